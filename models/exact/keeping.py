"""Re-planning: of the plans within an allowance of the best, the one that keeps most trucks as they were."""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from models.bounds.relaxation import cheapest_by_site, relax
from models.exact import highs
from models.exact.program import Program, build_program
from models.form.form import Form
from models.form.lanes import Floats, Ints
from models.form.run import Run

_FEW_LANES = 600  # a larger mine is re-planned on the lanes of its two plans, and the most promising others
_PER_PIT, _PER_CRUSHER = 3, 8
_TIES = 0.9  # the worth, in trucks, of the whole allowance
_FIRST_SHARE = 0.4  # of the time, with the trucks fixed that the relaxation keeps


class Earlier(NamedTuple):
    """Parts of an earlier plan that can be kept: a truck on its lane or, under free routing, whole tours."""

    part: Ints
    """With `lane` and `count`: part p keeps so many trucks on a lane, or drives a leg so often."""
    lane: Ints
    count: Ints
    trucks: Ints
    """In each part."""
    copies: Ints
    """How often each part can be kept."""


def keep_most(run: Run, earlier: Earlier, most: float, found: Callable[[Ints, Ints], None]) -> bool:
    """Pass on each better plan whose objective is at most `most`, with the copies that it keeps of each part.

    `run.start` is the best plan known. Returns whether it is proved that no such plan keeps more trucks.
    """
    form, solved = run.form, relax(run)
    assert run.start is not None
    if solved is None:
        return False
    relaxed, usable = solved[1], np.flatnonzero(form.most_trips >= 1)
    lanes = usable
    if len(usable) > _FEW_LANES:
        cheap = cheapest_by_site(form, usable, relaxed.reduced / form.lanes.size_t, _PER_PIT, _PER_CRUSHER)
        lanes = np.union1d(cheap, np.flatnonzero((run.start > 0) | (relaxed.trips > 0)))
    program = build_program(form, np.union1d(lanes, earlier.lane), subtotals=False)
    kept = _add_parts(program, earlier)
    value, unit = program.objective(), max(most - relaxed.bound, 1e-9 * abs(most), 1e-9)
    program.add_entries(
        program.add_rows("allowance", 1, -inf, most / unit), np.arange(len(value)), value / unit
    )
    objective = _TIES * value / unit
    objective[kept] = -earlier.trucks

    def on_plan(solution: Any) -> None:
        found(program.trips(solution), np.rint(np.asarray(solution)[kept]).astype(np.int64))

    def solve(fewest: Floats, start: Floats, seconds: float) -> tuple[Floats, float]:
        solver = highs.load(program, objective)
        solver.changeColsBounds(len(kept), kept.astype(np.int32), fewest, program.column_upper[kept])
        solver.cbMipImprovingSolution.subscribe(lambda event: on_plan(event.data_out.mip_solution))
        highs.begin_from(solver, start)
        highs.run_for(solver, seconds)
        if not highs.has_solution(solver):
            return start, -inf
        on_plan(solution := np.array(solver.getSolution().col_value))
        return solution, solver.getInfo().mip_dual_bound

    best = program.solution(run.start)
    linear = highs.load(program, objective, whole=False)
    if highs.run_for(linear, run.time_left() / 4) == highs.Status.kOptimal:
        fewest = np.floor(np.array(linear.getSolution().col_value)[kept] + 1e-6)
        best = solve(fewest, best, _FIRST_SHARE * run.time_left())[0]
    best, bound = solve(np.zeros(len(kept)), best, run.time_left())
    one_more = np.rint(best[kept]) @ earlier.trucks + 1
    return len(lanes) == len(usable) and bool(bound > _TIES * most / unit - one_more + 1e-6)


def _add_parts(program: Program, earlier: Earlier) -> Ints:
    """A column for each part, which the plan's own trucks or legs must cover."""
    form, kept = program.form, program.add_columns("kept", earlier.copies.astype(np.float64))
    lanes, row = np.unique(earlier.lane, return_inverse=True)
    trips, per_truck = np.searchsorted(program.lanes, lanes), form.lanes.trips_per_truck[lanes]
    covered = program.add_rows("kept_trucks", len(lanes), -inf, 0)
    program.add_entries(covered[row], kept[earlier.part], earlier.count)
    program.add_entries(covered, program.trucks[trips], -1)
    needed = program.add_rows("no_spare_truck", len(lanes), -inf, 0)
    program.row_upper[needed] = per_truck - 1
    program.add_entries(needed[row], kept[earlier.part], earlier.count * per_truck[row])
    program.add_entries(needed, trips, -1)
    for minutes in np.flatnonzero(form.rows_of("minutes")):  # tours that are kept lend no minutes to others
        used = np.bincount(earlier.part, earlier.count * _row(form, minutes)[earlier.lane], len(kept))
        program.add_entries(minutes, kept, -used)
    return kept


def _row(form: Form, row: int) -> Floats:
    own = form.entry_row == row
    return np.bincount(form.entry_lane[own], form.entry_value[own], len(form.lanes)).astype(np.float64)
