"""A plan: which truck drives which route, and how often."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from instances.folding import Route, Step, fold, is_one_circuit
from instances.record import Count, Name, Record, Text

if TYPE_CHECKING:
    import pandas as pd


class Assignment(Record):
    """One truck's work on one route. One that changes route or charges has several, in driving order."""

    truck: Text
    """The truck's name."""
    type: Name
    """Its type in the fleet."""
    pit: Name
    """Where it loads."""
    crusher: Name
    """Where it tips."""
    trips: Count
    """Trips, each fully loaded. After the last, the truck drives empty to the pit of its next row."""
    end_pit: Name | None = None
    """On a truck's last row, the pit at which it ends the shift. By default the pit where it began."""
    period: Name | None = None
    """The period in which it is driven, if the mine has periods."""
    charge: Name | None = None
    """The charger at which the truck stops after this row's last tipping."""


class Placing(Record):
    """Where one shovel stands. One that moves has a row for each of its stays, in order."""

    shovel: Name
    pit: Name
    period: Name | None = None
    """The period of the stay, if the mine has periods."""


class Trips(NamedTuple):
    """Consecutive trips that are alike: loaded from `pit` to `crusher`, then empty to `next_pit`."""

    pit: str
    crusher: str
    next_pit: str
    times: int


class Tour(NamedTuple):
    """One truck's rows, in driving order."""

    truck: str
    type: str
    rows: list[Assignment]

    @property
    def end_pit(self) -> str:
        """Where the truck ends the shift."""
        return self.rows[-1].end_pit or self.rows[0].pit

    @property
    def route_changes(self) -> int:
        """How often a trip is on another route than the trip before."""
        return sum(a != b for a, b in pairwise((row.pit, row.crusher) for row in self.rows if row.trips))

    def loads(self) -> tuple[Route, ...]:
        """The pit and the crusher of every load, in driving order."""
        return tuple((row.pit, row.crusher) for row in self.rows for _ in range(row.trips))

    def steps(self) -> list[Step]:
        """The trips with their repeats folded. Each step prints as a line for the driver."""
        return fold(((row.pit, row.crusher), row.trips) for row in self.rows)

    @property
    def keeps_one_circuit(self) -> bool:
        """Whether the truck keeps one route, or drives one circuit at least twice and nothing else."""
        return is_one_circuit(((row.pit, row.crusher), row.trips) for row in self.rows)

    def trips(self) -> Iterator[Trips]:
        """Every trip in driving order, with the pit that the truck then drives to."""
        rows = [row for row in self.rows if row.trips]
        for row, after in zip(rows, [*(row.pit for row in rows[1:]), self.end_pit], strict=False):
            if after != row.pit and row.trips > 1:
                yield Trips(row.pit, row.crusher, row.pit, row.trips - 1)
            yield Trips(row.pit, row.crusher, after, row.trips if after == row.pit else 1)


class Lane(NamedTuple):
    """The work of one truck type on one route."""

    pit: str
    crusher: str
    type: str
    trucks: int
    trips: int


class Plan(Record):
    """The rows of a dispatch sheet. A plan makes no claim: the checker says what it costs and breaks."""

    trucks: tuple[Assignment, ...] = ()
    shovels: tuple[Placing, ...] = ()
    """Where the mine's shovels stand. One that is left out idles."""

    @property
    def truck_count(self) -> int:
        """The trucks that work or, with periods, the most that work in one."""
        working = {(row.period, row.truck, row.type) for row in self.trucks}
        return max(Counter(period for period, _, _ in working).values(), default=0)

    def with_shovels_of(self, other: "Plan") -> "Plan":
        """These trucks, with another plan's shovels at the pits where they load."""
        dug = {row.pit for row in self.trucks} if other.shovels else ()
        return self.model_copy(update={"shovels": tuple(own for own in other.shovels if own.pit in dug)})

    def tours(self) -> list[Tour]:
        """Each truck's work, in order of first appearance."""
        rows: dict[tuple[str, str], list[Assignment]] = {}
        for row in self.trucks:
            rows.setdefault((row.truck, row.type), []).append(row)
        return [Tour(*truck, own) for truck, own in rows.items()]

    def lanes(self) -> list[Lane]:
        """Trucks and trips for each pit, crusher and truck type, in order of first appearance."""
        rows: dict[tuple[str, str, str], list[Assignment]] = {}
        for row in self.trucks:
            rows.setdefault((row.pit, row.crusher, row.type), []).append(row)
        return [
            Lane(*lane, len({r.truck for r in own}), sum(r.trips for r in own)) for lane, own in rows.items()
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The rows: truck, type, pit, crusher and trips, and each other field that any row has."""
        import pandas as pd

        columns = [
            name
            for name, field in Assignment.model_fields.items()
            if field.is_required() or any(getattr(row, name) for row in self.trucks)
        ]
        return pd.DataFrame([dict(row) for row in self.trucks], columns=columns)
