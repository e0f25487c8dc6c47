"""Free routing as legs. Each truck type drives whole numbers of loaded and empty legs, which balance at every
site, and whose minutes fit its trucks. Every plan meets those rows, so their bound holds. The converse fails:
legs are a plan only once they have been cut into tours, one for each truck.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from instances.terms import WIDENING
from models.form.lanes import Floats, Ints, Lanes, Roads, column
from models.form.rows import Limit, Row, groups


@dataclass(frozen=True)
class Legs(Lanes):
    """The loaded legs, then the empty ones, then for each type a lane that counts its trucks."""

    first_empty: int
    first_truck: int
    working_minutes: Floats
    """For each type, the minutes that one truck has."""
    per_shift: Floats
    """The most that one truck can do of each lane."""
    waiting: Floats
    """For each loaded leg, the minutes of its shift that a truck on a circuit loses to delays there."""

    @property
    def truck_lanes(self) -> Ints:
        """The lane of each type's trucks."""
        return self.first_truck + np.arange(len(self.working_minutes))

    @property
    def sites(self) -> tuple[Ints, Ints]:
        """Each type needs legs of its own into and out of a site, so they do not compete with others."""
        role = self.kind * 2 + (self.payload_t > 0)
        return role * (self.pit.max() + 1) + self.pit, role * (self.crusher.max() + 1) + self.crusher

    def within_fleet(self, most: Floats) -> Floats:
        """A leg is in no fleet's row, but cannot be driven more often than all its type's trucks could."""
        return np.minimum(most, most[self.truck_lanes][self.kind] * self.per_shift)

    def find_loaded(self, pit: Ints, crusher: Ints, kind: Ints, shovel: Ints | None = None) -> Ints:
        """Where these loaded legs stand; -1 for one that does not exist."""
        return self.part(slice(self.first_empty)).find(pit, crusher, kind, shovel)

    def find_empty(self, crusher: Ints, pit: Ints, kind: Ints) -> Ints:
        """Where these empty legs stand; -1 for one that does not exist."""
        place = self.part(slice(self.first_empty, self.first_truck)).find(pit, crusher, kind)
        return np.where(place < 0, -1, self.first_empty + place)

    def minutes_by_type(self, trips: Ints) -> Floats:
        """What these legs take of each type's trucks."""
        return np.bincount(self.kind, trips * self.minutes, len(self.working_minutes)).astype(np.float64)


class Tours(NamedTuple):
    """Trips in driving order, each a loaded and an empty leg. Truck t makes first[t]:first[t + 1]."""

    first: Ints
    loaded: Ints
    empty: Ints
    steps: int
    """The stretches of one route or one repeating circuit, over all trucks. Fewer are easier to drive."""

    def counts(self, legs: Legs) -> Ints:
        """How often each lane is used."""
        trucks = legs.first_truck + legs.kind[self.loaded[self.first[:-1]]]
        return np.bincount(np.concatenate([self.loaded, self.empty, trucks]), minlength=len(legs))

    @classmethod
    def joined(cls, parts: list[Tours]) -> Tours:
        """The trucks of several sets of tours."""
        none = [np.zeros(0, dtype=np.int64)]
        first = np.cumsum(np.concatenate([[0], *(np.diff(part.first) for part in parts)]))
        loaded, empty = (np.concatenate(none + [part[field] for part in parts]) for field in (1, 2))
        return cls(first, loaded, empty, sum(part.steps for part in parts))

    @classmethod
    def of_round_trips(cls, legs: Legs, lanes: Lanes, trips: Ints) -> Tours:
        """A plan on fixed routes, which is also a free one."""
        lane, counts = lanes.truck_by_truck(trips)
        pit, crusher, kind = (
            np.repeat(field[lane], counts) for field in (lanes.pit, lanes.crusher, lanes.kind)
        )
        loaded = legs.find_loaded(pit, crusher, kind, np.repeat(lanes.shovel[lane], counts))
        empty = legs.find_empty(crusher, pit, kind)
        return cls(np.append(0, np.cumsum(counts)), loaded, empty, len(lane))


def build_legs(roads: Roads) -> Legs:
    """Every leg that can be part of a trip which fits a truck's shift."""
    mine = roads.instance
    types = len(roads.instance.fleet)
    out = roads.lanes(empty=False)
    back = roads.lanes(loaded=False)
    working = roads.working_minutes + WIDENING
    at_crusher = roads.crusher * types + roads.kind
    at_pit = roads.pit * types + roads.kind

    def least(site: Ints, minutes: Floats) -> Floats:
        found = np.full(site.max(initial=0) + 1, inf)
        np.minimum.at(found, site, minutes)
        return found[site]

    loading = np.where(roads.loadable, out.minutes, inf)
    returning = np.where(np.isfinite(least(at_pit, loading)), back.minutes, inf)  # only to a pit that loads
    shortest = loading + least(at_crusher, returning), returning + least(at_crusher, loading)
    with np.errstate(divide="ignore"):
        most_out, most_back = (np.floor(working[roads.kind] / minutes) for minutes in shortest)
    most_back[~roads.is_first] = 0
    zero = np.zeros(types)
    kinds = np.arange(types)
    trucks = Lanes(
        0 * kinds,
        0 * kinds,
        kinds,
        0 * kinds,
        zero,
        0 * kinds + 1,
        zero,
        column(mine.fleet, "fixed_cost"),
        *[zero] * 5,
    )
    parts = [
        replace(p, truck_cost=0 * p.truck_cost).part(n >= 1) for p, n in ((out, most_out), (back, most_back))
    ]
    joined: dict[str, Any] = {
        f.name: np.concatenate([getattr(p, f.name) for p in (*parts, trucks)]) for f in fields(Lanes)
    }
    return Legs(
        **joined,
        first_empty=len(parts[0]),
        first_truck=len(parts[0]) + len(parts[1]),
        working_minutes=working,
        per_shift=np.concatenate([most_out[most_out >= 1], most_back[most_back >= 1], zero + 1]),
        waiting=roads.waiting[most_out >= 1],
    )


def leg_rows(legs: Legs) -> Iterator[Row]:
    """As many trucks leave a site as reach it, and each type's minutes fit its trucks."""
    types = len(legs.working_minutes)
    driven = slice(legs.first_truck)
    for site in (legs.pit[driven], legs.crusher[driven]):
        for own in groups(site * types + legs.kind[driven], 0):
            if len(own):
                yield Row(
                    Limit("balance", "", None, None), own, np.where(own < legs.first_empty, 1.0, -1.0), 0, 0
                )
    for kind, own in enumerate(groups(legs.kind, types)):
        minutes = np.append(legs.minutes[own[:-1]], -legs.working_minutes[kind])
        yield Row(Limit("minutes", "", None, None), own, minutes, -inf, 0)
