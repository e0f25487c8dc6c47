"""One shift of a log, against its plan."""

from typing import Literal

from instances.record import Record

Cause = Literal[
    "expected_shortfall",
    "downtime",
    "dig_rate",
    "haul_time",
    "queues",
    "trucks",
    "payload",
    "tipped_late",
    "extra_loads",
    "unexplained",
]


class Grades(Record):
    """The mean grade of one element. It is None where no load has any."""

    element: str
    unit: str
    planned: float | None
    actual: float | None


class Hauled(Record):
    """The loads of a shovel, those to a destination, or those of a shovel to a destination."""

    shovel: str | None = None
    destination: str | None = None
    planned_loads: int
    actual_loads: int
    planned_t: float
    expected_t: float
    actual_t: float
    grades: tuple[Grades, ...]


class ShovelHauled(Hauled):
    """The loads of a shovel, and why they differ from the plan's."""

    causes: dict[Cause, float]
    stood_minutes: float
    loading_time_ratio: float | None
    """Its logged minutes of loading, over those that the mine gives."""


class Outage(Record):
    """A stretch in which a shovel or a destination served no truck, though the plan had work for it."""

    kind: Literal["shovel", "destination"]
    name: str
    start: str
    end: str
    minutes: float
    """Without the mine's planned delays."""


class Misdirected(Record):
    """A load that was tipped where its material does not belong."""

    row: int
    time: str
    """At which it was loaded."""
    truck: str
    shovel: str
    pit: str | None
    material: str
    destination: str
    destination_takes: str
    tonnes: float


class Reconciliation(Record):
    """Tonnes count every load, those reclaimed from a stockpile too."""

    mine: str
    shift: str
    hours: str
    planned_t: float
    """Without queues."""
    expected_t: float
    """What the simulator tips with nothing wrong."""
    actual_t: float
    causes: dict[Cause, float]
    """Tonnes, which sum to actual less planned. A cause that the log cannot show is left out."""
    not_measured: dict[Cause, str]
    """Those causes, each with the reason."""
    misdirected: tuple[Misdirected, ...] | None
    """None if the log names no destinations."""
    outages: tuple[Outage, ...]
    shovels: tuple[ShovelHauled, ...]
    destinations: tuple[Hauled, ...]
    routes: tuple[Hauled, ...]
    notes: tuple[str, ...]
