"""What a finished run may claim: its best plan that the checker passes, and what is proved about it."""

import math
from typing import Any

from instances.caveats import rests_on
from instances.checker import check
from instances.errors import InputError, SolverError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result
from instances.terms import PROVED_GAP, relative_gap, sense
from minehaul.planning.settings import Settings
from minehaul.planning.workers.supervisor import Supervisor
from models.form.dispatch import to_plan

_BOUND_NOISE = 1e-7  # a solver's bound may pass its own plan by this fraction, through its tolerances


def _checked_plan(instance: Instance, supervisor: Supervisor, method: str) -> tuple[Plan, Check, str] | None:
    """The best plan that the checker passes. One that it rejects is reported as an error."""
    handed = [(end.plan, method) for end in supervisor.endings if end.plan is not None]
    offered = (
        (to_plan(instance, supervisor.form.lanes, f.offer.trips(supervisor.form), f.offer.tours), f.method)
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


def verdict(
    instance: Instance, settings: Settings, supervisor: Supervisor, warnings: list[str]
) -> dict[str, Any]:
    """The fields of a `Result` that follow from the run."""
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
        "rests_on": rests_on(instance, plan),
        "plan_from": source,
        "bound_from": supervisor.bound_from,
        "bottlenecks": supervisor.messages.get("bottlenecks", ()),
        "history": [
            {"seconds": f.offer.seconds, "evaluations": f.offer.evaluations, "value": sign * f.rank[0] + 0.0}
            for f in supervisor.found
        ],
    }
