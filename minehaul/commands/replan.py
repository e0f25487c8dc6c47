"""`minehaul replan`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer
from typer import Option

from instances.terms import Objective
from minehaul.commands.options import (
    Changes,
    CircuitLoads,
    Columns,
    Decimal,
    Encoding,
    Mine,
    ObjectiveName,
    Reader,
    RoutingName,
    Seed,
    parse_share,
)
from minehaul.commands.terminal import Exit, announce
from minehaul.planning.methods import METHODS
from minehaul.planning.workers import interrupts, pool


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
            help="A shovel, pit, crusher, truck or segment A..B that is down, and until when. Repeatable.",
        ),
    ] = None,
    move_minutes: Annotated[
        float | None, Option(metavar="N", help="Let placed shovels move, which takes this long.")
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
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write the rest: .json, .csv, .xlsx or .html. Repeatable."),
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds.  [default: 2.5; 6.5 past 50 trucks; 30 with --queues]"),
    ] = None,
    objective: ObjectiveName = None,
    routing: RoutingName = None,
    circuit_loads: CircuitLoads = None,
    seed: Seed = 0,
    log_columns: Annotated[
        Path | None, Option(metavar="FILE", help="The columns file of a cycle log given as --done.")
    ] = None,
    dates: Annotated[
        str | None, Option(metavar="ORDER", help="For that log: day-first, month-first or year-first.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    changes: Changes = None,
) -> None:
    """Plan the rest of a shift, and list the changes as radio calls."""
    pool.prestart(METHODS["auto"])  # solvers load while the mine is read

    from instances.files.done import read_done
    from instances.files.output import write_each
    from minehaul import replanner
    from minehaul.commands.progress import live_progress
    from minehaul.planning.solving import Interrupted
    from minehaul.reports import saving
    from minehaul.reports.plan.summary import print_result

    reader = Reader(
        routing, encoding, decimal, columns, changes, circuit_loads=circuit_loads, takes_rest=True
    )
    instance = reader.mine(mine, plan)
    given = reader.plan(plan, instance)
    earlier = reader.result(plan)
    at = replanner.parse_time(at, "at")
    options: dict[str, Any] = {
        "encoding": encoding,
        "decimal": decimal,
        "columns": log_columns,
        "dates": dates,
    }
    tipped = None if done is None else read_done(done, instance, given, at, **options)
    saving.check_targets(out or [], [path for path in (Path(mine), plan, done, log_columns) if path])
    try:
        with live_progress() as progress:
            result = replanner.replan(
                instance,
                earlier.replace(plan=given, routing=instance.routing) if earlier else given,
                at,
                done=tipped,
                down=down or (),
                move_minutes=move_minutes,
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
    with interrupts.held() as pressed:
        try:
            written = write_each(out or [], lambda path: saving.write_plan(instance, result, path))
        finally:
            print_result(instance, result)
        announce(*written)
    raise typer.Exit(Exit.after(result.status, pressed.is_set() or result.stopped_by == "interrupted"))
