"""The most that each pit can earn with whole trucks, for all pits at once.

With the trucks fixed, and trips allowed to be fractions, a best load leaves at most one truck part full.
A load's loss is what it earns short of selling the whole pit at the rate of its top lane. So a load is a few
full trucks on other lanes, each of which adds to the loss; full trucks on the top lane, which add none; and
one last truck.
"""

from typing import NamedTuple

import numpy as np

from models.form.lanes import Flags, Floats, Ints, spans

_MOST_PAIRS = 300_000  # of a load and a lane, at each step
_MOST_STEPS = 16


class Items(NamedTuple):
    """What a truck on each lane hauls and earns."""

    pit: Ints
    size: Floats
    """The tonnes of a full truck, over all its trips."""
    profit: Floats
    """For each tonne."""
    fixed_charge: Floats
    """For each truck, full or not. Never negative."""
    divisible: Flags
    """Whether a truck can be part full. One that makes a single trip cannot."""


class Loads(NamedTuple):
    """For each pit, a profit that no load can pass. For each lane, its part in the best loads found."""

    most_profit: Floats
    tonnes: Floats
    trucks: Floats


class _Step(NamedTuple):
    """Unfinished loads. Each has one more full truck, on `lane`, than its `parent` in the step before."""

    pit: Ints
    left: Floats
    loss: Floats
    lane: Ints
    parent: Ints


# How a pit's best load ends: the unfinished load, the top lane's trucks, and the last truck.
_COMPLETION = np.dtype(
    [("loss", "f8"), ("step", "i8"), ("load", "i8"), ("top_trucks", "f8"), ("lane", "i8"), ("tonnes", "f8")]
)


def fill(items: Items, stock: Floats, most_steps: int = _MOST_STEPS) -> Loads:
    """Load each pit's `stock` of tonnes. Where the search is cut short, the limit on profit still holds."""
    return _Search(items, stock).run(most_steps)


def _least_in_groups(group: Ints, values: Floats, count: int) -> Ints:
    """For each group that appears, the position of its least value."""
    least = np.full(count, np.inf)
    np.minimum.at(least, group, values)
    tied = np.flatnonzero(values == least[group])
    return tied[np.unique(group[tied], return_index=True)[1]]


def _worth_trying(items: Items, rate: Floats) -> Ints:
    """The lanes that earn something, by pit. Of those that differ only in profit, the best will do."""
    lanes = np.flatnonzero(rate > 0)
    traits = np.array(
        [trait[lanes] for trait in (items.divisible, items.fixed_charge, items.size, items.pit)]
    )
    order = np.lexsort((-rate[lanes], *traits))
    return lanes[order[np.diff(traits[:, order], prepend=-1).any(axis=0)]]


class _Search:
    """Branch and bound, breadth first, so that each step is a few operations on arrays."""

    def __init__(self, items: Items, stock: Floats) -> None:
        self._items, self._stock, pit = items, stock, items.pit
        rate, count = items.profit - items.fixed_charge / items.size, len(stock)
        self._lanes = lanes = _worth_trying(items, rate)
        self._tops = tops = lanes[_least_in_groups(pit[lanes], -rate[lanes], count)]
        self._top, self._top_rate = np.zeros(count, dtype=np.int64), np.zeros(count)
        self._top[pit[tops]], self._top_rate[pit[tops]] = tops, rate[tops]
        self._full_loss = (self._top_rate[pit] - rate) * items.size
        self._least_loss = np.minimum(self._full_loss, np.where(items.divisible, items.fixed_charge, np.inf))
        self._best, self._unexplored = np.zeros(count, _COMPLETION), np.full(count, np.inf)
        self._best["loss"][pit[tops]] = np.inf
        self._steps = [_Step(pit[tops], stock[pit[tops]], np.zeros(len(tops)), np.full(len(tops), -1), tops)]

    def run(self, most_steps: int) -> Loads:
        while len((step := self._steps[-1]).pit):
            pit = self._items.pit[self._lanes]
            self._lanes = self._lanes[self._least_loss[self._lanes] <= self._best["loss"][pit]]
            pit = self._items.pit[self._lanes]
            first = np.searchsorted(pit, step.pit)
            width = np.searchsorted(pit, step.pit, side="right") - first
            load = np.repeat(np.arange(len(width)), width)
            lane = self._lanes[spans(first, width)]
            self._finish(step, load, lane)
            self._extend(step, load, lane, width, _MOST_PAIRS if len(self._steps) < most_steps else 0)
        loss = np.minimum(self._best["loss"], self._unexplored)
        return Loads(self._top_rate * self._stock - loss, *self._best_loads())

    def _finish(self, step: _Step, load: Ints, lane: Ints) -> None:
        """End each load with its last truck on `lane`. The loss is linear in that truck's tonnes, so only
        the least and the most that the top lane's trucks can leave need trying."""
        items, best, pit, left = self._items, self._best, step.pit[load], step.left[load]
        unit, room = items.size[self._top[pit]], np.minimum(left, items.size[lane])
        least = left % unit
        most = left - np.ceil((left - room) / unit) * unit  # exactly `left`, if that fits
        for tonnes in (least, np.maximum(most, least)):
            earned = (items.profit[lane] * tonnes - items.fixed_charge[lane]).clip(0)
            earned *= items.divisible[lane] & (tonnes <= room)
            loss = step.loss[load] + self._top_rate[pit] * tonnes - earned
            won = _least_in_groups(pit, loss, len(best))
            own = pit[won := won[loss[won] < best["loss"][pit[won]]]]
            best["loss"][own], best["step"][own], best["load"][own] = (
                loss[won],
                len(self._steps) - 1,
                load[won],
            )
            best["top_trucks"][own] = np.rint((left[won] - tonnes[won]) / unit[won])
            best["lane"][own], best["tonnes"][own] = lane[won], tonnes[won] * (earned[won] > 0)

    def _extend(self, step: _Step, load: Ints, lane: Ints, width: Ints, most_pairs: int) -> None:
        """Add a full truck on `lane`. Lanes come in order, so no load is reached twice."""
        pit, left = step.pit[load], step.left[load] - self._items.size[lane]
        loss, to_beat = step.loss[load] + self._full_loss[lane], self._best["loss"][pit]
        new = np.flatnonzero(
            (lane >= step.lane[load]) & (lane != self._top[pit]) & (left >= 0) & (loss < to_beat)
        )
        new = new[np.argsort(loss[new] / to_beat[new], kind="stable")]
        kept, dropped = np.split(new, [np.searchsorted(np.cumsum(width[load[new]]), most_pairs)])
        np.minimum.at(self._unexplored, pit[dropped], loss[dropped])
        self._steps.append(_Step(pit[kept], left[kept], loss[kept], lane[kept], load[kept]))

    def _best_loads(self) -> tuple[Floats, Floats]:
        ends, trucks = self._best[self._items.pit[self._tops]], np.zeros(len(self._items.pit))
        trucks[self._tops], load = ends["top_trucks"], ends["load"]
        for number in range(len(self._steps) - 1, 0, -1):
            step, here = self._steps[number], ends["step"] >= number
            trucks[step.lane[load[here]]] += 1
            load[here] = step.parent[load[here]]
        tonnes = trucks * self._items.size
        tonnes[ends["lane"]] += ends["tonnes"]
        trucks[ends["lane"]] += ends["tonnes"] > 0
        return tonnes, trucks
