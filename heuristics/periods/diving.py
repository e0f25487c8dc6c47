"""Stays from the linear relaxation, for a mine that is too wide for many moves of the annealer.

One period is settled at a time, while the later ones count by their totals. In it, the stay with the most
tonnes is fixed, and the relaxation is solved again, until none is in doubt.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.periods.schedule import Schedule, Scheduler, held
from models import highs
from models.clock import Clock
from models.form.lanes import Flags, Floats, Ints
from models.periods.builder import NONE, values_of
from models.periods.horizon import Horizon, State
from models.periods.program import StagesProgram
from models.periods.stages import Stage, one

_TRACE_T = 1e-3
_FINISHED = 0.99
_NOISE = 1.3  # the most by which a stay's tonnes are multiplied, so that two dives differ


def dived(
    scheduler: Scheduler, horizon: Horizon, state: State, clock: Clock, seconds: float
) -> Schedule | None:
    """The periods from a state on. Any time that the dives leave goes to a wider choice of stays.

    The `horizon` is the scheduler's, or one on fixed routes that stands in for it.
    """
    patience = clock.within(seconds)
    count = len(horizon.periods)
    settled: list[Ints] = []
    for stage, period in enumerate(range(state.period, count)):
        later = [Stage(range(period + 1, count), "totals", whole=False)] if period + 1 < count else []
        stages = [*held(state.period, settled), Stage(one(period), "stays"), *later]
        program = scheduler.program(state, stages, horizon)
        if (found := _dive(scheduler, program, stage, clock)) is None:
            return None
        chosen, tried = found
        stays = program.stays[stage].stay
        share = patience.within(patience.left() / (count - period))
        best = scheduler.optimised(program, clock, 0.0, closed=stays[~chosen])
        if best is None:
            return None
        if share.left():
            best = scheduler.optimised(program, clock, share.left(), closed=stays[~tried], start=best) or best
        settled.append(_with_loads(best.turns()[stage], _tonnes(program, stage, best.solution)))
    return scheduler.filled(state, settled, clock)


def _with_loads(turns: Ints, tonnes: Floats) -> Ints:
    """Without the stays that have none, and numbered again."""
    kept = (turns > 0) & (tonnes > _TRACE_T)
    numbered: Ints = kept * (kept[:, None] & (turns[:, None] <= turns[..., None])).sum(axis=2)
    return numbered


def _dive(
    scheduler: Scheduler, program: StagesProgram, stage: int, clock: Clock
) -> tuple[Flags, Flags] | None:
    """By shovel and pit: the stays at which it ends, and all those that had tonnes on the way."""
    columns = program.stays[stage]
    relaxation = _Relaxation(program, scheduler.objective(program), clock)
    most_shovels = program.blocks[stage][0].period.mine.max_shovels or len(columns.stay)
    in_doubt = columns.stay != NONE
    chosen = np.zeros_like(in_doubt)
    tried = columns.kept != NONE
    has_last = np.zeros(len(in_doubt), dtype=bool)
    noise = scheduler.rng.uniform(1, _NOISE, in_doubt.shape)
    found = relaxation.solved()
    while found is not None:
        tonnes = _tonnes(program, stage, found.solution)
        tried |= tonnes > _TRACE_T
        if not (in_doubt & (tonnes > _TRACE_T)).any():
            return chosen, tried
        stay = shovel, pit = np.unravel_index(np.argmax(tonnes * noise * in_doubt), tonnes.shape)
        in_doubt[stay] = False
        may_leave = columns.last[stay] != columns.stay[stay]
        is_left = may_leave and values_of(found.solution, columns.finished)[pit] > _FINISHED
        column = columns.stay[stay] if is_left else columns.last[stay]
        may_work = chosen[shovel].any() or chosen.any(axis=1).sum() < most_shovels
        having = relaxation.solved({column: 1}) if may_work and (is_left or not has_last[shovel]) else None
        without = None
        if having is None or having.lacking_t > found.lacking_t + _TRACE_T:
            without = relaxation.solved({column: 0, columns.stay[stay]: 0})
        found = min(filter(None, (having, without)), key=lambda own: own.value, default=None)
        if found is not None:
            relaxation.fix(found.fixed)
            chosen[stay] = found is having
            has_last[shovel] |= chosen[stay] and not is_left
    return None


class _Solved(NamedTuple):
    solution: Floats
    value: float
    lacking_t: float
    fixed: dict[int, int]


class _Relaxation:
    """A program with no whole numbers, in which columns between 0 and 1 are fixed in turn."""

    def __init__(self, program: StagesProgram, objective: Floats, clock: Clock) -> None:
        self._solver = program.load(objective, whole=False)
        self._shortfalls = [own.column for own in program.shortfalls]
        self._clock = clock

    def fix(self, values: dict[int, int]) -> None:
        """For good."""
        for column, value in values.items():
            self._solver.changeColBounds(column, value, value)

    def solved(self, trial: dict[int, int] | None = None) -> _Solved | None:
        """With some more columns fixed for this solve alone. None if there is then no solution."""
        trial = trial or {}
        self.fix(trial)
        found = None
        if highs.run_for(self._solver, self._clock.left()) == highs.Status.kOptimal:
            solution = np.array(self._solver.getSolution().col_value)
            lacking_t = float(solution[self._shortfalls].sum())
            found = _Solved(solution, self._solver.getObjectiveValue(), lacking_t, trial)
        for column in trial:
            self._solver.changeColBounds(column, 0, 1)
        return found


def _tonnes(program: StagesProgram, stage: int, solution: Floats) -> Floats:
    """By shovel and pit."""
    [block] = program.blocks[stage]
    lanes = block.period.form.lanes.part(block.lanes)
    shovel = block.period.shovel[block.lanes]
    tonnes = np.zeros(np.add(program.stays[stage].stay.shape, (1, 0)))  # the last row is for no placed shovel
    np.add.at(tonnes, (shovel, lanes.pit), lanes.payload_t * solution[block.trips])
    return tonnes[:-1]
