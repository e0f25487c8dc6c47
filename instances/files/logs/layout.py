"""Logs that were laid out for people: names written once for a group of rows, totals, and a shift's date."""

import numpy as np
import pandas as pd

from instances.files import vocabulary
from instances.files.logs.cells import Flags
from instances.files.logs.columns import NAMES
from instances.files.logs.source import Cells
from instances.times import DAY

_GROUPED = 1 / 3  # the least share of blanks in a column whose names head groups of rows
_SELDOM = 0.1
_NEXT_LOAD = 3 * 60  # minutes within which a working truck is loaded again


def fill_down(cells: Cells, timed: Flags) -> Flags:
    """If a column has each name only where it changes, repeat it in the `timed` rows. Return those."""
    blank = np.asarray(cells == "")
    written = np.flatnonzero(~blank)
    wanted: Flags = blank & timed
    if wanted.sum() < _GROUPED * timed.sum() or not written.size or wanted[: written[0]].any():
        return np.zeros_like(blank)
    if (cells[written[1:]] == cells[written[:-1]]).sum() > _SELDOM * written.size:
        return np.zeros_like(blank)
    cells[wanted] = cells[written[np.searchsorted(written, np.flatnonzero(wanted)) - 1]]
    return wanted


def totals(loads: pd.DataFrame) -> "pd.Series[bool]":
    """The rows that are no load: those with no time, and with no truck, no route or a name like "Total"."""
    untimed = loads[loads["loaded_at"].isna()]
    found = untimed["truck"].isna() | untimed[["pit", "crusher"]].isna().all(axis=1)
    for role in NAMES:
        sums = [name for name in untimed[role].dropna().unique() if "sum" in vocabulary.mentions(name)]
        found |= untimed[role].isin(sums)
    nameless = loads[["truck", "pit", "crusher"]].isna().all(axis=1)
    return found.reindex(loads.index, fill_value=False) | nameless


def dated_by_shift(loads: pd.DataFrame) -> "pd.Series[bool]":
    """The loads after midnight that still have the date on which their shift began.

    Rows in order of time show it: a truck's 00:10 follows its 23:50 under one date. Other rows show nothing.
    """
    step = loads.groupby(["shift", "truck"], observed=True)["loaded_at"].diff()
    for forwards in (step, -step):
        wraps = forwards < _NEXT_LOAD - DAY
        if wraps.any() and ((forwards < 0) & ~wraps).sum() <= _SELDOM * step.count():
            return loads["shift"].isin(loads.loc[wraps, "shift"]) & (loads["loaded_at"] % DAY < DAY / 2)
    return pd.Series(False, loads.index)
