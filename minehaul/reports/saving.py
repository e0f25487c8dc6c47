"""`minehaul.save`: the outputs of the command line, from Python."""

import math
from pathlib import Path

from instances.errors import InputError
from instances.files import PathLike
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from minehaul import reports
from minehaul.frontiers import outputs
from minehaul.frontiers.curve import Frontier
from validation.checker import check


def save(
    instance: Instance, result: Result | Frontier, target: PathLike, *, baseline: Plan | None = None
) -> None:
    """Write a result as .json, .csv, .xlsx or .html, whole or not at all. A frontier can also be .png.

    With `baseline`, a result's workbook or page shows the savings against that plan.
    """
    for name, value, kinds, wanted in (
        ("instance", instance, Instance, "an Instance, as minehaul.read() returns"),
        ("result", result, Result | Frontier, "what minehaul.solve() or minehaul.frontier() returns"),
        ("baseline", baseline, Plan | None, "a Plan, as minehaul.read_plan() returns"),
    ):
        if not isinstance(value, kinds):
            raise InputError(f"{name}: must be {wanted} (got {type(value).__name__})")
    paths = [Path(target)]
    if isinstance(result, Frontier):
        if baseline is not None:
            raise InputError("baseline: applies to one plan, such as frontier.points[0].result")
        _refuse_another_mine(instance, result.first)
        reports.check_targets(paths, (), outputs.SUFFIXES)
        outputs.save_all(instance, result, paths)
    else:
        _refuse_another_mine(instance, result)
        reports.check_targets(paths, ())
        reports.save_all(instance, result, paths, baseline)


def _refuse_another_mine(instance: Instance, result: Result) -> None:
    """A report joins the result's totals to the mine's roads and prices, so the two must agree."""
    if result.plan is not None and result.cost is not None:
        account = check(instance, result.plan)
        if account.violations or not math.isclose(account.cost.total, result.cost.total):
            fault = account.violations[0].text if account.violations else "its plan costs another amount here"
            raise InputError(f"result: was not solved for this version of {instance.name}: {fault}")
