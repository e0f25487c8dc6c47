"""What a report says of the rest of a shift: its verdict, its radio calls, and how the shift stood."""

from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.situation import downs
from minehaul.formats import amount, counted
from minehaul.reports.plan.wording import missed, tonnes
from minehaul.reports.rendering.blocks import Notes

_MOST_CALLS = 60


def headline(result: Result) -> str:
    """The verdict in a few words."""
    assert result.rest is not None
    return f"the rest of the shift, from {result.rest.at}, {_outcome(result)}"


def _outcome(result: Result) -> str:
    assert result.rest is not None
    if result.queues and not result.queues.holds:
        return f"falls {amount(result.queues.shortfall_t, 0)} t short with queues"
    if result.rest.lost_t:
        return f"loses {amount(result.rest.lost_t, 0)} t"
    if result.misses:
        return f"misses {counted(len(result.misses), 'limit')}"
    return "holds up against queues" if result.queues else "keeps every limit without queues"


def claim(result: Result) -> str:
    """The sentences under the headline."""
    kept = "The loads that are done and those to do meet every limit together. No bound is proved."
    if result.misses:
        how = " once trucks queue. Without queues" if result.queues else ". In the nearest plan"
        kept = f"No plan was found that keeps every limit{how}, {missed(result)}."
    if result.queues is None or result.queues.holds:
        return kept
    short = amount(result.queues.shortfall_t, 0, "t")
    expected = f"Expect {amount(result.queues.tipped_t, 0, 't')} more, which is {short} under the target."
    if result.misses:
        return f"{expected} {kept}"
    return f"{expected} Only without queues does the plan meet every limit."


def calls(result: Result) -> Notes:
    """What to tell the drivers and the shovels."""
    assert result.rest is not None
    return Notes("Radio calls", result.rest.calls or ["None: every truck carries on."], _MOST_CALLS)


def standing(instance: Instance, result: Result) -> list[tuple[str, str]]:
    """What is down and what is done. The totals of the whole shift follow these facts."""
    if (rest := result.rest) is None:
        return []
    facts = []
    if rest.down:
        down = (f"{name} until {back}" if back else name for name, back in downs(rest))
        facts.append(("Down", ", ".join(down)))
    text = f"{tonnes(rest.done_t)} by {rest.at}, and {tonnes(rest.to_do_t)} to do."
    if result.rehandled_t:
        done_t = _reclaimed_t(instance, rest.done)
        to_do_t = result.rehandled_t - done_t
        text += f" Besides, {tonnes(done_t)} were reclaimed, and {tonnes(to_do_t)} will be."
    return [*facts, ("Done", f"{text} The whole shift:")]


def _reclaimed_t(instance: Instance, plan: Plan) -> float:
    piles = {pile.pit_name for pile in instance.stockpiles}
    payloads = {kind.name: kind.payload_t for kind in instance.fleet}
    return sum(row.trips * payloads[row.type] for row in plan.trucks if row.pit in piles)


def outlook(result: Result) -> list[tuple[str, str]]:
    """What the new orders did in simulated shifts, and how many trucks keep theirs."""
    facts = []
    if played := result.queues:
        shifts = f"{counted(played.runs, 'shift')} at a variation of {played.variation:g}"
        tips = f"tips {amount(played.tipped_t, 0)} t and is {amount(played.shortfall_t, 0)} t short"
        facts.append(("Queues", f"the rest {tips}, as a mean of {shifts}"))
    if close := result.replanned:
        earlier = close.kept + sum(move.before is not None for move in close.moves)
        text = f"{close.kept:,} of {counted(earlier, 'working truck')} on their orders"
        if added := len(close.moves) + close.kept - earlier:
            text += f", and {added:,} more put to work"
        facts.append(("Kept", text))
    return facts
