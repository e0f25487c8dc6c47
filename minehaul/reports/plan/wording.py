"""The sentences and figures that the terminal, the page and the workbook must agree on."""

import math
from collections.abc import Sequence

from instances.errors import figure
from instances.mine import Instance
from instances.result import Check, Diagnosis, Result
from instances.terms import Objective, StopReason
from validation.reporting.blocks import Cautions, Notes
from validation.reporting.formats import amount, counted, percent_gap

_BETTER = {
    "cost": "costs less",
    "co2": "emits less CO2",
    "tonne-km": "hauls fewer loaded tonne-km",
    "tonnes": "hauls more",
    "truck-minutes": "takes fewer truck-minutes",
}
_BY = {"cost": "save", "co2": "avoid", "tonne-km": "save", "tonnes": "add", "truck-minutes": "save"}
_STOPS: dict[StopReason, str] = {
    "proof": "the proof was complete",
    "gap": "the gap asked for was reached",
    "time_limit": "the time limit was reached",
    "evaluations": "the budget of evaluations was spent",
    "finished": "the method had finished",
    "interrupted": "it was interrupted",
    "error": "a method failed",
}


def unit_of(instance: Instance, objective: Objective) -> str:
    """The unit of the objective. Empty for cost in a mine that names no currency."""
    return {"cost": instance.currency or "", "co2": "kg CO2", "tonnes": "t"}.get(objective, objective)


def headline(result: Result) -> str:
    """The verdict in a few words."""
    if result.status != "feasible":
        return {"optimal": "optimal", "infeasible": "infeasible", "no_plan": "no plan found"}[result.status]
    if result.gap is None:
        return "feasible, gap unknown"
    return f"within {percent_gap(result.gap)} of optimal"


def claim(instance: Instance, result: Result) -> str:
    """What is proved, and what is not."""
    if result.status == "optimal":
        return f"Proved: no plan that meets the limits {_BETTER[result.objective]}."
    if result.status == "infeasible":
        return "Proved: no plan meets every limit."
    if result.value is None:
        return "No plan was found, and none is ruled out. Allow more time, or try another method."
    if result.bound is None:
        return "The plan meets every limit. Nothing is proved about how much better one could be."
    most = math.ceil(abs(result.value - result.bound) * 100) / 100
    room = amount(most, 2, unit_of(instance, result.objective))
    return f"The plan meets every limit. A better one could {_BY[result.objective]} at most {room}."


def stop(result: Result) -> str:
    """How long the solve ran, and why it ended."""
    cause = ", with the search for a cause" if result.diagnosis else ""
    return f"{result.method} stopped after {result.seconds:,.1f} s{cause}: {_STOPS[result.stopped_by]}."


def _bound(instance: Instance, result: Result) -> str | None:
    """The bound and its unit, with enough decimals to tell it from a plan that is not proved."""
    if result.bound is None:
        return None
    decimals = 2
    if result.status == "feasible" and result.value is not None:
        while decimals < 12 and amount(result.bound, decimals) == amount(result.value, decimals):
            decimals += 1
    return amount(result.bound, decimals, unit_of(instance, result.objective))


def totals(instance: Instance, plan: Result | Check, trucks: int) -> list[tuple[str, str]]:
    """The cost and its parts, the CO2 and the work done, each under its name. Nothing without a plan."""
    if plan.cost is None:
        return []
    parts = {"trucks": plan.cost.fixed, "fuel": plan.cost.fuel, "carbon": plan.cost.carbon}
    hauled = f"{tonnes(plan.tonnes or 0)} by {counted(trucks, 'truck')}"
    return [
        ("Cost", amount(plan.cost.total, 2, instance.currency)),
        ("", " + ".join(f"{name} {amount(part)}" for name, part in parts.items())),
        ("CO2", f"{amount(plan.co2_kg or 0)} kg"),
        ("Hauled", f"{hauled}, {amount(plan.tonne_km or 0)} loaded tonne-km"),
        ("Driven", f"{amount(plan.km or 0, 1)} km"),
    ]


def proof(instance: Instance, result: Result) -> list[tuple[str, str]]:
    """The plan's objective, the bound and the gap, with the method that each came from."""
    value = None if result.value is None else amount(result.value, 2, unit_of(instance, result.objective))
    facts = [
        ("Plan", value, result.plan_from),
        ("Bound", _bound(instance, result), result.bound_from),
        ("Gap", None if result.gap is None else percent_gap(result.gap), None),
    ]
    return [(name, f"{text}, from {source}" if source else text) for name, text, source in facts if text]


def bottlenecks(instance: Instance, result: Result) -> Notes:
    """The limits most worth relaxing, each with its estimated saving."""
    unit = unit_of(instance, result.objective)
    title = "What holds the plan back (estimates: solve again to confirm one)"
    return Notes(title, [f"{item.text} {unit}".strip() for item in result.bottlenecks])


def cautions(warnings: Sequence[str], assumed: str | None) -> Cautions:
    """The warnings, and which of the mine's figures are assumed."""
    return Cautions([*(("Warning", text) for text in warnings), *([("Assumed", assumed)] if assumed else [])])


def diagnosis(result: Result) -> list[Notes]:
    """Why the mine is infeasible, and what would mend it."""
    if result.status != "infeasible":
        return []
    found = result.diagnosis or Diagnosis()
    reasons = list(found.reasons)
    if found.whole_loads:
        reasons.append("The limits could be met with split loads or trucks, but not with whole ones.")
    remedies = [
        ", and ".join(change.text for change in remedy.changes)
        + ("" if remedy.smallest else "; a smaller change may do")
        for remedy in found.remedies
    ]
    notes = [
        Notes("Why", reasons),
        Notes("Limits that cannot all hold", list(found.conflict)),
        Notes("Any one of these would mend it" if len(remedies) > 1 else "This would mend it", remedies),
    ]
    unknown = Notes("Why", ["The cause was not found in the time left. Allow more time."])
    return [note for note in notes if note.rows] or [unknown]


def tonnes(value: float) -> str:
    """`1,040 t`."""
    return f"{figure(value)} t"
