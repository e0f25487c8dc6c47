"""A shift's figures, and its use of each limit."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from instances.checker.tally import Tally
from instances.clock import open_minutes, shovel_names
from instances.electric.energy import runs_on_kwh
from instances.errors import figure
from instances.items import Group, Shovel, Stockpile
from instances.legs import LegTable
from instances.limits import LIMITS, stated
from instances.mine import Instance
from instances.result import Balance, Check, Cost, Goal, Usage, Violation
from instances.terms import TOLERANCE
from instances.tonnages import crushers_of, feeds, fresh, tonnages


def account_of(
    instance: Instance,
    mine: LegTable,
    tally: Tally,
    trucks: Counter[str],
    dug: list[tuple[Shovel, float]],
    violations: list[Violation],
) -> Check:
    """Hold the totals against the limits. `dug` has the tonnes of each placed shovel."""
    usage = tuple(_usage(instance, mine.instance, tally, trucks))
    usage += tuple(_use("placed", shovel.name, tonnes, stated("placed", shovel)) for shovel, tonnes in dug)
    goals = list(_goals(instance, tally))
    violations += [violation for use in usage if use.kind != "ratio" for violation in limit_violations(use)]
    violations += [violation for group in instance.groups for violation in _ratio_violations(group, tally)]
    for road in instance.roads:
        if road.fixed_cost and tally.total("on", road.pit, road.crusher, road.truck_type):
            tally.add(road.fixed_cost, "charges")
    fixed = math.fsum(count * mine.fleet[name].fixed_cost for name, count in trucks.items())
    shovels = math.fsum(shovel.fixed_cost for shovel, _ in dug) + tally.total("move_cost")
    return Check(
        cost=_cost(tally, fixed, shovels, goals),
        co2_kg=tally.total("co2_kg"),
        tonnes=math.fsum(weight * tally.total(*place) for place, weight in fresh(instance).items()),
        revenue=math.fsum(c.price_per_t * tally.total("to", c.name) for c in instance.crushers),
        rehandled_t=math.fsum(tally.total("from", pile.pit_name) for pile in instance.stockpiles),
        goals=goals,
        stockpiles=[_balance(pile, tally) for pile in instance.stockpiles],
        tonne_km=tally.total("tonne-km"),
        km=tally.total("km"),
        empty_km=tally.total("empty km"),
        truck_minutes=tally.total("minutes"),
        charging_minutes=tally.total("stopped"),
        fuel=tally.total("fuel" if all(runs_on_kwh(instance, kind) for kind in instance.fleet) else "litres"),
        litres=tally.total("litres"),
        kwh=tally.total("kwh"),
        trucks=trucks.total(),
        usage=usage,
        violations=violations,
    )


def _cost(tally: Tally, fixed: float, shovels: float, goals: list[Goal]) -> Cost:
    fuel, carbon, hourly, charges = map(tally.total, ("fuel_cost", "carbon_cost", "hourly_cost", "charges"))
    parts = {"fixed": fixed, "fuel": fuel, "carbon": carbon, "other": hourly + charges}
    parts |= {"shovels": shovels, "penalty": math.fsum(goal.cost for goal in goals)}
    return Cost(total=math.fsum(parts.values()), **parts, hourly=hourly, charges=charges)


def _goals(instance: Instance, tally: Tally) -> Iterator[Goal]:
    for sink in instance.sinks:
        crushers = crushers_of(sink)
        fed = math.fsum(tally.total("to", crusher) for crusher in crushers)
        if (target := sink.target_t) is not None:
            cost = max(sink.under_cost_per_t * (target - fed), sink.over_cost_per_t * (fed - target), 0.0)
            yield Goal(name=sink.name, target=target, planned=fed, unit="t", cost=cost)
        for element, target in sink.grade_target.items():
            metal = math.fsum(tally.total("metal", crusher, element) for crusher in crushers)
            yield Goal(
                name=sink.name,
                element=element,
                target=target,
                planned=metal / fed if fed else None,
                unit=instance.grade_unit(element),
                cost=sink.grade_cost[element] * abs(round(metal - target * fed, 9)),
            )


def _balance(pile: Stockpile, tally: Tally) -> Balance:
    tipped = tally.total("to", pile.crusher_name)
    reclaimed = tally.total("from", pile.pit_name)
    closing = pile.opening_t + tipped - reclaimed
    return Balance(
        name=pile.name, opening_t=pile.opening_t, tipped_t=tipped, reclaimed_t=reclaimed, closing_t=closing
    )


def _use(kind: str, name: str, used: float, sides: tuple[Any, Any], **more: str) -> Usage:
    fields = {"unit": LIMITS[kind].unit, **more}
    return Usage(kind=kind, name=name, used=used, lower=sides[0], upper=sides[1], **fields)


def _grades(instance: Instance, tally: Tally) -> Iterator[Usage]:
    """The mean grade of each feed. One that is not limited is given where every load has that grade."""
    for name, element, lower, upper, crushers in feeds(instance):
        fed = math.fsum(tally.total("to", crusher) for crusher in crushers)
        assayed = math.fsum(tally.total("assayed", crusher, element) for crusher in crushers)
        if fed and (math.isclose(assayed, fed) or (lower, upper) != (None, None)):
            grade = math.fsum(tally.total("metal", crusher, element) for crusher in crushers) / fed
            yield _use(
                "blend", name, grade, (lower, upper), element=element, unit=instance.grade_unit(element)
            )


def _inside_and_outside(group: Group, tally: Tally) -> tuple[float, float]:
    fed = {key[1]: tally.total(*key) for key in tally.terms if key[:1] == ("to",)}
    return math.fsum(fed.pop(name, 0) for name in group.crushers), math.fsum(fed.values())


def _usage(instance: Instance, placed: Instance, tally: Tally, trucks: Counter[str]) -> Iterator[Usage]:
    """`placed` is the mine with the plan's shovels at their pits."""
    for kind, name, lower, upper, weights, opening, counts_trucks in tonnages(instance):
        if counts_trucks:
            used: float = len({truck for place in weights for truck in tally.visitors[place]})
        else:
            used = opening + math.fsum(weight * tally.total(*place) for place, weight in weights.items())
        yield _use(kind, name, round(used) if LIMITS[kind].whole else used, (lower, upper))
    yield from _grades(instance, tally)
    for group in instance.groups:
        inside, outside = _inside_and_outside(group, tally)
        if outside and stated("ratio", group) != (None, None):
            yield _use("ratio", group.name, inside / outside, stated("ratio", group))
    if instance.shift_minutes:
        for crusher in instance.crushers:
            if crusher.dump_minutes:
                minutes = tally.total("tipping", crusher.name)
                most = open_minutes(instance, crusher.name) * crusher.bays
                yield _use("tipping", crusher.name, minutes, (None, most))
        timed = (pit for pit in placed.pits if pit.load_rate_tph or pit.load_minutes)
        for shovel in dict.fromkeys(pit.shovel_name for pit in timed):
            most = open_minutes(instance, *shovel_names(placed, shovel))
            yield _use("shovel", shovel, tally.total("loading", shovel), (None, most))
    for charger in instance.chargers:
        most = open_minutes(instance, charger.name) * charger.bays
        yield _use("charging", charger.name, tally.total("charging", charger.name), (None, most))
    for line in instance.trolleys:
        room = None if line.max_trucks is None else open_minutes(instance) * line.max_trucks
        yield _use("trolley", line.name, tally.total("under", line.name), (None, room))
    for truck in instance.fleet:
        yield _use("fleet", truck.name, trucks[truck.name], stated("fleet", truck))
    working = {key for key in tally.terms if key[:1] == ("loads",) and tally.total(*key)}
    for kind, used in (("shovels", len(working)), ("carbon", tally.total("co2_kg"))):
        if (sides := stated(kind, instance)) != (None, None):
            yield _use(kind, "", used, sides)


def limit_violations(use: Usage) -> Iterator[Violation]:
    """Each side of a limit that a plan passes."""
    kind = LIMITS[use.kind]
    for limit, sign, side, word in ((use.lower, -1, kind.lower, "under"), (use.upper, 1, kind.upper, "over")):
        if side and limit is not None and (excess := sign * (use.used - limit)) > TOLERANCE:
            used = f"{figure(use.used)} {use.unit}".strip()
            fact = kind.used.format(name=use.name, used=used, element=use.element)
            text = f"{fact}: {figure(excess)} {word} {side.source or side.name} ({figure(limit)})"
            yield Violation(kind=use.kind, name=use.name, amount=excess, unit=use.unit, text=text)


def _ratio_violations(group: Group, tally: Tally) -> Iterator[Violation]:
    """A ratio is held in tonnes, since it has no value when nothing else is hauled."""
    inside, outside = _inside_and_outside(group, tally)
    for ratio, sign, words in (
        (group.ratio_min, -1, "under ratio_min"),
        (group.ratio_max, 1, "over ratio_max"),
    ):
        if ratio is not None and (excess := sign * (inside - ratio * outside)) > TOLERANCE:
            fact = f"group {group.name} receives {figure(inside)} t, and all others {figure(outside)} t"
            text = f"{fact}: {figure(excess)} t {words} ({figure(ratio)})"
            yield Violation(kind="ratio", name=group.name, amount=excess, unit="t", text=text)
