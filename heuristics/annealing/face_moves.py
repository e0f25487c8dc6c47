"""The compiled anneal of `relocation`: shovels change faces, and hand trips to each other."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.annealing.parameters import RELOCATION
from models.compiling import helper, kernel, record
from models.draws import Stream, allowed_rise, below, draw, share
from models.form.lanes import Floats, Ints

ROW = record("sum change charge lower upper weight target under over", "is_changed")
LANE = record("value truck_share most_trips", "trips_per_truck")
NO_LANE = -1


class Search(NamedTuple):
    """A *haul* is a crusher and a truck type. A move is first only noted in the rows, and then settled."""

    rows: np.ndarray
    changed: Ints  # how many rows the move changes, and then which
    lane_start: Ints
    entry_row: Ints
    entry_value: Floats
    lanes: np.ndarray
    truck_value: Floats  # by type; of none, if trucks are fractions
    is_free: bool
    lane_at: Ints  # by kind of shovel, pit and haul
    payload_t: Floats  # by haul, as is the next
    truck_type: Ints
    kind: Ints  # by working shovel, as are the rest
    min_t: Floats
    pit: Ints
    trips: Ints  # and by haul
    best_pit: Ints
    targets: Ints  # the rows that screen a change of face, the most sensitive first; or none
    on_targets: Floats  # by kind, haul and pit: what a trip adds to each of them, and then its value
    at_face: Floats  # the same for all of a shovel's trips, by shovel and pit
    key: Ints  # by kind of shovel and pit. A placing is known by the sum of its keys
    proposed: Ints  # the placings to pass over
    random: Stream


@helper
def _note(search: Search, shovel: int, pit: int, haul: int, trips: int) -> float:
    """Note more trips in the rows, and return what they themselves add to the objective."""
    lane = search.lane_at[search.kind[shovel], pit, haul]
    count = search.changed[0]
    for entry in range(search.lane_start[lane], search.lane_start[lane + 1]):
        index = search.entry_row[entry]
        row = search.rows[index]
        row.change += trips * search.entry_value[entry]
        if not row.is_changed:
            row.is_changed = 1
            count += 1
            search.changed[count] = index
    search.changed[0] = count
    return float(trips * search.lanes[lane].value)


@helper
def _charge(search: Search, index: int) -> float:
    row = search.rows[index]
    total = row.sum + row.change
    broken = max(row.lower - total, 0.0, total - row.upper)
    missed = max(row.under * (row.target - total), row.over * (total - row.target))
    return float(row.weight * broken + missed)


@helper
def _charges_added(search: Search) -> float:
    rise = 0.0
    for place in range(1, search.changed[0] + 1):
        rise += _charge(search, search.changed[place]) - search.rows[search.changed[place]].charge
    return rise


@helper
def _settle(search: Search, is_accepted: bool) -> None:
    for place in range(1, search.changed[0] + 1):
        row = search.rows[search.changed[place]]
        if is_accepted:
            row.charge = _charge(search, search.changed[place])
            row.sum += row.change
        row.change = 0.0
        row.is_changed = 0
    search.changed[0] = 0


@helper
def _note_face(search: Search, shovel: int, pit: int) -> float:
    """Infinite if some of the shovel's loads have no road from that pit."""
    rise = 0.0
    for haul in range(len(search.payload_t)):
        trips = search.trips[shovel, haul]
        if trips:
            if search.lane_at[search.kind[shovel], pit, haul] == NO_LANE:
                return np.inf
            rise += _note(search, shovel, search.pit[shovel], haul, -trips)
            rise += _note(search, shovel, pit, haul, trips)
    return rise


@helper
def _is_hopeless(search: Search, shovel: int, other: int, pit: int, allowed: float) -> bool:
    """Whether the grade targets alone refuse a change of face. The first few mostly do, which saves time."""
    left = search.pit[shovel]
    at_face = search.at_face
    swapped = 0.0 if other == shovel else 1.0
    last = len(search.targets)
    rise = at_face[shovel, pit, last] - at_face[shovel, left, last]
    rise += swapped * (at_face[other, left, last] - at_face[other, pit, last])
    for place in range(last):
        rise -= search.rows[search.targets[place]].charge
    for place in range(last):
        row = search.rows[search.targets[place]]
        change = at_face[shovel, pit, place] - at_face[shovel, left, place]
        change += swapped * (at_face[other, left, place] - at_face[other, pit, place])
        rise += row.over * abs(row.sum + change)
        if rise > allowed:
            return True
    return False


@helper
def _load(search: Search, shovel: int, haul: int, trips: int) -> None:
    search.trips[shovel, haul] += trips
    if trips and len(search.targets):
        kind = search.kind[shovel]
        for pit in range(search.at_face.shape[1]):
            for place in range(search.at_face.shape[2]):
                search.at_face[shovel, pit, place] += trips * search.on_targets[kind, haul, pit, place]


@helper
def _try_face(search: Search, shovel: int, pit: int, allowed: float) -> float:
    """Move a shovel to a pit, whose own shovel takes its place. Returns the rise, or 0 if it is refused."""
    left = search.pit[shovel]
    if pit == left:
        return 0.0
    other = shovel
    for each in range(len(search.pit)):
        other = each if search.pit[each] == pit else other
    if len(search.targets) and _is_hopeless(search, shovel, other, pit, allowed):
        return 0.0
    rise = _note_face(search, shovel, pit)
    if other != shovel:
        rise += _note_face(search, other, left)
    rise += _charges_added(search)
    _settle(search, rise <= allowed)
    if rise > allowed:
        return 0.0
    search.pit[other] = left
    search.pit[shovel] = pit
    return rise


@helper
def _tonnes(search: Search, shovel: int) -> float:
    tonnes = 0.0
    for haul in range(len(search.payload_t)):
        tonnes += search.trips[shovel, haul] * search.payload_t[haul]
    return tonnes


@helper
def _try_trip(search: Search, giver: int, taker: int, allowed: float) -> float:
    """Hand a trip from one shovel to another or, now and then, only drop or add one."""
    bits = draw(search.random)
    given = below(bits, len(search.payload_t))
    taken = below(bits >> 22, len(search.payload_t))
    chance = share(bits, 44)
    dropped = int(chance > RELOCATION.one_sided and search.trips[giver, given] > 0)
    lane = search.lane_at[search.kind[taker], search.pit[taker], taken]
    added = int(chance < 1 - RELOCATION.one_sided and lane != NO_LANE)
    if added and search.trips[taker, taken] >= search.lanes[lane].most_trips:
        return 0.0
    rise = 0.0
    if dropped:
        left = _tonnes(search, giver) - search.payload_t[given]
        if taker == giver:
            left += added * search.payload_t[taken]
        if left < max(search.min_t[giver], 1e-9):
            return 0.0
        rise += _note(search, giver, search.pit[giver], given, -1)
    if added:
        rise += _note(search, taker, search.pit[taker], taken, 1)
    rise += _charges_added(search)
    _settle(search, rise <= allowed)
    if rise > allowed:
        return 0.0
    _load(search, giver, given, -dropped)
    _load(search, taker, taken, added)
    return rise


@helper
def _shortest(search: Search, truck_type: int, count: int) -> float:
    """The trucks that so many of a type's trips take up, the shortest first."""
    total = 0.0
    last = -1.0
    while count > 0:
        least = np.inf
        found = 0
        for shovel in range(len(search.pit)):
            for haul in range(len(search.payload_t)):
                trips = search.trips[shovel, haul]
                if trips and search.truck_type[haul] == truck_type:
                    lane = search.lanes[search.lane_at[search.kind[shovel], search.pit[shovel], haul]]
                    if last < lane.truck_share <= least:
                        found = trips if lane.truck_share < least else found + trips
                        least = lane.truck_share
        total += min(found, count) * least
        count -= found
        last = least
    return total


@helper
def _idle_trucks(search: Search, truck_type: int) -> float:
    """By how much a type's whole trucks exceed the fractions that its trips are charged for.

    Under free routing, the trucks that make one trip more than the others must have time for the shortest.
    """
    loads = 0
    trucks = 0
    fractions = 0.0
    for shovel in range(len(search.pit)):
        for haul in range(len(search.payload_t)):
            trips = search.trips[shovel, haul]
            if trips and search.truck_type[haul] == truck_type:
                lane = search.lanes[search.lane_at[search.kind[shovel], search.pit[shovel], haul]]
                loads += trips
                trucks += math.ceil(trips / lane.trips_per_truck)
                fractions += trips * lane.truck_share
    fewest = max(1, math.ceil(fractions)) if search.is_free else trucks
    while fewest < trucks:
        most = math.ceil(loads / fewest)
        full = loads - (most - 1) * fewest
        if _shortest(search, truck_type, most * full) <= full:
            break
        fewest += 1
    return min(fewest, trucks) - fractions


@helper
def _is_new(search: Search) -> bool:
    key = 0
    for shovel in range(len(search.pit)):
        key += search.key[search.kind[shovel], search.pit[shovel]]
    is_new = True
    for place in range(len(search.proposed)):
        is_new &= search.proposed[place] != key
    return is_new


@kernel
def anneal(search: Search, moves: int, first_kept: int, hot: float, mix: float) -> int:
    """Leave in `best_pit` the best new placing from the move `first_kept` on.

    A `mix` below 1 makes fewer moves of trips. Returns how often a shovel took a worse face.
    """
    shovels = len(search.pit)
    cooling = RELOCATION.cooling ** (1 / moves)
    temperature = hot
    for index in range(len(search.rows)):
        search.rows[index].charge = _charge(search, index)
    value = 0.0
    best = np.inf
    worse = 0
    for move in range(moves):
        temperature *= cooling
        allowed = allowed_rise(search.random, temperature)
        bits = draw(search.random)
        shovel = below(bits, shovels)
        other = below(bits >> 22, shovels)
        chance = mix * share(bits, 44)
        if chance < RELOCATION.swaps:
            rise = _try_face(search, shovel, search.pit[other], allowed)
        elif chance < RELOCATION.swaps + RELOCATION.new_faces:
            rise = _try_face(search, shovel, below(draw(search.random), search.lane_at.shape[1]), allowed)
            worse += rise > 0
        else:
            rise = _try_trip(search, shovel, other, allowed)
        value += rise
        if move == first_kept or (move > first_kept and rise and value < best):
            whole = value
            for truck_type in range(len(search.truck_value)):
                whole += search.truck_value[truck_type] * _idle_trucks(search, truck_type)
            if whole < best and _is_new(search):
                best = whole
                for each in range(shovels):
                    search.best_pit[each] = search.pit[each]
    return worse
