"""A solve that gives up some of its saving to leave trucks where an earlier plan had them."""

from collections.abc import Callable
from dataclasses import replace

from instances.checker import check
from instances.errors import InputError, SolverError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Replanned, Result
from instances.terms import sense
from minehaul.planning.formulations import formulate, holds
from minehaul.planning.methods import KEEPER
from minehaul.planning.moves import match_trucks
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.solving import Interrupted, solve, unless_interrupted
from minehaul.planning.verdict import with_plan
from minehaul.planning.workers import interrupts, pool
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock
from models.form.earlier import Shares, by_lane, plan_of

_KEEPING_SHARE = 0.5  # of the time limit
_LEAST_SECONDS = 1.0  # starting a worker takes a good part of this


def keep_routes(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """Find the best plan, and then the one within `settings.keep_routes` of it that keeps most trucks."""
    if start is None:
        raise InputError("keep_routes: needs a start plan, whose routes are to be kept")
    assert settings.keep_routes is not None
    pool.prestart(KEEPER, instance.movement)
    timed = clock.limit < float("inf")  # a search that counts evaluations has no limit of its own
    reserve = _KEEPING_SHARE * clock.limit if timed else 0.0
    try:
        plain = replace(settings, keep_routes=None)
        best = solve(instance, plain, start=start, progress=progress, clock=clock, reserve=reserve)
    except Interrupted as interruption:
        best = interruption.result
    if best.plan is None or best.value is None:
        return unless_interrupted(best)

    sign = sense(best.objective)
    most = sign * best.value + settings.keep_routes * abs(best.value)
    result, plan, proved = best, best.plan, False
    own = sign * check(instance, start).value(best.objective) if holds(instance, start) else None
    if own is not None and own <= most + 1e-9 * abs(most):
        plan = start
        result = best.replace(plan_from="start")
    elif best.stopped_by != "interrupted":
        clock.limit = clock.seconds() + (max(clock.left(), _LEAST_SECONDS) if timed else DEFAULT_TIME_LIMIT)
        result, plan, proved = _keep_most(instance, best, start, most, clock, progress)

    with interrupts.held() as pressed:
        matched = match_trucks(instance, start, plan)
        account = check(instance, matched.plan)
        if not account.feasible:
            raise SolverError(f"{instance.name}: the checker rejected the plan: {account.violations[0].text}")
        result = with_plan(result, instance, matched.plan, account)
        replanned = Replanned(
            kept=matched.kept,
            proved_most=proved or all(move.before is None for move in matched.moves),
            allowance=settings.keep_routes,
            best_value=sign * min(sign * best.value, sign * account.value(best.objective)) + 0.0,
            moves=matched.moves,
            trip_changes=matched.trip_changes,
            start_trips=sum(row.trips for row in start.trucks),
            trips_moved=matched.trips_moved,
        )
    stopped_by = (
        "finished" if result.stopped_by == "proof" and result.status != "optimal" else result.stopped_by
    )
    return unless_interrupted(
        result.replace(replanned=replanned, stopped_by="interrupted" if pressed.is_set() else stopped_by)
    )


def _keep_most(
    instance: Instance,
    best: Result,
    start: Plan,
    most: float,
    clock: Clock,
    progress: Callable[[Progress], None] | None,
) -> tuple[Result, Plan, bool]:
    """The result so far, the plan that keeps most, and whether it is proved that none keeps more."""
    assert best.plan is not None
    formulation = formulate(instance, best.objective)
    form = formulation.form
    earlier = start if instance.routing == "free" else by_lane(instance, form, start)
    keeper = Supervisor(form, clock, instance.movement, progress=progress)
    keeper.run(
        [KEEPER],
        instance=instance,
        start=formulation.start(best.plan).trips,
        options={"earlier": earlier, "most": most},
        seed=best.seed,
    )
    result = best.replace(seconds=clock.seconds(), warnings=(*best.warnings, *keeper.errors))
    if keeper.stopped_by in ("interrupted", "time_limit"):
        result = result.replace(stopped_by=keeper.stopped_by)
    plan = plan_of(instance, form, shares) if (shares := keeper.latest(Shares)) else keeper.latest(Plan)
    if (
        plan is None
        or match_trucks(instance, start, plan).kept < match_trucks(instance, start, best.plan).kept
    ):
        return result, best.plan, keeper.stopped_by == "proof"
    return result.replace(plan_from=KEEPER.name), plan, keeper.stopped_by == "proof"
