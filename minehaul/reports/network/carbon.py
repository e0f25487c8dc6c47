"""Where a plan's CO2 comes from, and which segments are worth grading."""

from instances.mine import Instance
from instances.result import Traffic
from minehaul.formats import amount
from minehaul.reports.rendering.blocks import Block, Facts, Notes, Table

_MOST_ADVISED = 3
_BATTERY = "A battery truck uses the same kWh at the wheels. Charging and regeneration are not modelled."


def blocks(instance: Instance, traffic: Traffic | None) -> list[Block]:
    """The parts of the CO2, and the advice."""
    if traffic is None:
        return []
    parts = {"lifting": traffic.lifting_kg, "rolling": traffic.rolling_kg, "idling": traffic.idling_kg}
    parts["by the km, or off the segments"] = traffic.other_kg
    total = sum(parts.values())
    split = ", ".join(f"{name} {amount(kg, 0)} kg ({kg / total:.0%})" for name, kg in parts.items() if kg)
    facts = [("CO2 from", split)] * bool(total)
    facts += [("", _BATTERY)] * any(k.fuel_per_kwh and k.co2_kg_per_fuel is not None for k in instance.fleet)
    worth = [use for use in traffic.segments if use.km and (use.graded_cost > 0 or use.graded_co2_kg > 0)]
    worth.sort(key=lambda use: (-use.graded_cost / use.km, -use.graded_co2_kg / use.km))
    advice = [
        f"{use.segment} ({use.km:.2f} km): {amount(use.graded_co2_kg, 0)} kg of CO2, "
        f"and a cost of {amount(use.graded_cost, 0, instance.currency)}"
        for use in worth[:_MOST_ADVISED]
    ]
    title = "Most worth grading, km for km (what one point less of rolling resistance would save)"
    return [Facts("", facts), Notes(title, advice)]


def table(traffic: Traffic, most: int) -> Table:
    """The segments that emit most."""
    rows = [
        [
            use.segment,
            amount(use.km),
            f"{use.gradient_pct:z.1f}%",
            amount(use.tonnes, 0),
            "" if use.trucks_an_hour is None else amount(use.trucks_an_hour, 1),
            amount(use.fuel, 0),
            amount(use.co2_kg, 0),
        ]
        for use in traffic.segments[:most]
    ]
    more = f" (the {most} that emit most, of {len(traffic.segments):,})" * (len(traffic.segments) > most)
    columns = ["segment", "km", "gradient", "tonnes", "trucks an hour", "fuel", "CO₂ kg"]
    note = "Both directions together. Loading and tipping are on no segment."
    return Table(f"Segments{more}", columns, rows, note, minor=("km", "fuel"))
