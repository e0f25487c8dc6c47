"""`annealing`: the relaxation for prices and a bound, then the shovels, and then the anneals."""

from dataclasses import replace
from functools import partial

import numpy as np

from heuristics.annealing import pivots, shovels
from heuristics.annealing.annealer import Annealer
from heuristics.annealing.budget import Budget
from heuristics.annealing.parameters import ANNEALING
from heuristics.annealing.tonnages import search as tonnages
from models.bounds.relaxation import relax
from models.form.run import INFEASIBLE, Ending, Run
from models.form.sample import smallest_form


def load_kernels() -> None:
    """Load the search from numba's cache, or compile it."""
    solve(Run(smallest_form(), evaluations=1))


def solve(run: Run, *, by_tonnes: bool = True, for_bound: bool = False) -> Ending:
    """Search until the budget is spent or a plan meets the bound. `by_tonnes` lets `tonnages` take part.

    A search `for_bound` runs beside another, and chooses its shovels so as to raise the bound.
    """
    if relax(run) is None:
        return INFEASIBLE
    rng = np.random.default_rng(run.seed)
    on_first = partial(_first_plan, run, rng)
    if not (choices := shovels.choices_of(run, Budget(run), rng, for_bound=for_bound, on_first=on_first)):
        return INFEASIBLE if choices is None else Ending("finished", evaluations=0)

    budget = Budget(run)  # the searches share what is left once shovels are chosen
    if by_tonnes and tonnages.suits(run.form):
        tonnages.search(run, choices[0], budget, ANNEALING.exact_share, rng)
        run.start = run.start if run.best is None else run.best
    if (network := pivots.Transportation.of(run.form, choices[0].relaxed)) is not None:
        network.search(run, budget, rng)
    annealer = Annealer(run, choices, budget, rng)
    annealer.construct()
    annealer.improve()
    if run.is_solved():
        return Ending("proof", evaluations=budget.evaluations)
    spent = budget.counted and budget.progress >= 1
    return Ending("evaluations" if spent else "time_limit", evaluations=budget.evaluations)


def _first_plan(run: Run, rng: np.random.Generator, choice: shovels.Choice) -> None:
    """Anneal briefly, so that there is a plan even if the search for placings overruns."""
    run.take_shared()
    if run.best is None and choice.allowed.any():
        clock = run.clock.within(min(ANNEALING.first_plan_seconds, run.time_left() / 5))
        Annealer(run, [choice], Budget(replace(run, clock=clock)), rng).construct()
