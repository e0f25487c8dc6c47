"""Applying a columns file to a mine's tables, where it overrules the vocabulary.

Each heading is put into our own words before its table is read, so that nothing else need know of it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from instances.errors import InputError, suggestion
from instances.fields import units_of
from instances.files import headings, units
from instances.files.tables.cells import grades, margins
from instances.files.tables.cells.values import DASHES
from instances.files.tables.columns_file import IGNORE, LOG, REST, Ignored, Line
from instances.files.tables.grid import Grid, View, column_letters, label
from instances.files.tables.header import top_row
from instances.files.tables.mine.choice import TABLES, Sheet, peek, section_named, section_of, table_named
from instances.files.tables.shapes.columns import GRADE_FIELDS, fields_named
from instances.files.tables.shapes.listing import upright
from instances.files.vocabulary import fold

_APART = ("plan", "refuelling", LOG)  # tables that are no part of a mine
_ALSO = {  # the other tables whose fields a table may hold
    "settings": ["fleet"],
    "shovels": ["pits"],
    "crushers": ["stockpiles"],
    "roads": ["segments", "pits", "crushers", "settings", "fleet"],  # a matrix has margins and settings
}
_YEARS = range(2001, 2100)
_LONGEST_SEARCH = 200  # rows at each end of a table in which a heading or a note is looked for


def applied(sheets: Sequence[Sheet], rules: Sequence[Line]) -> list[Sheet]:
    """The sheets with their headings reworded. One that only the rules identify is named for its table."""
    rules = [rule for rule in rules if rule.table not in _APART]
    faults = []
    kept = list(sheets)
    for table in dict.fromkeys(rule.table for rule in rules):
        own = [rule for rule in rules if rule.table == table]
        named = [s for s in kept if fold(s.name) == fold(table) or section_named(s.name) == section_of(table)]
        if not named and table == "settings" and all(rule.constant for rule in own):
            named = [Sheet.holding(table, Grid(own[0].place, [["key", "value"]], ","))]
            kept += named
        holding = [] if named else _holding(kept, own)
        if not (named or holding) and table_named(table) and all(rule.constant for rule in own):
            named = [Sheet.holding(table, Grid(own[0].place, [["Note"], ["from the columns file"]], ","))]
            kept += named
        if named and all((rule.heading, rule.field) == (REST, IGNORE) for rule in own):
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
            if not any(_holds(peek(sheet), rule) for sheet in named or holding):
                what = "heading" if rule.is_text else "column"
                faults.append(f"{rule.place}: the table {table!r} has no {what} {rule.heading!r}")
            elif fault := _fault(rule, section_named(table)):
                faults.append(f"{rule.place}: {fault}")
        for sheet in named or holding:
            name = sheet.name if named else table
            load = partial(_load, sheet, section_named(name), own)
            kept[kept.index(sheet)] = Sheet(name, sheet.place, load)
    if faults:
        raise InputError(*faults)
    return kept


def for_table(grid: Grid, table: str, rules: Sequence[Line]) -> Grid:
    """A plan or refuelling records, under their rules. One file may serve tables that lack a heading."""
    own = [rule for rule in rules if rule.table == table]
    if faults := [f"{rule.place}: {fault}" for rule in own if (fault := _fault(rule, table))]:
        raise InputError(*faults)
    return _reworded(grid, table, own) if own else grid


def _holding(sheets: Sequence[Sheet], rules: Sequence[Line]) -> list[Sheet]:
    """The sheets that have all these columns. If several do, those that are named for no other table."""
    found = [sheet for sheet in sheets if all(_holds(peek(sheet), rule) for rule in rules)]
    if len(found) == 1 and any(rule.is_text for rule in rules):
        return found
    return [sheet for sheet in found if not table_named(sheet.name)]


def _holds(grid: Grid, rule: Line) -> bool:
    if rule.is_text:
        return _find(grid, rule) is not None
    return (rule.position or 0) < grid.width


def _load(sheet: Sheet, table: str | None, rules: Sequence[Line], names: Iterable[str]) -> Grid:
    return _reworded(sheet.load(names), table, rules)


def _find(grid: Grid, rule: Line) -> tuple[int, int] | None:
    """The row and the column in which a heading first stands."""
    rows = range(len(grid.rows))
    cells = [(r, i) for r in (*rows[:_LONGEST_SEARCH], *rows[-_LONGEST_SEARCH:]) for i, _ in grid.filled(r)]
    found = rule.among({number: label(grid.cell(*at)) for number, at in enumerate(cells)})
    return cells[found[0]] if found else None


def _reworded(grid: Grid, table: str | None, rules: Sequence[Line]) -> Grid:
    header = 0
    if any(rule.position is not None for rule in rules):
        grid, header = _with_header(grid, table, rules)
    places = {rule: (header, rule.position) for rule in rules if rule.position is not None}
    places |= {rule: at for rule in rules if rule.is_text and (at := _find(grid, rule))}
    kept = {index for rule, (_, index) in places.items() if rule.field != IGNORE}
    if not (kept and any(rule.heading == REST for rule in rules)):
        kept = set(range(grid.width))
    width = grid.width
    rows = [[cell if index in kept else None for index, cell in enumerate(row)] for row in grid.rows]
    fields: dict[tuple[int, int], str] = {}
    for rule, (row, index) in places.items():
        heading = label(grid.cell(row, index))
        text: str | None = _heading(rule, heading)
        if rule.field == IGNORE:
            text = (
                Ignored(f"Note: {heading or rule.heading}")
                if len(grid.filled(row)) > 1 or not rule.is_text
                else None
            )
        elif fields.setdefault((row, index), rule.field) != rule.field:  # one column fills two fields
            for below in range(row, len(rows)):
                _put(rows[below], width, grid.cell(below, index))
            index = width
            width += 1
        _put(rows[row], index, text)
    grid = replace(grid, rows=rows)
    for rule in (rule for rule in rules if rule.constant):
        grid = _with_constant(grid, table, rule)
    return grid


def _put(row: list[object], index: int, cell: object) -> None:
    row += [None] * (index + 1 - len(row))
    row[index] = cell


def _with_header(grid: Grid, table: str | None, rules: Sequence[Line]) -> tuple[Grid, int]:
    """A table and its row of headings. One that begins with its data is given an empty row for them."""
    row, is_header = top_row(grid, table, [rule.heading for rule in rules if rule.is_text])
    texts = grid.texts(row)
    known = {index: text for index, text in texts.items() if table and fields_named(text, table)}
    if is_header or any(fold(text) in ("name", "pit", "crusher", "truck") for text in known.values()):
        return grid, row
    numbers = [int(text) for text in texts.values() if text.isdecimal()]
    counts_up = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if known and numbers and (counts_up or all(number in _YEARS for number in numbers)):
        index, text = min(known.items())
        raise InputError(
            f"{grid.place(row)}: this row could hold headings or data. If it holds headings, write {text!r} "
            f"for @{column_letters(index)} in the columns file. "
            "If it holds data, put a row of headings above it"
        )
    view = View.of(grid, [*range(row + 1), *range(row, len(grid.rows))], range(grid.width))
    view.rows[row] = []
    return view, row


def _with_constant(grid: Grid, table: str | None, rule: Line) -> Grid:
    """A table with one more column, which has one value in every row of data. Settings get one more row."""
    heading = _heading(rule, "")
    if table == "settings":
        return replace(grid, rows=[*grid.rows, [heading, rule.constant]])
    grid = upright(grid, table)[0] if table else grid
    header = top_row(grid, table, headings.quantities(table) if table else [])[0]
    width = grid.width
    rows = [[*row, *[None] * (width + 1 - len(row))] for row in grid.rows]
    for row in (header, *grid.below(header)):
        is_sum = any(margins.is_total(label(cell)) for _, cell in grid.filled(row)[:1])
        is_units = (
            row == header + 1 and grid.cell(row, 0) in (None, *DASHES) and margins.units_row(grid, row, [])
        )
        if grid.rows[row] == grid.rows[header]:
            rows[row][width] = heading
        elif not (is_sum or is_units or margins.is_footnote(grid, row)):
            rows[row][width] = rule.constant
    return replace(grid, rows=rows)


def _heading(rule: Line, written: str) -> str:
    """With no unit in the rule, one in the `written` heading still holds."""
    own = units.parted(written).unit
    unit = rule.unit or (own if own and own.above else None)
    return f"{rule.field} ({unit})" if unit else rule.field


def _fault(rule: Line, section: str | None) -> str | None:
    sections = [section] if section else [table for table in TABLES if table == section_of(table)]
    sections += _ALSO.get(section or "", [])
    fields = {field: table for table in reversed(sections) for field in headings.quantities(table)}
    if rule.field == IGNORE or (
        GRADE_FIELDS.keys() & sections and rule.field.startswith("grade_") and grades.parse(rule.field)
    ):
        return None
    if rule.field not in fields:
        hint = suggestion(rule.field, fields) or f"; the fields are {', '.join(fields)} and {IGNORE}"
        return f"unknown field {rule.field!r}{hint}"
    if rule.unit and not headings.meanings(f"{rule.field} ({rule.unit})", fields[rule.field]):
        unit = units.parse(rule.unit)
        wanted = units_of(headings.quantities(fields[rule.field])[rule.field])[:1]
        advice = ", such as '2.7 t' for a bcm of that density" if unit and unit.keys("bulk") else ""
        return f"{units.mismatch(unit, wanted)}{advice}" if unit else f"unknown unit {rule.unit!r}"
    return None
