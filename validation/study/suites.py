"""The built-in suites, and the defaults for a user's own mines. Imports nothing heavy."""

from typing import NamedTuple

from instances.terms import Routing

PAPER_RANKING = ("agwo", "afoa", "gwo", "ga")  # best first, as in the paper's Table 2
EVALUATIONS = 10_000  # the paper's 100 wolves for 100 generations

PRICED = "+prices"  # after the name of a search, for that search under the decoder `prices`

_HEURISTICS = (*PAPER_RANKING, "random", "greedy", "annealing")
_EVERY_SOLVER = (*_HEURISTICS, "highs-per-truck", "highs", "cpsat")
_EXAMPLES = ("paper", "paper-actual", "iron-mine")


def plain(method: str) -> str:
    """A method's name without its decoder."""
    return method.removesuffix(PRICED)


class Size(NamedTuple):
    """The arguments of a generated mine."""

    pits: int
    crushers: int
    trucks: int
    types: int = 1
    shift: bool = False
    routing: Routing = "fixed"


class Suite(NamedTuple):
    """Mines, and the settings that apply unless the user gives others."""

    examples: tuple[str, ...]
    generated: tuple[Size, ...]
    methods: tuple[str, ...]
    seeds: int
    timed_seeds: int | None
    """Seeds for the methods that run to a time limit. None means as many as the searches have."""
    time_limit: float
    jobs: int = 2
    freed: tuple[str, ...] = ()
    """Examples that are studied under free routing too."""
    provers: tuple[str, ...] = ("highs",)
    """These run once for the reference, even when they are not among the methods compared."""


OWN_MINES = Suite((), (), (*_HEURISTICS, "highs"), seeds=5, timed_seeds=None, time_limit=5.0, jobs=1)

SUITES = {
    "quick": Suite(
        _EXAMPLES,
        (
            Size(12, 5, 100),
            Size(16, 6, 300),
            Size(20, 8, 1000),
            Size(6, 3, 20, types=2),
            Size(10, 5, 40, types=3),
            Size(30, 10, 200, types=3),
        ),
        (*_EVERY_SOLVER, f"agwo{PRICED}", f"random{PRICED}"),
        seeds=5,
        timed_seeds=1,
        time_limit=3.0,
    ),
    "full": Suite(
        (*_EXAMPLES, "copper-mine"),
        (
            Size(20, 8, 200),
            Size(40, 12, 1000),
            Size(100, 25, 5000),
            Size(6, 3, 20, types=2),
            Size(10, 5, 40, types=3),
            Size(30, 10, 200, types=3),
            Size(60, 20, 1000, types=4),
            Size(100, 25, 5000, types=4),
            Size(10, 4, 30, types=2, shift=True),
            Size(16, 6, 100, types=2, shift=True),
            Size(20, 8, 500, types=3, shift=True),
            Size(30, 10, 5000, types=3, shift=True),
            Size(16, 6, 100, types=2, routing="free"),
            Size(20, 8, 500, types=3, routing="free"),
        ),
        (*_EVERY_SOLVER, *(name + PRICED for name in (*PAPER_RANKING, "random"))),
        seeds=30,
        timed_seeds=3,
        time_limit=10.0,
        freed=("iron-mine",),
        provers=("highs", "auto"),
    ),
}
