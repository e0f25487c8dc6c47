"""A plan's figures row by row and route by route. Their sums are the checker's totals."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from operator import add, attrgetter
from typing import NamedTuple

from instances.electric.charges import charges_of
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Assignment, Plan
from instances.result import Result
from instances.situation import Situation
from minehaul.planning.power import ElectricShift, draws_power
from minehaul.reports.known import unknown

Truck = tuple[str, str]  # its name and its type

_figures_of_leg = attrgetter(
    "minutes", "km", "fuel", "litres", "kwh", "co2_kg", "fuel_cost", "carbon_cost", "hourly_cost", "charges"
)


class Duty(NamedTuple):
    """A row of a plan, with the empty drive after each of its trips."""

    truck: str
    type: str
    pit: str
    crusher: str
    trips: int
    end_pit: str | None
    charge: str | None
    next_pit: str
    """Where the truck drives after the row's last trip."""
    tonnes: float
    minutes: float
    km: float
    fuel: float
    """The truck's own litres or kWh, so it is never summed."""
    litres: float
    kwh: float
    co2_kg: float
    fuel_cost: float
    carbon_cost: float
    hourly_cost: float
    charges: float
    truck_cost: float
    """The row's share of the truck's fixed cost, by minutes."""

    @property
    def cycle_minutes(self) -> float:
        """The mean minutes of a trip."""
        return self.minutes / self.trips

    @property
    def cost(self) -> float:
        """Every part of the cost."""
        return self.truck_cost + self.fuel_cost + self.carbon_cost + self.hourly_cost + self.charges


class Route(NamedTuple):
    """The work of all trucks between one pit and one crusher."""

    pit: str
    crusher: str
    crew: Sequence[Truck]
    """Each truck that drives it, once."""
    trips: int
    tonnes: float
    km: float
    co2_kg: float = 0
    cost: float = 0

    @property
    def trucks(self) -> int:
        """How many trucks drive it."""
        return len(self.crew)

    @property
    def fleet(self) -> str:
        """`3 × T40, 2 × T60`."""
        return ", ".join(f"{count} × {kind}" for kind, count in Counter(t for _, t in self.crew).items())


class Work:
    """What a result's trucks have to do. Each list is worked out once, when a report first needs it."""

    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance = instance
        self.situation = Situation(instance, result.rest) if result.rest else None
        self.mine = self.situation.mine(result.plan.shovels) if self.situation and result.plan else instance
        """The mine in which they drive. For a plan from `replan`, that is the rest of the shift."""
        self.result = result
        self.unknown = unknown(instance)

    @cached_property
    def duties(self) -> list[Duty]:
        """One for each row of the plan."""
        return _duties(self.mine, self.result.plan, self.situation)

    @cached_property
    def routes(self) -> list[Route]:
        """Those in use, in the order in which the mine lists its pits and crushers."""
        return _routes(self.mine, self.duties)

    @cached_property
    def electric_shift(self) -> ElectricShift | None:
        """For a whole shift in which any truck draws power."""
        plan = self.result.plan
        return ElectricShift(self.mine, plan) if plan and draws_power(self.mine, plan) else None


def _duties(instance: Instance, plan: Plan | None, situation: Situation | None) -> list[Duty]:
    """Each row's work, in the plan's order, for a plan that the checker has passed."""
    if plan is None:
        return []
    mine = LegTable(instance, plan)

    @cache
    def trip(pit: str, crusher: str, next_pit: str, kind: str) -> list[float]:
        legs = mine.loaded(pit, crusher, kind), mine.back(pit, crusher, next_pit, kind)
        return [*map(add, *map(_figures_of_leg, legs))]

    def sums(row: Assignment, next_pit: str) -> list[float]:
        last = trip(row.pit, row.crusher, next_pit, row.type)
        if row.trips == 1:
            return last
        others = trip(row.pit, row.crusher, row.pit, row.type)
        return [(row.trips - 1) * each + final for each, final in zip(others, last, strict=True)]

    by_truck = {}
    for tour in plan.tours():
        kind = mine.fleet[tour.type]
        next_pits = [row.pit for row in tour.rows]  # on fixed routes, each trip is a round trip
        if instance.routing == "free":
            next_pits = [*next_pits[1:], tour.end_pit]
        figures = [*map(sums, tour.rows, next_pits)]
        weights = [minutes or row.trips for row, (minutes, *_) in zip(tour.rows, figures, strict=True)]
        each = kind.fixed_cost / sum(weights)
        own = []
        charges = situation.batteries.of_tour(mine, tour) if situation else charges_of(mine, tour)
        stops = {id(charge.row): charge.minutes for charge in charges}
        for row, after, summed, weight in zip(tour.rows, next_pits, figures, weights, strict=True):
            given = row.truck, row.type, row.pit, row.crusher, row.trips, row.end_pit, row.charge
            duty = Duty._make((*given, after, row.trips * kind.payload_t, *summed, weight * each))
            if minutes := stops.get(id(row)):
                duty = duty._replace(hourly_cost=duty.hourly_cost + minutes / 60 * kind.cost_per_hour)
            own.append(duty)
        by_truck[tour.truck, tour.type] = iter(own)
    return [next(by_truck[row.truck, row.type]) for row in plan.trucks]


def _routes(instance: Instance, rows: list[Duty]) -> list[Route]:
    groups: defaultdict[tuple[str, str], list[Duty]] = defaultdict(list)
    for row in rows:
        groups[row.pit, row.crusher].append(row)
    found = []
    for (pit, crusher), group in groups.items():
        sums = (total(group, name) for name in ("tonnes", "km", "co2_kg", "cost"))
        found.append(Route(pit, crusher, crew(group), sum(row.trips for row in group), *sums))
    return _in_order(instance, found, "pit", "crusher")


def empty_routes(instance: Instance, rows: list[Duty]) -> list[Route]:
    """The drives from each crusher to each pit, with their own km. `tonnes` is what the trucks could hold."""
    groups: defaultdict[tuple[str, str], list[Duty]] = defaultdict(list)
    mine = LegTable(instance)
    trips = defaultdict[tuple[str, str], Counter[str]](Counter)
    found = []
    for row in rows:
        for pit, times in ((row.pit, row.trips - 1), (row.next_pit, 1)):
            if times:
                groups[pit, row.crusher].append(row)
                trips[pit, row.crusher][row.type] += times
    for (pit, crusher), by_type in trips.items():
        tonnes = math.fsum(times * mine.fleet[kind].payload_t for kind, times in by_type.items())
        km = math.fsum(times * mine.empty(crusher, pit, kind).km for kind, times in by_type.items())
        found.append(Route(pit, crusher, crew(groups[pit, crusher]), by_type.total(), tonnes, km))
    return _in_order(instance, found, "crusher", "pit")


def _in_order(instance: Instance, found: list[Route], *ends: str) -> list[Route]:
    places = {
        "pit": {pit.name: index for index, pit in enumerate(instance.pits)},
        "crusher": {crusher.name: index for index, crusher in enumerate(instance.crushers)},
    }
    return sorted(found, key=lambda route: [places[end][getattr(route, end)] for end in ends])


def crew(rows: Iterable[Duty]) -> list[Truck]:
    """The trucks of these rows, each once."""
    return list(dict.fromkeys((row.truck, row.type) for row in rows))


def trucks_on(some: Iterable[Route]) -> int:
    """The trucks that drive any of these routes."""
    return len({truck for route in some for truck in route.crew})


def total(rows: Iterable[Duty | Route], name: str) -> float:
    """The sum of one figure."""
    return math.fsum(getattr(row, name) for row in rows)
