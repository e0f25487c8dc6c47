"""A plan's trucks, fuel and CO2 on each segment, and what grading each would save."""

import math
from collections import Counter, defaultdict

from instances.checker.periods import shifts_of
from instances.items import TruckType
from instances.legs import LegTable
from instances.mine import Instance
from instances.network.ways import Way, drive, ways_of
from instances.periods import in_period
from instances.plan import Plan
from instances.result import Check, SegmentUse, Traffic

_ADDED = ("trucks", "tonnes", "fuel", "co2_kg", "graded_co2_kg", "graded_cost")


def drives(instance: Instance, plan: Plan) -> Counter[tuple[str, str, str, bool]]:
    """How often each pit, crusher and truck type is driven, loaded and empty."""
    counts = Counter[tuple[str, str, str, bool]]()
    plans = [in_period(plan, period.name) for period in instance.periods] or [plan]
    for tour in (tour for own in plans for tour in own.tours()):
        for pit, crusher, next_pit, times in tour.trips():
            counts[pit, crusher, tour.type, True] += times
            counts[next_pit if instance.routing == "free" else pit, crusher, tour.type, False] += times
    return counts


def traffic(instance: Instance, plan: Plan, account: Check) -> Traffic:
    """`account` is the checker's, for the same plan."""
    if instance.periods:
        return _of_periods(instance, plan)
    network = LegTable(instance, plan)
    passes = Counter[tuple[str, str, str, bool]]()
    idling = 0.0
    for (pit, crusher, kind, loaded), count in drives(instance, plan).items():
        truck = network.fleet[kind]
        leg = network.loaded(pit, crusher, kind) if loaded else network.empty(crusher, pit, kind)
        idling += count * leg.minutes / 60 * truck.fuel_per_hour * _co2_kg(instance, truck)
        listed = network.listed(pit, crusher, kind)
        if listed is None or (listed.loaded_kwh if loaded else listed.empty_kwh) is None:
            for way in network.path(pit, crusher, kind, loaded) or ():
                passes[way.start, way.end, kind, loaded] += count

    ways = ways_of(instance).all
    parts = {"lifting_kg": 0.0, "rolling_kg": 0.0, "idling_kg": idling}
    sums = defaultdict[int, dict[str, float]](lambda: defaultdict(float))
    for (start, end, kind, loaded), count in passes.items():
        truck = network.fleet[kind]
        way = ways[start, end]
        kg_a_kwh = count * truck.fuel_per_kwh * _co2_kg(instance, truck)
        kwh = drive(way, truck, loaded).kwh
        rolling = min(kwh, drive(way._replace(gradient_pct=0), truck, loaded).kwh)
        parts["rolling_kg"] += kg_a_kwh * rolling
        parts["lifting_kg"] += kg_a_kwh * (kwh - rolling)
        fuel, co2_kg, cost = _burnt(instance, way, truck, loaded)
        _, graded_kg, graded_cost = _burnt(
            instance, way._replace(rolling_pct=max(0, way.rolling_pct - 1)), truck, loaded
        )
        figures = {"trucks": 1, "tonnes": loaded * truck.payload_t, "fuel": fuel, "co2_kg": co2_kg}
        figures |= {"graded_co2_kg": co2_kg - graded_kg, "graded_cost": cost - graded_cost}
        for name, value in figures.items():
            sums[way.row][name] += count * value

    uses = []
    for row, own in sorted(sums.items(), key=lambda item: (-item[1]["co2_kg"], -item[1]["tonnes"])):
        segment = instance.segments[row]
        way = ways[segment.start, segment.end]
        hourly = 60 * own["trucks"] / instance.shift_minutes if instance.shift_minutes else None
        uses.append(
            SegmentUse(
                segment=segment.label, km=way.km, gradient_pct=way.gradient_pct, trucks_an_hour=hourly, **own
            )
        )
    return Traffic(**parts, other_kg=max(0.0, round(account.co2_kg - sum(parts.values()), 4)), segments=uses)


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


def _co2_kg(instance: Instance, truck: TruckType) -> float:
    return instance.prices.co2_kg_per_fuel if truck.co2_kg_per_fuel is None else truck.co2_kg_per_fuel


def _burnt(instance: Instance, way: Way, truck: TruckType, loaded: bool) -> tuple[float, float, float]:
    """The fuel, CO2 and cost of one pass."""
    minutes, km, kwh = drive(way, truck, loaded)
    by_km = truck.fuel_loaded_per_km if loaded else truck.fuel_empty_per_km
    fuel = kwh * truck.fuel_per_kwh + km * by_km + minutes / 60 * truck.fuel_per_hour
    co2_kg = fuel * _co2_kg(instance, truck)
    price = instance.prices.fuel_price if truck.fuel_price is None else truck.fuel_price
    return (
        fuel,
        co2_kg,
        fuel * price + co2_kg * instance.prices.co2_price + minutes / 60 * truck.cost_per_hour,
    )
