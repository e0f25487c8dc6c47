"""The loads tipped so far in a shift: a plan's table, or a cycle log."""

from collections import defaultdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances import files
from instances.clock import minute_at, span
from instances.errors import InputError, suggestion
from instances.files.tables.cells.names import LoggedNames
from instances.files.tables.grid import ReadingReport
from instances.files.tables.header import find_header
from instances.files.tables.plan_reader import SHEETS
from instances.handover import first_of, first_shift
from instances.legs import Leg, LegTable
from instances.mine import Instance
from instances.periods import is_finished, stays_of
from instances.plan import Assignment, Placing, Plan
from instances.result import Result
from instances.terms import AT, TOLERANCE
from instances.times import DAY

if TYPE_CHECKING:
    import pandas as pd

    from instances.files.logs.log import Log

_EARLY = 15  # minutes before the shift in which a load still counts as its own


def read_done(
    source: files.PathLike,
    instance: Instance,
    plan: Plan | Result,
    at: str | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: files.PathLike | None = None,
    dates: str | None = None,
) -> Plan:
    """Read the loads that a shift has tipped by a time of day, for `replan`.

    A table with times of day is a cycle log, whose `columns` file and order of `dates` are as for
    `import_log`. The plan gives its trucks' types, and the pit of a load that names only its shovel. After
    a shovel has moved, give the result of that `replan`. A load that is still on the road is left out.
    Without `at`, they are those of the whole first shift, for `next_shift`: each that has left its face.
    """
    path = Path(source)
    files.check_options(encoding, decimal)
    if columns is None and not _is_log(path, encoding):
        if since := files.read_plan_settings(path, encoding).get(AT):
            raise InputError(
                f"{path}: this has the loads that were still to do at {since}, not the done ones; give a "
                "cycle log or a table of the loads tipped, or leave --done out"
            )
        return files.read_plan(path, instance, encoding=encoding, decimal=decimal)

    if at is None and instance.periods:
        if isinstance(plan, Plan) or plan.rest is None:
            plan = first_of(instance, plan if isinstance(plan, Plan) else plan.plan or Plan())
        instance = first_shift(instance)
    log = _mended_log(path, instance.time_zone, columns, dates, encoding, decimal)
    until = (instance.shift_minutes or DAY) if at is None else minute_at(instance.shift_start, at)
    loads = _loads_until(until, log, path, instance, is_whole_shift=at is None)
    names = _Resolver(instance, plan, ReadingReport(str(path)))
    tipped = []
    for load in loads.to_dict("records"):
        row = names.row(load["truck"], load["truck_type"], load["pit"], load["crusher"], load["minute"])
        leg = names.mine.loaded(row.pit, row.crusher, row.type)
        if at is None or load["minute"] + _until_tipped(load, log.stamp, leg) <= until + TOLERANCE:
            tipped.append(row)
    tipped.sort(key=lambda row: row.truck)
    for shovel in names.dealt:
        log.notice(f"it does not say at which face {shovel} loaded, so each is taken to be finished in turn")
    if on_road := len(loads) - len(tipped):
        log.notice(f"{on_road:,} of its loads were not yet tipped at {at}, and are not among the done ones")
    log.notice(f"{len(tipped):,} loads are taken as tipped, each at its truck type's payload")
    return Plan(trucks=[row.replace(trips=len(list(same))) for row, same in groupby(tipped)])


def _mended_log(
    path: Path,
    zone: str | None,
    columns: files.PathLike | None,
    dates: str | None,
    encoding: str | None,
    decimal: str | None,
) -> "Log":
    """A log of at most a day, on the mine's clock, with one row for each load."""
    from instances.files.logs import cleaning, shifts
    from instances.files.logs.choice import UnclearColumnsError
    from instances.files.logs.reader import read_log

    try:
        log = read_log(
            path, "done", columns=columns, dates=dates, time_zone=zone, encoding=encoding, decimal=decimal
        )
    except UnclearColumnsError as error:
        advice = "Head that file role,heading,unit. For the loads done, pass it as --log-columns"
        raise InputError(*error.problems, advice) from None
    if log.zones and log.zones.source == "stamps":
        raise InputError(
            f"{path}: its times name a time zone, but the mine names none, so they cannot be compared with "
            "the times of its shift. Give the mine a time_zone, as in --set time_zone=Australia/Perth"
        )
    if log.dated and log.loads["loaded_at"].max() - log.loads["loaded_at"].min() > DAY - _EARLY:
        raise InputError(f"{path}: this log covers more than a day; give only the shift that is under way")
    shifts.label(log, None)
    cleaning.mend_rows(log)
    return log


def _loads_until(
    until: float, log: "Log", path: Path, instance: Instance, is_whole_shift: bool
) -> "pd.DataFrame":
    """The loads up to a minute of the shift, in order, each with its own `minute`."""
    minute = (
        log.on_clock(log.loads["loaded_at"]) + minute_at(instance.shift_start, "00:00") + _EARLY
    ) % DAY - _EARLY
    is_own = minute <= until
    if is_whole_shift:  # a log that also has other shifts must give each load to one of them alone
        is_own = minute <= until + _EARLY
        is_own = is_own if is_own.all() else (minute >= 0) & (minute < until)
    loads = log.loads.assign(minute=minute)[is_own].sort_values("minute", kind="stable")
    so_far = span(instance.shift_start, until)
    if loads.empty:
        raise InputError(f"{path}: none of its loads lies in {so_far}; is shift_start right?")
    if others := len(log.loads) - len(loads):
        log.notice(f"{others:,} of its loads lie outside {so_far}, and are left out")
    return loads


def _until_tipped(load: dict[Any, Any], stamp: str, leg: Leg) -> float:
    """The minutes from a load's stamp until it is tipped: the log's own, or else the mine's."""

    def minutes(role: str, default: float = 0.0) -> float:
        return float(load[role]) if load.get(role, -1) >= 0 else default

    after = {
        "at_shovel": max(minutes("queue_time") - minutes("tip_queue"), 0),
        "loading_from": minutes("load_time", leg.loading),
        "loaded_at": minutes("loaded_time", leg.driving),
        "at_tip": minutes("tip_queue"),
        "tipping_from": minutes("dump_time", leg.tipping),
        "tipped_at": 0.0,
    }
    return sum(list(after.values())[list(after).index(stamp) :])


def _is_log(path: Path, encoding: str | None) -> bool:
    if path.suffix.lower() == ".json":
        return False
    grid = files.one_table(path, SHEETS[0], encoding)
    is_timed = any(
        role.endswith(("_at", "_from")) or role.startswith("at_") for role in find_header(grid, "log").fields
    )
    return is_timed and "trips" not in find_header(grid, "plan").fields


def _faces(instance: Instance, stays: tuple[Placing, ...]) -> dict[str, list[str]]:
    """The faces for which each name of a shovel or a face may stand."""
    faces = defaultdict(list)
    own = ((pit.shovel, pit.name) for pit in instance.pits if pit.shovel)
    for shovel, pit in dict.fromkeys((*own, *((stay.shovel, stay.pit) for stay in stays))):
        faces[shovel].append(pit)
    return {**faces, **{pit.name: [pit.name] for pit in instance.pits}}


class _Resolver:
    """From a log's names to the mine's."""

    def __init__(self, instance: Instance, given: Plan | Result, report: ReadingReport) -> None:
        plan = (given.plan or Plan()) if isinstance(given, Result) else given
        rest = given.rest if isinstance(given, Result) else None
        before = rest.done if rest else Plan()
        self._report = report
        self._types = {name: kind.name for kind in instance.fleet for name in kind.unit_numbers or ()}
        self._types |= {row.truck: row.type for row in (*before.trucks, *plan.trucks)}
        self._trucks = LoggedNames(self._types)
        self._fleet = LoggedNames(kind.name for kind in instance.fleet)
        self._crushers = LoggedNames(crusher.name for crusher in instance.crushers)
        self.mine = LegTable(instance, Plan(shovels=before.shovels + plan.shovels))
        self._began = minute_at(instance.shift_start, rest.at) if rest else -DAY
        self._earlier = _faces(instance, before.shovels)
        self._stays = stays_of(plan)
        idle = {own.shovel: own for own in before.shovels if own.shovel not in self._stays}
        self._later = _faces(instance, (*idle.values(), *plan.shovels))
        self._dug = defaultdict[str, float](float)
        self._planned = defaultdict[str, float](float)
        for row in (*before.trucks, *plan.trucks):
            self._planned[row.pit] += row.trips * self.mine.fleet[row.type].payload_t
        self._held = {pit.name: pit.available_t for pit in instance.pits}
        self.dealt: dict[str, None] = {}
        """The shovels whose loads were shared among their stays."""
        self._pits = LoggedNames(self._later)

    def row(self, truck: str, kind: object, pit: str, crusher: str, minute: float) -> Assignment:
        """One load. They must be given in order of time."""
        truck = self._trucks.find(truck) or truck
        if truck not in self._types and len(self._fleet.all) > 1 and not isinstance(kind, str):
            hint = suggestion(truck, self._trucks.all) or "; give the log a column of truck types"
            raise InputError(f"{self._report.source}: the plan has no truck {truck!r}{hint}")
        if truck not in self._types:
            only = len(self._fleet.all) == 1
            self._types[truck] = (
                next(iter(self._fleet.all)) if only else self._known("truck type", str(kind), self._fleet)
            )
        source = self._known("face", pit, self._pits)
        pit, *others = (minute <= self._began and self._earlier.get(source)) or self._later[source]
        payload_t = self.mine.fleet[self._types[truck]].payload_t
        if others and minute > self._began and source in self._stays:
            self.dealt[source] = None
            pit = next((own for own in [pit, *others[:-1]] if self._gives(own, payload_t)), others[-1])
        elif others:
            raise InputError(
                f"{self._report.source}: shovel {source} has loaded at {pit} and at {others[0]}, so its name "
                "does not say where a load came from; give the log a column of faces"
            )
        self._dug[pit] += payload_t
        crusher = self._known("destination", crusher, self._crushers)
        return Assignment(truck=truck, type=self._types[truck], pit=pit, crusher=crusher, trips=1)

    def _gives(self, pit: str, payload_t: float) -> bool:
        """Whether a face still has this load: it is not finished, or the plan takes more from it."""
        if (held_t := self._held[pit]) is None:
            return self._dug[pit] < self._planned[pit]
        is_wanted = self._dug[pit] + payload_t <= self._planned[pit] + TOLERANCE
        return is_wanted or not is_finished(self.mine.instance, held_t - self._dug[pit])

    def _known(self, what: str, text: str, names: LoggedNames) -> str:
        name = names.resolve(text, self._report.source, self._report)
        if name not in names.all:
            raise InputError(
                f"{self._report.source}: the mine has no {what} {text!r}{suggestion(text, names.all)}"
            )
        return name
