"""The site's power and each battery's charge through one shift, played with queues at the planned times.

Trucks do not wait for a line. So where more are under one than its `max_trucks`, it supplies only that many:
those that draw most. A swapped battery is taken to be recharged evenly over the shift.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from instances.checker.periods import shifts_of
from instances.clock import finish, stoppages
from instances.electric.charges import Charge, charges_of, kwh_between_charges
from instances.electric.energy import looks_electric
from instances.errors import figure
from instances.mine import Instance
from instances.network.ways import drive, line_over, wheel_kwh
from instances.plan import Plan, Tour
from models.simulation.layout import Floats, Layout
from models.simulation.shifts import Load, played_once

_RUN_DOWN = 0.05  # of the kWh that the batteries gave: a lack of less is not worth a warning


class Draw(NamedTuple):
    """So many kW, between two minutes of the shift."""

    begins: float
    ends: float
    kw: float


class Battery(NamedTuple):
    """One truck's charge."""

    truck: str
    type: str
    full_kwh: float
    levels: list[tuple[float, float]]
    """Minutes, and the kWh then. A trip's energy, with its drive back, is taken off by its tipping."""
    waiting: list[tuple[float, float]]
    """From when to when it waits for a bay."""
    charging: list[tuple[float, float]]


class Power(NamedTuple):
    """What each charger and each line draws. The figures hold from each of `minutes` to the next."""

    minutes: Floats
    kw: dict[str, Floats]
    overfull_minutes: dict[str, float]
    """For each line, those in which more trucks are under it than it can supply."""

    @property
    def total_kw(self) -> Floats:
        """Of the whole site."""
        return sum(self.kw.values(), np.zeros(len(self.minutes) - 1))

    @property
    def peak_kw(self) -> float:
        """The most at one moment."""
        return float(self.total_kw.max(initial=0.0))

    @property
    def mean_kw(self) -> float:
        """Over the whole shift."""
        return float(self.total_kw @ np.diff(self.minutes) / self.minutes[-1])


class ElectricShift:
    """A plan for one shift, as the simulator plays it with no variation."""

    def __init__(self, mine: Instance, plan: Plan) -> None:
        layout = Layout(mine, plan)
        self._network = layout.network
        self.mine = layout.instance
        self.end = layout.end
        self._tours = plan.tours()
        self._loads = played_once(layout, plan)

    def _charges(self, tour: Tour) -> Iterator[tuple[Load, Charge]]:
        """Those whose loads are begun within the shift."""
        loads = self._loads[tour.truck]
        for charge in charges_of(self._network, tour):
            if charge.trip <= len(loads):
                yield loads[charge.trip - 1], charge

    @cached_property
    def batteries(self) -> list[Battery]:
        """In order of name."""
        tours = sorted(self._tours, key=lambda tour: tour.truck)
        return [self._battery(tour) for tour in tours if self._network.fleet[tour.type].battery_kwh]

    def _battery(self, tour: Tour) -> Battery:
        truck = self._network.fleet[tour.type]
        full = truck.battery_kwh or 0.0
        level = full if truck.starts_full else full - kwh_between_charges(self._network, tour)[-1]
        battery = Battery(tour.truck, tour.type, full, [(0.0, level)], [], [])
        charges = dict(self._charges(tour))
        for load in (load for load in self._loads[tour.truck] if load.tipped_at < inf):
            battery.levels.append((load.loading_from, level))
            level -= self._network.battery_kwh(load.pit, load.crusher, load.next_pit, load.type)
            battery.levels.append((load.tipped_at, level))
            if load in charges:
                battery.waiting.append((load.at_charger, load.charging_from))
                if load.charged_at < inf:
                    battery.charging.append((load.charging_from, load.charged_at))
                    battery.levels.append((load.charging_from, level))
                    level = full
                    battery.levels.append((load.charged_at, level))
        return battery

    @cached_property
    def power(self) -> Power:
        """The chargers first, and then the lines."""
        chargers = defaultdict[str, list[Draw]](list)
        lines = defaultdict[str, list[Draw]](list)
        for tour in self._tours:
            for load, charge in self._charges(tour):
                chargers[charge.charger.name] += self._at_charger(load, charge)
            for load in self._loads[tour.truck] if self._network.fleet[tour.type].trolley_kw else ():
                for line, draw in self._under_lines(load):
                    lines[line].append(draw)
        every = (draw for draws in (*chargers.values(), *lines.values()) for draw in draws)
        edges = [0.0, self.end, *(minute for draw in every for minute in draw[:2])]
        minutes = np.unique(np.clip(edges, 0, self.end).round(6))
        kw = {name: _supplied(minutes, draws, None)[0] for name, draws in chargers.items()}
        overfull = {}
        for name, draws in lines.items():
            label = f"{name} (line)" if name in chargers else name
            kw[label], overfull[name] = _supplied(minutes, draws, self._network.trolleys[name].max_trucks)
        return Power(minutes, kw, overfull)

    def _stopped(self, load: Load, *sites: str) -> list[tuple[float, float]]:
        return stoppages(self.mine, *self._network.orders.stopped_as(load.type, load.truck), *sites)

    def _at_charger(self, load: Load, charge: Charge) -> Iterator[Draw]:
        if load.charging_from >= self.end:
            return
        if charge.charger.swap_minutes is not None:
            yield Draw(0.0, self.end, 60 * charge.kwh / self.end)
        elif charge.bay_minutes:
            draw = Draw(load.charging_from, load.charged_at, 60 * charge.kwh / charge.bay_minutes)
            yield from _between(self._stopped(load, charge.charger.name), draw)

    def _under_lines(self, load: Load) -> Iterator[tuple[str, Draw]]:
        """The wheels' power on each climb under a line, with what the battery is given there."""
        network = self._network
        truck = network.fleet[load.type]
        stopped = self._stopped(load)
        legs = network.loaded(load.pit, load.crusher, load.type), network.back(*self._ends(load))
        hours = sum(under.minutes for leg in legs for under in leg.under) / 60
        if not hours:
            return
        to_battery = 0.0
        if truck.battery_kwh:
            to_battery = (sum(leg.fuel for leg in legs) - network.battery_kwh(*self._ends(load))) / hours
        sets_out = load.loaded_at, load.charged_at if load.charger else load.tipped_at
        for leg, minute, pit, loaded in zip(
            legs, sets_out, (load.pit, load.next_pit), (True, False), strict=True
        ):
            path = (network.path(pit, load.crusher, load.type, loaded) or []) if leg.under else []
            lengths = [drive(way, truck, loaded).minutes for way in path]
            for way, length in zip(path, lengths, strict=True):
                length *= leg.driving / (sum(lengths) or 1)  # a listed road may have minutes of its own
                ends = finish(stopped, minute, length)
                if (name := line_over(way, truck)) and length and minute < self.end:
                    kw = 60 * wheel_kwh(way, truck, loaded) / network.trolleys[name].efficiency / length
                    yield from ((name, own) for own in _between(stopped, Draw(minute, ends, kw + to_battery)))
                minute = ends

    @staticmethod
    def _ends(load: Load) -> tuple[str, str, str, str]:
        return load.pit, load.crusher, load.next_pit, load.type


def _between(stopped: list[tuple[float, float]], draw: Draw) -> Iterator[Draw]:
    """The parts of a draw that lie outside the delays."""
    minute = draw.begins
    for begins, ends in (*stopped, (draw.ends, inf)):
        if minute < min(begins, draw.ends):
            yield Draw(minute, min(begins, draw.ends), draw.kw)
        minute = max(minute, ends)


def _minutes(stopped: list[tuple[float, float]], begins: float, ends: float) -> float:
    """Those between two times that lie outside the delays."""
    return sum(part.ends - part.begins for part in _between(stopped, Draw(begins, ends, 0.0)))


def _supplied(minutes: Floats, draws: list[Draw], most: int | None) -> tuple[Floats, float]:
    """The kW in each interval of the `most` largest draws, and the minutes in which there are more."""
    kw = np.zeros(len(minutes) - 1)
    trucks = np.zeros(len(kw), dtype=np.int64)
    for draw in sorted(draws, key=lambda draw: -draw.kw):
        span = slice(*np.searchsorted(minutes, np.round(draw[:2], 6)))
        trucks[span] += 1
        kw[span] += draw.kw * (most is None or trucks[span] <= most)
    return kw, 0.0 if most is None else float(np.diff(minutes)[trucks > most].sum())


def draws_power(mine: Instance, plan: Plan) -> bool:
    """Whether any truck of a plan has a battery or can use a line."""
    used = {row.type for row in plan.trucks}
    kinds = [kind for kind in mine.fleet if kind.name in used]
    return any(kind.battery_kwh or (kind.trolley_kw and mine.trolleys) for kind in kinds)


def peak_kw(mine: Instance, plan: Plan) -> float | None:
    """The most in any period. None if an electric truck has no battery, since it is then never charged."""
    used = {row.type for row in plan.trucks}
    if any(looks_electric(mine, kind) for kind in mine.fleet if kind.name in used):
        return None
    shifts = [(own.mine, own.plan) for own in shifts_of(mine, plan)] if mine.periods else [(mine, plan)]
    return max((ElectricShift(*own).power.peak_kw for own in shifts if draws_power(*own)), default=0.0)


def run_down(layout: Layout, loads: Iterable[Load]) -> Iterator[str]:
    """A warning, if the trucks that should end a played shift as they began it end with clearly less."""
    network = layout.network
    kinds = {name for name, kind in network.fleet.items() if kind.battery_kwh and not kind.starts_full}
    used = 0.0
    charged = 0.0
    for load in (load for load in loads if load.type in kinds and load.counts):
        used += network.battery_kwh(load.pit, load.crusher, load.next_pit, load.type)
        if load.charged_at <= layout.end:
            charged += load.charged_kwh
        elif load.charger and load.charging_from < layout.end:
            stopped = stoppages(
                layout.instance, *network.orders.stopped_as(load.type, load.truck), load.charger
            )
            done, whole = (
                _minutes(stopped, load.charging_from, end) for end in (layout.end, load.charged_at)
            )
            charged += load.charged_kwh * done / (whole or 1)
    if used - charged > _RUN_DOWN * used:
        yield (
            f"In the first simulated shift, the batteries end with {figure(round(used - charged))} kWh less "
            f"than they began with. That is {1 - charged / used:.0%} of what they gave, and the next shift "
            "must put it back."
        )
