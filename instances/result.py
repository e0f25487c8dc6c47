"""What a solve returns: the plan, its checked figures, and what is proved about it."""

from typing import Any, Literal

from pydantic import Field

from instances.limits import LimitKind
from instances.plan import Plan
from instances.record import FORMAT, FrozenDict, Grades, Labels, Record, TimeOfDay
from instances.terms import Objective, Routing, Status, StopReason


class Cost(Record):
    """The cost of a plan and its parts, in the mine's currency."""

    total: float
    fixed: float
    fuel: float
    carbon: float
    other: float = 0
    """The sum of the next two."""
    hourly: float = 0
    """The trucks' cost by the hour."""
    charges: float = 0
    """Those of pits, crushers and roads, by the tonne and the trip, and the roads' fixed costs."""
    shovels: float = 0
    """The fixed costs of those that are placed."""
    penalty: float = 0
    """For missing goals."""


class Goal(Record):
    """A target, and what a plan makes of it."""

    name: str
    """The crusher or group."""
    element: str | None = None
    """None for tonnes."""
    target: float
    planned: float | None
    """None for the grade of no feed."""
    unit: str
    cost: float
    """Of the miss."""


class Balance(Record):
    """A stockpile over the shift."""

    name: str
    opening_t: float
    tipped_t: float
    reclaimed_t: float
    closing_t: float


class Worth(Record):
    """What one more tonne of a site's limit adds to the profit, by the relaxation's prices."""

    kind: LimitKind
    name: str
    per_t: float
    """Negative where tonnes are forced on the plan."""


class Alternative(Record):
    """The next best face for a placed shovel, with the others where they are. An estimate."""

    shovel: str
    pit: str | None
    """None if no other face that was tried admits a plan."""
    extra: float | None
    """By how much the objective would be worse."""


class Usage(Record):
    """How much of one limit a plan uses. `lower` and `upper` are None where the mine sets none."""

    kind: LimitKind
    name: str
    """The pit, crusher, group, road, shovel or truck type; empty for a limit on the whole mine."""
    element: str | None = None
    """For a blend, the element whose mean grade is `used`."""
    used: float
    lower: float | None = None
    upper: float | None = None
    unit: str


class Bottleneck(Record):
    """A limit worth easing. The saving is an estimate, from the relaxation's prices."""

    kind: LimitKind
    name: str
    field: str
    """The instance field to change."""
    step: float
    """The change to that field that was priced."""
    saving: float
    """The estimated fall in the objective for that step."""
    text: str


class Change(Record):
    """One field of the mine, and the value that it would need."""

    kind: LimitKind
    name: str
    element: str | None = None
    field: str
    old: float
    new: float
    text: str


class Remedy(Record):
    """Changes that together make the mine feasible: a plan that meets the changed limits was found."""

    changes: tuple[Change, ...]
    smallest: bool
    """Whether it is proved that no smaller change to limits of this kind would do."""


class Diagnosis(Record):
    """Why a mine is infeasible."""

    reasons: tuple[str, ...] = ()
    """Plain causes, where there are any."""
    conflict: tuple[str, ...] = ()
    """Named limits that cannot all hold."""
    conflict_in_brief: tuple[str, ...] = ()
    """For a long conflict, the same with a line for each field."""
    irreducible: bool = False
    """True when it is proved that the conflict needs every one of its limits."""
    whole_loads: bool = False
    """True when the limits could be met if truckloads and trucks could be split."""
    remedies: tuple[Remedy, ...] = ()
    """Alternative ways to mend it, the smallest relative change first."""


class Improvement(Record):
    """The moment at which a method found a better plan."""

    seconds: float
    evaluations: int | None = None
    value: float


class Played(Record):
    """What a plan did in simulated shifts with queues, on random numbers that the search never saw."""

    variation: float
    runs: int
    holds: bool
    """Whether the mean shortfall is at most 0.5% of the plan's tonnes."""
    tipped_t: float
    shortfall_t: float
    waiting_minutes: float
    bottleneck: str | None = None
    """The shovel or tip that holds the trucks up most."""
    paper_value: float
    """The objective of the best plan found that ignores queues."""
    paper_shortfall_t: float | None = None
    """That plan's shortfall."""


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


class SegmentUse(Record):
    """A plan's driving on one segment, in both directions."""

    segment: str
    km: float
    gradient_pct: float
    tonnes: float
    trucks: int
    """Passes, loaded and empty."""
    trucks_an_hour: float | None
    fuel: float
    co2_kg: float
    graded_co2_kg: float
    """What one point less of rolling resistance would save, with the same trips on the same paths."""
    graded_cost: float


class Traffic(Record):
    """Where on the segments a plan's CO2 comes from. The four parts add up to all of it."""

    lifting_kg: float
    rolling_kg: float
    idling_kg: float
    """From the rate by the hour."""
    other_kg: float
    """From rates by the km, and on roads that have their own kWh."""
    segments: tuple[SegmentUse, ...]
    """Those that are driven, the most CO2 first."""


class Result(Record):
    """The outcome of a solve. The figures of the plan are the checker's; they are None without a plan."""

    instance: str
    """The mine's name."""
    method: str
    decoder: str | None = None
    """For the paper's searches, what turned their genes into plans."""
    seed: int = 0
    objective: Objective = "cost"
    routing: Routing = "fixed"
    settings: Labels = Field(default_factory=FrozenDict)
    """What else it was made under, which the mine's own file does not say."""
    status: Status
    """optimal and infeasible are proved; no_plan means none was found and none ruled out."""
    stopped_by: StopReason
    value: float | None = None
    """The plan's objective: its cost, kg of CO2, loaded tonne-km, tonnes, truck-minutes or profit."""
    bound: float | None = None
    """A proved bound on the objective: an upper one on tonnes and profit, and a lower one on the rest."""
    gap: float | None = None
    """The distance from the value to the bound, over the value."""
    seconds: float
    evaluations: int | None = None
    cost: Cost | None = None
    co2_kg: float | None = None
    tonnes: float | None = None
    tonne_km: float | None = None
    """Loaded tonne-km."""
    km: float | None = None
    """Distance driven, loaded and empty."""
    empty_km: float | None = None
    """The part of that which is driven empty."""
    truck_minutes: float | None = None
    """Minutes of loading, driving and tipping, as far as the mine gives them."""
    fuel: float | None = None
    """Litres, and kWh for battery trucks."""
    revenue: float = 0
    rehandled_t: float = 0
    """Reclaimed from stockpiles, and not among `tonnes`."""
    goals: tuple[Goal, ...] = ()
    stockpiles: tuple[Balance, ...] = ()
    worth: tuple[Worth, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    plan_from: str | None = None
    """The method that found the plan."""
    bound_from: str | None = None
    """The method that proved the bound."""
    assumed: str | None = None
    """Which of the mine's figures are assumed."""
    rests_on: tuple[str, ...] = ()
    """The assumptions behind this plan that the reader may not expect."""
    misses: tuple[str, ...] = ()
    """For a nearest plan, the limits that could not be kept. `settings` has those that it keeps instead."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What else a planner may want to know or try."""
    queues: Played | None = None
    """Only when the plan was made to hold up against queues."""
    replanned: Replanned | None = None
    """Only when trucks were to keep their routes."""
    rest: Rest | None = None
    """Only from `replan`. The other figures are then the whole shift's, done and to do together."""
    traffic: Traffic | None = None
    """Only for a mine with segments."""
    diagnosis: Diagnosis | None = None
    bottlenecks: tuple[Bottleneck, ...] = ()
    usage: tuple[Usage, ...] = ()
    history: tuple[Improvement, ...] = ()
    plan: Plan | None = None

    def to_dict(self) -> dict[str, Any]:
        """The content of a plan file."""
        data = self.model_dump(mode="json")
        plan = data.pop("plan")
        rows = [{k: v for k, v in row.items() if v is not None} for row in (plan["trucks"] if plan else ())]
        return {"format": FORMAT, **data, "shovels": plan["shovels"] if plan else [], "trucks": rows}

    def __repr_args__(self) -> list[tuple[str, Any]]:
        shown = ("instance", "method", "objective", "status", "value", "bound", "gap")
        return [(field, getattr(self, field)) for field in shown]


class Violation(Record):
    """A broken rule, and by how much."""

    kind: LimitKind | Literal["route", "truck"]
    name: str
    amount: float
    unit: str
    text: str


class Check(Record):
    """The checker's account of a plan."""

    cost: Cost
    co2_kg: float
    tonnes: float
    tonne_km: float
    """Loaded tonne-km."""
    km: float
    """Distance driven, loaded and empty."""
    empty_km: float = 0
    truck_minutes: float = 0
    fuel: float = 0
    revenue: float = 0
    rehandled_t: float = 0
    """Reclaimed from stockpiles, and not among `tonnes`."""
    goals: tuple[Goal, ...] = ()
    stockpiles: tuple[Balance, ...] = ()
    trucks: int
    usage: tuple[Usage, ...]
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    def value(self, objective: Objective) -> float:
        """The plan's figure for an objective."""
        figures = {"cost": self.cost.total, "co2": self.co2_kg, "tonne-km": self.tonne_km}
        figures["profit"] = self.revenue - self.cost.total
        return {**figures, "tonnes": self.tonnes, "truck-minutes": self.truck_minutes}[objective]

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return [(field, getattr(self, field)) for field in ("feasible", "cost", "co2_kg", "violations")]
