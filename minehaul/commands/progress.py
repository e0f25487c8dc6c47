"""Live progress on a terminal. A solve shows none when standard error is piped."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from minehaul.formats import percent_gap
from minehaul.planning.progress import COMPILING, compile_notice
from minehaul.planning.workers.supervisor import Progress

_PIPED_EVERY = 3  # seconds


def _line(state: Progress) -> str:
    parts = [
        f"{state.seconds:5.1f} s",
        "no plan yet" if state.value is None else f"best plan {state.value:,.2f}",
    ]
    parts += [f"bound {state.bound:,.2f}"] if state.bound is not None else []
    parts += [f"gap {percent_gap(state.gap)}"] if state.gap is not None and state.gap < math.inf else []
    return "   ".join(parts) + (f"\n{COMPILING}" if state.compiling else "")


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """Yield the callback that shows the time, the best plan, the bound and the gap."""
    if not sys.stderr.isatty():
        yield compile_notice()
        return
    with live_line() as show:
        yield lambda state: show(_line(state))


@contextmanager
def live_line() -> Iterator[Callable[[str], None]]:
    """Yield the callback that shows one changing line. A pipe gets a line every few seconds."""
    if not sys.stderr.isatty():
        shown_at = time.monotonic()

        def now_and_then(line: str) -> None:
            nonlocal shown_at
            if time.monotonic() > shown_at + _PIPED_EVERY:
                shown_at = time.monotonic()
                print(line, file=sys.stderr, flush=True)

        yield now_and_then
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(
        console=Console(stderr=True), transient=True, refresh_per_second=5, redirect_stdout=False
    ) as live:
        yield lambda line: live.update(Text(line))
