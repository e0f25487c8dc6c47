"""Solving for whole trips again and again: on proposed placings, and with only a few shovels free."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from models import highs
from models.bounds.placing import PLACING, FixAndOptimise
from models.clock import Clock
from models.form.lanes import Flags, Floats, Ints
from models.form.run import Run
from models.program import Program


def improve(
    program: Program, run: Run, propose: Callable[[Ints], Flags], proposing: float, patience: float
) -> None:
    """Go on until the time is up, or `patience` seconds bring no gain.

    The share `proposing` of the time goes on the stands that `propose` makes of the best plan. In the other
    solves, the shovels that are held keep by turns just their places, and their trips too.
    """
    solver = _Solver(program, run)
    searches = cycle(
        [
            FixAndOptimise(partial(solver.holding, keep_trips=False), 1, solver.rng),
            FixAndOptimise(partial(solver.holding, keep_trips=True), PLACING.moved, solver.rng),
        ]
    )
    clock = Clock()
    proposed_for = 0.0
    waiting = Clock(patience)
    while run.best is not None and run.time_left() and waiting.left() and not run.is_solved():
        began = clock.seconds()
        before = run.best_rank[0]
        if proposed_for <= proposing * began:
            solver.on(propose(run.best))
            proposed_for += clock.seconds() - began
        else:
            next(searches).step(run.form.dug(run.best) > 0)
        run.take_shared()
        if run.best_rank[0] < before:
            waiting = Clock(patience)


class _Solver:
    """One program, whose bounds are changed for each solve."""

    def __init__(self, program: Program, run: Run) -> None:
        self.rng = np.random.default_rng(run.seed)
        self._program = program
        self._run = run
        objective = program.objective()
        self._scale = highs.objective_scale(objective)
        self._highs = program.load(objective * self._scale)
        self._highs.cbMipImprovingSolution.subscribe(self._offer)
        self._loaded = np.flatnonzero(run.form.lanes.payload_t[program.lanes])
        self._stand = run.form.lanes.shovel[program.lanes[self._loaded]]
        self._stands = np.unique(self._stand)
        self._works = program.column_groups["works"]

    def on(self, allowed: Flags) -> None:
        """Seek a better plan with only these stands."""
        upper = self._program.column_upper.copy()
        upper[self._works] = allowed[self._stands]
        self._bound(np.zeros(len(upper)), upper)
        highs.set_option(self._highs, "objective_bound", self._run.best_rank[0] * self._scale)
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
        highs.set_option(self._highs, "objective_bound", np.inf)
        highs.begin_from(self._highs, best)
        return self._solve()

    def _offer(self, event: Any) -> None:
        self._run.offer(self._program.trips(event.data_out.mip_solution))

    def _bound(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def _solve(self) -> bool:
        seconds = min(PLACING.seconds_a_part, self._run.time_left())
        return highs.run_for(self._highs, seconds) == highs.Status.kOptimal
