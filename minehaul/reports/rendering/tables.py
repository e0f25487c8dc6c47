"""A table holds values. Its columns say how they are named and written, and each medium lays them out."""

from collections.abc import Callable, Mapping, Sequence
from enum import Flag, auto
from functools import partial
from typing import Any, Literal, NamedTuple

from instances.errors import figure
from minehaul.formats import amount


class Medium(Flag):
    """Where a report is shown. A CSV file has the columns of the workbook."""

    TERMINAL = auto()
    PAGE = auto()
    MARKDOWN = auto()
    LATEX = auto()
    WORKBOOK = auto()


TERMINAL = Medium.TERMINAL
PAGE = Medium.PAGE
WORKBOOK = Medium.WORKBOOK
TEXT = ~WORKBOOK
EVERYWHERE = TEXT | WORKBOOK

Value = str | float | None
Mark = Literal["", "best", "loss"]
"""The best of its row, or a gain; or a change for the worse."""


class Format(NamedTuple):
    """How a column's numbers are written."""

    text: Callable[[Any], str]
    sheet: str | None = "General"
    """The number format in a workbook. None makes a column of words, which stands to the left."""
    csv_decimals: int | None = 6
    """Those kept in a CSV file, which drops the noise of floating point. None keeps all."""
    decimals: int | None = None
    """Those shown, if they are always as many."""


def decimals(places: int) -> Format:
    """Grouped thousands, and so many decimals."""
    return Format(partial(amount, decimals=places), f"#,##0.{'0' * places}".rstrip("."), decimals=places)


def percentage(places: int) -> Format:
    """A fraction as a percentage."""
    return Format(lambda share: f"{share:z.{places}%}", "0.0%")


WORDS = Format(str, None)
PLAIN = Format(str)
WHOLE = decimals(0)
TENTHS = decimals(1)
MONEY = decimals(2)
AS_GIVEN = Format(figure, "#,##0.0")
GRADE = Format(amount, "[<0.1]0.0######;[<100]0.0##;#,##0.0")


class Cell(NamedTuple):
    """A value with its text. A column gives one where its format will not do, or the value stands out."""

    value: Value
    text: str
    mark: Mark = ""
    is_bound: bool = False
    """Whether the true figure is only known to lie on one side of it."""


class Column(NamedTuple):
    """One value of each row."""

    key: str
    """Its heading in a workbook or a CSV file, and the attribute or key under which a row has the value."""
    label: str = ""
    """Its heading for a reader."""
    format: Format = WORDS
    value: Callable[[Any], Value | Cell] | None = None
    """Works the value out from a row that does not hold it."""
    media: Medium = EVERYWHERE
    minor: bool = False
    """Whether a page leaves it out on a phone."""

    @property
    def has_words(self) -> bool:
        """Words stand to the left, and may be shortened. Figures never are."""
        return self.format.sheet is None

    def of(self, row: Any) -> Any:
        """A row's value, or its `Cell`."""
        if self.value:
            return self.value(row)
        return row[self.key] if isinstance(row, dict) else getattr(row, self.key)

    def cell(self, row: Any) -> Cell:
        """A row's value, with its text."""
        found = self.of(row)
        if isinstance(found, Cell):
            return found
        if found is None or isinstance(found, str):
            return Cell(found, found or "")
        return Cell(found, self.format.text(found))


def stored(form: Format, *keys: str) -> list[Column]:
    """Columns that only a workbook or a CSV file has."""
    return [Column(key, format=form, media=WORKBOOK) for key in keys]


class Cut(NamedTuple):
    """How many rows of a long table the terminal and the page show, and which. A workbook has all."""

    terminal: int
    page: int
    which: str = "the first {}"
    """For the title, with their number, such as "the {} heaviest"."""
    rank: Callable[[Any], Any] | None = None
    """The rows of least rank are shown. By default, the first."""
    keeps_order: bool = False
    """Whether they keep the table's order, and are not sorted by rank."""
    advice: str = ""
    """Where to find the other rows."""
    folds: bool = False
    """Whether the page has the other rows too, folded away."""

    def split(self, rows: Sequence[Any], most: int) -> tuple[list[Any], list[Any]]:
        """The rows to show, and the others."""
        ranks = [self.rank(row) if self.rank else 0 for row in rows]
        order = sorted(range(len(rows)), key=ranks.__getitem__)
        shown = sorted(order[:most]) if self.keeps_order else order[:most]
        return [rows[index] for index in shown], [rows[index] for index in order[most:]]


class Table(NamedTuple):
    """Rows of any type, and the columns that are taken from them."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Any]
    note: str = ""
    sheet: str = ""
    """Its sheet in a workbook, even if it has no rows. A table with none is told in the summary."""
    media: Medium = EVERYWHERE
    cut: Cut | None = None
    total: Mapping[str, Value] | None = None
    """By key, the figures that stand under the rows. A table that has a sheet shows them only there."""
    chart: tuple[str, str] | None = None
    """The keys of two columns that its sheet plots, across and up."""
    fills: Mapping[str, str] | None = None
    """For a cell's text, its background colour in the sheet."""
    folded: Sequence[Any] = ()
    """Once it is laid out for a page, the rows that are folded away."""

    def without(self, *keys: str) -> "Table":
        """The table less some columns."""
        return self._replace(columns=[column for column in self.columns if column.key not in keys])

    def laid_out(self, medium: Medium) -> "Table":
        """The columns and the rows that one medium shows."""
        table = self._replace(columns=[column for column in self.columns if medium in column.media])
        if self.sheet and medium is not WORKBOOK:
            table = table._replace(total=None)
        if (cut := self.cut) is None or medium not in TERMINAL | PAGE:
            return table
        most = cut.page if medium is PAGE else cut.terminal
        if len(self.rows) <= most:
            return table
        shown, others = cut.split(self.rows, most)
        if cut.folds and medium is PAGE:
            return table._replace(rows=shown, folded=others)
        advice = f"; {cut.advice}" if cut.advice else ""
        title = f"{self.title} ({cut.which.format(most)} of {len(self.rows):,}{advice})"
        return table._replace(title=title, rows=shown)

    def cells(self, row: Any) -> list[Cell]:
        """A row as a reader sees it."""
        return [column.cell(row) for column in self.columns]

    def totals(self) -> list[list[Cell]]:
        """The row of totals as a reader sees it, if there is one."""
        total = {column.key: (self.total or {}).get(column.key) for column in self.columns}
        return [[column._replace(value=None).cell(total) for column in self.columns]] if self.total else []

    def values(self, row: Any) -> list[Value]:
        """A row as a file holds it."""
        found = (column.of(row) for column in self.columns)
        return [own.value if isinstance(own, Cell) else own for own in found]

    def records(self) -> list[dict[str, Value]]:
        """The workbook's rows by their keys, as a JSON file has them."""
        table = self.laid_out(WORKBOOK)
        keys = [column.key for column in table.columns]
        return [dict(zip(keys, table.values(row), strict=True)) for row in table.rows]

    def csv_rows(self) -> list[Sequence[Value]]:
        """The workbook's headings and rows."""
        table = self.laid_out(WORKBOOK)
        places = [column.format.csv_decimals for column in table.columns]
        rows = ([*map(_rounded, table.values(row), places)] for row in table.rows)
        return [[column.key for column in table.columns], *rows]


def _rounded(value: Value, places: int | None) -> Value:
    return round(value, places) if isinstance(value, float) and places is not None else value
