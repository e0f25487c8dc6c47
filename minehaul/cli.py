"""The `minehaul` command."""

from typing import Annotated

import typer

from minehaul.commands.check import check
from minehaul.commands.compare import compare
from minehaul.commands.compiling import compile_all
from minehaul.commands.frontier import frontier
from minehaul.commands.grouping import Grouped
from minehaul.commands.importing import import_log, review
from minehaul.commands.lineup import lineup
from minehaul.commands.mines import convert, describe, generate, library
from minehaul.commands.next import next_shift
from minehaul.commands.replan import replan
from minehaul.commands.running import runnable
from minehaul.commands.simulate import simulate
from minehaul.commands.solve import solve
from minehaul.commands.terminal import run_app

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
for command in (
    solve,
    describe,
    replan,
    check,
    lineup,
    simulate,
    compare,
    frontier,
    review,
    convert,
    generate,
    library,
):
    app.command(cls=Grouped)(runnable(command))
app.command("next", cls=Grouped)(runnable(next_shift))
app.command("import")(runnable(import_log))
app.command("compile")(compile_all)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"minehaul {version('minehaul')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan truck haulage in an open-pit mine at least cost and carbon, with a proved gap.

    Exit codes: 0 done, 1 a rule is broken, 2 bad input, 3 infeasible, 4 no plan in time,
    5 the result cannot be trusted, 130 interrupted.
    """


def main() -> None:
    """Run the command line."""
    run_app(app)
