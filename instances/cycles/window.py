"""Which loads of a log belong to the shift that a plan is for, and the minute of each in that shift."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from instances.clock import minute_at, span
from instances.errors import InputError, suggestion
from instances.files.logs.log import Log
from instances.mine import Instance
from instances.record import likeness
from instances.times import DAY, spell

_EARLY = 30  # minutes before a shift in which a load may still be its own
_LATE = 60  # and after it
_MOSTLY = 0.9
_MOST_LISTED = 12


class Window(NamedTuple):
    """One shift of a log, on the clock of a mine."""

    shift: str
    start: str
    """The time of day at which it began."""
    minutes: "pd.Series[float]"
    """By row, the minute of the shift at which each of its loads is stamped."""
    notes: list[str]


def shift_starts(log: Log, mine: Instance) -> list[float]:
    """The minutes of the day at which to cut a log that names no shifts, if it is longer than the mine's."""
    at = log.loads["loaded_at"]
    length = mine.shift_minutes or DAY
    if log.has("shift") or not log.dated or at.max() - at.min() <= length + _EARLY + _LATE:
        return []
    start = minute_at("00:00", mine.shift_start)
    return [(start + later) % DAY for later in np.arange(0, DAY - _LATE, length)]


def refuse_other_clocks(log: Log, mine: Instance, zone: str | None) -> None:
    """Raise unless the log's times can be compared with the mine's."""
    if (mine.shift_minutes or 0) > DAY:
        raise InputError(f"{mine.name}: its shift is longer than 24 hours, and no shift of a log can be")
    if log.zones and log.zones.source == "stamps" and not zone:
        raise InputError(
            f"{log.place}: its times name a time zone, but the mine names none, so they cannot be compared "
            "with the times of its shift. Give the mine's time zone, as in --time-zone Australia/Perth"
        )


def choose(log: Log, mine: Instance, wanted: str | None) -> Window:
    """The shift that is `wanted`, or else the only one that lies in the hours of the mine's."""
    by_shift = log.loads["loaded_at"].groupby(log.loads["shift"], observed=True)
    shifts = {str(name): by_shift.get_group(name) for name in by_shift.min().sort_values().index}
    if wanted is not None:
        named = {name: at for name, at in shifts.items() if likeness(name) == likeness(wanted)}
        if not named:
            hint = suggestion(wanted, shifts) or "; choose one of these"
            raise InputError(f"{log.place}: there is no shift {wanted!r}{hint}", *_listing(log, shifts))
        shifts = named
    windows = [_window(log, mine, name, at, mine.shift_start) for name, at in shifts.items()]
    fitting = [own for own in windows if _fits(own, shifts[own.shift], mine)]
    if not fitting and mine.shift_start == "00:00" and not mine.delays:
        windows = [_from_first_load(log, mine, name, at) for name, at in shifts.items()]
        fitting = [own for own in windows if _fits(own, shifts[own.shift], mine)]
    hours = span(mine.shift_start, mine.shift_minutes or 0)
    if not fitting:
        raise InputError(
            f"{log.place}: the plan is for {hours}, but the loads are from other hours. If the mine's hours "
            "are wrong, correct them, as in --set shift_start=07:00",
            *_listing(log, shifts),
        )
    if len(fitting) > 1:
        raise InputError(
            f"{log.place}: the plan could be for any of {len(fitting):,} shifts; choose one with --shift",
            *_listing(log, {own.shift: shifts[own.shift] for own in fitting}),
        )
    return fitting[0]


def _fits(window: Window, at: "pd.Series[float]", mine: Instance) -> bool:
    """Most of its loads lie in the mine's shift, or it is longer and they fill that from end to end."""
    filled = window.minutes.max() - window.minutes.min()
    return bool(len(window.minutes) >= _MOSTLY * len(at) or filled >= _MOSTLY * (mine.shift_minutes or 0))


def _from_first_load(log: Log, mine: Instance, name: str, at: "pd.Series[float]") -> Window:
    start = spell(log.on_clock(at).min() // 30 * 30)
    window = _window(log, mine, name, at, start)
    window.notes.append(f"The mine gives no shift_start, so the shift is taken to have begun at {start}.")
    return window


def _window(log: Log, mine: Instance, name: str, at: "pd.Series[float]", start: str) -> Window:
    """Of the days on which the mine's shift could have been, that with the most of these loads."""
    length = mine.shift_minutes or 0
    clock = log.on_clock(at)
    since = (clock - minute_at("00:00", start) + _EARLY) % DAY - _EARLY
    minutes = since
    if log.dated or length > DAY - _EARLY:
        days = (clock - since).round()
        began = (since <= length).groupby(days).sum().idxmax()
        minutes = at - float(log.zones.moments(np.array(began)) if log.zones else np.array(began))
    if minutes.between(-_EARLY, length + _LATE).all():
        return Window(name, start, minutes, [])
    inside = minutes[minutes.between(0, length)]
    note = (
        f"{len(at) - len(inside):,} loads of this shift lie outside {span(start, length)}, and are left out."
    )
    return Window(name, start, inside, [note])


def _listing(log: Log, shifts: dict[str, "pd.Series[float]"]) -> list[str]:
    lines = [
        f"  {name}: {log.spell(at.min())} to {log.spell(at.max(), dated=False)}, {len(at):,} loads"
        for name, at in list(shifts.items())[-_MOST_LISTED:]
    ]
    earlier = [f"  ... {len(shifts) - len(lines):,} earlier shifts, and then:"]
    return earlier + lines if len(shifts) > len(lines) else lines
