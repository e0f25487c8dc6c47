"""The compiled search that fits one type's trips into its trucks: simulated annealing on CROSS exchanges
(Taillard and others, 1997), in which two trucks swap stretches of their tours.

The loads never change. A tour is charged for its empty legs, for minutes past the shift, and for each
step that its driver must remember: a stretch on one route or on one repeating circuit.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.tours.parameters import TOURS
from models.compiling import helper, kernel, record
from models.draws import Stream, allowed_rise, below, draw, share
from models.form.lanes import Floats, Ints

Records = NDArray[Any]

TRIP = record("minutes", "lane pit crusher truck place")
TRUCK = record("minutes cost steps weight", "size end")
_whole: Callable[[Any], int] = np.int64  # type: ignore[assignment]  # one type, so that a helper compiles once
_LONGEST_CIRCUIT = 10


class Fleet(NamedTuple):
    """The tours of one type. The last two trucks are scratch space for the move on trial."""

    trips: Records
    trucks: Records
    tour: NDArray[np.int32]  # by truck and place, a trip
    empty_cost: Floats  # by crusher and pit; infinite where there is no road
    empty_minutes: Floats
    site_start: Ints  # the trips at site s are site_trips[site_start[s]:site_start[s + 1]]; pits come first
    site_trips: Ints
    late: Ints  # the trucks that were past the shift when the round began, after their number
    shift: float
    random: Stream


@helper
def _below(fleet: Fleet, count: int) -> int:
    return below(draw(fleet.random), _whole(count))


@helper
def _chance(fleet: Fleet) -> float:
    return share(draw(fleet.random), _whole(0))


@helper
def _trip(fleet: Fleet, truck: int, place: int) -> Any:
    return fleet.trips[fleet.tour[truck, place]]


@helper
def _measure(fleet: Fleet, truck: int) -> None:
    own = fleet.trucks[truck]
    minutes, cost, after = 0.0, 0.0, own.end
    for place in range(own.size - 1, -1, -1):
        trip = _trip(fleet, truck, place)
        minutes += trip.minutes + fleet.empty_minutes[trip.crusher, after]
        cost += fleet.empty_cost[trip.crusher, after]
        after = trip.pit
    own.minutes, own.cost = minutes, cost


@helper
def _count_steps(fleet: Fleet, truck: int) -> None:
    """Each step is the longest stretch that repeats one circuit at least twice, or else a single trip."""
    own = fleet.trucks[truck]
    place = 0
    steps = 0.0
    while place < own.size:
        reach = place + 1
        circuit = 1
        for period in range(1, _LONGEST_CIRCUIT + 1):
            last = place + period
            while (
                last < own.size and _trip(fleet, truck, last).lane == _trip(fleet, truck, last - period).lane
            ):
                last += 1
            if last >= place + 2 * period and last > reach:
                reach, circuit = last, period
            if reach == own.size:
                break
        steps += 1 + TOURS.change * (reach - place) * (circuit > 1)
        place = reach
    own.steps = steps


@helper
def _penalty(fleet: Fleet, minutes: float, weight: float) -> float:
    return weight * (minutes - fleet.shift + 1e-3 * fleet.shift) if minutes > fleet.shift else 0.0


@helper
def _append(fleet: Fleet, target: int, source: int, first: int, last: int) -> None:
    own = fleet.trucks[target]
    for place in range(first, last):
        fleet.tour[target, own.size + place - first] = fleet.tour[source, place]
    own.size += last - first


@helper
def _adopt(fleet: Fleet, truck: int, trial: int) -> None:
    own = fleet.trucks[truck]
    new = fleet.trucks[trial]
    own.minutes, own.cost, own.steps, own.size, own.end = new.minutes, new.cost, new.steps, new.size, new.end
    for place in range(new.size):
        fleet.tour[truck, place] = fleet.tour[trial, place]
        trip = _trip(fleet, truck, place)
        trip.truck, trip.place = truck, place


@helper
def _judge(fleet: Fleet, one: int, other: int, allowed: float) -> None:
    """Keep the trial tours if they pass the Metropolis test. `other` is `one` when only one truck changes."""
    trial = len(fleet.trucks) - 2
    count = 1 + int(one != other)
    rise = 0.0
    for side in range(count):
        old = fleet.trucks[other if side else one]
        new = fleet.trucks[trial + side]
        _measure(fleet, trial + side)
        rise += new.cost - old.cost + 1 - old.steps
        rise += _penalty(fleet, new.minutes, old.weight) - _penalty(fleet, old.minutes, old.weight)
    for side in range(count):
        if not rise <= allowed:
            return
        _count_steps(fleet, trial + side)
        rise += fleet.trucks[trial + side].steps - 1
    for side in range(count if rise <= allowed else 0):
        _adopt(fleet, other if side else one, trial + side)


@helper
def _reorder(fleet: Fleet, truck: int, allowed: float) -> None:
    """Swap two neighbouring stretches of one tour."""
    own = fleet.trucks[truck]
    trial = len(fleet.trucks) - 2
    first = 0 if _chance(fleet) < 0.3 else _below(fleet, own.size)
    last = own.size if _chance(fleet) < 0.5 else first + 1 + _below(fleet, own.size - first)
    middle = first + _below(fleet, last - first)
    fleet.trucks[trial].size = 0
    for start, stop in ((0, first), (middle, last), (first, middle), (last, _whole(own.size))):
        _append(fleet, trial, truck, start, stop)
    began = _trip(fleet, truck, _whole(0)).pit
    begins = _trip(fleet, trial, _whole(0)).pit
    if middle > first and (begins == began or own.end == began):
        fleet.trucks[trial].end = begins if own.end == began else own.end
        _judge(fleet, truck, truck, allowed)


@helper
def _length(fleet: Fleet, most: int) -> int:
    """How many trips a stretch has: mostly a few, and sometimes all that are left."""
    way = _chance(fleet)
    return most if way < 0.12 else min(most, int(9 * ((way - 0.12) / 0.88) ** 1.7))


@helper
def _slide(fleet: Fleet, truck: int, place: int, length: int) -> int:
    """The last place in a repetition at which a stretch is still the same, so that it splits no step."""
    back = 0 if length else 1
    size = fleet.trucks[truck].size
    while back <= place and place + length < size:
        if _trip(fleet, truck, place + length).lane != _trip(fleet, truck, place - back).lane:
            break
        place += 1
    return place


@helper
def _set_ends(fleet: Fleet, one: int, other: int) -> bool:
    """Give the trial tours ends such that as many trucks end at each pit as begin there, if that can be."""
    trial = len(fleet.trucks) - 2
    zero = _whole(0)
    a = _whole(fleet.trucks[one].end)
    b = _whole(fleet.trucks[other].end)
    c = _whole(_trip(fleet, trial, zero).pit)
    d = _whole(_trip(fleet, trial + 1, zero).pit)
    for truck in (one, other):  # the ends are the old ends and new beginnings, less the old beginnings
        began = _trip(fleet, truck, zero).pit
        if began == a:
            a = d
        elif began == b:
            b = d
        elif began == c:
            c = d
        elif began != d:
            return False
        d = c
    new = fleet.trucks[trial]
    newer = fleet.trucks[trial + 1]
    at = _trip(fleet, trial, new.size - 1).crusher
    also_at = _trip(fleet, trial + 1, newer.size - 1).crusher
    straight = fleet.empty_cost[at, a] + fleet.empty_cost[also_at, b]
    crossed = fleet.empty_cost[at, b] + fleet.empty_cost[also_at, a]
    new.end, newer.end = (b, a) if crossed < straight + (_chance(fleet) - 0.5) * 1e-6 else (a, b)
    return True


@helper
def _exchange(fleet: Fleet, one: int, allowed: float) -> None:
    """Swap a stretch with another truck's. Mostly both begin at one site, which costs nothing."""
    own = fleet.trucks[one]
    pits = fleet.empty_cost.shape[1]
    way = _chance(fleet)
    place = own.size if way < 0.12 else _below(fleet, own.size + 1)
    by_crusher = place > 0 and 0.12 <= way < 0.5
    site = own.end if place == own.size else _trip(fleet, one, place).pit
    site = pits + _trip(fleet, one, place - 1).crusher if by_crusher else site
    first, last = (
        (0, len(fleet.site_trips)) if way > 0.88 else (fleet.site_start[site], fleet.site_start[site + 1])
    )
    partner = fleet.trips[fleet.site_trips[first + _below(fleet, last - first)]]
    other = _whole(partner.truck)
    at = _whole(partner.place + by_crusher)
    if other == one:
        return
    size = _whole(own.size)
    other_size = _whole(fleet.trucks[other].size)
    if way < 0.12:  # move the point at which one truck ends and the other begins
        at = _whole(0)
        place = max(size - _below(fleet, size) % 4 * int(way < 0.06), 1)
        length = size - place
        other_length = _length(fleet, other_size) * int(way >= 0.06)
    else:
        length = _length(fleet, size - place)
        other_length = _length(fleet, other_size - at)
        place = _slide(fleet, one, place, length) if _chance(fleet) < 0.7 else place
        at = _slide(fleet, other, at, other_length) if _chance(fleet) < 0.7 else at
    gain = other_length - length
    room = fleet.tour.shape[1]
    trial = len(fleet.trucks) - 2
    if 1 <= size + gain <= room and 1 <= other_size - gain <= room:
        fleet.trucks[trial].size = fleet.trucks[trial + 1].size = 0
        for target, source, start, stop in (
            (trial, one, _whole(0), place),
            (trial, other, at, at + other_length),
            (trial, one, place + length, size),
            (trial + 1, other, _whole(0), at),
            (trial + 1, one, place, place + length),
            (trial + 1, other, at + other_length, other_size),
        ):
            _append(fleet, target, source, start, stop)
        if _set_ends(fleet, one, other):
            _judge(fleet, one, other, allowed)


@kernel
def anneal(fleet: Fleet, moves: int, rounds: Floats) -> None:
    """Make `moves` moves in each round: a temperature, and the least and most charge for a late minute.

    That charge rises for each truck that stays late.
    """
    count = len(fleet.trucks) - 2
    for truck in range(count):
        _measure(fleet, truck)
        _count_steps(fleet, truck)
    for number in range(len(rounds) + 1):
        fleet.late[0] = 0
        row = min(number, len(rounds) - 1)
        temperature = rounds[row, 0]
        least = rounds[row, 1]
        most = rounds[row, 2]
        for truck in range(count):
            own = fleet.trucks[truck]
            own.weight = min(max(own.weight * (1.1 if own.minutes > fleet.shift else 0.97), least), most)
            if own.minutes > fleet.shift:
                fleet.late[0] += 1
                fleet.late[fleet.late[0]] = truck
        if number == len(rounds):
            return
        for _ in range(moves):
            truck = _below(fleet, count)
            if fleet.late[0] and _chance(fleet) < 0.6:
                truck = fleet.late[1 + _below(fleet, fleet.late[0])]
            allowed = allowed_rise(fleet.random, temperature)
            if count == 1 or _chance(fleet) < 0.12:
                _reorder(fleet, truck, allowed)
            else:
                _exchange(fleet, truck, allowed)
