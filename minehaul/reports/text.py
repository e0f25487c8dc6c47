"""Plain text laid out in columns. Nothing here reads markup, so a user's names stay as they are."""

import re
import unicodedata
from collections.abc import Sequence

from instances.errors import printable

WIDTH = 80
_NARROWEST = 8


def width(text: str) -> int:
    """The columns that text takes: two for a Chinese character, none for an accent."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text)


def clip(text: str, most: int, dots: str = "..") -> str:
    """Shorten text in the middle, since names tend to differ at their ends."""
    if width(text) <= most:
        return text
    head = _fitting(text, (most - len(dots) + 1) // 2)
    return head + dots + _fitting(text[::-1], most - len(dots) - width(head))[::-1]


def wrap(text: str, first: str = "", rest: str | None = None) -> list[str]:
    """Break a sentence into lines. `first` starts the first line and `rest` the others."""
    rest = " " * len(first) if rest is None else rest
    lines, line, space = [], first, ""
    for word in re.split(" +", printable(text)):
        if space and width(line + space + word) > WIDTH:
            lines.append(line)
            line, space = rest, ""
        while width(line + word) > WIDTH:
            part = _fitting(word, WIDTH - width(line))
            lines.append(line + part)
            line, word = rest, word[len(part) :]
        line, space = line + space + word, " "
    return [*lines, line.rstrip()]


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Indented columns, `<` or `>` each. Text is shortened to fit the width; figures never are."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
    texts = [index for index, side in enumerate(align) if side == "<"]
    while texts and sum(widths) + 2 * len(widths) > WIDTH:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    return ["".join(map(_padded, row, widths, align)).rstrip() for row in cells]


def _padded(cell: str, size: int, side: str) -> str:
    cell = clip(cell, size)
    space = " " * (size - width(cell))
    return "  " + (cell + space if side == "<" else space + cell)


def _fitting(text: str, most: int) -> str:
    text = text[:most]
    while width(text) > most:
        text = text[:-1]
    return text
