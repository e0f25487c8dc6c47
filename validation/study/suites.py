"""The built-in suites, and the defaults for a user's own mines. Imports nothing heavy."""

from typing import NamedTuple

from instances.terms import DECODERS

PAPER_RANKING = ("agwo", "afoa", "gwo", "ga")  # best first, as in the paper's Table 2
EVALUATIONS = 10_000  # the paper's 100 wolves for 100 generations

_HEURISTICS = (*PAPER_RANKING, "random", "greedy", "annealing")
_EVERY_SOLVER = (*_HEURISTICS, "highs-per-truck", "highs", "highs-core", "cpsat")
_EXAMPLES = ("paper", "paper-actual", "iron-mine")


class Suite(NamedTuple):
    """Mines, and the settings that apply unless the user gives others."""

    mines: tuple[str, ...]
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


OWN_MINES = Suite((), (*_HEURISTICS, "highs"), seeds=5, timed_seeds=None, time_limit=5.0, jobs=1)

SUITES = {
    "quick": Suite(
        (
            *_EXAMPLES,
            "uniform-12x5-100-s1",
            "uniform-20x8-1000-s1",
            "mixed-6x3-20-t2-s1",
            "mixed-10x5-40-s1",
            "mixed-30x10-200-s1",
            "mixed-60x20-1000-t4-s1",
        ),
        (*_EVERY_SOLVER, "agwo+rounding", "random+rounding", "greedy+rounding"),
        seeds=5,
        timed_seeds=1,
        time_limit=2.0,
    ),
    "full": Suite(
        (
            *_EXAMPLES,
            "copper-mine",
            "uniform-20x8-200-s1",
            "uniform-40x12-1000-s1",
            "uniform-100x25-5000-s1",
            "mixed-6x3-20-t2-s1",
            "mixed-10x5-40-s1",
            "mixed-30x10-200-s1",
            "mixed-60x20-1000-t4-s1",
            "mixed-100x25-5000-t4-s1",
            "shift-10x4-30-t2-s1",
            "shift-16x6-100-t2-s1",
            "shift-20x8-500-s1",
            "shift-30x10-5000-s1",
            "free-16x6-100-t2-s1",
            "free-20x8-500-s1",
        ),
        (
            *_EVERY_SOLVER,
            *(
                f"{name}+{decoder}"
                for decoder in DECODERS[1:]
                for name in (*PAPER_RANKING, "random", "greedy")
            ),
        ),
        seeds=15,
        timed_seeds=3,
        time_limit=10.0,
        freed=("iron-mine",),
        provers=("highs", "auto"),
    ),
}
