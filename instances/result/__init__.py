"""What a solve returns: the plan, its checked figures, and what is proved about it."""

from typing import Any, Literal

from pydantic import Field

from instances.limits import LimitKind
from instances.plan import Plan
from instances.record import FORMAT, FrozenDict, Labels, Record
from instances.result.diagnosis import Alternative, Bottleneck, Diagnosis, Difference, Why, Worth
from instances.result.queues import Played
from instances.result.rest import Replanned, Rest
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
    """The fixed costs of those that are placed, and the cost of their moves."""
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


class Improvement(Record):
    """The moment at which a method found a better plan."""

    seconds: float
    evaluations: int | None = None
    value: float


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
    """As a `Check`'s. On a way down, braking may give back more than is used."""
    litres: float = 0
    kwh: float = 0
    co2_kg: float
    graded_co2_kg: float
    """What one point less of rolling resistance would save, with the same trips on the same paths."""
    graded_cost: float
    line_litres: float = 0
    """What a new trolley line here would save, with the same trips on the same paths."""
    line_kwh: float = 0
    """What the wheels would draw from it."""
    line_minutes: float = 0
    """The trucks' minutes of driving and charging that it would save."""
    line_co2_kg: float = 0
    """With the next, 0 if the mine has no price for electricity."""
    line_cost: float = 0
    """It counts the minutes saved as a share of the trucks' fixed costs, and not the cost of the line."""


class Traffic(Record):
    """Where on the segments a plan's CO2 comes from. The four parts add up to all of it."""

    lifting_kg: float
    """Less what braking gives back."""
    rolling_kg: float
    idling_kg: float
    """From the rate by the hour."""
    other_kg: float
    """From rates by the km, and on roads that have their own kWh."""
    regenerated_kg: float = 0
    """What braking gives back, which is already taken off `lifting_kg`."""
    segments: tuple[SegmentUse, ...]
    """Those that are driven, the most CO2 first."""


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
    charging_minutes: float = 0
    """Of the trucks' stops to charge, which are not among `truck_minutes`."""
    fuel: float = 0
    """The litres or, if every truck type is electric, the trucks' own kWh. It is never a sum of both."""
    litres: float = 0
    kwh: float = 0
    """Used by electric trucks, and drawn from trolley lines."""
    revenue: float = 0
    rehandled_t: float = 0
    """Reclaimed from stockpiles, and not among `tonnes`."""
    goals: tuple[Goal, ...] = ()
    stockpiles: tuple[Balance, ...] = ()
    trucks: int
    usage: tuple[Usage, ...]
    violations: tuple[Violation, ...]
    period: str | None = None
    """The period that this is the account of, if it is one of several."""
    periods: tuple["Check", ...] = ()
    """The account of each period. `usage` then has the limits over them all, and `trucks` the most in one."""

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
    charging_minutes: float | None = None
    """Minutes of the trucks' stops to charge, which are not among `truck_minutes`."""
    fuel: float | None = None
    """The litres or, if every truck type is electric, the trucks' own kWh. It is never a sum of both."""
    litres: float | None = None
    """Burnt by the trucks that are not electric."""
    kwh: float | None = None
    """Used by electric trucks, and drawn from trolley lines."""
    revenue: float = 0
    rehandled_t: float = 0
    """Reclaimed from stockpiles, and not among `tonnes`."""
    goals: tuple[Goal, ...] = ()
    """Each goal, and by how much it is missed."""
    stockpiles: tuple[Balance, ...] = ()
    """Each pile's balance."""
    worth: tuple[Worth, ...] = ()
    """What one more tonne is worth at each site, by the relaxation's prices."""
    alternatives: tuple[Alternative, ...] = ()
    """Each placed shovel's next best face."""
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
    """Why the mine is infeasible, and what would mend it."""
    orders_cost: Difference | None = None
    """How much better the best plan would be if no truck were down, tied to a place or delayed alone."""
    why: Why | None = None
    """Only when it was asked why a face is not dug."""
    bottlenecks: tuple[Bottleneck, ...] = ()
    """The limits that are most worth easing."""
    usage: tuple[Usage, ...] = ()
    """How much of each limit the plan uses."""
    periods: tuple[Check, ...] = ()
    """The account of each period, if the mine has any. The other figures are then those of them all."""
    history: tuple[Improvement, ...] = ()
    plan: Plan | None = None

    def to_dict(self) -> dict[str, Any]:
        """The content of a plan file."""
        data = self.model_dump(mode="json")
        plan = data.pop("plan")
        for table in ("shovels", "trucks"):
            data[table] = (
                [{k: v for k, v in row.items() if v is not None} for row in plan[table]] if plan else []
            )
        return {"format": FORMAT, **data}

    def __repr_args__(self) -> list[tuple[str, Any]]:
        shown = ("instance", "method", "objective", "status", "value", "bound", "gap")
        return [(field, getattr(self, field)) for field in shown]
