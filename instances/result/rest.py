"""What a result says when an earlier plan was changed: who moves, and how the shift stood."""

from pydantic import Field

from instances.plan import Plan
from instances.record import FrozenDict, Grades, Record, TimeOfDay


class Move(Record):
    """A truck whose work differs from that in the start plan."""

    truck: str
    type: str
    before: str | None
    """None for a truck that is added."""
    after: str | None
    """None for a truck that is parked."""


class Replanned(Record):
    """How a plan that was kept close to an earlier one differs from it."""

    kept: int
    """Trucks that keep their route or, under free routing, their whole tour."""
    proved_most: bool
    """Whether it is proved that no plan within the allowance keeps more."""
    allowance: float
    """The fraction by which the objective was allowed to be worse than `best_value`."""
    best_value: float
    """The objective of the best plan found, however many trucks it moves."""
    moves: tuple[Move, ...]
    trip_changes: tuple[Move, ...] = ()
    """Trucks that keep their route, with more or fewer trips."""
    start_trips: int | None = None
    """All the trips of the start plan."""
    trips_moved: int | None = None
    """Those of them that their truck no longer makes on their route."""

    @property
    def changes(self) -> tuple[Move, ...]:
        """Every truck that must be told of a change."""
        return self.moves + self.trip_changes


class Rest(Record):
    """How the shift stood when its rest was planned. The plan then has only the loads still to do."""

    at: TimeOfDay
    down: tuple[str, ...] = ()
    """Each name, with `=HH:MM` if it will be back."""
    done: Plan = Plan()
    """The loads tipped by then, and where the shovels stood."""
    move_minutes: float | None = None
    """How long a shovel takes to move, if one may."""
    ready: Grades = Field(default_factory=FrozenDict)
    """For each truck, the minutes from then until it is at its first pit."""
    calls: tuple[str, ...] = ()
    """What to tell the drivers and the shovels."""
    done_t: float = 0
    to_do_t: float = 0
    lost_t: float = 0
    """Missing from what the crushers, groups, pits, roads or target ask for, whichever is most."""
