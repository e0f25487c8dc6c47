"""A mine's lanes as arrays. A lane is a pit, a crusher and a truck type that can work together."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError

if TYPE_CHECKING:
    from instances.mine import Instance

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

MAX_TRIPS_PER_TRUCK = 100_000


@dataclass(frozen=True)
class Lanes:
    """One entry for each lane, sorted by pit, crusher and type. Figures are for one round trip."""

    pit: Ints
    crusher: Ints
    kind: Ints
    shovel: Ints
    payload_t: Floats
    trips_per_truck: Ints
    truck_cost: Floats
    trip_cost: Floats
    co2_kg: Floats
    tonne_km: Floats
    loading_minutes: Floats

    def __len__(self) -> int:
        return len(self.pit)

    def trucks(self, trips: Ints) -> Ints:
        """The fewest trucks that make these trips."""
        return -(-trips // self.trips_per_truck)


def column(items: Iterable[object], field: str, default: float = np.nan) -> Floats:
    """One field of every item, with `default` where it is not set."""
    values = np.array([getattr(item, field) for item in items], dtype=np.float64)
    return np.where(np.isnan(values), default, values)


def spans(first: Ints, count: Ints) -> Ints:
    """The positions first[i]:first[i] + count[i], one span after another."""
    positions: Ints = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
    return positions


def shovel_names(instance: Instance) -> list[str]:
    """The mine's shovels, in the order that `Lanes.shovel` counts them."""
    return list(dict.fromkeys(pit.shovel_name for pit in instance.pits))


def build_lanes(instance: Instance) -> Lanes:
    """Every lane on which a truck can finish at least one trip (equations 1, 2, 6 and 8)."""
    pits, crushers, fleet, prices = instance.pits, instance.crushers, instance.fleet, instance.prices
    pit_index = {pit.name: i for i, pit in enumerate(pits)}
    crusher_index = {crusher.name: j for j, crusher in enumerate(crushers)}
    shovel_index = {name: s for s, name in enumerate(shovel_names(instance))}
    routes = {(pit_index[road.pit], crusher_index[road.crusher]): road for road in instance.roads}
    ends = sorted((i, j) for i, j in routes if pits[i].material == crushers[j].material)
    roads = [routes[pair] for pair in ends]
    route, kind = np.divmod(np.arange(len(roads) * len(fleet)), len(fleet))
    pit, crusher = np.array(ends, dtype=np.int64).reshape(-1, 2)[route].T

    def of_type(field: str, default: float = np.nan) -> Floats:
        return column(fleet, field, default)[kind]

    km, back_km = column(roads, "km")[route], column(roads, "return_km")[route]
    back_km = np.where(np.isnan(back_km), km, back_km)
    fuel = km * of_type("fuel_loaded_per_km") * column(roads, "loaded_fuel_factor")[route]
    fuel += back_km * of_type("fuel_empty_per_km") * column(roads, "empty_fuel_factor")[route]
    co2 = fuel * of_type("co2_kg_per_fuel", prices.co2_kg_per_fuel)
    payload = of_type("payload_t")
    loading = 60 * payload / column(pits, "load_rate_tph", np.inf)[pit]
    per_truck = np.ones(len(pit))
    if instance.shift_minutes is not None:
        cycle = 60 * km / of_type("speed_loaded_kmh") + 60 * back_km / of_type("speed_empty_kmh")
        cycle += loading + column(crushers, "dump_minutes")[crusher]
        per_truck = np.floor(instance.shift_minutes / cycle + 1e-9)
    if per_truck.max(initial=0) > MAX_TRIPS_PER_TRUCK:
        road = roads[route[per_truck.argmax()]]
        raise InputError(
            f"{instance.name}: the cycle from {road.pit!r} to {road.crusher!r} is so short that a truck "
            f"would pass the limit of {MAX_TRIPS_PER_TRUCK:,} trips in a shift; check the units"
        )
    keep = per_truck >= 1
    return Lanes(
        pit=pit[keep],
        crusher=crusher[keep],
        kind=kind[keep],
        shovel=np.array([shovel_index[p.shovel_name] for p in pits])[pit][keep],
        payload_t=payload[keep],
        trips_per_truck=per_truck[keep].astype(np.int64),
        truck_cost=of_type("fixed_cost")[keep],
        trip_cost=(fuel * of_type("fuel_price", prices.fuel_price) + co2 * prices.co2_price)[keep],
        co2_kg=co2[keep],
        tonne_km=(km * payload)[keep],
        loading_minutes=loading[keep],
    )
