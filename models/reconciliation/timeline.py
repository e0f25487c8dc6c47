"""When each step of each logged load began and ended, and how long the mine says that it takes."""

from functools import cache
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from instances.files.logs.log import Log
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Plan

MOMENTS = ("at_shovel", "loading_from", "loaded_at", "at_tip", "tipping_from", "tipped_at")
STEPS = ("shovel_queue", "load_time", "loaded_time", "tip_queue", "dump_time")
"""Each lies between two of the moments."""
TIMED = ("load_time", "loaded_time", "dump_time", "empty_time")
"""The steps that the mine gives a time for, in the simulator's order."""


def with_times(
    loads: pd.DataFrame, log: Log, stamps: "pd.Series[float]", mine: Instance, plan: Plan
) -> pd.DataFrame:
    """The matched loads in order of time, with the `MOMENTS`, the logged steps, and `standard_` ones.

    A step that is not logged is NaN, and the moments take its standard time. Very long steps are kept,
    since they are what a breakdown leaves in a log.
    """
    loads = loads.assign(stamp=stamps).sort_values("stamp", kind="stable")
    logged = log.loads.loc[loads.index]
    for step in (*TIMED, "queue_time"):
        loads[step] = logged.get(f"logged_{step}", nan)
    loads["tip_queue"] = logged["tip_queue"].where(logged["tip_queue"].between(0, loads["queue_time"]))
    loads["shovel_queue"] = loads["queue_time"] - loads["tip_queue"].fillna(0)
    loads[[f"standard_{step}" for step in TIMED]] = _standard_minutes(loads, mine, plan)

    steps = [loads[step].fillna(loads.get(f"standard_{step}", 0)).fillna(0) for step in STEPS]
    after = np.array([np.zeros(len(loads)), *steps]).cumsum(axis=0)
    for moment, later in zip(MOMENTS, after - after[MOMENTS.index(log.stamp)], strict=True):
        loads[moment] = loads["stamp"] + later
    loads = loads.sort_values("loaded_at", kind="stable")
    if "load_time" in log.with_waiting:
        _part_queue_from_loading(loads)
    for step in set(log.with_waiting) - {"load_time"}:
        loads[step] = nan
    loads["left_tip"] = loads.groupby("truck")["tipped_at"].shift()
    loads["move_minutes"] = _move_minutes(loads, mine)
    return loads


def queues_are_placed(loads: pd.DataFrame) -> bool:
    """Whether the log says which of its queueing was at the shovel and which at the tip, or has none."""
    return bool(loads["tip_queue"].notna().any() or loads["queue_time"].isna().all())


def _move_minutes(loads: pd.DataFrame, mine: Instance) -> "pd.Series[float]":
    """What the mine allows each load's shovel for coming from another face."""
    first = loads["shovel"].map({own.name: own.at for own in mine.shovels if own.at})
    before = loads.groupby("shovel")["pit"].shift().where(loads["shovel"].duplicated(), first)
    minutes = loads["shovel"].map({own.name: own.move_minutes or 0.0 for own in mine.shovels})
    return minutes.where(before.notna() & (before != loads["pit"]), 0).astype(float).fillna(0)


def _part_queue_from_loading(loads: pd.DataFrame) -> None:
    """Where the log has only the arrival, a loading began once the shovel had finished the one before."""
    free = loads.groupby("shovel")["loaded_at"].shift()
    waited = (free - loads["loading_from"]).clip(lower=0).fillna(0).where(loads["load_time"].notna())
    loads["shovel_queue"] = waited
    loads["load_time"] -= waited
    loads["loading_from"] += waited.fillna(0)


def _standard_minutes(loads: pd.DataFrame, mine: Instance, plan: Plan) -> Any:
    """NaN where the mine gives no time. A shovel at a face that was not planned keeps its planned rate."""
    legs = LegTable(mine, plan)
    usual = {legs.pits[row.pit].shovel_name: row for row in plan.trucks}

    def has_road(pit: str, crusher: str, kind: str) -> bool:
        return pit in legs.pits and crusher in legs.crushers and legs.road(pit, crusher, kind) is not None

    @cache
    def minutes(shovel: str, pit: str, crusher: str, came_from: str, kind: str) -> list[float]:
        found = [0.0] * len(TIMED)
        if row := usual.get(shovel):
            is_own = pit in legs.pits and legs.pits[pit].shovel_name == shovel
            found[0] = legs.loaded(pit if is_own else row.pit, row.crusher, kind).loading
        if has_road(pit, crusher, kind):
            found[1] = legs.loaded(pit, crusher, kind).driving
        if crusher in legs.crushers:
            found[2] = legs.crushers[crusher].dump_minutes
        if has_road(pit, came_from, kind):
            found[3] = legs.empty(came_from, pit, kind).driving
        return [own or nan for own in found]

    trips = loads.assign(came_from=loads.groupby("truck")["crusher"].shift())
    names = trips[["shovel", "pit", "crusher", "came_from", "type"]].fillna("")
    return np.array([minutes(*row) for row in names.to_numpy()])
