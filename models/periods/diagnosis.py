"""Why a mine with stays has no plan: the period, the limits that it lacks, and the faces at fault."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instances.errors import either, figure
from instances.limits import LIMITS
from instances.result.diagnosis import Diagnosis
from models import highs
from models.clock import Clock
from models.form.lanes import Flags, Floats, positions
from models.periods.horizon import Horizon
from models.periods.offers import NearMiss
from models.periods.program import Shortfall, StagesProgram
from models.periods.proving import each_period, exact_size, in_total, is_impossible, up_to_each_period
from models.periods.stages import Stage

_LACKING_T = 1e-4
_MOST_NAMED = 4
_MOST_COLUMNS = 20_000


class _Nearest(NamedTuple):
    """The solution of some stages that lacks least."""

    program: StagesProgram
    solution: Floats

    @property
    def lacking(self) -> list[tuple[Shortfall, float]]:
        """The limits that it misses, each with its amount in one period. The furthest as stated is first."""
        amounts = ((own, float(self.solution[own.column])) for own in self.program.shortfalls)
        return sorted(
            (own for own in amounts if own[1] > _LACKING_T), key=lambda own: own[0].rounding - own[1]
        )

    @property
    def fines(self) -> float:
        """For all of them."""
        return sum(self.program.value[own.column] * amount for own, amount in self.lacking)

    @property
    def dug(self) -> Floats:
        """The tonnes from each pit."""
        dug = np.zeros(len(self.program.state.left_t))
        for block in (block for own in self.program.blocks for block in own):
            lanes = block.period.form.lanes.part(block.lanes)
            np.add.at(dug, lanes.pit, block.weight * lanes.payload_t * self.solution[block.trips])
        return dug

    @property
    def to_finish_t(self) -> Floats:
        """What must still be dug from each pit at the end. It is not above 0 for one that is finished."""
        return self.program.state.to_finish_t - self.dug - _LACKING_T


def diagnose(horizon: Horizon, clock: Clock) -> Diagnosis:
    """Find the first period that cannot be met, whatever is done before it, and say what it lacks."""
    trials = [*up_to_each_period(horizon), in_total(horizon, whole=True), each_period(horizon, "stays")]
    for number, stages in enumerate(trials):
        if is_impossible(horizon, stages, clock.left() / min(len(trials) - number + 1, 5)):
            break
    else:
        if exact_size(horizon) > _MOST_COLUMNS or not clock.left():
            return Diagnosis()
        return Diagnosis(reasons=["the limits cannot be met with whole loads and whole trucks"])
    if (nearest := _nearest(horizon, stages, clock.left() / 2)) is None or not nearest.lacking:
        return Diagnosis(
            reasons=[f"no plan meets every limit {_when(horizon, range(stages[-1].periods.stop))}"]
        )
    faces = [*_chains_at_fault(horizon, nearest, clock), *_dug_out(horizon, nearest)]
    return Diagnosis(reasons=[*_lacks(horizon, nearest), *faces])


def near_miss(program: StagesProgram, solution: Floats) -> NearMiss:
    """What one schedule lacks, and the faces that it had no use of. This proves nothing about the mine."""
    horizon = program.horizon
    if not (nearest := _Nearest(program, solution)).lacking:
        return NearMiss([])
    return NearMiss([*_lacks(horizon, nearest), *_not_reached(horizon, nearest), *_dug_out(horizon, nearest)])


def _nearest(horizon: Horizon, stages: Sequence[Stage], seconds: float) -> _Nearest | None:
    """The last period is the one to fall short, if it can be. A stockpile is the last limit to do so."""
    program = StagesProgram(horizon, horizon.state(), stages, fine=1.0)
    objective = np.zeros(program.width)
    for own in program.shortfalls:
        is_last = own.periods.stop == stages[-1].periods.stop
        objective[own.column] = program.value[own.column] * (
            1 + 10 * (not is_last) + (own.limit.kind == "stockpile")
        )
    solver = program.load(objective)
    highs.set_option(solver, "mip_rel_gap", 0.01)
    highs.run_for(solver, seconds)
    return _Nearest(program, np.array(solver.getSolution().col_value)) if highs.has_solution(solver) else None


def _when(horizon: Horizon, periods: range) -> str:
    first, last = (horizon.periods[own].name for own in (periods[0], periods[-1]))
    if first is None:
        return "in the shift"
    return f"in {first}" if first == last else f"from {first} to {last}"


def _lacks(horizon: Horizon, nearest: _Nearest) -> list[str]:
    lacks = [_lack(horizon, own, amount) for own, amount in nearest.lacking]
    more = [f"{len(lacks) - _MOST_NAMED:,} more limits are missed"] if lacks[_MOST_NAMED:] else []
    return [*lacks[:_MOST_NAMED], *more]


def _lack(horizon: Horizon, shortfall: Shortfall, amount: float) -> str:
    limit = shortfall.limit
    side = limit.upper if shortfall.over else limit.lower
    amount -= shortfall.rounding
    by = f"about {figure(round(amount) or round(amount, 3))} {LIMITS[limit.kind].unit}"
    if shortfall.over:
        missed = f"passes that by {by}"
    elif amount > _LACKING_T or not shortfall.rounding:
        missed = f"is {by} short"
    else:
        missed = "reaches that only with parts of loads"
    return f"{_when(horizon, shortfall.periods)}, {side}, but the nearest schedule {missed}"


def _chains_at_fault(horizon: Horizon, nearest: _Nearest, clock: Clock) -> Iterator[str]:
    """The chains without which less would be lacking."""
    mine = horizon.mine
    state = nearest.program.state
    stages = nearest.program.stages
    unchained = mine.model_copy(update={"pits": tuple(pit.replace(after=()) for pit in mine.pits)})
    freed = _nearest(replace(horizon, mine=unchained), stages, clock.left()) if unchained != mine else None
    serving = _serving(horizon, nearest.lacking[0][0])
    if freed is not None and freed.fines < 0.9 * nearest.fines:
        gain = (freed.dug - nearest.dug) * [bool(pit.after) for pit in mine.pits]
        gain *= serving if (gain * serving > 1).any() else 1
        for pit in (pit for pit in np.argsort(-gain)[:_MOST_NAMED] if gain[pit] > 1):
            chain = _chain(horizon, pit, state.to_finish_t)
            names = " and then ".join(mine.pits[own].name for own in chain)
            if chain:
                tonnes = figure(round(state.left_t[chain].sum()))
                waits = f"it waits for {names}, where {tonnes} t must be dug first"
                yield f"face {mine.pits[pit].name} would help, but {waits}"


def _not_reached(horizon: Horizon, nearest: _Nearest) -> Iterator[str]:
    """The faces that could serve, but still wait for others at the end."""
    pits = horizon.mine.pits
    serving = np.flatnonzero(_serving(horizon, nearest.lacking[0][0])).tolist()
    to_finish_t = nearest.to_finish_t
    chains = {pit: chain for pit in serving if (chain := _chain(horizon, pit, to_finish_t))}
    for pit in sorted(chains, key=lambda own: len(chains[own]))[:_MOST_NAMED]:
        names = " and then ".join(pits[own].name for own in chains[pit])
        yield f"face {pits[pit].name} is not reached, because it waits for {names}"


def _dug_out(horizon: Horizon, nearest: _Nearest) -> Iterator[str]:
    """The faces that could serve, but are finished."""
    serving = _serving(horizon, nearest.lacking[0][0])
    if len(spent := np.flatnonzero(serving & (nearest.to_finish_t <= 0))):
        last = horizon.periods[nearest.program.stages[-1].periods[-1]].name or "the shift"
        names = either(horizon.mine.pits[own].name for own in spent[: 2 * _MOST_NAMED])
        more = ", among others" if len(spent) > 2 * _MOST_NAMED else ""
        yield f"by the end of {last}, nothing is left at {names}{more}"


def _serving(horizon: Horizon, shortfall: Shortfall) -> Flags:
    """The pits whose loads count towards a limit."""
    form = horizon.periods[shortfall.periods[-1]].form
    limit = shortfall.limit
    rows = form.rows_where(lambda own: (own.kind, own.name) == (limit.kind, limit.name))
    lanes = form.entry_lane[rows[form.entry_row] & (form.entry_value > 0)]
    return np.isin(np.arange(len(horizon.mine.pits)), form.lanes.pit[lanes])


def _chain(horizon: Horizon, pit: int, to_finish_t: Floats) -> list[int]:
    """The unfinished pits that it waits for, and those that they wait for, in order."""
    pits = horizon.mine.pits
    waiting = {pit}
    for own in horizon.in_order[::-1]:
        if own in waiting:
            waiting |= {first for first in positions(pits, pits[own].after) if to_finish_t[first] > 0}
    return [own for own in horizon.in_order if own in waiting - {pit}]
