"""The mine as it stands after its first shift, ready to be planned again."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from instances.checker import check
from instances.errors import InputError, figure
from instances.handover import calendar, piles, shovels
from instances.mine import Instance
from instances.periods import Progress, in_period, is_finished, mines_of, unknown_period
from instances.plan import Plan
from instances.record import describe, likeness
from instances.result import Check
from instances.terms import TOLERANCE


class Handover(NamedTuple):
    """What one shift leaves to the next."""

    mine: Instance
    account: Check
    """Of the shift that has passed."""
    remarks: list[str]
    """What could not be carried on exactly, and what can no longer be met."""


def first_shift(mine: Instance) -> Instance:
    """The mine itself or, as a mine with no periods, its first. That asks for nothing that can wait."""
    return Progress().applied_to(next(iter(mines_of(mine).values()))) if mine.periods else mine


def period_named(mine: Instance, name: str | None) -> str | None:
    """The period that a user asks for, or else the first. None if the mine has no periods."""
    known = [period.name for period in mine.periods]
    if name is None:
        return known[0] if known else None
    if found := [own for own in known if own == name] or [
        own for own in known if likeness(own) == likeness(str(name))
    ]:
        return found[0]
    raise unknown_period(mine, name)


def periods_named(plan: Plan) -> list[str]:
    """In the order of a plan's rows."""
    names = (*(row.period for row in plan.trucks), *(row.period for row in plan.shovels))
    return [name for name in dict.fromkeys(names) if name is not None]


def still_to_come(mine: Instance, plan: Plan) -> Plan:
    """A plan without the periods that have passed: those that the mine lacks, ahead of all that it has."""
    known = [period.name for period in mine.periods]
    passed = []
    for rows in (plan.trucks, plan.shovels):
        names = [name for name in dict.fromkeys(row.period for row in rows) if name is not None]
        first = next((index for index, name in enumerate(names) if name in known), len(names))
        if wrong := [name for name in names[first:] if name not in known]:
            raise unknown_period(mine, wrong[0])
        passed += names[:first]
    placed = {pit.name for pit in mine.pits if mine.shovels and not pit.shovel}
    manned = {stay.period for stay in plan.shovels}
    for row in plan.trucks:  # a slip of typing leaves a row in a period of its own, with no shovel
        if row.period in passed and row.period not in manned and row.pit in placed:
            raise unknown_period(mine, row.period)
    if passed and set(known).isdisjoint(periods_named(plan)):
        has = f"begins with {known[0]!r}" if known else "has no periods"
        raise InputError(f"period: this plan ends with {passed[-1]!r}, and the mine {has}; plan it again")
    return plan.model_copy(
        update={
            table: tuple(row for row in getattr(plan, table) if row.period not in passed)
            for table in Plan.model_fields
        }
    )


def first_of(mine: Instance, plan: Plan) -> Plan:
    """A plan's rows for the first shift. A plan that names no period is for that shift alone."""
    if not periods_named(plan):
        return plan
    if any(row.period is None for row in plan.trucks):
        raise InputError("period: some rows of the plan name their period and others do not; name them all")
    return in_period(still_to_come(mine, plan), mine.periods[0].name if mine.periods else "")


def hand_over(mine: Instance, plan: Plan, done: Plan | None = None) -> Handover:
    """Take the first shift's loads from the mine: those that are `done`, or else those of the plan."""
    shift = first_shift(mine)
    hauled = planned = first_of(mine, plan)
    remarks: list[str] = []
    if done is not None:
        if mine.periods and (named := periods_named(done)) and mine.periods[0].name not in named:
            raise InputError(
                f"done: these loads are of {named[0]!r}, but the mine begins with {mine.periods[0].name!r}"
            )
        done = first_of(mine, done)
        check(shift, done)  # refuses names that the mine lacks
        stays, remarks = shovels.stays_worked(shift, planned, done, still_to_come(mine, plan).shovels)
        hauled = done.replace(shovels=stays)
    account = check(shift, hauled)
    if not hauled.trucks:
        remarks.append("No load is listed for this shift, so every face is left as it was.")
    if done is None and account.violations:
        remarks.append(f"The plan is taken as hauled, though it breaks a rule: {account.violations[0].text}.")
    remarks += _overruns(account)

    left = Progress().after(hauled, account).applied_to(mine, asking=True)
    left = piles.mixed(left, shift, hauled, remarks)
    left = calendar.moved_on(left, shift, remarks)
    remarks += [*_skipped(left, hauled), *_out_of_reach(left)]
    data: dict[str, Any] = left.to_dict()
    after = Instance.from_dict(data, lambda location: f"after the shift, {describe(data, location)}")
    return Handover(after, account, remarks)


def _overruns(account: Check) -> Iterator[str]:
    for use in account.usage:
        if use.upper is not None and (excess := use.used - use.upper) > TOLERANCE:
            if use.kind == "pit":
                yield f"Face {use.name} gave {figure(excess)} t more than it held. It is left with 0 t."
            elif use.kind.startswith("limit_"):
                yield f"The limit {use.name} was passed by {figure(excess)} {use.unit}. Its max is now 0."


def _skipped(mine: Instance, hauled: Plan) -> Iterator[str]:
    """Faces that were dug, though one before them is not finished."""
    left = {pit.name: pit.available_t or 0 for pit in mine.pits}
    dug = {row.pit for row in hauled.trucks}
    for pit in (pit for pit in mine.pits if pit.name in dug):
        for first in (first for first in pit.after if not is_finished(mine, left[first])):
            yield (
                f"Face {pit.name} was dug, but it must still wait for {first}, which has "
                f"{figure(left[first])} t left. If that face is finished, set its available_t to 0."
            )


def _out_of_reach(mine: Instance) -> Iterator[str]:
    """Tonnes that are still asked for, and that the faces plainly cannot give. A solve finds any others."""
    smallest = min(kind.payload_t for kind in mine.fleet)
    for pit in mine.pits:
        if pit.required_t and pit.available_t is not None and pit.available_t < max(smallest, pit.required_t):
            yield (
                f"Face {pit.name} must still give {figure(pit.required_t)} t, but whole loads cannot take "
                f"that from its {figure(pit.available_t)} t. No plan exists until its required_t is lowered."
            )
    for limit in (limit for limit in mine.limits if limit.of == "tonnes" and limit.min):
        held = [pit.available_t for pit in mine.pits if limit.pits is None or pit.name in limit.pits]
        if None not in held and (total := sum(filter(None, held))) < (limit.min or 0) - TOLERANCE:
            yield (
                f"The limit {limit.name} still asks for {figure(limit.min or 0)} t, but its faces hold "
                f"only {figure(total)} t. No plan exists until its min is lowered."
            )
