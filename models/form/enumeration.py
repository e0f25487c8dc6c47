"""Exact models of free routing: each leg is tied to the walks that drive it, so no cutting is needed."""

from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from models.form.form import Form, FreeForm
from models.form.lanes import Ints, Lanes
from models.form.laps import NO_LEG, Laps, Walks, trips_of, walks_of
from models.form.legs import Legs, Tours
from models.form.rows import Limit

_MOST_TOURS = 6000


class Tied(NamedTuple):
    """The form on legs, with a lane more for each walk. Unlike a form of laps, it can choose shovels."""

    form: Form
    laps: Laps
    """Its last lanes."""
    legs: Legs

    def tours(self, trips: Ints) -> Tours:
        """The trucks of a plan."""
        return self.laps.tours(trips[len(self.legs) :])

    def trips(self, tours: Tours) -> Ints:
        """The plan of trucks that each repeat one of the walks."""
        return np.append(tours.counts(self.legs), trips_of(tours, self.laps.walks))


def all_tours(form: FreeForm) -> Tied | None:
    """A walk for every tour that one truck could drive. None if the mine has too many to list."""
    legs = form.lanes
    if legs.first_truck > _MOST_TOURS // 10 or not (walks := _walks(legs, form.most_trips.tolist())):
        return None
    return tie(form, walks_of(walks), np.ones(len(walks), dtype=np.int64))


def tie(form: FreeForm, walks: Walks, laps: Ints) -> Tied:
    """A truck drives up to so many `laps` of one walk."""
    legs = form.lanes
    count = len(legs)
    kind = legs.kind[walks[:, 0]]
    extra: dict[str, Any] = {
        own.name: np.zeros(len(walks), getattr(legs, own.name).dtype) for own in fields(Lanes)
    }
    extra |= {"kind": kind, "trips_per_truck": laps}
    joined: dict[str, Any] = {name: np.append(getattr(legs, name), own) for name, own in extra.items()}
    lanes = replace(legs, **joined, per_shift=np.append(legs.per_shift, laps))

    driven = np.c_[walks, legs.truck_lanes[kind]]
    walk, step = np.nonzero(driven != NO_LEG)
    cells, times = np.unique(np.c_[count + walk, driven[walk, step]], axis=0, return_counts=True)
    lane = np.concatenate([form.entry_lane, np.arange(count), cells[:, 0]])
    row = np.concatenate([form.entry_row, len(form.limits) + np.append(np.arange(count), cells[:, 1])])
    value = np.concatenate([form.entry_value, np.ones(count), -times])
    order = np.argsort(lane, kind="stable")
    sides: dict[str, Any] = {
        side: np.append(getattr(form, side), np.zeros(count))
        for side in ("lower", "upper", "stated_lower", "stated_upper")
    }
    sides["upper"][len(form.limits) + legs.truck_lanes] = (
        np.inf
    )  # a solver may count more trucks than it needs
    ties = [Limit("balance" if leg < legs.first_truck else "fleet", "", None, None) for leg in range(count)]
    tied = replace(form.uncut(), lanes=lanes, entry_lane=lane[order], entry_row=row[order], **sides)
    tied = replace(
        tied, limits=(*form.limits, *ties), entry_value=value[order].astype(np.float64), spread_cost=0.0
    )
    return Tied(tied, Laps(**extra, walks=walks), legs)


def _walks(legs: Legs, most: list[float]) -> list[tuple[int, ...]]:
    """Every tour that fits a shift, in one order for each set of legs; none if there are too many."""
    pit, crusher, kind, minutes = (
        field.tolist() for field in (legs.pit, legs.crusher, legs.kind, legs.minutes)
    )
    trips: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for load in range(legs.first_empty):
        for empty in range(legs.first_empty, legs.first_truck):
            if (crusher[load], kind[load]) == (crusher[empty], kind[empty]) and min(
                most[load], most[empty]
            ) >= 1:
                trips.setdefault((pit[load], kind[load]), []).append((load, empty))
    seen: dict[tuple[int, ...], tuple[int, ...]] = {}
    pending: list[tuple[tuple[int, ...], int, int, float]] = [((), *site, 0.0) for site in trips]
    while pending and len(seen) <= _MOST_TOURS:
        walk, at, own, worked = pending.pop()
        for load, empty in trips.get((at, own), ()):
            longer = (*walk, load, empty)
            total = worked + minutes[load] + minutes[empty]
            key = (pit[empty], *sorted(longer))
            if total <= legs.working_minutes[own] and longer.count(load) <= most[load] and key not in seen:
                seen[key] = longer
                pending.append((longer, pit[empty], own, total))
    return [] if pending else list(seen.values())
