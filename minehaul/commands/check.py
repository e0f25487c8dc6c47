"""`minehaul check`."""

from pathlib import Path
from typing import Annotated

import typer

from minehaul.commands.options import (
    Changes,
    CircuitLoads,
    Columns,
    Decimal,
    Encoding,
    Mine,
    Reader,
    RoutingName,
)
from minehaul.commands.terminal import Exit


def check(
    mine: Mine,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan as .json, .csv or .xlsx.")],
    routing: RoutingName = None,
    circuit_loads: CircuitLoads = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    changes: Changes = None,
) -> None:
    """Recompute a plan's cost and CO2, and list the rules that it breaks."""
    from instances import checker
    from instances.situation import Situation
    from minehaul.reports.plan.summary import print_check

    reader = Reader(
        routing, encoding, decimal, columns, changes, circuit_loads=circuit_loads, takes_rest=True
    )
    instance = reader.mine(mine, plan)
    given = reader.plan(plan, instance)
    rest = reader.rest(plan)
    account = checker.check_rest(Situation(instance, rest), given) if rest else checker.check(instance, given)
    print_check(instance, given, account, rest)
    raise typer.Exit(Exit.DONE if account.feasible else Exit.BROKEN_RULE)
