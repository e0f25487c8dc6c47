"""The clock of a shift: times of day, and the stretches in which something is stopped.

The checker, the simulator and the reports work from these. The solvers' form does its own arithmetic.
"""

import math
from collections.abc import Iterator, Sequence

from instances.items import Delay, Items
from instances.times import DAY, spell

_MOST_HOURS = 48

Stoppage = tuple[float, float]
"""The minutes of the shift at which it begins and ends."""


def hour_marks(shift_minutes: float) -> list[float]:
    """The minute at which each hour begins. A very long shift is cut into fewer, longer parts."""
    length = max(60.0, shift_minutes / _MOST_HOURS)
    return [length * hour for hour in range(math.ceil(shift_minutes / length - 1e-9))]


def _minute_of_day(time: str) -> int:
    hours, minutes = time.split(":")
    return 60 * int(hours) + int(minutes)


def minute_at(shift_start: str, time: str) -> int:
    """How far into the shift a time of day first comes."""
    return (_minute_of_day(time) - _minute_of_day(shift_start)) % DAY


def time_at(shift_start: str, minute: float) -> str:
    """The time of day, so far into the shift."""
    return spell(_minute_of_day(shift_start) + round(minute))


def span(start: str, minutes: float) -> str:
    """`22:00–06:00`."""
    return f"{start}–{time_at(start, minutes)}"


def shift_end(mine: Items) -> str:
    """The time of day at which the shift ends."""
    return time_at(mine.shift_start, mine.shift_minutes or 0)


def falls_in(mine: Items, delay: Delay) -> bool:
    """Whether a delay begins within the shift."""
    return minute_at(mine.shift_start, delay.start) < (mine.shift_minutes or 0)


def stoppages(mine: Items, *names: str) -> list[Stoppage]:
    """When any of these is stopped, in order. Overlaps are joined. With no names, when everything is."""
    own = (delay for delay in mine.delays if delay.stops is None or not set(names).isdisjoint(delay.stops))
    joined: list[Stoppage] = []
    for begins, ends in sorted(stoppage_of(mine, delay) for delay in own):
        if joined and begins <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], ends)
        elif begins < ends:
            joined.append((begins, ends))
    return joined


def stoppage_of(mine: Items, delay: Delay) -> Stoppage:
    """A delay, as far as it lies within the shift."""
    begins = minute_at(mine.shift_start, delay.start)
    return begins, min(begins + delay.minutes, mine.shift_minutes or 0)


def open_minutes(mine: Items, *names: str) -> float:
    """The minutes of the shift in which none of these is stopped."""
    lost = math.fsum(ends - begins for begins, ends in stoppages(mine, *names))
    return (mine.shift_minutes or math.inf) - lost


def shovel_names(mine: Items, shovel: str) -> tuple[str, ...]:
    """A delay stops a shovel by its own name, or by that of any pit at which it stands."""
    return shovel, *(pit.name for pit in mine.pits if mine.delays and pit.shovel == shovel)


def finish(stopped: Sequence[Stoppage], minute: float, work: float) -> float:
    """When work that begins at a minute is done, if it pauses for these stoppages."""
    for begins, ends in stopped:
        if minute < ends and minute + work > begins:
            work -= max(begins - minute, 0)
            minute = ends
    return minute + work


def worked(stopped: Sequence[Stoppage], minute: float) -> float:
    """The minutes up to this one that lie in none of these stoppages."""
    return minute - sum(min(ends, minute) - begins for begins, ends in stopped if begins < minute)


def idle_delays(mine: Items) -> Iterator[str]:
    """A warning for each delay that takes no time from anything."""
    timed = {kind.name for kind in mine.fleet} | {c.name for c in mine.crushers if c.dump_minutes}
    timed |= {name for kind in mine.fleet for name in kind.unit_numbers or ()}
    timed |= {charger.name for charger in mine.chargers}
    faces = [*mine.pits, *(shovel.face(pit) for shovel in mine.shovels for pit in mine.pits_for(shovel))]
    for pit in (pit for pit in faces if pit.load_rate_tph or pit.load_minutes):
        timed |= {pit.name, pit.shovel_name}
    for delay in mine.delays:
        if not delay.minutes or delay.stops == ():
            why = "its list of what it stops is empty" if delay.minutes else "it lasts 0 minutes"
            yield f"The delay {delay.name} at {delay.start} stops nothing: {why}."
        elif delay.stops and timed.isdisjoint(delay.stops):
            yield (
                f"The delay {delay.name} at {delay.start} stops nothing without queues: loading or tipping "
                f"takes no time at {', '.join(delay.stops)}. Only the simulator and --queues allow for it."
            )
