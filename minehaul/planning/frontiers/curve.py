"""The plans from cheapest to cleanest, and what each tonne of CO2 avoided costs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from instances.record import FORMAT
from instances.result import Result
from instances.terms import PROVED_GAP, TOLERANCE, Objective

Outcome = Literal["trade_off", "no_trade_off", "undecided", "infeasible", "no_plan"]
Ending = Literal["finished", "time_limit", "interrupted"]


class Solved(NamedTuple):
    """A result that has a plan, and the cap under which it was sought."""

    result: Result
    cap_kg: float | None

    @property
    def cost(self) -> float:
        """The plan's total cost."""
        return self.result.cost.total if self.result.cost else math.inf

    @property
    def co2_kg(self) -> float:
        """The plan's CO2."""
        return math.inf if self.result.co2_kg is None else self.result.co2_kg

    @property
    def proved(self) -> bool:
        """Whether no plan under the cap is cheaper or, for the cleanest, cleaner or as clean for less."""
        result = self.result
        return result.status == "optimal" and (result.objective == "cost" or result.stopped_by == "proof")


@dataclass(frozen=True)
class Point:
    """One plan of a frontier. `bound` and `gap` are of `objective`, among the plans under `cap_kg`."""

    number: int
    cost: float
    co2_kg: float
    trucks: int
    cap_kg: float | None
    avoided_kg: float
    """CO2 avoided, against the cheapest plan."""
    step_cost_per_t: float | None
    """Extra cost for each tonne of CO2 avoided, against the point before."""
    mean_cost_per_t: float | None
    """The same, against the cheapest plan."""
    proved: bool
    objective: Objective
    bound: float | None
    gap: float | None
    result: Result = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The point's figures, without its plan."""
        return {name: value for name, value in vars(self).items() if name != "result"}


@dataclass(frozen=True)
class Frontier:
    """Plans from cheapest to cleanest. Each costs more than the one before, and emits less."""

    instance: str
    method: str
    seed: int
    outcome: Outcome
    """`no_trade_off` is proved; `undecided` is one point without that proof."""
    stopped_by: Ending
    seconds: float
    points: tuple[Point, ...]
    warnings: tuple[str, ...]
    first: Result = field(repr=False)
    """The search for the cheapest plan. Where there are no points, it says why."""

    def to_dict(self) -> dict[str, Any]:
        """The content of a frontier file."""
        diagnosis = self.first.diagnosis
        return {
            "format": FORMAT,
            **{name: value for name, value in vars(self).items() if name not in ("first", "points")},
            "routing": self.first.routing,
            "assumed": self.first.assumed,
            "rests_on": list(self.first.rests_on),
            "diagnosis": diagnosis and diagnosis.model_dump(mode="json"),
            "points": [point.to_dict() for point in self.points],
        }


def undominated(found: Iterable[Solved]) -> list[Solved]:
    """The plans that no other beats or repeats, cheapest first. Of equals, the best proved is kept."""
    kept: list[Solved] = []
    for plan in sorted(found, key=lambda plan: (not plan.proved, plan.result.gap is None, plan.result.gap)):
        if not any(_as_good(other, plan) for other in kept):
            kept = [other for other in kept if not _as_good(plan, other)] + [plan]
    return sorted(kept, key=lambda plan: plan.cost)


def priced(plans: list[Solved]) -> tuple[Point, ...]:
    """Number undominated plans, and price the CO2 that each avoids."""
    return tuple(
        Point(
            number=index + 1,
            cost=plan.cost,
            co2_kg=plan.co2_kg,
            trucks=plan.result.plan.truck_count if plan.result.plan else 0,
            cap_kg=plan.cap_kg,
            avoided_kg=plans[0].co2_kg - plan.co2_kg,
            step_cost_per_t=_cost_per_t(plans[index - 1], plan) if index else None,
            mean_cost_per_t=_cost_per_t(plans[0], plan) if index else None,
            proved=plan.proved,
            objective=plan.result.objective,
            bound=plan.result.bound,
            gap=plan.result.gap,
            result=plan.result,
        )
        for index, plan in enumerate(plans)
    )


def at_most(value: float, limit: float) -> bool:
    """`value <= limit`, give or take what a proof leaves open."""
    return value <= limit + max(TOLERANCE, PROVED_GAP * limit)


def _as_good(one: Solved, other: Solved) -> bool:
    return at_most(one.cost, other.cost) and at_most(one.co2_kg, other.co2_kg)


def _cost_per_t(dirtier: Solved, cleaner: Solved) -> float:
    return 1000 * (cleaner.cost - dirtier.cost) / (dirtier.co2_kg - cleaner.co2_kg)
