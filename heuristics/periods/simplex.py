"""A small linear program, solved in compiled code by the simplex method on a dense tableau.

Every variable, and every row's sum, has a convex cost of three pieces. So limits, goals and prices are one
thing, and it can start with every column at 0. It takes microseconds, where HiGHS takes milliseconds.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from models.compiling import helper, record

VARIABLE = record("lower upper below between above value", "")
"""Its cost has the slope `below` under `lower`, `between` up to `upper`, and `above` past that."""
_PIVOT = 1e-9
_NEAR = 1e-7
_PIVOTS_A_ROW = 6


class Tableau(NamedTuple):
    """Room for a program. Its columns are the first variables, and the sums of its rows follow `width`."""

    cells: Any
    variables: Any
    basic: Any
    """The variable of each row of cells."""
    slope: Any
    """That of the piece in which it lies, which is the next."""
    piece: Any
    free: Any
    """The variable of each column of cells."""
    reduced: Any

    @classmethod
    def of(cls, height: int, width: int) -> "Tableau":
        """For at most so many rows and columns."""
        by_row = np.zeros(height, dtype=np.int64)
        cells = np.zeros((height, width))
        variables = np.zeros(width + height, dtype=VARIABLE)
        return cls(
            cells, variables, by_row, np.zeros(height), by_row.copy(), np.arange(width), np.zeros(width)
        )


@helper
def declare(variable: Any, lower: float, upper: float, below: float, between: float, above: float) -> None:
    """Give a variable its cost, and the value 0."""
    variable.lower = lower
    variable.upper = upper
    variable.below = below
    variable.between = between
    variable.above = above
    variable.value = 0.0


@helper
def _piece(variable: Any, direction: float) -> int:
    """The piece that it enters on moving up or down: 0, 1 or 2."""
    value = variable.value + direction * _NEAR
    return int(value > variable.lower) + int(value > variable.upper)


@helper
def _slope(variable: Any, piece: int) -> float:
    slope: float = variable.below if piece == 0 else variable.between if piece == 1 else variable.above
    return slope


@helper
def _room(variable: Any, piece: int, direction: float) -> float:
    """How far it can move within a piece."""
    if direction > 0:
        end = variable.lower if piece == 0 else variable.upper if piece == 1 else inf
    else:
        end = variable.upper if piece == 2 else variable.lower if piece == 1 else -inf
    room: float = max(direction * (end - variable.value), 0.0)
    return room


@helper
def _entering(tableau: Tableau, columns: int, least_gain: float) -> tuple[int, float]:
    """The column that gains most, and whether it goes up or down. It is -1 if none gains."""
    best = -1
    way = 0.0
    for column in range(columns):
        variable = tableau.variables[tableau.free[column]]
        reduced = tableau.reduced[column]
        rising = -(reduced + _slope(variable, _piece(variable, 1.0)))
        falling = reduced + _slope(variable, _piece(variable, -1.0))
        if max(rising, falling) > least_gain:
            least_gain = max(rising, falling)
            best = column
            way = 1.0 if rising > falling else -1.0
    return best, way


@helper
def _pivot(tableau: Tableau, rows: int, columns: int, row: int, column: int) -> None:
    cells = tableau.cells
    inverse = 1 / cells[row, column]
    cells[row, column] = -1.0
    for other in range(columns):
        cells[row, other] *= -inverse
    for own in range(rows):
        factor = cells[own, column]
        if own != row and factor != 0:
            cells[own, column] = 0.0
            for other in range(columns):
                cells[own, other] += factor * cells[row, other]
    factor = tableau.reduced[column]
    tableau.reduced[column] = 0.0
    for other in range(columns):
        tableau.reduced[other] += factor * cells[row, other]
    tableau.basic[row], tableau.free[column] = tableau.free[column], tableau.basic[row]


@helper
def minimise(tableau: Tableau, rows: int, columns: int, least_gain: float) -> None:
    """Leave the best values in the variables. The cells are spent."""
    cells, variables, basic, slope, piece, free, reduced = tableau
    for column in range(columns):
        free[column] = column
        reduced[column] = 0.0
    for row in range(rows):
        basic[row] = len(free) + row
        piece[row] = _piece(variables[basic[row]], 1.0)
        if _slope(variables[basic[row]], piece[row]) == inf:
            piece[row] = _piece(variables[basic[row]], -1.0)
        slope[row] = _slope(variables[basic[row]], piece[row])
        if slope[row] != 0:
            for column in range(columns):
                reduced[column] += slope[row] * cells[row, column]
    for _ in range(_PIVOTS_A_ROW * rows):
        column, way = _entering(tableau, columns, least_gain)
        if column < 0:
            return
        entering = variables[free[column]]
        entered = _piece(entering, way)
        step = _room(entering, entered, way)
        leaving = -1
        for row in range(rows):
            rate = way * cells[row, column]
            if abs(rate) > _PIVOT:
                room = _room(variables[basic[row]], piece[row], 1.0 if rate > 0 else -1.0)
                if room < step * abs(rate):
                    step = room / abs(rate)
                    leaving = row
        if step == inf:
            return
        entering.value += way * step
        for row in range(rows):
            variables[basic[row]].value += way * step * cells[row, column]
        if leaving >= 0:
            reduced[column] += _slope(entering, entered)
            _pivot(tableau, rows, columns, leaving, column)
            reduced[column] -= slope[leaving]
            piece[leaving] = entered
            slope[leaving] = _slope(entering, entered)
