"""The account of what was wrong in a log, and of what was done about it."""

from collections.abc import Iterable
from typing import NamedTuple


class Fault(NamedTuple):
    """One kind of fault, and the rows that have it."""

    what: str
    action: str
    rows: tuple[int, ...]
    """In the whole log, numbered as a spreadsheet shows them."""
    in_shift: tuple[int, ...]
    """Those of the shift that was imported."""


class Problems:
    """Collects the faults as they are found."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], set[int]] = {}

    def add(self, what: str, action: str, rows: Iterable[int]) -> None:
        """Note that some rows, perhaps none, have a fault."""
        self._rows.setdefault((what, action), set()).update(map(int, rows))

    def faults(self, shift: Iterable[int]) -> tuple[Fault, ...]:
        """The faults that occur, given the rows of the shift."""
        inside = set(shift)
        return tuple(
            Fault(*kind, tuple(sorted(rows)), tuple(sorted(rows & inside)))
            for kind, rows in self._rows.items()
            if rows
        )
