"""Arranging a plan's trips among its trucks, so that they are tipped in time.

Each round plays some shifts. On the waits that they show, a few of the late trucks then look for a better
share or order of trips. It stops as soon as the plan holds up, so that tours stay easy to follow.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from instances.checker import check
from instances.plan import Plan
from instances.terms import Objective
from instances.tonnages import tonnages
from minehaul.planning.queues.forecast import Forecast, Steps
from minehaul.planning.queues.parameters import QUEUES
from minehaul.planning.queues.rounds import Round
from minehaul.planning.queues.trucks import Truck, plan_of, trucks_of
from models.clock import Clock
from models.simulation.layout import Layout
from models.simulation.outcome import ALLOWED_SHORTFALL
from models.simulation.shifts import draw, drive

_AIM = 0.96 * ALLOWED_SHORTFALL
_SPARE_CHANCES = 5  # a truck with no loads is drawn as a partner so many times as often


class Trial(NamedTuple):
    """A plan, and what it did in simulated shifts."""

    plan: Plan
    tipped_t: float
    shortfall_t: float
    shortfall: float
    """The same, as a fraction of the planned tonnes."""
    holds: bool
    """With room for the error of that estimate."""


class Arranger:
    """Arranges the plans of one mine. Its random numbers serve the search alone."""

    def __init__(self, layout: Layout, objective: Objective, variation: float, seed: int) -> None:
        self._layout, self._objective, self._variation = layout, objective, variation
        self._rng = np.random.default_rng([seed, 1])
        self._random = Random(seed)
        self._free = layout.instance.movement == "free"
        self._steps = Steps(layout, objective)

    def judge(self, plan: Plan) -> Trial:
        """Play a plan for enough shifts to say whether it holds up."""
        layout = self._layout
        schedule = self._layout.schedule(plan)
        loads = len(schedule.trips)
        planned = layout.table.payload_t[schedule.trips].sum() or 1.0
        runs = min(300, max(3, QUEUES.judging_loads // max(loads, 1))) if self._variation else 1
        tonnes = drive(layout, schedule, draw(self._rng, self._variation, runs, loads), True).tonnes()
        short = layout.shortfall(layout.delivered(tonnes)) / planned
        holds = short.mean() + 2 * short.std() / runs**0.5 <= _AIM
        return Trial(
            plan,
            float(tonnes.sum(axis=1).mean()),
            float(short.mean() * planned),
            float(short.mean()),
            bool(holds),
        )

    def arrange(self, plan: Plan, most_added: int, clock: Clock, found: Callable[[Trial], None]) -> Trial:
        """Rearrange until the plan holds up, or gains no more. Then add a truck, and go on.

        `found` hears of the best plan before each truck is added, and of the last.
        """
        trucks = trucks_of(plan)
        added = 0
        if self._objective == "tonnes":
            trucks = self._filled(trucks, clock.within(clock.left() / 2))
        while True:
            trucks, trial = self._improve(trucks, clock)
            found(trial)
            enough = trial.holds and self._objective != "tonnes"
            if enough or added >= most_added or not clock.left():
                return trial
            wanted = min(most_added - added, math.ceil(len(trucks) * max(trial.shortfall - _AIM, 1e-9) / 2))
            if not (spares := self._spares(trucks, wanted)):
                return trial
            trucks = trucks + spares
            added = added + len(spares)

    def _improve(self, trucks: list[Truck], clock: Clock) -> tuple[list[Truck], Trial]:
        best, least, stale, worth_judging = trucks, math.inf, 0, ALLOWED_SHORTFALL
        for number in range(2**31):
            seen = self._forecast(trucks)
            lost, shortfall = seen.loss, seen.shortfall
            if shortfall < worth_judging and self._objective != "tonnes":
                if (trial := self.judge(plan_of(self._layout.instance, trucks))).holds:
                    return trucks, trial
                worth_judging = (worth_judging + shortfall * _AIM / max(trial.shortfall, _AIM)) / 2
            stale = 0 if lost < 0.98 * least else stale + 1
            if lost < least:
                best, least = trucks, lost
            if not lost or stale > (QUEUES.patience if self._free else 3) or not clock.left():
                break
            if number % 8:
                trucks = self._round(trucks, seen, clock)
            else:  # at the start the earlier truck loads first, so the most pressed go in front
                trucks = [trucks[index] for index in np.argsort(seen.first_wait - seen.finish, kind="stable")]
        best = [truck for truck in best if truck.loads]
        return best, self.judge(plan_of(self._layout.instance, best))

    def _forecast(self, trucks: list[Truck]) -> Forecast:
        return Forecast(self._steps, trucks, self._variation, self._rng)

    def _filled(self, trucks: list[Truck], clock: Clock) -> list[Truck]:
        """For the most tonnes, a truck with time to spare repeats a load, wherever the limits allow."""
        instance = self._layout.instance
        trucks = trucks[:]
        grown = True
        while grown and clock.left():
            seen = self._forecast(trucks)
            grown = False
            for index in np.argsort(seen.finish).tolist():
                truck = trucks[index]
                old = seen.tour(index, truck)
                for place in {load: place for place, load in enumerate(truck.loads)}.values():
                    extra = truck.loads[place : place + 1] if self._free else truck.lap
                    longer = truck._replace(
                        loads=truck.loads[: place * self._free] + extra + truck.loads[place * self._free :]
                    )
                    if not (old and (new := seen.tour(index, longer))) or not clock.left():
                        continue
                    finish = seen.finish[index]
                    if (
                        seen.lost(finish + new[0] - old[0], longer) - seen.lost(finish, truck)
                        < QUEUES.worth_trying
                    ):
                        tried = [*trucks[:index], longer, *trucks[index + 1 :]]
                        if check(instance, plan_of(instance, tried)).feasible:
                            trucks, grown = tried, True
                            break
        return trucks

    def _round(self, trucks: list[Truck], seen: Forecast, clock: Clock) -> list[Truck]:
        """Some late trucks each make their best change. No truck changes twice."""
        changes = Round(trucks, seen, self._layout.instance, self._random)
        partners = defaultdict[tuple[object, ...], list[int]](list)
        for index, truck in enumerate(trucks):
            partners[self._fellows(truck)] += [index] * (
                _SPARE_CHANCES if self._free and not truck.loads else 1
            )
        for index in changes.late():
            if clock.left():
                changes.improve(index, partners[self._fellows(changes.trucks[index])])
        return changes.trucks

    def _fellows(self, truck: Truck) -> tuple[object, ...]:
        """Trucks that agree in this can share trips."""
        lap = () if self._free else truck.lap
        return truck.type, min((lap[turn:] + lap[:turn] for turn in range(len(lap))), default=())

    def _spares(self, trucks: list[Truck], wanted: int) -> list[Truck]:
        """More trucks for the types that lose most, or on fixed routes the lanes, with a first load."""
        fleet = self._layout.network.fleet
        used = Counter(truck.type for truck in trucks)
        lost = defaultdict[tuple[object, ...], float](float)
        seen = self._forecast(trucks)
        latest = {}
        spares = list[Truck]()
        for index in np.argsort(seen.finish).tolist():
            if len((truck := trucks[index]).loads) > (1 if self._free else len(truck.lap)):
                lost[self._fellows(truck)] += fleet[truck.type].payload_t * seen.lost(
                    seen.finish[index], truck
                )
                latest[self._fellows(truck)] = index
        for fellows in sorted(lost, key=lambda fellows: -lost[fellows]):
            truck = trucks[latest[fellows]]
            count = fleet[truck.type].count
            if len(spares) < wanted and lost[fellows] and (count is None or used[truck.type] < count):
                if self._free:
                    spares.append(Truck(truck.type, (), truck.end_pit))
                elif self._has_room_for([*trucks, *spares, spare := truck._replace(loads=truck.lap)]):
                    trucks[latest[fellows]] = truck._replace(loads=truck.loads[len(truck.lap) :])
                    spares.append(spare)
                else:
                    continue
                used[truck.type] += 1
        return spares

    def _has_room_for(self, trucks: list[Truck]) -> bool:
        """Whether they keep every limit on the trucks that take certain loads."""
        instance = self._layout.instance
        if not any(own.counts_trucks for own in tonnages(instance)):
            return True
        return all(own.unit != "trucks" for own in check(instance, plan_of(instance, trucks)).violations)
