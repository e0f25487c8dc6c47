"""After which trips the trucks of a plan stop to charge. They take turns, as far as their batteries allow."""

from __future__ import annotations

from collections import Counter
from math import ceil

import numpy as np

from models.form.batteries import Batteries
from models.form.lanes import NO_CHARGER, Floats, Ints, Lanes

_CELLS = 600  # into which the shift is cut


def possible_stops(batteries: Batteries, lanes: Lanes, lane: int, trips: int) -> Ints:
    """A row for each way to place a truck's stops: the trips after which it stops. All take equally long.

    Unless the truck starts full, the first way ends with a stop after the last trip.
    """
    assert lanes.charger is not None
    charger = lanes.charger[lane]
    lasts = np.floor(batteries.trips_a_charge(lanes.kind[[lane]], lanes.use("battery_kwh")[[lane]]))
    unaided = batteries.trips_unaided(lanes.kind[[lane]], lasts)[0]
    if charger == NO_CHARGER or trips <= unaided:
        return np.zeros((1, 0), dtype=np.int64)
    charged = trips - int(unaided)
    count = ceil(charged / lasts[0])
    even: Ints = -(-np.arange(1, count + 1) * charged // count)
    if not unaided:
        return even - np.arange(even[0])[:, None]
    if batteries.minutes_a_kwh[lanes.kind[lane], charger]:  # a later stop would put back more than it needs
        return even[None]
    later: Ints = even + np.arange(int(unaided) - even[0] + 1)[:, None]
    return later


def staggered(batteries: Batteries, lanes: Lanes, lane: Ints, trips: Ints) -> Ints:
    """A row for each stop: its truck, the trip after which it stops, and its charger.

    Truck t makes `trips[t]` on `lane[t]`. Each in turn takes the stops that meet the fewest earlier trucks.
    """
    assert lanes.charger is not None
    found = [np.zeros((0, 3), dtype=np.int64)]
    ahead = Counter[int]()
    arrivals: dict[int, tuple[Ints, Floats, Floats]] = {}
    for truck, (own, count) in enumerate(zip(lane.tolist(), trips.tolist(), strict=True)):
        first_load = ahead[lanes.shovel[own]] * lanes.use("loading_minutes")[own]
        ahead[lanes.shovel[own]] += 1
        if lanes.charger[own] != NO_CHARGER and (ways := possible_stops(batteries, lanes, own, count)).size:
            begins, minutes = _at_the_bay(batteries, lanes, own, count, ways)
            arrivals[truck] = ways, first_load + begins, first_load + begins + minutes
    cell = max((ends.max() for _, _, ends in arrivals.values()), default=1) / _CELLS
    busy = np.zeros((len(batteries.chargers), _CELLS + 1))
    for truck in sorted(arrivals, key=lambda truck: len(arrivals[truck][0])):  # the least free go first
        ways, *minutes_at = arrivals[truck]
        charger = lanes.charger[lane[truck]]
        first, last = (np.rint(own / cell).astype(np.int64) for own in minutes_at)
        crowding = np.append(0, np.cumsum(busy[charger] ** 2))
        best = (crowding[last] - crowding[first]).sum(axis=1).argmin()
        for begins_at, ends_at in zip(first[best], last[best], strict=True):
            busy[charger, begins_at:ends_at] += 1
        found.append(np.column_stack(np.broadcast_arrays(truck, ways[best], charger)))
    return np.concatenate(found)


def _at_the_bay(
    batteries: Batteries, lanes: Lanes, lane: int, trips: int, ways: Ints
) -> tuple[Floats, Floats]:
    """By way and stop: when the truck reaches the bay if it never waits, and its minutes there."""
    assert lanes.charger is not None
    charger = lanes.charger[lane]
    crew = lanes.kind[lane]
    since = np.diff(ways, prepend=0)
    if not batteries.starts_full[crew]:
        since[:, 0] += trips - ways[:, -1]
    kwh = since * lanes.use("battery_kwh")[lane]
    minutes = kwh * batteries.minutes_a_kwh[crew, charger] + batteries.swap_minutes[charger]
    stopped = np.cumsum(minutes + batteries.stop_minutes[charger], axis=1) - minutes
    return ways * lanes.minutes[lane] + stopped, minutes


def lane_for(lanes: Lanes, among: Ints, charger: int, trips: int) -> int:
    """Of one cycle's lanes, that of a truck with so many trips: at its charger, and with the fewest stops."""
    assert lanes.charger is not None
    spare = lanes.trips_per_truck[among] - trips
    elsewhere = ~np.isin(lanes.charger[among], (charger, NO_CHARGER))
    return int(among[np.lexsort((np.abs(spare), elsewhere, spare < 0))[0]])
