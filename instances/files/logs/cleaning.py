"""Setting aside what cannot be true. A load with a bad figure or a blank name is still a load."""

import numpy as np
import pandas as pd

from instances.errors import InputError, figure
from instances.files.logs import events
from instances.files.logs.cells import UNREADABLE
from instances.files.logs.columns import FIGURES, NAMES
from instances.files.logs.log import Log
from instances.files.logs.shifts import nearest

EMPTY = ("empty_distance", "empty_time")
LEGS = {"loaded": ["pit", "crusher"], "empty": ["pit", "previous_crusher"]}
FEW = 3  # fewer figures than this cannot show which of them is wrong
_FAR = 3  # a time or a distance this many times the usual one, or that small a part of it, is not believed
_FAR_TONNES = 1.5
_SPEEDS_KMH = (2, 90)
_LONGEST_QUEUE = 120
_OVER_A_CYCLE = 1.5  # no step of a cycle usually takes this many times the time between two loads
_BRIEFEST = 0.01  # nor the loaded drive this little of it
_COARSE = 10  # minutes; on a clock with such steps, a truck's loads can share a time
_LONGEST_GAP = 6 * 60  # minutes between two loads of a truck, beyond which it is not known where it drove
_NEW_TYPE = 1.15  # trucks whose usual loads differ by this factor are of different types


def mend_rows(log: Log) -> None:
    """Leave one row for each load, in order of time, with every name and time filled in."""
    _leave_out(log, log.loads["shift"].isna(), "no time and no shift")
    _drop_repeats(log)
    _sort(log)
    _leave_out(log, events.sent_again(log.loads), "load repeated")
    _leave_out(log, events.no_time_for(log.loads), "its truck had no time for it")
    _fill_times(log)
    if log.has("previous_crusher") and (blank := log.loads["crusher"].isna()).any():
        log.loads.loc[blank, "crusher"] = neighbour(log.loads, "previous_crusher", -1)[blank]
        log.problems.add(
            "crusher blank", "from the next load", log.loads.index[blank & log.loads["crusher"].notna()]
        )
    _fill(log, "crusher", ["pit"], ["shovel"], ["truck"])
    _fill(log, "pit", ["shovel", "crusher"], ["crusher"])
    _leave_out(log, log.loads[["pit", "crusher"]].isna().any(axis=1), "route unknown")
    _fill_trucks(log)
    _fill(log, "shovel", ["pit"])
    _fill(log, "truck_type", ["truck"], [])
    if log.loads.empty:
        raise InputError(f"{log.place}: no row has a truck, a face, a destination and a time")
    _sort(log)
    _link(log)


def screen_figures(log: Log) -> None:
    """Count every figure that is blank, impossible or far from its like, and make it NaN.

    A column such as `logged_load_time` keeps those that are merely unlikely.
    """
    loads = log.loads
    for role in FIGURES:
        values = loads[role]
        if not (values > 0).any():
            log.problems.add(f"{role} not a number", "not used", loads.index[values < 0])
            loads[role] = 0.0 if role in ("load_time", "dump_time") and (values == 0).any() else np.nan
            continue
        applies = loads["previous_crusher"].notna() | (role not in EMPTY)
        _discard(log, role, values.isna() & applies, "blank")
        _discard(log, role, values == UNREADABLE, "not a number")
        _discard(log, role, loads[role] < 0, "negative")
        loads[role] = loads[f"logged_{role}"] = loads[role].where(applies)
        if role != "queue_time":
            _discard(log, role, loads[role] == 0, "zero")
    _refuse_wrong_units(log)
    _discard(log, "queue_time", loads["queue_time"] > _LONGEST_QUEUE, "over two hours")
    _type_trucks(log)
    _discard_far(log, "tonnes", _usual(loads, "tonnes", ["truck_type"]), _FAR_TONNES)
    _discard_far(log, "load_time", _usual(loads, "load_time", ["shovel"], ["pit"], []), _FAR)
    _discard_far(log, "dump_time", _usual(loads, "dump_time", ["crusher"], []), _FAR)
    for leg, ends in LEGS.items():
        _discard_far(log, f"{leg}_distance", _usual(loads, f"{leg}_distance", ends), _FAR)
    for leg in LEGS:
        _screen_driving(log, leg)


def _refuse_wrong_units(log: Log) -> None:
    """The log's own clock shows a duration whose unit is out by a factor of 60."""
    loads = log.loads
    gap = (loads["loaded_at"] - neighbour(loads, "loaded_at", 1)).dropna()
    for role in (role for role in FIGURES if role.endswith("_time") and len(gap) >= FEW):
        usual = loads[role].dropna().median()
        if usual > _OVER_A_CYCLE * gap.mean() or (role == "loaded_time" and usual < _BRIEFEST * gap.median()):
            raise InputError(
                f"{log.place}: {role} is usually {usual:.3g} minutes, but a truck is loaded every "
                f"{gap.median():.3g}; check its unit"
            )


def road_numbers(faces: "pd.Series[str]", tips: "pd.Series[str]") -> "pd.Series[float]":
    """A number for the road between each face and each destination beside it, or NaN if there is none."""
    ends = np.array([faces.cat.codes, tips.cat.codes], float)
    numbers = ends[0] * len(tips.cat.categories) + ends[1]
    return pd.Series(np.where(ends[1] >= 0, numbers, np.nan), faces.index)


def _screen_driving(log: Log, leg: str) -> None:
    """A time is judged by its road's other times or, if they are few, by the road's length."""
    loads = log.loads
    role = f"{leg}_time"
    km = loads[f"{leg}_distance"]
    roads = road_numbers(*(loads[end] for end in LEGS[leg]))
    usual_speed = (60 * km / loads[role]).dropna().median()
    if usual_speed < _SPEEDS_KMH[0] or usual_speed > _SPEEDS_KMH[1]:
        raise InputError(
            f"{log.place}: {leg}_distance and {role} give a usual speed of {figure(usual_speed)} km/h; "
            "check their units"
        )
    for way in (leg, *(other for other in LEGS if other != leg)):
        lengths = loads[f"{way}_distance"].groupby(road_numbers(*(loads[end] for end in LEGS[way]))).median()
        km = km.fillna(roads.map(lengths))
    speed = 60 * km / loads[role]
    _discard(log, role, speed > _SPEEDS_KMH[1], "too short to drive")
    _discard_far(log, role, _usual(loads, role, LEGS[leg]).fillna(60 * km / speed.dropna().median()), _FAR)


def _leave_out(log: Log, rows: "pd.Series[bool]", what: str) -> None:
    log.problems.add(what, "left out", log.loads.index[rows])
    if rows.any():
        log.loads = log.loads.take(np.flatnonzero(~rows))


def _sort(log: Log) -> None:
    """The order of the file decides nothing."""
    log.loads = log.loads.sort_values(["loaded_at", *NAMES, *FIGURES])


def _drop_repeats(log: Log) -> None:
    """No truck is loaded twice at one moment. Of such rows, the one with the most good figures stays."""
    loads = log.loads
    key = ["truck", "loaded_at"]
    alike = loads[loads.duplicated(key, keep=False)]
    if alike.empty:
        return
    if not (loads["loaded_at"] % _COARSE > 0).any() and loads.dropna(subset=key).duplicated(key).any():
        raise InputError(
            f"{log.place}: the times are so rounded that a truck has several loads at one, as in row "
            f"{alike.index[0]}, and their order is not known; export them to the minute"
        )
    good = (alike[list(FIGURES)] > 0).sum(axis=1) + alike[list(NAMES)].notna().sum(axis=1)
    alike = alike.assign(good=good).sort_values(["good", *FIGURES, *NAMES], ascending=False, kind="stable")
    repeated = alike.duplicated() | (alike.duplicated(key) & alike[key].notna().all(axis=1))
    _leave_out(log, loads.index.to_series().isin(alike.index[repeated]), "load repeated")


def _fill_times(log: Log) -> None:
    """A load with no time goes into the longest pause of its truck."""
    loads = log.loads
    if not (blank := loads["loaded_at"].isna()).any():
        return
    log.problems.add("loaded_at blank or wrong", "in the truck's longest pause", loads.index[blank])
    affected = loads[loads["shift"].isin(loads.loc[blank, "shift"])]
    for _, shift in affected.groupby("shift", observed=True):
        at = shift["loaded_at"].to_numpy(copy=True)
        truck = shift["truck"].cat.codes.to_numpy()
        if np.isnan(at).all():
            continue
        for index in np.flatnonzero(np.isnan(at)):
            times = np.sort([np.nanmin(at), *at[(truck == truck[index]) & ~np.isnan(at)], np.nanmax(at)])
            longest = np.diff(times).argmax()
            at[index] = times[longest : longest + 2].mean()
        loads.loc[shift.index, "loaded_at"] = at
    _leave_out(log, loads["loaded_at"].isna(), "no time in the whole shift")
    _sort(log)


def _fill_trucks(log: Log) -> None:
    """A load with no truck goes to the one that was working, and had the longest pause about then."""
    loads = log.loads
    if not (blank := loads["truck"].isna()).any():
        return
    affected = loads[loads["shift"].isin(loads.loc[blank, "shift"])]
    for _, shift in affected.groupby("shift", observed=True):
        at = shift["loaded_at"].to_numpy()
        truck = shift["truck"].cat.codes.to_numpy(copy=True)
        for index in np.flatnonzero(truck < 0) if truck.max() >= 0 else ():
            since = at - at[index]
            known = truck >= 0
            before, after = np.full((2, truck.max() + 1), np.inf)
            np.minimum.at(before, truck[known & (since <= 0)], -since[known & (since <= 0)])
            np.minimum.at(after, truck[known & (since > 0)], since[known & (since > 0)])
            pause = np.nan_to_num(np.minimum(before, after), posinf=-1)
            truck[index] = np.lexsort([pause, np.isfinite(before + after) & (pause > 0)])[-1]
        loads.loc[shift.index, "truck"] = np.append(loads["truck"].cat.categories, np.array([None]))[truck]
    log.problems.add("truck blank", "a truck that was free", loads.index[blank & loads["truck"].notna()])
    _leave_out(log, loads["truck"].isna(), "no truck in the whole shift")


def _fill(log: Log, role: str, *alike: list[str]) -> None:
    loads = log.loads
    blank = loads[role].isna()
    if log.has(role):
        for roles in alike:
            if (wanted := loads[role].isna()).any():
                loads.loc[wanted, role] = nearest(loads, wanted, role, roles)
        log.problems.add(f"{role} blank", "from a like load", loads.index[blank & loads[role].notna()])


def neighbour(loads: pd.DataFrame, role: str, step: int) -> "pd.Series[float]":
    """A role of the same truck's load before (1) or after (-1), within a shift."""
    other = loads.groupby(["shift", "truck"], observed=True)[list({role, "loaded_at"})].shift(step)
    return other[role].where((other["loaded_at"] - loads["loaded_at"]).abs() <= _LONGEST_GAP)


def _link(log: Log) -> None:
    """Give each load the empty drive that led to it."""
    loads = log.loads
    came_from = neighbour(log.loads, "crusher", 1)
    if not log.has("previous_crusher") and _drives_back(loads, came_from):
        log.notice("each row's empty drive is taken to follow its load, since that fits the roads better")
        for role in EMPTY:
            loads[role] = neighbour(loads, role, 1)
    differs = came_from.notna() & loads["previous_crusher"].notna() & (came_from != loads["previous_crusher"])
    log.problems.add("previous_crusher not the last tip", "taken as logged", loads.index[differs])
    loads["previous_crusher"] = loads["previous_crusher"].fillna(came_from)


def _drives_back(loads: pd.DataFrame, came_from: "pd.Series[float]") -> bool:
    """Whether the empty figures agree better by road when each belongs to the drive after its load."""

    def scatter(values: "pd.Series[float]") -> float:
        logs = pd.Series(np.log(values.where(values > 0)))
        by_road = logs.groupby([loads["pit"], came_from], observed=True)
        return float((logs - by_road.transform("median")).abs().mean())

    role = next((role for role in EMPTY if (loads[role] > 0).any()), None)
    return role is not None and scatter(neighbour(loads, role, 1)) < 0.9 * scatter(loads[role]) - 1e-9


def _type_trucks(log: Log) -> None:
    """Give each truck one type: its commonest in the log, or else that of trucks with like loads."""
    loads = log.loads
    if log.has("truck_type"):
        counts = loads.groupby(["truck", "truck_type"], observed=True).size().sort_values(kind="stable")
        types = dict(counts.index.tolist())
        usual = loads["truck"].map(types).astype(object)
        log.problems.add(
            "truck_type unusual", "the truck's usual one", loads.index[usual != loads["truck_type"]]
        )
    else:
        by_truck = loads.groupby("truck", observed=True)["tonnes"]
        typical = by_truck.median().dropna().sort_values()
        sure = typical[by_truck.count().reindex(typical.index) >= min(FEW, by_truck.count().max())]
        sizes = sure.groupby((sure / sure.shift() > _NEW_TYPE).cumsum()).median().to_numpy()
        types = dict.fromkeys(loads["truck"].cat.categories, "truck")
        if len(sizes) > 1:
            for truck, tonnes in by_truck.median().fillna(sure.median()).items():
                types[truck] = f"{sizes[np.abs(np.log(sizes / tonnes)).argmin()]:.3g} t"
    loads["truck_type"] = loads["truck"].map(types).astype(object).astype("category")


def _usual(loads: pd.DataFrame, role: str, *groupings: list[str]) -> "pd.Series[float]":
    """For each load, the median of the first of its groups that has enough figures."""
    usual = pd.Series(np.nan, loads.index)
    for keys in groupings:
        group = loads[role].groupby([loads[key] for key in keys] or np.zeros(len(loads)), observed=True)
        usual = usual.fillna(group.transform("median").where(group.transform("count") >= FEW))
    return usual


def _discard_far(log: Log, role: str, usual: "pd.Series[float]", factor: float) -> None:
    values = log.loads[role]
    _discard(log, role, (values > usual * factor) | (values < usual / factor), "far from usual")


def _discard(log: Log, role: str, rows: "pd.Series[bool]", what: str) -> None:
    log.problems.add(
        f"{role} {what}", "taken as 0" if role == "queue_time" else "estimated", log.loads.index[rows]
    )
    if rows.any():
        log.loads[role] = log.loads[role].mask(rows)
