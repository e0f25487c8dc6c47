"""Changing one truck's orders at a time, with the simulator as the judge.

A solver's plan cannot know which trucks will queue, and it changes more than it must. So trucks are first
sent to what still falls short, and then each call is taken back unless the plan is worse without it.
"""

from collections.abc import Iterator
from itertools import product
from math import ceil

import numpy as np

from instances.legs import LegTable
from instances.limits import ASKED, LIMITS
from instances.periods import stays_of
from instances.terms import TOLERANCE
from minehaul.planning.rest import calls
from minehaul.planning.rest.candidates import Candidate, Candidates
from minehaul.planning.rest.choosing import Chooser
from minehaul.planning.rest.crews import spares
from minehaul.planning.rest.orders import Told
from models.clock import Clock

_TRIES = (25, 150)  # of each of the two steps: however short the time is, and however long
_LEAST_LOADS = 8_000  # in all those first tries, which are fewer for a large plan
_MOST_LAPS = 1_000


class Mender:
    """Improves candidates by some priorities."""

    def __init__(self, candidates: Candidates, chooser: Chooser, clock: Clock) -> None:
        self._candidates = candidates
        self._chooser = chooser
        self._clock = clock
        self._loads = sum(len(own.left) for own in candidates.trucks.values())

    def _may_try(self, tries: int) -> bool:
        is_cheap = tries < _TRIES[0] and tries * self._loads < _LEAST_LOADS
        return is_cheap or (tries < _TRIES[1] and self._clock.left() > 0)

    def _is_sound(self, new: Candidate, old: Candidate) -> bool:
        """It breaks no rule, and passes no limit that the other keeps, unless that asks for tonnes."""
        may_miss = {"blend"} if self._candidates.situation.rest.off_grade else set()
        passed = {own for own in _passed(new) - _passed(old) if own[0] not in may_miss}
        is_worse = self._chooser.is_worse_in_both(new.outcome, self._candidates.carrying_on.outcome)
        return not (new.broken or passed or is_worse)

    def with_more_tonnes(self, best: Candidate) -> Candidate:
        """Send trucks to the limits that fall short, those of most weight first, while that helps."""
        tried: set[tuple[str, tuple[str, str]]] = set()
        while self._may_try(len(tried)):
            new = (own for own in self._sendings(best) if (own[0], own[1].left[0]) not in tried)
            if (sending := next(new, None)) is None:
                break
            truck, orders = sending
            tried.add((truck, orders.left[0]))
            own = self._candidates.of(best.draft._replace(orders={**best.draft.orders, truck: orders}))
            if self._is_sound(own, best) and self._chooser.is_better(own.outcome, best.outcome):
                best = own
        return best

    def _sendings(self, best: Candidate) -> Iterator[tuple[str, Told]]:
        """A truck, and one route for it. Of trucks that are alike in type and first load, only one is named.

        One that keeps its face comes first, as it adds to no queue there, and then one that has no work.
        """
        situation, judge = self._candidates.situation, self._candidates.judge
        plan = best.outcome.plan
        mine = LegTable(situation.mine(plan.shovels), plan)
        moving_on = {pit for pits in stays_of(plan).values() if len(pits) > 1 for pit in pits}
        first = {tour.truck: tour.rows[0] for tour in plan.tours()}
        trucks = self._candidates.trucks | spares(situation, self._candidates.trucks)
        alike = {}
        for truck in sorted(trucks, key=lambda own: own in best.draft.orders):
            row = first.get(truck)
            alike[trucks[truck].type, row and row.pit, row and row.crusher] = truck
        busy = {
            use.name: use.used / (use.upper or 1)
            for use in best.outcome.account.usage
            if use.kind == "shovel"
        }
        faces = [pit for pit in mine.pits.values() if pit.name not in moving_on and not pit.after]
        missed = self._chooser.shortfalls(best.outcome).clip(0) * (
            best.outcome.sums.mean(axis=0) < judge.lower
        )
        for number in np.argsort(-self._chooser.weights * (missed > TOLERANCE), kind="stable").tolist():
            if missed[number] <= TOLERANCE:
                return
            found = []
            for ((kind, pit_now, tip_now), truck), pit, tip in product(alike.items(), faces, mine.crushers):
                if pit.truck_types == () or pit.material != mine.crushers[tip].material:
                    continue
                now = (
                    judge.of_a_tonne(mine.pits[pit_now], tip_now, kind)[number] if pit_now and tip_now else 0
                )
                is_full = pit.name != pit_now and busy.get(pit.shovel_name, 0) > 0.97
                if is_full or judge.of_a_tonne(pit, tip, kind)[number] <= now:
                    continue
                if not mine.why_not_loaded(pit.name, tip, kind) and mine.orders.may_load(truck, pit):
                    cycle = mine.loaded(pit.name, tip, kind).minutes + mine.empty(tip, pit.name, kind).minutes
                    laps = min(situation.left / max(cycle, TOLERANCE), _MOST_LAPS)
                    needed = (missed[number] + 2 * judge.payload_t) / mine.fleet[kind].payload_t
                    loads = ((pit.name, tip),) * ceil(laps if pit_now else min(laps, needed))
                    rank = pit.name != pit_now, pit_now is not None, cycle
                    found.append((rank, truck, Told(kind, left=loads, end_pit=pit.name)))
            yield from ((truck, orders) for _, truck, orders in sorted(found))

    def with_fewest_calls(self, best: Candidate) -> Candidate:
        """Take back each call without which the plan does as well."""
        carrying_on = self._candidates.carrying_on
        changes = calls.changes(self._candidates, best)
        groups = [[move.truck for move in changes.trip_changes], *reversed(changes.calls.values())]
        groups += [[truck] for trucks in changes.calls.values() if len(trucks) > 1 for truck in trucks]
        fewest = best
        tries = 0
        for trucks in groups:
            orders = {truck: own for truck, own in fewest.draft.orders.items() if truck not in trucks}
            if len(orders) == len(fewest.draft.orders) or not self._may_try(tries):
                continue
            tries += 1
            own = self._candidates.of(fewest.draft._replace(orders=orders))
            if (
                self._is_sound(own, best)
                and _missed(own) <= _missed(best)
                and not self._chooser.is_better(best.outcome, own.outcome)
                and (carrying_on.broken or self._chooser.is_better(own.outcome, carrying_on.outcome))
            ):
                fewest = own
        return fewest


def _missed(candidate: Candidate) -> set[tuple[str, str]]:
    return {(own.kind, own.name) for own in candidate.outcome.account.violations}


def _passed(candidate: Candidate) -> set[tuple[str, str]]:
    """The limits that are missed without queues, less those that only lack tonnes that are asked for."""
    short = {
        (use.kind, use.name)
        for use in candidate.outcome.account.usage
        if (side := LIMITS[use.kind].lower) and side.rank == ASKED and use.used < (use.lower or 0)
    }
    return _missed(candidate) - short
