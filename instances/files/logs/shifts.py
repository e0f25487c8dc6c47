"""Which shift each load belongs to, which one is wanted, and how long it was."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from instances.errors import InputError, suggestion
from instances.files.logs.log import Log
from instances.record import likeness
from instances.times import DAY

LONGEST = DAY
_PAUSE = 6 * 60  # minutes without a load, after which a name such as "Night" means another shift
_LONGEST_WITH_A_PAUSE = 16 * 60
_STRAY = 0.05  # the share of a shift's loads that may have a wrong date
_MOST_LISTED = 20
_LONGEST_PERIOD = 12 * 60  # shifts that begin further apart than this have idle hours between them
_LEAST_FILLED = 0.6  # the share of a shift over which its loads are spread


class Shift(NamedTuple):
    """The shift to import."""

    name: str
    minutes: float
    is_inferred: bool
    """Whether its length comes from the times of the loads."""
    start: float | None = None
    """The moment at which it began, if that was given."""


def label(log: Log, window: tuple[float, float] | None) -> None:
    """Give every load that can have one the name of just one shift."""
    loads = log.loads
    if not log.dated:
        if window:
            raise InputError(f"{log.place}: the log has no dates, so --from and --to cannot cut it")
        _date_by_shift(log)
    at = loads["loaded_at"]
    if window or not log.has("shift"):
        start, end = window or _whole(log)
        names = np.array(["before", log.spell(start), "after", None], dtype=object)
        part = np.where(at.isna(), 3 if window else 1, np.searchsorted([start, end], at, side="right"))
        loads["shift"] = pd.Categorical(names[part])
        return
    _part_repeated_names(log)
    blank = loads["shift"].isna() & loads["loaded_at"].notna()
    if blank.any():
        loads.loc[blank, "shift"] = nearest(loads, blank, "shift", [])
        log.problems.add("shift blank", "from the time", loads.index[blank])


def nearest(loads: pd.DataFrame, wanted: "pd.Series[bool]", role: str, alike: list[str]) -> "pd.Series[str]":
    """For each wanted load, `role` of the load nearest in time that has one, and is `alike` otherwise."""
    keys = ["loaded_at", *alike]
    known = loads.dropna(subset=[role, *keys])[[*keys, role]].sort_values([*keys, role])
    asked = loads.loc[wanted, keys].dropna().sort_values("loaded_at")
    found = pd.merge_asof(asked, known, on="loaded_at", by=alike or None, direction="nearest")
    return found[role].set_axis(asked.index).reindex(loads.index[wanted])


def choose(log: Log, wanted: str | None, window: tuple[float, float] | None, minutes: float | None) -> Shift:
    """The shift that is asked for, or the only one. Otherwise the error lists them."""
    spans = log.loads.groupby("shift", observed=True).agg(
        first=("loaded_at", "min"),
        last=("loaded_at", "max"),
        loads=("pit", "size"),
        trucks=("truck", "nunique"),
    )
    spans = spans.dropna().sort_values("first")
    names = [str(name) for name in spans.index if name not in ("before", "after") or wanted]
    if window:
        if not names:
            raise InputError(f"{log.place}: no load lies between --from and --to; {_extent(log)}")
        return Shift(names[0], minutes or window[1] - window[0], False, window[0])
    found = names if wanted is None else [n for n in names if likeness(n) == likeness(wanted)]
    if len(found) != 1:
        problem = f"the log has {len(names):,} shifts; choose one with --shift"
        if wanted is not None:
            problem = f"there is no shift {wanted!r}" + (suggestion(wanted, names) or "; choose one of these")
        raise InputError(f"{log.place}: {problem}", *_listing(log, spans))
    span = float((spans["last"] - spans["first"])[found[0]])
    if minutes and minutes < _LEAST_FILLED * span:
        raise InputError(
            f"shift_minutes: is {minutes:g}, but the loads of this shift span {span:.0f} minutes"
        )
    if minutes:
        return Shift(found[0], minutes, False)
    period = 60 * round(spans["first"].diff().median() / 60) if len(spans) > 1 else 0
    usual = max(span, (spans["last"] - spans["first"]).median())
    fits = span <= period <= min(usual / _LEAST_FILLED, _LONGEST_PERIOD)
    return Shift(found[0], period if fits else 60 * max(1, math.ceil(span / 60)), True)


def _listing(log: Log, spans: pd.DataFrame) -> list[str]:
    lines = [
        f"  {name}: {log.spell(first)} to {log.spell(last, dated=False)}, {loads:,} rows, {trucks:,} trucks"
        for name, first, last, loads, trucks in spans.itertuples()
    ]
    if len(lines) > 2 * _MOST_LISTED:
        lines[_MOST_LISTED:-_MOST_LISTED] = [f"  ... and {len(lines) - 2 * _MOST_LISTED:,} more, then:"]
    return lines


def _extent(log: Log) -> str:
    at = log.loads["loaded_at"]
    return f"its loads run from {log.spell(at.min())} to {log.spell(at.max())}"


def _whole(log: Log) -> tuple[float, float]:
    """A log with no shift column is one shift, if it is short enough."""
    start = log.loads["loaded_at"].min()
    end = log.loads["loaded_at"].max()
    if end - start > LONGEST:
        raise InputError(
            f"{log.place}: the log has no shift column, and {_extent(log)}; cut a shift with --from and --to"
        )
    if end - start > _LONGEST_WITH_A_PAUSE:
        log.notice(
            f"its {(end - start) / 60:.0f} hours are taken as one shift; --from and --to cut a shorter"
        )
    return start, math.inf


def _date_by_shift(log: Log) -> None:
    """With times of day alone, a shift begins after its longest pause, and each is given days of its own."""
    loads = log.loads
    for number, (_, own) in enumerate(loads["loaded_at"].groupby(loads["shift"].cat.codes)):
        if (times := np.unique(own.dropna())).size:
            start = times[np.diff(times, prepend=times[-1] - DAY).argmax()]
            loads.loc[own.index, "loaded_at"] = own + DAY * (2 * number + (own < start))


def _part_repeated_names(log: Log) -> None:
    """A name that comes again after a pause, as "Night" does, is put after each shift's date."""
    loads = log.loads
    timed = loads[["shift", "loaded_at"]].dropna().sort_values(["shift", "loaded_at"])
    name = timed["shift"]
    at = timed["loaded_at"]
    run = ((at.diff() > _PAUSE) | (name != name.shift())).cumsum()
    by_name = at.groupby(name, observed=True)
    stray = (at - by_name.transform("median")).abs() > 2 * DAY
    stray &= stray.groupby(name, observed=True).transform("sum") <= np.ceil(
        _STRAY * by_name.transform("size")
    )
    loads.loc[timed.index[stray], "loaded_at"] = np.nan
    runs = (
        timed[~stray]
        .groupby(run[~stray])
        .agg(name=("shift", "first"), first=("loaded_at", "min"), last=("loaded_at", "max"))
    )
    alike = runs.groupby("name", observed=True)
    repeats = alike["last"].transform("max") - alike["first"].transform("min") > _LONGEST_WITH_A_PAUSE
    if (repeats := repeats & runs["name"].duplicated(keep=False)).any():
        days, hours = (
            runs["first"].map(log.spell).str[:size] + " " + runs["name"].astype(str) for size in (10, 16)
        )
        dated = days.mask(days.duplicated(keep=False), hours).where(repeats, runs["name"].astype(str))
        once = loads["shift"].astype(object).mask(loads["shift"].isin(runs.loc[repeats, "name"]))
        loads["shift"] = run.map(dated).reindex(loads.index).fillna(once).astype("category")
    spans = loads.groupby("shift", observed=True)["loaded_at"].agg(["min", "max"])
    if (too_long := spans.index[spans["max"] - spans["min"] > LONGEST]).size:
        raise InputError(
            f"{log.place}: shift {too_long[0]!r} runs for more than 24 hours; cut one with --from and --to"
        )
