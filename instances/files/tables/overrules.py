"""A mine's columns file: rows of `table,heading,field,unit` that overrule the vocabulary.

Each heading is put into our own words before its table is read, so that nothing else need know of it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from instances.errors import InputError, suggestion
from instances.files import headings, units
from instances.files.tables.cells import grades
from instances.files.tables.grid import Grid, label
from instances.files.tables.mine.choice import TABLES, Sheet, peek, table_named
from instances.files.tables.shapes.columns import GRADE_FIELDS
from instances.files.vocabulary import fold

IGNORE = "ignore"
_REST = "*"  # as a heading: every column that no other rule names
_APART = ("plan", "refuelling")  # tables that are no part of a mine
_ALSO = {"settings": ["fleet"], "shovels": ["pits"], "crushers": ["stockpiles"], "roads": ["segments"]}
_SECTIONS = {"distances": "roads"}
_LONGEST_SEARCH = 200  # rows at each end of a table in which a heading or a note is looked for


class Overrule(NamedTuple):
    """A row of a columns file."""

    table: str
    """One of our tables, or the name of a sheet or file."""
    heading: str
    field: str
    unit: str
    place: str


def read(grid: Grid) -> list[Overrule]:
    """The rows of a columns file that name a field."""
    for header in grid.below(-1):
        at = {fold(label(cell)): index for index, cell in grid.filled(header)}
        if at.keys() >= {"table", "heading", "field"}:
            break
    else:
        raise InputError(
            f"{grid.title}: a mine's columns file needs the headings table, heading, field and unit"
        )
    found = []
    for row in grid.below(header):
        cells = (label(grid.cell(row, at[name])) if name in at else "" for name in Overrule._fields[:-1])
        table, heading, field, unit = cells
        if field:
            found.append(Overrule(table, heading, field, unit, grid.place(row)))
    return found


def applied(sheets: Sequence[Sheet], rules: Sequence[Overrule]) -> list[Sheet]:
    """The sheets with their headings reworded. One that only the rules identify is named for its table."""
    rules = [rule for rule in rules if rule.table not in _APART]
    faults = []
    kept = list(sheets)
    for table in dict.fromkeys(rule.table for rule in rules):
        own = [rule for rule in rules if rule.table == table]
        alike = ("roads", "distances") if table in ("roads", "distances") else (table,)
        named = [s for s in kept if fold(s.name) == fold(table) or table_named(s.name) in alike]
        holding = [s for s in kept if not any(_absent(peek(s), own))] if not named else []
        if named and all((rule.heading, rule.field) == (_REST, IGNORE) for rule in own):
            kept = [sheet for sheet in kept if sheet not in named]
            continue
        if not named and len(holding) != 1:
            hint = suggestion(table, [*TABLES, *(sheet.name for sheet in sheets)])
            faults.append(
                f"{own[0].place}: no table is named {table!r}, and {len(holding) or 'none'} have these "
                f"headings{hint}"
            )
            continue
        for rule in own:
            if all(any(_absent(peek(sheet), [rule])) for sheet in named or holding):
                faults.append(f"{rule.place}: the table {table!r} has no heading {rule.heading!r}")
            elif fault := _fault(rule, _section(table_named(table))):
                faults.append(f"{rule.place}: {fault}")
        for sheet in named or holding:
            name = sheet.name if named else table
            kept[kept.index(sheet)] = Sheet(name, sheet.place, partial(_load, sheet, own))
    if faults:
        raise InputError(*faults)
    return kept


def for_table(grid: Grid, table: str, rules: Sequence[Overrule]) -> Grid:
    """A plan or refuelling records, under their rules. One file may serve tables that lack a heading."""
    own = [rule for rule in rules if rule.table == table]
    if faults := [f"{rule.place}: {fault}" for rule in own if (fault := _fault(rule, table))]:
        raise InputError(*faults)
    return _reworded(grid, own) if own else grid


def _section(table: str | None) -> str | None:
    return _SECTIONS.get(table or "", table)


def _load(sheet: Sheet, rules: Sequence[Overrule], names: Iterable[str]) -> Grid:
    return _reworded(sheet.load(names), rules)


def _positions(grid: Grid, heading: str) -> list[tuple[int, int]]:
    """Where a heading first stands, as it is written or else but for its case and spacing."""
    rows = range(len(grid.rows))
    cells = [
        (r, i, label(c))
        for r in (*rows[:_LONGEST_SEARCH], *rows[-_LONGEST_SEARCH:])
        for i, c in grid.filled(r)
    ]
    found = [(row, index) for row, index, text in cells if text == heading]
    return (found or [(row, index) for row, index, text in cells if fold(text) == fold(heading) != ""])[:1]


def _absent(grid: Grid, rules: Sequence[Overrule]) -> list[bool]:
    return [rule.heading != _REST and not _positions(grid, rule.heading) for rule in rules]


def _reworded(grid: Grid, rules: Sequence[Overrule]) -> Grid:
    rows = list(grid.rows)
    named = [at for rule in rules if rule.field != IGNORE for at in _positions(grid, rule.heading)]
    if named and any(rule.heading == _REST for rule in rules):
        kept = {index for _, index in named}
        rows = [[cell if index in kept else None for index, cell in enumerate(row)] for row in rows]
    for rule in rules:
        for row, index in _positions(grid, rule.heading):
            text: str | None = f"{rule.field} ({rule.unit})" if rule.unit else _with_own_unit(rule)
            if rule.field == IGNORE:
                text = f"Note: {rule.heading}" if len(grid.filled(row)) > 1 else None
            rows[row] = [*rows[row][:index], text, *rows[row][index + 1 :]]
    return replace(grid, rows=rows)


def _with_own_unit(rule: Overrule) -> str:
    """With no unit in the rule, one in the heading still holds."""
    unit = next(units.readings(rule.heading))[1]
    return f"{rule.field} ({unit})" if unit and unit.above else rule.field


def _fault(rule: Overrule, section: str | None) -> str | None:
    sections = [section] if section else [table for table in TABLES if table not in _SECTIONS]
    sections += _ALSO.get(section or "", [])
    fields = {field: table for table in sections for field in headings.quantities(table)}
    if rule.field == IGNORE or (
        GRADE_FIELDS.keys() & sections and rule.field.startswith("grade_") and grades.parse(rule.field)
    ):
        return None
    if rule.field not in fields:
        hint = suggestion(rule.field, fields) or f"; the fields are {', '.join(fields)} and {IGNORE}"
        return f"unknown field {rule.field!r}{hint}"
    if rule.unit and not headings.meanings(f"{rule.field} ({rule.unit})", fields[rule.field]):
        unit = units.parse(rule.unit)
        wanted = headings.targets(headings.quantities(fields[rule.field])[rule.field])[:1]
        advice = ", such as '2.7 t' for a bcm of that density" if unit and unit.keys("bulk") else ""
        return f"{units.mismatch(unit, wanted)}{advice}" if unit else f"unknown unit {rule.unit!r}"
    return None
