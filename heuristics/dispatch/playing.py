"""A simulated shift in which the dispatcher gives the loads. It is told of each event as it happens."""

import math

import numpy as np

from heuristics.dispatch.dispatcher import Dispatcher
from instances.plan import Plan
from instances.terms import TOLERANCE
from models.simulation.events import (
    HAULING,
    LOADING,
    NO_PILE,
    NO_STATION,
    RETURNING,
    STEPS,
    TIPPING,
    State,
    advance,
)
from models.simulation.layout import MAX_LOADS, Layout, Schedule, Trip
from models.simulation.shifts import Shifts, draw

_PAUSE = 0.01  # of the shift


class _Trusting(Dispatcher):
    """A simulated drive can take any time at all, and its stamp is still true."""

    _least_disorder = math.inf


def play_live(layout: Layout, plan: Plan, variation: float, rng: np.random.Generator) -> Shifts:
    """The event loop runs a step at a time, and each truck's steps are written just ahead of it."""
    dispatcher = _Trusting(layout.instance, Plan(trucks=plan.trucks))
    tours = plan.tours()
    end = layout.end + TOLERANCE
    count = len(tours)
    (first_bay, free_at) = layout.bays(len(tours))
    bays = first_bay.tolist(), free_at.tolist()
    state = State(
        [],
        [],
        [],
        [0] * count,
        [0] * count,
        *bays,
        [0.0] * count,
        list(range(count)),
        layout.stocks().tolist(),
        [],
        [],
        [],
        layout.stoppages,
    )
    idle = layout.calendar()  # a truck with no load yet pauses only when everything does
    work: list[float] = []
    trips: list[int] = []
    factors: list[list[float]] = []
    loads: list[list[int]] = [[] for _ in tours]

    def write(load: int, trip: Trip, first: int) -> None:
        """Set a load's steps from `first` on."""
        trips[load] = layout.number(trip)
        planned, standing, stations, state.payload[load], _ = layout.rows[trips[load]]
        for step in range(first, STEPS):
            at = STEPS * load + step
            state.minutes[at] = work[at] = planned[step] * factors[load][step] + standing * (
                step == RETURNING
            )
            state.station[at] = stations[step]
            state.pile[at] = layout.piles[trips[load]][step]
            state.calendar[at] = layout.calendars[trips[load]][step]

    def blank() -> int:
        """Make room for one more load."""
        trips.append(0)
        factors.append(draw(rng, variation).tolist())
        state.station.extend([NO_STATION] * STEPS)
        state.pile.extend([NO_PILE] * STEPS)
        state.payload.append(0.0)
        state.minutes.extend([0.0] * STEPS)
        work.extend([0.0] * STEPS)
        state.calendar.extend([idle] * STEPS)
        state.began.extend([math.inf] * STEPS)
        return len(trips) - 1

    for truck in range(count):  # each begins at the last step of a load that is not its own
        blank()
        state.step[truck] = STEPS * truck + RETURNING
        state.stop[truck] = STEPS * (truck + 1)
    while count and (now := state.due[0]) <= end:
        truck = state.trucks[0]
        name = tours[truck].truck
        at = state.step[truck]
        load, step = divmod(at, STEPS)
        if at == state.stop[truck]:
            state.step[truck] = STEPS * loads[truck][-1]
            state.stop[truck] = STEPS * (loads[truck][-1] + 1)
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
            write(loads[truck][-1], Trip(*order, order.pit, tours[truck].type), LOADING)
        else:  # the truck stands, and asks again
            state.minutes[at] = _PAUSE * end
            advance(state, end, True)
            state.step[truck] = at
            state.minutes[at] = layout.rows[trips[load]][1] if loads[truck] else 0.0
            continue
        advance(state, end, True)

    driven = np.array([load for own in loads for load in own], dtype=np.int64)
    schedule = Schedule(np.array(trips, dtype=np.int64)[driven], np.array([*map(len, loads)], dtype=np.int64))
    times = (np.reshape(steps, (1, -1, STEPS))[:, driven] for steps in (state.began, state.minutes, work))
    return Shifts(layout, schedule, *times)
