"""`annealing` under free routing.

Each attempt rounds the relaxation's trucks to whole numbers, anneals whole laps of promising
circuits within those trucks' minutes, and cuts the laps into tours. Cutting wastes a little of each shift, so
a margin of minutes is kept back, which grows where a cut needed more trucks and shrinks where it did not.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from heuristics.annealing import search, shovels
from heuristics.annealing.budget import Budget
from heuristics.tours import cutting
from heuristics.tours.circuits import decompose, flow_of, promising, within_minutes
from heuristics.tours.parameters import TOURS
from models.bounds.relaxation import Relaxation, Relaxed, relax
from models.form.form import free
from models.form.lanes import Flags, Floats, Ints
from models.form.legs import Legs, Tours
from models.form.run import INFEASIBLE, Ending, Run

_TRACE = 1e-4


def load_kernels() -> None:
    """Load both searches from numba's cache, or compile them."""
    search.load_kernels()
    cutting.load_kernels()


def solve(run: Run, second: bool = False) -> Ending:
    """Search until the budget is spent or a plan meets the bound. A `second` search takes more risks."""
    used = _first_plan(run) if not second and _is_slow_to_plan(run) else 0
    if relax(run) is None:
        return INFEASIBLE
    rng = np.random.default_rng(run.seed)
    _weigh_cost(run)
    budget = Budget(replace(run, clock=run.clock.within(run.time_left() / 2)))
    if (choices := shovels.choices_of(run, budget, rng)) is None:
        return INFEASIBLE
    attempts = _Attempts(run, choices, rng, TOURS.first_margin / (1 + second), used)
    for number in itertools.count():
        run.take_shared()
        if attempts.done:
            break
        attempts.on_circuits(number)
        if not second and (number == 1 or (number == 0 and run.best is None)):
            attempts.on_fixed_routes(TOURS.fixed_share if number else TOURS.fixed_share / 4)
    spent = run.evaluations and attempts.used >= run.evaluations
    return Ending(
        "proof" if run.is_solved() else "evaluations" if spent else "time_limit", evaluations=attempts.used
    )


def _is_slow_to_plan(run: Run) -> bool:
    """Whether the relaxation on so many legs, or cutting so many trucks, would take much of the time."""
    legs = free(run.form).lanes
    if len(legs) > TOURS.many_legs:
        return True
    if run.evaluations or (solved := relax(run)) is None:
        return False
    return bool(TOURS.seconds_a_truck * solved[1].trips[legs.truck_lanes].sum() > run.time_left() / 2)


def _first_plan(run: Run) -> int:
    """A quick plan on fixed routes, so that the user need not wait for one. Returns the evaluations."""
    nested = on_fixed_routes(
        run,
        math.inf if run.evaluations else min(1.0, run.time_left() / 3),
        run.evaluations and TOURS.quick_evaluations,
    )
    used = search.solve(nested).evaluations or 0
    cut_afresh(run, nested, 0.1)
    return used


def cut_afresh(run: Run, fixed: Run, effort: float = 1.0) -> None:
    """Offer the loads of a plan on fixed routes with the best empty legs, in the fewest trucks."""
    legs = run.form.lanes
    assert isinstance(legs, Legs)
    if fixed.best is not None:
        flow = Tours.of_round_trips(legs, fixed.form.lanes, fixed.best).counts(legs)
        if tours := cutting.cut(run.form, flow, np.random.default_rng(run.seed), run.time_left, effort):
            run.offer_tours(tours)


def fixed_routes_may_win(run: Run) -> bool:
    """Whether the relaxation on fixed routes leaves room for a plan as good as the best free one."""
    return run.once(_fixed_bound) < run.best_rank[0]


def _fixed_bound(run: Run) -> float:
    trial = run.nested(free(run.form).fixed, run.time_left() / 2)
    return trial.bound if len(trial.form.lanes) and relax(trial) else math.inf


def _weigh_cost(run: Run) -> None:
    """Give the relaxation a trace of cost beside another objective, which leaves empty legs unpriced."""
    form = run.form
    solved = relax(run)
    assert solved is not None
    relaxation, relaxed = solved
    cost = form.lanes.trip_cost
    if not form.counts_cost and cost.any():
        weight = _TRACE * (abs(form.trip_value @ relaxed.trips) or 1) / (cost @ (relaxed.trips + 1e-9))
        relaxation.values = form.trip_value + weight * cost


def on_fixed_routes(run: Run, seconds: float, evaluations: int | None = None) -> Run:
    """A run on fixed routes, each of whose plans is offered to `run`."""
    legs = free(run.form).lanes
    fixed = free(run.form).fixed
    nested = run.nested(
        fixed, seconds, lambda trips: run.offer_tours(Tours.of_round_trips(legs, fixed.lanes, trips))
    )
    return replace(nested, evaluations=evaluations)


class _Attempts:
    def __init__(
        self, run: Run, choices: list[shovels.Choice], rng: np.random.Generator, margin: float, used: int
    ) -> None:
        form = free(run.form)
        legs = form.lanes
        solved = relax(run)
        assert solved is not None
        self._run = run
        self._form = form
        self._legs = legs
        self._choices = choices
        self._rng = rng
        self.used = used
        self._relaxation, relaxed = solved
        self._rows = np.append(np.flatnonzero(form.is_fleet), np.flatnonzero(form.serving("fit")))
        self._margin = np.full(len(legs.working_minutes), margin)
        self._usable = np.ones(len(form.constraints))
        """The share of each upper side that the laps may use."""
        self._failed = 0 * self._margin
        self._sites = len(np.unique(legs.pit)) + len(np.unique(legs.crusher))
        self._width, self._rounding, self._dive_seconds, self._cut_seconds = 1, TOURS.first_rounding, 0.0, 0.0
        loads = relaxed.trips[: legs.first_empty].sum()
        self._rounded_share = np.count_nonzero(form.lower > 0) / max(loads, 1)

    @property
    def done(self) -> bool:
        run = self._run
        out_of_time = run.time_left() <= self._dive_seconds + self._cut_seconds + 0.2 and run.best is not None
        return (
            out_of_time
            or (self.used > 0 and not run.time_left())
            or self.used >= (run.evaluations or math.inf)
            or run.is_solved()
        )

    def on_fixed_routes(self, share: float) -> None:
        """Any plan on fixed routes is a free one, and cutting it afresh mostly improves it."""
        run = self._run
        if not self.done and fixed_routes_may_win(run):
            evaluations = run.evaluations and math.ceil(share * (run.evaluations - self.used))
            nested = on_fixed_routes(run, math.inf if evaluations else share * run.time_left(), evaluations)
            self.used += search.solve(nested).evaluations or 1
            cut_afresh(run, nested)

    def on_circuits(self, number: int) -> None:
        """One attempt. Later ones are longer, and more ready to round the trucks another way."""
        self.used += 1
        if not self._choices:
            self.on_fixed_routes(1.0)
            return
        allowed = self._choose_shovels(number)
        began = self._run.seconds()
        trucks, relaxed = self._whole_trucks(allowed, 0.0 if number < 3 else 0.25)
        self._dive_seconds = self._run.seconds() - began
        if relaxed.bound == math.inf:  # too much was kept back
            self._margin = self._margin * self._rng.random()
            self._rounding = self._rounding * self._rng.random()
        elif (flow := self._laps(relaxed, allowed, trucks, number)) is None:  # whole laps need more room
            self._rounding = 2 * self._rounding + 0.1
            self._width = min(self._width + 1, 4)
        elif (driven := self._cut(flow, 0.5 if number == 0 else 1.0)) is None:  # cutting needs more room
            self._margin = 2 * self._margin + TOURS.least_rise
        else:
            self._learn(trucks, flow, driven)

    def _choose_shovels(self, number: int) -> Flags:
        """The lanes of a promising choice. That of the best plan, whoever found it, is the first to try."""
        run = self._run
        better = sum(bool(choice.relaxed.bound < run.best_rank[0]) for choice in self._choices)
        if run.best is not None:
            self._choices[:0] = shovels.of_plan(run.form, run.best, self._choices)
        allowed, _, form = self._choices[int(better * self._rng.random() ** 2) if number else 0]
        if form is not self._form:
            self._form = free(form)
            self._relaxation = Relaxation(form, None if form.counts_cost else self._relaxation.values)
        return allowed

    def _learn(self, trucks: Floats, flow: Ints, driven: Ints) -> None:
        """Keep back more of what the cut took too much of, and less of the other types' minutes."""
        form = self._run.form
        self._rounding *= 0.8
        short = driven[self._legs.truck_lanes] > trucks
        self._failed = np.where(short, self._margin, 0.7 * self._failed)
        more = 1.5 * self._margin + TOURS.least_rise
        self._margin = np.where(short, more, (self._margin + self._failed) / 2).clip(max=0.5)
        used = form.activity(driven)
        passed = (used > form.upper) & form.serving("limit") & ~form.two_sided  # by other empty legs
        self._usable[passed] *= (form.activity(flow)[passed] / used[passed]).clip(max=1)

    def _whole_trucks(self, allowed: Flags, noise: float) -> tuple[Floats, Relaxed]:
        """Dive: round one type's trucks after another, each the way that the relaxation likes better."""
        form, legs, rng = self._run.form, self._legs, self._rng
        count = form.upper[form.is_fleet]
        least = np.zeros(len(count))
        most = count.copy()

        def relaxed_with(least: Floats, most: Floats, expected: Floats) -> Relaxed:
            minutes = np.minimum(expected, most) * legs.working_minutes
            kept_back = minutes * (self._margin + min(self._rounding * self._rounded_share, 0.3))
            lower = np.append(np.where(least > 0, least, -np.inf), np.full(len(count), -np.inf))
            self._relaxation.move_sides(self._rows, lower, np.append(most, -kept_back))
            return self._relaxation.solve(allowed, capped=False, seconds=max(self._run.time_left() / 4, 0.2))

        relaxed = relaxed_with(least, most, self._choices[0].relaxed.trips[legs.truck_lanes])
        for kind in rng.permutation(len(count)):
            expected = relaxed.trips[legs.truck_lanes]
            options = []
            whole = {math.floor(expected[kind] + 1e-6), math.ceil(expected[kind] - 1e-6)}
            for trucks in sorted(
                {min(max(whole) + 1, int(count[kind]))} if rng.random() < noise / 2 else whole
            ):
                least[kind] = most[kind] = expected[kind] = min(trucks, count[kind])
                options.append((most[kind], relaxed_with(least, most, expected)))
            options.sort(key=lambda option: option[1].bound)
            other = options[-1][1].bound < math.inf and rng.random() < noise
            most[kind], relaxed = options[-1 if other else 0]
            least[kind] = most[kind]
        return most, relaxed

    def _laps(self, relaxed: Relaxed, allowed: Flags, trucks: Floats, number: int) -> Ints | None:
        """The legs of the best whole laps that annealing finds. A first attempt begins from any start."""
        run, legs = self._run, self._legs
        own = decompose(legs, relaxed.trips)
        earlier = {} if number or run.start is None else decompose(legs, run.start * allowed)
        too_long = [] if earlier else [circuit for circuit in own if len(circuit) > TOURS.longest_searched]
        given = {circuit: max(own[circuit] - (self._width - 1), 0) for circuit in too_long}
        chosen = (
            promising(self._form, relaxed, allowed, self._width) | {*earlier} | (own.keys() - given.keys())
        )
        if not (chosen := chosen or {*own}):
            return None
        minutes = trucks * legs.working_minutes * (1 - self._margin)
        circuits = sorted(chosen)
        settled = flow_of(given, len(legs))
        form = self._form.with_sides(upper=self._form.sides.upper * self._usable)
        laps = within_minutes(form, circuits, settled, minutes)
        evaluations = (self._sites + 10) * TOURS.evaluations_a_site[
            min(number, len(TOURS.evaluations_a_site) - 1)
        ]
        seconds = min(evaluations / TOURS.evaluations_a_second, 0.8 * (run.time_left() - self._cut_seconds))
        nested = run.nested(laps, math.inf if run.evaluations else seconds)
        nested.seed = int(self._rng.integers(2**31))
        nested.evaluations = run.evaluations and max(1, min(evaluations, run.evaluations - self.used))
        if earlier:
            nested.start = np.array([earlier.get(circuit, 0) for circuit in circuits], dtype=np.int64)
        self.used += search.solve(nested).evaluations or 0
        return None if nested.best is None else settled + laps.flow(nested.best).astype(np.int64)

    def _cut(self, flow: Ints, effort: float) -> Ints | None:
        """Offer the flow's tours, and return the legs and trucks that they use."""
        run = self._run
        began = self._run.seconds()
        tours = cutting.cut(
            run.form, flow, self._rng, lambda: run.time_left() + 0.3 * (run.best is None), effort
        )
        self._cut_seconds = run.seconds() - began
        if tours is None:
            return None
        if run.offer_tours(tours, self.used) and len(tours.first) <= TOURS.few_trucks and effort == 1:
            self._cut(tours.counts(self._legs), 3)  # the same legs again, for simpler tours
        return tours.counts(self._legs)
