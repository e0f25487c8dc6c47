"""A plan on the haul roads: where its CO2 comes from, and which segments are worth grading or a line."""

from collections.abc import Iterator
from operator import attrgetter

from instances.errors import figure
from instances.items import Trolley
from instances.mine import Instance
from instances.network.traffic import new_line
from instances.plan import Plan
from instances.result import Traffic
from minehaul.formats import amount
from minehaul.reports.rendering.blocks import Block, Facts, Figure, Notes, Section, only
from minehaul.reports.rendering.tables import (
    EVERYWHERE,
    PAGE,
    TENTHS,
    WHOLE,
    WORKBOOK,
    Column,
    Cut,
    Format,
    Table,
    decimals,
    stored,
)

_MOST_ADVISED = 3
_MOST_LINES = 5
_COLUMNS = [
    Column("segment", "segment"),
    Column("km", "km", decimals(2), minor=True),
    Column("gradient_pct", "gradient", Format("{:z.1f}%".format, TENTHS.sheet)),
    Column("tonnes", "tonnes", WHOLE),
    *stored(WHOLE, "trucks"),
    Column("trucks_an_hour", "trucks an hour", TENTHS),
    *stored(WHOLE, "fuel"),
    Column("litres", "litres", WHOLE, minor=True),
    Column("kwh", "kWh", WHOLE, minor=True),
    Column("co2_kg", "CO2 kg", WHOLE),
    *stored(TENTHS, "graded_co2_kg", "graded_cost"),
]


def section(instance: Instance, plan: Plan, traffic: Traffic) -> Section:
    """The parts of the CO2, the advice, the drawings and the segments."""
    note = "Both directions are counted together. Loading and tipping are on no segment."
    cut = Cut(30, 30, "the {} that emit most")
    unused = [key for key in ("litres", "kwh") if not any(getattr(use, key) for use in traffic.segments)]
    if traffic.regenerated_kg:
        note += " The kWh and the CO2 are less what braking gives back."
    segments = Table("Segments", _COLUMNS, traffic.segments, note, "segments", PAGE | WORKBOOK, cut)
    blocks: list[Block] = [
        Facts("", list(_parts(instance, traffic))),
        _advice(instance, traffic),
        *_lines(instance, traffic),
        only(PAGE, _drawings(instance, plan, traffic)),
        segments.without(*unused),
    ]
    return Section("network", "On the haul roads", blocks)


def _parts(instance: Instance, traffic: Traffic) -> Iterator[tuple[str, str]]:
    """A rate by the hour is for idling only where another rate pays for the driving."""
    hourly = [kind for kind in instance.fleet if kind.fuel_per_hour]
    only_idling = all(k.fuel_per_kwh or k.fuel_loaded_per_km or k.fuel_empty_per_km for k in hourly)
    parts = {
        "lifting": traffic.lifting_kg + traffic.regenerated_kg,
        "rolling": traffic.rolling_kg,
        "idling" if only_idling else "fuel by the hour": traffic.idling_kg,
        "by the km, or off the segments": traffic.other_kg,
    }
    if total := sum(parts.values()):
        shares = (f"{name} {amount(kg, 0)} kg ({kg / total:.0%})" for name, kg in parts.items() if kg)
        yield "CO2 from", ", ".join(shares)
    if traffic.regenerated_kg:
        yield "", f"less {amount(traffic.regenerated_kg, 0)} kg for the energy that braking gives back"


def _advice(instance: Instance, traffic: Traffic) -> Notes:
    worth = [use for use in traffic.segments if use.km and (use.graded_cost > 0 or use.graded_co2_kg > 0)]
    worth.sort(key=lambda use: (-use.graded_cost / use.km, -use.graded_co2_kg / use.km))
    advice = [
        f"{use.segment} ({use.km:.2f} km): {amount(use.graded_co2_kg, 0)} kg of CO2, "
        f"and a cost of {amount(use.graded_cost, 0, instance.currency)}"
        for use in worth[:_MOST_ADVISED]
    ]
    return Notes(
        "Most worth grading, km for km (what one point less of rolling resistance would save)", advice
    )


def _lines(instance: Instance, traffic: Traffic) -> Iterator[Table]:
    """The segments on which a new trolley line would save most. Without a price, that is in litres."""
    line = new_line(instance)
    saving = attrgetter("line_cost" if line.price_per_kwh else "line_litres")
    ranked = sorted((use for use in traffic.segments if saving(use) > 0 and use.km), key=saving, reverse=True)
    if not ranked:
        return
    money = instance.currency or "cost"
    columns = [
        Column("segment", "segment"),
        Column("km", "km", decimals(2)),
        Column("line_litres", "litres saved", WHOLE),
        Column("line_kwh", "kWh drawn", WHOLE, media=PAGE | WORKBOOK),
        Column("line_minutes", "truck-minutes saved", WHOLE, media=PAGE | WORKBOOK, minor=True),
    ]
    if line.price_per_kwh:
        columns += [
            Column("line_co2_kg", "CO2 kg saved", WHOLE),
            Column("line_cost", f"{money} saved", WHOLE),
        ]
    columns.append(Column("saved_per_km", "for each km", WHOLE, lambda use: saving(use) / use.km))
    table = Table(
        "Where a trolley line would save most, as an estimate",
        columns,
        ranked,
        _line_note(instance, line),
        "new lines" if instance.is_electric else "",
        EVERYWHERE if instance.is_electric else PAGE,
        Cut(_MOST_ADVISED, _MOST_LINES),
    )
    yield table if any(use.line_litres for use in ranked) else table.without("line_litres")


def _line_note(instance: Instance, line: Trolley) -> str:
    sentences = ["It keeps the same trips, takes the line never to be full, and leaves out what it costs."]
    if not any(kind.trolley_kw for kind in instance.fleet):
        sentences.append("No type has trolley_kw, so all are taken to use it, at the speeds that they have.")
    if not line.price_per_kwh:
        sentences.append("The mine has no price for electricity, so no cost is given.")
    else:
        sentences.append(f"A kWh costs {figure(line.price_per_kwh)}.")
    return " ".join([*sentences, "To confirm one, add the line and compare."])


def _drawings(instance: Instance, plan: Plan, traffic: Traffic) -> Iterator[Figure]:
    from minehaul.reports.network import drawing

    yield drawing.network_map(instance, traffic)
    yield from drawing.profiles(instance, plan)
