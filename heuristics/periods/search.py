"""The search for a plan with stays. Each round anneals the stays, and then plans the trucks for the best."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import cycle
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from heuristics.periods.annealing import StayAnnealer
from heuristics.periods.diving import dived
from heuristics.periods.parameters import PERIODS
from heuristics.periods.schedule import Schedule, Scheduler
from heuristics.periods.tables import Tables, tables_of
from heuristics.periods.trucks import TruckPlanner
from instances.periods import in_period, stays_of
from instances.plan import Plan
from models.clock import Clock
from models.form.lanes import Ints, positions
from models.form.run import Run
from models.periods.diagnosis import near_miss
from models.periods.horizon import Horizon, State
from models.periods.offers import Kept, PlanOffer, offer_of

_PROBE = 3  # moves
_MOST_AT_ONCE = 200


class _Round(NamedTuple):
    stand_in: Horizon
    schedule: Schedule
    value: float
    """Of the plan that it gave."""


class Search:
    """Sends each better plan as it is found. Before any, one that `explains` sends its nearest miss."""

    def __init__(self, run: Run, horizon: Horizon, *, explains: bool = False) -> None:
        self._run = run
        self._least_lacking_t = inf if explains else 0.0
        self._horizon = horizon
        self._stand_in = _on_fixed_routes(horizon)
        """The horizon on which the stays are chosen."""
        self._scheduler = Scheduler(horizon, run.seed)
        self._opening = horizon.state()
        self._kept: Ints | None = None
        self._seconds_a_move = 0.0
        self.best: PlanOffer | None = None

    def time_left(self) -> float:
        """Until the deadline. The run's reserve is given up once there is a plan."""
        if isinstance(shared := self._run.receive(), PlanOffer) and (
            not self.best or shared.rank() < self.best.rank()
        ):
            self.best = shared
        return max(self._run.clock.left() - (self._run.reserve if self.best else 0), 0)

    def keep(self, earlier: Plan) -> None:
        """Send the plan that changes an earlier one least: itself, or else one with few other stays."""
        horizon = self._horizon
        self._measure(tables_of(self._stand_in, self._opening, 0.0, self._scheduler.trace))
        offer = self._offer_of(earlier)
        plans = [in_period(earlier, own.name) if own.name else earlier for own in horizon.periods]
        self._kept = np.array([_turns(horizon, plan) for plan in plans])
        clock = self._run.clock.within(PERIODS.keeping_share * self.time_left())
        schedule = None if offer else self._scheduler.filled(self._opening, self._kept, clock)
        for attempt in range(0 if offer else 2):
            if attempt or schedule is None or schedule.is_lacking:
                schedule = self._schedule(self._opening, clock.left() / 3)
            if schedule and (offer := self._with_trucks(schedule, clock.left() / 2, plans)):
                break
        self._kept = None
        self._run.send(Kept(offer))

    def improve(self) -> None:
        """Ever longer rounds until there is a plan, and then long ones until the time is up."""
        margins = PERIODS.margins
        step = margins.index(PERIODS.first_margin)
        untried = list(_stand_ins(self._horizon))
        stand_ins = cycle(tuple(untried))
        best: _Round | None = None
        quickest = 0.0  # seconds in which a round's trucks can be planned at all
        started = self._run.clock.within(inf)
        a_round = min(
            PERIODS.longest_round * len(self._horizon.periods), PERIODS.round_share * self.time_left()
        )
        while left := self.time_left():
            self._scheduler.margin = margins[step]
            longest = max(a_round, PERIODS.shortest_round * quickest) if self.best else started.seconds()
            seconds = 0.0 if untried else max(min(left, longest) - PERIODS.caution * quickest, 0)
            self._stand_in = untried.pop(0) if untried else best.stand_in if best else next(stand_ins)
            clock = self._run.clock.within(seconds)
            schedule = self._schedule(self._opening, PERIODS.stays_share * seconds)
            if schedule is not None and schedule.is_lacking and step:
                step = self._scheduler.margin = 0  # it may have asked too much of the stays
                schedule = self._scheduler.filled(self._opening, schedule.turns(), self._run.clock)
            if schedule and not self.best and schedule.lacking_t < self._least_lacking_t:
                self._least_lacking_t = schedule.lacking_t
                self._run.send(near_miss(schedule.program, schedule.solution))
            if schedule is None or schedule.is_lacking:
                schedule = best.schedule if best and seconds else None
            elif (
                best
                and seconds
                and best.schedule.value < schedule.value
                and self._scheduler.rng.random() < 0.5
            ):
                schedule = best.schedule
            if schedule is None:
                continue
            began = self._run.seconds()
            offer = self._with_trucks(schedule, max(clock.left(), (1 - PERIODS.stays_share) * seconds))
            if offer is None:  # the stays asked too much of the trucks
                step = (step + 1) % len(margins)
                continue
            quickest = min(quickest or inf, self._run.seconds() - began)
            if best is None or offer.value < best.value:
                best = _Round(self._stand_in, schedule, offer.value)

    def _offer_of(self, plan: Plan) -> PlanOffer | None:
        offer = offer_of(self._horizon, plan)
        if offer is not None and (self.best is None or offer.rank() < self.best.rank()):
            self.best = offer._replace(seconds=self._run.seconds())
            self._run.send(self.best)
        return offer

    def _with_trucks(
        self, schedule: Schedule, seconds: float, earlier: Sequence[Plan] = ()
    ) -> PlanOffer | None:
        planner = TruckPlanner(self._scheduler, self._run.clock, lambda state: self._schedule(state, 0.0))
        plan = planner.plan(schedule, seconds, earlier)
        return None if plan is None else self._offer_of(plan)

    def _schedule(self, state: State, seconds: float) -> Schedule | None:
        """The best of as many anneals as fit the seconds, and at least one short one.

        A dive takes part if they all lack tonnes, or if the mine is too wide for a long anneal.
        """
        scheduler = self._scheduler
        clock = self._run.clock.within(seconds)
        first = self._run.clock.within(PERIODS.first_share * self.time_left())
        tables = tables_of(self._stand_in, state, scheduler.margin, scheduler.trace)
        self._measure(tables)
        if not self._horizon.mine.shovels:  # what is left to choose is when each face is finished
            nowhere = np.zeros((len(tables.rows), 0, len(tables.pits)), dtype=np.int64)
            return scheduler.filled(state, nowhere, self._run.clock, seconds)

        orders = tables.machines.size
        found = [self._anneal(tables, state, PERIODS.first_moves * orders, first)]
        is_quick = seconds > PERIODS.fewest_moves * orders * self._seconds_a_move
        while is_quick and clock.left() > PERIODS.least_anneal:
            share = clock.within(seconds / PERIODS.anneals)
            found.append(self._anneal(tables, state, PERIODS.most_moves * orders, share))
        is_lacking = all(own.is_lacking for own in filter(None, found))
        if self._kept is None and (is_lacking or clock.left() > PERIODS.least_anneal):
            found.append(dived(scheduler, self._stand_in, state, self._run.clock, clock.left()))
        best = min(filter(None, found), key=lambda own: own.value, default=None)
        if best is not None and best.is_lacking and self._kept is None:
            again = self._run.clock.within(max(first.limit, seconds / PERIODS.anneals))
            found = [best, self._anneal(tables, state, PERIODS.first_moves * orders, again, best.turns())]
        return min(filter(None, found), key=lambda own: own.value, default=None)

    def _measure(self, tables: Tables) -> None:
        """Once: what a period is worth, and how long a move of the annealer takes."""
        if not self._seconds_a_move:
            annealer = StayAnnealer(tables, self._scheduler.rng)
            self._scheduler.take_size(annealer.worth_of_a_period(), tables.dearest)
            clock = Clock()
            while clock.seconds() < PERIODS.step_seconds:
                annealer.step(self._scheduler.size * PERIODS.temperatures[0], _PROBE)
            self._seconds_a_move = clock.seconds() / annealer.moves

    def _anneal(
        self, tables: Tables, state: State, moves: float, clock: Clock, start: Ints | None = None
    ) -> Schedule | None:
        """It cools over so many moves, or faster if the clock would run out first."""
        scheduler = self._scheduler
        size = scheduler.size
        at_once = min(ceil(PERIODS.step_seconds / self._seconds_a_move) + _PROBE, _MOST_AT_ONCE)
        kept = None if self._kept is None else self._kept[state.period :]
        start = kept if start is None else start
        annealer = StayAnnealer(tables, scheduler.rng, start, (kept is not None) * PERIODS.change_fine * size)
        hottest, coldest = PERIODS.temperatures if start is None else PERIODS.mending_temperatures
        progress = 0.0
        while progress < 1:
            annealer.step(size * hottest * (coldest / hottest) ** progress, at_once)
            progress = max(annealer.moves / moves, clock.seconds() / clock.limit if clock.limit else inf)
        found = scheduler.filled(state, annealer.turns(), self._run.clock)
        if found is None or kept is None:
            return found
        changes = np.count_nonzero((found.turns() > 0) != (kept > 0))
        return found._replace(value=found.value + PERIODS.change_fine * size * changes)


def _turns(horizon: Horizon, plan: Plan) -> Ints:
    """By shovel and pit, the turn of each stay of one period's plan."""
    mine = horizon.mine
    turns = np.zeros((len(mine.shovels), len(mine.pits)), dtype=np.int64)
    stays = stays_of(plan)
    for number, shovel in enumerate(mine.shovels):
        pits = positions(mine.pits, stays.get(shovel.name, ()))
        turns[number, pits[pits >= 0]] = 1 + np.arange(np.count_nonzero(pits >= 0))
    return turns


def _stand_ins(horizon: Horizon) -> Iterator[Horizon]:
    """A wide mine is also tried with no move in mid-period, since `annealing` can then plan its trucks."""
    on_routes = _on_fixed_routes(horizon)
    first = on_routes.periods[0]
    lanes_in_use = len(first.form.lanes) * len(first.mine.shovels) / max(first.shovels.may_stand.sum(), 1)
    if first.shovels.moves_on.any() and lanes_in_use > PERIODS.few_lanes:
        staying = np.zeros_like(first.shovels.moves_on)
        periods = (replace(own, shovels=own.shovels._replace(moves_on=staying)) for own in on_routes.periods)
        yield replace(on_routes, periods=tuple(periods))
    yield on_routes


def _on_fixed_routes(horizon: Horizon) -> Horizon:
    """The annealer takes round trips. Under free routing they stand in for the legs."""
    if horizon.mine.routing == "fixed":
        return horizon
    fixed = Horizon.of(horizon.mine.model_copy(update={"routing": "fixed"}), horizon.objective)
    periods = (
        replace(own, shovels=free.shovels) for own, free in zip(fixed.periods, horizon.periods, strict=True)
    )
    return replace(fixed, periods=tuple(periods))


@cache
def load_kernels() -> None:
    """Load the annealer from numba's cache, or compile it."""
    from instances.mine import Instance

    sites = {"pits": [{"name": "a"}], "crushers": [{"name": "b"}], "fleet": [{"name": "c", "payload_t": 1}]}
    horizon = Horizon.of(
        Instance.from_dict({**sites, "roads": [{"pit": "a", "crusher": "b", "km": 1}]}), "cost"
    )
    StayAnnealer(tables_of(horizon, horizon.state(), 0.0, 0.0), np.random.default_rng(0)).step(1.0, 1)
