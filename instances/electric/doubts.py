"""Warnings about electric figures that are valid, though their owner can hardly have meant them."""

from collections.abc import Iterator

from instances.consistency import hauls
from instances.errors import figure
from instances.items import Charger, Items, TruckType
from instances.network.ways import ways_of

_KWH_A_TONNE = (0.1, 500)  # of battery, for each tonne of payload. Real trucks have 4 to 15
_KW_A_TONNE = (0.1, 1000)  # the same for a power. Real ones are 4 to 25


def electric_doubts(mine: Items) -> Iterator[str]:
    """A sentence for each."""
    for kind in mine.fleet:
        yield from _of_type(mine, kind)
    if mine.chargers and not mine.has_batteries:
        yield "The chargers are not used, because no truck type has battery_kwh."
    for charger in mine.chargers if mine.has_batteries else ():
        yield from _of_charger(mine, charger)
    if mine.trolleys:
        yield from _of_lines(mine)


def _in_another_unit(what: str, value: float | None, unit: str, payload_t: float) -> Iterator[str]:
    least, most = _KWH_A_TONNE if unit == "kWh" else _KW_A_TONNE
    if value is None or least <= value / payload_t <= most:
        return
    size, other, factor = ("little", "M", 1000) if value / payload_t < least else ("much", "", 0.001)
    yield (
        f"The {what} is {figure(value)} {unit}, which is very {size} for a truck that carries "
        f"{figure(payload_t)} t. If the figure is in {other}{unit[1:]}, give {figure(value * factor)}."
    )


def _of_type(mine: Items, kind: TruckType) -> Iterator[str]:
    for field, unit in (("battery_kwh", "kWh"), ("charge_kw", "kW"), ("trolley_kw", "kW")):
        yield from _in_another_unit(f"{field} of {kind.name}", getattr(kind, field), unit, kind.payload_t)
    if kind.regeneration and not mine.segments:
        yield f"The regeneration of {kind.name} has no effect, because braking is known only on segments."
    if not kind.battery_kwh:
        for field in (field for field in ("charge_kw", "starts_full") if getattr(kind, field)):
            yield f"The {field} of {kind.name} has no effect, because it has no battery_kwh."
        if kind.regeneration and 0 < kind.fuel_per_kwh < 1:
            yield (
                f"{kind.name} has regeneration and no battery_kwh. Each kWh that braking gives back is taken "
                "off its fuel as if it were a litre."
            )
        return
    if not (kind.fuel_per_kwh or kind.fuel_per_hour or kind.fuel_loaded_per_km or kind.fuel_empty_per_km):
        yield f"{kind.name} has a battery but uses no energy, so it never charges. Give it a rate of fuel."
    elif 0 < kind.fuel_per_kwh < 1:
        yield (
            f"{kind.name} has a battery, so its fuel is kWh. Its fuel_per_kwh of {figure(kind.fuel_per_kwh)} "
            "is less than the wheels receive. Is it still the figure for diesel? A motor takes about 1.15."
        )
    inherited = [
        field
        for field in ("fuel_price", "co2_kg_per_fuel")
        if getattr(kind, field) is None and getattr(mine.prices, field)
    ]
    if inherited and not all(other.battery_kwh for other in mine.fleet):
        yield (
            f"{kind.name} has a battery, but no {' or '.join(inherited)} of its own. So each of its kWh "
            "counts as a litre of the other trucks' fuel does."
        )
    if not (mine.chargers or kind.starts_full):
        yield (
            f"{kind.name} must end the shift with the charge that it began with, but the mine has no "
            "chargers. Add one, or set starts_full if it is charged between shifts."
        )


def _of_charger(mine: Items, charger: Charger) -> Iterator[str]:
    batteries = [kind for kind in mine.fleet if kind.battery_kwh]
    payload_t = min(kind.payload_t for kind in batteries)
    yield from _in_another_unit(f"power_kw of the charger {charger.name}", charger.power_kw, "kW", payload_t)
    if charger.power_kw and charger.swap_minutes is not None:
        yield f"The charger {charger.name} swaps batteries, so its power_kw has no effect."
    fed = {crusher for _, crusher in hauls(mine)}
    if not any(
        crusher.truck_types is None or kind.name in crusher.truck_types
        for crusher in mine.crushers
        if crusher.name in fed and charger.is_reached_from(crusher.name)
        for kind in batteries
    ):
        yield f"No truck reaches the charger {charger.name}: no battery truck can tip at its destinations."


def _of_lines(mine: Items) -> Iterator[str]:
    if not any(kind.trolley_kw for kind in mine.fleet):
        yield "The trolley lines are not used, because no truck type has trolley_kw."
    climbed = {way.row for way in ways_of(mine).all.values() if way.gradient_pct > 0}
    for line in mine.trolleys:
        rows = [row for row, segment in enumerate(mine.segments) if segment.trolley == line.name]
        if not rows:
            yield f"The trolley line {line.name} is above no segment. Name it in the trolley of its segments."
        elif idle := [mine.segments[row].label for row in rows if row not in climbed]:
            named = ", ".join(idle[:5]) + (" and more" if len(idle) > 5 else "")
            yield f"The trolley line {line.name} is not used on {named}, because no truck climbs there."
        if rows and not line.price_per_kwh and mine.prices.fuel_price:
            yield f"The trolley line {line.name} has no price_per_kwh, so its energy costs nothing."
