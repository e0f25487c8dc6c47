"""Supply against demand, and what the fleet can haul: the sums in which a wrong unit shows before a solve."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from instances.caveats import of_network
from instances.clock import idle_delays, open_minutes
from instances.consistency import hauls
from instances.electric.doubts import electric_doubts
from instances.items import TruckType
from instances.legs import LegTable
from instances.mine import Instance
from instances.orders import Orders
from instances.periods import mines_of
from instances.plan import Placing, Plan
from minehaul.formats import amount
from minehaul.reports.rendering.tables import TENTHS, TEXT, WHOLE, Cell, Column, Table, stored

_FAR = 50  # times as much as is needed, which suggests a wrong unit
_MOST_ROADS = 2_000


class Material(NamedTuple):
    """The sums of one material. None is no limit."""

    material: str
    available_t: float | None
    required_t: float
    demand_t: float
    capacity_t: float | None


class Reach(NamedTuple):
    """What one truck type could haul with no waiting, all on its slowest road or all on its quickest."""

    type: str
    trucks: int | None
    quickest_minutes: float
    slowest_minutes: float
    least_t: float | None
    most_t: float | None


class Range(NamedTuple):
    """What one round trip takes from a type's battery."""

    type: str
    battery_kwh: float
    least_kwh: float | None
    most_kwh: float | None
    hauls: int
    beyond: int
    """The hauls that take more than it holds."""


def _limit(figures: Iterable[float | None]) -> float | None:
    total = math.fsum(math.inf if figure is None else figure for figure in figures)
    return None if total == math.inf else total


def _shifts(mine: Instance) -> list[Instance]:
    """What is asked in each period, and what can be hauled in it, is added up over them all."""
    return list(mines_of(mine).values()) or [mine]


def materials(mine: Instance) -> list[Material]:
    """Each material's supply and demand."""
    rows = []
    for name in dict.fromkeys([*(p.material for p in mine.pits), *(c.material for c in mine.crushers)]):
        pits = [pit for pit in mine.pits if pit.material == name]
        crushers = [crusher for own in _shifts(mine) for crusher in own.crushers if crusher.material == name]
        required = math.fsum(pit.required_t or 0 for pit in pits)
        demand = math.fsum(crusher.demand_t or 0 for crusher in crushers)
        supply = _limit(pit.available_t for pit in pits)
        rows.append(Material(name, supply, required, demand, _limit(c.capacity_t for c in crushers)))
    return rows


def _placings(mine: Instance) -> Iterator[LegTable]:
    """The mine with each shovel in turn at every face where it may stand, since loading depends on which."""
    if not mine.shovels:
        yield LegTable(mine)
    for shovel in mine.shovels:
        faces = [pit.name for pit in mine.pits] if shovel.pits is None else shovel.pits
        everywhere = tuple(Placing(shovel=shovel.name, pit=face) for face in faces)
        yield LegTable(mine, Plan.model_construct(shovels=everywhere))


def _some_hauls(mine: Instance) -> list[tuple[str, str]]:
    """A large mine is sampled."""
    ends = hauls(mine)
    return ends[:: 1 + len(ends) // _MOST_ROADS]


def ranges(mine: Instance) -> Iterator[Range]:
    """For each type with a battery."""
    networks = list(_placings(mine))
    for kind in mine.fleet:
        if kind.battery_kwh:
            trips = {
                (pit, crusher): network.battery_kwh(pit, crusher, pit, kind.name)
                for network in networks
                for pit, crusher in _some_hauls(mine)
                if not network.why_not_loaded(pit, crusher, kind.name)
            }.values()
            span = min(trips, default=None), max(trips, default=None)
            beyond = sum(kwh > kind.battery_kwh for kwh in trips)
            yield Range(kind.name, kind.battery_kwh, *span, len(trips), beyond)


def reach(mine: Instance) -> list[Reach]:
    """Each truck type's cycles and tonnes."""
    networks = list(_placings(mine))
    ends = _some_hauls(mine)
    rows = []
    for number, kind in enumerate(mine.fleet):
        cycles = [
            network.loaded(pit, crusher, kind.name).minutes + network.empty(crusher, pit, kind.name).minutes
            for network in networks
            for pit, crusher in ends
            if not network.why_not_loaded(pit, crusher, kind.name)
        ]
        span = min(cycles, default=0), max(cycles, default=0)
        most, least = (
            _limit(_hauled_t(own, own.fleet[number], cycle if cycles else None) for own in _shifts(mine))
            for cycle in span
        )
        rows.append(Reach(kind.name, kind.count, *span, least, most))
    return rows


def _hauled_t(mine: Instance, kind: TruckType, cycle: float | None) -> float | None:
    """In one shift, by the trucks of a type that are not down. None if there is no limit to them."""
    if kind.count is None:
        return None
    if cycle is None:
        return 0
    orders = Orders(mine)
    trucks = Counter(orders.stopped_as(kind.name, truck) for truck in orders.in_service(kind))
    return kind.payload_t * sum(
        count * (open_minutes(mine, *names) * kind.availability // cycle if mine.shift_minutes else 1)
        for names, count in trucks.items()
    )


def asked_t(mine: Instance) -> float:
    """Tonnes that any plan must haul, at least."""
    by_material = math.fsum(max(row.required_t, row.demand_t) for row in materials(mine))
    shifts = _shifts(mine)
    by_road = math.fsum(road.required_t or 0 for own in shifts for road in own.roads)
    by_group = (math.fsum(own.groups[n].demand_t or 0 for own in shifts) for n in range(len(mine.groups)))
    least_load = min(kind.payload_t for kind in mine.fleet)
    by_limit = ((limit.min or 0) * (least_load if limit.of == "loads" else 1) for limit in mine.limits)
    return max(math.fsum(own.target_t or 0 for own in shifts), by_material, by_road, *by_group, *by_limit)


def warnings(mine: Instance) -> list[str]:
    """Sums that cannot be met, or that are out of all proportion."""
    found = []
    for row in materials(mine):
        if row.available_t is not None and row.demand_t > row.available_t:
            found.append(
                f"Destinations need {_tonnes(row.demand_t)} t of {row.material}, but faces hold "
                f"{_tonnes(row.available_t)} t."
            )
        if row.capacity_t is not None and row.required_t > row.capacity_t:
            found.append(
                f"Faces must give {_tonnes(row.required_t)} t of {row.material}, but destinations take "
                f"{_tonnes(row.capacity_t)} t."
            )
    found += [*of_network(mine), *idle_delays(mine), *electric_doubts(mine)]
    asked = asked_t(mine)
    fleet = reach(mine)
    most = _limit(row.most_t for row in fleet)
    shifts = _shifts(mine)
    has_reason_for_more = any(own.has_prices or any(sink.target_t for sink in own.sinks) for own in shifts)
    if not any(own.wants_haulage for own in shifts):
        found.append("No tonnes are asked for, so the cheapest plan hauls none.")
    elif most is not None and (asked > most or (most > _FAR * asked and not has_reason_for_more)):
        found.append(
            f"{_tonnes(asked)} t are asked for, and the fleet's reach is {_tonnes(most)} t. Is a unit wrong?"
        )
    for kind in fleet if mine.shift_minutes else ():
        if kind.quickest_minutes > (mine.shift_minutes or 0):
            found.append(
                f"The quickest cycle of {kind.type} is {kind.quickest_minutes:,.0f} minutes, which is longer "
                f"than the shift."
            )
    return found


def tables(mine: Instance) -> Iterator[Table]:
    """Both sums, for a report."""
    columns = [
        Column("material"),
        _limit_column("available_t", "faces hold"),
        Column("required_t", "must give", WHOLE),
        Column("demand_t", "destinations need", WHOLE),
        _limit_column("capacity_t", "can take"),
    ]
    yield Table(
        f"Supply against demand (t{', over all periods' if mine.periods else ''})",
        columns,
        materials(mine),
        sheet="materials",
    )
    columns = [
        Column("type"),
        _limit_column("trucks", "trucks"),
        Column("cycle", "cycle (min)", TENTHS, _cycle, TEXT),
        *stored(TENTHS, "quickest_minutes", "slowest_minutes"),
        _limit_column("least_t", "t, slowest road"),
        _limit_column("most_t", "t, quickest road"),
    ]
    note = f"The reach leaves out {'charging, ' if mine.has_batteries else ''}waiting and every other limit."
    if asked := asked_t(mine):
        note = f"At least {_tonnes(asked)} t are asked for. {note}"
    yield Table("The fleet's reach", columns, reach(mine), note, "reach")
    if mine.has_batteries:
        columns = [
            Column("type"),
            Column("battery_kwh", "battery kWh", WHOLE),
            Column("least_kwh", "kWh, lightest trip", WHOLE),
            Column("most_kwh", "kWh, heaviest trip", WHOLE),
            Column("hauls", "hauls", WHOLE),
            Column("beyond", "beyond the battery", WHOLE),
        ]
        note = "A trip is there and back, less what braking and any line give to the battery."
        yield Table("The batteries' range", columns, list(ranges(mine)), note, "range")


def _limit_column(key: str, label: str) -> Column:
    return Column(key, label, WHOLE, lambda row: Cell(value := getattr(row, key), _tonnes(value)))


def _cycle(row: Reach) -> str:
    return f"{row.quickest_minutes:,.1f} to {row.slowest_minutes:,.1f}" if row.slowest_minutes else ""


def _tonnes(value: float | None) -> str:
    return "no limit" if value is None else amount(value, 0)
