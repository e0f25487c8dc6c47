"""From a column's cells to names or figures. Each distinct cell is read once, by the parsers of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from math import isfinite, nan

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from instances.errors import InputError
from instances.files import headings, units
from instances.files.headings import Meaning
from instances.files.logs.columns import HEAVIEST_LOAD_T, QUANTITIES, TARGETS, Column, Header, settling
from instances.files.logs.source import Cells
from instances.files.logs.zones import Floats
from instances.files.tables.cells import durations, values
from instances.files.tables.cells.numbers import looks_numeric, unit_in
from instances.files.tables.grid import AmbiguousCellError, CellError, ReadingReport, Unusable, label, tidy
from instances.record import composed, likeness

UNREADABLE = -np.inf
"""A figure that is there, but is not a number. A blank one is NaN."""
_BLANKS = frozenset(
    ["", "-", "--", "–", "—", "?", "null", "none", "nan", "nat", "n/a", "#n/a", "\\n", "\x1a"]
)
_ONE_READING = re.compile(r"-?\d{1,15}(?:([.,])(?:\d\d?|\d{4,20}))?", re.ASCII)
_WHOLE = re.compile(r"^(\d+)[.,]0$")  # as a column of numbered trucks is saved once it has a blank
_WHOLE_MINUTES = re.compile(r"\d+ ?[m']")  # as beside 12m 30s; in a table, that could be metres
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff"))
_LONGEST_NAME = 150
_STRAY = 0.01  # the share of the loads whose figure may have two readings, and is then estimated

Codes = NDArray[np.intp]
Flags = NDArray[np.bool_]


def distinct(cells: Cells) -> tuple[Codes, list[object]]:
    """The distinct cells of a column, and which of them each row has."""
    codes, found = pd.factorize(cells.astype(object), use_na_sentinel=False)
    return codes, found.tolist()


def names(cells: Cells) -> tuple[NDArray[np.object_], Flags]:
    """Each row's name in its commonest spelling, or None, and whether it was spelt in another way."""
    codes, found = distinct(cells)
    texts = [_name(cell) for cell in found]
    counts = Counter[str]()
    for text, count in zip(texts, np.bincount(codes).tolist(), strict=True):
        counts[text] += count
    usual: dict[str, str] = {}
    spelt = {t: usual.setdefault(likeness(t), t) for t in sorted(counts, key=lambda t: (-counts[t], t))}
    changed = np.array([spelt[text] != text for text in texts])
    return np.array([spelt[text] or None for text in texts], dtype=object)[codes], changed[codes]


def _name(cell: object) -> str:
    cell = tidy(cell)
    if cell is None or isinstance(cell, Unusable):
        return ""
    text = label(cell) or str(cell).removesuffix(" 00:00:00")
    text = _WHOLE.sub(r"\1", text.translate(_INVISIBLE))
    return "" if text.casefold() in _BLANKS else composed(" ".join(text.split()))[:_LONGEST_NAME]


class Figures:
    """Reads a log's figures in tonnes, km and minutes. All are studied first, for the decimal mark."""

    def __init__(self, header: Header, timed: Flags, decimal: str | None, report: ReadingReport) -> None:
        self.header = header
        self.timed = timed
        """The rows that have a time. The others may be totals, whose figures decide nothing."""
        self.report = report
        self.values = values.Values(decimal, report)
        self._studied: dict[Column, tuple[values.Column, Codes, Floats, dict[int, object]]] = {}

    def study(self, column: Column, cells: Cells) -> None:
        """Convert the plain numbers of a column at once, which is quick, and keep the other cells."""
        codes, found = distinct(cells)
        numbers = np.full(len(found), nan)
        others = {}
        marked = {}
        for index, cell in enumerate(found):
            if isinstance(cell, str) and (plain := _ONE_READING.fullmatch(cell)):
                numbers[index] = float(cell.replace(",", "."))
                marked[plain[1]] = cell
            elif isinstance(cell, int | float) and not isinstance(cell, bool) and isfinite(cell):
                numbers[index] = cell
            elif str(cell := tidy(cell)).casefold() not in _BLANKS:
                others[index] = cell
        own = self._as_in_a_table(column)
        self.values.study(own, [*marked.values(), *others.values()])
        self._studied[column] = own, codes, numbers, others

    def _as_in_a_table(self, column: Column) -> values.Column:
        place = self.header.place(self.header.row, column.position)
        if column.grade:
            meaning = Meaning("grades", "grade")
        else:
            quantity = headings.quantities("log")[column.role]
            target = TARGETS[quantity]
            meaning = Meaning(column.role, quantity, column.unit or units.parse(target), target)
        return values.Column(meaning, column.heading, self.header.grid, place, grade=column.grade)

    def read(self, column: Column) -> Floats:
        """The figure of each row."""
        own, codes, numbers, others = self._studied.pop(column)
        is_bare = numbers > 0
        numbers *= self.values.factor(own)
        doubts = {}
        for index, cell in others.items():
            try:
                numbers[index] = self._other(column, own, cell)
                is_bare[index] = looks_numeric(cell) and not unit_in(cell) and numbers[index] > 0
            except CellError as error:
                numbers[index] = UNREADABLE
                if isinstance(error, AmbiguousCellError):
                    doubts[index] = error
        rows = np.flatnonzero(np.isin(codes, list(doubts)) & self.timed) if doubts else np.zeros(0, int)
        if len(rows) > _STRAY * self.timed.sum():
            cell = codes[rows[0]]
            place = self.header.place(self.header.first + int(rows[0]), column.position)
            raise InputError(f"{place}: {self._doubt(column, others[cell], doubts[cell])}")
        for remark in units.settle(column.unit, self.values.is_us)[1] if column.unit else ():
            self.report.notice(own.place, remark)
        if not column.grade and (column.form or not column.unit) and is_bare.any():
            self._without_unit(column, own.place, float(np.median(numbers[is_bare])))
        return numbers[codes]

    def _other(self, column: Column, own: values.Column, cell: object) -> float:
        is_duration = durations.is_duration(cell) or _WHOLE_MINUTES.fullmatch(label(cell))
        if own.meaning.quantity == "duration" and is_duration:
            if not isinstance(cell, str) or str(column.unit) == "h":  # no one types a log's cells
                return durations.minutes(cell, "h")
            return durations.minutes(cell, "min" if column.unit else "")
        value = self.values.value(own, cell)
        return value if isinstance(value, int | float) else nan

    def _doubt(self, column: Column, cell: object, error: CellError) -> str:
        if not durations.is_duration(cell):
            return str(error)
        lines = (self.header.line(column.role, column.position, form) for form in ("mm:ss", "h:mm"))
        return f"{cell!r} could be minutes and seconds, or hours and minutes. {settling(*lines)}"

    def _without_unit(self, column: Column, place: str, usual: float) -> None:
        shown = self.header.shown(column.position)
        if QUANTITIES[column.role] != "payload" or usual > HEAVIEST_LOAD_T:
            unit = self.header.likely_unit(column._replace(unit=None, form=""))
            line = self.header.line(column.role, column.position, unit)
            raise InputError(f"{place}: the numbers under {shown} have no unit. {settling(line)}")
        self.report.notice(place, f"{shown} has no unit, and is taken to be in tonnes")


def total(parts: Sequence[Floats]) -> Floats:
    """The sum of a role's columns. One that is blank throughout is no part; one bad part spoils the sum."""
    stacked: Floats = np.array([part for part in parts if not np.isnan(part).all()] or parts)
    return np.asarray(np.where((stacked < 0).any(axis=0), np.fmin.reduce(stacked), stacked.sum(axis=0)))
