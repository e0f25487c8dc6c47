"""Figures that are valid, but probably not what their owner meant."""

from collections.abc import Mapping
from typing import Any

from instances.caveats import oddities
from instances.errors import figure
from instances.fields import TABLES
from instances.files import headings
from instances.files.tables.grid import Report
from instances.files.tables.shapes import columns
from instances.files.tables.shapes.listing import Listing
from instances.files.vocabulary import mentions
from instances.mine import Instance

_LONG_KM = 1000
_SHORT_KM = 0.02


def refuse_capacity_of_shovels(listing: Listing, report: Report) -> None:
    """In a table of shovels, a capacity is seldom the tonnes at a face."""
    for column in listing.columns.values():
        is_bare = not (column.meaning.unit and column.meaning.unit.below)
        if column.field == "available_t" and is_bare and "capacity" in mentions(column.heading):
            text = f"{column.heading!r} could be the bucket's, an hour's or the shift's; write t/h or t/shift"
            report.error(column.place, f"{text}. {columns.settling('shovels', column.heading, ['ignore'])}")


def refuse_tiny_capacities(
    listings: Mapping[str, list[Listing]], data: dict[str, Any], report: Report
) -> None:
    """Limits that state no unit, and of which none would admit one load, are not in tonnes."""
    payloads = [tonnes for kind in data["fleet"] if isinstance(tonnes := kind.get("payload_t"), int | float)]
    for table, listing in ((table, listing) for table, own in listings.items() for listing in own):
        for column in listing.columns.values():
            if (
                column.meaning.quantity != "tonnage"
                or not TABLES[listing.table].fields[column.field].is_upper_limit
            ):
                continue
            is_bare = not (column.is_own or column.meaning.unit or column.cell_units)
            rows = (row for row in data[table] if any(shape is listing for shape, _ in row.sources))
            figures = [own for row in rows if isinstance(own := row.get(column.field), int | float)]
            in_tonnes = all(row.get("of", "tonnes") == "tonnes" for row in data[table])
            if is_bare and in_tonnes and 0 < max(figures, default=0) < min(payloads, default=0):
                others = [
                    name for name in ("bays", "max_trucks") if name in headings.quantities(listing.table)
                ]
                text = f"in tonnes, {column.heading!r} would be less than one load in every row"
                advice = (
                    "If it counts trucks, write (trucks) after the heading" if others else "Give its unit"
                )
                line = columns.settling(listing.table, column.heading, [*others, column.field])
                report.error(column.place, f"{text}. {advice}. {line}")


def note_doubts(mine: Instance, report: Report) -> None:
    """Give a notice for each, in a mine that has been built."""
    for location, text in oddities(mine):
        report.notice(report.place(location), text)
    _note_idle_sites(mine, report)
    _note_odd_roads(mine, report)


def _note_idle_sites(mine: Instance, report: Report) -> None:
    """Such a site is usually a footnote, one left out of the matrix, or one with a mistyped material."""
    for table, end, other in (("pits", "pit", "crushers"), ("crushers", "crusher", "pits")):
        reached = {getattr(road, end) for road in mine.roads}
        materials = {site.material for site in getattr(mine, other)}
        for index, site in enumerate(getattr(mine, table)):
            named = f"the {TABLES[table].noun} {site.name!r}"
            if site.name not in reached and not mine.segments:
                report.notice(report.place((table, index)), f"{named} has no road")
            elif site.material not in materials:
                text = f"{named} is idle, because no {TABLES[other].noun} has the material {site.material!r}"
                report.notice(report.place((table, index, "material")), text)


def _note_odd_roads(mine: Instance, report: Report) -> None:
    lengths = [road.km or 0 for road in mine.roads]
    if long := [index for index, km in enumerate(lengths) if km >= _LONG_KM]:
        text = f"{figure(lengths[long[0]])} km is a very long haul; is it in metres, or has it lost its"
        text += f" decimal mark? Roads of {_LONG_KM} km or more: {len(long)}"
        report.notice(report.place(("roads", long[0], "km")), text)
    elif 0 < max(lengths, default=0) < _SHORT_KM:
        text = f"the longest road is only {figure(max(lengths) * 1000)} m; are the figures in km?"
        report.notice(report.place(("roads", lengths.index(max(lengths)), "km")), text)
