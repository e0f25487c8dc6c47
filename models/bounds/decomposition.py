"""A bound that counts whole trucks at every pit and every crusher, where the relaxation rents fractions.

It has two stages. The first looks for a price on each lane at which both its ends want the same trucks on
average (`sites`, `master`). The second prices each number of trips on a lane apart (`options`). Every figure
on the way is a proved bound, so the work can stop at any time.
"""

import itertools
from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from models.bounds import master
from models.bounds.options import Options
from models.bounds.relaxation import Relaxation, Relaxed
from models.bounds.sites import Multipliers, Sites
from models.clock import Clock
from models.form.lanes import extents
from models.form.run import Run
from models.form.sample import smallest_form


class Parameters(NamedTuple):
    """Tuned on generated mines. A penalty is a share of a truck's worth, for one truck too many."""

    penalty: float = 0.06
    row_penalty: float = 0.02
    halving: int = 100
    """Steps after which the penalties have halved."""
    passes: int = 5
    """Over the blocks, for each round of knapsacks."""
    first_steps: int = 5
    """In which the mix fills up, and the last prices stay."""
    patterns: int = 32
    """Kept for each block."""
    trucks: int = 12
    """Lanes in each pattern."""
    steps: int = 25
    """Between looks at the first stage's progress."""
    first_share: float = 0.35
    """Of the time, at most, for the first stage."""
    sweeps: int = 12
    """The second stage takes the finest grid that leaves time for this many."""
    momentum: tuple[float, float] = (0.5, 0.75)
    """More of it overshoots at first, so it needs sweeps to spare."""
    worthwhile: float = 2e-5
    """A smaller rise in the bound is not pursued."""


DECOMPOSITION = Parameters()


def load_kernels() -> None:
    """Load the kernels from numba's cache, or compile them."""
    form = smallest_form()
    sites = Sites(form, Relaxation(form).solve(capped=False))
    steps = _first_stage(sites)
    next(steps), next(steps)
    Options(sites).sweep()


def tighten(run: Run, relaxed: Relaxed, seconds: float) -> None:
    """Send better bounds until the time is up, or there is little more to gain. Routes must be fixed.

    While there is no plan, half of the time is left for the search for one.
    """
    if not seconds or not (run.form.most_trips >= 1).any():
        return
    began = run.seconds()
    sites = Sites(run.form, relaxed)

    def time_left() -> float:
        run.take_shared()
        allowed = 0 if run.is_solved() else seconds / 2 if run.best is None else seconds
        return min(began + allowed - run.seconds(), run.time_left())

    for bound in bounds(sites, time_left):
        run.prove(bound, "decomposition")


def bounds(sites: Sites, time_left: Callable[[], float]) -> Iterator[float]:
    """Bounds, from both stages in turn. One is infinite if some site has no pattern at all."""
    best = -inf
    best_prices = sites.start
    seen = []
    reserve = (1 - DECOMPOSITION.first_share) * time_left()
    for bound, prices in _first_stage(sites):
        if bound > best:
            best = bound
            best_prices = Multipliers(*(part.copy() for part in prices))
            yield bound
        seen.append(bound)
        if bound == inf or time_left() <= 0:
            return
        if time_left() < reserve or (
            len(seen) > 2 * DECOMPOSITION.steps and _has_stalled(seen, DECOMPOSITION.steps)
        ):
            break
    sites.bound(best_prices)
    yield from _second_stage(Options(sites), time_left)


def _has_stalled(seen: list[float], steps: int) -> bool:
    now = max(seen[-steps:])
    before = max(seen[-2 * steps : -steps])
    return abs(now - before) <= DECOMPOSITION.worthwhile * abs(now) or len(seen) > 40 * DECOMPOSITION.steps


def _first_stage(sites: Sites) -> Iterator[tuple[float, Multipliers]]:
    """Column generation: the knapsacks give a bound and new patterns, and the master gives new prices."""
    mix = _lay_out(sites)
    prices = Multipliers(*(part.copy() for part in sites.start))
    for step in itertools.count():
        yield sites.bound(prices), prices
        master.add(mix, sites.knapsacks.full, sites.knapsacks.idle)
        master.improve(mix, DECOMPOSITION.passes, step >= DECOMPOSITION.first_steps, prices.full, prices.idle)
        prices.rows[:] = mix.rows["price"][:-1]
        for records in (mix.lanes, mix.rows):
            records["penalty"] *= 1 - 1 / (DECOMPOSITION.halving + step + 1)


def _second_stage(options: Options, time_left: Callable[[], float]) -> Iterator[float]:
    """Sweep on ever finer grids. Halving the grid doubles a sweep's time, and lessens what rounding loses."""
    seen: list[float] = []
    sweeps_left = 0.0
    while time_left() > 0:
        sweep = Clock()
        seen.append(options.sweep(DECOMPOSITION.momentum[sweeps_left > 8 * DECOMPOSITION.sweeps]))
        yield seen[-1]
        sweeps_left = time_left() / max(sweep.seconds(), 1e-9)
        stalled = len(seen) >= 12 and _has_stalled(seen, 6)
        if (stalled or sweeps_left > 2 * DECOMPOSITION.sweeps or 4.5 < sweeps_left < 6) and options.refine():
            seen.clear()
        elif stalled or sweeps_left < 1:
            return


def _lay_out(sites: Sites) -> master.Master:
    """The master's arrays, with no pattern yet but that of a shovel that stands."""
    form = sites.form
    count = len(sites.lanes)
    lanes = np.zeros(count, master.LANE)
    for name in ("full_value", "idle_value", "pit_share", "fleet_row"):
        lanes[name] = getattr(sites, name)
    lanes["full"] = sites.start.full
    lanes["roomy"] = sites.roomy[0].astype(np.int32) - sites.roomy[1]
    lanes["first"], lanes["last"] = extents(sites.entry_lane, count)
    lanes["penalty"] = (
        DECOMPOSITION.penalty * sites.worth * sites.size / np.average(sites.size, weights=sites.used)
    )

    rows = np.zeros(len(form.constraints) + 1, master.ROW)
    shovels = form.max_shovels
    rows["lower"] = np.append(np.where(sites.joining, form.lower, -inf), -inf)
    rows["upper"] = np.append(np.where(sites.joining, form.upper, inf), inf if shovels is None else shovels)
    rows["last_price"] = np.append(sites.start.rows, sites.shovel_price)
    weight = sites.used[sites.entry_lane] + 1e-3
    squares = np.bincount(sites.entry_row, weight * sites.entry_value**2, len(rows))
    total = np.bincount(sites.entry_row, weight, len(rows))
    rows["penalty"] = DECOMPOSITION.row_penalty * sites.worth * total / np.where(squares > 0, squares, inf)
    rows["penalty"][-1] = DECOMPOSITION.penalty * sites.worth * sites.used.sum() / (shovels or 1)

    blocks = np.zeros(sites.block.max() + 1, master.BLOCK)
    blocks["first"], blocks["last"] = extents(sites.block[sites.item_site], len(blocks))
    blocks["sign"] = np.where(blocks["first"] < count, 1, -1)
    blocks["shovel"] = np.arange(len(blocks)) < sites.shovels
    patterns = np.zeros((len(blocks), DECOMPOSITION.patterns), master.PATTERN)
    standing = np.flatnonzero(~sites.must_work)
    blocks["count"][standing], patterns["weight"][standing, 0] = 1, 1
    trucks = np.zeros((*patterns.shape, DECOMPOSITION.trucks * (4 if sites.shovels else 1)), master.TRUCKS)
    entries = (sites.entry_row, sites.entry_value)
    clock = np.zeros(1, np.int64)
    return master.Master(lanes, rows, *entries, blocks, patterns, trucks, sites.copy % count, clock)
