"""The minutes that delays leave open."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from models.form.lanes import Flags, Floats

if TYPE_CHECKING:
    from instances.mine import Instance


class Calendar:
    """The shift, cut wherever a delay begins or ends, so that overlaps count once."""

    def __init__(self, mine: Instance) -> None:
        self._shift = mine.shift_minutes or np.inf
        self._stopping: dict[str | None, list[int]] = {None: []}
        for number, delay in enumerate(mine.delays):
            for name in (None,) if delay.stops is None else delay.stops:
                self._stopping.setdefault(name, []).append(number)
        times = [mine.shift_start, *(delay.start for delay in mine.delays)]
        minutes = np.array([time.split(":") for time in times], dtype=float) @ [60, 1]
        begins = (minutes[1:] - minutes[0]) % (24 * 60)
        ends = np.minimum(begins + [delay.minutes for delay in mine.delays], self._shift)
        cuts = np.union1d(begins, ends)
        self._lengths = np.diff(cuts)
        self._covers = (begins[:, None] <= cuts[:-1]) & (cuts[1:] <= ends[:, None])

    def open(self, *names: str) -> float:
        """The minutes in which none of these is stopped."""
        return float(self._shift - self._lengths @ self._stopped(names))

    def lost(self, sites: Iterable[Iterable[str]], trucks: Iterable[Iterable[str]]) -> Floats:
        """By site and truck, each given by its names: the minutes in which only the site is stopped."""
        standing = np.array([self._stopped(names) for names in sites])
        working = ~np.array([self._stopped(names) for names in trucks])
        minutes: Floats = (standing * self._lengths) @ working.T
        return minutes

    def _stopped(self, names: Iterable[str]) -> Flags:
        own = [number for name in (None, *names) for number in self._stopping.get(name, ())]
        return np.asarray(self._covers[own].any(axis=0))
