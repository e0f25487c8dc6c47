"""The lane model as a plain matrix, which Pyomo, CP-SAT, HiGHS and the exported files all start from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any, NamedTuple

import highspy
import numpy as np

from instances.terms import WIDENING
from models.form.duties import NO_LEG, DutyForm, counters_of
from models.form.form import Form
from models.form.lanes import Flags, Floats, Ints, groups
from models.form.legs import Legs
from models.highs import Matrix, load_matrix

EQUATIONS = {"pit": "eq4_pit", "crusher": "eq5_crusher", "fleet": "eq7_fleet"}
_FEW_TRIPS = 7
_UNLIMITED_TRIPS = 1e5  # stands in only when a search for the cause of infeasibility has lifted every cap


@dataclass
class Program:
    """Minimise a linear objective over non-negative numbers, all whole but the misses of goals.

    The first columns are the trips on `lanes`, and the first rows are the form's limits, in its order.
    """

    form: Form
    lanes: Ints
    column_upper: Floats = field(default_factory=lambda: np.zeros(0))
    row_lower: Floats = field(default_factory=lambda: np.zeros(0))
    row_upper: Floats = field(default_factory=lambda: np.zeros(0))
    column_groups: dict[str, Ints] = field(default_factory=dict)
    row_names: list[str] = field(default_factory=list)
    """Each row's family, such as `eq4_pit`."""
    trucks: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The column of each lane's trucks. Where a truck makes one trip, that is the column of its trips."""
    whole: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))
    fractional: bool = False
    """Whether trips are taken as fractions, each with its share of a truck, which then has no column."""
    _costs: list[tuple[Ints, Floats]] = field(default_factory=list)
    """Columns that are no lane's, and have a cost."""
    _derived: list[Callable[[Floats, Ints], None]] = field(default_factory=list)
    """Each in turn fills in some columns of a plan's solution."""
    _entries: list[tuple[Any, ...]] = field(default_factory=list)

    def add_columns(self, name: str, upper: Floats, whole: bool = True) -> Ints:
        """Add a family of columns, and return their indices."""
        added = self.column_groups[name] = len(self.column_upper) + np.arange(len(upper))
        self.column_upper = np.concatenate([self.column_upper, upper])
        self.whole = np.append(self.whole, np.full(len(upper), whole))
        return added

    def add_rows(self, name: str, count: int, lower: float, upper: float) -> Ints:
        """Add a family of empty rows, and return their indices."""
        self.row_names += [name] * count
        self.row_lower = np.concatenate([self.row_lower, np.full(count, lower)])
        self.row_upper = np.concatenate([self.row_upper, np.full(count, upper)])
        return np.arange(len(self.row_names) - count, len(self.row_names))

    def add_entries(self, rows: Any, columns: Any, values: Any) -> None:
        """Add coefficients. The three arguments are broadcast together."""
        self._entries.append(tuple(own.ravel() for own in np.broadcast_arrays(rows, columns, values)))

    def matrix(self) -> Matrix:
        """The coefficients, by row."""
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return Matrix.of(row, column, value, len(self.row_names))

    def load(self, objective: Floats, whole: Any = None) -> highspy.Highs:
        """Hand it to HiGHS. `whole` overrules which columns must be integers."""
        whole = self.whole if whole is None else whole
        return load_matrix(self.matrix(), self.row_lower, self.row_upper, self.column_upper, objective, whole)

    def rows(self) -> Iterator[tuple[str, list[int], list[float], float, float]]:
        """Each row that has entries: family, columns, coefficients, lower and upper side."""
        start, column, value = (part.tolist() for part in self.matrix())
        sides = zip(
            self.row_names, start, start[1:], self.row_lower.tolist(), self.row_upper.tolist(), strict=False
        )
        for name, first, last, lower, upper in sides:
            if first < last:
                yield name, column[first:last], value[first:last], lower, upper

    def objective(self, by_cost: bool = False) -> Floats:
        """Each column's share of the form's objective, or of the cost (equation 3)."""
        form = self.form
        vector = np.zeros(len(self.column_upper))
        vector[: len(self.lanes)] = (form.lanes.trip_cost if by_cost else form.trip_value)[self.lanes]
        truck = form.lanes.truck_cost if by_cost else form.truck_value
        vector[self.trucks] += (truck / form.lanes.trips_per_truck if self.fractional else truck)[self.lanes]
        return vector + self.fixed_and_fines() if by_cost or form.counts_cost else vector

    def fixed_and_fines(self) -> Floats:
        """Each column's share of the cost that is on no lane."""
        vector = np.zeros(len(self.column_upper))
        for columns, costs in self._costs:
            vector[columns] = costs
        return vector

    def trips(self, solution: Any) -> Ints:
        """The plan in a solver's solution, whose integers may be slightly off."""
        trips = np.zeros(len(self.form.lanes), dtype=np.int64)
        trips[self.lanes] = np.rint(np.asarray(solution)[: len(self.lanes)])
        return trips

    def solution(self, trips: Ints) -> Floats:
        """Every column's value for a plan."""
        values = np.zeros(len(self.column_upper))
        values[self.trucks] = self.form.lanes.trucks(trips)[self.lanes]
        values[: len(self.lanes)] = trips[self.lanes]
        for fill in self._derived:
            fill(values, trips)
        return values


class _Loads(NamedTuple):
    """The columns that count the loads of single routes, and the form and the lanes of those routes."""

    form: Form
    lanes: Ints
    columns: Ints


def plainly_infeasible(form: Form) -> bool:
    """Whether some row cannot be met even alone, which solvers would not see in a row with no entries."""
    gain = np.where(
        form.entry_value > 0, form.entry_per_trip * np.minimum(form.most_trips, 1e18)[form.entry_lane], 0
    )
    reach = np.bincount(form.entry_row, gain, len(form.constraints))
    return bool((np.minimum(form.upper, reach * (1 + 1e-9)) < form.lower).any())


def build_program(
    form: Form,
    lanes: Ints | None = None,
    *,
    subtotals: bool = True,
    all_whole: bool = False,
    fractional: bool = False,
) -> Program:
    """The lane model on the given lanes; by default on all that can take a trip.

    With `all_whole`, the misses of goals are counted in small whole units. For `fractional`, see `Program`.
    """
    lanes = np.flatnonzero(form.most_trips >= 1) if lanes is None else lanes
    program = Program(
        form, lanes, row_lower=form.lower.copy(), row_upper=form.upper.copy(), fractional=fractional
    )
    program.row_names = [EQUATIONS.get(limit.kind, limit.kind) for limit in form.constraints]
    most = form.most_trips[lanes]
    per_truck = form.lanes.trips_per_truck[lanes]
    trips = program.add_columns("trips", most)

    cycling = np.flatnonzero((per_truck > 1) & (not fractional))
    program.trucks = trips.copy()
    program.trucks[cycling] = program.add_columns("trucks", np.ceil(most / per_truck)[cycling])
    enough = program.add_rows("trips_per_truck", len(cycling), -inf, 0)
    program.add_entries(enough, cycling, 1)
    program.add_entries(enough, program.trucks[cycling], -np.minimum(per_truck, most)[cycling])

    entries = form.entries(lanes)
    place = form.entry_places(lanes)
    columns = np.where(form.entry_counts_trucks[entries], program.trucks[place], place)
    values = form.entry_per_trip if fractional else form.entry_value
    program.add_entries(form.entry_row[entries], columns, values[entries])
    loaded = np.flatnonzero(form.lanes.payload_t[lanes])
    loads = _Loads(form, lanes[loaded], loaded)
    if isinstance(form, DutyForm) and (subtotals or form.choices):
        loads = _add_legs(program, form)
    if form.choices is not None:
        _choose_stands(program, loads)
    if len(form.goals.rows):
        _add_goals(program, form.entry_row[entries], columns, values[entries], all_whole)
    if form.fixed_costs.any():
        _add_road_costs(program, form.entry_row[entries], columns, values[entries])
    if subtotals and isinstance(form.lanes, Legs):
        _count_full_trucks(program, form.lanes)
    if subtotals and len(set(loads.form.types[loads.lanes].tolist())) > 1:
        _add_subtotals(program, loads)
    return program


def _fill_totals(totals: Ints, group: Ints, parts: Ints, values: Floats, _: Ints) -> None:
    """Each total is the sum of the parts in its group."""
    values[totals] = np.bincount(group, values[parts], len(totals))


def _fill_flags(flags: Ints, group: Ints, parts: Ints, values: Floats, _: Ints) -> None:
    """Each flag says whether any part in its group is used."""
    values[flags] = np.bincount(group, values[parts], len(flags)) > 0


def _add_totals(program: Program, name: str, key: Ints, parts: Ints) -> tuple[Ints, Ints]:
    """A column for each key, which is the sum of its `parts`. Returns the keys, and their columns."""
    keys, group = np.unique(key, return_inverse=True)
    totals = program.add_columns(name, np.bincount(group, program.column_upper[parts]).astype(np.float64))
    program._derived.append(partial(_fill_totals, totals, group, parts))
    rows = program.add_rows(f"sum_of_{name}", len(totals), 0, 0)
    cells, times = np.unique(np.c_[rows[group], parts], axis=0, return_counts=True)
    program.add_entries(cells[:, 0], cells[:, 1], times)
    program.add_entries(rows, totals, -1)
    return keys, totals


def _add_legs(program: Program, form: DutyForm) -> _Loads:
    """Name the loads on each leg and the trucks of each type. Many duties share one, so they branch well."""
    walks = form.duties.walks[program.lanes]
    duty, counter = np.nonzero(counters_of(form.on_legs.lanes, walks))
    _add_totals(program, "fleet_trucks", counter, program.trucks[duty])
    duty, step = np.nonzero(walks[:, ::2] != NO_LEG)
    legs, columns = _add_totals(program, "legs", walks[duty, 2 * step], duty)
    program.column_upper[columns] = np.minimum(program.column_upper[columns], form.on_legs.most_trips[legs])
    return _Loads(form.on_legs, legs, columns)


def _choose_stands(program: Program, loads: _Loads) -> None:
    """A lane is used only if its stand works. Repeating the stands' own rows so tightens the relaxation."""
    form, lanes, trips = loads
    choices = program.form.choices
    assert choices is not None
    stands, stand = np.unique(form.lanes.shovel[lanes], return_inverse=True)
    works = program.add_columns("works", np.ones(len(stands)))
    program._derived.append(partial(_fill_flags, works, stand, trips))
    program._costs.append((works, choices.cost[stands]))
    for number, (members, most) in enumerate(zip(choices.members, choices.most, strict=True)):
        name = "max_shovels" if form.max_shovels is not None and not number else "one_place_each"
        program.add_entries(program.add_rows(name, 1, -inf, most), works[members[stands]], 1)
    most = form.most_trips[lanes]
    most = np.where(np.isfinite(most), most, _UNLIMITED_TRIPS)

    entries = form.entries(lanes)
    place = form.entry_places(lanes)
    of_a_stand = form.rows_where(lambda row: row.site in ("pit", "shovel")) & np.isfinite(form.upper)
    own = of_a_stand[form.entry_row[entries]]
    own_stand = stand[place[own]]
    pairs, first, row = np.unique(
        form.entry_row[entries[own]] * len(stands) + own_stand, return_index=True, return_inverse=True
    )
    copies = program.add_rows("limit_needs_shovel", len(pairs), -inf, 0)
    program.add_entries(copies[row], trips[place[own]], form.entry_value[entries[own]])
    program.add_entries(copies, works[own_stand[first]], -form.upper[pairs // len(stands)])

    # Placings are many, so a lane of theirs that some row above ties to its stand gets no row of its own.
    loose = np.flatnonzero(~np.isin(np.arange(len(lanes)), place[own]) | (form.placings is None))
    linked = program.add_rows("lane_needs_shovel", len(loose), -inf, 0)
    program.add_entries(linked, trips[loose], 1)
    program.add_entries(linked, works[stand[loose]], -most[loose])
    if choices.min_t.any():
        least = program.add_rows("shovel_loads_enough", len(stands), 0, inf)
        program.add_entries(least[stand], trips, form.lanes.payload_t[lanes])
        program.add_entries(least, works, -(choices.min_t[stands] - WIDENING).clip(0))


def _add_goals(program: Program, entry_row: Ints, columns: Ints, entries: Floats, all_whole: bool) -> None:
    """Each goal's row comes twice more, each time less a column for its miss."""
    form = program.form
    goals = form.goals
    most = np.minimum(program.column_upper, 1e7)
    units = np.ones(len(goals.rows))
    reach = np.zeros(len(goals.rows))
    rows = []
    by_row = groups(entry_row, len(form.constraints))
    for number, (row, target) in enumerate(zip(goals.rows, goals.target, strict=True)):
        own = by_row[row]
        reach[number] = np.abs(entries[own]) @ most[columns[own]] + abs(target) + 1
        units[number], lost = _unit(np.append(entries[own], target)) if all_whole else (1.0, 0.0)
        under = program.add_rows("goal_under", 1, target - lost, inf)
        over = program.add_rows("goal_over", 1, -inf, target + lost)
        program.add_entries(np.array([under, over]), columns[own], entries[own])
        rows.append((under[0], over[0]))
    for name, sign, own_rows, cost in zip(
        ("under", "over"), (1, -1), np.array(rows).T, (goals.under, goals.over), strict=True
    ):
        misses = program.add_columns(name, np.ceil(reach / units), all_whole)
        program.add_entries(own_rows, misses, sign * units)
        program._costs.append((misses, cost * units))

        def fill(values: Floats, trips: Ints, misses: Ints = misses, sign: int = sign) -> None:
            missed = (sign * (goals.target - form.activity(trips)[goals.rows])).clip(0) / units
            values[misses] = np.ceil(missed - 1e-6) if all_whole else missed

        program._derived.append(fill)


def _add_road_costs(program: Program, entry_row: Ints, columns: Ints, entries: Floats) -> None:
    """A row with a fixed cost comes once more, with a sum of 0 unless that is paid."""
    form = program.form
    own = form.fixed_costs[entry_row] > 0
    rows, row = np.unique(entry_row[own], return_inverse=True)
    paid = program.add_columns("paid", np.ones(len(rows)))
    program._derived.append(partial(_fill_flags, paid, row, columns[own]))
    program._costs.append((paid, form.fixed_costs[rows]))
    copies = program.add_rows("road_needs_paying", len(rows), -inf, 0)
    program.add_entries(copies[row], columns[own], entries[own])
    program.add_entries(copies, paid, -form.reach[rows])


def _unit(figures: Floats) -> tuple[float, float]:
    """The largest power of ten of which all are multiples. Failing one, a small one, which
    rounding may lose."""
    for unit in (10.0**-digits for digits in range(7)):
        if np.allclose(np.rint(figures / unit), figures / unit, rtol=1e-13, atol=0):
            return unit, 0.0
    return 1e-6, 1e-6


def _count_full_trucks(program: Program, legs: Legs) -> None:
    """Where a truck makes few trips, pooled minutes overstate what it can do.

    So the trucks that make the most loads possible are counted apart, and only the shorter loads fit those.
    """
    lanes = program.lanes
    back = np.full((legs.crusher.max() + 1, len(legs.working_minutes)), inf)
    empty = slice(legs.first_empty, legs.first_truck)
    np.minimum.at(back, (legs.crusher[empty], legs.kind[empty]), legs.minutes[empty])
    for kind, working in enumerate(legs.working_minutes):
        loads = np.flatnonzero((lanes < legs.first_empty) & (legs.kind[lanes] == kind))
        trucks = np.flatnonzero(lanes == legs.truck_lanes[kind])
        minutes, size = np.unique(
            legs.minutes[lanes[loads]] + back[legs.crusher[lanes[loads]], kind], return_inverse=True
        )
        if not (len(loads) and len(trucks)) or working >= (_FEW_TRIPS + 1) * minutes[0]:
            continue
        most = working // minutes[0]
        full = program.add_columns(f"full_trucks_{kind}", program.column_upper[trucks])
        taken = program.add_columns(
            f"full_loads_{kind}", np.full(len(minutes), most * program.column_upper[trucks[0]])
        )
        rows = program.add_rows("full_loads", len(minutes), -inf, 0)
        program.add_entries(rows, taken, 1)
        program.add_entries(rows[size], loads, -1)
        count = program.add_rows("full_count", 1, 0, 0)
        fit, rest, rest_fit, among = program.add_rows("full_trucks", 4, -inf, 0)
        for row, of_taken, of_full, of_loads, of_trucks in (
            (count, 1, -most, 0, 0),
            (fit, minutes, -working, 0, 0),
            (rest, -1, most - 1, 1, 1 - most),
            (rest_fit, -minutes, working, minutes[size], -working),
            (among, 0, 1, 0, -1),
        ):
            for columns, values in (
                (taken, of_taken),
                (full, of_full),
                (loads, of_loads),
                (trucks, of_trucks),
            ):
                program.add_entries(row, columns, values)
        program._derived.append(partial(_fill_full_trucks, loads, trucks, size, full, taken, most))


def _fill_full_trucks(
    loads: Ints, trucks: Ints, size: Ints, full: Ints, taken: Ints, most: float, values: Floats, _: Ints
) -> None:
    """The fewest full trucks, with the shortest loads."""
    counts = np.bincount(size, values[loads], len(taken))
    values[full] = max(0, counts.sum() - (most - 1) * values[trucks[0]])
    values[taken] = np.diff(np.minimum(np.cumsum(counts), most * values[full]), prepend=0)


def _add_subtotals(program: Program, loads: _Loads) -> None:
    """Name each crusher's trips by each truck type. Branching on these settles its mix of payloads."""
    lanes = loads.form.lanes
    types = loads.form.types
    key = lanes.crusher[loads.lanes] * (types.max() + 1) + types[loads.lanes]
    _add_totals(program, "loads", key, loads.columns)
