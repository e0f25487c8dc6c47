"""The exact model of free routing for tiny mines: a lane for every tour that one truck could drive."""

from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from models.form.form import Form, FreeForm
from models.form.lanes import Ints, Lanes
from models.form.legs import Legs, Tours
from models.form.rows import Limit

_MOST_TOURS = 6000


class AllTours(NamedTuple):
    """The form on legs, with each leg tied to the tours that drive it. So its plans need no cutting."""

    form: Form
    walks: list[tuple[int, ...]]

    def tours(self, trips: Ints) -> Tours:
        """A truck for each use of a tour."""
        counts = trips[len(trips) - len(self.walks) :].tolist()
        walks = [walk for walk, count in zip(self.walks, counts, strict=True) for _ in range(count)]
        driven = np.array([leg for walk in walks for leg in walk], dtype=np.int64)
        first = np.cumsum([0, *(len(walk) // 2 for walk in walks)])
        changes = np.union1d(first[:-1], np.flatnonzero(np.diff(driven[::2])) + 1)
        return Tours(first, driven[::2], driven[1::2], len(changes))


def all_tours(form: FreeForm) -> AllTours | None:
    """None if the mine has too many tours to list."""
    legs = form.lanes
    if legs.first_truck > _MOST_TOURS // 10 or not (walks := _walks(legs, form.most_trips.tolist())):
        return None
    kind = legs.kind[[walk[0] for walk in walks]]
    count = len(legs)
    extra: dict[str, Any] = {
        f.name: np.append(own := getattr(legs, f.name), np.zeros(len(walks), own.dtype))
        for f in fields(Lanes)
    }
    extra["kind"][count:], extra["trips_per_truck"][count:] = kind, 1
    lanes = replace(legs, **extra, per_shift=np.append(legs.per_shift, np.ones(len(walks))))
    uses = [
        (count + tour, leg)
        for tour, walk in enumerate(walks)
        for leg in (*walk, legs.truck_lanes[kind[tour]])
    ]
    cells, times = np.unique(np.array(uses), axis=0, return_counts=True)
    lane = np.concatenate([form.entry_lane, np.arange(count), cells[:, 0]])
    row = np.concatenate([form.entry_row, len(form.limits) + np.append(np.arange(count), cells[:, 1])])
    value = np.concatenate([form.entry_value, np.ones(count), -times])
    order = np.argsort(lane, kind="stable")
    sides: dict[str, Any] = {
        side: np.append(getattr(form, side), np.zeros(count))
        for side in ("lower", "upper", "stated_lower", "stated_upper")
    }
    sides["limits"] = (*form.limits, *[Limit("balance", "", None, None)] * count)
    tied = replace(form.uncut(), lanes=lanes, entry_lane=lane[order], entry_row=row[order], **sides)
    tied = replace(tied, entry_value=value[order].astype(np.float64), spread_cost=0.0)
    return AllTours(tied, walks)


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
