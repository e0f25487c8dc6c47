"""The calls to HiGHS that the bounds, the exact methods and the heuristics' small programs share."""

import math
import os
from typing import Any, NamedTuple

import highspy
import numpy as np

from models.form.form import SLIP
from models.form.lanes import Floats, Ints

Status = highspy.HighsModelStatus
Event = highspy.HighsCallbackEvent
NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible)  # no objective of ours is unbounded
_PRIMAL_SIMPLEX = 4
_COMFORTABLE = (1.0, 1e5)  # sizes of coefficients
_TYPICAL = 100.0
# A process's first solve fixes its threads, and another number is then an error. The caller may have used
# HiGHS, so only our own workers set this. At 0, HiGHS keeps what it has.
_THREADS = int(os.environ.get("MINEHAUL_HIGHS_THREADS", "0"))
_NOT_SOLVED = (Status.kNotset, Status.kLoadError, Status.kModelError)
_LARGEST = 1e12


class Matrix(NamedTuple):
    """Sparse rows: row r has the entries start[r]:start[r + 1]."""

    start: Ints
    column: Ints
    value: Floats

    @classmethod
    def of(cls, row: Ints, column: Ints, value: Floats, rows: int) -> "Matrix":
        """From entries in any order. Zeros are left out."""
        order = np.argsort(row, kind="stable")
        order = order[value[order] != 0]
        start = np.searchsorted(row[order], np.arange(rows + 1))
        return cls(start, column[order], value[order].astype(np.float64))


def objective_scale(values: Floats) -> float:
    """A factor that gives these coefficients an ordinary size, since HiGHS's tolerances are absolute.

    It is a power of two, so it loses nothing.
    """
    positive = np.abs(values[values != 0])
    if not len(positive) or _COMFORTABLE[0] <= (typical := float(np.median(positive))) <= _COMFORTABLE[1]:
        return 1.0
    return 2.0 ** math.floor(math.log2(min(_TYPICAL / typical, _LARGEST / float(positive.max()), 1e300)))


def configure(highs: highspy.Highs) -> highspy.Highs:
    """Ask for true proofs: by default HiGHS calls a plan optimal within 0.01%."""
    options = {"output_flag": False, "threads": _THREADS, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in {**options, "mip_feasibility_tolerance": SLIP}.items():
        set_option(highs, name, value)
    return highs


def set_option(highs: highspy.Highs, name: str, value: Any) -> None:
    """HiGHS only logs a wrong option; we raise."""
    if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise RuntimeError(f"HiGHS refused the option {name}={value!r}")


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
    return _run(highs)


def _run(highs: highspy.Highs) -> Status:
    """HiGHS only returns an error; we raise, unless it is one of arithmetic, which its status tells."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() in _NOT_SOLVED:
        raise RuntimeError("HiGHS could not begin to solve; are the mine's numbers of extreme size?")
    return highs.getModelStatus()


def solve_linear(highs: highspy.Highs) -> bool:
    """Solve a feasible LP from its last basis. Returns whether that, or a fresh start, succeeded.

    The dual simplex method now and then gives up over "excessive dual values", which the primal one survives.
    """
    highs.run()
    if highs.getModelStatus() != Status.kOptimal:
        highs.clearSolver()
        set_option(highs, "simplex_strategy", _PRIMAL_SIMPLEX)
        _run(highs)
    return bool(highs.getModelStatus() == Status.kOptimal)


def has_solution(highs: highspy.Highs) -> bool:
    """Whether the last solve left a feasible point."""
    return bool(highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)


def begin_from(highs: highspy.Highs, values: Floats) -> None:
    """Give HiGHS a first solution."""
    highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
