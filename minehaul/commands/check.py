"""`minehaul check`."""

import typer

from minehaul.commands.options import Mine, PlanFile
from minehaul.commands.reading import Reader
from minehaul.commands.terminal import Exit


def check(mine: Mine, plan: PlanFile, reader: Reader) -> None:
    """Recompute a plan's cost and CO2, and list the rules that it breaks."""
    from instances import checker
    from instances.checker.rest import shift_mine
    from instances.situation import Situation
    from minehaul.reports.plan.report import check_sections
    from minehaul.reports.rendering.text import show
    from minehaul.reports.week.report import check_sections as check_periods

    instance = reader.mine(mine, plan, takes_rest=True)
    given = reader.plan(plan, instance)
    rest = reader.rest(plan)
    instance = shift_mine(instance, rest)
    account = checker.check_rest(Situation(instance, rest), given) if rest else checker.check(instance, given)
    if instance.periods:
        show(check_periods(instance, given, account))
    else:
        show(check_sections(instance, given, account, rest))
    raise typer.Exit(Exit.DONE if account.feasible else Exit.BROKEN_RULE)
