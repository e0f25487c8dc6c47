"""A crew is the trucks that are alike: those of one type that may load at the same places for as long."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.orders import Orders
from models.form.calendar import Calendar
from models.form.lanes import Ints

if TYPE_CHECKING:
    from instances.items import Pit, TruckType
    from instances.mine import Instance


class Crew(NamedTuple):
    """`Lanes.kind` counts these."""

    type: TruckType
    trucks: tuple[str, ...] = ()
    """The unit numbers of a crew with orders. With none, it is the rest of its type."""
    works_at: frozenset[str] | None = None
    has_delays: bool = False
    """Whether its trucks have delays of their own. Those take equally long, but may differ in time."""
    others: frozenset[str] = frozenset()
    """For the rest of a type, the trucks that are down or in other crews."""

    @property
    def name(self) -> str:
        """That of its first truck, or else that of its type."""
        return self.trucks[0] if self.trucks else self.type.name

    @property
    def size(self) -> int | None:
        """How many trucks it has. None if there is no limit."""
        if self.trucks:
            return len(self.trucks)
        return None if self.type.count is None else self.type.count - len(self.others)

    def names(self, trucks: int = 0) -> Iterator[str]:
        """Those of its trucks, in the order in which a plan of so many `trucks` calls them up."""
        if self.trucks:
            return iter(self.trucks)
        return (name for name in self.type.truck_names(trucks) if name not in self.others)

    def stopped_as(self, truck: int = 0) -> tuple[str, ...]:
        """The names by which a delay stops one of its trucks."""
        return (self.type.name, self.trucks[truck]) if self.has_delays else (self.type.name,)

    def working_minutes(self, calendar: Calendar) -> float:
        """Those that one of its trucks has."""
        return calendar.open(*self.stopped_as()) * self.type.availability

    def may_load(self, face: Pit) -> bool:
        """Whether its orders let it load at a face that has its shovel."""
        return self.works_at is None or not self.works_at.isdisjoint((face.name, face.shovel))


def crews_of(mine: Instance) -> list[Crew]:
    """For each truck type its trucks without orders, which may be none. The crews with orders follow."""
    if not (orders := Orders(mine)):
        return [Crew(kind) for kind in mine.fleet]
    calendar = Calendar(mine)
    crews = [
        Crew(kind, others=frozenset(orders.named.intersection(kind.unit_numbers or ())))
        for kind in mine.fleet
    ]
    for kind in mine.fleet:
        alike: dict[tuple[frozenset[str] | None, bool, float], list[str]] = {}
        for truck in kind.unit_numbers or ():
            if truck in orders.named and not orders.is_down(truck):
                places = orders.works_at(truck)
                minutes = calendar.open(*orders.stopped_as(kind.name, truck))
                key = (frozenset(places) if places else None, truck in orders.delayed, minutes)
                alike.setdefault(key, []).append(truck)
        crews += [Crew(kind, tuple(trucks), *key[:2]) for key, trucks in alike.items()]
    return crews


def types_of(mine: Instance, crews: Iterable[Crew]) -> Ints:
    """The place in the fleet of each crew's type."""
    place = {kind.name: number for number, kind in enumerate(mine.fleet)}
    return np.array([place[crew.type.name] for crew in crews], dtype=np.int64)


def crew_numbers(mine: Instance, trucks: Iterable[tuple[str, str]]) -> Ints:
    """The crew of each truck, given its name and its type. It is -1 for one that no plan may use."""
    crews = crews_of(mine)
    anyone: dict[str, int] = {}  # by type, where names do not matter
    known: dict[tuple[str, str], int] = {}
    for number, crew in enumerate(crews):
        if crew.trucks or crew.others:
            names = zip(range(crew.size or 0), crew.names(), strict=False)
            known |= {(name, crew.type.name): number for _, name in names}
        else:
            anyone[crew.type.name] = number
    return np.array([known.get(truck, anyone.get(truck[1], -1)) for truck in trucks], dtype=np.int64)
