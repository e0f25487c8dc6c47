"""The changes to a shift in progress, as a supervisor would give them over the radio."""

from collections.abc import Collection, Iterator
from math import inf
from typing import NamedTuple

from instances.clock import time_at
from instances.legs import LegTable
from instances.periods import stays_of
from instances.plan import Plan, Tour
from instances.result.rest import Move
from instances.situation import Situation
from minehaul.formats import counted, listed
from minehaul.planning.rest.candidates import Candidate, Candidates
from minehaul.planning.rest.orders import Told, stops_of
from minehaul.planning.rest.shovels import staying

_NEW_ROUTE, _PARKED, _OTHER_COUNT = range(3)  # the order of the calls


class Changes(NamedTuple):
    """How the plan for the rest differs from what the trucks had been told."""

    kept: int
    moves: tuple[Move, ...]
    trip_changes: tuple[Move, ...]
    calls: dict[str, list[str]]
    """Each call, with the trucks that get it."""

    @property
    def trucks(self) -> int:
        """How many get a call."""
        return len(self.moves) + len(self.trip_changes)


def changes(candidates: Candidates, candidate: Candidate) -> Changes:
    """A truck gets no call if the plan only leaves out loads for which there is no time anyway."""
    situation = candidates.situation
    plan = candidate.outcome.plan
    tours = {tour.truck: tour for tour in plan.tours()}
    trucks = {truck: Told(tour.type) for truck, tour in tours.items()} | candidates.trucks
    called = candidate.stopped | candidate.draft.orders.keys()
    mine = LegTable(situation.mine(plan.shovels), plan)
    moves: list[Move] = []
    trip_changes: list[Move] = []
    calls: dict[tuple[int, str], list[str]] = {}
    kept = 0
    for truck, told in sorted(trucks.items(), key=lambda own: (own[1].type, own[0])):
        tour = tours.get(truck)
        loads = tour.loads() if tour else ()
        keeps = bool(loads) and told.orders.begin_with(loads)
        kept += keeps and bool(told.left)
        stops = stops_of(tour) if tour else {}
        if truck not in called or (
            loads == told.left and stops == (told.stops or {}) and truck not in candidate.stopped
        ):
            continue
        before = f"{counted(len(told.left), 'load')} of [{_route(told)}]" if told.left else None
        after = tour and "; ".join(map(str, tour.steps()))
        move = Move(truck=truck, type=told.type, before=before, after=after)
        (trip_changes if keeps and told.left else moves).append(move)
        calls.setdefault(_call(candidates, mine, told, tour, keeps), []).append(truck)
    in_order = {text: own for (_, text), own in sorted(calls.items(), key=lambda call: call[0][0])}
    return Changes(kept, tuple(moves), tuple(trip_changes), in_order)


def said(
    situation: Situation, news: Collection[str], planned: Plan, plan: Plan, changed: Changes
) -> list[str]:
    """Every call. The `news` are the names that are down, of which nobody has been told yet."""
    to_trucks = (f"{listed(trucks)}: {text}" for text, trucks in changed.calls.items())
    return [*_to_all(situation, news), *_to_shovels(situation, planned, plan), *to_trucks]


def _call(
    candidates: Candidates, mine: LegTable, told: Told, tour: Tour | None, keeps: bool
) -> tuple[int, str]:
    """Its place in the order of the calls, and its words. A truck that `keeps` its route is told a count."""
    situation = candidates.situation
    if tour is None:
        return _PARKED, _park(situation, told)
    back = situation.back.get(tour.truck)
    when = f"at {time_at(situation.rest.at, back)}, " if back else ""
    charges = "".join(_charges(situation, mine, tour))
    if keeps:
        loads = counted(len(tour.loads()), "more load")
        return _OTHER_COUNT, f"{when}stay on {_route(told)} for {loads}.{charges}"
    shovel = mine.pits[tour.rows[0].pit].shovel_name
    is_spare = tour.truck not in candidates.trucks
    return _NEW_ROUTE, when + _new_orders(situation, tour, shovel, is_spare) + charges


def _route(told: Told) -> str:
    """The first two loads of its orders."""
    route = " → ".join(site for load in told.orders.loads[:2] for site in load)
    return f"{route} …" if len(told.orders.loads) > 2 else route


def _charges(situation: Situation, mine: LegTable, tour: Tour) -> Iterator[str]:
    first = tour.rows[0].pit, tour.rows[0].crusher
    if charge := situation.batteries.first_charge(mine, tour.truck, tour.type, first):
        yield f" Charge at {charge.charger.name} first."
    counts: dict[str, list[str]] = {}
    for count, charger in stops_of(tour).items():
        counts.setdefault(charger, []).append(str(count))
    for charger, own in counts.items():
        yield f" Charge at {charger} after {'loads' if len(own) > 1 else 'load'} {listed(own)}."


def _park(situation: Situation, told: Told) -> str:
    stopped = [tip for _, tip in told.orders.loads if situation.is_gone(tip)]
    return (
        f"park, and keep any load for {stopped[0]} on board."
        if stopped
        else "tip any load on board, and park."
    )


def _to_all(situation: Situation, news: Collection[str]) -> Iterator[str]:
    """A truck that only has to wait, or go round, gets no other call."""
    for name in news:
        minutes = situation.back[name]
        until = (
            f"until {time_at(situation.rest.at, minutes)}" if minutes < inf else "for the rest of the shift"
        )
        if name in situation.before.trolleys:
            advice = "Wait for it." if name in situation.rest.waited_for else "Drive without it."
            yield f"All trucks: the trolley line {name} is down {until}. {advice}"
        elif situation.is_driven_round(name):
            yield f"All trucks: the road {name} is closed. Keep off it."
        elif name in situation.rest.waited_for:
            yield f"All trucks: the road {name} is closed {until}. Wait for it, and do not go round."
        else:
            yield f"All trucks: {name} is down {until}."


def _new_orders(situation: Situation, tour: Tour, shovel: str, is_spare: bool) -> str:
    first = tour.rows[0]
    tip = situation.last_tips.get(tour.truck)
    start = f"from {tip}, " if tip else ""
    if is_spare:
        start = "start up and "
    place = first.pit if shovel == first.pit else f"{shovel} at {first.pit}"
    work = "; ".join(map(str, tour.steps()))
    if not tour.route_changes:
        work = f"{counted(first.trips, 'load')} to {first.crusher}"
    return f"{start}go to {place}, and haul {work}."


def _to_shovels(situation: Situation, planned: Plan, plan: Plan) -> Iterator[str]:
    """For each that is in service, and whose stays are not those that it had."""
    before = stays_of(Plan(shovels=staying(situation, planned.shovels)))
    moved = {own.shovel for own in situation.moved(plan.shovels)}
    for shovel, (pit, *later) in stays_of(plan).items():
        then = f" Then go on to {listed(later)}." if later else ""
        if shovel in moved:
            start = f"from {situation.standing[shovel]} " if shovel in situation.standing else ""
            ready = time_at(situation.rest.at, situation.ready_at(shovel))
            yield f"Shovel {shovel}: move {start}to {pit}, and be ready to load at {ready}.{then}"
        elif shovel not in before:
            yield f"Shovel {shovel}: start loading at {pit}.{then}"
        elif before[shovel] != [pit, *later]:
            yield f"Shovel {shovel}: stay at {pit}, and do not go on to {before[shovel][1]}."
