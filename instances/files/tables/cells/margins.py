"""What people put around a table's data: a title, units, totals, notes, and cells that spill over."""

import re
from collections.abc import Mapping

from instances.files.tables import headings
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.grid import Grid, Report, label

_FOOTNOTE = re.compile(r"[#*] |(notes?|sources?|备注|注|说明)\s*[:：]", re.IGNORECASE)
_NO_UNIT = ("-", "–", "—", "unit", "units", "单位")


def note_rows_above(grid: Grid, header: int, report: Report) -> None:
    """A title goes unremarked, but figures above the header might have been meant as data."""
    for row in range(header):
        if any(looks_numeric(cell) for _, cell in grid.filled(row)):
            report.notice(grid.place(row), "ignored, because it is above the header")


def refuse_split_numbers(grid: Grid, header: int, report: Report) -> None:
    """Catch a row that a bare decimal comma has made longer than its header and its neighbours."""
    rows = list(grid.below(header)) if grid.delimiter == "," else []
    usual = max(len(grid.rows[header]), min((len(grid.rows[row]) for row in rows), default=0))
    for row in (row for row in rows if len(grid.rows[row]) > usual):
        texts = [label(cell) for cell in grid.rows[row]]
        for column in range(1, len(texts)):
            if texts[column - 1].isdecimal() and texts[column].isdecimal():
                number = f"{texts[column - 1]},{texts[column]}"
                text = f"the row has more cells than the header; if {number} is one number, put it in quotes"
                report.error(grid.place(row, column - 1), text)
                break


def is_units_row(grid: Grid, row: int, fields: Mapping[int, str], report: Report) -> bool:
    """Whether a row only gives the units of the columns `fields`. A unit that is not ours is a fault."""
    cells = {index: cell for index, cell in grid.filled(row) if index in fields}
    units = {index: label(cell).strip("()[] ") for index, cell in cells.items()}
    units = {index: unit for index, unit in units.items() if unit.casefold() not in _NO_UNIT}
    is_data = any(map(looks_numeric, cells.values())) or not all(units.values())
    if is_data or not cells or any(fields[index] in headings.TEXT_FIELDS for index in units):
        return False
    for index, unit in units.items():
        if not headings.is_unit(unit, fields[index]):
            text = f"{unit!r} is not the unit of {fields[index]}; convert the figures, or delete this row"
            report.error(grid.place(row, index), text)
    report.notice(grid.place(row), "ignored, because it is a row of units")
    return True


def is_footnote(grid: Grid, row: int) -> bool:
    """Whether a row is a single cell that begins as a note does."""
    cells = grid.filled(row)
    return len(cells) == 1 and _FOOTNOTE.match(label(cells[0][1])) is not None


def is_totals_row(grid: Grid, row: int, rows: list[int], fields: Mapping[int, str]) -> bool:
    """Whether the only text in a row is a word such as Total. A count in it must add up the others."""
    texts = [c for index, c in grid.filled(row) if fields.get(index) in headings.TEXT_FIELDS and c != "-"]
    if len(texts) != 1 or not headings.is_total(label(texts[0])):
        return False
    for index in (index for index, name in fields.items() if name == "count"):
        counts = {r: int(text) for r in rows if (text := label(grid.cell(r, index))).isdecimal()}
        if row in counts and 2 * counts[row] != sum(counts.values()):
            return False
    return len(rows) > 1
