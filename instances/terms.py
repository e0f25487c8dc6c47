"""The fixed vocabulary of files and results. Imports nothing heavy, so any module can use it."""

from typing import Literal, get_args

Objective = Literal["cost", "co2", "tonne-km"]
Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
StopReason = Literal["proof", "gap", "time_limit", "evaluations", "finished", "interrupted", "error"]

OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
TOLERANCE = 1e-6  # every limit is held to this, in its own unit
WIDENING = 0.8 * TOLERANCE  # the share of that by which a model widens each limit
PROVED_GAP = 1e-9  # a gap this small counts as zero


def relative_gap(value: float, bound: float) -> float:
    """(value - bound) / value, and 0 when the plan is at or under the bound."""
    return (value - bound) / value if value > max(bound, 0) else 0.0
