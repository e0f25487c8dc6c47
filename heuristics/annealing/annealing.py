"""One anneal: the schedule of temperatures and penalties round the compiled search."""

from math import inf
from typing import NamedTuple

import numpy as np

from heuristics.annealing import chains
from heuristics.annealing.budget import Budget
from heuristics.annealing.candidates import Candidates
from models.form.lanes import Floats, Ints

# As multiples of `Candidates.move_value`.
_HOT, _COLD = 0.05, 0.008
_FIRST_PENALTY, _LEAST_PENALTY = 0.1, 0.03  # beyond the row's price, for one trip too many or too few

_BROKEN_SHARE = 0.25  # of the rounds for which a row may be broken at first; it falls to none
_REPAIR_STAGE = 0.88  # from here on penalties only rise
_TIE_COOLING = 1e-6  # ties are settled by a trace of cost, which only a far colder search can feel
_BETWEEN_CLOCKS = 10_000  # moves between looks at the clock


class Annealing(NamedTuple):
    """How to anneal. `heat` multiplies the first temperature; moves begin on the rows in `region`."""

    moves: float
    prices: Floats
    heat: float = 1.0
    region: chains.Indices | None = None


def anneal(
    candidates: Candidates, start: Ints, annealing: Annealing, budget: Budget, rng: np.random.Generator
) -> Ints | None:
    """The best plan seen that breaks no limit, if any. An anneal that time would cut short cools faster."""
    search, rows = candidates.search, candidates.search.rows
    region = candidates.fleet_rows if annealing.region is None else annealing.region
    search.region[: len(region)], search.random[0] = region, rng.integers(2**63)
    search.tally["region"], search.tally["best"] = len(region), inf
    rows["fixed_penalty"] = _FIRST_PENALTY * candidates.move_value
    rows["extra"], rows["least_extra"] = (
        p * candidates.move_value / candidates.row_unit for p in (_FIRST_PENALTY, _LEAST_PENALTY)
    )
    candidates.set_prices(annealing.prices)
    chains.load(search, start)

    moves = max(1.0, min(annealing.moves, budget.moves_left() if budget.counted else inf))
    step = int(np.clip(1.4 * moves**0.5, 1, min(moves, _BETWEEN_CLOCKS)))
    rounds, batch = _schedule(candidates, int(moves // step), annealing.heat), _BETWEEN_CLOCKS // step
    began, done = budget.clock, 0
    while done < len(rounds) and budget.clock < 1:
        if not budget.counted:
            done = max(
                done, min(int(len(rounds) * 1.05 * (budget.clock - began) / (1 - began)), len(rounds) - 1)
            )
        chains.anneal(search, step, part := rounds[done : done + batch])
        done, budget.moves = done + len(part), budget.moves + step * len(part)
    for _ in range(len(rounds) if annealing.region is None else 0):  # go on until the last limit is mended
        if search.tally["best"][0] < inf or budget.done:
            break
        step = int(min(step, budget.moves_left())) if budget.counted else step
        chains.anneal(search, step, rounds[-1:])
        budget.moves += step
    return search.best.copy() if search.tally["best"][0] < inf else None


def _schedule(candidates: Candidates, count: int, heat: float) -> Floats:
    """For each round: its temperature, and the factors on the penalties of broken and of unbroken rows."""
    stage, hot = (np.arange(count) + 1) / count, max(_HOT * heat * candidates.trips_per_truck**0.25, _COLD)
    temperature = candidates.move_value * hot * (_COLD / hot) ** stage
    if candidates.form.objective != "cost":
        temperature[stage > 0.93] *= _TIE_COOLING
    rise, share = 1 + min(1.0, 6 / count**0.7), _BROKEN_SHARE * np.maximum(0, 1 - stage / _REPAIR_STAGE) ** 2
    return np.column_stack(
        [temperature, np.where(share > 0, rise, 1.3 * rise), rise ** (-share / (1 - share))]
    )


def neighbourhood(candidates: Candidates, trips: Ints, size: int, rng: np.random.Generator) -> chains.Indices:
    """The rows of a few crushers that compete for the same pits, and of the pits that feed them."""
    form, row_of = candidates.form, candidates.search.row_of
    pit, crusher = form.lanes.pit[candidates.lanes], form.lanes.crusher[candidates.lanes]
    pull, chosen = np.where(trips > 0, 5.0, 1.0), np.zeros(crusher.max() + 1, dtype=bool)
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
