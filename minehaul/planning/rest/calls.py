"""The changes to a shift in progress, as a supervisor would give them over the radio."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from instances.clock import time_at
from instances.plan import Plan, Tour
from instances.result.rest import Move
from instances.situation import Situation
from minehaul.formats import counted, listed
from minehaul.planning.rest.crews import Crew

_PARK = "tip any load on board, and park."


class Changes(NamedTuple):
    """How the plan for the rest differs from what the trucks had been told."""

    kept: int
    moves: tuple[Move, ...]
    trip_changes: tuple[Move, ...]
    calls: tuple[str, ...]


def changes(situation: Situation, crews: dict[Crew, dict[str, int]], plan: Plan, kept: set[str]) -> Changes:
    """`kept` are the trucks that keep their orders. Those that get the same call are called together."""
    tours = {tour.truck: tour for tour in plan.tours()}
    shovels = {pit.name: pit.shovel_name for pit in situation.instance.placed(plan).pits}
    moves: list[Move] = []
    trip_changes: list[Move] = []
    calls: dict[tuple[int, str], list[str]] = {}
    staying = 0
    trucks = sorted(
        (crew.type, truck, crew, left) for crew, own in crews.items() for truck, left in own.items()
    )
    for kind, truck, crew, left in trucks:
        tour = tours.get(truck)
        loads = len(tour.loads()) if tour else 0
        stays = truck in kept and left > 0
        staying += stays
        if loads == left and (stays or not loads):
            continue
        route = " → ".join(site for load in crew.orders.loads[:2] for site in load)
        if len(crew.orders.loads) > 2:
            route += " …"
        before = f"{counted(left, 'load')} of [{route}]" if left else None
        move = Move(truck=truck, type=kind, before=before, after=tour and "; ".join(map(str, tour.steps())))
        (trip_changes if stays else moves).append(move)
        if tour is None:
            stopped = [tip for _, tip in crew.orders.loads if situation.is_gone(tip)]
            call = 1, f"park, and keep any load for {stopped[0]} on board." if stopped else _PARK
        elif truck in kept:
            call = 2, f"{_when(situation, crew)}stay on {route} for {counted(loads, 'more load')}."
        else:
            call = 0, _new_orders(situation, crew, tour, shovels[tour.rows[0].pit])
        calls.setdefault(call, []).append(truck)
    said = [f"{listed(own)}: {text}" for (_, text), own in sorted(calls.items(), key=lambda call: call[0][0])]
    said = [*_to_all(situation), *_to_shovels(situation, plan), *said]
    return Changes(staying, tuple(moves), tuple(trip_changes), tuple(said))


def _when(situation: Situation, crew: Crew) -> str:
    return f"at {time_at(situation.rest.at, crew.back)}, " if crew.back else ""


def _to_all(situation: Situation) -> Iterator[str]:
    """What is down. A truck that only has to wait, or go round, gets no other call."""
    for name, minutes in situation.back.items():
        until = (
            f"until {time_at(situation.rest.at, minutes)}" if minutes < inf else "for the rest of the shift"
        )
        if situation.is_driven_round(name):
            yield f"All trucks: the road {name} is closed. Keep off it."
        else:
            yield f"All trucks: {name} is down {until}."


def _new_orders(situation: Situation, crew: Crew, tour: Tour, shovel: str) -> str:
    first = tour.rows[0]
    start = f"from {crew.tip}, " if crew.tip else ""
    if crew.is_spare:
        start = "start up and "
    place = first.pit if shovel == first.pit else f"{shovel} at {first.pit}"
    work = "; ".join(map(str, tour.steps()))
    if not tour.route_changes:
        work = f"{counted(first.trips, 'load')} to {first.crusher}"
    return f"{_when(situation, crew)}{start}go to {place}, and haul {work}."


def _to_shovels(situation: Situation, plan: Plan) -> Iterator[str]:
    rest = situation.rest
    before = {own.shovel: own.pit for own in rest.done.shovels}
    for own in (own for own in plan.shovels if own not in rest.done.shovels):
        start = f"from {before[own.shovel]} " if own.shovel in before else ""
        ready = time_at(rest.at, rest.move_minutes or 0)
        yield f"Shovel {own.shovel}: move {start}to {own.pit}, and be ready to load at {ready}."
