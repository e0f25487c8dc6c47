"""A new plan beside an earlier one: which trucks keep their work, and which must be told of a change."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import accumulate
from typing import NamedTuple

from instances.folding import lap_of
from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.result.rest import Move
from models.form.crews import crew_numbers, crews_of


class Matched(NamedTuple):
    """A plan under an earlier plan's truck names."""

    plan: Plan
    kept: int
    moves: tuple[Move, ...]
    trip_changes: tuple[Move, ...]
    trips_moved: int


def _circuit(tour: Tour) -> Hashable:
    """Its route or its circuit, wherever on it the truck begins."""
    lap = tuple(lap_of(tour.loads())) if tour.route_changes else tuple(_trips_by_route(tour))
    return min(lap[turn:] + lap[:turn] for turn in range(len(lap)))


def _every_trip(tour: Tour) -> Hashable:
    """Its loads in order, and after which of them it charges."""
    loads = tuple(trips[:3] for trips in tour.trips() for _ in range(trips.times))
    tipped = accumulate(row.trips for row in tour.rows)
    return loads, tuple((own, row.charge) for own, row in zip(tipped, tour.rows, strict=True) if row.charge)


def _trips_by_route(tour: Tour) -> Counter[tuple[str, str]]:
    trips = Counter[tuple[str, str]]()
    for row in tour.rows:
        trips[row.pit, row.crusher] += row.trips
    return +trips


def _working(plan: Plan) -> list[Tour]:
    return [tour for tour in plan.tours() if _trips_by_route(tour)]


def steps_of(tour: Tour) -> Iterator[str]:
    """The trips with their repeats folded, between the charges."""
    first = 0
    for number, row in enumerate(tour.rows, 1):
        if row.charge or number == len(tour.rows):
            yield from map(str, tour._replace(rows=tour.rows[first:number]).steps())
            first = number
        if row.charge:
            yield f"charge at {row.charge}"


def _text(tour: Tour | None) -> str | None:
    return tour and "; ".join(steps_of(tour))


class _Pairing:
    """Which earlier truck each new one is. The busiest are paired with the busiest."""

    def __init__(self, instance: Instance, old: list[Tour], new: list[Tour]) -> None:
        self._old_crews = crew_numbers(instance, (tour[:2] for tour in old))
        self.new_crews = crew_numbers(instance, (tour[:2] for tour in new))
        self._old = old
        self._new = new
        self.was: dict[int, int] = {}

    def pair(self, key: Callable[[Tour], Hashable]) -> None:
        """Pair the trucks that are left, where their crew and their key agree."""
        spare = defaultdict[Hashable, list[int]](list)
        for number in self._busiest_first(self._old, set(self.was.values()))[::-1]:
            spare[self._old_crews[number], key(self._old[number])].append(number)
        for number in self._busiest_first(self._new, set(self.was)):
            if alike := spare[self.new_crews[number], key(self._new[number])]:
                self.was[number] = alike.pop()

    @staticmethod
    def _busiest_first(tours: list[Tour], taken: set[int]) -> list[int]:
        left = (number for number in range(len(tours)) if number not in taken)
        return sorted(left, key=lambda number: -_trips_by_route(tours[number]).total())


def match_trucks(instance: Instance, earlier: Plan, plan: Plan) -> Matched:
    """A truck is kept if its orders are: its route, its circuit or, with free movement, its every trip."""
    old = _working(earlier)
    new = _working(plan)
    pairing = _Pairing(instance, old, new)
    pairing.pair(_every_trip)
    unchanged = set(pairing.was)
    if instance.movement != "free":
        pairing.pair(_circuit)
    kept = set(pairing.was)
    pairing.pair(lambda tour: tour.rows[0].pit)
    pairing.pair(lambda tour: None)

    before = {number: old[own] for number, own in pairing.was.items()}
    names = _names(instance, old, pairing.new_crews.tolist(), before)
    changes = {
        number: Move(truck=names[number], type=tour.type, before=_text(before.get(number)), after=_text(tour))
        for number, tour in enumerate(new)
        if number not in unchanged
    }
    parked = [old[number] for number in sorted({*range(len(old))} - set(pairing.was.values()))]
    moves = [move for number, move in changes.items() if number not in kept]
    moves += [Move(truck=tour.truck, type=tour.type, before=_text(tour), after=None) for tour in parked]
    stay = sum(
        (_trips_by_route(tour) & _trips_by_route(new[number])).total() for number, tour in before.items()
    )
    order = sorted(range(len(new)), key=lambda number: pairing.was.get(number, len(old)))
    return Matched(
        plan=Plan(
            trucks=[row.replace(truck=names[number]) for number in order for row in new[number].rows],
            shovels=plan.shovels,
        ),
        kept=len(kept),
        moves=_by_truck(moves),
        trip_changes=_by_truck([move for number, move in changes.items() if number in kept]),
        trips_moved=sum(row.trips for row in earlier.trucks) - stay,
    )


def _by_truck(moves: list[Move]) -> tuple[Move, ...]:
    return tuple(sorted(moves, key=lambda move: (move.type, move.truck)))


def _names(instance: Instance, old: list[Tour], crews: list[int], before: dict[int, Tour]) -> list[str]:
    """Each new truck's name: that which it had, or else the first of its crew that no earlier truck has."""
    used = {tour.truck for tour in old}
    spare = [(name for name in crew.names() if name not in used) for crew in crews_of(instance)]
    return [
        before[number].truck if number in before else next(spare[crew]) for number, crew in enumerate(crews)
    ]
