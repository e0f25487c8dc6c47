"""The one adapter between Pyomo and HiGHS.

Pyomo's own interface has no callbacks, so it could neither send out plans as they are found nor take in
another method's. So the model is read through Pyomo's standard representation, and handed to `highspy`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from models import highs
from models.exact.proving import Columns, prove
from models.form.run import Ending, Run
from models.highs import Matrix


def side(value: float) -> float | None:
    """A row's side as Pyomo wants it."""
    return float(value) if np.isfinite(value) else None


def solve_model(model: Any, variables: Sequence[Any], columns: Columns, run: Run) -> Ending:
    """Solve a linear Pyomo model in non-negative numbers. `columns` speaks of `variables` in their order."""
    place = {id(variable): column for column, variable in enumerate(variables)}

    def terms(expression: Any) -> tuple[list[int], list[float]]:
        linear = generate_standard_repn(expression, quadratic=False)
        assert linear.is_linear() and not linear.constant  # noqa: PT018
        return [place[id(variable)] for variable in linear.linear_vars], list(linear.linear_coefs)

    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    entries = [terms(row.body) for row in rows]
    matrix = Matrix(
        np.cumsum([0, *(len(own) for own, _ in entries)]),
        np.array([column for own, _ in entries for column in own], dtype=np.int64),
        np.array([value for _, values in entries for value in values], dtype=np.float64),
    )
    lower = np.array([-np.inf if row.lb is None else row.lb for row in rows], dtype=np.float64)
    upper = np.array([np.inf if row.ub is None else row.ub for row in rows], dtype=np.float64)
    most = np.array(
        [np.inf if variable.ub is None else variable.ub for variable in variables], dtype=np.float64
    )
    objective = np.zeros(len(variables))
    (used, values) = terms(model.eq3_objective.expr)
    objective[used] = values
    whole = [variable.is_integer() for variable in variables]
    return prove(highs.load_matrix(matrix, lower, upper, most, objective, whole), columns, run)
