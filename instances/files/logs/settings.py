"""What no log has: prices and fuel rates. They are given, or else assumed and said to be."""

from collections.abc import Mapping, Sequence
from typing import Any

from instances.errors import InputError, figure
from instances.files.tables.cells.values import Values
from instances.files.tables.grid import Grid, Report, tidy
from instances.files.tables.shapes.settings import Settings
from instances.items import Prices

_MONEY = ("fuel_price", "co2_price", "fixed_cost", "cost_per_hour")
_BY_KM = ("fuel_loaded_per_km", "fuel_empty_per_km")
_OF_TRUCKS = ("fixed_cost", "cost_per_hour", "fuel_per_hour", *_BY_KM)
_POSITIVE = ("shift_minutes", "payload_t")
IN_PLACE_OF = {"payload_t": "tonnes", "load_minutes": "load_time", "dump_minutes": "dump_time"}
KEYS = ("name", "currency", "shift_minutes", *Prices.model_fields, *_OF_TRUCKS, *IN_PLACE_OF)

# Round figures for a diesel truck. Those of a truck are for each tonne of its payload.
_ASSUMED = {"fuel_price": 1.0, "co2_kg_per_fuel": 2.68}
_ASSUMED_A_TONNE = {"fuel_loaded_per_km": 0.05, "fuel_empty_per_km": 0.02, "fuel_per_hour": 0.6}
_ASSUMED_A_TONNE |= {"cost_per_hour": 0.8}


def grid_of(settings: Mapping[str, object], title: str) -> Grid:
    """Keys and values as a settings table."""
    rows: list[list[object]] = [[key, tidy(value)] for key, value in settings.items()]
    return Grid(title, [["key", "value"], *rows], ",", labels=list(settings))


def read(grids: Sequence[Grid], decimal: str | None) -> dict[str, Any]:
    """The values of some settings tables. A later one overrides an earlier one."""
    found: dict[str, Any] = {}
    for grid in grids:
        report = Report(grid.title)
        table = Settings(grid, report)
        values = Values(decimal, report)
        table.study(values)
        given = dict(table.values(values))
        values.account()
        if (both := given.pop("fuel_per_km", None)) is not None:
            given = dict.fromkeys(_BY_KM, both) | given
        for key, value in given.items():
            if key not in KEYS:
                report.error(grid.title, f"{key} cannot be set here; the settings are {', '.join(KEYS)}")
            elif isinstance(value, int | float) and not (value > 0 or (value == 0 and key not in _POSITIVE)):
                report.error(table.place(0, (key,)), f"must be more than 0 (got {value:g})")
        if report.problems:
            raise InputError(*report.problems)
        found |= given
    return found


def priced(
    given: Mapping[str, Any], fleet: list[dict[str, Any]], has_km: bool, by_kwh: bool = False
) -> tuple[Prices, list[str]]:
    """Give the truck types their rates. Return the prices, and words for whatever was assumed.

    No assumed price is put beside a given one, which may be in any currency.
    """
    by_km = [key for key in _BY_KM if key in given]
    if by_km and not has_km:
        raise InputError(f"{by_km[0]}: the log has no distances; give fuel_per_hour instead")
    burns = _BY_KM if by_km else () if "fuel_per_hour" in given else _BY_KM if has_km else ("fuel_per_hour",)
    burns = () if by_kwh else burns
    costs = () if any(key in given for key in _MONEY) else ("fuel_price", "cost_per_hour")
    assumed = [key for key in (*burns, "co2_kg_per_fuel", *costs) if key not in given]
    for kind in fleet:
        kind |= {key: given[key] for key in _OF_TRUCKS if key in given}
        kind |= {
            key: float(f"{rate * kind['payload_t']:.2g}")
            for key, rate in _ASSUMED_A_TONNE.items()
            if key in assumed
        }
    prices = {key: value for key, value in _ASSUMED.items() if key in assumed}
    taken = {key: [prices] if key in prices else fleet for key in assumed}
    words = [f"{key} {' or '.join(figure(own[key]) for own in owners)}" for key, owners in taken.items()]
    return Prices(**prices, **{key: given[key] for key in Prices.model_fields if key in given}), words
