"""`minehaul simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from instances.terms import VARIATION
from minehaul.commands.options import (
    Changes,
    CircuitLoads,
    Columns,
    Decimal,
    Encoding,
    Mine,
    Reader,
    Reports,
    RoutingName,
    Seed,
    parse_number,
)
from minehaul.commands.terminal import Exit, announce
from minehaul.planning.workers import interrupts


def simulate(
    mine: Mine,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan as .json, .csv or .xlsx.")],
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
    out: Reports = None,
    routing: RoutingName = None,
    circuit_loads: CircuitLoads = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    changes: Changes = None,
) -> None:
    """Play a plan through shifts with queues, and say what it delivers."""
    from instances.files.output import write_each
    from minehaul import simulator
    from minehaul.reports import saving
    from minehaul.reports.simulation.summary import print_simulation
    from models.simulation import layout

    reader = Reader(
        routing, encoding, decimal, columns, changes, circuit_loads=circuit_loads, takes_rest=True
    )
    instance = reader.mine(mine, plan)
    if variation is None:
        variation = parse_number("variation", reader.made_under(plan).get("variation", str(VARIATION)))
    layout.shift_of(instance)
    rows = reader.plan(plan, instance)
    saving.check_targets(out or [], [Path(mine), plan], saving.SIMULATION_SUFFIXES)
    options: dict[str, Any] = {"variation": variation, "runs": runs, "seed": seed, "dispatch": dispatch}
    played = simulator.simulate(instance, rows, rest=reader.rest(plan), **options)
    with interrupts.held() as pressed:
        try:
            written = write_each(out or [], lambda path: saving.write_simulation(instance, played, path))
        finally:
            print_simulation(instance, played)
        announce(*written)
    raise typer.Exit(Exit.INTERRUPTED if pressed.is_set() else Exit.DONE)
