"""Orders for the rest of a shift, as changes to those that the trucks have, and what they come to."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from instances.checker import check_rest
from instances.limits import LIMITS
from instances.plan import Plan
from instances.result import Check, Violation
from instances.situation import Situation
from instances.terms import TOLERANCE
from minehaul.planning.rest.carrying_on import CarryingOn
from minehaul.planning.rest.judging import Judge, Outcome
from minehaul.planning.rest.orders import Told, told
from minehaul.planning.rest.request import Request
from minehaul.planning.rest.shovels import Placings, staying


class Draft(NamedTuple):
    """Where the shovels work, and the trucks that get new orders. Every other truck carries on."""

    shovels: Placings
    orders: Mapping[str, Told] = {}
    extra: float = 0.0
    """By how much its search found it worse than the best plan."""


class Candidate(NamedTuple):
    """A draft that has been checked and played."""

    draft: Draft
    outcome: Outcome
    stopped: frozenset[str]
    """The trucks that carry on until they come to a load that can no longer be had."""
    broken: tuple[Violation, ...]
    """The rules that it breaks. Tonnes, grades and closing charges may be missed, and so may what
    the done loads broke."""


class Candidates:
    """Turns drafts into candidates, in one situation."""

    def __init__(self, situation: Situation, request: Request, judge: Judge) -> None:
        self.situation = situation
        self.judge = judge
        every = told(situation, request.plan, request.before)
        self.trucks = {name: own for name, own in every.items() if situation.in_service(name, own.type)}
        self.lost = {name: own for name, own in every.items() if own.left and name not in self.trucks}
        """The trucks that are down, and had loads left."""
        self.staying = staying(situation, request.plan.shovels)
        self.done = check_rest(situation, Plan())
        self.carrying_on = self.of(Draft(self.staying))

    def of(self, draft: Draft) -> Candidate:
        """The plan has only the loads for which there is time. A truck that is told nothing tries for all."""
        trucks = {**self.trucks, **draft.orders}
        dug = {pit for own in trucks.values() for pit, _ in own.left}
        shovels = tuple(own for own in draft.shovels if own in self.staying or own.pit in dug)
        orders = CarryingOn(self.situation, trucks, shovels)
        driven = orders.plan({**orders.possible, **{truck: orders.fitting[truck] for truck in draft.orders}})
        plan = driven if self.situation.as_whole_shift(driven) else orders.plan(orders.fitting)
        outcome = self.judge.outcome(self.situation, plan, driven)
        stopped = frozenset(truck for truck in self.trucks if orders.is_stopped(truck))
        return Candidate(
            draft._replace(shovels=shovels), outcome, stopped, tuple(self._broken(outcome.account))
        )

    def draft_of(self, plan: Plan, extra: float = 0.0) -> Draft:
        """A truck needs no new orders if the plan has all of its own for which it has the time."""
        in_time = CarryingOn(self.situation, self.trucks, plan.shovels).in_time
        orders = {truck: Told(own.type) for truck, own in self.trucks.items()}
        orders |= {
            tour.truck: Told(tour.type, left=tour.loads(), end_pit=tour.end_pit) for tour in plan.tours()
        }
        hindered = {truck for truck, own in self.trucks.items() if own.needs(self.situation.back)}
        new = {
            truck: own for truck, own in orders.items() if own.left != in_time.get(truck) or truck in hindered
        }
        return Draft(plan.shovels, new, extra)

    def _broken(self, account: Check) -> Iterator[Violation]:
        already = {(own.kind, own.name) for own in self.done.violations}
        overdrawn = {
            pile.name
            for pile, before in zip(account.stockpiles, self.done.stockpiles, strict=True)
            if pile.closing_t < min(before.closing_t, 0) - TOLERANCE
        }
        for own in account.violations:
            is_tonnage = own.kind in LIMITS and (own.unit in ("t", "loads", "kWh") or LIMITS[own.kind].mean)
            is_overdrawn = own.kind == "stockpile" and own.name in overdrawn
            if is_overdrawn or not (is_tonnage or (own.kind, own.name) in already):
                yield own
