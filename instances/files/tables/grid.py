"""A table's cells as they were found, whatever held them, and the account of reading them."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from itertools import zip_longest
from typing import NamedTuple, TypeVar

from instances.errors import InputError, InputNotice
from instances.files.tables.csv_text import unguard
from instances.reading import Cell, Guess
from instances.record import Location, Locator, Record

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 300 * 2**20
MAX_CELLS = 10_000_000
EVERY = -1  # as the index in a location: every item of the table
_MUTED = "\0"

R = TypeVar("R", bound=Record)


class Unusable(NamedTuple):
    """A cell that is not empty, yet holds no value."""

    why: str


class Percentage(NamedTuple):
    """A number that its format shows a hundred times larger."""

    fraction: float


class Merged(NamedTuple):
    """A cell covered by a merged one."""

    value: object


class CellError(ValueError):
    """Why one cell cannot be read."""


class AmbiguousCellError(CellError):
    """A cell has two readings."""


@dataclass
class Grid:
    """Rows of cells, from the first row and column of a sheet. An empty cell is None."""

    title: str
    """The file, and the sheet in it."""
    rows: list[list[object]]
    delimiter: str | None = None
    labels: Sequence[object] | None = None
    """For a frame, the index: its rows have no numbers."""

    @property
    def width(self) -> int:
        """The length of the longest row."""
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> object:
        """The cell at a position counted from 0."""
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def column(self, column: int, rows: Iterable[int]) -> list[object]:
        """The cells of a column in some rows."""
        return [cells[column] if column < len(cells) else None for cells in map(self.rows.__getitem__, rows)]

    def filled(self, row: int) -> list[tuple[int, object]]:
        """The columns and cells of a row that hold something of their own."""
        return [(i, c) for i, c in enumerate(self.rows[row]) if c is not None and not isinstance(c, Merged)]

    def texts(self, row: int) -> dict[int, str]:
        """The filled cells of a row as headings, by their columns."""
        return {index: label(cell) for index, cell in self.filled(row)}

    def used(self, rows: Sequence[int]) -> list[int]:
        """The columns in which any of some rows holds something of its own."""
        lines = enumerate(zip_longest(*map(self.rows.__getitem__, rows)))
        return [i for i, cells in lines if any(c is not None and not isinstance(c, Merged) for c in cells)]

    def below(self, header: int) -> Iterator[int]:
        """The rows after `header` that are not empty."""
        return (r for r in range(header + 1, len(self.rows)) if self.rows[r].count(None) < len(self.rows[r]))

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        """Word a position as its owner sees it."""
        if self.labels is not None:
            words = self.title + (f", row {self.labels[row - 1]!r}" if row else "")
            return words if column is None else f"{words}, column {heading or self.cell(0, column)!r}"
        if column is None:
            return f"{self.title}, row {row + 1}"
        return Cell.at(self.title, row + 1, column_letters(column), heading)


@dataclass
class View(Grid):
    """Some rows and columns of another grid, perhaps turned, whose places are still worded as there."""

    whole: Grid | None = None
    picked: tuple[Sequence[int], Sequence[int]] = ((), ())
    turned: bool = False

    @classmethod
    def of(cls, grid: Grid, rows: Sequence[int], columns: Sequence[int], turned: bool = False) -> "View":
        """The cells of `grid` in those rows and columns."""
        cells = [[grid.cell(row, column) for column in columns] for row in rows]
        if turned:
            cells = [list(line) for line in zip(*cells, strict=True)]
        return cls(grid.title, cells, grid.delimiter, None, grid, (rows, columns), turned)

    @classmethod
    def turning(cls, grid: Grid) -> "View":
        """A grid with its columns for rows."""
        return cls.of(grid, range(len(grid.rows)), range(grid.width), turned=True)

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        """Word a position as it is in the whole grid."""
        assert self.whole is not None
        rows, columns = self.picked
        if self.turned:
            return self.whole.place(rows[min(column or 0, len(rows) - 1)], columns[row], heading)
        at = None if column is None else columns[min(column, len(columns) - 1)]
        return self.whole.place(rows[row], at, heading)


def column_letters(column: int) -> str:
    """A, B, ... Z, AA, for a column counted from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    """The column, counted from 0, that some capital letters name."""
    return sum((ord(letter) - ord("A") + 1) * 26**n for n, letter in enumerate(reversed(letters))) - 1


def tidy(cell: object) -> object:
    """A cell as a `Grid` holds it: text trimmed, and None if there is nothing in it."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith("'"):
        return unguard(cell)
    return cell.strip() or None


def as_text(cell: object) -> str:
    """A cell as a name: the number 7 is the name '7'."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Merged):
        return as_text(cell.value)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return repr(cell).removesuffix(".0")
    raise refusal(cell, "text")


def label(cell: object) -> str:
    """A cell as a heading; empty if it cannot be one."""
    if isinstance(cell, str):
        return cell
    return as_text(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else ""


def refusal(cell: object, wanted: str) -> CellError:
    """Say why a cell is not the text or the number that was wanted."""
    if isinstance(cell, Unusable):
        return CellError(cell.why)
    if isinstance(cell, date | time | timedelta):
        advice = f"format the cell as {wanted} and type it again"
        return CellError(f"the spreadsheet has made this a date or time ({cell}); {advice}")
    shown = f"{cell.fraction:.4%}" if isinstance(cell, Percentage) else repr(cell)[:60]
    return CellError(f"must be {wanted} (got {shown})")


@dataclass
class ReadingReport:
    """What went wrong in one reading, and where each value came from."""

    source: str
    problems: list[str] = field(default_factory=list)
    muted: set[Location] = field(default_factory=set)
    """Values whose fault is already reported."""
    origins: dict[Location, Locator] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)
    sheet_names: dict[str, str] = field(default_factory=dict)
    """What a columns file calls each sheet or file, by its place."""

    def error(self, place: str, text: str, about: Location | None = None) -> None:
        """Record a fault, so that validation says no more `about` that value."""
        self.problems.append(f"{place}: {text}")
        if about is not None:
            self.muted.add(about)

    def notice(self, place: str, text: str) -> None:
        """Tell the reader of something ignored or interpreted that could change the plan."""
        warnings.warn(InputNotice(f"{place}: {text}"), stacklevel=2)

    def remark(self, place: str, text: str) -> None:
        """Give a routine account of a reading, which only `describe` shows."""
        warnings.warn(InputNotice(f"{place}: {text}", could_change_plan=False), stacklevel=2)

    def guess(self, text: str, table: str = "", name: str = "", limit: str = "") -> None:
        """Record something that a result will rest on."""
        self.guesses.append(Guess(text, table, name, limit))

    def place(self, location: Location) -> str:
        """Word where the value at `location` was read."""
        for size in range(len(location), 0, -1):
            if origin := self.origins.get(location[:size]):
                return origin(location[size:])
        return self.source

    def build(self, kind: type[R], data: object) -> R:
        """Validate `data`, or raise its faults together with those already found."""
        try:
            record = kind.from_dict(data, lambda at: _MUTED if self._is_muted(at) else self.place(at))
        except InputError as error:
            found = [problem for problem in error.problems if not problem.startswith(_MUTED)]
            raise InputError(*dict.fromkeys([*self.problems, *found])) from None
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
        return record

    def _is_muted(self, location: Location) -> bool:
        whole_column = (*location[:1], EVERY, *location[2:])
        return whole_column in self.muted or any(location[:n] in self.muted for n in range(1, 5))
