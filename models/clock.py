"""The one clock by which every budget of seconds is kept. It stands still while kernels are compiled."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf


class _Pauses:
    """The time that this process has spent on compiling, and who is told when it begins and ends."""

    def __init__(self) -> None:
        self.total = 0.0
        self.since: float | None = None
        self.watchers: list[Callable[[bool], None]] = []


_pauses = _Pauses()


def pause() -> None:
    """Stop every clock of this process."""
    _pauses.since = time.monotonic()
    for watcher in _pauses.watchers:
        watcher(True)


def resume() -> None:
    """Start them again."""
    if _pauses.since is not None:
        _pauses.total += time.monotonic() - _pauses.since
        _pauses.since = None
        for watcher in _pauses.watchers:
            watcher(False)


@contextmanager
def watching(watcher: Callable[[bool], None]) -> Iterator[None]:
    """Within the block, call `watcher` with True as the clocks stop, and with False as they start again."""
    _pauses.watchers.append(watcher)
    try:
        yield
    finally:
        _pauses.watchers.remove(watcher)


def _working_seconds() -> float:
    return (_pauses.since or time.monotonic()) - _pauses.total


class Clock:
    """A time limit, and how much of it is spent."""

    def __init__(
        self, limit: float = inf, spent: float = 0.0, now: Callable[[], float] = _working_seconds
    ) -> None:
        self.limit = limit
        self._now = now
        self._origin = now() - spent
        self._outermost = self

    def seconds(self) -> float:
        """Time spent so far."""
        return self._now() - self._origin

    def left(self) -> float:
        """Time until the limit, and 0 after it."""
        return max(0.0, self.limit - self.seconds())

    def within(self, seconds: float) -> Clock:
        """A clock for one step, which starts now and ends no later than this one."""
        inner = Clock(min(seconds, self.left()), now=self.seconds)
        inner._outermost = self._outermost
        return inner

    def give_back(self, seconds: float) -> None:
        """Take time that another process spent on compiling off this clock, and those in and around it."""
        self._outermost._origin += seconds
