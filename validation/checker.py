"""The independent judge of a plan.

It works from the `Instance` and the `Plan` alone, in plain Python, and shares no arithmetic with the
solvers' numeric form: a slip in one is caught by the other.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from instances.errors import InputError, figure, suggestion
from instances.limits import LIMITS, stated
from instances.mine import Crusher, Instance, Pit, Road, TruckType
from instances.plan import Assignment, Plan
from instances.result import Check, Cost, Usage, Violation
from instances.terms import TOLERANCE


@dataclass
class _Tally:
    """Running totals, under (what, whose) keys. Exact summation keeps large plans within the tolerance."""

    terms: defaultdict[tuple[str, ...], list[float]] = field(default_factory=lambda: defaultdict(list))

    def add(self, amount: float, *key: str) -> None:
        self.terms[key].append(amount)

    def total(self, *key: str) -> float:
        return math.fsum(self.terms.get(key, ()))


def check(instance: Instance, plan: Plan) -> Check:
    """Recompute a plan's cost and CO2, and list every rule that it breaks.

    A plan that names a pit, crusher or truck type which the mine lacks raises `InputError`.
    """
    pits = {pit.name: pit for pit in instance.pits}
    crushers = {crusher.name: crusher for crusher in instance.crushers}
    fleet = {kind.name: kind for kind in instance.fleet}
    lanes: defaultdict[tuple[str, str, str], list[Assignment]] = defaultdict(list)
    for row in plan.trucks:
        lanes[row.pit, row.crusher, row.type].append(row)
    _refuse_unknown_names(lanes, {"pit": pits, "crusher": crushers, "type": fleet})
    roads = {(road.pit, road.crusher): road for road in instance.roads}

    tally = _Tally()
    violations = list(_repeated_trucks(plan))
    for (pit_name, crusher_name, type_name), rows in lanes.items():
        pit, crusher, truck = pits[pit_name], crushers[crusher_name], fleet[type_name]
        road = roads.get((pit_name, crusher_name))
        trips = sum(row.trips for row in rows)
        violations += _route_violations(pit, crusher, road, trips)
        violations += _trip_violations(instance, pit, crusher, truck, road, rows)
        _add_loads(tally, pit, crusher, truck, trips)
        if road is not None:
            _add_driving(tally, instance, truck, road, trips)
    trucks = Counter(kind for _, kind in {(row.truck, row.type) for row in plan.trucks})

    usage = tuple(_usage(instance, tally, trucks))
    violations += [violation for use in usage for violation in _limit_violations(use)]
    fixed = math.fsum(count * fleet[name].fixed_cost for name, count in trucks.items())
    fuel, carbon = tally.total("fuel cost"), tally.total("co2") * instance.prices.co2_price
    return Check(
        cost=Cost(total=fixed + fuel + carbon, fixed=fixed, fuel=fuel, carbon=carbon),
        co2_kg=tally.total("co2"),
        tonnes=tally.total("tonnes"),
        tonne_km=tally.total("tonne-km"),
        km=tally.total("km"),
        trucks=trucks.total(),
        usage=usage,
        violations=violations,
    )


def _refuse_unknown_names(
    lanes: dict[tuple[str, str, str], list[Assignment]], known: dict[str, dict[str, Any]]
) -> None:
    unknown = {
        (what, name): rows[0].truck
        for lane, rows in reversed(lanes.items())
        for what, name in zip(known, lane, strict=True)
        if name not in known[what]
    }
    if unknown:
        raise InputError(
            *(
                f"truck {truck!r}, {what}: the mine has no {what} {name!r}"
                + (suggestion(name, known[what]) if index < 50 else "")
                for index, ((what, name), truck) in enumerate(reversed(unknown.items()))
            )
        )


def _loading_minutes(pit: Pit, truck: TruckType) -> float:
    return truck.payload_t / pit.load_rate_tph * 60 if pit.load_rate_tph else 0.0


def _back_km(road: Road) -> float:
    return road.km if road.return_km is None else road.return_km


def _add_loads(tally: _Tally, pit: Pit, crusher: Crusher, truck: TruckType, trips: int) -> None:
    tonnes = trips * truck.payload_t
    tally.add(tonnes, "tonnes")
    tally.add(tonnes, "out", pit.name)
    tally.add(tonnes, "in", crusher.name)
    tally.add(trips, "loads", pit.shovel_name)
    tally.add(trips * _loading_minutes(pit, truck), "loading", pit.shovel_name)
    tally.add(trips * crusher.dump_minutes, "tipping", crusher.name)
    for element, grade in pit.grades.items():
        tally.add(tonnes * grade, "metal", crusher.name, element)


def _add_driving(tally: _Tally, instance: Instance, truck: TruckType, road: Road, trips: int) -> None:
    loaded_km, empty_km = trips * road.km, trips * _back_km(road)
    fuel = loaded_km * road.loaded_fuel_factor * truck.fuel_loaded_per_km
    fuel += empty_km * road.empty_fuel_factor * truck.fuel_empty_per_km
    price, factor = truck.fuel_price, truck.co2_kg_per_fuel
    tally.add(fuel * (instance.prices.fuel_price if price is None else price), "fuel cost")
    tally.add(fuel * (instance.prices.co2_kg_per_fuel if factor is None else factor), "co2")
    tally.add(loaded_km + empty_km, "km")
    tally.add(loaded_km * truck.payload_t, "tonne-km")


def _repeated_trucks(plan: Plan) -> Iterator[Violation]:
    for name, rows in Counter(row.truck for row in plan.trucks).items():
        if rows > 1:
            text = f"truck {name} is listed {rows} times, but a truck works one route"
            yield Violation(kind="truck", name=name, amount=rows - 1, unit="routes", text=text)


def _route_violations(pit: Pit, crusher: Crusher, road: Road | None, trips: int) -> Iterator[Violation]:
    name = f"{pit.name} to {crusher.name}"
    if road is None:
        text = f"there is no road from {name}, so the fuel of its {trips} trips is not counted"
        yield Violation(kind="route", name=name, amount=trips, unit="trips", text=text)
    if pit.material != crusher.material:
        text = f"{trips} trips take {pit.material} from {name}, which takes {crusher.material}"
        yield Violation(kind="route", name=name, amount=trips, unit="trips", text=text)


def _trip_violations(
    instance: Instance,
    pit: Pit,
    crusher: Crusher,
    truck: TruckType,
    road: Road | None,
    rows: list[Assignment],
) -> Iterator[Violation]:
    most, why = 1.0, "without shift_minutes a truck makes one"
    if instance.shift_minutes is not None:
        most = math.inf
        if road is not None and truck.speed_loaded_kmh and truck.speed_empty_kmh:
            hours = road.km / truck.speed_loaded_kmh + _back_km(road) / truck.speed_empty_kmh
            if cycle := hours * 60 + _loading_minutes(pit, truck) + crusher.dump_minutes:
                most = (instance.shift_minutes / cycle + 1e-9) // 1
                why = f"only {figure(most)} cycles of {figure(cycle)} minutes fit the shift"
    for row in rows:
        if row.trips > most:
            text = f"truck {row.truck} makes {row.trips} trips, {figure(row.trips - most)} too many: {why}"
            yield Violation(kind="truck", name=row.truck, amount=row.trips - most, unit="trips", text=text)
        elif row.trips < 1:
            text = f"truck {row.truck} is listed with no trips; leave an idle truck out"
            yield Violation(kind="truck", name=row.truck, amount=1, unit="trips", text=text)


def _usage(instance: Instance, tally: _Tally, trucks: Counter[str]) -> Iterator[Usage]:
    def use(kind: str, name: str, used: float, sides: tuple[Any, Any], **more: str) -> Usage:
        return Usage(
            kind=kind, name=name, used=used, lower=sides[0], upper=sides[1], unit=LIMITS[kind].unit, **more
        )

    shift = instance.shift_minutes
    for pit in instance.pits:
        yield use("pit", pit.name, tally.total("out", pit.name), stated("pit", pit))
    for crusher in instance.crushers:
        name, low, high = crusher.name, crusher.grade_min, crusher.grade_max
        fed = tally.total("in", name)
        yield use("crusher", name, fed, stated("crusher", crusher))
        for element in dict.fromkeys([*low, *high]) if fed else ():
            grade = tally.total("metal", name, element) / fed
            yield use("blend", name, grade, (low.get(element), high.get(element)), element=element)
        if shift and crusher.dump_minutes:
            yield use("tipping", name, tally.total("tipping", name), (None, shift * crusher.bays))
    for shovel in dict.fromkeys(pit.shovel_name for pit in instance.pits if shift and pit.load_rate_tph):
        yield use("shovel", shovel, tally.total("loading", shovel), (None, shift))
    for truck in instance.fleet:
        yield use("fleet", truck.name, trucks[truck.name], stated("fleet", truck))
    working = {pit.shovel_name for pit in instance.pits if tally.total("loads", pit.shovel_name)}
    whole_mine = {"total": tally.total("tonnes"), "shovels": len(working), "carbon": tally.total("co2")}
    for kind, used in whole_mine.items():
        if (sides := stated(kind, instance)) != (None, None):
            yield use(kind, "", used, sides)


def _limit_violations(use: Usage) -> Iterator[Violation]:
    kind = LIMITS[use.kind]
    for limit, sign, side, word in ((use.lower, -1, kind.lower, "under"), (use.upper, 1, kind.upper, "over")):
        if side and limit is not None and (excess := sign * (use.used - limit)) > TOLERANCE:
            used = f"{figure(use.used)} {use.unit}".strip()
            fact = kind.used.format(name=use.name, used=used, element=use.element)
            text = f"{fact}: {figure(excess)} {word} {side.source or side.name} ({figure(limit)})"
            yield Violation(kind=use.kind, name=use.name, amount=excess, unit=use.unit, text=text)
