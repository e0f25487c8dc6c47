"""What makes a generated pit electric: battery trucks, their chargers, and a trolley line on the ramp."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from instances.checker import check
from instances.electric.charges import stopped_minutes
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Assignment, Plan, Tour

_PRICE_A_KWH = 0.62
_CO2_KG_A_KWH = 0.45
_LINE = "Ramp line"
_UNDER_THE_LINE = ("Ramp 1", "Ramp 2")  # the ends of the two highest climbs
_Table = list[dict[str, Any]]


def electrified(rng: np.random.Generator, fleet: _Table) -> _Table:
    """Every other type has a battery, from the first on. The last type can use the line."""
    starts_full = bool(rng.random() < 0.3)
    kinds = []
    for number, kind in enumerate(fleet):
        payload = kind["payload_t"]
        own = kind | {"cost_per_hour": round(0.4 * payload)}
        if number == len(fleet) - 1:
            own["trolley_kw"] = 11 * payload
        if not number % 2:
            own |= {
                "name": f"E{kind['name'][1:]}",
                "fixed_cost": round(1.5 * kind["fixed_cost"], 2),
                "empty_t": round(0.8 * payload),
                "fuel_per_kwh": 1.16,
                "fuel_per_hour": round(0.2 * payload),
                "fuel_price": _PRICE_A_KWH,
                "co2_kg_per_fuel": _CO2_KG_A_KWH,
                "battery_kwh": round(payload * rng.uniform(7, 11), -1),
                "charge_kw": round(payload * rng.uniform(12, 18), -1),
                "regeneration": 0.7,
                "starts_full": starts_full,
            }
        kinds.append(own)
    return kinds


def supplied(rng: np.random.Generator, network: dict[str, _Table], crushers: int) -> dict[str, _Table]:
    """The network with a line and two chargers, which may share a destination. See `with_room_for`."""
    tips = [f"C{number + 1}" for number in range(crushers)]
    half = math.ceil(crushers / 2)
    shared = int(rng.random() < 0.4)
    pace = {"swap_minutes": 8} if rng.random() < 0.5 else {"power_kw": 1200}
    chargers: _Table = [
        {"name": "East charger", "crushers": tips[:half], "power_kw": 2000, "stop_minutes": 4},
        {"name": "West charger", "crushers": tips[half - shared :], "stop_minutes": 5, **pace},
    ]
    segments = [
        own | {"trolley": _LINE} if own["end"] in _UNDER_THE_LINE else own for own in network["segments"]
    ]
    return network | {
        "segments": segments,
        "chargers": [charger for charger in chargers if charger["crushers"]],
        "trolleys": [{"name": _LINE, "price_per_kwh": _PRICE_A_KWH, "co2_kg_per_kwh": _CO2_KG_A_KWH}],
    }


def with_charges(mine: Instance, plan: Plan) -> Plan:
    """A plan of one row for each truck, with its stops put in. A truck loses the trips that no longer fit."""
    legs = LegTable(mine)
    rows: list[Assignment] = []
    for row in plan.trucks:
        for trips in range(row.trips, 0, -1):
            tour = Tour(row.truck, row.type, list(_charged(legs, row.replace(trips=trips))))
            if legs.minutes(tour) + stopped_minutes(legs, tour) <= legs.working_minutes(row.type):
                rows += tour.rows
                break
    return Plan(trucks=rows)


def _charged(legs: LegTable, row: Assignment) -> Iterator[Assignment]:
    """The truck stops at the first charger that it reaches, whenever it must."""
    truck = legs.fleet[row.type]
    kwh = legs.battery_kwh(row.pit, row.crusher, row.pit, row.type)
    if not (truck.battery_kwh and kwh):
        yield row
        return
    lasts = int(truck.battery_kwh // kwh)
    charger = next(name for name, own in legs.chargers.items() if own.is_reached_from(row.crusher))
    unaided = min(lasts, row.trips) if truck.starts_full else 0
    for left in range(row.trips - unaided, 0, -lasts):
        yield row.replace(trips=min(left, lasts), charge=charger)
    if unaided:
        yield row.replace(trips=unaided)


def with_room_for(mine: Instance, plan: Plan) -> Instance:
    """The mine with the fewest bays, and the weakest line, that a plan needs."""
    shift = mine.shift_minutes or math.inf
    usage = check(mine, plan).usage
    needed = {(use.kind, use.name): max(1, math.ceil(use.used / shift)) for use in usage}
    return mine.replace(
        chargers=[own.replace(bays=needed["charging", own.name]) for own in mine.chargers],
        trolleys=[own.replace(max_trucks=needed["trolley", own.name]) for own in mine.trolleys],
    )
