"""`minehaul frontier`."""

import time
from pathlib import Path
from typing import Annotated

from typer import Option

from instances.errors import InputError
from minehaul.commands.options import MethodName, Mine, Seed
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish
from minehaul.planning.methods import lookup
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings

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
    *,
    reader: Reader,
) -> None:
    """Trade cost against CO2, from the cheapest plan to the cleanest."""
    from minehaul.planning.workers import pool

    began = time.monotonic()
    outs = out or []
    settings = Settings(method, time_limit=time_limit, seed=seed)
    pool.prestart(lookup(method))  # solvers load while the mine is read

    from instances.files.output import check_outputs, make_folder
    from minehaul.commands.progress import live_progress
    from minehaul.planning.frontiers import stepping
    from minehaul.reports import saving
    from minehaul.reports.frontier.report import frontier_report
    from minehaul.reports.report import FRONTIER_SUFFIXES, PLAN_SUFFIXES

    if (suffix := f".{plan_format.lower().removeprefix('.')}") not in PLAN_SUFFIXES:
        raise InputError(f"--plan-format: must be xlsx, csv, json or html (got {plan_format!r})")
    stepping.check_points(points)
    instance = reader.mine(mine)
    writing = _PICTURE_SECONDS if any(path.suffix.lower() in (".png", ".html") for path in outs) else 0.0
    targets = []
    if plans is not None:
        make_folder(plans)
        targets = saving.plan_paths(plans, suffix, points)
        writing += saving.writing_seconds(instance, targets[:points])
    check_outputs([*outs, *targets], FRONTIER_SUFFIXES)

    spent = max(0.0, time.monotonic() - began - _FREE_READING)
    try:
        with live_progress() as progress:
            found = stepping.trace(instance, settings, points, progress, spent, min(writing, time_limit / 2))
    except stepping.FrontierInterrupted as interruption:
        found = interruption.frontier
    folders = {plans: lambda: saving.write_plans(instance, found, plans, suffix)} if plans else {}
    publish(frontier_report(instance, found), outs, found.outcome, found.stopped_by == "interrupted", folders)
