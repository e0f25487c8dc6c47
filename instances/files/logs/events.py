"""Rows that are no loads: cancelled, stoppages, cycles still open, and loads that a truck had no time for."""

import numpy as np
import pandas as pd

from instances.files import vocabulary
from instances.files.logs import cells
from instances.files.logs.dates import DAY
from instances.files.logs.problems import Problems
from instances.files.logs.source import Cells
from instances.files.tables.cells.values import DASHES

_STATES = {"void": "cancelled or void", "stoppage": "a delay or refuelling", "unfinished": "cycle still open"}
_UNKNOWN = "unknown"
_BESIDE_UNFINISHED = frozenset(["unfinished", "cycle", "trip", "load", "unload", "haul", "filler", "still"])
_MOMENT = 1.0  # minutes within which a second load of a truck is the first, sent again
_TOO_SOON = 0.6  # of a cycle's usual minutes
_NO_ROOM = 0.8  # the same, for the two cycles around a load
_MOST_HURRIED = 0.25  # of all loads: more show a wrong unit, or an hour that the clocks repeat
_CLOCKS_CHANGE = 4 * 60  # before this minute of the day
_PASSES = 3


def by_state(heading: str, states: Cells, index: pd.Index, problems: Problems) -> "pd.Series[bool]":
    """The rows that a column such as `Status`, or `Cancelled` over yes and no, says are no loads."""
    codes, found = cells.distinct(states)
    about = vocabulary.mentions(heading)
    kinds = np.array([_state(cell, about) for cell in found], dtype=object)
    unknown = np.flatnonzero(kinds == _UNKNOWN)
    if "void" in about and "" in kinds:  # as under `Cancelled by`, where most cells are blank
        kinds[unknown] = "void"
    elif len(unknown) and "done" not in kinds:  # the commonest value is then how this log says it
        kinds[unknown[np.bincount(codes, minlength=len(kinds))[unknown].argmax()]] = "done"
    each = pd.Series(kinds[codes], index)
    for state, what in _STATES.items():
        problems.add(what, "left out", index[each == state])
    problems.add(f"{heading!r} not understood", "taken as a load", index[each == _UNKNOWN])
    return each.isin(list(_STATES))


def _state(cell: object, about: frozenset[str]) -> str:
    """What a cell says, under a heading that is `about` these words. Empty for a blank."""
    text = "" if cell is None or cell != cell else str(cell).strip().removesuffix(".0")
    if not text or text in DASHES:
        return ""
    is_yes = text in ("1", "-1") or vocabulary.says(text, "yes")
    if (is_yes or text == "0" or vocabulary.says(text, "nope")) and about & {"void", "valid"}:
        return "void" if is_yes == ("void" in about) else "done"
    senses = [vocabulary.senses(term) for term in vocabulary.terms(text)]
    negated = [False, *(bool(own & {"not", "nope"}) for own in senses)]
    said = [own for own, is_negated in zip(senses, negated, strict=False) if not is_negated]
    denied = frozenset().union(*senses).difference(*said)
    if any("void" in own for own in said) or "valid" in denied:
        return "void"
    if any("unfinished" in own for own in said) and all(own & _BESIDE_UNFINISHED for own in senses):
        return "unfinished"
    # The first decides between `Completed after delay` and `Delay completed`.
    first = (state for own in said for state in ("done", "stoppage") if state in own)
    return next(first, "done" if denied & {"void", "stoppage"} else _UNKNOWN)


def by_blanks(loads: pd.DataFrame, problems: Problems) -> "pd.Series[bool]":
    """The rows with no haul in them. One that merely lacks a name or a figure is still a load."""
    after = [role for role in ("loaded_time", "dump_time") if (loads[role] > 0).any()]
    not_hauled = ~(loads[after] > 0).any(axis=1)
    nothing = not_hauled & ~(loads[["tonnes", "loaded_distance"]] > 0).any(axis=1)
    is_event = nothing & loads["pit"].isna()
    if (loads[["tonnes", *after]] > 0).any(axis=None):
        places = [name for name in loads["crusher"].cat.categories if "stoppage" in vocabulary.mentions(name)]
        is_event |= nothing & loads["crusher"].isin(places)
    else:
        is_event &= loads["crusher"].isna()
    is_last = loads["loaded_at"] == loads.groupby("truck", observed=True)["loaded_at"].transform("max")
    untipped = loads["crusher"].isna() & not_hauled
    is_open = ~is_event & (
        (untipped & nothing & bool(after)) | (is_last & (untipped | (not_hauled & bool(after))))
    )
    problems.add(_STATES["stoppage"], "left out", loads.index[is_event])
    problems.add(_STATES["unfinished"], "left out", loads.index[is_open])
    return is_event | is_open


def sent_again(loads: pd.DataFrame) -> "pd.Series[bool]":
    """The loads within a minute of their truck's last. They are in order of time."""
    return loads.groupby("truck", observed=True)["loaded_at"].diff() < _MOMENT


def _steps(loads: pd.DataFrame, believed: bool) -> pd.DataFrame:
    """The usual minutes of each load's steps or, where they are `believed` and less, the logged ones."""

    def minutes(role: str, *alike: str) -> "pd.Series[float]":
        logged = loads[role].where(loads[role] > 0)
        usual = logged.groupby([loads[key] for key in alike], observed=True).transform("median")
        return pd.Series(np.fmin(logged, usual) if believed else usual).fillna(0)

    return pd.DataFrame(
        {
            "out": minutes("loaded_time", "pit", "crusher") + minutes("dump_time", "crusher"),
            "back": minutes("empty_time", "pit"),
            "loading": minutes("load_time", "pit"),
        }
    )


def _overfull(loads: pd.DataFrame, usual: pd.DataFrame) -> "pd.Series[bool]":
    """The loads of a truck whose usual cycles could not all have fitted between its first load
    and its last."""
    cycles = loads.assign(cycle=usual.sum(axis=1)).groupby(["truck", "shift"], observed=True)
    span = cycles["loaded_at"].transform("max") - cycles["loaded_at"].transform("min")
    return cycles["cycle"].transform("sum") - cycles["cycle"].transform("max") > span


def no_time_for(loads: pd.DataFrame) -> "pd.Series[bool]":
    """The loads that come far too soon after their truck's last, and leave no room before its next either.

    A quick logged drive excuses that, unless the truck has more loads than its whole shift had time for.
    """
    quickest = _steps(loads, believed=True)
    usual = _steps(loads, believed=False)
    timed = loads[["truck", "shift", "loaded_at"]].dropna()
    found = pd.Series(False, loads.index)
    for _ in range(_PASSES):
        own = timed[~found[timed.index]]
        own = own.join(quickest.loc[own.index].mask(_overfull(own, usual), usual, axis=0))
        by_truck = own.groupby("truck", observed=True)
        last = by_truck.shift()
        gap = own["loaded_at"] - last["loaded_at"]
        need = np.fmin(last["out"], own["out"]) + np.fmin(last["back"], own["back"]) + own["loading"]
        ahead = own.assign(gap=gap, need=need).groupby("truck", observed=True)[["gap", "need"]].shift(-1)
        hurried = (gap < _TOO_SOON * need) & ~(gap + ahead["gap"] >= _NO_ROOM * (need + ahead["need"]))
        hurried &= ~hurried.groupby(own["truck"], observed=True).shift(fill_value=False)
        crowded = hurried.groupby(own["loaded_at"] // 60).transform("mean") > _MOST_HURRIED
        hurried &= ~(crowded & (own["loaded_at"] % DAY < _CLOCKS_CHANGE))
        if not hurried.any() or hurried.mean() > _MOST_HURRIED:
            break
        found[hurried.index[hurried]] = True
    return found
