"""A mine as it was read: every figure in our units with its cell, and whether its sizes fit together."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

from instances import files, reading
from instances.clock import span
from instances.errors import figure
from instances.fields import SETTINGS, TABLES, UPPER_LIMITS, location
from instances.files.changes import change
from instances.mine import Instance
from instances.record import Location, Locator
from minehaul.formats import counted
from minehaul.reports import balance
from minehaul.reports.plan.wording import assumptions, cautions
from minehaul.reports.rendering.blocks import Block, Verdict, only
from minehaul.reports.rendering.tables import (
    PAGE,
    PLAIN,
    TEXT,
    WORDS,
    WORKBOOK,
    Cell,
    Column,
    Cut,
    Table,
    stored,
)
from minehaul.reports.report import Document

_NO_LIMIT = "no limit"
_ALWAYS = ("available_t", "demand_t", "capacity_t", "count", "shift_minutes")
_ALWAYS_IN_TABLE = (("periods", "minutes"), ("chargers", "bays"), ("trolleys", "efficiency"))
_NAMING = ("name", "pit", "crusher", "truck_type", "start", "end", "format", "source", "assumed")
_CUT = Cut(20, 500, advice="--out mine.xlsx has all")


class Entry(NamedTuple):
    """One figure of the mine."""

    table: str
    name: str
    field: str
    value: Any
    origin: str
    """Its cell, or else "given", "set", "worked out", "default" or "no limit"."""


@dataclass(frozen=True, repr=False)
class Description(Document):
    """A mine as it was read."""

    instance: Instance
    _locate: Locator | None = None

    @cached_property
    def figures(self) -> list[Entry]:
        """Every field that any item of its table gives, and the limits that none does."""
        data = self.instance.model_dump(mode="json")
        found: list[Entry] = []
        for key, info in SETTINGS.items():
            value = data["prices"].get(key, data.get(key))
            if (
                key not in _NAMING
                and (value or key in _ALWAYS)
                and (key != "shift_start" or data["shift_minutes"])
                and (key != "rolling_resistance_pct" or data["segments"])
            ):
                found += self._entries("settings", "", key, value, info.default, location(key))
        for table, kind in TABLES.items():
            fields = {
                field: info.default
                for field, info in kind.fields.items()
                if _is_listed(table, field, info.default, data[table])
            }
            seen = Counter[str]()
            for index, item in enumerate(data[table]):
                seen[name := kind.label(item)] += 1
                if seen[name] > 1:  # only delays may share a name
                    name += f" ({seen[name]})"
                for field, default in fields.items():
                    found += self._entries(table, name, field, item[field], default, (table, index, field))
        return found

    def _entries(
        self, table: str, name: str, field: str, value: Any, default: Any, at: Location
    ) -> Iterator[Entry]:
        if isinstance(value, dict):
            for element, own in value.items():
                yield from self._entries(table, name, f"{field}.{element}", own, None, (*at, element))
            return
        place = self._locate(at) if self._locate else "given"
        key = (
            ".".join(map(str, at)) if table == "settings" else f"{table}.{name}.{field.removeprefix('set.')}"
        )
        if key in self.instance.reading.changes:
            place = "set"
        elif value is None and not field.startswith("set."):
            place = _NO_LIMIT if field in UPPER_LIMITS else "default"
        elif not isinstance(place, reading.Cell) and (value == default or self._locate):
            place = "default" if value == default else "worked out"
        yield Entry(table, name, field, ", ".join(value) if isinstance(value, list) else value, place)

    @property
    def guesses(self) -> list[str]:
        """The assumptions that a plan for this mine may depend on."""
        return [
            f"{guess.name}, {guess.text}." if guess.table else guess.text
            for guess in self.instance.reading.guesses
        ]

    def to_dict(self) -> dict[str, Any]:
        """The mine, each figure with its origin, and supply against demand."""
        return {
            "instance": self.instance.name,
            "rests_on": self.guesses,
            "warnings": balance.warnings(self.instance),
            "materials": [row._asdict() for row in balance.materials(self.instance)],
            "reach": [row._asdict() for row in balance.reach(self.instance)],
            "range": [row._asdict() for row in balance.ranges(self.instance)],
            "figures": [entry._asdict() for entry in self.figures],
            "mine": self.instance.to_dict(),
        }

    def _heading(self) -> tuple[str, Verdict]:
        mine = self.instance
        sizes = [counted(len(mine.pits), "face"), counted(len(mine.crushers), "destination")]
        sizes += [
            counted(len(mine.fleet), "truck type"),
            counted(len(mine.segments), "segment") if mine.segments else counted(len(mine.roads), "road"),
        ]
        electric = {"charger": mine.chargers, "trolley line": mine.trolleys}
        sizes += [counted(len(items), noun) for noun, items in electric.items() if items]
        period = "Each truck makes one trip."
        if mine.shift_minutes:
            hours = span(mine.shift_start, mine.shift_minutes)
            period = (
                f"The shift is {figure(mine.shift_minutes)} minutes, {hours}, with {mine.routing} routing."
            )
        if mine.periods:
            period = f"It is planned for {counted(len(mine.periods), 'period')}, with {mine.routing} routing."
        return mine.name, Verdict("as it was read", f"{', '.join(sizes)}. {period}", status="feasible")

    def _sections(self) -> Iterator[Block]:
        mine = self.instance
        yield assumptions(self.guesses, mine.reading.changes)
        yield cautions(balance.warnings(mine), None)
        yield from balance.tables(mine)
        yield only(PAGE, self._map())
        yield only(TEXT, map(self._table, ("settings", *TABLES)))
        columns = [
            *stored(WORDS, "table", "name", "field"),
            Column("value", "", PLAIN, _value),
            Column("origin"),
        ]
        yield Table("Figures", columns, self.figures, sheet="figures", media=WORKBOOK)
        yield cautions((), mine.assumed)

    def _map(self) -> Iterator[Block]:
        if self.instance.segments:
            from minehaul.reports.network.drawing import network_map

            yield network_map(self.instance)

    def _table(self, table: str) -> Table:
        own = [entry for entry in self.figures if entry.table == table]
        sheets = dict.fromkeys(entry.origin.sheet for entry in own if isinstance(entry.origin, reading.Cell))
        note = f"In brackets, the cell of {' and '.join(sheets)}." if sheets else ""
        if table == "settings":
            return Table(
                "Settings", [Column("field", "key"), Column("value", "value", value=_cell)], own, note
            )
        fields = list(dict.fromkeys(entry.field for entry in own))
        items: dict[str, dict[str, Entry]] = {}
        for entry in own:
            items.setdefault(entry.name, {})[entry.field] = entry

        def cell(field: str, name: str) -> Cell | None:
            return _cell(items[name][field]) if field in items[name] else None

        columns = [
            Column("name", value=str),
            *(Column(key, key.removeprefix("set."), PLAIN, partial(cell, key)) for key in fields),
        ]
        stems = {field.partition(".")[0] for field in fields}
        if absent := [field for field in TABLES[table].fields if field not in (*stems, *_NAMING)]:
            note += f" Not given, so at their defaults: {', '.join(absent)}."
        return Table(table.capitalize(), columns, list(items), note.strip(), cut=_CUT)


def _is_listed(table: str, field: str, default: Any, items: list[dict[str, Any]]) -> bool:
    """Whether a field is a figure that some item gives, or one that is shown even at its default."""
    is_time = field == "start" and table in ("delays", "periods")
    if field in _NAMING and not is_time:
        return False
    if (field in _ALWAYS and table in ("pits", "crushers", "fleet")) or (table, field) in _ALWAYS_IN_TABLE:
        return True
    return any(item[field] not in (default, {}, []) for item in items)


def _value(entry: Entry) -> Any:
    return str(entry.value) if isinstance(entry.value, bool) else entry.value


def _cell(entry: Entry) -> Cell:
    return Cell(entry.value, _shown(entry))


def _shown(entry: Entry) -> str:
    if entry.value is None and not entry.field.startswith("set."):
        fields = TABLES[entry.table].fields if entry.table in TABLES else SETTINGS
        return fields[entry.field].unset or "not given"
    is_number = isinstance(entry.value, int | float) and not isinstance(entry.value, bool)
    text = figure(entry.value) if is_number else "none" if entry.value in (None, "") else str(entry.value)
    if isinstance(entry.origin, reading.Cell):
        return f"{text} [{entry.origin.address}]"
    return text if entry.origin == "given" else f"{text} [{entry.origin}]"


def describe(
    source: files.PathLike | Instance,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: files.PathLike | None = None,
    changes: Mapping[str, object] | None = None,
) -> Description:
    """Read a mine as `read` does, and say what was read from where. `show()` prints it, and `save()` writes
    it."""
    if isinstance(source, Instance):
        mine, locate = source, None
    else:
        mine, locate = files.read_placed(source, encoding, decimal, columns, changes=changes)
    return Description(change(mine, changes) if changes else mine, locate)
