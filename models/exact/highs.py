"""Driving HiGHS to a proof, with its plans and bounds sent out as they are found."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from models.exact.program import Matrix, Program
from models.exact.scaling import objective_scale
from models.form.form import SLIP
from models.form.lanes import Floats, Ints
from models.form.run import INFEASIBLE, Ending, Run

Status = highspy.HighsModelStatus
NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible)  # no objective of ours is unbounded
_BOUND_INTERVAL = 0.05
_PRIMAL_SIMPLEX = 4


class Columns(NamedTuple):
    """How a model's columns relate to a plan."""

    trips: Callable[[Any], Ints]
    solution: Callable[[Ints], Floats]
    cost: Floats


def configure(highs: highspy.Highs) -> highspy.Highs:
    """Ask for true proofs: by default HiGHS calls a plan optimal within 0.01%."""
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in {**options, "mip_feasibility_tolerance": SLIP}.items():
        set_option(highs, name, value)
    return highs


def set_option(highs: highspy.Highs, name: str, value: Any) -> None:
    """HiGHS only logs a wrong option; we raise."""
    if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise RuntimeError(f"HiGHS refused the option {name}={value!r}")


def load(program: Program, objective: Floats, whole: Any = True) -> highspy.Highs:
    """Hand a program straight to HiGHS. `whole` says which columns must be integers."""
    return load_matrix(
        program.matrix(), program.row_lower, program.row_upper, program.column_upper, objective, whole
    )


def load_matrix(
    matrix: Matrix, lower: Floats, upper: Floats, most: Floats, objective: Floats, whole: Any = True
) -> highspy.Highs:
    """Hand HiGHS rows between `lower` and `upper`, over columns from 0 to `most`."""
    highs, count = configure(highspy.Highs()), len(objective)  # type: ignore[no-untyped-call]
    every = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), most)
    highs.changeColsCost(count, every, objective)
    highs.changeColsIntegrality(count, every, np.broadcast_to(whole, count).astype(np.uint8))
    sparse = matrix.start[:-1].astype(np.int32), matrix.column.astype(np.int32), matrix.value
    if highs.addRows(len(lower), lower, upper, len(matrix.value), *sparse) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model; are the mine's numbers of extreme size?")
    return highs


def run_for(highs: highspy.Highs, seconds: float) -> Status:
    """Solve once more, for at most this long. An LP's clock runs on across solves; a MIP's starts afresh."""
    is_mip = any(kind == highspy.HighsVarType.kInteger for kind in highs.getLp().integrality_)
    set_option(highs, "time_limit", max(seconds, 0.01) + (0 if is_mip else highs.getRunTime()))
    highs.run()
    return highs.getModelStatus()


def add_shortfalls(highs: highspy.Highs, lower: Floats, prices: Floats) -> None:
    """Give each row that needs something a column that makes it up, at the row's price.

    Hauling nothing meets every upper limit, so the LP is then feasible before it has any other column.
    """
    needs = np.flatnonzero(lower > 0).astype(np.int32)
    count, starts = len(needs), np.arange(len(needs), dtype=np.int32)
    sides = np.zeros(count), np.full(count, np.inf)
    highs.addCols(count, prices[needs], *sides, count, starts, needs, np.ones(count))


def solve_linear(highs: highspy.Highs) -> bool:
    """Solve a feasible LP from its last basis. Returns whether that, or a fresh start, succeeded.

    The dual simplex method now and then gives up over "excessive dual values", which the primal one survives.
    """
    highs.run()
    if highs.getModelStatus() != Status.kOptimal:
        highs.clearSolver()
        set_option(highs, "simplex_strategy", _PRIMAL_SIMPLEX)
        highs.run()
    return bool(highs.getModelStatus() == Status.kOptimal)


def has_solution(highs: highspy.Highs) -> bool:
    """Whether the last solve left a feasible point."""
    return bool(highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)


def begin_from(highs: highspy.Highs, values: Floats) -> None:
    """Give HiGHS a first solution."""
    highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)


def prove(
    highs: highspy.Highs, columns: Columns, run: Run, meanwhile: Callable[[], None] | None = None
) -> Ending:
    """Minimise the objective and then, if that is not the cost, the cost among the plans that tie.

    `meanwhile` is called now and then, while HiGHS waits.
    """
    settling_ties = False
    next_bound = 0.0
    objective = np.array(highs.getLp().col_cost_)
    every, scale = np.arange(len(objective), dtype=np.int32), objective_scale(objective)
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
    if run.form.objective != "cost":
        settling_ties = True
        highs.addRow(
            -highspy.kHighsInf, (least + 1e-12 * abs(least)) * scale, len(every), every, objective * scale
        )
        highs.changeColsCost(len(every), every, columns.cost * objective_scale(columns.cost))
        status = solve()
    if status == Status.kOptimal:
        return Ending("proof")
    return Ending("time_limit" if status == Status.kTimeLimit else "finished")


def _reached(highs: highspy.Highs, run: Run, scale: float) -> bool:
    """Whether a whole-number plan has the value that HiGHS proved least, to within HiGHS's own tolerance."""
    proved = highs.getInfo().objective_function_value
    return run.best_rank[0] * scale <= proved + SLIP * max(1.0, abs(proved))
