"""An earlier plan in a form's terms, truck by truck, and back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from instances.folding import lap_of
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.terms import WIDENING
from models.form.crews import crew_numbers
from models.form.form import Form
from models.form.lanes import Ints, lane_key, positions
from models.form.plans import plan_of_trucks, with_their_stops


class Shares(NamedTuple):
    """A plan that may have more trucks on a lane than its trips need."""

    trips: dict[int, list[int]]
    """By lane, those of each truck."""


class Keep(NamedTuple):
    """The orders that a search is to keep, and the `most` that the objective may be."""

    most: float
    trips: Mapping[int, list[int]] = {}
    """For each lane that keeps some trucks' orders, the trips that each of them had."""
    called_up: Sequence[int] = ()
    """The lanes of trucks that were not at work. Each such truck counts against one that is kept."""
    plan: Plan = Plan()
    """In place of `trips`, where whole tours are kept."""


def share_out(form: Form, trips: Ints, trucks: Ints, before: Mapping[int, list[int]]) -> Shares:
    """Each lane's trips among its trucks."""
    most = form.lanes.trips_per_truck
    used = np.flatnonzero(trips).tolist()
    return Shares(
        {lane: _share_out(trips[lane], trucks[lane], most[lane], before.get(lane, [])) for lane in used}
    )


def by_lane(mine: Instance, form: Form, plan: Plan) -> dict[int, list[int]]:
    """The trips of each truck of a plan on fixed routes, by its lane.

    A truck keeps its route under any shovel, so it is listed at each stand. Only one of those can work.
    """
    tours = list(drivable(mine, plan))
    routes = lane_key(
        positions(mine.pits, (tour.rows[0].pit for tour in tours)),
        positions(mine.crushers, (tour.rows[0].crusher for tour in tours)),
        crew_numbers(mine, (tour[:2] for tour in tours)),
    )
    lanes = form.lanes
    spans = np.searchsorted(lane_key(lanes.pit, lanes.crusher, lanes.kind), [routes, routes + 1])
    trips: dict[int, list[int]] = {}
    for (first, last), tour in zip(spans.T.tolist(), tours, strict=True):
        made = sum(row.trips for row in tour.rows)
        own = first + np.unique(lanes.shovel[first:last], return_index=True)[1]
        if lanes.charger is not None:
            own = with_their_stops(mine, lanes, [tour], 0 * own, own, np.full(len(own), made))
        for lane in own.tolist():
            trips.setdefault(lane, []).append(made)
    return trips


def plan_of(mine: Instance, form: Form, shares: Shares) -> Plan:
    """The same the other way. Its trucks have yet to be matched with the earlier ones."""
    lane = np.array([lane for lane, own in shares.trips.items() for _ in own], dtype=np.int64)
    trips = np.array([trips for own in shares.trips.values() for trips in own], dtype=np.int64)
    return plan_of_trucks(mine, form.lanes, lane, trips)


def _share_out(trips: int, trucks: int, most: int, before: list[int]) -> list[int]:
    """A lane's trips among its trucks, each from 1 to `most`, and as near as can be to what they had."""
    kept = [min(own, int(most)) for own in sorted(before, reverse=True)[:trucks]]
    shares = kept + [1] * int(trucks - len(kept))
    while sum(shares) > trips:
        shares[shares.index(max(shares))] -= 1
    while sum(shares) < trips:  # trucks that are new to the lane take what they can
        open_to_more = [number for number, own in enumerate(shares) if own < most]
        shares[min(open_to_more, key=lambda number: (number < len(kept), shares[number]))] += 1
    return shares


def drivable(mine: Instance, plan: Plan) -> Iterator[Tour]:
    """The working trucks that are in service, whose sites exist and, under free routing, whose trips fit."""
    network = LegTable(mine, plan)
    tours = plan.tours()
    for tour, crew in zip(tours, crew_numbers(mine, (tour[:2] for tour in tours)), strict=True):
        tour = tour._replace(rows=[row for row in tour.rows if row.trips])
        known = crew >= 0 and all(
            {row.pit, row.end_pit or row.pit} <= network.pits.keys() and row.crusher in network.crushers
            for row in tour.rows
        )
        if not (known and tour.rows):
            continue
        fits = network.minutes(tour) <= network.working_minutes(tour.type, tour.truck) + WIDENING
        if mine.movement == "circuits":
            fits = (
                fits
                and tour.end_pit == tour.rows[0].pit
                and len(lap_of(tour.loads())) <= (mine.circuit_loads or 0)
            )
        if fits if mine.routing == "free" else not tour.route_changes:
            yield tour
