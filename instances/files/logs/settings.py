"""The settings that go with a log: what it cannot show, such as prices and the time zone."""

from collections.abc import Mapping, Sequence
from typing import Any

from instances.errors import InputError
from instances.files.tables.cells.values import Values
from instances.files.tables.grid import Grid, Report, tidy
from instances.files.tables.shapes.settings import Settings
from instances.items import Prices

BY_KM = ("fuel_loaded_per_km", "fuel_empty_per_km")
OF_TRUCKS = ("fixed_cost", "cost_per_hour", "fuel_per_hour", *BY_KM)
_POSITIVE = ("shift_minutes", "payload_t")
IN_PLACE_OF = {"payload_t": "tonnes", "load_minutes": "load_time", "dump_minutes": "dump_time"}
KEYS = ("name", "currency", "shift_minutes", *Prices.model_fields, *OF_TRUCKS, *IN_PLACE_OF)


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
            given = dict.fromkeys(BY_KM, both) | given
        for key, value in given.items():
            if key not in KEYS:
                report.error(grid.title, f"{key} cannot be set here; the settings are {', '.join(KEYS)}")
            elif isinstance(value, int | float) and not (value > 0 or (value == 0 and key not in _POSITIVE)):
                report.error(table.place(0, (key,)), f"must be more than 0 (got {value:g})")
        if report.problems:
            raise InputError(*report.problems)
        found |= given
    return found
