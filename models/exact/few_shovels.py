"""Solving for whole trips again and again, with only a few of the best plan's shovels free."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from models import highs
from models.bounds.placing import PLACING, FixAndOptimise
from models.form.lanes import Flags, Floats, Ints
from models.form.run import Run
from models.program import Program

_SECONDS_PROPOSING = (0.1, 2.0)  # between two parts: if the last gain was not a proposal's, and if it was


def improve(program: Program, run: Run, propose: Callable[[Ints], Flags]) -> None:
    """Go on until the time is up. In turn the shovels that are held keep just their places, and their trips.

    Between those solves come others, on the stands that `propose` makes of the best plan.
    """
    solver = _Solver(program, run)
    searches = [
        FixAndOptimise(partial(solver.holding, keep_trips=False), 1, solver.rng),
        FixAndOptimise(partial(solver.holding, keep_trips=True), PLACING.moved, solver.rng),
    ]
    are_proposals_ahead = True
    after_proposing = run.best_rank
    for search in cycle(searches):
        run.take_shared()
        if run.best is None or run.is_solved() or not run.time_left():
            return
        are_proposals_ahead &= run.best_rank == after_proposing
        before = run.best_rank
        proposing = run.clock.within(_SECONDS_PROPOSING[are_proposals_ahead])
        while proposing.left():
            solver.on(propose(run.best))
        after_proposing = run.best_rank
        are_proposals_ahead |= after_proposing < before
        search.step(run.form.dug(run.best) > 0)


class _Solver:
    """One program, whose bounds are changed for each solve."""

    def __init__(self, program: Program, run: Run) -> None:
        self.rng = np.random.default_rng(run.seed)
        self._program = program
        self._run = run
        objective = program.objective()
        self._highs = program.load(objective * highs.objective_scale(objective))
        self._highs.cbMipImprovingSolution.subscribe(self._offer)
        self._loaded = np.flatnonzero(run.form.lanes.payload_t[program.lanes])
        self._stand = run.form.lanes.shovel[program.lanes[self._loaded]]
        self._stands = np.unique(self._stand)
        self._works = program.column_groups["works"]

    def on(self, allowed: Flags) -> None:
        """Solve with only these stands."""
        upper = self._program.column_upper.copy()
        upper[self._works] = allowed[self._stands]
        self._bound(np.zeros(len(upper)), upper)
        self._solve()

    def holding(self, held: Flags, keep_trips: bool) -> bool:
        """Solve from the best plan, with these stands held. Returns whether HiGHS finished."""
        assert self._run.best is not None
        best = self._program.solution(self._run.best)
        columns = np.append(self._works[held[self._stands]], self._loaded[held[self._stand] & keep_trips])
        lower = np.zeros(len(best))
        upper = self._program.column_upper.copy()
        lower[columns] = upper[columns] = best[columns]
        self._bound(lower, upper)
        highs.set_option(self._highs, "random_seed", int(self.rng.integers(2**31)))
        highs.begin_from(self._highs, best)
        return self._solve()

    def _offer(self, event: Any) -> None:
        self._run.offer(self._program.trips(event.data_out.mip_solution))

    def _bound(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def _solve(self) -> bool:
        seconds = min(PLACING.seconds_a_part, self._run.time_left())
        return highs.run_for(self._highs, seconds) == highs.Status.kOptimal
