"""`cpsat`: the lane model in OR-Tools CP-SAT, a second and independent proof.

CP-SAT takes whole coefficients only. Short decimals are scaled exactly. Anything else is rounded so
that the model can only get easier, which keeps its bound and its "infeasible" true; each plan is then
tested against the real limits.
"""

import math
import os
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from models.form.lanes import Floats, Ints
from models.form.run import INFEASIBLE, Ending, Run
from models.program import Program, build_program, plainly_infeasible

_FEWEST_WORKERS = 8  # CP-SAT leaves out most of its strategies below this, however few the cores
_LARGEST_SUM = 2.0**60
_TYPICAL_COEFFICIENT = 1e11
_WIDEST_PRESOLVED = 1e7
_FLOAT_NOISE = 2e-15  # any wider, and a long decimal would pass for a short one


def scaled(values: Floats, most: Floats) -> tuple[float, Ints, Ints]:
    """A scale, and the scaled values rounded down and up. The two are equal where scaling is exact."""
    room = _LARGEST_SUM / max(float(np.abs(values) @ np.maximum(most, 1)), 1e-300)
    for scale in (10.0**digits for digits in range(10) if 10.0**digits <= room):
        near = np.rint(values * scale)
        if np.allclose(near, values * scale, rtol=_FLOAT_NOISE, atol=0):
            return scale, near.astype(np.int64), near.astype(np.int64)
    scale = min(room, _TYPICAL_COEFFICIENT / float(np.median(np.abs(values[values != 0]))))
    return scale, np.floor(values * scale).astype(np.int64), np.ceil(values * scale).astype(np.int64)


def _add_row(
    model: Any, variables: list[Any], values: Floats, most: Floats, lower: float, upper: float
) -> None:
    scale, down, up = scaled(values, most)
    for coefficients, limit in ((down, upper), (-up, -lower)):
        if limit * scale < 2 * _LARGEST_SUM:
            total = cp_model.LinearExpr.weighted_sum(variables, coefficients.tolist())
            model.add(total <= math.floor(limit * scale + abs(limit * scale) * 1e-15 + 1e-9))


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, program: Program, run: Run) -> None:
        super().__init__()
        self._program, self._run = program, run

    def on_solution_callback(self) -> None:
        self._run.offer(self._program.trips(list(self.response_proto.solution)))


def solve(run: Run) -> Ending:
    """Minimise the objective and then, if that is not the cost, the cost among the plans that tie."""
    if plainly_infeasible(run.form):
        return INFEASIBLE
    program = build_program(run.form, all_whole=True)
    model = cp_model.CpModel()
    most = program.column_upper
    variables = [model.new_int_var(0, int(upper), "") for upper in most]
    for _, columns, values, lower, upper in program.rows():
        _add_row(model, [variables[c] for c in columns], np.array(values), most[columns], lower, upper)
    if run.start is not None:
        run.offer(run.start)

    def minimise(objective: Floats, report_bounds: bool) -> Any:
        scale, down, _ = scaled(objective, most)
        model.minimize(cp_model.LinearExpr.weighted_sum(variables, down.tolist()))
        model.clear_hints()  # type: ignore[no-untyped-call]
        if (hint := run.start if run.best is None else run.best) is not None:
            for variable, value in zip(variables, np.minimum(program.solution(hint), most), strict=True):
                model.add_hint(variable, int(value))
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = min(run.time_left(), 1e9)
        solver.parameters.num_workers = max(_FEWEST_WORKERS, os.cpu_count() or 1)
        solver.parameters.random_seed = run.seed
        solver.parameters.catch_sigint_signal = False
        solver.parameters.absolute_gap_limit = 0
        # With large coefficients this step of presolve drops feasible plans (google/or-tools#5293).
        solver.parameters.presolve_inclusion_work_limit = 0
        # Probing does too, beside a column of so many units as a goal's miss can have.
        solver.parameters.cp_model_presolve = bool(most.max(initial=0) <= _WIDEST_PRESOLVED)
        if report_bounds:
            solver.best_bound_callback = lambda bound: run.prove(bound / scale)
        status = solver.solve(model, _Listener(program, run))
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            run.offer(program.trips(list(solver.response_proto.solution)))
        if report_bounds and status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            run.prove(solver.best_objective_bound / scale)
        return status

    status = minimise(program.objective(), report_bounds=True)
    if status == cp_model.INFEASIBLE:
        return INFEASIBLE
    if status == cp_model.OPTIMAL and not run.form.counts_cost and run.best is not None:
        least = run.form.value(run.best)
        _add_row(model, variables, program.objective(), most, -math.inf, least + 1e-12 * abs(least))
        status = minimise(program.objective(by_cost=True), report_bounds=False)
    if status in (cp_model.FEASIBLE, cp_model.UNKNOWN):
        return Ending("time_limit")
    return Ending("proof" if status == cp_model.OPTIMAL and run.best is not None else "finished")
