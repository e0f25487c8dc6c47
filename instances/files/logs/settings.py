"""The settings that go with a log: what it cannot show, such as prices and the time zone."""

from collections.abc import Mapping, Sequence
from typing import Any

from instances import times
from instances.errors import InputError
from instances.files.logs.dates import ORDERS
from instances.files.tables.cells.values import Values
from instances.files.tables.grid import Grid, ReadingReport, tidy
from instances.files.tables.shapes.settings import Settings
from instances.items import Prices
from instances.record import Record, TimeZone

BY_KM = ("fuel_loaded_per_km", "fuel_empty_per_km")
OF_TRUCKS = ("fixed_cost", "cost_per_hour", "fuel_per_hour", *BY_KM)
_POSITIVE = ("shift_minutes", "payload_t")
IN_PLACE_OF = {"payload_t": "tonnes", "load_minutes": "load_time", "dump_minutes": "dump_time"}
KEYS = ("name", "currency", "shift_minutes", "time_zone", *Prices.model_fields, *OF_TRUCKS, *IN_PLACE_OF)


class _Zone(Record):
    time_zone: TimeZone


def grid_of(settings: Mapping[str, object], title: str) -> Grid:
    """Keys and values as a settings table."""
    rows: list[list[object]] = [[key, tidy(value)] for key, value in settings.items()]
    return Grid(title, [["key", "value"], *rows], ",", labels=list(settings))


def read(grids: Sequence[Grid], decimal: str | None) -> dict[str, Any]:
    """The values of some settings tables. A later one overrides an earlier one."""
    found: dict[str, Any] = {}
    for grid in grids:
        report = ReadingReport(grid.title)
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


def check_order(dates: str | None) -> None:
    """Raise unless this is an order of dates, or None."""
    if dates not in (None, *ORDERS):
        raise InputError(f"--dates: must be one of {', '.join(ORDERS)} (got {dates!r})")


def minute_of_day(given: object, option: str) -> float:
    """The minutes since midnight of a time of day that an option gives."""
    if (minute := times.minute_of_day(given)) is None:
        raise InputError(f"{option}: must be a time of day, such as 07:00 or 19:00 (got {given!r})")
    return minute % times.DAY


def time_zone(given: object) -> str | None:
    """The IANA name of a time zone that was given, as it is properly spelt."""
    return None if given is None else _Zone.from_dict({"time_zone": given}).time_zone
