"""A solve of a mine with stays: one that has periods, faces that wait for others, or shovels that move."""

from collections.abc import Callable
from dataclasses import replace

from instances.checker import check
from instances.errors import InputError, figure
from instances.handover import still_to_come
from instances.mine import Instance
from instances.periods import joined, mines_of
from instances.plan import Plan
from instances.result import Result
from instances.result.diagnosis import Diagnosis
from instances.terms import sense
from minehaul.planning.formulations import FixedRoutes, objective_of, refusal
from minehaul.planning.methods import EXPLAINER, Method
from minehaul.planning.settings import Settings
from minehaul.planning.verdict import verdict, with_plan
from minehaul.planning.workers import interrupts
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock
from models.form.building import build_form
from models.periods.horizon import Horizon
from models.periods.offers import Kept, NearMiss, PlanOffer, offer_of

_ALLOWANCE = 0.01  # of the objective, which is given up to keep an earlier week
_MOST_EXACT_COLUMNS = 400_000
_SECONDS_TO_EXPLAIN = (2.0, 20.0)
_MODULE = "minehaul.planning.methods.stays"
_METHODS = {
    "auto": (
        Method("highs", "exact", f"{_MODULE}:exact_half", "Bounds, and proofs of small mines"),
        Method("annealing", "anytime", f"{_MODULE}:search_half", "The stays, and then the trucks"),
    ),
    "highs": (
        Method("highs", "exact", f"{_MODULE}:highs", "Every period's stays and trucks in one program"),
    ),
}
_EXPLAINER = replace(EXPLAINER, function=f"{_MODULE}:explain")


def as_one_shift(instance: Instance) -> Instance | None:
    """A mine of one period as a mine with none, if every method can then take it."""
    if len(instance.periods) != 1:
        return None
    [shift] = mines_of(instance).values()
    piles_hold = all(own.min_t <= own.opening_t <= (own.max_t or own.opening_t) for own in shift.stockpiles)
    return shift if piles_hold and not shift.has_stays else None


def in_its_period(instance: Instance, result: Result) -> Result:
    """The result of `as_one_shift`, for the mine of one period."""
    if result.plan is None:
        return result
    plan = joined({instance.periods[0].name: result.plan})
    return with_plan(result, instance, plan, check(instance, plan))


def solve_with_stays(
    instance: Instance,
    settings: Settings,
    start: Plan | None,
    explain: bool,
    progress: Callable[[Progress], None] | None,
    clock: Clock,
    reserve: float,
) -> Result:
    """As `solving.solve`."""
    objective = objective_of(instance, settings.objective)
    if settings.method not in _METHODS:
        raise InputError(f"{settings.method}: {refusal(instance)}; use {' or '.join(_METHODS)}")
    horizon = Horizon.of(instance, objective)
    if settings.method == "highs":
        _require_exact_program(horizon)
    if start is not None and instance.periods:
        start = still_to_come(instance, start)
    # The supervisor and the verdict need a form only for its objective.
    form = build_form(next(iter(mines_of(instance).values()), instance), objective)
    supervisor = Supervisor(form, clock, "fixed", settings.gap, progress, reserve)
    unchanged = offer_of(horizon, start) if start else None
    if unchanged:
        supervisor.offer(unchanged, "start")
    elif start and settings.method == "auto":
        supervisor.awaited = Kept
    supervisor.run(
        _METHODS[settings.method], seed=int(settings.seed), options={"horizon": horizon, "earlier": start}
    )
    with interrupts.held() as pressed:
        result = verdict(FixedRoutes(instance, form), settings, supervisor, [], None)
        if instance.periods and (nearest := (supervisor.latest(Kept) or Kept(unchanged)).offer):
            result = _with_least_change(instance, result, nearest)
    if pressed.is_set():
        return result.replace(stopped_by="interrupted")
    if result.status == "no_plan" and (missed := supervisor.latest(NearMiss)) and missed.reasons:
        note = f"The limits may be at fault, but that is not proved: {'; '.join(missed.reasons)}."
        return result.replace(notes=(*result.notes, note))
    if explain and result.status == "infeasible":
        least, most = _SECONDS_TO_EXPLAIN
        search = Supervisor(form, Clock(min(max(clock.left() - reserve, least), most)))
        search.run([_EXPLAINER], options={"horizon": horizon})
        stopped_by = "interrupted" if search.stopped_by == "interrupted" else result.stopped_by
        found = {"diagnosis": search.latest(Diagnosis), "warnings": (*result.warnings, *search.errors)}
        return result.replace(**found, stopped_by=stopped_by, seconds=clock.seconds())
    return result


def _require_exact_program(horizon: Horizon) -> None:
    from models.periods.proving import exact_size

    if horizon.mine.routing == "free":
        raise InputError(f"highs: under free routing, it {refusal(horizon.mine)}; use auto")
    if horizon.restricts_charging:
        raise InputError(f"highs: with these batteries and chargers, it {refusal(horizon.mine)}; use auto")
    if (size := exact_size(horizon)) > _MOST_EXACT_COLUMNS:
        raise InputError(
            f"highs: the exact program of these stays has {size:,} columns, which is past the limit of "
            f"{_MOST_EXACT_COLUMNS:,}; use auto"
        )


def _with_least_change(instance: Instance, result: Result, kept: PlanOffer) -> Result:
    """The plan that changes the start least, unless the best is better by more than the allowance."""
    if result.value is None or kept.plan == result.plan:
        return result
    gain = kept.value - sense(result.objective) * result.value
    share = f"{gain / abs(result.value or 1):.2%}"
    if gain > _ALLOWANCE * abs(result.value):
        note = f"The start plan was not kept, because this one is {share} better than the nearest to it."
        return result.replace(notes=(*result.notes, note))
    note = (
        f"This plan changes the start plan as little as was found possible. One that is {share} better was "
        f"found too ({figure(result.value)}); without --start, the best is returned."
    )
    stopped_by = "finished" if result.stopped_by == "proof" and gain > 0 else result.stopped_by
    result = result.replace(notes=(*result.notes, note), plan_from="start", stopped_by=stopped_by)
    return with_plan(result, instance, kept.plan, check(instance, kept.plan))
