"""Cutting delimited text into rows: the one CSV parser, for a mine's tables, plans and logs alike."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from instances.errors import InputError

START = 2**18
"""The characters of a file by which its delimiter is told."""
_DELIMITERS = "\t;|,"  # a tie goes to the first: a comma may be a decimal mark
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")

Merit = Callable[[Iterator[list[str]], str], tuple[int, ...]]


def refuse_packed(start: bytes, place: str) -> None:
    """Raise if a file begins as a workbook or an archive does."""
    if start.startswith(_PACKED):
        raise InputError(f"{place}: this is a workbook or an archive, not CSV; unpack it, or name it .xlsx")


def delimiter_of(start: str, merit: Merit) -> str:
    """The delimiter that a text declares, or else the one whose first rows have most `merit`."""
    if declared := _DECLARED.match(start):
        return declared[1]

    def first_rows(delimiter: str) -> Iterator[list[str]]:
        with suppress(InputError):  # it is raised again if this delimiter is the best
            yield from rows(io.StringIO(start[:START], newline=""), delimiter, "")

    return max(_DELIMITERS, key=lambda delimiter: merit(first_rows(delimiter), delimiter))


def rows(lines: Iterable[str], delimiter: str, place: str) -> Iterator[list[str]]:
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
