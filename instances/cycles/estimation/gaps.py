"""Driving times for a log that has none, from the time between one load of a truck and its next."""

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files.logs.cleaning import LEGS, neighbour
from instances.files.logs.log import Log

_SLOWER_LOADED = 1.5  # minutes for a loaded km, over those for an empty one
_WITH_A_STOP = 1.5  # a gap this many times its route's median has a stop in it


def fill_driving_times(log: Log) -> str | None:
    """Fill in `loaded_time` and `empty_time` if the log lacks them, and say what that assumes."""
    loads = log.loads
    lacking = [role for role in ("loaded_time", "empty_time") if not log.has(role)]
    if not lacking:
        return None
    known = [loads[role] for role in ("loaded_time", "dump_time") if log.has(role)]
    own = {"at_shovel": ("load_time", "queue_time"), "loading_from": ("load_time",)}.get(log.stamp, ())
    others = (role for role in ("empty_time", "load_time", "queue_time") if log.has(role))
    known += [loads[role] if role in own else _in_same_gap(log, loads, role) for role in others]
    other = neighbour(loads, "loaded_at", 1 if log.timed_at_tip else -1)
    rest = ((other - loads["loaded_at"]).abs() - sum(known)).round(6)
    back = {f"back_{end}": _in_same_gap(log, loads, end) for end in LEGS["empty"]}
    route = loads[["pit", "crusher"]].assign(**back)
    rest = rest.where(rest > 0)
    usual = rest.groupby([route[end] for end in route], observed=True).transform("median")
    rest = rest.where(rest <= _WITH_A_STOP * usual)
    if rest.isna().all():
        raise InputError(
            f"{log.place}: there is no {' or '.join(lacking)}, and no two loads of a truck show it; "
            "a shift cannot be planned without driving times"
        )
    share = _loaded_share(log, route, rest) if len(lacking) == 2 else float(lacking == ["loaded_time"])
    if "loaded_time" in lacking:
        loads["loaded_time"] = rest * share
    if "empty_time" in lacking:
        loads["empty_time"] = rest * (1 - share)
        if not log.timed_at_tip:
            loads["empty_time"] = neighbour(loads, "empty_time", 1)
    what = "driving times" if len(lacking) == 2 else f"{lacking[0].removesuffix('_time')} driving times"
    return f"{what}, from the time between loads, with any waiting that is not logged"


def _in_same_gap(log: Log, loads: pd.DataFrame, role: str) -> "pd.Series[float]":
    """A role of the load whose empty drive lies in one gap with each load's haul: the next, or its own."""
    return loads[role] if log.timed_at_tip else neighbour(loads, role, -1)


def _loaded_share(log: Log, route: pd.DataFrame, rest: "pd.Series[float]") -> "pd.Series[float]":
    """The part of each cycle's driving that was loaded: by the distances, or else by what the roads share."""
    loads = log.loads
    if log.has("loaded_distance") and log.has("empty_distance"):
        km = {
            leg: loads.groupby(ends, observed=True)[f"{leg}_distance"].transform("median")
            for leg, ends in LEGS.items()
        }
        out = _SLOWER_LOADED * km["loaded"]
        back = _in_same_gap(log, loads.assign(km=km["empty"]), "km")
        return out / (out + back)
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import lsqr

    # Each road is given one time for both ways, so that a cycle's two roads add up to its driving.
    timed = rest.notna()
    ends = np.array([route[end][timed].cat.codes for end in route], np.int64)
    roads = np.unique(ends[::2] * (ends.max() + 1) + ends[1::2], return_inverse=True)[1]
    roads = roads.reshape(2, -1)
    cycles = np.tile(np.arange(timed.sum()), 2)
    half = rest.mean() / 2
    uses = coo_array((np.ones(roads.size), (cycles, roads.ravel())))
    minutes = np.maximum(half + lsqr(uses, rest[timed].to_numpy() - 2 * half, damp=0.1)[0], half / 10)
    return pd.Series(minutes[roads[0]] / minutes[roads].sum(axis=0), rest.index[timed]).reindex(rest.index)
