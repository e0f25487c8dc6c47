"""The next few periods of a long schedule, as a horizon of their own.

A program of all the later periods for each period's trucks would take time that grows with the square of the
periods. In a window, what the periods beyond it haul is taken as settled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from heuristics.periods.one_shift import piles_after
from heuristics.periods.schedule import Schedule
from instances.items import Limit, Pit
from models.periods.horizon import Horizon


def window_of(schedule: Schedule, count: int) -> Horizon:
    """The horizon that ends after so many of its stages, and asks for what the later ones rely on."""
    horizon = schedule.program.horizon
    *periods, last = horizon.periods[: schedule.program.state.period + count]
    piles = tuple(piles_after(count - 1, last.mine, schedule, trust=0))
    last = replace(last, mine=last.mine.model_copy(update={"stockpiles": piles}))
    asked = {"pits": tuple(_pits(schedule, count)), "limits": tuple(_limits(schedule, count))}
    return replace(horizon, mine=horizon.mine.model_copy(update=asked), periods=(*periods, last))


def _pits(schedule: Schedule, count: int) -> Iterator[Pit]:
    """A face that the schedule finishes must be so far dug that it can still be finished as soon."""
    horizon = schedule.program.horizon
    dug, is_finished = schedule.digging()
    beyond = (dug - dug[count - 1]).clip(0)
    to_finish = horizon.state().to_finish_t
    for number, pit in enumerate(horizon.mine.pits):
        least = (pit.required_t or 0) - beyond[-1, number]
        if is_finished[-1, number]:
            least = max(least, to_finish[number] - beyond[is_finished[:, number].argmax(), number])
        yield pit.model_copy(update={"required_t": max(float(least), 0.0)})


def _limits(schedule: Schedule, count: int) -> Iterator[Limit]:
    for limit in schedule.program.horizon.mine.limits:
        beyond = schedule.used_from(count, limit)
        sides = {"min": limit.min, "max": limit.max}
        yield limit.model_copy(update={key: side and max(side - beyond, 0.0) for key, side in sides.items()})
