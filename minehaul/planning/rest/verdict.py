"""The result of a re-plan: the checker's figures, the simulator's, and what else could be chosen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from instances.caveats import rest_rests_on
from instances.limits import ASKED, LIMITS, added_under
from instances.mine import Instance
from instances.plan import Assignment
from instances.result import Check, Result
from instances.result.queues import Played
from instances.result.rest import Replanned, Rest
from instances.situation import Situation
from instances.terms import AT, sense
from minehaul.formats import amount, beside_unit, listed
from minehaul.planning.queues.verdict import simulated, summary_of
from minehaul.planning.rest import calls
from minehaul.planning.rest.candidates import Candidate, Candidates
from minehaul.planning.rest.carrying_on import setting_out
from minehaul.planning.rest.choosing import SMALL
from minehaul.planning.rest.judging import Judge, Outcome, layout_of
from minehaul.planning.rest.request import Request
from minehaul.planning.verdict import figures_of

_MOST_NAMED = 3


def result(
    request: Request, candidates: Candidates, best: Candidate, undisturbed: Outcome, other: Candidate | None
) -> Result:
    """`other` is the best with tonnes and blends the other way round. None if nothing was wrong."""
    situation, judge = candidates.situation, candidates.judge
    instance = situation.instance
    outcome = best.outcome
    carrying_on = candidates.carrying_on.outcome
    changes = calls.changes(candidates, best)
    plan, account = outcome.plan, outcome.account
    value = account.value(request.objective)
    done_t = candidates.done.tonnes
    queues = _played(request, situation, judge, outcome) if request.queues else None
    setting = setting_out(situation, plan)
    on_road_t = _fresh_t(instance, setting.on_road)
    expected_t = done_t + on_road_t + queues.tipped_t if queues else outcome.tonnes
    carry_on_t = expected_t if outcome is carrying_on else carrying_on.tonnes
    undisturbed_t = carry_on_t if undisturbed is carrying_on else undisturbed.tonnes
    rest = setting.replace(
        calls=calls.said(situation, request.news, request.plan, plan, changes),
        done_t=done_t,
        to_do_t=account.tonnes - done_t,
        lost_t=_lost(account),
        expected_t=expected_t,
        carry_on_t=carry_on_t,
        undisturbed_t=(request.earlier and request.earlier.undisturbed_t) or undisturbed_t,
        shortfalls=_shortfalls(judge, outcome),
        as_planned=situation.rest.as_planned if situation.as_whole_shift(plan) else {},
    )
    missed = sorted(account.violations, key=lambda own: own.unit == "kWh")  # tonnes before a low battery
    return Result(
        **figures_of(account),
        instance=instance.name,
        method="replan",
        seed=request.seed,
        objective=request.objective,
        routing=instance.routing,
        settings={**instance.reading.changes, AT: rest.at},
        status="feasible",
        stopped_by="finished",
        value=value,
        seconds=0,
        assumed=instance.assumed,
        rests_on=rest_rests_on(Situation(instance, rest), plan),
        misses=[violation.text for violation in missed],
        notes=[
            *_other_choice(situation, judge, outcome, other and other.outcome),
            *_advice(situation, rest, is_on_track=other is None),
        ],
        replanned=Replanned(
            kept=changes.kept,
            proved_most=all(move.before is None for move in changes.moves),
            allowance=request.allowance,
            best_value=value - sense(request.objective) * best.draft.extra,
            moves=changes.moves,
            trip_changes=changes.trip_changes,
        ),
        queues=queues,
        rest=rest,
        plan=plan,
    )


def _played(request: Request, situation: Situation, judge: Judge, outcome: Outcome) -> Played:
    """On random numbers by which no plan was chosen."""
    layout = layout_of(situation, outcome.plan)
    rng = np.random.default_rng([request.seed, 1])
    runs = 3 * judge.runs if request.variation else 1
    played = simulated(layout, layout.schedule(outcome.plan), request.variation, runs, request.seed, rng)
    return summary_of(played, outcome.account.value(request.objective), None)


def _fresh_t(mine: Instance, rows: Sequence[Assignment]) -> float:
    piles = {pile.pit_name for pile in mine.stockpiles}
    payloads = {kind.name: kind.payload_t for kind in mine.fleet}
    return sum(row.trips * payloads[row.type] for row in rows if row.pit not in piles)


def _lost(account: Check) -> float:
    short = defaultdict[str, float](float)
    for use in account.usage:
        if use.unit == "t" and (asked := LIMITS[use.kind].lower) and asked.rank == ASKED:
            short[added_under(use.kind, use.name)] += max((use.lower or 0) - use.used, 0)
    return round(max(short.values(), default=0.0), 6)


def _shortfalls(judge: Judge, outcome: Outcome) -> dict[str, float]:
    """By the limits' labels, without those that are too small to act on."""
    found = {}
    short = (judge.lower - outcome.sums).clip(0).mean(axis=0)
    for limit, missed, unit_t in zip(judge.limits, short, judge.unit_t, strict=True):
        if limit.lower and missed > SMALL.limit * limit.lower:
            label = "the mine's target" if limit.kind == "total" else LIMITS[limit.kind].label
            found[label.format(name=limit.name)[:200]] = round(float(missed * unit_t), 1)
    return found


def _other_choice(situation: Situation, judge: Judge, best: Outcome, other: Outcome | None) -> Iterator[str]:
    """Where grade and tonnes conflict, what putting the other first would give."""
    if other is None or other is best:
        return
    keeps_tonnes = situation.rest.off_grade
    off, on = (best, other) if keeps_tonnes else (other, best)
    numbers = np.flatnonzero(off.off_grade_t > on.off_grade_t + 1e-6)[:_MOST_NAMED].tolist()
    if not numbers:
        return

    def grade(outcome: Outcome, number: int) -> str:
        window = judge.windows[number]
        if not (fed_t := outcome.fed_t[number]):
            return "no feed"
        mean = window.grade + window.sign * outcome.past[number] / fed_t
        unit = situation.instance.grade_unit(window.element)
        return f"{amount(fed_t, 0)} t at {beside_unit(f'{mean:.4g}', unit)} {window.element}"

    feeds = listed(
        f"{judge.windows[own].name} would get {grade(other, own)} in place of {grade(best, own)}"
        for own in numbers
    )
    choice = (
        "Tonnes are kept before blends. Without" if keeps_tonnes else "Blends are kept before tonnes. With"
    )
    yield f"{choice} --off-grade, expect about {amount(other.tonnes, 0)} t in the whole shift: {feeds}."


def _advice(situation: Situation, rest: Rest, is_on_track: bool) -> Iterator[str]:
    """What the supervisor could allow, that may win tonnes back."""
    shovels = situation.instance.shovels
    if is_on_track:
        if rest.shortfalls:
            yield "Nothing is wrong, but queues hold the plan back. --queues seeks orders that lose less."
    elif rest.lost_t and shovels and all(situation.move_minutes(own.name) is None for own in shovels):
        yield "No shovel was allowed to move. With --move-minutes one may, which may lose less."
