"""What a mine remembers of how it was read: the guesses made, and the values set over its file's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Cell(str):
    """The words for a cell's place, such as `pits.csv, row 4, column B`, with their parts."""

    sheet: str
    address: str
    """As a spreadsheet shows it, such as B4."""

    @classmethod
    def at(cls, sheet: str, row: int, column: str, heading: str = "") -> "Cell":
        """The cell in a row that is counted from 1, and a column that is given by its letters."""
        cell = cls(f"{sheet}, row {row}, column {column}" + (f" ({heading})" if heading else ""))
        cell.sheet = sheet
        cell.address = f"{column}{row}"
        return cell


class Guess(NamedTuple):
    """Something that a file left open, and how it was taken."""

    text: str
    """A sentence or, for one item, a clause about it that begins with "whose"."""
    table: str = ""
    name: str = ""
    field: str = ""
    """The item's limit that the guess left unset."""


@dataclass(frozen=True)
class Reading:
    """It is no part of the mine's content: two mines that differ only in this are equal."""

    guesses: tuple[Guess, ...] = field(default=(), compare=False)
    changes: Mapping[str, str] = field(default_factory=dict, compare=False)
    hourly: tuple[str, ...] = field(default=(), compare=False)
    """The headings of tonnes by the hour, which were turned into tonnes for the file's own shift."""
