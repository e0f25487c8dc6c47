"""Re-planning: of the plans within an allowance of the best, the one that keeps most trucks as they were.

Such a plan may have more trucks on a lane than its trips need, which no other plan of ours has.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from models import highs
from models.bounds.relaxation import Relaxed, cheapest_by_site
from models.form.form import FreeForm
from models.form.lanes import Flags, Floats, Ints
from models.form.run import Run
from models.program import Program, build_program

_PER_PIT = 3
_PER_CRUSHER = 8
_TIES = 0.9  # the worth, in trucks or in trips, of the whole allowance
_PROVING_SHARE = 0.75  # of the time, before trips are settled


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

    `run.start` is the best plan known. A truck on a lane that is `called_up` counts against one that is kept.
    """

    def __init__(
        self, run: Run, relaxed: Relaxed, earlier: Earlier, most: float, called_up: Flags | None = None
    ) -> None:
        assert run.start is not None
        form = run.form
        lanes = usable = np.flatnonzero(form.most_trips >= 1)
        if form.is_large and not isinstance(form, FreeForm):
            score = relaxed.reduced / form.lanes.size_t
            cheap = cheapest_by_site(form, usable, score, _PER_PIT, _PER_CRUSHER)
            lanes = np.union1d(cheap, np.flatnonzero((run.start > 0) | (relaxed.trips > 0)))
        self._run = run
        self._earlier = earlier
        self._complete = bool(np.isin(usable, lanes).all())
        self._program = program = build_program(form, np.union1d(lanes, earlier.lane), subtotals=False)
        self._kept = _add_parts(program, earlier)

        unit = max(most - relaxed.bound, 1e-4 * abs(most)) or 1.0
        self._value = program.objective() / unit
        self._most = (most + 1e-9 * abs(most)) / unit
        self._allowance = int(program.add_rows("allowance", 1, -inf, self._most)[0])
        program.add_entries(self._allowance, np.arange(len(self._value)), self._value)
        self._calls = np.zeros(len(self._value))
        self._calls[program.trucks] = 0 if called_up is None else called_up[program.lanes]
        self._calls[self._kept] = -earlier.trucks
        self._objective = _TIES * self._value + self._calls
        self._linear = program.load(self._objective, whole=False)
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

    def keep_more(self, trips: Ints, trucks: Ints, found: Callable[[Ints], object]) -> float:
        """On fixed routes, pass on each better plan than this. Returns a bound on the trucks kept."""
        seconds = _PROVING_SHARE * self._run.time_left()
        bound = self._solve(self._objective, self._solution(trips, trucks), seconds, found)
        return _TIES * self._most - bound if self._complete else inf

    def keep_trips(self, trips: Ints, trucks: Ints, before: Ints, found: Callable[[Ints], object]) -> None:
        """Keep as many trucks as this plan does, with the fewest trips beyond those of `before`."""
        program = self._program
        count = len(program.lanes)
        new = program.add_columns("new_trips", program.column_upper[:count])
        rows = program.add_rows("trips_beyond", count, -inf, 0)
        program.row_upper[rows] = before[program.lanes]
        program.add_entries(rows, np.arange(count), 1)
        program.add_entries(rows, new, -1)
        start = self._solution(trips, trucks)
        start[new] = np.maximum(trips - before, 0)[program.lanes]
        as_many = program.add_rows("as_many", 1, -inf, float(self._calls @ start[: len(self._calls)]))
        program.add_entries(as_many, np.arange(len(self._calls)), self._calls)
        self._solve(np.append(_TIES * self._value, np.ones(count)), start, self._run.time_left(), found)

    def _solution(self, trips: Ints, trucks: Ints) -> Floats:
        values = self._program.solution(trips)
        values[self._program.trucks] = trucks[self._program.lanes]
        values[self._kept] = np.minimum(trucks[self._earlier.lane], self._earlier.copies)
        return values

    def _solve(
        self, objective: Floats, start: Floats, seconds: float, found: Callable[[Ints], object]
    ) -> float:
        """Returns the bound that HiGHS proves."""
        program = self._program
        solver = program.load(objective)

        def on_plan(event: Any) -> None:
            found(program.trips(event.data_out.mip_solution))

        solver.cbMipImprovingSolution.subscribe(on_plan)
        highs.begin_from(solver, start)
        highs.run_for(solver, seconds)
        if not highs.has_solution(solver):
            return -inf
        found(program.trips(solver.getSolution().col_value))
        return float(solver.getInfo().mip_dual_bound)


def _add_parts(program: Program, earlier: Earlier) -> Ints:
    """A column for each part, which the plan's own trucks or legs must cover. A kept truck makes a trip."""
    kept = program.add_columns("kept", earlier.copies.astype(np.float64))
    lanes, row = np.unique(earlier.lane, return_inverse=True)
    trips = np.searchsorted(program.lanes, lanes)
    program.column_upper[program.trucks[trips]] = program.column_upper[trips]
    for name, columns in (("kept_trucks", program.trucks[trips]), ("kept_trips", trips)):
        covered = program.add_rows(name, len(lanes), -inf, 0)
        program.add_entries(covered[row], kept[earlier.part], earlier.times)
        program.add_entries(covered, columns, -1)
    return kept
