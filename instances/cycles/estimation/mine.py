"""Putting one shift's mine together, so that any plan for it does the work that the shift did."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from instances.cycles.estimation import contents, gaps, prices, tours
from instances.cycles.estimation.estimates import Estimates
from instances.cycles.estimation.fitting import Fitted
from instances.errors import InputError, figure
from instances.files.logs.cleaning import FEW
from instances.files.logs.log import Log
from instances.files.logs.settings import IN_PLACE_OF
from instances.files.logs.shifts import Shift
from instances.files.logs.survey import Records
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import MAX_LANES

MAX_TRUCKS = 2_000
MAX_LOADS = 50_000
_ASSUMED_PAYLOAD_T = 100.0
_TIMES = ("load_time", "loaded_time", "dump_time", "empty_time", "queue_time")

Item = dict[str, Any]


def build(log: Log, shift: Shift, given: Mapping[str, Any], records: Records | None) -> tuple[Instance, Plan]:
    """The mine, and what its trucks did. `given` are the settings."""
    _refuse_oversized(log, shift)
    assumed = _stand_ins(log, given)
    own = log.loads[log.loads["shift"] == shift.name]
    draft = _Draft(log, own, shift.minutes)
    if records:
        draft.network = Fitted(records.survey, log.loads, draft.payloads)
        assumed.append(draft.network.fit_fuel(records.refuelling))
    plan = tours.as_run(draft.work, {ends: way.km or way.minutes for ends, way in draft.back.items()})
    fleet = draft.fleet(plan)
    draft.fit_shovels()
    priced, rates = prices.priced(given, fleet, draft.has_km, by_kwh=records is not None)
    if draft.minutes > shift.minutes:
        assumed.append(f"a shift of {figure(draft.minutes)} minutes, so that every last cycle ends within it")
    elif shift.is_inferred:
        assumed.append(f"a shift of {figure(shift.minutes)} minutes, from the times of the loads")
    start = own["loaded_at"].min() // 30 * 30 if shift.start is None else shift.start
    assumed += draft.assumed
    if log.zones and log.zones.may_be_foreign:
        assumed.append("times of day in UTC, as in the log, since no time_zone was set")
    first, last = (log.spell(at) for at in own["loaded_at"].agg(["min", "max"]))
    mine = {
        "name": given.get("name", f"shift {shift.name}"),
        "currency": given.get("currency"),
        "source": f"A cycle log: {len(own):,} loads, from {first} to {last}",
        "assumed": "; ".join([*([", ".join(rates)] if rates else []), *assumed]) or None,
        "prices": priced,
        "shift_minutes": draft.minutes,
        "shift_start": log.spell(start, dated=False),
        "time_zone": given.get("time_zone"),
        "routing": "free",
        "pits": list(draft.pits.values()),
        "crushers": draft.crushers(),
        "fleet": fleet,
        "roads": draft.roads(),
    }
    if draft.network:
        _add_network(mine, draft, draft.network, given)
    contents.add_materials(mine, draft.work)
    contents.add_grades(mine, draft.work, log.grade_units)
    return Instance.from_dict(mine), plan


def _add_network(mine: Item, draft: "_Draft", network: Fitted, given: Mapping[str, Any]) -> None:
    """A road that the network has gives up its logged figures. Any other keeps them, with its usual kWh."""
    mine |= {"nodes": network.survey.nodes, "segments": network.survey.segments}
    for kind in mine["fleet"]:
        fitted = network.trucks[kind["name"]].model_dump(exclude_defaults=True)
        kind |= {field: value for field, value in fitted.items() if field not in given}
    faces = draft.face_of
    for pit in mine["pits"]:
        pit["node"] = faces[pit["name"]] if faces[pit["name"]] != pit["name"] else None
    usual = {leg: network.kwh_a_minute(leg) for leg in ("loaded", "empty")}
    kept = set()
    for road in mine["roads"]:
        kind = road["truck_type"] or next(iter(network.trucks))
        for leg, km in (("loaded", "km"), ("empty", "return_km")):
            if f"{leg}_minutes" not in road:
                continue
            if network.drive(leg, faces[road["pit"]], road["crusher"], kind) is None:
                road[f"{leg}_kwh"] = round(road[f"{leg}_minutes"] * usual[leg][kind], 1)
                kept.add((road["pit"], road["crusher"], leg))
                continue
            del road[km]
            if leg == "empty" or not draft.moved[road["pit"]]:
                del road[f"{leg}_minutes"]
            road["return_assumed"] &= leg != "empty"
    if loaded := sorted({pit for pit, _, leg in kept if leg == "loaded"}):
        hauls = {(road["pit"], road["crusher"]) for road in mine["roads"] if not road["empty_only"]}
        count = sum(leg == "loaded" for _, _, leg in kept)
        text = f"the logged figures and the usual kWh a minute for {count} of the {len(hauls)} loaded roads, "
        text += f"which the network lacks or has at another length (from {', '.join(loaded)})"
        mine["assumed"] += f"; {text}"


def _refuse_oversized(log: Log, shift: Shift) -> None:
    own = log.loads[log.loads["shift"] == shift.name]
    sites = own["pit"].nunique() * own["crusher"].nunique()
    for count, most, what in (
        (len(own), MAX_LOADS, "loads"),
        (own["truck"].nunique(), MAX_TRUCKS, "trucks"),
        (sites * own["truck_type"].nunique(), MAX_LANES, "routes (faces × destinations × truck types)"),
    ):
        if count > most:
            raise InputError(f"{log.place}: {count:,} {what} in one shift is past the limit of {most:,}")


def _stand_ins(log: Log, given: Mapping[str, Any]) -> list[str]:
    """Fill the roles that the log lacks, and say what that assumes."""
    assumed = []
    for key, role in IN_PLACE_OF.items():
        if key in given and (log.loads[role] > 0).any():
            log.notice(f"the setting {key} is not used, since the log has {role}")
        elif key in given:
            log.loads[role] = float(given[key])
    if not log.has("tonnes"):
        log.loads["tonnes"] = _ASSUMED_PAYLOAD_T
        assumed.append(f"payload_t {figure(_ASSUMED_PAYLOAD_T)}")
    if untimed := [
        w for w, role in (("loading", "load_time"), ("tipping", "dump_time")) if not log.has(role)
    ]:
        assumed.append(f"no time of its own for {' or '.join(untimed)}")
    if log.with_waiting:
        assumed.append(f"{' and '.join(log.with_waiting)} from times of day, with any waiting between them")
    if from_gaps := gaps.fill_driving_times(log):
        assumed.append(from_gaps)
    return assumed


def _rounded(value: float | None, decimals: int = 3) -> float | None:
    return None if value is None else max(round(float(value), decimals), 10.0**-decimals * (value > 0))


class _Draft:
    """The parts of the mine. A face with two shovels is two pits, the second named after its shovel."""

    def __init__(self, log: Log, own: pd.DataFrame, minutes: float) -> None:
        self.log = log
        self.minutes = minutes
        self.assumed = list[str]()
        self.network: Fitted | None = None
        self.estimates = estimates = Estimates(log, own)
        self.payloads = {kind: self._payload(kind) for kind in sorted(set(own["truck_type"]))}
        self.tipping = {name: _rounded(time) or 0.0 for name, time in sorted(estimates.tipping().items())}
        places = list(zip(own["pit"], own["shovel"].astype(object).fillna(""), strict=True))
        self.pits = dict[str, Item]()
        self.faces = dict[str, list[str]]()
        self.face_of = dict[str, str]()
        names = self._name_pits(Counter(places))
        self.work = own.assign(pit=[names[place] for place in places])
        self.loads = Counter(zip(self.work["pit"], own["crusher"], own["truck_type"], strict=True))
        out, back = estimates.drives()
        self.out, self.back = (
            {(pit, crusher): way for (face, crusher), way in ways.items() for pit in self.faces[face]}
            for ways in (out, back)
        )
        self.has_km = any(way.km for way in out.values())
        self.moved = dict.fromkeys(self.pits, 0.0)  # minutes of loading that count as driving
        if count := sum(not way.seen for way in out.values()):
            self.assumed.append(f"the figures of {count} of the loaded roads, whose own are all bad")
        if count := sum(not way.seen for way in back.values()):
            self.assumed.append(f"the way back of {count} of the loaded roads, which no truck drove empty")
        if self.has_km and not (log.has("loaded_distance") and log.has("empty_distance")):
            self.assumed.append("the same length for both ways of a road, or else a length from its time")
        if count := sum(0 < way.seen < FEW for way in back.values()):
            log.notice(
                f"{count} of the {len(back)} empty roads are estimated from only one or two logged drives"
            )

    def _payload(self, kind: str) -> float:
        if kind not in self.estimates.payloads:
            self.assumed.append(f"the payload of {kind}, which has no good figure")
        return _rounded(self.estimates.payloads.get(kind, self.log.loads["tonnes"].mean()), 2) or 0.0

    def _name_pits(self, loads: Counter[tuple[str, str]]) -> dict[tuple[str, str], str]:
        places = sorted(loads, key=lambda place: (place[0], -loads[place], place[1]))
        names = {}
        seen = {role: self.estimates.types_seen(role) for role in ("shovel", "pit")}
        for (face, shovel), loading in zip(places, self.estimates.loading(places), strict=True):
            name = names[face, shovel] = f"{face} ({shovel})"[:200] if face in self.faces else face
            self.faces.setdefault(face, []).append(name)
            self.face_of[name] = face
            self.pits[name] = {
                "name": name,
                "shovel": shovel or None,
                **{field: _rounded(value) for field, value in loading.items()},
                "truck_types": self._only(seen["shovel"][shovel] if shovel else seen["pit"][face]),
            }
        return names

    def _only(self, seen: set[str]) -> list[str] | None:
        return None if seen >= self.payloads.keys() else sorted(seen & self.payloads.keys())

    def _loading(self, pit: str, kind: str) -> float:
        site = self.pits[pit]
        return float(site.get("load_minutes", 60 * self.payloads[kind] / site.get("load_rate_tph", math.inf)))

    def _driving(self, leg: str, pit: str, crusher: str, kind: str | None) -> float:
        """A way that the log does not show counts as the mean of those that it does."""
        if self.network and (
            drive := self.network.drive(leg, self.face_of[pit], crusher, kind or next(iter(self.payloads)))
        ):
            return drive.minutes + self.moved[pit] * (leg == "loaded")
        ways = self.out if leg == "loaded" else self.back
        pace = self.estimates.pace[leg].get(kind or "", 1)
        if (pit, crusher) not in ways:
            return math.fsum(way.minutes for way in ways.values()) / len(ways) * pace
        return _rounded(ways[pit, crusher].minutes * pace + self.moved[pit] * (leg == "loaded")) or 0.0

    def _trip(self, kind: str, pit: str, crusher: str, next_pit: str) -> float:
        out = self._driving("loaded", pit, crusher, kind)
        back = self._driving("empty", next_pit, crusher, kind)
        return self._loading(pit, kind) + (out + back) + self.tipping[crusher]

    def _worked(self, kind: str) -> float:
        """The minutes of a type's cycles, queues included: as logged, or as mended if that is less."""
        work = self.work[self.work["truck_type"] == kind]
        estimated = [
            (
                self._loading(pit, kind),
                self._driving("loaded", pit, crusher, kind),
                self.tipping[crusher],
                self._driving("empty", pit, previous, kind) if isinstance(previous, str) else 0,
                0,
            )
            for pit, crusher, previous in work[["pit", "crusher", "previous_crusher"]].to_numpy()
        ]
        mended = work[list(_TIMES)].to_numpy()
        logged = work.reindex(columns=[f"logged_{role}" for role in _TIMES]).to_numpy()
        mended = np.where(np.isnan(mended), estimated, mended)
        return min(math.fsum(mended.ravel()), math.fsum(np.where(np.isnan(logged), mended, logged).ravel()))

    def fleet(self, plan: Plan) -> list[Item]:
        """Each truck has the mean of the minutes that its type worked, or what whole loads need."""
        counts = {}
        minutes = {}
        for kind in self.payloads:
            own = [tour for tour in plan.tours() if tour.type == kind]
            worked = min(self._worked(kind) / len(own), self.minutes)
            back = {ends: self._driving("empty", *ends, kind) for ends in self.back}
            counts[kind] = len(own)
            minutes[kind] = tours.minutes_needed(own, cache(partial(self._trip, kind)), back, worked)
            if minutes[kind] > worked + 0.5:
                self.assumed.append(
                    f"{minutes[kind]:.0f} working minutes for each {kind!r}, as whole round trips need, "
                    f"though their mean was {worked:.0f}"
                )
        self.minutes = max(self.minutes, math.ceil(max(minutes.values()) - 1e-5))
        return [
            {
                "name": kind,
                "count": counts[kind],
                "payload_t": payload_t,
                "unit_numbers": [tour.truck for tour in plan.tours() if tour.type == kind],
                "availability": min(1, math.ceil(1e4 * minutes[kind] / self.minutes) / 1e4),
            }
            for kind, payload_t in self.payloads.items()
        ]

    def fit_shovels(self) -> None:
        """Where a shovel's loadings add up to more than the shift, the excess counts as driving."""
        busy = dict[str, float]()
        shortest = dict[str, float]()
        for (pit, _, kind), loads in self.loads.items():
            shovel = self.pits[pit]["shovel"] or pit
            busy[shovel] = busy.get(shovel, 0) + loads * self._loading(pit, kind)
            shortest[pit] = min(shortest.get(pit, math.inf), self._loading(pit, kind))
        for pit, site in self.pits.items():
            if (share := self.minutes / max(busy[site["shovel"] or pit], 1)) < 1:
                self.moved[pit] = max(0, shortest[pit] * (1 - share) - 1e-3)
                if "load_minutes" in site:
                    site["load_minutes"] = math.floor(1e3 * site["load_minutes"] * share) / 1e3
                else:
                    site["load_rate_tph"] = math.ceil(site["load_rate_tph"] / share)
                self.assumed.append(
                    f"{1 - share:.0%} of the loading at {pit} as driving, since loadings overlap"
                )

    def crushers(self) -> list[Item]:
        """Each has the bays that were seen in use, and enough for its loads."""
        loads = Counter(self.work["crusher"])
        seen = self.estimates.types_seen("crusher")
        return [
            {
                "name": name,
                "dump_minutes": minutes,
                "bays": max(self.estimates.bays(name), math.ceil(loads[name] * minutes / self.minutes)),
                "truck_types": self._only(seen[name]),
            }
            for name, minutes in self.tipping.items()
        ]

    def roads(self) -> list[Item]:
        """A row for each road, and another for each truck type that is faster or slower."""
        tonnes = dict[tuple[str, str], float]()
        for (pit, crusher, kind), loads in sorted(self.loads.items()):
            tonnes[pit, crusher] = tonnes.get((pit, crusher), 0) + loads * self.payloads[kind]
        paces = self.estimates.pace.values()
        each_differs = self.network and len(self.payloads) > 1  # each type is fitted with its own power
        kinds = [None, *(kind for kind in self.payloads if each_differs or any(p[kind] != 1 for p in paces))]
        rows = []
        for pit, crusher in sorted(self.back, key=lambda ends: (ends not in tonnes, ends)):
            for kind in kinds:
                row: Item = {"pit": pit, "crusher": crusher, "truck_type": kind}
                row["return_km"] = _rounded(self.back[pit, crusher].km)
                row["empty_minutes"] = self._driving("empty", pit, crusher, kind)
                row["return_assumed"] = not self.back[pit, crusher].is_logged
                if (pit, crusher) in tonnes:
                    row["km"] = _rounded(self.out[pit, crusher].km)
                    row["loaded_minutes"] = self._driving("loaded", pit, crusher, kind)
                    row["required_t"] = None if kind else round(tonnes[pit, crusher], 2)
                rows.append(row | {"empty_only": (pit, crusher) not in tonnes})
        return rows
