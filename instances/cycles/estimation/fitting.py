"""Fitting each truck type's power and top speeds to a log's driving times, and its fuel to its refuelling."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from instances.errors import InputError, figure
from instances.files.logs.cleaning import LEGS
from instances.files.logs.survey import Survey
from instances.items import TruckType
from instances.network.ways import Drive, Way, Ways, total

ROLLING_PCT = 2
_OWN_WEIGHT = 0.7  # of the payload. Times show only power over weight, so the weight is assumed
_IDLING = 0.1  # litres an hour, for each tonne of payload
_FUEL_PER_KWH = 0.28
_FIRST_GUESS = np.array([6.0, 8.0, 30.0, 35.0])  # power and retarder for each tonne of payload; km/h
_FITTED = ("power_kw", "retarder_kw", "speed_loaded_kmh", "speed_empty_kmh")
_OTHER_ROAD = 0.25  # a path this much longer or shorter than the logged drive is not the road that was driven
_MOST_ROUTES = 200  # of each leg, the busiest


class Fitted:
    """A network with trucks fitted to a log's loads, which are mended and screened."""

    def __init__(self, survey: Survey, loads: pd.DataFrame, payloads: Mapping[str, float]) -> None:
        self.survey = survey
        self.loads = loads
        self._ways = Ways(survey.nodes, survey.segments, ROLLING_PCT, timed=True)
        self._logged_km = {
            leg: loads.groupby(ends, observed=True)[f"{leg}_distance"].median().dropna().to_dict()
            for leg, ends in LEGS.items()
        }
        self.trucks = {name: self._fit(name, payload_t) for name, payload_t in payloads.items()}

    def _path(self, leg: str, pit: str, crusher: str, truck: TruckType) -> list[Way] | None:
        paths = {own: self._ways.path(pit, crusher, truck, own == "loaded") for own in LEGS}
        if not all(paths.values()):
            return None
        km = sum(way.km for way in paths[leg] or ())
        return (
            paths[leg]
            if abs(km / self._logged_km[leg].get((pit, crusher), km or 1) - 1) <= _OTHER_ROAD
            else None
        )

    def drive(self, leg: str, pit: str, crusher: str, kind: str) -> Drive | None:
        """The network's figures, or None where it lacks an end or has another road than the log."""
        path = self._path(leg, pit, crusher, self.trucks[kind])
        return total(path, self.trucks[kind], leg == "loaded") if path else None

    def _fit(self, name: str, payload_t: float) -> TruckType:
        """Least squares on the roads' median minutes, and again on the paths that then are best.

        A logged drive may hide a wait, which a mean would take for a slow truck.
        """
        own = self.loads[self.loads["truck_type"] == name]
        scale = np.array([payload_t, payload_t, 1, 1])

        def truck(logs: Any) -> TruckType:
            figures = dict(zip(_FITTED, (_FIRST_GUESS * scale * np.exp(logs)).tolist(), strict=True))
            return TruckType(
                name=name, payload_t=payload_t, empty_t=round(_OWN_WEIGHT * payload_t), **figures
            )

        def misses(logs: Any, routes: list[tuple[list[Way], bool, float, int]]) -> Any:
            kind = truck(logs)
            errors = [
                np.sqrt(count) * (total(path, kind, loaded).minutes - minutes)
                for path, loaded, minutes, count in routes
            ]
            return np.r_[errors, logs]  # what no road shows stays near the first guess

        logs = np.zeros(len(_FITTED))
        for _ in range(2):
            routes = []
            for leg, ends in LEGS.items():
                times = own.groupby(ends, observed=True)[f"{leg}_time"].agg(["median", "count"]).dropna()
                for (pit, crusher), minutes, count in times.nlargest(_MOST_ROUTES, "count").itertuples():
                    if path := self._path(leg, pit, crusher, truck(logs)):
                        routes.append((path, leg == "loaded", minutes, count))
            if not routes:
                raise InputError(
                    f"--network: it joins none of the faces and destinations that {name!r} drove between, "
                    "at their logged distances; its nodes must be named as the log names those sites"
                )
            logs = least_squares(misses, logs, args=(routes,), loss="soft_l1", bounds=(-2, 2)).x
        fitted = truck(logs)
        return fitted.replace(**{field: float(f"{getattr(fitted, field):.3g}") for field in _FITTED})

    def work(self, loads: pd.DataFrame) -> pd.DataFrame:
        """Each load's `kwh` and `hours`. Off the network, a minute of driving takes the usual kWh."""
        found = pd.DataFrame({"kwh": 0.0, "hours": 0.0}, loads.index)
        for role in ("load_time", "dump_time"):
            found["hours"] += loads[role].fillna(loads[role].median()).fillna(0) / 60
        for leg in LEGS:
            minutes, kwh = self._driving(leg, loads)
            usual = loads["truck_type"].map(self.kwh_a_minute(leg)).astype(float)
            found["kwh"] += kwh.fillna(minutes * usual).fillna(0)
            found["hours"] += minutes.fillna(0) / 60
        return found

    def _driving(self, leg: str, loads: pd.DataFrame) -> "tuple[pd.Series[float], pd.Series[float]]":
        keys = [*LEGS[leg], "truck_type"]
        roads = loads[keys].dropna().drop_duplicates()
        roads = roads[roads["truck_type"].isin(self.trucks)]
        drives = [
            self.drive(leg, *road) or Drive(np.nan, np.nan, np.nan) for road in roads.to_numpy().tolist()
        ]
        roads = roads.assign(minutes=[d.minutes for d in drives], kwh=[d.kwh for d in drives])
        each = loads[keys].merge(roads, how="left", on=keys).set_index(loads.index)
        logged = loads.groupby(LEGS[leg], observed=True)[f"{leg}_time"].transform("mean")
        return each["minutes"].fillna(logged).fillna(loads[f"{leg}_time"].mean()), each["kwh"]

    def kwh_a_minute(self, leg: str) -> dict[str, float]:
        """For each truck type, the mean over the log's drives on the network."""
        minutes, kwh = self._driving(leg, self.loads)
        sums = (
            pd.DataFrame({"kwh": kwh, "minutes": minutes})
            .dropna()
            .groupby(self.loads["truck_type"], observed=True)
            .sum()
        )
        return {kind: float((sums["kwh"] / sums["minutes"]).get(kind, 0)) for kind in self.trucks}

    def fit_fuel(self, records: pd.DataFrame | None) -> str:
        """Give each type the rates at which the log's work burns the records' litres. Say what is assumed."""
        loads = self.loads
        if records is not None and records["shift"].notna().any():
            shifts = set(records["shift"]) & set(loads["shift"])
            records = records[records["shift"].isin(shifts)]
            loads = loads[loads["shift"].isin(shifts)]
        for name, truck in self.trucks.items():
            idling = float(f"{_IDLING * truck.payload_t:.2g}")
            rate = _FUEL_PER_KWH
            if records is not None:
                own = loads[loads["truck_type"] == name]
                litres = records.loc[records["truck"].isin(set(own["truck"])), "litres"].sum()
                kwh, hours = self.work(own).sum() if litres else (0, 0)
                if not kwh or not 0.1 < (rate := (litres - idling * hours) / kwh) < 1:
                    raise InputError(
                        f"--refuelling: {figure(litres)} L do not fit the {len(own):,} loads of {name!r}; "
                        "the records must cover the log's own trucks and shifts"
                    )
            self.trucks[name] = truck.replace(fuel_per_hour=idling, fuel_per_kwh=round(float(rate), 4))
        source = "fitted to the refuelling" if records is not None else figure(_FUEL_PER_KWH)
        return f"empty_t, fuel_per_hour, a rolling resistance of {ROLLING_PCT}%, and fuel_per_kwh {source}"
