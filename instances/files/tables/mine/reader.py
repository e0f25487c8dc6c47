"""Assembling a mine from its tables, wherever they came from."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from instances.consistency import SHARED_LABELS
from instances.errors import InputError, figure
from instances.files.tables import headings
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import Numbers
from instances.files.tables.grid import CellError, Grid, Report, as_text
from instances.files.tables.shapes.listing import Elements, Listing
from instances.files.tables.shapes.matrix import Matrix
from instances.files.tables.shapes.settings import Settings
from instances.mine import Crusher, Instance, Pit, Road, TruckType
from instances.record import FORMAT, Record, check_format, likeness

TABLES = ("settings", "pits", "crushers", "fleet", "roads", "distances")
KINDS: dict[str, type[Record]] = {"pits": Pit, "crushers": Crusher, "fleet": TruckType, "roads": Road}
GUIDE = "guide"  # the sheet that explains a written workbook
_LONG_KM = 1000


def table_named(title: str) -> str | None:
    """The table that a sheet or file of this name holds."""
    word = re.sub("(km|matrix)$", "", headings.fold(title))
    return next((table for table in TABLES if word in (table, table.removesuffix("s"))), None)


def choose_tables(titles: Mapping[str, str], places: Mapping[str, str], report: Report) -> dict[str, str]:
    """Say which sheet or file holds each table. Both mappings are by sheet or file."""
    chosen: dict[str, str] = {}
    for key, title in titles.items():
        if (table := table_named(title)) and chosen.setdefault(table, key) != key:
            report.error(places[key], f"{chosen[table]!r} already holds the {table}; keep only one")
    absent = [table for table in TABLES if table not in chosen]
    for key, title in titles.items():
        if table_named(title) or headings.fold(title) == GUIDE:
            continue
        if near := headings.nearest(title, absent):
            report.error(places[key], f"unknown table; did you mean {near!r}?", (near,))
        else:
            report.notice(places[key], f"ignored, because it is none of {', '.join(TABLES)}")
    if not chosen and not report.problems:
        wanted = "settings, pits, crushers, fleet, and roads or distances"
        raise InputError(f"{report.source}: none of a mine's tables is here; they are named {wanted}")
    return chosen


def read_mine(grids: Mapping[str, Grid], name: str, decimal: str | None, report: Report) -> Instance:
    """Build the mine, or raise every fault at once. `name` serves if the settings give none."""
    grids = _complete_set(grids, report)
    numbers, elements = Numbers(decimal), Elements()
    settings = Settings(grids["settings"], report) if "settings" in grids else None
    listings = {t: Listing(grids[t], t, kind, report, elements) for t, kind in KINDS.items() if t in grids}
    pits, crushers = _names(listings.get("pits")), _names(listings.get("crushers"))
    matrix = None
    if "distances" in grids and pits.all and crushers.all:
        matrix = Matrix(grids["distances"], pits, crushers, report)
    for table in (settings, matrix, *listings.values()):
        if table is not None:
            numbers.study(table.grid, table.numeric_cells())

    data: dict[str, Any] = {"name": name, "roads": [], **(settings.values(numbers) if settings else {})}
    check_format(data.pop("format", FORMAT), report.place(("format",)))
    data |= {table: listing.records(numbers) for table, listing in listings.items()}
    if matrix:
        data["roads"] = matrix.roads(numbers)
    else:
        _resolve_ends(data["roads"], {"pit": pits, "crusher": crushers}, report)
    _unify_labels(data, report)
    mine = report.build(Instance, data)
    _note_idle_sites(mine, report)
    _note_long_roads(mine, report)
    return mine


def _complete_set(grids: Mapping[str, Grid], report: Report) -> dict[str, Grid]:
    """Report missing tables, and leave only one of roads and distances."""
    grids = dict(grids)
    if "roads" in grids and "distances" in grids:
        unused = [t for t in ("distances", "roads") if len(list(grids[t].below(-1))) < 2]
        if not unused:
            report.error(report.source, "there are both roads and distances; keep only one")
        del grids[unused[0] if unused else "distances"]
    for table in TABLES[:4]:
        if table not in grids and (table,) not in report.muted:
            report.error(report.source, f"the table {table!r} is missing", (table,))
    if not any(table in grids or (table,) in report.muted for table in TABLES[4:]):
        report.error(report.source, "the table 'roads' or 'distances' is missing")
    if "settings" not in grids:
        report.muted.add(("prices",))
    return grids


def _names(listing: Listing | None) -> Names:
    def texts(table: Listing) -> Iterable[str]:
        for index in (index for index, column in table.columns.items() if column.field == "name"):
            for row in table.rows:
                with suppress(CellError):  # reported when the rows are read
                    yield as_text(table.grid.cell(row, index))

    return Names(texts(listing) if listing else ())


def _resolve_ends(roads: list[dict[str, Any]], sites: Mapping[str, Names], report: Report) -> None:
    for index, road in enumerate(roads):
        for end, names in sites.items():
            if end in road and road[end] not in names.all:
                road[end] = names.resolve(road[end], report.place(("roads", index, end)), report)


def _unify_labels(data: dict[str, Any], report: Report) -> None:
    """Give each material and shovel its commonest spelling."""
    for field, tables in SHARED_LABELS.items():
        sites = {(table, index): site for table in tables for index, site in enumerate(data.get(table, ()))}
        default = Pit.model_fields[field].default
        texts = {at: text for at, site in sites.items() if (text := site.get(field, default))}
        usual: dict[str, str] = {}
        for text, _ in Counter(texts.values()).most_common():
            usual.setdefault(likeness(text), text)
        for at, text in texts.items():
            if (spelling := usual[likeness(text)]) != text:
                sites[at][field] = spelling
                report.notice(report.place((*at, field)), f"{text!r} is taken to mean {spelling!r}")


def _note_idle_sites(mine: Instance, report: Report) -> None:
    """Such a site is usually a footnote, one left out of the matrix, or one with a mistyped material."""
    for table, end, others in (("pits", "pit", mine.crushers), ("crushers", "crusher", mine.pits)):
        reached, materials = {getattr(road, end) for road in mine.roads}, {site.material for site in others}
        for index, site in enumerate(getattr(mine, table)):
            if site.name not in reached:
                report.notice(report.place((table, index)), f"the {end} {site.name!r} has no road")
            elif site.material not in materials:
                text = f"the {end} {site.name!r} is idle: nothing it could work with has {site.material!r}"
                report.notice(report.place((table, index, "material")), text)


def _note_long_roads(mine: Instance, report: Report) -> None:
    if long := [index for index, road in enumerate(mine.roads) if (road.km or 0) >= _LONG_KM]:
        km = figure(mine.roads[long[0]].km or 0)
        text = f"{km} km is a very long haul; is it in metres, or has it lost its"
        text += f" decimal mark? Roads of {_LONG_KM} km or more: {len(long)}"
        report.notice(report.place(("roads", long[0], "km")), text)
