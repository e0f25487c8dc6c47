"""`minehaul compare`."""

from typing import Annotated, cast

from typer import Argument, Option

from instances.errors import InputError
from instances.terms import Objective
from minehaul.commands.options import MethodName, ObjectiveName, Reports, Seed
from minehaul.commands.reading import Reader
from minehaul.commands.running import publish


def compare(
    mines: Annotated[list[str], Argument(metavar="INSTANCE...", help="Files, folders or names of mines.")],
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=V1,V2", help="Values to try, for any key of --set. Repeatable."),
    ] = None,
    queues: Annotated[bool, Option("--queues", help="Plan and compare with queues.")] = False,
    out: Reports = None,
    method: MethodName = "auto",
    objective: ObjectiveName = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each case.")] = 10,
    seed: Seed = 0,
    *,
    reader: Reader,
) -> None:
    """Set mines, or values of one mine, side by side."""
    from instances.files.output import check_outputs
    from minehaul import comparer
    from minehaul.commands.progress import live_line
    from minehaul.reports.report import SUFFIXES, report_of

    values = _parse_values(vary or [])
    instances = [reader.mine(mine) for mine in mines]
    check_outputs(out or (), SUFFIXES)
    try:
        with live_line() as progress:
            found = comparer.compare(
                instances,
                values,
                method=method,
                objective=cast(Objective | None, objective),
                queues=queues,
                time_limit=time_limit,
                seed=seed,
                progress=progress,
            )
    except comparer.ComparisonInterrupted as interruption:
        found = interruption.comparison
    publish(report_of(found), out, interrupted=found.unfinished > 0)


def _parse_values(texts: list[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        if key in values:
            raise InputError(f"--vary: {key} is given twice")
        values[key] = [value.strip() for value in listed.split(",")]
        if not all(values[key]):
            raise InputError(f"--vary: must be like fleet.T100.count=18,20,22 (got {text!r})")
    return values
