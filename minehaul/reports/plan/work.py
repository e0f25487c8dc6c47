"""A plan's figures truck by truck and route by route. Their sums are the checker's totals."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from instances.mine import Crusher, Instance, Pit, Road, TruckType
from instances.plan import Plan


class Duty(NamedTuple):
    """A row of the dispatch sheet. The field names are its headings, which the plan reader knows."""

    truck: str
    type: str
    pit: str
    crusher: str
    trips: int
    tonnes: float
    km: float
    cycle_minutes: float | None
    fuel: float
    co2_kg: float
    cost: float


class Route(NamedTuple):
    """The work of all trucks between one pit and one crusher."""

    pit: str
    crusher: str
    types: Counter[str]
    trucks: int
    trips: int
    tonnes: float
    km: float
    co2_kg: float
    cost: float

    @property
    def fleet(self) -> str:
        """`3 × T40, 2 × T60`."""
        return ", ".join(f"{count} × {kind}" for kind, count in self.types.items())


class _Trip(NamedTuple):
    km: float
    minutes: float | None
    fuel: float
    co2_kg: float
    cost: float


def duties(instance: Instance, plan: Plan | None) -> list[Duty]:
    """Each truck's work, for a plan that the checker has passed."""
    if plan is None:
        return []
    pits = {pit.name: pit for pit in instance.pits}
    crushers = {crusher.name: crusher for crusher in instance.crushers}
    fleet = {kind.name: kind for kind in instance.fleet}
    roads = {(road.pit, road.crusher): road for road in instance.roads}
    rows = []
    for row in plan.trucks:
        truck, trips = fleet[row.type], row.trips
        trip = _trip(instance, pits[row.pit], crushers[row.crusher], truck, roads[row.pit, row.crusher])
        rows.append(
            Duty(
                **row.model_dump(exclude={"end_pit"}),
                tonnes=trips * truck.payload_t,
                km=trips * trip.km,
                cycle_minutes=trip.minutes,
                fuel=trips * trip.fuel,
                co2_kg=trips * trip.co2_kg,
                cost=truck.fixed_cost + trips * trip.cost,
            )
        )
    return rows


def routes(instance: Instance, rows: list[Duty]) -> list[Route]:
    """The routes in use, in the order in which the mine lists its pits and crushers."""
    pits = {pit.name: index for index, pit in enumerate(instance.pits)}
    crushers = {crusher.name: index for index, crusher in enumerate(instance.crushers)}
    groups: defaultdict[tuple[str, str], list[Duty]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (pits[row.pit], crushers[row.crusher])):
        groups[row.pit, row.crusher].append(row)
    return [
        Route(
            pit,
            crusher,
            Counter(row.type for row in group),
            len(group),
            sum(row.trips for row in group),
            *(math.fsum(getattr(row, field) for row in group) for field in Route._fields[5:]),
        )
        for (pit, crusher), group in groups.items()
    ]


def _trip(instance: Instance, pit: Pit, crusher: Crusher, truck: TruckType, road: Road) -> _Trip:
    prices, back_km = instance.prices, road.km if road.return_km is None else road.return_km
    fuel = road.km * truck.fuel_loaded_per_km * road.loaded_fuel_factor
    fuel += back_km * truck.fuel_empty_per_km * road.empty_fuel_factor
    co2 = fuel * (prices.co2_kg_per_fuel if truck.co2_kg_per_fuel is None else truck.co2_kg_per_fuel)
    price = prices.fuel_price if truck.fuel_price is None else truck.fuel_price
    minutes = None
    if truck.speed_loaded_kmh and truck.speed_empty_kmh:
        hours = road.km / truck.speed_loaded_kmh + back_km / truck.speed_empty_kmh
        minutes = 60 * (hours + truck.payload_t / (pit.load_rate_tph or math.inf)) + crusher.dump_minutes
    return _Trip(road.km + back_km, minutes, fuel, co2, fuel * price + co2 * prices.co2_price)


def rounded(row: Iterable[object]) -> list[object]:
    """A row without the noise of floating point, for a file that people read."""
    return [round(cell, 6) if isinstance(cell, float) else cell for cell in row]
