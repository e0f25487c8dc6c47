"""Annealing on the tonnes of routes, compiled. Tonnes are counted in steps that divide every payload.

A route's table holds, for every amount, the cheapest trucks that haul exactly that. A move shifts tonnes
round a cycle of routes, which leaves each site's total as it was, by the amount that the tables like best.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from models.compiling import helper, kernel, record
from models.form.lanes import Floats, Ints

Records = NDArray[Any]
Table = NDArray[np.int32]

# A cell of a table is a loss: what its trucks cost beyond the route's best `rate` for a step. Its lowest bits
# name the last of them: the lane's `tag` plus its trips. So are `trip_loss` and `truck_loss` counted.
UNREACHED = 2**26  # the loss of an amount that no trucks were found for
LONGEST_CYCLE = 12
LANE = record("trip_value truck_value", "steps per_truck trips trial tag trip_loss truck_loss first last")
# A route's lanes are first:last, its table is start:start + size, and its entries are first_entry:last_entry.
ROUTE = record("rate", "first last start size steps unreached first_entry last_entry")
ENTRY = record("value", "row by_truck")
# A row on tonnes always holds. One that depends on truck types, such as a fleet, has a price and a penalty.
ROW = record("sum change lower upper price stiffness penalty", "")
EDGE = record("", "site route")  # a route of -1 joins a site whose total may change to the spare last site
_ALL_BITS = cast(int, np.int64(-1))  # for a plain integer, numba would compile a kernel afresh
CHUNK = 512  # amounts, of which only the tables' best is tried
_CHANCES = (0.1, 0.85, 0.3)  # that a cycle may use an idle route, one in use, and a site's room


class Routes(NamedTuple):
    """A plan, its tables, and the graph of the sites."""

    lanes: Records
    routes: Records
    rows: Records
    entries: Records
    tables: Table
    tag_mask: int
    unit: float  # the value of one in a table
    ends: Ints  # by end and route
    first_edge: Ints
    edges: Records
    came: Records  # for each site, the edge by which the search for a cycle reached it
    queue: Ints
    cycle: Ints
    signs: Ints
    scores: Table


@kernel
def _add(target: Table, source: Table, mask: int, loss: int) -> None:
    for cell in range(min(len(target), len(source))):
        target[cell] = np.int32(source[cell] & mask) + np.int32(loss)


@kernel
def _lower(target: Table, source: Table, mask: int, loss: int) -> None:
    for cell in range(min(len(target), len(source))):
        target[cell] = min(target[cell], np.int32(np.int32(source[cell] & mask) + np.int32(loss)))


@kernel
def tabulate(plan: Routes, last: Table, copy: Table) -> None:
    """Fill the tables. Each lane adds one truck of any trips, found by doubling, and then full ones."""
    untagged, whole = ~plan.tag_mask, _ALL_BITS
    for route in plan.routes:
        table = plan.tables[route.start : route.start + route.size]
        _add(table, table, whole + 1, whole + 1 + UNREACHED)
        table[0] = 0
        for lane in plan.lanes[route.first : route.last]:
            truck = last[: max(0, route.size - lane.steps)]
            reach = 1
            _add(truck, table, untagged, lane.truck_loss + lane.trip_loss + lane.tag + 1)
            while reach < lane.per_truck:
                more = min(reach, lane.per_truck - reach)
                _add(copy, truck, whole, whole + 1)
                _lower(truck[more * lane.steps :], copy, whole, more * (lane.trip_loss + 1))
                reach += more
            _lower(table[lane.steps :], truck, whole, whole + 1)
            full = lane.per_truck * lane.steps
            loss = lane.truck_loss + lane.per_truck * (lane.trip_loss + 1)
            for start in range(full, route.size, full):
                _lower(table[start : start + full], table[start - full :], untagged, loss + lane.tag)


@helper
def _find_cycle(plan: Routes, route: int, draws: Floats) -> int:
    """A short cycle in which this route gains. Returns its length, or 0. Idle routes can only gain."""
    pit = plan.ends[0, route]
    crusher = plan.ends[1, route]
    came = plan.came
    came[crusher].site, plan.queue[0], head, tail = crusher, crusher, 0, 1
    while head < tail and came[pit].site < 0:
        site = plan.queue[head]
        head = head + 1
        first = plan.first_edge[site]
        count = plan.first_edge[site + 1] - plan.first_edge[site]
        turn = int(draws[first] * 1e6) % max(count, 1)
        for place in range(turn, turn + count):
            place = first + place - count * (place >= count)
            edge = plan.edges[place]
            chance = _CHANCES[2]
            if edge.route >= 0:
                chance = _CHANCES[1] if plan.routes[edge.route].steps else _CHANCES[0] * (site < edge.site)
            if draws[place] < chance and came[edge.site].site < 0 and edge.route != route:
                came[edge.site].site, came[edge.site].route = site, edge.route
                plan.queue[tail] = edge.site
                tail = tail + 1
    plan.cycle[0], plan.signs[0], length, site = route, 1, 1, pit
    while came[site].site >= 0 and site != crusher and length < LONGEST_CYCLE:
        plan.cycle[length] = came[site].route
        plan.signs[length] = 1 if came[site].site < site else -1
        length = length + (came[site].route >= 0)
        site = came[site].site
    for reached in plan.queue[:tail]:
        came[reached].site = -1
    return length if site == crusher else 0


@helper
def _range(plan: Routes, length: int, span: int) -> tuple[int, int]:
    """The shifts that keep within the tables and the rows on tonnes."""
    least = -float(span)
    most = float(span)
    for place in range(length):
        route = plan.routes[plan.cycle[place]]
        sign = plan.signs[place]
        room = route.size - 1 - route.steps
        least = max(least, -route.steps if sign > 0 else -room)
        most = min(most, room if sign > 0 else route.steps)
        for entry in plan.entries[route.first_entry : route.last_entry]:
            plan.rows[entry.row].change += sign * entry.value
    for place in range(length):
        route = plan.routes[plan.cycle[place]]
        for entry in plan.entries[route.first_entry : route.last_entry]:
            row = plan.rows[entry.row]
            if abs(row.change) > 1e-12:
                one = (row.lower - row.sum) / row.change
                other = (row.upper - row.sum) / row.change
                least = max(least, min(one, other))
                most = min(most, max(one, other))
            row.change = 0.0
    return math.ceil(min(least, 0.0) - 1e-9), math.floor(max(most, 0.0) + 1e-9)


@kernel
def _best_shift(plan: Routes, length: int, least: int, count: int, slope: float) -> tuple[int, float]:
    """Of `count` shifts from `least` on, that of least loss and rates, and that sum."""
    scores = plan.scores[:count]
    steepest = min(UNREACHED, 4 * UNREACHED // count)
    step = np.int32(max(-steepest, min(slope, steepest)))
    for amount in range(count):
        scores[amount] = np.int32(amount) * step
    for place in range(length):
        route = plan.routes[plan.cycle[place]]
        first = route.start + route.steps + plan.signs[place] * least
        if plan.signs[place] > 0:
            rising = plan.tables[first:]
            for amount in range(count):
                scores[amount] += rising[amount]
        else:
            falling = plan.tables[first + 1 - count : first + 1]
            for amount in range(count):
                scores[amount] += falling[np.uint64(count - 1 - amount)]
    if least <= 0 < least + count:
        scores[-least] = 2**31 - 1
    best = scores[0]
    chosen = 0
    for amount in range(count):
        best = min(best, scores[amount])
    while scores[chosen] != best:
        chosen += 1
    return least + chosen, best - chosen * step + (least + chosen) * slope


@helper
def _charge(row: Any) -> float:
    """A row's term in the augmented Lagrangian, and a penalty if it is broken."""
    excess = row.sum - row.upper
    pull = max(0.0, row.price + row.stiffness * excess)
    return float(pull * pull / (2 * row.stiffness) + row.penalty * (excess > 1e-9) * (excess + 0.1))


@kernel
def _exchange(plan: Routes, route: Any) -> float:
    """Swap a route's trips with those on trial. Returns what that adds to the objective and the charges."""
    rise = 0.0
    for lane in plan.lanes[route.first : route.last]:
        trips = lane.trial - lane.trips
        if trips:
            trucks = -lane.trips // lane.per_truck - -lane.trial // lane.per_truck
            lane.trips, lane.trial = lane.trial, lane.trips
            rise += trips * lane.trip_value + trucks * lane.truck_value
            for entry in plan.entries[lane.first : lane.last]:
                row = plan.rows[entry.row]
                rise -= _charge(row)
                row.sum += entry.value * (trucks if entry.by_truck else trips)
                rise += _charge(row)
    return rise


@helper
def _look_up(plan: Routes, route: Any, steps: int) -> int:
    """Put the table's trucks for an amount on trial. Returns the steps that they leave unreached."""
    for lane in plan.lanes[route.first : route.last]:
        lane.trial = 0
    for _ in range(route.size):
        tag = plan.tables[route.start + steps] & plan.tag_mask
        index = route.last - 1
        if not tag:
            break
        while plan.lanes[index].tag >= tag:
            index -= 1
        lane = plan.lanes[index]
        lane.trial += tag - lane.tag
        steps -= (tag - lane.tag) * lane.steps
    return steps


@helper
def _unreached(plan: Routes, route: Any, steps: int) -> float:
    return float(steps * route.rate + UNREACHED * (steps > 0)) * plan.unit


@kernel
def _shift(plan: Routes, length: int, shift: int, allowed: float) -> bool:
    """Shift tonnes round the cycle if that adds no more than `allowed`. Returns whether it did."""
    rise = 0.0
    for place in range(length):
        route = plan.routes[plan.cycle[place]]
        plan.queue[place] = _look_up(plan, route, route.steps + plan.signs[place] * shift)
        rise += _exchange(plan, route)
        rise += _unreached(plan, route, plan.queue[place]) - _unreached(plan, route, int(route.unreached))
    for place in range(length):
        route = plan.routes[plan.cycle[place]]
        steps = plan.signs[place] * shift
        if rise > allowed:
            _exchange(plan, route)
        else:
            route.steps = route.steps + steps
            route.unreached = plan.queue[place]
            for entry in plan.entries[route.first_entry : route.last_entry]:
                plan.rows[entry.row].sum += steps * entry.value
    return rise <= allowed


@helper
def _move(plan: Routes, length: int, span: int, allowed: float, refund: float) -> None:
    """Try shifts, the most promising first. `refund` is what the charges might give back."""
    least, most = _range(plan, length, span)
    slope, lost = 0.0, 0.0
    for place in range(length):
        route = plan.routes[plan.cycle[place]]
        slope += plan.signs[place] * route.rate
        lost += plan.tables[route.start + route.steps]
    bar = lost + (allowed + refund) / plan.unit
    if abs(slope) * span > bar:  # no loss is negative, so a dearer shift cannot pay
        least, most = (
            (least, min(most, int(bar / slope))) if slope > 0 else (max(least, int(bar / slope)), most)
        )
    best, lowest = 0, bar
    for start in range(least, most + 1, CHUNK):
        shift, score = _best_shift(plan, length, start, min(CHUNK, most + 1 - start), slope)
        if score < lowest:
            best, lowest = shift, score
    if best:
        _shift(plan, length, best, allowed)


@kernel
def anneal(plan: Routes, starts: Ints, spans: Ints, allowed: Floats, refund: float, draws: Floats) -> None:
    """A move from each of these routes. One with a span of 0 only gives the route its table's trucks."""
    for move in range(len(starts)):
        length = _find_cycle(plan, starts[move], draws[move:]) if spans[move] else 0
        if not spans[move]:
            plan.cycle[0] = starts[move]
            _shift(plan, spans[move] + 1, spans[move], allowed[move])
        elif length:
            _move(plan, length, spans[move], allowed[move], refund)
