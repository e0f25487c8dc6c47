"""A battery truck's stops, as lanes and rows of the form.

Stops are whole, and their number depends on a truck's trips. So a route has several lanes: one for each
charger and each number of stops, with the most trips that those allow. A truck pays for its stops, and a trip
for the minutes that put its energy back. That is exact as long as each truck keeps to one charger.

A truck that uses several can do no better than one that has the best of them all, while the chargers share
their bays. Those *optimistic* lanes and rows give no plan, but their bound holds for every plan.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from instances.terms import WIDENING
from models.form.batteries import Batteries
from models.form.lanes import NO_CHARGER, Flags, Floats, Ints, Lanes, spans
from models.form.rows import Constraint, Row

_ROUNDING = 1e-9


class Cycles(NamedTuple):
    """Lanes that have no stops yet. Each repeats a round trip, or a lap of a circuit."""

    lanes: Lanes
    minutes: Floats
    """Those that one of its trucks has."""
    reach: Flags
    """By lane and charger."""
    trips_a_charge: Floats
    """The most that a charge can last. It has a fraction where a truck could stop in the middle of a lap."""


class Charged(NamedTuple):
    """Lanes with their stops, and the rows of the chargers."""

    source: Ints
    """For each lane, the cycle that it repeats. A cycle's lanes stand together, with most trips first."""
    lanes: Lanes
    rows: list[Row]


class _Options(NamedTuple):
    """Ways in which to charge on a cycle."""

    cycle: Ints
    charger: Ints
    trips_a_charge: Floats
    a_trip: Floats
    """The minutes that put back one trip's energy."""
    a_stop: Floats
    """The minutes of a stop, beyond those."""


class _Schedules(NamedTuple):
    """An option with a number of trips, which fit a truck's shift."""

    option: Ints
    trips: Ints
    stops: Floats
    charged: Floats
    """The share of the trips whose energy is put back in the shift."""


def with_stops(batteries: Batteries, cycles: Cycles) -> Charged:
    """The lanes of these cycles. One on which a truck cannot be kept charged has none."""
    crew = cycles.lanes.kind
    lasts = cycles.trips_a_charge if batteries.optimistic else np.floor(cycles.trips_a_charge)
    unaided = batteries.trips_unaided(crew, lasts)
    if batteries.optimistic and batteries.trucks_follow:  # a full battery may serve any of a truck's routes
        unaided = np.where(unaided > 0, inf, 0)
    must_stop = (cycles.lanes.trips_per_truck > unaided) & (lasts > 0)
    reach = cycles.reach & must_stop[:, None]
    if batteries.optimistic:
        reach &= batteries.is_open
        options = _best_of_all(batteries, cycles.lanes, reach, lasts)
    else:
        options = _one_charger(batteries, cycles.lanes, reach, lasts)
    schedules = _schedules(batteries, cycles, options, unaided)

    without = np.minimum(cycles.lanes.trips_per_truck, unaided).astype(np.int64)
    free = np.flatnonzero(without)
    trips = np.append(without[free], schedules.trips)
    source = np.append(free, options.cycle[schedules.option])
    order = np.lexsort((-trips, source))

    def by_lane(of_schedules: Floats | Ints, without_stops: int = 0) -> Floats:
        return np.append(np.full(len(free), float(without_stops)), of_schedules)[order]

    chosen = _Options._make(own[schedules.option] for own in options)
    a_trip = by_lane(schedules.charged * chosen.a_trip)
    a_truck = by_lane(schedules.stops * chosen.a_stop)
    lanes = cycles.lanes.part(source[order])
    a_minute = batteries.minute_cost[lanes.kind]
    lanes = replace(
        lanes.using("cost", lanes.trip_cost + a_minute * a_trip).using("charging_minutes", a_trip),
        trips_per_truck=trips[order],
        truck_cost=lanes.truck_cost + a_minute * a_truck,
        charger=by_lane(chosen.charger, NO_CHARGER).astype(np.int64),
    )
    if batteries.optimistic:
        own = source[order]
        rows = _shared_rows(batteries, lanes, reach[own], lasts[own], by_lane(schedules.charged))
    else:
        rows = _charger_rows(batteries, lanes, by_lane(schedules.stops))
    return Charged(source[order], lanes, list(rows))


def has_choice_of_chargers(batteries: Batteries, cycles: Cycles) -> Flags:
    """On which cycles a truck could use several chargers in one shift."""
    unaided = batteries.trips_unaided(cycles.lanes.kind, cycles.trips_a_charge)
    stops_twice = (cycles.lanes.trips_per_truck > np.floor(unaided) + 1) & (cycles.trips_a_charge > 0)
    has_choice: Flags = stops_twice & ((cycles.reach & batteries.is_open).sum(axis=1) > 1)
    return has_choice


def _one_charger(batteries: Batteries, lanes: Lanes, reach: Flags, lasts: Floats) -> _Options:
    cycle, charger = np.nonzero(reach)
    a_trip = lanes.use("battery_kwh")[cycle] * batteries.minutes_a_kwh[lanes.kind[cycle], charger]
    a_stop = (batteries.stop_minutes + batteries.swap_minutes)[charger]
    return _Options(cycle, charger, lasts[cycle], a_trip, a_stop)


def _best_of_all(batteries: Batteries, lanes: Lanes, reach: Flags, lasts: Floats) -> _Options:
    """Where one charger is quickest in every way, its stops stay whole. Elsewhere a trip takes its share."""
    cycle = np.flatnonzero(reach.any(axis=1))
    plugged = lanes.use("battery_kwh")[cycle, None] * batteries.minutes_a_kwh[lanes.kind[cycle]]
    a_trip = np.where(reach[cycle], plugged, inf)
    a_stop = np.where(reach[cycle], batteries.stop_minutes + batteries.swap_minutes, inf)
    least_trip = a_trip.min(axis=1, initial=inf)
    least_stop = a_stop.min(axis=1, initial=inf)
    is_whole = ((a_trip == least_trip[:, None]) & (a_stop == least_stop[:, None])).any(axis=1)
    is_whole &= not batteries.trucks_follow
    shared = (a_trip + a_stop / lasts[cycle, None]).min(axis=1, initial=inf)
    nowhere = np.full(len(cycle), NO_CHARGER)
    return _Options(
        cycle, nowhere, lasts[cycle], np.where(is_whole, least_trip, shared), is_whole * least_stop
    )


def _schedules(batteries: Batteries, cycles: Cycles, options: _Options, unaided: Floats) -> _Schedules:
    """Each number of trips that fits, unless a larger one takes no more for each trip and for each truck."""
    lanes = cycles.lanes
    fewest = unaided[options.cycle].astype(np.int64) + 1
    counts = lanes.trips_per_truck[options.cycle] - fewest + 1
    trips = spans(fewest, counts)
    option = np.repeat(np.arange(len(counts)), counts)
    cycle, charger, lasts, a_trip, a_stop = _Options._make(own[option] for own in options)
    charged = trips - unaided[cycle]
    stops = np.ceil(charged / lasts - _ROUNDING)
    fits = trips * lanes.minutes[cycle] + charged * a_trip + stops * a_stop <= cycles.minutes[cycle]

    is_last = ~np.append(fits[1:] & (np.diff(option) == 0), False)
    swaps = np.append(batteries.swap_minutes > 0, False)[charger]
    stops_matter = swaps | (a_stop * batteries.minute_cost[lanes.kind[cycle]] > 0)
    needs_another_stop = np.diff(stops, append=inf) > 0
    share_matters = (unaided[cycle] > 0) & ~swaps
    kept = fits & (is_last[: len(fits)] | (stops_matter & needs_another_stop) | share_matters)
    return _Schedules(option[kept], trips[kept], stops[kept], (charged / trips)[kept])


def _charger_rows(batteries: Batteries, lanes: Lanes, stops: Floats) -> Iterator[Row]:
    """A swap takes a bay's minutes for each stop of a truck, and plugging in for each trip."""
    for number, name in enumerate(batteries.chargers):
        own = np.flatnonzero(lanes.charger == number)
        minutes = float(batteries.bay_minutes[number])
        limit = Constraint.of("charging", name, None, minutes)
        if swap := batteries.swap_minutes[number]:
            yield Row(limit._replace(resource="trucks"), own, swap * stops[own], upper=minutes + WIDENING)
        else:
            limit = limit._replace(resource="charging_minutes")
            yield Row(limit, own, lanes.use("charging_minutes")[own], upper=minutes)


def _shared_rows(
    batteries: Batteries, lanes: Lanes, reach: Flags, lasts: Floats, charged: Floats
) -> Iterator[Row]:
    """Some chargers together must serve the lanes that reach no other. Any weights of bays are valid."""
    stopping = np.flatnonzero(charged)
    minutes = lanes.use("battery_kwh")[stopping, None] * batteries.minutes_a_kwh[lanes.kind[stopping]]
    minutes += batteries.swap_minutes / lasts[stopping, None]
    weights = _kwh_a_minute(batteries)
    least = charged[stopping] * np.where(reach[stopping], weights * minutes, inf).min(axis=1, initial=inf)
    for members in _sets_of_chargers(batteries):
        own = ~(reach[stopping] & ~members).any(axis=1)
        name = " and ".join(np.array(batteries.chargers)[members])
        scale = weights[members].max()
        most = float(weights[members] @ (batteries.bay_minutes[members] + WIDENING) / scale)
        limit = Constraint.of("charging", name, None, most)._replace(resource="charging_minutes")
        yield Row(limit, stopping[own], least[own] / scale, upper=most)


def _kwh_a_minute(batteries: Batteries) -> Floats:
    """What a bay of each charger gives the trucks that have a battery, in the mean."""
    kwh = batteries.kwh[np.isfinite(batteries.kwh), None]
    minutes = kwh * batteries.minutes_a_kwh[np.isfinite(batteries.kwh)] + batteries.swap_minutes
    rates: Floats = kwh.sum() / np.where(minutes.any(axis=0), minutes.sum(axis=0), 1)
    return rates


def _sets_of_chargers(batteries: Batteries) -> Flags:
    """Those that one crusher reaches, those that two do, and all of them."""
    if not (batteries.is_open.any() and np.isfinite(batteries.kwh).any()):
        return np.zeros((0, 0), dtype=bool)
    reached = np.unique(batteries.reach & batteries.is_open, axis=0)
    sets = np.unique([*reached, *(a | b for a, b in combinations(reached, 2)), batteries.is_open], axis=0)
    chosen: Flags = sets[sets.any(axis=1)]
    return chosen
