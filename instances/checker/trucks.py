"""The rules that each truck must keep."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import groupby

from instances.electric.charges import stopped_minutes
from instances.errors import either, figure
from instances.folding import lap_of
from instances.legs import LegTable
from instances.plan import Tour
from instances.result import Violation
from instances.terms import TOLERANCE

_MOST_LISTED = 1_000_000  # loads of one truck


def by_truck(name: str, amount: float, unit: str, text: str) -> Violation:
    """A rule that one truck breaks."""
    return Violation(kind="truck", name=name, amount=amount, unit=unit, text=f"truck {name} {text}")


def truck_violations(
    mine: LegTable, tours: list[Tour], stays: Mapping[str, list[str]]
) -> Iterator[Violation]:
    """`stays` has the faces of each placed shovel, in order."""
    for name, types in Counter(tour.truck for tour in tours).items():
        if types > 1:
            yield by_truck(name, types - 1, "types", f"is listed under {types} types")
    yield from _order_violations(mine, tours)
    for tour in tours:
        if not all(row.trips for row in tour.rows):
            yield by_truck(tour.truck, 1, "trips", "is listed with no trips; leave an idle truck out")
        ends_where_it_works = tour.rows[-1].end_pit in (None, tour.rows[-1].pit)
        if mine.instance.routing == "fixed" and not (
            ends_where_it_works and follows_a_shovel(mine, tour, stays)
        ):
            yield from _fixed_route_violations(mine, tour, stays)
            continue
        if mine.instance.movement == "circuits" and mine.instance.circuit_loads:
            yield from _circuit_violations(mine.instance.circuit_loads, tour)
        yield from _minute_violations(mine, tour)


def _minute_violations(mine: LegTable, tour: Tour) -> Iterator[Violation]:
    stopped = stopped_minutes(mine, tour)
    minutes = mine.minutes(tour) + stopped
    most = mine.working_minutes(tour.type, tour.truck)
    if minutes > most + TOLERANCE:
        text = f"works {figure(minutes)} minutes, {figure(minutes - most)} more than its {figure(most)}"
        if stopped:
            text += f"; its stops to charge take {figure(stopped)} of them"
        yield by_truck(tour.truck, minutes - most, "min", text)


def _order_violations(mine: LegTable, tours: list[Tour]) -> Iterator[Violation]:
    orders = mine.orders
    bound = (kind for kind in mine.fleet.values() if orders.binds(kind))
    in_service = {kind.name: set(orders.in_service(kind)) for kind in bound}
    for truck, kind, rows in tours if orders else ():
        if orders.is_down(truck):
            yield by_truck(truck, sum(row.trips for row in rows), "trips", "has loads, but it is down")
            continue
        if kind in in_service and truck not in in_service[kind]:
            text = f"is no unit number of {kind}. Some trucks of that type have orders, so each must be named"
            yield by_truck(truck, 1, "trucks", text)
        for pit in dict.fromkeys(row.pit for row in rows if not orders.may_load(truck, mine.pits[row.pit])):
            text = f"loads at {pit}, but it works only at {either(orders.works_at(truck) or ())}"
            yield by_truck(truck, sum(row.trips for row in rows if row.pit == pit), "trips", text)


def unbalanced(mine: LegTable, tours: list[Tour]) -> Iterator[Violation]:
    """Under free routing, as many trucks of a type must end at a face as began there."""
    gained = Counter[tuple[str, str]]()
    for tour in tours if mine.instance.routing == "free" else ():
        gained[tour.type, tour.rows[0].pit] -= 1
        gained[tour.type, tour.end_pit] += 1
    for (kind, pit), count in gained.items():
        if count > 0:
            text = f"{count} more trucks of type {kind} end at {pit} than began there; see end_pit"
            yield Violation(kind="route", name=pit, amount=count, unit="trucks", text=text)


def _circuit_violations(most: int, tour: Tour) -> Iterator[Violation]:
    one_route = not tour.route_changes  # its trips may be too many to list
    if tour.end_pit != tour.rows[0].pit:
        yield by_truck(tour.truck, 1, "routes", f"ends at {tour.end_pit}, and not where its circuit began")
    elif not one_route and (
        sum(row.trips for row in tour.rows) > _MOST_LISTED or len(lap_of(tour.loads())) > most
    ):
        yield by_truck(
            tour.truck, 1, "routes", f"does not drive whole laps of one circuit of up to {most} loads"
        )


def follows_a_shovel(mine: LegTable, tour: Tour, stays: Mapping[str, list[str]]) -> bool:
    """Whether a truck has one route at each of several stays of one shovel, in their order."""
    pits = [pit for (pit, _), _ in groupby((row.pit, row.crusher) for row in tour.rows)]
    own = stays.get(mine.pits[pits[0]].shovel_name, ()) if len(pits) > 1 else ()
    return [pit for pit in own if pit in pits] == pits


def _fixed_route_violations(
    mine: LegTable, tour: Tour, stays: Mapping[str, list[str]]
) -> Iterator[Violation]:
    pit = tour.rows[0].pit
    crusher = tour.rows[0].crusher
    trips = sum(row.trips for row in tour.rows)
    if (routes := len({(row.pit, row.crusher) for row in tour.rows}) + (tour.end_pit != pit)) > 1:
        text = f"is listed on {routes} routes, but a truck works one route unless the routing is free"
        if any(len(pits) > 1 for pits in stays.values()):
            text += ", or it follows one shovel with one route at each face"
        yield by_truck(tour.truck, routes - 1, "routes", text)
        return
    if any(row.charge for row in tour.rows):
        yield from _minute_violations(mine, tour)
        return
    most, why = 1.0, "without shift_minutes a truck makes one"
    if mine.instance.shift_minutes is not None:
        cycle = mine.loaded(pit, crusher, tour.type).minutes + mine.empty(crusher, pit, tour.type).minutes
        most = (mine.working_minutes(tour.type, tour.truck) / cycle + 1e-9) // 1 if cycle else math.inf
        fit = "the shift, less its own delays" if tour.truck in mine.orders.delayed else "the shift"
        why = f"only {figure(most)} cycles of {figure(cycle)} minutes fit {fit}" if trips > most else ""
    if trips > most:
        yield by_truck(
            tour.truck, trips - most, "trips", f"makes {trips} trips, {figure(trips - most)} too many: {why}"
        )
