"""A price for each number of trips on a lane, where `sites` has one price for all of them.

Under one price, a lane's ends need only agree on average: its pit may take a truck that is half full, while
its crusher takes a full one half of the time. Here they must agree on how often they take each number.
"""

from math import ceil, floor, inf, log2

import numpy as np

from models.bounds import marginals
from models.bounds.marginals import DEAREST, Table
from models.bounds.sites import Sites
from models.form.lanes import Floats, Ints, groups, spans
from models.form.rows import common_step

_MOST_OPTIONS = 2_000_000
_FEW_SITES = 50
_FIRST_WORK = 5e7  # options times cells, in a sweep on the first grid
_MOST_CELLS = 5e7  # in the tables of one site
_UNITS = 1500  # of cost, in what a typical site pays for an option that is not listed
_SPARE_TRUCKS = 4  # a site with no upper limit has cells for this many, beyond the tonnes that it needs


class Options:
    """The options that lose little under the last prices of `sites`, and what each end pays for them.

    An option's loss is its cost beyond the rates of the top items at its ends. At each site, one more option
    stands for all that are not listed: any tonnes at all, for the site's part of their least loss.
    """

    def __init__(self, sites: Sites) -> None:
        sacks = sites.knapsacks
        payloads = sites.form.lanes.payload_t[sites.lanes]
        self._limits = limits = sacks.sites
        self._rate = np.minimum.reduceat(sacks.cost / sacks.size, limits["first"])
        self._rest, self._opening = sites.rest()
        lost = limits["value"] - self._rate * np.where(self._rate < 0, limits["most"], limits["least"])
        wide = 3 if len(limits) <= _FEW_SITES else 2  # more options give a better bound, but slower sweeps
        self._unlisted = 0.02 * sites.worth + wide * lost.clip(0) + 0.5 * lost.clip(0).mean()
        self._split: Ints | None = None
        self._unit = float(self._unlisted.mean() / _UNITS)

        lane, trips, losses = self._list(sites)
        self._tonnes = trips * payloads[lane]
        first = np.searchsorted(lane, np.arange(len(payloads) + 1))
        paid = np.diff(np.floor(np.cumsum(losses / self._unit, axis=0)), axis=0, prepend=0)
        cells, further, left = np.zeros((3, len(lane)), np.int64)
        self._options = marginals.OptionArrays(first, cells, further, paid.astype(np.int64, order="C"), left)
        # A site's first lane costs no work, so that is the one with the most options.
        counts = np.diff(first)
        live = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts > 1)]
        self._lanes = [live[own // 2] for own in groups(sites.ends[:, live].T.ravel(), len(limits))]
        self._pits = int(sites.ends[0].max()) + 1

        spare = _SPARE_TRUCKS * np.maximum.reduceat(sacks.size, limits["first"]) * (limits["least"] > 0)
        spare = np.where(np.isinf(limits["most"]), spare, inf)
        spare = np.minimum(spare, np.where(self._rate > 0, self._unlisted / self._rate.clip(1e-100), inf))
        self._reach = np.minimum(limits["most"], limits["least"] + spare)
        """The tonnes up to which each site has cells."""
        step = common_step(np.unique(payloads)) or payloads.min() / 256
        cells_needed = (max(map(len, self._lanes)) + 20) * self._reach.max() / _MOST_CELLS
        work = self._reach @ [1 + counts[own].sum() for own in self._lanes] / _FIRST_WORK
        self._finest, grid = (step * 2 ** ceil(log2(max(1, least / step))) for least in (cells_needed, work))
        self._set_grid(max(grid, self._finest))

    def _list(self, sites: Sites) -> tuple[Ints, Ints, Floats]:
        """Each option's lane, trips, and loss at either end."""
        sacks = sites.knapsacks
        count = len(sites.lanes)
        both = np.zeros((2, 2 * count))
        both[0, sites.copy] = (sacks.cost - self._rate[sites.item_site] * sacks.size).clip(0)
        both[1, sites.copy] = np.where(np.isinf(sacks.idle_cost), 0, sacks.idle_cost)
        full, idle = both.reshape(2, 2, count)
        for _ in range(10):
            # Trips lose at least their share of full trucks. A first truck loses as much, or its idle cost.
            cap = self._unlisted[sites.ends].sum(axis=0)
            trucks = cap / np.maximum(full.sum(axis=0), 1e-12 * cap)
            trucks *= (trucks >= 1) | ((idle.sum(axis=0) < cap) & (sites.trips > 1))
            tried = np.minimum(trucks * sites.trips, sites.form.most_trips[sites.lanes]).astype(np.int64) + 1
            if tried.sum() <= count + _MOST_OPTIONS:
                break
            self._unlisted /= 2
        else:
            self._unlisted[:], tried[:] = 0, 1
        lane = np.repeat(np.arange(count), tried)
        trips = spans(np.zeros(count, dtype=np.int64), tried)
        share = trips / sites.trips[lane]
        losses = full[:, lane] * share + idle[:, lane] * (np.ceil(share) - share)
        listed = losses.sum(axis=0) < cap[lane]
        return lane[listed], trips[listed], losses[:, listed]

    def _closing(self, number: int) -> tuple[Table, float]:
        """What ending in each cell costs a site, beyond a least cost, which is returned too.

        A pattern's tonnes lie between two cells, and it can reach both. So one of them has to cost no more.
        """
        site = self._limits[number]
        rate = self._rate[number]
        first = ceil(site["least"] / self._grid)
        last = max(first, floor(self._reach[number] / self._grid))
        tonnes = np.arange(last + 1) * self._grid
        tonnes[first if rate >= 0 else last] = site["least" if rate >= 0 else "most"]
        costs = rate * tonnes + self._opening[number]
        costs[:first] = inf
        costs = np.minimum(costs, costs.min() + self._unlisted[number])
        if not first:  # a site that hauls nothing pays for no shovel
            costs[0] = min(costs[0], 0)
        least = float(costs.min())
        return np.floor((costs - least) / self._unit).clip(0, DEAREST).astype(np.int16), least

    def _set_grid(self, grid: float) -> None:
        options = self._options
        cells = self._tonnes / grid
        self._grid = grid
        options.further[:] = np.abs(cells - np.rint(cells)) > 1e-13 * cells
        options.cells[:] = np.where(options.further, np.floor(cells), np.rint(cells))
        self._sites = []
        self._base = self._rest
        for number, lanes in enumerate(self._lanes):
            closing, least = self._closing(number)
            unlimited = bool(self._reach[number] < self._limits[number]["most"])
            width = (1 + unlimited) * len(closing) + 1
            self._sites.append(marginals.Site(lanes, int(number >= self._pits), closing, unlimited, width))
            self._base += least
        width = max(site.width for site in self._sites)
        self._scratch = marginals.Scratch(
            tables=np.zeros((max(map(len, self._lanes)) + 1, width), np.int16),
            either=np.zeros(width, np.int16),
            marginal=np.zeros(np.diff(options.first).max(), np.int64),
            states=np.zeros((2, width + 1), np.int64),
            costs=np.full((2, width), marginals.FAR),
        )

    def refine(self) -> bool:
        """Halve the cells, unless they are exact or would take too much memory. Returns whether it did."""
        if finer := self._grid > self._finest:
            self._set_grid(self._grid / 2)
        return bool(finer)

    def sweep(self, momentum: float = 0.0) -> float:
        """Visit every site, and return the bound under the prices that the sweep began with.

        Afterwards each option's cost moves on between its ends, by `momentum` times its latest move.
        """
        values = (marginals.visit(self._options, site, self._scratch) for site in self._sites)
        bound = self._base + self._unit * sum(values)
        paid = self._options.paid
        before = self._split
        self._split = paid[0] - paid[1]
        if before is not None:
            paid += np.outer([1, -1], np.rint(momentum * (self._split - before) / 2).astype(np.int64))
        return bound
