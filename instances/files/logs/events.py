"""Rows that are no loads: cancelled, stoppages, cycles still open, and loads that a truck had no time for."""

import re

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files import vocabulary
from instances.files.logs import cells
from instances.files.logs.columns import Column
from instances.files.logs.problems import Problems
from instances.files.logs.source import Cells
from instances.files.tables.cells.values import DASHES
from instances.files.tables.grid import column_letters
from instances.record import likeness

_STATES = {"void": "cancelled or void", "stoppage": "a delay or refuelling", "unfinished": "cycle still open"}
_UNKNOWN = "unknown"
_BESIDE_UNFINISHED = frozenset(["unfinished", "cycle", "trip", "load", "unload", "haul", "filler", "still"])
_IS = re.compile("^is", re.IGNORECASE)  # as in IsDeleted
_ASKED = frozenset(["done", "unfinished", "valid", "void"])
_IN_A_QUESTION = _ASKED | _BESIDE_UNFINISHED | {"state", "not", "yes", "nope", "flag", "record", "was", "has"}
# A row that is not one of these is still a load.
_OF_THE_RECORD = frozenset(["ok", "okay", "approved", "confirmed", "normal"])
_MOMENT = 1.0  # minutes within which a second load of a truck is the first, sent again
_TOO_SOON = 0.6  # of a cycle's usual minutes
_NO_ROOM = 0.8  # the same, for the two cycles around a load
_MOST_HURRIED = 0.25  # of all loads: more show a wrong unit
_PASSES = 3


def by_state(column: Column, states: Cells, index: pd.Index, problems: Problems) -> cells.Flags:
    """The rows that a column such as `Status`, or `Cancelled` over yes and no, says are no loads."""
    heading = column.heading or column_letters(column.position)
    if column.form:
        return _not_among(column.form, heading, states, index, problems)
    codes, found = cells.distinct(states)
    about = vocabulary.mentions(heading)
    kinds = np.array([_state(cell, _yes_and_no(heading)) for cell in found], dtype=object)
    unknown = np.flatnonzero(kinds == _UNKNOWN)
    if "void" in about and "" in kinds:  # as under `Cancelled by`, where most cells are blank
        kinds[unknown] = "void"
    elif len(unknown) and "done" not in kinds:  # the commonest value is then how this log says it
        kinds[unknown[np.bincount(codes, minlength=len(kinds))[unknown].argmax()]] = "done"
    each = pd.Series(kinds[codes], index)
    for state, what in _STATES.items():
        problems.add(what, "left out", index[each == state])
    problems.add(f"{heading!r} not understood", "taken as a load", index[each == _UNKNOWN])
    return each.isin(list(_STATES)).to_numpy()


def _not_among(listed: str, heading: str, states: Cells, index: pd.Index, problems: Problems) -> cells.Flags:
    """The rows whose status is none of those that a columns file lists for loads."""
    wanted = {likeness(word.strip()) for word in re.split("[;,|]", listed)}
    codes, found = cells.distinct(states)
    is_other = np.array([likeness(_text(cell)) not in wanted for cell in found])[codes]
    if is_other.all():
        raise InputError(
            f"the columns file says that loads have {listed!r} under {heading!r}, but no row has"
        )
    problems.add(f"{heading!r} is not {listed}", "left out", index[is_other & (states != "")])
    problems.add(f"{heading!r} blank", "taken as a load", index[states == ""])
    return np.asarray(is_other & (states != ""))


def is_flag(cell: object) -> bool:
    """Whether a cell says just yes or no."""
    return _is_yes(_text(cell)) is not None


def asks_if_load(heading: str) -> bool:
    """Whether a heading such as `Cycle completed?` asks about the whole cycle, and not about one figure."""
    senses = [vocabulary.senses(term) for term in vocabulary.terms(_IS.sub("", heading)) if term not in "()/"]
    return all(own & _IN_A_QUESTION for own in senses) and any(own & _ASKED for own in senses)


def _yes_and_no(heading: str) -> tuple[str, str] | None:
    """The states that yes and no stand for under a heading."""
    about = vocabulary.mentions(_IS.sub("", heading))
    if about & {"void", "valid"}:
        states = ("void", "done") if "void" in about else ("done", "void")
    elif asks_if_load(heading) and about.isdisjoint(_OF_THE_RECORD):
        states = ("unfinished", "done") if "unfinished" in about else ("done", "unfinished")
    else:
        return None
    return (states[1], states[0]) if "not" in about else states


def _text(cell: object) -> str:
    return "" if cell is None or cell != cell else str(cell).strip().removesuffix(".0")


def _is_yes(text: str) -> bool | None:
    if text in ("1", "-1", "T", "t") or vocabulary.says(text, "yes"):
        return True
    return False if text in ("0", "F", "f") or vocabulary.says(text, "nope") else None


def _state(cell: object, yes_and_no: tuple[str, str] | None) -> str:
    """What a cell says. Empty for a blank."""
    text = _text(cell)
    if not text or text in DASHES:
        return ""
    if yes_and_no and (is_yes := _is_yes(text)) is not None:
        return yes_and_no[0] if is_yes else yes_and_no[1]
    senses = [vocabulary.senses(term) for term in vocabulary.terms(text)]
    negated = [False, *(bool(own & {"not", "nope"}) for own in senses)]
    said = [own for own, is_negated in zip(senses, negated, strict=False) if not is_negated]
    denied = frozenset().union(*senses).difference(*said)
    if any("void" in own for own in said) or "valid" in denied:
        return "void"
    if any("unfinished" in own for own in said) and all(own & _BESIDE_UNFINISHED for own in senses):
        return "unfinished"
    if "done" in denied and denied.isdisjoint(_OF_THE_RECORD) and not any("done" in own for own in said):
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
    """The loads of a truck whose usual cycles could not all have fitted between its first and its last."""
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
        hurried &= ~loads.loc[own.index, "clocks_may_repeat"]  # their order may not be known
        if not hurried.any() or hurried.mean() > _MOST_HURRIED:
            break
        found[hurried.index[hurried]] = True
    return found
