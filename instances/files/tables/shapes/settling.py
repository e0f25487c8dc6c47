"""The lines of a columns file that would settle a refusal. Only lines that will be accepted are offered."""

from collections.abc import Sequence

from instances.fields import WORDED
from instances.files import headings, units
from instances.files.tables.columns_file import IGNORE, Line
from instances.files.tables.csv_text import Guarded, to_csv
from instances.files.tables.grid import Grid, ReadingReport, View, column_letters, label
from instances.files.units import Unit

_DENSITY = "2.7 t"  # an example of what a cubic metre weighs
_MOST_LINES = 3


def advice(
    grid: Grid,
    at: tuple[int, int],
    table: str,
    fields: Sequence[str],
    report: ReadingReport,
    heads_column: bool = False,
) -> str:
    """A sentence with a line for each field, for the words `at` a row and a column. It may be empty."""
    if _is_found(grid, *at):
        heading = label(grid.cell(*at))
    elif heads_column and not isinstance(grid, View):
        heading = f"@{column_letters(at[1])}"
    else:
        return ""
    unit = units.parted(label(grid.cell(*at))).unit
    sheet = report.sheet_names.get(grid.title, table)
    lines = [_csv([sheet, heading, field, _unit(field, table, unit)]) for field in fields[:_MOST_LINES]]
    if not lines:
        return ""
    if list(fields) == [IGNORE]:
        return f" To pass over it, use a columns file (--columns) with the line {lines[0]}"
    if lines[0].endswith(_DENSITY):
        return f" If one weighs {_DENSITY}, settle it in a columns file (--columns), with the line {lines[0]}"
    return f" Or settle it in a columns file (--columns), with the line {' or '.join(lines)}"


def possible(text: str, table: str, fields: Sequence[str], has_figures: bool) -> list[str]:
    """Those of some fields that a column with this heading could fill."""
    unit = units.parted(text).unit
    quantities = headings.quantities(table)
    return [
        field
        for field in fields
        if (quantities[field] in WORDED or has_figures)
        and (not (unit and unit.above) or _unit(field, table, unit))
    ]


def _unit(field: str, table: str, unit: Unit | None) -> str:
    """The unit of a line: the heading's own, if it suits the field."""
    quantity = headings.quantities(table).get(field, "any")
    if unit and headings.target(unit, quantity):
        return str(unit)
    is_volume = unit and unit.keys("bulk") == ["stere"] and unit.scale == 1 and not unit.below
    return _DENSITY if is_volume and quantity in ("tonnage", "payload") else ""


def _is_found(grid: Grid, row: int, column: int) -> bool:
    """Whether a line with a cell's words would find that cell, and no earlier one."""
    text = label(grid.cell(row, column))
    whole = grid
    while isinstance(whole, View) and whole.whole is not None:
        whole = whole.whole
    places = [
        (r, i) for r in range(len(whole.rows))[:200] for i, cell in whole.filled(r) if label(cell) == text
    ]
    is_first = not places or whole.place(*places[0]) == grid.place(row, column)
    return bool(text) and Line("", text, "", "", "").is_text and is_first


def _csv(cells: list[str]) -> str:
    return to_csv([map(Guarded, cells)]).removesuffix("\r\n")
