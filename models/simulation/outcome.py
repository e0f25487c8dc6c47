"""What many simulated shifts of one plan came to."""

from typing import Any, Literal

from instances.record import FORMAT, Record
from instances.terms import Objective
from models.simulation.shifts import Load

Dispatch = Literal["plan", "live"]
ALLOWED_SHORTFALL = 0.005
"""A plan holds up if its mean shortfall is at most this fraction of its tonnes."""


class Delivery(Record):
    """The tonnes of a crusher or group, or of a pit, road or target that asks for some."""

    kind: str
    name: str
    asked_t: float
    planned_t: float
    tipped_t: float
    shortfall_t: float


class Grade(Record):
    """The grade of a crusher's or a group's feed, over the shifts in which it had any."""

    name: str
    element: str
    unit: str
    lower: float | None
    upper: float | None
    planned: float | None
    mean: float
    p5: float
    p95: float
    within: float
    """The fraction of those shifts whose mean grade was inside the window."""
    hours_within: float = 1.0
    """The same for single hours."""
    planned_hourly: tuple[float | None, ...] = ()
    """On paper, for each of the simulation's `hours`. None where nothing is tipped."""
    hourly: tuple[float | None, ...] = ()


class Hour(Record):
    """The tonnes tipped in one hour. A shift of more than two days is cut into 48 parts instead."""

    minute: float
    """At which it begins."""
    planned_t: float
    tipped_t: float


class Queue(Record):
    """A shovel, a tip or a charger at work."""

    kind: Literal["shovel", "tip", "charger"]
    name: str
    bays: int
    loads: float
    """Trucks that arrived."""
    utilisation: float
    waiting_minutes: float
    late_waiting_minutes: float
    """The part of the waiting that fell on trucks which then missed a load."""

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return f"the tip at {self.name}" if self.kind == "tip" else f"{self.kind} {self.name}"


class Stay(Record):
    """A placed shovel's time at one face."""

    shovel: str
    pit: str
    ends_at: float
    """The minute at which it has loaded its last there. A shift in which it never does counts as its end."""
    finished: float
    """The fraction of the shifts in which it does."""


class Progress(Record):
    """Tonnes tipped by a minute of the shift."""

    minute: float
    planned_t: float
    """On paper: no queues, and no variation."""
    tipped_t: float
    p5_t: float
    p95_t: float


class Aim(Record):
    """A goal on paper and with queues."""

    name: str
    element: str | None
    unit: str
    target: float
    planned: float | None
    delivered: float | None
    planned_cost: float
    cost: float
    """Of the miss, as a mean over the shifts."""


class Simulation(Record):
    """A plan played through many shifts. Figures are means for one shift, unless they name a percentile."""

    instance: str
    dispatch: Dispatch
    variation: float
    runs: int
    seed: int
    shift_start: str = "00:00"
    shift_minutes: float
    trucks: int
    planned_t: float
    tipped_t: float
    tipped_p5_t: float
    tipped_p95_t: float
    shortfall_t: float
    """Missing from what the crushers, groups, pits, roads or target ask for, whichever is most."""
    shortfall_error_t: float
    """The standard error of that mean."""
    holds: bool
    """Whether the shortfall is at most 0.5% of the planned tonnes. In a mine that asks for no tonnes,
    whether all but 0.5% of them are tipped."""
    waiting_minutes: float
    """Truck-minutes in queues."""
    late_trucks: int = 0
    """Those that miss a load in more than half of the shifts."""
    truck_utilisation: float
    """The fraction of the trucks' shift that is spent loading, driving and tipping."""
    match_factor: float | None
    """Trucks × mean loading time, over shovels × mean cycle time, on paper. Above 1, trucks must wait."""
    planned_cost: float
    cost: float
    """Of the trucks, and of the trips whose loads were tipped in time. Waiting is not charged."""
    expected_cost: float = 0
    """The plan's cost with its goals judged on the tonnes tipped, and with the hours and fuel of waiting."""
    expected_cost_error: float = 0
    """The standard error of that mean."""
    bottleneck: Queue | None
    """Where the trucks that missed loads waited longest; if none did, where all waited longest."""
    deliveries: tuple[Delivery, ...]
    grades: tuple[Grade, ...]
    queues: tuple[Queue, ...]
    progress: tuple[Progress, ...]
    hours: tuple[Hour, ...] = ()
    stays: tuple[Stay, ...] = ()
    planned_revenue: float = 0
    revenue: float = 0
    rehandled_t: float = 0
    """Reclaimed from stockpiles and tipped in time. It is not among `tipped_t`."""
    goals: tuple[Aim, ...] = ()
    assumed: str | None = None
    rests_on: tuple[str, ...] = ()
    """The assumptions behind the plan that the reader may not expect."""
    warnings: tuple[str, ...] = ()
    loads: tuple[Load, ...] = ()
    """The first shift, load by load."""

    @property
    def asks_for_tonnes(self) -> bool:
        """Whether there is anything to fall short of."""
        return any(delivery.asked_t for delivery in self.deliveries)

    def expected(self, objective: Objective, on_paper: float) -> float:
        """The expected cost or profit, or the tonnes tipped. Any other objective stays as it is on paper."""
        figures = {"cost": self.expected_cost, "profit": self.revenue - self.expected_cost}
        return {**figures, "tonnes": self.tipped_t}.get(objective, on_paper)

    @property
    def cause(self) -> str:
        """The bottleneck in a sentence. Empty if no truck waits."""
        if (queue := self.bottleneck) is None:
            return ""
        return (
            f"The bottleneck is {queue.label}: it is busy for {queue.utilisation:.0%} of the shift, "
            f"and trucks wait there for {queue.waiting_minutes:,.0f} of their "
            f"{self.waiting_minutes:,.0f} minutes in queues."
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of a JSON report. It leaves out the single loads."""
        return {"format": FORMAT, **self.model_dump(mode="json", exclude={"loads"})}

    def __repr_args__(self) -> list[tuple[str, Any]]:
        shown = ("instance", "dispatch", "planned_t", "tipped_t", "shortfall_t", "waiting_minutes", "holds")
        return [(field, getattr(self, field)) for field in shown]


def share_short(played: Simulation) -> float:
    """The shortfall as a share of the planned tonnes or, where all come from stockpiles, of those."""
    tonnes = played.planned_t or played.rehandled_t + played.shortfall_t
    return played.shortfall_t / tonnes if tonnes else 0.0
