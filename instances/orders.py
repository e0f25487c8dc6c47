"""The orders of single trucks: which are down, where each may load, and when each is stopped.

The checker, the simulator and the reports work from these. The solvers' form does its own arithmetic.
"""

from collections.abc import Iterator
from itertools import islice

from instances import clock
from instances.errors import either, figure
from instances.items import Items, Pit, TruckType


class Orders:
    """What a mine's `units` and delays say of each truck. A truck that they do not name has no orders."""

    def __init__(self, mine: Items) -> None:
        self._mine = mine
        self.units = {unit.name: unit for unit in mine.units}
        numbers = {name for kind in mine.fleet for name in kind.unit_numbers or ()}
        numbers -= {kind.name for kind in mine.fleet}  # a type of one truck may have that truck's name
        self.delayed = {name for delay in mine.delays for name in delay.stops or () if name in numbers}
        """The trucks that have a delay of their own."""
        self.named = self.delayed | {unit.name for unit in mine.units if unit.down or unit.works_at}
        """The trucks that have any order. They cannot change names with the others of their type."""

    def __bool__(self) -> bool:
        return bool(self.named)

    def is_down(self, truck: str) -> bool:
        """Whether it is out of service for the whole shift."""
        return truck in self.units and self.units[truck].down

    def works_at(self, truck: str) -> tuple[str, ...] | None:
        """The only shovels and faces at which it may load. None if it may load anywhere."""
        return self.units[truck].works_at if truck in self.units else None

    def may_load(self, truck: str, pit: Pit) -> bool:
        """Whether it may load at a face. The face must have its shovel, as in `LegTable.pits`."""
        places = self.works_at(truck)
        return not self.is_down(truck) and (places is None or pit.name in places or pit.shovel in places)

    def stopped_as(self, kind: str, truck: str) -> tuple[str, ...]:
        """The names by which a delay stops it, for `clock.stoppages` and `clock.open_minutes`."""
        return (kind, truck) if truck in self.delayed else (kind,)

    def stoppages(self, kind: str, truck: str) -> list[clock.Stoppage]:
        """When it is stopped: with the whole mine, with its type, or alone."""
        return clock.stoppages(self._mine, *self.stopped_as(kind, truck))

    def in_words(self, truck: str) -> str:
        """Such as `loads only at EX2`."""
        if self.is_down(truck):
            return "is down"
        said = [f"loads only at {either(places)}"] if (places := self.works_at(truck)) else []
        if truck in self.delayed:
            lost = clock.open_minutes(self._mine) - clock.open_minutes(self._mine, truck)
            said.append(f"loses {figure(lost)} minutes to its own delays")
        return " and ".join(said)

    def binds(self, kind: TruckType) -> bool:
        """Whether any truck of a type has orders. A plan must then call its trucks by their own names."""
        return not self.named.isdisjoint(kind.unit_numbers or ())

    def in_service(self, kind: TruckType, trucks: int = 0) -> Iterator[str]:
        """The trucks of a type that are not down. There is no end to them if the type has no count."""
        return (name for name in islice(kind.truck_names(trucks), kind.count) if not self.is_down(name))
