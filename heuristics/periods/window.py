"""The next few periods of a long schedule, as a horizon of their own.

A program of all the later periods for each period's trucks would take time that grows with the square of the
periods. In a window, what the periods beyond it haul is taken as settled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from heuristics.periods.needs import piles_after, pits_after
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
    horizon = schedule.program.horizon
    needs = pits_after(count - 1, horizon.state(), schedule, trust=0)
    for pit, (least, _) in zip(horizon.mine.pits, needs, strict=True):
        yield pit.model_copy(update={"required_t": least})


def _limits(schedule: Schedule, count: int) -> Iterator[Limit]:
    for limit in schedule.program.horizon.mine.limits:
        beyond = schedule.used_from(count, limit)
        sides = {"min": limit.min, "max": limit.max}
        yield limit.model_copy(update={key: side and max(side - beyond, 0.0) for key, side in sides.items()})
