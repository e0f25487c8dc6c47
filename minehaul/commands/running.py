"""What every command does around its own work: it guards its inputs, writes its outputs, and reports."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from minehaul.commands.reading import Reader
from minehaul.commands.terminal import Exit, announce
from minehaul.planning.workers import interrupts

if TYPE_CHECKING:
    from minehaul.reports.report import Report

_READER_OPTIONS = inspect.signature(Reader).parameters.values()


def runnable(command: Callable[..., None]) -> Callable[..., None]:
    """A command for Typer. No output of it replaces a file that it has opened.

    In place of a parameter `reader` it has the options of a `Reader`.
    """
    signature = inspect.signature(command)
    parameters = []
    for own in signature.parameters.values():
        if own.name == "reader":
            parameters += [field.replace(kind=own.kind) for field in _READER_OPTIONS]
        else:
            parameters.append(own)

    @wraps(command)
    def run(**given: Any) -> None:
        from instances.files.output import guarding_inputs

        if "reader" in signature.parameters:
            given["reader"] = Reader(*map(given.pop, Reader._fields))
        with guarding_inputs():
            command(**given)

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {own.name: own.annotation for own in parameters}
    return run


def publish(
    report: "Report",
    outs: Sequence[Path] | None,
    status: str = "",
    interrupted: bool = False,
    folders: Mapping[Path, Callable[[], list[Path]]] | None = None,
) -> None:
    """Write a report to each path, print it even if one fails, and end with the code for its `status`.

    Ctrl-C waits meanwhile. Each of `folders` has a function that fills it, and returns the files.
    """
    from instances.files.output import write_each

    folders = folders or {}
    written = []

    def write(path: Path) -> None:
        if path in folders:
            written.extend(folders[path]())
        else:
            report.save(path)
            written.append(path)

    with interrupts.held() as pressed:
        try:
            write_each([*(outs or ()), *folders], write)
        finally:
            report.show()
        announce(*written)
    raise typer.Exit(Exit.after(status, interrupted or pressed.is_set()))
