"""What the loads given so far have used of the mine's limits."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from instances.items import Crusher, Group
from instances.legs import Network
from instances.terms import TOLERANCE


class Route(NamedTuple):
    """A load: from where, to where, and in what."""

    pit: str
    crusher: str
    type: str


Key = tuple[str, ...]
_CO2: Key = ("co2",)
_LEEWAY_LOADS = 2


class Ledger:
    """Each limit is a sum over loads, which may not pass a ceiling.

    A blend or a ratio is a mean, so its sum has loads of both signs and a ceiling of 0. No single load need
    lie within a window, so such a sum has a leeway of two loads, which is gone by the end of the shift.
    """

    def __init__(self, network: Network, routes: Iterable[Route]) -> None:
        self._network, self._used = network, dict[Key, float]()
        self._ceiling: dict[Key, float] = {}
        self._leeway: dict[Key, float] = {}
        self._terms = {route: self._enter(route) for route in routes}
        cap = network.instance.co2_cap_kg
        self._ceiling[_CO2], self._used[_CO2] = math.inf if cap is None else cap, 0.0

    def _enter(self, route: Route) -> list[tuple[Key, float]]:
        terms = []
        for key, amount, ceiling in self._limits(route):
            self._ceiling[key], self._used[key] = ceiling or 0.0, 0.0
            leeway = _LEEWAY_LOADS * abs(amount) if ceiling is None else 0.0
            self._leeway[key] = max(self._leeway.get(key, 0.0), leeway)
            terms.append((key, amount))
        return terms

    def _limits(self, route: Route) -> Iterator[tuple[Key, float, float | None]]:
        """Each limit that a load counts in, by how much, and its ceiling: None for a mean."""
        network = self._network
        pit, tonnes = network.pits[route.pit], network.fleet[route.type].payload_t
        if pit.available_t is not None:
            yield ("pit", pit.name), tonnes, pit.available_t
        sites: list[Crusher | Group] = [network.crushers[route.crusher]]
        for group in network.instance.groups:
            if inside := route.crusher in group.crushers:
                sites.append(group)
            for side, ratio, sign in (("min", group.ratio_min, -1), ("max", group.ratio_max, 1)):
                if ratio is not None:
                    yield ("ratio", group.name, side), sign * tonnes * (1 if inside else -ratio), None
        for site in sites:
            where = (type(site).__name__, site.name)
            if site.capacity_t is not None:
                yield where, tonnes, site.capacity_t
            for side, edges, sign in (("min", site.grade_min, -1), ("max", site.grade_max, 1)):
                for element, edge in edges.items():
                    yield (*where, side, element), sign * tonnes * (pit.grades.get(element, 0.0) - edge), None

    def allows(self, route: Route, co2_kg: float, leeway: float) -> bool:
        """Whether a load keeps to every limit, when this fraction of the leeway is left."""
        used, ceiling = self._used, self._ceiling
        return used[_CO2] + co2_kg <= ceiling[_CO2] + TOLERANCE and all(
            amount <= 0 or used[key] + amount <= ceiling[key] + leeway * self._leeway[key] + TOLERANCE
            for key, amount in self._terms[route]
        )

    def correction(self, route: Route) -> float:
        """How far a load would bring back the means that are outside their windows, in loads."""
        return sum(
            -(_LEEWAY_LOADS**2) * amount * self._used[key] / self._leeway[key] ** 2
            for key, amount in self._terms[route]
            if self._leeway[key] and self._used[key] > 0
        )

    def add(self, route: Route, co2_kg: float, sure: bool, loads: int = 1) -> None:
        """Count a load, or with -1 take it back. Unless it is `sure` to be tipped, it corrects no mean."""
        self._used[_CO2] += loads * co2_kg
        for key, amount in self._terms[route]:
            self._used[key] += loads * amount * (sure or amount > 0)
