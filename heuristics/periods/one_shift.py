"""One period's trucks by `annealing`, once its stays are settled and no shovel moves in mid-period."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil, floor

import numpy as np

from heuristics.annealing import search as on_routes
from heuristics.periods.needs import between, piles_after, pits_after, slack
from heuristics.periods.parameters import PERIODS
from heuristics.periods.schedule import Schedule
from heuristics.tours import laps
from heuristics.tours import search as on_tours
from instances.clock import finish, stoppages
from instances.items import Delay, Limit, Pit, Shovel
from instances.mine import Instance
from instances.plan import Plan
from models.clock import Clock
from models.form.building import build_form
from models.form.plans import to_plan
from models.form.run import Run

_CIRCUIT_LOADS = 2
_SEARCHES = {"fixed": on_routes.solve, "circuits": laps.solve, "free": on_tours.solve}


def annealed(
    mine: Instance, schedule: Schedule, clock: Clock, seconds: float, seed: int, is_strict: bool
) -> Plan | None:
    """The first period of a schedule. The `mine` is that period's, as it then stands.

    Unless it `is_strict`, the later periods are trusted to make up for a load that it leaves undone.
    """
    horizon = schedule.program.horizon
    trust = 0.0 if is_strict else 1.0
    stays = {
        shovel: mine.pits[pits[0]]
        for shovel, pits in zip(
            mine.shovels, schedule.program.stays[0].in_order(schedule.solution, horizon), strict=True
        )
        if pits
    }
    moves = list(_moves(mine, stays))
    fixed = {"at": None, "move_minutes": None}
    shovels = [own.model_copy(update={**fixed, "pits": (pit.name,)}) for own, pit in stays.items()]
    shift = mine.model_copy(
        update={
            "pits": tuple(_pits(mine, schedule, trust, is_manned=bool(shovels or not mine.shovels))),
            "limits": tuple(_limits(mine, schedule, trust)),
            "stockpiles": tuple(piles_after(0, mine, schedule, trust)),
            "shovels": tuple(shovels),
            "delays": (*mine.delays, *moves),
        }
    )
    if shift.movement == "free" and (moves or any(own.of == "trucks" for own in shift.limits)):
        shift = shift.model_copy(
            update={"circuit_loads": _CIRCUIT_LOADS}
        )  # only a circuit can wait for a shovel
    form = build_form(shift, horizon.objective, waiting=moves)
    if form.allows(nothing := np.zeros(len(form.lanes), dtype=np.int64)) and not schedule.trips(0).any():
        return to_plan(shift, form.lanes, nothing)
    if not len(form.lanes):
        return None
    run = Run(form, clock.within(2 * seconds + PERIODS.overtime), seed)
    run.reserve = max(run.clock.limit - seconds, 0)
    _SEARCHES[shift.movement](run)
    return None if run.best is None else to_plan(shift, form.lanes, run.best, run.best_tours)


def _moves(mine: Instance, stays: dict[Shovel, Pit]) -> Iterator[Delay]:
    """A shovel that moves is stopped for as long, on top of the other delays, and its trucks wait."""
    for shovel, pit in stays.items():
        if shovel.at and shovel.at != pit.name and shovel.move_minutes:
            names = (
                shovel.name,
                pit.name,
                *(own.name for own in mine.fleet),
                *(own.name for own in mine.units),
            )
            minutes = finish(stoppages(mine, *names), 0, shovel.move_minutes)
            yield Delay(name="Move", start=mine.shift_start, minutes=minutes, stops=(shovel.name,))


def _pits(mine: Instance, schedule: Schedule, trust: float, is_manned: bool) -> Iterator[Pit]:
    """Each gives what the later periods need it to have given, and keeps what they are to dig."""
    state = schedule.program.state
    load = float(schedule.program.horizon.payloads.max())
    finished = {pit.name for pit, tonnes in zip(mine.pits, state.to_finish_t, strict=True) if not tonnes}
    for number, (least, later) in enumerate(pits_after(0, state, schedule, trust)):
        pit = mine.pits[number]
        most = state.left_t[number] - later + slack(later, load)
        if not finished.issuperset(pit.after) or not (is_manned or pit.shovel):
            most = 0.0
        yield between(pit.model_copy(update={"after": ()}), "required_t", least, "available_t", most)


def _limits(mine: Instance, schedule: Schedule, trust: float) -> Iterator[Limit]:
    asked = {own.name: own for own in schedule.program.state.mine.limits}
    for limit in mine.limits:
        load = float(schedule.program.horizon.payloads.max()) if limit.of == "tonnes" else 1.0
        later = schedule.used_from(1, limit)
        least = (asked[limit.name].min or 0) - later - trust * slack(later, load)
        most = np.inf if limit.max is None else limit.max - later + slack(later, load)
        if limit.of != "tonnes":
            least, most = ceil(least - 1e-6), floor(most + 1e-6) if most < np.inf else most
        yield between(limit, "min", least, "max", most)
