"""Tables with a header row and one item a row: those of a mine, and plans."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from instances.fields import UPPER_LIMITS, WORDED
from instances.files import headings
from instances.files.tables.cells import grades, margins
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.cells.values import DASHES, REFUSED, Column, Values
from instances.files.tables.columns_file import IGNORE, Ignored
from instances.files.tables.grid import EVERY, CellError, Grid, Merged, ReadingReport, View, as_text, label
from instances.files.tables.header import HEADER_WITHIN, NAMING, WIDEST, Header, find_header
from instances.files.tables.shapes import columns, settling, titles
from instances.files.tables.shapes.columns import Head
from instances.files.tables.shapes.matching import Matching
from instances.files.tables.shapes.particulars import PARTICULARS
from instances.files.tables.shapes.rows import Row
from instances.files.vocabulary import fold
from instances.record import Location, Record


def upright(grid: Grid, table: str) -> tuple[Grid, Header]:
    """A grid and its header, turned if the headings run down the side, as in a paper's table of trucks."""
    header = find_header(grid, table)
    if len(header.fields) < 2 and len(grid.rows) <= HEADER_WITHIN and grid.labels is None:
        turned = View.turning(grid)
        other = find_header(turned, table)
        is_pair = "payload_t" in header.fields and any(map(looks_numeric, grid.rows[header.row]))
        if len(other.fields) > max(1, len(header.fields)) or (is_pair and other.fields):
            return turned, other
    return grid, header


@dataclass
class Listing:
    """One such table. Making it finds the columns; `records()` reads the rows."""

    grid: Grid
    table: str
    """Its section of the vocabulary."""
    kind: type[Record]
    report: ReadingReport
    optional: Collection[str] = ()
    """Required fields that the caller will supply if their column is absent."""
    ignored: Collection[str] = ()
    """Columns that are passed over in silence."""
    is_margin: bool = False
    """Whether it is the margin of a matrix, with the names in its first column."""
    known: Mapping[str, Names] = field(default_factory=dict)
    """For some fields, the names that show which column is theirs."""
    key: str = ""
    """The field that holds its items, if that is not the table's name."""

    def __post_init__(self) -> None:
        self.columns: dict[int, Column] = {}
        self.rows: list[int] = []
        self.unknown: dict[int, Head] = {}
        self._key = self.key or self.table
        self.header = 0
        if not self.is_margin:
            self.grid, found = upright(self.grid, self.table)
            self.header = found.row
        grid = self.grid
        if self.header < 0:
            text = f"no header row was found; it should name the columns {', '.join(self._required())}"
            self.report.error(grid.title, text, (self._key,))
            return
        self.rows = [row for row in grid.below(self.header) if not self._repeats_header(row)]
        for row in range(self.header):
            margins.note_row_above(grid, row, self.report)
        margins.refuse_split_numbers(grid, self.header, self.report)
        notes = {row for row in self.rows if margins.is_footnote(grid, row)}
        ignored = set(map(fold, self.ignored))
        heads = {i: head for i, head in self._heads(notes).items() if fold(head.text) not in ignored}
        matching = PARTICULARS.get(self.table, Matching)
        self._matching = matching(heads, grid, self.table, self.report, self.is_margin, self.known)
        self.columns = self._matching.columns
        self.unknown = self._matching.unknown
        lines = zip(self.rows, *(grid.column(index, self.rows) for index in self.columns), strict=True)
        self.rows = [line[0] for line in lines if line.count(None) < len(self.columns)]
        self._apply_titles([*range(self.header), *sorted(notes)])
        self._drop_totals_and_notes(notes)

    def has(self, name: str) -> bool:
        """Whether there is a column for a field."""
        return any(column.field == name for column in self.columns.values())

    def texts(self, name: str) -> Iterator[str]:
        """The cells of a field that holds names."""
        for index in (index for index, column in self.columns.items() if column.field == name):
            for row in self.rows:
                with suppress(CellError):  # reported when the rows are read
                    yield as_text(self.grid.cell(row, index))

    def judge(self, names: Collection[str] = ()) -> None:
        """Ignore or refuse each column that is unknown, and report those missing. `names` are the mine's."""
        if self.header < 0:
            return
        meant = {name for index, head in self.unknown.items() for name in self._judge(index, head, names)}
        missing = [name for name in self._required() if not self.has(name)]
        self.report.muted |= {(self._key, EVERY, name) for name in (*meant, *missing) if not self.has(name)}
        for name in missing:
            if name not in meant:
                self.report.error(self.grid.place(self.header), f"the column {name!r} is missing")

    def refuse(self, index: int, text: str, fields: Sequence[str]) -> None:
        """Report a column's fault, with the lines of a columns file that would make it one of `fields`."""
        advice = settling.advice(
            self.grid, (self.header, index), self.table, fields, self.report, heads_column=True
        )
        self.report.error(self.grid.place(self.header, index), columns.sentence(text) + advice)

    def study(self, values: Values) -> None:
        """Show every column to the reader of values."""
        for index, column in self.columns.items():
            values.study(column, self.grid.column(index, self.rows))

    def records(self, values: Values) -> list[Row]:
        """The fields of each row. A cell that cannot be read is reported."""
        self._elements = {
            i: values.elements.spell(c.grade.element) for i, c in self.columns.items() if c.grade
        }
        self._refuse_repeats()
        records = [Row(self, row) for row in self.rows]
        for index, column in self.columns.items():
            name = column.field
            element = self._elements.get(index)
            cells = self.grid.column(index, self.rows)
            found = values.read(column, cells, partial(self._nth_place, index))
            for record, value in zip(records, found, strict=True):
                if value is not None and (element is None or value is REFUSED):
                    record[name] = value
                elif value is not None and record.get(name) is not REFUSED:
                    record.setdefault(name, {})[element] = value
        self._note_dashes(records)
        return records

    def _note_dashes(self, records: list[Row]) -> None:
        """A dash for a limit is read as no limit, but may mean none."""
        for index, column in self.columns.items():
            if column.field in UPPER_LIMITS and not column.grade and self._matching.dash_may_be_zero:
                what = "count was" if column.field == "count" else "tonnes were"
                for record, cell in zip(records, self.grid.column(index, self.rows), strict=True):
                    if cell in DASHES:
                        text = f"whose {what} {cell!r}, read as no limit"
                        self.report.guess(text, self.table, str(record.get("name")), column.field)

    def place(self, number: int, location: Location) -> str:
        """Word where a field of the row `number` is, or would be."""
        for index, column in self.columns.items():
            if location[:1] == (column.field,) and location[1:2] in ((), (self._elements.get(index),)):
                return self._cell_place(number, index)
        missing = "_".join(map(str, location[:2])).replace("grades_", "grade_")
        return self.grid.place(number) + (f", column {missing!r} (absent)" if missing else "")

    def _required(self) -> list[str]:
        fields = self.kind.model_fields
        return [name for name in fields if fields[name].is_required() and name not in self.optional]

    def _repeats_header(self, row: int) -> bool:
        cells = self.grid.rows[row]
        return cells == self.grid.rows[self.header] and len(self.grid.filled(row)) > 1

    def _heads(self, notes: Collection[int]) -> dict[int, Head]:
        """Each column in use, with its heading put together from the rows above and below."""
        grid = self.grid
        used = grid.used([self.header, *self.rows])
        texts = {index: self._heading(index) for index in used}
        worded = [
            index
            for index, text in texts.items()
            if (found := headings.meanings(text, self.table)) and found[0].quantity in WORDED
        ]
        worded.sort(key=lambda index: NAMING.isdisjoint(columns.fields_named(texts[index], self.table)))
        stated = margins.units_row(grid, self.rows[0], worded[:1]) if self.rows else None
        if stated is not None and (stated or not worded or grid.cell(self.rows[0], worded[0]) is None):
            self.report.remark(grid.place(self.rows.pop(0)), "read as a row of units")
            texts |= {
                i: f"{texts[i]} ({unit})" for i, unit in stated.items() if not headings.is_note(texts[i])
            }
        rows = [row for row in self.rows if row not in notes]
        heads = {}
        for index, text in texts.items():
            cells = [cell for cell in grid.column(index, rows) if cell is not None]
            heads[index] = Head(text, grid.place(self.header, index), cells, len(cells) < len(rows))
        return heads

    def _heading(self, index: int) -> str:
        """A heading, with any that spans it from above, as Speed spans Loaded and Empty."""
        cell = self.grid.cell(self.header, index)
        text = label(cell.value if isinstance(cell, Merged) else cell)
        if (
            self.header
            and len(self.grid.filled(self.header - 1)) > 1
            and not headings.own_name(text, self.table)
        ):
            spans = [c for c in self.grid.rows[self.header - 1][: index + 1] if c is not None]
            over = label(spans[-1].value if isinstance(spans[-1], Merged) else spans[-1]) if spans else ""
            if over != text and columns.fields_named(joined := f"{over} {text}".strip(), self.table):
                return joined if text or self.grid.cell(self.header - 1, index) else ""
        return text

    def _apply_titles(self, rows: list[int]) -> None:
        texts = {(r, i): label(cell) for r in rows for i, cell in self.grid.filled(r)[:WIDEST]}
        texts = {at: text for at, text in texts.items() if not isinstance(text, Ignored)}
        taken = [column.heading for column in self.columns.values()]
        own = {at: text for at, text in texts.items() if not any(t.startswith(f"{text} ") for t in taken)}
        if self._matching.sets_limits:
            self.columns = titles.apply(own, self.columns, self.grid, self.table, self.report)

    def _totals(self) -> list[int]:
        """The rows of totals."""
        worded = {index for index, column in self.columns.items() if not column.is_numeric}
        counts = [i for name in ("count", "payload_t") for i, c in self.columns.items() if c.field == name]
        labels = [self.grid.column(index, self.rows) for index in worded]
        texts = {cell for cells in labels for cell in cells if isinstance(cell, str)}
        if not (marks := set(filter(margins.is_total, texts))):
            return []
        marked = {r for cells in labels for r, c in zip(self.rows, cells, strict=True) if label(c) in marks}
        return [r for r in sorted(marked) if margins.is_totals_row(self.grid, r, self.rows, worded, counts)]

    def _drop_totals_and_notes(self, notes: Collection[int]) -> None:
        asides = dict.fromkeys(() if self.is_margin else self._totals(), "a row of totals")
        asides |= {row: "a note" for row in self.rows if row in notes}
        for row, what in asides.items():
            self.report.remark(self.grid.place(row), f"ignored, because it is {what}")
        self.rows = [row for row in self.rows if row not in asides]

    def _judge(self, index: int, head: Head, names: Collection[str]) -> list[str]:
        """Ignore a column or refuse it. Return the fields that it was probably meant for."""
        if not head.text:
            if head.has_figures and not (index == 0 and head.numbers_rows):
                row = next(r for r in self.grid.below(self.header) if looks_numeric(self.grid.cell(r, index)))
                self.report.error(self.grid.place(row, index), "this number is under no heading")
            elif (
                self._matching.sets_limits
                and not head.has_figures
                and (columns.restricts(head, names) or columns.may_restrict(head))
            ):
                self.report.error(head.place, "this column looks like a restriction, but has no heading")
            else:
                tell = self.report.notice if columns.sorts_rows(head) else self.report.remark
                tell(head.place, "ignored, because the column has no heading")
            return []
        choices = [f"{grades.prefix(n)}fe" if n in grades.FIELDS else n for n in self.kind.model_fields]
        if (objection := self._matching.objection(head, choices, names)) is None:
            self._matching.pass_over(head)
            return []
        text, meant = objection
        free = [name for name in meant if not self.has(name) and self._matching.is_usable(name)]
        needed = [name for name in free if name in self._required()]
        fields = settling.possible(head.text, self.table, needed or free, head.has_figures)
        if needed:
            self.refuse(index, text, fields)
        else:
            self.refuse(index, f"{columns.sentence(text)} {columns.KEEP_AS_NOTE}", fields or [IGNORE])
        return meant

    def _refuse_repeats(self) -> None:
        first: dict[tuple[str, str | None], int] = {}
        for index, column in self.columns.items():
            if (earlier := first.setdefault((column.field, self._elements.get(index)), index)) != index:
                advice = "add them up in one column" if "cost" in column.field else "keep only one"
                text = f"repeats the column {self.columns[earlier].heading!r}; {advice}"
                self.report.error(self._cell_place(self.header, index), text)
        self.columns = {index: self.columns[index] for index in first.values()}

    def _nth_place(self, index: int, number: int) -> str:
        return self._cell_place(self.rows[number], index)

    def _cell_place(self, row: int, index: int) -> str:
        return self.grid.place(row, index, label(self.grid.cell(self.header, index)))
