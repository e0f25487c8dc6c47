"""Whole amounts that meet some rows: the solution of a linear program, with each rounded up or down."""

import numpy as np

from models import highs
from models.form.lanes import Floats, Ints
from models.highs import Matrix, objective_scale


def rounded_optimum(
    entries: tuple[Ints, Ints, Floats],
    sides: tuple[Floats, Floats],
    room: Floats,
    most: Floats,
    costs: Floats,
    seconds: float,
) -> Floats | None:
    """`entries` are rows, columns and values. Before rounding, each row keeps `room` below its upper side."""
    (row, column, value), (lower, upper) = entries, sides
    matrix = Matrix.of(row, column, value, len(lower))
    solver = highs.load_matrix(matrix, lower, upper - room, most, costs * objective_scale(costs), whole=False)
    if not highs.solve_linear(solver):
        return None
    down = np.floor(np.array(solver.getSolution().col_value) + 1e-6)
    taken = np.bincount(row, value * down[column], len(lower))
    solver = highs.load_matrix(matrix, lower - taken, upper - taken, np.ones(len(down)), 0 * costs)
    highs.run_for(solver, seconds)
    return down + np.rint(solver.getSolution().col_value) if highs.has_solution(solver) else None
