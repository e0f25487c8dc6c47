"""The one adapter between Pyomo and HiGHS.

Pyomo translates the model. It has no callbacks, so the run itself is driven on the `highspy` object
inside its interface, which is reached through two private attributes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.contrib.solver.solvers.highs import Highs

from models.exact import highs
from models.form.lanes import Floats, Ints
from models.form.run import Ending, Run


def side(value: float) -> float | None:
    """A row's side as Pyomo wants it."""
    return float(value) if np.isfinite(value) else None


def solve_model(model: Any, variables: Sequence[Any], columns: highs.Columns, run: Run) -> Ending:
    """Solve a Pyomo model. `columns` speaks of `variables` in the order given."""
    interface = Highs()
    interface.set_instance(model)
    index = interface._pyomo_var_to_solver_var_map
    place = np.array([index.get(id(variable), -1) for variable in variables])
    known = place >= 0  # Pyomo leaves out a variable that nothing uses

    def to_highs(values: Floats) -> Floats:
        ordered = np.zeros(len(index))
        ordered[place[known]] = values[known]
        return ordered

    def trips(solution: Any) -> Ints:
        return columns.trips(np.where(known, np.asarray(solution)[place], 0))

    translated = highs.Columns(trips, lambda plan: to_highs(columns.solution(plan)), to_highs(columns.cost))
    return highs.prove(highs.configure(interface._solver_model), translated, run)
