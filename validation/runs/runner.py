"""From a mine and settings to a checked `Result`. Every plan that anyone sees comes through here."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from instances.errors import InputError, SolverError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result
from instances.terms import PROVED_GAP, relative_gap, sense
from models.form.dispatch import to_plan, to_trips
from models.form.form import Form
from models.form.lanes import Ints
from models.form.run import Offer
from validation.checker import check
from validation.runs import interrupts, pool
from validation.runs.methods import Method, lookup
from validation.runs.objectives import default_note, form_for
from validation.runs.settings import Settings
from validation.runs.supervisor import Progress, Supervisor

_EXPLAINER = Method("the search for a cause", "exact", "validation.runs.explaining:explain", "")
_EXPLAIN_SECONDS = 20.0
_LEAST_EXPLAIN_SECONDS = 1.0  # starting its worker takes a good part of this
_BOUND_NOISE = 1e-7  # a solver's bound may pass its own plan by this fraction, through its tolerances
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


def warm(method: str) -> None:
    """Start a method's workers and wait for them to load, so that the next run times the method alone."""
    entry = lookup(method)
    for member in entry.members or (entry,):
        pool.prestart(member.function, wait=True)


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
    form = form_for(instance, settings.objective)
    _refuse_oversized(method, instance, form)
    supervisor = Supervisor(form, began, settings.seconds, settings.gap, progress)
    warnings: list[str] = []
    if idle := form.allows(np.zeros(len(form.lanes), dtype=np.int64)):
        supervisor.offer(Offer(*np.zeros((2, 0), dtype=np.int64)), method.name)
    if not idle or (form.objective == "tonnes" and (form.most_trips >= 1).any()):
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
        supervisor.run(method.members or (method,), priced=explain, **task)
        if (refusal := supervisor.messages.get("refusal", "")).startswith(f"{method.name}: "):
            raise InputError(refusal)  # a `module:function` that names no method
    else:
        warnings.append(_NOTHING_FITS if form.objective == "tonnes" else _NOTHING_REQUIRED)
        supervisor.bound, supervisor.bound_from, supervisor.stopped_by = 0.0, "relaxation", "proof"

    with interrupts.held() as pressed:
        fields = _verdict(instance, settings, supervisor, warnings)
    if pressed.is_set():
        fields["stopped_by"] = "interrupted"
    if fields["status"] == "infeasible" and explain:
        seconds = min(_EXPLAIN_SECONDS, max(settings.seconds - supervisor.seconds(), _LEAST_EXPLAIN_SECONDS))
        explanation = Supervisor(form, time.time(), seconds)
        explanation.run([_EXPLAINER], instance=instance)
        fields["diagnosis"] = explanation.messages.get("diagnosis")
        warnings += explanation.errors
        if explanation.stopped_by == "interrupted":
            fields["stopped_by"] = "interrupted"
    counts = [end.evaluations for end in supervisor.endings if end.evaluations is not None]
    result = Result(
        **fields,
        instance=instance.name,
        method=method.name,
        seed=int(settings.seed),
        objective=form.objective,
        routing=instance.routing,
        notes=default_note(instance, settings.objective),
        seconds=supervisor.seconds(),
        evaluations=max(counts, default=None),
        assumed=instance.assumed,
        warnings=[*warnings, *supervisor.errors],
    )
    if result.stopped_by == "interrupted":
        raise Interrupted(result)
    return result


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
    if supervisor.form.allows(trips):
        supervisor.offer(Offer(np.flatnonzero(trips), trips[trips > 0]), "start")
    else:
        warnings.append("The start plan breaks a limit of this mine, so it served only as a starting point.")
    return trips


def _checked_plan(instance: Instance, supervisor: Supervisor, method: str) -> tuple[Plan, Check, str] | None:
    """The best plan that the checker passes. One that it rejects is reported as an error."""
    handed = [(end.plan, method) for end in supervisor.endings if end.plan is not None]
    offered = (
        (to_plan(instance, supervisor.form.lanes, f.offer.trips(supervisor.form)), f.method)
        for f in supervisor.found[::-1]
    )
    for plan, source in handed or offered:
        try:
            account = check(instance, plan)
            if account.feasible:
                return plan, account, source
            fault = account.violations[0].text
        except InputError as error:
            fault = error.problems[0]
        supervisor.errors.append(f"{source} failed: the checker rejected its plan: {fault}")
        del supervisor.found[-1:]
        supervisor.stopped_by = "interrupted" if supervisor.stopped_by == "interrupted" else "error"
    return None


def _verdict(
    instance: Instance, settings: Settings, supervisor: Supervisor, warnings: list[str]
) -> dict[str, Any]:
    checked = _checked_plan(instance, supervisor, settings.method)
    objective, sign = supervisor.form.objective, sense(supervisor.form.objective)
    infeasible = any(end.infeasible for end in supervisor.endings)
    if checked is None:
        if infeasible:
            return {"status": "infeasible", "stopped_by": "proof"}
        return {
            "status": "no_plan",
            "stopped_by": supervisor.stopped_by,
            "bound": None if supervisor.bound is None else sign * supervisor.bound + 0.0,
            "bound_from": supervisor.bound_from,
        }

    plan, account, source = checked
    value, bound = sign * account.value(objective), supervisor.bound
    if infeasible or (bound is not None and bound > value + _BOUND_NOISE * max(1.0, abs(value))):
        claim = "that no plan exists" if infeasible else f"a bound of {sign * (bound or 0)}"
        raise SolverError(
            f"{instance.name}: {settings.method} claimed {claim}, but a checked plan has {sign * value}"
        )
    if value == supervisor.form.least_value and bound is None:
        bound = 0.0  # no plan has a negative objective
    gap = None if bound is None else relative_gap(value, bound)
    if proved := gap is not None and gap <= PROVED_GAP:
        bound, gap = value, 0.0
        if objective != "cost" and supervisor.stopped_by != "proof":
            best = "are proved most" if sign < 0 else "is proved least"
            warnings.append(f"The {objective} {best}, but a plan that ties with it may cost less.")
    return {
        **{name: getattr(account, name) for name in Check.model_fields.keys() & Result.model_fields.keys()},
        "status": "optimal" if proved else "feasible",
        "stopped_by": "finished"
        if supervisor.stopped_by == "proof" and not proved
        else supervisor.stopped_by,
        "value": sign * value + 0.0,
        "bound": None if bound is None else sign * bound + 0.0,
        "gap": None if gap == math.inf else gap,
        "plan": plan,
        "plan_from": source,
        "bound_from": supervisor.bound_from,
        "bottlenecks": supervisor.messages.get("bottlenecks", ()),
        "history": [
            {"seconds": f.offer.seconds, "evaluations": f.offer.evaluations, "value": sign * f.rank[0] + 0.0}
            for f in supervisor.found
        ],
    }
