"""One anneal: the schedule of temperatures and penalties round the compiled search."""

from math import inf

import numpy as np

from heuristics.annealing import chains
from heuristics.annealing.budget import Budget
from heuristics.annealing.candidates import Candidates
from heuristics.annealing.parameters import ANNEALING
from models.form.lanes import Floats, Ints

_TIE_COOLING = 1e-6  # ties are settled by a trace of cost, which only a far colder search can feel
_BETWEEN_CLOCKS = 10_000  # moves between looks at the clock


def anneal(
    candidates: Candidates,
    start: Ints,
    moves: float,
    budget: Budget,
    rng: np.random.Generator,
    heat: float = 1.0,
    region: chains.Indices | None = None,
) -> Ints | None:
    """The best plan seen that breaks no limit, if any. An anneal that time would cut short cools faster.

    `heat` multiplies the first temperature. Moves begin on the rows in `region`, by default anywhere.
    """
    search = candidates.search
    candidates.begin(start, candidates.fleet_rows if region is None else region, rng)
    moves = max(1.0, min(moves, budget.moves_until(1.0) if budget.counted else inf))
    step = int(np.clip(1.4 * moves**0.5, 1, min(moves, _BETWEEN_CLOCKS)))
    rounds = _rounds(candidates, int(moves // step), heat)
    began = budget.time_spent
    done = 0
    while done < len(rounds) and budget.time_spent < 1:
        if not budget.counted:
            due = int(len(rounds) * 1.05 * (budget.time_spent - began) / (1 - began))
            done = max(done, min(due, len(rounds) - 1))
        part = rounds[done : done + _BETWEEN_CLOCKS // step]
        chains.anneal(search, step, part)
        done += len(part)
        budget.moves += step * len(part)
    for _ in range(len(rounds) if region is None else 0):  # go on until the last limit is mended
        if search.tally["best"][0] < inf or budget.done:
            break
        step = int(min(step, budget.moves_until(1.0))) if budget.counted else step
        chains.anneal(search, step, rounds[-1:])
        budget.moves += step
    return search.best.copy() if search.tally["best"][0] < inf else None


def _rounds(candidates: Candidates, count: int, heat: float) -> Floats:
    """For each round: its temperature, and the factors on the penalties of broken and of unbroken rows."""
    stage = (np.arange(count) + 1) / count
    hot = max(ANNEALING.hot * heat * candidates.trips_per_truck**0.25, ANNEALING.cold)
    temperature = candidates.move_value * hot * (ANNEALING.cold / hot) ** stage
    if not candidates.form.counts_cost:
        temperature[stage > 0.93] *= _TIE_COOLING
    rise = 1 + min(1.0, 6 / count**0.7)
    broken = ANNEALING.broken_share * np.maximum(0, 1 - stage / ANNEALING.repair_stage) ** 2
    fall = rise ** (-broken / (1 - broken))
    return np.column_stack([temperature, np.where(broken > 0, rise, 1.3 * rise), fall])


def neighbourhood(candidates: Candidates, trips: Ints, size: int, rng: np.random.Generator) -> chains.Indices:
    """The rows of a few crushers that compete for the same pits, and of the pits that feed them."""
    form, row_of = candidates.form, candidates.search.row_of
    pit = form.lanes.pit[candidates.lanes]
    crusher = form.lanes.crusher[candidates.lanes]
    pull = np.where(trips > 0, 5.0, 1.0)
    chosen = np.zeros(crusher.max() + 1, dtype=bool)
    chosen[rng.choice(crusher[trips > 0] if trips.any() else crusher)] = True
    while (count := int(chosen.sum())) < size:
        ties = np.bincount(crusher, pull * np.bincount(pit, pull * chosen[crusher])[pit]) * ~chosen
        if not ties.any():
            break
        drawn = (ties * rng.exponential(size=len(ties))).argsort()[-min(size - count, 1 + count // 2) :]
        chosen[drawn[ties[drawn] > 0]] = True
    rows = row_of[chosen[crusher] & (trips > 0), 1:3].ravel()
    rows = np.concatenate(
        [rows[candidates.search.rows["count"][rows] > 0], np.unique(row_of[chosen[crusher], 2])]
    )
    rows = rows[candidates.search.rows["count"][rows] > 0][: len(candidates.search.region)]
    return rows if len(rows) else candidates.fleet_rows
