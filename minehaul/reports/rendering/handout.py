"""Worksheets that are for paper alone: several tables down one page, and cards."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from rich.cells import cell_len

from instances.errors import printable
from minehaul.reports.rendering.blocks import Notes, Table
from minehaul.reports.rendering.sheets import NAVY, Book, write_text

_COLUMNS = 56  # narrow ones, which each table joins as it needs
_LETTERS = 2.0  # in one of them
_LINE_POINTS = 12.5
_MOST_LINES = 32  # that one row can hold
_FONT_SIZE = 9
_WIDEST = 44
_CARDS_ACROSS = 3
_CARD_LETTERS = 36
_PAGE_POINTS = 760
_NUMBER = re.compile(r"\d{1,3}(?:,\d{3})*(\.\d+)?")


def add_blocks(book: Book, name: str, title: str, blocks: Sequence[Notes | Table]) -> None:
    """Add a sheet of tables and notes, one below another."""
    page = _Page(book, name)
    page.line(title, bold=True, font_size=15, font_color=NAVY)
    page.line(book.title)
    for block in (block for block in blocks if block.rows):
        page.line("")
        page.line(block.title, bold=True, font_size=11, font_color=NAVY)
        if isinstance(block, Table):
            page.table(block)
        else:
            for text in block.rows:
                page.line(text)


class _Page:
    def __init__(self, book: Book, name: str) -> None:
        self._book = book
        self._sheet = book.sheet(name)
        self._sheet.set_portrait()
        self._sheet.set_margins(left=0.4, right=0.4)
        self._sheet.set_column_pixels(0, _COLUMNS - 1, 13)
        self._row = 0
        self._styles: dict[str, Any] = {}

    def line(self, text: str, **look: Any) -> None:
        self._cells([text], [_COLUMNS], "<", **look)

    def table(self, table: Table) -> None:
        spans = _spans(table)
        self._cells(table.columns, spans, table.sides, bold=True, bg_color=NAVY, font_color="#FFFFFF")
        for row in table.rows:
            self._cells(row, spans, table.sides, bottom=1, bottom_color="#D5DBE3")
        if table.note:
            self.line(table.note, font_color="#5A6675")

    def _cells(self, texts: Sequence[str], spans: Sequence[int], sides: str, **look: Any) -> None:
        look = {"font_size": _FONT_SIZE, "valign": "top", "text_wrap": True, **look}
        lines = 1
        for text, span, after, side in zip(texts, spans, accumulate(spans), sides, strict=True):
            number = _NUMBER.fullmatch(text) if side == ">" else None
            own = {**look, "align": "left" if side == "<" else "right"}
            own |= {"num_format": "#,##0" + re.sub(r"\d", "0", number[1] or "")} if number else {}
            if (style := self._styles.get(repr(own))) is None:
                style = self._styles[repr(own)] = self._book.style(**own)
            self._sheet.merge_range(self._row, after - span, self._row, after - 1, "", style)
            if number:
                self._sheet.write_number(self._row, after - span, float(text.replace(",", "")), style)
            else:
                write_text(self._sheet, self._row, after - span, printable(text)[:32_000], style)
            lines = max(lines, _lines(text, span * _LETTERS))
        self._sheet.set_row(
            self._row, min(lines, _MOST_LINES) * _LINE_POINTS * look["font_size"] / _FONT_SIZE + 1
        )
        self._row += 1


def _spans(table: Table) -> list[int]:
    """The narrow columns that each of a table's takes. The widest gives or takes what is over."""
    wanted = [
        min(_WIDEST, max(*map(cell_len, heading.split() or [""]), *(cell_len(row[n]) for row in table.rows)))
        + 2
        for n, heading in enumerate(table.columns)
    ]
    spans = [max(2, math.ceil(letters / _LETTERS)) for letters in wanted]
    while sum(spans) > _COLUMNS:
        spans[spans.index(max(spans))] -= 1
    scale = _COLUMNS / sum(spans) if max(wanted) <= _WIDEST else 1
    spans = [int(span * scale) for span in spans]
    spans[spans.index(max(spans))] += _COLUMNS - sum(spans)
    return spans


def _lines(text: str, letters: float) -> int:
    """The lines that a text wraps to. A spreadsheet does not fit the row of a merged cell itself."""
    lines, used = 1, 0.0
    for word in text.split():
        if used and used + cell_len(word) > letters:
            lines, used = lines + 1, 0.0
        lines += int(cell_len(word) // (letters + 1))
        used += cell_len(word) % (letters + 1) + 1
    return lines


def add_cards(book: Book, name: str, cards: Sequence[tuple[str, Sequence[str]]]) -> None:
    """Add a sheet of cards, each a title and its lines. No page ends within a card."""
    sheet = book.sheet(name)
    sheet.set_portrait()
    sheet.set_margins(left=0.4, right=0.4)
    sheet.set_column(0, _CARDS_ACROSS - 1, _CARD_LETTERS - 3)
    edge = {"left": 1, "right": 1, "align": "left", "valign": "top", "indent": 1}
    head = book.style(**edge, top=1, bold=True, font_size=12)
    body = book.style(**edge, font_size=_FONT_SIZE, text_wrap=True)
    foot = book.style(top=1)
    row, points, breaks = 0, 0.0, []
    for first in range(0, len(cards), _CARDS_ACROSS):
        across = cards[first : first + _CARDS_ACROSS]
        texts = [
            [lines[n] if n < len(lines) else "" for _, lines in across]
            for n in range(max(len(own) for _, own in across))
        ]
        heights = [
            _LINE_POINTS * min(_MOST_LINES, max(_lines(text, _CARD_LETTERS) for text in line))
            for line in texts
        ]
        rows = [
            ([title for title, _ in across], head, 18.0),
            *((line, body, high) for line, high in zip(texts, heights, strict=True)),
            ([""] * len(across), foot, 8.0),
        ]
        if points and points + sum(own[2] for own in rows) > _PAGE_POINTS:
            breaks.append(row)
            points = 0.0
        for line, style, height in rows:
            for column, text in enumerate(line):
                write_text(sheet, row, column, printable(text), style)
            sheet.set_row(row, height)
            row += 1
            points += height
    sheet.set_h_pagebreaks(breaks)
