"""What the later periods of a schedule need of the faces and stockpiles, as one of its stages ends.

With a `trust` of 1 they are trusted to make up for a load that is left undone, and with 0 they are not.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from heuristics.periods.schedule import Schedule
from instances.items import Stockpile
from instances.mine import Instance
from models.form.lanes import Floats
from models.periods.horizon import State


def slack(later: float, load: float) -> float:
    """Later periods can make up for about a load."""
    return min(abs(later), load)


def pits_after(first: int, since: State, schedule: Schedule, trust: float) -> Iterator[tuple[float, float]]:
    """For each face: the least to dig from a state until this stage ends, and what the later ones dig.

    A face that the schedule finishes must be so far dug that it can still be finished as soon.
    """
    load = float(schedule.program.horizon.payloads.max())
    dug, is_finished = schedule.digging()
    for number, pit in enumerate(since.mine.pits):
        later = (dug[:, number] - dug[first, number]).clip(0)
        least = (pit.required_t or 0) - later[-1] - trust * slack(later[-1], load)
        if is_finished[-1, number] and len(dug) > 1:
            by_then = later[is_finished[:, number].argmax()]
            least = max(least, since.to_finish_t[number] - by_then - trust * slack(by_then, load))
        yield max(float(least), 0.0), float(later[-1])


def piles_after(first: int, mine: Instance, schedule: Schedule, trust: float) -> Iterator[Stockpile]:
    """Each pile, with the sides that it must keep as this stage ends, so that the later ones keep theirs."""
    program = schedule.program
    load = float(program.horizon.payloads.max())
    closing: Floats = schedule.solution[np.array(program.piles[first:], dtype=np.int64)]
    for number, pile in enumerate(mine.stockpiles):
        least, most = 0.0, np.inf
        for stage, tonnes in zip(
            program.stages[first:], closing[:, number] - closing[0, number], strict=True
        ):
            then = program.horizon.periods[stage.periods[0]].mine.stockpiles[number]
            least = max(least, then.min_t - tonnes - trust * slack(tonnes, load))
            most = min(most, np.inf if then.max_t is None else then.max_t - tonnes + slack(tonnes, load))
        yield between(pile, "min_t", least, "max_t", most)


def between(item: Any, lower: str, least: float, upper: str, most: float) -> Any:
    """The item with these values in its fields `lower` and `upper`. If they cross, the upper one holds."""
    sides = {lower: float(max(min(least, most), 0)), upper: float(max(most, 0)) if most < np.inf else None}
    return item.model_copy(update=sides)
