"""The independent judge of a plan.

It works from the `Instance` and the `Plan` alone, in plain Python, and shares no arithmetic with the
solvers' numeric form: a slip in one is caught by the other.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from instances.clock import open_minutes, shovel_names
from instances.errors import InputError, either, figure, suggestion
from instances.folding import lap_of
from instances.items import Group, Shovel, Stockpile
from instances.legs import Leg, LegTable
from instances.limits import LIMITS, stated
from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.result import Balance, Check, Cost, Goal, Usage, Violation
from instances.situation import Situation
from instances.terms import TOLERANCE
from instances.tonnages import Place, feeds, fresh, places_of, tonnages

_MOST_LISTED = 1_000_000  # loads of one truck
_WORDS = {"pit": "face", "crusher": "destination", "type": "truck type"}
_SUMMED = ("km", "minutes", "fuel", "co2_kg", "fuel_cost", "carbon_cost", "hourly_cost", "charges")


@dataclass
class _Tally:
    """Running totals, under (what, whose) keys. Exact summation keeps large plans within the tolerance."""

    terms: defaultdict[tuple[str | None, ...], list[float]] = field(default_factory=lambda: defaultdict(list))
    visitors: defaultdict[Place, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    """The trucks that take any load to each place."""

    def add(self, amount: float, *key: str | None) -> None:
        self.terms[key].append(amount)

    def total(self, *key: str | None) -> float:
        return math.fsum(self.terms.get(key, ()))


def check(instance: Instance, plan: Plan) -> Check:
    """Recompute a plan's cost and CO2, and list every rule that it breaks.

    A plan that names a pit, crusher or truck type which the mine lacks raises `InputError`.
    """
    mine = LegTable(instance, plan)
    tally = _Tally()
    tours = plan.tours()
    _refuse_unknown_names(mine, plan)
    shovels = _placed_shovels(instance, plan)
    violations = [*_truck_violations(mine, tours), *_unbalanced(mine, tours)]
    violations += [*_placing_violations(instance, plan, shovels), *_add_tours(tally, mine, tours)]
    dug = [(shovel, tally.total("from", own.pit)) for own, shovel in zip(plan.shovels, shovels, strict=True)]
    return _account(instance, mine, tally, Counter(tour.type for tour in tours), dug, violations)


def check_rest(situation: Situation, plan: Plan) -> Check:
    """The same for the loads that are still to do. The figures and the limits are those of the whole shift.

    Each truck first drives from where it last tipped, and need not end where another began.
    """
    instance = situation.mine(plan.shovels)
    mine = LegTable(instance, plan)
    _refuse_unknown_names(mine, plan)
    tally = _Tally()
    done = situation.rest.done.tours()
    _add_tours(tally, situation.before, done, last_drive=False)
    for key in [key for key in tally.terms if key[:1] in (("loading",), ("tipping",))]:
        del tally.terms[key]  # the minutes that are left are held against the loads to do alone

    tours = plan.tours()
    violations = [*_truck_violations(mine, tours), *_add_tours(tally, mine, tours)]
    violations += _placing_violations(instance, plan, _placed_shovels(instance, plan))
    for tour in tours:
        violations += _add_first_drive(tally, situation, mine, tour)
    worked = {own.shovel for own in (*situation.rest.done.shovels, *plan.shovels)}
    dug = [(shovel, tally.total("dug", shovel.name)) for shovel in instance.shovels if shovel.name in worked]
    trucks = Counter(kind for _, kind in {tour[:2] for tour in (*done, *tours)})
    return _account(instance, mine, tally, trucks, [own for own in dug if own[1]], violations)


def _add_first_drive(tally: _Tally, situation: Situation, mine: LegTable, tour: Tour) -> list[Violation]:
    truck, kind, rows = tour
    minutes = mine.minutes(tour) + situation.out_of_service(mine.instance, truck, kind)
    if leg := situation.first_drive(mine, truck, kind, rows[0].pit):
        _add_leg(tally, leg, 1)
        tally.add(leg.km, "empty km")
        minutes += leg.minutes
        if mine.road(rows[0].pit, tip := situation.last_tips[truck], kind) is None:
            return [_by_truck(truck, 1, "trips", f"has no road from {tip} to {rows[0].pit}")]
    excess = minutes - mine.working_minutes(kind, truck)
    if excess <= TOLERANCE:
        return []
    return [_by_truck(truck, excess, "min", f"needs {figure(excess)} minutes more than are left")]


def _add_tours(tally: _Tally, mine: LegTable, tours: list[Tour], last_drive: bool = True) -> list[Violation]:
    """Add every leg, and return the violations of those that may not be driven."""
    loaded = Counter[tuple[str, str, str]]()
    trucks = defaultdict[tuple[str, str, str], set[tuple[str, str]]](set)
    empty = Counter[tuple[str, str, str]]()
    is_free = mine.instance.routing == "free" or not last_drive
    for tour in tours:
        for pit, crusher, next_pit, times in tour.trips():
            loaded[pit, crusher, tour.type] += times
            trucks[pit, crusher, tour.type].add((tour.truck, tour.type))
            empty[crusher, next_pit if is_free else pit, tour.type] += times
        if not last_drive:
            empty[tour.rows[-1].crusher, tour.end_pit, tour.type] -= 1

    violations = []
    for (pit, crusher, kind), trips in loaded.items():
        _add_loads(tally, mine, pit, crusher, kind, trips)
        for place in places_of(mine.instance, mine.pits[pit], crusher, kind):
            tally.add(trips * mine.fleet[kind].payload_t, *place)
            tally.visitors[place] |= trucks[pit, crusher, kind]
        for why in mine.why_not_loaded(pit, crusher, kind):
            violations.append(_off_route(f"{pit} to {crusher}", trips, "loaded", why))
    for (crusher, pit, kind), trips in empty.items():
        _add_leg(tally, leg := mine.empty(crusher, pit, kind), trips)
        tally.add(trips * leg.km, "empty km")
        if mine.road(pit, crusher, kind) is None and (pit, crusher, kind) not in loaded:
            violations.append(
                _off_route(f"{crusher} to {pit}", trips, "empty", f"there is no road for {kind}")
            )
    return violations


def _account(
    instance: Instance,
    mine: LegTable,
    tally: _Tally,
    trucks: Counter[str],
    dug: list[tuple[Shovel, float]],
    violations: list[Violation],
) -> Check:
    """Hold the totals against the limits. `dug` has the tonnes of each placed shovel."""
    usage = tuple(_usage(instance, mine.instance, tally, trucks))
    usage += tuple(_use("placed", shovel.name, tonnes, stated("placed", shovel)) for shovel, tonnes in dug)
    goals = list(_goals(instance, tally))
    violations += [violation for use in usage if use.kind != "ratio" for violation in _limit_violations(use)]
    violations += [violation for group in instance.groups for violation in _ratio_violations(group, tally)]
    for road in instance.roads:
        if road.fixed_cost and tally.total("on", road.pit, road.crusher, road.truck_type):
            tally.add(road.fixed_cost, "charges")
    fixed = math.fsum(count * mine.fleet[name].fixed_cost for name, count in trucks.items())
    return Check(
        cost=_cost(tally, fixed, math.fsum(shovel.fixed_cost for shovel, _ in dug), goals),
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
        fuel=tally.total("fuel"),
        trucks=trucks.total(),
        usage=usage,
        violations=violations,
    )


def _cost(tally: _Tally, fixed: float, shovels: float, goals: list[Goal]) -> Cost:
    fuel, carbon, hourly, charges = map(tally.total, ("fuel_cost", "carbon_cost", "hourly_cost", "charges"))
    parts = {"fixed": fixed, "fuel": fuel, "carbon": carbon, "other": hourly + charges}
    parts |= {"shovels": shovels, "penalty": math.fsum(goal.cost for goal in goals)}
    return Cost(total=math.fsum(parts.values()), **parts, hourly=hourly, charges=charges)


def _goals(instance: Instance, tally: _Tally) -> Iterator[Goal]:
    for sink in instance.sinks:
        crushers = sink.crushers if isinstance(sink, Group) else (sink.name,)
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


def _balance(pile: Stockpile, tally: _Tally) -> Balance:
    tipped = tally.total("to", pile.crusher_name)
    reclaimed = tally.total("from", pile.pit_name)
    closing = pile.opening_t + tipped - reclaimed
    return Balance(
        name=pile.name, opening_t=pile.opening_t, tipped_t=tipped, reclaimed_t=reclaimed, closing_t=closing
    )


def _placed_shovels(instance: Instance, plan: Plan) -> list[Shovel]:
    """The shovel of each of the plan's placings."""
    shovels = {shovel.name: shovel for shovel in instance.shovels}
    pits = {pit.name for pit in instance.pits} if plan.shovels else set()
    for own in plan.shovels:
        for what, name, known in (("shovel to place", own.shovel, shovels), ("face", own.pit, pits)):
            if name not in known:
                raise InputError(f"shovels: the mine has no {what} {name!r}{suggestion(name, known)}")
    return [shovels[own.shovel] for own in plan.shovels]


def _placing_violations(instance: Instance, plan: Plan, shovels: list[Shovel]) -> Iterator[Violation]:
    def broken(name: str, amount: int, text: str) -> Violation:
        return Violation(kind="placed", name=name, amount=amount, unit="shovels", text=text)

    for own, shovel in zip(plan.shovels, shovels, strict=True):
        if all(pit.name != own.pit for pit in instance.pits_for(shovel)):
            yield broken(own.shovel, 1, f"shovel {own.shovel} may not stand at {own.pit}")
    for name, count in Counter(own.shovel for own in plan.shovels).items():
        if count > 1:
            yield broken(
                name, count - 1, f"shovel {name} stands at {count} faces, but has one for the whole shift"
            )
    for name, count in Counter(own.pit for own in plan.shovels).items():
        if count > 1:
            yield broken(name, count - 1, f"{count} shovels stand at {name}, which has room for one")


def _refuse_unknown_names(mine: LegTable, plan: Plan) -> None:
    known: dict[str, dict[str, Any]] = {"pit": mine.pits, "crusher": mine.crushers, "type": mine.fleet}
    unknown: dict[tuple[str, str], str] = {}
    for row in plan.trucks:
        for what, name in (
            ("pit", row.pit),
            ("crusher", row.crusher),
            ("type", row.type),
            ("pit", row.end_pit),
        ):
            if name is not None and name not in known[what]:
                unknown.setdefault((what, name), row.truck)
    if unknown:
        raise InputError(
            *(
                f"truck {truck!r}, {what}: the mine has no {_WORDS[what]} {name!r}"
                + (suggestion(name, known[what]) if index < 50 else "")
                for index, ((what, name), truck) in enumerate(unknown.items())
            )
        )


def _add_leg(tally: _Tally, leg: Leg, trips: int) -> None:
    for name in _SUMMED:
        tally.add(trips * getattr(leg, name), name)


def _add_loads(tally: _Tally, mine: LegTable, pit: str, crusher: str, kind: str, trips: int) -> None:
    tonnes = trips * mine.fleet[kind].payload_t
    leg = mine.loaded(pit, crusher, kind)
    shovel = mine.pits[pit].shovel_name
    _add_leg(tally, leg, trips)
    tally.add(tonnes * leg.km, "tonne-km")
    tally.add(trips, "loads", shovel)
    tally.add(tonnes, "dug", shovel)
    tally.add(trips * leg.loading, "loading", shovel)
    tally.add(trips * leg.tipping, "tipping", crusher)
    for element, grade in mine.pits[pit].grades.items():
        tally.add(tonnes * grade, "metal", crusher, element)
        tally.add(tonnes, "assayed", crusher, element)


def _off_route(name: str, trips: int, state: str, why: str) -> Violation:
    text = f"{trips} {state} trips go from {name}, but {why}"
    return Violation(kind="route", name=name, amount=trips, unit="trips", text=text)


def _by_truck(name: str, amount: float, unit: str, text: str) -> Violation:
    return Violation(kind="truck", name=name, amount=amount, unit=unit, text=f"truck {name} {text}")


def _truck_violations(mine: LegTable, tours: list[Tour]) -> Iterator[Violation]:
    for name, types in Counter(tour.truck for tour in tours).items():
        if types > 1:
            yield _by_truck(name, types - 1, "types", f"is listed under {types} types")
    yield from _order_violations(mine, tours)
    for tour in tours:
        if not all(row.trips for row in tour.rows):
            yield _by_truck(tour.truck, 1, "trips", "is listed with no trips; leave an idle truck out")
        if mine.instance.routing == "fixed":
            yield from _fixed_route_violations(mine, tour)
            continue
        if mine.instance.circuit_loads:
            yield from _circuit_violations(mine.instance.circuit_loads, tour)
        minutes = mine.minutes(tour)
        most = mine.working_minutes(tour.type, tour.truck)
        if minutes > most + TOLERANCE:
            text = f"works {figure(minutes)} minutes, {figure(minutes - most)} more than its {figure(most)}"
            yield _by_truck(tour.truck, minutes - most, "min", text)


def _order_violations(mine: LegTable, tours: list[Tour]) -> Iterator[Violation]:
    orders = mine.orders
    bound = (kind for kind in mine.fleet.values() if orders.binds(kind))
    in_service = {kind.name: set(orders.in_service(kind)) for kind in bound}
    for truck, kind, rows in tours if orders else ():
        if orders.is_down(truck):
            yield _by_truck(truck, sum(row.trips for row in rows), "trips", "has loads, but it is down")
            continue
        if kind in in_service and truck not in in_service[kind]:
            text = f"is no unit number of {kind}. Some trucks of that type have orders, so each must be named"
            yield _by_truck(truck, 1, "trucks", text)
        for pit in dict.fromkeys(row.pit for row in rows if not orders.may_load(truck, mine.pits[row.pit])):
            text = f"loads at {pit}, but it works only at {either(orders.works_at(truck) or ())}"
            yield _by_truck(truck, sum(row.trips for row in rows if row.pit == pit), "trips", text)


def _unbalanced(mine: LegTable, tours: list[Tour]) -> Iterator[Violation]:
    gained = Counter[tuple[str, str]]()
    for tour in tours if mine.instance.routing == "free" else ():
        gained[tour.type, tour.rows[0].pit] -= 1
        gained[tour.type, tour.end_pit] += 1
    for (kind, pit), count in gained.items():
        if count > 0:
            text = f"{count} more trucks of type {kind} end at {pit} than began there; see end_pit"
            yield Violation(kind="route", name=pit, amount=count, unit="trucks", text=text)


def _circuit_violations(most: int, tour: Tour) -> Iterator[Violation]:
    one_route = not tour.route_changes  # its trips may be too many to list
    if tour.end_pit != tour.rows[0].pit:
        yield _by_truck(tour.truck, 1, "routes", f"ends at {tour.end_pit}, and not where its circuit began")
    elif not one_route and (
        sum(row.trips for row in tour.rows) > _MOST_LISTED or len(lap_of(tour.loads())) > most
    ):
        yield _by_truck(
            tour.truck, 1, "routes", f"does not drive whole laps of one circuit of up to {most} loads"
        )


def _fixed_route_violations(mine: LegTable, tour: Tour) -> Iterator[Violation]:
    pit = tour.rows[0].pit
    crusher = tour.rows[0].crusher
    trips = sum(row.trips for row in tour.rows)
    if (routes := len({(row.pit, row.crusher) for row in tour.rows}) + (tour.end_pit != pit)) > 1:
        text = f"is listed on {routes} routes, but a truck works one route unless the routing is free"
        yield _by_truck(tour.truck, routes - 1, "routes", text)
        return
    most, why = 1.0, "without shift_minutes a truck makes one"
    if mine.instance.shift_minutes is not None:
        cycle = mine.loaded(pit, crusher, tour.type).minutes + mine.empty(crusher, pit, tour.type).minutes
        most = (mine.working_minutes(tour.type, tour.truck) / cycle + 1e-9) // 1 if cycle else math.inf
        fit = "the shift, less its own delays" if tour.truck in mine.orders.delayed else "the shift"
        why = f"only {figure(most)} cycles of {figure(cycle)} minutes fit {fit}" if trips > most else ""
    if trips > most:
        yield _by_truck(
            tour.truck, trips - most, "trips", f"makes {trips} trips, {figure(trips - most)} too many: {why}"
        )


def _use(kind: str, name: str, used: float, sides: tuple[Any, Any], **more: str) -> Usage:
    fields = {"unit": LIMITS[kind].unit, **more}
    return Usage(kind=kind, name=name, used=used, lower=sides[0], upper=sides[1], **fields)


def _grades(instance: Instance, tally: _Tally) -> Iterator[Usage]:
    """The mean grade of each feed. One that is not limited is given where every load has that grade."""
    for name, element, lower, upper, crushers in feeds(instance):
        fed, assayed = (
            math.fsum(tally.total(what, crusher, *more) for crusher in crushers)
            for what, *more in (("to",), ("assayed", element))
        )
        if fed and (math.isclose(assayed, fed) or (lower, upper) != (None, None)):
            grade = math.fsum(tally.total("metal", crusher, element) for crusher in crushers) / fed
            yield _use(
                "blend", name, grade, (lower, upper), element=element, unit=instance.grade_unit(element)
            )


def _inside_and_outside(group: Group, tally: _Tally) -> tuple[float, float]:
    fed = {key[1]: tally.total(*key) for key in tally.terms if key[:1] == ("to",)}
    return math.fsum(fed.pop(name, 0) for name in group.crushers), math.fsum(fed.values())


def _usage(instance: Instance, placed: Instance, tally: _Tally, trucks: Counter[str]) -> Iterator[Usage]:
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
    for truck in instance.fleet:
        yield _use("fleet", truck.name, trucks[truck.name], stated("fleet", truck))
    working = {key for key in tally.terms if key[:1] == ("loads",) and tally.total(*key)}
    for kind, used in (("shovels", len(working)), ("carbon", tally.total("co2_kg"))):
        if (sides := stated(kind, instance)) != (None, None):
            yield _use(kind, "", used, sides)


def _limit_violations(use: Usage) -> Iterator[Violation]:
    kind = LIMITS[use.kind]
    for limit, sign, side, word in ((use.lower, -1, kind.lower, "under"), (use.upper, 1, kind.upper, "over")):
        if side and limit is not None and (excess := sign * (use.used - limit)) > TOLERANCE:
            used = f"{figure(use.used)} {use.unit}".strip()
            fact = kind.used.format(name=use.name, used=used, element=use.element)
            text = f"{fact}: {figure(excess)} {word} {side.source or side.name} ({figure(limit)})"
            yield Violation(kind=use.kind, name=use.name, amount=excess, unit=use.unit, text=text)


def _ratio_violations(group: Group, tally: _Tally) -> Iterator[Violation]:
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
