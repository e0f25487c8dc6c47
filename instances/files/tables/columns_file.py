"""The columns file, in which a user says what the columns of a mine's tables or of a log hold.

Its rows are `table,heading,field,unit`. For a log alone they may be `role,heading,unit`.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from instances.errors import InputError
from instances.files.tables.grid import Grid, Unusable, column_number, label
from instances.files.vocabulary import fold

LOG = "log"
IGNORE = "ignore"
REST = "*"  # as a heading: every column that no other line names
_SYNONYMS = {"role": "field", "column": "heading"}


class Ignored(str):
    """What stands in the place of a heading or a title that a line tells the reader to pass over."""


class Line(NamedTuple):
    """A row of a columns file."""

    table: str
    """One of our tables, or the name of a sheet or file."""
    heading: str
    field: str
    unit: str
    place: str

    @property
    def position(self) -> int | None:
        """For a heading such as `@C`, the column, counted from 0."""
        found = re.fullmatch(r"@ ?([A-Za-z]{1,3})", self.heading)
        return column_number(found[1].upper()) if found else None

    @property
    def constant(self) -> str | None:
        """For a heading such as `=Mill`, the value of every row."""
        return (self.heading[1:].strip().strip('"') or None) if self.heading.startswith("=") else None

    @property
    def is_text(self) -> bool:
        """Whether its heading is one that stands in the table."""
        return self.position is None and self.constant is None and self.heading != REST

    def among(self, texts: Mapping[int, str]) -> list[int]:
        """The columns that have its heading, as it is written or else but for its case and spacing."""
        exact = [index for index, text in texts.items() if text == self.heading]
        return exact or [index for index, text in texts.items() if fold(text) == fold(self.heading) != ""]


def read(grid: Grid) -> list[Line]:
    """The lines that name a field. For a log, a heading with no role is a column that is not used."""
    for header in grid.below(-1):
        words = {fold(label(cell)).removesuffix("s"): index for index, cell in grid.filled(header)}
        at = {_SYNONYMS[word]: index for word, index in words.items() if word in _SYNONYMS} | words
        if at.keys() >= {"heading", "field"} and at.keys() & {"table", "role"}:
            break
    else:
        raise InputError(
            f"{grid.title}: a columns file needs the headings table, heading, field and unit. "
            "For a log, it needs the headings role, heading and unit"
        )
    found = []
    for row in grid.below(header):
        cell = grid.cell(row, at["heading"])
        if isinstance(cell, Unusable) or cell == "#NAME?":
            advice = "type an apostrophe before it, as in '=Mill"
            raise InputError(f"{grid.place(row)}: the spreadsheet took this heading for a formula; {advice}")
        table, heading, field, unit = (
            label(grid.cell(row, at[name])) if name in at else "" for name in Line._fields[:-1]
        )
        if "table" not in at:
            table = LOG
        if heading if table == LOG else field:
            found.append(Line(table, heading, field, unit, grid.place(row)))
    return found
