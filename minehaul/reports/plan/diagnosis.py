"""What a report says of the limits: why a mine has no plan, and what holds a plan back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from instances.errors import figure
from instances.mine import Instance
from instances.orders import Orders
from instances.result import Result
from instances.result.diagnosis import Change, Diagnosis, Difference
from instances.terms import sense
from minehaul.formats import counted
from minehaul.reports.plan.wording import unit_of
from minehaul.reports.rendering.blocks import Block, Notes

_MOST_CHANGES = 6
_MOST_NOTES = 12
_OBJECTIVES = {"co2": "CO2", "truck-minutes": "trucks' minutes"}


def bottlenecks(instance: Instance, result: Result) -> Notes:
    """The limits most worth relaxing, each with its estimated saving."""
    unit = unit_of(instance, result.objective)
    title = "What holds the plan back (estimates: solve again to confirm one)"
    return Notes(title, [f"{item.text} {unit}".strip() for item in result.bottlenecks], _MOST_NOTES)


def explanation(instance: Instance, result: Result) -> list[Block]:
    """What follows the verdict in every medium: what would mend an infeasible mine, or what rules cost."""
    if result.status != "infeasible":
        return [*_why(instance, result), *_orders_cost(instance, result)]
    found = result.diagnosis or Diagnosis()
    reasons = list(found.reasons)
    if found.whole_loads:
        reasons.append("The limits could be met with split loads or trucks, but not with whole ones.")
    remedies = [
        ", and ".join(_changes(remedy.changes)) + ("" if remedy.smallest else "; a smaller change may do")
        for remedy in found.remedies
    ]
    notes = [
        Notes("This would mend it" + (" (the smallest change found)" if remedies[1:] else ""), remedies[:1]),
        Notes("So would any one of these" if remedies[2:] else "So would this", remedies[1:]),
        Notes("Why", reasons),
        Notes("Limits that cannot all hold", list(found.conflict_in_brief or found.conflict)),
    ]
    unexplained = Notes("Why", ["The cause was not found in the time left. Allow more time."])
    return [note._replace(most=_MOST_NOTES) for note in notes if note.rows] or [unexplained]


def _orders_cost(instance: Instance, result: Result) -> Iterator[Block]:
    if result.orders_cost:
        trucks = counted(len(Orders(instance).named), "truck")
        subject = f"The orders of {trucks} (down, tied to a place, or with delays of their own)"
        yield Notes("What the orders cost", [_worse(instance, result, subject, "make", result.orders_cost)])


def _why(instance: Instance, result: Result) -> Iterator[Block]:
    if (why := result.why) is None:
        return
    if why.tonnes:
        yield Notes(f"Face {why.face}", [f"It is dug: the plan takes {figure(why.tonnes)} t from it."])
        return
    if why.extra:
        answer = _worse(instance, result, "Taking at least one load from it", "would make", why.extra)
    elif why.can_be_dug is None:
        answer = "No plan that digs it was found in the time, and none was ruled out. Allow more time."
    else:
        answer = "Proved: no plan that digs it meets every limit."
    yield Notes(f"Why {why.face} is not dug", [answer, *why.reasons])


def _worse(instance: Instance, result: Result, subject: str, verb: str, difference: Difference) -> str:
    def worded(value: float) -> str:
        return f"{figure(round(value, 2))} {unit_of(instance, result.objective)}".strip()

    sign = sense(result.objective)
    change = f"{subject} {verb} the {_OBJECTIVES.get(result.objective, result.objective)}"
    way = "higher" if sign > 0 else "lower"
    if difference.proved:
        amount = f"{worded(difference.estimate)} {way}" if round(difference.estimate, 2) else f"no {way}"
        return f"{change} {amount}. This is proved."
    amount = f"about {worded(difference.estimate)} {way}" if round(difference.estimate, 2) else f"no {way}"
    text = f"{change} {amount}, in the plans that were found. This is an estimate"
    if difference.most is None:
        return f"{text}."
    return f"{text}: it is proved only to be from {worded(difference.least)} to {worded(difference.most)}."


def _changes(changes: Sequence[Change]) -> Iterator[str]:
    """Many changes to one field are summed. The JSON result has each."""
    alike = defaultdict[tuple[str, str, bool], list[Change]](list)
    for change in changes:
        alike[change.kind, change.field, change.new > change.old].append(change)
    for (kind, field, rising), own in alike.items():
        if len(own) <= _MOST_CHANGES:
            yield from (change.text for change in own)
            continue
        largest = max(own, key=lambda change: abs(change.new - change.old))
        total = figure(round(sum(abs(change.new - change.old) for change in own), 3))
        by = f", by {total} in all" if field.endswith("_t") or field == "count" else ""
        verb = "raise" if rising else "lower"
        detail = f"the largest: {largest.text}; --out plan.json has each"
        yield f"{verb} {len(own):,} {kind} limits on {field}{by} ({detail})"
