"""Ctrl-C and SIGTERM: both stop a search, and both wait while its plan is checked and written."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


def sigterm_as_ctrl_c() -> AbstractContextManager[None]:
    """For commands only, since a library leaves its host's signals alone."""
    return _handling(signal.SIGTERM, signal.SIG_DFL, _terminate)


@contextmanager
def held() -> Iterator[threading.Event]:
    """Yield a flag that SIGTERM or a first Ctrl-C sets instead of raising. A second Ctrl-C raises."""
    pressed = threading.Event()

    def note(number: int, _: object) -> None:
        pressed.set()
        if number == signal.SIGINT:
            signal.signal(number, signal.default_int_handler)

    with (
        _handling(signal.SIGINT, signal.default_int_handler, note),
        _handling(signal.SIGTERM, _terminate, note),
    ):
        yield pressed


def _terminate(*_: object) -> None:
    signal.signal(signal.SIGTERM, lambda *_: None)  # `timeout` sends it twice, and what insists sends SIGKILL
    raise KeyboardInterrupt


@contextmanager
def _handling(number: int, usual: object, handler: Callable[[int, object], None]) -> Iterator[None]:
    """Take the place of the `usual` handler, and of no other."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(number) != usual:
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)
