"""What every shift of a log did, and where its trucks and shovels lost time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from instances.cycles import pairing
from instances.errors import InputError
from instances.files.logs import cleaning, dates, shifts
from instances.files.logs.cleaning import LEGS
from instances.files.logs.log import Log
from instances.times import DAY

_STEPS = ("at_shovel", "loading_from", "loaded_at", "at_tip", "tipping_from", "tipped_at")
_BY_SHIFT = ["shift", "truck", "truck_type", "pit", "crusher", "previous_crusher", "tonnes", "queue_time"]
_BY_SHIFT += ["empty_distance", "empty_time", "loading_from", "loaded_at", "tipped_at"]
STOOD = 90  # minutes without a load, which is longer than a meal break or a blast
_UNUSUAL = 3  # times a shovel's usual pause
_REGULAR = 10  # loads in a shift
_ALIKE = {  # a bad figure is estimated from loads that are alike in these
    "tonnes": ["truck_type"],
    "load_time": ["machine"],
    "dump_time": ["crusher"],
    "loaded_time": LEGS["loaded"],
    "empty_time": LEGS["empty"],
    "empty_distance": LEGS["empty"],
}


class ShiftFigures(NamedTuple):
    """One shift. A figure that the log cannot give is None."""

    shift: str
    start: str
    trucks: int
    loads: int
    tonnes: float | None
    empty_km: float | None
    queue_hours: float | None
    idle_hours: float | None
    """Of the shovels, between each one's first load and its last."""
    saved_empty_km: float | None
    saved_hours: float | None


class SiteFigures(NamedTuple):
    """One shovel or tip in one shift."""

    shift: str
    kind: str
    name: str
    loads: int
    tonnes: float | None
    queue_hours: float | None
    idle_hours: float | None
    stood_hours: float | None
    """In which a shovel loaded nothing for 90 minutes or more at a stretch."""


def mend(log: Log, starts: Sequence[float]) -> None:
    """Give each load its shift, and mend it. `starts` are the minutes of the day at which shifts begin."""
    _label(log, starts)
    cleaning.mend_rows(log)
    cleaning.screen_figures(log)


def measure(
    log: Log, late: float, progress: Callable[[str], None]
) -> tuple[list[ShiftFigures], list[SiteFigures]]:
    """Sum each shift of a log that has been mended."""
    loads = log.loads
    loads["machine"] = loads["shovel" if log.has("shovel") else "pit"]
    can_pair = all(
        log.has(role) for role in ("pit", "crusher", "empty_distance", "empty_time", "loaded_time")
    )
    roads = pairing.roads_of(loads)
    _complete(log)
    sites = _sites(log)
    idle = sites.groupby("shift", observed=True)["idle_hours"].sum(min_count=1)
    by_shift = loads[_BY_SHIFT].groupby("shift", observed=True)
    order = by_shift["loaded_at"].min().sort_values() if log.dated else by_shift["loaded_at"].min()
    rows = []
    for number, (name, first) in enumerate(order.items(), 1):
        progress(f"Pairing shift {number:,} of {len(order):,}")
        own = by_shift.get_group(name)
        sums = own[["tonnes", "empty_distance", "queue_time"]].sum(min_count=1) / [1, 1, 60]
        saved = pairing.saved(own.sort_values("loading_from"), roads, late) if can_pair else (np.nan, np.nan)
        figures = map(_known, (*sums, idle.get(str(name), np.nan), *saved))
        rows.append(ShiftFigures(str(name), log.spell(first), own["truck"].nunique(), len(own), *figures))
    return rows, [
        SiteFigures(str(shift), kind, str(name), count, *map(_known, figures))
        for shift, kind, name, count, *figures in sites.itertuples(index=False)
    ]


def _known(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 2) + 0.0


def _label(log: Log, starts: Sequence[float]) -> None:
    at = log.loads["loaded_at"]
    if not starts and (log.has("shift") or not log.dated or at.max() - at.min() <= shifts.LONGEST):
        shifts.label(log, None)
        return
    if not log.dated:
        raise InputError(f"{log.place}: the log has no dates, so --shifts cannot cut it")
    if starts:
        log.refuse_utc("--shifts", "--time-zone Australia/Perth")
    else:
        log.notice("there is no shift column, so each day is one shift; --shifts 07:00,19:00 cuts others")
    at = log.on_clock(at)
    began = at - np.min([(at - start) % DAY for start in starts or [log.day_starts or 0]], axis=0)
    began = began.round()
    names = {own: dates.spell(own) for own in began.dropna().unique()}
    log.loads["shift"] = began.map(names).astype("category")


def _complete(log: Log) -> None:
    """Estimate the bad figures, and work out when each loading began and each tipping ended."""
    loads = log.loads
    for role, alike in _ALIKE.items():
        usual = loads.groupby(alike, observed=True)[role].transform("median")
        loads[role] = loads[role].fillna(usual)
        if role not in cleaning.EMPTY and log.has(role):
            loads[role] = loads[role].fillna(loads[role].median())
    loads["tip_queue"] = loads["tip_queue"].where(loads["tip_queue"].between(0, loads["queue_time"]))
    at_shovel = loads["queue_time"] - loads["tip_queue"].fillna(0)
    steps = [at_shovel, loads["load_time"], loads["loaded_time"], loads["tip_queue"], loads["dump_time"]]
    after = np.nan_to_num(np.array([np.zeros(len(loads)), *steps])).cumsum(axis=0)
    began = loads["loaded_at"] - after[_STEPS.index(log.stamp)]
    loads["shovel_queue"] = at_shovel
    loads["loading_from"] = began + after[_STEPS.index("loading_from")]
    loads["loading_to"] = began + after[_STEPS.index("loaded_at")]
    loads["tipped_at"] = began + after[-1]


def _stood_hours(log: Log) -> "pd.Series[float]":
    """By shift and shovel. The loads are in order of time.

    Before a shovel's first load and after its last, it stood only if it is one of the shift's regular ones.
    A face that is named in place of a shovel may just have been finished.
    """
    keys = [log.loads["shift"], log.loads["machine"]]
    times = log.loads["loaded_at"].groupby(keys, observed=True)
    pauses = times.diff()
    usual = pauses.groupby(keys, observed=True).transform("median")
    is_long = (pauses >= STOOD) & (pauses > _UNUSUAL * usual)
    minutes = pauses.where(is_long, 0).groupby(keys, observed=True).sum()
    for end in ("min", "max") if log.has("shovel") else ():
        own = times.agg(end)
        edge = (own - own.groupby(level="shift", observed=True).transform(end)).abs()
        minutes += edge.where((edge >= STOOD) & (times.size() >= _REGULAR), 0)
    return minutes / 60


def _sites(log: Log) -> pd.DataFrame:
    loads = log.loads
    ordered = loads[["shift", "machine", "loading_from", "loading_to"]].sort_values("loading_from")
    at_shovel = [ordered["shift"], ordered["machine"]]
    busy_until = ordered["loading_to"].groupby(at_shovel, observed=True).cummax()
    pause = (ordered["loading_from"] - busy_until.groupby(at_shovel, observed=True).shift()).clip(lower=0)
    loads["pause"] = pause.fillna(0) if log.has("load_time") else np.nan
    frames = []
    for kind, site, queue in (("shovel", "machine", "shovel_queue"), ("tip", "crusher", "tip_queue")):
        if not (log.has("crusher") if kind == "tip" else log.has("shovel") or log.has("pit")):
            continue
        groups = loads.groupby(["shift", site], observed=True)
        sums = groups[["tonnes", queue, "pause"]].sum(min_count=1) / [1, 60, 60]
        sums.columns = pd.Index(["tonnes", "queue_hours", "idle_hours"])
        if kind == "shovel":
            sums["stood_hours"] = _stood_hours(log)
        else:
            sums["idle_hours"] = sums["stood_hours"] = np.nan
        frames.append(
            sums.assign(kind=kind, loads=groups.size()).rename_axis(["shift", "name"]).reset_index()
        )
    return pd.concat([frame.astype({"name": object}) for frame in frames])[list(SiteFigures._fields)]
