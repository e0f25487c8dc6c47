"""The compiled local search: simulated annealing whose move is an ejection chain.

A move changes one lane at random. Then, a few times over, it finds the row whose charge has risen
most, samples that row's lanes, and changes the best one. A row's charge rises when it is broken, or
when it has a price and is left slack. The chain is kept as soon as its total passes the Metropolis test.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.annealing.parameters import ANNEALING
from models.compiling import helper, kernel, record
from models.draws import Stream, allowed_rise, below, draw, share
from models.form.lanes import Floats, Ints

Records = NDArray[Any]
Indices = NDArray[np.uint32]


# `trips`, `trucks`, `sum` and `charge` include the move on trial; the `kept_` fields do not.
LANE = record(
    "trip_value truck_value trip_reduced truck_reduced payload",
    "trips trucks kept_trips kept_trucks per_truck most width route_first route_count",
)
ROW = record(
    "sum charge lower upper price weight fixed_penalty kept_sum kept_charge extra least_extra target under "
    "over fixed_cost",
    "first count used counts_trucks touched",
)
TALLY = record("value best", "broken violated region touched")
_EPSILON = 1e-7


class Search(NamedTuple):
    """A plan on the candidate lanes, and all that is needed to change it.

    A lane has one row in each of its `width` slots. Slot 0 is its fleet. Slots 1 and 2 are its pit and
    its crusher, or the spare last row where those have no limit.
    """

    lanes: Records
    rows: Records
    row_of: Indices  # by lane and slot
    coefficient: Floats
    ranked: Indices  # each row's lanes, by rising reduced cost
    listed: Indices  # the same lanes, with those in use first
    place: Indices  # by lane and slot, where the lane is in `listed`
    chain: Indices  # the lanes of the move on trial
    touched: Indices  # and their rows
    violated: Indices  # the rows that were broken when the round began
    region: Indices  # the rows on which moves begin
    best: Ints
    tally: Records
    random: Stream


@helper
def _is_broken(row: Any, total: float) -> bool:
    return bool(max(row.lower - total, total - row.upper) > _EPSILON)


@helper
def _missed(row: Any, total: float) -> float:
    """The cost of missing a goal, and any fixed cost."""
    fine = max(row.over * (total - row.target), row.under * (row.target - total))
    return float(fine + row.fixed_cost * (total > _EPSILON))


@helper
def _charge(row: Any, total: float) -> float:
    """What a row adds to the reduced costs: the price of its sum, and a penalty if it is broken or missed."""
    excess = max(row.lower - total, total - row.upper)
    return float(
        row.price * total
        + _missed(row, total)
        + (excess > _EPSILON) * (row.weight * max(excess, 0.0) + row.fixed_penalty)
    )


@helper
def _trucks(lane: Any, trips: int) -> int:
    return (
        trips
        if lane.per_truck == 1
        else int(np.uint32(trips + lane.per_truck - 1) // np.uint32(lane.per_truck))
    )


@helper
def _slot(search: Search, index: int, row: int) -> int:
    """The slot in which a lane has a row; -1 if it is not in that row."""
    found = -1
    for slot in range(search.lanes[index].width):
        found = slot if search.row_of[index, slot] == row else found
    return found


@helper
def _estimate(search: Search, index: int, trips: int, weight: float) -> float:
    """How good a change looks, unmade. New charges are discounted, as later steps may undo them."""
    lane = search.lanes[index]
    trucks = _trucks(lane, lane.trips + trips) - lane.trucks
    score = trips * lane.trip_reduced + trucks * lane.truck_reduced
    for slot in range(lane.width):
        row = search.rows[search.row_of[index, slot]]
        amount = trucks if row.counts_trucks else trips
        extra = _charge(row, row.sum + amount * search.coefficient[index, slot]) - row.charge
        score += min(extra, weight * extra)
    return float(score)


@helper
def _change(search: Search, index: int, trips: int) -> float:
    """Put a change on trial, and return what it adds to the objective and the penalties."""
    lane = search.lanes[index]
    trucks = _trucks(lane, lane.trips + trips) - lane.trucks
    lane.trips += trips
    lane.trucks += trucks
    rise = trips * lane.trip_reduced + trucks * lane.truck_reduced
    for slot in range(lane.width):
        row = search.rows[search.row_of[index, slot]]
        amount = trucks if row.counts_trucks else trips
        tally = search.tally[0]
        search.touched[np.uint32(tally.touched)] = search.row_of[index, slot]
        tally.touched = tally.touched + 1 - row.touched
        row.touched = 1
        row.sum += amount * search.coefficient[index, slot]
        charge = _charge(row, row.sum)
        rise += charge - row.charge
        row.charge = charge
    return float(rise)


@helper
def _end_trial(search: Search, steps: int) -> None:
    """Undo whatever was not kept."""
    for step in range(steps):
        lane = search.lanes[search.chain[step]]
        lane.trips, lane.trucks = lane.kept_trips, lane.kept_trucks
    for place in range(search.tally[0].touched):
        row = search.rows[search.touched[place]]
        row.sum, row.charge, row.touched = row.kept_sum, row.kept_charge, 0
    search.tally[0].touched = 0


@helper
def _keep(search: Search, index: int) -> None:
    lane = search.lanes[index]
    tally = search.tally[0]
    tally.value += (lane.trips - lane.kept_trips) * lane.trip_value
    tally.value += (lane.trucks - lane.kept_trucks) * lane.truck_value
    opened = int(lane.trips > 0) - int(lane.kept_trips > 0)
    lane.kept_trips, lane.kept_trucks = lane.trips, lane.trucks
    for slot in range(lane.width):
        row = search.rows[search.row_of[index, slot]]
        tally.broken += int(_is_broken(row, row.sum)) - int(_is_broken(row, row.kept_sum))
        tally.value += _missed(row, row.sum) - _missed(row, row.kept_sum)
        row.kept_sum, row.kept_charge = row.sum, row.charge
        if opened and row.count:
            edge = row.first + row.used - (opened < 0)
            old = search.place[index, slot]
            other = search.listed[edge]
            search.listed[old] = other
            search.place[other, _slot(search, other, search.row_of[index, slot])] = old
            search.listed[edge], search.place[index, slot] = index, edge
            row.used += opened


@helper
def _save_best(search: Search) -> None:
    """Save the plan if it is the best that breaks nothing."""
    tally = search.tally[0]
    if not tally.broken and tally.value + 1e-13 * abs(tally.value) < tally.best:
        tally.best = tally.value
        for index in range(len(search.best)):
            search.best[index] = search.lanes[index].trips


@helper
def _pick(search: Search, row: Any, in_use: bool, bits: int) -> int:
    """One of a row's lanes: any that is in use, or any at all with a bias to the cheap ones."""
    if in_use and row.used:
        return int(search.listed[row.first + below(bits, row.used)])
    return int(search.ranked[row.first + below(bits, int(row.count * share(bits, 22)) + 1)])


@helper
def _first_step(search: Search) -> tuple[int, int]:
    """The first step: a few trips or a truck more or less, often on a row that is broken."""
    bits = draw(search.random)
    violated = search.tally[0].violated
    row = search.rows[search.region[below(bits, search.tally[0].region)]]
    if violated and share(bits, 22) < 0.3:
        row = search.rows[search.violated[below(bits, violated)]]
    index = _pick(search, row, share(bits, 32) < 0.6, draw(search.random))
    lane = search.lanes[index]
    size = share(bits, 42)
    fewer = lane.trips > 0 and share(bits, 52) < 0.6
    spare = lane.trucks * lane.per_truck - lane.trips
    if size < 0.35 and lane.trips:
        trips = 1 + below(draw(search.random), min(lane.per_truck, 3))
    else:
        trips = lane.per_truck - spare if fewer else (spare if spare else lane.per_truck)
        if size > 0.85:
            trips += lane.per_truck * (1 + below(draw(search.random), 2))
        elif not fewer and not spare and size > 0.8:
            trips = 1 + below(draw(search.random), trips)
    return index, -min(trips, lane.trips) if fewer else min(trips, lane.most - lane.trips)


@helper
def _worst_row(search: Search) -> tuple[int, float]:
    """The row whose charge has risen most, and the total charge that further steps could win back."""
    worst, most, total = -1, 0.0, 0.0
    for place in range(search.tally[0].touched):
        row = search.rows[search.touched[place]]
        added = max(row.charge - row.kept_charge, 0.0)
        worst += (added > most) * (search.touched[place] - worst)
        most = max(most, added)
        total = total + added
    return worst, total


@helper
def _amount(lane: Any, loads: float, by_truck: bool, round_up: bool, most_tonnes: float, bits: int) -> int:
    """Whole trips for a wish of `loads` trips or trucks, within `most_tonnes`. It favours full trucks."""
    size = min(abs(loads), most_tonnes / (lane.payload * (lane.per_truck if by_truck else 1)))
    count = max(1, int(size + (1 - 1e-9 if round_up else 1e-9)))
    trips = count if loads > 0 else -count
    if by_truck:
        trips = (lane.trucks + trips) * lane.per_truck - lane.trips
    elif lane.per_truck > 1 and bits & 1:
        full = (
            int((lane.trips + trips) / lane.per_truck + (0.5 if bits & 2 else 0.0)) * lane.per_truck
            - lane.trips
        )
        trips = full if full * trips > 0 else trips
    return int(max(-lane.trips, min(trips, lane.most - lane.trips)))


@helper
def _repair(search: Search, worst: int, steps: int, most_tonnes: float) -> tuple[int, int]:
    """The best of a few sampled changes that move a row toward its side; no trips if there is none.

    A sample is another truck type on a route of the chain, another lane at one of the chain's pits or
    crushers, or any lane of the row.
    """
    row = search.rows[worst]
    broken = _is_broken(row, row.sum)
    wanted = (row.lower if (row.sum < row.lower if broken else row.price > 0) else row.upper) - row.sum
    if row.under + row.over + row.fixed_cost > 0:
        wanted = row.target - row.sum
    spread = ANNEALING.most_violation_weight - ANNEALING.least_violation_weight
    weight = ANNEALING.least_violation_weight + spread * share(draw(search.random), 0)
    best_index, best_trips, best = 0, 0, np.inf
    for _ in range(ANNEALING.samples):
        bits = draw(search.random)
        more = draw(search.random)
        near = search.chain[below(more, steps)]
        way = share(more, 22)
        source = search.rows[search.row_of[near, 1 + ((more >> 32) & 1)]]
        if way < 0.1:
            index = search.lanes[near].route_first + below(bits, search.lanes[near].route_count)
        else:
            source = source if way < 0.45 and source.count else row
            index = _pick(search, source, wanted < 0 or share(more, 42) < 0.2, bits)
        slot = _slot(search, index, worst)
        lane = search.lanes[index]
        coefficient = search.coefficient[index, max(slot, 0)]
        if slot < 0 or coefficient == 0 or not np.isfinite(wanted):
            continue
        round_up = broken != (share(more, 52) < (0.5 if row.under + row.over > 0 else 0.1))
        trips = _amount(lane, wanted / coefficient, row.counts_trucks > 0, round_up, most_tonnes, bits >> 40)
        if trips and lane.trips + trips != lane.kept_trips:
            score = _estimate(search, index, trips, weight)
            if score < best:
                best_index, best_trips, best = index, trips, score
    return best_index, best_trips


@helper
def _move(search: Search, temperature: float) -> None:
    index, trips = _first_step(search)
    allowed = allowed_rise(search.random, temperature)
    most_tonnes = ANNEALING.largest_repair * abs(trips) * search.lanes[index].payload
    steps, rise = 0, 0.0
    while trips:
        rise += _change(search, index, trips)
        search.chain[steps] = index
        steps += 1
        if rise <= allowed:
            for step in range(steps):
                _keep(search, search.chain[step])
            _save_best(search)
            break
        if steps == ANNEALING.longest_chain:
            break
        worst, repairable = _worst_row(search)
        if (
            worst < 0
            or rise - repairable * (ANNEALING.expected_repair if steps > 1 else 2.0) > allowed + temperature
        ):
            break
        index, trips = _repair(search, worst, steps, most_tonnes)
    _end_trial(search, steps)


@helper
def _reprice(search: Search, rise: float, fall: float) -> None:
    """Raise the penalty on each broken row and ease it on the rest. Sums are redone, so nothing drifts."""
    tally = search.tally[0]
    tally.value, tally.broken, tally.violated = 0.0, 0, 0
    for row in search.rows:
        row.sum = 0.0
    for index in range(len(search.lanes)):
        lane = search.lanes[index]
        tally.value += lane.trips * lane.trip_value + lane.trucks * lane.truck_value
        for slot in range(lane.width if lane.trips else 0):
            row = search.rows[search.row_of[index, slot]]
            row.sum += (lane.trucks if row.counts_trucks else lane.trips) * search.coefficient[index, slot]
    for index in range(len(search.rows)):
        row = search.rows[index]
        broken = _is_broken(row, row.sum)
        if broken:
            extra = min(row.extra * rise, row.least_extra * 1e8)
        else:
            extra = max(row.extra * fall, row.least_extra)
        row.fixed_penalty *= extra / row.extra
        row.extra = extra
        row.weight = abs(row.price) + extra
        row.kept_sum = row.sum
        row.charge = row.kept_charge = _charge(row, row.sum)
        tally.value += _missed(row, row.sum)
        tally.broken += broken
        if broken and row.count:
            search.violated[tally.violated] = index
            tally.violated += 1


@kernel
def load(search: Search, trips: Ints) -> None:
    """Make `trips` the current plan."""
    for index in range(len(trips)):
        _change(search, index, trips[index] - search.lanes[index].trips)
        _keep(search, index)
        _end_trial(search, 0)
    _reprice(search, 1.0, 1.0)


@kernel
def anneal(search: Search, moves: int, rounds: Floats) -> None:
    """Make `moves` moves in each round. A round is a temperature, and the factors by which penalties then
    rise and fall."""
    for number in range(len(rounds)):
        for _ in range(moves):
            _move(search, rounds[number, 0])
        _reprice(search, rounds[number, 1], rounds[number, 2])
        _save_best(search)
