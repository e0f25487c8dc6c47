"""From a text file to its rows: the one CSV parser, for a mine's tables, plans and logs alike."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import BinaryIO

from instances.errors import InputError
from instances.files.encoding import chosen, decode_as
from instances.files.tables.grid import Grid, tidy

HEAD = 100
"""The rows that show the delimiter, the headings and what each column holds."""
_BLOCK = 2**20
_DELIMITERS = "\t;|,"  # a tie goes to the first: a comma may be a decimal mark
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")

Score = Callable[[Grid], tuple[int, ...]]
"""How well some first rows fit what is wanted."""


def encoding_of(file: BinaryIO, place: str, given: str | None, beside: Iterable[bytes] = ()) -> str:
    """The encoding of a file, which is told by its first block that is not plain ASCII."""
    file.seek(0)
    block = file.read(_BLOCK)
    if block.startswith(_PACKED):
        raise InputError(f"{place}: this is a workbook or an archive, not CSV; unpack it, or name it .xlsx")
    if b"\0" in block[:100]:  # UTF-16 cannot be cut at a line's end byte
        return chosen(block[:4000], place, given, beside)
    lines = 0
    while block and (block := block + file.readline(_BLOCK)).isascii():
        lines += block.count(b"\n")
        block = file.read(_BLOCK)
    return chosen(block and b"\n" * lines + block, place, given, beside)


def read(file: BinaryIO, place: str, encoding: str, score: Score) -> tuple[str, Iterator[list[str]]]:
    """The delimiter that a file declares or whose first rows `score` best, and the rows as they come."""
    start = "".join(islice(filter(str.strip, _lines(file, place, encoding)), HEAD))[: _BLOCK // 4]

    def head(delimiter: str) -> Grid:
        grid = Grid(place, [], delimiter)
        with suppress(InputError):  # it is raised again if this delimiter is the best
            for row in _rows(io.StringIO(start, newline=""), delimiter, place):
                grid.rows.append([tidy(cell) for cell in row])
        return grid

    declared = _DECLARED.match(start)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: score(head(mark)))
    return delimiter, _rows(_lines(file, place, encoding), delimiter, place)


def _lines(file: BinaryIO, place: str, encoding: str) -> Iterator[str]:
    """The lines, without the marks that editors, old programs and chats put at the start and the end."""
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, newline="")
    try:
        block = [text.readline().lstrip("\ufeff")]
        is_fenced = block[0].startswith("```")
        if is_fenced:
            block = ["\n"]
        while following := text.readlines(_BLOCK // 4):
            yield from block
            block = following
        end = "".join(block).rstrip("\x1a\0")
        yield from io.StringIO(end.rstrip().removesuffix("```") if is_fenced else end, newline="")
    except UnicodeDecodeError:
        file.seek(0)
        decode_as(file.read(), place, encoding)  # which raises an error with the number of the line
        raise
    finally:
        if not file.closed:
            text.detach()


def _rows(lines: Iterable[str], delimiter: str, place: str) -> Iterator[list[str]]:
    """The rows as they come. A line that declares the delimiter is an empty row."""
    taken: list[str] = []

    def noted() -> Iterator[str]:
        for index, line in enumerate(lines):
            taken.append(line)
            yield "\n" if not index and _DECLARED.match(line) else line

    number = 0
    width = 0
    try:
        for number, row in enumerate(_reader(noted(), delimiter), 1):
            if len(taken) > 1 and _swallows_rows(taken, delimiter, width):
                raise InputError(f"{place}, row {number}: a quotation mark is never closed")
            taken.clear()
            width = len(row)
            yield row
    except csv.Error as error:
        why = "a quotation mark is never closed" if len(taken) > 1 else f"broken CSV: {error}"
        raise InputError(f"{place}, row {number + 1}: {why}") from None


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _swallows_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether a row of several lines has a quote that is not properly closed, or is several whole rows."""
    try:
        list(_reader(lines, delimiter, strict=True))
    except csv.Error:
        return True
    return width > 2 and all(line.count(delimiter) == width - 1 for line in lines)
