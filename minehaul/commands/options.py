"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, cast, get_args

from typer import Argument, Option

from instances.errors import InputError
from instances.terms import OBJECTIVES, Routing
from minehaul.planning.methods import METHODS

_READING = "Reading files"
Mine = Annotated[
    str,
    Argument(
        metavar="INSTANCE",
        help="A .json or .xlsx file, a folder of CSV files, a name from `minehaul library` such as paper or "
        "iron-mine, or a generated mine's name such as mixed-30x10-200-s1.",
    ),
]
PlanFile = Annotated[Path, Argument(metavar="PLAN", help="A plan as .json, .csv or .xlsx.")]
MethodName = Annotated[str, Option("--method", metavar="M", help=f"One of {', '.join(METHODS)}.")]
ObjectiveName = Annotated[
    str | None,
    Option(
        "--objective",
        metavar="NAME",
        help=f"One of {', '.join(OBJECTIVES)}. The most tonnes or profit, or the least of any other; "
        "ties go to the cheaper plan.  [default: profit if the mine has a price, or else cost]",
    ),
]
RoutingName = Annotated[
    str | None,
    Option(
        "--routing", metavar="fixed|free", help="Whether a truck may change route, over what the mine says."
    ),
]
CircuitLoads = Annotated[
    int | None,
    Option("--circuit-loads", metavar="N", help="Each truck repeats one circuit of up to N loads."),
]
Reports = Annotated[
    list[Path] | None,
    Option("--out", metavar="FILE", help="Write the report: .json, .xlsx or .html. Repeatable."),
]
PlanOutputs = Annotated[
    list[Path] | None,
    Option("--out", metavar="FILE", help="Write the plan: .json, .csv, .xlsx or .html. Repeatable."),
]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed of the random numbers.")]
Encoding = Annotated[
    str | None,
    Option(
        "--encoding",
        metavar="NAME",
        help="The encoding of text files, if it is ambiguous.",
        rich_help_panel=_READING,
    ),
]
Decimal = Annotated[
    str | None,
    Option(
        "--decimal",
        metavar=".|,",
        help="The decimal mark in tables, if it is ambiguous.",
        rich_help_panel=_READING,
    ),
]
Columns = Annotated[
    Path | None,
    Option(
        "--columns",
        metavar="FILE",
        help="Rows of table,heading,field,unit that say what headings mean.",
        rich_help_panel=_READING,
    ),
]
NetworkFiles = Annotated[
    list[Path] | None,
    Option("--network", metavar="FILE", help="Nodes and segments: GeoJSON, CSV or a workbook. Repeatable."),
]
LogColumns = Annotated[
    Path | None,
    Option("--log-columns", metavar="FILE", help="The columns file of a cycle log given as --done."),
]
LogDates = Annotated[
    str | None,
    Option("--dates", metavar="ORDER", help="For that log: day-first, month-first or year-first."),
]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a value, as in shift_minutes=10h or 'fleet.*.count=+2'. Repeatable.",
        rich_help_panel=_READING,
    ),
]


def parse_pairs(texts: list[str] | None) -> dict[str, str]:
    """Read each `--set`."""
    if wrong := [text for text in texts or [] if "=" not in text]:
        raise InputError(f"--set: must be like fuel_price=1.2 (got {wrong[0]!r})")
    return {key.strip(): value for key, value in (text.split("=", 1) for text in texts or [])}


def parse_routing(text: str | None) -> Routing | None:
    """Check `--routing`."""
    if text not in (None, *get_args(Routing)):
        raise InputError(f"--routing: must be fixed or free (got {text!r})")
    return cast(Routing | None, text)


def parse_share(option: str, text: str | None) -> float | None:
    """Read `1%` or `0.01`. A bare number of 0.5 or more is too likely a percentage to be guessed at."""
    if text is None:
        return None
    percent = text.strip().endswith("%")
    try:
        number = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"{option}: must be like 1% or 0.01 (got {text!r})") from None
    if number >= 0.5 and not percent:
        raise InputError(f"{option}: {text} is ambiguous; write {text}% if that is what you mean")
    return number / 100 if percent else number
