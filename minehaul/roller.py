"""From a mine and what was hauled in its first shift to the mine of the next."""

import warnings

from instances.errors import InputError, InputNotice
from instances.handover import Handover, hand_over, period_named
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from minehaul.planning.solving import require_mine
from minehaul.reports.known import as_solved


def next_shift(instance: Instance, plan: Plan | Result, *, done: Plan | None = None) -> Instance:
    """The mine as it stands after its first period, or after its one shift.

    It has what is left at each face and of each limit, where the shovels are, each stockpile's tonnes and
    mean grade, and the periods that remain. Without periods, the clock and the delays move on by a shift.
    The loads are those of the plan, or those that are `done`, which may break its limits. The plan may be
    older than the mine. Whatever cannot be carried on exactly is told in an `InputNotice`.
    """
    handover = roll(instance, plan, done)
    for remark in handover.remarks:
        warnings.warn(InputNotice(remark), stacklevel=2)
    return handover.mine


def roll(instance: Instance, plan: Plan | Result, done: Plan | None) -> Handover:
    """`next_shift`, with the account of the shift and the remarks."""
    require_mine(instance)
    if not isinstance(plan, Plan | Result):
        raise InputError(
            f"plan: must be a Plan, or what minehaul.solve() returns (got {type(plan).__name__})"
        )
    if not isinstance(done, Plan | None):
        raise InputError(f"done: must be a Plan, as minehaul.read_done() returns (got {type(done).__name__})")
    if isinstance(plan, Result):
        instance = as_solved(instance, plan.replace(rest=None))
        plan = whole_plan(instance, plan)
    return hand_over(instance, plan, done)


def whole_plan(instance: Instance, result: Result) -> Plan:
    """A result's plan. That for the rest of a shift comes after the loads that were done."""
    if result.plan is None:
        raise InputError(f"plan: this result has no plan to go on from; its status is {result.status}")
    if result.rest is None:
        return result.plan
    if (period := result.rest.period) and period != (first := period_named(instance, None)):
        raise InputError(f"plan: this is for the rest of {period!r}, but the mine begins with {first!r}")
    before = result.rest.done
    stays = [stay for stay in before.shovels if stay not in result.plan.shovels]
    return Plan(trucks=before.trucks + result.plan.trucks, shovels=[*stays, *result.plan.shovels])
