"""A search for mines whose pits and crushers must be met to the tonne, or nearly.

There hardly any change of single trips leaves the limits whole. So this search decides each route's tonnes,
which are easy to balance, and looks up the trucks that haul exactly those (`routes`).
"""

from math import inf

import numpy as np

from heuristics.annealing.budget import Budget
from heuristics.annealing.shovels import Choice
from heuristics.annealing.tonnages.flows import Flows
from heuristics.annealing.tonnages.parameters import TONNAGES
from models.bounds.relaxation import relax
from models.form.form import Form
from models.form.rows import common_step
from models.form.run import Run
from models.form.sample import smallest_form


def suits(form: Form) -> bool:
    """Whether the tonnages are exact, and the payloads differ."""
    payloads = np.unique(form.lanes.payload_t)
    return form.is_plain and form.has_exact_tonnages and len(payloads) > 1 and common_step(payloads) > 0


def load_kernels() -> None:
    """Load the kernels from numba's cache, or compile them."""
    form = smallest_form()
    solved = relax(Run(form))
    assert solved is not None
    flows = Flows(form, Choice(form.most_trips >= 1, solved[1], form))
    flows.begin(inf)


def search(run: Run, choice: Choice, budget: Budget, share: float, rng: np.random.Generator) -> None:
    """Anneal several times, within this share of the budget, and offer each better plan."""
    flows = None
    for until, charge in TONNAGES.anneals:
        if flows is None or run.best is not None:  # without a plan it goes on, as its charges have risen
            flows = Flows(run.form, choice, charge)
            if budget.done or not flows.begin(inf if budget.counted else max(run.time_left() / 2, 0.5)):
                return
        _anneal(run, flows, budget, share * until, rng)
        if run.best is None and until >= TONNAGES.patience and (run.form.lanes.trips_per_truck == 1).all():
            return


def _anneal(run: Run, flows: Flows, budget: Budget, until: float, rng: np.random.Generator) -> None:
    began = budget.progress
    hot, cold = TONNAGES.heat
    due = 1 / TONNAGES.tables
    while not budget.done and (stage := (budget.progress - began) / max(until - began, 1e-9)) < 1:
        if stage >= due:
            flows.tabulate()
            due = stage + 1 / TONNAGES.tables
        flows.anneal(stage, hot * (cold / hot) ** stage, run.best is not None, rng)
        budget.moves += TONNAGES.moves * TONNAGES.chain_moves
        if flows.is_plan():
            run.offer(flows.trips(), budget.evaluations)
