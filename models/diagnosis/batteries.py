"""The hauls that a battery truck cannot work, and why."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil

from instances.consistency import hauls
from instances.errors import figure
from instances.items import TruckType
from instances.legs import LegTable
from instances.mine import Instance
from instances.terms import TOLERANCE

_MOST_NAMED = 3


def battery_reasons(mine: Instance) -> Iterator[str]:
    """For each truck type: the hauls that are beyond its battery, and the destinations with no charger."""
    legs = LegTable(mine)
    for kind in (kind for kind in mine.fleet if kind.battery_kwh and kind.count != 0):
        kwh = {
            haul: legs.battery_kwh(*haul, haul[0], kind.name)
            for haul in hauls(mine)
            if not legs.why_not_loaded(*haul, kind.name)
        }
        yield from _beyond_the_battery(kind, kwh)
        yield from _without_charger(mine, kind, kwh)


def _beyond_the_battery(kind: TruckType, kwh: dict[tuple[str, str], float]) -> Iterator[str]:
    """First come the destinations that it cannot serve at all, each with its easiest haul."""
    battery = kind.battery_kwh or 0
    easiest = defaultdict[str, float](lambda: float("inf"))
    for (_, crusher), own in kwh.items():
        easiest[crusher] = min(easiest[crusher], own)
    beyond = [haul for haul, own in kwh.items() if own > battery + TOLERANCE]
    beyond.sort(key=lambda haul: (kwh[haul] > easiest[haul[1]], kwh[haul]))
    named = [f"from {pit} to {tip} takes {figure(ceil(kwh[pit, tip] * 10) / 10)} kWh" for pit, tip in beyond]
    if named:
        more = f"; {len(named) - _MOST_NAMED:,} more hauls are beyond it too" if named[_MOST_NAMED:] else ""
        trips = ", and one ".join(named[:_MOST_NAMED])
        yield f"the battery of {kind.name} holds {figure(battery)} kWh, but a round trip {trips}{more}"


def _without_charger(mine: Instance, kind: TruckType, kwh: dict[tuple[str, str], float]) -> Iterator[str]:
    tips = dict.fromkeys(crusher for (_, crusher), own in kwh.items() if own > TOLERANCE)
    lacking = [tip for tip in tips if not any(charger.is_reached_from(tip) for charger in mine.chargers)]
    if lacking:
        named = ", ".join(lacking[:10]) + (" and more" if lacking[10:] else "")
        effect = "has only the charge that it starts with" if kind.starts_full else "cannot work"
        yield f"no charger is reached from {named}, so a truck {kind.name} that tips only there {effect}"
