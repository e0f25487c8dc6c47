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
ROW = record(
    "lower upper sum rounded_sum price penalty target under over fixed_cost",
    "first last two_sided counts_trucks",
)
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
def _fine(row: Any, total: float) -> float:
    """For missing a goal, and any fixed cost."""
    fine = max(row.under * (row.target - total), row.over * (total - row.target))
    return float(fine + row.fixed_cost * (total > _EPSILON))


@helper
def _sides(row: Any) -> tuple[float, float]:
    """The least and the most that the row's sum can be without a breach or a fine."""
    return row.target if row.under else row.lower, row.target if row.over else row.upper


@helper
def _lacking(row: Any) -> float:
    """What must be added to the row's sum to bring it between its sides. It is negative above them."""
    least, most = _sides(row)
    return float(max(least - row.sum, 0.0) - max(row.sum - most, 0.0))


@helper
def _trucks(lane: Any, trips: int) -> int:
    return int((trips + lane.per_truck - 1) // lane.per_truck)


@helper
def _room(plan: Completion, lane: Any, mean_too: bool) -> int:
    """The most trips that the lane can still take. With `mean_too`, they worsen no mean and no goal."""
    room = 1e9
    for entry in plan.entries[lane.first : lane.last]:
        row = plan.rows[entry.row]
        if row.counts_trucks:
            trucks = np.floor((row.upper - row.sum + _EPSILON) / entry.value) + _trucks(lane, lane.trips)
            room = min(room, trucks * lane.per_truck - lane.trips)
            continue
        least, most = _sides(row) if mean_too else (row.lower, row.upper)
        spare = (most - row.sum if entry.value > 0 else row.sum - least) + _EPSILON
        if abs(entry.value) * room > spare and (mean_too or not row.two_sided):
            room = spare / abs(entry.value)
    return int(max(room, 0.0))


@helper
def _cost(plan: Completion, lane: Any, trips: int, served: int) -> float:
    """What these trips add to the objective, and what they take of or do for the other rows."""
    trucks = _trucks(lane, lane.trips + trips) - _trucks(lane, lane.trips)
    cost = trips * lane.trip_value + trucks * lane.truck_value
    for entry in plan.entries[lane.first : lane.last]:
        row = plan.rows[entry.row]
        change = (trucks if row.counts_trucks else trips) * entry.value
        if entry.row == served:
            continue
        if row.under or row.over or row.fixed_cost:
            cost += _fine(row, row.sum + change) - _fine(row, row.sum)
        elif row.two_sided:
            cost += row.penalty * (_excess(row, row.sum + change) - _excess(row, row.sum))
        elif row.price > 0:
            cost -= row.price * (max(row.lower - row.sum, 0.0) - max(row.lower - row.sum - change, 0.0))
        else:
            cost -= row.price * change
    return float(cost)


@helper
def _add(plan: Completion, lane: Any, trips: int) -> None:
    trucks = _trucks(lane, lane.trips + trips) - _trucks(lane, lane.trips)
    lane.trips += trips
    for entry in plan.entries[lane.first : lane.last]:
        row = plan.rows[entry.row]
        row.sum += (trucks if row.counts_trucks else trips) * entry.value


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
    lacking = abs(_lacking(row))
    direction = np.sign(_lacking(row))
    is_goal = row.under > 0 or row.over > 0
    best = 0.0 if is_goal else np.inf  # a goal is served only while that pays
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
            if is_goal:
                cost += _fine(row, row.sum + trips * plan.helps[place]) - _fine(row, row.sum)
            elif not row.two_sided:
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
        least, most = _sides(row)
        slack = (row.sum - least if entry.value > 0 else most - row.sum) + _EPSILON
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
    for row in plan.rows:
        value += _fine(row, row.sum)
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
                    if abs(_lacking(row)) <= _EPSILON or not _serve(plan, served, passes_left > 1):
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
