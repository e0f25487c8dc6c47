"""`agwo-plus`: the relaxation for prices and a bound, a first plan, and then the wolves."""

from collections.abc import Callable
from math import inf

import numpy as np

from heuristics.annealing import cycles, shovels
from heuristics.annealing.budget import Budget
from heuristics.annealing.pack import Pack
from heuristics.paper import wolves
from models.bounds.relaxation import relax
from models.compiling import announcing
from models.form.run import INFEASIBLE, Ending, Run
from models.form.sample import smallest_form

WOLVES = 6
_EXACT_SHARE = 0.7  # of the budget, for `cycles`, in a mine of exact tonnages
_POLISHING_SHARE, _LEAST_TO_POLISH = 0.12, 5.0  # of the time, and the seconds that make it worth while


def load_kernels(announce: Callable[[], None]) -> None:
    """Load the search from numba's cache, or compile it."""
    with announcing(announce):
        solve(Run(smallest_form(), evaluations=1), by_tonnes=False)


def solve(run: Run, by_tonnes: bool = True) -> Ending:
    """Search until the budget is spent or a plan meets the bound. `by_tonnes` lets `cycles` take part."""
    if (solved := relax(run)) is None:
        return INFEASIBLE
    relaxation, relaxed = solved
    exact = by_tonnes and cycles.suits(run.form)
    timed = not run.evaluations and _LEAST_TO_POLISH <= run.time_left() < inf
    polishing = by_tonnes and timed and cycles.can_polish(run.form)
    if exact:
        run.load(cycles.load_kernels)
    budget = Budget(run, 1 - _POLISHING_SHARE * polishing)
    rng, options = np.random.default_rng(run.seed), dict(run.options)
    if run.form.max_shovels is None:
        choices = [shovels.Choice(run.form.most_trips >= 1, relaxed)]
    else:
        choices = shovels.choose(relaxation, run.start, budget, rng)
    if not (choices := [choice for choice in choices if choice.allowed.any()]):
        return Ending("finished", evaluations=0)

    if exact:
        cycles.search(run, choices[0], budget, _EXACT_SHARE, rng)
        run.start = run.start if run.best is None else run.best
    pack = Pack(run, choices, budget, rng)
    pack.construct()
    if options.pop("pack", True):
        wolves.agwo(pack, rng, options.pop("wolves", WOLVES), **options)
    else:
        pack.search_alone()
    if polishing and run.best is not None and not run.is_solved():
        run.load(cycles.load_kernels)
        budget = Budget(run, moves=budget.moves)
        cycles.polish(run, relaxed, budget, rng)
    spent = "evaluations" if budget.counted and budget.progress >= 1 else None
    return Ending(
        "proof" if run.is_solved() else "evaluations" if spent else "time_limit",
        evaluations=budget.evaluations,
    )
