"""Worksheets that are for paper alone: several tables down one page, and cards."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, zip_longest
from typing import Any

from rich.cells import cell_len

from instances.errors import printable
from minehaul.reports.rendering.blocks import Card, Cards, Facts, Notes, Section, Verdict, flattened
from minehaul.reports.rendering.sheets import NAVY, Book, write_text
from minehaul.reports.rendering.tables import Cell, Column, Table

_COLUMNS = 56  # narrow ones, which each table joins as it needs
_LETTERS = 2.0  # in one of them
_LINE_POINTS = 12.5
_MOST_LINES = 30  # that one row can hold
_FONT_SIZE = 9
_WIDEST = 44
_CARDS_ACROSS = 3
_CARD_LETTERS = 32
_CARD_FONT_SIZE = 10
_CARD_LINE_POINTS = 13.5
# Fitting to the page's width would override our page breaks. At this percentage three cards fit across even
# where Calibri is missing, and a wider font takes its place.
_CARD_SCALE = 80
_PAGE_POINTS = 885  # A4 has 734 within its margins, which is 917 at that scale; printers round rows up
_TITLE_POINTS = 18.0
_FOOT_POINTS = 8.0


def add_handout(book: Book, section: Section, header: str) -> None:
    """Add a sheet of cards, or one of tables and notes, one below another."""
    blocks = list(flattened(section.blocks))
    if isinstance(blocks[0], Cards):
        _add_cards(book, book.sheet(section.anchor, _CARD_SCALE, header), blocks[0].rows)
        return
    page = _Page(book, book.sheet(section.anchor, header=header))
    page.line(section.title, bold=True, font_size=15, font_color=NAVY)
    for block in blocks:
        if isinstance(block, Table | Notes):
            page.line("")
            page.line(block.title, bold=True, font_size=11, font_color=NAVY)
        if isinstance(block, Table):
            page.table(block)
        elif isinstance(block, Notes):
            for text in block.rows:
                page.line(text)
        elif isinstance(block, Verdict):
            page.line(block.title, bold=True, font_size=13)
            for text in filter(None, (block.answer, *block.details)):
                page.line(text)
        elif isinstance(block, Facts):
            for label, text in block.rows:
                page.line(f"{label}: {text}", bold=True)


class _Page:
    def __init__(self, book: Book, sheet: Any) -> None:
        self._book = book
        self._sheet = sheet
        self._sheet.set_portrait()
        self._sheet.set_margins(left=0.4, right=0.4)
        self._sheet.set_column_pixels(0, _COLUMNS - 1, 13)
        self._row = 0
        self._styles: dict[str, Any] = {}

    def line(self, text: str, **look: Any) -> None:
        self._cells([Column("")], [Cell(text, text)], [_COLUMNS], **look)

    def table(self, table: Table) -> None:
        rows = [table.cells(row) for row in table.rows]
        spans = _spans(table.columns, [*rows, *table.totals()])
        labels = [Cell(column.label, column.label) for column in table.columns]
        self._cells(table.columns, labels, spans, bold=True, bg_color=NAVY, font_color="#FFFFFF")
        for row in rows:
            self._cells(table.columns, row, spans, bottom=1, bottom_color="#D5DBE3")
        for row in table.totals():
            self._cells(table.columns, row, spans, bold=True, top=1)
        if table.note:
            self.line(table.note, font_color="#5A6675")

    def _cells(
        self, columns: Sequence[Column], cells: Sequence[Cell], spans: Sequence[int], **look: Any
    ) -> None:
        look = {"font_size": _FONT_SIZE, "valign": "top", "text_wrap": True, **look}
        lines = 1
        for column, cell, span, after in zip(columns, cells, spans, accumulate(spans), strict=True):
            own = {**look, "align": "left" if column.has_words else "right"}
            number = _number(column, cell)
            if number is not None:
                own["num_format"] = column.format.sheet
            if (style := self._styles.get(repr(own))) is None:
                style = self._styles[repr(own)] = self._book.style(**own)
            self._sheet.merge_range(self._row, after - span, self._row, after - 1, "", style)
            if number is not None:
                self._sheet.write_number(self._row, after - span, number, style)
            else:
                write_text(self._sheet, self._row, after - span, printable(cell.text)[:32_000], style)
            lines = max(lines, _lines(cell.text, span * _LETTERS * _FONT_SIZE / look["font_size"]))
        self._sheet.set_row(
            self._row, min(lines, _MOST_LINES) * _LINE_POINTS * look["font_size"] / _FONT_SIZE + 1
        )
        self._row += 1


def _number(column: Column, cell: Cell) -> float | None:
    """A cell that is only a figure, rounded as on the page. A spreadsheet would round a half another way."""
    if not isinstance(cell.value, int | float) or cell.text != column.format.text(cell.value):
        return None
    return None if column.format.decimals is None else round(cell.value, column.format.decimals)


def _spans(columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> list[int]:
    """The narrow columns that each of a table's takes. The widest gives or takes what is over."""
    wanted = []
    for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
        texts = [*column.label.split(), *(cell.text for cell in cells)]
        wanted.append(min(_WIDEST, max(map(cell_len, texts))) + 2)
    spans = [max(2, math.ceil(letters / _LETTERS)) for letters in wanted]
    while sum(spans) > _COLUMNS:
        spans[spans.index(max(spans))] -= 1
    scale = _COLUMNS / sum(spans) if max(wanted) <= _WIDEST else 1
    spans = [int(span * scale) for span in spans]
    spans[spans.index(max(spans))] += _COLUMNS - sum(spans)
    return spans


@lru_cache(maxsize=4096)
def _lines(text: str, letters: float) -> int:
    """The lines that a text wraps to. A spreadsheet does not fit the row of a merged cell itself."""
    lines = 1
    used = 0.0
    for word in text.split():
        if used and used + cell_len(word) > letters:
            lines += 1
            used = 0.0
        lines += int(cell_len(word) // (letters + 1))
        used += cell_len(word) % (letters + 1) + 1
    return lines


def _add_cards(book: Book, sheet: Any, cards: Sequence[Card]) -> None:
    """No page ends within a card."""
    sheet.set_portrait()
    sheet.set_margins(left=0.4, right=0.4)
    sheet.set_column(0, _CARDS_ACROSS - 1, _CARD_LETTERS - 2)
    edge = {"left": 1, "right": 1, "align": "left", "valign": "top", "indent": 1}
    head = book.style(**edge, top=1, bold=True, font_size=12, shrink=True)
    body = book.style(**edge, font_size=_CARD_FONT_SIZE, text_wrap=True)
    foot = book.style(top=1)
    row = 0
    points = 0.0
    breaks = []
    for band in _bands(cards):
        titles, *lines = zip_longest(*band, fillvalue="")
        rows = [
            (titles, head, _TITLE_POINTS),
            *((texts, body, max(map(_card_points, texts))) for texts in lines),
            ([""] * len(band), foot, _FOOT_POINTS),
        ]
        height = sum(own for _, _, own in rows)
        if points and points + height > _PAGE_POINTS:
            breaks.append(row)
            points = 0.0
        points += height
        for texts, style, own in rows:
            for column, text in enumerate(texts):
                write_text(sheet, row, column, printable(text), style)
            sheet.set_row(row, own)
            row += 1
    sheet.set_h_pagebreaks(breaks)


def _card_points(text: str) -> float:
    return _CARD_LINE_POINTS * min(_MOST_LINES, _lines(text, _CARD_LETTERS))


def _fits_a_page(band: Sequence[Sequence[str]]) -> bool:
    """Whether some columns, each a title and its lines, fit side by side on one page."""
    lines = list(zip_longest(*band, fillvalue=""))[1:]
    height = _TITLE_POINTS + sum(max(map(_card_points, texts)) for texts in lines) + _FOOT_POINTS
    return len(band) <= _CARDS_ACROSS and height <= _PAGE_POINTS


def _columns_of(card: Card) -> list[list[str]]:
    """A card that is too tall for a page goes on in the next columns."""
    for count in range(1, len(card.lines) + 1):
        size = math.ceil(len(card.lines) / count)
        columns = [
            [
                f"{card.truck}, continued" if first else f"{card.truck}  ({card.type})",
                *card.lines[first:][:size],
            ]
            for first in range(0, len(card.lines), size)
        ]
        if all(_fits_a_page(columns[first:][:_CARDS_ACROSS]) for first in range(0, count, _CARDS_ACROSS)):
            break
    return columns


def _bands(cards: Sequence[Card]) -> Iterator[list[list[str]]]:
    """The columns that stand side by side. Only a card that fills more than a page is in two bands."""
    band: list[list[str]] = []
    for columns in map(_columns_of, cards):
        if band and not _fits_a_page([*band, *columns]):
            yield band
            band = []
        band += columns
        while len(band) > _CARDS_ACROSS:
            yield band[:_CARDS_ACROSS]
            band = band[_CARDS_ACROSS:]
    yield band
