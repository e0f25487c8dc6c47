"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, cast, get_args

from typer import Argument, Option

from instances.errors import InputError
from instances.terms import AT, OBJECTIVES, Routing
from minehaul.commands.terminal import say
from minehaul.planning.methods import METHODS

if TYPE_CHECKING:
    from instances.mine import Instance
    from instances.plan import Plan
    from instances.result import Rest, Result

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
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a value, as in shift_minutes=10h or 'fleet.*.count=+2'. Repeatable.",
        rich_help_panel=_READING,
    ),
]


class Reader(NamedTuple):
    """Reads a command's mine and plans, under its options."""

    routing: str | None
    encoding: str | None
    decimal: str | None
    columns: Path | None
    changes: list[str] | None
    network: list[Path] | None = None
    circuit_loads: int | None = None
    takes_rest: bool = False
    """Whether a plan may be one for the rest of a shift."""

    def mine(self, source: str, plan: Path | None = None) -> "Instance":
        """The mine under the settings that `plan` was made with, except where the command gives its own."""
        from instances import files

        mine = files.read(
            source,
            encoding=self.encoding,
            decimal=self.decimal,
            columns=self.columns,
            network=self.network or (),
        )
        return self.changed(mine, self.made_under(plan))

    def changed(self, mine: "Instance", made_under: dict[str, str]) -> "Instance":
        """A mine with the command's changes and routing, and any others of a plan's."""
        given = parse_pairs(self.changes)
        if self.circuit_loads is not None:
            from instances.files.changes import on_circuits

            mine = on_circuits(mine, self.circuit_loads, self.routing)
        earlier = {key: value for key, value in made_under.items() if key not in ("routing", "variation", AT)}
        if given or earlier:
            from instances.files.changes import change

            mine = change(mine, given)
            if earlier := {k: v for k, v in earlier.items() if k not in (*given, *mine.reading.changes)}:
                said = ", ".join(f"{key}={value}" for key, value in earlier.items())
                say("note", f"the plan was made with {said}, which is used here too; --set overrules that")
                mine = change(mine, earlier)
        was_free = made_under.get("routing") == "free" != mine.routing
        if was_free and self.routing is None and "routing" not in given and mine.shift_minutes:
            say(
                "note",
                "the plan was made with free routing, which is used here too; --routing overrules that",
            )
            return mine.with_routing("free")
        return mine.with_routing(parse_routing(self.routing))

    def made_under(self, plan: Path | None) -> dict[str, str]:
        """The settings that a plan file carries."""
        from instances import files

        if plan is not None and plan.suffix.lower() in (".html", ".png"):
            raise InputError(f"{plan}: this is a report for people; give the plan as .json, .csv or .xlsx")
        settings = {} if plan is None else files.read_plan_settings(plan, self.encoding)
        if AT in settings and not (self.takes_rest and plan and plan.suffix.lower() == ".json"):
            raise InputError(
                f"{plan}: this has only the loads after {settings[AT]}; check, simulate and replan take "
                f"such a plan as .json, which also has the done loads"
            )
        return settings

    def result(self, path: Path) -> "Result | None":
        """The whole of a plan file that a solve wrote; None for any other."""
        from instances.files import jsonfile

        return jsonfile.saved_result(path, self.encoding) if path.suffix.lower() == ".json" else None

    def rest(self, path: Path) -> "Rest | None":
        """How the shift stood, if a plan is for its rest."""
        return result.rest if AT in self.made_under(path) and (result := self.result(path)) else None

    def plan(self, path: Path, mine: "Instance", former_names: bool = False) -> "Plan":
        """A plan for the mine."""
        from instances import files

        options: dict[str, Any] = {
            "encoding": self.encoding,
            "decimal": self.decimal,
            "columns": self.columns,
        }
        return files.read_plan(path, mine, former_names=former_names, **options)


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
