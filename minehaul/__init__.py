"""Plan truck haulage in open-pit mines at least cost and carbon, with a proved gap.

The names in `__all__` are the public interface. Each loads when first used, so importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from minehaul import shadowing  # noqa: F401

if TYPE_CHECKING:
    from heuristics.dispatch.dispatcher import Dispatcher, Order
    from instances.checker import check
    from instances.cycles.importer import Imported, import_log
    from instances.errors import InputError, InputNotice, SolverError
    from instances.files import examples, from_frames, read, read_plan
    from instances.files.changes import change
    from instances.files.done import read_done
    from instances.generator import generate
    from instances.items import (
        Charger,
        Crusher,
        Delay,
        Group,
        Limit,
        Node,
        Period,
        Pit,
        Prices,
        Road,
        Segment,
        Shovel,
        Stockpile,
        Trolley,
        TruckType,
        Unit,
    )
    from instances.library import Benchmark, library
    from instances.mine import Instance
    from instances.plan import Assignment, Placing, Plan
    from instances.result import Check, Result
    from minehaul.api import read_result, solve, write
    from minehaul.comparer import compare
    from minehaul.planning.frontiers.curve import Frontier
    from minehaul.planning.frontiers.stepping import frontier
    from minehaul.planning.solving import Interrupted
    from minehaul.replanner import replan
    from minehaul.reports.comparison import Comparison
    from minehaul.reports.description import Description, describe
    from minehaul.reports.review import Review
    from minehaul.reports.saving import save
    from minehaul.researcher import agwo, plan_of, problem, pyomo_model
    from minehaul.reviewer import review
    from minehaul.roller import next_shift
    from minehaul.simulator import simulate
    from models.simulation.outcome import Simulation

__all__ = [
    "Assignment",
    "Benchmark",
    "Charger",
    "Check",
    "Comparison",
    "Crusher",
    "Delay",
    "Description",
    "Dispatcher",
    "Frontier",
    "Group",
    "Imported",
    "InputError",
    "InputNotice",
    "Instance",
    "Interrupted",
    "Limit",
    "Node",
    "Order",
    "Period",
    "Pit",
    "Placing",
    "Plan",
    "Prices",
    "Result",
    "Review",
    "Road",
    "Segment",
    "Shovel",
    "Simulation",
    "SolverError",
    "Stockpile",
    "Trolley",
    "TruckType",
    "Unit",
    "agwo",
    "change",
    "check",
    "compare",
    "describe",
    "examples",
    "from_frames",
    "frontier",
    "generate",
    "import_log",
    "library",
    "next_shift",
    "plan_of",
    "problem",
    "pyomo_model",
    "read",
    "read_done",
    "read_plan",
    "read_result",
    "replan",
    "review",
    "save",
    "simulate",
    "solve",
    "write",
]
_HOMES = {
    "heuristics.dispatch.dispatcher": ("Dispatcher", "Order"),
    "instances.checker": ("check",),
    "instances.cycles.importer": ("Imported", "import_log"),
    "instances.errors": ("InputError", "InputNotice", "SolverError"),
    "instances.files": ("examples", "from_frames", "read", "read_plan"),
    "instances.files.changes": ("change",),
    "instances.files.done": ("read_done",),
    "instances.generator": ("generate",),
    "instances.items": (
        "Charger",
        "Crusher",
        "Delay",
        "Group",
        "Limit",
        "Node",
        "Period",
        "Pit",
        "Prices",
        "Road",
        "Segment",
        "Shovel",
        "Stockpile",
        "Trolley",
        "TruckType",
        "Unit",
    ),
    "instances.library": ("Benchmark", "library"),
    "instances.mine": ("Instance",),
    "instances.plan": ("Assignment", "Placing", "Plan"),
    "instances.result": ("Check", "Result"),
    "minehaul.api": ("read_result", "solve", "write"),
    "minehaul.comparer": ("compare",),
    "minehaul.planning.frontiers.curve": ("Frontier",),
    "minehaul.planning.frontiers.stepping": ("frontier",),
    "minehaul.planning.solving": ("Interrupted",),
    "minehaul.replanner": ("replan",),
    "minehaul.reports.comparison": ("Comparison",),
    "minehaul.reports.description": ("Description", "describe"),
    "minehaul.reports.review": ("Review",),
    "minehaul.reports.saving": ("save",),
    "minehaul.researcher": ("agwo", "plan_of", "problem", "pyomo_model"),
    "minehaul.reviewer": ("review",),
    "minehaul.roller": ("next_shift",),
    "minehaul.simulator": ("simulate",),
    "models.simulation.outcome": ("Simulation",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'minehaul' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
