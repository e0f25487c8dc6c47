"""What a few simulated shifts show of a plan, and how a changed tour would fare on the same waits."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from instances.clock import finish as paused
from instances.clock import stoppages
from instances.folding import Route
from instances.terms import TOLERANCE, Objective
from minehaul.planning.queues.trucks import Truck, schedule_of
from models.simulation.events import LOADING, NO_STATION, TIPPING
from models.simulation.layout import Floats, Ints, Layout, Trip
from models.simulation.shifts import Shifts, draw, drive

_LOADS = 30_000  # simulated for one forecast
_PERIODS = 16  # of the shift, each with its own waits
_OVERTIME = 1.5  # shifts are played on to this multiple, to see how late a truck is


class Step(NamedTuple):
    """A trip's figures."""

    shovel: int
    to_tip: float
    tip: int
    tipping: float
    back: float
    minutes: float
    value: float
    co2_kg: float


class Steps(dict[tuple[Route, str, str], Step | None]):
    """By load, next pit and truck type. None where no road leads to the next pit."""

    def __init__(self, layout: Layout, objective: Objective) -> None:
        priced = "cost" if layout.instance.has_costs else "minutes"
        self.layout = layout
        self.stoppages = {kind: stoppages(layout.instance, kind) for kind in layout.network.fleet}
        self._figure = {"co2": "co2_kg", "truck-minutes": "minutes"}.get(objective, priced)

    def __missing__(self, key: tuple[Route, str, str]) -> Step | None:
        (load, next_pit, kind), layout, step = key, self.layout, None
        if layout.network.road(next_pit, load[1], kind):
            minutes, standing, stations, *_ = layout.lines[layout.number(Trip(*load, next_pit, kind))]
            legs = layout.network.loaded(*load, kind), layout.network.empty(load[1], next_pit, kind)
            value, co2_kg = (sum(getattr(leg, name) for leg in legs) for name in (self._figure, "co2_kg"))
            times = minutes[0] + minutes[1], stations[TIPPING], minutes[2], minutes[3] + standing
            step = Step(stations[LOADING], *times, sum(minutes), value, co2_kg)
        self[key] = step
        return step


class Forecast:
    """When each truck finishes, and how long trucks wait at each station and time of day."""

    def __init__(self, steps: Steps, trucks: list[Truck], variation: float, rng: np.random.Generator) -> None:
        layout, self._steps, self._end = steps.layout, steps, steps.layout.end
        schedule = schedule_of(layout, trucks)
        latest = _OVERTIME * layout.end
        loads = len(schedule.trips)
        working = schedule.loads > 0
        runs = min(48, max(6, _LOADS // loads)) if variation else 1
        shifts = drive(layout, schedule, draw(rng, variation, runs, loads), True)
        tonnes = shifts.tonnes()
        planned = layout.table.payload_t[schedule.trips].sum()
        self.loss = float(1 - tonnes.sum(axis=1).mean() / planned)
        self.shortfall = float(layout.shortfall(layout.delivered(tonnes)).mean() / planned)
        """Like `loss`, a fraction of the planned tonnes."""

        served = [LOADING, TIPPING]
        began, arrived = (
            np.minimum(times[..., served], latest) for times in (shifts.began, shifts.arrived())
        )
        last = np.cumsum(schedule.loads)[working] - 1
        first = last + 1 - schedule.loads[working]
        station = layout.table.station[schedule.trips][:, served]
        waits = self._without_pauses(shifts, arrived, np.minimum(began + shifts.minutes[..., served], latest))
        self._waits = self._by_period(station, arrived, began - arrived if waits is None else waits, first)
        ending = np.minimum(shifts.tipped_at[:, last], latest)
        self.finish, self.first_wait = np.zeros((2, len(trucks)))
        self.finish[working] = ending.mean(axis=0)
        self.first_wait[working] = began[:, first, 0].mean(axis=0)
        self._spread = max(float(np.median(ending.std(axis=0))), 0.002 * self._end)
        self._starters: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)
        loading = layout.table.minutes[schedule.trips[first], LOADING]
        for index, shovel, minutes in zip(np.flatnonzero(working), station[first, 0], loading, strict=True):
            if shovel != NO_STATION:
                self._starters[int(shovel)].append((int(index), float(minutes)))

    def _without_pauses(self, shifts: Shifts, arrived: Floats, left: Floats) -> Floats | None:
        """With delays, a truck's wait is its whole stay, less the work and what stops everything."""
        if shifts.work is None:
            return None
        waits = left - arrived - shifts.work[..., [LOADING, TIPPING]]
        for begins, ends in stoppages(shifts.layout.instance):
            waits -= left.clip(begins, ends) - arrived.clip(begins, ends)
        return waits.clip(0)

    def _by_period(self, station: Ints, arrived: Floats, waits: Floats, first: Ints) -> list[list[float]]:
        """Mean waits after the opening queue, drawn towards each station's own. The last row is for none."""
        later = np.ones(station.shape, dtype=bool)
        width = _PERIODS + 1
        weight = len(waits) / 2
        later[first, 0] = False
        rows = len(self._steps.layout.stations) + 1
        cell = station % rows * width + np.minimum(arrived / self._end * _PERIODS, _PERIODS).astype(np.int64)
        count, total = (
            np.bincount(cell[:, later].ravel(), weights, rows * width).reshape(rows, width)
            for weights in (None, waits[:, later].ravel())
        )
        mean = total.sum(axis=1, keepdims=True) / np.maximum(count.sum(axis=1, keepdims=True), 1)
        table: list[list[float]] = ((total + weight * mean) / (count + weight)).tolist()
        return table

    def tour(self, index: int, truck: Truck) -> tuple[float, float, float, float] | None:
        """A tour's last tipping, its waiting, its objective and its CO2. None if it breaks a rule."""
        kind, loads, end_pit = truck
        waits = self._waits
        steps = self._steps
        scale = _PERIODS / self._end
        count = len(loads)
        stopped = steps.stoppages[kind]
        clock = waited = worked = value = co2_kg = back = 0.0
        for place, load in enumerate(loads):
            if (step := steps[load, loads[place + 1][0] if place + 1 < count else end_pit, kind]) is None:
                return None
            shovel, to_tip, tip, tipping, back, minutes, figure, emitted = step
            if place:
                period = int(clock * scale)
                wait = waits[shovel][period if period < _PERIODS else _PERIODS]
            else:
                wait = sum(loading for other, loading in self._starters[shovel] if other < index)
            period = int((clock + wait + to_tip) * scale)
            wait += waits[tip][period if period < _PERIODS else _PERIODS]
            spent = wait + to_tip + tipping + back
            clock = paused(stopped, clock, spent) if stopped else clock + spent
            waited += wait
            worked += minutes
            value += figure
            co2_kg += emitted
        fits = worked <= steps.layout.network.working_minutes(kind) + TOLERANCE / 1000
        return (clock - back, waited, value, co2_kg) if fits else None

    def lost(self, finish: float, truck: Truck) -> float:
        """The loads that a truck is expected to miss."""
        lost = 0.0
        cycle = finish / max(len(truck.loads), 1)
        late = finish - self._end
        for _ in truck.loads:
            if late < -6 * self._spread:
                break
            lost += 0.5 + 0.5 * math.tanh(0.85 * late / self._spread)
            late -= cycle
        return lost
