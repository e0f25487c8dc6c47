"""The relaxation on circuits, by column generation.

A mine has too many circuits to list, so the linear program has a few, and takes in those that its prices
favour. Every circuit is priced, or ruled out by a bound on its price, so the result bounds the whole mine.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from models.bounds.relaxation import Relaxation, Relaxed
from models.clock import Clock
from models.form.duties import (
    NO_LEG,
    DutyForm,
    Walks,
    beyond_legs,
    circuits_in,
    counters_of,
    laps_a_truck,
    on_walks,
    places,
    stacked,
    total,
)
from models.form.form import FreeForm
from models.form.lanes import Flags, Floats, Ints, Resource
from models.form.legs import Legs, Tours

_TAKEN = 400  # circuits of each crew, in each round
_MOST_TAKEN = 2400  # of all the crews together
_CELLS = 3_000_000  # paths × loads, priced at once
_FIRST_PRICED = 4  # circuits that are priced exactly, at first, for each that is asked for
_NEGLIGIBLE = 1e-7


class LegPrices(NamedTuple):
    """What a leg and a truck cost, beyond the price of what they use and deliver."""

    leg: Floats
    """Infinite for one that is not allowed."""
    truck: Floats
    """For each counter that counts it."""
    beyond: Mapping[Resource, float] = {}
    """For a unit of cost, and of CO2, that a circuit has beyond its legs."""
    chargers: Floats | None = None
    """The price of each row of the chargers."""

    @classmethod
    def of(cls, form: DutyForm, allowed: Flags, relaxed: Relaxed) -> "LegPrices":
        """From the relaxation on duties. Where that has no plan, only shortfalls cost anything."""
        whole = form.on_legs
        prices = np.zeros(len(whole.constraints))
        prices[form.leg_rows] = relaxed.prices[: len(form.leg_rows)]
        used = np.bincount(whole.entry_lane, whole.entry_value * prices[whole.entry_row], len(whole.lanes))
        reduced = whole.spread_value * (relaxed.bound < inf) - used
        found = cls(np.where(allowed, reduced, inf), reduced[whole.lanes.first_truck :])
        if form.charged is None:
            return found
        counts = relaxed.bound < inf
        carbon = float(prices @ whole.rows_where(lambda row: row.resource == "co2_kg"))
        beyond: dict[Resource, float] = {
            "cost": counts * whole.counts_cost,
            "co2_kg": counts * (whole.objective == "co2") - carbon,
        }
        return found._replace(beyond=beyond, chargers=relaxed.prices[len(form.leg_rows) :])

    @classmethod
    def on_legs(cls, legs: Legs, allowed: Flags, relaxed: Relaxed) -> "LegPrices":
        """From the relaxation on legs, whose reduced costs include each leg's share of a truck."""
        return cls(np.where(allowed, relaxed.reduced, inf), np.zeros(len(legs.counted)))

    def of_laps(self, legs: Legs, circuits: Walks) -> Floats:
        """For a lap of each circuit, with its share of a truck. Infinite if none fits."""
        laps = laps_a_truck(legs, circuits)
        a_lap = total(self.leg, circuits)
        a_truck = counters_of(legs, circuits) @ self.truck
        if not _has_more_than_legs(legs, circuits):
            return np.where(laps > 0, a_lap + a_truck / laps.clip(1), inf)
        source, lanes, rows = beyond_legs(legs, circuits, laps)
        a_lap = a_lap[source] + sum(price * lanes.use(name) for name, price in self.beyond.items())
        a_truck = a_truck[source] + self.beyond.get("cost", 0) * lanes.truck_cost
        for row, price in zip(rows, () if self.chargers is None else self.chargers, strict=False):
            (a_truck if row.constraint.counts_trucks else a_lap)[row.lanes] -= price * row.coefficients
        least = np.full(len(circuits), inf)
        np.minimum.at(least, source, a_lap + a_truck / lanes.trips_per_truck)
        return least


def _has_more_than_legs(legs: Legs, circuits: Walks) -> bool:
    """Whether a truck on one of them stops to charge, or regains energy that it may have no use for."""
    if legs.batteries is None:
        return False
    has_battery = np.isfinite(legs.batteries.kwh[legs.kind[circuits[:, 0]]])
    return bool(has_battery.any() or total(legs.use("fuel").clip(max=0), circuits).any())


class Listed(NamedTuple):
    """Some circuits, and a bound on the reduced cost of a lap of any other."""

    circuits: Walks
    others: float


class CircuitBound(NamedTuple):
    """A solved relaxation. `bound` holds for all circuits, and is infinite if no plan exists."""

    bound: float
    prices: LegPrices
    needed: Walks
    """The circuits that its solution drives."""


def relax_circuits(form: FreeForm, allowed: Flags, on_legs: Relaxed, clock: Clock) -> CircuitBound:
    """Begin with the circuits that the relaxation on legs favours."""
    legs = form.lanes
    prices = LegPrices.on_legs(legs, allowed, on_legs)
    taken = min(_TAKEN, _MOST_TAKEN // len(legs.truck_lanes) + 1)
    pool = np.unique(np.r_[round_trips(form, allowed), cheapest(form, prices, taken).circuits], axis=0)
    most_laps = float(form.most_trips[: legs.first_empty].clip(max=1e12).sum())
    while True:
        on_pool = on_walks(form, pool)
        # A lap bears its legs' share of a road. The pool's own share ignores what other circuits can haul.
        values = on_pool.spread_value - on_pool.road_value + total(form.road_value, on_pool.duties.walks)
        relaxed = Relaxation(on_pool, values).solve(capped=False, seconds=max(clock.left(), 0.2))
        prices = LegPrices.of(on_pool, allowed, relaxed)
        listed = cheapest(form, prices, taken)
        new = listed.circuits[places(pool, listed.circuits) < 0]
        reduced = prices.of_laps(legs, new)
        if not (reduced < -_NEGLIGIBLE).any() or not clock.left():
            break
        pool = np.unique(np.r_[pool, new], axis=0)
    least = min(listed.others, reduced.min(initial=0))
    needed = on_pool.duties.walks[relaxed.trips > 0]
    if relaxed.bound == inf:
        return CircuitBound(inf if least > -1e-12 else -inf, prices, needed)
    return CircuitBound(relaxed.bound + least * most_laps, prices, needed)


def on_circuits(form: FreeForm, allowed: Flags, listed: Sequence[Walks], tours: Tours | None) -> DutyForm:
    """The form on the listed circuits, those of one load, and those that a plan's tours drive."""
    routes = round_trips(form, allowed)
    driven = [circuits_in(tours, routes.shape[1])[0]] if tours else []
    return on_walks(form, np.unique(stacked(routes, *listed, *driven), axis=0))


def round_trips(form: FreeForm, allowed: Flags) -> Walks:
    """The circuits of one load."""
    legs = form.lanes
    loads = np.flatnonzero(allowed[: legs.first_empty])
    circuits = np.full((len(loads), 2 * (form.circuit_loads or 1)), NO_LEG)
    circuits[:, :2] = np.c_[loads, legs.find_empty(legs.crusher[loads], legs.pit[loads], legs.kind[loads])]
    circuits = circuits[circuits[:, 1] != NO_LEG]
    fitting: Walks = circuits[laps_a_truck(legs, circuits) > 0]
    return fitting


def cheapest(form: FreeForm, prices: LegPrices, count: int) -> Listed:
    """For each truck type, so many circuits of least reduced cost."""
    found = [_Search(form, prices, kind, count).listed() for kind in range(len(form.lanes.truck_lanes))]
    return Listed(np.concatenate([own.circuits for own in found]), min(own.others for own in found))


class _Search:
    """Paths of one type grow by a load at a time. Each begins with its lowest load.

    A lap's share of a truck is at least that of its minutes, so a sum over legs bounds its reduced cost.
    """

    def __init__(self, form: FreeForm, prices: LegPrices, kind: int, count: int) -> None:
        self._legs = legs = form.lanes
        self._prices = prices
        self._count = count
        self._most = form.circuit_loads or 1
        self._weight = prices.leg + max(prices.truck[kind], 0) * legs.minutes / legs.working_minutes[kind]
        others = slice(len(legs.truck_lanes), None)
        self._weight[: legs.first_empty] += (
            prices.truck[others].clip(0) @ legs.counted[others] * legs.least_share[: legs.first_empty]
        )
        usable = (legs.kind == kind) & np.isfinite(self._weight)
        self._loads = np.flatnonzero(usable[: legs.first_empty])
        empties = legs.first_empty + np.flatnonzero(usable[legs.first_empty : legs.first_truck])
        self._empty = np.full((legs.crusher.max() + 1, legs.pit.max() + 1), NO_LEG)
        self._empty[legs.crusher[empties], legs.pit[empties]] = empties
        self._ways_back = self._least_ways_back()
        self._found = np.zeros((0, 2 * self._most), dtype=np.int64)
        self._others = inf

    def _least_ways_back(self) -> list[Floats]:
        """For each number of further loads, the least weight from a crusher to a pit."""
        legs = self._legs
        direct = np.append(self._weight, inf)[self._empty]
        loading = np.full(direct.shape, inf)
        np.minimum.at(loading, (legs.crusher[self._loads], legs.pit[self._loads]), self._weight[self._loads])
        onward = np.array([(loading + row).min(axis=1) for row in direct])
        ways = [direct]
        while len(ways) < self._most:
            ways.append(np.minimum(direct, [(row[:, None] + ways[-1]).min(axis=0) for row in onward]))
        return ways

    def listed(self) -> Listed:
        """The cheapest circuits."""
        legs = self._legs
        paths = self._loads[:, None]
        weight = self._weight[self._loads]
        for more in reversed(range(self._most)):
            ends = legs.crusher[paths[:, -1]], legs.pit[paths[:, 0]]
            self._close(paths, weight + self._ways_back[0][ends])
            if more:
                kept = self._lowest(
                    weight + self._ways_back[more][ends], max(1, _CELLS // max(len(self._loads), 1))
                )
                paths, weight = self._longer(paths[kept], weight[kept], more - 1)
        return Listed(self._found, self._others)

    def _lowest(self, bounds: Floats, count: int) -> Ints:
        """The places of the lowest bounds that could still matter. The rest count among the others."""
        kept = np.flatnonzero(bounds < self._others)
        if len(kept) > count:
            order = kept[np.argpartition(bounds[kept], count)]
            self._others = float(bounds[order[count]])
            kept = np.sort(order[:count])
        return kept

    def _longer(self, paths: Ints, weight: Floats, more: int) -> tuple[Ints, Floats]:
        legs, loads = self._legs, self._loads
        tip = legs.crusher[paths[:, -1]]
        weights = weight[:, None] + (self._ways_back[0][:, legs.pit[loads]] + self._weight[loads])[tip]
        bounds = weights + self._ways_back[more][legs.crusher[loads]].T[legs.pit[paths[:, 0]]]
        bounds[loads < paths[:, :1]] = inf
        path, load = np.divmod(self._lowest(bounds.ravel(), _CELLS // 10), max(len(loads), 1))
        return np.c_[paths[path], self._empty[tip[path], legs.pit[loads[load]]], loads[load]], weights[
            path, load
        ]

    def _close(self, paths: Ints, bounds: Floats) -> None:
        """Take in these paths' circuits, those of lowest bounds first, since they may rule out the rest."""
        size = _FIRST_PRICED * self._count
        waiting = np.flatnonzero(bounds < self._others)
        while len(waiting):
            if len(waiting) > size:
                waiting = waiting[np.argpartition(bounds[waiting], size)]
            self._take(paths[np.sort(waiting[:size])])
            waiting = waiting[size:]
            waiting = waiting[bounds[waiting] < self._others]
            size *= 2

    def _take(self, paths: Ints) -> None:
        """Price their circuits, but none that repeats a shorter one, or is another's rotation."""
        legs = self._legs
        loads = paths[:, ::2]
        for turn in range(1, loads.shape[1]):
            steps = np.roll(loads, -turn, axis=1) - loads
            is_lowest = steps[np.arange(len(steps)), (steps != 0).argmax(axis=1)] > 0
            paths, loads = paths[is_lowest], loads[is_lowest]
        circuits = np.full((len(paths), 2 * self._most), NO_LEG)
        back = self._empty[legs.crusher[paths[:, -1]], legs.pit[paths[:, 0]]]
        circuits[:, : paths.shape[1] + 1] = np.c_[paths, back]
        circuits = np.r_[self._found, circuits]
        self._found = circuits[self._lowest(self._prices.of_laps(legs, circuits), self._count)]
