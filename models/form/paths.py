"""The best paths over a mine's segments, between every pit and crusher and for every truck type,
as arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from instances.items import node_of
from models.form.lanes import Floats, Ints, column, or_else

if TYPE_CHECKING:
    from instances.items import TruckType
    from instances.mine import Instance


_BY_KM, _BY_KWH = 1e-8, 1e-11  # ties go to the shorter path, and then to the easier
_CELLS = 200_000  # of the trees that are summed at once


class _Arcs:
    """The open directions of the segments."""

    def __init__(self, mine: Instance) -> None:
        segments = mine.segments
        self.numbers: dict[str, int] = {}
        ends = np.array(
            [[self.numbers.setdefault(n, len(self.numbers)) for n in (s.start, s.end)] for s in segments]
        )
        place = np.full((len(self.numbers), 3), np.nan)
        if nodes := [node for node in mine.nodes if node.name in self.numbers]:
            place[[self.numbers[n.name] for n in nodes]] = np.array(
                [(n.x_m, n.y_m, n.z_m) for n in nodes], float
            )

        def field(name: str, default: Floats | float) -> Floats:
            return or_else(column(segments, name), default)

        step = np.nan_to_num(place[ends[:, 1]] - place[ends[:, 0]])
        km = field("km", np.linalg.norm(step, axis=1) / 1000)
        gradient = field("gradient_pct", step[:, 2] / np.where(km > 0, km, np.inf) / 10)
        keys = ends @ [[len(place), 1], [1, len(place)]]
        turned = np.flatnonzero((field("one_way", 0) == 0) & ~np.isin(keys[:, 1], keys[:, 0]))
        row = np.r_[np.arange(len(km)), turned]
        is_open = field("closed", 0)[row] == 0
        row = row[is_open]
        self.start, self.end = np.r_[ends, ends[turned, ::-1]][is_open].T
        self.km = km[row]
        self.resistance = field("rolling_resistance_pct", mine.rolling_resistance_pct)[row]
        gradient = np.r_[gradient, -gradient[turned]][is_open]
        self.resistance += gradient
        lines = [[segment.trolley == line.name for segment in segments] for line in mine.trolleys]
        self.climbs_under = np.array(lines, dtype=bool).reshape(-1, len(segments))[:, row] & (gradient > 0)
        """By line and arc."""
        self._is_electric = mine.is_electric
        self.limit = field("speed_limit_kmh", np.inf)[row]
        self.measured = {
            True: field("loaded_minutes", np.nan)[row],
            False: field("empty_minutes", np.nan)[row],
        }

    def drives(self, truck: TruckType, loaded: bool) -> Floats:
        """By figure and arc. For the figures, see `_figures`."""
        force = (truck.empty_t + loaded * truck.payload_t) * 9.81 * self.resistance / 100
        power = np.where(force > 0, truck.power_kw or np.inf, truck.retarder_kw or truck.power_kw or np.inf)
        under = self.climbs_under & bool(truck.trolley_kw)
        power[under.any(axis=0)] = truck.trolley_kw or np.inf
        top = np.minimum(self.limit, (truck.speed_loaded_kmh if loaded else truck.speed_empty_kmh) or np.inf)
        minutes = 60 * self.km * np.maximum(1 / top, np.abs(force) / (3.6 * power))
        minutes = np.where(np.isnan(self.measured[loaded]), minutes, self.measured[loaded])
        kwh = force.clip(0) * self.km / 3.6
        if not self._is_electric:
            return np.array([minutes, self.km, kwh])
        braking = (-force).clip(0) * self.km / 3.6
        return np.vstack([minutes, self.km, kwh * ~under.any(axis=0), braking, under * minutes, under * kwh])


def _figures(mine: Instance, loaded: bool) -> list[str]:
    """The names of what is summed along a path. The first three are fields of a road."""
    state = "loaded" if loaded else "empty"
    names = [f"{state}_minutes", "km" if loaded else "return_km", f"{state}_kwh"]
    if mine.is_electric:
        names.append(f"{state}_braking_kwh")
        names += [
            f"{state}_{unit} under {line.name}" for unit in ("minutes", "kwh") for line in mine.trolleys
        ]
    return names


def best_paths(mine: Instance) -> dict[str, Floats]:
    """A road's figures by their fields, each for every pit, crusher and type in order. NaN is no path."""
    from scipy.sparse import csr_matrix

    arcs = _Arcs(mine)
    size = len(arcs.numbers)
    pits, crushers = (
        np.array([arcs.numbers.get(node_of(s), -1) for s in own]) for own in (mine.pits, mine.crushers)
    )
    roots = np.flatnonzero(crushers >= 0)
    found: dict[str, Floats] = {}
    for loaded in (True, False):
        fields = _figures(mine, loaded)
        ends = (arcs.end, arcs.start) if loaded else (arcs.start, arcs.end)  # every tree grows from a crusher
        numbered = csr_matrix((np.arange(1, len(arcs.km) + 1), ends), shape=(size, size))
        sums = np.full((len(fields), len(pits), len(crushers), len(mine.fleet)), np.nan)
        for kind, truck in enumerate(mine.fleet if len(roots) else ()):
            drives = arcs.drives(truck, loaded)
            for part in np.array_split(roots, min(len(roots), 1 + len(roots) * size // _CELLS)):
                own = _sums(numbered, drives, crushers[part], pits, mine.shift_minutes is not None)
                sums[..., kind][:, :, part] = own.transpose(0, 2, 1)
        sums[:, pits < 0] = np.nan
        found |= dict(zip(fields, sums.reshape(len(fields), -1), strict=True))
    return found


def _sums(numbered: Any, drives: Floats, roots: Ints, pits: Ints, timed: bool) -> Floats:
    """Each figure from each root to each pit. `numbered` is the graph, with each arc's number."""
    from scipy.sparse.csgraph import dijkstra

    weights = drives[0 if timed else 1] + _BY_KM * drives[1] + _BY_KWH * drives[2] + 1e-13
    graph = numbered.astype(float)
    graph.data = weights[numbered.data - 1]
    reach, parent = dijkstra(graph, indices=roots, return_predecessors=True)

    # Only nodes on the way to a pit are summed: each round doubles how far a node sees towards its root.
    size = parent.shape[1]
    first = np.arange(len(roots))[:, None] * size
    above = (np.where(parent < 0, np.arange(size), parent) + first).ravel()
    targets = (first + pits % size).ravel()
    needed = np.zeros(len(above), bool)
    needed[targets] = True
    leap = above
    while not needed[above[kept := np.flatnonzero(needed)]].all():
        needed[leap[kept]] = True
        leap = leap[leap]
    number = np.cumsum(needed) - 1
    arc = np.asarray(numbered[above[kept] % size, kept % size]).ravel()
    sums = np.c_[np.zeros(len(drives)), drives].T[arc]
    leap = number[above[kept]]
    while not np.array_equal(further := leap[leap], leap):
        sums += sums[leap]
        leap = further
    found: Floats = sums[number[targets]].T.reshape(len(drives), len(roots), -1)
    return np.where(np.isfinite(reach[:, pits]), found, np.nan)
