"""What a second solve can tell: the cost of the trucks' orders, and why a face is not dug.

Each is the difference between the best plans of two mines, one of which has more rules.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from instances.checker import check
from instances.errors import InputError, figure, suggestion
from instances.limits import LIMITS
from instances.mine import Instance
from instances.orders import Orders
from instances.plan import Plan
from instances.result import Result
from instances.result.diagnosis import Change, Difference, Remedy, Why
from instances.terms import counts_cost, sense
from minehaul.planning.methods import lookup
from minehaul.planning.settings import Settings
from minehaul.planning.solving import Interrupted, solve
from minehaul.planning.verdict import with_plan
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock
from models.form.crews import crews_of
from models.form.rows import Side

_ORDERS_SHARE = 0.15  # of the time limit
_WHY_SHARE = 0.35
_LEAST_SECONDS = 0.5  # with less, no second solve is begun
_LEAST_RESERVE = 1.5  # less would go on ending the first solve
_AMPLE_SECONDS = 5.0  # the orders' cost may take so long, or else twice as long as the plan did
_ANY_LOAD_T = 0.001
_MOST_NAMED = 4
_PARTS = {
    "fixed": "trucks",
    "fuel": "fuel",
    "carbon": "carbon",
    "hourly": "truck hours",
    "charges": "charges",
    "shovels": "shovels",
    "penalty": "missed goals",
}


def solve_and_answer(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """A plain solve, and then the second solves, all within the time limit."""
    face = settings.why
    if face is not None and face not in (faces := [pit.name for pit in instance.pits]):
        raise InputError(f"why: the mine has no face {face!r}{suggestion(face, faces)}")
    has_orders = bool(Orders(instance)) and _seeks_the_best(settings)
    if any(key.startswith(("units.", "delays.")) for period in instance.periods for key in period.set):
        has_orders = False  # the mine without its orders could not be stated
    share = (_ORDERS_SHARE if has_orders else 0) + (_WHY_SHARE if face else 0)
    reserve = share * clock.limit if math.isfinite(clock.limit) else 0.0
    if face is None and reserve < _LEAST_RESERVE:
        reserve = 0.0
    result = solve(instance, settings, start=start, progress=progress, clock=clock, reserve=reserve)
    if not share:
        return result
    ample = max(_AMPLE_SECONDS, 2 * clock.seconds())
    try:
        if face is not None and result.plan is not None:
            seconds = clock.left() * _WHY_SHARE / share
            result = _with_why(instance, settings, result, face, clock.within(seconds))
        if has_orders and result.status == "infeasible":
            result = _with_orders_lifted(instance, settings, result, clock.within(ample))
        elif has_orders and result.plan is not None and clock.left() >= _LEAST_SECONDS:
            free = _without_orders(instance, Orders(instance).named)
            freed = solve(free, settings, start=result.plan, explain=False, clock=clock.within(ample))
            result = result.replace(orders_cost=_difference(result, freed))
    except Interrupted:
        raise Interrupted(result.replace(stopped_by="interrupted", seconds=clock.seconds())) from None
    return result.replace(seconds=clock.seconds())


def _seeks_the_best(settings: Settings) -> bool:
    """Between two plans of a method that is only under study, most of a difference may be its own."""
    return lookup(settings.method).family in ("portfolio", "exact", "anytime")


def _difference(stricter: Result, freer: Result) -> Difference | None:
    if stricter.value is None or freer.value is None:
        return None
    sign = sense(stricter.objective)
    best = min(sign * freer.value, sign * stricter.value)
    return Difference(
        estimate=sign * stricter.value - best,
        least=0.0 if stricter.bound is None else max(sign * stricter.bound - best, 0.0),
        most=None if freer.bound is None else max(sign * (stricter.value - freer.bound), 0.0),
        proved=stricter.status == freer.status == "optimal",
    )


def _without_orders(mine: Instance, trucks: Collection[str]) -> Instance:
    delays = []
    for delay in mine.delays:
        if delay.stops is None:
            delays.append(delay)
        elif stops := [name for name in delay.stops if name not in trucks]:
            delays.append(delay.replace(stops=stops))
    return mine.replace(units=[unit for unit in mine.units if unit.name not in trucks], delays=delays)


def _with_orders_lifted(mine: Instance, settings: Settings, result: Result, clock: Clock) -> Result:
    """Say whether the orders are what makes the mine infeasible, and if one truck's orders alone are."""
    if (diagnosis := result.diagnosis) is None:
        return result
    orders = Orders(mine)

    def status(trucks: Collection[str], seconds: float) -> str:
        if clock.left() < _LEAST_SECONDS:
            return "no_plan"
        any_plan = Settings(objective=settings.objective, seed=settings.seed, gap=1.0)
        trial = clock.within(max(seconds, _LEAST_SECONDS))
        return solve(_without_orders(mine, trucks), any_plan, explain=False, clock=trial).status

    reasons = list(diagnosis.reasons)
    remedies = list(diagnosis.remedies)
    if (freed := status(orders.named, clock.left() / 2)) == "infeasible":
        reasons.append("lifting the orders of all trucks would not be enough")
    elif freed != "no_plan":
        reasons.append("without the trucks' orders, a plan exists")
        trucks = [crew.name for crew in crews_of(mine) if crew.trucks]
        down = ([name for name in kind.unit_numbers or () if orders.is_down(name)] for kind in mine.fleet)
        trucks += [own[0] for own in down if own]
        for truck in trucks:
            if len(orders.named) == 1 or status([truck], clock.left() / 3) in ("optimal", "feasible"):
                text = f"lift the orders of {truck}, which {orders.in_words(truck)}"
                change = Change(kind="fleet", name=truck, field="orders", old=1, new=0, text=text)
                place = 1 if remedies and len(remedies[0].changes) == 1 else 0
                remedies.insert(place, Remedy(changes=[change], smallest=True))
                break
    return result.replace(diagnosis=diagnosis.replace(reasons=reasons, remedies=remedies))


def _with_why(mine: Instance, settings: Settings, result: Result, face: str, clock: Clock) -> Result:
    """Solve again with a load asked of the face. If that plan is the better one, it is returned."""
    if tonnes := _dug(mine, result)[face]:
        return result.replace(why=Why(face=face, tonnes=tonnes, can_be_dug=True))
    pits = [pit.replace(required_t=_ANY_LOAD_T) if pit.name == face else pit for pit in mine.pits]
    if not _seeks_the_best(settings):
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
        why = Why(face=face, tonnes=_dug(mine, forced)[face], can_be_dug=True)
        of_the_plan = {name: getattr(forced, name) for name in ("plan_from", "worth", "alternatives")}
        return better.replace(why=why, bottlenecks=(), **of_the_plan)
    reasons = list(_changes(mine, result, forced, face))
    extra = _difference(forced, result)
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


def _dug(mine: Instance, result: Result) -> dict[str, float]:
    payloads = {kind.name: kind.payload_t for kind in mine.fleet}
    tonnes = dict.fromkeys((pit.name for pit in mine.pits), 0.0)
    for row in result.plan.trucks if result.plan else ():
        tonnes[row.pit] += row.trips * payloads[row.type]
    return tonnes


def _changes(mine: Instance, best: Result, forced: Result, face: str) -> Iterator[str]:
    """How the plan that digs the face differs from the best."""
    if not (best.plan and forced.plan and best.cost and forced.cost):
        return
    before = _dug(mine, best)
    after = _dug(mine, forced)
    tips = dict.fromkeys(row.crusher for row in forced.plan.trucks if row.pit == face)
    yield f"it would send {figure(after[face])} t to {' and '.join(tips)}"
    less = sorted((after[pit] - before[pit], pit) for pit in before if after[pit] < before[pit])
    if less:
        named = ", ".join(f"{figure(-tonnes)} t less from {pit}" for tonnes, pit in less[:_MOST_NAMED])
        yield f"there would be {named}" + (", and less from others" if less[_MOST_NAMED:] else "")
    stood = {own.shovel: own.pit for own in best.plan.shovels}
    for own in (own for own in forced.plan.shovels if stood.get(own.shovel) != own.pit):
        instead = f"at {stood[own.shovel]}" if own.shovel in stood else "idle"
        yield f"shovel {own.shovel} would stand at {own.pit}, and not {instead}"
    if forced.plan.truck_count != best.plan.truck_count:
        yield f"{forced.plan.truck_count:,} trucks would work, and not {best.plan.truck_count:,}"
    parts = {word: getattr(forced.cost, part) - getattr(best.cost, part) for part, word in _PARTS.items()}
    parts["lost revenue"] = best.revenue - forced.revenue
    largest = sorted((word for word in parts if round(parts[word], 2)), key=lambda word: -abs(parts[word]))
    if largest and counts_cost(best.objective):
        yield "the difference is " + ", ".join(f"{word} {parts[word]:+,.2f}" for word in largest)
