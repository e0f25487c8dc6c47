"""Time zones, and the nights on which the clocks change.

A log's moments are minutes on one steady clock, so that the time between two loads is always right.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from instances.times import DAY

Floats = NDArray[np.float64]

# Between them, these have the dates and the hours at which nearly all clocks go back.
_CHANGING = (
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York", "America/Mexico_City"),
    *("America/Santiago", "America/Asuncion", "America/Sao_Paulo", "Australia/Sydney", "Africa/Cairo"),
)
_AROUND = 3 * 60  # minutes on each side of a repeated hour, which show how often a truck is loaded
_TOO_SOON = 0.6  # of that usual time
_CROWDED = 1.5  # times the loads of the busiest hours around it


class Zones(NamedTuple):
    """The steady clock is that of the `usual` zone, which is in minutes east of Greenwich."""

    usual: float
    since: Floats
    """The moments at which each of the `offsets` began to hold, in order."""
    offsets: Floats
    source: Literal["stamps", "mine", "loads"] = "stamps"
    """What shows them: the log's own stamps, the mine's `time_zone`, or an hour with too many loads."""

    @property
    def may_be_foreign(self) -> bool:
        """Whether the stamps are in UTC, which says nothing of the clocks at the mine."""
        return self.source == "stamps" and not self.offsets.any()

    def on_clock(self, moments: Floats) -> Floats:
        """What the clocks showed at some moments."""
        return moments + self.offsets[np.searchsorted(self.since[1:], moments, side="right")] - self.usual

    def moments(self, on_clock: Floats) -> Floats:
        """When the clocks first showed some times."""
        ends = self.since[1:] + self.offsets[:-1] - self.usual
        return on_clock - self.offsets[np.searchsorted(ends, on_clock, side="right")] + self.usual

    def repeated(self) -> list[tuple[float, float]]:
        """Each stretch that the clocks showed twice: the time at which it begins, and its minutes."""
        back = np.flatnonzero(np.diff(self.offsets) < 0) + 1
        return [
            (self.since[n] + self.offsets[n] - self.usual, self.offsets[n - 1] - self.offsets[n])
            for n in back
        ]


def of_stamps(usual: float, moments: Floats, offsets: Floats) -> Zones:
    """The zones that some moments were written in."""
    order = np.argsort(moments)
    changes = order[np.diff(offsets[order], prepend=np.inf) != 0]
    return Zones(usual, moments[changes], offsets[changes])


def named(name: str, moments: Floats) -> Zones:
    """The zone of an IANA name, on the days around some moments."""
    days = np.unique(moments[np.isfinite(moments)] // DAY)
    days = np.unique([days - 1, days, days + 1])
    utc = (days[:, None] * DAY + np.arange(0, DAY, 30)).ravel()
    stamps = pd.DatetimeIndex(utc.astype(np.int64).astype("datetime64[m]").astype("datetime64[s]"))
    local = stamps.tz_localize("UTC").tz_convert(name).tz_localize(None)
    offsets = np.asarray((local - stamps) / pd.Timedelta(minutes=1))
    usual = float(np.quantile(offsets, 0.5, method="lower"))
    return of_stamps(usual, utc + usual, offsets)._replace(source="mine")


def from_the_clock(loads: pd.DataFrame, name: str | None, tell: Callable[[float], None]) -> Zones | None:
    """Make the times of `loads`, which name no zone, steady. Their rows are in the order of the file.

    Without the `name` of their zone, an hour is taken to be repeated only if some zone repeats it and the
    log has the loads of two hours in it. `tell` is then called with its start.
    """
    at = loads["loaded_at"].to_numpy()
    if name:
        zones = named(name, at)
        hours = set(zones.repeated())
    else:
        days = np.unique(at // DAY) * DAY
        hours = {own for zone in _CHANGING for own in named(zone, days).repeated()}
    for start, minutes in hours:
        loads["clocks_may_repeat"] |= loads["loaded_at"].between(start, start + 2 * minutes)
    if not name:
        starts = np.array(sorted(own[0] for own in hours if _second_time(loads, *own)[1]))
        if not starts.size:
            return None
        offsets = np.arange(0, -starts.size - 1, -1, dtype=np.float64) * 60
        zones = Zones(0, np.array([-np.inf, *(starts - offsets[1:])]), offsets, "loads")
        for start in starts:
            tell(start)
    moments = pd.Series(zones.moments(at), loads.index)
    for start, minutes in zones.repeated():
        moments[_second_time(loads, start, minutes)[0]] += minutes
    loads["loaded_at"] = moments
    return zones


def _second_time(loads: pd.DataFrame, start: float, minutes: float) -> tuple[pd.Index, bool]:
    """The rows of a repeated hour that belong to its second time, and whether the log itself shows two.

    Where the file has a truck's rows in order, its times step back. Otherwise its loads are taken in turn.
    """
    since = loads["loaded_at"] - start
    near = loads.loc[since.between(-_AROUND, minutes + _AROUND, inclusive="left"), ["truck", "loaded_at"]]
    hour = since[near.index] // minutes
    steps = near.groupby("truck", observed=True)["loaded_at"].diff()[hour != 0]
    if (steps < 0).sum() > (steps > 0).sum():  # the latest loads are at the top
        near = near[::-1]
    is_ordered = not ((steps < 0).any() and (steps > 0).any())
    gaps = near.sort_values("loaded_at").groupby("truck", observed=True)["loaded_at"].diff()
    usual = gaps[hour != 0].dropna().median()
    trucks = near[hour[near.index] == 0].groupby("truck", observed=True)["loaded_at"]
    second = []
    in_order = 0
    for _, times in trucks:
        stepped_back = (times.diff() < 0).cummax()
        if is_ordered and stepped_back.any():
            second += list(times.index[stepped_back])
            in_order += 1
        elif times.sort_values().diff().min() < _TOO_SOON * usual:
            second += list(times.sort_values(kind="stable").index[1::2])
    busiest = hour[hour != 0].value_counts().nlargest(3).mean()
    is_shown = in_order > max(1, trucks.ngroups / 4) or (hour == 0).sum() >= _CROWDED * busiest
    return pd.Index(second, dtype=int), bool(is_shown and second)
