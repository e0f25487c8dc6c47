"""`minehaul import` and `review`: the commands that read a cycle log."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from instances.errors import InputError
from minehaul.commands.options import (
    Changes,
    Decimal,
    Encoding,
    NetworkFiles,
    Reports,
    parse_pairs,
)
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish
from minehaul.commands.terminal import announce
from minehaul.planning.workers import interrupts

if TYPE_CHECKING:
    from instances.files.logs.choice import UnclearColumnsError

Log = Annotated[Path, Argument(metavar="LOG", help="A CSV file or a workbook with a row for each load.")]
Roles = Annotated[
    Path | None,
    Option("--columns", metavar="FILE", help="A table of role, heading and unit, if headings are unclear."),
]
Dates = Annotated[
    str | None, Option("--dates", metavar="ORDER", help="day-first or month-first, if dates are ambiguous.")
]
DayStarts = Annotated[
    str | None,
    Option(
        metavar="HH:MM",
        help="When the log's report day begins, such as 22:00 on the evening before its date.",
    ),
]


def review(
    log: Log,
    out: Reports = None,
    mine: Annotated[
        str | None, Option("--mine", metavar="MINE", help="The mine that the plan is for.")
    ] = None,
    plan: Annotated[
        Path | None,
        Option("--plan", metavar="PLAN", help="Compare a shift with its plan: .json, .csv or .xlsx."),
    ] = None,
    shift: Annotated[
        str | None, Option(metavar="ID", help="The shift that the plan is for, if the log has several.")
    ] = None,
    period: Annotated[
        str | None, Option(metavar="NAME", help="The period of the plan, if it has several.")
    ] = None,
    late: Annotated[
        float, Option(metavar="MINUTES", help="How much later a load may start than it did.")
    ] = 0,
    shifts: Annotated[
        str | None, Option(metavar="07:00,19:00", help="When shifts begin, if the log does not name them.")
    ] = None,
    columns: Roles = None,
    dates: Dates = None,
    day_starts: DayStarts = None,
    time_zone: Annotated[
        str | None, Option(metavar="NAME", help="The mine's time zone, such as Australia/Perth.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    mine_columns: Annotated[
        Path | None,
        Option(metavar="FILE", help="Rows of table,heading,field,unit for the mine and the plan."),
    ] = None,
    changes: Changes = None,
) -> None:
    """Show every shift of a cycle log: tonnes, queues, idle shovels, and the empty km that were
    not needed. With a plan, say why the tonnes differ from it."""
    from instances.files.logs.choice import UnclearColumnsError
    from instances.files.output import check_outputs
    from minehaul import reviewer
    from minehaul.commands.progress import live_line
    from minehaul.reports.report import SUFFIXES, report_of

    planned: dict[str, Any] = {}
    if mine is not None and plan is not None:
        reader = Reader(encoding=encoding, decimal=decimal, columns=mine_columns, changes=changes)
        planned["mine"] = reader.mine(mine, plan)
        planned["plan"] = reader.plan(plan, planned["mine"])
        planned["variation"] = reader.variation(plan)
    elif mine or plan or changes or mine_columns:
        raise InputError(reviewer.NEEDS_BOTH)
    check_outputs(out or [], SUFFIXES, [log])
    try:
        with live_line() as progress:
            found = reviewer.review(
                log,
                **planned,
                shift=shift,
                period=period,
                columns=columns,
                late=late,
                shifts=shifts.split(",") if shifts else (),
                dates=dates,
                day_starts=day_starts,
                time_zone=time_zone,
                encoding=encoding,
                decimal=decimal,
                progress=progress,
            )
    except UnclearColumnsError as error:
        raise _with_guesses(error, (out[0].parent if out else Path()) / f"{log.stem}-columns.csv") from None
    publish(report_of(found), out)


def import_log(
    log: Log,
    out: Annotated[
        Path | None, Option(metavar="MINE", help="Write the mine: .json, .xlsx or a folder for CSV.")
    ] = None,
    as_run: Annotated[
        Path | None, Option(metavar="PLAN", help="Write what the trucks did: .json or .csv.")
    ] = None,
    columns: Roles = None,
    shift: Annotated[str | None, Option(metavar="ID", help="The shift. Without it they are listed.")] = None,
    start: Annotated[
        str | None, Option("--from", metavar="TIME", help="Cut a shift by time, from '2025-03-01 07:00'.")
    ] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME", help="The end of that shift.")] = None,
    settings: Annotated[
        Path | None, Option(metavar="FILE", help="A settings table of prices and fuel rates.")
    ] = None,
    values: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="One setting, such as fuel_price=1.2. Repeatable."),
    ] = None,
    network: NetworkFiles = None,
    refuelling: Annotated[
        Path | None,
        Option(metavar="FILE", help="Each truck's litres in the same shifts, to fit its fuel to."),
    ] = None,
    network_columns: Annotated[
        Path | None, Option(metavar="FILE", help="Rows of table,heading,field,unit for those files.")
    ] = None,
    dates: Dates = None,
    day_starts: DayStarts = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Make a mine, and the plan that it ran, from one shift of a cycle log."""
    from instances import files
    from instances.cycles import importer
    from instances.files.logs.choice import UnclearColumnsError
    from instances.files.output import write_each
    from minehaul.commands.progress import live_line
    from minehaul.reports import imported as report

    _check_targets(
        out,
        as_run,
        [path for path in (log, columns, settings, refuelling, network_columns, *(network or ())) if path],
    )
    pairs = parse_pairs(values)
    try:
        with live_line() as progress:
            imported = importer.import_log(
                log,
                columns=columns,
                shift=shift,
                start=start,
                end=end,
                settings=[settings or {}, pairs],
                network=network or (),
                refuelling=refuelling,
                network_columns=network_columns,
                dates=dates,
                day_starts=day_starts,
                encoding=encoding,
                decimal=decimal,
                progress=progress,
            )
    except UnclearColumnsError as error:
        raise _with_guesses(error, (out.parent if out else Path()) / f"{log.stem}-columns.csv") from None

    def write(path: Path) -> None:
        if path == out:
            files.write(imported.instance, path)
        else:
            report.write_as_run(imported, path)

    with interrupts.held():
        report.print_imported(imported)
        announce(*write_each([path for path in (out, as_run) if path], write))
    if out is None:
        print("The mine was not written; pass --out mine.json to keep it.")


def _check_targets(out: Path | None, as_run: Path | None, inputs: list[Path]) -> None:
    from instances.files.output import check_outputs, refuse_inputs

    if out and (not out.suffix or out.is_dir()):
        if any(path.parent.resolve() == out.resolve() and path.suffix.lower() == ".csv" for path in inputs):
            raise InputError(f"{out}: this folder holds an input; give the mine's CSV files their own")
        refuse_inputs(out, inputs)
    elif out:
        check_outputs([out], (".json", ".xlsx"), inputs)
    if as_run:
        check_outputs([as_run], (".json", ".csv"), inputs)
        if out and out.resolve() in (as_run.resolve(), as_run.resolve().parent):
            raise InputError(f"{as_run}: the as-run plan needs a place apart from the mine's")


def _with_guesses(error: "UnclearColumnsError", path: Path) -> InputError:
    """Write the guesses, though never over a file that someone may have finished."""
    from instances.files.tables.csv_text import ENCODING, to_csv, write_csv

    content = to_csv(error.guesses).encode(ENCODING)
    names = itertools.chain([path], (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2)))
    path = next(
        name for name in names if not name.exists() or (name.is_file() and name.read_bytes() == content)
    )
    write_csv(path, error.guesses)
    advice = f"best guesses are in {path}; check each role and unit there, then add --columns {path}"
    return InputError(*error.problems[:20], advice)
