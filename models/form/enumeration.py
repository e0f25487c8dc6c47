"""Every tour that one truck could drive, for an exact model of a tiny mine under free routing."""

import numpy as np

from models.form.duties import Duties, DutyForm, choosing_shovels, on_duties, walks_of
from models.form.form import FreeForm
from models.form.legs import Legs

_MOST_TOURS = 6000


def all_tours(form: FreeForm) -> DutyForm | None:
    """A duty for each tour. None if the mine has too many to list."""
    legs = form.lanes
    if legs.first_truck > _MOST_TOURS // 10 or not (walks := _walks(legs, form.most_trips.tolist())):
        return None
    duties = Duties.of(legs, walks_of(walks))._replace(laps=np.ones(len(walks), dtype=np.int64))
    return choosing_shovels(on_duties(form, duties))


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
