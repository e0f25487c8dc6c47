"""The fields of one item, each of which remembers the cell that it came from."""

from collections.abc import Sequence
from typing import Any, Protocol

from instances.files.tables.cells.values import REFUSED
from instances.files.tables.grid import ReadingReport
from instances.record import Location


class Shape(Protocol):
    """A table that has given rows."""

    def has(self, name: str) -> bool:
        """Whether it has a column for a field."""

    def place(self, number: int, location: Location) -> str:
        """Word where a field of one of its rows is, or would be."""


class Row(dict[str, Any]):
    """A pit, a road or any other item. Several tables may each give some of its fields."""

    __slots__ = ("sources",)

    def __init__(self, shape: Shape, number: int) -> None:
        self.sources: tuple[tuple[Shape, int], ...] = ((shape, number),)

    def place(self, *location: str | int) -> str:
        """Word where a field was read; without one, where the item was."""
        holders = (source for source in self.sources if location and source[0].has(str(location[0])))
        shape, number = next(holders, self.sources[0])
        return shape.place(number, location)

    def varied(self, **fields: object) -> "Row":
        """A copy with some fields changed."""
        row = Row(*self.sources[0])
        row.update(self, **fields)
        row.sources = self.sources
        return row

    def absorb(self, other: "Row", keys: Sequence[str], report: ReadingReport) -> None:
        """Take in what another table says of the same item, which the fields `keys` identify."""
        for name, value in other.items():
            if isinstance(value, dict) and isinstance(own := self.get(name), dict) and not own.keys() & value:
                self[name] = own | value
            elif name not in keys and self.setdefault(name, value) != value:
                report.error(other.place(name), f"{name} is also given at {self.place(name)}; keep only one")
        self.sources += other.sources


def enter(table: str, rows: list[Row], report: ReadingReport) -> list[Row]:
    """Make rows ready to validate: their places are known to the report, and refused cells are left out."""

    def place(location: Location) -> str:
        if location and isinstance(location[0], int):
            return rows[location[0]].place(*location[1:])
        return rows[0].place() if rows else f"{report.source}, table {table!r}"

    report.origins[table,] = place
    for number, row in enumerate(rows if report.problems else ()):
        for name in [name for name, value in row.items() if value is REFUSED]:
            report.muted.add((table, number, name))
            del row[name]
    return rows
