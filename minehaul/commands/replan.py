"""`minehaul replan`."""

from pathlib import Path
from typing import Annotated, cast

import typer
from typer import Option

from instances.terms import OBJECTIVE, Objective
from minehaul.commands.options import (
    LogColumns,
    LogDates,
    Mine,
    ObjectiveName,
    PlanOutputs,
    Seed,
    parse_share,
)
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish
from minehaul.planning.methods import METHODS


def replan(
    mine: Mine,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The shift's plan as .json, .csv or .xlsx.")],
    at: Annotated[str, Option(metavar="HH:MM", help="The time of day from which to plan.")],
    done: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The loads tipped so far: a plan's table or a cycle log.  [default: those of the plan]",
        ),
    ] = None,
    down: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[=HH:MM]",
            help="A shovel, face, destination, truck, charger, trolley line or segment A..B that is down, "
            "and until when. Repeatable.",
        ),
    ] = None,
    move_minutes: Annotated[
        float | None,
        Option(metavar="N", help="How long any placed shovel takes to move.  [default: its own]"),
    ] = None,
    off_grade: Annotated[
        bool, Option("--off-grade", help="Keep tonnes before blends, where the two conflict.")
    ] = False,
    period: Annotated[
        str | None, Option(metavar="NAME", help="The period that is under way.  [default: the first]")
    ] = None,
    keep_routes: Annotated[
        str | None,
        Option(
            metavar="5%",
            help="What may be given up to move fewer trucks.  [default: 100%; 5% with goals or prices]",
        ),
    ] = None,
    queues: Annotated[bool, Option("--queues", help="Find a plan that holds up once trucks queue.")] = False,
    variation: Annotated[
        float | None, Option(metavar="V", help="How much times vary.  [default: 0.15]")
    ] = None,
    out: PlanOutputs = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds.  [default: 5; 10 past 50 trucks; 30 with --queues]"),
    ] = None,
    objective: ObjectiveName = None,
    seed: Seed = 0,
    log_columns: LogColumns = None,
    dates: LogDates = None,
    *,
    reader: Reader,
) -> None:
    """Plan the rest of a shift, and list the changes as radio calls."""
    from minehaul.planning.workers import pool

    pool.prestart(METHODS["auto"])  # solvers load while the mine is read

    from instances.files.done import read_done
    from instances.files.output import check_outputs
    from minehaul import replanner
    from minehaul.commands.progress import live_progress
    from minehaul.planning.solving import Interrupted
    from minehaul.reports.plan.report import plan_report
    from minehaul.reports.report import PLAN_SUFFIXES

    instance = reader.mine(mine, plan, takes_rest=True)
    given = reader.plan(plan, instance)
    earlier = reader.result(plan)
    planned = earlier.replace(plan=given, routing=instance.routing) if earlier else given
    objective = objective or reader.made_under(plan).get(OBJECTIVE)
    at = replanner.parse_time(at, "at")
    tipped = None
    if done is not None:
        tipped = read_done(
            done,
            *replanner.one_shift(instance, planned, period),
            at,
            columns=log_columns,
            dates=dates,
            encoding=reader.encoding,
            decimal=reader.decimal,
        )
    check_outputs(out or (), PLAN_SUFFIXES)
    try:
        with live_progress() as progress:
            result = replanner.replan(
                instance,
                planned,
                at,
                done=tipped,
                down=down or (),
                move_minutes=move_minutes,
                off_grade=off_grade,
                period=period,
                keep_routes=parse_share("--keep-routes", keep_routes),
                objective=cast(Objective | None, objective),
                queues=queues,
                variation=variation,
                time_limit=time_limit,
                seed=seed,
                progress=progress,
            )
    except Interrupted as interruption:
        result = interruption.result
    publish(plan_report(instance, result), out, result.status, result.stopped_by == "interrupted")
