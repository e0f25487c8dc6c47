"""The search for why a mine is infeasible, with the heuristics lent to it."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from models.diagnosis import infeasibility
from models.form.form import Form, FreeForm
from models.form.lanes import Ints
from models.form.legs import Legs
from models.form.run import Ending, Run

_EVALUATIONS = 200


def explain(run: Run) -> Ending:
    """Send a diagnosis. A small mine on fixed routes never pays for loading a heuristic."""

    def search(form: Form) -> Ints | None:
        trial = Run(form, run.clock, evaluations=_EVALUATIONS)
        import_module(f"heuristics.{'tours' if isinstance(form, FreeForm) else 'annealing'}.search").solve(
            trial
        )
        return trial.best

    def cut(flow: Ints) -> Ints | None:
        from heuristics.tours import cutting

        assert isinstance(run.form.lanes, Legs)
        unlimited = replace(run.form, upper=np.where(run.form.rows_of("fleet"), np.inf, run.form.upper))
        tours = cutting.cut(unlimited, flow, np.random.default_rng(0), run.time_left, effort=2)
        return None if tours is None else tours.counts(run.form.lanes)

    return infeasibility.explain(run, search, cut)
