"""The empty driving that a shift could have saved with every load still starting on time.

Each tipping that a load followed is paired anew with a later load of its truck type: an assignment problem.
Both pairings are measured on the same lengths of road, and only roads that trucks drove empty are used.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from instances.files.logs.cleaning import road_numbers
from instances.files.logs.zones import Floats

_MOST_AT_ONCE = 2000  # drives in one assignment; a larger shift is paired in parts, by time
_MOST_REPAIRS = 40

Indexes = NDArray[np.intp]


class Saved(NamedTuple):
    """Empty driving that was not needed."""

    km: float
    hours: float


def roads_of(loads: pd.DataFrame) -> pd.DataFrame:
    """The usual km and minutes of each road that was driven empty."""
    roads = road_numbers(loads["pit"], loads["previous_crusher"])
    return loads[["empty_distance", "empty_time"]].groupby(roads).median()


def saved(shift: pd.DataFrame, usual: pd.DataFrame, late: float) -> Saved:
    """What the best pairing saves, if a load may begin up to `late` minutes later than it did.

    `shift` has its loads in order, with `loading_from` and `tipped_at`. `usual` is the whole log's roads.
    """
    shift = shift.reset_index(drop=True)
    pits, pit_names = pd.factorize(shift["pit"])
    tips, tip_names = pd.factorize(shift["crusher"])
    pit_of, tip_of = np.indices((len(pit_names), len(tip_names))).reshape(2, -1)
    ends = road_numbers(pd.Series(pit_names[pit_of]), pd.Series(tip_names[tip_of]))
    roads = roads_of(shift).reindex(ends).to_numpy()
    roads = np.where(np.isnan(roads), usual.reindex(ends).to_numpy(), roads)
    km, minutes = roads.reshape(len(pit_names), len(tip_names), 2).T

    last = shift.index.to_series().groupby(shift["truck"], observed=True).shift().dropna().astype(int)
    load = last.index.to_numpy()
    tipping = last.to_numpy()
    is_real = shift["crusher"].array[tipping] == shift["previous_crusher"].array[load]
    is_real &= np.isfinite((km + minutes)[tips[tipping], pits[load]])
    kinds = shift["truck_type"].cat.codes.to_numpy()[load]
    total = np.zeros(2)
    for kind in np.unique(kinds):
        own = np.flatnonzero(is_real & (kinds == kind))
        parts = np.array_split(own, 1 + len(own) // _MOST_AT_ONCE)
        for part in parts:
            between = np.ix_(tips[tipping[part]], pits[load[part]])
            free = shift["tipped_at"].to_numpy()[tipping[part]]
            lateness = free[:, None] + minutes[between] - shift["loading_from"].to_numpy()[load[part]]
            np.fill_diagonal(lateness, lateness.diagonal().clip(max=0))  # what was done could be done
            leads_to = pd.Index(tipping[part]).get_indexer(pd.Index(load[part]))
            lateness[tipping[part][:, None] >= load[part]] = np.inf
            chosen = _pairing(km[between], lateness, leads_to, late if len(parts) == 1 else 0)
            total += [
                own.trace() - own[chosen, np.arange(len(part))].sum()
                for own in (km[between], minutes[between])
            ]
    return Saved(float(total[0]), float(total[1]) / 60)


def _pairing(km: Floats, lateness: Floats, leads_to: Indexes, late: float) -> Indexes:
    """For each load, its tipping. A load that starts late tips late, and the next must bear that too."""

    def shortest(allowed: NDArray[np.bool_]) -> Indexes:
        return np.asarray(linear_sum_assignment(np.where(allowed & np.isfinite(km), km, np.inf).T)[1])

    on_time = lateness <= 0
    allowed = lateness <= late
    for _ in range(_MOST_REPAIRS if late else 0):
        chosen = shortest(allowed)
        if not (to_blame := _too_late(chosen, lateness, leads_to, late)):
            return chosen
        allowed[:, to_blame] = on_time[:, to_blame]
    return shortest(on_time)


def _too_late(chosen: Indexes, lateness: Floats, leads_to: Indexes, late: float) -> list[int]:
    """The loads whose own lateness, on top of that before them, passes the limit."""
    carried = np.zeros(len(chosen) + 1)
    found = []
    for load, tipping in enumerate(chosen.tolist()):
        delay = max(0.0, carried[tipping] + lateness[tipping, load])
        if delay > late:
            found.append(load)
            delay = carried[tipping]
        carried[leads_to[load]] = delay
    return found
