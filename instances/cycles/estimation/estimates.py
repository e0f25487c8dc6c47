"""The figures of one shift's mine: means of the times that were believed, and medians of the distances.

Each rests on the shift's own loads. Where they are too few, it takes in the loads nearest in time.
Nights differ from days, so a load at another time of day counts as a day further off.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from instances.files.logs.cleaning import FEW, LEGS
from instances.files.logs.log import Log
from instances.times import DAY

_ENOUGH = 12  # figures for one estimate
_SAME_PACE = 0.02  # truck types whose times differ by less than this share one row of each road
_OVERLAP = 0.1  # of a tipping: less may be the rounding of the clock
_OFTEN = 0.02  # the share of loads that must show another bay

Pair = tuple[str, str]


@dataclass
class Drive:
    """One way of one road."""

    km: float | None
    minutes: float
    """For the commonest truck type."""
    seen: int
    """The logged drives on which it rests."""
    is_logged: bool
    """Whether the log gives its length or, with no distances, its time."""


class Estimates:
    """What a log shows of the trucks, sites and roads of one shift."""

    def __init__(self, log: Log, own: pd.DataFrame) -> None:
        self.log = log
        self.own = own
        at = log.loads["loaded_at"]
        first = own["loaded_at"].min()
        last = own["loaded_at"].max()
        away = np.maximum(first - at, at - last).clip(lower=0) + DAY * ((at - first) % DAY > last - first)
        loads = log.loads.assign(is_own=log.loads.index.isin(own.index), away=away)
        near = loads["pit"].isin(own["pit"]) | loads["crusher"].isin(own["crusher"])
        near |= loads["shovel"].isin(own["shovel"].dropna())
        self.loads = loads[near].sort_values("away", kind="stable")
        self.payloads: dict[str, float] = self.typical(self.loads["tonnes"], ["truck_type"])
        self.pace = {leg: self._pace(leg) for leg in LEGS}
        """For each way and truck type, its time over that of the commonest type."""

    def typical(
        self, values: "pd.Series[float]", keys: Sequence[str], how: Literal["mean", "median", "size"] = "mean"
    ) -> dict[Any, Any]:
        """The estimate for each group of loads that has a figure."""
        loads = self.loads[[*keys, "is_own"]].assign(value=values).dropna()
        used = loads[loads["is_own"] | (loads.groupby(list(keys), observed=True).cumcount() < _ENOUGH)]
        return used.groupby(list(keys), observed=True)["value"].agg(how).to_dict()

    def drives(self) -> tuple[dict[Pair, Drive], dict[Pair, Drive]]:
        """The loaded roads of the shift, and every way back between its sites that is known."""
        km = {}
        minutes = {}
        seen = {}
        for leg, ends in LEGS.items():
            times = self.loads[f"{leg}_time"] / self.loads["truck_type"].map(self.pace[leg]).astype(float)
            km[leg] = self.typical(self.loads[f"{leg}_distance"], ends, "median")
            minutes[leg] = self.typical(times, ends)
            seen[leg] = self.typical(times.fillna(self.loads[f"{leg}_distance"]), ends, "size")
        has_km = any(km.values())
        timed = [leg for leg in LEGS if f"logged_{leg}_time" in self.loads]
        usual = {leg: self.log.loads[f"{leg}_time"].median() for leg in LEGS}

        def minutes_a_km(leg: str, other: str) -> float:
            lengths = km[other] | km[leg]
            paces = [time / lengths[pair] for pair, time in minutes[leg].items() if pair in lengths]
            return float(np.median(paces) if paces else usual[leg] / np.median([*lengths.values()] or [1]))

        def drive(leg: str, other: str, pair: Pair, pace: float) -> Drive:
            length = km[leg].get(pair, km[other].get(pair))
            time = minutes[leg].get(pair)
            if time is None:
                time = length * pace if length else minutes[other].get(pair, usual[leg])
            logged = pair in km[leg] if has_km else pair in minutes[leg] and leg in timed
            return Drive((length or time / pace) if has_km else None, time, seen[leg].get(pair, 0), logged)

        hauled = sorted({*zip(self.own["pit"], self.own["crusher"], strict=True)})
        pits = set(self.own["pit"])
        crushers = set(self.own["crusher"])
        back = sorted({*hauled, *(pair for pair in seen["empty"] if pair[0] in pits and pair[1] in crushers)})
        out_pace = minutes_a_km("loaded", "empty")
        back_pace = minutes_a_km("empty", "loaded")
        return (
            {pair: drive("loaded", "empty", pair, out_pace) for pair in hauled},
            {pair: drive("empty", "loaded", pair, back_pace) for pair in back},
        )

    def loading(self, places: Sequence[Pair]) -> list[dict[str, float]]:
        """For each pit and shovel, the minutes for a truck or, if larger trucks take longer, the rate."""
        loads = self.loads
        if loads["load_time"].isna().all():
            return [{} for _ in places]
        keys = ["pit", "shovel"] if self.log.has("shovel") else ["pit"]
        a_tonne = loads["load_time"] / loads["truck_type"].map(self.payloads).astype(float)

        def scatter(values: "pd.Series[float]") -> float:
            means = values.groupby([loads[key] for key in keys], observed=True).transform("mean")
            return float((values / means - 1).abs().mean())

        by_rate = scatter(a_tonne) < scatter(loads["load_time"]) - 1e-6
        values = a_tonne if by_rate else loads["load_time"]
        at_face = self.typical(values, keys)
        of_shovel = self.typical(values, keys[-1:])
        found = [
            at_face.get(place) or of_shovel.get(place[len(keys) - 1], float(values.mean()))
            for place in places
        ]
        return [{"load_rate_tph": 60 / value} if by_rate else {"load_minutes": value} for value in found]

    def tipping(self) -> dict[str, float]:
        """The minutes to tip at each crusher."""
        times = self.loads["dump_time"]
        found = self.typical(times, ["crusher"])
        usual = float(np.nan_to_num(times.mean()))
        return {crusher: found.get(crusher, usual) for crusher in self.own["crusher"].unique()}

    def bays(self, crusher: str) -> int:
        """One more than the trucks that were often found tipping by one that did not have to wait."""
        loads = self.loads[self.loads["crusher"] == crusher].dropna(subset=["loaded_time", "dump_time"])
        later = -loads["dump_time"] if self.log.timed_at_tip else loads["loaded_time"]
        arrives = (loads["loaded_at"] + later).to_numpy()
        tips = loads["dump_time"].to_numpy()
        there, gone = (np.sort(arrives + share * tips) for share in (_OVERLAP, 1 - _OVERLAP))
        unhindered = arrives[(loads["queue_time"] == 0) | (not self.log.has("queue_time"))]
        present = 1 + np.searchsorted(there, unhindered) - np.searchsorted(gone, unhindered)
        often = max(1, round(_OFTEN * len(present)))
        return max(1, int(np.sort(present)[-often])) if len(present) else 1

    def types_seen(self, role: str) -> dict[str, set[str]]:
        """The truck types that each shovel, pit or crusher has served."""
        pairs = self.loads[[role, "truck_type"]].drop_duplicates()
        return {str(name): set(own) for name, own in pairs.groupby(role, observed=True)["truck_type"]}

    def _pace(self, leg: str) -> dict[str, float]:
        """Compare the types on the roads that they share. A difference within its error is none."""
        loads = self.loads
        kinds = self.loads["truck_type"]
        same = dict.fromkeys(kinds.cat.categories, 1.0)
        if kinds.nunique() == 1:
            return same
        times = np.log(loads[f"{leg}_time"])
        roads = loads.groupby(LEGS[leg], observed=True).ngroup()
        mixed = kinds.where(times.notna()).groupby(roads).transform("nunique") > 1
        times, roads, kinds = (column[mixed & times.notna()] for column in (times, roads, kinds))
        shares = pd.get_dummies(kinds, dtype=float).drop(columns=self.own["truck_type"].mode()[0])
        shares, times = (x - x.groupby(roads).transform("mean") for x in (shares, times))
        if len(times) < FEW:
            return same
        effects = np.linalg.lstsq(shares.to_numpy(), times.to_numpy())[0]
        errors = np.std(times - shares @ effects) / np.sqrt((shares**2).sum().clip(lower=1e-9))
        clear = np.abs(effects) > np.maximum(_SAME_PACE, 2 * errors)
        return same | dict(zip(shares.columns[clear], np.exp(effects[clear]).tolist(), strict=True))
