"""The search for why a mine is infeasible, with the heuristics lent to it."""

from collections.abc import Callable

import numpy as np

from models.diagnosis import infeasibility
from models.form.form import Form, free
from models.form.lanes import Ints
from models.form.run import Ending, Run

_EVALUATIONS = 200


def explain(run: Run) -> Ending:
    """Send a diagnosis. A small mine never pays for loading a heuristic."""

    def search(form: Form) -> Ints | None:
        from heuristics.annealing.search import solve

        trial = Run(form, run.clock, evaluations=_EVALUATIONS)
        solve(trial)
        return trial.best

    return infeasibility.explain(run, search)


def explain_free(run: Run) -> Ending:
    """The same under free routing, where a remedy's legs must also be cut into tours."""
    from heuristics.tours import cutting, laps
    from heuristics.tours import search as tours_search

    solve: Callable[[Run], Ending] = laps.solve if free(run.form).circuit_loads else tours_search.solve

    def search(form: Form) -> Ints | None:
        trial = Run(form, run.clock, evaluations=_EVALUATIONS)
        solve(trial)
        return trial.best

    def cut(flow: Ints) -> Ints | None:
        form = free(run.form)
        unlimited = form.with_sides(
            upper=np.where(form.is_fleet & ~form.has_orders, np.inf, form.sides.upper)
        )
        if form.circuit_loads:
            tours = laps.cut(form, flow)
        else:
            tours = cutting.cut(unlimited, flow, np.random.default_rng(0), run.time_left, effort=2)
        return None if tours is None else tours.counts(form.lanes)

    return infeasibility.explain(run, search, cut)
