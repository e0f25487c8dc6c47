"""The best path of a truck over a mine's segments, and what it takes.

This is the checker's own arithmetic. The solvers' form finds its paths in `models/form/paths.py`.
"""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from instances.items import Items, Node, Segment, TruckType

GRAVITY = 9.81


class Way(NamedTuple):
    """One direction of a segment."""

    start: str
    end: str
    km: float
    gradient_pct: float
    rolling_pct: float
    segment: Segment
    row: int
    """The segment's place in the mine's list."""


class Drive(NamedTuple):
    """What a truck takes on a way, or on a path."""

    minutes: float
    km: float
    kwh: float
    """At the wheels, from the truck's own fuel. Going downhill gives none back here: see `braking_kwh`."""


def force_kn(way: Way, truck: TruckType, loaded: bool) -> float:
    """What the wheels must push with. It is negative where they must brake."""
    tonnes = truck.empty_t + loaded * truck.payload_t
    return tonnes * GRAVITY * (way.rolling_pct + way.gradient_pct) / 100


def wheel_kwh(way: Way, truck: TruckType, loaded: bool) -> float:
    """The energy that drives the wheels, whether it comes from the truck or from a line."""
    return max(force_kn(way, truck, loaded), 0) * way.km / 3.6


def braking_kwh(way: Way, truck: TruckType, loaded: bool) -> float:
    """The energy that the brakes must take from the wheels."""
    return max(-force_kn(way, truck, loaded), 0) * way.km / 3.6


def line_over(way: Way, truck: TruckType) -> str | None:
    """The trolley line that a truck uses here. It uses one only where it climbs."""
    return way.segment.trolley if truck.trolley_kw and way.gradient_pct > 0 else None


def drive(way: Way, truck: TruckType, loaded: bool) -> Drive:
    """A truck goes as fast as it, the road and its power allow."""
    force = force_kn(way, truck, loaded)
    line = line_over(way, truck)
    minutes = way.segment.loaded_minutes if loaded else way.segment.empty_minutes
    if minutes is None:
        power = truck.power_kw if force > 0 else truck.retarder_kw or truck.power_kw
        if line:
            power = truck.trolley_kw
        speeds = [truck.speed_loaded_kmh if loaded else truck.speed_empty_kmh, way.segment.speed_limit_kmh]
        speeds.append(3.6 * power / abs(force) if power and force else None)
        minutes = 60 * way.km / min(filter(None, speeds), default=math.inf)
    return Drive(minutes, way.km, 0.0 if line else max(force, 0) * way.km / 3.6)


def total(path: Iterable[Way], truck: TruckType, loaded: bool) -> Drive:
    """The sum over a path."""
    drives = [Drive(0, 0, 0), *(drive(way, truck, loaded) for way in path)]
    return Drive(*map(math.fsum, zip(*drives, strict=True)))


class Ways:
    """Every direction that may be driven, closed ones too, and the best paths over those that are open."""

    def __init__(
        self, nodes: Iterable[Node], segments: Iterable[Segment], rolling_pct: float, timed: bool
    ) -> None:
        self.nodes = {node.name: node for node in nodes}
        self.all: dict[tuple[str, str], Way] = {}
        for row, segment in enumerate(segments):
            rolling = (
                rolling_pct if segment.rolling_resistance_pct is None else segment.rolling_resistance_pct
            )
            km, gradient = self._shape(segment)
            self.all[segment.start, segment.end] = Way(
                segment.start, segment.end, km, gradient, rolling, segment, row
            )
            if not segment.one_way and (segment.end, segment.start) not in self.all:
                self.all[segment.end, segment.start] = Way(
                    segment.end, segment.start, km, -gradient, rolling, segment, row
                )
        self.names = list(dict.fromkeys(name for ends in self.all for name in ends))
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self._timed = timed
        self._graphs: dict[tuple[TruckType, bool], Any] = {}
        self._trees: dict[tuple[TruckType, bool, str], Any] = {}

    def _shape(self, segment: Segment) -> tuple[float, float]:
        start = self.nodes.get(segment.start)
        end = self.nodes.get(segment.end)
        km = segment.km or 0.0
        rise = 0.0
        if start and end:
            rise = 0.0 if start.z_m is None or end.z_m is None else end.z_m - start.z_m
            if segment.km is None:
                km = (
                    math.hypot((end.x_m or 0) - (start.x_m or 0), (end.y_m or 0) - (start.y_m or 0), rise)
                    / 1000
                )
        return km, (rise / km / 10 if km else 0.0) if segment.gradient_pct is None else segment.gradient_pct

    @cached_property
    def open(self) -> list[Way]:
        """The ways that are not closed."""
        return [way for way in self.all.values() if not way.segment.closed]

    def graph(self, ways: list[Way], weights: list[float] | None = None) -> Any:
        """Some ways as SciPy's graph routines take them."""
        from scipy.sparse import csr_matrix

        ends = [self.numbers[way.start] for way in ways], [self.numbers[way.end] for way in ways]
        return csr_matrix((weights or [1.0] * len(ways), ends), shape=(len(self.names),) * 2)

    def path(self, pit: str, crusher: str, truck: TruckType, loaded: bool) -> list[Way] | None:
        """The quickest ways between two nodes, or with no shift the shortest: to the crusher if `loaded`."""
        if pit not in self.numbers or crusher not in self.numbers:
            return None
        nearer = self._tree(crusher, truck, loaded)
        path = []
        at = pit
        while at != crusher:
            if (number := nearer[self.numbers[at]]) < 0:
                return None
            onward = self.names[number]
            path.append(self.all[(at, onward) if loaded else (onward, at)])
            at = onward
        return path if loaded else path[::-1]

    def _tree(self, crusher: str, truck: TruckType, loaded: bool) -> Any:
        """For each node, the next one on the crusher's side. Ties go to the shorter path, then the easier."""
        from scipy.sparse.csgraph import dijkstra

        if (truck, loaded) not in self._graphs:
            drives = (drive(way, truck, loaded) for way in self.open)
            weights = [
                (d.minutes if self._timed else d.km) + 1e-8 * d.km + 1e-11 * d.kwh + 1e-13 for d in drives
            ]
            graph = self.graph(self.open, weights)
            self._graphs[truck, loaded] = graph.T.tocsr() if loaded else graph
        if (key := (truck, loaded, crusher)) not in self._trees:
            graph = self._graphs[truck, loaded]
            _, nearer = dijkstra(graph, indices=[self.numbers[crusher]], return_predecessors=True)
            self._trees[key] = nearer[0]
        return self._trees[key]


_shared = lru_cache(maxsize=2)(Ways)


def ways_of(mine: Items) -> Ways:
    """A mine's ways. The checker, the simulator and the reports share the paths that any has found."""
    return _shared(mine.nodes, mine.segments, mine.rolling_resistance_pct, mine.shift_minutes is not None)
