"""What a solve says while it runs, if its caller asks for nothing."""

import sys
from collections.abc import Callable

from minehaul.planning.workers.supervisor import Progress

COMPILING = (
    "Compiling a search for its first use, which does not count against the time limit. "
    "`minehaul compile` does them all at once."
)


def compile_notice() -> Callable[[Progress], None]:
    """A progress callback that says nothing, except once that the kernels are being compiled."""
    pending = [COMPILING]

    def notice(state: Progress) -> None:
        if state.compiling and pending:
            print(pending.pop(), file=sys.stderr, flush=True)

    return notice
