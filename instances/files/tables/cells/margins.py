"""What people put around a table's data: a title, units, totals, notes, and cells that spill over."""

import math
import re
from collections.abc import Collection

from instances import times
from instances.files import headings, units, vocabulary
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.cells.values import DASHES
from instances.files.tables.grid import Grid, Merged, ReadingReport, View, label

_FOOTNOTE = re.compile(r"[#*] |(notes?|sources?|units?|备注|注|说明|单位)\s*[:：]", re.IGNORECASE)
_PLAIN = re.compile(r"\d+(\.\d+)?(e[+-]?\d+)?", re.ASCII)
_IN_UNITS = re.compile(r"\w (in|en|em) \S")  # as in "All distances in miles"


def note_row_above(grid: Grid, row: int, report: ReadingReport) -> None:
    """A title goes unremarked, but figures above the header might have been meant as data."""
    cells = [cell for _, cell in grid.filled(row)]
    if any(map(looks_numeric, cells)):
        report.notice(grid.place(row), "ignored, because it is above the header")
        if any(headings.looks_binding(label(cell)) for cell in cells):
            report.guess(f"The row {' '.join(map(label, cells))[:150]!r}, above a header, was not read.")


def refuse_split_numbers(grid: Grid, header: int, report: ReadingReport) -> None:
    """Catch a row that a bare decimal comma has made longer than its header and its neighbours."""
    rows = list(grid.below(header)) if grid.delimiter == "," and not isinstance(grid, View) else []
    usual = max(len(grid.rows[header]), min((len(grid.rows[row]) for row in rows), default=0))
    for row in (row for row in rows if len(grid.rows[row]) > usual):
        texts = [label(cell) for cell in grid.rows[row]]
        for column in range(1, len(texts)):
            if texts[column - 1].isdecimal() and texts[column].isdecimal():
                number = f"{texts[column - 1]},{texts[column]}"
                text = f"the row has more cells than the header; if {number} is one number, put it in quotes"
                report.error(grid.place(row, column - 1), text)
                break


def units_row(grid: Grid, row: int, worded: Collection[int]) -> dict[int, str] | None:
    """The unit of each column, if that is all that a row gives. The columns `worded` hold names."""
    texts = grid.texts(row)
    figures = [text for text in texts.values() if looks_numeric(text) and not (worded and _is_scaled(text))]
    if not texts or not all(texts.values()) or figures or any(map(times.find, texts.values())):
        return None
    texts = {i: re.sub(r"^[(\[](.*)[)\]]$", r"\1", text).strip() for i, text in texts.items()}
    texts = {i: text for i, text in texts.items() if text not in DASHES and not _is_no_unit(text)}
    if any(index in worded for index in texts) or not (worded or any(map(units.parse, texts.values()))):
        return None
    return texts


def _is_scaled(text: str) -> bool:
    """Whether what looks like a figure is a unit such as `1000 t`."""
    return bool((unit := units.parse(text)) and unit.above)


def _is_no_unit(text: str) -> bool:
    return text in ("text", "#", "") or any(vocabulary.says(text, key) for key in ("unit", "count"))


def is_total(text: str) -> bool:
    """Whether a label announces totals."""
    return vocabulary.says(text, "sum")


def is_footnote(grid: Grid, row: int) -> bool:
    """Whether a row is a single cell that begins as a note does."""
    if None not in (line := grid.rows[row]) and len(line) > 1 and not isinstance(line[-1], Merged):
        return False
    cells = grid.filled(row)
    text = label(cells[0][1]) if len(cells) == 1 else ""
    return bool(text) and bool(_FOOTNOTE.match(text) or (_IN_UNITS.search(text) and units.found_in(text)))


def is_totals_row(
    grid: Grid, row: int, rows: list[int], worded: Collection[int], counts: Collection[int]
) -> bool:
    """Whether the only text in a row is a word such as Total. Its first figure of `counts` must be a sum."""
    texts = [c for index, c in grid.filled(row) if index in worded and c != "-"]
    if len(texts) != 1 or not is_total(label(texts[0])):
        return False
    for index in counts:
        numbers = {r: float(text) for r in rows if _PLAIN.fullmatch(text := label(grid.cell(r, index)))}
        if row in numbers:
            return len(numbers) == len(rows) > 1 and math.isclose(2 * numbers[row], sum(numbers.values()))
    return len(rows) > 1
