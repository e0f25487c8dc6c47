"""One period's trucks by `annealing`, once its stays are settled and no shovel moves in mid-period."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil, floor
from typing import Any

import numpy as np

from heuristics.annealing import search as on_routes
from heuristics.periods.parameters import PERIODS
from heuristics.periods.schedule import Schedule
from heuristics.tours import laps
from heuristics.tours import search as on_tours
from instances.clock import finish, stoppages
from instances.items import Delay, Limit, Pit, Shovel, Stockpile
from instances.mine import Instance
from instances.plan import Plan
from models.clock import Clock
from models.form.building import build_form
from models.form.lanes import Floats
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


def _slack(later: float, load: float) -> float:
    """Later periods can make up for about a load."""
    return min(abs(later), load)


def _pits(mine: Instance, schedule: Schedule, trust: float, is_manned: bool) -> Iterator[Pit]:
    """Each gives what the later periods need it to have given, and keeps what they are to dig."""
    state = schedule.program.state
    load = float(schedule.program.horizon.payloads.max())
    dug, is_finished = schedule.digging()
    finished = {pit.name for pit, tonnes in zip(mine.pits, state.to_finish_t, strict=True) if not tonnes}
    for number, pit in enumerate(mine.pits):
        later = dug[:, number] - dug[0, number]
        least = (state.mine.pits[number].required_t or 0) - later[-1] - trust * _slack(later[-1], load)
        if len(then := np.flatnonzero(is_finished[:, number])) and len(dug) > 1:
            least = max(
                least, state.to_finish_t[number] - later[then[0]] - trust * _slack(later[then[0]], load)
            )
        most = state.left_t[number] - later[-1] + _slack(later[-1], load)
        if not finished.issuperset(pit.after) or not (is_manned or pit.shovel):
            most = 0.0
        yield _between(pit.model_copy(update={"after": ()}), "required_t", least, "available_t", most)


def _limits(mine: Instance, schedule: Schedule, trust: float) -> Iterator[Limit]:
    asked = {own.name: own for own in schedule.program.state.mine.limits}
    for limit in mine.limits:
        load = float(schedule.program.horizon.payloads.max()) if limit.of == "tonnes" else 1.0
        later = schedule.used_from(1, limit)
        least = (asked[limit.name].min or 0) - later - trust * _slack(later, load)
        most = np.inf if limit.max is None else limit.max - later + _slack(later, load)
        if limit.of != "tonnes":
            least, most = ceil(least - 1e-6), floor(most + 1e-6) if most < np.inf else most
        yield _between(limit, "min", least, "max", most)


def piles_after(first: int, mine: Instance, schedule: Schedule, trust: float) -> Iterator[Stockpile]:
    """Each pile, with the sides that it must keep as this stage ends, so that the later ones keep theirs."""
    program = schedule.program
    load = float(program.horizon.payloads.max())
    closing: Floats = schedule.solution[np.array(program.piles[first:], dtype=np.int64)]
    for number, pile in enumerate(mine.stockpiles):
        least, most = 0.0, np.inf
        for stage, tonnes in zip(
            program.stages[first:], closing[:, number] - closing[0, number], strict=True
        ):
            then = program.horizon.periods[stage.periods[0]].mine.stockpiles[number]
            least = max(least, then.min_t - tonnes - trust * _slack(tonnes, load))
            most = min(most, np.inf if then.max_t is None else then.max_t - tonnes + _slack(tonnes, load))
        yield _between(pile, "min_t", least, "max_t", most)


def _between(item: Any, lower: str, least: float, upper: str, most: float) -> Any:
    sides = {lower: float(max(min(least, most), 0)), upper: float(max(most, 0)) if most < np.inf else None}
    return item.model_copy(update=sides)
