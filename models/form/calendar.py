"""The minutes that delays leave open."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from instances.mine import Instance


class Calendar:
    """The shift, cut wherever a delay begins or ends, so that overlaps count once."""

    def __init__(self, mine: Instance) -> None:
        self._shift = mine.shift_minutes or np.inf
        self._delays = mine.delays
        times = [mine.shift_start, *(delay.start for delay in mine.delays)]
        minutes = np.array([time.split(":") for time in times], dtype=float) @ [60, 1]
        begins = (minutes[1:] - minutes[0]) % (24 * 60)
        ends = np.minimum(begins + [delay.minutes for delay in mine.delays], self._shift)
        cuts = np.union1d(begins, ends)
        self._lengths = np.diff(cuts)
        self._covers = (begins[:, None] <= cuts[:-1]) & (cuts[1:] <= ends[:, None])

    def open(self, *names: str) -> float:
        """The minutes in which none of these is stopped."""
        own = [delay.stops is None or any(name in delay.stops for name in names) for delay in self._delays]
        return float(self._shift - self._lengths @ self._covers[own].any(axis=0)) if own else self._shift
