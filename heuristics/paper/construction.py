"""The decoder's greedy construction, compiled: from genes to trips, within the mine's rows."""

from typing import NamedTuple

import numpy as np

from models.compiling import helper, kernel
from models.form.lanes import Floats, Ints

_EPSILON = 1e-7  # tonnes, or row units, that count as none
# Which means a trip must keep. For each plain integer, numba would compile a helper afresh.
_NO_MEANS, _BLENDS, _ALL_MEANS = np.arange(3)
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
    lane_start: Ints  # the entries of rows over trips
    entry_row: Ints
    entry_value: Floats
    is_mean: Ints  # 1 for a blend, and 2 for a ratio
    upper: Floats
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
        row, value = mine.entry_row[entry], mine.entry_value[entry]
        spare = mine.upper[row] - work.activity[row] + _EPSILON / 2
        if value > 0 and value * room > spare and mine.is_mean[row] <= keep_means:
            if spare < value:
                return 0.0
            room = float(int(spare / value))
    return room


@helper
def _new_trucks(mine: Layout, work: Work, lane: int, trips: int) -> int:
    per_truck, old = mine.per_truck[lane], work.trips[lane]
    return (
        trips
        if per_truck == 1
        else int((old + trips + per_truck - 1) // per_truck - (old + per_truck - 1) // per_truck)
    )


@helper
def _add(mine: Layout, work: Work, route: int, lane: int, trips: int) -> None:
    work.fleet[mine.kind[lane]] -= _new_trucks(mine, work, lane, trips)
    if not work.trips[lane]:
        work.used[work.counts[0]] = lane
        work.counts[0] += 1
    work.trips[lane] += trips
    work.counts[1] += 1 - work.working[mine.shovel[lane]]
    work.working[mine.shovel[lane]] = 1
    for entry in range(mine.lane_start[lane], mine.lane_start[lane + 1]):
        work.activity[mine.entry_row[entry]] += trips * mine.entry_value[entry]
    tonnes, pit, crusher = trips * mine.payload[lane], mine.route_pit[route], mine.route_crusher[route]
    from_pit, to_crusher = min(tonnes, work.required[pit]), min(tonnes, work.demand[crusher])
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
    best_lane, best_trips, best = -1, 0, np.inf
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
def _mix(mine: Layout, work: Work, crusher: int, carbon: float) -> None:
    """Meet a blended crusher's demand lot by lot, then mend its grades. Each lot comes from the pit that
    leaves the blend least off; ties go to a pit that prefers this crusher, and then by priority."""
    lot, mending = mine.demand[crusher] / _BLEND_STEPS, 0
    while True:
        tonnes, least = min(lot, work.demand[crusher]), np.inf
        if tonnes <= _EPSILON:
            least, mending = _off_blend(mine, work, crusher, 0, 0), mending + 1
            if least == 0 or mending > _BLEND_STEPS:
                return
            tonnes = least / 4  # enough to mend a quarter of it with ore one point inside the window
        best_route, best_lane, best_trips, best_place = -1, -1, 0, -1
        for index in range(mine.crusher_start[crusher], mine.crusher_start[crusher + 1]):
            route = mine.crusher_routes[index]
            pit = mine.route_pit[route]
            place = work.place[pit] + (0 if work.preferred[pit] == route else len(work.place))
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
def _meet(mine: Layout, work: Work, first: int | np.int64, last: int, carbon: float) -> None:
    """Add the trips that roads, groups and ratios still need: preferred routes first, by priority."""
    for need in range(first, last):
        while _lacking(mine, work, need) > _EPSILON:
            best_lane, best_trips, best_place, best = -1, 0, 2 * len(work.place), np.inf
            for index in range(mine.need_start[need], mine.need_start[need + 1]):
                lane = mine.need_lanes[index]
                route = mine.lane_route[lane]
                pit = mine.route_pit[route]
                place = work.place[pit] + (0 if work.preferred[pit] == route else len(work.place))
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
def _fill(mine: Layout, work: Work, carbon: float) -> None:
    """Haul all that still fits: each pit in turn to its preferred crusher, and then each to its nearest."""
    for turn in range(2 * len(work.order)):
        pit, preferring = work.order[turn % len(work.order)], turn < len(work.order)
        first, last = mine.pit_routes[pit], mine.pit_routes[pit + 1]
        for index in range(first, min(first + 1, last) if preferring else last):
            route = work.preferred[pit] if preferring else mine.nearest[index]
            for _ in range(mine.route_lanes[route], mine.route_lanes[route + 1]):
                lane, trips = _choose(mine, work, route, 1e18, carbon, _ALL_MEANS)
                if lane >= 0:
                    _add(mine, work, route, lane, trips)


@helper
def _begin(mine: Layout, work: Work, genes: Floats) -> None:
    """Empty the plan, and read the genes: a priority for each pit, then a preferred crusher for each."""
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
    pits = len(work.order)
    for pit in range(pits):
        work.required[pit] = mine.required[pit]
        work.free[1] += mine.required[pit]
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
def _decode(mine: Layout, work: Work, genes: Floats) -> None:
    """Pits take turns by priority, those that must be dug first. Each serves its preferred crusher; what is
    still wanted goes to the nearest with room, at first only as far as blends allow, and then regardless."""
    _begin(mine, work, genes)
    carbon = mine.carbon_price * genes[-1] ** 4
    blended = len(mine.blend_rows) > 0
    _meet(mine, work, np.int64(0), mine.early_needs, carbon)
    for stage in range(0 if work.free[1] > 0 else 2, 5 if blended else 4):
        for place in range(len(work.order)):
            if not _unfinished(work):
                break
            pit = work.order[place]
            if stage >= 2 or work.required[pit] > _EPSILON:
                first, last = mine.pit_routes[pit], mine.pit_routes[pit + 1]
                preferring = stage in (0, 2)
                for index in range(first, min(first + 1, last) if preferring else last):
                    route = work.preferred[pit] if preferring else mine.nearest[index]
                    if stage >= 2 or work.required[pit] > _EPSILON:
                        _haul(mine, work, route, carbon, _BLENDS if stage < 4 else _NO_MEANS)
        for crusher in range(len(work.demand) if blended and stage in (2, 4) else 0):
            if mine.blend_start[crusher] < mine.blend_start[crusher + 1]:
                _mix(mine, work, crusher, carbon)
    _meet(mine, work, mine.early_needs, len(mine.need_rows), carbon)
    if mine.most_tonnes:
        _fill(mine, work, carbon)


@helper
def _fitness(mine: Layout, work: Work) -> float:
    """The objective of a feasible plan. Any other ranks above them all, by how much it misses."""
    value, hauled = 0.0, 0.0
    for index in range(work.counts[0]):
        lane = work.used[index]
        trips, per_truck = work.trips[lane], mine.per_truck[lane]
        trucks = trips if per_truck == 1 else (trips + per_truck - 1) // per_truck
        value += trips * mine.trip_value[lane] + trucks * mine.truck_value[lane]
        hauled += trips * mine.payload[lane]
    missed = max(work.free[0], 0.0) + work.free[1] + work.free[2] if _unfinished(work) else 0.0
    for index in range(len(mine.blend_rows)):
        activity = work.activity[mine.blend_rows[index]]
        missed += activity if activity > _EPSILON else 0.0
    for need in range(len(mine.need_rows)):
        lacking = _lacking(mine, work, need)
        missed += lacking if lacking > _EPSILON else 0.0
    return value if missed == 0 else mine.ceiling * (1 + missed / (hauled + missed))


@kernel
def evaluate(mine: Layout, work: Work, positions: Floats, fitness: Floats) -> None:
    """Decode each row of `positions`. The last one's plan stays in `work.trips`."""
    for wolf in range(len(positions)):
        _decode(mine, work, positions[wolf])
        fitness[wolf] = _fitness(mine, work)
