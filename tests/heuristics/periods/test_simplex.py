"""The small simplex method of the annealer, against SciPy's."""

from math import inf

import numba
import numpy as np
import pytest
from scipy.optimize import linprog

from heuristics.periods.simplex import Tableau, minimise


@numba.njit
def solve(tableau, rows, columns):
    minimise(tableau, rows, columns, 1e-9)


def test_it_finds_the_least_cost_with_fines_under_and_hard_limits_over():
    rng = np.random.default_rng(1)
    for _ in range(30):
        rows, columns = rng.integers(2, 7, 2)
        cells = rng.uniform(0.1, 2, (rows, columns))
        costs = rng.uniform(-2, 2, columns)
        lower = rng.uniform(0, 10, rows)
        upper = lower + rng.uniform(0, 5, rows)
        fines = rng.uniform(0, 4, rows)
        tableau = Tableau.of(rows, columns)
        tableau.cells[:] = cells
        tableau.variables[:columns] = [(0, inf, -inf, cost, inf, 0) for cost in costs]
        tableau.variables[columns:] = [
            (*sides, -fine, 0, inf, 0) for *sides, fine in np.c_[lower, upper, fines]
        ]
        solve(tableau, rows, columns)

        values = tableau.variables["value"][:columns]
        matrix = np.block([[cells, np.zeros((rows, rows))], [-cells, -np.eye(rows)]])
        best = linprog(np.r_[costs, fines], matrix, np.r_[upper, -lower]).fun
        assert (cells @ values <= upper + 1e-6).all()
        assert costs @ values + fines @ (lower - cells @ values).clip(0) == pytest.approx(best)
