"""Arguments and options that several commands share."""

from typing import TYPE_CHECKING, Annotated, cast, get_args

from typer import Argument, Option

from instances.errors import InputError
from instances.terms import OBJECTIVES, Routing
from minehaul.planning.methods import METHODS

if TYPE_CHECKING:
    from instances.mine import Instance

Mine = Annotated[
    str,
    Argument(
        metavar="INSTANCE",
        help="A .json or .xlsx file, a folder of CSV files, or an example: "
        "paper, paper-actual, iron-mine, battery-mine, copper-mine.",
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
    str | None, Option("--encoding", metavar="NAME", help="The encoding of text files, if it is ambiguous.")
]
Decimal = Annotated[
    str | None, Option("--decimal", metavar=".|,", help="The decimal mark in tables, if it is ambiguous.")
]


def read_mine(mine: str, routing: str | None, encoding: str | None, decimal: str | None) -> "Instance":
    """The mine that a command names, under the routing that it asks for."""
    from instances import files

    return files.read(mine, encoding=encoding, decimal=decimal).with_routing(parse_routing(routing))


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
