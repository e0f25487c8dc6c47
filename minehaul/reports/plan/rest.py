"""What a report says of the rest of a shift: its verdict, its radio calls, and how the shift stood."""

from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.situation import downs
from minehaul.formats import amount, counted, listed
from minehaul.reports.plan.wording import missed, tonnes
from minehaul.reports.rendering.blocks import Notes

_MOST_CALLS = 60
_MOST_SHORT = 4


def headline(result: Result) -> str:
    """The verdict in a few words. Its tonnes and its loss are those of the whole shift."""
    rest = result.rest
    assert rest is not None
    if rest.expected_t is None or rest.undisturbed_t is None:  # as an earlier release saved it
        return f"the rest of the shift, from {rest.at}"
    text = f"from {rest.at} on, expect {_whole(rest.expected_t)} in the whole shift"
    lost = round(rest.undisturbed_t) - round(rest.expected_t)
    if not lost:
        return f"{text}, as before"
    return (
        f"{text}, {_whole(abs(lost))} {'less' if lost > 0 else 'more'} than the first plan would have tipped"
    )


def _whole(value: float) -> str:
    return amount(value, 0, "t")


def claim(result: Result) -> str:
    """The sentences under the headline."""
    rest = result.rest
    assert rest is not None
    sentences = []
    if rest.carry_on_t is not None and rest.carry_on_t != rest.expected_t:
        sentences.append(f"Carrying on without the new orders would give {_whole(rest.carry_on_t)}.")
    elif rest.carry_on_t is not None:
        sentences.append("The trucks carry on.")
    if rest.shortfalls:
        worst = sorted(rest.shortfalls.items(), key=lambda own: -own[1])
        short = [f"{label} by about {_whole(float(f'{value:.2g}'))}" for label, value in worst[:_MOST_SHORT]]
        if len(worst) > _MOST_SHORT:
            short.append(counted(len(worst) - _MOST_SHORT, "other limit"))
        sentences.append(f"With queues, expect the shift to fall short for {listed(short)}.")
    if result.misses:
        sentences.append(f"Even without queues, {missed(result)}.")
    else:
        sentences.append("Without queues, the loads that are done and those to do meet every limit together.")
    return " ".join([*sentences, "No bound is proved."])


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
