"""A solve that does not end at "infeasible": it eases the limits that cannot be kept, by as
little as it can."""

import math
from collections.abc import Callable
from dataclasses import replace

from instances.checker import check
from instances.fields import TABLES
from instances.files.changes import change
from instances.limits import LIMITS
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result, Usage
from instances.terms import TOLERANCE
from minehaul.planning.formulations import formulate
from minehaul.planning.methods import METHODS
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.solving import solve
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock

_TRIAL_SHARE = 0.25  # of the time, to learn whether the limits can be kept
_NEAREST_SHARE = 0.5  # of the rest
_CLOSE_ENOUGH = 1e-3


def within_reach(
    instance: Instance,
    settings: Settings,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> tuple[Instance, Plan | None, list[str]]:
    """A mine that has a plan, such a plan, and what it misses of this mine's limits.

    The nearest plan is the best one when every least tonnage and every blend is a goal that is dear to miss.
    """
    seconds = min(clock.left(), DEFAULT_TIME_LIMIT)
    plain = Settings(objective=settings.objective, seed=settings.seed, gap=1.0)
    trial = solve(
        instance,
        plain,
        start=start,
        explain=False,
        progress=progress,
        clock=clock.within(_TRIAL_SHARE * seconds),
    )
    if trial.plan is not None:
        return instance, trial.plan, []
    soft = formulate(instance, "profit" if trial.objective == "profit" else "cost", nearest=True)
    share = _NEAREST_SHARE * min(clock.left(), seconds)
    search = Supervisor(soft.form, clock.within(share), instance.movement, _CLOSE_ENOUGH)
    search.run(METHODS["auto"].team, seed=int(settings.seed))
    plan = soft.plan(search.found[-1].offer) if search.found else Plan()
    account = check(instance, plan)
    changes = dict(pair for use in account.usage for pair in _eased(instance, use))
    for group in (
        group
        for group in instance.groups
        if any(v.kind == "ratio" and v.name == group.name for v in account.violations)
    ):
        changes |= {f"groups.{group.name}.{field}": None for field in ("ratio_min", "ratio_max")}
    misses = [violation.text for violation in account.violations]
    return change(instance, changes), plan, misses


def _eased(instance: Instance, use: Usage) -> list[tuple[str, float | None]]:
    """The key of a limit that a plan breaks, and a value that admits the plan."""
    kind = LIMITS[use.kind]
    is_under = use.lower is not None and use.used < use.lower - TOLERANCE
    is_over = use.upper is not None and use.used > use.upper + TOLERANCE
    field = kind.lower if is_under else kind.upper if is_over else None
    if field is None or use.kind == "ratio":
        return []
    value = (math.floor if is_under else math.ceil)(round(use.used * 1e4, 4)) / 1e4
    if use.kind == "total":
        return [(field.name, value)]
    name = use.name
    table = (
        "groups"
        if use.kind in ("group", "blend") and any(g.name == name for g in instance.groups)
        else f"{use.kind}s"
    )
    if use.kind == "road":
        name = next(TABLES["roads"].label(road) for road in instance.roads if road.label == name)
    key = f"{table.replace('blends', 'crushers')}.{name}.{field.name}"
    return [(f"{key}.{use.element}" if use.element else key, value)]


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
    mine, plan, misses = within_reach(instance, settings, start, progress, clock)
    earlier = start if settings.keep_routes is not None else plan
    result = solver(mine, replace(settings, nearest=False), start=earlier, progress=progress, clock=clock)
    return result.replace(misses=misses)
