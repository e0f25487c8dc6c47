"""One sheet that holds the facts of several tables, such as a list of roads with each face's tonnes.

A columns file says so by naming its columns under each of those tables.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from instances.fields import TABLES
from instances.files.tables.columns_file import REST, Line
from instances.files.tables.grid import Grid
from instances.files.tables.header import HEADER_WITHIN
from instances.files.tables.mine.choice import Sheet, peek, section_named, section_of, table_named
from instances.files.tables.shapes.columns import fields_named
from instances.files.vocabulary import fold


def split(sheets: Sequence[Sheet], lines: Sequence[Line]) -> list[Sheet]:
    """The sheets, with one more for each table that has none, and whose columns stand in another's."""
    named = {section_named(sheet.name) for sheet in sheets}
    named |= {fold(sheet.name) for sheet in sheets}
    borrowers: dict[Sheet, dict[str, set[int]]] = {}
    for table in dict.fromkeys(line.table for line in lines if line.table in TABLES.keys() - named):
        own = [line for line in lines if line.table == table]
        holders = {sheet: columns for sheet in sheets if (columns := _columns(peek(sheet), own))}
        if len(holders) > 1:
            holders = {sheet: columns for sheet, columns in holders.items() if not table_named(sheet.name)}
        if len(holders) == 1:
            [(sheet, columns)] = holders.items()
            borrowers.setdefault(sheet, {})[table] = columns
    return [part for sheet in sheets for part in _parts(sheet, borrowers.get(sheet, {}), lines)]


def _parts(sheet: Sheet, tables: dict[str, set[int]], lines: Sequence[Line]) -> list[Sheet]:
    """The columns that no line names stay with the sheet's own table, or else with the first."""
    own_table = table_named(sheet.name)
    if not tables or (len(tables) == 1 and not own_table):
        return [sheet]
    grid = peek(sheet)
    theirs = [line for line in lines if line.table in tables]
    header = _header(grid, theirs)
    texts = grid.texts(header)
    rest = set(range(grid.width)).difference(*tables.values())
    if own_table:
        section = section_of(own_table)
        understood = {index for index, text in texts.items() if fields_named(text, section)}
        own = _columns(grid, [line for line in lines if table_named(line.table) == own_table])
        is_kept = any(not fields_named(texts[i], table) for i in understood & rest for table in tables)
        if len(tables) == 1 and not own and (not is_kept or any(line.heading == REST for line in theirs)):
            return [sheet]  # the lines only say that it is another table than its name suggests
        parts = {sheet.name: rest | understood | own, **tables}
    else:
        first = next(iter(tables))
        parts = tables | {first: tables[first] | rest}
    return [Sheet(name, sheet.place, partial(_load, sheet, header, kept)) for name, kept in parts.items()]


def _header(grid: Grid, lines: Sequence[Line]) -> int:
    """The first row that has most of the headings that some lines name."""

    def found(row: int) -> int:
        texts = grid.texts(row)
        return sum(bool(line.among(texts)) for line in lines if line.is_text)

    return max(islice(grid.below(-1), HEADER_WITHIN), key=found, default=0)


def _columns(grid: Grid, lines: Sequence[Line]) -> set[int]:
    """The columns that some lines name; none if the sheet lacks one."""
    texts = grid.texts(_header(grid, lines)) if grid.rows else {}
    by_text = [line.among(texts)[:1] for line in lines if line.is_text]
    by_place = {line.position for line in lines if line.position is not None}
    if not all(by_text) or max(by_place, default=0) >= grid.width:
        return set()
    return by_place.union(*by_text)


def _load(sheet: Sheet, header: int, kept: Collection[int], names: Iterable[str]) -> Grid:
    """Some columns of a sheet. A row that then says only what an earlier one did is left empty."""
    grid = sheet.load(names)
    rows = grid.rows[:header]
    seen = set()
    for row in grid.rows[header:]:
        cells = tuple(cell if index in kept else None for index, cell in enumerate(row))
        rows.append([] if cells in seen else list(cells))
        seen.add(cells)
    return replace(grid, rows=rows)
