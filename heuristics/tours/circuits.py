"""Circuits: closed walks of loaded and empty legs. The balanced flows are exactly their sums."""

from collections import deque
from dataclasses import replace

import numpy as np

from heuristics.tours.parameters import TOURS
from models.bounds.pricing import LegPrices, cheapest, round_trips
from models.bounds.relaxation import Relaxed, cheapest_by_site
from models.form.duties import NO_LEG, Duties, DutyForm, on_duties, walks_of
from models.form.form import FreeForm
from models.form.lanes import Flags, Floats, Ints
from models.form.legs import Legs

Circuit = tuple[int, ...]  # lanes in driving order: loaded, empty, loaded, empty...


def decompose(legs: Legs, flow: Floats | Ints) -> dict[Circuit, float]:
    """A flow as circuits and their laps: the shortest first, and of those the heaviest."""
    left = {int(leg): float(flow[leg]) for leg in np.flatnonzero(flow[: legs.first_truck] > 1e-6)}
    tail, head = ends(legs, list(left))
    leaving: dict[int, list[int]] = {}
    for leg in sorted(left, key=lambda leg: -left[leg]):
        leaving.setdefault(tail[leg], []).append(leg)
    found: dict[Circuit, float] = {}

    def close(first: int) -> Circuit | None:
        paths = deque[Circuit]([(first,)])
        seen = {head[first]}
        while paths:
            path = paths.popleft()
            for leg in leaving.get(head[path[-1]], ()):
                if left[leg] > 1e-6 and head[leg] not in seen:
                    if head[leg] == tail[first]:
                        return *path, leg
                    seen.add(head[leg])
                    paths.append((*path, leg))
        return None

    loads = sorted((leg for leg in left if leg < legs.first_empty), key=lambda leg: -left[leg])
    for longest in (2, 4, 6, len(left)):
        for leg in loads:
            while left[leg] > 1e-6 and (circuit := close(leg)) and len(circuit) <= longest:
                found[circuit] = laps = min(left[own] for own in circuit)
                left.update({own: left[own] - laps for own in circuit})
    return found


def ends(legs: Legs, lanes: list[int]) -> tuple[dict[int, int], dict[int, int]]:
    """The sites at which these legs begin and end. Each type has sites of its own."""
    kind = legs.kind[lanes]
    types = len(legs.working_minutes)
    pit = legs.pit[lanes] * types + kind
    crusher = -1 - (legs.crusher[lanes] * types + kind)
    loaded = legs.payload_t[lanes] > 0
    tail = np.where(loaded, pit, crusher).tolist()
    head = np.where(loaded, crusher, pit).tolist()
    return dict(zip(lanes, tail, strict=True)), dict(zip(lanes, head, strict=True))


def promising(form: FreeForm, relaxed: Relaxed, allowed: Flags, width: int) -> set[Circuit]:
    """The round trips of each site's cheapest loads, and the pairs of those loads of least reduced cost."""
    legs = form.lanes
    form = replace(form, circuit_loads=2)
    loads = np.flatnonzero(allowed[: legs.first_empty])
    if len(loads) > TOURS.all_legs * width:
        back = np.append(relaxed.reduced, np.inf)[legs.find_empty(legs.crusher, legs.pit, legs.kind)]
        sizes = TOURS.legs_per_pit * width, TOURS.legs_per_crusher * width
        best = [cheapest_by_site(form, loads, relaxed.reduced + more, *sizes) for more in (0, back)]
        loads = np.union1d(np.concatenate(best), np.flatnonzero(relaxed.trips[: legs.first_empty]))
    allowed = allowed & ((legs.payload_t == 0) | np.isin(np.arange(len(legs)), loads))
    count = 1 + TOURS.partners * width * len(loads) // len(legs.truck_lanes)
    pairs = cheapest(form, LegPrices.on_legs(legs, allowed, relaxed), count).circuits
    walks = np.concatenate([round_trips(form, allowed), pairs]).tolist()
    return {tuple(leg for leg in walk if leg != NO_LEG) for walk in walks}


def flow_of(laps: dict[Circuit, float], size: int) -> Ints:
    """The legs of these circuits' whole laps."""
    flow = np.zeros(size, dtype=np.int64)
    for circuit, count in laps.items():
        flow[list(circuit)] += int(count + 1e-6)
    return flow


def within_minutes(form: FreeForm, circuits: list[Circuit], given: Ints, minutes: Floats) -> DutyForm:
    """The form of laps whose trucks are taken as given: each type has `minutes`, and they cost nothing more.

    The `given` legs are driven in any case.
    """
    legs = form.lanes
    duties = Duties.of(legs, walks_of(circuits))._replace(laps=np.ones(len(circuits), dtype=np.int64))
    laps = on_duties(form.less(form.activity(given)), duties)
    upper = laps.sides.upper.copy()
    upper[laps.is_fleet] = (minutes - legs.minutes_by_type(given)).clip(0)
    return replace(
        laps.with_sides(upper=upper),
        lanes=replace(laps.lanes, truck_cost=np.zeros(len(circuits))),
        entry_value=np.where(
            laps.is_fleet[laps.entry_row], laps.lanes.minutes[laps.entry_lane], laps.entry_value
        ),
    )
