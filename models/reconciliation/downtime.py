"""When a shovel, a destination or a truck stood, though the plan had work for it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from instances.clock import Stoppage, stoppages, worked
from models.reconciliation.replay import Conditions, Replay, Site, Stop
from models.reconciliation.timeline import queues_are_placed
from models.simulation.events import HAULING
from models.simulation.layout import Flags, Floats
from models.simulation.shifts import Shifts

SHORTEST = 15
"""The minutes of the shortest outage."""
_MARGIN = 1.5  # over the longest pause of any simulated shift
_SLOW_CYCLE = 1.3  # a truck that took this many times its usual cycle was held up
_MOVED_BY = 120  # minutes by which a planned delay may be taken early or late
_SERVICE = {
    "shovel": ("at_shovel", "loaded_at", "load_time"),
    "crusher": ("at_tip", "tipped_at", "dump_time"),
}


def open_minutes(replay: Replay, stop: Stop) -> float:
    """The minutes of a stop that lie in no planned delay."""
    planned = replay.stoppages(stop.site, stop.name)
    return worked(planned, stop.ends) - worked(planned, stop.begins)


def _usual(own: pd.DataFrame, step: str) -> float:
    return float(np.nan_to_num(own[step].fillna(own[f"standard_{step}"]).dropna().median()))


def with_trucks_waiting(loads: pd.DataFrame, replay: Replay) -> tuple[Stop, ...]:
    """The stops that the log shows by itself: a truck was there, and none was served."""
    found = []
    site: Site
    for site in ("shovel", "crusher"):
        arrival, end, step = _SERVICE[site]
        if not queues_are_placed(loads):
            arrival = "loading_from" if site == "shovel" else "tipping_from"
        for name, own in loads.sort_values(end).groupby(site):
            free = own[end].shift(fill_value=0).clip(lower=0)
            if site == "shovel":  # a truck may be waiting at the face that the shovel digs next
                first_there = own[arrival][::-1].groupby(own["pit"].fillna("")).cummin()[::-1]
                free += own["move_minutes"]
            else:
                first_there = own[arrival][::-1].cummin()[::-1]
            begins = first_there.clip(lower=free)
            ends = (own[end] - _usual(own, step)).clip(upper=replay.end)
            long = ends - begins >= SHORTEST
            for truck, first, last in zip(own["truck"][long], begins[long], ends[long], strict=True):
                stop = Stop(site, str(name), first, last)
                of_truck = stoppages(replay.mine, truck)
                if (
                    min(open_minutes(replay, stop), worked(of_truck, last) - worked(of_truck, first))
                    >= SHORTEST
                ):
                    found.append(stop)
    return tuple(found)


def _loaded_at(shifts: Shifts) -> Floats:
    """By shift and load. It is infinite for a load that is not tipped in time, which a log may leave out."""
    return np.where(shifts.in_time, shifts.arrived()[..., HAULING], np.inf)


def _unusual_pauses(logged: Floats, simulated: Floats, end: float) -> Flags:
    """Of the pauses before each logged load and after the last, those that chance does not explain.

    A pause is measured by the loads that the simulator makes in it. So a planned delay counts for nothing,
    and nor does the time after the planned work is done.
    """
    all_runs = np.sort(simulated[np.isfinite(simulated)])

    def missed(times: Floats) -> Floats:
        edges = np.full((*times.shape[:-1], 1), end)
        marks = np.concatenate([0 * edges, times.clip(0, end), edges], axis=-1)
        return np.diff(np.searchsorted(all_runs, marks, side="right")) / len(simulated)

    return np.asarray(missed(logged) > _MARGIN * max(missed(np.sort(simulated)).max(), 1) + 0.5)


def _silences(loads: pd.DataFrame, replay: Replay, shifts: Shifts) -> Iterator[Stop]:
    simulated = _loaded_at(shifts)
    for name, planned in replay.loads.groupby("shovel"):
        own = loads[loads["shovel"] == name]
        times = own["loaded_at"].to_numpy()
        loading = _usual(own, "load_time")
        idle = max(0.0, float(np.median(np.diff(times))) - loading) if len(times) > 1 else 0.0
        cycles = own.groupby("truck")["loaded_at"].diff()
        in_step = (cycles < _SLOW_CYCLE * cycles.dropna().median()).to_numpy()
        for load in np.flatnonzero(_unusual_pauses(times, simulated[:, planned.index], replay.end)):
            is_last = load == len(times)
            if len(times) >= len(planned) if is_last else in_step[load]:
                continue  # its work was done, or it only had too few trucks
            begins = max(0.0, times[load - 1] + idle) if load else 0.0
            begins += 0 if is_last else own["move_minutes"].iloc[load]
            stop = Stop("shovel", str(name), begins, replay.end if is_last else times[load] - loading)
            if open_minutes(replay, stop) >= SHORTEST:
                yield stop


def with_silences(loads: pd.DataFrame, replay: Replay, conditions: Conditions) -> tuple[Stop, ...]:
    """The stops of the conditions, and the long pauses of shovels at which no truck was seen to wait.

    One stop starves the other shovels of its trucks. So the pause that ends first is taken as a stop, and
    the later ones are judged again with it in the simulator.
    """
    stops = conditions.stops
    trucks = replay.loads.groupby("shovel")["truck"].agg(set)
    tried: set[Stop] = set()
    while True:
        silences = set(_silences(loads, replay, replay.play(conditions._replace(stops=stops)))) - tried
        if not silences:
            return tuple(_less_moved_delays(stops, loads, replay))
        held: set[Any] = set()
        for stop in sorted(silences, key=lambda stop: (stop.ends, stop.begins, stop.name)):
            if held.isdisjoint(trucks[stop.name]):
                stops = (*(other for other in stops if not _overlap(other, stop)), _joined(stop, stops))
                tried.add(stop)
            held |= trucks[stop.name]


def _overlap(one: Stop, other: Stop) -> bool:
    return one[:2] == other[:2] and one.begins < other.ends and other.begins < one.ends


def _joined(stop: Stop, others: tuple[Stop, ...]) -> Stop:
    return stop._replace(begins=min([stop.begins, *(own.begins for own in others if _overlap(own, stop))]))


def _less_moved_delays(stops: tuple[Stop, ...], loads: pd.DataFrame, replay: Replay) -> Iterator[Stop]:
    """A break that was taken early or late is still the planned one."""
    untaken: dict[tuple[str, str, Stoppage], float] = {}
    for stop in sorted(stops, key=lambda stop: stop.begins):
        times = loads.loc[loads[stop.site] == stop.name, _SERVICE[stop.site][1]].to_numpy()
        shortened = stop
        for begins, ends in replay.stoppages(stop.site, stop.name):
            during = np.sort(times[(times > begins) & (times < ends)])
            if len(during) < 2 or max(begins - stop.ends, stop.begins - ends) > _MOVED_BY:
                continue
            key = (stop.site, stop.name, (begins, ends))
            in_stop = max(0.0, min(ends, stop.ends) - max(begins, stop.begins))
            credit = min(untaken.setdefault(key, ends - begins - in_stop), open_minutes(replay, shortened))
            untaken[key] -= credit
            if begins > stop.begins:
                shortened = shortened._replace(begins=shortened.begins + credit)
            else:
                shortened = shortened._replace(ends=shortened.ends - credit)
        if open_minutes(replay, shortened) >= SHORTEST:
            yield shortened


def trucks_off_plan(loads: pd.DataFrame, replay: Replay, conditions: Conditions) -> set[str]:
    """Those that were absent, were added, loaded at a shovel that is not on their card, stood for long, or
    kept working through a stop that would have held them up."""
    planned = replay.loads
    cards = set(zip(planned["truck"], planned["shovel"], strict=True))
    found = {truck for truck, _ in set(zip(loads["truck"], loads["shovel"], strict=True)) - cards}
    simulated = _loaded_at(replay.play(conditions))
    logged = {truck: times.to_numpy() for truck, times in loads.groupby("truck")["loaded_at"]}
    for truck, own in planned.groupby("truck"):
        played = simulated[:, own.index]
        stops = (stop for stop in conditions.stops if (truck, stop.name) in cards)
        if (
            truck not in logged
            or _unusual_pauses(logged[truck], played, replay.end).any()
            or any(_loads_in(stop, logged[truck]) > _loads_in(stop, played) for stop in stops)
        ):
            found.add(truck)
    return found


def _loads_in(stop: Stop, times: Floats) -> int:
    """The most in any of the shifts."""
    return int(((times > stop.begins) & (times < stop.ends)).sum(axis=-1).max())
