"""What to expect of a plan once trucks queue, from as many simulated shifts as take a moment."""

from typing import NamedTuple

import numpy as np

from instances.plan import Plan
from instances.terms import VARIATION
from models.simulation.events import CHARGING, LOADING
from models.simulation.layout import Floats, Layout, Schedule
from models.simulation.outcome import Simulation
from models.simulation.shifts import Shifts, play
from models.simulation.tally import figures

_PLAYED_LOADS = 12_000  # about a tenth of a second, without the compiled loop
_MOST_RUNS = 100


class Forecast(NamedTuple):
    """The means of some shifts. The arrays have a figure for each load of the schedule."""

    simulation: Simulation
    schedule: Schedule
    tipped: Floats
    """The share of the shifts in which it was tipped in time."""
    loading_from: Floats
    """The median minute at which its loading began. Infinite if that is seldom reached."""
    waiting_minutes: Floats
    """At the shovel and at the tip."""
    charging: Floats
    """The median minutes from which, and to which, its truck is then at a bay. Empty if none charges."""


def forecast(layout: Layout, plan: Plan, variation: float = VARIATION) -> Forecast:
    """The same plan always gets the same forecast, so every report of it agrees."""
    schedule = layout.schedule(plan)
    runs = min(_MOST_RUNS, max(1, _PLAYED_LOADS // max(1, len(schedule.trips)))) if variation else 1
    batches = list(play(layout, schedule, variation, runs, np.random.default_rng(0), compiled=False))
    how = {"dispatch": "plan", "variation": variation, "runs": runs, "seed": 0}
    begins = np.sort(np.concatenate([_loading_from(shifts) for shifts in batches]), axis=0)
    charging = np.zeros((0, 2))
    if schedule.stops:
        charging = np.sort(np.concatenate([_charging(shifts) for shifts in batches]), axis=0)[runs // 2]
    return Forecast(
        Simulation(**figures(layout, schedule, batches), **how, instance=layout.instance.name),
        schedule,
        np.concatenate([shifts.in_time for shifts in batches]).mean(axis=0),
        begins[runs // 2],
        np.concatenate([shifts.waited().sum(axis=2) for shifts in batches]).mean(axis=0),
        charging,
    )


def _loading_from(shifts: Shifts) -> Floats:
    """A truck that reaches a stopped shovel is loaded only after the delay."""
    paused = 0.0 if shifts.work is None else (shifts.minutes - shifts.work)[..., LOADING]
    return shifts.began[..., LOADING] + paused


def _charging(shifts: Shifts) -> Floats:
    began = shifts.began[..., CHARGING]
    return np.stack([began, began + shifts.minutes[..., CHARGING]], axis=-1)
