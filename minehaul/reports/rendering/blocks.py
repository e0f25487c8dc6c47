"""The parts of a report as plain text, so that the terminal, the page and the workbook say the same."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple


class Best(str):
    """A cell that stands out: the best of its row, or a gain."""


class Loss(str):
    """A cell that shows a change for the worse."""


class Verdict(NamedTuple):
    """A headline or question, its short answer, and the sentences that back it. `status` colours it."""

    title: str
    answer: str
    details: Sequence[str] = ()
    status: str = ""


class Notes(NamedTuple):
    """A list of sentences. Like `Facts`, `Cautions` and `Table`, it is left out when it has no rows."""

    title: str
    rows: Sequence[str]


class Facts(NamedTuple):
    """Texts, each with its label."""

    title: str
    rows: Sequence[tuple[str, str]]


class Cautions(NamedTuple):
    """What a reader must not miss, each with a label such as `Warning`."""

    rows: Sequence[tuple[str, str]]


class Table(NamedTuple):
    """Rows of text. `align` has `<` for a column of words and `>` for figures, which any others are."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    align: str = "<"
    minor: Sequence[str] = ()
    """The columns that a page leaves out on a phone."""

    @property
    def sides(self) -> str:
        """The alignment of every column."""
        return self.align.ljust(len(self.columns), ">")

    def without(self, *columns: str) -> "Table":
        """The table less some columns, for a narrow place."""
        kept = [name not in columns for name in self.columns]
        head, sides, *rows = ([*compress(row, kept)] for row in (self.columns, self.sides, *self.rows))
        return self._replace(columns=head, rows=rows, align="".join(sides))


class Figure(NamedTuple):
    """A drawing, and the file that it is saved as."""

    file: str
    title: str
    note: str
    svg: str
    pdf: bytes = b""


class Section(NamedTuple):
    """A heading and what follows it."""

    anchor: str
    title: str
    blocks: Sequence["Block"]
    detail: bool = False
    """Whether the compact summary leaves it out."""


Block = str | Verdict | Notes | Facts | Cautions | Table | Figure | Section  # a string is a paragraph


def filled(blocks: Sequence[Block]) -> list[Block]:
    """The blocks that have something to show."""
    return [block for block in blocks if getattr(block, "rows", block)]
