"""A mine taken apart into its pits and crushers, and the bound that any prices give.

Every lane has two copies, one at each end. What a truck on it costs, after the prices of the rows that span
several sites, is split between them. Each site then picks its own cheapest whole trucks. A true plan is one
in which the two copies agree, so it costs at least what the sites do: this is Lagrangian decomposition.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from models.bounds import knapsack
from models.bounds.relaxation import Relaxed
from models.form.form import Form
from models.form.lanes import Flags, Floats, Ints, extents

_SPARE_TRUCKS = 8  # a site that has room for this many, and its tonnes again, is taken to have no upper limit
_WIDER = 1e-9  # each site's sides move out by this share, which is more than its search can lose by rounding
_ROUNDING = 1e-12


class Multipliers(NamedTuple):
    """Any figures give a valid bound. `full` and `idle` are what a lane's pit pays beyond its share."""

    rows: Floats
    full: Floats
    idle: Floats


class Sites:
    """The knapsacks of a form. Amounts on a lane are counted in trucks: `full` ones, and an `idle` share."""

    def __init__(self, form: Form, relaxed: Relaxed) -> None:
        self.form = form
        self.lanes = usable = np.flatnonzero(form.most_trips >= 1)
        lanes = form.lanes.part(usable)
        count = len(usable)
        self.trips = np.minimum(lanes.trips_per_truck, form.most_trips[usable])
        """Of a full truck."""
        self.size = self.trips * lanes.payload_t
        self.idle_value = form.truck_value[usable]
        self.full_value = self.idle_value + self.trips * form.trip_value[usable]
        self.used = relaxed.trips[usable].clip(0) / self.trips + 1e-9 / count
        """The relaxation's trucks."""
        self.worth = float(np.average(np.abs(self.full_value), weights=self.used)) or 1.0
        """Of a typical truck."""
        self.shovel_price = relaxed.shovel_price

        # Pits are numbered by shovel, and crushers follow them.
        pit = np.unique(lanes.shovel * (lanes.pit.max() + 1) + lanes.pit, return_inverse=True)[1]
        self.ends = np.array([pit, pit.max() + 1 + np.unique(lanes.crusher, return_inverse=True)[1]])
        entries = form.entries(usable)
        lane = form.entry_places(usable)
        row = form.entry_row[entries]
        # Only the fleet is charged for an idle truck. In another row of trucks that errs on the safe side.
        amount = form.entry_value[entries] * np.where(form.counts_trucks[row], 1, self.trips[lane])
        least, most, self.joining = self._own_limits(lane, row, amount)
        kept = self.joining[row]
        self.entry_lane = lane[kept]
        self.entry_row = row[kept]
        self.entry_value = amount[kept]
        self.fleet_row = row[form.is_fleet[row]]
        self._fleet = form.upper[form.is_fleet].sum()

        largest = np.zeros(len(most))
        np.maximum.at(largest, self.ends.ravel(), np.tile(self.size, 2))
        roomy = most > 2 * self._by_site(relaxed.trips[usable] * lanes.payload_t) + _SPARE_TRUCKS * largest
        self.block = np.arange(len(most))
        """Sites that choose together: under `max_shovels`, the pits of one shovel."""
        self.shovels = 0
        unlimited = roomy.copy()
        if form.max_shovels is not None:  # a pit must be able to earn its shovel
            pits = pit.max() + 1
            shovel = np.unique(lanes.shovel, return_inverse=True)[1]
            self.shovels = int(shovel.max()) + 1
            self.block[pit], self.block[pits:] = shovel, self.block[pits:] - pits + self.shovels
            roomy[:pits] = False
            unlimited[:pits] = np.isinf(most[:pits])
        self.must_work = np.bincount(self.block, least)[: self.shovels] > 0
        self.roomy = roomy[self.ends]
        """For each end of each lane. Such an end pays no less than nothing, and the other pays the rest."""
        self.roomy[1] &= ~self.roomy[0]
        self.pit_share = np.where(self.roomy[0], 0.0, np.where(self.roomy[1], 1.0, 0.5))

        self.copy = np.lexsort((np.tile(self.size, 2), self.ends.ravel()))
        """For each item of the knapsacks, its place among the pits' copies and then the crushers'."""
        self.item_site = self.ends.ravel()[self.copy]
        sites = np.zeros(len(most), knapsack.SITE)
        sites["first"], sites["last"] = extents(self.item_site, len(most))
        sites["least"] = least * (1 - _WIDER)
        sites["most"] = np.where(unlimited, inf, most * (1 + _WIDER))
        self.knapsacks = knapsack.Knapsacks.of(sites, self.size[self.copy % count])
        self._unlimited = np.flatnonzero(unlimited[self.item_site])
        self._most_trucks = (form.most_trips[usable] / self.trips)[self.copy[self._unlimited] % count]
        self._divisible = np.flatnonzero(self.trips[self.copy % count] > 1)
        self.knapsacks.idle_cost[:] = inf
        self.start = self._first_prices(relaxed, lane, row, amount)

    def _first_prices(self, relaxed: Relaxed, lane: Ints, row: Ints, amount: Floats) -> Multipliers:
        """The relaxation's prices, with each lane's reduced cost shared between its ends."""
        count = len(self.lanes)
        own = np.where(self.form.summing("tonnes", "crusher"), relaxed.prices, 0)
        paid = np.bincount(lane, amount * own[row], count)
        rows = np.where(self.joining, relaxed.prices, 0)
        full = self.lane_costs(rows)[0]
        reduced = full - np.bincount(lane, amount * (relaxed.prices - rows)[row], count)
        if self.form.max_shovels is not None:
            reduced = relaxed.reduced[self.lanes] * self.trips
        return Multipliers(rows, (1 - self.pit_share) * (full - reduced) - paid, np.zeros(count))

    def _by_site(self, values: Floats) -> Floats:
        return np.bincount(self.ends.ravel(), np.tile(values, 2)).astype(np.float64)

    def _own_limits(self, lane: Ints, row: Ints, amount: Floats) -> tuple[Floats, Floats, Flags]:
        """Each site's least and most tonnes, and the rows that these do not replace."""
        form = self.form
        count = int(self.ends.max()) + 1
        at_crusher = form.summing("tonnes", "crusher")
        own = (at_crusher | form.rows_where(lambda row: row.site in ("pit", "shovel")))[row]
        lane, row, per_unit = lane[own], row[own], self.size[lane[own]] / amount[own]
        site = self.ends[at_crusher[row].astype(np.int64), lane]
        cells, cell, entries = np.unique(row * count + site, return_inverse=True, return_counts=True)
        row, site = np.divmod(cells, count)
        high = np.zeros(len(cells))
        low = np.full(len(cells), inf)
        np.maximum.at(high, cell, per_unit)
        np.minimum.at(low, cell, per_unit)
        covers = entries == np.bincount(self.ends.ravel())[site]
        # Loading that takes the same minutes for any payload makes a row that is no limit on tonnes.
        whole = covers & (np.bincount(row)[row] == 1) & (low >= high * (1 - 1e-12))
        least = np.zeros(count)
        most = np.full(count, inf)
        joining = np.ones(len(form.constraints), dtype=bool)
        np.minimum.at(most, site[covers], (form.upper[row] * high)[covers])
        np.maximum.at(least, site[whole], (form.lower[row] * low)[whole])
        joining[row[whole]] = False
        return least, most, joining

    def lane_costs(self, rows: Floats) -> tuple[Floats, Floats]:
        """What a full and an idle truck cost on each lane, after the prices of the rows."""
        paid = np.bincount(self.entry_lane, self.entry_value * rows[self.entry_row], len(self.lanes))
        return self.full_value - paid, self.idle_value - rows[self.fleet_row]

    def bound(self, prices: Multipliers) -> float:
        """The bound under these prices. The sites' best patterns are left in `knapsacks`."""
        form, sacks = self.form, self.knapsacks
        sides = np.where(prices.rows > 0, form.lower, form.upper)
        rows = np.where(priced := self.joining & np.isfinite(sides), prices.rows, 0)
        full, idle = self.lane_costs(rows)
        at_pit = self.pit_share * full + prices.full
        at_pit = np.where(
            self.roomy[0], at_pit.clip(0), np.where(self.roomy[1], at_pit.clip(None, full), at_pit)
        )
        sacks.cost[:] = np.concatenate([at_pit, full - at_pit])[self.copy]
        if len(self._divisible):
            at_pit = (self.pit_share * idle + prices.idle).clip(0, idle)
            sacks.idle_cost[self._divisible] = np.concatenate([at_pit, idle - at_pit])[
                self.copy[self._divisible]
            ]

        # Where nothing limits a site, a lane that pays takes all the trucks that it can hold.
        paying = sacks.cost[self._unlimited] < 0
        items = self._unlimited[paying]
        trucks = self._most_trucks[paying]
        earned = np.bincount(self.item_site[items], sacks.cost[items] * trucks, len(sacks.sites))
        largest = np.abs(sacks.cost).max() + np.abs(self.full_value).max() + idle.max()
        sacks.cost[items] = 0
        knapsack.fill(sacks)
        sacks.full[items] += trucks

        self._earned = earned
        self._paid = rows[priced] * sides[priced]
        self._error = _ROUNDING * (np.abs(self._paid).sum() + self._fleet * largest)
        if np.isinf(values := sacks.sites["value"]).any():
            return inf
        rest, opening = self.rest()
        values = np.where(sacks.sites["least"] > 0, values + opening, np.minimum(values + opening, 0))
        return float(rest + values.sum())

    def rest(self) -> tuple[float, Floats]:
        """What the last bound has besides the knapsacks, and what a site pays if it hauls at all.

        A shovel's price is the gain of the best that must stand, shared among its pits by their gains.
        """
        values = self.knapsacks.sites["value"] + self._earned
        most = self.form.max_shovels
        rest = self._paid.sum() - self._error - _ROUNDING * np.abs(values).sum()
        if most is None:
            return float(rest + self._earned.sum()), np.zeros(len(values))
        gains = np.bincount(self.block, -values)
        optional = np.flatnonzero(~self.must_work)
        spare = max(0, most - int(self.must_work.sum()))
        price = max(0.0, np.append(np.sort(gains[optional])[::-1], np.zeros(spare + 1))[spare])
        may_stand = np.isin(self.block, optional)
        share = np.where(may_stand, -values, 0).clip(0) + 1e-300
        opening = np.where(
            may_stand, price * (share / np.bincount(self.block, share)[self.block]) + self._earned, 0
        )
        return float(rest + self._earned[~may_stand].sum() - price * spare * (1 + _ROUNDING)), opening
