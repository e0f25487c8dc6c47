"""Why a face is not dug: the plan that must take a load from it, beside the best."""

import math
from collections.abc import Iterator
from dataclasses import replace

from instances.checker import check
from instances.errors import figure
from instances.limits import LIMITS
from instances.mine import Instance
from instances.periods import stays_of
from instances.plan import Plan
from instances.result import Result
from instances.result.diagnosis import Why
from instances.terms import counts_cost, sense
from minehaul.formats import cost_parts, listed
from minehaul.planning.methods import lookup
from minehaul.planning.questions.difference import difference
from minehaul.planning.settings import Settings
from minehaul.planning.solving import solve
from minehaul.planning.verdict import with_plan
from models.clock import Clock
from models.form.rows import Side

_ANY_LOAD_T = 0.001
_MOST_NAMED = 4


def with_why(mine: Instance, settings: Settings, result: Result, face: str, clock: Clock) -> Result:
    """Solve again with a load asked of the face. If that plan is the better one, it is returned."""
    if tonnes := _dug(result)[face]:
        return result.replace(why=Why(face=face, tonnes=tonnes, can_be_dug=True))
    pits = [pit.replace(required_t=_ANY_LOAD_T) if pit.name == face else pit for pit in mine.pits]
    if not lookup(settings.method).seeks_the_best:
        settings = Settings(objective=settings.objective, seed=settings.seed)
    if not math.isfinite(clock.limit):
        clock = Clock(replace(settings, evaluations=None).seconds)
    forced = solve(mine.replace(pits=pits), settings, start=result.plan, clock=clock)
    if forced.status == "infeasible":
        return result.replace(why=Why(face=face, tonnes=0, can_be_dug=False, reasons=_against(forced, face)))
    if forced.plan is None or forced.value is None or result.value is None:
        return result.replace(why=Why(face=face, tonnes=0, can_be_dug=None))
    if result.status != "optimal" and sense(result.objective) * (forced.value - result.value) < 0:
        better = with_plan(result, mine, forced.plan, check(mine, forced.plan))
        why = Why(face=face, tonnes=_dug(forced)[face], can_be_dug=True)
        of_the_plan = {name: getattr(forced, name) for name in ("plan_from", "worth", "alternatives")}
        return better.replace(why=why, bottlenecks=(), **of_the_plan)
    reasons = list(_changes(result, forced, face))
    extra = difference(forced, result)
    return result.replace(why=Why(face=face, tonnes=0, can_be_dug=True, extra=extra, reasons=reasons))


def _against(forced: Result, face: str) -> list[str]:
    """What rules a load out. The least tonnes that were asked of the face are ours, and not the user's."""
    if forced.diagnosis is None:
        return []
    found = forced.diagnosis
    asked = LIMITS["pit"].lower
    assert asked is not None
    ours = str(Side(asked, _ANY_LOAD_T, face))
    reasons = [text.replace(ours, "it is asked for a load") for text in found.reasons if ours in text]
    reasons = reasons or [text for text in found.conflict_in_brief or found.conflict if text != ours]
    for remedy in found.remedies:
        if all((own.name, own.field) != (face, asked.name) for own in remedy.changes):
            return [*reasons, f"to dig it, {', and '.join(own.text for own in remedy.changes)}"]
    return reasons


def _dug(result: Result) -> dict[str, float]:
    return {use.name: use.used for use in result.usage if use.kind == "pit"}


def _changes(best: Result, forced: Result, face: str) -> Iterator[str]:
    """How the plan that digs the face differs from the best."""
    if not (best.plan and forced.plan and best.cost and forced.cost):
        return
    before = _dug(best)
    after = _dug(forced)
    tips = dict.fromkeys(row.crusher for row in forced.plan.trucks if row.pit == face)
    yield f"it would send {figure(after[face])} t to {' and '.join(tips)}"
    less = sorted((after[pit] - before[pit], pit) for pit in before if after[pit] < before[pit])
    if less:
        named = ", ".join(f"{figure(-tonnes)} t less from {pit}" for tonnes, pit in less[:_MOST_NAMED])
        yield f"there would be {named}" + (", and less from others" if less[_MOST_NAMED:] else "")
    if forced.periods:
        periods = dict.fromkeys(row.period or "" for row in forced.plan.trucks if row.pit == face)
        yield f"it would be dug in {listed(periods)}"
    else:
        yield from _other_places(best.plan, forced.plan)
    if forced.plan.truck_count != best.plan.truck_count:
        yield f"{forced.plan.truck_count:,} trucks would work, and not {best.plan.truck_count:,}"
    costs = cost_parts(best.cost)
    parts = {word: cost - costs[word] for word, cost in cost_parts(forced.cost).items()}
    parts["lost revenue"] = best.revenue - forced.revenue
    largest = sorted((word for word in parts if round(parts[word], 2)), key=lambda word: -abs(parts[word]))
    if largest and counts_cost(best.objective):
        yield "the difference is " + ", ".join(f"{word} {parts[word]:+,.2f}" for word in largest)


def _other_places(best: Plan, forced: Plan) -> Iterator[str]:
    stood = stays_of(best)
    for shovel, pits in stays_of(forced).items():
        if pits != stood.get(shovel):
            instead = f"at {' and then '.join(stood[shovel])}" if shovel in stood else "idle"
            yield f"shovel {shovel} would stand at {' and then '.join(pits)}, and not {instead}"
