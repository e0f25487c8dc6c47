"""What a result says when an earlier plan was changed: who moves, and how the shift stood."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from instances.plan import Assignment, Plan
from instances.record import Amounts, FrozenDict, Name, Record, Signed, TimeOfDay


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


class Underway(Record):
    """How far a truck has come with its next load."""

    truck: str
    type: str
    pit: str
    crusher: str
    minutes: float
    """Until it is at the face. If negative, it has loaded, hauled and tipped for so long already."""


class Battery(Record):
    """How a truck's battery stands."""

    truck: str
    used_kwh: float = 0
    """Since its last charge, with the drive back from its last tipping."""
    opening_kwh: float = 0
    """What it lacked when the shift began."""
    charging_minutes: float = 0
    """Until it has finished a charge that it has begun."""


class Rest(Record):
    """How the shift stood when its rest was planned. The plan then has only the loads still to do."""

    at: TimeOfDay
    period: str | None = None
    """The period that was under way, if the mine has periods."""
    periods: Plan = Plan()
    """Then, the plan of that period and of those before it."""
    down: tuple[str, ...] = ()
    """Each name, with `=HH:MM` if it will be back."""
    waited_for: tuple[str, ...] = ()
    """The segments and trolley lines for which trucks wait, though they could do without."""
    done: Plan = Plan()
    """The loads tipped by then, and each shovel's stays in order."""
    parts: tuple[Plan, ...] = ()
    """If a face has changed its shovel, the done loads again, in parts with the shovels that loaded them."""
    underway: tuple[Underway, ...] = ()
    batteries: tuple[Battery, ...] = ()
    as_planned: Amounts = Field(default_factory=FrozenDict)
    """If the shift is taken to have gone just as planned, the loads that each truck has left. With those,
    the plan is checked as a whole shift."""
    move_minutes: float | None = None
    """How long a shovel takes to move, in place of its own `move_minutes`."""
    off_grade: bool = False
    """Whether tonnes were kept before blends."""
    ready: Annotated[Mapping[Name, Signed], AfterValidator(FrozenDict)] = Field(default_factory=FrozenDict)
    """For each truck, the minutes from then until it is at its first pit. Negative as in `Underway`."""
    on_road: tuple[Assignment, ...] = ()
    """The loads on board of trucks that tip them and then stop or change route. The plan leaves them out, and
    only the simulator's figures below count them."""
    used_kwh: Amounts = Field(default_factory=FrozenDict)
    """For each battery truck, what its battery lacks when it is there."""
    calls: tuple[str, ...] = ()
    """What to tell the drivers and the shovels."""
    done_t: float = 0
    to_do_t: float = 0
    lost_t: float = 0
    """Missing from what the crushers, groups, pits, roads or target ask for, whichever is most."""
    expected_t: float | None = None
    """The whole shift's tonnes in the simulator, with the new orders."""
    carry_on_t: float | None = None
    """The same without them."""
    undisturbed_t: float | None = None
    """The same for the shift's first plan, had nothing gone wrong."""
    shortfalls: Amounts = Field(default_factory=FrozenDict)
    """With the new orders, the tonnes by which the whole shift misses each limit in the simulator."""

    @property
    def before_the_plan(self) -> Plan:
        """Every load that the plan does not have: those done, and those on the road."""
        return self.done.replace(trucks=self.done.trucks + self.on_road)
