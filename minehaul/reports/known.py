"""Which figures a mine's owner has given the means to work out. A report leaves out the rest."""

from instances.checker.rest import shift_mine
from instances.consistency import road_without_km, road_without_minutes
from instances.mine import Instance
from instances.result import Result


def unknown(instance: Instance) -> set[str]:
    """Those of `cost`, `co2_kg`, `fuel`, `km` and `cycle_minutes` whose sums would mean nothing."""
    burning = [
        k
        for k in instance.fleet
        if k.fuel_loaded_per_km or k.fuel_empty_per_km or k.fuel_per_hour or k.fuel_per_kwh
    ]
    backhauls = instance.roads if instance.routing == "free" and not instance.segments else ()
    known = {
        "cost": instance.has_costs,
        "co2_kg": any(
            instance.prices.co2_kg_per_fuel or kind.co2_kg_per_fuel is not None for kind in burning
        ),
        "fuel": burning,
        "km": not road_without_km(instance) and all((r.km, r.return_km) != (None, None) for r in backhauls),
        "cycle_minutes": not road_without_minutes(instance),
    }
    return {name for name, given in known.items() if not given}


def as_solved(instance: Instance, result: Result) -> Instance:
    """The mine under the routing that a solve was given."""
    mine = shift_mine(instance.with_routing(result.routing), result.rest)
    loads = result.settings.get("circuit_loads", "")
    return mine.model_copy(update={"circuit_loads": int(loads)}) if loads.isdecimal() else mine
