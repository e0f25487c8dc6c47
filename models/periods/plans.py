"""From a solution with whole trucks to one period's plan."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from instances.plan import Plan
from models.form.batteries import Batteries
from models.form.crews import crews_of
from models.form.lanes import Flags, Floats, Ints
from models.form.plans import split_at_charges
from models.form.staggering import possible_stops, staggered
from models.periods.builder import values_of
from models.periods.horizon import Period
from models.periods.program import StagesProgram


def plan_of(program: StagesProgram, stage: int, solution: Floats) -> Plan:
    """The named trucks of a stage, and its stays. A stay with no loads is kept only as a shovel's last."""
    block = program.blocks[stage][0]
    options = program.trucks[stage]
    period = block.period
    lanes = period.form.lanes
    trips = np.zeros(len(lanes), dtype=np.int64)
    trips[block.lanes] = np.rint(solution[block.trips])
    per_truck = lanes.trips_per_truck.copy()
    chosen = values_of(solution, options.chosen) > 0.5
    per_truck[options.lanes] = (options.trips * chosen).max(axis=1, initial=1)
    dug = set(lanes.pit[trips > 0].tolist())
    in_order = program.stays[stage].in_order(solution, program.horizon)
    stays = [[pit for pit in own if pit in dug or pit == own[-1]] for own in in_order]
    mine = period.mine
    shovels = [
        {"shovel": shovel.name, "pit": mine.pits[pit].name}
        for shovel, own in zip(mine.shovels, stays, strict=True)
        for pit in own
    ]
    rows = _rows(period, stays, *lanes.truck_by_truck(trips, -(-trips // per_truck)))
    return Plan.from_dict({"trucks": rows, "shovels": shovels})


def _rows(period: Period, stays: list[list[int]], lane: Ints, trips: Ints) -> list[dict[str, Any]]:
    """One truck makes `trips[n]` on `lane[n]`. The first truck of each of a shovel's stays is the same."""
    mine = period.mine
    form = period.form
    pit, crusher, crew, shovel = (
        own[lane] for own in (form.lanes.pit, form.lanes.crusher, form.lanes.kind, period.shovel)
    )
    turn = np.zeros(len(mine.pits), dtype=np.int64)
    for own in stays:
        turn[own] = np.arange(len(own))
    is_divided = np.array([len(own) > 1 for own in stays] + [False])[shovel]
    stops = _stops(period, lane, trips, is_divided)
    limits = np.bincount(form.entry_lane, form.entry_counts_trucks, len(form.lanes))[lane]
    crews = crews_of(mine)
    taken = Counter[tuple[int, int, int]]()
    trucks: dict[tuple[int, int, int], list[dict[str, Any]]] = {}
    for own in np.lexsort(
        (-limits, turn[pit])
    ):  # so that a limit on trucks counts the same ones at each stay
        stay = crew[own], shovel[own], turn[pit[own]]
        taken[stay] += 1
        route = {"pit": mine.pits[pit[own]].name, "crusher": mine.crushers[crusher[own]].name}
        row = {"type": crews[crew[own]].type.name, **route, "trips": int(trips[own])}
        trucks.setdefault((*stay[:2], taken[stay]), []).extend(split_at_charges([row], stops[own]))
    names = [own.names(len(trucks)) for own in crews]
    named = {key: next(names[key[0]]) for key in sorted(trucks)}
    return [{"truck": name, **row} for key, name in named.items() for row in trucks[key]]


def _stops(period: Period, lane: Ints, trips: Ints, is_divided: Flags) -> list[dict[int, str]]:
    """The charger after so many trips. Trucks take turns, but one with several stays charges as each ends."""
    mine = period.mine
    lanes = period.form.lanes
    stops: list[dict[int, str]] = [{} for _ in lane]
    if lanes.charger is not None:
        batteries = Batteries.of(mine, crews_of(mine))
        others = np.flatnonzero(~is_divided)
        for truck, trip, charger in staggered(batteries, lanes, lane[others], trips[others]).tolist():
            stops[others[truck]][trip] = mine.chargers[charger].name
        for truck in np.flatnonzero(is_divided):
            for trip in possible_stops(batteries, lanes, lane[truck], trips[truck])[0].tolist():
                stops[truck][trip] = mine.chargers[lanes.charger[lane[truck]]].name
    return stops
