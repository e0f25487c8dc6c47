"""The candidate list: the lanes worth searching, laid out for the compiled search."""

from math import inf

import numpy as np

from heuristics.annealing import chains
from heuristics.annealing.parameters import ANNEALING
from models import draws
from models.bounds.relaxation import Relaxed, cheapest_by_site
from models.form.form import Form
from models.form.lanes import Flags, Floats, Ints
from models.form.run import Offer

_MOST_TRIPS = 2**30


def _slots(form: Form, lane: Ints, row: Ints) -> Ints:
    """Each entry's slot: a lane's fleet, pit and crusher take the first three, and its other rows follow."""
    firsts = (form.is_fleet, form.summing("tonnes", "pit"), form.summing("tonnes", "crusher"))
    rank = np.select(firsts, [0, 1, 2], 3)[row]
    order = np.lexsort((rank, lane))
    lane = lane[order]
    slot = rank[order]
    other = (slot > 2) | (np.diff(lane * 4 + slot, prepend=-1) == 0)
    slot[other] = 3 + np.arange(other.sum()) - np.searchsorted(lane[other], lane[other])
    return slot[np.argsort(order)]


class Candidates:
    """The candidate lanes under one solved relaxation. Plans here are vectors over `lanes`."""

    def __init__(self, form: Form, relaxed: Relaxed, allowed: Flags, keep: Ints, width: int = 1) -> None:
        self.form, self.relaxed, self.allowed, self.width = form, relaxed, allowed, width
        usable = np.flatnonzero(allowed)
        types = int(form.lanes.kind.max()) + 1
        score = relaxed.reduced / form.lanes.payload_t
        if form.is_large:
            sizes = (
                width * (routes * types + 2)
                for routes in (ANNEALING.routes_per_pit, ANNEALING.routes_per_crusher)
            )
            wanted = np.union1d(np.flatnonzero(relaxed.trips), keep)
            usable = np.union1d(cheapest_by_site(form, usable, score, *sizes), wanted[allowed[wanted]])
        self.lanes: Ints = usable
        self.search, self.row_unit = self._lay_out(score[usable])

        lanes = self.search.lanes
        share = relaxed.trips[usable] + 1e-9
        trucks = share / lanes["per_truck"]
        trip = (share @ lanes["trip_value"] + trucks @ lanes["truck_value"]) / share.sum()
        trip = max(
            abs(trip), 0.02 * abs((lanes["trip_value"] + lanes["truck_value"] / lanes["per_truck"]).mean())
        )
        trip += form.priced_fixed_costs @ (form.spread_activity(relaxed.trips) > 0) / share.sum()
        self.trips_per_truck = float(share.sum() / trucks.sum())
        self.move_value = float((trip or 1.0) * self.trips_per_truck**0.7)
        """The worth of a typical decision, between a trip and a truck. It scales heat and penalties."""
        self.rounded: Ints = np.minimum(np.rint(relaxed.trips[usable]), lanes["most"]).astype(np.int64)
        self.fleet_rows = self.search.row_of[share.argsort()[-2 * np.count_nonzero(relaxed.trips) - 1 :], 0]
        self._set_prices(relaxed.prices)

    def local(self, plan: Offer) -> Ints:
        """The part of a plan that lies on these lanes."""
        trips = np.zeros(len(self.lanes), dtype=np.int64)
        place = np.minimum(np.searchsorted(self.lanes, plan.lanes), len(trips) - 1)
        here = self.lanes[place] == plan.lanes
        trips[place[here]] = plan.counts[here]
        return trips.clip(max=self.search.lanes["most"])

    def offer(self, trips: Ints) -> Offer:
        """A plan on these lanes, in the form's lanes."""
        used = np.flatnonzero(trips)
        return Offer(self.lanes[used], trips[used])

    def value(self, trips: Ints) -> float:
        """What the search minimises."""
        lanes = self.search.lanes
        trucks = -(-trips // lanes["per_truck"])
        value = float(trips @ lanes["trip_value"] + trucks @ lanes["truck_value"])
        if self.form.is_linear or not self.form.counts_cost:
            return value
        return value + self.form.fixed_and_missed(self.offer(trips).trips(self.form))

    def begin(self, trips: Ints, region: chains.Indices, rng: np.random.Generator) -> None:
        """Set the search at a plan, with the first penalties. Moves will begin on the rows in `region`."""
        search = self.search
        search.region[: len(region)] = region
        search.tally["region"] = len(region)
        search.tally["best"] = inf
        search.random[:] = draws.stream(rng)
        search.rows["fixed_penalty"] = ANNEALING.first_penalty * self.move_value
        search.rows["extra"] = ANNEALING.first_penalty * self.move_value / self.row_unit
        search.rows["least_extra"] = ANNEALING.least_penalty * self.move_value / self.row_unit
        chains.load(search, trips)

    def _set_prices(self, prices: Floats) -> None:
        """Prices steer repairs and set the least penalties. They cancel out of every plan's objective."""
        search = self.search
        search.rows["price"][:-1] = prices
        priced = np.append(prices, 0)[search.row_of] * search.coefficient
        by_truck = search.rows["counts_trucks"][search.row_of] > 0
        search.lanes["truck_reduced"] = search.lanes["truck_value"] - priced.sum(axis=1, where=by_truck)
        search.lanes["trip_reduced"] = search.lanes["trip_value"] - priced.sum(axis=1, where=~by_truck)

    def _lay_out(self, score: Floats) -> tuple[chains.Search, Floats]:
        """The search's arrays, and how much a typical trip adds to each row."""
        form = self.form
        chosen = self.lanes
        count = len(self.lanes)
        lanes = np.zeros(count, chains.LANE)
        lanes["trip_value"], lanes["truck_value"] = (values[chosen] for values in form.search_values)
        lanes["payload"], lanes["per_truck"] = (
            form.lanes.payload_t[chosen],
            form.lanes.trips_per_truck[chosen],
        )
        lanes["most"] = np.minimum(form.most_trips[chosen], _MOST_TRIPS)
        route = form.lanes.pit[chosen] * (form.lanes.crusher.max() + 1) + form.lanes.crusher[chosen]
        lanes["route_first"] = np.searchsorted(route, route)
        lanes["route_count"] = np.searchsorted(route, route, side="right") - lanes["route_first"]

        entries = form.entries(chosen)
        lane = form.entry_places(chosen)
        binding = (form.is_fleet | form.may_matter)[form.entry_row[entries]]
        entries = entries[binding]
        lane = lane[binding]
        row = form.entry_row[entries]
        rows = np.zeros(len(form.constraints) + 1, chains.ROW)
        slots = _slots(form, lane, row)
        lanes["width"] = 3 + np.bincount(lane[slots > 2], minlength=count)
        rows["lower"] = np.append(form.lower, -np.inf)
        rows["upper"] = np.append(form.upper, np.inf)
        rows["counts_trucks"][:-1] = form.counts_trucks
        rows["count"] = np.bincount(row, minlength=len(rows))
        rows["fixed_cost"][:-1] = form.priced_fixed_costs
        goals = form.priced_goals
        for name in ("target", "under", "over"):
            rows[name][goals.rows] = getattr(goals, name)
        rows["first"] = np.cumsum(rows["count"]) - rows["count"]
        unit = np.bincount(row, np.abs(form.entry_per_trip[entries]), len(rows)) / np.maximum(
            rows["count"], 1
        )

        shape = (count, lanes["width"].max())
        cell = (lane, slots)
        row_of = np.full(shape, len(form.constraints), np.uint32)
        coefficient = np.zeros(shape)
        place = np.zeros(shape, np.uint32)
        order = np.lexsort((score[lane], row))
        row_of[cell] = row
        coefficient[cell] = form.entry_value[entries]
        place[cell] = np.argsort(order)
        search = chains.Search(
            lanes=lanes,
            rows=rows,
            row_of=row_of,
            coefficient=coefficient,
            ranked=lane[order].astype(np.uint32),
            listed=lane[order].astype(np.uint32),
            place=place,
            chain=np.zeros(ANNEALING.longest_chain, np.uint32),
            touched=np.zeros(len(rows) + 1, np.uint32),
            violated=np.zeros(len(rows), np.uint32),
            region=np.zeros(count + len(rows), np.uint32),
            best=np.zeros(count, np.int64),
            tally=np.zeros(1, chains.TALLY),
            random=np.zeros(1, np.uint64),
        )
        return search, np.where(unit > 0, unit, 1.0)
