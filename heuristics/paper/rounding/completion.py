"""Completing a plan that was rounded down, compiled.

Each limit that is short takes its turn. It gets the trips that cost least for what they do for it, at the
prices of all the other limits. No trip passes a limit that only more trips could use up.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.paper.rounding.parameters import ROUNDING
from models.compiling import helper, kernel, record
from models.form.lanes import Floats, Ints

Records = NDArray[Any]

# A lane's entries are first:last, and the first is its fleet's. A row's lanes are `helpers[first:last]`.
LANE = record("trip_value truck_value", "trips rounded per_truck first last")
ROW = record("lower upper sum rounded_sum price penalty", "first last two_sided")
ENTRY = record("value", "row")
_EPSILON = 1e-7


class Completion(NamedTuple):
    """The lanes that may be used, and the plan on them. A `two_sided` row has entries of both signs."""

    lanes: Records
    rows: Records
    entries: Records
    helpers: Ints
    helps: Floats  # what a trip on each of those adds to the row
    payloads: Floats  # rising
    gaining: Ints  # the lanes whose trips improve the objective by themselves, by rising reduced cost


@helper
def _excess(row: Any, total: float) -> float:
    return float(max(row.lower - total, total - row.upper, 0.0))


@helper
def _trucks(lane: Any, trips: int) -> int:
    return int((trips + lane.per_truck - 1) // lane.per_truck)


@helper
def _room(plan: Completion, lane: Any, mean_too: bool) -> int:
    """The most trips that the lane can still take."""
    fleet = plan.rows[plan.entries[lane.first].row]
    room = (np.floor(fleet.upper - fleet.sum + _EPSILON) + _trucks(lane, lane.trips)) * lane.per_truck
    room = min(room - lane.trips, 1e9)
    for entry in plan.entries[lane.first + 1 : lane.last]:
        row = plan.rows[entry.row]
        spare = (row.upper - row.sum if entry.value > 0 else row.sum - row.lower) + _EPSILON
        if abs(entry.value) * room > spare and (mean_too or not row.two_sided):
            room = spare / abs(entry.value)
    return int(max(room, 0.0))


@helper
def _cost(plan: Completion, lane: Any, trips: int, served: int) -> float:
    """What these trips add to the objective, and what they take of or do for the other rows."""
    trucks = _trucks(lane, lane.trips + trips) - _trucks(lane, lane.trips)
    cost = trips * lane.trip_value + trucks * lane.truck_value
    amount = trucks
    for entry in plan.entries[lane.first : lane.last]:
        row = plan.rows[entry.row]
        change = amount * entry.value
        amount = trips
        if entry.row == served:
            continue
        if row.two_sided:
            cost += row.penalty * (_excess(row, row.sum + change) - _excess(row, row.sum))
        elif row.price > 0:
            cost -= row.price * (max(row.lower - row.sum, 0.0) - max(row.lower - row.sum - change, 0.0))
        else:
            cost -= row.price * change
    return float(cost)


@helper
def _add(plan: Completion, lane: Any, trips: int) -> None:
    amount = _trucks(lane, lane.trips + trips) - _trucks(lane, lane.trips)
    lane.trips += trips
    for entry in plan.entries[lane.first : lane.last]:
        plan.rows[entry.row].sum += amount * entry.value
        amount = trips


@helper
def _overshoot(plan: Completion, tonnes: float) -> float:
    """By how much the one load that hauls these tonnes must pass them; 0 if they need none, or several."""
    for payload in plan.payloads:
        if payload >= tonnes > _EPSILON:
            return float(payload - tonnes)
    return 0.0


@helper
def _serve(plan: Completion, served: int, may_drop: bool) -> bool:
    """Change one truck's trips, in the best way for a row that is broken. Returns whether there was a way."""
    row = plan.rows[served]
    lacking = _excess(row, row.sum)
    direction = 1.0 if row.sum < row.lower else -1.0
    best = np.inf
    best_lane = 0
    best_trips = 0
    for place in range(row.first, row.last):
        each = direction * plan.helps[place]
        lane = plan.lanes[plan.helpers[place]]
        if each > 0:
            in_one_truck = lane.per_truck - lane.trips % lane.per_truck
            trips = int(min(in_one_truck, np.ceil(lacking / each - 1e-9), _room(plan, lane, False)))
        elif each < 0 and row.two_sided and lane.trips and may_drop:
            trips = -int(min((lane.trips - 1) % lane.per_truck + 1, np.ceil(lacking / -each - 1e-9)))
        else:
            continue
        if trips:
            cost = _cost(plan, lane, trips, served)
            if not row.two_sided:
                cost += max(row.price, 0.0) * _overshoot(plan, lacking - trips * each)
            rate = cost / min(trips * each, lacking)
            if rate < best:
                best = rate
                best_lane = plan.helpers[place]
                best_trips = trips
    _add(plan, plan.lanes[best_lane], best_trips)
    return best_trips != 0


@helper
def _spare(plan: Completion, lane: Any) -> int:
    """The trips that the lane could drop, and leave no row worse."""
    spare = float(lane.trips)
    for entry in plan.entries[lane.first + 1 : lane.last]:
        row = plan.rows[entry.row]
        slack = (row.sum - row.lower if entry.value > 0 else row.upper - row.sum) + _EPSILON
        if abs(entry.value) * spare > slack:
            spare = slack / abs(entry.value)
    return int(max(spare, 0.0))


@helper
def _fitness(plan: Completion, ceiling: float) -> float:
    """The objective of a feasible plan. Any other ranks above them all, by how much it misses."""
    missed = 0.0
    for row in plan.rows:
        excess = _excess(row, row.sum)
        missed += excess if excess > _EPSILON else 0.0
    if missed:
        return ceiling * (1 + np.log1p(missed))  # type: ignore[no-any-return]
    value = 0.0
    for lane in plan.lanes:
        if lane.trips:
            value += lane.trips * lane.trip_value + _trucks(lane, lane.trips) * lane.truck_value
    return value


@kernel
def evaluate(
    plan: Completion, prices: Floats, penalties: Floats, turns: Ints, ceiling: float, fitness: Floats
) -> None:
    """Complete the plan under each row of `prices`, `penalties` and `turns`. The last one stays in it."""
    for wolf in range(len(fitness)):
        for lane in plan.lanes:
            lane.trips = lane.rounded
        for index in range(len(plan.rows)):
            row = plan.rows[index]
            row.sum = row.rounded_sum
            row.price = prices[wolf, index]
            row.penalty = penalties[wolf, index]
        for passes_left in range(ROUNDING.passes - 1, -1, -1):
            for served in turns[wolf]:
                row = plan.rows[served]
                for _ in range(ROUNDING.mending_steps if row.two_sided else ROUNDING.most_steps):
                    if _excess(row, row.sum) <= _EPSILON or not _serve(plan, served, passes_left > 1):
                        break
        for lane in plan.lanes:
            if lane.trips and lane.trip_value > 0:
                _add(plan, lane, -_spare(plan, lane))
        for index in plan.gaining:
            lane = plan.lanes[index]
            trips = _room(plan, lane, True)
            if trips * lane.trip_value + _trucks(lane, trips) * lane.truck_value >= 0:
                trips = min(trips, -lane.trips % lane.per_truck)  # too few to pay for another truck
            _add(plan, lane, trips)
        fitness[wolf] = _fitness(plan, ceiling)
