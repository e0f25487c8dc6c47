"""The tables of a plan's trucks: their loads, their routes, the sites that they serve, and their costs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from instances.electric.energy import runs_on_kwh
from instances.errors import printable
from instances.plan import Placing
from instances.result import Result
from instances.terms import MADE_UNDER, OBJECTIVE
from minehaul.reports.plan import drivers
from minehaul.reports.plan.work import Duty, Route, Work, crew, empty_routes, total, trucks_on
from minehaul.reports.rendering.blocks import Block, Section
from minehaul.reports.rendering.tables import (
    AS_GIVEN,
    MONEY,
    PAGE,
    TENTHS,
    TERMINAL,
    TEXT,
    WHOLE,
    WORDS,
    WORKBOOK,
    Column,
    Cut,
    Table,
    Value,
    decimals,
    percentage,
    stored,
)

_ADVICE = "--out plan.xlsx has all"
_FREE_ROUTES = (
    "A route's figures include the empty drive after each load. A truck's fixed cost is shared among its "
    "routes by their minutes."
)
_ROW = [*stored(WORDS, "truck", "type", "pit", "crusher"), *stored(WHOLE, "trips")]
_FIGURES = ("tonnes", "km", "co2_kg", "cost")
_COST_PARTS = ("truck_cost", "fuel_cost", "carbon_cost", "hourly_cost", "charges")
_TYPES = Column("types", "types", value=attrgetter("fleet"), minor=True)


def dispatch(work: Work) -> Table:
    """A row for each row of the plan, as the plan reader knows them. Unknown figures are blank."""
    columns = list(_ROW)
    if work.mine.shovels:
        shovels = {pit.name: pit.shovel for pit in work.mine.placed(work.result.plan).pits}
        columns.append(Column("shovel", value=lambda row: shovels[row.pit]))
    if work.mine.routing == "free":
        columns.append(Column("end_pit"))
    if work.mine.chargers:
        columns.append(Column("charge"))
    for column in (
        *stored(TENTHS, "tonnes", "km", "cycle_minutes"),
        *_energy(work),
        *stored(TENTHS, "co2_kg"),
        *stored(MONEY, "cost"),
    ):
        columns.append(column._replace(value=lambda _: None) if column.key in work.unknown else column)
    settings = dict(work.result.settings)
    if work.result.objective != work.instance.default_objective:
        settings[OBJECTIVE] = work.result.objective
    if settings:
        text = "\n".join(f"{key}={value}" for key, value in settings.items())
        columns.append(Column(MADE_UNDER, value=lambda row: text if row is work.duties[0] else None))
    table = Table("Dispatch", columns, work.duties, sheet="dispatch", media=WORKBOOK)
    return _with_stays(table, work.result.plan.shovels) if work.result.plan and work.mine.has_stays else table


def _energy(work: Work) -> list[Column]:
    """`fuel` has one unit all the way down, as a result's has. Any kWh have a column of their own."""
    electric = [runs_on_kwh(work.mine, kind) for kind in work.mine.fleet]
    fuel = Column("fuel", "", TENTHS, attrgetter("fuel" if all(electric) else "litres"), WORKBOOK)
    return [fuel, *stored(TENTHS, "kwh")] if any(electric) or work.mine.trolleys else [fuel]


def _with_stays(table: Table, stays: Sequence[Placing]) -> Table:
    """Begin with a row for each stay, which keeps their order, and any stay that has no loads."""

    def value(column: Column, row: Duty | Placing) -> Any:
        return getattr(row, column.key, None) if isinstance(row, Placing) else column.of(row)

    columns = [column._replace(value=partial(value, column)) for column in table.columns]
    return table._replace(columns=columns, rows=[*stays, *table.rows])


def loads(work: Work) -> Iterator[Table]:
    """The dispatch sheet, with the loads that are done or, under free routing, each driver's steps."""
    result = work.result
    yield dispatch(work)
    if result.rest:
        yield Table("Done", _ROW, result.rest.done.trucks, sheet="done")
    elif result.plan is not None and work.mine.routing == "free":
        columns = [
            *stored(WORDS, "truck", "type"),
            Column("drive", value=lambda shift: "\n".join(map(printable, shift.drive))),
            Column("end_pit"),
            *stored(WHOLE, "trips", "route_changes"),
            *stored(TENTHS, "minutes", "empty_km"),
        ]
        table = Table("Drivers", columns, drivers.shifts(work.mine, result.plan), sheet="drivers")
        yield table.without("empty_km") if "km" in work.unknown else table


def moves(result: Result) -> Iterator[Table]:
    """The trucks that must be told of a change. For the rest of a shift, the radio calls tell them."""
    if result.replanned and result.replanned.changes:
        columns = [
            Column("truck", "truck"),
            *stored(WORDS, "type"),
            Column("was", "was", value=lambda move: move.before or "added"),
            Column("now", "now", value=lambda move: move.after or "parked"),
        ]
        cut = Cut(16, 500, advice=_ADVICE, folds=True)
        table = Table(
            "Changes from the start plan", columns, result.replanned.changes, "", "changes", cut=cut
        )
        yield table._replace(media=WORKBOOK) if result.rest else table


def routes(work: Work) -> Iterator[Block]:
    """A row for each route."""
    columns = [
        Column("pit", "face"),
        Column("crusher", "destination"),
        _TYPES._replace(media=WORKBOOK),
        Column("trucks", "trucks", WHOLE),
        Column("trips", "trips", WHOLE, minor=True),
        Column("tonnes", "tonnes", AS_GIVEN),
        Column("km", "km", TENTHS, media=PAGE | WORKBOOK, minor=True),
        Column("co2_kg", "CO2 kg", TENTHS, media=PAGE | WORKBOOK, minor=True),
        Column("cost", "cost", MONEY, media=PAGE | WORKBOOK),
        _TYPES._replace(media=PAGE | TERMINAL if len(work.mine.fleet) > 1 else PAGE),
    ]
    note = ""
    if sum(route.trucks for route in work.routes) > trucks_on(work.routes):
        note = "A truck counts on each route that it drives."
    cut = Cut(16, 30, "the {} heaviest", lambda route: -route.tonnes, advice=_ADVICE, folds=True)
    table = Table("Routes", columns, work.routes, note, "routes", cut=cut, total=_total("pit", work.routes))
    table = table.without(*work.unknown)
    if work.result.rest:
        yield table._replace(title="Routes still to do", media=TEXT).without("km", "co2_kg", "cost")
    else:
        yield table
    if work.mine.routing == "free" and work.routes:
        yield Section("", "", [_FREE_ROUTES], PAGE, style="keyed")


def _total(first: str, some: Sequence[Route]) -> dict[str, Value]:
    """A truck counts on each route that it drives, and once in the total."""
    sums = {key: total(some, key) for key in ("trips", *_FIGURES)}
    return {first: "Total", "trucks": trucks_on(some), **sums}


def sites(work: Work) -> Iterator[Table]:
    """The empty drives under free routing, and what each face and destination gives or takes."""
    if work.mine.routing == "free":
        empty = empty_routes(work.mine, work.duties)
        columns = [*stored(WORDS, "crusher", "pit"), _TYPES, *stored(WHOLE, "trucks", "trips")]
        columns += stored(TENTHS, "km")
        table = Table("Empty drives", columns, empty, sheet="empty", total=_total("crusher", empty))
        yield table.without(*work.unknown)
    serving = defaultdict[tuple[str, str], list[Route]](list)
    for route in work.routes:
        serving["pit", route.pit].append(route)
        serving["crusher", route.crusher].append(route)
    materials = {("pit", pit.name): pit.material for pit in work.mine.pits}
    materials |= {("crusher", crusher.name): crusher.material for crusher in work.mine.crushers}
    columns = [
        *stored(WORDS, "kind", "name"),
        Column("material", value=lambda use: materials[use.kind, use.name]),
        Column("trucks", "", WHOLE, lambda use: trucks_on(serving[use.kind, use.name])),
        Column("trips", "", WHOLE, lambda use: total(serving[use.kind, use.name], "trips")),
        Column("tonnes", "", TENTHS, attrgetter("used")),
        Column("min_t", "", TENTHS, attrgetter("lower")),
        Column("max_t", "", TENTHS, attrgetter("upper")),
        Column("share", "", percentage(1), lambda use: use.used / use.upper if use.upper else None),
    ]
    uses = [use for use in work.result.usage if (use.kind, use.name) in materials]
    yield Table("Sites", columns, uses, sheet="sites")


def costs(work: Work) -> Iterator[Table]:
    """Each truck type's cost, in the parts that the plan has."""
    if "cost" in work.unknown:
        return
    parts = [part for part in _COST_PARTS if total(work.duties, part)]

    def line(name: str, rows: Sequence[Duty]) -> dict[str, Value]:
        sums = {key: total(rows, key) for key in (*_FIGURES, *parts)}
        each = sums["cost"] / sums["tonnes"] if rows else None
        return {"type": name, "trucks": len(crew(rows)), **sums, "cost_per_t": each}

    by_type = {
        kind.name: [duty for duty in work.duties if duty.type == kind.name] for kind in work.mine.fleet
    }
    rows = [line(name, own) for name, own in by_type.items() if own]
    columns = [Column("type"), *stored(WHOLE, "trucks"), *stored(TENTHS, "tonnes", "km", "co2_kg")]
    columns += [*stored(MONEY, *parts, "cost"), *stored(decimals(3), "cost_per_t")]
    yield Table("Costs", columns, rows, sheet="costs", total=line("Total", work.duties)).without(
        *work.unknown
    )
