"""From a mine and settings to a checked `Result`. Every plan that anyone sees comes through here."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from instances.checker import check
from instances.errors import InputError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Replanned, Result
from instances.terms import Routing, sense
from minehaul.planning.methods import Method, fixed_routes_only, lookup
from minehaul.planning.moves import match_trucks
from minehaul.planning.objectives import default_note, form_for
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.verdict import verdict
from minehaul.planning.workers import interrupts, pool
from minehaul.planning.workers.supervisor import Found, Progress, Supervisor
from models.form.dispatch import to_tours, to_trips
from models.form.form import Form
from models.form.lanes import Ints
from models.form.legs import Legs
from models.form.run import Offer

_EXPLAINER = Method(
    "the search for a cause",
    "exact",
    "minehaul.planning.explaining:explain",
    "",
    free="minehaul.planning.free:explain",
)
_KEEPER = Method(
    "re-planning",
    "exact",
    "minehaul.planning.replanning:solve",
    "",
    free="minehaul.planning.replanning:solve_free",
)
_KEEPING_SHARE = 0.5  # of the time limit
_EXPLAIN_SECONDS = 20.0
_LEAST_SECONDS = 1.0  # starting a worker takes a good part of this
_FREE_TRIAL_SECONDS = 4.0
_TRY_FREE = "Trucks keep one route here. With --routing free they may change, which may {gain} more."
_NOTHING_FITS = "No truck can make a trip within the limits, so the best plan is the empty one."
_NOTHING_REQUIRED = (
    "Nothing obliges a truck to move, so the best plan is the empty one, at cost 0. "
    "Set target_t, a crusher's demand_t or a pit's required_t."
)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `result` holds the best plan found by then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def warm(method: str, routing: Routing = "fixed", *, wait: bool = True) -> None:
    """Start a method's workers and wait for them to load, so that the next run times the method alone."""
    entry = lookup(method)
    for member in entry.members or (entry,):
        pool.prestart(member.function, member.free if routing == "free" else None, wait=wait)


def run(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None = None,
    explain: bool = True,
    progress: Callable[[Progress], None] | None = None,
    spent: float = 0.0,
) -> Result:
    """Run a method within its deadline, of which `spent` seconds are already gone.

    With `explain`, the result also has the relaxation's bound, the bottlenecks, and the cause of an
    infeasibility. Without it, the result is the method's own work, as a comparison needs.
    """
    began = time.time() - spent
    method = lookup(settings.method)
    if instance.routing == "free" and not (method.free or method.members):
        raise fixed_routes_only(method.name)
    if settings.keep_routes is not None and start is None:
        raise InputError("keep_routes: needs a start plan, whose routes are to be kept")
    form = form_for(instance, settings.objective)
    _refuse_oversized(method, instance, form)
    share = 1 if settings.keep_routes is None else 1 - _KEEPING_SHARE
    supervisor = Supervisor(form, began, share * settings.seconds, settings.gap, progress)
    warnings: list[str] = []
    if idle := form.allows(np.zeros(len(form.lanes), dtype=np.int64)):
        supervisor.offer(Offer(*np.zeros((2, 0), dtype=np.int64)), method.name)
    if not idle or (form.objective == "tonnes" and (form.most_trips * form.lanes.payload_t > 0).any()):
        task: dict[str, Any] = {
            "seed": int(settings.seed),
            "evaluations": settings.evaluations,
            "options": dict(settings.options),
        }
        if method.family == "custom":
            task["options"]["function"] = method.name
        if method.family == "custom" or method.most_binaries:
            task["instance"] = instance
        if start is not None:
            task["start"] = _enter_start(supervisor, instance, start, warnings)
        if settings.keep_routes is not None:
            pool.prestart(_KEEPER.function)
        supervisor.run(method.members or (method,), priced=explain, **task)
        if (refusal := supervisor.messages.get("refusal", "")).startswith(f"{method.name}: "):
            raise InputError(refusal)  # a `module:function` that names no method
    else:
        warnings.append(_NOTHING_FITS if form.objective == "tonnes" else _NOTHING_REQUIRED)
        supervisor.bound, supervisor.bound_from, supervisor.stopped_by = 0.0, "relaxation", "proof"

    best = supervisor.found[-1].rank[0] if supervisor.found else 0.0
    proved = start is not None and _keep_routes(supervisor, instance, start, settings)
    with interrupts.held() as pressed:
        fields = verdict(instance, settings, supervisor, warnings)
        if start is not None and settings.keep_routes is not None and "plan" in fields:
            fields["plan"], kept, moves = match_trucks(start, fields["plan"], instance.routing)
            fields["replanned"] = Replanned(
                kept=kept,
                proved_most=proved and fields["stopped_by"] != "error",
                allowance=settings.keep_routes,
                best_value=min(best, sense(form.objective) * fields["value"]) * sense(form.objective) + 0.0,
                moves=moves,
            )
    if pressed.is_set():
        fields["stopped_by"] = "interrupted"
    if fields["status"] == "infeasible" and explain:
        seconds = min(_EXPLAIN_SECONDS, max(settings.seconds - supervisor.seconds(), _LEAST_SECONDS))
        fields |= _diagnose(instance, form, seconds, warnings)
    notes = default_note(instance, settings.objective)
    if explain and instance.shift_minutes and instance.routing == "fixed" and fields.get("tonnes"):
        notes.append(_TRY_FREE.format(gain="haul" if form.objective == "tonnes" else "save"))
    counts = [end.evaluations for end in supervisor.endings if end.evaluations is not None]
    result = Result(
        **fields,
        instance=instance.name,
        method=method.name,
        seed=int(settings.seed),
        objective=form.objective,
        routing=instance.routing,
        notes=notes,
        seconds=supervisor.seconds(),
        evaluations=max(counts, default=None),
        assumed=instance.assumed,
        warnings=[*warnings, *supervisor.errors],
    )
    if result.stopped_by == "interrupted":
        raise Interrupted(result)
    return result


def _keep_routes(first: Supervisor, instance: Instance, start: Plan, settings: Settings) -> bool:
    """If asked, follow the best plan with one that keeps more trucks. Returns whether none keeps more."""
    if settings.keep_routes is None or not first.found or first.stopped_by == "interrupted":
        return False
    best, limit = first.found[-1], min(settings.seconds, first.seconds() + DEFAULT_TIME_LIMIT)
    second = Supervisor(
        first.form,
        time.time() - first.seconds(),
        max(limit, first.seconds() + _LEAST_SECONDS),
        None,
        first.progress,
    )
    options = {"earlier": start, "most": best.rank[0] + settings.keep_routes * abs(best.rank[0])}
    second.run(
        [_KEEPER],
        instance=instance,
        start=best.offer.trips(first.form),
        options=options,
        seed=int(settings.seed),
    )
    if offer := second.messages.get("kept"):
        first.found.append(Found(offer, offer.rank(first.form), _KEEPER.name))
    first.errors += second.errors
    first.compile_seconds += second.compile_seconds
    if second.stopped_by in ("interrupted", "time_limit"):
        first.stopped_by = second.stopped_by
    return second.stopped_by == "proof"


def _diagnose(instance: Instance, form: Form, seconds: float, warnings: list[str]) -> dict[str, Any]:
    """Why the mine is infeasible and, if it is short of trucks, whether free routing would do."""
    may_free = instance.shift_minutes and instance.routing == "fixed"
    trial = min(_FREE_TRIAL_SECONDS, seconds / 3) if may_free else 0.0
    explanation = Supervisor(form, time.time(), max(seconds - trial, _LEAST_SECONDS))
    explanation.run([_EXPLAINER], instance=instance)
    warnings += explanation.errors
    found, interrupted = explanation.messages.get("diagnosis"), explanation.stopped_by == "interrupted"
    fleet = {str(limit.upper) for limit in form.limits if limit.kind == "fleet"}
    if trial and found and fleet & set(found.get("conflict", fleet)) and not interrupted:
        try:
            freed = run(
                instance.replace(routing="free"), Settings("agwo-plus", time_limit=trial), explain=False
            )
        except Interrupted:
            interrupted = True
        except InputError:  # a road that only empty trucks would take lacks a figure
            pass
        else:
            if freed.plan:
                trucks = freed.plan.truck_count
                found["reasons"].append(
                    f"if trucks may change route (--routing free), a plan with {trucks:,} exists"
                )
            elif freed.status == "infeasible":
                found["reasons"].append("letting trucks change route (--routing free) would not be enough")
    return {"diagnosis": found, **({"stopped_by": "interrupted"} if interrupted else {})}


def _refuse_oversized(method: Method, instance: Instance, form: Form) -> None:
    if method.most_binaries is not None:
        binaries = int(form.upper[form.rows_of("fleet")][form.lanes.kind].sum())
        if binaries > method.most_binaries:
            raise InputError(
                f"{instance.name}: {binaries:,} binaries (trucks × routes) is past the limit of "
                f"{method.most_binaries:,} for {method.name}; highs solves the same model at any fleet size"
            )


def _enter_start(supervisor: Supervisor, instance: Instance, start: Plan, warnings: list[str]) -> Ints:
    """An earlier plan that still holds is the first incumbent. Any other is left to the method to repair."""
    trips, lost = to_trips(instance, supervisor.form.lanes, start)
    if lost:
        warnings.append(f"The start plan has {lost:,} trips by a truck type or on a route that is gone.")
    legs = supervisor.form.lanes if isinstance(supervisor.form.lanes, Legs) else None
    if supervisor.form.allows(trips) and (legs is None or (not lost and _passes(instance, start))):
        supervisor.offer(Offer.of(trips, None if legs is None else to_tours(instance, legs, start)), "start")
    else:
        warnings.append("The start plan breaks a limit of this mine, so it served only as a starting point.")
    return trips


def _passes(instance: Instance, plan: Plan) -> bool:
    try:
        return check(instance, plan).feasible
    except InputError:
        return False
