"""Figures that are valid, but probably not what their owner meant."""

from collections.abc import Collection
from itertools import chain

from instances.caveats import oddities
from instances.errors import figure
from instances.fields import TABLES, UPPER_LIMITS
from instances.files import headings
from instances.files.tables.columns_file import IGNORE
from instances.files.tables.grid import ReadingReport, label
from instances.files.tables.mine.choice import Sheet, peek
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row
from instances.files.vocabulary import fold, mentions
from instances.mine import Instance
from instances.periods import mines_of

_LONG_KM = 1000
_SHORT_KM = 0.02
_OF_TRUCKS = ("bays", "max_trucks")  # what a small capacity may be instead


def refuse_capacity_of_shovels(listing: Listing) -> None:
    """In a table of shovels, a capacity is seldom the tonnes at a face."""
    for index, column in listing.columns.items():
        is_bare = not (column.meaning.unit and column.meaning.unit.below)
        if column.field == "available_t" and is_bare and "capacity" in mentions(column.heading):
            text = f"{column.heading!r} could be the bucket's, an hour's or the shift's; write t/h or t/shift"
            listing.refuse(index, text, [IGNORE])


def refuse_tiny_limits(listing: Listing, rows: list[Row], fleet: list[Row]) -> None:
    """Upper limits that state no unit, and of which none would admit one load, are hardly in tonnes."""
    payloads = [tonnes for kind in fleet if isinstance(tonnes := kind.get("payload_t"), int | float)]
    rows = [row for row in rows if any(shape is listing for shape, _ in row.sources)]
    rows = [row for row in rows if row.get("of", "tonnes") == "tonnes"]
    for index, column in listing.columns.items():
        is_bare = not (column.is_own or column.meaning.unit or column.cell_units)
        if is_bare and column.meaning.quantity == "tonnage" and column.field in UPPER_LIMITS:
            figures = [own for row in rows if isinstance(own := row.get(column.field), int | float)]
            if 0 < max(figures, default=0) < min(payloads, default=0):
                counts = [name for name in _OF_TRUCKS if name in headings.quantities(listing.table)]
                counts = [name for name in counts if not (listing.has(name) or any(f % 1 for f in figures))]
                text = f"in tonnes, {column.heading!r} would be less than one load in every row; "
                text += (
                    "write its unit after it, such as (trucks) or (kt)"
                    if counts
                    else "write its unit after it"
                )
                listing.refuse(index, text, [*counts, column.field])


def note_unread(sheet: Sheet, names: Collection[str], report: ReadingReport) -> None:
    """A sheet that is not read matters if it speaks of limits, or has some of the mine's `names`."""
    rows = [[label(cell) for cell in row[:20]] for row in peek(sheet).rows[:20]]
    could_bind = any(map(headings.looks_binding, chain([sheet.name], *rows[:3])))
    if could_bind:
        report.guess(f"The table {sheet.name!r} was not read, so the plan may go against it.")
    has_names = any(fold(text) in names for text in chain(*rows))
    tell = report.notice if could_bind or has_names else report.remark
    tell(sheet.place, "this is none of a mine's tables, so the plan ignores it, and any limit or cost in it")


def note_doubts(mine: Instance, report: ReadingReport) -> None:
    """Give a notice for each, in a mine that has been built."""
    for location, text in oddities(mine):
        report.notice(report.place(location), text)
    _note_idle_sites(mine, report)
    _note_odd_roads(mine, report)
    _note_odd_counts(mine, report)


def note_other_lengths(mine: Instance, hourly: Collection[str], report: ReadingReport) -> None:
    """The tonnes under some headings were by the hour, and have been multiplied by the mine's own shift."""
    shifts = mines_of(mine) if hourly and mine.periods else {}
    if others := [name for name, own in shifts.items() if own.shift_minutes != mine.shift_minutes]:
        report.guess(
            f"The tonnes under {', '.join(map(repr, hourly))} are those for "
            f"{figure(mine.shift_minutes or 0)} minutes, even in a period of another length, such as "
            f"{others[0]}. Give such a period its own figure in the table of periods."
        )


def _note_odd_counts(mine: Instance, report: ReadingReport) -> None:
    """Either is a valid what-if. In a table, it is more often a count or a list that is out of date."""
    for index, kind in enumerate(mine.fleet):
        listed = len(kind.unit_numbers or ())
        if listed and kind.count not in (None, listed):
            text = f"the count of {kind.name!r} is {kind.count}, and its unit numbers are {listed}, so "
            if (kind.count or 0) < listed:
                text += "the last of those are not used"
            else:
                text += "a plan may use trucks that are not listed"
            report.notice(report.place(("fleet", index, "count")), text)


def _note_idle_sites(mine: Instance, report: ReadingReport) -> None:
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


def _note_odd_roads(mine: Instance, report: ReadingReport) -> None:
    lengths = [road.km or 0 for road in mine.roads]
    if long := [index for index, km in enumerate(lengths) if km >= _LONG_KM]:
        text = f"{figure(lengths[long[0]])} km is a very long haul; is it in metres, or has it lost its"
        text += f" decimal mark? Roads of {_LONG_KM} km or more: {len(long)}"
        report.notice(report.place(("roads", long[0], "km")), text)
    elif 0 < max(lengths, default=0) < _SHORT_KM:
        text = f"the longest road is only {figure(max(lengths) * 1000)} m; are the figures in km?"
        report.notice(report.place(("roads", lengths.index(max(lengths)), "km")), text)
