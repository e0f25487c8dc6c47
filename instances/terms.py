"""The fixed vocabulary of files and results. Imports nothing heavy, so any module can use it."""

from typing import Literal, get_args

Objective = Literal["cost", "co2", "tonne-km", "tonnes", "truck-minutes", "profit"]
Routing = Literal["fixed", "free"]
Movement = Literal["fixed", "circuits", "free"]
Counted = Literal["tonnes", "loads", "trucks"]
Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
StopReason = Literal["proof", "gap", "time_limit", "evaluations", "finished", "interrupted", "error"]

OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
DECODERS = ("priorities", "prices", "rounding")  # of the paper's searches
AT = "at"  # the setting of a plan for the rest of a shift
OBJECTIVE = "objective"  # the setting of a plan's table, unless it has the mine's default
MADE_UNDER = "made_under"  # the column of a dispatch sheet that holds its settings, a `key=value` to a line
MAX_CIRCUIT_LOADS = 12  # nobody keeps a longer circuit in mind
MAX_DELAYS = 1000
MAX_LANES = 1_000_000
MAX_LIMITS = 1000
MAX_PERIODS = 100
MAX_SEGMENTS = 250_000
MAX_TRUCKS = 100_000
TOLERANCE = 1e-6  # every limit is held to this, in its own unit
WIDENING = 0.8 * TOLERANCE  # the share of that by which a model widens each limit
VARIATION = 0.15  # of each loading, drive and tipping, as a standard deviation over the mean
PROVED_GAP = 1e-9  # a gap this small counts as zero


def sense(objective: Objective) -> int:
    """1 for an objective that is minimised, and -1 for tonnes and profit. Methods minimise the objective
    times this."""
    return -1 if objective in ("tonnes", "profit") else 1


def counts_cost(objective: Objective) -> bool:
    """Whether the cost is part of an objective. Under any other it only settles ties."""
    return objective in ("cost", "profit")


def relative_gap(value: float, bound: float) -> float:
    """(value - bound) / |value| for a minimised value, and 0 when the plan is at or under the bound."""
    if value <= bound:
        return 0.0
    return (value - bound) / abs(value) if value else float("inf")
