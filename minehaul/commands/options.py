"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast, get_args

from typer import Argument, Option

from instances.errors import InputError
from instances.terms import OBJECTIVES, Routing
from minehaul.commands.terminal import say
from minehaul.planning.methods import METHODS

if TYPE_CHECKING:
    from instances.mine import Instance

_READING = "Reading files"
Mine = Annotated[
    str,
    Argument(
        metavar="INSTANCE",
        help="A .json or .xlsx file, a folder of CSV files, a name from `minehaul library` such as paper or "
        "iron-mine, or a generated mine's name such as mixed-30x10-200-s1.",
    ),
]
MethodName = Annotated[str, Option("--method", metavar="M", help=f"One of {', '.join(METHODS)}.")]
ObjectiveName = Annotated[
    str | None,
    Option(
        "--objective",
        metavar="NAME",
        help=f"One of {', '.join(OBJECTIVES)}. It seeks the most tonnes, or the least of any other; "
        "ties go to the cheaper plan.  [default: cost, if the mine has any]",
    ),
]
RoutingName = Annotated[
    str | None,
    Option(
        "--routing", metavar="fixed|free", help="Whether a truck may change route, over what the mine says."
    ),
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


def read_mine(mine: str, routing: str | None, encoding: str | None, decimal: str | None) -> "Instance":
    """The mine that a command names, under the routing that it asks for."""
    from instances import files

    return files.read(mine, encoding=encoding, decimal=decimal).with_routing(parse_routing(routing))


def made_under(plan: Path | None, encoding: str | None) -> dict[str, str]:
    """The settings that a plan file carries."""
    from instances import files

    if plan is not None and plan.suffix.lower() in (".html", ".png"):
        raise InputError(f"{plan}: this is a report for people; give the plan as .json, .csv or .xlsx")
    return {} if plan is None else files.read_plan_settings(plan, encoding)


def as_planned(instance: "Instance", settings: dict[str, str], routing: str | None) -> "Instance":
    """The mine under a plan's settings, except where the command line gives its own."""
    if settings.get("routing") == "free" != instance.routing and routing is None and instance.shift_minutes:
        say("note", "the plan was made with free routing, which is used here too; --routing overrules that")
        return instance.with_routing("free")
    return instance


def parse_routing(text: str | None) -> Routing | None:
    """Check `--routing`."""
    if text not in (None, *get_args(Routing)):
        raise InputError(f"--routing: must be fixed or free (got {text!r})")
    return cast(Routing | None, text)


def parse_number(what: str, text: str) -> float:
    """Read a plain number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what}: must be a number (got {text!r})") from None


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
