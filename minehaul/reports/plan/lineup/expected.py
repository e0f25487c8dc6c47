"""The one total of a line-up, and its parts in whole tonnes, which add up to it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from instances.clock import time_at
from instances.plan import Plan
from instances.result import Result
from instances.terms import VARIATION
from minehaul.planning.forecast import forecast
from minehaul.reports.plan.work import Work
from models.simulation.events import LOADING, NO_STATION, STEPS
from models.simulation.layout import Floats, Layout


class Haul(NamedTuple):
    """What to expect of one truck on one route."""

    truck: str
    type: str
    pit: str
    crusher: str
    loads: int
    """Those that it tips in at least half of the shifts."""
    tonnes: int
    """The mean. A load that is reclaimed from a stockpile counts only in the next."""
    rehandled_t: int
    first_load: float
    """The minute at which it begins."""
    trips: int
    """All that are planned. The minutes below are sums over them."""
    loading_minutes: float
    cycle_minutes: float
    """Loading, driving and tipping."""
    standing_minutes: float
    """Lost by the truck's availability, and in its stops to charge."""
    waiting_minutes: float


def apportioned(total: int, shares: Sequence[float] | Floats) -> list[int]:
    """Whole numbers in proportion to the shares, which add up to the total: by the largest remainder."""
    exact = np.array(shares, dtype=np.float64)
    if not exact.any():
        exact += 1
    if round(exact.sum()) != total:  # otherwise a share that is whole stays as it is
        exact *= total / exact.sum() if len(exact) else 0
    whole = np.floor(exact).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return [*map(int, whole)]


def summed(hauls: Iterable[Haul], name: str) -> float:
    """The sum of one figure."""
    return math.fsum(getattr(haul, name) for haul in hauls)


class Expected:
    """A plan in simulated shifts. For a plan from `replan`, the hauls and hours are those still to come."""

    def __init__(self, work: Work) -> None:
        result = work.result
        assert result.plan is not None
        self.work = work
        self.plan: Plan = result.plan
        self._numbers = {tour.truck: number for number, tour in enumerate(self.plan.tours())}
        self.layout = Layout(work.mine, self.plan, result.rest)
        variation = result.queues.variation if result.queues else result.settings.get("variation", VARIATION)
        self._forecast = forecast(self.layout, self.plan, float(variation))
        self.simulation = self._forecast.simulation
        self.done_t = round(result.rest.done_t) if result.rest else 0
        stated = _stated_t(result)
        self.total_t = self.done_t + round(self.simulation.tipped_t) if stated is None else round(stated)
        self.to_come_t = self.total_t - self.done_t
        self.hauls = list(self._hauls())
        self.rehandled_t = round(summed(self.hauls, "rehandled_t"))
        self.hourly_t = apportioned(self.to_come_t, [hour.tipped_t for hour in self.simulation.hours])

    def time(self, minute: float) -> str:
        """The time of day."""
        return time_at(self.layout.instance.shift_start, minute)

    def first_load(self, hauls: Iterable[Haul]) -> str:
        """The time of the earliest. Empty if none begins within the shift, or what is left of it."""
        minute = min((haul.first_load for haul in hauls if haul.first_load >= 0), default=math.inf)
        return self.time(minute) if minute < self.layout.end else ""

    def charges(self, truck: str) -> list[str]:
        """For each of a truck's stops, when it is at the bay. Empty for one that begins after the shift."""
        schedule = self._forecast.schedule
        if not schedule.stops:
            return []
        own = (schedule.truck == self._numbers[truck]) & (schedule.stops.charger != NO_STATION)
        return [
            f"{self.time(begins)}–{self.time(ends)}" if begins < self.layout.end else ""
            for begins, ends in self._forecast.charging[own].tolist()
        ]

    def _fresh_t(self) -> Floats:
        """The mean tonnes of each load. A total from other shifts is met by the loads that may be late."""
        planned = self.layout.table.fresh_t[self._forecast.schedule.trips]
        late = planned * (1 - self._forecast.tipped)
        if late.any() and round(self.simulation.tipped_t) != self.to_come_t:
            late *= (planned.sum() - self.to_come_t) / late.sum()
        return np.clip(planned - late, 0, planned)

    def _hauls(self) -> Iterator[Haul]:
        played = self._forecast
        table = self.layout.table
        trips = played.schedule.trips
        tours = self.plan.tours()
        routes = [trip[:2] for trip in self.layout.trips]
        numbers: dict[tuple[int, tuple[str, ...]], int] = {}
        loads = zip(played.schedule.truck.tolist(), trips.tolist(), strict=True)
        haul = np.array(
            [numbers.setdefault((truck, routes[trip]), len(numbers)) for truck, trip in loads], int
        )

        def by_haul(values: Floats) -> list[float]:
            return [*map(float, np.bincount(haul, values, len(numbers)))]

        reclaimed = by_haul(played.tipped * (table.payload_t - table.fresh_t)[trips])
        _, first = np.unique(haul, return_index=True)
        figures = zip(
            map(round, by_haul(np.floor(played.tipped + 0.5))),
            apportioned(self.to_come_t, by_haul(self._fresh_t())),
            apportioned(round(sum(reclaimed)), reclaimed),
            played.loading_from[first].tolist(),
            np.bincount(haul).tolist(),
            by_haul(table.minutes[trips, LOADING]),
            by_haul(table.minutes[trips].sum(axis=1)),
            by_haul(
                played.schedule.by_step(table, "minutes")[:, STEPS:].sum(axis=1)
                + played.schedule.standing(table)
            ),
            by_haul(played.waiting_minutes),
            strict=True,
        )
        for (truck, route), own in zip(numbers, figures, strict=True):
            yield Haul._make((tours[truck].truck, tours[truck].type, *route, *own))


def _stated_t(result: Result) -> float | None:
    """The shift's expected tonnes, if the result has them already. They come from many more shifts."""
    if result.rest and result.rest.expected_t is not None:
        return result.rest.expected_t
    if result.queues is None:
        return None
    return result.queues.tipped_t + (result.rest.done_t if result.rest else 0)
