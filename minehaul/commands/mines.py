"""`minehaul describe`, `convert`, `generate` and `library`: the commands that show or write mines."""

import sys
from pathlib import Path
from typing import Annotated, cast

from typer import Argument, Option

from instances.terms import Objective
from minehaul.commands.options import (
    Changes,
    Columns,
    Decimal,
    Encoding,
    Mine,
    NetworkFiles,
    ObjectiveName,
    Reader,
    Reports,
    RoutingName,
    Seed,
    parse_pairs,
    parse_routing,
)
from minehaul.commands.terminal import announce, publish


def describe(
    mine: Mine,
    out: Reports = None,
    routing: RoutingName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    changes: Changes = None,
) -> None:
    """Show a mine as it was read, with each figure's cell, and its supply against its demand."""
    from minehaul.reports import description

    pairs = parse_pairs(changes) | ({"routing": routing} if parse_routing(routing) else {})
    found = description.describe(mine, encoding=encoding, decimal=decimal, columns=columns, changes=pairs)
    publish(found, out or [], [Path(mine), columns])


def convert(
    mine: Mine,
    out: Annotated[
        Path, Argument(metavar="OUT", help=".json, .xlsx, a folder for CSV; .lp or .mps for the model.")
    ],
    objective: ObjectiveName = None,
    network: NetworkFiles = None,
    routing: RoutingName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    changes: Changes = None,
) -> None:
    """Write a mine in another form, or its integer program for another solver."""
    from instances.files.output import refuse_inputs
    from minehaul.api import write

    instance = Reader(routing, encoding, decimal, columns, changes, network).mine(mine)
    refuse_inputs(out, [Path(mine)])
    write(instance, out, objective=cast(Objective | None, objective))
    announce(out)


def generate(
    pits: Annotated[int, Option(metavar="N")] = 10,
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
    from minehaul.formats import amount
    from minehaul.reports.rendering.blocks import Table
    from minehaul.reports.rendering.text import show

    def table(title: str, tuned_on: bool) -> Table:
        rows = [
            [e.name, e.objective, amount(e.best), "optimal" if e.bound == e.best else amount(e.bound)]
            for e in entries().values()
            if e.tuned_on == tuned_on
        ]
        return Table(title, ["mine", "objective", "best known", "proved bound"], rows, align="<<")

    show([table("Mines that minehaul was tuned on", True), table("Mines that it was not tuned on", False)])
