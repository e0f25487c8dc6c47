"""How finely a program takes each of its periods."""

from __future__ import annotations

from typing import Literal, NamedTuple

from models.form.lanes import Floats, Ints
from models.periods.horizon import Horizon, Period

Detail = Literal[
    "totals",  # only what the stage's periods haul together, and which faces each shovel visits in them
    "stays",  # one period, with its stays in order and its trips as fractions
    "trucks",  # one period, with whole trucks and trips as well
]


class Stage(NamedTuple):
    """Some periods that follow each other."""

    periods: range
    detail: Detail
    whole: bool = True
    """Whether its stays are whole numbers, and a face is either finished or not."""
    turns: Ints | None = None
    """By shovel and pit, the only stays that it has: 1 for a shovel's first, and so on. By default any."""
    shares: Floats | None = None
    """For whole trucks, the part of the period in which each stay's trips must fit. By default any."""

    def alike(self, horizon: Horizon) -> list[tuple[Period, int]]:
        """One of each kind of period in it, and how many there are of that kind."""
        kinds: dict[bytes, list[Period]] = {}
        for number in self.periods:
            period = horizon.periods[number]
            kinds.setdefault(period.likeness if len(self.periods) > 1 else b"", []).append(period)
        return [(own[0], len(own)) for own in kinds.values()]


class Block(NamedTuple):
    """The columns and rows of one period's lane model."""

    period: Period
    weight: int
    """The number of periods for which it stands."""
    lanes: Ints
    trips: Ints
    """The column of each of those lanes' trips."""
    trucks: Ints
    rows: Ints
    """Beginning with those of the form."""


def one(period: int) -> range:
    """A stage's periods, when it has only this."""
    return range(period, period + 1)
