"""`annealing`: the relaxation for prices and a bound, then the shovels, and then the anneals."""

from math import inf

import numpy as np

from heuristics.annealing import shovels
from heuristics.annealing.annealer import Annealer
from heuristics.annealing.budget import Budget
from heuristics.annealing.parameters import ANNEALING
from heuristics.annealing.tonnages import search as tonnages
from models.bounds.relaxation import relax
from models.form.run import INFEASIBLE, Ending, Run
from models.form.sample import smallest_form


def load_kernels() -> None:
    """Load the search from numba's cache, or compile it."""
    solve(Run(smallest_form(), evaluations=1), by_tonnes=False)


def solve(run: Run, by_tonnes: bool = True) -> Ending:
    """Search until the budget is spent or a plan meets the bound. `by_tonnes` lets `tonnages` take part."""
    if (solved := relax(run)) is None:
        return INFEASIBLE
    relaxation, relaxed = solved
    timed = not run.evaluations and ANNEALING.least_to_polish <= run.time_left() < inf
    polishing = by_tonnes and timed and tonnages.can_polish(run.form)
    budget = Budget(run, 1 - ANNEALING.polishing_share * polishing)
    rng = np.random.default_rng(run.seed)
    if run.form.max_shovels is None:
        choices = [shovels.Choice(run.form.most_trips >= 1, relaxed)]
    else:
        choices = shovels.choose(relaxation, run.start, budget, rng)
    if not (choices := [choice for choice in choices if choice.allowed.any()]):
        return Ending("finished", evaluations=0)

    if by_tonnes and tonnages.suits(run.form):
        tonnages.search(run, choices[0], budget, ANNEALING.exact_share, rng)
        run.start = run.start if run.best is None else run.best
    annealer = Annealer(run, choices, budget, rng)
    annealer.construct()
    annealer.improve()
    if polishing and run.best is not None and not run.is_solved():
        budget = Budget(run, moves=budget.moves)
        tonnages.polish(run, relaxed, budget, rng)
    if run.is_solved():
        return Ending("proof", evaluations=budget.evaluations)
    spent = budget.counted and budget.progress >= 1
    return Ending("evaluations" if spent else "time_limit", evaluations=budget.evaluations)
