"""Electric trucks. Each feature adds a truck type that the witness does without. It is often cheaper."""

from random import Random

from benchmarks.sweep.mines.draft import Draft, Item, between, some
from benchmarks.sweep.mines.layout import time_of_day

_KWH_A_LITRE = 4.2


def trolley_lines(draft: Draft, rng: Random) -> None:
    """A line over some ramps, and diesel trucks that can use it."""
    data = draft.data
    if "shift_minutes" not in data:
        return
    kind = _one_more_type(draft, "Trolley", rng)
    kind["trolley_kw"] = round(kind["power_kw"] * rng.uniform(1.3, 2))
    for segment in some([own for own in data["segments"] if "gradient_pct" in own], 0.4, rng):
        segment["trolley"] = "Line"
    line = {"name": "Line", "co2_kg_per_kwh": between(0, 0.8, rng), "efficiency": between(0.85, 0.95, rng)}
    line["price_per_kwh"] = round(data["prices"]["fuel_price"] * rng.uniform(0.05, 0.25), 3)
    data["trolleys"] = [line | {"max_trucks": rng.choice([None, 1 + kind["count"] // 30])}]


def chargers(draft: Draft, rng: Random) -> None:
    """Trucks with batteries, and one to three chargers. Free routing takes them only on circuits."""
    data = draft.data
    if data.get("routing") == "free" and "circuit_loads" not in data:
        return
    kind = _one_more_type(draft, "Battery", rng)
    for field in ("fuel_loaded_per_km", "fuel_empty_per_km", "fuel_per_hour", "fuel_per_kwh"):
        kind[field] = round(_KWH_A_LITRE * kind.get(field, 0), 4)
    kind["fuel_price"] = round(data["prices"]["fuel_price"] * rng.uniform(0.05, 0.25), 3)
    kind["co2_kg_per_fuel"] = between(0, 0.6, rng)
    kind["regeneration"] = between(0.4, 0.8, rng) if "segments" in data else 0
    kind["starts_full"] = rng.random() < 0.3
    kwh_a_trip = _KWH_A_LITRE * draft.account.fuel / draft.account.tonnes * kind["payload_t"]
    kind["battery_kwh"] = round(1 + kwh_a_trip * rng.uniform(1.2, 8))
    kind["charge_kw"] = round(kind["battery_kwh"] * rng.uniform(1, 4), 1)
    tips = draft.names("crushers")
    data["chargers"] = [
        {
            "name": f"Charger {number + 1}",
            "crushers": rng.choice([None, some(tips, 0.3, rng), some(tips, 0.6, rng)]),
            "bays": 1 + int(kind["count"] * rng.uniform(0, 0.15)),
            "stop_minutes": between(0, 5, rng),
        }
        | rng.choice([{"power_kw": round(kind["charge_kw"] * rng.uniform(0.5, 2), 1)}, {"swap_minutes": 7}])
        for number in range(rng.randint(1, 3))
    ]
    if rng.random() < 0.3:
        minutes = round(data["shift_minutes"] * rng.uniform(0.1, 0.5))
        service = {"name": "Service", "start": time_of_day(0), "minutes": minutes, "stops": ["Charger 1"]}
        data.setdefault("delays", []).append(service)


def _one_more_type(draft: Draft, name: str, rng: Random) -> Item:
    """A copy of a truck type, which may go wherever that one may."""
    fleet = draft.data["fleet"]
    original = rng.choice(fleet)
    kind = {field: value for field, value in original.items() if field != "unit_numbers"}
    kind |= {"name": name, "count": 1 + int(draft.trucks * rng.uniform(0.1, 0.5))}
    kind["fixed_cost"] = round(kind.get("fixed_cost", 0) * rng.uniform(1, 1.5), 2)
    for site in (site for table in ("pits", "crushers", "shovels") for site in draft.data.get(table, ())):
        if original["name"] in (site.get("truck_types") or ()):
            site["truck_types"] = [*site["truck_types"], name]
    fleet.append(kind)
    return kind
