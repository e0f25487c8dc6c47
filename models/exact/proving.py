"""Driving HiGHS to a proof, with its plans and bounds sent out as they are found."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from models.form.form import SLIP
from models.form.lanes import Floats, Ints
from models.form.run import INFEASIBLE, Ending, Run
from models.highs import NO_SOLUTION, Status, begin_from, has_solution, objective_scale, run_for, set_option
from models.program import Program, build_program, plainly_infeasible

_BOUND_INTERVAL = 0.05


class Columns(NamedTuple):
    """How a model's columns relate to a plan."""

    trips: Callable[[Any], Ints]
    solution: Callable[[Ints], Floats]
    cost: Floats

    @classmethod
    def of(cls, program: Program) -> "Columns":
        """Those of the lane model."""
        return cls(program.trips, program.solution, program.objective(by_cost=True))


def prove_form(run: Run) -> Ending:
    """`prove`, for the whole of a run's form."""
    return INFEASIBLE if plainly_infeasible(run.form) else prove_program(build_program(run.form), run)


def prove_program(program: Program, run: Run, meanwhile: Callable[[], None] | None = None) -> Ending:
    """`prove`, for a program that goes straight to HiGHS."""
    return prove(program.load(program.objective()), Columns.of(program), run, meanwhile)


def prove(
    highs: highspy.Highs, columns: Columns, run: Run, meanwhile: Callable[[], None] | None = None
) -> Ending:
    """Minimise the objective and then, if that is not the cost, the cost among the plans that tie.

    `meanwhile` is called now and then, while HiGHS waits.
    """
    if not highs.getNumCol():
        return _without_trips(run)
    settling_ties = False
    next_bound = 0.0
    objective = np.array(highs.getLp().col_cost_)
    every = np.arange(len(objective), dtype=np.int32)
    scale = objective_scale(objective)
    highs.changeColsCost(len(every), every, objective * scale)

    def on_plan(event: Any) -> None:
        run.offer(columns.trips(event.data_out.mip_solution))

    def on_tick(event: Any) -> None:
        nonlocal next_bound
        if not settling_ties and run.seconds() > next_bound:
            next_bound = run.seconds() + _BOUND_INTERVAL
            run.prove(event.data_out.mip_dual_bound / scale)
            if meanwhile:
                meanwhile()

    def on_request(event: Any) -> None:
        if run.take_shared() and run.best is not None:
            event.data_in.setSolution(columns.solution(run.best))

    def solve() -> Status:
        run.take_shared()
        if run.best is not None:
            begin_from(highs, columns.solution(run.best))
        status = run_for(highs, run.time_left())
        if has_solution(highs):
            run.offer(columns.trips(highs.getSolution().col_value))
        return status

    set_option(highs, "random_seed", run.seed)
    highs.cbMipImprovingSolution.subscribe(on_plan)
    highs.cbMipInterrupt.subscribe(on_tick)
    highs.cbMipUserSolution.subscribe(on_request)
    if run.start is not None:
        run.offer(run.start)
    status = solve()
    if status == Status.kOptimal and not _reached(highs, run, scale):  # rounding broke a limit
        set_option(highs, "mip_feasibility_tolerance", SLIP / 100)
        status = solve()
    if status in NO_SOLUTION:
        return INFEASIBLE
    if status not in (Status.kOptimal, Status.kTimeLimit):
        raise RuntimeError(f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}")
    if status == Status.kTimeLimit or run.best is None or not _reached(highs, run, scale):
        run.prove(highs.getInfo().mip_dual_bound / scale)
        return Ending("time_limit" if status == Status.kTimeLimit else "finished")

    least = run.form.value(run.best)
    run.prove(least)
    if not run.form.counts_cost:
        settling_ties = True
        highs.addRow(
            -highspy.kHighsInf, (least + 1e-12 * abs(least)) * scale, len(every), every, objective * scale
        )
        highs.changeColsCost(len(every), every, columns.cost * objective_scale(columns.cost))
        status = solve()
    if status == Status.kOptimal:
        return Ending("proof")
    return Ending("time_limit" if status == Status.kTimeLimit else "finished")


def _without_trips(run: Run) -> Ending:
    """HiGHS solves no program that has no columns. Hauling nothing is then the only plan."""
    nothing = np.zeros(len(run.form.lanes), dtype=np.int64)
    if not run.form.allows(nothing):
        return INFEASIBLE
    run.offer(nothing)
    run.prove(run.form.value(nothing))
    return Ending("proof")


def _reached(highs: highspy.Highs, run: Run, scale: float) -> bool:
    """Whether a whole-number plan has the value that HiGHS proved least, to within HiGHS's own tolerance."""
    proved = highs.getInfo().objective_function_value
    return run.best_rank[0] * scale <= proved + SLIP * max(1.0, abs(proved))
