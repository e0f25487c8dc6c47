"""Several periods in the simulator. Each is played as a shift, on the mine as the plan leaves it."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from instances.checker.periods import Shift
from instances.checker.rest import asking_its_part
from instances.mine import Instance
from instances.periods import spans_periods
from instances.plan import Plan
from instances.terms import TOLERANCE
from instances.tonnages import tonnages
from models.simulation.outcome import ALLOWED_SHORTFALL, Delivery, Simulation

_ANY = 1e-9  # a min that asks for nothing, but has the simulator count the limit's tonnes
_ADDED = (
    *("shift_minutes", "planned_t", "tipped_t", "rehandled_t", "waiting_minutes"),
    *("planned_cost", "cost", "expected_cost", "planned_revenue", "revenue"),
)


class PlayedPeriod(Simulation):
    """The simulation of one period."""

    period: str


class PlayedPeriods(Simulation):
    """The sums over all periods. The percentiles of the tonnes are estimated from those of each.

    `deliveries` has what is asked over the periods together.
    Grades, hours, queues and bottlenecks are in `periods`.
    """

    periods: tuple[PlayedPeriod, ...]

    def to_dict(self) -> dict[str, Any]:
        """The content of a JSON report. It leaves out the single loads."""
        return super().to_dict() | {
            "periods": [own.model_dump(mode="json", exclude={"loads"}) for own in self.periods]
        }


Play = Callable[[Instance, Plan, int], Simulation]
"""Simulates a mine with no periods. The number is the period's, so that each can have its own seed."""


def play_period(mine: Instance, shifts: Sequence[Shift], name: str, play: Play) -> PlayedPeriod:
    """One period, on the random numbers that it has among all, and against its part of their limits."""
    number = [shift.name for shift in shifts].index(name)
    played = play(asking_its_part(mine, shifts[number]), shifts[number].plan, number)
    return PlayedPeriod.model_construct(**dict(played), period=name)


def play_periods(mine: Instance, shifts: Sequence[Shift], play: Play) -> PlayedPeriods:
    """Every period. The plan holds up if each period does, and so does what is asked over them all."""
    played = [play(_counting(mine, shift.mine), shift.plan, number) for number, shift in enumerate(shifts)]
    periods = [_of_period(own, shift.name) for own, shift in zip(played, shifts, strict=True)]
    sums = {name: math.fsum(getattr(own, name) for own in played) for name in _ADDED}
    deliveries = list(_over_all(mine, played))
    by_faces = math.fsum(own.shortfall_t for own in deliveries if own.kind == "pit")
    overall = max([by_faces, *(own.shortfall_t for own in deliveries)])
    allowed = ALLOWED_SHORTFALL * (sums["planned_t"] or sums["rehandled_t"]) + TOLERANCE
    if deliveries or any(own.asks_for_tonnes for own in periods):
        holds = overall <= allowed and all(own.holds for own in periods if own.asks_for_tonnes)
    else:
        holds = sums["planned_t"] - sums["tipped_t"] <= allowed
    truck_minutes = [own.trucks * own.shift_minutes for own in played]
    worked = math.fsum(
        own.truck_utilisation * there for own, there in zip(played, truck_minutes, strict=True)
    )
    first = played[0]
    return PlayedPeriods(
        **sums,
        **{
            name: getattr(first, name)
            for name in ("instance", "dispatch", "variation", "seed", "shift_start")
        },
        runs=min(own.runs for own in played),
        trucks=max(own.trucks for own in played),
        late_trucks=max(own.late_trucks for own in played),
        tipped_p5_t=sums["tipped_t"] - math.hypot(*(own.tipped_t - own.tipped_p5_t for own in played)),
        tipped_p95_t=sums["tipped_t"] + math.hypot(*(own.tipped_p95_t - own.tipped_t for own in played)),
        shortfall_t=max(overall, math.fsum(own.shortfall_t for own in played)),
        shortfall_error_t=math.hypot(*(own.shortfall_error_t for own in played)),
        expected_cost_error=math.hypot(*(own.expected_cost_error for own in played)),
        holds=holds,
        truck_utilisation=worked / (math.fsum(truck_minutes) or 1),
        match_factor=None,
        bottleneck=None,
        deliveries=deliveries,
        grades=(),
        queues=(),
        progress=(),
        assumed=mine.assumed,
        periods=periods,
    )


def _of_period(played: Simulation, name: str) -> PlayedPeriod:
    """Among all the periods, one is judged only on what it must haul by itself."""
    deliveries = tuple(own for own in played.deliveries if not spans_periods(own.kind))
    figures: dict[str, Any] = dict(played) | {"deliveries": deliveries, "period": name}
    if not any(own.asked_t for own in deliveries):
        figures["holds"] = played.tipped_t >= (1 - ALLOWED_SHORTFALL) * played.planned_t
    return PlayedPeriod.model_construct(**figures)


def _counting(whole: Instance, shift: Instance) -> Instance:
    """A period's mine, in which the simulator counts the tonnes towards what is asked over all periods."""
    pits = {pit.name for pit in whole.pits if pit.required_t}
    limits = {limit.name for limit in whole.limits if limit.min}

    def asking(items: Sequence[Any], names: set[str], field: str) -> tuple[Any, ...]:
        return tuple(own.model_copy(update={field: _ANY}) if own.name in names else own for own in items)

    return shift.model_copy(
        update={"pits": asking(shift.pits, pits, "required_t"), "limits": asking(shift.limits, limits, "min")}
    )


def _over_all(mine: Instance, played: Sequence[Simulation]) -> Iterator[Delivery]:
    """A limit on loads is counted in tonnes of the largest truck, as in one shift."""
    for kind, name, lower, _, weights, *_ in tonnages(mine):
        if lower and spans_periods(kind):
            parts = [own for one in played for own in one.deliveries if (own.kind, own.name) == (kind, name)]
            asked = lower / min(weights.values())
            tipped = math.fsum(own.tipped_t for own in parts)
            planned = math.fsum(own.planned_t for own in parts)
            figures = {"asked_t": asked, "planned_t": planned, "tipped_t": tipped}
            yield Delivery(kind=kind, name=name, **figures, shortfall_t=max(asked - tipped, 0))
