"""Tables with a header row and one record a row: pits, crushers, fleet, roads and plans."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from instances.files.tables import headings
from instances.files.tables.cells import margins
from instances.files.tables.cells.numbers import Numbers, looks_numeric
from instances.files.tables.grid import EVERY, CellError, Grid, Report, as_text, label
from instances.files.tables.headings import TEXT_FIELDS
from instances.record import Location, Record

GRADE_FIELDS = ("grades", "grade_min", "grade_max")
HEADER_WITHIN = 50  # rows that are not empty
# What the column of names may also be headed.
_OWN_NAMES = {"pits": ("pit",), "crushers": ("crusher",), "fleet": ("type", "trucktype")}


class Column(NamedTuple):
    """What a column holds. For a grade, `element` says of what."""

    field: str
    element: str | None = None


class Elements:
    """The spelling of each element across tables, so that `GRADE_FE` and `grade_min_fe` are one."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def meet(self, text: str, case_is_meant: bool) -> None:
        """Note a heading's element. The first deliberate spelling is the one kept."""
        if case_is_meant:
            self._spellings.setdefault(text.casefold(), text)

    def spell(self, text: str) -> str:
        """The element that a heading names. In double quotes, it is taken to the letter."""
        if len(text) > 2 and text[0] == text[-1] == '"':
            return text[1:-1]
        return self._spellings.get(text.casefold(), text.lower())


def read_cell(grid: Grid, cell: object, name: str, numbers: Numbers) -> str | float:
    """A cell as the text or the number that the field `name` takes."""
    return as_text(cell) if name in TEXT_FIELDS else numbers.read(grid, cell, name)


@dataclass
class Listing:
    """One such table. Making it finds the header; `records()` reads the rows."""

    grid: Grid
    table: str
    """The field of the mine or plan that it fills."""
    kind: type[Record]
    report: Report
    elements: Elements = field(default_factory=Elements)
    optional: Collection[str] = ()
    """Required fields that the caller will supply if their column is absent."""
    ignored: Collection[str] = ()
    """Columns that are passed over in silence."""
    has_limits: bool = True
    """Whether an unknown column of numbers may be a limit, and so is an error."""

    def __post_init__(self) -> None:
        self.fields = [name for name in self.kind.model_fields if name not in GRADE_FIELDS]
        self.columns: dict[int, Column] = {}
        self.rows: list[int] = []
        self.header = self._find_header()
        if self.header < 0:
            text = f"no header row was found; it should name the columns {', '.join(self._required())}"
            self.report.error(self.grid.title, text, (self.table,))
            return
        self.rows = [row for row in self.grid.below(self.header) if not self._repeats_header(row)]
        margins.note_rows_above(self.grid, self.header, self.report)
        margins.refuse_split_numbers(self.grid, self.header, self.report)
        self._match_columns()
        self._drop_margins()
        self.report.origins[self.table,] = self._place

    def has(self, name: str) -> bool:
        """Whether there is a column for a field."""
        return any(column.field == name for column in self.columns.values())

    def numeric_cells(self) -> Iterator[object]:
        """The cells that should hold numbers."""
        indexes = [index for index, column in self.columns.items() if column.field not in TEXT_FIELDS]
        return (self.grid.cell(row, index) for row in self.rows for index in indexes)

    def records(self, numbers: Numbers) -> list[dict[str, Any]]:
        """The fields of each row. A cell that cannot be read is reported and left out."""
        self._spell_elements()
        records = []
        for number, row in enumerate(self.rows):
            record: dict[str, Any] = {}
            for index, (name, element) in self.columns.items():
                if (cell := self.grid.cell(row, index)) is None:
                    continue
                try:
                    value = read_cell(self.grid, cell, name, numbers)
                except CellError as error:
                    about = (self.table, number, name)
                    self.report.error(self._cell_place(row, index), str(error), about)
                    continue
                if element is None:
                    record[name] = value
                else:
                    record.setdefault(name, {})[element] = value
            records.append(record)
        return records

    def _required(self) -> list[str]:
        fields = self.kind.model_fields
        return [name for name in self.fields if fields[name].is_required() and name not in self.optional]

    def _match(self, heading: str) -> str | None:
        if "name" in self.fields and headings.fold(heading) in _OWN_NAMES.get(self.table, ()):
            return "name"
        return headings.match(heading, self.fields)

    def _find_header(self) -> int:
        """The first row that names the most fields; -1 if none names any."""
        best, most = -1, (0, False)
        for _, row in zip(range(HEADER_WITHIN), self.grid.below(-1), strict=False):
            texts = [label(cell) for _, cell in self.grid.filled(row)[:200]]
            named = {self._match(text) for text in texts} - {None}
            score = len(named), len(texts) > 1 or "name" in map(headings.fold, texts)
            if named and score > most:
                best, most = row, score
        return best

    def _repeats_header(self, row: int) -> bool:
        cells = self.grid.rows[row]
        return cells == self.grid.rows[self.header] and len(self.grid.filled(row)) > 1

    def _heading(self, index: int) -> str:
        return label(self.grid.cell(self.header, index))

    def _match_columns(self) -> None:
        unknown = []
        used = {index for row in (self.header, *self.rows) for index, _ in self.grid.filled(row)}
        named = "name" in (headings.match(self._heading(index), ["name"]) for index in used)
        for index in sorted(used):
            heading = self._heading(index)
            grade = headings.grade(heading)
            if name := headings.match(heading, self.fields) if named else self._match(heading):
                self.columns[index] = Column(name)
            elif grade and grade[0] in self.kind.model_fields:
                self.columns[index] = Column(*grade[:2])
                self.elements.meet(*grade[1:])
            elif not headings.match(heading, self.ignored):
                unknown.append(index)
        meant = [self._judge_unknown(index) for index in unknown]
        for name in self._required():
            if not self.has(name):
                self.report.muted.add((self.table, EVERY, name))
                if name not in meant:
                    self.report.error(self.grid.place(self.header), f"the column {name!r} is missing")
        self.rows = [r for r in self.rows if any(self.grid.cell(r, i) is not None for i in self.columns)]

    def _drop_margins(self) -> None:
        fields = {index: column.field for index, column in self.columns.items()}
        if self.rows and margins.is_units_row(self.grid, self.rows[0], fields, self.report):
            del self.rows[0]
        asides = {
            r: "a row of totals" for r in self.rows if margins.is_totals_row(self.grid, r, self.rows, fields)
        }
        asides |= {row: "a note" for row in self.rows if margins.is_footnote(self.grid, row)}
        for row, what in asides.items():
            self.report.notice(self.grid.place(row), f"ignored, because it is {what}")
        self.rows = [row for row in self.rows if row not in asides]

    def _judge_unknown(self, index: int) -> str | None:
        """Ignore a column or refuse it. Return the field that it was taken for a misspelling of."""
        heading, place = self._heading(index), self.grid.place(self.header, index)
        cells = [(row, cell) for row in self.rows if (cell := self.grid.cell(row, index)) is not None]
        figures = [row for row, cell in cells if looks_numeric(cell)]
        choices = [*(name for name in self.fields if self.has_limits or not self.has(name)), *self._grades()]
        near = None if headings.is_note(heading) else headings.nearest(heading, choices)
        if not heading:
            if figures and not (index == 0 and _counts_up(cell for _, cell in cells)):
                self.report.error(self.grid.place(figures[0], index), "this number is under no heading")
            else:
                self.report.notice(place, "ignored, because the column has no heading")
        elif near or (figures and self.has_limits and not headings.is_note(heading)):
            near = near or headings.nearest(heading, choices, cutoff=0.6)
            hint = f"did you mean {near!r}?" if near else f"the columns are {', '.join(choices)}."
            advice = "To keep it as a note, start its heading with #"
            self.report.error(place, f"unknown column {heading!r}; {hint} {advice}")
        else:
            self.report.notice(place, f"the column {heading!r} is ignored")
        return near

    def _grades(self) -> list[str]:
        return [f"{headings.grade_prefix(name)}fe" for name in GRADE_FIELDS if name in self.kind.model_fields]

    def _spell_elements(self) -> None:
        """Settle each grade's element, now that every table's headings are known, and refuse repeats."""
        first: dict[Column, int] = {}
        for index, (name, element) in self.columns.items():
            column = Column(name, element and self.elements.spell(element))
            if first.setdefault(column, index) != index:
                text = f"repeats the column {self._heading(first[column])!r}"
                self.report.error(self._cell_place(self.header, index), text)
        self.columns = {index: column for column, index in first.items()}

    def _cell_place(self, row: int, index: int) -> str:
        return self.grid.place(row, index, self._heading(index))

    def _place(self, location: Location) -> str:
        if not location or not isinstance(location[0], int):
            return self.grid.title
        row, wanted = self.rows[location[0]], (*location[1:3], None)[:2]
        for index, column in self.columns.items():
            if column == wanted:
                return self._cell_place(row, index)
        missing = "_".join(map(str, location[1:3])).replace("grades_", "grade_")
        return self.grid.place(row) + (f", column {missing!r} (absent)" if missing else "")


def _counts_up(cells: Iterable[object]) -> bool:
    """Whether a column is just row numbers, as pandas saves them."""
    texts = [label(cell) for cell in cells]
    return any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))
