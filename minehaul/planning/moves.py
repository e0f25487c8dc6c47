"""A new plan beside an earlier one: which trucks keep their work, and which must be told of a change."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import count

from instances.plan import Plan, Tour
from instances.result import Move
from instances.terms import Routing


def _work(tour: Tour, routing: Routing) -> Hashable:
    """What a truck must keep: its route or, under free routing, every trip."""
    if routing == "fixed":
        return frozenset((row.pit, row.crusher) for row in tour.rows if row.trips)
    return tuple(trips[:3] for trips in tour.trips() for _ in range(trips.times))


def _text(tour: Tour | None) -> str | None:
    return tour and "; ".join(map(str, tour.steps()))


def match_trucks(earlier: Plan, plan: Plan, routing: Routing) -> tuple[Plan, int, list[Move]]:
    """The plan under the earlier trucks' names, how many of them keep their work, and the others' moves."""
    old = [tour for tour in earlier.tours() if any(row.trips for row in tour.rows)]
    new, was = plan.tours(), dict[int, int]()

    def pair(key: Callable[[Tour], Hashable]) -> None:
        spare, taken = defaultdict[Hashable, list[int]](list), set(was.values())
        for number in sorted({*range(len(old))} - taken, reverse=True):
            spare[old[number].type, key(old[number])].append(number)
        for number, tour in enumerate(new):
            if number not in was and (alike := spare[tour.type, key(tour)]):
                was[number] = alike.pop()

    pair(lambda tour: _work(tour, routing))
    kept = set(was)
    pair(lambda tour: tour.rows[0].pit)
    pair(lambda tour: None)

    names, used = {number: old[own].truck for number, own in was.items()}, {tour.truck for tour in old}
    moves = []
    for number, tour in enumerate(new):
        if number not in names:
            names[number] = next(name for n in count(1) if (name := f"{tour.type}-{n:02}") not in used)
            used.add(names[number])
        if number not in kept:
            before = _text(old[was[number]] if number in was else None)
            moves.append(Move(truck=names[number], type=tour.type, before=before, after=_text(tour)))
    parked = sorted({*range(len(old))} - set(was.values()))
    moves += [Move(truck=old[n].truck, type=old[n].type, before=_text(old[n]), after=None) for n in parked]
    order = sorted(range(len(new)), key=lambda number: was.get(number, len(old)))
    rows = [row.replace(truck=names[number]) for number in order for row in new[number].rows]
    return Plan(trucks=rows), len(kept), sorted(moves, key=lambda move: (move.type, move.truck))
