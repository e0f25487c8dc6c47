"""Which sheet or file holds which table: by its name, or failing that by what is in it."""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from instances import fields
from instances.errors import InputError
from instances.files import headings, units, vocabulary
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.grid import Grid, ReadingReport, View, label
from instances.files.tables.header import find_header
from instances.files.tables.shapes import axes, columns, settings
from instances.files.tables.shapes.listing import upright
from instances.files.tables.shapes.particulars import ORDERS
from instances.files.vocabulary import fold

# A sheet named stockpiles may list destinations, so its content decides.
TABLES = ("settings", *(table for table in fields.TABLES if table != "stockpiles"), "distances")
GUIDE = "guide"  # the sheet that explains a written workbook
# The fields without which a sheet is not taken for a listing.
_LISTINGS: dict[str, set[str]] = {
    "pits": set(),
    "crushers": set(),
    "fleet": {"payload_t"},
    "groups": {"name", "crushers"},
    "roads": {"pit", "crusher"},
    "nodes": {"x_m", "y_m"},
}
# A sheet whose name is merely like one of these is not refused as a slip of typing.
_NEVER_SUGGESTED = {"nodes", "limits", "shovels", "units", "periods", "chargers", "trolleys"}
_BUCKETS = {"bucket_t", "bucket_m3"}  # any list of equipment may have these
_WORDED = {"name", "shovel", "truck_types"}
_NO_SITES: axes.Sites = {"pits": None, "crushers": None}


class Sheet(NamedTuple):
    """A sheet, a file or a frame. `load` reads it, given the names that it may hold."""

    name: str
    place: str
    load: Callable[[Iterable[str]], Grid]

    @classmethod
    def holding(cls, name: str, grid: Grid) -> "Sheet":
        """A sheet that is read already."""
        return cls(name, grid.title, lambda _: grid)


class Choice(NamedTuple):
    """The sheets of each table, with `distances` among the `roads`, and those that are left."""

    tables: dict[str, list[Sheet]]
    left: list[Sheet]


def own_table(name: str) -> str | None:
    """The table of which this is our own name."""
    word = re.sub("(km|matrix)$", "", fold(name))
    return next((table for table in TABLES if word in (table, table.removesuffix("s"))), None)


def table_named(name: str) -> str | None:
    """The table that a sheet or file of this name holds, in our words or a planner's."""
    if table := own_table(name):
        return table
    found = headings.meanings(re.sub(r"^\d+[\s_.-]+", "", name), "tables")
    return found[0].field if len(found) == 1 else None


def section_of(table: str) -> str:
    """The section of the vocabulary that has a table's fields. Distances are roads."""
    return "roads" if table == "distances" else table


def section_named(name: str) -> str | None:
    """The section for a sheet or file of this name."""
    table = table_named(name)
    return table and section_of(table)


def choose(sheets: Sequence[Sheet], report: ReadingReport) -> Choice:
    """Sort the sheets. A planner's name for one counts unless its content says otherwise."""
    choice = Choice({}, [])
    first = dict[str, Sheet]()
    misnamed = list(filter(is_misnamed, sheets))
    sheets = [sheet for sheet in sheets if sheet not in misnamed]
    for sheet in sheets:
        if (table := own_table(sheet.name)) and first.setdefault(table, sheet) != sheet:
            report.error(sheet.place, f"{first[table].place} already holds the {table}; keep only one")
    for table, sheet in first.items():
        choice.tables.setdefault(section_of(table), []).append(sheet)
    unnamed = misnamed
    for sheet in (s for s in sheets if not own_table(s.name) and fold(s.name) != GUIDE):
        table = table_named(sheet.name)
        is_extra = (table or "").replace("shovels", "pits") in choice.tables
        if table and (_could_hold(sheet, table) or not (is_extra or _by_columns(sheet))):
            choice.tables.setdefault(table, []).append(sheet)
        else:
            unnamed.append(sheet)
    has_own_roads = "roads" in map(section_of, first)
    for sheet in unnamed:
        _sort_unnamed(sheet, choice, has_own_roads, report)
    if "pits" not in choice.tables and "shovels" in choice.tables:
        choice.tables["pits"] = choice.tables.pop("shovels")
    if not choice.tables and not report.problems:
        wanted = "pits, crushers, fleet, and roads or distances"
        raise InputError(f"{report.source}: none of a mine's tables is here; they are named {wanted}")
    return choice


def _sort_unnamed(sheet: Sheet, choice: Choice, has_own_roads: bool, report: ReadingReport) -> None:
    """Add a sheet whose name does not say what it holds to the choice, unless that name is a slip."""
    absent = [table for table in TABLES if section_of(table) not in choice.tables]
    if blocks := _blocks(sheet):
        for section, block in blocks:
            choice.tables.setdefault(section, []).append(block)
    elif near := get_close_matches(fold(sheet.name), set(absent) - _NEVER_SUGGESTED, n=1, cutoff=0.8):
        report.error(sheet.place, f"unknown table; did you mean {near[0]!r}?", (section_of(near[0]),))
    elif table := _by_content(sheet, absent, has_own_roads):
        choice.tables.setdefault(table, []).append(sheet)
        report.remark(sheet.place, f"read as the table of {table}, from what it holds")
    else:
        choice.left.append(sheet)


def peek(sheet: Sheet) -> Grid:
    """A sheet that may be no table at all, and is empty if it cannot be read."""
    try:
        return sheet.load(())
    except InputError:
        return Grid(sheet.place, [])


def is_misnamed(sheet: Sheet) -> bool:
    """`Limits` also stands over settings or prose, and `Shovels` over a mere list of makes and buckets.

    `Units` also stands over units of measure, and over a whole fleet, and `Charges` over fees.
    """
    table = table_named(sheet.name)
    if table in ("chargers", "trolleys") and not own_table(sheet.name):
        return len(upright(peek(sheet), table)[1].fields) < 2
    if table == "units":
        is_fleet = "payload_t" in upright(peek(sheet), "fleet")[1].fields
        return is_fleet or upright(peek(sheet), "units")[1].fields.isdisjoint(ORDERS)
    if table == "limits":
        named = upright(peek(sheet), "limits")[1].fields
        return not any(name.startswith(("min", "max")) for name in named) or len(named) < 2
    if own_table(sheet.name) == "shovels":
        named = upright(peek(sheet), "shovels")[1].fields | upright(peek(sheet), "pits")[1].fields
        return named <= _BUCKETS
    return False


def _could_hold(sheet: Sheet, table: str) -> bool:
    grid = peek(sheet)
    if table == "settings":
        return _count_settings(grid) > 0
    if table == "roads" and (named := find_header(grid, table).fields) >= _LISTINGS[table] | {"truck_type"}:
        return len(named) > 3
    if table == "roads":
        return axes.find_corner(grid, _NO_SITES) is not None or _count_settings(grid) == 0
    if table == "crushers" and "opening_t" in find_header(grid, "stockpiles").fields:
        return True
    named = upright(grid, table)[1].fields
    if table == "shovels":
        named |= upright(grid, "pits")[1].fields
    named -= _BUCKETS
    return len(named) > 1 or "payload_t" in named


def _count_settings(grid: Grid) -> int:
    rows = ([cell for _, cell in grid.filled(row)] for row in range(min(len(grid.rows), 100)))
    pairs = (cells for cells in rows if 2 <= len(cells) <= 4 and sum(map(looks_numeric, cells)) == 1)
    return sum(bool(settings.meanings(label(cells[0]))) for cells in pairs)


def _by_content(sheet: Sheet, absent: list[str], has_own_roads: bool) -> str | None:
    """The table that a sheet holds, of those that have no other. Roads may have several."""
    grid = peek(sheet)
    listed = _by_columns(sheet)
    if "roads" in absent and _is_tableau(grid):
        return "roads"
    if "trips" in upright(grid, "plan")[1].fields:
        return None
    if listed in absent and (
        listed != "nodes" or not vocabulary.mentions(sheet.name) & {"pit", "crusher", "shovel"}
    ):
        return listed
    if "settings" in absent and not listed and _count_settings(grid):
        return "settings"
    words = vocabulary.mentions(sheet.name)
    of_roads = words & {"distance", "time", "cost", "road", "haul"} or units.found_in(sheet.name)
    return "roads" if of_roads and not has_own_roads and axes.find_corner(grid, _NO_SITES) else None


def _by_columns(sheet: Sheet) -> str | None:
    """The listing of which a sheet has the most columns. Its name and its first heading settle a tie."""
    scores = {}
    for table, needed in _LISTINGS.items():
        grid, header = upright(peek(sheet), table)
        texts = [label(cell) for _, cell in grid.filled(header.row)] if header.row >= 0 else []
        count = sum(bool(columns.fields_named(text, table) - _WORDED) for text in texts)
        least = 3 if table == "roads" else max(len(needed), 1)
        if header.fields >= needed and count >= least:
            word = "truck" if table == "fleet" else table[:-1]
            scores[table] = (
                count,
                word in vocabulary.mentions(texts[0]),
                word in vocabulary.mentions(sheet.name),
            )
    best = [table for table, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 else None


def _is_tableau(grid: Grid) -> bool:
    """Whether a sheet is a matrix whose corner or margins say so."""
    if len(grid.rows) > 1000 or not (corner := axes.find_corner(grid, _NO_SITES)):
        return False
    top = [label(cell) for cell in grid.rows[corner[0]][corner[1] + 1 :]]
    side = [label(grid.cell(row, corner[1])) for row in grid.below(corner[0])]
    words = [frozenset().union(*map(vocabulary.mentions, texts)) for texts in (top, side)]
    limits = set(axes.margin_words())
    text = label(grid.cell(*corner))
    said = vocabulary.mentions(text) & {"distance", "time", "cost"} or units.found_in(text)
    return bool(said or all(word & limits for word in words))


def _blocks(sheet: Sheet) -> list[tuple[str, Sheet]]:
    """The tables of a sheet that has several, one below another, each under its name."""
    grid = peek(sheet)
    titles = {row: label(cells[0][1]) for row in grid.below(-1) if len(cells := grid.filled(row)) == 1}
    first = next(iter(titles), 0)  # which may be the title of the whole sheet
    titles = {r: t for r, t in titles.items() if r == 0 or not grid.filled(r - 1) or r - 1 == first}
    tables = {row: table for row, title in titles.items() if (table := _table_titled(title))}
    if len(set(tables.values())) < 2:
        return []
    blocks = []
    for (row, table), end in zip(tables.items(), [*list(tables)[1:], len(grid.rows)], strict=True):
        view = View.of(grid, range(row, end), range(grid.width))
        if len(list(view.below(0))) > 0:
            blocks.append((table, Sheet.holding(titles[row], view)))
    return blocks


def _table_titled(title: str) -> str | None:
    return section_named(re.sub(r"(?i)^(table\s*)?\d+\W+", "", title))
