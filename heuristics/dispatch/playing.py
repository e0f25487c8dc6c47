"""A simulated shift in which the dispatcher gives the loads. It is told of each event as it happens."""

import math
from collections import defaultdict

import numpy as np

from heuristics.dispatch.batteries import ChargeOrder
from heuristics.dispatch.dispatcher import Dispatcher, Order, refuse_moves
from instances.plan import Plan
from instances.terms import TOLERANCE
from models.simulation.events import (
    CHARGING,
    DETOUR,
    HAULING,
    LOADING,
    NO_PILE,
    NO_STATION,
    NO_STAY,
    RETURNING,
    STEPS,
    TIPPING,
    WITH_STOP,
    Sites,
    Steps,
    Trucks,
    advance,
    lined_up,
)
from models.simulation.layout import MAX_LOADS, Layout, Schedule, Stop, Trip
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
    order = WITH_STOP if layout.instance.chargers else range(STEPS)
    width = len(order)
    steps = Steps([], [], [], [], [], [], [])
    opening = layout.sites(count, np.zeros(0, dtype=np.int64))
    sites = Sites(*(own.tolist() for own in opening))._replace(stoppages=layout.stoppages)
    stop = width * np.arange(1, count + 1)  # each begins at the last step of a load that is not its own
    trucks = Trucks(*(own.tolist() for own in lined_up(stop - 1, stop, 0.0)))
    idle = layout.calendar()  # a truck with no load yet pauses only when everything does
    work: list[float] = []
    trips: list[int] = []
    factors: list[list[float]] = []
    loads: list[list[int]] = [[] for _ in tours]
    charges: dict[int, Stop] = {}
    standing = defaultdict[int, float](float)  # what a load's stop adds to it

    def write(load: int, trip: Trip, first: int) -> None:
        """Set a load's steps from `first` on."""
        trips[load] = layout.number(trip)
        line = layout.lines[trips[load]]
        for step in range(first, STEPS):
            at = width * load + order.index(step)
            stands = line.standing + standing[load] if step == RETURNING else 0.0
            steps.minutes[at] = work[at] = line.minutes[step] * factors[load][step] + stands
            steps.station[at] = line.station[step]
            steps.pile[at] = line.pile[step]
            steps.added_t[at] = line.added_t[step]
            steps.calendar[at] = line.calendar[step]

    def write_stop(load: int, charge: Stop) -> None:
        charges[load] = charge
        stops = layout.stops(1, {0: charge})
        standing[load] = stops.standing.item()
        at = width * load + order.index(DETOUR)
        steps.minutes[at : at + 2] = work[at : at + 2] = stops.minutes[0].tolist()
        steps.station[at : at + 2] = stops.station[0].tolist()
        steps.calendar[at : at + 2] = stops.calendar[0].tolist()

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
            column.extend([value] * width)
        work.extend([0.0] * width)
        return len(trips) - 1

    def ask(name: str, load: int, now: float) -> Order | ChargeOrder | None:
        if load in charges:
            dispatcher.charged(name, now)
        return dispatcher.order(name, now) if len(trips) < MAX_LOADS else None

    for _ in tours:
        blank()
    while (now := trucks.due[1]) <= end:
        truck = trucks.first[1]
        name, kind, _ = tours[truck]
        at = trucks.step[truck]
        load, place = divmod(at, width)
        step = order[place]
        if at == trucks.stop[truck]:
            trucks.step[truck] = width * loads[truck][-1]
            trucks.stop[truck] = width * (loads[truck][-1] + 1)
            dispatcher.arrived(name, now)
        elif step in (LOADING, DETOUR, CHARGING):  # before loading, it has waited at an empty stockpile
            pass
        elif step == HAULING:
            write(
                load, layout.trips[trips[load]]._replace(crusher=dispatcher.loaded(name, now).crusher), step
            )
        elif step == TIPPING:
            dispatcher.arrived(name, now)
        elif isinstance(given := ask(name, load, now), ChargeOrder):
            write_stop(load, Stop(name, kind, *given))
            trucks.step[truck] = width * load + order.index(DETOUR)
        elif given:
            if loads[truck]:
                write(load, layout.trips[trips[load]]._replace(next_pit=given.pit), step)
            loads[truck].append(blank())
            write(loads[truck][-1], layout.trip(name, kind, *given, given.pit), LOADING)
        else:  # the truck stands, and asks again
            steps.minutes[at] = _PAUSE * end
            play_step()
            trucks.step[truck] = at
            steps.minutes[at] = layout.lines[trips[load]].standing if loads[truck] else 0.0
            continue
        play_step()

    driven = [load for own in loads for load in own]
    stops = {place: charges[load] for place, load in enumerate(driven) if load in charges}
    schedule = Schedule(
        np.array(trips, dtype=np.int64)[driven],
        np.array([*map(len, loads)], dtype=np.int64),
        stops=layout.stops(len(driven), stops) if width > STEPS else None,
    )
    by_load = (np.reshape(own, (1, -1, width))[:, driven] for own in (steps.began, steps.minutes, work))
    return Shifts(layout, schedule, *(own[..., np.argsort(order)] for own in by_load))
