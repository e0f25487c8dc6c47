"""What every command shares: exit codes, and errors and notices without a traceback."""

import io
import sys
import warnings
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from instances.errors import InputError, InputNotice, SolverError, printable


class Exit(IntEnum):
    """The exit codes."""

    DONE = 0
    BROKEN_RULE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    UNTRUSTED = 5
    INTERRUPTED = 130


def say(label: str, text: str) -> None:
    """Write lines to standard error. The text stays text, whatever a user's file put in it."""
    for line in text.split("\n"):
        print(f"{label}: {printable(line)}", file=sys.stderr, flush=True)


class _Pipe(io.FileIO):
    """Standard output whose reader may leave early, as `head` does, without changing the exit code."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def run_app(app: Callable[[], Any]) -> None:
    """Run a command line."""
    usual: Any = sys.__stdout__
    redirected = sys.stdout is not usual
    if usual and not redirected and not usual.isatty():
        pipe = _Pipe(usual.fileno(), "w", closefd=False)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(pipe), usual.encoding, line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console's code page may lack a name's letters
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, InputNotice):
            say("note", str(message))
        else:
            show_other(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputNotice)
        warnings.showwarning = show
        try:
            app()
        except (InputError, SolverError) as error:
            say("error", str(error))
            sys.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.UNTRUSTED)
        except KeyboardInterrupt:
            sys.exit(Exit.INTERRUPTED)
