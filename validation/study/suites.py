"""The built-in suites, and the defaults for a user's own mines. Imports nothing heavy."""

from typing import NamedTuple

from instances.terms import DECODERS

PAPER_RANKING = ("agwo", "afoa", "gwo", "ga")  # best first, as in the paper's Table 2
EVALUATIONS = 10_000  # the paper's 100 wolves for 100 generations

TIMED = "timed"  # the ending of a search's name that gives it a time limit, as in `solve`
TIMED_AGWO = f"agwo+{TIMED}"
TIMED_RANDOM = f"random+{TIMED}"

_SEARCHES = (*PAPER_RANKING, "random", "greedy")
_AT_EQUAL_TIME = ("highs", TIMED_AGWO, TIMED_RANDOM, "auto")
_EXAMPLES = ("paper", "paper-actual", "iron-mine")
_UNTUNED = (  # of the library
    "mixed-10x5-40-s7001",
    "mixed-30x10-200-t4-s7001",
    "mixed-60x20-1000-t5-s7001",
    "shift-10x4-30-t2-s7001",
    "shift-30x10-140-t4-s7001",
)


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
    experiments: bool = False
    """Whether its report has the experiments of the paper audit."""


OWN_MINES = Suite(
    (), (*_SEARCHES, "annealing", *_AT_EQUAL_TIME), seeds=5, timed_seeds=None, time_limit=5.0, jobs=1
)

SUITES = {
    "quick": Suite(
        (*_EXAMPLES, *_UNTUNED, "uniform-20x8-1000-s2", "mixed-6x3-20-t2-s3", "shift-16x6-60-t2-s4"),
        (*_SEARCHES, *_AT_EQUAL_TIME),
        seeds=3,
        timed_seeds=1,
        time_limit=1.0,
    ),
    "full": Suite(
        (
            *_EXAMPLES,
            *_UNTUNED,
            "uniform-100x25-5000-s7001",
            "mixed-200x50-5000-t6-s7001",
            "shift-60x20-500-t5-s7001",
            "shift-200x50-1500-t6-s7001",
            "free-30x10-140-s7001",
            "copper-mine",
            "uniform-20x8-200-s1",
            "uniform-20x8-1000-s2",
            "uniform-40x12-1000-s3",
            "mixed-6x3-20-t2-s3",
            "mixed-10x5-40-s1",
            "mixed-30x10-200-s2",
            "mixed-60x20-1000-t4-s3",
            "shift-10x4-30-t2-s1",
            "shift-16x6-60-t2-s4",
            "shift-20x8-500-s2",
            "shift-30x10-5000-s3",
            "free-16x6-100-t2-s1",
            "free-20x8-500-s2",
        ),
        (
            *_SEARCHES,
            *_AT_EQUAL_TIME,
            *("highs-core", "highs-per-truck", "cpsat", "annealing"),
            *(f"{name}+{decoder}" for decoder in DECODERS[1:] for name in _SEARCHES),
        ),
        seeds=15,
        timed_seeds=3,
        time_limit=10.0,
        freed=("iron-mine",),
        provers=("highs", "auto"),
        experiments=True,
    ),
}
