"""A program that is put together from blocks, with its rows written as sums of terms."""

from math import inf
from typing import Any

import highspy
import numpy as np

from models.form.lanes import Flags, Floats, Ints
from models.highs import Matrix, load_matrix

NONE = -1  # in place of a row or a column. A term that has it is left out

Term = tuple[Any, Any, Any]
"""Rows, columns and coefficients, which are broadcast together."""


class Builder:
    """Columns and rows are asked for by a mask, and come back as an array of its shape."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.zeros((6, 0))]
        self._sides: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Term] = []
        self.width = 0
        self.height = 0

    def columns(
        self,
        mask: Any,
        upper: Any = 1.0,
        *,
        value: Any = 0.0,
        cost: Any = 0.0,
        whole: Any = False,
        lower: Any = 0.0,
        machine: Any = NONE,
    ) -> Ints:
        """Columns that add `value` to the objective, and `cost` to the cost that settles ties."""
        numbers, fields = _numbered(mask, self.width, lower, upper, value, cost, whole, machine)
        self._columns.append(fields)
        self.width += fields.shape[1]
        return numbers

    def rows(self, mask: Any, lower: Any = -inf, upper: Any = 0.0) -> Ints:
        """Empty rows. By default their sums must not be more than 0."""
        numbers, sides = _numbered(mask, self.height, lower, upper)
        self._sides.append(sides)
        self.height += sides.shape[1]
        return numbers

    def add(self, rows: Any, *terms: tuple[Any, Any]) -> None:
        """Add columns, each with its coefficients, to some rows."""
        for columns, coefficients in terms:
            row, column, value = (own.ravel() for own in np.broadcast_arrays(rows, columns, coefficients))
            kept = (row != NONE) & (column != NONE)
            self._entries.append((row[kept], column[kept], value[kept]))

    @property
    def value(self) -> Floats:
        """Each column's share of the objective."""
        return self._field(2)

    @property
    def cost(self) -> Floats:
        """Each column's share of the cost."""
        return self._field(3)

    @property
    def whole(self) -> Flags:
        """Which columns must be integers."""
        return self._field(4) > 0

    @property
    def machine(self) -> Ints:
        """For each column of trips or trucks, the machine that loads them. It is `NONE` for any other."""
        return self._field(5).astype(np.int64)

    def load(self, objective: Floats, whole: Flags | bool | None = None) -> highspy.Highs:
        """Hand it to HiGHS. `whole` overrules which columns must be integers."""
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        cells, cell = np.unique(row * self.width + column, return_inverse=True)
        sums = np.bincount(cell, value).astype(np.float64)
        matrix = Matrix.of(cells // self.width, cells % self.width, sums, self.height)
        lower, upper = np.concatenate(self._sides, axis=1)
        solver = load_matrix(
            matrix, lower, upper, self._field(1), objective, self.whole if whole is None else whole
        )
        solver.changeColsBounds(
            self.width, np.arange(self.width, dtype=np.int32), self._field(0), self._field(1)
        )
        return solver

    def _field(self, number: int) -> Floats:
        return np.concatenate([fields[number] for fields in self._columns])


def _numbered(mask: Any, first: int, *fields: Any) -> tuple[Ints, Floats]:
    mask = np.asarray(mask, dtype=bool)
    numbers = np.full(mask.shape, NONE)
    numbers[mask] = first + np.arange(np.count_nonzero(mask))
    return numbers, np.array([np.broadcast_to(own, mask.shape)[mask] for own in fields], dtype=np.float64)


def values_of(solution: Floats, columns: Ints) -> Floats:
    """A solution's values in these columns, with 0 where there is none."""
    return np.where(columns == NONE, 0.0, solution[columns])
