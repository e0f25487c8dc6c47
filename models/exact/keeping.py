"""Re-planning: of the plans within an allowance of the best, the one that keeps most trucks as they were."""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from models.bounds.relaxation import Relaxed, cheapest_by_site
from models.exact import highs
from models.exact.program import Program, build_program
from models.form.form import FreeForm
from models.form.lanes import Ints
from models.form.run import Run

_FEW_LANES = 600  # a larger mine is re-planned on the lanes of its two plans, and the most promising others
_PER_PIT, _PER_CRUSHER = 3, 8
_TIES = 0.9  # the worth, in trucks, of the whole allowance


class Earlier(NamedTuple):
    """Parts of an earlier plan that can be kept: a truck on its lane or, under free routing, whole tours."""

    part: Ints
    """With `lane` and `times`: part p keeps so many trucks on a lane, or drives a leg so often."""
    lane: Ints
    times: Ints
    trucks: Ints
    """In each part."""
    copies: Ints
    """How often each part can be kept."""


class Keeping:
    """The program that keeps most of `earlier`, at an objective of at most `most`.

    `run.start` is the best plan known.
    """

    def __init__(self, run: Run, relaxed: Relaxed, earlier: Earlier, most: float) -> None:
        assert run.start is not None
        form, self._earlier = run.form, earlier
        lanes = usable = np.flatnonzero(form.most_trips >= 1)
        if len(usable) > _FEW_LANES and not isinstance(form, FreeForm):
            cheap = cheapest_by_site(
                form, usable, relaxed.reduced / form.lanes.size_t, _PER_PIT, _PER_CRUSHER
            )
            lanes = np.union1d(cheap, np.flatnonzero((run.start > 0) | (relaxed.trips > 0)))
        self._complete = len(lanes) == len(usable)
        self._program = program = build_program(form, np.union1d(lanes, earlier.lane), subtotals=False)
        self._kept = _add_parts(program, earlier)
        value, unit = program.objective(), max(most - relaxed.bound, 1e-4 * abs(most)) or 1.0
        self._allowance, self._most = int(program.add_rows("allowance", 1, -inf, most / unit)[0]), most / unit
        program.add_entries(self._allowance, np.arange(len(value)), value / unit)
        self._objective = _TIES * value / unit
        self._objective[self._kept] = -earlier.trucks
        self._linear = highs.load(program, self._objective, whole=False)
        if (works := program.column_groups.get("works")) is not None:  # the best plan's shovels
            chosen = program.solution(run.start)[works]
            self._linear.changeColsBounds(len(works), works.astype(np.int32), chosen, chosen)

    def relaxed(self, share: float, seconds: float) -> tuple[Ints, Ints] | None:
        """The whole trips and parts of the relaxation, allowed this share of the way from bound to `most`."""
        self._linear.changeRowBounds(self._allowance, -inf, self._most - (1 - share))
        if highs.run_for(self._linear, seconds) != highs.Status.kOptimal:
            return None
        whole = np.floor(np.array(self._linear.getSolution().col_value) + 1e-6)
        return self._program.trips(whole), whole[self._kept].astype(np.int64)

    def improve(self, trips: Ints, kept: Ints, seconds: float, found: Callable[[Ints], Any]) -> bool:
        """Pass on each better plan than this. Returns whether it is proved that none keeps more trucks."""
        program, solver = self._program, highs.load(self._program, self._objective)
        start = program.solution(trips)
        start[self._kept] = kept
        solver.cbMipImprovingSolution.subscribe(
            lambda event: found(program.trips(event.data_out.mip_solution))
        )
        highs.begin_from(solver, start)
        highs.run_for(solver, seconds)
        if not highs.has_solution(solver):
            return False
        found(program.trips(solution := np.array(solver.getSolution().col_value)))
        one_more = np.rint(solution[self._kept]) @ self._earlier.trucks + 1
        return self._complete and bool(solver.getInfo().mip_dual_bound > _TIES * self._most - one_more + 1e-6)


def _add_parts(program: Program, earlier: Earlier) -> Ints:
    """A column for each part, which the plan's own trucks or legs must cover."""
    form, kept = program.form, program.add_columns("kept", earlier.copies.astype(np.float64))
    lanes, row = np.unique(earlier.lane, return_inverse=True)
    trips, per_truck = np.searchsorted(program.lanes, lanes), form.lanes.trips_per_truck[lanes]
    covered = program.add_rows("kept_trucks", len(lanes), -inf, 0)
    program.add_entries(covered[row], kept[earlier.part], earlier.times)
    program.add_entries(covered, program.trucks[trips], -1)
    needed = program.add_rows("no_spare_truck", len(lanes), -inf, 0)
    program.row_upper[needed] = per_truck - 1
    program.add_entries(needed[row], kept[earlier.part], earlier.times * per_truck[row])
    program.add_entries(needed, trips, -1)
    return kept
