"""`agwo-plus`: the relaxation for prices and a bound, a first plan, and then the wolves."""

from collections.abc import Callable

import numpy as np

from heuristics.paper import wolves
from heuristics.plus import shovels
from heuristics.plus.budget import Budget
from heuristics.plus.pack import Pack
from models.bounds.relaxation import relax
from models.compiling import announcing
from models.form.run import INFEASIBLE, Ending, Run
from models.form.sample import smallest_form

WOLVES = 6


def load_kernels(announce: Callable[[], None]) -> None:
    """Load the search from numba's cache, or compile it."""
    with announcing(announce):
        solve(Run(smallest_form(), evaluations=1))


def solve(run: Run) -> Ending:
    """Search until the budget is spent or a plan meets the bound."""
    if (solved := relax(run)) is None:
        return INFEASIBLE
    relaxation, relaxed = solved
    budget, rng, options = Budget(run), np.random.default_rng(run.seed), dict(run.options)
    if run.form.max_shovels is None:
        choices = [shovels.Choice(run.form.most_trips >= 1, relaxed)]
    else:
        choices = shovels.choose(relaxation, run.start, budget, rng)
    if not (choices := [choice for choice in choices if choice.allowed.any()]):
        return Ending("finished", evaluations=0)

    pack = Pack(run, choices, budget, rng)
    pack.construct()
    if options.pop("pack", True):
        wolves.agwo(pack, rng, options.pop("wolves", WOLVES), **options)
    else:
        pack.search_alone()
    spent = "evaluations" if budget.counted and budget.progress >= 1 else None
    return Ending(
        "proof" if run.is_solved() else "evaluations" if spent else "time_limit",
        evaluations=budget.evaluations,
    )
