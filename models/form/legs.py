"""Free routing as legs. Each truck type drives whole numbers of loaded and empty legs, which balance at every
site, and whose minutes fit its trucks. Every plan meets those rows, so their bound holds. The converse fails:
legs are a plan only once they have been cut into tours, one for each truck.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from instances.terms import WIDENING
from models.form.batteries import Batteries
from models.form.lanes import Flags, Floats, Ints, Lanes, Resource, column, groups
from models.form.roads import Roads
from models.form.rows import Constraint, Row


@dataclass(frozen=True)
class Legs(Lanes):
    """The loaded legs, then the empty ones, and then the counters.

    A counter is a lane whose trips are a number of trucks: one for each type, and then one for each other row
    that counts trucks.
    """

    first_empty: int
    first_truck: int
    working_minutes: Floats
    """For each type, the minutes that one truck has."""
    least_share: Floats
    """For each leg, the part of a truck's minutes that the shortest trip with it takes."""
    waiting: Floats
    """For each loaded leg, the minutes of its shift that a truck on a circuit loses to delays there."""
    counted: Flags
    """By counter and loaded leg: whether it counts a truck that drives that leg."""
    batteries: Batteries | None = None
    """Set if a truck's walk may use more than its legs do: see `beyond_legs`."""

    @property
    def may_brake_too_much(self) -> bool:
        """Whether braking gives back more than some trip uses, so that its legs add up to less than 0."""
        if "fuel" not in self.uses:
            return False
        site = self.crusher * len(self.working_minutes) + self.kind
        least = np.full((2, site.max(initial=0) + 1), inf)
        for row, own in enumerate((slice(self.first_empty), slice(self.first_empty, self.first_truck))):
            np.minimum.at(least[row], site[own], self.use("fuel")[own])
        return bool((least.sum(axis=0) < 0).any())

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
        driven = slice(self.first_truck)
        reach = most[self.truck_lanes][self.kind[driven]] * np.floor(1 / self.least_share)
        return np.append(np.minimum(most[driven], reach), most[self.first_truck :])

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
    charges: Ints | None = None
    """A row for each stop to charge: its truck, the trips that it has tipped by then, and its charger."""
    extra: Mapping[Resource, float] | None = None
    """What the trucks use beyond their legs."""

    def counts(self, legs: Legs) -> Ints:
        """How often each lane is used."""
        driven = np.bincount(np.append(self.loaded, self.empty), minlength=legs.first_truck)
        so_far = np.pad(legs.counted[:, self.loaded].cumsum(axis=1), ((0, 0), (1, 0)))
        return np.append(driven, np.count_nonzero(np.diff(so_far[:, self.first], axis=1), axis=1))

    @classmethod
    def joined(cls, parts: list[Tours]) -> Tours:
        """The trucks of several sets of tours."""
        none = [np.zeros(0, dtype=np.int64)]
        first = np.cumsum(np.concatenate([[0], *(np.diff(part.first) for part in parts)]))
        loaded = np.concatenate(none + [part.loaded for part in parts])
        empty = np.concatenate(none + [part.empty for part in parts])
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


def build_legs(roads: Roads, relieving: Ints) -> Legs:
    """Every leg that can be part of a trip which fits a truck's shift. For `relieving`, see `on_legs`."""
    types = len(roads.crews)
    out = roads.lanes(empty=False)
    back = roads.lanes(loaded=False)
    working = roads.working_minutes + WIDENING
    at_crusher = roads.crusher * types + roads.kind
    at_pit = roads.pit * types + relieving[roads.kind]

    def least(site: Ints, minutes: Floats) -> Floats:
        found = np.full(site.max(initial=0) + 1, inf)
        np.minimum.at(found, site, minutes)
        return found[site]

    loading = np.where(roads.loadable, out.minutes, inf)
    returning = np.where(np.isfinite(least(at_pit, loading)), back.minutes, inf)  # only to a pit that loads
    shortest = loading + least(at_crusher, returning), returning + least(at_crusher, loading)
    share_out, share_back = (minutes.clip(1e-9) / working[roads.kind] for minutes in shortest)
    loaded = share_out <= 1
    empty = (share_back <= 1) & roads.is_first
    kinds = np.arange(types)
    trucks = Lanes.idle(kinds).using("cost", column((crew.type for crew in roads.crews), "fixed_cost"))
    lanes = Lanes.joined(out.part(loaded), back.part(empty), trucks)
    return Legs(
        **vars(replace(lanes, truck_cost=np.zeros(len(lanes)))),
        first_empty=int(loaded.sum()),
        first_truck=len(lanes) - types,
        working_minutes=working,
        least_share=np.append(share_out[loaded], share_back[empty]),
        waiting=roads.waiting[loaded],
        counted=roads.kind[loaded] == kinds[:, None],
    )


def on_legs(legs: Legs, rows: list[Row], relieving: Ints) -> tuple[Legs, list[Row]]:
    """The mine's rows, with each that counts trucks put on a counter, and then the rows of free routing.

    Crews with the same number in `relieving` may end the shift where each other began.
    """
    moved = []
    fits = []
    counted = list(legs.counted)
    for row in rows:
        if row.constraint.role == "fleet":
            row = row._replace(lanes=row.lanes[-1:], coefficients=np.ones(1))
        elif row.constraint.counts_trucks:
            counter = np.array([legs.first_truck + len(counted)])
            counted.append(np.isin(np.arange(legs.first_empty), row.lanes))
            fits.append(_fit(np.append(row.lanes, counter), np.append(legs.least_share[row.lanes], -1)))
            row = row._replace(lanes=counter, coefficients=np.ones(1))
        moved.append(row)
    counters = Lanes.idle(np.zeros(len(fits), dtype=np.int64))
    longer = replace(legs, **vars(Lanes.joined(legs, counters)), counted=np.array(counted))
    return longer, [*moved, *_flow_rows(legs, relieving), *fits]


def _fit(lanes: Ints, coefficients: Floats) -> Row:
    return Row(Constraint("minutes", resource="minutes", role="fit"), lanes, coefficients, upper=0)


def _flow_rows(legs: Legs, relieving: Ints) -> Iterator[Row]:
    """As many trucks leave a site as reach it, and each type's minutes fit its trucks."""
    types = len(legs.working_minutes)
    driven = slice(legs.first_truck)
    balance = Constraint("balance", resource="loads", role="balance")
    for site, crew in ((legs.pit, relieving[legs.kind]), (legs.crusher, legs.kind)):
        for own in groups(site[driven] * types + crew[driven], 0):
            if len(own):
                yield Row(balance, own, np.where(own < legs.first_empty, 1.0, -1.0), 0, 0)
    for kind, own in enumerate(groups(legs.kind, types)):
        yield _fit(own, np.append(legs.minutes[own[:-1]], -legs.working_minutes[kind]))
