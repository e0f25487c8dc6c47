"""Writing a result in the form that a path's extension names."""

import math
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean

from instances.checker import check, check_rest
from instances.clock import minute_at
from instances.errors import InputError
from instances.files import PathLike
from instances.files.output import replacing_files
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.situation import Situation
from instances.terms import MAX_TRUCKS
from instances.times import DAY
from minehaul.planning.frontiers.curve import Frontier
from minehaul.reports.balance import asked_t
from minehaul.reports.frontier.report import frontier_report
from minehaul.reports.known import as_solved
from minehaul.reports.plan.lineup import MOST_LOADS
from minehaul.reports.week.played import played_report
from minehaul.reports.week.report import result_report
from models.simulation.outcome import Simulation

_SECONDS_A_TRUCK = {".json": 2e-5, ".csv": 3e-5, ".xlsx": 1.5e-4, ".html": 6e-5}
_SECONDS_A_FREE_TRUCK = {".json": 3e-4, ".csv": 8e-4, ".xlsx": 4.5e-3, ".html": 2e-3}  # of up to 25 rows
_SECONDS_A_MAP = 2.0
_SECONDS_A_LOAD = 1.6e-5  # to simulate the shift for its line-up
_TRIPS_A_SHIFT = 10  # to guess the trucks of a type that has no count


def writing_seconds(instance: Instance, outs: Iterable[Path]) -> float:
    """Roughly how long these plans will take to write, so that a command can keep that time back."""
    seconds = _SECONDS_A_FREE_TRUCK if instance.routing == "free" else _SECONDS_A_TRUCK
    suffixes = [path.suffix.lower() for path in outs]
    drawing = _SECONDS_A_MAP * suffixes.count(".html") if instance.segments else 0.0
    if instance.shift_minutes and {".xlsx", ".html"} & {*suffixes}:
        mean_payload_t = fmean(kind.payload_t for kind in instance.fleet)
        drawing += _SECONDS_A_LOAD * min(asked_t(instance) / mean_payload_t, MOST_LOADS)
    return drawing + max(len(instance.periods), 1) * _likely_trucks(instance) * sum(
        seconds[suffix] for suffix in suffixes
    )


def _likely_trucks(instance: Instance) -> float:
    """The fleet or, where it is not counted, enough of the smallest trucks for the tonnes asked for."""
    if (counted := instance.fleet_size) is not None:
        return counted
    loads = asked_t(instance) / min(kind.payload_t for kind in instance.fleet)
    return min(loads / (_TRIPS_A_SHIFT if instance.shift_minutes else 1), MAX_TRUCKS)


def save(
    instance: Instance,
    result: Result | Frontier | Simulation,
    target: PathLike,
    *,
    baseline: Plan | None = None,
    period: str | None = None,
) -> None:
    """Write a result as .json, .csv, .xlsx or .html, whole or not at all. A frontier can also be .png,
    and a simulation cannot be .csv.

    With `baseline`, a result's workbook or page shows the savings against that plan. That of a mine
    with periods has the line-up of the first, or of `period`.
    """
    for name, value, kinds, wanted in (
        ("instance", instance, Instance, "an Instance, as minehaul.read() returns"),
        (
            "result",
            result,
            Result | Frontier | Simulation,
            "what minehaul.solve(), frontier() or simulate() returns",
        ),
        ("baseline", baseline, Plan | None, "a Plan, as minehaul.read_plan() returns"),
    ):
        if not isinstance(value, kinds):
            raise InputError(f"{name}: must be {wanted} (got {type(value).__name__})")
    if period is not None and not isinstance(result, Result):
        raise InputError("period: applies to what minehaul.solve() returns; simulate() takes its own")
    if isinstance(result, Simulation):
        if baseline is not None:
            raise InputError("baseline: applies to what minehaul.solve() returns")
        if result.instance != instance.name or (not instance.periods and _end(result) != _end(instance)):
            raise InputError(f"result: was not simulated for this version of {instance.name}")
        played_report(instance, result).save(target)
    elif isinstance(result, Frontier):
        if baseline is not None:
            raise InputError("baseline: applies to one plan, such as frontier.points[0].result")
        _refuse_another_mine(instance, result.first)
        frontier_report(instance, result).save(target)
    else:
        _refuse_another_mine(instance, result)
        result_report(instance, result, baseline, period).save(target)


def _end(shift: Instance | Simulation) -> float:
    """The minute of the day at which it ends, which the rest of a shift shares with the whole."""
    return (minute_at("00:00", shift.shift_start) + (shift.shift_minutes or math.nan)) % DAY


def _refuse_another_mine(instance: Instance, result: Result) -> None:
    """A report joins the result's totals to the mine's roads and prices, so the two must agree."""
    if result.plan is not None and result.cost is not None:
        mine = as_solved(instance, result)
        account = (
            check_rest(Situation(mine, result.rest), result.plan) if result.rest else check(mine, result.plan)
        )
        broken = [own.text for own in account.violations if own.text not in result.misses]
        if broken or not math.isclose(account.cost.total, result.cost.total):
            fault = broken[0] if broken else "its plan costs another amount here"
            raise InputError(f"result: was not solved for this version of {instance.name}: {fault}")


def plan_paths(folder: Path, suffix: str, points: int) -> list[Path]:
    """Where the plans of so many points go, and then any others that an earlier frontier left."""
    paths = [folder / f"point-{number:02}{suffix}" for number in range(1, points + 1)]
    return list(dict.fromkeys([*paths, *sorted(folder.glob(f"point-[0-9][0-9]{suffix}"))]))


def write_plans(instance: Instance, frontier: Frontier, folder: Path, suffix: str) -> list[Path]:
    """Write every point's plan or none, in place of an earlier frontier's, which would pass for these."""
    paths = plan_paths(folder, suffix, len(frontier.points))
    with replacing_files(folder, paths) as scratch:
        for path, point in zip(paths, frontier.points, strict=False):
            result_report(instance, point.result).write(scratch / path.name)
    return paths[: len(frontier.points)]
