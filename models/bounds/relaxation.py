"""The relaxation: trips may be fractions, and a truck's fixed cost is spread over its trips.

Few lanes matter, so the linear program starts with none and takes in those that its prices favour.
The bound is worked out from those prices over all lanes. By weak duality it holds whatever they are,
so it rests on no tolerance of the solver, and survives a solve that is cut short.
"""

from math import inf
from typing import NamedTuple

import highspy
import numpy as np

from models.clock import Clock
from models.form.form import Form
from models.form.lanes import Flags, Floats, Ints
from models.form.legs import Legs
from models.form.run import Run
from models.highs import Status, configure, objective_scale, set_option, solve_linear

_LANES_PER_SITE = 3  # taken in at each round, for each pit and for each crusher
_FIRST_LEGS = (3, 6)  # under free routing, for each type at each pit and at each crusher
_SHORTFALL_PRICE = 100.0  # times the dearest lane's cost for the same amount
_NEGLIGIBLE = 1e-7
_LEAST_SECONDS = 0.4  # without prices a search is blind, so even the shortest run waits this long for them


class Relaxed(NamedTuple):
    """A solved relaxation. `bound` is infinite when it is proved that no plan exists."""

    bound: float
    trips: Floats
    prices: Floats
    """For each row, the change in the objective for one more unit on its side."""
    reduced: Floats
    """For each lane, what a trip costs beyond the price of what it uses and delivers."""
    shovel_price: float
    """The change in the objective for one more shovel."""


def cheapest_by_site(form: Form, lanes: Ints, score: Floats, per_pit: int, per_crusher: int) -> Ints:
    """Of `lanes`, those among the lowest scores of their pit or of their crusher."""
    ranked = lanes[np.argsort(score[lanes], kind="stable")]
    keep = np.zeros(len(ranked), dtype=bool)
    for site, count in zip((end[ranked] for end in form.sites), (per_pit, per_crusher), strict=True):
        order = np.argsort(site.astype(np.min_scalar_type(site.max(initial=0))), kind="stable")
        place = np.arange(len(order)) - np.searchsorted(site[order], site[order])
        keep[order[place < count]] = True
    return np.sort(ranked[keep])


def least_with_a_trip(form: Form, relaxed: Relaxed) -> Floats:
    """For each lane, a bound on the plans that use it: a trip adds its reduced cost to the relaxation's."""
    if relaxed.bound > form.least_value:
        return relaxed.bound + relaxed.reduced
    return form.spread_value + form.least_value  # prices from a solve that was cut short prove nothing more


def shovel_share(form: Form) -> Floats:
    """The least part of its shovel that a trip takes up, in time or in tonnes. A shovel has one to give."""
    lanes = form.lanes
    count = form.lanes.shovel.max(initial=0) + 1
    if form.placings:  # a pit has several stands, whose own rows say more
        return np.zeros(len(lanes))
    tonnes = np.full(lanes.pit.max(initial=0) + 1, inf)
    by_time = np.zeros(len(lanes))
    of_pit = form.summing("tonnes", "pit")[form.entry_row]
    of_shovel = form.summing("loading_minutes", "shovel")[form.entry_row]
    tonnes[lanes.pit[form.entry_lane[of_pit]]] = form.upper[form.entry_row[of_pit]]
    by_time[form.entry_lane[of_shovel]] = form.entry_value[of_shovel] / form.upper[
        form.entry_row[of_shovel]
    ].clip(1e-9)
    pits, first = np.unique(lanes.pit[lanes.payload_t > 0], return_index=True)
    by_tonnes = (
        lanes.payload_t
        / np.maximum(np.bincount(lanes.shovel[first], tonnes[pits], count), 1e-9)[lanes.shovel]
    )
    timed = np.bincount(lanes.shovel, by_time - by_tonnes, count) > 0
    return np.where(timed[lanes.shovel], by_time, by_tonnes)


class Relaxation:
    """The linear program of one form. It can be solved again quickly with other lanes allowed."""

    def __init__(self, form: Form, values: Floats | None = None) -> None:
        self.form = form
        self.values = form.spread_value if values is None else values
        shovels = form.max_shovels
        self._share = np.zeros(len(form.lanes)) if shovels is None else np.minimum(shovel_share(form), 1e6)
        self._lower = np.append(form.lower, -inf)
        self._upper = np.append(form.upper, inf if shovels is None else shovels)
        self._goals = goals = form.priced_goals
        needs = np.flatnonzero(self._lower > 0)
        self._lower[goals.rows] = self._upper[goals.rows] = goals.target
        self._active = np.zeros(0, dtype=np.int64)
        self._highs = highs = configure(highspy.Highs())  # type: ignore[no-untyped-call]
        set_option(highs, "presolve", "off")
        none = np.zeros(0, dtype=np.int32)
        highs.addRows(
            len(self._upper), np.minimum(self._lower, self._upper), self._upper, 0, none, none, np.zeros(0)
        )
        # Hauling nothing meets every upper limit, so with these columns the LP is feasible without any lane.
        self._short = len(needs)
        self._add_slacks(needs, 1.0)
        self._add_slacks(goals.rows, 1.0)  # under
        self._add_slacks(goals.rows, -1.0)  # over
        self._shortfall_price = _SHORTFALL_PRICE * (self._dearest_tonne() or 1e-6)
        if isinstance(legs := form.lanes, Legs):
            # Legs pay only in circuits, which first prices cannot see, so each site begins with its shortest.
            nearest = cheapest_by_site(form, np.arange(legs.first_truck), legs.minutes, *_FIRST_LEGS)
            counters = np.arange(legs.first_truck, len(legs))
            self._take(np.append(nearest, counters), self.values, form.most_trips)

    def _add_slacks(self, rows: Ints, sign: float) -> None:
        """Give each row a column that adds to its sum, or takes from it. Each solve sets their costs."""
        count = len(rows)
        zero = np.zeros(count)
        entries = np.arange(count, dtype=np.int32), rows.astype(np.int32), np.full(count, sign)
        self._highs.addCols(count, zero, zero, np.full(count, inf), count, *entries)

    def _dearest_tonne(self) -> float:
        lanes, goals = self.form.lanes, self._goals
        dearest = (np.abs(self.values) / lanes.size_t)[lanes.payload_t > 0].max(initial=0)
        if isinstance(lanes, Legs):  # a load also needs an empty leg and a part of a truck
            smallest_t = lanes.size_t[: lanes.first_empty].min(initial=inf)
            dearest += self.values[lanes.first_empty :].max() / smallest_t
        return float(dearest + max(goals.under.max(initial=0), goals.over.max(initial=0)))

    def solve(self, allowed: Flags | None = None, *, capped: bool = True, seconds: float = inf) -> Relaxed:
        """Solve on the allowed lanes. With `capped`, no lane may pass the whole trips that fit its rows."""
        clock = Clock(seconds)
        most = self.form.most_trips if allowed is None else np.where(allowed, self.form.most_trips, 0)
        upper = most if capped else np.where(most > 0, inf, 0)
        relaxed, short = self._sift(self.values, self._shortfall_price, most, upper, clock)
        if (self._lower > self._upper).any():
            return relaxed._replace(bound=inf)
        if short > _NEGLIGIBLE:
            shortest, _ = self._sift(None, 1.0, most, upper, clock)
            noise = 1e-6 + 1e-12 * self._lower[self._lower > 0].sum()
            if shortest.bound > noise:  # even when hauling is free, some tonnes cannot be hauled
                return shortest._replace(bound=inf)
            relaxed, _ = self._sift(self.values, self._shortfall_price * 1e4, most, upper, clock)
        return relaxed

    def shortfall(self, seconds: float) -> float | None:
        """The least by which the rows must fall short, whatever the cost. None if time ran out."""
        clock = Clock(seconds)
        unlimited = np.full(len(self.values), inf)
        _, short = self._sift(None, 1.0, unlimited, unlimited, clock)
        solved = self._highs.getModelStatus() == Status.kOptimal and clock.left()
        return short if solved else None

    def move_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        """Change some rows for the solves to come, whose bounds then hold only for the changed program."""
        self._lower[rows], self._upper[rows] = lower, upper
        for row in rows.tolist():
            self._highs.changeRowBounds(row, self._lower[row], self._upper[row])

    def _sift(
        self, values: Floats | None, shortfall_price: float, most: Floats, upper: Floats, clock: Clock
    ) -> tuple[Relaxed, float]:
        """With no `values`, only shortfalls cost anything."""
        form, highs, short, goals = self.form, self._highs, self._short, self._goals
        under, over = (cost * (values is not None) for cost in (goals.under, goals.over))
        values = np.zeros(len(most)) if values is None else values
        scale = objective_scale(np.r_[values, under, over])
        values = values * scale
        others = np.r_[np.full(short, shortfall_price), under, over] * scale
        count = len(others) + len(self._active)
        every = np.arange(count, dtype=np.int32)
        highs.changeColsCost(count, every, np.append(others, values[self._active]))
        highs.changeColsBounds(
            count, every, np.zeros(count), np.append(np.full(len(others), inf), upper[self._active])
        )
        while True:
            solve_linear(highs)
            solution = highs.getSolution()
            prices = np.array(solution.row_dual) if solution.dual_valid else np.zeros(len(self._upper))
            prices[goals.rows] = prices[goals.rows].clip(-over * scale, under * scale)
            sides = np.where(prices > 0, self._lower, self._upper)
            prices[~np.isfinite(sides)] = 0
            used = np.bincount(form.entry_lane, form.entry_per_trip * prices[form.entry_row], len(values))
            reduced = values - used - self._share * prices[-1]
            wanted = (reduced < -_NEGLIGIBLE) & (most > 0)
            wanted[self._active] = False
            if not wanted.any() or not clock.left():
                break
            score = reduced / form.lanes.size_t
            cheapest = cheapest_by_site(form, np.flatnonzero(wanted), score, _LANES_PER_SITE, _LANES_PER_SITE)
            self._take(cheapest, values, upper)
        gaining = reduced < 0
        bound = prices @ np.where(prices != 0, sides, 0) + reduced[gaining] @ np.minimum(most[gaining], 1e12)
        amounts = (
            np.array(solution.col_value)
            if solution.value_valid
            else np.zeros(len(others) + len(self._active))
        )
        trips = np.zeros(len(values))
        trips[self._active] = amounts[len(others) :]
        prices /= scale
        relaxed = Relaxed(
            max(form.least_value, bound / scale), trips, prices[:-1], reduced / scale, prices[-1]
        )
        return relaxed, amounts[:short].sum()

    def _take(self, lanes: Ints, values: Floats, upper: Floats) -> None:
        form = self.form
        entries = self.form.entries(lanes)
        ends = np.cumsum(np.diff(form.lane_start)[lanes])
        rows = np.insert(form.entry_row[entries], ends, len(form.constraints)).astype(np.int32)
        coefficients = np.insert(form.entry_per_trip[entries], ends, self._share[lanes])
        starts = (np.append(0, ends[:-1]) + np.arange(len(lanes))).astype(np.int32)
        lower = np.zeros(len(lanes))
        status = self._highs.addCols(
            len(lanes), values[lanes], lower, upper[lanes], len(rows), starts, rows, coefficients
        )
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused the relaxation; are the mine's numbers of extreme size?")
        self._active = np.append(self._active, lanes)


def relax(run: Run) -> tuple[Relaxation, Relaxed] | None:
    """Solve a run's relaxation, once, and send its bound. Returns None if it proves that no plan exists.

    The solution returned has no caps on lanes, so that all its prices fall on rows.
    """
    return run.once(_relax)


def _relax(run: Run) -> tuple[Relaxation, Relaxed] | None:
    relaxation = Relaxation(run.form)
    relaxed = relaxation.solve(capped=False, seconds=max(run.time_left() / 2, _LEAST_SECONDS))
    bound = relaxed.bound
    if bound < inf and (relaxed.trips > run.form.most_trips).any():
        bound = max(bound, relaxation.solve(seconds=run.time_left() / 10).bound)
    run.prove(bound, "relaxation")
    return (relaxation, relaxed) if bound < inf else None
