"""`minehaul simulate`."""

from typing import Annotated, Any

from typer import Option

from minehaul.commands.options import Mine, PlanFile, Reports, Seed
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish


def simulate(
    mine: Mine,
    plan: PlanFile,
    variation: Annotated[
        float | None,
        Option(
            metavar="V",
            help="How much each loading, drive and tipping varies.  [default: the plan's, or 0.15]",
        ),
    ] = None,
    runs: Annotated[
        int | None, Option(metavar="N", help="Shifts to play.  [default: 200, and fewer for a large plan]")
    ] = None,
    seed: Seed = 0,
    dispatch: Annotated[
        str,
        Option(
            metavar="plan|live", help="Follow the plan, or give each truck its next load when it is free."
        ),
    ] = "plan",
    period: Annotated[
        str | None, Option(metavar="NAME", help="Play only this period.  [default: every period]")
    ] = None,
    out: Reports = None,
    *,
    reader: Reader,
) -> None:
    """Play a plan through shifts with queues, and say what it delivers."""
    from instances.files.output import check_outputs
    from minehaul import simulator
    from minehaul.reports.report import SUFFIXES
    from minehaul.reports.week.played import played_report
    from models.simulation import layout

    instance = reader.mine(mine, plan, takes_rest=True)
    if variation is None:
        variation = reader.variation(plan)
    layout.shift_of(instance)
    rows = reader.plan(plan, instance)
    check_outputs(out or (), SUFFIXES)
    options: dict[str, Any] = {"variation": variation, "runs": runs, "seed": seed, "dispatch": dispatch}
    played = simulator.simulate(instance, rows, rest=reader.rest(plan), period=period, **options)
    publish(played_report(instance, played), out)
