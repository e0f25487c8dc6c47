"""The decoders `priorities` and `prices`, which build a whole plan from nothing.

The paper gives no encoding, only a length of 20 for 10 pits. By default we use two genes for each
pit, both from 0 to 1: its priority (lower goes first) and its preferred crusher. The other decoder has a
price for each pit and crusher. Under a carbon cap one more gene says how much CO2 counts. No upper limit
is ever passed; a plan that falls short of a required tonnage or a blend ranks above every feasible one,
and is never returned.
"""

import numpy as np

from heuristics.paper import construction
from models.form.form import Form
from models.form.lanes import Floats, Ints
from models.form.rows import Site

_CARBON_REACH = 100.0  # at its highest the carbon gene makes CO2 this many times the objective
_PRICE_REACH = 2.0  # a gene of 1 adds this many standard deviations of the routes' costs a tonne
_RANKED_AT_ONCE = 2**16  # routes, over all the positions that are decoded together


class Decoder:
    """Turns genes into plans for one form."""

    lowest = 0.0
    """Genes run from this to 1."""

    def __init__(self, form: Form) -> None:
        self._mine = mine = _layout(form)
        pits = len(mine.required)
        lanes = len(form.lanes)
        self.length = 2 * pits + (mine.carbon_price > 0)

        def whole(count: int) -> Ints:
            return np.zeros(count, dtype=np.int64)

        self._work = construction.Work(
            trips=whole(lanes),
            used=whole(lanes),
            counts=whole(2),
            activity=np.zeros(len(form.constraints)),
            required=np.zeros(pits),
            demand=np.zeros(len(mine.demand)),
            free=np.zeros(3),
            fleet=whole(len(mine.fleet)),
            working=whole(int(form.lanes.shovel.max()) + 1),
            order=whole(pits),
            place=whole(pits),
            preferred=whole(pits),
            route_place=whole(0),
        )

    def fitness(self, positions: Floats) -> Floats:
        """The objective of each row's plan, or a penalty above all objectives."""
        fitness = np.empty(len(positions))
        unranked = np.zeros((len(positions), 0), dtype=np.int64)
        construction.evaluate(self._mine, self._work, np.ascontiguousarray(positions), unranked, fitness)
        return fitness

    def trips(self, genes: Floats) -> Ints:
        """The plan that these genes stand for."""
        self.fitness(genes[None, :])
        return self._work.trips.copy()

    def nearest_first(self, form: Form) -> Floats:
        """The genes of the greedy plan: pits prefer their nearest crusher, and the nearest go first."""
        mine = self._mine
        pits = len(self._mine.required)
        genes = np.full(self.length, 0.5)
        served = np.flatnonzero(np.diff(mine.pit_routes))
        route = mine.nearest[mine.pit_routes[served]]
        km = _route_km(form, mine.route_lanes)[route]
        genes[served] = km / (km.max() + 1)
        genes[pits + served] = (route - mine.pit_routes[served] + 0.5) / np.diff(mine.pit_routes)[served]
        return genes


class PriceDecoder(Decoder):
    """A price for each pit and crusher is added to its routes' cost a tonne. The cheapest go first."""

    lowest = -1.0

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        mine, lanes = self._mine, form.lanes
        pits = len(mine.required)
        none = np.zeros(0, dtype=np.int64)
        self.length = pits + len(mine.demand) + (mine.carbon_price > 0)
        self._work = self._work._replace(order=none, route_place=np.zeros_like(mine.route_pit))
        self._genes = mine.route_pit, pits + mine.route_crusher
        if mine.most_tonnes:  # every tonne is worth the same, so the best lanes take the least of a truck
            value = 1 / lanes.trips_per_truck if (lanes.trips_per_truck > 1).any() else lanes.trip_cost
        else:
            value = mine.trip_value + mine.truck_value / lanes.trips_per_truck
        self._rate, self._co2 = (
            np.minimum.reduceat(figure / lanes.payload_t, mine.route_lanes[:-1])
            for figure in (value, lanes.use("co2_kg"))
        )
        self._reach = _PRICE_REACH * float(self._rate.std() or self._rate.max() or 1.0)

    def fitness(self, positions: Floats) -> Floats:
        """The objective of each row's plan, or a penalty above all objectives."""
        fitness = np.empty(len(positions))
        step = max(1, _RANKED_AT_ONCE // len(self._rate))
        for first in range(0, len(positions), step):
            genes = np.ascontiguousarray(positions[first : first + step])
            ranked = self._ranked(genes)
            construction.evaluate(self._mine, self._work, genes, ranked, fitness[first : first + step])
        return fitness

    def _ranked(self, genes: Floats) -> Ints:
        """Each row's routes, cheapest first. Sorting a route's number along with its cost settles ties alike
        on every machine, and is several times quicker than a stable sort."""
        prices = self._reach * (genes + 1)
        rates = self._rate + prices.take(self._genes[0], axis=1) + prices.take(self._genes[1], axis=1)
        if self._mine.carbon_price:
            rates += self._mine.carbon_price * np.maximum(genes[:, -1:], 0) ** 4 * self._co2
        mask = (1 << len(self._rate).bit_length()) - 1
        keys: Ints = rates.view(np.int64)  # floats that are not negative sort as their bits do
        keys &= ~mask
        keys |= np.arange(len(self._rate))
        keys.sort(axis=1)
        keys &= mask
        return keys


def _route_km(form: Form, route_lanes: Ints) -> Floats:
    """Each route's length; in a mine without distances, its minutes or else its cost."""
    lanes = form.lanes
    lengths = (lanes.use("tonne_km") / lanes.payload_t, lanes.minutes, lanes.trip_cost / lanes.payload_t)
    return next((length for length in lengths if length.any()), lengths[0])[route_lanes[:-1]]


def _starts(owner: Ints, count: int) -> Ints:
    return np.append(0, np.cumsum(np.bincount(owner, minlength=count)))


def _layout(form: Form) -> construction.Layout:
    lanes = form.lanes
    pits = int(lanes.pit.max()) + 1
    crushers = int(lanes.crusher.max()) + 1
    route_lanes = np.append(np.unique(lanes.pit * crushers + lanes.crusher, return_index=True)[1], len(lanes))
    route_pit = lanes.pit[route_lanes[:-1]]
    route_crusher = lanes.crusher[route_lanes[:-1]]

    def needs(site: Site, owner: Ints, count: int) -> Floats:
        entries = form.summing("tonnes", site)[form.entry_row]
        tonnes = np.zeros(count)
        tonnes[owner[form.entry_lane[entries]]] = np.maximum(form.lower[form.entry_row[entries]], 0)
        return tonnes

    blend = form.is_mean & form.rows_where(lambda row: row.element)
    on_a_road = form.summing("tonnes", "road")
    other = form.rows_where(lambda row: row.role == "limit" and row.site in (None, "road")) & ~blend
    cells = np.unique((lanes.crusher[form.entry_lane] * len(blend) + form.entry_row)[blend[form.entry_row]])
    blend_crusher, blend_rows = np.divmod(cells, len(blend))
    tracked = (~form.is_fleet & (np.isfinite(form.upper) | other | (form.fixed_costs > 0)))[form.entry_row]
    need_rows = np.flatnonzero(other & (form.is_mean | (form.lower > 0)))
    need_rows = need_rows[np.argsort(~on_a_road[need_rows], kind="stable")]
    need = np.full(len(blend), -1)
    need[need_rows] = np.arange(len(need_rows))
    gain = np.where(form.is_mean[form.entry_row], -form.entry_value, form.entry_value)
    helping = np.flatnonzero((need[form.entry_row] >= 0) & (gain > 0))
    helping = helping[np.argsort(need[form.entry_row[helping]], kind="stable")]
    fleet = form.upper[form.is_fleet].astype(np.int64)
    dearest = np.zeros(len(fleet))
    np.maximum.at(dearest, lanes.kind, np.abs(form.spread_value) * lanes.trips_per_truck)
    capped = form.summing("co2_kg", "mine").any() and lanes.use("co2_kg").any()
    return construction.Layout(
        pit_routes=_starts(route_pit, pits),
        nearest=np.lexsort((_route_km(form, route_lanes), route_pit)),
        route_lanes=route_lanes,
        route_pit=route_pit,
        route_crusher=route_crusher,
        crusher_start=_starts(route_crusher, crushers),
        crusher_routes=np.argsort(route_crusher, kind="stable"),
        blend_start=_starts(blend_crusher, crushers),
        blend_rows=blend_rows,
        lane_start=_starts(form.entry_lane[tracked], len(lanes)),
        entry_row=form.entry_row[tracked],
        entry_value=form.entry_value[tracked],
        is_mean=np.where(blend, 1, 2 * form.is_mean),
        counts_trucks=form.counts_trucks,
        charged_rows=np.flatnonzero(form.priced_fixed_costs),
        fixed_costs=form.priced_fixed_costs,
        need_start=_starts(need[form.entry_row[helping]], len(need_rows)),
        need_lanes=form.entry_lane[helping],
        need_values=gain[helping],
        need_rows=need_rows,
        need_sides=np.maximum(form.lower[need_rows], 0),
        early_needs=int(on_a_road[need_rows].sum()),
        lane_route=np.repeat(np.arange(len(route_pit)), np.diff(route_lanes)),
        most_tonnes=form.objective == "tonnes",
        upper=form.upper.copy(),
        required=needs("pit", lanes.pit, pits),
        demand=needs("crusher", lanes.crusher, crushers),
        fleet=fleet,
        kind=lanes.kind.copy(),
        shovel=lanes.shovel.copy(),
        per_truck=lanes.trips_per_truck.copy(),
        payload=lanes.payload_t.copy(),
        trip_value=form.search_values[0],
        truck_value=form.search_values[1],
        co2=lanes.use("co2_kg").copy(),
        target=float(form.lower[form.summing("hauled_t", "mine")].sum()),
        max_shovels=len(lanes) if form.max_shovels is None else form.max_shovels,
        carbon_price=float(_CARBON_REACH * (abs(form.spread_value.sum()) + 1e-9) / lanes.use("co2_kg").sum())
        if capped
        else 0.0,
        ceiling=float(1.001 * dearest @ fleet + 1 + form.priced_fixed_costs.sum()),
    )
