"""`minehaul frontier`."""

import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from instances.errors import InputError
from minehaul.commands.options import (
    Changes,
    CircuitLoads,
    Columns,
    Decimal,
    Encoding,
    MethodName,
    Mine,
    Reader,
    RoutingName,
    Seed,
)
from minehaul.commands.terminal import Exit, announce
from minehaul.planning.methods import lookup
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.workers import interrupts, pool

_FREE_READING = 0.5  # seconds of loading and reading that do not count against the time limit
_PICTURE_SECONDS = 2.0


def frontier(
    mine: Mine,
    method: MethodName = "auto",
    points: Annotated[int, Option(metavar="N", help="The most plans to find, with both ends.")] = 8,
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds, for all the points together.")
    ] = DEFAULT_TIME_LIMIT,
    seed: Seed = 0,
    out: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help="Write the table and chart: .html, .xlsx, .png, .csv or .json. Repeatable."
        ),
    ] = None,
    plans: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Write each point's plan here, in place of an earlier frontier's."),
    ] = None,
    plan_format: Annotated[
        str, Option(metavar="xlsx|csv|json|html", help="The form of those plans.")
    ] = "xlsx",
    routing: RoutingName = None,
    circuit_loads: CircuitLoads = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    changes: Changes = None,
) -> None:
    """Trade cost against CO2, from the cheapest plan to the cleanest."""
    began = time.monotonic()
    outs = out or []
    settings = Settings(method, time_limit=time_limit, seed=seed)
    pool.prestart(lookup(method))  # solvers load while the mine is read

    from instances.files.output import make_folder, write_each
    from minehaul.commands.progress import live_progress
    from minehaul.planning.frontiers import stepping
    from minehaul.reports import saving
    from minehaul.reports.frontier.summary import print_frontier

    if (suffix := f".{plan_format.lower().removeprefix('.')}") not in saving.PLAN_SUFFIXES:
        raise InputError(f"--plan-format: must be xlsx, csv, json or html (got {plan_format!r})")
    stepping.check_points(points)
    instance = Reader(routing, encoding, decimal, columns, changes, circuit_loads=circuit_loads).mine(mine)
    writing = _PICTURE_SECONDS * any(path.suffix.lower() in (".png", ".html") for path in outs)
    targets = []
    if plans is not None:
        make_folder(plans)
        targets = saving.plan_paths(plans, suffix, points)
        writing += saving.writing_seconds(instance, targets[:points])
    saving.check_targets([*outs, *targets], [Path(mine)], saving.FRONTIER_SUFFIXES)

    spent = max(0.0, time.monotonic() - began - _FREE_READING)
    try:
        with live_progress() as progress:
            found = stepping.trace(instance, settings, points, progress, spent, min(writing, time_limit / 2))
    except stepping.FrontierInterrupted as interruption:
        found = interruption.frontier

    def write(path: Path) -> None:
        if path == plans:
            saving.write_plans(instance, found, path, suffix)
        else:
            saving.write_frontier(instance, found, path)

    with interrupts.held() as pressed:
        try:
            written = write_each([*outs, plans] if plans else outs, write)
        finally:
            print_frontier(instance, found)
        for path in written:
            announce(*saving.plan_paths(path, suffix, len(found.points)) if path == plans else [path])
    raise typer.Exit(Exit.after(found.outcome, pressed.is_set() or found.stopped_by == "interrupted"))
