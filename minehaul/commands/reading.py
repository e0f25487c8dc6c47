"""Reading a command's mine and plans, under the options that all such commands share."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from instances.errors import InputError
from instances.terms import AT, OBJECTIVE, VARIATION
from minehaul.commands import options
from minehaul.commands.options import parse_pairs, parse_routing
from minehaul.commands.terminal import routine_notices_held, say

if TYPE_CHECKING:
    from instances.mine import Instance
    from instances.plan import Plan
    from instances.result import Result
    from instances.result.rest import Rest

_NOT_THE_MINES = ("routing", "variation", AT, OBJECTIVE)


class Reader(NamedTuple):
    """A command that has a parameter `reader` gets each of these fields as an option."""

    routing: options.RoutingName = None
    circuit_loads: options.CircuitLoads = None
    encoding: options.Encoding = None
    decimal: options.Decimal = None
    columns: options.Columns = None
    changes: options.Changes = None

    def mine(
        self, source: str, plan: Path | None = None, *, takes_rest: bool = False, network: Sequence[Path] = ()
    ) -> "Instance":
        """The mine under the settings that `plan` was made with, except where the command gives its own.

        With `takes_rest`, the plan may be one for the rest of a shift.
        """
        from instances import files
        from instances.files.output import note_input

        note_input(Path(source))
        settings = {} if plan is None else self.made_under(plan)
        changes = {key: value for key, value in settings.items() if key != OBJECTIVE}
        changes |= parse_pairs(self.changes)
        with routine_notices_held(source, hold=not network):  # `describe` takes no network
            mine, _ = files.read_placed(source, self.encoding, self.decimal, self.columns, network, changes)
        if AT in settings and plan and not (takes_rest and plan.suffix.lower() == ".json"):
            raise InputError(
                f"{plan}: this has only the loads after {settings[AT]}; check, simulate and replan take "
                f"such a plan as .json, which also has the done loads"
            )
        if plan and mine.periods and settings.keys() - _NOT_THE_MINES and self._is_older(plan, mine):
            settings = {key: value for key, value in settings.items() if key in _NOT_THE_MINES}
        return self._changed(mine, settings)

    def _is_older(self, plan: Path, mine: "Instance") -> bool:
        """Whether `next` has rolled the mine on since, and so has written the plan's settings into it."""
        from instances.handover import periods_named

        with warnings.catch_warnings(action="ignore"):  # they are given when the plan is read for its use
            named = periods_named(self.plan(plan, mine, former_names=True))
        return not {period.name for period in mine.periods}.issuperset(named)

    def _changed(self, mine: "Instance", made_under: dict[str, str]) -> "Instance":
        """A mine with the command's changes and routing, and any others of a plan's."""
        from instances.files.changes import change, on_circuits

        given = parse_pairs(self.changes)
        if self.circuit_loads is not None:
            mine = on_circuits(mine, self.circuit_loads, self.routing)
        earlier = {key: value for key, value in made_under.items() if key not in _NOT_THE_MINES}
        if given or earlier:
            mine = change(mine, given)
            if mine.circuit_loads and "circuit_loads" in given and "routing" not in given:
                mine = on_circuits(mine, mine.circuit_loads, self.routing)
            if earlier := {k: v for k, v in earlier.items() if k not in (*given, *mine.reading.changes)}:
                said = ", ".join(f"{key}={value}" for key, value in earlier.items())
                say("note", f"the plan was made with {said}, which is used here too; --set overrules that")
                mine = change(mine, earlier).with_routing(mine.routing)
        was_free = made_under.get("routing") == "free" != mine.routing
        if was_free and self.routing is None and "routing" not in given and mine.shift_minutes:
            say(
                "note",
                "the plan was made with free routing, which is used here too; --routing overrules that",
            )
            return mine.with_routing("free")
        return mine.with_routing(parse_routing(self.routing))

    def made_under(self, plan: Path) -> dict[str, str]:
        """The settings that a plan file carries."""
        from instances import files

        if plan.suffix.lower() in (".html", ".png"):
            raise InputError(f"{plan}: this is a report for people; give the plan as .json, .csv or .xlsx")
        return files.read_plan_settings(plan, self.encoding)

    def variation(self, plan: Path) -> float:
        """The variation of times that a plan was made for, or else the usual one."""
        given = self.made_under(plan).get("variation", VARIATION)
        try:
            return float(given)
        except ValueError:
            raise InputError(f"variation: must be a number (got {given!r})") from None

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

        return files.read_plan(
            path,
            mine,
            encoding=self.encoding,
            decimal=self.decimal,
            columns=self.columns,
            former_names=former_names,
        )
