"""A plan: which truck drives which route, and how often."""

from typing import TYPE_CHECKING, NamedTuple

from instances.record import Count, Name, Record, Text

if TYPE_CHECKING:
    import pandas as pd


class Assignment(Record):
    """One truck's work on one route."""

    truck: Text
    """The truck's name."""
    type: Name
    """Its type in the fleet."""
    pit: Name
    """Where it loads."""
    crusher: Name
    """Where it tips."""
    trips: Count
    """Round trips, each fully loaded."""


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

    def lanes(self) -> list[Lane]:
        """Trucks and trips for each pit, crusher and truck type, in order of first appearance."""
        trips: dict[tuple[str, str, str], list[int]] = {}
        for row in self.trucks:
            trips.setdefault((row.pit, row.crusher, row.type), []).append(row.trips)
        return [Lane(*lane, len(counts), sum(counts)) for lane, counts in trips.items()]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each truck: truck, type, pit, crusher, trips."""
        import pandas as pd

        return pd.DataFrame([dict(row) for row in self.trucks], columns=list(Assignment.model_fields))
