"""A fleet that has a row for each truck. Alike trucks become a type, and keep their unit numbers."""

import re
from collections import Counter

from instances.files.tables.grid import ReadingReport
from instances.files.tables.mine import orders
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.particulars import LIST_OF_TRUCKS
from instances.files.tables.shapes.rows import Row
from instances.record import likeness

_NAMES = ("name", "roster_type", "unit_numbers")
_COSTS = ("fixed_cost", "cost_per_hour", "fuel_empty_per_km", "fuel_loaded_per_km", "fuel_per_hour")
_SEVERAL = re.compile(
    r"(?i)^\d+ ?[x×] [^\W\d]|[ (][x×] ?\d+\)?$|^([a-z]{1,4})[- ]?\d+ ?(?:[-–]|to) ?\1[- ]?\d+$"
)


def read(
    listing: Listing, rows: list[Row], counted: bool, report: ReadingReport
) -> tuple[list[Row], list[Row]]:
    """The truck types of one table, and its units. `counted`: a setting gives the number of trucks."""
    ordered = orders.taken_from(rows, report)
    types = _as_types(listing, rows, counted, report)
    _note_blank_costs(listing, types, report)
    if ordered and types is rows:
        text = "this is an order for one truck, but the rows are read as truck types. Give each truck a row "
        text += "and a column 'unit_numbers', or list the orders in a table 'units'"
        report.error(ordered[0][0].place(), text)
        return types, []
    units = [unit.varied(name=row.get("unit_numbers")) for row, unit in ordered]
    if any("works_at" in unit for unit in units):
        report.notice(listing.grid.title, "a truck whose row names a shovel or a face loads only there")
    return types, units


def _as_types(listing: Listing, rows: list[Row], counted: bool, report: ReadingReport) -> list[Row]:
    if counted or listing.has("count"):
        for row in rows:
            row.pop("roster_type", None)
        return rows
    for row, field in ((row, field) for row in rows for field in _NAMES):
        if isinstance(text := row.get(field), str) and _SEVERAL.search(text) and not _is_own(listing, field):
            report.error(row.place(field), f"{text!r} seems to be several trucks; {LIST_OF_TRUCKS}")
    if listing.has("unit_numbers") or listing.has("roster_type") or _repeats_a_truck(rows):
        types = _grouped(rows, by_name=not listing.has("unit_numbers"))
        said = ", ".join(f"{kind['count']} × {kind['name']}" for kind in types)
        report.notice(listing.grid.title, f"each row is read as one truck, which makes {said}")
        return types
    if len(rows) > 1 and not _is_headed_as_types(listing):
        for row in rows:
            text = "whose row gives no count, read as a type with any number of trucks"
            report.guess(text, "fleet", str(row.get("name")), "count")
    return rows


def _note_blank_costs(listing: Listing, types: list[Row], report: ReadingReport) -> None:
    """A blank among the other trucks' figures may mean unknown, and makes its truck look cheap."""
    for column in listing.columns.values():
        if column.field in _COSTS and any(kind.get(column.field) for kind in types):
            for kind in (kind for kind in types if column.field not in kind):
                text = f"whose {column.heading!r} was blank, read as 0"
                report.guess(text, "fleet", str(kind.get("name")), column.field)


def _figures(row: Row) -> str:
    return repr(sorted((field, value) for field, value in row.items() if field not in _NAMES))


def _is_own(listing: Listing, field: str) -> bool:
    return any(column.field == field and column.heading == field for column in listing.columns.values())


def _is_headed_as_types(listing: Listing) -> bool:
    named = (column for column in listing.columns.values() if column.field == "name")
    return any(
        c.is_own or any(word in c.heading.casefold() for word in ("type", "model", "class")) for c in named
    )


def _repeats_a_truck(rows: list[Row]) -> bool:
    """Nobody lists one type twice, each time without limit."""
    return len(set(map(_figures, rows))) < len(rows) and all(
        row.keys() >= {"name", "payload_t"} for row in rows
    )


def _grouped(rows: list[Row], by_name: bool) -> list[Row]:
    alike: dict[tuple[object, str], list[Row]] = {}
    spellings: dict[str, str] = {}
    for row in rows:
        if by_name:
            row["unit_numbers"] = row.pop("name", None)
        else:
            row["roster_type"] = row.get("roster_type") or row.get("name")
        model = row.get("roster_type")
        if isinstance(model, str):
            model = spellings.setdefault(likeness(model), model)
        alike.setdefault((model, _figures(row)), []).append(row)
    types = []
    names = Counter[str]()
    for (model, _), own in alike.items():
        numbers = [row.get("unit_numbers") for row in own]
        name = str(
            model or (numbers[0] if len(own) == 1 else f"{own[0].get('payload_t')} t".replace(".0 ", " "))
        )
        names[name] += 1
        kind = own[0].varied(name=name if names[name] == 1 else f"{name} ({names[name]})", count=len(own))
        kind["unit_numbers"] = numbers
        kind.pop("roster_type", None)
        types.append(kind)
    return types
