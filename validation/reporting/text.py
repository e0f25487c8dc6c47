"""A report in the terminal. Nothing here reads markup, so a user's names stay as they are."""

import re
import shutil
import sys
import unicodedata
from collections.abc import Iterator, Sequence

from instances.errors import printable
from validation.reporting.blocks import Best, Block, Cautions, Facts, Notes, Section, Table, Verdict, filled

_NARROWEST = 15
_PLAIN_SIGNS = str.maketrans(
    {"≤": "<=", "≥": ">=", "–": "-", "−": "-", "×": "x", "χ": "chi", "²": "2", "·": "*"}
)


def show(blocks: Sequence[Block], *, wide: bool = False) -> None:
    """Print everything but the figures, in 80 columns or, if `wide`, in as many as the terminal has."""
    text = _text(blocks, shutil.get_terminal_size((132, 0)).columns if wide else 80)
    if sys.stdout.isatty():
        from rich.console import Console  # it knows which terminals can show bold
        from rich.text import Text

        Console().print(Text.from_ansi(text), soft_wrap=True)
    else:
        print(text)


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


def _text(blocks: Sequence[Block], room: int) -> str:
    return "\n\n".join(filter(None, ("\n".join(_lines(block, room)) for block in filled(blocks))))


def _lines(block: Block, room: int) -> Iterator[str]:
    if isinstance(block, Verdict | Notes | Facts | Table | Section):
        yield from map(_bold, _wrap(block.title, room))
    match block:
        case str():
            yield from _wrap(block, room)
        case Verdict(_, answer, details):
            yield from (line for text in (answer, *details) for line in _wrap(text, room))
        case Notes(_, notes):
            yield from (line for note in notes for line in _wrap(note, room, "  - "))
        case Facts(_, facts):
            indent = max(8, *(len(label) for label, _ in facts)) + 2
            yield from (line for label, text in facts for line in _wrap(text, room, label.ljust(indent)))
        case Cautions(cautions):
            yield from (line for label, text in cautions for line in _wrap(text, room, f"{label}: "))
        case Table():
            yield from _table(block, room)
            yield from _wrap(block.note, room)
        case Section():
            yield _text(block.blocks, room)


def _wrap(text: str, room: int, first: str = "") -> list[str]:
    """Break a sentence into lines, which hang from `first`."""
    lines, line, space, rest = [], first, "", " " * len(first)
    for word in re.split(" +", _shown(text)):
        if space and width(line + space + word) > room:
            lines.append(line)
            line, space = rest, ""
        while width(line + word) > room > len(rest) + 1:
            part = _fitting(word, room - width(line))
            lines.append(line + part)
            line, word = rest, word[len(part) :]
        line, space = line + space + word, " "
    return [*lines, line.rstrip()] if text else []


def _table(table: Table, room: int) -> Iterator[str]:
    """Words are shortened to fit. Figures never are: columns that still do not fit continue below."""
    rows, sides = [table.columns, *table.rows], table.sides
    widths = [max(width(_shown(cell)) for cell in column) for column in zip(*rows, strict=True)]
    while sum(widths) + 2 * len(widths) > room:
        widest = max(range(len(widths)), key=lambda column: widths[column] * (sides[column] == "<"))
        if widths[widest] <= _NARROWEST or sides[widest] != "<":
            break
        widths[widest] -= 1
    groups = [[0]]
    for column in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[other] + 2 for other in (*groups[-1], column)) > room:
            groups.append([0])
        groups[-1].append(column)
    for group in groups:
        yield from ("".join(_padded(row[c], widths[c], sides[c]) for c in group).rstrip() for row in rows)


def _padded(cell: str, size: int, side: str) -> str:
    text = clip(_shown(cell), size)
    space, text = " " * (size - width(text)), _bold(text) if isinstance(cell, Best) else text
    return "  " + (text + space if side == "<" else space + text)


def _shown(text: str) -> str:
    return printable(
        text if "utf" in (sys.stdout.encoding or "utf").lower() else text.translate(_PLAIN_SIGNS)
    )


def _bold(text: str) -> str:
    return f"\x1b[1m{text}\x1b[0m" if sys.stdout.isatty() else text


def _fitting(text: str, most: int) -> str:
    text = text[:most]
    while width(text) > most:
        text = text[:-1]
    return text
