"""Forms whose lanes are walks over legs. A trip is a lap, so the methods for fixed routes serve them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from instances.folding import lap_of
from models.form.form import Form
from models.form.lanes import Flags, Floats, Ints, Lanes
from models.form.legs import Legs, Tours
from models.form.rows import Limit

NO_LEG = -1
Walks = Ints
"""A row for each: its legs in driving order, loaded and empty in turn, and then `NO_LEG`."""


def walks_of(listed: Sequence[Sequence[int]], width: int = 0) -> Walks:
    """Walks of any lengths, as one array."""
    walks = np.full((len(listed), max([2, width, *map(len, listed)])), NO_LEG)
    for row, own in zip(walks, listed, strict=True):
        row[: len(own)] = own
    return walks


def widened(walks: Walks, width: int) -> Walks:
    """The same walks, in so many columns."""
    return np.pad(walks, ((0, 0), (0, width - walks.shape[1])), constant_values=NO_LEG)


def total(of_legs: Floats, walks: Walks) -> Floats:
    """A figure of the legs, summed along each walk."""
    sums: Floats = np.append(of_legs, 0)[walks].sum(axis=1)
    return sums


def laps_a_truck(legs: Legs, walks: Walks, lost: Floats | float = 0.0) -> Ints:
    """The whole laps of each walk that fit one truck's shift, less the minutes that are `lost`."""
    waiting = lost + np.append(legs.waiting, 0)[walks[:, ::2]].max(axis=1)
    laps: Floats = (legs.working_minutes[legs.kind[walks[:, 0]]] - waiting) / total(legs.minutes, walks).clip(
        1e-3
    )
    return laps.clip(0).astype(np.int64)


def summed(form: Form, walks: Walks, kept: Flags) -> Form:
    """A lane for each walk, with the `kept` rows. Any shovel may work."""
    legs = form.lanes
    sums = {own.name: total(getattr(legs, own.name), walks) for own in fields(Lanes) if own.type == "Floats"}
    place = np.where(kept, np.cumsum(kept) - 1, -1)
    walk, step = np.nonzero(walks != NO_LEG)
    entries = form.entries(walks[walk, step])
    owner = np.repeat(walk, np.diff(form.lane_start)[walks[walk, step]])
    row = place[form.entry_row[entries]]
    width = max(int(kept.sum()), 1)
    cells, cell = np.unique((owner * width + row)[row >= 0], return_inverse=True)
    sides = {name: getattr(form, name)[kept] for name in ("lower", "upper", "stated_lower", "stated_upper")}
    return Form(
        objective=form.objective,
        lanes=Lanes(**{**vars(legs.part(walks[:, 0])), **sums}),
        limits=tuple(
            limit._replace(over=None) for limit, keep in zip(form.limits, kept, strict=True) if keep
        ),
        entry_lane=cells // width,
        entry_row=cells % width,
        entry_value=np.bincount(cell, form.entry_value[entries[row >= 0]]).astype(np.float64),
        **sides,
        max_shovels=None,
        goals=form.goals._replace(rows=place[form.goals.rows]),
        spread_cost=total(np.zeros(len(legs)) + form.spread_cost, walks),
        hauled_t=total(form.fresh_t, walks),
    )


@dataclass(frozen=True)
class Laps(Lanes):
    """Lanes that are walks."""

    walks: Walks

    @property
    def sites(self) -> tuple[Ints, Ints]:
        """A walk competes with those that have the same first load, or the same last."""
        last = (self.walks != NO_LEG).sum(axis=1) - 2
        return self.walks[:, 0], self.walks[np.arange(len(last)), last]

    def tours(self, trips: Ints) -> Tours:
        """The fewest trucks that drive these laps."""
        lane, laps = self.truck_by_truck(trips)
        driven = np.repeat(self.walks[lane], laps, axis=0)
        driven = driven[driven != NO_LEG]
        loads = laps * (self.walks[lane] != NO_LEG).sum(axis=1) // 2
        return Tours(np.append(0, np.cumsum(loads)), driven[::2], driven[1::2], int((loads // laps).sum()))


class Fleet(NamedTuple):
    """Trucks that are alike, in sets, and what a truck of its set does on each walk."""

    limits: Sequence[Limit]
    """For each set."""
    most: Floats
    member: Ints
    """For each walk, its set."""
    laps: Ints
    cost: Floats


def with_fleet(form: Form, walks: Walks, fleet: Fleet) -> Form:
    """The form of these walks, on which each truck drives whole laps of one."""
    alone = summed(form, walks, ~form.rows_of("balance", "minutes", "fleet"))
    lanes = Laps(
        **{
            **vars(alone.lanes),
            "kind": fleet.member,
            "trips_per_truck": fleet.laps,
            "truck_cost": fleet.cost,
        },
        walks=walks,
    )
    at = alone.lane_start[1:]
    none = np.full(len(fleet.most), -np.inf)
    return replace(
        alone,
        lanes=lanes,
        limits=(*alone.limits, *fleet.limits),
        entry_lane=np.insert(alone.entry_lane, at, np.arange(len(walks))),
        entry_row=np.insert(alone.entry_row, at, len(alone.limits) + fleet.member),
        entry_value=np.insert(alone.entry_value, at, 1.0),
        lower=np.append(alone.lower, none),
        upper=np.append(alone.upper, fleet.most),
        stated_lower=np.append(alone.stated_lower, none),
        stated_upper=np.append(alone.stated_upper, fleet.most),
    )


def on_circuits(form: Form, circuits: Walks) -> Form:
    """The form on legs, with the mine's own fleet on these circuits."""
    legs = form.lanes
    assert isinstance(legs, Legs)
    fleet = np.flatnonzero(form.rows_of("fleet"))
    kind = legs.kind[circuits[:, 0]]
    limits = [form.limits[row] for row in fleet]
    cost = legs.trip_cost[legs.truck_lanes][kind]
    return with_fleet(
        form, circuits, Fleet(limits, form.upper[fleet], kind, laps_a_truck(legs, circuits), cost)
    )


def laps_of(form: Form) -> Laps:
    """The lanes of a form that is made of walks."""
    assert isinstance(form.lanes, Laps)
    return form.lanes


def circuits_in(tours: Tours, width: int) -> tuple[Walks, Ints]:
    """The circuit of each truck that drives one, from its lowest load on, and its laps."""
    circuits, laps = [], []
    for first, last in zip(tours.first[:-1], tours.first[1:], strict=True):
        trips = list(zip(tours.loaded[first:last].tolist(), tours.empty[first:last].tolist(), strict=True))
        if 2 * len(lap := list(lap_of(trips))) <= width:
            circuits.append([leg for trip in min(lap[n:] + lap[:n] for n in range(len(lap))) for leg in trip])
            laps.append(len(trips) // len(lap))
    return walks_of(circuits, width), np.array(laps, dtype=np.int64)


def places(walks: Walks, wanted: Walks) -> Ints:
    """Where each wanted walk stands among these; -1 for one that is not there."""
    place = {walk.tobytes(): number for number, walk in enumerate(walks)}
    return np.array([place.get(walk.tobytes(), -1) for walk in wanted], dtype=np.int64)


def trips_of(tours: Tours, walks: Walks) -> Ints:
    """The laps that tours drive on each of these circuits."""
    circuits, laps = circuits_in(tours, walks.shape[1])
    return np.bincount(places(walks, circuits) + 1, laps, len(walks) + 1)[1:].astype(np.int64)
