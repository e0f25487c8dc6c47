"""The mine of the hand calculation in docs/electric.md."""

from instances.mine import Instance
from instances.plan import Plan

BRUTE_FORCE_SEEDS = range(0, 12, 2)
"""Those of `benchmarks.electric_agreement` that the tests solve."""


def one_ramp(*, truck=(), charger=(), line=(), mill=(), **top):
    """A ramp of 2 km at 8% under a line, and 3 km of level road. The mill needs seven loads.

    A cycle takes 25 minutes and 19.24 kWh from the battery, so a charge lasts five trips.
    """
    kind = {"name": "E", "count": 4, "payload_t": 100, "empty_t": 100, "fixed_cost": 500, "cost_per_hour": 60}
    kind |= {"speed_loaded_kmh": 30, "speed_empty_kmh": 30, "power_kw": 654, "trolley_kw": 1308}
    kind |= {"fuel_per_kwh": 1.2, "fuel_price": 0.2, "co2_kg_per_fuel": 0.5}
    kind |= {"battery_kwh": 100, "charge_kw": 240, "regeneration": 0.6}
    return Instance.from_dict(
        {
            "name": "one-ramp",
            "shift_minutes": 240,
            "pits": [{"name": "Face", "load_minutes": 3}],
            "crushers": [{"name": "Mill", "demand_t": 700, "dump_minutes": 1, **dict(mill)}],
            "fleet": [kind | dict(truck)],
            "segments": [
                {"start": "Face", "end": "Rim", "km": 2, "gradient_pct": 8, "trolley": "Line"},
                {"start": "Rim", "end": "Mill", "km": 3},
            ],
            "chargers": [{"name": "Bay", "power_kw": 600, "stop_minutes": 3, **dict(charger)}],
            "trolleys": [{"name": "Line", "price_per_kwh": 0.18, "co2_kg_per_kwh": 0.45, **dict(line)}],
            **top,
        }
    )


def charging(*rows, truck="E-01"):
    """One truck's plan. A row is its trips, or its trips and the charger at which it then stops."""
    rows = [row if isinstance(row, tuple) else (row, None) for row in rows]
    route = {"truck": truck, "type": "E", "pit": "Face", "crusher": "Mill"}
    return Plan(trucks=[route | {"trips": trips, "charge": charger} for trips, charger in rows])
