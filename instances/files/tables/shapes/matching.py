"""Giving each column of a listing its field, and judging those that have none.

This is what holds for every table. `particulars.py` adds what holds for only one.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from instances.fields import TABLES
from instances.files import headings
from instances.files.headings import Meaning
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import Column
from instances.files.tables.grid import Grid, ReadingReport, label
from instances.files.tables.shapes import columns
from instances.files.tables.shapes.columns import Head


@dataclass
class Matching:
    """The `columns` that are understood and those that are `unknown`, by their index."""

    heads: Mapping[int, Head]
    grid: Grid
    table: str
    report: ReadingReport
    is_margin: bool
    known: Mapping[str, Names]
    """For some fields, the names that show which column is theirs."""
    columns: dict[int, Column] = field(default_factory=dict)
    unknown: dict[int, Head] = field(default_factory=dict)

    sets_limits: ClassVar[bool] = True
    """Whether the table's words could restrict a plan, so that none may be passed over unremarked."""
    dash_may_be_zero: ClassVar[bool] = False
    """Whether a dash for a limit could mean none at all, as well as no limit."""

    def __post_init__(self) -> None:
        for index, head in self.heads.items():
            self._match(index, head)
        for index, head in list(self.unknown.items()):
            self._match_again(index, head)
        if "name" in headings.quantities(self.table):
            self._choose_name()
        self.settle()
        self.columns = dict(sorted(self.columns.items()))

    def has(self, name: str) -> bool:
        """Whether there is a column for a field."""
        return any(column.field == name for column in self.columns.values())

    def take(self, index: int, meaning: Meaning | str) -> None:
        """Give a column a meaning, or a field with no unit stated."""
        head = self.heads[index]
        text = "name" if self.is_margin and index == 0 else head.text
        meaning = headings.own(meaning, self.table) if isinstance(meaning, str) else meaning
        self.columns[index] = columns.column_for(meaning, text, self.grid, head.place, self.table)
        self.unknown.pop(index, None)

    def field_by_content(self, index: int, head: Head) -> str | None:
        """The field that a column's cells or position give it, whatever the vocabulary says."""
        return None

    def is_note(self, head: Head) -> bool:
        """Whether a column is meant for people only."""
        return headings.is_note(head.text)

    def candidates(self, head: Head) -> list[Meaning]:
        """What a column could hold. More than one is a doubt to put to the user."""
        return columns.candidates(head, self.table)

    def takes_second_name(self, index: int, head: Head) -> bool:
        """Deal with a column that could name the items, though another does. False leaves it unread."""
        return False

    def is_usable(self, name: str) -> bool:
        """Whether a column for this field would be of use beside the others."""
        return True

    def settle(self) -> None:
        """Revise the columns, once each has been looked at."""

    def objection(
        self, head: Head, choices: Collection[str], names: Collection[str]
    ) -> tuple[str, list[str]] | None:
        """Why an unknown column stops the reading, and the fields that it may be meant for."""
        if self.is_note(head):
            return None
        if len(found := self.candidates(head)) > 1:
            return columns.doubt(head.text, found), [meaning.field for meaning in found]
        text, meant = columns.why_unknown(head.text, self.table, choices)
        if meant or head.has_figures or columns.restricts(head, names):
            return text, meant
        return None

    def pass_over(self, head: Head) -> None:
        """Leave a column unread. If it could bind the plan, that is among the plan's assumptions."""
        could_bind = columns.may_restrict(head) or columns.sorts_rows(head)
        if self.is_note(head) or not (self.sets_limits and could_bind):
            self.report.remark(head.place, f"the column {head.text!r} is ignored")
            return
        text = f"THE PLAN IGNORES the column {head.text!r}, and may go against what it says"
        self.report.notice(head.place, f"{text}. If it is only a note, start its heading with #")
        items = f"{TABLES[self.table].noun}s" if self.table in TABLES else self.table
        self.report.guess(
            f"The column {head.text!r} of the {items} was not read, so the plan may go against it."
        )

    def _match(self, index: int, head: Head) -> None:
        if self.is_margin and index == min(self.heads):
            self.take(index, "name")
        elif name := self.field_by_content(index, head):
            self.take(index, name)
        elif self.is_note(head):
            self.unknown[index] = head
        elif len(found := self.candidates(head)) == 1:
            self.take(index, found[0])
        elif not found and (column := columns.grade_column(head, self.grid, self.table)):
            self.columns[index] = column
        else:
            self.unknown[index] = head

    def _match_again(self, index: int, head: Head) -> None:
        """Readings that hold only for a field which no plainer heading has taken."""
        is_marked = "#" in head.text
        if headings.is_note(head.text):  # `No.` may count trucks, and `ID` may name them
            found = self.candidates(head)[:1]
            name = found[0].field if found else ""
            counts = name == "count" and not (index == min(self.heads) and head.numbers_rows)
            if (counts and not (is_marked and self.has(name))) or (
                name == "name" and not (is_marked or self.has(name))
            ):
                self.take(index, found[0])
            return
        for name, names in self.known.items():
            if not self.has(name) and head.cells and all(names.find(label(cell)) for cell in head.cells[:20]):
                self.take(index, name)
                return
        guess = headings.despite_a_word(head.text, self.table) if self.sets_limits else None
        if guess and not self.has(guess[0].field):
            self.take(index, guess[0])
            self.columns[index].guess(f"the word {guess[1]!r} is not known, and was passed over")

    def _choose_name(self) -> None:
        """Of `Pit` and `Bench`, the first whose cells all differ. Failing any, a shovel or the first text."""
        named = [index for index, column in self.columns.items() if column.field == "name"]
        if len(named) > 1 and sum(self.columns[index].is_own for index in named) < 2:
            distinct = {i: len(set(map(label, self.heads[i].cells))) for i in named}
            best = max(named, key=lambda i: (self.columns[i].is_own, distinct[i], -i))
            for index in set(named) - {best}:
                head = self.heads[index]
                del self.columns[index]
                if self.takes_second_name(index, head):
                    continue
                if columns.restricts(head, ()):
                    self.unknown[index] = head
                elif distinct[index] < len(head.cells) or columns.may_restrict(head):
                    self.pass_over(head)
                else:
                    self.report.remark(head.place, f"the column {head.text!r} is ignored")
        elif not named and not self.has("unit_numbers"):
            first = next((i for i, head in self.heads.items() if not headings.is_note(head.text)), None)
            stand_ins = [first] if first in self.unknown and not self.unknown[first].has_figures else []
            for index in [*stand_ins, *(i for i, c in self.columns.items() if c.field == "shovel")][:1]:
                self.take(index, "name")
