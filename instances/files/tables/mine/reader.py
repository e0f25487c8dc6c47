"""Assembling a mine from its tables, wherever they came from."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from instances.errors import InputError
from instances.fields import SETTINGS, TABLES, location, names_in
from instances.files import headings, units
from instances.files.changes import supply
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import REFUSED, Values
from instances.files.tables.grid import Grid, ReadingReport, tidy
from instances.files.tables.header import find_header
from instances.files.tables.mine import delays, doubts, labels, network, orders, periods, roster, shovels
from instances.files.tables.mine.choice import Sheet, choose, own_table, peek, table_named
from instances.files.tables.mine.derived import derive
from instances.files.tables.mine.limits import Limits
from instances.files.tables.shapes import axes
from instances.files.tables.shapes.listing import Listing, upright
from instances.files.tables.shapes.matrix import Matrix
from instances.files.tables.shapes.rows import Row, enter
from instances.files.tables.shapes.settings import Settings
from instances.files.vocabulary import fold, mentions, terms
from instances.mine import Instance
from instances.reading import Reading
from instances.record import FORMAT, check_format

_ENDS = {"pits": "pit", "crushers": "crusher"}
_ONLY_TYPE = "truck"  # the name of a truck type that has none


def read_mine(
    sheets: Sequence[Sheet],
    name: str,
    decimal: str | None,
    report: ReadingReport,
    changes: Mapping[str, object],
) -> Instance:
    """Build the mine, or raise every fault at once.

    `name` serves if the settings give none. `changes` are values from `--set` that the tables need.
    """
    tables = _Tables(sheets, report, changes)
    values = Values(decimal, report)
    for shape in tables.shapes():
        shape.study(values)
    given = _settings(tables, values, report)
    data: dict[str, Any] = {"name": name, **_top_level(given, report)}
    check_format(data.pop("format", FORMAT), report.place(("format",)))

    fleet, data["units"] = tables.fleet(values, counted="count" in (given or ()))
    data["fleet"] = _fleet(fleet, given, report)
    payloads = {kind.get("payload_t") for kind in data["fleet"]}
    values.payload_t = next(iter(payloads)) if len(payloads - {None, REFUSED}) == len(payloads) == 1 else None
    data |= {table: tables.sites(table, values) for table in _ENDS}
    ends = {end: Names(names_in(data, TABLES["roads"].fields[end].refers)) for end in network.KEYS}
    data["roads"] = network.roads(tables.roads, ends, values, report)
    data["shovels"] = shovels.to_place(data["pits"], tables.listings["shovels"], values, report)
    data |= {table: tables.rows(table, values) for table in TABLES if table not in data}
    values.account()

    network.segments(data["nodes"], data["segments"], [*data["pits"], *data["crushers"]], report)
    network.refuse_fractions(tables.listings["segments"], data["segments"], report)
    delays.complete(data, report)
    labels.unify(data, report)
    labels.read_names(data, report)
    orders.complete(data, report)
    _refuse_target_of_a_part(tables.settings, data, report)
    for shape in tables.shapes():
        if isinstance(shape, Listing):
            doubts.refuse_tiny_limits(shape, data[shape.table], data["fleet"])
            periods.refuse_rates(shape, data)
    derive(data, _only(given, ("ratio_min", "ratio_max")), report)
    if isinstance(grade_units := data.get("grade_units", {}), dict):
        data["grade_units"] = values.elements.labels() | grade_units
    for listing in tables.listings["periods"]:
        assert isinstance(listing, periods.Periods)
        listing.add_figures(data, values)
    supply(data, changes)
    for table in TABLES:
        enter(table, data[table], report)
    mine = report.build(Instance, data)
    hourly = tables.hourly_headings()
    doubts.note_doubts(mine, report)
    doubts.note_other_lengths(mine, hourly, report)
    return mine.read_as(Reading(tuple(dict.fromkeys(report.guesses)), hourly=hourly))


class _Tables:
    """The shape of every table, with its columns understood and its cells still unread."""

    def __init__(self, sheets: Sequence[Sheet], report: ReadingReport, changes: Mapping[str, object]) -> None:
        self.report = report
        self.changes = changes
        report.sheet_names |= {sheet.place: sheet.name for sheet in reversed(sheets)}
        self.sheets, self.left = choose(sheets, report)
        fleets = (upright(peek(sheet), "fleet")[1] for sheet in self.sheets.get("fleet", ()))
        of_fleet = {field for header in fleets for field in header.fields}
        self.settings = [Settings(grid, report, of_fleet) for _, grid in self._grids("settings")]
        self.listings: dict[str, list[Listing]] = {table: [] for table in TABLES if table != "roads"}
        for table in self.listings:
            for _, grid in self._grids(table):
                is_pile = table == "crushers" and "opening_t" in find_header(grid, "stockpiles").fields
                own = "stockpiles" if is_pile else table
                self.listings[own].append(self._listing(grid, own))
        self.roads: list[Listing | Matrix] = []
        self.margins: dict[str, list[Listing]] = {table: [] for table in _ENDS}
        self._find_roads()
        self._add_settings()
        known = {fold(name) for table in ("pits", "crushers", "fleet") for name in self._names(table)}
        for shape in self.shapes():
            if isinstance(shape, Listing):
                shape.judge(known)
        for sheet in self.left:
            doubts.note_unread(sheet, known, report)
        for table in ("pits", "shovels"):
            for sheet, listing in zip(self.sheets.get(table, ()), self.listings[table], strict=False):
                if table_named(sheet.name) == "shovels":
                    doubts.refuse_capacity_of_shovels(listing)
        if not (self.roads or self.listings["segments"]) and ("roads",) not in report.muted:
            report.error(report.source, "the table 'roads' or 'distances' is missing", ("roads",))

    def _add_settings(self) -> None:
        """Take from `--set` the settings that the tables lack, since other figures depend on them."""
        wanted = {"shift_minutes": "shift_minutes"}
        if not self.listings["fleet"]:
            for name in TABLES["fleet"].fields.keys() - SETTINGS.keys():
                wanted |= dict.fromkeys((name, f"fleet.*.{name}", f"fleet.{_ONLY_TYPE}.{name}"), name)
        given = {wanted[key]: tidy(value) for key, value in self.changes.items() if key in wanted}
        rows = [[key, value] for key, value in given.items() if not any(s.has(key) for s in self.settings)]
        if rows:
            grid = Grid("--set", [["key", "value"], *rows], ",", labels=[key for key, _ in rows])
            self.settings.append(Settings(grid, self.report))

    def shapes(self) -> Iterator[Settings | Listing | Matrix]:
        """Every table. Pits come before crushers, so that a grade keeps the unit that the pits give it."""
        yield from self.settings
        for table, listings in self.listings.items():
            yield from (*listings, *self.margins.get(table, ()))
        yield from self.roads

    def hourly_headings(self) -> tuple[str, ...]:
        """The columns that gave by the hour what the mine holds for the whole shift."""
        columns = (
            c for shape in self.shapes() if not isinstance(shape, Matrix) for c in shape.columns.values()
        )
        found = []
        for column in (column for column in columns if column.meaning.quantity == "tonnage"):
            stated = (column.meaning.unit, *map(units.parse, column.cell_units))
            if any(unit and unit.keys("time") for unit in stated):
                found.append(column.heading)
        return tuple(found)

    def rows(self, table: str, values: Values) -> list[Row]:
        """The items of one table, from all the sheets that list some."""
        return [row for listing in self.listings[table] for row in listing.records(values)]

    def fleet(self, values: Values, counted: bool) -> tuple[list[Row], list[Row]]:
        """The truck types and the units. `counted`: a setting gives the number of trucks."""
        fleet = []
        listed = self.rows("units", values)
        orders.read_statuses(listed, self.report)
        for listing in self.listings["fleet"]:
            types, ordered = roster.read(listing, listing.records(values), counted, self.report)
            fleet += types
            listed += ordered
        return fleet, listed

    def sites(self, table: str, values: Values) -> list[Row]:
        """The pits or the crushers: those listed, with what margins add, or else those that roads name."""
        rows = self.rows(table, values)
        report = self.report
        noun = TABLES[table].noun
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
                    f"the roads run both ways, so nothing says which sites are {noun}s; list them in a table"
                )
                report.error(shape.grid.title, text, (table,))
            for name in shape.texts(_ENDS[table]):
                if name not in named:
                    named[name] = Row(shape, shape.header).varied(name=name)
                    rows.append(named[name])
        if not rows or (self.left and all(len(row) == 1 for row in rows)):
            report.error(report.source, f"the table {table!r} is missing", (table,))
        elif all(len(row) == 1 for row in rows):
            report.notice(report.source, f"there is no table of {noun}s, so they have no limits")
        return rows

    def _grids(self, table: str, names: Iterable[str] = ()) -> Iterator[tuple[Sheet, Grid]]:
        for sheet in self.sheets.get(table, ()):
            try:
                yield sheet, sheet.load(names)
            except InputError as error:
                self.report.problems += error.problems
                self.report.muted.add((table,))

    def _listing(self, grid: Grid, table: str) -> Listing:
        shared = [key for settings in self.settings for key in settings.rows]
        optional = {
            "fleet": ["name", *shared, *(str(key).rpartition(".")[2] for key in self.changes)],
            "delays": ["minutes"],  # an end may stand for them
            "limits": ["name"],
        }.get(table, [])
        if table == "shovels":
            return shovels.listing(grid, self.listings["pits"], self.report)
        shape: type[Listing] = {"limits": Limits, "periods": periods.Periods}.get(table, Listing)
        return shape(grid, table, TABLES[table].kind, self.report, optional)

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
                self.report.remark(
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
                self.roads.append(Listing(grid, "roads", TABLES["roads"].kind, self.report, known=ends))
            elif any(not sites[t] and (self.listings[t] or (t,) in self.report.muted) for t in _ENDS):
                self.report.muted.add(("roads",))  # its sites are at fault
            else:
                self.roads.append(matrix := Matrix(grid, sheet.name, sites, self.report))
                self.settings += [matrix.settings] if matrix.settings else []
                for table, margin in matrix.margins.items():
                    self.margins[table].append(margin)
                if matrix.column is None:
                    self.report.muted |= {("roads",), *((t,) for t in _ENDS if not sites[t])}


def _settings(tables: _Tables, values: Values, report: ReadingReport) -> Row | None:
    rows = [settings.values(values) for settings in tables.settings]
    for row in rows[1:]:
        rows[0].absorb(row, (), report)
    return rows[0] if rows else None


def _refuse_target_of_a_part(settings: list[Settings], data: dict[str, Any], report: ReadingReport) -> None:
    """The target counts every tonne, so `Ore target` or `Mill demand` would be met with waste."""
    for column in (table.columns["target_t"] for table in settings if table.has("target_t")):
        words = mentions(column.heading)
        materials = {pit.get("material", "ore") for pit in data["pits"]}
        named = any(set(terms(str(c.get("name")))) & words - {"to"} for c in data["crushers"])
        at_crusher = any("crusher" in mentions(term) for term in terms(column.heading) if term != "to")
        if ("ore" in words or at_crusher) and len(materials) > 1:
            part = "one material"
        elif named and at_crusher and "total" not in words and len(data["crushers"]) > 1:
            part = "one destination"
        else:
            continue
        advice = "give it as the demand_t of a destination, or of a group"
        report.error(column.place, f"{column.heading!r} is for {part}, and target_t for all; {advice}")


def _only(given: Row | None, keys: Iterable[str]) -> Row | None:
    """The settings that have these keys, if there are any."""
    if given is None or given.keys().isdisjoint(keys := set(keys)):
        return None
    row = given.varied()
    for key in given.keys() - keys:
        del row[key]
    return row


def _top_level(given: Row | None, report: ReadingReport) -> dict[str, Any]:
    data: dict[str, Any] = {"prices": {}}
    for key, value in (_only(given, SETTINGS) or {}).items():
        if value is REFUSED:
            report.muted.add(location(key))
        else:
            owner = data["prices"] if location(key)[0] == "prices" else data
            owner[key] = value.casefold() if SETTINGS[key].choices else value
    with suppress(KeyError, ValueError, RecursionError):
        data["grade_units"] = json.loads(data["grade_units"])
    return data


def _fleet(fleet: list[Row], given: Row | None, report: ReadingReport) -> list[Row]:
    """The truck types, with what the settings say of them all. A payload there is a fleet by itself."""
    shared = _only(given, headings.quantities("fleet").keys() - SETTINGS.keys())
    if shared and "count" in shared and len(fleet) > 1:
        report.error(shared.place("count"), "there are several truck types; give each its count in the fleet")
    if shared and not fleet and "payload_t" in shared:
        fleet = [shared]
    elif shared:
        for kind in fleet:
            kind.absorb(shared, (), report)
    if len(fleet) == 1:
        fleet[0].setdefault("name", _ONLY_TYPE)
    if not fleet and ("fleet",) not in report.muted:
        text = "the table 'fleet' is missing, or empty. Add it, or give the tonnes in one load as a setting "
        text += "'payload_t', or with --set payload_t=TONNES"
        report.error(report.source, text, ("fleet",))
    return fleet
