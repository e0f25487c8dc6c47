"""What no log has: prices and fuel rates. They are given, or else assumed and said to be."""

from collections.abc import Mapping
from typing import Any

from instances.errors import InputError, figure
from instances.files.logs.settings import BY_KM, OF_TRUCKS
from instances.items import Prices

_MONEY = ("fuel_price", "co2_price", "fixed_cost", "cost_per_hour")
# Round figures for a diesel truck. Those of a truck are for each tonne of its payload.
_ASSUMED = {"fuel_price": 1.0, "co2_kg_per_fuel": 2.68}
_ASSUMED_A_TONNE = {"fuel_loaded_per_km": 0.05, "fuel_empty_per_km": 0.02, "fuel_per_hour": 0.6}
_ASSUMED_A_TONNE |= {"cost_per_hour": 0.8}


def priced(
    given: Mapping[str, Any], fleet: list[dict[str, Any]], has_km: bool, by_kwh: bool
) -> tuple[Prices, list[str]]:
    """Give the truck types their rates. Return the prices, and words for whatever was assumed.

    No assumed price is put beside a given one, which may be in any currency.
    """
    by_km = [key for key in BY_KM if key in given]
    if by_km and not has_km:
        raise InputError(f"{by_km[0]}: the log has no distances; give fuel_per_hour instead")
    burns: tuple[str, ...] = BY_KM if has_km else ("fuel_per_hour",)
    if by_kwh or ("fuel_per_hour" in given and not by_km):
        burns = ()
    costs = () if any(key in given for key in _MONEY) else ("fuel_price", "cost_per_hour")
    assumed = [key for key in (*burns, "co2_kg_per_fuel", *costs) if key not in given]
    for kind in fleet:
        kind |= {key: given[key] for key in OF_TRUCKS if key in given}
        kind |= {
            key: float(f"{rate * kind['payload_t']:.2g}")
            for key, rate in _ASSUMED_A_TONNE.items()
            if key in assumed
        }
    prices = {key: value for key, value in _ASSUMED.items() if key in assumed}
    taken = {key: [prices] if key in prices else fleet for key in assumed}
    words = [f"{key} {' or '.join(figure(own[key]) for own in owners)}" for key, owners in taken.items()]
    return Prices(**prices, **{key: given[key] for key in Prices.model_fields if key in given}), words
