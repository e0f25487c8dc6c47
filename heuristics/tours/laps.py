"""`annealing` with `circuit_loads`. A circuit is a lane, so the search is that of fixed routes.

Each choice of shovels has its own relaxation, and so its own circuits.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heuristics.annealing import search, shovels
from heuristics.annealing.budget import Budget
from heuristics.annealing.search import load_kernels as load_kernels
from heuristics.tours.circuits import Circuit, decompose
from heuristics.tours.parameters import TOURS
from models.bounds.pricing import Priced, cheapest, relax_circuits, round_trips
from models.bounds.relaxation import relax
from models.form.form import FreeForm, free
from models.form.lanes import Ints
from models.form.laps import NO_LEG, circuits_in, laps_a_truck, laps_of, on_circuits, trips_of, walks_of
from models.form.legs import Tours
from models.form.run import INFEASIBLE, Ending, Run


class _Option(NamedTuple):
    choice: shovels.Choice
    priced: Priced
    bound: float
    """With the cost of its shovels."""


def price_all(run: Run) -> Priced | None:
    """Solve a run's relaxation on circuits, once, and send its bound. None if no plan exists."""
    if (solved := relax(run)) is None:
        return None
    if "circuits" not in run.memo:
        form = free(run.form)
        clock = run.clock.within(TOURS.pricing_share * run.time_left())
        run.memo["circuits"] = relax_circuits(form, form.most_trips >= 1, solved[1], clock)
        run.prove(run.memo["circuits"].bound, "relaxation")
    priced: Priced = run.memo["circuits"]
    return priced if priced.bound < math.inf else None


def solve(run: Run) -> Ending:
    """Anneal the most promising choices of shovels, each time for longer."""
    if price_all(run) is None:
        return INFEASIBLE
    rng = np.random.default_rng(run.seed)
    budget = Budget(replace(run, clock=run.clock.within(run.time_left() / 2)))
    options = sorted(
        (_priced(run, own) for own in shovels.choices_of(run, budget, rng)), key=lambda own: own.bound
    )
    if relax(run) is None:
        return INFEASIBLE
    used = 0
    for number in range(2**62):
        run.take_shared()
        options += _of_best(run, options)
        promising = [own for own in options if own.bound < run.best_rank[0]]
        spent = run.evaluations and used >= run.evaluations
        if run.is_solved() or spent or not promising or (number and not run.time_left()):
            break
        option = promising[int(len(promising) * rng.random() ** 2) if number else 0]
        share = (
            TOURS.lap_shares[min(number, len(TOURS.lap_shares) - 1)]
            if len(options) == 1
            else TOURS.choice_share
        )
        nested = _nested(run, option, math.inf if run.evaluations else max(share * run.time_left(), 0.3), rng)
        nested.evaluations = run.evaluations and math.ceil(share * (run.evaluations - used))
        used += (search.solve(nested, by_tonnes=False).evaluations or 1) if len(nested.form.lanes) else 1
        if nested.is_solved() or relax(nested) is None:
            options = [own for own in options if own is not option]
            options.append(option._replace(bound=math.inf))
    if run.is_solved():
        return Ending("proof", evaluations=used)
    return Ending(
        "evaluations" if spent else "finished" if run.time_left() else "time_limit", evaluations=used
    )


def _priced(run: Run, choice: shovels.Choice) -> _Option:
    if run.form.choices is None:
        priced: Priced = run.memo["circuits"]
        return _Option(choice, priced, priced.bound)
    clock = run.clock.within(TOURS.pricing_share * run.time_left() / 4)
    priced = relax_circuits(free(choice.form), choice.allowed, choice.relaxed, clock)
    fixed = run.form.placings.cost @ (run.form.dug(choice.allowed * 1) > 0) if run.form.placings else 0.0
    return _Option(choice, priced, priced.bound + run.form.counts_cost * float(fixed))


def _of_best(run: Run, options: list[_Option]) -> list[_Option]:
    """The shovels of the best plan, if another method chose them."""
    if run.best is None or any(own.choice.allowed[run.best > 0].all() for own in options):
        return []
    return [_priced(run, shovels.placed(run.form, run.form.dug(run.best) > 0))]


def _nested(run: Run, option: _Option, seconds: float, rng: np.random.Generator) -> Run:
    """A run on the option's cheapest circuits, and any of the best plan, from which it may begin."""
    form = free(option.choice.form)
    allowed = option.choice.allowed
    count = int(TOURS.circuits_a_load * allowed[: form.lanes.first_empty].sum() / len(form.lanes.truck_lanes))
    lists = [
        option.priced.needed,
        round_trips(form, allowed),
        cheapest(form, option.priced.prices, count + 30).circuits,
    ]
    tours = run.best_tours if run.best is not None and allowed[run.best > 0].all() else None
    lists += [circuits_in(tours, lists[0].shape[1])[0]] if tours else []
    laps = on_circuits(form, np.unique(np.concatenate(lists), axis=0))
    nested = run.nested(laps, seconds, lambda trips: run.offer_tours(laps_of(laps).tours(trips)))
    nested.seed = int(rng.integers(2**31))
    nested.start = trips_of(tours, laps_of(laps).walks) if tours else None
    return nested


def cut(form: FreeForm, flow: Ints) -> Tours | None:
    """Trucks on circuits for a flow's loads. A circuit that is too long is driven as round trips."""
    legs = form.lanes
    back = legs.find_empty(legs.crusher, legs.pit, legs.kind).tolist()
    laps = Counter[Circuit]()
    for circuit, count in decompose(legs, flow).items():
        fits = len(circuit) <= 2 * (form.circuit_loads or 1) and laps_a_truck(legs, walks_of([circuit]))[0]
        for own in [circuit] if fits else [(load, back[load]) for load in circuit[::2]]:
            laps[own] += round(count)
    lanes = laps_of(on_circuits(form, walks_of(list(laps))))
    if (lanes.walks[:, 1] == NO_LEG).any() or not lanes.trips_per_truck.all():
        return None
    return lanes.tours(np.array(list(laps.values()), dtype=np.int64))
