"""The decoder's greedy construction, compiled: from genes to trips, within the mine's rows."""

from typing import NamedTuple, cast

import numpy as np

from heuristics.paper.references import by_reference
from models.compiling import helper, kernel
from models.form.lanes import Flags, Floats, Ints

_EPSILON = 1e-7  # tonnes, or row units, that count as none
# For each plain integer that a helper may be given, numba would compile it afresh.
_NO_MEANS, _BLENDS, _ALL_MEANS = np.arange(3)  # which means a trip must keep
_NO_LANE, _ZERO = cast(tuple[int, int], np.arange(-1, 1))
_BLEND_STEPS = 24  # a blend is mixed from about this many lots


class Layout(NamedTuple):
    """The mine. A route is a pit and a crusher; its lanes are consecutive, and so are a pit's routes."""

    pit_routes: Ints  # pit p's routes are pit_routes[p]:pit_routes[p + 1]
    nearest: Ints  # the same routes, each pit's sorted by distance
    route_lanes: Ints
    route_pit: Ints
    route_crusher: Ints
    crusher_start: Ints
    crusher_routes: Ints
    blend_start: Ints  # crusher c's blend rows are blend_rows[blend_start[c]:blend_start[c + 1]]
    blend_rows: Ints
    lane_start: Ints  # the entries of all rows but the fleet's
    entry_row: Ints
    entry_value: Floats
    is_mean: Ints  # 1 for a blend, and 2 for a ratio
    counts_trucks: Flags
    upper: Floats
    charged_rows: Ints
    fixed_costs: Floats  # by row
    need_start: Ints  # where the lanes of each other row that calls for trips begin in `need_lanes`
    need_lanes: Ints
    need_values: Floats  # what a trip on each of those lanes does for the row
    need_rows: Ints
    need_sides: Floats  # a least tonnage, or 0 for a mean
    early_needs: int  # those of single roads come first, and are met before any other trip is made
    lane_route: Ints
    required: Floats  # by pit
    demand: Floats  # by crusher
    fleet: Ints  # by truck type
    kind: Ints
    shovel: Ints
    per_truck: Ints
    payload: Floats
    trip_value: Floats
    truck_value: Floats
    co2: Floats
    target: float
    max_shovels: int
    carbon_price: float  # the most that the last gene can put on a kg of CO2; 0 without a cap
    most_tonnes: bool  # whether the objective is to haul all that fits
    ceiling: float  # no feasible plan has a higher objective


class Work(NamedTuple):
    """The plan being built."""

    trips: Ints
    used: Ints  # the lanes that have trips
    counts: Ints  # how many lanes are used, and how many shovels work
    activity: Floats
    required: Floats
    demand: Floats
    free: Floats  # tonnes of the target not yet hauled, and the parts of that bound to pits and to crushers
    fleet: Ints
    working: Ints
    order: Ints
    place: Ints  # each pit's place in that order
    preferred: Ints
    route_place: Ints  # under prices, when each route's turn comes


@helper
def _room(mine: Layout, work: Work, lane: int, keep_means: np.int64) -> float:
    """How many more trips the lane can take within the upper limits, and the means up to `keep_means`."""
    if work.counts[1] >= mine.max_shovels and not work.working[mine.shovel[lane]]:
        return 0.0
    per_truck = mine.per_truck[lane]
    room = float(work.fleet[mine.kind[lane]] * per_truck)
    if per_truck > 1:
        room += -work.trips[lane] % per_truck
    for entry in range(mine.lane_start[lane], mine.lane_start[lane + 1]):
        row = mine.entry_row[entry]
        value = mine.entry_value[entry]
        spare = mine.upper[row] - work.activity[row] + _EPSILON / 2
        if mine.counts_trucks[row]:
            room = min(room, float(int(spare / value) * per_truck + -work.trips[lane] % per_truck))
        elif value > 0 and value * room > spare and mine.is_mean[row] <= keep_means:
            if spare < value:
                return 0.0
            room = float(int(spare / value))
    return room


@helper
def _new_trucks(mine: Layout, work: Work, lane: int, trips: int) -> int:
    per_truck = mine.per_truck[lane]
    old = work.trips[lane]
    return (
        trips
        if per_truck == 1
        else int((old + trips + per_truck - 1) // per_truck - (old + per_truck - 1) // per_truck)
    )


@helper
def _add(mine: Layout, work: Work, route: int, lane: int, trips: int) -> None:
    trucks = _new_trucks(mine, work, lane, trips)
    work.fleet[mine.kind[lane]] -= trucks
    if not work.trips[lane]:
        work.used[work.counts[0]] = lane
        work.counts[0] += 1
    work.trips[lane] += trips
    work.counts[1] += 1 - work.working[mine.shovel[lane]]
    work.working[mine.shovel[lane]] = 1
    for entry in range(mine.lane_start[lane], mine.lane_start[lane + 1]):
        row = mine.entry_row[entry]
        work.activity[row] += (trucks if mine.counts_trucks[row] else trips) * mine.entry_value[entry]
    tonnes = trips * mine.payload[lane]
    pit = mine.route_pit[route]
    crusher = mine.route_crusher[route]
    from_pit = min(tonnes, work.required[pit])
    to_crusher = min(tonnes, work.demand[crusher])
    work.required[pit] -= from_pit
    work.demand[crusher] -= to_crusher
    work.free[0] -= tonnes
    work.free[1] -= from_pit
    work.free[2] -= to_crusher


@helper
def _value(mine: Layout, work: Work, lane: int, trips: int, carbon: float) -> float:
    value = trips * (mine.trip_value[lane] + carbon * mine.co2[lane])
    return float(value + _new_trucks(mine, work, lane, trips) * mine.truck_value[lane])


@helper
def _choose(
    mine: Layout, work: Work, route: int, tonnes: float, carbon: float, keep_means: np.int64
) -> tuple[int, int]:
    """The route's truck type, and its trips, that haul up to `tonnes` at least cost for each useful tonne."""
    best_lane, best_trips, best = _NO_LANE, _ZERO, np.inf
    for lane in range(mine.route_lanes[route], mine.route_lanes[route + 1]):
        room = _room(mine, work, lane, keep_means)
        if room >= 1:
            trips = int(min(room, max(1.0, (tonnes + _EPSILON) / mine.payload[lane])))
            rate = _value(mine, work, lane, trips, carbon) / min(tonnes, trips * mine.payload[lane])
            if rate < best:
                best_lane, best_trips, best = lane, trips, rate
    return best_lane, best_trips


@helper
def _wanted(mine: Layout, work: Work, route: int) -> float:
    """Tonnes that the pit must still give, the crusher still needs, or the target asks beyond those."""
    unbound = work.free[0] - max(work.free[1], work.free[2])
    return float(max(work.required[mine.route_pit[route]], work.demand[mine.route_crusher[route]], unbound))


@helper
def _haul(mine: Layout, work: Work, route: int, carbon: float, keep_means: np.int64) -> None:
    """Haul on one route as much as is wanted and fits."""
    while _wanted(mine, work, route) > _EPSILON:
        lane, trips = _choose(mine, work, route, _wanted(mine, work, route), carbon, keep_means)
        if lane < 0:
            return
        _add(mine, work, route, lane, trips)


@helper
def _is_blended(mine: Layout, crusher: int) -> bool:
    return bool(mine.blend_start[crusher] < mine.blend_start[crusher + 1])


@helper
def _off_blend(mine: Layout, work: Work, crusher: int, lane: int, trips: int) -> float:
    """How far the crusher's feed would be outside its windows after these trips, in tonnes × percent."""
    off = 0.0
    for index in range(mine.blend_start[crusher], mine.blend_start[crusher + 1]):
        row = mine.blend_rows[index]
        activity = work.activity[row]
        for entry in range(mine.lane_start[lane], mine.lane_start[lane + 1] if trips else 0):
            activity += trips * mine.entry_value[entry] * (mine.entry_row[entry] == row)
        off += activity if activity > _EPSILON else 0.0
    return off


@helper
def _place(mine: Layout, work: Work, route: int) -> int:
    """When a route's turn comes: by its price, or else preferred routes first, by their pits' priority."""
    if len(work.route_place):
        return int(work.route_place[route])
    pit = mine.route_pit[route]
    return int(work.place[pit] + (0 if work.preferred[pit] == route else len(work.place)))


@helper
def _mix(mine: Layout, work: Work, crusher: int, carbon: float) -> None:
    """Meet a blended crusher's demand lot by lot, then mend its grades. Each lot comes from the pit that
    leaves the blend least off; ties go to the route whose turn comes first."""
    lot = mine.demand[crusher] / _BLEND_STEPS
    mending = 0
    while True:
        tonnes = min(lot, work.demand[crusher])
        least = np.inf
        if tonnes <= _EPSILON:
            least = _off_blend(mine, work, crusher, _ZERO, _ZERO)
            mending = mending + 1
            if least == 0 or mending > _BLEND_STEPS:
                return
            tonnes = least / 4  # enough to mend a quarter of it with ore one point inside the window
        best_route, best_lane, best_trips, best_place = _NO_LANE, _NO_LANE, _ZERO, -1
        for index in range(mine.crusher_start[crusher], mine.crusher_start[crusher + 1]):
            route = mine.crusher_routes[index]
            place = _place(mine, work, route)
            if least > 0 or place < best_place:
                lane, trips = _choose(mine, work, route, tonnes, carbon, _NO_MEANS)
                if lane >= 0:
                    off = _off_blend(mine, work, crusher, lane, trips)
                    if off < least or (off == least and place < best_place):
                        best_route, best_lane, best_trips, best_place, least = route, lane, trips, place, off
        if best_lane < 0:
            return
        _add(mine, work, best_route, best_lane, best_trips)


@helper
def _lacking(mine: Layout, work: Work, need: int) -> float:
    row = mine.need_rows[need]
    return float(
        work.activity[row] - mine.upper[row]
        if mine.is_mean[row]
        else mine.need_sides[need] - work.activity[row]
    )


@helper
def _meet(mine: Layout, work: Work, first: int, last: int, carbon: float) -> None:
    """Add the trips that roads, groups and ratios still need, on the routes whose turn comes first."""
    for need in range(first, last):
        while _lacking(mine, work, need) > _EPSILON:
            best_lane, best_trips, best = _NO_LANE, _ZERO, np.inf
            best_place = 2 * len(mine.kind) + 2 * len(work.place)
            for index in range(mine.need_start[need], mine.need_start[need + 1]):
                lane = mine.need_lanes[index]
                route = mine.lane_route[lane]
                place = _place(mine, work, route)
                room = _room(mine, work, lane, _BLENDS) if place <= best_place else 0.0
                if room >= 1:
                    loads = _lacking(mine, work, need) / mine.need_values[index]
                    trips = int(min(room, max(1.0, loads + _EPSILON)))
                    rate = _value(mine, work, lane, trips, carbon) / (
                        min(loads, trips) * mine.need_values[index]
                    )
                    if place < best_place or rate < best:
                        best_lane, best_trips, best_place, best = lane, trips, place, rate
            if best_lane < 0:
                break
            _add(mine, work, mine.lane_route[best_lane], best_lane, best_trips)


@helper
def _turn(mine: Layout, work: Work, ranked: Ints, place: int, preferring: bool) -> tuple[int, int]:
    """The span of routes that have this turn: one of `ranked`, or else a pit's `preferred` or `nearest`."""
    if len(ranked):
        return place, place + 1
    pit = work.order[place]
    first = mine.pit_routes[pit]
    last = mine.pit_routes[pit + 1]
    return (pit, pit + (first < last)) if preferring else (first, last)


@helper
def _fill(mine: Layout, work: Work, ranked: Ints, carbon: float) -> None:
    """Haul all that still fits: on the preferred routes in turn, and then on the nearest."""
    turns = len(ranked) + len(work.order)
    for turn in range(2 * turns):
        routes = ranked if len(ranked) else work.preferred if turn < turns else mine.nearest
        first, last = _turn(mine, work, ranked, turn % turns, turn < turns)
        for index in range(first, last):
            route = routes[index]
            for _ in range(mine.route_lanes[route], mine.route_lanes[route + 1]):
                lane, trips = _choose(mine, work, route, 1e18, carbon, _ALL_MEANS)
                if lane >= 0:
                    _add(mine, work, route, lane, trips)


@helper
def _empty(mine: Layout, work: Work) -> None:
    for index in range(work.counts[0]):
        work.trips[work.used[index]] = 0
        work.working[mine.shovel[work.used[index]]] = 0
    work.counts[0] = work.counts[1] = 0
    work.free[0], work.free[1], work.free[2] = mine.target, 0.0, 0.0
    for row in range(len(work.activity)):
        work.activity[row] = 0.0
    for kind in range(len(work.fleet)):
        work.fleet[kind] = mine.fleet[kind]
    for crusher in range(len(work.demand)):
        work.demand[crusher] = mine.demand[crusher]
        work.free[2] += mine.demand[crusher]
    for pit in range(len(work.required)):
        work.required[pit] = mine.required[pit]
        work.free[1] += mine.required[pit]


@helper
def _read(mine: Layout, work: Work, genes: Floats, ranked: Ints) -> None:
    """Read the places of the ranked routes, or else each pit's priority and preferred crusher."""
    for place in range(len(ranked)):
        work.route_place[ranked[place]] = place
    pits = len(work.order)
    for pit in range(pits):
        routes = mine.pit_routes[pit + 1] - mine.pit_routes[pit]
        work.preferred[pit] = mine.pit_routes[pit] + max(0, min(int(genes[pits + pit] * routes), routes - 1))
        place = pit
        while place and genes[work.order[place - 1]] > genes[pit]:
            work.order[place] = work.order[place - 1]
            place -= 1
        work.order[place] = pit
    for place in range(pits):
        work.place[work.order[place]] = place


@helper
def _unfinished(work: Work) -> bool:
    return bool(max(work.free[0], work.free[1], work.free[2]) > _EPSILON)


@helper
def _take_turns(mine: Layout, work: Work, ranked: Ints, stage: int, carbon: float) -> None:
    """Haul what is wanted on each route in its turn. Stages 0 and 2 are a first try, on preferred routes.

    Under prices the first try leaves blends to `_mix`, and sends a pit's required tonnes only where wanted.
    """
    trying = stage < 4 and stage % 2 == 0
    routes = ranked if len(ranked) else work.preferred if trying else mine.nearest
    for place in range(len(ranked) + len(work.order)):
        if not _unfinished(work):
            break
        first, last = _turn(mine, work, ranked, place, trying)
        for index in range(first, last):
            route = routes[index]
            crusher = mine.route_crusher[route]
            if stage < 2 and work.required[mine.route_pit[route]] <= _EPSILON:
                break
            waits = work.demand[crusher] <= _EPSILON if stage == 0 else _is_blended(mine, crusher)
            if not (trying and waits and len(ranked)):
                _haul(mine, work, route, carbon, _BLENDS if stage < 4 else _NO_MEANS)


@helper
def _fitness(mine: Layout, work: Work) -> float:
    """The objective of a feasible plan. Any other ranks above them all, by how much it misses."""
    value, hauled = 0.0, 0.0
    for index in range(work.counts[0]):
        lane = work.used[index]
        trips = work.trips[lane]
        per_truck = mine.per_truck[lane]
        trucks = trips if per_truck == 1 else (trips + per_truck - 1) // per_truck
        value += trips * mine.trip_value[lane] + trucks * mine.truck_value[lane]
        hauled += trips * mine.payload[lane]
    for index in range(len(mine.charged_rows)):
        row = mine.charged_rows[index]
        value += mine.fixed_costs[row] * (work.activity[row] > _EPSILON)
    missed = max(work.free[0], 0.0) + work.free[1] + work.free[2] if _unfinished(work) else 0.0
    for index in range(len(mine.blend_rows)):
        activity = work.activity[mine.blend_rows[index]]
        missed += activity if activity > _EPSILON else 0.0
    for need in range(len(mine.need_rows)):
        lacking = _lacking(mine, work, need)
        missed += lacking if lacking > _EPSILON else 0.0
    return value if missed == 0 else mine.ceiling * (1 + missed / (hauled + missed))


@kernel
def evaluate(layout: Layout, plan: Work, positions: Floats, ranked: Ints, fitness: Floats) -> None:
    """Decode each row of `positions`. The last one's plan stays in `plan.trips`.

    Under prices, each row of `ranked` has the routes from the cheapest up; otherwise its rows are empty.
    Stages 0 and 1 haul from the pits that must be dug, and 2 and 3 from any, all as far as blends allow.
    Stage 4 hauls regardless of blends. Roads' needs come before them all, and groups' needs after.
    Each helper is called from one place, so that it is compiled once.
    """
    mine = by_reference(layout)
    work = by_reference(plan)
    blended = len(mine.blend_rows) > 0
    for wolf in range(len(positions)):
        routes = ranked[wolf]
        carbon = mine.carbon_price * max(positions[wolf, -1], 0.0) ** 4
        _empty(mine, work)
        _read(mine, work, positions[wolf], routes)
        dug = True
        for stage in range(-1, 6):
            if stage in (-1, 5):
                first = _ZERO if stage < 0 else mine.early_needs
                _meet(mine, work, first, mine.early_needs if stage < 0 else len(mine.need_rows), carbon)
                dug = work.free[1] <= 0
            elif (stage < 2 and dug) or (stage == 4 and not blended):
                continue
            else:
                _take_turns(mine, work, routes, stage, carbon)
            for crusher in range(len(work.demand) if blended and stage in (2, 4) else 0):
                if _is_blended(mine, crusher):
                    _mix(mine, work, crusher, carbon)
        if mine.most_tonnes:
            _fill(mine, work, routes, carbon)
        fitness[wolf] = _fitness(mine, work)
