"""Joining drawn lines into a network: which of their vertices are one node, and what each node is called."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from instances.errors import InputError, figure
from instances.files.tables.grid import ReadingReport
from instances.network.faults import in_degrees
from instances.terms import MAX_SEGMENTS

_SAME_M = 0.5  # vertices this near on the map are at one place
_SAME_LEVEL_M = 3  # no truck passes under a road that is less than this above it
_NEAR_M = 50  # a point names the nearest vertex within this
_NEAR_MISS_M = 10  # a line that ends this near another was probably meant to join it
_MOST_ENDS = 500  # that are looked at for a near miss

Vertex = tuple[float, float, float]  # the height is NaN if there is none


class Vertices:
    """The vertices of some lines. A node is known by the number of one of its vertices."""

    def __init__(self, lines: Sequence[Sequence[Vertex]], report: ReadingReport) -> None:
        self._report = report
        self._all = [vertex for line in lines for vertex in line]
        if in_degrees([vertex[:2] for vertex in self._all]):
            text = "the coordinates are in degrees; export them in metres, on the mine grid or UTM"
            raise InputError(f"{report.source}: {text}")
        if len(self._all) > MAX_SEGMENTS:
            raise InputError(
                f"{report.source}: {len(self._all):,} vertices is past the limit of {MAX_SEGMENTS:,}"
            )
        self._xyz = np.array(self._all)
        spans = list(pairwise(accumulate(map(len, lines), initial=0)))
        self._nodes = self._joined({number for first, after in spans for number in (first, after - 1)})
        self.lines = [self._nodes[first:after] for first, after in spans]
        """The nodes along each line."""
        self.names = {node: f"vertex {node + 1}" for node in self._nodes}

    def position(self, node: int) -> list[float | None]:
        """A node's easting, northing and height."""
        return [None if math.isnan(value) else value for value in self._all[node]]

    def metres(self, start: int, end: int) -> float:
        """The distance between two nodes, on the map if either has no height."""
        steps = (b - a for a, b in zip(self._all[start], self._all[end], strict=True))
        return math.hypot(*(step for step in steps if not math.isnan(step)))

    def stated_km(self, start: int, end: int) -> float | None:
        """A segment's length, if only one of its nodes has a height. Otherwise the nodes give it."""
        is_mixed = math.isnan(self._all[start][2]) != math.isnan(self._all[end][2])
        return self.metres(start, end) / 1000 if is_mixed else None

    def name(self, points: Sequence[tuple[str, Vertex]]) -> list[tuple[str, int]]:
        """Name the nodes at the points. Return each further name of a node, which needs a node of its own."""
        named: dict[str, int] = {}
        links = []
        for name, point in points:
            metres = np.hypot(*(self._xyz[:, :2] - point[:2]).T)
            node = self._nodes[int(metres.argmin())]
            if metres.min() > _NEAR_M:
                text = f"the point {name!r} is ignored, because it is {metres.min():,.0f} m from any vertex"
                self._report.notice(self._report.source, text)
            elif name in named and named[name] != node:
                raise InputError(f"{self._report.source}: two points are named {name!r}; keep only one")
            elif name not in named:
                named[name] = node
                if self.names[node] in (name, f"vertex {node + 1}"):
                    self.names[node] = name
                else:
                    links.append((name, node))
        return links

    def note_near_misses(self, segments: Sequence[tuple[int, int]]) -> None:
        """Give a notice if a line ends on another line, or just beside it, and joins nothing."""
        pairs = np.array(sorted({(min(ends), max(ends)) for ends in segments})).reshape(-1, 2)
        dead_ends = [node for node, count in Counter(pairs.ravel().tolist()).items() if count == 1]
        line_of = {node: line for line in self.lines for node in (line[0], line[-1])}
        starts = self._xyz[pairs[:, 0]]
        steps = self._xyz[pairs[:, 1]] - starts
        squares = np.maximum((steps[:, :2] ** 2).sum(axis=1), 1e-12)
        misses = []
        for node in [node for node in dead_ends if node in line_of][:_MOST_ENDS]:
            along = np.clip(((self._xyz[node] - starts)[:, :2] * steps[:, :2]).sum(axis=1) / squares, 0, 1)
            gaps = starts + along[:, None] * steps - self._xyz[node]
            is_near = (np.hypot(gaps[:, 0], gaps[:, 1]) < _NEAR_MISS_M) & ~(abs(gaps[:, 2]) > _SAME_LEVEL_M)
            if not np.isin(pairs[is_near], line_of[node]).any(axis=1).all():
                misses.append(node)
        if misses:
            text = (
                f"the line that ends at {self._place(misses[0])} is within {_NEAR_MISS_M} m of another, but "
            )
            text += f"does not join it. Lines join only at a shared vertex. Such ends: {len(misses):,}"
            self._report.notice(self._report.source, text)

    def _place(self, number: int) -> str:
        return f"({self._all[number][0]:.1f}, {self._all[number][1]:.1f})"

    def _joined(self, ends: set[int]) -> list[int]:
        """The node of each vertex. At one place, two levels are a bridge, unless a line ends there."""
        from scipy.spatial import KDTree

        tree = KDTree(self._xyz[:, :2])
        nodes = list(range(len(self._all)))
        bridges = []
        neighbours: Any = tree.query_ball_point(tree.data, _SAME_M)
        for number, near in enumerate(neighbours):
            heights = {other: self._all[other][2] for other in near if not math.isnan(self._all[other][2])}
            low = min(heights.values(), default=0)
            high = max(heights.values(), default=0)
            if high - low <= _SAME_LEVEL_M:
                nodes[number] = min(heights or near)
            elif number in heights and number not in ends:
                nodes[number] = min(
                    n for n, z in heights.items() if abs(z - heights[number]) <= _SAME_LEVEL_M
                )
                bridges.append(number)
            else:
                raise InputError(
                    f"{self._report.source}: lines meet at {self._place(number)}, but at the heights "
                    f"{figure(low)} m and {figure(high)} m. If they join there, give them one height. "
                    "If not, move that vertex"
                )
        if bridges:
            text = f"lines cross at {self._place(bridges[0])} at different heights, so they do not join there"
            self._report.notice(self._report.source, text)
        return nodes
