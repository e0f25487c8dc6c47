"""Worksheets that print well, in which a user's text is never taken for a formula."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from rich.cells import cell_len

from instances.errors import printable
from instances.files.tables.csv_text import guard
from instances.files.tables.grid import tidy
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Notes, Verdict
from minehaul.reports.rendering.tables import Table, Value
from minehaul.reports.rendering.text import clip

_A4 = 9
NAVY = "#1F3A5F"
_WIDEST = 64
_LONGEST_HEADER = 240  # of 255 characters, with room for our own codes
_PROSE_WIDTH = 84
_LINE_POINTS = 15
_TALLEST = 409  # points, the most that a row may have


class Book:
    """A workbook being filled. `title` is printed at the top of every page."""

    def __init__(self, workbook: Any, title: str, assumed: bool) -> None:
        self.workbook = workbook
        self.title = printable(title)
        self._footnote = "Some of the mine's figures are assumed: see the summary." if assumed else ""

    def summary(self, blocks: Sequence[Block]) -> None:
        """Add a sheet of the blocks as labelled sentences."""
        facts = [fact for block in blocks for fact in (("", ""), *_sentences(block))]
        sheet = self.sheet("summary")
        sheet.set_portrait()
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, 1, _PROSE_WIDTH)
        write_text(sheet, 0, 0, self.title, self.style(bold=True, font_size=15, font_color=NAVY))
        sheet.set_row(0, 24)
        bold = self.style(bold=True, valign="top", text_wrap=True)
        prose = self.style(valign="top", text_wrap=True)
        for row, (label, text) in enumerate(facts, start=1):
            write_text(sheet, row, 0, printable(label), bold)
            write_text(sheet, row, 1, printable(text), prose)
            lines = 1 + max(cell_len(text) // _PROSE_WIDTH, cell_len(label) // 22)
            sheet.set_row(row, min(_TALLEST, _LINE_POINTS * lines))  # Excel does not fit rows itself

    def table(self, table: Table) -> None:
        """Add a sheet whose first row is the columns' keys, repeated on each printed page."""
        sheet = self.sheet(table.sheet)
        rows = [table.values(row) for row in table.rows]
        lines = [1] * len(rows)
        heading_lines = 1
        for index, column in enumerate(table.columns):
            cells = [row[index] for row in rows]
            letters, is_wrapped = self._write_column(sheet, table, index, cells)
            heading_lines = max(heading_lines, len(textwrap.wrap(column.key, max(letters, 1))))
            if is_wrapped:
                lines = [max(most, _lines(cell)) for most, cell in zip(lines, cells, strict=True)]
        for row, count in enumerate(lines, start=1):
            if count > 1:  # a spreadsheet does not always fit rows itself
                sheet.set_row(row, min(_TALLEST, _LINE_POINTS * count))
        if rows:
            sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
        sheet.set_row(0, (heading_lines + 1) * _LINE_POINTS)  # the filter buttons sit below the headings
        sheet.freeze_panes(1, 1 if table.fills else 0)
        sheet.repeat_rows(0)
        if table.chart and len(rows) > 1:
            sheet.insert_chart(len(rows) + 2, 0, self._chart(table, table.chart))

    def _write_column(self, sheet: Any, table: Table, index: int, cells: list[Value]) -> tuple[int, bool]:
        """Write its heading, cells and total. Return its width in letters, and whether its cells wrap."""
        column = table.columns[index]
        numbers = column.format.sheet
        look: dict[str, object] = {"align": "left", "valign": "top", "indent": 1}
        if numbers:
            look = {"num_format": numbers, "align": "right", "valign": "top"}
        total = table.total.get(column.key) if table.total else None
        letters = max(*map(cell_len, column.key.split(" ")), _longest([*cells, total], numbers))
        size = letters + (2 if numbers else 3 if table.fills else 4)
        sheet.set_column(index, index, min(size, _WIDEST))
        heading = self.style(**look, bold=True, bg_color=NAVY, font_color="#FFFFFF", text_wrap=True)
        write_text(sheet, 0, index, column.key, heading)
        is_wrapped = size > _WIDEST or any(isinstance(cell, str) and "\n" in cell for cell in cells)
        body = self.style(**look, bottom=1, bottom_color="#D5DBE3", text_wrap=is_wrapped)
        filled: dict[Value, Any] = {
            text: self.style(**look, bg_color=fill) for text, fill in (table.fills or {}).items()
        }
        for row, cell in enumerate(cells, start=1):
            _write(sheet, row, index, cell, filled.get(cell, body) if index else body)
        if table.total:  # after a blank row, so that sorting and filtering leave it alone
            _write(sheet, len(cells) + 2, index, total, self.style(**look, bold=True, top=1))
        return letters, is_wrapped

    def _chart(self, table: Table, keys: tuple[str, str]) -> Any:
        chart = self.workbook.add_chart({"type": "scatter"})
        grid = {"visible": True, "line": {"color": "#D9DEE5"}}
        cells = []
        for set_axis, key in zip((chart.set_x_axis, chart.set_y_axis), keys, strict=True):
            index = [column.key for column in table.columns].index(key)
            column = table.columns[index]
            cells.append([table.sheet, 1, index, len(table.rows), index])
            ends = _axis_ends([column.of(row) for row in table.rows])
            set_axis({"name": key, "major_gridlines": grid, "num_format": "#,##0", **ends})
        marker = {"type": "circle", "size": 8, "fill": {"color": "#2F6FB0"}, "border": {"none": True}}
        chart.add_series({"categories": cells[0], "values": cells[1], "marker": marker})
        chart.set_legend({"none": True})
        chart.set_size({"width": 820, "height": 380})
        return chart

    def sheet(self, name: str, print_scale: int | None = None, header: str = "") -> Any:
        """Add an empty sheet that prints on A4, at a scale in percent or else fitted to the page's width."""
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        if print_scale:
            sheet.set_print_scale(print_scale)
        else:
            sheet.fit_to_pages(1, 0)
        sheet.set_header(f"&L{_header_text(printable(header) or self.title)}&R&A")
        sheet.set_footer(f"&L{self._footnote}&RPage &P of &N")
        return sheet

    def style(self, **look: object) -> Any:
        """A format for cells."""
        return self.workbook.add_format(look)


def _axis_ends(values: list[float]) -> dict[str, float]:
    """Round ends for an axis, which a spreadsheet would otherwise start at zero."""
    step = 10 ** math.floor(math.log10(max(values) - min(values) or 1))
    return {"min": step * math.floor(min(values) / step), "max": step * math.ceil(max(values) / step)}


def _sentences(block: Block) -> Sequence[tuple[str, str]]:
    match block:
        case Verdict(_, answer, details):
            return [("Verdict", answer), *(("Run", detail) for detail in details)]
        case Facts() | Cautions():
            return block.rows
        case Notes(title, notes):
            return [("" if index else title, note) for index, note in enumerate(notes)]
        case Table():
            return _sentences(Notes(block.title, [_row_in_words(block, row) for row in block.rows]))
    return [("", block)] if isinstance(block, str) else []


def _row_in_words(table: Table, row: object) -> str:
    first, *others = table.cells(row)
    named = (
        f"{column.label} {own.text}"
        for column, own in zip(table.columns[1:], others, strict=True)
        if own.text
    )
    return ": ".join(filter(None, [first.text, ", ".join(named)]))


def _header_text(text: str, most: int = 110) -> str:
    """Double each &, which begins a code. XlsxWriter sees a picture even in &&G, so a no-op parts the two."""
    coded = re.sub(r"&(?=G|\[Picture\])", "&&B&B", clip(text, most).replace("&", "&&"))
    return coded if len(coded.encode("utf-16")) < 2 * _LONGEST_HEADER else _header_text(text[:most], most - 1)


def _lines(cell: Value) -> int:
    """Those that a cell takes in the widest column."""
    return sum(1 + cell_len(line) // (_WIDEST - 4) for line in str(cell).split("\n"))


def _longest(cells: list[Value], numbers: str | None) -> int:
    lines = {line for cell in cells if isinstance(cell, str) for line in cell.split("\n")}
    texts = max(map(cell_len, lines), default=0)
    largest = max(
        (abs(cell) for cell in cells if isinstance(cell, int | float) and cell < math.inf), default=0
    )
    return max(texts, len(f"{largest:,.0f}") + min(len((numbers or "").partition(".")[2]), 4) + 2)


def _write(sheet: Any, row: int, column: int, cell: Value, style: Any) -> None:
    if cell is None or cell == math.inf:
        sheet.write_blank(row, column, None, style)
    elif isinstance(cell, str):  # a name that the reader would trim is guarded, so that it reads back
        write_text(sheet, row, column, cell if not cell or tidy(cell) == cell else guard(cell), style)
    else:
        sheet.write_number(row, column, cell, style)


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Write text as text, whatever it looks like."""
    if text.startswith("<r>"):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
