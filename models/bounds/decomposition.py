"""A bound that counts whole trucks at each pit, where the relaxation rents fractions of them.

Put a price on every limit but a pit's own stock, and the mine falls apart into a knapsack for each pit. By
weak duality their values give a bound whatever the prices are. Dantzig-Wolfe column generation looks for good
prices, which are kept near the best so far. `max_shovels` is left out, which can only lower the bound.
"""

import time
from math import inf

import highspy
import numpy as np

from models.bounds.knapsack import Items, Loads, fill
from models.bounds.relaxation import Relaxed
from models.exact.highs import add_shortfalls, configure, solve_linear
from models.exact.scaling import objective_scale
from models.form.form import Form
from models.form.lanes import Floats
from models.form.run import Run

_SMOOTHING = (0.8, 0.6, 0.3, 0.0)  # dual smoothing: the best prices' weight falls while no column is found
_WORTHWHILE = 1e-4  # a smaller rise in the bound is not pursued
_ROUNDING = 1e-12


class Subproblems:
    """The knapsacks of a form, and the rows that still join them."""

    def __init__(self, form: Form) -> None:
        self.form, lanes = form, form.lanes
        count = int(lanes.pit.max(initial=0)) + 1
        stock = np.bincount(lanes.pit, form.most_trips * lanes.payload_t, count)
        # A pit's row, or its shovel's, holds it to the tonnes of the lane that takes least of it for each.
        own = np.flatnonzero(form.rows_of("pit", "shovel")[form.entry_row])
        row, lane = form.entry_row[own], form.entry_lane[own]
        cells, cell = np.unique(row * count + lanes.pit[lane], return_inverse=True)
        tonnes = form.upper[row] / form.entry_value[own] * lanes.payload_t[lane]
        most, least = np.zeros(len(cells)), np.full(len(cells), inf)
        np.maximum.at(most, cell, tonnes)
        np.minimum.at(least, cell, tonnes)
        np.minimum.at(stock, cells % count, most)
        self.stock = stock.astype(np.float64) * (1 + _ROUNDING)
        # The stock replaces a row over one pit, unless loading takes the same minutes for any payload.
        joining = np.bincount(cells // count, 1 + (least < most * (1 - 1e-9)), len(form.limits))
        self.upper = np.where(joining == 1, inf, form.upper)

    def admissible(self, prices: Floats) -> Floats:
        """Only a side that exists has a price."""
        return np.where(np.isfinite(np.where(prices > 0, self.form.lower, self.upper)), prices, 0)

    def bound(self, prices: Floats) -> tuple[float, Loads]:
        """The bound under admissible prices, and each pit's best load."""
        form, lanes = self.form, self.form.lanes
        paid, by_truck = form.entry_value * prices[form.entry_row], form.entry_counts_trucks
        trip = form.trip_value - np.bincount(form.entry_lane, paid * ~by_truck, len(lanes))
        items = Items(
            pit=lanes.pit,
            size=lanes.payload_t * lanes.trips_per_truck,
            profit=np.where(form.most_trips >= 1, -trip / lanes.payload_t, 0),
            fixed_charge=form.truck_value - np.bincount(form.entry_lane, paid * by_truck, len(lanes)),
            divisible=lanes.trips_per_truck > 1,
        )
        loads = fill(items, self.stock)
        sides = np.where(prices > 0, form.lower, np.where(prices < 0, self.upper, 0))
        terms = np.append(prices * sides, -loads.most_profit)
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum()), loads


class _Master:
    """The linear program that mixes the loads found so far, up to one in all for each pit."""

    def __init__(self, pits: Subproblems, prices: Floats) -> None:
        form, count, none = pits.form, len(pits.stock), np.zeros(0, dtype=np.int32)
        self.prices, self.value, self._pit_prices = prices, inf, np.full(count, inf)
        self._subproblems, self._scale = pits, objective_scale(form.spread_value)
        self._highs = highs = configure(highspy.Highs())  # type: ignore[no-untyped-call]
        lower, upper = np.append(form.lower, np.full(count, -inf)), np.append(pits.upper, np.ones(count))
        highs.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))
        # Tonnes may be bought in at somewhat more than the relaxation's prices, which keeps ours near them.
        usual = prices.clip(0) * self._scale
        add_shortfalls(highs, form.lower, 1.5 * usual + 0.2 * usual[form.lower > 0].max(initial=0))

    def take(self, loads: Loads) -> bool:
        """Add the loads that pay at the master's prices, and solve again. Returns whether that was done."""
        if not self._add(loads) or not solve_linear(self._highs):
            return False
        duals = np.array(self._highs.getSolution().row_dual) / self._scale
        prices, self._pit_prices = np.split(duals, [len(self.prices)])
        self.prices = self._subproblems.admissible(prices)
        self.value = self._highs.getInfo().objective_function_value / self._scale
        return True

    def _add(self, loads: Loads) -> bool:
        form, count, rows = self._subproblems.form, len(self._pit_prices), len(self.prices)
        trips, entries = loads.tonnes / form.lanes.payload_t, form.entries(np.flatnonzero(loads.trucks))
        lane, row = form.entry_lane[entries], form.entry_row[entries]
        pit, by_truck = form.lanes.pit[lane], form.entry_counts_trucks[entries]
        amount = form.entry_value[entries] * np.where(by_truck, loads.trucks[lane], trips[lane])
        values = np.bincount(form.lanes.pit, trips * form.trip_value + loads.trucks * form.truck_value, count)
        paid = np.bincount(pit, amount * self.prices[row], count)
        paying = values - paid - self._pit_prices < -1e-7 * (np.abs(values) + np.abs(paid))
        if not len(new := np.unique(pit[paying[pit]])):
            return False
        height = rows + count
        cells = np.append((pit * height + row)[paying[pit]], new * height + rows + new)
        cells, place = np.unique(cells, return_inverse=True)
        sums = np.bincount(place, np.append(amount[paying[pit]], np.ones(len(new)))).astype(np.float64)
        starts, index = (
            np.searchsorted(cells, new * height).astype(np.int32),
            (cells % height).astype(np.int32),
        )
        costs, lower, upper = values[new] * self._scale, np.zeros(len(new)), np.full(len(new), inf)
        status = self._highs.addCols(len(new), costs, lower, upper, len(cells), starts, index, sums)
        return bool(status != highspy.HighsStatus.kError)


def tighten(run: Run, relaxed: Relaxed, seconds: float) -> None:
    """Send better bounds until the time is up, or there is little more to gain."""
    deadline, pits = time.monotonic() + seconds, Subproblems(run.form)
    centre = pits.admissible(relaxed.prices)
    best, loads = pits.bound(centre)
    if best <= relaxed.bound + _WORTHWHILE * abs(relaxed.bound):
        return
    master, misses = _Master(pits, centre), 0
    run.prove(best, "decomposition")
    while time.monotonic() < deadline and master.value > best + _WORTHWHILE * abs(best):
        if (misses := 0 if master.take(loads) else misses + 1) == len(_SMOOTHING):
            return
        prices = pits.admissible(_SMOOTHING[misses] * centre + (1 - _SMOOTHING[misses]) * master.prices)
        bound, loads = pits.bound(prices)
        if bound > best:
            best, centre = bound, prices
            run.prove(best, "decomposition")
