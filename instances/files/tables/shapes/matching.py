"""Giving each column of a listing its field, where that depends on the other columns and the other tables."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from instances.files import headings, vocabulary
from instances.files.headings import Meaning
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import Column
from instances.files.tables.grid import Grid, Report, label
from instances.files.tables.shapes import columns
from instances.files.tables.shapes.columns import Head

_UNIT_NUMBER = re.compile(
    r"(?i)(truck|unit|vehicle|fleet|asset|equipment|plant)\W*(no|nr|number|id|#)\W*|unit|rego|asset"
)
LIST_OF_TRUCKS = "give their number in a column 'count', and any names in a column 'unit_numbers'"
_LARGE_COUNT = 100  # from here on, a number beside each truck model is more likely its name
_TRUCK_COUNT = frozenset(["count", "qty", "quantity", "of", "how many", "total", "anzahl", "数量"])


@dataclass
class Matching:
    """The `columns` that are understood and those that are `unknown`, by their index."""

    heads: Mapping[int, Head]
    grid: Grid
    table: str
    report: Report
    is_margin: bool
    sites: Mapping[str, Names]
    """For a list of roads, the names that show which column is the `pit` and which the `crusher`."""
    columns: dict[int, Column] = field(default_factory=dict)
    unknown: dict[int, Head] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for index, head in self.heads.items():
            self._match(index, head)
        for index, head in list(self.unknown.items()):
            self._match_again(index, head)
        if "name" in headings.quantities(self.table):
            self._choose_name()
        if self.table in ("crushers", "groups"):
            self._settle_target()
        self._note_guesses()
        self.columns = dict(sorted(self.columns.items()))

    def has(self, name: str) -> bool:
        """Whether there is a column for a field."""
        return any(column.field == name for column in self.columns.values())

    def _take(self, index: int, meaning: Meaning) -> None:
        head = self.heads[index]
        text = "name" if self.is_margin and index == 0 else head.text
        self.columns[index] = columns.column_for(meaning, text, self.grid, head.place, self.table)
        self.unknown.pop(index, None)

    def _match(self, index: int, head: Head) -> None:
        if self.table == "fleet" and self._lists_units(head):
            self._take(index, headings.own("unit_numbers", self.table))
        elif self.table == "plan" and _counts_trucks(head):
            self._take(index, headings.own("truck_count", self.table))
        elif self.table == "plan" and (field := _trips_of_several(head.text)):
            self._take(index, headings.own(field, self.table))
        elif index == min(self.heads) and (
            self.is_margin or (self.table == "fleet" and columns.names_truck(head))
        ):
            self._take(index, headings.own("name", self.table))
        elif headings.is_note(head.text) and not (self.table == "nodes" and _is_coordinate(head)):
            self.unknown[index] = head
        elif len(found := self._narrowed(columns.candidates(head, self.table))) == 1:
            self._take(index, found[0])
        elif not found and (column := columns.grade_column(head, self.grid, self.table)):
            self.columns[index] = column
        else:
            self.unknown[index] = head

    def _note_guesses(self) -> None:
        for index, column in self.columns.items():
            if column.is_own:
                continue
            if column.field == "price_per_t" and "revenue" not in vocabulary.mentions(column.heading):
                column.guess("taken to be earned, and not paid")
            if column.field == "count" and (
                _UNIT_NUMBER.fullmatch(column.heading)
                or (vocabulary.says(column.heading, "count") and _are_large(self.heads[index]))
            ):
                column.guess("taken to count trucks, and not to name one")

    def _settle_target(self) -> None:
        """A target is a goal beside a cost for missing it, and otherwise a demand."""
        is_priced = self.has("under_cost_per_t") or self.has("over_cost_per_t")
        was, now = ("demand_t", "target_t") if is_priced else ("target_t", "demand_t")
        words = {"target", "demand"} if self.has("under_cost_per_t") else {"target"}
        aims = [
            i
            for i, c in self.columns.items()
            if c.field == was and words & vocabulary.mentions(c.heading) and not (is_priced and c.is_own)
        ]
        if aims and not self.has(now):
            self._take(aims[0], self.columns[aims[0]].meaning._replace(field=now))

    def _lists_units(self, head: Head) -> bool:
        """Whether a column such as `Truck No` names single trucks. Small numbers there may be counts."""
        texts = [label(cell) for cell in head.cells]
        if not _UNIT_NUMBER.fullmatch(head.text) or len(set(texts)) < max(2, len(texts)):
            return False
        others = [other for other in self.heads.values() if other is not head]
        if any("count" in columns.fields_named(other.text, "fleet") for other in others):
            return False
        names = [
            [*map(label, other.cells)]
            for other in others
            if columns.fields_named(other.text, "fleet") == {"name"}
        ]
        repeats_a_model = all(len(set(own)) < len(own) for own in names)
        return not all(map(str.isdecimal, texts)) or repeats_a_model or _are_large(head)

    def _narrowed(self, found: list[Meaning]) -> list[Meaning]:
        """A tableau's output is its supply. Elsewhere a capacity by the hour is any missing loading rate."""
        fields = {meaning.field for meaning in found}
        if self.is_margin and "available_t" in fields:
            return [meaning for meaning in found if meaning.field == "available_t"]
        if fields - {"required_t"} != {"available_t", "load_rate_tph"}:
            return found
        named = [columns.fields_named(head.text, self.table) for head in self.heads.values()]
        is_given = {"load_rate_tph"} in named or {"load_minutes"} in named
        return [meaning for meaning in found if (meaning.field == "load_rate_tph") != is_given]

    def _match_again(self, index: int, head: Head) -> None:
        """Readings that hold only for a field which no plainer heading has taken."""
        if headings.is_note(head.text):  # `No.` may count trucks, and `ID` may name them
            found = columns.candidates(head, self.table)[:1]
            is_marked, name = "#" in head.text, found[0].field if found else ""
            counts = name == "count" and not (index == min(self.heads) and head.numbers_rows)
            if (counts and not (is_marked and self.has(name))) or (
                name == "name" and not (is_marked or self.has(name))
            ):
                self._take(index, found[0])
            return
        for end, names in self.sites.items():
            if not self.has(end) and head.cells and all(names.find(label(cell)) for cell in head.cells[:20]):
                return self._take(index, headings.own(end, self.table))
        guess = headings.despite_a_word(head.text, self.table) if self.table != "plan" else None
        if guess and not self.has(guess[0].field):
            self._take(index, guess[0])
            self.columns[index].guess(f"the word {guess[1]!r} is not known, and changes nothing")

    def _choose_name(self) -> None:
        """Of `Pit` and `Bench`, the first whose cells all differ. Failing any, a shovel or the first text."""
        named = [index for index, column in self.columns.items() if column.field == "name"]
        if len(named) > 1 and sum(self.columns[index].is_own for index in named) < 2:
            distinct = {i: len(set(map(label, self.heads[i].cells))) for i in named}
            best = max(named, key=lambda i: (self.columns[i].is_own, distinct[i], -i))
            for index in set(named) - {best}:
                head = self.heads[index]
                del self.columns[index]
                if (
                    self.table == "fleet"
                    and not self.has("roster_type")
                    and vocabulary.mentions(head.text) & {"type"}
                ):
                    self._take(index, headings.own("roster_type", self.table))
                elif self.table == "fleet" and not self.has("count") and _lists_numbers(head):
                    self.report.error(head.place, f"{head.text!r} lists trucks; {LIST_OF_TRUCKS}")
                elif columns.restricts(head, ()):
                    self.unknown[index] = head
                else:
                    self.report.notice(head.place, columns.ignored(head))
        elif not named and not self.has("unit_numbers"):
            first = next((i for i, head in self.heads.items() if not headings.is_note(head.text)), None)
            stand_ins = [first] if first in self.unknown and not self.unknown[first].has_figures else []
            for index in [*stand_ins, *(i for i, c in self.columns.items() if c.field == "shovel")][:1]:
                self._take(index, headings.own("name", self.table))


def _are_large(head: Head) -> bool:
    texts = list(map(label, head.cells))
    return len(set(texts)) == len(texts) > 1 and all(t.isdecimal() and int(t) >= _LARGE_COUNT for t in texts)


def _lists_numbers(head: Head) -> bool:
    return any(re.search(r"\d[,;] *\w*\d", label(cell)) for cell in head.cells)


def _is_coordinate(head: Head) -> bool:
    """Elsewhere, an easting only describes an item."""
    return "#" not in head.text and bool(columns.fields_named(head.text, "nodes") - {"name"})


def _counts_trucks(head: Head) -> bool:
    """In a plan, `Number of trucks` and `Trucks` over figures count them, and `Truck number` names one."""
    words = vocabulary.mentions(head.text)
    known = all(
        vocabulary.senses(term) & {"truck", "count", "filler", "total", "working", "allowed"}
        for term in vocabulary.terms(head.text)
    )
    plural = re.search(r"(?i)(truck|lorrie|camion|vehicle|unit)e?s\b", head.text)
    counts = (
        plural
        or not _TRUCK_COUNT.isdisjoint(vocabulary.terms(head.text))
        or (
            "count" in words
            and "truck" not in words
            and head.text.isalpha()
            and not headings.is_note(head.text)
        )
    )
    return bool(head.text and known and counts) and all(label(cell).isdecimal() for cell in head.cells)


def _trips_of_several(text: str) -> str | None:
    """The field of a heading that says whether trips are each truck's, or those of all in the row."""
    words = vocabulary.mentions(text)
    if "trips" in words and re.search(r"(?i)\beach\b|(per |/ ?)truck", text):
        return "trips_each"
    return "total_trips" if {"trips", "total"} <= words else None


def refusal(
    head: Head, table: str, choices: Collection[str], names: Collection[str]
) -> tuple[str, list[str]]:
    """Why an unknown column stops the reading, and the fields that it may be meant for. Empty for a note."""
    if table == "nodes" and vocabulary.mentions(head.text) & {"latitude", "longitude", "lat", "lon", "long"}:
        return (
            f"{head.text!r} is in degrees; give metres, as a mine grid or UTM does. {columns.KEEP_AS_NOTE}",
            [],
        )
    if table == "segments" and columns.fields_named(head.text, "roads") == {"capacity_t"}:
        text = "a segment has no limit on tonnes; only a road from a pit to a crusher has"
        return f"{head.text!r}: {text}. {columns.KEEP_AS_NOTE}", []
    if headings.is_note(head.text) or (
        table == "segments" and vocabulary.mentions(head.text) <= {"segment", "road", "name", "count"}
    ):
        return "", []
    if len(found := columns.candidates(head, table)) > 1:
        meant = [meaning.field for meaning in found]
        return f"{columns.doubt(head.text, found)}. {columns.settling(table, head.text, meant)}", meant
    text, meant = columns.why_unknown(head.text, table, choices)
    if table == "plan":
        binding = "did you mean" in text and any(name in choices for name in meant)
    else:
        binding = bool(meant) or head.has_figures or columns.restricts(head, names)
    if table in ("pits", "crushers") and not head.has_figures and not meant and binding:
        text += " To admit only some trucks, list their types in a column 'truck_types'."
    stop = "" if text.endswith((".", "?")) else "."
    advice = f"{columns.KEEP_AS_NOTE}. {columns.settling(table, head.text, meant)}"
    return (f"{text}{stop} {advice}", meant) if binding else ("", [])
