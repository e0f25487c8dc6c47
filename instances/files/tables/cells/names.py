"""Finding the site or truck type that a cell refers to."""

import re
from collections.abc import Iterable
from decimal import Decimal

from instances.files.tables.grid import ReadingReport
from instances.record import likeness


class Names:
    """The names of one kind. A spreadsheet may have turned 007 into 7 in one table and not in another."""

    def __init__(self, names: Iterable[object]) -> None:
        self.all = dict.fromkeys(name for name in names if isinstance(name, str))
        self._alike: dict[object, list[str]] = {}
        self._noticed: set[str] = set()
        for name in self.all:
            self._alike.setdefault(_likeness(name), []).append(name)
        self.has_numbers = any(not any(map(str.isalpha, name)) for name in self.all)

    def find(self, text: str) -> str | None:
        """The name itself, or the only one that differs from it just in zeros, case or punctuation."""
        if text in self.all:
            return text
        alike = self._alike.get(_likeness(text), [])
        return alike[0] if len(alike) == 1 else None

    def resolve(self, text: str, place: str, report: ReadingReport) -> str:
        """As `find`, with a notice for an inexact match. An unknown name comes back unchanged."""
        name = self.find(text) or text
        if name != text and text not in self._noticed:
            self._noticed.add(text)
            report.remark(place, f"{text!r} is taken to mean {name!r}")
        return name


class LoggedNames(Names):
    """Those of a mine, as a log is held against them. A fleet system may also write `EX 01` for `EX01`."""

    def __init__(self, names: Iterable[object]) -> None:
        super().__init__(names)
        self._joined: dict[str, list[str]] = {}
        for name in self.all:
            self._joined.setdefault(_without_spaces(name), []).append(name)

    def find(self, text: str) -> str | None:
        joined = self._joined.get(_without_spaces(text), [])
        return super().find(text) or (joined[0] if len(joined) == 1 else None)


def _without_spaces(name: str) -> str:
    """A space between two digits stays, since block 1-12 is not block 11-2."""
    return re.sub(r"(?<!\d) | (?!\d)", "", likeness(name))


def _likeness(name: str) -> object:
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", name):
        return Decimal(name)
    return likeness(name)
