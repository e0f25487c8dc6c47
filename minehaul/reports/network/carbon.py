"""A plan on the haul roads: where its CO2 comes from, and which segments are worth grading."""

from collections.abc import Iterator

from instances.mine import Instance
from instances.plan import Plan
from instances.result import Traffic
from minehaul.formats import amount
from minehaul.reports.rendering.blocks import Block, Facts, Figure, Notes, Section, only
from minehaul.reports.rendering.tables import (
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
_BATTERY = "A battery truck uses the same kWh at the wheels. Charging and regeneration are not modelled."
_COLUMNS = [
    Column("segment", "segment"),
    Column("km", "km", decimals(2), minor=True),
    Column("gradient_pct", "gradient", Format("{:z.1f}%".format, TENTHS.sheet)),
    Column("tonnes", "tonnes", WHOLE),
    *stored(WHOLE, "trucks"),
    Column("trucks_an_hour", "trucks an hour", TENTHS),
    Column("fuel", "fuel", WHOLE, minor=True),
    Column("co2_kg", "CO2 kg", WHOLE),
    *stored(TENTHS, "graded_co2_kg", "graded_cost"),
]


def section(instance: Instance, plan: Plan, traffic: Traffic) -> Section:
    """The parts of the CO2, the advice, the drawings and the segments."""
    note = "Both directions are counted together. Loading and tipping are on no segment."
    cut = Cut(30, 30, "the {} that emit most")
    blocks: list[Block] = [
        Facts("", list(_parts(instance, traffic))),
        _advice(instance, traffic),
        only(PAGE, _drawings(instance, plan, traffic)),
        Table("Segments", _COLUMNS, traffic.segments, note, "segments", PAGE | WORKBOOK, cut),
    ]
    return Section("network", "On the haul roads", blocks)


def _parts(instance: Instance, traffic: Traffic) -> Iterator[tuple[str, str]]:
    """A rate by the hour is for idling only where another rate pays for the driving."""
    hourly = [kind for kind in instance.fleet if kind.fuel_per_hour]
    only_idling = all(k.fuel_per_kwh or k.fuel_loaded_per_km or k.fuel_empty_per_km for k in hourly)
    parts = {
        "lifting": traffic.lifting_kg,
        "rolling": traffic.rolling_kg,
        "idling" if only_idling else "fuel by the hour": traffic.idling_kg,
        "by the km, or off the segments": traffic.other_kg,
    }
    if total := sum(parts.values()):
        shares = (f"{name} {amount(kg, 0)} kg ({kg / total:.0%})" for name, kg in parts.items() if kg)
        yield "CO2 from", ", ".join(shares)
    if any(kind.fuel_per_kwh and kind.co2_kg_per_fuel is not None for kind in instance.fleet):
        yield "", _BATTERY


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


def _drawings(instance: Instance, plan: Plan, traffic: Traffic) -> Iterator[Figure]:
    from minehaul.reports.network import drawing

    yield drawing.network_map(instance, traffic)
    yield from drawing.profiles(instance, plan)
