"""Which column of a log plays which role, and in what unit; and the columns file that says so."""

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from instances.errors import InputError, suggestion
from instances.files import headings, units
from instances.files.logs import dates
from instances.files.tables.cells import grades
from instances.files.tables.cells.numbers import looks_numeric, unit_in
from instances.files.tables.grid import Grid, label
from instances.files.units import Unit
from instances.files.vocabulary import fold

QUANTITIES = {role: kind for role, kind in headings.quantities("log").items() if role != "cycle_time"}
QUANTITIES["grade"] = "text"  # a column for each element, which its heading names
REQUIRED = ("truck", "pit", "crusher", "loaded_at")
AT_TIP = ("at_tip", "tipping_from", "tipped_at")
STAMPS = ("loading_from", "at_shovel", *AT_TIP)  # the times of day besides loaded_at, the nearest first
NAMES = tuple(
    r
    for r, kind in QUANTITIES.items()
    if kind == "text" and r not in ("loaded_at", "status", "grade", *STAMPS)
)
FIGURES = tuple(role for role, kind in QUANTITIES.items() if kind != "text" and role != "tare")
TARGETS = {"payload": "t", "distance": "km", "duration": "min"}
_HEADER_WITHIN = 50
_SAMPLE = 30  # cells that show what a column holds
CLOCK = re.compile(r"(?i)\W*\b(h+:mm(:ss)?|mm?:ss)\b\W*")


class Column(NamedTuple):
    """One column in one role."""

    role: str
    heading: str
    position: int
    unit: Unit | None = None
    clock: str = ""
    """How a duration such as 12:30 is to be read, if that is stated: `h:mm` or `mm:ss`."""


class Entry(NamedTuple):
    """A row of a columns file."""

    role: str
    heading: str
    unit: str
    place: str


def entries(grid: Grid) -> list[Entry]:
    """The rows of a columns file that name a role."""
    for header in grid.below(-1):
        at = {fold(label(cell)).removesuffix("s"): index for index, cell in grid.filled(header)}
        if "role" in at and (heading_at := at.get("heading", at.get("column"))) is not None:
            break
    else:
        raise InputError(f"{grid.title}: a columns file needs the headings role, heading and unit")
    found = []
    faults = []
    roles = {fold(role): role for role in QUANTITIES}
    for row in grid.below(header):
        role = label(grid.cell(row, at["role"]))
        heading = label(grid.cell(row, heading_at))
        unit = label(grid.cell(row, at["unit"])) if "unit" in at else ""
        if role and fold(role) not in roles:
            hint = suggestion(role, QUANTITIES) or f"; the roles are {', '.join(QUANTITIES)}"
            faults.append(f"{grid.place(row)}: unknown role {role!r}{hint}")
        elif role and heading:
            found.append(Entry(roles[fold(role)], heading, unit, grid.place(row)))
    named = {entry.role for entry in found}
    faults = faults or [f"{grid.title}: no heading is given for {r}" for r in REQUIRED if r not in named]
    if faults:
        raise InputError(*faults)
    return found


def merit(grid: Grid, given: Sequence[Entry] | None) -> tuple[int, int, int]:
    """Of the row most like a header: the headings recognised, those that are words, and minus its number."""

    def of_row(row: int) -> tuple[int, int, int]:
        texts = {c for _, c in grid.filled(row)[:500] if isinstance(c, str) and any(map(str.isalpha, c))}
        if given is None:
            known = len({m.field for text in texts for m in meanings(text)[:1]}) if len(texts) > 2 else 0
        else:
            known = len({fold(entry.heading) for entry in given} & set(map(fold, texts)))
        has_figures = any(looks_numeric(c) or dates.is_moment(c) for _, c in grid.filled(row)[:500])
        return 0 if has_figures and given is None and known < 4 else known, len(texts), -row

    return max(map(of_row, range(min(_HEADER_WITHIN, len(grid.rows)))), default=(0, 0, 0))


class Header:
    """The row of headings, with any row of units beneath it."""

    def __init__(self, grid: Grid, given: Sequence[Entry] | None) -> None:
        _, words, row = merit(grid, given)
        if words < 2:
            raise InputError(f"{grid.title}: no row of headings was found; a log has one, then a row a load")
        self.grid, self.row = grid, -row
        self.texts = {index: label(cell) for index, cell in grid.filled(self.row) if label(cell)}
        self.first = self.row + 1
        below = {i: label(c) for i, c in grid.filled(self.first)} if self.first < len(grid.rows) else {}
        has_units = any(map(units.parse, below.values())) and not re.search(r"\d", "".join(below.values()))
        self._units = below if has_units else {}
        self.first += has_units

    def cells(self, index: int) -> list[object]:
        """The first cells of a column that are not empty."""
        cells = (self.grid.cell(row, index) for row in range(self.first, len(self.grid.rows)))
        return [cell for cell in cells if cell is not None and cell != self.texts[index]][:_SAMPLE]

    def full(self, index: int) -> str:
        """A heading with its unit, wherever that stands."""
        unit = self._units.get(index, "").strip("()[]")
        return self.texts[index] + (f" ({unit})" if units.parse(unit) or CLOCK.search(unit) else "")

    def unit(self, index: int, role: str) -> Unit | None:
        """The unit of the role's kind that a heading states."""
        stated = (unit for _, unit in units.readings(CLOCK.sub(" ", self.full(index))) if unit)
        return next((u for u in stated if u.above and units.fits(u, TARGETS[QUANTITIES[role]])), None)

    def column(self, role: str, index: int, unit: str = "") -> Column:
        """A column in a role. A `unit` from a columns file overrides the heading's."""
        if QUANTITIES[role] == "text":
            return Column(role, self.texts[index], index)
        if clock := CLOCK.search(unit or self.full(index)):
            return Column(role, self.texts[index], index, None, clock[1].lower())
        return Column(role, self.texts[index], index, units.parse(unit) if unit else self.unit(index, role))

    def lacks_unit(self, column: Column) -> bool:
        """Whether a distance or a duration has no unit. Bare tonnages are judged later, by their size."""
        if column.role not in FIGURES[1:] or column.unit or column.clock:
            return False
        cells = self.cells(column.position)
        return any(looks_numeric(c) and not unit_in(c) and not isinstance(c, timedelta) for c in cells)


def named(header: Header, given: Sequence[Entry]) -> list[Column]:
    """The columns that a columns file names."""
    found = list[Column]()
    faults = []
    for role, heading, unit, place in given:
        places = [i for i, text in header.texts.items() if text == heading]
        places = places or [i for i, text in header.texts.items() if fold(text) == fold(heading)]
        if len(places) != 1:
            hint = "; rename one" if places else suggestion(heading, header.texts.values())
            faults.append(f"{place}: the log has {len(places) or 'no'} columns headed {heading!r}{hint}")
            continue
        column = header.column(role, places[0], unit)
        target = TARGETS.get(QUANTITIES[role], "")
        if target and unit and not column.clock and not (column.unit and column.unit.above):
            faults.append(f"{place}: unknown unit {unit!r}; give one such as {target}")
        elif column.unit and not units.fits(column.unit, target):
            faults.append(f"{place}: {units.mismatch(column.unit, [target])}")
        elif header.lacks_unit(column):
            faults.append(f"{place}: {heading!r} needs a unit, such as {target}")
        elif role in STAMPS and any(other.role == role for other in found):
            faults.append(f"{place}: {role} takes one column, which has the time of day")
        elif any(other[:3] == column[:3] for other in found):
            faults.append(f"{place}: {heading!r} is named twice for {role}")
        found.append(column)
    if faults:
        raise InputError(*faults)
    return found


def meanings(text: str) -> tuple[headings.Meaning, ...]:
    """The roles that a heading's words can name."""
    found = headings.meanings(CLOCK.sub(" (min) ", text).strip(), "log")
    grade = None if found else grades.parse(text)
    return (headings.Meaning("grade", "text"),) if grade and grade.field == "grades" else found
