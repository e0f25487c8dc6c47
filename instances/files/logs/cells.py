"""From a column's cells to names or figures. Each distinct cell is read once."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from math import isfinite, nan

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from instances.errors import InputError
from instances.files import units
from instances.files.logs.columns import QUANTITIES, TARGETS, Column
from instances.files.logs.dates import Floats
from instances.files.logs.source import Cells
from instances.files.tables.cells.numbers import Numbers, looks_numeric, unit_in
from instances.files.tables.grid import CellError, Grid, Report, label, tidy
from instances.record import composed, likeness

UNREADABLE = -np.inf
"""A figure that is there, but is not a number. A blank one is NaN."""
_BLANKS = frozenset(
    ["", "-", "--", "–", "—", "?", "null", "none", "nan", "nat", "n/a", "#n/a", "\\n", "\x1a"]
)
_ONE_READING = re.compile(r"-?\d{1,15}(?:([.,])(?:\d\d?|\d{4,20}))?", re.ASCII)
_DURATION = re.compile(r"(-?)(?:(\d+) days? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_WHOLE = re.compile(r"^(\d+)[.,]0$")  # as a column of numbered trucks is saved once it has a blank
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff"))
_HEAVIEST_LOAD_T = 1000
_LONGEST_NAME = 150

Codes = NDArray[np.intp]


def distinct(cells: Cells) -> tuple[Codes, list[object]]:
    """The distinct cells of a column, and which of them each row has."""
    codes, found = pd.factorize(cells.astype(object), use_na_sentinel=False)
    return codes, found.tolist()


def names(cells: Cells) -> tuple[NDArray[np.object_], NDArray[np.bool_]]:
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
    text = label(cell) or ("" if cell is None else str(cell).removesuffix(" 00:00:00"))
    text = _WHOLE.sub(r"\1", text.translate(_INVISIBLE))
    return "" if text.casefold() in _BLANKS else composed(" ".join(text.split()))[:_LONGEST_NAME]


class Figures:
    """Reads a log's figures in tonnes, km and minutes. All are studied first, for the decimal mark."""

    def __init__(self, grid: Grid, first: int, decimal: str | None, us: bool, report: Report) -> None:
        self.grid, self.first, self.us, self.report = grid, first, us, report
        self.numbers = Numbers(decimal)
        self._studied: dict[Column, tuple[Codes, Floats, dict[int, object]]] = {}

    def study(self, column: Column, cells: Cells) -> None:
        """Read the plain numbers of a column, and keep the other cells for later."""
        codes, found = distinct(cells)
        values = np.full(len(found), nan)
        others = {}
        marked = {}
        for index, cell in enumerate(found):
            if isinstance(cell, str) and (plain := _ONE_READING.fullmatch(cell)):
                values[index] = float(cell.replace(",", "."))
                marked[plain[1]] = cell
            elif isinstance(cell, int | float) and not isinstance(cell, bool) and isfinite(cell):
                values[index] = cell
            elif str(cell := tidy(cell)).casefold() not in _BLANKS:
                others[index] = cell
        self.numbers.study(self.grid, [*marked.values(), *others.values()])
        self._studied[column] = codes, values, others

    def read(self, column: Column) -> Floats:
        """The figure of each row."""
        codes, values, others = self._studied.pop(column)
        target = TARGETS[QUANTITIES[column.role]]
        place = self.grid.place(self.first - 1, column.position)
        ratio = units.factor(column.unit, target, self.us) if column.unit else 1
        bare = values[values > 0]
        values *= ratio
        for index, cell in others.items():
            try:
                values[index] = self._other(column, cell, ratio, target)
            except CellError as error:
                row = self.first + int(np.argmax(codes == index))
                raise InputError(
                    f"{self.grid.place(row, column.position, column.heading)}: {error}"
                ) from None
        for doubt in units.settle(column.unit, self.us)[1] if column.unit else ():
            self.report.notice(place, doubt)
        if column.unit is None and bare.size:
            if target != "t" or np.median(bare) > _HEAVIEST_LOAD_T:
                raise InputError(f"{place}: {column.heading!r} needs a unit, such as {target}")
            self.report.notice(place, f"{column.heading!r} has no unit, and is taken to be in tonnes")
        return values[codes]

    def _other(self, column: Column, cell: object, ratio: float, target: str) -> float:
        if target == "min" and (minutes := _duration(column, cell, ratio)) is not None:
            return minutes
        if not looks_numeric(cell):
            return UNREADABLE
        if text := unit_in(cell):
            unit = units.parse(text)
            if not (unit and unit.above and units.fits(unit, target)):
                return UNREADABLE
            ratio = units.factor(unit, target, self.us)
        return self.numbers.read(self.grid, cell, "large" if ratio < 0.1 else "")[0] * ratio


def _duration(column: Column, cell: object, ratio: float) -> float | None:
    """The minutes in a cell such as 0:12:30."""
    if isinstance(cell, datetime) and cell.year <= 1904:  # a spreadsheet's day zero
        cell = cell.time()
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    if not (isinstance(cell, str) and (found := _DURATION.fullmatch(cell))):
        return None
    days, first, second, third = (float((part or "0").replace(",", ".")) for part in found.groups()[1:])
    in_hours = bool(found[5]) or column.clock in ("h:mm", "hh:mm") or ratio == 60
    if not (in_hours or column.unit or column.clock.startswith("m")):
        raise CellError(f"{cell!r} could be hours or minutes; give the unit as h:mm or mm:ss")
    minutes = (days * 24 + first) * 60 + second + third / 60 if in_hours else first + second / 60
    return -minutes if found[1] else minutes


def total(parts: Sequence[Floats]) -> Floats:
    """The sum of a role's columns. One that is blank throughout is no part; one bad part spoils the sum."""
    stacked: Floats = np.array([part for part in parts if not np.isnan(part).all()] or parts)
    return np.asarray(np.where((stacked < 0).any(axis=0), np.fmin.reduce(stacked), stacked.sum(axis=0)))
