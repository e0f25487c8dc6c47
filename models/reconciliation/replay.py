"""A plan in the simulator, under the conditions that a log shows."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from instances.clock import Stoppage, shovel_names, stoppages, time_at
from instances.items import Delay
from instances.mine import Instance
from instances.plan import Plan
from models.reconciliation.timeline import TIMED
from models.simulation.events import HAULING
from models.simulation.layout import Floats, Layout, Schedule
from models.simulation.shifts import Shifts, draw, drive, play

_RUNS_FOR_EXPECTED = 200  # as `simulate` plays
_RUNS = 40
_LEAST_RUNS = 8
_MOST_LOADS = 2_000  # a larger plan is played fewer times
_WORTH_COMPILING = 8_000  # loads in one of the dozen replays
_QUICKEST = 0.1  # of a drive's own time

Site = Literal["shovel", "crusher"]
SITE_OF: dict[str, Site] = {step: "crusher" if step == "dump_time" else "shovel" for step in TIMED}
"""What each step's time is measured by."""


class Stop(NamedTuple):
    """Minutes of the shift in which a shovel or a destination stood."""

    site: Site
    name: str
    begins: float
    ends: float


class Conditions(NamedTuple):
    """How a shift differed from its mine."""

    stops: tuple[Stop, ...] = ()
    ratios: Mapping[str, "pd.Series[float]"] = {}
    """For some steps, and by site, the logged minutes over the mine's."""
    waits: "pd.Series[float] | None" = None
    """By shovel, the minutes that each load waited beyond the simulator's own queues."""


class Replay:
    """Every replay has the same random numbers, so that two differ only by their conditions."""

    def __init__(self, mine: Instance, plan: Plan, variation: float) -> None:
        self.mine = mine
        self.plan = plan
        self._variation = variation
        layout = Layout(mine, plan)
        schedule = layout.schedule(plan)
        self.end = layout.end
        self._placed = layout.instance
        self._layouts: dict[tuple[Stop, ...], tuple[Layout, Schedule]] = {(): (layout, schedule)}
        self.loads = pd.DataFrame(layout.trips).iloc[schedule.trips].reset_index(drop=True)
        """The plan's loads, truck by truck."""
        self.loads["shovel"] = self.loads["pit"].map({pit.name: pit.shovel_name for pit in self._placed.pits})
        self.loads["truck"] = np.array([tour.truck for tour in plan.tours()])[schedule.truck]
        self.loads["tonnes"] = layout.table.payload_t[schedule.trips]
        self._driving = layout.table.minutes[schedule.trips, HAULING]
        self._factors = draw(np.random.default_rng(0), variation, self._runs(_RUNS), len(self.loads))
        self._compiled = len(self._factors) * len(self.loads) > _WORTH_COMPILING

    def _runs(self, most: int) -> int:
        return min(most, max(_LEAST_RUNS, most * _MOST_LOADS // len(self.loads))) if self._variation else 1

    def expected(self) -> Floats:
        """For each load, the tonnes that are tipped in the mean when nothing is wrong."""
        runs = self._runs(_RUNS_FOR_EXPECTED)
        rng = np.random.default_rng(0)
        batches = play(*self._layouts[()], self._variation, runs, rng, self._compiled)
        tipped = np.sum([shifts.in_time.sum(axis=0) for shifts in batches], axis=0)
        return np.asarray(tipped / runs * self.loads["tonnes"])

    def play(self, conditions: Conditions) -> Shifts:
        """The shifts under some conditions."""
        factors = self._factors.copy()
        for step, ratios in conditions.ratios.items():
            factors[..., TIMED.index(step)] *= (
                self.loads[SITE_OF[step]].map(ratios).fillna(1).to_numpy()[None]
            )
        if conditions.waits is not None:
            waits = self.loads["shovel"].map(conditions.waits).fillna(0).to_numpy(float)
            longer = np.divide(waits, self._driving, np.zeros(len(waits)), where=self._driving > 0)
            factors[..., HAULING] = np.maximum(factors[..., HAULING] + longer, _QUICKEST)
        if conditions.stops not in self._layouts:
            layout = Layout(self._stopped(self.mine, conditions.stops), self.plan)
            self._layouts = {(): self._layouts[()], conditions.stops: (layout, layout.schedule(self.plan))}
        return drive(*self._layouts[conditions.stops], factors, self._compiled)

    def tipped(self, conditions: Conditions) -> Floats:
        """For each load, the tonnes that are tipped in the mean."""
        return np.asarray(self.play(conditions).in_time.mean(axis=0) * self.loads["tonnes"])

    def stoppages(self, site: Site, name: str, stops: tuple[Stop, ...] = ()) -> list[Stoppage]:
        """When a site or its trucks are stopped, by the mine's delays or by some `stops`."""
        names = shovel_names(self._placed, name) if site == "shovel" else (name,)
        kinds = self.loads.loc[self.loads[site] == name, "type"].unique()
        return stoppages(self._stopped(self._placed, stops), *names, *kinds)

    @staticmethod
    def _stopped(mine: Instance, stops: tuple[Stop, ...]) -> Instance:
        delays = (
            Delay.model_construct(
                name="outage",
                start=time_at(mine.shift_start, stop.begins),
                minutes=stop.ends - stop.begins,
                stops=(stop.name,),
            )
            for stop in stops
        )
        return mine.model_copy(update={"delays": (*mine.delays, *delays)})
