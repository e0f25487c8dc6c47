"""Whether a truck type's fuel is litres or kWh."""

from instances.items import Items, TruckType

_LEAST_KWH_A_KWH = 1.0  # an engine takes about 0.27 litres for a kWh at the wheels, and a motor 1.15 kWh
_MOST_KG_A_KWH = 1.3  # a litre of diesel gives 2.7 kg of CO2, and a kWh from coal about 1
_MOST_OF_A_LITRE = 0.4  # the price of a kWh, over that of a litre


def looks_electric(mine: Items, truck: TruckType) -> bool:
    """Whether a type has no `battery_kwh`, though its figures are those of electricity. It never charges."""
    if truck.battery_kwh:
        return False
    is_clean = truck.co2_kg_per_fuel is not None and truck.co2_kg_per_fuel <= _MOST_KG_A_KWH
    is_cheap = truck.fuel_price is not None and truck.fuel_price < _MOST_OF_A_LITRE * mine.prices.fuel_price
    return truck.fuel_per_kwh >= _LEAST_KWH_A_KWH or (is_clean and is_cheap)


def runs_on_kwh(mine: Items, truck: TruckType) -> bool:
    """Whether its fuel counts among a plan's kWh, and not among its litres."""
    return bool(truck.battery_kwh) or looks_electric(mine, truck)
