"""From a mine and settings to a checked `Result`. Every plan that anyone sees comes through here."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from instances.dispatch import to_plan, to_trips
from instances.errors import InputError, SolverError
from instances.form import Form, build_form
from instances.lanes import Ints
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result
from instances.run import Offer
from instances.terms import PROVED_GAP, relative_gap
from validation import interrupts, pool
from validation.checker import check
from validation.methods import Method, lookup
from validation.race import Progress, Race
from validation.settings import Settings

_EXPLAINER = Method("the search for a cause", "exact", "validation.explaining:explain", "")
_EXPLAIN_SECONDS = 20.0
_LEAST_EXPLAIN_SECONDS = 1.0  # starting its worker takes a good part of this
_BOUND_NOISE = 1e-7  # a solver's bound may pass its own plan by this fraction, through its tolerances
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
    form = build_form(instance, settings.objective)
    _refuse_oversized(method, instance, form)
    race = Race(form, began, settings.seconds, settings.gap, progress)
    warnings: list[str] = []
    if not form.allows(np.zeros(len(form.lanes), dtype=np.int64)):
        task: dict[str, Any] = {
            "seed": int(settings.seed),
            "evaluations": settings.evaluations,
            "options": dict(settings.options),
        }
        if method.family == "custom":
            task.update(instance=instance, options={**settings.options, "function": method.name})
        if start is not None:
            task["start"] = _enter_start(race, instance, start, warnings)
        race.run(method.members or (method,), priced=explain, **task)
        if (refusal := race.extras.get("refusal", "")).startswith(f"{method.name}: "):
            raise InputError(refusal)  # a `module:function` that names no method
    else:
        warnings.append(_NOTHING_REQUIRED)
        race.offer(Offer(*np.zeros((2, 0), dtype=np.int64)), method.name)
        race.bound, race.bound_from, race.stopped_by = 0.0, "relaxation", "proof"

    with interrupts.held() as pressed:
        fields = _verdict(instance, settings, race, warnings)
    if pressed.is_set():
        fields["stopped_by"] = "interrupted"
    if fields["status"] == "infeasible" and explain:
        seconds = min(_EXPLAIN_SECONDS, max(settings.seconds - race.seconds(), _LEAST_EXPLAIN_SECONDS))
        inquiry = Race(form, time.time(), seconds)
        inquiry.run([_EXPLAINER], instance=instance)
        fields["diagnosis"] = inquiry.extras.get("diagnosis")
        warnings += inquiry.errors
        if inquiry.stopped_by == "interrupted":
            fields["stopped_by"] = "interrupted"
    counts = [end.evaluations for end in race.endings if end.evaluations is not None]
    result = Result(
        **fields,
        instance=instance.name,
        method=method.name,
        seed=int(settings.seed),
        objective=settings.objective,
        seconds=race.seconds(),
        evaluations=max(counts, default=None),
        assumed=instance.assumed,
        warnings=[*warnings, *race.errors],
    )
    if result.stopped_by == "interrupted":
        raise Interrupted(result)
    return result


def _refuse_oversized(method: Method, instance: Instance, form: Form) -> None:
    if method.most_binaries is not None:
        binaries = np.array([kind.count for kind in instance.fleet])[form.lanes.kind].sum()
        if binaries > method.most_binaries:
            raise InputError(
                f"{instance.name}: {binaries:,} binaries (trucks × routes) is past the limit of "
                f"{method.most_binaries:,} for {method.name}; highs solves the same model at any fleet size"
            )


def _enter_start(race: Race, instance: Instance, start: Plan, warnings: list[str]) -> Ints:
    """An earlier plan that still holds is the first incumbent. Any other is left to the method to repair."""
    trips, lost = to_trips(instance, race.form.lanes, start)
    if lost:
        warnings.append(f"The start plan has {lost:,} trips by a truck type or on a route that is gone.")
    if race.form.allows(trips):
        race.offer(Offer(np.flatnonzero(trips), trips[trips > 0]), "start")
    else:
        warnings.append("The start plan breaks a limit of this mine, so it served only as a starting point.")
    return trips


def _checked_plan(instance: Instance, race: Race, method: str) -> tuple[Plan, Check, str] | None:
    """The best plan that the checker passes. One that it rejects is reported as an error."""
    handed = [(end.plan, method) for end in race.endings if end.plan is not None]
    offered = (
        (to_plan(instance, race.form.lanes, f.offer.trips(race.form)), f.method) for f in race.found[::-1]
    )
    for plan, source in handed or offered:
        try:
            account = check(instance, plan)
            if account.feasible:
                return plan, account, source
            fault = account.violations[0].text
        except InputError as error:
            fault = error.problems[0]
        race.errors.append(f"{source} failed: the checker rejected its plan: {fault}")
        del race.found[-1:]
        race.stopped_by = "interrupted" if race.stopped_by == "interrupted" else "error"
    return None


def _verdict(instance: Instance, settings: Settings, race: Race, warnings: list[str]) -> dict[str, Any]:
    checked = _checked_plan(instance, race, settings.method)
    infeasible = any(end.infeasible for end in race.endings)
    if checked is None:
        if infeasible:
            return {"status": "infeasible", "stopped_by": "proof"}
        return {
            "status": "no_plan",
            "stopped_by": race.stopped_by,
            "bound": race.bound,
            "bound_from": race.bound_from,
        }

    plan, account, source = checked
    value, bound = account.value(settings.objective), race.bound
    if infeasible or (bound is not None and bound > value + _BOUND_NOISE * max(1.0, value)):
        claim = "that no plan exists" if infeasible else f"a bound of {bound}"
        raise SolverError(
            f"{instance.name}: {settings.method} claimed {claim}, but a checked plan has {value}"
        )
    if value == 0 and bound is None:
        bound = 0.0  # no plan has a negative objective
    gap = None if bound is None else relative_gap(value, bound)
    if proved := gap is not None and gap <= PROVED_GAP:
        bound, gap = value, 0.0
        if settings.objective != "cost" and race.stopped_by != "proof":
            warnings.append(
                f"The {settings.objective} is proved least, but a plan that ties with it may cost less."
            )
    return {
        **{name: getattr(account, name) for name in ("cost", "co2_kg", "tonnes", "tonne_km", "km", "usage")},
        "status": "optimal" if proved else "feasible",
        "stopped_by": "finished" if race.stopped_by == "proof" and not proved else race.stopped_by,
        "value": value,
        "bound": bound,
        "gap": gap,
        "plan": plan,
        "plan_from": source,
        "bound_from": race.bound_from,
        "bottlenecks": race.extras.get("bottlenecks", ()),
        "history": [
            {"seconds": f.offer.seconds, "evaluations": f.offer.evaluations, "value": f.rank[0]}
            for f in race.found
        ],
    }
