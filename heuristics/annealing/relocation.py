"""Annealing where the placed shovels stand. A shovel takes its loads along to its new face.

With targets for several grades, good placings lie far apart and the relaxation says little about where.
A linear program judges a few hundred placings a second, and this many millions. It only proposes: its trucks
are estimated from round trips, and its limits may be broken.
"""

from dataclasses import replace

import numpy as np

from heuristics.annealing.face_moves import LANE, NO_LANE, ROW, Search, anneal
from heuristics.annealing.parameters import RELOCATION
from models.draws import stream
from models.form.form import Form, FreeForm
from models.form.lanes import Flags, Floats, Ints
from models.form.sample import smallest_form
from models.form.stands import Placings

_HOTTEST = 1e6  # times the gap; shovels with no other face to take would raise the temperature without end


def load_kernels() -> None:
    """Load the kernel from numba's cache, or compile it."""
    form = smallest_form()
    one = np.ones(1)
    placings = Placings(one[None] > 0, one, one, one, np.zeros(1, dtype=np.int64))
    relocator = Relocator(replace(form, placings=placings), np.random.default_rng(0))
    relocator.propose(np.ones(1, dtype=np.int64), 1.0, 1)


class Relocator:
    """Proposes placings for a form.

    By default trucks are fractions, and it proposes the best placing of an anneal's second half, by when the
    start is forgotten. `whole_loads` suits a long series of anneals: placings are ranked with whole trucks,
    none is proposed twice, and each anneal's temperature and mix of moves are learnt from the last.
    """

    def __init__(self, form: Form, rng: np.random.Generator, *, whole_loads: bool = False) -> None:
        assert form.placings is not None
        self._form = form
        self._placings = form.placings
        self._rng = rng
        self._whole_loads = whole_loads
        self._routes = form.fixed if isinstance(form, FreeForm) else form
        lanes = self._routes.lanes
        kinds = form.placings.kind
        # Of a battery truck's lanes on one route, the first stands for all.
        own = np.unique(lanes.find(lanes.pit, lanes.crusher, lanes.kind, lanes.shovel))
        own = own[kinds[lanes.shovel[own]] >= 0]
        _, first, haul = np.unique(
            np.c_[lanes.crusher, lanes.kind][own], axis=0, return_index=True, return_inverse=True
        )
        self._hauls = lanes.part(own[first])
        self._lane_at = np.full((kinds.max() + 1, lanes.pit.max(initial=0) + 1, len(first)), NO_LANE)
        self._lane_at[kinds[lanes.shovel[own]], lanes.pit[own], haul] = own
        self._pit_of = np.zeros(len(kinds), dtype=np.int64)
        self._pit_of[lanes.shovel] = lanes.pit
        self._counted = _may_cost(self._routes)[self._routes.entry_row]
        self._targets = _grade_targets(self._routes) if whole_loads else np.zeros(0, dtype=np.int64)
        self._key = np.random.default_rng(0).integers(2**48, size=self._lane_at.shape[:2])
        self._proposed: set[int] = set()
        self._hot: float | None = None
        self._mix = 1.0

    def propose(self, trips: Ints, gap: float, moves: int) -> Flags:
        """The stands of another placing. `gap` is the most by which any can beat that of these trips."""
        working: Flags = self._form.dug(trips) > 0
        on_routes = _on_routes(self._form, self._routes, trips)
        stands = np.flatnonzero((self._routes.dug(on_routes) > 0) & (self._placings.kind >= 0))
        if not len(stands) or not 0 < gap < np.inf:
            return working
        hot = self._hot or gap * self._between(RELOCATION.heat)
        search = self._search(stands, on_routes, hot)
        before = search.trips.copy()
        worse = anneal(search, moves, 0 if self._whole_loads else moves // 2, hot, self._mix)
        if self._whole_loads:
            wanted = moves * self._between(RELOCATION.worse_faces) / self._mix
            self._mix = RELOCATION.fewer_trips if np.array_equal(search.trips, before) else 1.0
            factor = float(np.clip(wanted / (worse + 1), 0.25, 4)) ** 0.5
            self._hot = min(factor * hot, _HOTTEST * gap)
            self._proposed.add(int(self._key[search.kind, search.best_pit].sum()))
        working[stands] = False
        working[self._routes.lanes.shovel[self._lane_at[search.kind, search.best_pit].max(axis=1)]] = True
        return working

    def _between(self, span: tuple[float, float]) -> float:
        return float(np.exp(self._rng.uniform(*np.log(span))))

    def _search(self, stands: Ints, trips: Ints, hot: float) -> Search:
        routes = self._routes
        kind = self._placings.kind[stands]
        pit = self._pit_of[stands]
        truck_value = np.zeros(routes.lanes.kind.max() + 1)
        truck_value[routes.lanes.kind] = routes.truck_value
        lanes = self._lanes(routes.dug(trips) > 0)
        loads = np.append(trips, 0)[self._lane_at[kind, pit]]
        on_targets = self._on_targets(lanes["value"])
        return Search(
            rows=_rows(routes, trips, hot),
            changed=np.zeros(len(routes.constraints) + 1, dtype=np.int64),
            lane_start=np.searchsorted(routes.entry_lane[self._counted], np.arange(len(routes.lanes) + 1)),
            entry_row=routes.entry_row[self._counted],
            entry_value=routes.entry_per_trip[self._counted],
            lanes=lanes,
            truck_value=truck_value if self._whole_loads else truck_value[:0],
            is_free=isinstance(self._form, FreeForm),
            lane_at=self._lane_at,
            payload_t=self._hauls.payload_t,
            truck_type=self._hauls.kind,
            kind=kind,
            min_t=self._placings.min_t[stands],
            pit=pit,
            trips=loads,
            best_pit=pit.copy(),
            targets=self._targets,
            on_targets=on_targets,
            at_face=np.ascontiguousarray(np.einsum("sh,shpt->spt", loads, on_targets[kind])),
            key=self._key,
            proposed=np.fromiter(self._proposed, dtype=np.int64),
            random=stream(self._rng),
        )

    def _on_targets(self, value: Floats) -> Floats:
        routes = self._routes
        by_lane = np.zeros((len(value) + 1, len(self._targets) + 1))  # the last row is for NO_LANE
        by_lane[:-1, -1] = value
        for place, row in enumerate(self._targets):
            own = routes.entry_row == row
            by_lane[routes.entry_lane[own], place] = routes.entry_value[own]
        return np.ascontiguousarray(by_lane[self._lane_at.transpose(0, 2, 1)])

    def _lanes(self, working: Flags) -> np.ndarray:
        """A truck that is free to change its route is charged by the minute."""
        routes = self._routes
        lanes = np.zeros(len(routes.lanes), LANE)
        lanes["trips_per_truck"] = routes.lanes.trips_per_truck
        lanes["most_trips"] = routes.most_trips if self._whole_loads else np.inf
        lanes["truck_share"] = 1 / routes.lanes.trips_per_truck
        lanes["value"] = routes.standing(working).spread_value
        if self._whole_loads and isinstance(self._form, FreeForm):
            by_minutes = routes.lanes.minutes / self._form.lanes.working_minutes[routes.lanes.kind]
            lanes["value"] += routes.truck_value * (by_minutes - lanes["truck_share"])
            lanes["truck_share"] = by_minutes
        return lanes


def _grade_targets(form: Form) -> Ints:
    """Their rows, from that whose misses one load changes most."""
    goals = form.priced_goals
    reach = np.bincount(form.entry_row, np.abs(form.entry_value), len(form.constraints))
    rows = goals.rows[np.argsort(-goals.over * reach[goals.rows])]
    targets: Ints = rows[form.rows_where(lambda own: own.element)[rows]]
    return targets


def _may_cost(form: Form) -> Flags:
    """The rows that matter, less the grade limits that every face meets."""
    rises = np.bincount(form.entry_row, form.entry_value > 0, len(form.constraints)) > 0
    return form.may_matter & (rises | ~form.is_mean | (form.upper < 0))


def _on_routes(form: Form, routes: Form, trips: Ints) -> Ints:
    """A plan's loads, as trips on fixed routes."""
    loads = np.flatnonzero(trips * form.lanes.payload_t)
    own = form.lanes.part(loads)
    found = routes.lanes.find(own.pit, own.crusher, own.kind, own.shovel)
    moved = np.zeros(len(routes.lanes), dtype=np.int64)
    np.add.at(moved, found[found >= 0], trips[loads[found >= 0]])
    return moved


def _rows(form: Form, trips: Ints, hot: float) -> np.ndarray:
    """A limit that the start breaks is held where the start has it."""
    rows = np.zeros(len(form.constraints), ROW)
    rows["sum"] = form.spread_activity(trips.astype(np.float64))
    rows["lower"] = np.minimum(form.lower, rows["sum"])
    rows["upper"] = np.maximum(form.upper, rows["sum"])
    largest = np.full(len(rows), 1e-9)
    np.maximum.at(largest, form.entry_row, np.abs(form.entry_per_trip))
    goals = form.priced_goals
    rows["target"][goals.rows] = goals.target
    rows["under"][goals.rows] = goals.under
    rows["over"][goals.rows] = goals.over
    a_trip = largest @ np.maximum(rows["under"], rows["over"]) + np.abs(form.spread_value).max()
    rows["weight"] = RELOCATION.penalty * (hot + a_trip) / largest
    return rows
