"""What each truck did, as a plan, and the hours in which that work can be shared out."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from math import fsum, inf

import numpy as np
import pandas as pd

from instances.plan import Assignment, Plan, Tour

_NO_ROAD = 1e9

Trip = tuple[str, str, str]
"""A pit, a crusher, and the pit that comes next."""
WaysBack = dict[tuple[str, str], float]


def as_run(own: pd.DataFrame, way_back: WaysBack) -> Plan:
    """Each truck's loads in order. `way_back` is the length of each empty road, by pit and crusher.

    A plan's trucks end where trucks began, which a real shift's need not. So each is given the last empty
    drive that does this most cheaply: the record is never made to look worse than it was.
    """
    from scipy.optimize import linear_sum_assignment

    tours = []
    for (truck, kind), loads in own.groupby(["truck", "truck_type"], observed=True):
        routes = groupby(zip(loads["pit"], loads["crusher"], strict=True))
        tours.append(
            [
                Assignment(truck=str(truck), type=str(kind), pit=pit, crusher=crusher, trips=len(list(alike)))
                for (pit, crusher), alike in routes
            ]
        )
    for kind in {rows[0].type for rows in tours}:
        fleet = [rows for rows in tours if rows[0].type == kind]
        starts = [rows[0].pit for rows in fleet]
        lengths = np.array(
            [[way_back.get((p, rows[-1].crusher), _NO_ROAD) for p in starts] for rows in fleet]
        )
        for truck, start in zip(*linear_sum_assignment(lengths - 1e-6 * np.eye(len(fleet))), strict=True):
            rows = fleet[truck]
            end = starts[start] if lengths[truck, start] < _NO_ROAD else rows[-1].pit
            if end != rows[0].pit:
                rows[-1] = rows[-1].replace(end_pit=end)
    return Plan(trucks=tuple(row for rows in tours for row in rows))


def minutes_needed(
    tours: Sequence[Tour], minutes: Callable[[str, str, str], float], way_back: WaysBack, worked: float
) -> float:
    """The minutes that each truck `worked` or, if whole loads cannot be seen to fit in those, the fewest
    in which they can. That is never more than the busiest truck took. `minutes` times one trip.
    """
    as_driven = [[trip[:3] for trip in tour.trips() for _ in range(trip.times)] for tour in tours]
    needed = _cut(as_driven, minutes, len(tours))
    if needed > worked:
        quickest = _quickest([trip for own in as_driven for trip in own], way_back)
        needed = min(needed, _cut([[trip] for trip in quickest], minutes, len(tours)))
    return max(worked, needed)


def _quickest(trips: list[Trip], way_back: WaysBack) -> list[Trip]:
    """The same loads with the quickest empty drives between them: a transportation problem."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    ends = Counter(end for pit, crusher, _ in trips for end in (("pit", pit), ("crusher", crusher)))
    row = {end: number for number, end in enumerate(ends)}
    roads = [(p, c) for p, c in way_back if ("pit", p) in row and ("crusher", c) in row]
    rows = [row[end] for pit, crusher in roads for end in (("pit", pit), ("crusher", crusher))]
    uses = coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)) // 2)))
    once = LinearConstraint(uses, list(ends.values()), list(ends.values()))
    drives = milp(
        [way_back[road] for road in roads], constraints=once, integrality=np.ones(len(roads), int)
    ).x
    assert drives is not None  # each load's own way back is a road
    onward = defaultdict[str, list[str]](list)
    for (pit, crusher), count in zip(roads, drives, strict=True):
        onward[crusher] += [pit] * round(count)
    return [(pit, crusher, onward[crusher].pop()) for pit, crusher, _ in trips]


def _cut(stretches: list[list[Trip]], minutes: Callable[[str, str, str], float], trucks: int) -> float:
    """Join stretches of trips end to start, and cut them into shifts as short as the trucks allow."""
    circuits = [[minutes(*trip) for trip in circuit] for circuit in _circuits(stretches)]

    def shifts(most: float) -> int:
        count = 0
        for circuit in circuits:
            left = 0.0
            for time in circuit:
                if time > left:
                    count += 1
                    left = most
                left -= time
        return count

    if len(circuits) > trucks:
        return inf
    low = max(map(max, circuits))
    high = fsum(map(fsum, circuits)) + 1
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (low, middle) if shifts(middle) <= trucks else (middle, high)
    return high


def _circuits(stretches: list[list[Trip]]) -> Iterator[list[Trip]]:
    """Hierholzer's method: each stretch is followed by one that begins where it ends."""
    leaving = defaultdict[str, list[list[Trip]]](list)
    for stretch in stretches:
        leaving[stretch[0][0]].append(stretch)
    for pit in list(leaving):
        if leaving[pit]:
            path = [leaving[pit].pop()]
            circuit = []
            while path:
                if onward := leaving[path[-1][-1][2]]:
                    path.append(onward.pop())
                else:
                    circuit.append(path.pop())
            yield [trip for stretch in reversed(circuit) for trip in stretch]
