"""Assembling a mine from its tables, wherever they came from."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from instances.errors import InputError
from instances.files import headings
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import REFUSED, Values
from instances.files.tables.grid import Grid, Report, label
from instances.files.tables.header import find_header
from instances.files.tables.mine import delays, labels, network, roster, shovels
from instances.files.tables.mine.choice import Sheet, choose, own_table, peek, table_named
from instances.files.tables.mine.derived import derive
from instances.files.tables.mine.doubts import note_doubts
from instances.files.tables.shapes import axes, columns
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.matrix import Matrix
from instances.files.tables.shapes.rows import Row, enter
from instances.files.tables.shapes.settings import KEYS, Settings, location
from instances.files.vocabulary import fold, mentions, terms
from instances.items import (
    Crusher,
    Delay,
    Group,
    Node,
    Pit,
    Prices,
    Road,
    Segment,
    Shovel,
    Stockpile,
    TruckType,
)
from instances.mine import Instance
from instances.reading import Reading
from instances.record import FORMAT, Record, check_format

KINDS: dict[str, type[Record]] = {
    "pits": Pit,
    "crushers": Crusher,
    "fleet": TruckType,
    "roads": Road,
    "groups": Group,
    "shovels": Shovel,
    "stockpiles": Stockpile,
    "nodes": Node,
    "segments": Segment,
    "delays": Delay,
}
_ENDS = {"pits": "pit", "crushers": "crusher"}


def read_mine(sheets: Sequence[Sheet], name: str, decimal: str | None, report: Report) -> Instance:
    """Build the mine, or raise every fault at once. `name` serves if the settings give none."""
    tables = _Tables(sheets, report)
    values = Values(decimal, report)
    for shape in tables.shapes():
        shape.study(values)
    given = _settings(tables, values, report)
    data: dict[str, Any] = {"name": name, **_top_level(given, report)}
    check_format(data.pop("format", FORMAT), report.place(("format",)))

    data["fleet"] = _fleet(tables.fleet(values, counted="count" in (given or ())), given, report)
    payloads = {kind.get("payload_t") for kind in data["fleet"]}
    values.payload_t = next(iter(payloads)) if len(payloads - {None, REFUSED}) == len(payloads) == 1 else None
    data |= {table: tables.sites(table, values) for table in _ENDS}
    data["groups"] = tables.rows("groups", values)
    names = {table: Names(row.get("name") for row in data[table]) for table in ("pits", "crushers", "fleet")}
    ends = {"pit": names["pits"], "crusher": names["crushers"], "truck_type": names["fleet"]}
    data["roads"] = network.roads(tables.roads, ends, values, report)
    data |= {table: tables.rows(table, values) for table in ("nodes", "segments")}
    network.segments(data["nodes"], data["segments"], [*data["pits"], *data["crushers"]], report)
    network.refuse_fractions(tables.listings["segments"], data["segments"], report)
    data["stockpiles"] = tables.rows("stockpiles", values)
    data["shovels"] = shovels.to_place(data["pits"], tables.listings["shovels"], values, report)
    data["delays"] = tables.rows("delays", values)
    values.account()
    delays.complete(data, report)

    labels.read_lists(
        [*data["pits"], *data["crushers"], *data["shovels"]], "truck_types", names["fleet"], report
    )
    labels.read_lists(data["groups"], "crushers", names["crushers"], report)
    labels.read_lists(data["fleet"], "unit_numbers", Names(()), report)
    labels.read_lists(data["shovels"], "pits", names["pits"], report)
    labels.unify(data, report)
    _refuse_target_of_a_part(tables.settings, data, report)
    derive(data, _only(given, ("ratio_min", "ratio_max")), report)
    if isinstance(units := data.get("grade_units", {}), dict):
        data["grade_units"] = values.elements.labels() | units
    for table in KINDS:
        enter(table, data[table], report)
    mine = report.build(Instance, data)
    note_doubts(mine, report)
    return mine.read_as(Reading(tuple(dict.fromkeys(report.guesses))))


class _Tables:
    """The shape of every table, with its columns understood and its cells still unread."""

    def __init__(self, sheets: Sequence[Sheet], report: Report) -> None:
        self.report = report
        self.sheets, self.left = choose(sheets, report)
        self.settings = [Settings(grid, report) for _, grid in self._grids("settings")]
        self.listings: dict[str, list[Listing]] = {table: [] for table in KINDS if table != "roads"}
        for table in ("pits", "shovels", "crushers", "fleet", "groups", "nodes", "segments", "delays"):
            for _, grid in self._grids(table):
                is_pile = table == "crushers" and "opening_t" in find_header(grid, "stockpiles").fields
                own = "stockpiles" if is_pile else table
                self.listings[own].append(self._listing(grid, own))
        self.roads: list[Listing | Matrix] = []
        self.margins: dict[str, list[Listing]] = {table: [] for table in _ENDS}
        self._find_roads()
        known = {fold(name) for table in ("pits", "crushers", "fleet") for name in self._names(table)}
        for shape in self.shapes():
            if isinstance(shape, Listing):
                shape.judge(known)
        for sheet in self.left:
            text = "this is none of a mine's tables, so the plan ignores it, and any limit or cost in it"
            report.notice(sheet.place, text)
            top = (label(cell) for row in peek(sheet).rows[:3] for cell in row[:20])
            if any(map(headings.looks_binding, (sheet.name, *top))):
                report.guess(f"The table {sheet.name!r} was not read, so the plan may go against it.")
        for table in ("pits", "shovels"):
            for sheet, listing in zip(self.sheets.get(table, ()), self.listings[table], strict=False):
                if table_named(sheet.name) == "shovels":
                    _refuse_capacity_of_shovels(listing, report)
        if not (self.roads or self.listings["segments"]) and ("roads",) not in report.muted:
            report.error(report.source, "the table 'roads' or 'distances' is missing", ("roads",))

    def shapes(self) -> Iterator[Settings | Listing | Matrix]:
        """Every table. Pits come before crushers, so that a grade keeps the unit that the pits give it."""
        yield from self.settings
        for table, listings in self.listings.items():
            yield from (*listings, *self.margins.get(table, ()))
        yield from self.roads

    def rows(self, table: str, values: Values) -> list[Row]:
        """The items of one table, from all the sheets that list some."""
        return [row for listing in self.listings[table] for row in listing.records(values)]

    def fleet(self, values: Values, counted: bool) -> list[Row]:
        """The truck types. `counted`: a setting gives the number of trucks."""
        fleet = []
        for listing in self.listings["fleet"]:
            types = roster.as_types(listing, listing.records(values), counted, self.report)
            roster.note_blank_costs(listing, types, self.report)
            fleet += types
        return fleet

    def sites(self, table: str, values: Values) -> list[Row]:
        """The pits or the crushers: those listed, with what margins add, or else those that roads name."""
        rows = self.rows(table, values)
        report = self.report
        named = {row.get("name"): row for row in rows}
        for row in (row for margin in self.margins[table] for row in margin.records(values)):
            if named.setdefault(row["name"], row) is row:
                rows.append(row)
            else:
                named[row["name"]].absorb(row, ["name"], report)
        if self.listings[table] or (table,) in report.muted:
            return rows
        for shape in (shape for shape in self.roads if isinstance(shape, Listing)):
            if network.has_both_directions(shape):
                text = (
                    f"the roads run both ways, so nothing says which sites are {table}; list them in a table"
                )
                report.error(shape.grid.title, text, (table,))
            for name in shape.texts(_ENDS[table]):
                if name not in named:
                    named[name] = Row(shape, shape.header).varied(name=name)
                    rows.append(named[name])
        if not rows or (self.left and all(len(row) == 1 for row in rows)):
            report.error(report.source, f"the table {table!r} is missing", (table,))
        elif all(len(row) == 1 for row in rows):
            report.notice(report.source, f"there is no table of {table}, so they have no limits")
        return rows

    def _grids(self, table: str, names: Iterable[str] = ()) -> Iterator[tuple[Sheet, Grid]]:
        for sheet in self.sheets.get(table, ()):
            try:
                yield sheet, sheet.load(names)
            except InputError as error:
                self.report.problems += error.problems
                self.report.muted.add((table,))

    def _listing(self, grid: Grid, table: str) -> Listing:
        if table == "shovels" and not shovels.has_one_to_place(grid, self.listings["pits"]):
            table = "pits"
        optional = ["name", *(key for s in self.settings for key in s.rows)] if table == "fleet" else []
        optional = ["minutes"] if table == "delays" else optional  # an end may stand for them
        return Listing(grid, table, KINDS[table], self.report, optional)

    def _names(self, table: str) -> Iterator[str]:
        listings = (*self.listings[table], *self.margins.get(table, ()))
        return (name for listing in listings for name in listing.texts("name"))

    def _find_roads(self) -> None:
        grids = list(self._grids("roads", [*self._names("pits"), *self._names("crushers")]))
        if filled := [(sheet, grid) for sheet, grid in grids if len(list(islice(grid.below(-1), 2))) > 1]:
            grids = filled
        for sheet, grid in grids[: None if filled else 1]:
            names = {table: Names(self._names(table)) for table in _ENDS}
            sites: axes.Sites = {table: known if known.all else None for table, known in names.items()}
            ends = {_ENDS[table]: known for table, known in names.items()}
            if not self.sheets.get("segments") and network.is_network(grid, sites):
                self.report.notice(
                    grid.title, "read as the segments of a network, as it has junctions or gradients"
                )
                self.listings["segments"].append(self._listing(grid, "segments"))
                continue
            is_list = network.is_list(grid, sites)
            is_only = own_table(sheet.name) == "distances"
            is_matrix = not is_list and (is_only or axes.find_corner(grid, sites) is not None)
            if not is_list and not is_matrix and not own_table(sheet.name) and len(grids) > 1:
                self.left.append(sheet)
            elif is_list or (not is_matrix and own_table(sheet.name) == "roads"):
                self.roads.append(Listing(grid, "roads", Road, self.report, sites=ends))
            elif any(not sites[t] and (self.listings[t] or (t,) in self.report.muted) for t in _ENDS):
                self.report.muted.add(("roads",))  # its sites are at fault
            else:
                self.roads.append(matrix := Matrix(grid, sheet.name, sites, self.report))
                self.settings += [matrix.settings] if matrix.settings else []
                for table, margin in matrix.margins.items():
                    self.margins[table].append(margin)
                if matrix.column is None:
                    self.report.muted |= {("roads",), *((t,) for t in _ENDS if not sites[t])}


def _settings(tables: _Tables, values: Values, report: Report) -> Row | None:
    rows = [settings.values(values) for settings in tables.settings]
    for row in rows[1:]:
        rows[0].absorb(row, (), report)
    return rows[0] if rows else None


def _refuse_target_of_a_part(settings: list[Settings], data: dict[str, Any], report: Report) -> None:
    """The target counts every tonne, so `Ore target` or `Mill demand` would be met with waste."""
    for column in (table.columns["target_t"] for table in settings if table.has("target_t")):
        words = mentions(column.heading)
        materials = {pit.get("material", "ore") for pit in data["pits"]}
        named = any(set(terms(str(c.get("name")))) & words - {"to"} for c in data["crushers"])
        at_crusher = any("crusher" in mentions(term) for term in terms(column.heading) if term != "to")
        if ("ore" in words or at_crusher) and len(materials) > 1:
            part = "one material"
        elif named and at_crusher and "total" not in words and len(data["crushers"]) > 1:
            part = "one crusher"
        else:
            continue
        advice = "give it as the demand_t of a crusher, or of a group"
        report.error(column.place, f"{column.heading!r} is for {part}, and target_t for all; {advice}")


def _refuse_capacity_of_shovels(listing: Listing, report: Report) -> None:
    for column in listing.columns.values():
        is_bare = not (column.meaning.unit and column.meaning.unit.below)
        if column.field == "available_t" and is_bare and "capacity" in mentions(column.heading):
            text = f"{column.heading!r} could be the bucket's, an hour's or the shift's; write t/h or t/shift"
            report.error(column.place, f"{text}. {columns.settling('shovels', column.heading, ['ignore'])}")


def _only(given: Row | None, keys: Iterable[str]) -> Row | None:
    """The settings that have these keys, if there are any."""
    if given is None or given.keys().isdisjoint(keys := set(keys)):
        return None
    row = given.varied()
    for key in given.keys() - keys:
        del row[key]
    return row


def _top_level(given: Row | None, report: Report) -> dict[str, Any]:
    data: dict[str, Any] = {"prices": {}}
    for key, value in (_only(given, KEYS) or {}).items():
        if value is REFUSED:
            report.muted.add(location(key))
        else:
            (data["prices"] if key in Prices.model_fields else data)[key] = value
    if "routing" in data:
        data["routing"] = data["routing"].casefold()
    with suppress(KeyError, ValueError, RecursionError):
        data["grade_units"] = json.loads(data["grade_units"])
    return data


def _fleet(fleet: list[Row], given: Row | None, report: Report) -> list[Row]:
    """The truck types, with what the settings say of them all. A payload there is a fleet by itself."""
    shared = _only(given, headings.quantities("fleet").keys() - KEYS.keys())
    if shared and "count" in shared and len(fleet) > 1:
        report.error(shared.place("count"), "there are several truck types; give each its count in the fleet")
    if shared and not fleet and "payload_t" in shared:
        fleet = [shared]
    elif shared:
        for kind in fleet:
            kind.absorb(shared, (), report)
    if len(fleet) == 1:
        fleet[0].setdefault("name", "truck")
    if not fleet and ("fleet",) not in report.muted:
        text = "the table 'fleet' is missing, or empty; the least that will do is a setting 'payload_t'"
        report.error(report.source, text, ("fleet",))
    return fleet
