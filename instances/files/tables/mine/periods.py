"""A table of periods: a row for each, and a column for each figure that some period sets.

Such a column is headed by a key of `--set`, or by an item's name and a planner's words: `Mill demand (t)`.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from instances.errors import InputError
from instances.fields import SETTINGS, TABLES, Field, names_in
from instances.files import changes, headings, units, vocabulary
from instances.files.headings import Meaning
from instances.files.tables.cells import margins
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import unit_in
from instances.files.tables.cells.values import DASHES, REFUSED, Column, Values
from instances.files.tables.grid import label
from instances.files.tables.mine.labels import split_list
from instances.files.tables.mine.limits import Limits
from instances.files.tables.shapes.columns import KEEP_AS_NOTE, Head, sentence
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row
from instances.record import Location

_NAMED = ("pits", "crushers", "groups", "shovels", "stockpiles", "fleet", "units", "chargers", "trolleys")
_OVER_ALL = {  # how the names of some fields begin, and what to give in place of a rate
    "pits": (("available_t", "required_t"), "give the tonnes for them all"),
    "limits": (
        ("min", "max", "of"),
        "give the figure for them all, or a row for each period with its name in a column 'periods'",
    ),
}
_WITH_UNIT = re.compile(r"(.*\S)\s*(\([^()]*\))")


class _Figure(NamedTuple):
    """What a column sets."""

    key: str
    field: Field
    meaning: Meaning


class Periods(Listing):
    """Its other columns can be understood only once the rest of the mine has been read."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._figures: dict[int, _Figure] = {}
        self._heads_left = {i: h for i, h in self.unknown.items() if h.text and not headings.is_note(h.text)}
        self.unknown = {i: head for i, head in self.unknown.items() if i not in self._heads_left}

    def place(self, number: int, location: Location) -> str:
        for index, figure in self._figures.items():
            if location == ("set", figure.key):
                return self._cell_place(number, index)
        return self.grid.place(number) if location == ("set",) else super().place(number, location)

    def add_figures(self, data: dict[str, Any], values: Values) -> None:
        """Give each of this table's periods its `set`."""
        for index, head in self._heads_left.items():
            try:
                figure = _figure(head, data)
            except InputError as error:
                self.report.error(head.place, f"{sentence(error.problems[0])} {KEEP_AS_NOTE}")
                continue
            if any(figure.key == other.key for other in self._figures.values()):
                self.report.error(head.place, f"another column also sets {figure.key}; keep only one")
            elif figure.key != head.text:
                self.report.remark(head.place, f"read {head.text!r} as {figure.key}")
            self._figures[index] = figure
        for number in set(self.grid.below(self.header)).difference(self.rows):
            has_figure = any(self.grid.cell(number, index) is not None for index in self._figures)
            is_unnamed = all(self.grid.cell(number, index) is None for index in self.columns)
            is_units = number < min(self.rows, default=0) and margins.units_row(self.grid, number, [])
            if has_figure and is_unnamed and not is_units:
                self.report.error(self.grid.place(number), "this row needs the name of its period")
        usual = values.shift_minutes
        for row in (row for row in data["periods"] if row.sources[0][0] is self):
            values.shift_minutes = row["minutes"] if isinstance(row.get("minutes"), int | float) else usual
            row["set"] = dict(self._set(row, data, values))
        values.shift_minutes = usual

    def _set(self, row: Row, data: dict[str, Any], values: Values) -> Iterator[tuple[str, object]]:
        number = row.sources[0][1]
        for index, (key, field, meaning) in self._figures.items():
            cell = self.grid.cell(number, index)
            text = label(cell)
            if cell is None or text in DASHES:
                continue
            if text.casefold() == changes.UNSET:
                yield key, None
            elif changes.is_relative(field, text):
                yield (
                    key,
                    text if meaning.unit is None or not text[-1].isdigit() else f"{text} {meaning.unit}",
                )
            elif field.quantity == "list":
                names = Names(names_in(data, field.refers))
                items = split_list(text, names)
                yield key, text if items is None else [names.find(item) or item for item in items]
            else:
                head = self._heads_left[index]
                column = Column(meaning, head.text, self.grid, head.place, is_own=key == head.text)
                values.study(column, head.cells)
                value = values.read_one(column, cell, self._cell_place(number, index))
                for guess in column.guesses:
                    self.report.guess(f"{head.text!r} was read as {key}: {guess}.")
                if value is not REFUSED:
                    yield key, int(value) if isinstance(value, float) and value.is_integer() else value


def _figure(head: Head, data: dict[str, Any]) -> _Figure:
    parted = _WITH_UNIT.fullmatch(head.text)
    words, unit = parted.groups() if parted else (head.text, "")
    if words.partition(".")[0] in (*TABLES, *SETTINGS, "prices") or words in TABLES["fleet"].fields:
        return _by_key(words, unit, data)
    found = dict(_by_words(words, unit, data))
    if len(found) == 1:
        return next(iter(found.values()))
    if found:
        raise InputError(f"{head.text!r} could be {' or '.join(found)}; write the one that you mean")
    example = f"crushers.{next(iter(names_in(data, ('crushers',))), 'NAME')}.demand_t"
    raise InputError(
        f"unknown column {head.text!r}; head a figure that a period sets by its key, as {example}"
    )


def _by_key(key: str, unit: str, data: dict[str, Any]) -> _Figure:
    field, meaning, table = changes.meaning_of(data, key)
    if unit:
        stated = () if field.by_element else headings.meanings(f"{field.name} {unit}", table)
        if len(stated) != 1:
            raise InputError(f"{key}: this cannot be given in {unit[1:-1]!r}; leave the unit out")
        meaning = stated[0]
    return _Figure(key, field, meaning)


def _by_words(words: str, unit: str, data: dict[str, Any]) -> Iterator[tuple[str, _Figure]]:
    """Each figure that the words could name: a field of the item that is among them, or a setting."""
    names_an_item = False
    for table in _NAMED:
        fields = TABLES[table].fields
        placed = {"shovels": data["shovels"]}  # a shovel that a face names has its figures there
        for name in names_in(placed if table == "shovels" else data, (table,)):
            rest, count = re.subn(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", " ", words, count=1)
            names_an_item |= count > 0
            meant = list(headings.meanings(f"{rest.strip(' .:-_')} {unit}".strip(), table)) if count else []
            if meant and "target" in vocabulary.mentions(rest) and "target_t" in fields:
                meant += [meant[0]._replace(field=own) for own in ("demand_t", "target_t")]
            for meaning in (own for own in meant if own.field in fields and own.field != "name"):
                key = f"{table}.{name}.{meaning.field}"
                yield key, _Figure(key, fields[meaning.field], meaning)
    for meaning in () if names_an_item else headings.meanings(f"{words} {unit}".strip(), "settings"):
        if meaning.field in SETTINGS:
            yield meaning.field, _Figure(meaning.field, SETTINGS[meaning.field], meaning)


def refuse_rates(listing: Listing, data: dict[str, Any]) -> None:
    """A face's tonnes and a limit hold over all the periods together, so they cannot be for each shift."""
    if len(data["periods"]) < 2 or listing.table not in _OVER_ALL:
        return
    grid = listing.as_written if isinstance(listing, Limits) else listing.grid
    fields, advice = _OVER_ALL[listing.table]
    rows = (row for row in data[listing.table] if len(row.get("periods") or data["periods"]) > 1)
    numbers = sorted({number for row in rows for shape, number in row.sources if shape is listing})
    for index, column in listing.columns.items():
        for number in numbers if column.field.startswith(fields) else ():
            cell = grid.cell(number, index)
            in_cell = label(cell) if column.field == "of" else unit_in(cell)
            stated = (column.meaning.unit, *units.found_in(column.heading), *units.found_in(f"({in_cell})"))
            if cell not in (None, *DASHES) and any(unit and units.span_of(unit) for unit in stated):
                text = "this is a rate, but it would be held over all the periods together"
                listing.report.error(grid.place(number, index, column.heading), f"{text}; {advice}")
                break
