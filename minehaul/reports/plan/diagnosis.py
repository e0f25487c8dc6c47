"""What a report says of the limits: why a mine has no plan, and what holds a plan back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from instances.errors import figure
from instances.mine import Instance
from instances.result import Result
from instances.result.diagnosis import Change, Diagnosis
from minehaul.reports.plan.wording import unit_of
from minehaul.reports.rendering.blocks import Block, Notes

_MOST_CHANGES = 6
_MOST_NOTES = 12


def bottlenecks(instance: Instance, result: Result) -> Notes:
    """The limits most worth relaxing, each with its estimated saving."""
    unit = unit_of(instance, result.objective)
    title = "What holds the plan back (estimates: solve again to confirm one)"
    return Notes(title, [f"{item.text} {unit}".strip() for item in result.bottlenecks], _MOST_NOTES)


def explanation(instance: Instance, result: Result) -> list[Block]:
    """What follows the verdict in every medium: why the mine is infeasible, and what would mend it."""
    if result.status != "infeasible":
        return []
    found = result.diagnosis or Diagnosis()
    reasons = list(found.reasons)
    if found.whole_loads:
        reasons.append("The limits could be met with split loads or trucks, but not with whole ones.")
    remedies = [
        ", and ".join(_changes(remedy.changes)) + ("" if remedy.smallest else "; a smaller change may do")
        for remedy in found.remedies
    ]
    notes = [
        Notes("Why", reasons),
        Notes("Limits that cannot all hold", list(found.conflict_in_brief or found.conflict)),
        Notes("Any one of these would mend it" if len(remedies) > 1 else "This would mend it", remedies),
    ]
    unexplained = Notes("Why", ["The cause was not found in the time left. Allow more time."])
    return [note._replace(most=_MOST_NOTES) for note in notes if note.rows] or [unexplained]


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
