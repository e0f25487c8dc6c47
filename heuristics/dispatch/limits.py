"""What the loads given so far have used of the mine's limits."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from heuristics.dispatch.parameters import DISPATCH
from instances.legs import LegTable
from instances.terms import TOLERANCE
from instances.tonnages import Feed, Place, Tonnage, feeds, places_of, ratios, tonnages


class Route(NamedTuple):
    """A load: from where, to where, and in what."""

    pit: str
    crusher: str
    type: str


Key = tuple[str, ...]
_CO2: Key = ("co2",)


class Ledger:
    """Each limit is a sum over loads, which may not pass a ceiling.

    A blend or a ratio is a mean, so its sum has loads of both signs and a ceiling of 0. No single load need
    lie within a window, so such a sum has a leeway of two loads, which is gone by the end of the shift.
    """

    def __init__(self, network: LegTable, routes: Iterable[Route]) -> None:
        self._network = network
        self._used = dict[Key, float]()
        self._ceiling: dict[Key, float] = {}
        self._leeway: dict[Key, float] = {}
        self._tonnages = defaultdict[Place, list[Tonnage]](list)
        for tonnage in (*tonnages(network.instance), *ratios(network.instance)):
            for place in tonnage.weights:
                self._tonnages[place].append(tonnage)
        self._feeds = defaultdict[str, list[Feed]](list)
        for feed in feeds(network.instance):
            for crusher in feed.crushers:
                self._feeds[crusher].append(feed)
        self._trucks: dict[Key, set[str]] = {}
        """For each limit on trucks, those that it counts."""
        self._counting = defaultdict[Route, list[Key]](list)
        self._terms = {route: self._enter(route) for route in routes}
        cap = network.instance.co2_cap_kg
        self._ceiling[_CO2] = math.inf if cap is None else cap
        self._used[_CO2] = 0.0

    def _enter(self, route: Route) -> list[tuple[Key, float]]:
        terms = []
        for key, amount, ceiling in self._limits(route):
            self._ceiling[key] = ceiling or 0.0
            self._used[key] = 0.0
            leeway = DISPATCH.leeway_loads * abs(amount) if ceiling is None else 0.0
            self._leeway[key] = max(self._leeway.get(key, 0.0), leeway)
            terms.append((key, amount))
        return terms

    def _limits(self, route: Route) -> Iterator[tuple[Key, float, float | None]]:
        """Each limit that a load counts in, by how much, and its ceiling: None for a mean."""
        tonnes = self._network.fleet[route.type].payload_t
        places = places_of(self._network.instance, self._network.pits[route.pit], route.crusher, route.type)
        for own in {id(t): t for place in places for t in self._tonnages[place]}.values():
            if own.counts_trucks and own.upper is not None:
                self._counting[route].append(key := (own.kind, own.name))
                self._trucks[key] = set()
                self._ceiling[key] = own.upper
                continue
            amount = tonnes * sum(own.weights.get(place, 0) for place in places)
            if own.upper is not None:
                yield (
                    (own.kind, own.name, "max"),
                    amount,
                    None if own.kind == "ratio" else own.upper - own.opening,
                )
            if own.kind == "stockpile":
                yield (own.kind, own.name, "min"), -amount, own.opening - (own.lower or 0)
            if own.lower is not None and own.kind == "ratio":
                yield (own.kind, own.name, "min"), -amount, None
        for name, element, lower, upper, _ in self._feeds[route.crusher]:
            grade = self._network.pits[route.pit].grades.get(element, 0.0)
            for side, edge, sign in (("min", lower, -1), ("max", upper, 1)):
                if edge is not None:
                    yield ("blend", name, side, element), sign * tonnes * (grade - edge), None

    def allows(self, route: Route, co2_kg: float, leeway: float) -> bool:
        """Whether a load keeps to every limit, when this fraction of the leeway is left."""
        used, ceiling = self._used, self._ceiling
        return used[_CO2] + co2_kg <= ceiling[_CO2] + TOLERANCE and all(
            amount <= 0 or used[key] + amount <= ceiling[key] + leeway * self._leeway[key] + TOLERANCE
            for key, amount in self._terms[route]
        )

    def admitting(self, truck: str, routes: list[Route]) -> list[Route]:
        """Those of the loads that no limit on trucks forbids to this one."""
        return [route for route in routes if self._admits(truck, route)] if self._trucks else routes

    def _admits(self, truck: str, route: Route) -> bool:
        """Whether each limit on the trucks that take this load has counted this one, or has room for it."""
        return all(
            truck in self._trucks[key] or len(self._trucks[key]) < self._ceiling[key]
            for key in self._counting[route]
        )

    def enlist(self, truck: str, route: Route) -> None:
        """Count a truck that is to take this load, if there is room for it."""
        for key in self._counting[route] if self._admits(truck, route) else ():
            self._trucks[key].add(truck)

    def correction(self, route: Route) -> float:
        """How far a load would bring back the means that are outside their windows, in loads."""
        return sum(
            -(DISPATCH.leeway_loads**2) * amount * self._used[key] / self._leeway[key] ** 2
            for key, amount in self._terms[route]
            if self._leeway[key] and self._used[key] > 0
        )

    def add(self, route: Route, co2_kg: float, sure: bool, loads: int = 1) -> None:
        """Count a load, or with -1 take it back. Unless it is `sure` to be tipped, it corrects no mean."""
        self._used[_CO2] += loads * co2_kg
        for key, amount in self._terms[route]:
            self._used[key] += loads * amount * (sure or amount > 0)

    def lose(self, route: Route, co2_kg: float) -> None:
        """Count what a load that is never tipped has used all the same: its pit's tonnes, and its fuel."""
        self._used[_CO2] += co2_kg
        for key, amount in self._terms[route]:
            self._used[key] += amount * (key[0] == "pit")
