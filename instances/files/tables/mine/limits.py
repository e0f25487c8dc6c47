"""A table of the user's own limits. A heading, a cell or the column `of` may say what each one counts."""

import re
from dataclasses import replace

from instances.errors import InputError
from instances.fields import TABLES
from instances.files import headings, units, vocabulary
from instances.files.headings import Meaning
from instances.files.tables.cells.numbers import unit_in
from instances.files.tables.cells.values import DASHES, Column, Values
from instances.files.tables.grid import label
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row

SIDES = ("min", "max")
_COUNTS = ("loads", "trucks")
_SPAN = re.compile(r"(?i)\s*(/|\b(per|a|each)\b)\s*shift$")


def meaning(side: str, counted: str) -> Meaning:
    """What a min or a max is read as, in a limit that counts tonnes, loads or trucks."""
    return headings.own(f"{side}_{counted}" if counted in _COUNTS else side, "limits")


def counted_in(text: str) -> str | None:
    """Which of tonnes, loads and trucks a word or a unit names."""
    text = _SPAN.sub("", text)
    words = vocabulary.mentions(text)
    unit = units.parse(text)
    if (unit and not unit.above) or vocabulary.terms(text).count("/") or "per" in words:
        return None
    if words & {"trips", "trip", "load", "payload"}:
        return "loads"
    if "truck" in words:
        return "trucks"
    return "tonnes" if "tonnage" in words or unit == units.parse("t") else None


def without_count(text: str, counted: str, place: str) -> str:
    """A figure such as `40 loads` without its word, which must be what its limit counts."""
    said = counted_in(word := unit_in(text))
    if said in _COUNTS and said != counted:
        raise InputError(f"{place}: this limit counts {counted or 'tonnes'}, not {said}")
    return text.removesuffix(word).strip() if said in _COUNTS else text


class Limits(Listing):
    """Each figure is read as tonnes, with any unit, or else as a number of loads or of trucks."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.as_written = self.grid
        self.grid = replace(self.grid, rows=[list(cells) for cells in self.grid.rows])
        self._stated: set[tuple[int, str]] = set()
        """The rows and sides whose figure has a unit of its own."""
        self._counts: list[tuple[int, int, Column, object]] = []
        """The loads and trucks that stood among the tonnes, each with its row and column."""
        for index, column in self.columns.items():
            for row in self.rows if column.field.startswith("max") else ():
                if vocabulary.says(label(self.grid.cell(row, index)), "unlimited"):
                    self.grid.rows[row][index] = None
            if column.field in SIDES:
                self._set_counts_apart(index, column)

    def records(self, values: Values) -> list[Row]:
        """A limit for each row, or one for each thing that the row limits."""
        rows = dict(zip(self.rows, super().records(values), strict=True))
        for number, index, column, cell in self._counts:
            value = values.read_one(column, cell, self._cell_place(number, index))
            if value is not None:
                rows[number][column.field] = value
        limits = []
        for count, (number, row) in enumerate(rows.items(), start=1):
            row.setdefault("name", f"limit {count}")
            limits += self._split(row, number)
        if limits and not any(self.has(name) for name, own in TABLES["limits"].fields.items() if own.refers):
            self.report.guess(
                "The limits name no faces, destinations, trucks or shovels, so they count every load."
            )
        return limits

    def _of(self, row: int) -> str | None:
        cells = (self.grid.cell(row, index) for index, column in self.columns.items() if column.field == "of")
        return counted_in(label(next(cells, None)))

    def _set_counts_apart(self, index: int, column: Column) -> None:
        unit = column.meaning.unit
        for row in self.rows:
            cell = self.grid.cell(row, index)
            word = unit_in(cell)
            if word:
                counted = counted_in(word)
            elif unit:
                counted = "loads" if column.meaning.target in ("loads", "loads/shift") else None
            else:
                counted = self._of(row)
            if counted in _COUNTS and cell not in (None, *DASHES):
                number = cell.removesuffix(word).strip() if isinstance(cell, str) else cell
                own = Column(meaning(column.field, counted), column.heading, self.grid, column.place, True)
                self._counts.append((row, index, own, number))
                self.grid.rows[row][index] = None
            elif word or unit or column.is_own or "tonnage" in vocabulary.mentions(column.heading):
                self._stated.add((row, column.field))
        if column.meaning.target.startswith("loads"):
            column.meaning = headings.own(column.field, self.table)
            column.is_own = True
        elif self.has("of") and not (unit or column.is_own):  # tonnes, even if other tables are in kt
            column.meaning = column.meaning._replace(unit=units.parse("t"))

    def _split(self, row: Row, number: int) -> list[Row]:
        sides: dict[str, dict[str, object]] = {}
        for counted in ("tonnes", *_COUNTS):
            for side in SIDES:
                if (name := meaning(side, counted).field) in row:
                    sides.setdefault(counted, {})[side] = row.pop(name)
        said = row.get("of")
        if isinstance(said, str) and not self._of(number):
            return [row.varied(**next(iter(sides.values()), {}))]  # to be refused by validation
        if said and sides and self._of(number) not in sides:
            self.report.error(
                row.place("of"), f"this says {said!r}, but the figure counts {next(iter(sides))}"
            )
        if not said and any((number, side) not in self._stated for side in sides.get("tonnes", ())):
            self.report.guess(f"The limit {row['name']!r} does not say what it counts, so it counts tonnes.")
        if len(sides) > 1:
            return [row.varied(name=f"{row['name']} ({of})", of=of, **own) for of, own in sides.items()]
        return [row.varied(of=of, **own) for of, own in sides.items()] or [row.varied(of="tonnes")]
