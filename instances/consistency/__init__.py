"""Faults between the items of a mine: names that lead nowhere, and figures that others make necessary."""

from collections.abc import Iterator

from instances.consistency import names, roads, sites, trucks
from instances.consistency.roads import hauls, road_without_km, road_without_minutes
from instances.fields import column
from instances.items import Items
from instances.record import Fault, member, members
from instances.terms import MAX_CIRCUIT_LOADS

__all__ = ["faults", "hauls", "raw_faults", "road_without_km", "road_without_minutes"]


def raw_faults(data: object) -> Iterator[Fault]:
    """The faults that show in plain data, even while some of its fields are invalid."""
    yield from names.name_faults(data)
    if member(data, "shift_minutes") is not None:
        yield from () if members(data, "segments") else roads.speed_faults(data)
        return
    if member(data, "routing") == "free":
        yield ("routing",), "free routing needs a shift; give shift_minutes"
    for table in ("delays", "periods", "chargers", "trolleys"):
        if members(data, table):
            yield (table,), f"{table} need a shift; give shift_minutes"
    for index, minutes in enumerate(column(data, "shovels", "move_minutes")):
        if minutes is not None:
            yield ("shovels", index, "move_minutes"), "a move needs a shift; give shift_minutes"
    for index, kind in enumerate(members(data, "fleet")):
        for field in ("cost_per_hour", "fuel_per_hour"):
            if member(kind, field):
                yield ("fleet", index, field), "a rate by the hour needs a shift; give shift_minutes"
        if member(kind, "battery_kwh") is not None:
            yield ("fleet", index, "battery_kwh"), "a battery needs a shift; give shift_minutes"


def faults(mine: Items) -> Iterator[Fault]:
    """The faults that show only once every field is valid."""
    yield from names.spelling_faults(mine)
    yield from trucks.unit_number_faults(mine)
    yield from trucks.order_faults(mine)
    yield from sites.shovel_faults(mine)
    yield from sites.goal_faults(mine)
    yield from sites.stockpile_faults(mine)
    yield from trucks.delay_faults(mine)
    yield from sites.limit_faults(mine)
    yield from sites.sequence_faults(mine)
    yield from trucks.charger_faults(mine)
    if mine.circuit_loads is not None and not 1 <= mine.circuit_loads <= MAX_CIRCUIT_LOADS:
        yield ("circuit_loads",), f"must be from 1 to {MAX_CIRCUIT_LOADS} (got {mine.circuit_loads})"
    yield from roads.road_faults(mine)
    yield from sites.grade_faults(mine)
    yield from trucks.fuel_faults(mine)
