"""Plan truck haulage in open-pit mines at least cost and carbon, with a proved gap.

The names in `__all__` are the public interface. Each loads when first used, so importing is instant.
"""

from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import TYPE_CHECKING, Any

# The check is loaded by its path, since the package that it lives in may be the one that is shadowed.
_spec = spec_from_file_location("shadowing", Path(__file__).parent.with_name("validation") / "shadowing.py")
assert _spec is not None
assert _spec.loader is not None
_spec.loader.exec_module(module_from_spec(_spec))

if TYPE_CHECKING:
    from instances.errors import InputError, InputNotice, SolverError
    from instances.files import examples, from_frames, read, read_plan
    from instances.files.logs.importer import Imported, import_log
    from instances.generator import generate
    from instances.mine import Crusher, Group, Instance, Pit, Prices, Road, TruckType
    from instances.plan import Assignment, Plan
    from instances.result import Check, Result
    from minehaul.api import read_result, solve, write
    from minehaul.frontiers.curve import Frontier
    from minehaul.frontiers.stepping import frontier
    from minehaul.reports.saving import save
    from validation.checker import check
    from validation.runs.runner import Interrupted
    from validation.simulation.live.dispatcher import Dispatcher, Order
    from validation.simulation.outcome import Simulation
    from validation.simulation.simulator import simulate

__all__ = [
    "Assignment",
    "Check",
    "Crusher",
    "Dispatcher",
    "Frontier",
    "Group",
    "Imported",
    "InputError",
    "InputNotice",
    "Instance",
    "Interrupted",
    "Order",
    "Pit",
    "Plan",
    "Prices",
    "Result",
    "Road",
    "Simulation",
    "SolverError",
    "TruckType",
    "check",
    "examples",
    "from_frames",
    "frontier",
    "generate",
    "import_log",
    "read",
    "read_plan",
    "read_result",
    "save",
    "simulate",
    "solve",
    "write",
]
_HOMES = {
    "instances.errors": ("InputError", "InputNotice", "SolverError"),
    "instances.files": ("examples", "from_frames", "read", "read_plan"),
    "instances.files.logs.importer": ("Imported", "import_log"),
    "instances.generator": ("generate",),
    "instances.mine": ("Crusher", "Group", "Instance", "Pit", "Prices", "Road", "TruckType"),
    "instances.plan": ("Assignment", "Plan"),
    "instances.result": ("Check", "Result"),
    "minehaul.api": ("read_result", "solve", "write"),
    "minehaul.frontiers.curve": ("Frontier",),
    "minehaul.frontiers.stepping": ("frontier",),
    "minehaul.reports.saving": ("save",),
    "validation.checker": ("check",),
    "validation.runs.runner": ("Interrupted",),
    "validation.simulation.live.dispatcher": ("Dispatcher", "Order"),
    "validation.simulation.outcome": ("Simulation",),
    "validation.simulation.simulator": ("simulate",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'minehaul' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
