"""The event loop.

A truck's shift is a list of steps. A step takes some minutes, and may need a station: a shovel, a tip or a
charger. The loop does not ask what a step is for,
so a new kind of stop is one more step of a load.

It is one function over flat sequences. So it runs as it stands on lists, where loading numba would take
longer than the work, and compiled on arrays. Both give the same times.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

LOADING, HAULING, TIPPING, RETURNING = range(4)
STEPS = 4
DETOUR, CHARGING = STEPS, STEPS + 1  # in a plan with stops to charge, every load has these two as well
WITH_STOP = (LOADING, HAULING, TIPPING, DETOUR, CHARGING, RETURNING)  # in driving order
NO_STATION = NO_PILE = -1
NO_STAY = 0
_LOOK_AGAIN = 0.5  # a truck that waits for a stockpile or a shovel's move looks again at these minutes


class Steps(NamedTuple):
    """Every truck's steps, one truck after another."""

    station: Any
    minutes: Any
    """The loop adds any pause for a delay."""
    began: Any
    """After any waiting. The loop leaves a step that is never reached as it was."""
    calendar: Any
    """Where its stoppages begin in `Sites.stoppages`."""
    pile: Any
    added_t: Any
    """To that stockpile. Loading takes away."""
    stay: Any
    """For a loading by a shovel that moves."""


class Sites(NamedTuple):
    """The stations, stockpiles, stays and calendars. Those that a mine lacks are empty, and cost no time."""

    first_bay: Any
    """Station s has the bays first_bay[s]:first_bay[s + 1]."""
    free_at: Any
    """For each bay."""
    stock: Any
    """The tonnes on each stockpile."""
    to_load: Any
    """For each stay. A shovel's stays are numbered in order, and one with no loads comes before its first."""
    move: Any
    """The minutes that its shovel then walks."""
    ended: Any
    """The minute at which the last of it was loaded."""
    stoppages: Any
    """The minutes at which each begins and ends, in order. One at infinity closes each calendar."""
    passed: Any
    """At the place where a calendar begins, how much of it lies in the past."""


class Trucks(NamedTuple):
    """Where each truck is in its steps, and which moves next."""

    step: Any
    stop: Any
    """The step after its last."""
    due: Any
    """A tournament tree of the minutes at which trucks reach their next steps. Its root is at 1."""
    first: Any
    """The truck that wins at each place in that tree."""


def lined_up(step: Any, stop: Any, ready: Any) -> Trucks:
    """Trucks that take their first steps at the minutes `ready`."""
    leaves = 1 << max(len(step) - 1, 0).bit_length()
    due = np.full(2 * leaves, np.inf)
    due[leaves : leaves + len(step)] = ready
    first = np.arange(-leaves, leaves)
    while leaves := leaves // 2:
        left = np.arange(2 * leaves, 4 * leaves, 2)
        winner = left + (due[left + 1] < due[left])
        due[left // 2] = due[winner]
        first[left // 2] = first[winner]
    return Trucks(step, stop, due, first)


def advance(steps: Steps, sites: Sites, trucks: Trucks, end: float, once: bool) -> None:
    """Play until minute `end`, or with `once` only the next step. A tie goes to the earlier truck."""
    station, minutes, began, calendar, pile, added_t, stay = steps
    first_bay, free_at, stock, to_load, move, ended, stoppages, passed = sites
    step, stop, due, first = trucks
    has_piles = len(stock) > 0
    has_moves = len(to_load) > 0
    while due[1] <= end:
        now = clock = due[1]
        truck = first[1]
        at = step[truck]
        last = stop[truck]
        bay = NO_STATION
        if at == last:
            now = np.inf
        elif (has_piles and pile[at] != NO_PILE and stock[pile[at]] + added_t[at] < -1e-6) or (
            has_moves and stay[at] != NO_STAY and to_load[stay[at] - 1] > 0
        ):
            now = (now // _LOOK_AGAIN + 1) * _LOOK_AGAIN
            last = at
        elif station[at] != NO_STATION:
            bay = first_bay[station[at]]
            for other in range(bay + 1, first_bay[station[at] + 1]):
                bay += (other - bay) * (free_at[other] < free_at[bay])
            now = max(now, free_at[bay])
        while at < last:
            began[at] = now
            if has_piles and pile[at] != NO_PILE:
                stock[pile[at]] += added_t[at]
            if len(stoppages):
                pause = calendar[at] + passed[calendar[at]]
                while now + minutes[at] > stoppages[pause]:
                    minutes[at] += max(stoppages[pause + 1] - max(stoppages[pause], now), 0.0)
                    passed[calendar[at]] += 2 * (stoppages[pause + 1] <= clock)
                    pause += 2
            now += minutes[at]
            if bay != NO_STATION:
                free_at[bay] = now
                if has_moves and stay[at] != NO_STAY:
                    to_load[stay[at]] -= 1
                    if not to_load[stay[at]]:
                        ended[stay[at]] = now
                        free_at[bay] += move[stay[at]]
                bay = NO_STATION
            at += 1
            if once or at == last or station[at] != NO_STATION or (has_piles and pile[at] != NO_PILE):
                break
        step[truck] = at

        place = len(due) // 2 + truck
        due[place] = now
        while place > 1:  # written without branches, which the processor could not predict
            rival = place ^ 1
            truck += (first[rival] - truck) * ((due[rival] < now) | ((due[rival] == now) & (rival < place)))
            now = min(now, due[rival])
            place >>= 1
            due[place] = now
            first[place] = truck
        if once:
            return


@cache
def compiled() -> Callable[[Steps, Sites, Trucks, float, bool], None]:
    """`advance` for arrays. Its first call loads it from numba's cache, or compiles it."""
    from models.compiling import kernel

    return kernel(advance)
