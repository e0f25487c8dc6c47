"""Which shovels work under `max_shovels`, by linear programs alone.

The decoder `rounding` builds on this choice, so a change here changes what its seeded runs give.
"""

from math import inf

import numpy as np

from heuristics.annealing.budget import Budget
from models.bounds.relaxation import Relaxation, Relaxed, shovel_share
from models.form.lanes import Flags, Ints

_MOST_SOLVES = 400
_WORK = 2e6  # lanes × solves, so that a large mine tries fewer choices
_TIME_SHARE = 0.35


def close_and_swap(
    relaxation: Relaxation, start: Ints | None, budget: Budget, rng: np.random.Generator
) -> list[tuple[Flags, Relaxed]]:
    """The lanes of sets of shovels that may have a plan, each with its relaxation, the best first.

    A dive closes the least used shovels until few enough are left. Then working and idle ones are swapped.
    """
    form = relaxation.form
    assert form.max_shovels is not None
    most = form.max_shovels
    shovel = form.lanes.shovel
    usable = form.most_trips >= 1
    count = shovel.max() + 1
    share = np.maximum(shovel_share(form), 1e-9 * form.lanes.payload_t)
    loaded = form.lanes.payload_t > 0
    exists = np.bincount(shovel, usable & loaded, count) > 0
    bounds: dict[bytes, float] = {}
    found: list[tuple[Flags, Relaxed]] = []

    def judge(working: Flags) -> Relaxed:
        allowed = form.lanes_of(working)
        relaxed = relaxation.solve(allowed, capped=False)
        if working.tobytes() not in bounds and working.sum() <= most and relaxed.bound < inf:
            found.append((allowed, relaxed))
            found.sort(key=lambda choice: choice[1].bound)
            del found[12:]
        bounds[working.tobytes()] = relaxed.bound
        return relaxed

    def dive(working: Flags, noise: float) -> tuple[Flags, Relaxed]:
        relaxed = judge(working)
        caution = 1
        tried = np.zeros(count, dtype=bool)
        while (surplus := int(working.sum()) - most) > 0 and budget.time_spent < 1:
            use = np.bincount(shovel, share * relaxed.trips, count) * rng.lognormal(0, noise, count)
            worth = np.bincount(shovel, np.minimum(relaxed.reduced, 1e18), count) / np.bincount(shovel).clip(
                1
            )
            order = np.lexsort((-worth, use))
            closing = order[(working & ~tried)[order]][: max(1, surplus // (3 * caution))]
            if not len(closing):
                break
            fewer = working.copy()
            fewer[closing] = False
            if (after := judge(fewer)).bound < inf:
                working, relaxed = fewer, after
            else:
                tried[closing] = len(closing) == 1
                caution = 2 * caution
        return working, relaxed

    working, relaxed = dive(exists, 0)
    if start is not None and start.any():
        earlier = np.bincount(shovel, start * loaded, count) > 0
        spare = np.flatnonzero(working & ~earlier)[: max(0, most - int(earlier.sum()))]
        earlier[spare] = True
        dive(earlier & exists, 0)
    for attempt in range(int(np.clip(_WORK / len(shovel), 20, _MOST_SOLVES))):
        if budget.time_spent > (_TIME_SHARE if found and not budget.counted else 1):
            break
        if working.sum() > most:
            working, relaxed = dive(exists, min(2.0, 0.3 * (1 + attempt)))
        elif (idle := np.flatnonzero(exists & ~working)).size and working.any():
            gain = np.bincount(
                shovel, np.maximum(-relaxed.reduced, 0) * np.minimum(form.most_trips, 1e9), count
            )
            use = np.bincount(shovel, share * relaxed.trips, count)
            swapped = working.copy()
            swapped[_favoured(idle[np.argsort(-gain[idle], kind="stable")], rng)] = True
            swapped[_favoured(np.flatnonzero(working)[use[working].argsort(kind="stable")], rng)] = False
            if swapped.tobytes() not in bounds and (after := judge(swapped)).bound <= relaxed.bound:
                working, relaxed = swapped, after
    return found


def _favoured(ranked: Ints, rng: np.random.Generator) -> int:
    return int(ranked[int(len(ranked) * rng.random() ** 2)])
