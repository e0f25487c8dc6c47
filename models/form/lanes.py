"""A mine's lanes as arrays. A lane is what one truck does in a shift: it repeats one trip, on one route.

Lanes are the columns of every model. Each says how much of each named resource one of its trips uses.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from instances.items import Crusher, Pit, TruckType

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NO_CHARGER = -1


class Under(NamedTuple):
    """The minutes under one trolley line, as a resource."""

    line: str


_Named = Literal[
    "tonnes",
    "hauled_t",  # the tonnes that do not come from a stockpile
    "loads",
    "cost",
    "revenue",
    "shovel_cost",  # the least part of a placed shovel's fixed cost that the trip bears
    "co2_kg",
    "tonne_km",
    "minutes",
    "loading_minutes",
    "fuel",  # only in an electric mine. A leg's is negative where braking gives back more than it uses
    "battery_kwh",
    "charging_minutes",  # those of the stops that grow with the trips. They are not among "minutes"
]
Resource = _Named | Under
_ARRAYS = ("pit", "crusher", "kind", "shovel", "trips_per_truck", "truck_cost")


@dataclass(frozen=True)
class Lanes:
    """One entry for each lane, sorted by pit, crusher, crew and stand."""

    pit: Ints
    crusher: Ints
    kind: Ints
    """Its crew: the trucks that are alike. In a mine without orders, that is a truck type."""
    shovel: Ints
    trips_per_truck: Ints
    truck_cost: Floats
    uses: Mapping[Resource, Floats]
    """For one trip. No lane uses a resource that is left out."""
    charger: Ints | None = field(default=None, kw_only=True)
    """Where its trucks stop, or `NO_CHARGER`. With it a route may have several lanes: see `charging`."""

    @staticmethod
    def idle(kind: Ints) -> Lanes:
        """Lanes of these crews that go nowhere and use nothing."""
        zero = np.zeros_like(kind)
        return Lanes(zero, zero, kind, zero, zero + 1, np.zeros(len(kind)), {})

    @staticmethod
    def joined(*parts: Lanes) -> Lanes:
        """Several sets of lanes that have no stops to charge, one after another."""
        resources = dict.fromkeys(resource for part in parts for resource in part.uses)
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        uses = {name: np.concatenate([part.use(name) for part in parts]) for name in resources}
        return Lanes(**arrays, uses=uses)

    def use(self, resource: Resource) -> Floats:
        """How much of it a trip on each lane uses."""
        return self.uses[resource] if resource in self.uses else np.zeros(len(self))

    def using(self, resource: Resource, amounts: Floats) -> Self:
        """The same lanes, with another use of one resource."""
        return replace(self, uses={**self.uses, resource: amounts})

    @property
    def payload_t(self) -> Floats:
        """The tonnes of a trip."""
        return self.use("tonnes")

    @property
    def trip_cost(self) -> Floats:
        """The cost of a trip, without that of its truck."""
        return self.use("cost")

    @property
    def minutes(self) -> Floats:
        """The minutes of a trip."""
        return self.use("minutes")

    def __len__(self) -> int:
        return len(self.pit)

    def trucks(self, trips: Ints) -> Ints:
        """The fewest trucks that make these trips."""
        return -(-trips // self.trips_per_truck)

    def within_fleet(self, most: Floats) -> Floats:
        """The most trips on each lane, given what its own rows allow. Those count its trucks already."""
        return most

    def truck_by_truck(self, trips: Ints, trucks: Ints | None = None) -> tuple[Ints, Ints]:
        """Each truck's lane and trips, by type. Trips are spread over the `trucks`, or the fewest."""
        used = np.flatnonzero(trips)
        used = used[np.argsort(self.kind[used], kind="stable")]
        trucks = (self.trucks(trips) if trucks is None else trucks)[used]
        lane = np.repeat(used, trucks)
        place = spans(0 * trucks, trucks)
        each, extra = np.divmod(trips[lane], np.repeat(trucks, trucks))
        return lane, each + (place < extra)

    @property
    def size_t(self) -> Floats:
        """What makes lanes comparable: the payload, or 1 where nothing is carried."""
        return np.where(self.payload_t > 0, self.payload_t, 1)

    def part(self, index: Ints | Flags | slice) -> Lanes:
        """Some of the lanes."""
        arrays = {name: getattr(self, name)[index] for name in _ARRAYS}
        uses = {name: amounts[index] for name, amounts in self.uses.items()}
        return Lanes(**arrays, uses=uses, charger=None if self.charger is None else self.charger[index])

    def find(self, pit: Ints, crusher: Ints, kind: Ints, shovel: Ints | None = None) -> Ints:
        """Where these lanes begin; -1 for one that does not exist. With no `shovel`, any stand will do."""
        own, wanted = (
            lane_key(*ends) for ends in ((self.pit, self.crusher, self.kind), (pit, crusher, kind))
        )
        place = np.searchsorted(own, wanted)
        found = (np.append(own, -1)[place] == wanted) & (pit >= 0) & (crusher >= 0) & (kind >= 0)
        if shovel is not None:
            own = np.searchsorted(own, own) << 21 | self.shovel
            wanted = place << 21 | shovel
            place = np.searchsorted(own, wanted)
            found &= (np.append(own, -2)[place] == wanted) & (shovel >= 0)
        return np.where(found, place, -1)


def lane_key(pit: Ints, crusher: Ints, kind: Ints) -> Ints:
    """One number that sorts as the lanes do."""
    return pit << 42 | crusher << 21 | kind


def column(items: Iterable[object], field: str, default: float = np.nan) -> Floats:
    """One field of every item, with `default` where it is not set."""
    return or_else(np.array([getattr(item, field) for item in items], dtype=np.float64), default)


def or_else(values: Floats, default: Floats | float) -> Floats:
    """The values, with the default wherever one is not set."""
    return np.where(np.isnan(values), default, values)


def spans(first: Ints, count: Ints) -> Ints:
    """The positions first[i]:first[i] + count[i], one span after another."""
    positions: Ints = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
    return positions


def groups(owner: Ints, count: int) -> list[Ints]:
    """For each of `count` owners, the positions at which it appears."""
    return np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner, minlength=count))[:-1])


def extents(owner: Ints, count: int) -> Ints:
    """Where each of `count` owners begins in a sorted list of owners, and where it ends."""
    return np.searchsorted(owner, np.add.outer([0, 1], np.arange(count)))


def positions(items: Sequence[Pit | Crusher | TruckType], names: Iterable[str | None]) -> Ints:
    """The place of each name among the items; -1 for one that is not there."""
    place: dict[str | None, int] = {item.name: index for index, item in enumerate(items)}
    return np.array([place.get(name, -1) for name in names], dtype=np.int64)
