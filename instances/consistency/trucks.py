"""Faults in the trucks, and in what stops or charges them."""

from collections.abc import Iterator

from instances.clock import falls_in, span
from instances.errors import MOST_SUGGESTIONS, suggestion
from instances.fields import names_in
from instances.items import Items
from instances.orders import Orders
from instances.record import Fault


def unit_number_faults(mine: Items) -> Iterator[Fault]:
    """Unit numbers that are repeated, or that have no count."""
    seen = set()
    for index, kind in enumerate(mine.fleet):
        if kind.unit_numbers and kind.count is None:
            yield ("fleet", index, "count"), "is required beside unit_numbers"
        for name in kind.unit_numbers or ():
            if name in seen:
                yield ("fleet", index, "unit_numbers"), f"the truck {name!r} is listed twice"
            seen.add(name)


def order_faults(mine: Items) -> Iterator[Fault]:
    """Orders that name no truck, or that could mean more than one thing."""
    numbers = {name: kind for kind in mine.fleet for name in kind.unit_numbers or ()}
    for index, unit in enumerate(mine.units):
        if unit.name not in numbers:
            hint = suggestion(unit.name, list(numbers)) if index < MOST_SUGGESTIONS else ""
            hint = hint or "; list it in the unit_numbers of its truck type"
            yield ("units", index, "name"), f"unknown unit number {unit.name!r}{hint}"
        if unit.works_at == ():
            text = "is empty, so the truck could load nowhere; leave it out, or say that the truck is down"
            yield ("units", index, "works_at"), text
    orders = Orders(mine)
    for index, kind in enumerate(mine.fleet):
        listed = len(kind.unit_numbers or ())
        if orders.binds(kind) and kind.count is not None and kind.count < listed:
            text = f"is {kind.count}, but {listed} unit numbers are listed and some of them have orders; "
            text += f"count all {listed}, and say under units which of them are down"
            yield ("fleet", index, "count"), text
    others = set(names_in(mine, ("shovels", "pits", "crushers")))
    others |= {kind.name for kind in mine.fleet if (kind.count, kind.unit_numbers) != (1, (kind.name,))}
    for index, delay in enumerate(mine.delays):
        for name in (name for name in delay.stops or () if name in numbers and name in others):
            text = f"{name!r} is a unit number, and also the name of a site, a shovel or a truck type"
            yield ("delays", index, "stops"), f"{text}; rename one of them"


def fuel_faults(mine: Items) -> Iterator[Fault]:
    """Rates by the kWh in a mine that has no kWh."""
    if not mine.segments and not any(road.loaded_kwh is not None for road in mine.roads):
        for index, kind in enumerate(mine.fleet):
            if kind.fuel_per_kwh:
                yield (
                    ("fleet", index, "fuel_per_kwh"),
                    "a rate by the kWh needs segments; give those, or a rate by the km",
                )


def charger_faults(mine: Items) -> Iterator[Fault]:
    """Chargers that have no pace, no destination, or no name of their own."""
    stopped = {name for delay in mine.delays for name in delay.stops or ()}
    others = set(names_in(mine, ("shovels", "pits", "crushers", "fleet", "units"))) if mine.chargers else ()
    for index, charger in enumerate(mine.chargers):
        if charger.power_kw is None and charger.swap_minutes is None:
            yield ("chargers", index, "power_kw"), "a charger needs power_kw, or else swap_minutes"
        if charger.crushers == ():
            text = (
                "is empty, so no truck could reach this charger; name a destination, or leave it out for all"
            )
            yield ("chargers", index, "crushers"), text
        if charger.name in stopped and charger.name in others:
            text = f"a delay stops {charger.name!r}, which is also the name of a site, a shovel or a truck"
            yield ("chargers", index, "name"), f"{text}; rename the charger"


def delay_faults(mine: Items) -> Iterator[Fault]:
    """Delays that fall outside the shift."""
    for index, delay in enumerate(mine.delays):
        if delay.periods == ():
            yield ("delays", index, "periods"), "is empty, so it would fall in none; leave it out for all"
        if mine.periods:
            continue  # each has a clock of its own
        if mine.shift_minutes and not falls_in(mine, delay):
            hint = "; give shift_start" if mine.shift_start == "00:00" else ""
            shift = span(mine.shift_start, mine.shift_minutes)
            yield ("delays", index, "start"), f"{delay.start} is outside the shift, {shift}{hint}"
