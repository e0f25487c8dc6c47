"""What every command shares: exit codes, and errors and notices without a traceback."""

import atexit
import errno
import gc
import io
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any

from instances.errors import InputError, InputNotice, SolverError, printable
from minehaul.planning.workers import interrupts


class Exit(IntEnum):
    """The exit codes."""

    DONE = 0
    BROKEN_RULE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    UNTRUSTED = 5
    INTERRUPTED = 130

    @classmethod
    def after(cls, status: str, interrupted: bool) -> "Exit":
        """The code for a search that ended in this way."""
        ended = {"infeasible": cls.INFEASIBLE, "no_plan": cls.NO_PLAN}.get(status, cls.DONE)
        return cls.INTERRUPTED if interrupted else ended


def announce(*paths: Path) -> None:
    """Say that files were written."""
    for path in paths:
        print(f"Wrote {printable(str(path))}")


def say(label: str, text: str) -> None:
    """Write lines to standard error. The text stays text, whatever a user's file put in it."""
    for line in text.split("\n"):
        print(f"{label}: {printable(line)}", file=sys.stderr, flush=True)


@contextmanager
def routine_notices_held(source: str, hold: bool = True) -> Iterator[None]:
    """Of the notices on reading a mine, pass on those that could change the plan, and count the rest.

    If the mine is refused, all are shown, since any may tell why.
    """
    from minehaul.formats import counted

    show = warnings.showwarning
    held: list[tuple[Any, ...]] = []

    def sort_out(message: Warning | str, *place: Any) -> None:
        if hold and isinstance(message, InputNotice) and not message.could_change_plan:
            held.append((message, *place))
        else:
            show(message, *place)

    with warnings.catch_warnings():
        warnings.showwarning = sort_out  # type: ignore[assignment]
        try:
            yield
        except InputError:
            for notice in held:
                show(*notice)
            raise
    if held:
        say("note", f"{source}: `minehaul describe` has {counted(len(held), 'more note')} on how it was read")


class _Pipe(io.FileIO):
    """A standard stream whose reader may leave early, as `head` does, without changing the exit code."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            return len(data)


def run_app(app: Callable[..., Any]) -> None:
    """Run a command line."""
    atexit.register(gc.freeze)  # or Python would search the loaded libraries for garbage before it ends
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream and stream is getattr(sys, f"__{name}__") and not stream.isatty():
            pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
            setattr(sys, name, stream := io.TextIOWrapper(pipe, stream.encoding, line_buffering=True))
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console's code page may lack a name's letters
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, InputNotice):
            say("note", str(message))
        else:
            show_other(message, category, *place, **more)

    with warnings.catch_warnings(), interrupts.sigterm_as_ctrl_c():
        warnings.simplefilter("always", InputNotice)
        warnings.showwarning = show
        try:
            app(windows_expand_args=False)  # a * or ~ in an argument stays as it was typed
        except (InputError, SolverError) as error:
            say("error", str(error))
            sys.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.UNTRUSTED)
        except KeyboardInterrupt:
            sys.exit(Exit.INTERRUPTED)
