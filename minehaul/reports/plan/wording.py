"""The sentences and figures that the terminal, the page and the workbook must agree on."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from instances.clock import span
from instances.errors import figure
from instances.handover import first_shift
from instances.mine import Instance
from instances.result import Check, Result
from instances.terms import AT, Objective, StopReason, sense
from minehaul.formats import amount, cost_parts, counted, percent, percent_gap
from minehaul.reports.known import unknown
from minehaul.reports.rendering.blocks import Cautions

_MOST_MISSES = 6
_BETTER = {
    "cost": "costs less",
    "co2": "emits less CO2",
    "tonne-km": "hauls fewer loaded tonne-km",
    "tonnes": "hauls more",
    "profit": "earns more",
    "truck-minutes": "takes fewer truck-minutes",
}
_BY = {
    "cost": "save",
    "co2": "avoid",
    "tonne-km": "save",
    "tonnes": "add",
    "profit": "add",
    "truck-minutes": "save",
}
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
    return {
        "cost": instance.currency or "",
        "profit": instance.currency or "",
        "co2": "kg CO2",
        "tonnes": "t",
    }.get(objective, objective)


def headline(result: Result) -> str:
    """The verdict in a few words."""
    if result.misses:
        return f"the nearest plan, which misses {counted(len(result.misses), 'limit')}"
    if result.queues is None:
        return _status(result)
    played = result.queues
    if not played.holds:
        where = f" in {played.period}" if played.period else ""
        return f"no plan was found that holds up against queues{where}"
    if result.objective == "tonnes":
        return f"expect {amount((played.all_periods or played).tipped_t, 0)} t with queues, {_status(result)}"
    return f"{played.period or ''} holds up against queues, {_status(result)}".lstrip()


def _status(result: Result) -> str:
    if result.status != "feasible":
        return {"optimal": "optimal", "infeasible": "infeasible", "no_plan": "no plan found"}[result.status]
    if (gap := _gap(result)) is None:
        return "feasible, gap unknown"
    return f"within {percent_gap(gap)} of optimal"


def _gap(result: Result) -> float | None:
    """With queues, that of what was sought: the expected objective."""
    return result.queues.gap if result.queues else result.gap


def falls_short(result: Result) -> bool:
    """Whether there is a plan, but it misses a limit or does not hold up against queues."""
    return bool(result.misses) or (result.queues is not None and not result.queues.holds)


def expectation(instance: Instance, expected_t: int) -> str:
    """`Expect 56,974 t, which is 1,026 t under the target of 58,000 t`."""
    text = f"Expect {expected_t:,} t"
    if not (target_t := round(instance.target_t or 0)):
        return text
    how = f"is {target_t - expected_t:,} t under" if expected_t < target_t else "meets"
    return f"{text}, which {how} the target of {target_t:,} t"


def claim(instance: Instance, result: Result) -> str:
    """What to expect of a plan that queues hold back, and then what is proved and what is not."""
    proved = _proved(instance, result)
    if result.queues is None or result.queues.holds:
        return proved
    expected = f"{expectation(first_shift(instance), round(result.queues.tipped_t))}."
    if result.queues.period:
        expected = f"{result.queues.period}: {expected}"
    if result.misses:
        return f"{expected} {proved}"
    return f"{expected} The plan meets every limit only if no truck has to wait."


def missed(result: Result) -> str:
    """The first few limits that the plan misses."""
    more = "; and more" if len(result.misses) > _MOST_MISSES else ""
    return "; ".join(result.misses[:_MOST_MISSES]) + more


def _proved(instance: Instance, result: Result) -> str:
    if result.misses:
        return (
            f"No plan was found that keeps every limit, so they were eased to the nearest one, in which "
            f"{missed(result)}. The bound is for the eased limits."
        )
    if result.status == "optimal":
        return f"Proved: no plan that meets the limits {_BETTER[result.objective]}."
    if result.status == "infeasible":
        return "Proved: no plan meets every limit."
    if result.value is None:
        return "No plan was found, and none is ruled out. Allow more time, or try another method."
    if result.bound is None or (result.queues and result.queues.gap is None):
        return "The plan meets every limit. Nothing is proved about how much better one could be."
    value = result.queues.value if result.queues else None
    most = math.ceil(abs((result.value if value is None else value) - result.bound) * 100) / 100
    room = amount(most, 2, unit_of(instance, result.objective))
    return f"The plan meets every limit. A better one could {_BY[result.objective]} at most {room}."


def stop(result: Result) -> str:
    """How long the solve ran, and why it ended."""
    cause = ", with the search for a cause" if result.diagnosis else ""
    decoder = f", with the decoder {result.decoder}," if result.decoder else ""
    return (
        f"{result.method}{decoder} stopped after {result.seconds:,.1f} s{cause}: {_STOPS[result.stopped_by]}."
    )


def queues(instance: Instance, result: Result) -> list[tuple[str, str]]:
    """What the plan did in simulated shifts, and what holding up has cost."""
    if (played := result.queues) is None or result.value is None:
        return []
    shifts = f"{counted(played.runs, 'simulated shift')} at a variation of {played.variation:g}"
    where = f" in {played.period}" if played.period else ""
    text = f"Expect {amount(played.tipped_t, 0)} t{where}, as a mean of {shifts}."
    if result.objective != "tonnes":
        text += f" The mean shortfall is {amount(played.shortfall_t, 0)} t."
    facts = [("Queues", text)]
    if played.expected_cost is not None and instance.has_costs:
        each = f", or {amount(played.expected_cost / played.tipped_t, 3)} a tonne" if played.tipped_t else ""
        cost = amount(played.expected_cost, 2, instance.currency)
        waiting = amount(played.waiting_minutes / 60, 1, "truck-hours")
        facts.append(("", f"The expected cost is {cost}{each}, with {waiting} in queues."))
    if (whole := played.all_periods) and len(instance.periods) > 1:
        text = f"In all periods, expect {amount(whole.tipped_t, 0)} t"
        text += (
            f" at a cost of {amount(whole.expected_cost, 2, instance.currency)}" if instance.has_costs else ""
        )
        facts.append(("", f"{text}. Their mean shortfall is {amount(whole.shortfall_t, 0)} t."))
    if result.objective != "tonnes" and result.value != played.paper_value:
        price = f"{_beside_best(instance, result, played.paper_value)} without queues"
        if played.paper_shortfall_t is not None:
            price += f", which would fall {amount(played.paper_shortfall_t, 0)} t short{where}"
        facts.append(("Slack", price))
    return facts


def _beside_best(instance: Instance, result: Result, best: float) -> str:
    extra = abs((result.value or 0) - best)
    side = "under" if sense(result.objective) < 0 else "over"
    share = f" ({percent(extra / abs(best))})" if best else ""
    return f"{amount(extra, 2, unit_of(instance, result.objective))}{share} {side} the best plan found"


def kept(instance: Instance, result: Result) -> list[tuple[str, str]]:
    """How many trucks of the start plan keep their work, and what that has cost."""
    if (close := result.replanned) is None:
        return []
    earlier = close.kept + sum(move.before is not None for move in close.moves)
    same = "tour" if result.routing == "free" else "route"
    text = f"{close.kept:,} of {counted(earlier, 'truck')} on the same {same}, "
    text += f"at {_beside_best(instance, result, close.best_value)}"
    if close.kept < earlier:
        more = "no plan keeps more" if close.proved_most else "a plan may keep more"
        text += f"; within {percent(close.allowance)}, {more}"
    if not close.start_trips:
        return [("Kept", text)]
    trips = f"{close.trips_moved:,} of the start plan's {counted(close.start_trips, 'trip')}"
    return [("Kept", text), ("Moved", f"{trips} to another truck or route, or dropped")]


def _bound(instance: Instance, result: Result) -> str | None:
    """The bound, rounded away from the plan, with enough decimals to tell it from one that is not proved."""
    if result.bound is None:
        return None
    bound = result.bound
    decimals = 2
    upper = sense(result.objective) < 0
    if result.status != "optimal" and result.gap != 0:  # with queues, a plan at the bound may not be the best
        while result.value is not None and decimals < 12:
            if amount(bound, decimals) != amount(result.value, decimals):
                break
            decimals += 1
        digits = Decimal(repr(bound)).scaleb(decimals)
        bound = float(digits.to_integral_value(ROUND_CEILING if upper else ROUND_FLOOR).scaleb(-decimals))
    text = amount(bound, decimals, unit_of(instance, result.objective))
    return f"at most {text}" if upper else text


def totals(instance: Instance, plan: Result | Check, trucks: int) -> list[tuple[str, str]]:
    """The cost and its parts, the CO2 and the work done, as far as the mine gives them."""
    if plan.cost is None:
        return []
    missing = unknown(instance)
    parts = " + ".join(f"{name} {amount(part)}" for name, part in cost_parts(plan.cost).items() if part)
    hauled = f"{tonnes(plan.tonnes or 0)} by {counted(trucks, 'truck')}"
    driven = amount(plan.km or 0, 1, "km")
    if "km" not in missing:
        hauled += f", {amount(plan.tonne_km or 0)} loaded tonne-km"
    if instance.routing == "free":
        driven += f", of which {amount(plan.empty_km or 0, 1)} empty"
    facts = []
    if "cost" not in missing:
        facts += [("Cost", amount(plan.cost.total, 2, instance.currency)), ("", parts)]
    if instance.has_prices:
        facts.append(("Revenue", amount(plan.revenue, 2, instance.currency)))
        facts.append(("Profit", amount(plan.revenue - plan.cost.total, 2, instance.currency)))
    if "co2_kg" not in missing:
        facts.append(("CO2", f"{amount(plan.co2_kg or 0)} kg"))
    facts.append(("Hauled", hauled))
    if plan.rehandled_t:
        facts.append(("", f"and {tonnes(plan.rehandled_t)} rehandled from stockpiles"))
    if "km" not in missing:
        facts.append(("Driven", driven))
    if shows_minutes(missing, plan):
        facts.append(("Worked", amount(plan.truck_minutes or 0, 1, "truck-minutes")))
    return [(label, text) for label, text in facts if text]


def shift(instance: Instance) -> list[tuple[str, str]]:
    """The hours of the shift."""
    if instance.shift_minutes is None:
        return []
    delays = f", with {counted(len(instance.delays), 'delay')}" if instance.delays else ""
    return [("Shift", span(instance.shift_start, instance.shift_minutes) + delays)]


def shows_minutes(missing: set[str], plan: Result | Check) -> bool:
    """Whether the trucks' minutes are a main figure: they are the objective, or stand in for km."""
    asked = isinstance(plan, Result) and plan.objective == "truck-minutes"
    return "cycle_minutes" not in missing and (asked or "km" in missing)


def proof(instance: Instance, result: Result) -> list[tuple[str, str]]:
    """The plan's objective, the bound and the gap, with the method that each came from."""
    value = None if result.value is None else amount(result.value, 2, unit_of(instance, result.objective))
    facts = [
        ("Plan", value, result.plan_from),
        ("Bound", _bound(instance, result), result.bound_from),
        ("Gap", None if result.gap is None else percent_gap(result.gap), None),
    ]
    found = [(name, f"{text}, from {source}" if source else text) for name, text, source in facts if text]
    return found + queues(instance, result) + kept(instance, result)


def assumptions(sentences: Sequence[str], settings: Mapping[str, str] | None = None) -> Cautions:
    """What stands directly under a verdict: what it assumes, and any values set over the mine's own."""
    changed = ", ".join(
        f"{key}={value}" for key, value in (settings or {}).items() if key not in ("variation", AT)
    )
    rows = [("Assumption", text) for text in sentences]
    if changed:
        rows.append(("Set", changed))
    return Cautions(rows)


def cautions(warnings: Sequence[str], assumed: str | None, notes: Sequence[str] = ()) -> Cautions:
    """The warnings, the notes, and which of the mine's figures are assumed."""
    labelled = {"Warning": warnings, "Note": notes, "Assumed": [assumed] if assumed else []}
    return Cautions([(label, text) for label, texts in labelled.items() for text in texts])


def how_checked(instance: Instance, result: Result) -> str:
    """What the figures of a solve allow for."""
    queued = "Queues were simulated" if result.queues else "The plan allows no time for queues"
    moving = "may change route during its shift" if instance.routing == "free" else "keeps to one route"
    if instance.routing != "free" and any(shovel.move_minutes is not None for shovel in instance.shovels):
        moving += " at each face of its shovel"
    return (
        "A checker that is independent of the solvers costed each plan and held it against every limit. "
        f"{queued}, and a truck {moving}."
    )


def footer(instance: Instance, method: str) -> list[str]:
    """The foot of a page: where the mine's figures come from, and how ours were made."""
    source = [f"Source of the mine's figures: {instance.source}"] if instance.source else []
    return [*source, f"Made by minehaul. {method}"]


def tonnes(value: float) -> str:
    """`1,040 t`."""
    return f"{figure(value)} t"
