"""Durations for a log that has times of day in their place: when loading began, when tipping ended."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from instances.files.logs.dates import DAY, Floats


def fill_durations(loads: pd.DataFrame, clocks: Mapping[str, Floats]) -> list[str]:
    """Work out the durations that the log lacks, and name those that have waiting in them.

    `clocks` has the minute of the day for each stamp. It has `loaded_at` only if that is the end of loading.
    """
    lacking = {role for role in loads if loads[role].isna().all()}
    with_waiting = []

    def between(first: str, last: str) -> Floats:
        return ((clocks[last] - clocks[first] + DAY / 2) % DAY - DAY / 2).round(6)

    def first_of(*stamps: str) -> str | None:
        return next((stamp for stamp in stamps if stamp in clocks), None)

    def known(role: str) -> float:
        return float(np.nan_to_num(loads[role].where(loads[role] > 0).dropna().median()))

    for role, arrival, start, end in (
        ("load_time", "at_shovel", "loading_from", "loaded_at"),
        ("dump_time", "at_tip", "tipping_from", "tipped_at"),
    ):
        if role in lacking and end in clocks and (began := first_of(start, arrival)):
            loads[role] = between(began, end)
            with_waiting += [role] * (began == arrival)
        if "queue_time" in lacking and arrival in clocks and start in clocks:
            so_far = loads["queue_time"] if loads["queue_time"].notna().any() else 0
            loads["queue_time"] = so_far + between(arrival, start)
            loads["tip_queue"] = between(arrival, start) if arrival == "at_tip" else 0.0
    left = first_of("loaded_at", "loading_from", "at_shovel")
    reached = first_of("at_tip", "tipping_from", "tipped_at")
    if "loaded_time" in lacking and left and reached:
        standing = known("load_time") * (left != "loaded_at") + known("dump_time") * (reached == "tipped_at")
        loads["loaded_time"] = between(left, reached) - standing
        with_waiting += ["loaded_time"] * (left == "at_shovel" or reached != "at_tip")
    return with_waiting
