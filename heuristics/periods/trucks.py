"""From a schedule to a plan: whole trucks for one period after another.

Each period is planned together with the later ones, whose trips are still fractions. So it leaves them what
they need, and they make up for its rounding.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from heuristics.periods.one_shift import annealed
from heuristics.periods.parameters import PERIODS
from heuristics.periods.schedule import Schedule, Scheduler, held
from heuristics.periods.window import window_of
from instances.checker.shift import check_shift
from instances.errors import InputError
from instances.mine import Instance
from instances.periods import Progress
from instances.plan import Plan
from instances.terms import sense
from models.clock import Clock
from models.form.lanes import Floats, Ints
from models.periods.horizon import State
from models.periods.offers import put_together
from models.periods.plans import plan_of

_BISECTIONS = 30


class _Step(NamedTuple):
    """One period's plan, and what it leaves."""

    plan: Plan
    progress: Progress
    state: State
    rest: Schedule | None
    """None after the last period."""
    value: float
    """With the rest."""


class TruckPlanner:
    """`mend` gives other stays for the periods from a state on, when those that were settled fail."""

    def __init__(self, scheduler: Scheduler, clock: Clock, mend: Callable[[State], Schedule | None]) -> None:
        self._scheduler = scheduler
        self._horizon = scheduler.horizon
        self._clock = clock
        self._mend = mend

    def plan(self, schedule: Schedule, seconds: float, earlier: Sequence[Plan] = ()) -> Plan | None:
        """In about so many seconds. A period keeps its `earlier` plan if that leaves the rest enough."""
        patience = self._clock.within(seconds)
        progress = Progress()
        plans: list[Plan] = []
        mends = PERIODS.mends
        rest: Schedule | None = schedule
        while rest is not None:
            state = rest.program.state
            share = patience.left() / (len(self._horizon.periods) - state.period)
            is_long = not earlier and len(rest.program.stages) > PERIODS.few_periods
            if is_long and (steps := self._in_window(rest, progress, share)):
                plans += [own.plan for own in steps]
                progress, rest = steps[-1].progress, steps[-1].rest
                continue
            step = self._judged(earlier[state.period], progress, rest) if earlier else None
            if step is None or _is_worse_off(step, rest):
                step = self._best_step(rest, progress, share)
            if step is None:
                mends -= 1
                if mends < 0 or (rest := self._mend(state)) is None:
                    return None
                continue
            plans.append(step.plan)
            progress = step.progress
            if _is_worse_off(step, rest) and mends > 1:
                mends -= 1
                rest = min(filter(None, (step.rest, self._mend(step.state))), key=lambda own: own.value)
            else:
                rest = step.rest
        return put_together(self._horizon, plans)

    def _in_window(self, schedule: Schedule, progress: Progress, seconds: float) -> list[_Step]:
        """The first half of a window. There are no steps if they would leave the later periods worse off."""
        scheduler = copy(self._scheduler)
        scheduler.horizon = window = window_of(schedule, PERIODS.window)
        planner = TruckPlanner(scheduler, self._clock, lambda _: None)
        turns = schedule.turns()
        state = window.state(schedule.program.state.period, progress.applied_to(window.mine, asking=True))
        near = scheduler.filled(state, turns[: PERIODS.window], self._clock)
        steps: list[_Step] = []
        while near is not None and 2 * len(steps) < PERIODS.window:
            step = planner._best_step(near, progress, seconds)
            if step is None or _is_worse_off(step, near):
                break
            steps.append(step)
            near, progress = step.rest, step.progress
        if not steps:
            return []
        mine = progress.applied_to(self._horizon.mine, asking=True)
        state = self._horizon.state(state.period + len(steps), mine)
        rest = self._scheduler.filled(state, turns[len(steps) :], self._clock)
        steps[-1] = steps[-1]._replace(state=state, rest=rest)
        return [] if rest is None or _is_worse_off(steps[-1], schedule) else steps

    def _mine(self, period: int, progress: Progress) -> Instance:
        return progress.applied_to(self._horizon.periods[period].mine)

    def _best_step(self, schedule: Schedule, progress: Progress, seconds: float) -> _Step | None:
        """By HiGHS on fixed routes. By annealing under free routing, or where HiGHS does not finish."""
        state = schedule.program.state
        turns = schedule.turns()
        may_anneal = turns[0].max(initial=0) <= 1
        is_wide = may_anneal and len(schedule.program.blocks[0][0].lanes) > PERIODS.few_lanes
        is_fixed = self._horizon.mine.routing == "fixed"
        seconds /= 1 + (is_fixed and is_wide)
        steps: list[_Step | None] = []

        def best() -> _Step | None:
            return min(filter(None, steps), key=lambda own: own.value, default=None)

        def is_in_trouble() -> bool:
            return (step := best()) is None or _is_worse_off(step, schedule)

        def anneal(is_strict: bool) -> None:
            seed = int(self._scheduler.rng.integers(2**31 - 1))
            mine = self._mine(state.period, progress)
            plan = annealed(mine, schedule, self._clock, max(seconds, PERIODS.least_anneal), seed, is_strict)
            steps.append(None if plan is None else self._judged(plan, progress, schedule))

        if is_wide or (may_anneal and not is_fixed):
            anneal(is_strict=False)
        if is_fixed and (not is_wide or seconds > PERIODS.least_program or is_in_trouble()):
            first, *later = held(state.period, turns)
            first = first._replace(detail="trucks", shares=_shares(schedule, turns[0]))
            overtime = PERIODS.overtime * max(1, np.count_nonzero(turns[0]) / PERIODS.machines_at_once)
            overtime *= max(1, len(turns) / PERIODS.few_periods)
            program = self._scheduler.program(state, [first, *later])
            clock = self._clock.within((overtime if is_in_trouble() else 0) + 2 * seconds)
            if (found := self._scheduler.optimised(program, clock, seconds)) is not None:
                steps.append(self._judged(plan_of(program, 0, found.solution), progress, schedule))
        if may_anneal and len(turns) > 1 and is_in_trouble():
            anneal(is_strict=True)
        return best()

    def _judged(self, plan: Plan, progress: Progress, schedule: Schedule) -> _Step | None:
        """None if the plan breaks a rule of its period, or the later stays can no longer be kept."""
        horizon = self._horizon
        period = schedule.program.state.period
        is_last = period + 1 == len(horizon.periods)
        try:
            account = check_shift(progress.applied_to(horizon.periods[period].mine, asking=is_last), plan)
        except InputError:  # an earlier plan names something that is gone
            return None
        if not account.feasible:
            return None
        progress = progress.after(plan, account)
        state = horizon.state(period + 1, progress.applied_to(horizon.mine, asking=True))
        value = sense(horizon.objective) * account.value(horizon.objective)
        value += self._scheduler.trace * account.cost.total
        if is_last:
            return _Step(plan, progress, state, None, value)
        rest = self._scheduler.filled(state, schedule.turns()[1:], self._clock) or self._mend(state)
        return None if rest is None else _Step(plan, progress, state, rest, value + rest.value)


def _is_worse_off(step: _Step, before: Schedule) -> bool:
    return step.rest is not None and step.rest.lacking_t > before.lacking_t + PERIODS.lacking_t


def _shares(schedule: Schedule, turns: Ints) -> Floats:
    """The part of the first period for each stay. Time that is spare goes where it saves most trucks."""
    program = schedule.program
    period = program.blocks[0][0].period
    placed = period.shovel >= 0
    loading, driving = np.zeros((2, *turns.shape))
    where = period.shovel[placed], period.form.lanes.pit[placed]
    trips = schedule.trips(0)
    np.add.at(loading, where, (trips * period.loading_share)[placed])
    np.add.at(driving, where, (trips * period.truck_share * period.form.lanes.payload_t)[placed])
    one_trip = np.zeros(turns.shape)
    np.maximum.at(one_trip, where, (period.truck_share * (trips > 0))[placed])
    is_left = (turns > 0) & (turns < turns.max(axis=1, initial=0, keepdims=True))
    loading = np.maximum(loading + is_left * period.load_share[:, None], one_trip)
    driving = (driving + 1e-9) * (turns > 0)
    driving /= driving.sum(axis=1, keepdims=True).clip(1e-12)
    time = 1 - schedule.moves(0) * period.shovels.move_share
    low, high = np.zeros(len(turns)), np.ones(len(turns))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        fits = np.maximum(loading, middle[:, None] * driving).sum(axis=1) <= time
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    shares = np.maximum(loading, low[:, None] * driving)
    is_last = (turns > 0) & ~is_left
    rest: Floats = time[:, None] - (shares * is_left).sum(axis=1, keepdims=True)
    return np.where(is_last, rest, shares)
