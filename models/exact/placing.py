"""Where to place the shovels: the program with whole placings and fractional trips.

Its optimum bounds every plan, and its solutions are the placings worth searching. If HiGHS does not finish,
the best placing is improved by solving again with only a few of its shovels free to move.
"""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from models import highs
from models.clock import Clock
from models.exact.program import Program, build_program
from models.form.lanes import Flags
from models.form.run import Run


class Parameters(NamedTuple):
    """How the time is shared."""

    first_share: tuple[float, float] = (0.3, 0.9)
    """For the whole program, in a search for plans and in one for a bound."""
    moved: int = 4
    """Shovels that are freed at first. More are while that is quick, and fewer once it is not."""
    seconds_a_part: float = 0.8
    nodes: int = 200
    """In place of the clock, where a search must repeat."""


PLACING = Parameters()


def promising(
    run: Run, clock: Clock | None, rng: np.random.Generator, for_bound: bool = False
) -> list[Flags] | None:
    """The stands that work in each solution, the best first. None if it is proved that there is none."""
    form = run.form
    assert form.choices is not None
    count = len(form.choices.cost)
    program = build_program(form, subtotals=False)
    works = program.column_groups["works"]
    if not len(works):
        return []
    stands = np.unique(form.lanes.shovel[program.lanes][form.lanes.payload_t[program.lanes] > 0])
    objective = program.objective()
    scale = highs.objective_scale(objective)
    solver = program.load(objective * scale, np.isin(np.arange(len(objective)), works))
    highs.set_option(solver, "mip_rel_gap", 1e-4)
    highs.set_option(solver, "random_seed", run.seed)
    found: dict[bytes, tuple[float, Flags]] = {}

    def keep(event: Any) -> None:
        working = np.zeros(count, dtype=bool)
        working[stands] = np.asarray(event.data_out.mip_solution)[works] > 0.5
        found[working.tobytes()] = event.data_out.objective_function_value, working

    solver.cbMipImprovingSolution.subscribe(keep)
    if clock is None:
        highs.set_option(solver, "mip_max_nodes", PLACING.nodes)
    status = highs.run_for(
        solver, clock.left() * PLACING.first_share[for_bound] if clock else run.time_left()
    )
    if not found and status == highs.Status.kTimeLimit and run.time_left():
        highs.set_option(solver, "mip_max_improving_sols", 1)
        status = highs.run_for(solver, run.time_left())
        highs.set_option(solver, "mip_max_improving_sols", 2**31 - 1)
    if status in highs.NO_SOLUTION:
        return None
    bound = solver.getInfo().mip_dual_bound / scale
    run.prove(bound - 1e-7 * abs(bound), "whole placings")

    moved = float(PLACING.moved)
    while clock and found and clock.left() and status != highs.Status.kOptimal:
        best = min(found.values(), key=lambda own: own[0])[1][stands]
        freed = rng.permutation(np.flatnonzero(best))[: round(moved)]
        held = best & ~np.isin(np.arange(len(best)), freed)
        solver.changeColsBounds(len(works), works.astype(np.int32), held.astype(float), np.ones(len(works)))
        solver.setSolution(len(works), works.astype(np.int32), best.astype(float))
        solved = highs.run_for(solver, min(PLACING.seconds_a_part, clock.left())) == highs.Status.kOptimal
        moved = max(2.0, moved * (1.1 if solved else 0.8))
    return [working for _, working in sorted(found.values(), key=lambda own: own[0])]


def improve(program: Program, run: Run) -> None:
    """Until the time is up, solve for whole trips again with only a few of the best plan's shovels free.

    In turn the other shovels keep just their places, and their trips too.
    """
    form = run.form
    rng = np.random.default_rng(run.seed)
    objective = program.objective()
    solver = program.load(objective * highs.objective_scale(objective))

    def offer(event: Any) -> None:
        run.offer(program.trips(event.data_out.mip_solution))

    solver.cbMipImprovingSolution.subscribe(offer)
    loaded = np.flatnonzero(form.lanes.payload_t[program.lanes])
    stand = np.unique(form.lanes.shovel[program.lanes[loaded]], return_inverse=True)[1]
    works = program.column_groups["works"]
    every = np.arange(len(objective), dtype=np.int32)
    moved = {False: 1.0, True: float(PLACING.moved)}
    for keep_trips in cycle(moved):
        run.take_shared()
        if run.best is None or run.is_solved() or not run.time_left():
            return
        best = program.solution(run.best)
        held = rng.permutation(np.flatnonzero(best[works]))[round(moved[keep_trips]) :]
        columns = np.append(works[held], loaded[np.isin(stand, held) & keep_trips])
        lower = np.zeros(len(best))
        upper = program.column_upper.copy()
        lower[columns] = upper[columns] = best[columns]
        solver.changeColsBounds(len(every), every, lower, upper)
        highs.set_option(solver, "random_seed", int(rng.integers(2**31)))
        highs.begin_from(solver, best)
        solved = highs.run_for(solver, min(PLACING.seconds_a_part, run.time_left())) == highs.Status.kOptimal
        moved[keep_trips] = max(1.0, moved[keep_trips] * (1.1 if solved else 0.8))
