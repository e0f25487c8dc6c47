"""`minehaul next`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from minehaul.commands.options import LogColumns, LogDates, Mine, PlanFile
from minehaul.commands.reading import Reader
from minehaul.commands.terminal import announce


def next_shift(
    mine: Mine,
    plan: PlanFile,
    out: Annotated[Path, Option(metavar="FILE", help="The new mine: .json, .xlsx, or a folder for CSV.")],
    done: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The loads that were hauled: a plan's table or a cycle log.  [default: those of the plan]",
        ),
    ] = None,
    log_columns: LogColumns = None,
    dates: LogDates = None,
    *,
    reader: Reader,
) -> None:
    """Write the mine as it stands after its first shift, ready to be planned again."""
    from instances import files
    from instances.files.done import read_done
    from instances.files.output import refuse_inputs
    from minehaul.reports.rendering.text import show
    from minehaul.reports.week import handover
    from minehaul.roller import roll, whole_plan

    instance = reader.mine(mine, plan, takes_rest=True)
    result = reader.result(plan)
    given = reader.plan(plan, instance)
    if result and (result.rest or result.plan is None):
        given = whole_plan(instance, result)
    hauled = None
    if done is not None:
        orders = result if result and result.rest else given
        hauled = read_done(
            done,
            instance,
            orders,
            columns=log_columns,
            dates=dates,
            encoding=reader.encoding,
            decimal=reader.decimal,
        )
    refuse_inputs(out)
    rolled = roll(instance, given, hauled)
    files.write(rolled.mine, out)
    show(handover.sections(instance, given, rolled, is_planned=done is None))
    announce(out)
