"""The rules for batteries, and what the stops to charge them take."""

from collections.abc import Iterator

from instances.checker.tally import Tally
from instances.checker.trucks import by_truck
from instances.electric.charges import Charge, charges_of, kwh_between_charges
from instances.errors import figure
from instances.items import TruckType
from instances.legs import LegTable
from instances.plan import Tour
from instances.result import Violation
from instances.terms import TOLERANCE


def add_charges(tally: Tally, mine: LegTable, tours: list[Tour]) -> list[Violation]:
    """Add every stop to charge, and return the violations of the trucks' batteries."""
    violations: list[Violation] = []
    for tour in tours:
        truck = mine.fleet[tour.type]
        if truck.battery_kwh:
            charges = charges_of(mine, tour)
            violations += _battery_violations(mine, tour, charges, truck.battery_kwh)
            for charge in charges:
                add_charge(tally, charge, truck)
        elif stops := sum(row.charge is not None for row in tour.rows):
            text = f"stops to charge, but its type {tour.type} has no battery_kwh"
            violations.append(by_truck(tour.truck, stops, "charges", text))
    return violations


def add_charge(tally: Tally, charge: Charge, truck: TruckType) -> None:
    """Add what one stop takes: the bay's minutes, and the truck's with their cost."""
    tally.add(charge.bay_minutes, "charging", charge.charger.name)
    tally.add(charge.minutes, "stopped")
    tally.add(charge.minutes / 60 * truck.cost_per_hour, "hourly_cost")


def _battery_violations(
    mine: LegTable, tour: Tour, charges: list[Charge], battery_kwh: float
) -> Iterator[Violation]:
    for charger, crusher in dict.fromkeys((charge.charger, charge.row.crusher) for charge in charges):
        if not charger.is_reached_from(crusher):
            text = f"charges at {charger.name}, which is not reached from {crusher}"
            yield by_truck(tour.truck, 1, "charges", text)
    last = kwh_between_charges(mine, tour)[-1]
    stretches = [(charge.kwh, f"before its charge after trip {charge.trip}") for charge in charges]
    if mine.fleet[tour.type].starts_full:
        stretches.append((last, "after its last charge" if charges else "and never charges"))
    elif charges and last:
        kwh, when = stretches[0]
        stretches[0] = kwh, f"{when}, counting the {figure(last)} kWh after its last charge"
    elif last > TOLERANCE:
        text = f"uses {figure(last)} kWh and never charges, but it must end the shift as it began"
        yield by_truck(tour.truck, last, "kWh", text)
    kwh, when = max(stretches, default=(0.0, ""))
    if (excess := kwh - battery_kwh) > TOLERANCE:
        text = f"uses {figure(kwh)} kWh {when}: {figure(excess)} over battery_kwh ({figure(battery_kwh)})"
        yield by_truck(tour.truck, excess, "kWh", text)
