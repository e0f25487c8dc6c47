"""A battery truck's charges: what each puts back, and how long it takes.

The checker, the simulator and the reports work from these. The solvers' form does its own arithmetic.
"""

from math import fsum, inf
from typing import NamedTuple

from instances.items import Charger, TruckType
from instances.legs import LegTable
from instances.plan import Assignment, Tour


class Charge(NamedTuple):
    """One stop at a charger."""

    row: Assignment
    """The truck stops after this row's last tipping."""
    trip: int
    """The trips that it has tipped by then."""
    charger: Charger
    kwh: float
    """What is put back: all that was used since the last charge, with the drive back of this trip."""
    bay_minutes: float

    @property
    def minutes(self) -> float:
        """The truck's minutes: those at the bay, the detour and plugging in."""
        return self.bay_minutes + self.charger.stop_minutes


def bay_minutes(charger: Charger, truck: TruckType, kwh: float) -> float:
    """How long it takes to put back so many kWh."""
    if charger.swap_minutes is not None:
        return charger.swap_minutes
    return 60 * kwh / min(charger.power_kw or inf, truck.charge_kw or inf)


def kwh_between_charges(mine: LegTable, tour: Tour) -> list[float]:
    """What a truck takes from its battery up to each of its charges, and then after the last."""
    rows = [row for row in tour.rows if row.trips]
    used = [0.0]
    for row, after in zip(rows, [*(row.pit for row in rows[1:]), tour.end_pit], strict=False):
        next_pit = after if mine.instance.routing == "free" else row.pit
        used[-1] += (row.trips - 1) * mine.battery_kwh(row.pit, row.crusher, row.pit, tour.type)
        used[-1] += mine.battery_kwh(row.pit, row.crusher, next_pit, tour.type)
        if row.charge:
            used.append(0.0)
    return used


def charges_of(mine: LegTable, tour: Tour, used_kwh: float | None = None) -> list[Charge]:
    """A truck's charges in order. Unless it starts full, its last trips count towards its first charge.

    In the middle of a shift, `used_kwh` counts instead: what its battery lacks at its first face.
    """
    truck = mine.fleet[tour.type]
    if not truck.battery_kwh:
        return []
    used = kwh_between_charges(mine, tour)
    if used_kwh is not None:
        used[0] += used_kwh
    elif not truck.starts_full:
        used[0] += used[-1]
    charges: list[Charge] = []
    trips = 0
    for row in tour.rows:
        trips += row.trips
        if row.charge and row.trips:
            charger = mine.chargers[row.charge]
            kwh = used[len(charges)]
            charges.append(Charge(row, trips, charger, kwh, bay_minutes(charger, truck, kwh)))
    return charges


def stopped_minutes(mine: LegTable, tour: Tour) -> float:
    """The minutes of all a truck's stops to charge."""
    return fsum(charge.minutes for charge in charges_of(mine, tour))
