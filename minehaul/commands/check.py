"""`minehaul check`."""

from pathlib import Path
from typing import Annotated

import typer

from minehaul.commands.options import Decimal, Encoding, Mine, RoutingName, as_planned, made_under, read_mine
from minehaul.commands.terminal import Exit


def check(
    mine: Mine,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan as .json, .csv or .xlsx.")],
    routing: RoutingName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Recompute a plan's cost and CO2, and list the rules that it breaks."""
    from instances import checker, files
    from minehaul.reports.plan.summary import print_check

    instance = as_planned(read_mine(mine, routing, encoding, decimal), made_under(plan, encoding), routing)
    given = files.read_plan(plan, instance, encoding=encoding, decimal=decimal)
    account = checker.check(instance, given)
    print_check(instance, given, account)
    raise typer.Exit(Exit.DONE if account.feasible else Exit.BROKEN_RULE)
