"""Changing one truck's orders at a time, with the simulator as the judge.

A solver's plan cannot know which trucks will queue, and it changes more than it must. So trucks are first
sent to what still falls short, and then each call is taken back unless the plan is worse without it.
"""

from collections.abc import Iterator
from itertools import product
from math import ceil

import numpy as np

from instances.folding import Route
from instances.legs import LegTable
from instances.limits import ASKED, LIMITS
from instances.periods import stays_of
from instances.plan import Plan
from instances.terms import TOLERANCE
from minehaul.planning.rest import calls
from minehaul.planning.rest.candidates import Candidate, Candidates
from minehaul.planning.rest.choosing import Chooser
from minehaul.planning.rest.crews import spares
from minehaul.planning.rest.judging import Outcome
from minehaul.planning.rest.orders import Told
from models.clock import Clock

_TRIES = (25, 150)  # of each of the two steps: however short the time is, and however long
_LEAST_LOADS = 8_000  # in all those first tries, which are fewer for a large plan
_FULL = 0.97  # of a shovel's minutes: past this, no more trucks are sent to it
_Rank = tuple[bool, bool, bool, float]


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
        """A truck and one route for it, for each limit that falls short."""
        outcome = best.outcome
        missed = self._chooser.shortfalls(outcome) * (
            outcome.sums.mean(axis=0) < self._candidates.judge.lower
        )
        short = np.flatnonzero(missed > TOLERANCE).tolist()
        for number in sorted(short, key=lambda own: -self._chooser.weights[own]):
            found = sorted(self._serving(outcome, number, missed[number]))
            yield from ((truck, orders) for _, truck, orders in found)

    def _serving(self, outcome: Outcome, limit: int, missed_t: float) -> Iterator[tuple[_Rank, str, Told]]:
        """More loads on a truck's own route come first. Next is a truck that keeps its face, as it adds to no
        queue there, and then one that has no work."""
        situation, judge = self._candidates.situation, self._candidates.judge
        plan = outcome.plan
        mine = LegTable(situation.mine(plan.shovels), plan)
        moving_on = {pit for pits in stays_of(plan).values() if len(pits) > 1 for pit in pits}
        faces = [pit for pit in mine.pits.values() if pit.name not in moving_on and not pit.after]
        full = {
            use.name
            for use in outcome.account.usage
            if use.kind == "shovel" and use.used > _FULL * (use.upper or 0)
        }
        for truck, kind, had in self._one_of_each(plan):
            now = judge.of_a_tonne(mine.pits[had[0][0]], had[0][1], kind)[limit] if had else 0
            needed = ceil(missed_t / mine.fleet[kind].payload_t) + 1
            for pit, tip in product(faces, mine.crushers):
                route = pit.name, tip
                keeps_route = set(had) == {route}
                keeps_face = bool(had) and had[0][0] == pit.name
                if pit.truck_types == () or (pit.shovel_name in full and not keeps_face):
                    continue
                if judge.of_a_tonne(pit, tip, kind)[limit] <= (0 if keeps_route else now):
                    continue
                if not mine.why_not_loaded(*route, kind) and mine.orders.may_load(truck, pit):
                    cycle = mine.loaded(*route, kind).minutes + mine.empty(tip, pit.name, kind).minutes
                    loads = ceil(min(situation.left / max(cycle, TOLERANCE), len(had) + needed))
                    if loads > len(had) or not keeps_route:
                        rank = not keeps_route, not keeps_face, bool(had), cycle
                        yield rank, truck, Told(kind, left=(route,) * loads, end_pit=pit.name)

    def _one_of_each(self, plan: Plan) -> list[tuple[str, str, tuple[Route, ...]]]:
        """Of trucks that are alike in type and first load, that with fewest loads, its type and its loads."""
        trucks = self._candidates.trucks | spares(self._candidates.situation, self._candidates.trucks)
        loads = {tour.truck: tour.loads() for tour in plan.tours()}
        found: dict[object, tuple[str, str, tuple[Route, ...]]] = {}
        for truck in sorted(trucks, key=lambda own: len(loads.get(own, ()))):
            had = loads.get(truck, ())
            found.setdefault((trucks[truck].type, had[:1]), (truck, trucks[truck].type, had))
        return list(found.values())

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
