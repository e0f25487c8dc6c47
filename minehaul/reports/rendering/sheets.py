"""Worksheets that print well, in which a user's text is never taken for a formula."""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlsxwriter
from rich.cells import cell_len

from instances.errors import printable
from instances.files.output import replacing
from instances.files.tables.csv_text import guard
from instances.files.tables.grid import tidy
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Notes, Table, Verdict, filled
from minehaul.reports.rendering.text import clip

_NUMBERS = {  # the headings of figures, by their format; any other column holds text
    "#,##0": ("point", "trucks", "trips", "route_changes", "bays"),
    "#,##0.0": (
        *("tonnes", "km", "empty_km", "minutes", "cycle_minutes", "fuel", "co2_kg"),
        *("min_t", "max_t", "cap_kg", "avoided_kg"),
        *("asked_t", "planned_t", "tipped_t", "shortfall_t", "p5_t", "p95_t", "loads", "minute"),
        *("waiting_minutes", "late_waiting_minutes", "at_shovel", "loading_from", "loaded_at", "at_tip"),
        *("tipping_from", "tipped_at", "back_at"),
        *("gradient_pct", "trucks_an_hour", "graded_co2_kg", "graded_cost"),
        *("available_t", "required_t", "demand_t", "capacity_t", "least_t", "most_t"),
        *(
            "quickest_minutes",
            "slowest_minutes",
            "queue_hours",
            "idle_hours",
            "saved_empty_km",
            "saved_hours",
        ),
    ),
    "#,##0.00": (
        *(
            "cost",
            "truck_cost",
            "fuel_cost",
            "carbon_cost",
            "hourly_cost",
            "charges",
            "step_cost_per_t",
            "mean_cost_per_t",
        ),
        *("bound", "baseline", "plan", "saved"),
    ),
    "[<0.1]0.0######;[<100]0.0##;#,##0.0": (
        "used",
        "min",
        "max",
        "lower",
        "upper",
        "planned",
        "mean",
        "p5",
        "p95",
    ),
    "General": ("value", "target", "delivered", "planned_cost"),
    "#,##0.000": ("cost_per_t",),
    "0.0%": ("share", "utilisation", "within", "hours_within"),
    "[=0]0%;[<0.0001]0.0E+00;0.00%": ("gap",),
}
_A4 = 9
NAVY = "#1F3A5F"
_WIDEST = 48
_LONGEST_HEADER = 240  # of 255 characters, with room for our own codes
_PROSE_WIDTH = 84
_LINE_POINTS = 15
_TALLEST = 409  # points, the most that a row may have

Cell = str | float | None


class Book:
    """A workbook being filled. `title` is printed at the top of every page."""

    def __init__(self, workbook: Any, title: str, assumed: bool) -> None:
        self.workbook = workbook
        self.title = printable(title)
        self._footnote = "Some of the mine's figures are assumed: see the summary." if assumed else ""

    def summary(self, blocks: Sequence[Block]) -> None:
        """Add a sheet of the blocks as labelled sentences."""
        facts = [fact for block in filled(blocks) for fact in (("", ""), *_sentences(block))]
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
            lines = 1 + max(
                cell_len(text) // _PROSE_WIDTH, cell_len(label) // 22
            )  # Excel does not fit rows itself
            sheet.set_row(row, min(_TALLEST, _LINE_POINTS * lines))

    def table(
        self,
        name: str,
        headings: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        total: Sequence[Cell] | None = None,
        lines: str | None = None,
        formats: Mapping[str, str] | None = None,
    ) -> Any:
        """Add a sheet whose first row is the headings, repeated on each printed page.

        The column headed `lines` holds several lines in a cell, and the rows are made tall enough for them.
        `formats` gives a heading of the user's the number format of one of ours.
        """
        sheet = self.sheet(name)
        for index, heading in enumerate(headings):
            like = (formats or {}).get(heading, heading)
            numbers = next((form for form, names in _NUMBERS.items() if like in names), None)
            look: dict[str, object] = {"align": "left", "indent": 1}
            if numbers:
                look = {"num_format": numbers, "align": "right"}
            cells = [row[index] for row in (*rows, *([total] if total else ()))]
            size = max(cell_len(heading), _longest(cells, numbers)) + (2 if numbers else 4)
            sheet.set_column(
                index, index, _fit_lines(sheet, cells) if heading == lines else min(size, _WIDEST)
            )
            head = self.style(**look, bold=True, bg_color=NAVY, font_color="#FFFFFF", valign="top")
            write_text(sheet, 0, index, heading, head)
            look |= {"valign": "top"} if lines else {}
            wrapped = size > _WIDEST or heading == lines
            body = self.style(**look, bottom=1, bottom_color="#D5DBE3", text_wrap=wrapped)
            for row, cell in enumerate(cells[: len(rows)], start=1):
                _write(sheet, row, index, cell, body)
            if total:  # after a blank row, so that sorting and filtering leave it alone
                _write(sheet, len(rows) + 2, index, total[index], self.style(**look, bold=True, top=1))
        if rows:
            sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        sheet.set_row(0, 2 * _LINE_POINTS)  # the filter buttons sit below the headings
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def sheet(self, name: str) -> Any:
        """Add an empty sheet that prints on A4."""
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_header(f"&L{_header_text(self.title)}&R&A")
        sheet.set_footer(f"&L{self._footnote}&RPage &P of &N")
        return sheet

    def style(self, **look: object) -> Any:
        """A format for cells."""
        return self.workbook.add_format(look)


@contextmanager
def writing(
    path: Path, summary: Sequence[Block], assumed: bool, first: Callable[[Book], None] | None = None
) -> Iterator[Book]:
    """Yield a book with the `summary`, after any sheets that `first` adds. Write it whole or not at all."""
    title = next(block.title for block in summary if isinstance(block, Verdict))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook, title, assumed)
        if first:
            first(book)
        book.summary(summary)
        yield book
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _sentences(block: Block) -> Sequence[tuple[str, str]]:
    match block:
        case Verdict(_, answer, details):
            return [("Verdict", answer), *(("Run", detail) for detail in details)]
        case Facts() | Cautions():
            return block.rows
        case Notes(title, notes):
            return [("" if index else title, note) for index, note in enumerate(notes)]
        case Table(title, (_, *columns), rows):
            named = (zip(columns, row[1:], strict=True) for row in rows)
            texts = (", ".join(f"{column} {cell}" for column, cell in pairs if cell) for pairs in named)
            return _sentences(
                Notes(title, [f"{row[0]}: {text}" for row, text in zip(rows, texts, strict=True)])
            )
    return [("", block)] if isinstance(block, str) else []


def _header_text(text: str, most: int = 110) -> str:
    """Double each &, which begins a code. XlsxWriter sees a picture even in &&G, so a no-op parts the two."""
    coded = re.sub(r"&(?=G|\[Picture\])", "&&B&B", clip(text, most).replace("&", "&&"))
    return coded if len(coded.encode("utf-16")) < 2 * _LONGEST_HEADER else _header_text(text[:most], most - 1)


def _fit_lines(sheet: Any, cells: list[Cell]) -> int:
    """Make each row tall enough for its cell's lines, and return the width that the column needs."""
    lengths = [[*map(cell_len, str(cell).split("\n"))] for cell in cells]
    for row, own in enumerate(lengths, start=1):
        sheet.set_row(row, min(_TALLEST, _LINE_POINTS * sum(1 + n // _PROSE_WIDTH for n in own)))
    return min(max(map(max, lengths), default=0), _PROSE_WIDTH) + 4


def _longest(cells: list[Cell], numbers: str | None) -> int:
    texts = max((cell_len(cell) for cell in cells if isinstance(cell, str)), default=0)
    largest = max((abs(cell) for cell in cells if isinstance(cell, int | float)), default=0)
    return max(texts, len(f"{largest:,.0f}") + min(len((numbers or "").partition(".")[2]), 4) + 2)


def _write(sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    if cell is None:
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
