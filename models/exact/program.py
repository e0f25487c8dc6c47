"""The lane model as a plain matrix, which Pyomo, CP-SAT, HiGHS and the exported files all start from."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Any

import highspy
import numpy as np

from models.form.form import Form
from models.form.lanes import Floats, Ints
from models.highs import Matrix, load_matrix

EQUATIONS = {"pit": "eq4_pit", "crusher": "eq5_crusher", "fleet": "eq7_fleet"}
_UNLIMITED_TRIPS = 1e5  # stands in only when a search for the cause of infeasibility has lifted every cap


@dataclass
class Program:
    """Minimise a linear objective over non-negative whole numbers.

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
    _entries: list[tuple[Any, ...]] = field(default_factory=list)
    _sums: list[tuple[Ints, Ints, Ints, bool]] = field(default_factory=list)

    def add_columns(self, name: str, upper: Floats) -> Ints:
        """Add a family of columns, and return their indices."""
        added = self.column_groups[name] = len(self.column_upper) + np.arange(len(upper))
        self.column_upper = np.concatenate([self.column_upper, upper])
        return added

    def add_rows(self, name: str, count: int, lower: float, upper: float) -> Ints:
        """Add a family of empty rows, and return their indices."""
        self.row_names += [name] * count
        self.row_lower = np.concatenate([self.row_lower, np.full(count, lower)])
        self.row_upper = np.concatenate([self.row_upper, np.full(count, upper)])
        return np.arange(len(self.row_names) - count, len(self.row_names))

    def add_entries(self, rows: Any, columns: Any, values: Any) -> None:
        """Add coefficients. The three arguments are broadcast together."""
        self._entries.append(tuple(np.broadcast_arrays(rows, columns, values)))

    def matrix(self) -> Matrix:
        """The coefficients, by row."""
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return Matrix.of(row, column, value, len(self.row_names))

    def load(self, objective: Floats, whole: Any = True) -> highspy.Highs:
        """Hand it to HiGHS. `whole` says which columns must be integers."""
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
        vector[self.trucks] += (form.lanes.truck_cost if by_cost else form.truck_value)[self.lanes]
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
        for columns, group, parts, as_flag in self._sums:
            totals = np.bincount(group, values[parts], len(columns))
            values[columns] = totals > 0 if as_flag else totals
        return values


def plainly_infeasible(form: Form) -> bool:
    """Whether some row cannot be met even alone, which solvers would not see in a row with no entries."""
    gain = np.where(
        form.entry_value > 0, form.entry_per_trip * np.minimum(form.most_trips, 1e18)[form.entry_lane], 0
    )
    reach = np.bincount(form.entry_row, gain, len(form.limits))
    return bool((np.minimum(form.upper, reach * (1 + 1e-9)) < form.lower).any())


def build_program(form: Form, lanes: Ints | None = None, *, subtotals: bool = True) -> Program:
    """The lane model on the given lanes; by default on all that can take a trip."""
    lanes = np.flatnonzero(form.most_trips >= 1) if lanes is None else lanes
    program = Program(form, lanes, row_lower=form.lower.copy(), row_upper=form.upper.copy())
    program.row_names = [EQUATIONS.get(limit.kind, limit.kind) for limit in form.limits]
    most = form.most_trips[lanes]
    per_truck = form.lanes.trips_per_truck[lanes]
    trips = program.add_columns("trips", most)

    cycling = np.flatnonzero(per_truck > 1)
    program.trucks = trips.copy()
    program.trucks[cycling] = program.add_columns("trucks", np.ceil(most / per_truck)[cycling])
    enough = program.add_rows("trips_per_truck", len(cycling), -inf, 0)
    program.add_entries(enough, cycling, 1)
    program.add_entries(enough, program.trucks[cycling], -np.minimum(per_truck, most)[cycling])

    entries = form.entries(lanes)
    place = np.repeat(trips, np.diff(form.lane_start)[lanes])
    columns = np.where(form.entry_counts_trucks[entries], program.trucks[place], place)
    program.add_entries(form.entry_row[entries], columns, form.entry_value[entries])
    if form.max_shovels is not None:
        _limit_shovels(program, entries, place, form.max_shovels)
    if subtotals and len(set(form.lanes.kind[lanes].tolist())) > 1:
        _add_subtotals(program)
    return program


def _limit_shovels(program: Program, entries: Ints, place: Ints, max_shovels: int) -> None:
    """A lane is used only if its shovel works. Repeating pit and shovel rows so tightens the relaxation."""
    form = program.form
    trips = np.flatnonzero(program.form.lanes.payload_t[program.lanes])
    shovels, shovel = np.unique(form.lanes.shovel[program.lanes[trips]], return_inverse=True)
    works = program.add_columns("works", np.ones(len(shovels)))
    program._sums.append((works, shovel, trips, True))
    program.add_entries(program.add_rows("max_shovels", 1, -inf, max_shovels), works, 1)
    linked = program.add_rows("lane_needs_shovel", len(trips), -inf, 0)
    program.add_entries(linked, trips, 1)
    most = form.most_trips[program.lanes[trips]]
    program.add_entries(linked, works[shovel], -np.where(np.isfinite(most), most, _UNLIMITED_TRIPS))

    own = (form.rows_of("pit", "shovel") & np.isfinite(form.upper))[form.entry_row[entries]]
    rows, first, row = np.unique(form.entry_row[entries[own]], return_index=True, return_inverse=True)
    copies = program.add_rows("limit_needs_shovel", len(rows), -inf, 0)
    program.add_entries(copies[row], place[own], form.entry_value[entries[own]])
    program.add_entries(copies, works[shovel[place[own][first]]], -form.upper[rows])


def _add_subtotals(program: Program) -> None:
    """Name each crusher's trips by each truck type. Branching on these settles its mix of payloads."""
    form = program.form
    trips = np.flatnonzero(program.form.lanes.payload_t[program.lanes])
    lanes = program.lanes[trips]
    key = form.lanes.crusher[lanes] * (form.lanes.kind.max() + 1) + form.lanes.kind[lanes]
    _, group = np.unique(key, return_inverse=True)
    totals = program.add_columns("loads", np.bincount(group, form.most_trips[lanes]).astype(np.float64))
    program._sums.append((totals, group, trips, False))
    rows = program.add_rows("loads_by_type", len(totals), 0, 0)
    program.add_entries(rows[group], trips, 1)
    program.add_entries(rows, totals, -1)
