"""What the dispatcher is told, checked before any of it is believed."""

import math
from collections import deque
from collections.abc import Collection, Mapping
from numbers import Real
from statistics import median

from heuristics.dispatch.driving import Way
from instances.errors import InputError, figure, suggestion
from instances.items import TruckType
from instances.legs import LegTable

_RECENT = 5  # stamps


def known(what: str, name: object, names: Collection[str]) -> None:
    """Raise unless the name is one of these."""
    if not isinstance(name, str) or name not in names:
        raise InputError(f"there is no {what} {name!r}{suggestion(str(name), names)}")


def amount(what: str, value: object) -> float:
    """A number that is finite and not negative."""
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{what}: must be a number, at least 0 (got {value!r})")
    return float(value)


def charge(value: object, truck: TruckType) -> float:
    """A battery's measured charge."""
    kwh = amount("battery_kwh", value)
    if not truck.battery_kwh:
        raise InputError(f"battery_kwh: the type {truck.name} has no battery")
    if kwh > truck.battery_kwh:
        raise InputError(
            f"battery_kwh: {truck.name} holds {figure(truck.battery_kwh)} kWh (got {figure(kwh)})"
        )
    return kwh


def by_way(what: str, given: object, network: LegTable) -> dict[Way, float]:
    """A copy of the jams or the roadworks."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what}: must map (pit, crusher, loaded) to a number, or be {{}} (got {given!r})")
    found: dict[Way, float] = {}
    for way, value in given.items():
        if not isinstance(way, tuple) or len(way) != 3 or way[2] not in (True, False):
            raise InputError(f"{what}: each key must be (pit, crusher, loaded) (got {way!r})")
        known("pit", way[0], network.pits)
        if way[1] is not None:
            known("crusher", way[1], network.crushers)
        found[way[0], way[1], bool(way[2])] = amount(f"{what} on {way!r}", value)
    return found


class Stamps:
    """Refuses a minute that is far from the latest few. If later calls agree with it, time has moved on."""

    def __init__(self, shift_minutes: float, disorder: float) -> None:
        self._last_minute = shift_minutes + 2 * disorder
        self._disorder = disorder
        self.recent = deque[float](maxlen=_RECENT)

    def accept(self, given: object) -> float:
        """The minute, as a float."""
        minute = amount("minute", given)
        if minute > self._last_minute:
            raise InputError(f"minute: {figure(minute)} is long after the shift; count from its start")
        before = list(self.recent)
        self.recent.append(minute)
        if (
            len(before) == _RECENT
            and not median(before) - self._disorder <= minute <= max(before) + self._disorder
        ):
            raise InputError(
                f"minute: {figure(minute)} is far out of order, as recent calls are near "
                f"{figure(median(before))}; if it is right, call again"
            )
        return minute
