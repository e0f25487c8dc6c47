"""The header of a log, and which of its columns plays which role in what unit."""

import re
from collections.abc import Sequence
from datetime import timedelta
from statistics import median
from typing import NamedTuple

from instances.errors import InputError, suggestion
from instances.files import headings, units
from instances.files.tables.cells import grades, margins
from instances.files.tables.cells.numbers import looks_numeric, unit_in
from instances.files.tables.columns_file import IGNORE, REST, Line
from instances.files.tables.csv_text import Guarded, to_csv
from instances.files.tables.grid import Grid, column_letters, label
from instances.files.tables.header import find_header, has_figures, top_row
from instances.files.units import Unit
from instances.files.vocabulary import fold

QUANTITIES = {role: kind for role, kind in headings.quantities("log").items() if role != "cycle_time"}
QUANTITIES["grade"] = "text"  # a column for each element, which its heading names
REQUIRED = ("truck", "pit", "crusher", "loaded_at")
AT_TIP = ("at_tip", "tipping_from", "tipped_at")
STAMPS = ("loading_from", "at_shovel", *AT_TIP)  # the times of day besides loaded_at, the nearest first
TIMES = ("loaded_at", *STAMPS)
NAMES = tuple(r for r, kind in QUANTITIES.items() if kind == "text" and r not in ("status", "grade", *TIMES))
FIGURES = tuple(role for role, kind in QUANTITIES.items() if kind != "text" and role != "tare")
TARGETS = {"payload": "t", "distance": "km", "duration": "min"}
HEAVIEST_LOAD_T = 1000
UTC = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]|\s*[+-]\s*0?[1-9])|(?-i:(?<=[a-z])(UTC|Utc)$)")
_SAMPLE = 30  # cells that show what a column holds


class Column(NamedTuple):
    """One column in one role."""

    role: str
    heading: str
    position: int
    unit: Unit | None = None
    form: str = ""
    """Whatever else is stated of its cells: `mm:ss`, `UTC`, a grade's heading, or the statuses of loads."""

    @property
    def grade(self) -> grades.Grade | None:
        """The element and the unit of a column of grades."""
        if self.role != "grade":
            return None
        return grades.parse(self.form) or grades.Grade("grades", self.heading)


def likelihood(grid: Grid, lines: Sequence[Line]) -> tuple[int, int, int]:
    """How like a log a sheet is: by the headings of a columns file, by those that are known, and by all."""
    given = [line for line in lines if line.is_text]
    row = top_row(grid, "log", [line.heading for line in given])[0]
    texts = grid.texts(row) if grid.rows else {}
    named = sum(bool(line.among(texts)) for line in given)
    known = len(find_header(grid, "log").fields) if len(texts) > 2 and not 0 < named == len(given) else 0
    return named, known, len(texts)


class Header:
    """The row of headings, with any row of units beneath it."""

    def __init__(self, grid: Grid, lines: Sequence[Line]) -> None:
        self.grid = grid
        self.row, has_headings = top_row(grid, "log", [line.heading for line in lines if line.is_text])
        used = grid.used(range(self.row, len(grid.rows)))
        if len(used) < 2:
            raise InputError(f"{grid.title}: no table was found; a log has a row for each load")
        self.texts = {index: label(grid.cell(self.row, index)) if has_headings else "" for index in used}
        self.constants: dict[int, str] = {}
        """The value of each column that is not in the file, but is the same in every row."""
        self.first = self.row + has_headings
        self._units: dict[int, str] = {}
        if self.first < len(grid.rows) and not has_figures(grid, self.first):
            self._units = margins.units_row(grid, self.first, []) or {}
            words = [c for _, c in grid.filled(self.first) if not any(map(str.isdigit, label(c)))]
            if self._units or len(words) == len(grid.filled(self.first)) > len(used) / 2:  # or more headings
                self.first += 1

    def add_constant(self, value: str) -> int:
        """Add a column with one value in every row, and return its position."""
        earlier = (index for index, own in self.constants.items() if own == value)
        index = next(earlier, max(self.grid.width, max(self.texts) + 1))
        self.texts[index] = f"={value}"
        self.constants[index] = value
        return index

    def cells(self, index: int) -> list[object]:
        """The first cells of a column that are not empty."""
        if index in self.constants:
            return [self.constants[index]]
        cells = self.grid.column(index, range(self.first, len(self.grid.rows)))
        return [cell for cell in cells if cell is not None and cell != self.texts[index]][:_SAMPLE]

    def full(self, index: int) -> str:
        """A heading with its unit, wherever that stands."""
        unit = self._units.get(index, "")
        return self.texts[index] + (f" ({unit})" if units.parse(unit) or UTC.search(unit) else "")

    def name(self, index: int) -> str:
        """What a columns file calls a column: its heading, or its letter if the heading will not do."""
        line = Line("", self.texts[index], "", "", "")
        is_clear = line.heading and line.is_text and line.among(self.texts) == [index]
        return line.heading if is_clear or index in self.constants else f"@{column_letters(index)}"

    def shown(self, index: int) -> str:
        """A column, for a message."""
        if self.name(index) == self.texts[index]:
            return repr(self.texts[index])
        return f"{self.texts[index]!r} in column {column_letters(index)}".removeprefix("'' in ")

    def place(self, row: int, index: int) -> str:
        """A cell, for a message."""
        if index in self.constants:
            return f"{self.grid.title}, the column {self.texts[index]!r} of the columns file"
        return self.grid.place(row, index, self.texts[index])

    def unit(self, index: int, role: str) -> Unit | None:
        """The unit of the role's kind that a heading states."""
        stated = (unit for _, unit in units.readings(self.full(index)) if unit)
        return next((u for u in stated if u.above and units.fits(u, TARGETS[QUANTITIES[role]])), None)

    def column(self, role: str, index: int, unit: str = "") -> Column:
        """A column in a role. A `unit` from a columns file overrides the heading's."""
        heading = self.texts[index]
        stated = unit or self.full(index)
        if role.startswith("grade"):
            own = grades.parse(self.full(index)) or grades.Grade("grades", heading or "grade")
            element = role.partition("_")[2] or own.element or "grade"
            unit = unit or own.unit
            return Column("grade", heading, index, None, f"grade_{element}" + (f" ({unit})" if unit else ""))
        if QUANTITIES[role] == "text":
            return Column(role, heading, index, None, "UTC" if UTC.search(stated) else unit)
        if clock := units.CLOCK.search(stated):
            return Column(role, heading, index, units.parse(clock[0]), clock[0].lower())
        return Column(role, heading, index, units.parse_multiple(unit) if unit else self.unit(index, role))

    def lacks_unit(self, column: Column) -> bool:
        """Whether a distance or a duration has no unit. Bare tonnages are judged later, by their size."""
        if column.role not in FIGURES[1:] or column.unit:
            return False
        cells = self.cells(column.position)
        return any(looks_numeric(c) and not unit_in(c) and not isinstance(c, timedelta) for c in cells)

    def likely_unit(self, column: Column) -> str:
        """The stated unit, or else the one in which the figures are of a believable size."""
        if column.grade:
            return column.grade.unit
        if column.unit or column.form or QUANTITIES[column.role] == "text":
            return column.form or str(column.unit or "")
        digits = (
            re.match(r"\d+(?![\d:])", re.sub(r",(?=\d{3}\b)", "", str(c)))
            for c in self.cells(column.position)
        )
        size = median([int(found[0]) for found in digits if found and int(found[0])] or [0])
        if QUANTITIES[column.role] == "payload":
            return "kg" if size > HEAVIEST_LOAD_T else "t"
        if QUANTITIES[column.role] == "distance":
            return "m" if size > 100 else "km"
        return "s" if size > (90 if column.role in ("loaded_time", "empty_time") else 15) else "min"

    def line(self, role: str, index: int, unit: str | None = None) -> str:
        """The line of a columns file that gives a column a role."""
        if unit is None:
            unit = "" if role == IGNORE else self.likely_unit(self.column(role, index))
        return to_csv([[role, Guarded(self.name(index)), unit]]).strip()


def settling(*lines: str) -> str:
    """The sentence that offers some lines of a columns file, of which any one settles a doubt."""
    return f"Settle it in a columns file (--columns), with the line {' or '.join(lines)}"


def named(header: Header, lines: Sequence[Line]) -> list[Column]:
    """The columns that a columns file names. A later line for a role and a column replaces an earlier one."""
    found: dict[tuple[str, int], tuple[Column, Line]] = {}
    faults = []
    for line in lines:
        if line.heading == REST and line.field == IGNORE:
            continue
        places = _places(header, line)
        if line.field in ("", IGNORE):
            found |= {(line.field, i): (Column(line.field, line.heading, i), line) for i in places}
        elif not (role := _role(line.field)):
            hint = suggestion(line.field, QUANTITIES) or f"; the roles are {', '.join(QUANTITIES)}"
            faults.append(f"{line.place}: unknown role {line.field!r}{hint}")
        elif len(places) == 1:
            found[role, places[0]] = header.column(role, places[0], line.unit), line
        elif places:
            choices = " or ".join(header.line(role, index, line.unit) for index in places)
            text = f"the log has {len(places)} columns headed {line.heading!r}"
            faults.append(f"{line.place}: {text}. Replace this with the line {choices}")
        else:
            hint = suggestion(line.heading, header.texts.values())
            faults.append(f"{line.place}: the log has no column {line.heading!r}{hint}")
    columns = [column for column, _ in found.values()]
    for column, line in found.values():
        if column.role in QUANTITIES and (fault := _fault(header, column, line, columns)):
            faults.append(f"{line.place}: {fault}")
    if faults:
        raise InputError(*faults)
    return columns


def _role(field: str) -> str | None:
    if field.lower().startswith("grade_"):
        return f"grade_{field.partition('_')[2]}"
    return next((role for role in QUANTITIES if fold(role) == fold(field)), None)


def _places(header: Header, line: Line) -> list[int]:
    if line.constant and line.heading not in header.grid.rows[header.row]:
        return [header.add_constant(line.constant)]
    if line.position is not None and line.position < header.grid.width:
        header.texts.setdefault(line.position, "")
        return [line.position]
    return line.among(header.texts)


def _fault(header: Header, column: Column, line: Line, columns: Sequence[Column]) -> str | None:
    target = TARGETS.get(QUANTITIES[column.role], "")
    if target and line.unit and not (column.unit and column.unit.above):
        return f"unknown unit {line.unit!r}; give one such as {target}"
    if column.unit and not units.fits(column.unit, target):
        return str(units.mismatch(column.unit, [target]))
    if header.lacks_unit(column):
        advice = settling(header.line(column.role, column.position))
        return f"{header.shown(column.position)} has no unit. {advice}"
    if column.role in STAMPS and next(other for other in columns if other.role == column.role) != column:
        return f"{column.role} takes one column, which has the time of day"
    return None


def meanings(text: str) -> tuple[headings.Meaning, ...]:
    """The roles that a heading's words can name."""
    found = headings.meanings(units.CLOCK.sub("min", text), "log")
    grade = None if found else grades.parse(text)
    return (headings.Meaning("grade", "text"),) if grade and grade.field == "grades" else found
