"""`minehaul describe`, `convert`, `generate` and `library`: the commands that show or write mines."""

import sys
from pathlib import Path
from typing import Annotated, cast

from typer import Argument, Option

from instances.terms import Objective
from minehaul.commands.options import (
    Mine,
    NetworkFiles,
    ObjectiveName,
    Reports,
    Seed,
    parse_pairs,
    parse_routing,
    parse_share,
)
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish
from minehaul.commands.terminal import announce


def describe(
    mine: Mine,
    out: Reports = None,
    *,
    reader: Reader,
) -> None:
    """Show a mine as it was read, with each figure's cell, and its supply against its demand."""
    from instances.files.output import check_outputs, note_input
    from minehaul.reports import description
    from minehaul.reports.report import SUFFIXES, report_of

    changes: dict[str, object] = {**parse_pairs(reader.changes)}
    if parse_routing(reader.routing):
        changes["routing"] = reader.routing
    if reader.circuit_loads is not None:
        changes["circuit_loads"] = reader.circuit_loads
    note_input(Path(mine))
    found = description.describe(
        mine, encoding=reader.encoding, decimal=reader.decimal, columns=reader.columns, changes=changes
    )
    check_outputs(out or (), SUFFIXES)
    publish(report_of(found), out)


def convert(
    mine: Mine,
    out: Annotated[
        Path, Argument(metavar="OUT", help=".json, .xlsx, a folder for CSV; .lp or .mps for the model.")
    ],
    objective: ObjectiveName = None,
    network: NetworkFiles = None,
    *,
    reader: Reader,
) -> None:
    """Write a mine in another form, or its integer program for another solver."""
    from instances.files.output import refuse_inputs
    from minehaul.api import write

    instance = reader.mine(mine, network=network or ())
    refuse_inputs(out)
    write(instance, out, objective=cast(Objective | None, objective))
    announce(out)


def generate(
    pits: Annotated[
        int | None,
        Option(metavar="N", help="[default: 10; with --periods, enough for blocks of about a day]"),
    ] = None,
    crushers: Annotated[int, Option(metavar="N")] = 5,
    trucks: Annotated[int, Option(metavar="N")] = 40,
    types: Annotated[int, Option(metavar="N", help="Truck types; more than one makes a mixed fleet.")] = 1,
    shift: Annotated[
        bool, Option("--shift", help="A whole shift: cycles, ore and waste, and blends.")
    ] = False,
    routing: Annotated[
        str, Option(metavar="fixed|free", help="free makes a shift in which trucks may change route.")
    ] = "fixed",
    ramps: Annotated[
        bool, Option("--ramps", help="A shift in a pit with a spiral ramp, as segments.")
    ] = False,
    electric: Annotated[
        bool, Option("--electric", help="The same with battery trucks, chargers and a trolley line.")
    ] = False,
    periods: Annotated[
        int, Option(metavar="N", help="So many shifts, with benches of blocks, a stockpile and a calendar.")
    ] = 0,
    slack: Annotated[
        str | None,
        Option(metavar="10%", help="With --periods, the room that the limits leave a known plan."),
    ] = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help=".json, .xlsx or a folder.  [default: JSON on standard output]"),
    ] = None,
) -> None:
    """Make a synthetic mine that is feasible and whose limits bind."""
    from instances import generator
    from instances.files import jsonfile
    from minehaul.api import write

    instance = generator.generate(
        pits,
        crushers,
        trucks,
        types=types,
        shift=shift,
        routing=parse_routing(routing) or "fixed",
        ramps=ramps,
        electric=electric,
        periods=periods,
        slack=parse_share("--slack", slack),
        seed=seed,
    )
    if out is None:
        sys.stdout.write(jsonfile.dumps(instance.to_dict()))
    else:
        write(instance, out)
        announce(out)


def library() -> None:
    """List the mines that ship with minehaul, with their best known plans and proved bounds."""
    from instances.library import library as entries
    from minehaul.reports.rendering.tables import MONEY, Column, Table
    from minehaul.reports.rendering.text import show

    columns = [
        Column("name", "mine"),
        Column("objective", "objective"),
        Column("best", "best known", MONEY),
        Column("bound", "proved bound", MONEY, lambda own: "optimal" if own.bound == own.best else own.bound),
    ]
    titles = {True: "Mines that minehaul was tuned on", False: "Mines that it was not tuned on"}
    show(
        Table(title, columns, [entry for entry in entries().values() if entry.tuned_on == tuned_on])
        for tuned_on, title in titles.items()
    )
