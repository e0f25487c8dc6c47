"""The one clock by which every budget of seconds is kept. It stands still while kernels are compiled."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf


class _Pauses:
    """The time for which this process has waited for kernels, and who is told when a wait begins and ends."""

    def __init__(self) -> None:
        self.total = 0.0
        self.since: float | None = None
        self.reasons = 0
        self.watchers: list[Callable[[bool], None]] = []
        self.lock = threading.Lock()


_pauses = _Pauses()


def pause() -> None:
    """Stop every clock of this process, until `resume` has been called as often as this."""
    with _pauses.lock:
        _pauses.reasons += 1
        _pauses.since = _pauses.since or time.monotonic()
    for watcher in _pauses.watchers:
        watcher(True)


def resume() -> None:
    """Start them again."""
    with _pauses.lock:
        _pauses.reasons -= 1
        if _pauses.since is not None and not _pauses.reasons:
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
    with _pauses.lock:
        return (_pauses.since or time.monotonic()) - _pauses.total


class Clock:
    """A time limit, and how much of it is spent."""

    def __init__(self, limit: float = inf, spent: float = 0.0) -> None:
        self.limit = limit
        self._origin = _working_seconds() - spent

    def seconds(self) -> float:
        """Time spent so far."""
        return _working_seconds() - self._origin

    def left(self) -> float:
        """Time until the limit, and 0 after it."""
        return max(0.0, self.limit - self.seconds())

    def within(self, seconds: float) -> Clock:
        """A clock for one step, which starts now and ends no later than this one."""
        return Clock(min(seconds, self.left()))
