"""`annealing` with `circuit_loads`. A circuit is a lane, so the search is that of fixed routes.

Each choice of shovels has its own relaxation, and so its own circuits.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heuristics.annealing import search, shovels
from heuristics.annealing.budget import Budget
from heuristics.annealing.search import load_kernels as load_kernels
from heuristics.tours.circuits import Circuit, decompose
from heuristics.tours.parameters import TOURS
from models.bounds.pricing import CircuitBound, cheapest, on_circuits, relax_circuits
from models.bounds.relaxation import relax
from models.form.duties import NO_LEG, Duties, Walks, laps_a_truck, on_duties, walks_of
from models.form.form import FreeForm, free
from models.form.lanes import Ints
from models.form.legs import Tours
from models.form.run import INFEASIBLE, Ending, Run


@dataclass
class _PricedChoice:
    shovels: shovels.Choice
    priced: CircuitBound
    bound: float
    """With the cost of its shovels. It is infinite once the choice has nothing more to give."""

    @cached_property
    def cheapest_circuits(self) -> Walks:
        """Those worth searching. On a large mine it takes a second to list them."""
        form = free(self.shovels.form)
        loads = self.shovels.allowed[: form.lanes.first_empty].sum()
        count = int(TOURS.circuits_a_load * loads / len(form.lanes.truck_lanes))
        return cheapest(form, self.priced.prices, count + 30).circuits


def price_all(run: Run) -> CircuitBound | None:
    """Solve a run's relaxation on circuits, once, and send its bound. None if no plan exists."""
    return run.once(_price_all)


def _price_all(run: Run) -> CircuitBound | None:
    if (solved := relax(run)) is None:
        return None
    form = free(run.form)
    clock = run.clock.within(TOURS.pricing_share * run.time_left())
    priced = relax_circuits(form, form.most_trips >= 1, solved[1], clock)
    run.prove(priced.bound, "relaxation")
    return priced if priced.bound < math.inf else None


class _Options:
    """The choices of shovels. Pricing one takes time, so some may have to wait."""

    def __init__(self, run: Run, choices: Iterable[shovels.Choice]) -> None:
        self._run = run
        self.waiting = list(choices)
        self.priced: list[_PricedChoice] = []

    def price_more(self) -> None:
        """Take choices from the front until one may have a plan and the time for pricing is spent."""
        run = self._run
        clock = run.clock.within(math.inf if run.evaluations else TOURS.pricing_share * run.time_left())
        while self.waiting:
            self.priced.append(option := _priced(run, self.waiting.pop(0)))
            self.priced.sort(key=lambda own: own.bound)
            if option.bound < math.inf and not clock.left():
                return

    def promising(self) -> list[_PricedChoice]:
        """Those that may beat the best plan. If another method found that plan, its choice is added."""
        run = self._run
        run.take_shared()
        if run.best is not None:
            known = [*(own.shovels for own in self.priced), *self.waiting]
            self.priced += [_priced(run, own) for own in shovels.of_plan(run.form, run.best, known)]
        return [own for own in self.priced if own.bound < run.best_rank[0]]


def solve(run: Run) -> Ending:
    """Anneal the most promising choices of shovels, each time for longer."""
    if price_all(run) is None:
        return INFEASIBLE
    rng = np.random.default_rng(run.seed)
    budget = Budget(replace(run, clock=run.clock.within(run.time_left() / 2)))
    if (choices := shovels.choices_of(run, budget, rng)) is None:
        return INFEASIBLE
    options = _Options(run, choices)
    most = run.evaluations or math.inf
    used = 0
    for turn in itertools.count():
        if not turn or run.time_left():
            options.price_more()
        promising = options.promising()
        if run.is_solved() or used >= most or (turn and not run.time_left()):
            break
        if promising:
            option = promising[int(len(promising) * rng.random() ** 2) if turn else 0]
            shares = TOURS.lap_shares if len(options.priced) == 1 else (TOURS.choice_share,)
            used += _anneal(run, option, shares[min(turn, len(shares) - 1)], used, rng, is_first=not turn)
        elif not options.waiting:
            break
    if run.is_solved():
        return Ending("proof", evaluations=used)
    if used >= most:
        return Ending("evaluations", evaluations=used)
    return Ending("finished" if run.time_left() else "time_limit", evaluations=used)


def _anneal(
    run: Run, option: _PricedChoice, share: float, used: int, rng: np.random.Generator, is_first: bool
) -> int:
    """Spend a share of the budget that is left on one choice. Returns the evaluations that it took."""
    seconds = math.inf if run.evaluations else max(share * run.time_left(), 0.3)
    is_hurried = is_first and run.best is None and len(run.form.lanes) > TOURS.few_legs
    nested = _nested(run, option, [] if is_hurried else [option.cheapest_circuits], seconds, rng)
    nested.evaluations = run.evaluations and math.ceil(share * (run.evaluations - used))
    evaluations = search.solve(nested).evaluations if len(nested.form.lanes) else None
    if not is_hurried and (nested.is_solved() or relax(nested) is None):
        option.bound = math.inf
    return evaluations or 1


def on_best_circuits(run: Run) -> Run | None:
    """A run on the cheapest circuits of the best choice of shovels, whose plans go to this one.

    None if there is no choice that may have a plan.
    """
    if price_all(run) is None:
        return None
    rng = np.random.default_rng(0)
    counted = run.evaluations or (1 if run.clock.limit == math.inf else None)
    budget = Budget(replace(run, clock=run.clock.within(run.time_left() / 2), evaluations=counted))
    options = _Options(run, shovels.choices_of(run, budget, rng) or ())
    options.price_more()
    if not options.priced or (best := options.priced[0]).bound == math.inf:
        return None
    nested = _nested(run, best, [best.cheapest_circuits], math.inf, rng)
    return replace(nested, seed=run.seed, evaluations=run.evaluations, instance=run.instance)


def _priced(run: Run, choice: shovels.Choice) -> _PricedChoice:
    form = run.form
    if form.choices is None and (whole := price_all(run)):
        return _PricedChoice(choice, whole, whole.bound)
    clock = run.clock.within(TOURS.pricing_share * run.time_left() / 4)
    priced = relax_circuits(free(choice.form), choice.allowed, choice.relaxed, clock)
    sunk = form.placings.cost @ (form.dug(choice.allowed * 1) > 0) if form.placings else 0.0
    return _PricedChoice(choice, priced, priced.bound + form.counts_cost * float(sunk))


def _nested(
    run: Run, option: _PricedChoice, listed: list[Walks], seconds: float, rng: np.random.Generator
) -> Run:
    """A run on the listed circuits, the relaxation's, and any of the best plan, from which it may begin."""
    form = free(option.shovels.form)
    allowed = option.shovels.allowed
    tours = run.best_tours if run.best is not None and allowed[run.best > 0].all() else None
    laps = on_circuits(form, allowed, [option.priced.needed, *listed], tours)
    nested = run.nested(laps, seconds, lambda trips: run.offer_tours(laps.tours(trips)))
    nested.seed = int(rng.integers(2**31))
    nested.start = laps.trips(tours) if tours else None
    return nested


def cut(form: FreeForm, flow: Ints) -> Tours | None:
    """Trucks on circuits for a flow's loads. A circuit that is too long is driven as round trips.

    None if some lap fits no shift, or its trucks cannot be kept charged.
    """
    legs = form.lanes
    back = legs.find_empty(legs.crusher, legs.pit, legs.kind).tolist()
    laps = Counter[Circuit]()
    for circuit, count in decompose(legs, flow).items():
        fits = len(circuit) <= 2 * (form.circuit_loads or 1) and laps_a_truck(legs, walks_of([circuit]))[0]
        for own in [circuit] if fits else [(load, back[load]) for load in circuit[::2]]:
            laps[own] += round(count)
    duties = Duties.of(legs, walks_of(list(laps)))
    if (duties.walks[:, 1] == NO_LEG).any() or not duties.laps.all():
        return None
    listed = on_duties(form, duties)
    counts = np.array(list(laps.values()), dtype=np.int64)
    if listed.charged is None:
        return listed.tours(counts)
    circuits, most_laps = np.unique(listed.charged.source, return_index=True)  # each one's first lane
    trips = np.zeros(len(listed.lanes), dtype=np.int64)
    trips[most_laps] = counts[circuits]
    bays_suffice = (listed.activity(trips) <= listed.upper)[len(listed.leg_rows) :].all()
    return listed.tours(trips) if len(circuits) == len(counts) and bays_suffice else None
