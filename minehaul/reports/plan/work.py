"""A plan's figures truck by truck and route by route. Their sums are the checker's totals."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from instances.consistency import road_without_minutes
from instances.mine import Instance
from instances.plan import Plan
from validation.legs import Network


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


def duties(instance: Instance, plan: Plan | None) -> list[Duty]:
    """Each truck's work, for a plan that the checker has passed."""
    mine, timed, rows = Network(instance), not road_without_minutes(instance), []
    for row in plan.trucks if plan else ():
        legs = mine.loaded(row.pit, row.crusher, row.type), mine.empty(row.crusher, row.pit, row.type)
        truck = mine.fleet[row.type]
        km, fuel, co2_kg, cost = (
            row.trips * sum(getattr(leg, n) for leg in legs) for n in ("km", "fuel", "co2_kg", "cost")
        )
        rows.append(
            Duty(
                **row.model_dump(exclude={"end_pit"}),
                tonnes=row.trips * truck.payload_t,
                km=km,
                fuel=fuel,
                co2_kg=co2_kg,
                cycle_minutes=sum(leg.minutes for leg in legs) if timed else None,
                cost=truck.fixed_cost + cost,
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


def rounded(row: Iterable[object]) -> list[object]:
    """A row without the noise of floating point, for a file that people read."""
    return [round(cell, 6) if isinstance(cell, float) else cell for cell in row]
