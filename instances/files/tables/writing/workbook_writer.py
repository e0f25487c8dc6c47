"""Writing a mine as a workbook for a planner to edit."""

import io
import math
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xlsxwriter

from instances.errors import InputError, printable
from instances.fields import SETTINGS
from instances.files.output import replacing
from instances.files.tables.csv_text import Guarded, guard
from instances.files.tables.grid import tidy
from instances.files.tables.mine.choice import GUIDE
from instances.files.tables.writing.layout import Heading, Table, lay_out, listing
from instances.mine import Instance

_LONGEST_TEXT = 32_767  # in one cell
_ADVICE = [
    "Edit the other sheets, save, and run: minehaul solve THIS-FILE.xlsx",
    "Give only what you know. The columns that most mines need come first, and dark headings are required.",
    "An empty limit is no limit, and an empty cost is 0. With no costs, the plan hauls the fewest tonne-km.",
    "Units are in the headings: _t is tonnes, _tph tonnes an hour, _kmh km/h. Grades are in percent.",
    "For another unit, put it in brackets: available_t (kt), speed_empty_kmh (mph), grade_ag (g/t).",
    "Add a row for each new site or truck type, and a grade column for each new element.",
    "A column whose heading starts with # is yours, and is not read.",
]
_SMALLEST = [
    ["pits", "name, available_t", "The faces where trucks load, and the tonnes there."],
    ["crushers", "name, demand_t", "The destinations where they tip, and the tonnes wanted."],
    ["fleet", "name, payload_t", "The tonnes in one load."],
    ["distances", "a figure for each road", "The km from each face to each destination."],
    ["settings", "shift_minutes", "Optional. Without it each truck makes one trip; with it, give speeds."],
]
_MATRIX = (
    "km from each face to each destination, the same both ways. An empty cell means no road. Its corner may "
    "say miles, minutes or cost per tonne instead. For more, replace it with a sheet named roads, as below."
)
_HEADER = {"bold": True, "bottom": 1, "num_format": "@", "align": "left", "indent": 1, "valign": "vcenter"}
_CELL = {"align": "left", "indent": 1, "valign": "top"}
_RIGHT = {"align": "right", "indent": 0}
_STYLES: dict[str, dict[str, object]] = {
    "required": {**_HEADER, "bg_color": "#1F3A5F", "font_color": "#FFFFFF"},
    "optional": {**_HEADER, "bg_color": "#DCE6F1"},
    "text": {**_CELL, "num_format": "@"},
    "number": {**_CELL, **_RIGHT},
    "value": _CELL,
    "prose": {**_CELL, "num_format": "@", "text_wrap": True},
    "title": {"bold": True, "font_size": 14},
}
_SETTINGS_WIDTHS = (20, 50, 70)
_GUIDE_WIDTHS = {"sheet": 12, "column": 26, "needed": 11, "meaning": 90}
_LINE_POINTS, _HEADER_POINTS, _TALLEST_POINTS = 15, 21, 409
_LAST_ROW = 1_048_575
_NUMBERS_ONLY = {
    "validate": "decimal",
    "criteria": ">=",
    "value": 0,
    "error_type": "warning",
    "error_message": "This takes a number of 0 or more. Leave the cell empty for none.",
}


def write_workbook(mine: Instance, path: Path) -> None:
    """Write a sheet for each table and one that explains them, whole or not at all."""
    for name in ("source", "assumed"):
        if len(getattr(mine, name) or "") >= _LONGEST_TEXT:
            raise InputError(
                f"{path}: {name} is too long for a cell, which holds {_LONGEST_TEXT:,} characters"
            )
    tables = lay_out(mine)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        for name in ("required", "optional"):
            styles[f"{name} number"] = book.add_format({**_STYLES[name], **_RIGHT})
        _write_guide(_add_sheet(book, GUIDE), mine, tables, styles)
        for name, table in tables.items():
            (_write_settings if name == "settings" else _write_table)(_add_sheet(book, name), table, styles)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_header("&C&A")
    sheet.hide_gridlines(0)  # printed too, so that empty cells can be told apart
    return sheet


def _write_table(sheet: Any, table: Table, styles: dict[str, Any]) -> None:
    for index, column in enumerate(table.columns):
        style = styles["text" if column.is_text else "number"]
        cells = [row[index] for row in table.rows]
        width = max(_width(cell) for cell in (column.text, *cells[:1000]))
        sheet.set_column(index, index, min(max(width + 4, 11), 45), style)
        _write_heading(sheet, 0, index, column, styles)
        if not (column.is_text or column.may_be_negative):
            sheet.data_validation(1, index, _LAST_ROW, index, _NUMBERS_ONLY)
        for row, cell in enumerate(cells, start=1):
            _write_cell(sheet, row, index, cell, style)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)


def _write_settings(sheet: Any, table: Table, styles: dict[str, Any]) -> None:
    for index, (column, width) in enumerate(zip(table.columns, _SETTINGS_WIDTHS, strict=True)):
        sheet.set_column(index, index, width)
        _write_heading(sheet, 0, index, Heading(column.text), styles)
    for row, cells in enumerate(table.rows, start=1):
        _fit_row(sheet, row, cells, _SETTINGS_WIDTHS)
        for index, cell in enumerate(cells):
            is_prose = index != 1 or SETTINGS[str(cells[0])].is_text
            _write_cell(sheet, row, index, cell, styles["prose" if is_prose else "value"])
    sheet.freeze_panes(1, 0)


def _write_guide(sheet: Any, mine: Instance, tables: dict[str, Table], styles: dict[str, Any]) -> None:
    sheet.hide_gridlines(2)
    sheet.write_string(0, 0, f"Haulage data for {mine.name}", styles["title"])
    for row, line in enumerate(_ADVICE, start=1):
        sheet.write_string(row, 0, line)
    for index, width in enumerate(_GUIDE_WIDTHS.values()):
        sheet.set_column(index, index, width)
    smallest = [[name, columns, "", meaning] for name, columns, meaning in _SMALLEST]
    if "roads" in tables:
        smallest[3][:2] = "roads", "pit, crusher, km"
    top = _write_part(sheet, len(_ADVICE) + 2, "The smallest useful mine", smallest, styles)
    rows = []
    for name, table in tables.items():
        if name == "distances":
            rows.append([name, "", "", _MATRIX])
            name = "roads"
            table = listing("roads", mine.model_copy(update={"roads": ()}), {})
        if name == "settings":
            rows.append(
                [name, "value", "", "The shift, the target and the prices, each explained beside it."]
            )
        else:
            rows += [[name, c.text, "required" if c.required else "", c.meaning] for c in table.columns]
    _write_part(sheet, top + 1, "Every column", rows, styles)


def _write_part(sheet: Any, top: int, title: str, rows: list[list[str]], styles: dict[str, Any]) -> int:
    """Write one table of the guide, and return the row after it."""
    sheet.write_string(top, 0, title, styles["title"])
    for index, text in enumerate(_GUIDE_WIDTHS):
        _write_heading(sheet, top + 1, index, Heading(text), styles)
    for row, cells in enumerate(rows, start=top + 2):
        _fit_row(sheet, row, cells, _GUIDE_WIDTHS.values())
        sheet.write_row(row, 0, cells, styles["prose"])
    return top + 2 + len(rows)


def _fit_row(sheet: Any, row: int, cells: Iterable[object], widths: Iterable[int]) -> None:
    """Make room for wrapped text, which not every spreadsheet does on opening a file."""
    lines = max(math.ceil(_width(cell) / (width - 3)) for cell, width in zip(cells, widths, strict=True))
    sheet.set_row(row, min(lines * _LINE_POINTS + 1, _TALLEST_POINTS))


def _write_heading(sheet: Any, row: int, index: int, column: Heading, styles: dict[str, Any]) -> None:
    style = ("required" if column.required else "optional") + ("" if column.is_text else " number")
    _write_cell(sheet, row, index, column.text, styles[style])
    sheet.set_row(row, _HEADER_POINTS)
    if column.meaning:  # shown when the heading is selected
        hint = {"validate": "any", "input_message": printable(column.meaning)[:255]}
        sheet.data_validation(row, index, row, index, hint)


def _write_cell(sheet: Any, row: int, column: int, value: object, style: Any) -> None:
    if value is None:
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, str):
        text = value if isinstance(value, Guarded) or tidy(value) == value else guard(value)
        if text.startswith("<r>"):  # XlsxWriter would take this for its own markup
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)
    elif float(f"{value:.16g}") == value:
        sheet.write_number(row, column, value, style)
    else:  # XlsxWriter keeps sixteen digits of a number, and this one needs seventeen
        sheet.write_string(row, column, repr(value), style)


def _width(cell: object) -> int:
    text = "" if cell is None else str(cell)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
