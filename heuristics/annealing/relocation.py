"""Annealing where the placed shovels stand. A shovel takes its loads along to its new face.

With targets for several grades, good placings lie far apart and the relaxation says little about where.
A linear program judges a few hundred placings a second, and this a million. It only proposes: its trucks
are fractions on fixed routes, and its limits may be broken.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heuristics.annealing.parameters import RELOCATION
from models.compiling import helper, kernel, record
from models.draws import Stream, allowed_rise, below, draw, share, stream
from models.form.form import Form, FreeForm
from models.form.lanes import Flags, Floats, Ints
from models.form.sample import smallest_form
from models.form.stands import Placings

_ROW = record("sum lower upper weight target under over", "")
_NO_LANE = -1


class _Search(NamedTuple):
    """A *haul* is a crusher and a truck type."""

    rows: np.ndarray
    lane_start: Ints
    entry_row: Ints
    entry_value: Floats
    value: Floats  # by lane
    lane_at: Ints  # by kind of shovel, pit and haul
    payload_t: Floats  # by haul
    kind: Ints  # by working shovel, as are the rest
    min_t: Floats
    pit: Ints
    trips: Ints  # and by haul
    best_pit: Ints
    random: Stream


@helper
def _charge(search: _Search, index: int) -> float:
    row = search.rows[index]
    broken = max(row.lower - row.sum, 0.0, row.sum - row.upper)
    missed = max(row.under * (row.target - row.sum), row.over * (row.sum - row.target))
    return float(row.weight * broken + missed)


@helper
def _add(search: _Search, shovel: int, pit: int, haul: int, trips: int) -> float:
    """Count more trips in the rows, and return what they add to the objective and the penalties."""
    lane = search.lane_at[search.kind[shovel], pit, haul]
    rise = trips * search.value[lane]
    for entry in range(search.lane_start[lane], search.lane_start[lane + 1]):
        index = search.entry_row[entry]
        rise -= _charge(search, index)
        search.rows[index].sum += trips * search.entry_value[entry]
        rise += _charge(search, index)
    return float(rise)


@helper
def _may_stand(search: _Search, shovel: int, pit: int) -> bool:
    for haul in range(len(search.payload_t)):
        if search.trips[shovel, haul] and search.lane_at[search.kind[shovel], pit, haul] == _NO_LANE:
            return False
    return True


@helper
def _move(search: _Search, shovel: int, pit: int) -> float:
    rise = 0.0
    for haul in range(len(search.payload_t)):
        trips = search.trips[shovel, haul]
        if trips:
            rise += _add(search, shovel, search.pit[shovel], haul, -trips)
            rise += _add(search, shovel, pit, haul, trips)
    search.pit[shovel] = pit
    return rise


@helper
def _try_face(search: _Search, shovel: int, pit: int, allowed: float) -> float:
    """Move a shovel to a pit, whose own shovel takes its place. Returns the rise, or 0 if it is undone."""
    left = search.pit[shovel]
    other = shovel
    for each in range(len(search.pit)):
        other = each if search.pit[each] == pit else other
    if pit == left or not (_may_stand(search, shovel, pit) and _may_stand(search, other, left)):
        return 0.0
    rise = _move(search, other, left) if other != shovel else 0.0
    rise += _move(search, shovel, pit)
    if rise <= allowed:
        return rise
    if other != shovel:
        _move(search, other, pit)
    _move(search, shovel, left)
    return 0.0


@helper
def _load(search: _Search, shovel: int, haul: int, trips: int) -> float:
    search.trips[shovel, haul] += trips
    return _add(search, shovel, search.pit[shovel], haul, trips) if trips else 0.0


@helper
def _loads_enough(search: _Search, shovel: int) -> bool:
    tonnes = 0.0
    for haul in range(len(search.payload_t)):
        tonnes += search.trips[shovel, haul] * search.payload_t[haul]
    return bool(tonnes > 0 and tonnes >= search.min_t[shovel])


@helper
def _try_trip(search: _Search, giver: int, taker: int, allowed: float) -> float:
    """Hand a trip from one shovel to another or, now and then, only drop or add one."""
    bits = draw(search.random)
    given = below(bits, len(search.payload_t))
    taken = below(bits >> 22, len(search.payload_t))
    chance = share(bits, 44)
    dropped = int(chance > RELOCATION.one_sided and search.trips[giver, given] > 0)
    has_lane = search.lane_at[search.kind[taker], search.pit[taker], taken] != _NO_LANE
    added = int(chance < 1 - RELOCATION.one_sided and has_lane)
    rise = _load(search, giver, given, -dropped) + _load(search, taker, taken, added)
    if rise <= allowed and (not dropped or _loads_enough(search, giver)):
        return rise
    _load(search, taker, taken, -added)
    _load(search, giver, given, dropped)
    return 0.0


@kernel
def _anneal(search: _Search, moves: int, hot: float) -> None:
    """Leave in `best_pit` the best placing of the second half, by when the start is forgotten."""
    shovels = len(search.pit)
    cooling = RELOCATION.cooling ** (1 / moves)
    temperature = hot
    value = 0.0
    best = np.inf
    for move in range(moves):
        temperature *= cooling
        allowed = allowed_rise(search.random, temperature)
        bits = draw(search.random)
        shovel = below(bits, shovels)
        other = below(bits >> 22, shovels)
        chance = share(bits, 44)
        if chance < RELOCATION.swaps:
            value += _try_face(search, shovel, search.pit[other], allowed)
        elif chance < RELOCATION.swaps + RELOCATION.new_faces:
            value += _try_face(search, shovel, below(draw(search.random), search.lane_at.shape[1]), allowed)
        else:
            value += _try_trip(search, shovel, other, allowed)
        if 2 * move >= moves and value < best:
            best = value
            for each in range(shovels):
                search.best_pit[each] = search.pit[each]


def load_kernels() -> None:
    """Load the kernel from numba's cache, or compile it."""
    form = smallest_form()
    one = np.ones(1)
    placings = Placings(one[None] > 0, one, one, one, np.zeros(1, dtype=np.int64))
    relocated(replace(form, placings=placings), np.ones(1, dtype=np.int64), 1.0, 1, np.random.default_rng(0))


def relocated(form: Form, trips: Ints, gap: float, moves: int, rng: np.random.Generator) -> Flags:
    """The stands of another placing. `gap` is the most by which any can beat that of these trips."""
    assert form.placings is not None
    routes = form.fixed if isinstance(form, FreeForm) else form
    lanes = routes.lanes
    kinds = form.placings.kind
    working: Flags = form.dug(trips) > 0
    on_routes = _on_routes(form, routes, trips)
    stands = np.flatnonzero((routes.dug(on_routes) > 0) & (kinds >= 0))
    if not len(stands) or not 0 < gap < np.inf:
        return working

    own = np.flatnonzero(kinds[lanes.shovel] >= 0)
    _, first, haul = np.unique(
        np.c_[lanes.crusher, lanes.kind][own], axis=0, return_index=True, return_inverse=True
    )
    lane_at = np.full((kinds.max() + 1, lanes.pit.max() + 1, len(first)), _NO_LANE)
    lane_at[kinds[lanes.shovel[own]], lanes.pit[own], haul] = own
    pit_of = np.zeros(len(kinds), dtype=np.int64)
    pit_of[lanes.shovel] = lanes.pit
    hot = gap * float(np.exp(rng.uniform(*np.log(RELOCATION.heat))))
    counted = routes.may_matter[routes.entry_row]
    search = _Search(
        rows=_rows(routes, on_routes, hot),
        lane_start=np.searchsorted(routes.entry_lane[counted], np.arange(len(lanes) + 1)),
        entry_row=routes.entry_row[counted],
        entry_value=routes.entry_per_trip[counted],
        value=routes.standing(working).spread_value,
        lane_at=lane_at,
        payload_t=lanes.payload_t[own[first]],
        kind=kinds[stands],
        min_t=form.placings.min_t[stands],
        pit=pit_of[stands],
        trips=np.append(on_routes, 0)[lane_at[kinds[stands], pit_of[stands]]],
        best_pit=pit_of[stands],
        random=stream(rng),
    )
    _anneal(search, moves, hot)
    working[stands] = False
    working[lanes.shovel[lane_at[search.kind, search.best_pit].max(axis=1)]] = True
    return working


def _on_routes(form: Form, routes: Form, trips: Ints) -> Ints:
    """A plan's loads, as trips on fixed routes."""
    loads = np.flatnonzero(trips * form.lanes.payload_t)
    own = form.lanes.part(loads)
    found = routes.lanes.find(own.pit, own.crusher, own.kind, own.shovel)
    moved = np.zeros(len(routes.lanes), dtype=np.int64)
    moved[found[found >= 0]] = trips[loads[found >= 0]]
    return moved


def _rows(form: Form, trips: Ints, hot: float) -> np.ndarray:
    """A limit that the start breaks is held where the start has it."""
    rows = np.zeros(len(form.constraints), _ROW)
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
