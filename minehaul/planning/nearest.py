"""A solve that does not end at "infeasible": it eases the limits that cannot be kept, as little as it can."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from instances.checker import check
from instances.fields import TABLES
from instances.limits import LIMITS
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result
from instances.terms import TOLERANCE
from minehaul.planning.formulations import formulate, require_one_shift
from minehaul.planning.methods import METHODS
from minehaul.planning.portfolio import NOTHING_REQUIRED
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.solving import Interrupted, solve, unless_interrupted
from minehaul.planning.verdict import with_plan
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock
from models.form import easing
from models.form.form import FreeForm
from models.form.legs import Tours
from models.form.run import Offer

_TRIAL_SHARE = 0.25  # of the time, to learn whether the limits can be kept
_NEAREST_SHARE = 0.5  # of the rest
_CLOSE_ENOUGH = 1e-3


def solve_nearest(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
    solver: Callable[..., Result],
) -> Result:
    """`solver`'s result for the mine or, if that has no plan, for the nearest mine that has one."""
    require_one_shift(instance, "nearest", "Without it, a mine that has no plan is told what is at fault.")
    seconds = min(clock.left(), DEFAULT_TIME_LIMIT)
    plain = Settings(objective=settings.objective, seed=settings.seed, gap=1.0)
    trial = clock.within(_TRIAL_SHARE * seconds)
    result = solve(instance, plain, start=start, explain=False, progress=progress, clock=trial)
    mine = instance
    if result.plan is None:
        mine, result = _nearest(
            instance, result, start, clock.within(_NEAREST_SHARE * min(clock.left(), seconds))
        )
    earlier = start if settings.keep_routes is not None else result.plan
    try:
        unless_interrupted(result)
        result = solver(mine, replace(settings, nearest=False), start=earlier, progress=progress, clock=clock)
    except Interrupted as interruption:
        result = interruption.result
    if mine is not instance:
        # What it asked for has been eased away, and is not missing from it. The trucks' orders may be why it
        # was eased, which their cost under the eased limits would hide.
        warnings = [text for text in result.warnings if text != NOTHING_REQUIRED]
        result = result.replace(warnings=warnings, orders_cost=None)
    missed = check(instance, result.plan).violations if result.plan else ()
    return unless_interrupted(result.replace(misses=[violation.text for violation in missed]))


def _nearest(instance: Instance, trial: Result, start: Plan | None, clock: Clock) -> tuple[Instance, Result]:
    """The best plan when every least amount and every mean is dear to miss, and the mine that admits it."""
    stated = formulate(instance, "profit" if trial.objective == "profit" else "cost")
    soft = easing.nearest(stated.form)
    search = Supervisor(soft, clock, instance.movement, _CLOSE_ENOUGH)
    nothing = np.zeros(len(soft.lanes), dtype=np.int64)
    search.offer(Offer.of(nothing, Tours.joined([]) if isinstance(soft, FreeForm) else None), "start")
    search.run(METHODS["auto"].team, seed=trial.seed, start=start and stated.start(start).trips)
    plan = stated.plan(search.found[-1].offer)
    mine = _admitting(instance, check(instance, plan))
    result = trial.replace(
        bound=None, bound_from=None, stopped_by=search.stopped_by, settings=mine.reading.changes
    )
    return mine, with_plan(result, mine, plan, check(mine, plan))


class _Eased(NamedTuple):
    """A field of one limit, and a value that admits a plan. None lifts the limit."""

    kind: str
    name: str
    element: str | None
    field: str
    value: float | None


def _admitting(instance: Instance, account: Check) -> Instance:
    """The mine with each limit that a plan breaks moved to where the plan is."""
    data = instance.model_dump(mode="json")
    changes = dict(instance.reading.changes)
    for kind, name, element, field, value in _needed(account):
        owner, path = _owner(instance, data, kind, name)
        if element:
            owner[field][element] = value
        else:
            owner[field] = value
        text = "none" if value is None else str(value).removesuffix(".0")
        changes[".".join(filter(None, (*path, field, element)))] = text
    return Instance.from_dict(data).read_as(replace(instance.reading, changes=changes))


def _needed(account: Check) -> Iterator[_Eased]:
    broken = {(own.kind, own.name) for own in account.violations}
    for use in (use for use in account.usage if (use.kind, use.name) in broken):
        kind = LIMITS[use.kind]
        noise = 0 if kind.mean and not use.element else TOLERANCE  # a ratio is held in tonnes
        scaled = round(use.used * 1e4, 4)
        if kind.lower and use.lower is not None and use.used < use.lower - noise:
            yield _Eased(use.kind, use.name, use.element, kind.lower.name, math.floor(scaled) / 1e4)
        elif kind.upper and use.upper is not None and use.used > use.upper + noise:
            yield _Eased(use.kind, use.name, use.element, kind.upper.name, math.ceil(scaled) / 1e4)
    for key, name in broken - {(use.kind, use.name) for use in account.usage}:
        if upper := LIMITS[key].upper:  # a ratio to nothing has no value
            yield _Eased(key, name, None, upper.name, None)


def _owner(instance: Instance, data: dict[str, Any], kind: str, name: str) -> tuple[Any, tuple[str, ...]]:
    """The item that states a limit, and its part of the limit's key."""
    for table in LIMITS[kind].tables:
        for record, item in zip(getattr(instance, table), data[table], strict=True):
            if name == (item.get("name") or record.label):
                return item, (table, TABLES[table].label(item))
    return data, ()
