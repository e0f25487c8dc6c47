"""A plan's trucks, energy and CO2 on each segment, and what grading it or a trolley line would save."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from instances.checker.periods import shifts_of
from instances.electric.charges import bay_minutes
from instances.electric.energy import runs_on_kwh
from instances.items import Items, Trolley, TruckType
from instances.legs import LegTable
from instances.mine import Instance
from instances.network.ways import Way, braking_kwh, drive, line_over, ways_of, wheel_kwh
from instances.periods import in_period
from instances.plan import Plan
from instances.result import Check, SegmentUse, Traffic

_ADDED = (
    *("trucks", "tonnes", "fuel", "litres", "kwh", "co2_kg", "graded_co2_kg", "graded_cost"),
    *("line_litres", "line_kwh", "line_minutes", "line_co2_kg", "line_cost"),
)

_Passing = tuple[str, str, str, bool]
"""A way's start and end, a truck type, and whether it is loaded."""


class _Pass(NamedTuple):
    """One truck's drive along one way."""

    minutes: float
    fuel: float
    """The truck's own litres or kWh."""
    drawn_kwh: float
    """From a line."""
    co2_kg: float
    cost: float


def drives(instance: Instance, plan: Plan) -> Counter[tuple[str, str, str, bool]]:
    """How often each pit, crusher and truck type is driven, loaded and empty."""
    counts = Counter[tuple[str, str, str, bool]]()
    plans = [in_period(plan, period.name) for period in instance.periods] or [plan]
    for tour in (tour for own in plans for tour in own.tours()):
        for pit, crusher, next_pit, times in tour.trips():
            counts[pit, crusher, tour.type, True] += times
            counts[next_pit if instance.routing == "free" else pit, crusher, tour.type, False] += times
    return counts


def new_line(mine: Items) -> Trolley:
    """The line that the estimates assume: like the mine's first, or else at a battery truck's prices."""
    if mine.trolleys:
        return mine.trolleys[0]
    for truck in (kind for kind in mine.fleet if runs_on_kwh(mine, kind)):
        return Trolley(
            name="new", price_per_kwh=mine.fuel_price_of(truck), co2_kg_per_kwh=mine.co2_kg_of(truck)
        )
    return Trolley(name="new")


def traffic(instance: Instance, plan: Plan, account: Check) -> Traffic:
    """`account` is the checker's, for the same plan."""
    if instance.periods:
        return _of_periods(instance, plan)
    network = LegTable(instance, plan)
    driven = drives(instance, plan)
    passes = _passes(network, driven)
    braked = _braked_kwh(network, driven)
    kept = _regeneration(network, plan, braked)
    parts = _co2_by_cause(
        network, driven, passes, {kind: share * braked[kind] for kind, share in kept.items()}
    )
    other = account.co2_kg - parts["lifting_kg"] - parts["rolling_kg"] - parts["idling_kg"]
    uses = _segment_uses(network, plan, passes, kept)
    return Traffic(**parts, other_kg=max(0.0, round(other, 4)), segments=uses)


def _passes(network: LegTable, driven: Counter[tuple[str, str, str, bool]]) -> Counter[_Passing]:
    """How often each way is driven. A road that has its own kWh is left out."""
    passes = Counter[_Passing]()
    for (pit, crusher, kind, loaded), count in driven.items():
        listed = network.listed(pit, crusher, kind)
        if listed is None or (listed.loaded_kwh if loaded else listed.empty_kwh) is None:
            for way in network.path(pit, crusher, kind, loaded) or ():
                passes[way.start, way.end, kind, loaded] += count
    return passes


def _braked_kwh(network: LegTable, driven: Counter[tuple[str, str, str, bool]]) -> dict[str, float]:
    """For each type that regenerates, the energy that its brakes take from the wheels."""
    braked = defaultdict[str, float](float)
    for (pit, crusher, kind, loaded), count in driven.items():
        truck = network.fleet[kind]
        if truck.regeneration and network.path(pit, crusher, kind, False) is not None:
            path = network.path(pit, crusher, kind, loaded) or ()
            braked[kind] += count * math.fsum(braking_kwh(way, truck, loaded) for way in path)
    return braked


def _co2_by_cause(
    network: LegTable,
    driven: Counter[tuple[str, str, str, bool]],
    passes: Counter[_Passing],
    regenerated_kwh: dict[str, float],
) -> dict[str, float]:
    """The kg of a `Traffic`, apart from `other_kg`."""
    mine = network.instance
    parts = dict.fromkeys(("lifting_kg", "rolling_kg", "idling_kg", "regenerated_kg"), 0.0)
    for (pit, crusher, kind, loaded), count in driven.items():
        truck = network.fleet[kind]
        leg = network.loaded(pit, crusher, kind) if loaded else network.empty(crusher, pit, kind)
        parts["idling_kg"] += count * leg.minutes / 60 * truck.fuel_per_hour * mine.co2_kg_of(truck)
    for kind, kwh in regenerated_kwh.items():
        parts["regenerated_kg"] += kwh * mine.co2_kg_of(network.fleet[kind])
    parts["lifting_kg"] -= parts["regenerated_kg"]
    ways = ways_of(mine).all
    for (start, end, kind, loaded), count in passes.items():
        way = ways[start, end]
        truck = network.fleet[kind]
        line = network.trolleys.get(line_over(way, truck) or "")
        kg_a_kwh = (
            line.co2_kg_per_kwh / line.efficiency if line else truck.fuel_per_kwh * mine.co2_kg_of(truck)
        )
        kwh = wheel_kwh(way, truck, loaded)
        rolling = min(kwh, wheel_kwh(way._replace(gradient_pct=0), truck, loaded))
        parts["rolling_kg"] += count * kg_a_kwh * rolling
        parts["lifting_kg"] += count * kg_a_kwh * (kwh - rolling)
    return parts


def _segment_uses(
    network: LegTable, plan: Plan, passes: Counter[_Passing], kept: dict[str, float]
) -> list[SegmentUse]:
    """The most CO2 first. `kept` has the share of its braking energy that each type uses."""
    mine = network.instance
    line = new_line(mine)
    needs = _battery_needs(network, plan)
    ways = ways_of(mine).all
    sums = defaultdict[int, dict[str, float]](lambda: defaultdict(float))
    for (start, end, kind, loaded), count in passes.items():
        way = ways[start, end]
        truck = network.fleet[kind]
        own_line = network.trolleys.get(line_over(way, truck) or "")
        figures = _on_way(mine, way, truck, loaded, own_line, kept.get(kind, 0.0))
        if way.gradient_pct > 0 and not way.segment.trolley:
            figures |= _under_new_line(network, way, truck, loaded, line, needs[start, end, kind, loaded])
        for name, value in figures.items():
            sums[way.row][name] += count * value

    uses = []
    for row, own in sorted(sums.items(), key=lambda item: (-item[1]["co2_kg"], -item[1]["tonnes"])):
        segment = mine.segments[row]
        way = ways[segment.start, segment.end]
        hourly = 60 * own["trucks"] / mine.shift_minutes if mine.shift_minutes else None
        uses.append(
            SegmentUse(
                segment=segment.label, km=way.km, gradient_pct=way.gradient_pct, trucks_an_hour=hourly, **own
            )
        )
    return uses


def _of_periods(instance: Instance, plan: Plan) -> Traffic:
    """The sums over the periods, each of which has its own shovels, and may have its own roads and prices."""
    shifts = list(shifts_of(instance, plan))
    parts = [traffic(shift.mine, shift.plan, shift.account) for shift in shifts]
    hours = math.fsum(shift.mine.shift_minutes or 0 for shift in shifts) / 60
    by_segment = defaultdict[str, list[SegmentUse]](list)
    for use in (use for part in parts for use in part.segments):
        by_segment[use.segment].append(use)
    uses = []
    for own in by_segment.values():
        sums = {name: sum(getattr(use, name) for use in own) for name in _ADDED}
        uses.append(own[0].replace(**sums, trucks_an_hour=sums["trucks"] / hours))
    kinds = (name for name in Traffic.model_fields if name != "segments")
    return Traffic(
        **{name: math.fsum(getattr(part, name) for part in parts) for name in kinds},
        segments=sorted(uses, key=lambda use: (-use.co2_kg, -use.tonnes)),
    )


def _regeneration(network: LegTable, plan: Plan, braked: dict[str, float]) -> dict[str, float]:
    """For each type, the share of its braking energy that it uses. No trip gains more than it spends."""
    lost = defaultdict[str, float](float)
    for tour in (tour for tour in plan.tours() if braked.get(tour.type)):
        for pit, crusher, next_pit, times in network.trips(tour):
            back = network.back(pit, crusher, next_pit, tour.type)
            lost[tour.type] += times * (back.fuel - network.empty(crusher, next_pit, tour.type).fuel)
    return {kind: network.fleet[kind].regeneration - lost[kind] / kwh for kind, kwh in braked.items() if kwh}


def _battery_needs(network: LegTable, plan: Plan) -> dict[_Passing, Counter[float]]:
    """By way, type and whether loaded: how many of the trips that pass take so many kWh from a battery."""
    trips = Counter[tuple[str, str, str, str]]()
    for tour in (tour for tour in plan.tours() if network.fleet[tour.type].battery_kwh):
        for pit, crusher, next_pit, times in network.trips(tour):
            trips[pit, crusher, next_pit, tour.type] += times
    needs = defaultdict[_Passing, Counter[float]](Counter)
    for (pit, crusher, next_pit, kind), times in trips.items():
        kwh = network.battery_kwh(pit, crusher, next_pit, kind)
        for face, loaded in ((pit, True), (next_pit, False)):
            for way in network.path(face, crusher, kind, loaded) or ():
                needs[way.start, way.end, kind, loaded][kwh] += times
    return needs


def _on_way(
    mine: Instance, way: Way, truck: TruckType, loaded: bool, line: Trolley | None, regeneration: float
) -> dict[str, float]:
    """One pass's part of a `SegmentUse`."""
    graded_way = way._replace(rolling_pct=max(0, way.rolling_pct - 1))
    now = _pass(mine, way, truck, loaded, line, regeneration)
    graded = _pass(mine, graded_way, truck, loaded, line, regeneration)
    litres, kwh = (0.0, now.fuel) if runs_on_kwh(mine, truck) else (now.fuel, 0.0)
    return {
        "trucks": 1,
        "tonnes": loaded * truck.payload_t,
        "fuel": now.fuel if all(runs_on_kwh(mine, kind) for kind in mine.fleet) else litres,
        "litres": litres,
        "kwh": kwh + now.drawn_kwh,
        "co2_kg": now.co2_kg,
        "graded_co2_kg": now.co2_kg - graded.co2_kg,
        "graded_cost": now.cost - graded.cost,
    }


def _under_new_line(
    network: LegTable, way: Way, truck: TruckType, loaded: bool, line: Trolley, needs: Counter[float]
) -> dict[str, float]:
    """What one climb would save. If no type has `trolley_kw`, each is taken to use the line at its speed.

    A trip is spared no more charging than it `needs` now.
    """
    mine = network.instance
    if not any(kind.trolley_kw for kind in mine.fleet):
        truck = truck.model_copy(update={"trolley_kw": truck.power_kw or math.inf})
    if not truck.trolley_kw:
        return {}
    wired = way._replace(segment=way.segment.model_copy(update={"trolley": line.name}))
    before = _pass(mine, way, truck, loaded, None)
    after = _pass(mine, wired, truck, loaded, line)
    fuel = before.fuel - after.fuel
    most = fuel + after.minutes / 60 * (truck.charge_kw or 0)
    spared = math.fsum(times * min(most, kwh) for kwh, times in needs.items()) / (needs.total() or 1)
    charging = _charging_minutes(mine, truck, spared)
    minutes = before.minutes - after.minutes + charging
    is_electric = runs_on_kwh(mine, truck)
    figures = {
        "line_litres": 0.0 if is_electric else fuel,
        "line_kwh": after.drawn_kwh,
        "line_minutes": minutes,
    }
    if line.price_per_kwh:
        trucks = minutes / (network.working_minutes(truck.name) or math.inf)
        figures["line_co2_kg"] = before.co2_kg - after.co2_kg
        figures["line_cost"] = (
            before.cost - after.cost + charging / 60 * truck.cost_per_hour + trucks * truck.fixed_cost
        )
    return figures


def _charging_minutes(mine: Items, truck: TruckType, kwh: float) -> float:
    """The share of a stop at the quickest charger that so many kWh take, if each stop fills the battery."""
    if not (full := truck.battery_kwh):
        return 0.0
    stops = (bay_minutes(charger, truck, full) + charger.stop_minutes for charger in mine.chargers)
    return min(stops, default=0.0) * kwh / full


def _pass(
    mine: Items, way: Way, truck: TruckType, loaded: bool, line: Trolley | None, regeneration: float = 0.0
) -> _Pass:
    minutes, km, kwh = drive(way, truck, loaded)
    by_km = truck.fuel_loaded_per_km if loaded else truck.fuel_empty_per_km
    fuel = kwh * truck.fuel_per_kwh + km * by_km + minutes / 60 * truck.fuel_per_hour
    fuel -= regeneration * braking_kwh(way, truck, loaded)
    co2_kg = fuel * mine.co2_kg_of(truck)
    cost = fuel * mine.fuel_price_of(truck) + minutes / 60 * truck.cost_per_hour
    drawn = 0.0
    if line:
        drawn = wheel_kwh(way, truck, loaded) / line.efficiency
        co2_kg += drawn * line.co2_kg_per_kwh
        cost += drawn * line.price_per_kwh
    return _Pass(minutes, fuel, drawn, co2_kg, cost + co2_kg * mine.prices.co2_price)
