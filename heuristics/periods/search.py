"""The search for a plan with stays. Each round anneals the stays, and then plans the trucks for the best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import inf

import numpy as np

from heuristics.periods.annealing import StayAnnealer
from heuristics.periods.parameters import PERIODS
from heuristics.periods.schedule import Schedule, Scheduler
from heuristics.periods.tables import Tables, tables_of
from heuristics.periods.trucks import TruckPlanner
from instances.periods import in_period, stays_of
from instances.plan import Plan
from models.clock import Clock
from models.form.lanes import Ints, positions
from models.form.run import Run
from models.periods.horizon import Horizon, State
from models.periods.offers import Kept, PlanOffer, offer_of


class Search:
    """Sends each better plan as it is found."""

    def __init__(self, run: Run, horizon: Horizon) -> None:
        self._run = run
        self._horizon = horizon
        self._on_routes = _on_fixed_routes(horizon)
        self._scheduler = Scheduler(horizon, run.seed)
        self._opening = horizon.state()
        self._kept: Ints | None = None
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
        offer = self._offer_of(earlier)
        plans = [in_period(earlier, own.name) if own.name else earlier for own in horizon.periods]
        self._kept = np.array([_turns(horizon, plan) for plan in plans])
        clock = self._run.clock.within(PERIODS.keeping_share * self.time_left())
        schedule = None if offer else self._scheduler.filled(self._opening, self._kept, clock)
        for attempt in range(0 if offer else 2):
            if attempt or schedule is None or schedule.lacking_t > PERIODS.lacking_t:
                schedule = self._annealed(self._opening, clock.left() / 3)
            if schedule and (offer := self._with_trucks(schedule, clock.left() / 2, plans)):
                break
        self._kept = None
        if offer is not None:
            self._run.send(Kept(offer))

    def improve(self) -> None:
        """A quick round for a first plan, and then longer ones until the time is up."""
        margins = PERIODS.margins
        step = margins.index(PERIODS.first_margin)
        best: Schedule | None = None
        quickest = 0.0  # seconds in which a round's trucks can be planned at all
        rounds = 0
        while left := self.time_left():
            self._scheduler.margin = margins[step]
            seconds = min(left, PERIODS.longest_round * len(self._horizon.periods)) if rounds else 0.0
            seconds = max(seconds - PERIODS.caution * quickest, 0)
            schedule = self._annealed(self._opening, PERIODS.stays_share * seconds)
            rounds += 1
            if schedule is None:
                continue
            if best is not None and best.value < schedule.value and self._scheduler.rng.random() < 0.5:
                schedule = best
            began = self._run.seconds()
            offer = self._with_trucks(schedule, (1 - PERIODS.stays_share) * seconds)
            quickest = quickest or self._run.seconds() - began
            if offer is not None:
                best = min(filter(None, (best, schedule)), key=lambda own: own.value)
            elif rounds > 1:  # the stays asked too much of the trucks, or the margin too much of the stays
                step = (step + (-1 if schedule.lacking_t > PERIODS.lacking_t else 1)) % len(margins)

    def _offer_of(self, plan: Plan) -> PlanOffer | None:
        offer = offer_of(self._horizon, plan)
        if offer is not None and (self.best is None or offer.rank() < self.best.rank()):
            self.best = offer._replace(seconds=self._run.seconds())
            self._run.send(self.best)
        return offer

    def _with_trucks(
        self, schedule: Schedule, seconds: float, earlier: Sequence[Plan] = ()
    ) -> PlanOffer | None:
        planner = TruckPlanner(self._scheduler, self._run.clock, lambda state: self._annealed(state, 0.0))
        plan = planner.plan(schedule, seconds, earlier)
        return None if plan is None else self._offer_of(plan)

    def _annealed(self, state: State, seconds: float) -> Schedule | None:
        """The best of as many anneals as fit the seconds, and at least one short one."""
        scheduler = self._scheduler
        tables = tables_of(self._on_routes, state, scheduler.margin, scheduler.trace)
        clock = self._run.clock.within(seconds)
        orders = tables.machines.size
        best = self._anneal(
            tables,
            state,
            PERIODS.first_moves * orders,
            self._run.clock.within(PERIODS.first_share * self.time_left()),
        )
        while clock.left() > PERIODS.least_anneal:
            found = self._anneal(
                tables, state, PERIODS.most_moves * orders, clock.within(seconds / PERIODS.anneals)
            )
            best = min(filter(None, (best, found)), key=lambda own: own.value, default=None)
        return best

    def _anneal(self, tables: Tables, state: State, moves: float, clock: Clock) -> Schedule | None:
        """It cools over so many moves, or faster if the clock would run out first."""
        scheduler = self._scheduler
        size = scheduler.size(tables)
        kept = None if self._kept is None else self._kept[state.period :]
        annealer = StayAnnealer(tables, scheduler.rng, kept, PERIODS.change_fine * size)
        hottest, coldest = PERIODS.temperatures if kept is None else PERIODS.mending_temperatures
        progress = 0.0
        while progress < 1:
            annealer.step(size * hottest * (coldest / hottest) ** progress)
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
