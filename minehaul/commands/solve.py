"""`minehaul solve`."""

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

from instances.terms import Objective
from minehaul.commands.options import MethodName, Mine, ObjectiveName, PlanOutputs, Seed, parse_share
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish
from minehaul.planning.methods import lookup
from minehaul.planning.settings import Settings

_FREE_READING = 0.7  # seconds of loading and reading that do not count against the time limit
_FREE_WRITING = 0.3


def _in(group: str, metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel=group)


_STOPPING = "When to stop"
_EARLIER = "Earlier plans"
_QUEUES = "Queues"
_SEARCHES = "The paper's searches"


def solve(
    mine: Mine,
    out: PlanOutputs = None,
    method: MethodName = "auto",
    objective: ObjectiveName = None,
    *,
    reader: Reader,
    nearest: Annotated[
        bool, Option("--nearest", help="If no plan keeps every limit, give the nearest.")
    ] = False,
    why: Annotated[
        str | None, Option(metavar="FACE", help="Say why a face is not dug, and what digging it would cost.")
    ] = None,
    period: Annotated[
        str | None, Option(metavar="NAME", help="The period whose line-up is given.  [default: the first]")
    ] = None,
    seed: Seed = 0,
    time_limit: Annotated[float | None, _in(_STOPPING, "S", "Seconds.  [default: 60]")] = None,
    gap: Annotated[str | None, _in(_STOPPING, "1%", "Stop once this gap is certified.")] = None,
    evaluations: Annotated[int | None, _in(_STOPPING, "N", "A heuristic's budget.")] = None,
    start: Annotated[Path | None, _in(_EARLIER, "PLAN", "Begin from an earlier plan.")] = None,
    keep_routes: Annotated[
        str | None, _in(_EARLIER, "1%", "With --start, move the fewest trucks within this extra cost.")
    ] = None,
    baseline: Annotated[Path | None, _in(_EARLIER, "PLAN", "Show the savings against a plan.")] = None,
    queues: Annotated[
        bool, _in(_QUEUES, "", "Find a plan that holds up once trucks queue.", "--queues")
    ] = False,
    variation: Annotated[float | None, _in(_QUEUES, "V", "How much times vary.  [default: 0.15]")] = None,
    decoder: Annotated[
        str | None,
        _in(
            _SEARCHES,
            "NAME",
            "priorities, prices or rounding.  [default: rounding; the others if that finds no plan]",
        ),
    ] = None,
    wolves: Annotated[int | None, _in(_SEARCHES, "N", "Size of the pack.  [default: 100]")] = None,
    generations: Annotated[int | None, _in(_SEARCHES, "N", "Generations.  [default: 100]")] = None,
    migration: Annotated[
        float | None, _in(_SEARCHES, "P", "AGWO's chance of migration.  [default: 0.25]")
    ] = None,
    equation_22: Annotated[
        str | None, _in(_SEARCHES, "FORM", "AGWO's equation 22 as described, or printed.", "--equation-22")
    ] = None,
) -> None:
    """Plan a mine, and say how far from optimal the plan can be."""
    from minehaul.planning.workers import pool

    began = time.monotonic()
    given = {"wolves": wolves, "generations": generations, "migration": migration, "equation_22": equation_22}
    options = {name: value for name, value in {**given, "decoder": decoder}.items() if value is not None}
    settings = Settings(
        method,
        cast(Objective | None, objective),
        time_limit,
        seed,
        evaluations,
        parse_share("--gap", gap),
        options,
        queues,
        variation,
        parse_share("--keep-routes", keep_routes),
        nearest,
        why=why,
    )
    pool.prestart(lookup(method))  # solvers load while the mine is read

    from instances.files.output import check_outputs
    from instances.handover import period_named, still_to_come
    from minehaul import api
    from minehaul.commands.progress import live_progress
    from minehaul.planning import solving
    from minehaul.reports import saving
    from minehaul.reports.report import PLAN_SUFFIXES
    from minehaul.reports.week.report import result_report

    instance = reader.mine(mine, start)
    earlier = None if start is None else reader.plan(start, instance, former_names=True)
    usual = None if baseline is None else reader.plan(baseline, instance)
    if usual is not None and instance.periods:
        usual = still_to_come(instance, usual)
    period_named(instance, period)  # refuses an unknown one before the solve
    check_outputs(out or (), PLAN_SUFFIXES)

    spent = max(0.0, time.monotonic() - began - _FREE_READING)
    writing = saving.writing_seconds(instance, out or [])
    if writing > _FREE_WRITING and math.isfinite(settings.seconds):
        kept_back = min(writing - _FREE_WRITING, settings.seconds / 2)
        settings = replace(settings, time_limit=max(settings.seconds - kept_back, 0.001))
    try:
        with live_progress() as progress:
            result = api.plan(instance, settings, earlier, progress, spent)
    except solving.Interrupted as interruption:
        result = interruption.result
    report = result_report(instance, result, usual, period)
    publish(report, out, result.status, result.stopped_by == "interrupted")
