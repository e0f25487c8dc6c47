"""Finding the row of headings, in a mine's tables, plans and logs alike."""

import re
from collections.abc import Collection
from datetime import date, time, timedelta
from itertools import islice, takewhile
from typing import NamedTuple

from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.grid import Grid, label
from instances.files.tables.shapes import columns
from instances.files.vocabulary import fold

HEADER_WITHIN = 50  # rows that are not empty
NAMING = frozenset({"name", "pit", "start"})  # fields that every item's row fills
WIDEST = 200  # cells of a row that may be headings
_MOMENT = re.compile(r"\d[:h时]\d\d|\d[-/.]\d+[-/.]\d")
_SURE = 4  # a row that names this many fields is no row of data


class Header(NamedTuple):
    """The row that names the most fields of a table; -1 if none names any."""

    row: int
    fields: frozenset[str]


def find_header(grid: Grid, table: str) -> Header:
    """Look for the header of a section of the vocabulary."""
    best = Header(-1, frozenset())
    most = (0, False)
    for row in islice(grid.below(-1), HEADER_WITHIN):
        texts = _texts(grid, row)
        named = {frozenset(columns.fields_named(text, table)) for text in texts} - {frozenset()}
        names_items = len(named) > 1 and any(fields & NAMING for fields in named)
        score = len(named) + 2 * names_items, len(texts) > 1 or "name" in map(fold, texts)
        if named and score > most:
            best = Header(row, frozenset().union(*named))
            most = score
        if names_items and len(named) == len(texts) and table != "log":  # a log's filters may stand above it
            break
    return best


def top_row(grid: Grid, table: str | None, given: Collection[str] = ()) -> tuple[int, bool]:
    """Where a table begins whose headings may all be unknown, and whether that row has headings or data.

    It is the row with most of the headings that a columns file has `given`, or else the one that the
    vocabulary knows, or else the fullest row of words above the figures.
    """
    rows = list(islice(grid.below(-1), HEADER_WITHIN))
    if grid.labels is not None or not rows:
        return 0, True
    wanted = set(map(fold, given)) - {""}
    found = {row: len(wanted.intersection(map(fold, _texts(grid, row)))) for row in rows}
    sizes = {row: len(grid.filled(row)) for row in rows}
    if any(found.values()):
        return max(rows, key=lambda row: (found[row], not has_figures(grid, row), sizes[row])), True
    known = find_header(grid, table) if table else None
    if known and len(known.fields) >= _SURE - 1 + has_figures(grid, known.row):
        return known.row, True
    full = [row for row in rows if 2 * sizes[row] > max(sizes.values())] or rows
    worded = list(takewhile(lambda row: not has_figures(grid, row), full))
    worded = worded or [r for r in full if sizes[r] == max(sizes.values()) and not has_figures(grid, r)]
    return (max(worded, key=sizes.__getitem__), True) if worded else (full[0], False)


def _texts(grid: Grid, row: int) -> list[str]:
    return [label(cell) for _, cell in grid.filled(row)[:WIDEST]]


def has_figures(grid: Grid, row: int) -> bool:
    """Whether a row has a number, a date or a time in it."""
    return any(
        looks_numeric(cell) or isinstance(cell, date | time | timedelta) or _MOMENT.search(label(cell))
        for _, cell in grid.filled(row)[:WIDEST]
    )
