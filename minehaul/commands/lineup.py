"""`minehaul lineup`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from minehaul.commands.options import Mine, PlanFile
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish


def lineup(
    mine: Mine,
    plan: PlanFile,
    period: Annotated[str | None, Option(metavar="NAME", help="The period.  [default: the first]")] = None,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write it: .html or .xlsx, or its loads as .csv or .json. Repeatable."),
    ] = None,
    *,
    reader: Reader,
) -> None:
    """Give the line-up and the cards of one shift of a saved plan, without solving again."""
    from instances.files.output import check_outputs
    from minehaul.reports.report import PLAN_SUFFIXES
    from minehaul.reports.week.period import line_up_report

    instance = reader.mine(mine, plan)
    given = reader.plan(plan, instance)
    check_outputs(out or (), PLAN_SUFFIXES)
    publish(line_up_report(instance, given, period, reader.variation(plan)), out)
