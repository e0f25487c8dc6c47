"""Every limit that is a sum over loads, with the loads that it counts.

The checker, the simulator and the dispatcher all read these. The solvers' form states its rows separately.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from instances.items import Crusher, Group, Limit, Pit
from instances.limits import LimitKind, stated
from instances.mine import Instance

Place = tuple[str | None, ...]
"""Some of the loads: those from a pit, to a crusher, on a road, or anywhere."""
ANYWHERE: Place = ()


def places_of(mine: Instance, pit: Pit, crusher: str, kind: str) -> tuple[Place, ...]:
    """Every place at which a load counts. The pit has its shovel standing at it."""
    chosen = (("chosen", limit.name, kind) for limit in mine.limits if _counts(limit, pit, crusher, kind))
    road = ("on", pit.name, crusher)
    return ("from", pit.name), ("to", crusher), (*road, None), (*road, kind), ANYWHERE, *chosen


def _counts(limit: Limit, pit: Pit, crusher: str, kind: str) -> bool:
    choices = (limit.pits, limit.crushers, limit.truck_types, limit.shovels)
    names = (pit.name, crusher, kind, pit.shovel_name)
    return all(chosen is None or name in chosen for chosen, name in zip(choices, names, strict=True))


class Tonnage(NamedTuple):
    """lower <= the sum of weight × the tonnes at each place <= upper. A side is None where none is set."""

    kind: LimitKind
    name: str
    lower: float | None
    upper: float | None
    weights: Mapping[Place, float]
    opening: float = 0
    """What the sum begins at."""
    counts_trucks: bool = False
    """Whether the sum is instead the number of trucks that take any load to one of the places."""


class Feed(NamedTuple):
    """The mean grade of one element in what a crusher or a group receives, and any window for it."""

    name: str
    element: str
    lower: float | None
    upper: float | None
    crushers: tuple[str, ...]

    @property
    def is_limited(self) -> bool:
        """Whether it has a window."""
        return self.lower is not None or self.upper is not None

    def admits(self, grade: float, tolerance: float) -> bool:
        """Whether a grade lies within the window."""
        too_high = self.upper is not None and grade > self.upper + tolerance
        return grade >= (self.lower or 0) - tolerance and not too_high


def tonnages(mine: Instance) -> Iterator[Tonnage]:
    """Those of every pit, crusher and group, and any others that the mine sets."""
    for pit in mine.pits:
        yield Tonnage("pit", pit.name, *stated("pit", pit), {("from", pit.name): 1})
    for crusher in mine.crushers:
        yield Tonnage("crusher", crusher.name, *stated("crusher", crusher), {("to", crusher.name): 1})
    for group in mine.groups:
        yield Tonnage("group", group.name, *stated("group", group), {("to", c): 1 for c in group.crushers})
    for road in mine.roads:
        if road.required_t or road.capacity_t is not None:
            place = ("on", road.pit, road.crusher, road.truck_type)
            yield Tonnage("road", road.label, *stated("road", road), {place: 1})
    for pile in mine.stockpiles:
        moved: dict[Place, float] = {("to", pile.crusher_name): 1, ("from", pile.pit_name): -1}
        yield Tonnage("stockpile", pile.name, *stated("stockpile", pile), moved, pile.opening_t)
    for limit in mine.limits:
        weights: dict[Place, float] = {
            ("chosen", limit.name, kind.name): 1 / kind.payload_t if limit.of == "loads" else 1
            for kind in mine.fleet
            if limit.truck_types is None or kind.name in limit.truck_types
        }
        yield Tonnage(f"limit_{limit.of}", limit.name, limit.min, limit.max, weights, 0, limit.of == "trucks")
    if mine.target_t is not None:
        yield Tonnage("total", "", *stated("total", mine), fresh(mine))


def fresh(mine: Instance) -> dict[Place, float]:
    """The weights of all tonnes but those reclaimed from a stockpile."""
    return {ANYWHERE: 1, **{("from", pile.pit_name): -1 for pile in mine.stockpiles}}


def ratios(mine: Instance) -> Iterator[Tonnage]:
    """Each side of a ratio, as a group's tonnes less so many times all the others."""
    for group in mine.groups:
        for ratio, lower, upper in ((group.ratio_min, 0.0, None), (group.ratio_max, None, 0.0)):
            if ratio is not None:
                inside: dict[Place, float] = {("to", name): 1 + ratio for name in group.crushers}
                yield Tonnage("ratio", group.name, lower, upper, {**inside, ANYWHERE: -ratio})


def crushers_of(sink: Crusher | Group) -> tuple[str, ...]:
    """The destinations whose loads count for a crusher or a group."""
    return sink.crushers if isinstance(sink, Group) else (sink.name,)


def feeds(mine: Instance) -> Iterator[Feed]:
    """For each crusher and group, every element that it limits or that any pit has."""
    assayed = dict.fromkeys(element for pit in mine.pits for element in pit.grades)
    for sink in mine.sinks:
        crushers = crushers_of(sink)
        for element in dict.fromkeys([*sink.grade_min, *sink.grade_max, *assayed]):
            yield Feed(sink.name, element, sink.grade_min.get(element), sink.grade_max.get(element), crushers)
