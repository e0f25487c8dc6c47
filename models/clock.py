"""The one clock by which every budget of seconds is kept."""

from __future__ import annotations

import time
from math import inf


class Clock:
    """A time limit, and how much of it is spent. Time given back, as for compiling, does not count."""

    def __init__(self, limit: float = inf, spent: float = 0.0) -> None:
        self.limit = limit
        self._origin = time.monotonic() - spent

    def seconds(self) -> float:
        """Time spent so far."""
        return time.monotonic() - self._origin

    def left(self) -> float:
        """Time until the limit, and 0 after it."""
        return max(0.0, self.limit - self.seconds())

    def within(self, seconds: float) -> Clock:
        """A clock for one step, which starts now and ends no later than this one."""
        return Clock(min(seconds, self.left()))

    def give_back(self, seconds: float) -> None:
        """Take time that has passed off the clock."""
        self._origin += seconds
