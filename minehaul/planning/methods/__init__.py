"""The one table of methods, used by `solve()`, the command line and the gap report.

Entries name their function as text, so that reading the table loads no solver.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal

from instances.errors import InputError, suggestion
from instances.terms import Movement

Family = Literal["portfolio", "exact", "search", "greedy", "anytime", "custom"]

_PACK = ("wolves", "generations", "decoder")
_MIGRATION = (*_PACK, "migration", "equation_22")


@dataclass(frozen=True)
class Method:
    """A way to plan. A `search` spends a budget of evaluations on a shared decoder."""

    name: str
    family: Family
    function: str
    """`module:function`, from a `models.form.run.Run` to an `Ending`."""
    summary: str
    options: tuple[str, ...] = ()
    members: tuple["Method", ...] = ()
    """The methods that a portfolio runs side by side."""
    parallel: bool = False
    """Whether it uses more than one core."""
    most_binaries: int | None = None
    """Its limit on trucks × routes, if it has one."""
    free: str | None = None
    """Its function under free routing, if it has one."""
    circuits: str | None = None
    """The same with `circuit_loads`, where that differs."""
    idle_options: tuple[str, ...] = ()
    """Those of its `options` that it accepts only because an earlier release did."""

    @property
    def team(self) -> tuple["Method", ...]:
        """The methods that run when this one is asked for."""
        return self.members or (self,)

    @property
    def seeks_the_best(self) -> bool:
        """Between two plans of a method that is only under study, most of a difference may be its own."""
        return self.family in ("portfolio", "exact", "anytime")

    def takes(self, movement: Movement) -> bool:
        """Whether it can plan for trucks that may move so."""
        if movement == "fixed" or self.free or self.members:
            return True
        return movement == "circuits" and self.family in ("search", "greedy")

    def under(self, movement: Movement) -> str:
        """Its function for those trucks."""
        if not self.takes(movement):
            raise refusal_of_free_routing(self.name, self.takes("circuits"))
        if movement == "fixed" or self.free is None:
            return self.function
        return self.circuits if movement == "circuits" and self.circuits else self.free


_ANNEALING = Method(
    "annealing",
    "anytime",
    "heuristics.annealing.search:solve",
    "Simulated annealing, guided by the relaxation's prices",
    free="heuristics.tours.search:solve",
    circuits="heuristics.tours.laps:solve",
)
_OF_THE_PACK = ("wolves", "migration", "equation_22", "pack")
_FORMER_NAMES = {
    "agwo-plus": replace(_ANNEALING, name="agwo-plus", options=_OF_THE_PACK, idle_options=_OF_THE_PACK)
}
# These two are steps of a solve, which nobody asks for by name.
EXPLAINER = Method(
    "the search for a cause",
    "exact",
    "minehaul.planning.methods.explaining:explain",
    "Why a mine is infeasible",
    free="minehaul.planning.methods.explaining:explain_free",
)
KEEPER = Method(
    "re-planning",
    "exact",
    "minehaul.planning.methods.keeping:solve",
    "The plan that keeps most trucks where they were",
    free="minehaul.planning.methods.keeping:solve_free",
)
_FIXING = Method(
    "highs",
    "exact",
    "minehaul.planning.methods.fixed:exact_half",
    "HiGHS, given the heuristic's plans",
    free="minehaul.planning.methods.free:exact_half",
    circuits="minehaul.planning.methods.circuits:exact_half",
)
_SEARCHING = replace(
    _ANNEALING,
    function="minehaul.planning.methods.whole_loads:search_half",
    free="minehaul.planning.methods.few_trips:search_half",
)

METHODS = {
    method.name: method
    for method in (
        Method(
            "auto",
            "portfolio",
            "",
            "The best plan and the best bound that the time limit allows",
            members=(_FIXING, _SEARCHING),
            parallel=True,
        ),
        Method(
            "highs",
            "exact",
            "models.exact.lane_model:solve",
            "The lane model in Pyomo, solved by HiGHS",
            free="minehaul.planning.methods.free:highs",
            circuits="minehaul.planning.methods.circuits:highs",
        ),
        Method(
            "highs-core",
            "exact",
            "models.exact.core:solve",
            "HiGHS on the lanes of least reduced cost, and then on more",
        ),
        Method(
            "highs-per-truck",
            "exact",
            "models.exact.truck_model:solve",
            "Equations 1-9 with a binary for each truck, pit and crusher, solved by HiGHS",
            most_binaries=250_000,
        ),
        Method(
            "cpsat",
            "exact",
            "models.exact.cpsat:solve",
            "The lane model in OR-Tools CP-SAT",
            parallel=True,
            free="minehaul.planning.methods.free:cpsat",
            circuits="minehaul.planning.methods.circuits:cpsat",
        ),
        Method(
            "agwo",
            "search",
            "heuristics.paper.searches:agwo",
            "The paper's algorithm, equations 10-22",
            _MIGRATION,
        ),
        Method("gwo", "search", "heuristics.paper.searches:gwo", "Grey wolves without migration", _PACK),
        Method(
            "ga", "search", "heuristics.paper.searches:ga", "A genetic algorithm (a reconstruction)", _PACK
        ),
        Method(
            "afoa",
            "search",
            "heuristics.paper.searches:afoa",
            "Adaptive fruit flies (a reconstruction)",
            _PACK,
        ),
        Method(
            "random",
            "search",
            "heuristics.paper.searches:random",
            "Control: random genes for the decoder",
            _PACK,
        ),
        Method(
            "greedy",
            "greedy",
            "heuristics.paper.searches:greedy",
            "Control: one pass of the decoder",
            ("decoder",),
        ),
        _ANNEALING,
    )
}


def refusal_of_free_routing(name: str, takes_circuits: bool) -> InputError:
    """For a method that needs each truck to repeat one route or, if it `takes_circuits`, one circuit."""
    able = ", ".join(method.name for method in METHODS.values() if method.takes("free"))
    if takes_circuits:
        return InputError(
            f"{name}: plans only fixed routes and circuits; pass --circuit-loads 2, or for free routing use "
            f"{able}"
        )
    return InputError(
        f"{name}: plans only fixed routes; for free routing use {able}, or else pass --routing fixed"
    )


def name_of(function: object) -> str:
    """A researcher's own function as `module:function`, which is its name in a result."""
    function = getattr(function, "func", function)  # of a partial
    name = getattr(function, "__name__", type(function).__name__)
    module = getattr(function, "__module__", None) or "__main__"
    return ":".join(re.sub(r"[^\w.]", "", part) for part in (module, name.replace(".", "_")))


def lookup(name: str) -> Method:
    """The table's entry for a name, or an entry for a researcher's own `module:function`."""
    if known := METHODS.get(name) or _FORMER_NAMES.get(name):
        return known
    if re.fullmatch(r"[\w.]+:\w+", name):
        function = "minehaul.planning.methods.custom:solve"
        return Method(
            name, "custom", function, "A researcher's own method", (*_PACK, "parameters"), free=function
        )
    hint = suggestion(name, METHODS) or "."
    raise InputError(
        f"method: unknown method {name!r}{hint} Choose from {', '.join(METHODS)}, or module:function"
    )
