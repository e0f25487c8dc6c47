"""A simulated shift in which the dispatcher gives the loads. It is told of each event as it happens."""

import math

import numpy as np

from heuristics.dispatch.dispatcher import Dispatcher, refuse_moves
from instances.plan import Plan
from instances.terms import TOLERANCE
from models.simulation.events import (
    HAULING,
    LOADING,
    NO_PILE,
    NO_STATION,
    NO_STAY,
    RETURNING,
    STEPS,
    TIPPING,
    Sites,
    Steps,
    Trucks,
    advance,
    lined_up,
)
from models.simulation.layout import MAX_LOADS, Layout, Schedule, Trip
from models.simulation.shifts import Shifts, draw

_PAUSE = 0.01  # of the shift


class _Trusting(Dispatcher):
    """A simulated drive can take any time at all, and its stamp is still true."""

    _least_disorder = math.inf


def play_live(layout: Layout, plan: Plan, variation: float, rng: np.random.Generator) -> Shifts:
    """The event loop runs a step at a time, and each truck's steps are written just ahead of it."""
    refuse_moves(plan)
    dispatcher = _Trusting(layout.instance, Plan(trucks=plan.trucks))
    tours = plan.tours()
    end = layout.end + TOLERANCE
    count = len(tours)
    steps = Steps([], [], [], [], [], [], [])
    opening = layout.sites(count, np.zeros(0, dtype=np.int64))
    sites = Sites(*(own.tolist() for own in opening))._replace(stoppages=layout.stoppages)
    stop = STEPS * np.arange(1, count + 1)  # each begins at the last step of a load that is not its own
    trucks = Trucks(*(own.tolist() for own in lined_up(stop - 1, stop, 0.0)))
    idle = layout.calendar()  # a truck with no load yet pauses only when everything does
    work: list[float] = []
    trips: list[int] = []
    factors: list[list[float]] = []
    loads: list[list[int]] = [[] for _ in tours]

    def write(load: int, trip: Trip, first: int) -> None:
        """Set a load's steps from `first` on."""
        trips[load] = layout.number(trip)
        line = layout.lines[trips[load]]
        for step in range(first, STEPS):
            at = STEPS * load + step
            standing = line.standing if step == RETURNING else 0.0
            steps.minutes[at] = work[at] = line.minutes[step] * factors[load][step] + standing
            steps.station[at] = line.station[step]
            steps.pile[at] = line.pile[step]
            steps.added_t[at] = line.added_t[step]
            steps.calendar[at] = line.calendar[step]

    def play_step() -> None:
        sites.passed.extend([0] * (len(sites.stoppages) - len(sites.passed)))  # trips bring new calendars
        advance(steps, sites, trucks, end, True)

    def blank() -> int:
        """Make room for one more load."""
        trips.append(0)
        factors.append(draw(rng, variation).tolist())
        for column, value in zip(
            steps, Steps(NO_STATION, 0.0, math.inf, idle, NO_PILE, 0.0, NO_STAY), strict=True
        ):
            column.extend([value] * STEPS)
        work.extend([0.0] * STEPS)
        return len(trips) - 1

    for _ in tours:
        blank()
    while (now := trucks.due[1]) <= end:
        truck = trucks.first[1]
        name = tours[truck].truck
        at = trucks.step[truck]
        load, step = divmod(at, STEPS)
        if at == trucks.stop[truck]:
            trucks.step[truck] = STEPS * loads[truck][-1]
            trucks.stop[truck] = STEPS * (loads[truck][-1] + 1)
            dispatcher.arrived(name, now)
        elif step == LOADING:  # it has waited at an empty stockpile
            pass
        elif step == HAULING:
            write(
                load, layout.trips[trips[load]]._replace(crusher=dispatcher.loaded(name, now).crusher), step
            )
        elif step == TIPPING:
            dispatcher.arrived(name, now)
        elif len(trips) < MAX_LOADS and (order := dispatcher.order(name, now)):
            if loads[truck]:
                write(load, layout.trips[trips[load]]._replace(next_pit=order.pit), step)
            loads[truck].append(blank())
            write(loads[truck][-1], layout.trip(name, tours[truck].type, *order, order.pit), LOADING)
        else:  # the truck stands, and asks again
            steps.minutes[at] = _PAUSE * end
            play_step()
            trucks.step[truck] = at
            steps.minutes[at] = layout.lines[trips[load]].standing if loads[truck] else 0.0
            continue
        play_step()

    driven = np.array([load for own in loads for load in own], dtype=np.int64)
    schedule = Schedule(np.array(trips, dtype=np.int64)[driven], np.array([*map(len, loads)], dtype=np.int64))
    times = (np.reshape(own, (1, -1, STEPS))[:, driven] for own in (steps.began, steps.minutes, work))
    return Shifts(layout, schedule, *times)
