"""What a load is worth to the truck that takes it, in that truck's minutes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from heuristics.dispatch.driving import DriveTimes
from heuristics.dispatch.limits import Route
from instances.legs import LegTable
from instances.plan import Tour
from models.simulation.layout import Floats

_MARKS = 48  # a table of worth has this many steps to the shift
_NEAREST_PITS = 8
_MOST_SWEEPS = 300


def chance(minutes_to_spare: float, spread: float) -> float:
    """That a truck is in time. The logistic curve stands in for the normal one."""
    return 0.5 + 0.5 * math.tanh(0.85 * minutes_to_spare / spread)


class Flows:
    """The plan's loads for one truck type, which are handed out at an even pace.

    The plan's price for a load is the minutes that it allows, from leaving one tip to leaving the next. So
    its routes are all worth the same, and a truck loses only the minutes that it takes beyond those.
    """

    def __init__(self, network: LegTable, tours: list[Tour], end: float) -> None:
        self.planned = Counter[Route]()
        self.given = Counter[Route]()
        self._end = end
        approach = defaultdict[str, float](float)
        arrivals = Counter[str]()
        for tour in tours:
            for pit, crusher, next_pit, times in tour.trips():
                self.planned[Route(pit, crusher, tour.type)] += times
                approach[next_pit] += times * network.empty(crusher, next_pit, tour.type).driving
                arrivals[next_pit] += times
        self._allowed = {
            route: approach[route.pit] / max(arrivals[route.pit], 1) + network.loaded(*route).minutes
            for route in self.planned
        }
        self._planned_loads = max(self.planned.total(), 1)
        self._given_loads = 0

    def give(self, route: Route, loads: int = 1) -> None:
        """Count a load, or with -1 take it back."""
        self.given[route] += loads
        self._given_loads += loads

    def behind(self, route: Route) -> float:
        """The loads by which a route lags the others."""
        return self.planned[route] * (self._given_loads + 1) / self._planned_loads - self.given[route]

    def loads_after(self, route: Route, minute: float, cycle: float) -> float:
        """The cycles left to a truck that has tipped this load then, with the load at its price."""
        return max(0.0, (self._end - minute + self._allowed.get(route, cycle)) / cycle - 1)


class Outlook:
    """The tonnes that a truck of one type can still tip, by where it is and when: a dynamic programme.

    It prices the end of the shift, at which the way back no longer matters, and the sites from which only
    long roads lead. Each `sweep` is one step of value iteration, on the times that the shift has shown.
    """

    def __init__(self, network: LegTable, routes: list[Route], times: DriveTimes, end: float) -> None:
        kind = routes[0].type
        self._times = times
        self._end = end
        self._payload = network.fleet[kind].payload_t
        routes = sorted(routes)
        self.pits = list(dict.fromkeys(route.pit for route in routes))
        self._crushers = {name: row for row, name in enumerate(dict.fromkeys(r.crusher for r in routes))}
        self._minutes = np.linspace(0, end, _MARKS + 1)
        self._after_tip = np.zeros((len(self._crushers), _MARKS + 1))
        self._rows: list[list[float]] = self._after_tip.tolist()

        legs = [network.loaded(*route) for route in routes]
        self._hauls, self._tips = np.array([(leg.driving, leg.tipping) for leg in legs]).T
        self._to_crusher = np.array([self._crushers[route.crusher] for route in routes])
        self._first_haul = np.searchsorted([route.pit for route in routes], self.pits)
        returns = []
        for row, crusher in enumerate(self._crushers):
            near = [(p, pit) for p, pit in enumerate(self.pits) if network.road(pit, crusher, kind)]
            drives = sorted((network.empty(crusher, pit, kind).driving, p, row) for p, pit in near)
            returns += drives[:_NEAREST_PITS]
        self._returns, self._to_pit, rows = (np.array(column) for column in zip(*returns, strict=True))
        self._first_return = np.searchsorted(rows, range(len(self._crushers)))
        self._slowed = 1 / network.fleet[kind].availability

    def settle(self, stay: Callable[[str], float]) -> None:
        """Sweep until the table is steady."""
        for _ in range(_MOST_SWEEPS):
            before = self._after_tip.sum()
            self.sweep(stay)
            if self._after_tip.sum() <= 1.001 * before:
                return

    def sweep(self, stay: Callable[[str], float]) -> None:
        """`stay` gives the minutes that a truck spends at a pit."""
        spread = self._times.spread
        tipped = self._minutes + (self._times.usual(self._hauls) + self._tips)[:, None]
        tonnes = self._payload * (0.5 + 0.5 * np.tanh(0.85 * (self._end - tipped) / spread))
        tonnes += self._read(self._after_tip, self._to_crusher, tipped)
        after_loading = np.maximum.reduceat(tonnes, self._first_haul)
        back = self._times.usual(self._returns) + np.array([stay(pit) for pit in self.pits])[self._to_pit]
        loaded = self._minutes + self._slowed * back[:, None]
        either = (self._read(after_loading, self._to_pit, loaded + shift) for shift in (-spread, spread))
        self._after_tip = np.maximum.reduceat(np.add(*either) / 2, self._first_return)
        self._rows = self._after_tip.tolist()

    def _read(self, table: Floats, rows: Floats, minutes: Floats) -> Floats:
        places = (
            np.clip(minutes, self._minutes, self._end) / self._end * _MARKS + (_MARKS + 1) * rows[:, None]
        )
        return np.where(minutes < self._end, np.interp(places, np.arange(table.size), table.ravel()), 0.0)

    def loads_after(self, route: Route, minute: float, cycle: float) -> float:
        """The loads that a truck can still tip, if it has tipped this one then."""
        if minute >= self._end:
            return 0.0
        row = self._rows[self._crushers[route.crusher]]
        (mark, part) = divmod(minute / self._end * _MARKS, 1)
        return (row[int(mark)] * (1 - part) + row[int(mark) + 1] * part) / self._payload
