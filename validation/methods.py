"""The one table of methods, used by `solve()`, the command line and the gap report.

Entries name their function as text, so that reading the table loads no solver.
"""

import re
from dataclasses import dataclass
from typing import Literal

from instances.errors import InputError, suggestion

Family = Literal["team", "exact", "search", "greedy", "anytime", "custom"]

_PACK = ("wolves", "generations")
_MIGRATION = (*_PACK, "migration", "equation_22")


@dataclass(frozen=True)
class Method:
    """A way to plan. A `search` spends a budget of evaluations on the shared decoder."""

    name: str
    family: Family
    function: str
    """`module:function`, from an `instances.run.Run` to an `Ending`."""
    summary: str
    options: tuple[str, ...] = ()
    members: tuple["Method", ...] = ()
    """The methods that a team runs side by side."""
    parallel: bool = False
    """Whether it uses more than one core."""
    most_binaries: int | None = None
    """Its limit on trucks × routes, if it has one."""


_AGWO_PLUS = Method(
    "agwo-plus",
    "anytime",
    "heuristics.plus.hunt:solve",
    "AGWO rebuilt for large fleets",
    ("wolves", "migration", "equation_22", "pack"),
)
_PARTNER = Method("highs", "exact", "models.partner:solve", "HiGHS, given the heuristic's plans")

METHODS = {
    method.name: method
    for method in (
        Method(
            "auto",
            "team",
            "",
            "The best plan and the best bound that the time limit allows",
            members=(_PARTNER, _AGWO_PLUS),
            parallel=True,
        ),
        Method("highs", "exact", "models.lane_model:solve", "The lane model in Pyomo, solved by HiGHS"),
        Method(
            "highs-per-truck",
            "exact",
            "models.truck_model:solve",
            "Equations 1-9 with a binary for each truck, pit and crusher, solved by HiGHS",
            most_binaries=250_000,
        ),
        Method("cpsat", "exact", "models.cpsat:solve", "The lane model in OR-Tools CP-SAT", parallel=True),
        Method(
            "agwo", "search", "heuristics.searches:agwo", "The paper's algorithm, equations 10-22", _MIGRATION
        ),
        Method("gwo", "search", "heuristics.searches:gwo", "Grey wolves without migration", _PACK),
        Method("ga", "search", "heuristics.searches:ga", "A genetic algorithm (a reconstruction)", _PACK),
        Method(
            "afoa", "search", "heuristics.searches:afoa", "Adaptive fruit flies (a reconstruction)", _PACK
        ),
        Method(
            "random", "search", "heuristics.searches:random", "Control: the decoder with no search", _PACK
        ),
        Method("greedy", "greedy", "heuristics.searches:greedy", "Control: nearest crusher first"),
        _AGWO_PLUS,
    )
}


def lookup(name: str) -> Method:
    """The table's entry for a name, or an entry for a researcher's own `module:function`."""
    if name in METHODS:
        return METHODS[name]
    if re.fullmatch(r"[\w.]+:\w+", name):
        return Method(name, "custom", "validation.custom:solve", "A researcher's own method", _PACK)
    hint = suggestion(name, METHODS) or "."
    raise InputError(
        f"method: unknown method {name!r}{hint} Choose from {', '.join(METHODS)}, or module:function"
    )
