"""Live progress on a terminal. When standard error is piped there is none."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from minehaul.api import COMPILING, compile_notice
from validation.reporting.formats import percent_gap
from validation.runs.supervisor import Progress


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
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(
        console=Console(stderr=True), transient=True, refresh_per_second=5, redirect_stdout=False
    ) as live:
        yield lambda state: live.update(Text(_line(state)))
