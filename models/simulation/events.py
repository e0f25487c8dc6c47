"""The event loop.

A truck's shift is a list of steps, four for each load. A step takes some minutes, and may need a station: a
shovel or a tip. The loop is one function over flat sequences. So it runs as it stands on lists, where loading
numba would take longer than the work, and compiled on arrays. Both give the same times.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

LOADING, HAULING, TIPPING, RETURNING = range(4)
STEPS = 4
NO_STATION = NO_PILE = -1
_LOOK_AGAIN = 0.5  # minutes after which a truck at an empty stockpile looks again


class State(NamedTuple):
    """A shift in progress. Every field is a list, or every field an array."""

    station: Any
    """For each step."""
    minutes: Any
    """For each step. The loop adds any pause for a delay."""
    began: Any
    """For each step, after any waiting. The loop leaves a step that is never reached as it was."""
    step: Any
    """Each truck's next step."""
    stop: Any
    """The step after each truck's last."""
    first_bay: Any
    """Station s has the bays first_bay[s]:first_bay[s + 1]."""
    free_at: Any
    """For each bay."""
    due: Any
    """With `trucks`, a binary heap of the minutes at which trucks reach their next steps."""
    trucks: Any
    stock: Any
    """The tonnes on each stockpile. With none, the next two are not used."""
    pile: Any
    """For each step."""
    payload: Any
    """For each load."""
    calendar: Any
    """For each step, where its stoppages begin in the next. With no delays, neither is used."""
    stoppages: Any
    """The minutes at which each begins and ends, in order. Infinity closes each calendar."""


def advance(state: State, end: float, once: bool) -> None:
    """Play until minute `end`, or with `once` only the next step. A tie goes to the earlier truck."""
    station, minutes, began, step, stop, first_bay, free_at, due, trucks, stock, pile, payload = state[:12]
    calendar, stoppages = state[12:]
    count = len(due)
    while count and due[0] <= end:
        now = due[0]
        truck = trucks[0]
        at = step[truck]
        last = stop[truck]
        bay = NO_STATION
        if at == last:
            now = np.inf
        elif (
            len(stock)
            and at % STEPS == LOADING
            and pile[at] != NO_PILE
            and stock[pile[at]] < payload[at // STEPS] - 1e-6
        ):
            now += _LOOK_AGAIN
            last = at
        elif station[at] != NO_STATION:
            bay = first_bay[station[at]]
            for other in range(bay + 1, first_bay[station[at] + 1]):
                if free_at[other] < free_at[bay]:
                    bay = other
            if free_at[bay] > now:
                now = free_at[bay]
        while at < last:
            began[at] = now
            if len(stock) and pile[at] != NO_PILE:
                stock[pile[at]] += payload[at // STEPS] * (1 if at % STEPS == TIPPING else -1)
            if len(stoppages):
                pause = calendar[at]
                while now + minutes[at] > stoppages[pause]:
                    minutes[at] += max(stoppages[pause + 1] - max(stoppages[pause], now), 0.0)
                    pause += 2
            now += minutes[at]
            if bay != NO_STATION:
                free_at[bay] = now
                bay = NO_STATION
            at += 1
            if once or at == last or station[at] != NO_STATION or (len(stock) and pile[at] != NO_PILE):
                break
        step[truck] = at

        place, child = 0, 1
        while child < count:
            right = child + 1
            if right < count and (
                due[right] < due[child] or (due[right] == due[child] and trucks[right] < trucks[child])
            ):
                child = right
            if now < due[child] or (now == due[child] and truck < trucks[child]):
                break
            due[place] = due[child]
            trucks[place] = trucks[child]
            place = child
            child = 2 * child + 1
        due[place], trucks[place] = now, truck
        if once:
            return


@cache
def compiled() -> Callable[[State, float, bool], None]:
    """`advance` for arrays, loaded from numba's cache or compiled."""
    from models.compiling import kernel

    loop = kernel(advance)
    whole = np.zeros(0, dtype=np.int64)
    real = np.zeros(0)
    loop(
        State(whole, real, real, whole, whole, whole, real, real, whole, real, whole, real, whole, real),
        0.0,
        False,
    )
    return loop
