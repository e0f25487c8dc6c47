"""Plan truck haulage in open-pit mines at least cost and carbon, with a proved gap.

The names in `__all__` are the public interface. Each loads when first used, so importing is instant.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

_spec = find_spec("validation")  # which, once imported, looks after the other three packages
if (
    _spec
    and _spec.origin
    and Path(_spec.origin).resolve().parent.parent != Path(__file__).resolve().parent.parent
):
    _text = f"{_spec.origin} shadows minehaul's package 'validation': rename it, or work from another folder"
    if sys.argv[:1] == ["-m"]:
        print(f"error: {_text}", file=sys.stderr)
        raise SystemExit(2)
    raise ImportError(_text)
import_module("validation")

if TYPE_CHECKING:
    from instances.errors import InputError, InputNotice, SolverError
    from instances.files import examples, from_frames, read, read_plan
    from instances.generator import generate
    from instances.mine import Crusher, Instance, Pit, Prices, Road, TruckType
    from instances.plan import Assignment, Plan
    from instances.result import Check, Result
    from minehaul.api import read_result, solve, write
    from minehaul.frontiers.curve import Frontier
    from minehaul.frontiers.stepping import frontier
    from minehaul.reports.saving import save
    from validation.checker import check
    from validation.runner import Interrupted

__all__ = [
    "Assignment",
    "Check",
    "Crusher",
    "Frontier",
    "InputError",
    "InputNotice",
    "Instance",
    "Interrupted",
    "Pit",
    "Plan",
    "Prices",
    "Result",
    "Road",
    "SolverError",
    "TruckType",
    "check",
    "examples",
    "from_frames",
    "frontier",
    "generate",
    "read",
    "read_plan",
    "read_result",
    "save",
    "solve",
    "write",
]
_HOMES = {
    "instances.errors": ("InputError", "InputNotice", "SolverError"),
    "instances.files": ("examples", "from_frames", "read", "read_plan"),
    "instances.generator": ("generate",),
    "instances.mine": ("Crusher", "Instance", "Pit", "Prices", "Road", "TruckType"),
    "instances.plan": ("Assignment", "Plan"),
    "instances.result": ("Check", "Result"),
    "minehaul.api": ("read_result", "solve", "write"),
    "minehaul.frontiers.curve": ("Frontier",),
    "minehaul.frontiers.stepping": ("frontier",),
    "minehaul.reports.saving": ("save",),
    "validation.checker": ("check",),
    "validation.runner": ("Interrupted",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'minehaul' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
