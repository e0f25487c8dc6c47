"""A plan as tonnes on routes, laid out for the compiled moves of `routes`."""

from math import inf

import numpy as np

from heuristics.annealing.shovels import Choice
from heuristics.annealing.tonnages import routes
from heuristics.annealing.tonnages.parameters import TONNAGES
from heuristics.annealing.tonnages.rounding import rounded_optimum
from models.bounds.relaxation import cheapest_by_site
from models.form.form import Form
from models.form.lanes import Floats, Ints, extents
from models.form.rows import Site, common_step

_MOST_CELLS = 4e7  # of all the tables
_MOST_TAGS = 2**14
_ENDS: tuple[Site, Site] = ("pit", "crusher")


class Flows:
    """The tonnes on the routes of least reduced cost, and the trips that haul them.

    `charge` is for an amount that no trucks haul exactly, as a share of a truck's worth.
    """

    def __init__(self, form: Form, choice: Choice, charge: float = 1.0) -> None:
        self._form = form
        allowed, relaxed, _ = choice
        every = form.lanes
        key = every.pit * (every.crusher.max() + 1) + every.crusher
        score = relaxed.reduced / every.payload_t
        usable = np.flatnonzero(allowed)
        ranked = usable[np.argsort(score[usable], kind="stable")]
        best = ranked[np.unique(key[ranked], return_index=True)[1]]
        wanted = cheapest_by_site(form, best, score, TONNAGES.routes, 2 * TONNAGES.routes)
        self._lanes = usable[np.isin(key[usable], key[np.append(wanted, np.flatnonzero(relaxed.trips))])]
        chosen = every.part(self._lanes)
        used = relaxed.trips[self._lanes].clip(0) + 1e-9
        _, first, self._route = np.unique(key[self._lanes], return_index=True, return_inverse=True)
        self._step = step = common_step(np.unique(chosen.payload_t))

        lanes = np.zeros(len(chosen), routes.LANE)
        table = np.zeros(len(first), routes.ROUTE)
        lanes["trip_value"], lanes["truck_value"] = (values[self._lanes] for values in form.search_values)
        lanes["steps"] = np.minimum(np.rint(chosen.payload_t / step), _MOST_CELLS)
        lanes["per_truck"] = per_truck = np.minimum(chosen.trips_per_truck, form.most_trips[self._lanes])
        before = np.cumsum(per_truck) - per_truck
        lanes["tag"] = before - before[first][self._route]
        table["first"] = first
        table["last"] = np.append(first[1:], len(lanes))
        full = per_truck * lanes["trip_value"] + lanes["truck_value"]
        self._worth = float(np.average(np.abs(full), weights=used / per_truck)) or 1.0
        """Of a typical truck."""
        self._truck = float(np.average(per_truck * lanes["steps"], weights=used / per_truck))
        """Its steps."""
        self._unreached = charge * self._worth
        rows, entries = self._lay_out_rows(lanes, table, relaxed.prices)
        ends = np.array([chosen.pit[first], chosen.pit.max() + 1 + chosen.crusher[first]])
        first_edge, edges = self._lay_out_graph(ends, rows, entries)
        came = np.zeros(len(first_edge), routes.EDGE)
        came["site"] = -1
        tag_bits = int((lanes["tag"] + per_truck).max()).bit_length()
        self._plan = routes.Routes(
            lanes=lanes,
            routes=table,
            rows=rows,
            entries=entries,
            tables=np.zeros(0, np.int32),
            tag_mask=2**tag_bits - 1,
            unit=1.0,
            ends=ends,
            first_edge=first_edge,
            edges=edges,
            came=came,
            queue=np.zeros(len(first_edge) + routes.LONGEST_CYCLE, np.int64),
            cycle=np.zeros(routes.LONGEST_CYCLE, np.int64),
            signs=np.zeros(routes.LONGEST_CYCLE, np.int64),
            scores=np.zeros(routes.CHUNK, np.int32),
        )

    def _lay_out_rows(
        self, lanes: routes.Records, table: routes.Records, prices: Floats
    ) -> tuple[routes.Records, routes.Records]:
        """The rows and their entries: the lanes' in rows that depend on truck types, and then the routes'."""
        form = self._form
        count = len(self._form.constraints)
        own = form.entries(self._lanes)
        lane = form.entry_places(self._lanes)
        row = form.entry_row[own]
        value = form.entry_value[own]
        by_truck = form.entry_counts_trucks[own]
        _, one, cell, size = np.unique(self._route[lane] * count + row, True, True, True)
        by_step = value / lanes["steps"][lane]
        differs = ~np.isclose(by_step, by_step[one][cell], rtol=1e-9, atol=0)
        differs |= by_truck | (size[cell] < np.bincount(self._route)[self._route[lane]])
        self._typed = typed = np.bincount(row, differs, count) > 0
        self._fleet = form.is_fleet[typed]

        # A typed row keeps only the side that binds. It becomes an upper one, counted in full trucks.
        scale = np.where(typed, 1e-300, 1.0)
        np.maximum.at(
            scale, row, typed[row] * np.abs(value) * np.where(by_truck, 1, lanes["per_truck"][lane])
        )
        scale[typed & (np.isinf(form.upper) | (prices > 0))] *= -1
        rows = np.zeros(count, routes.ROW)
        rows["lower"], rows["upper"] = np.sort([form.lower / scale, form.upper / scale], axis=0)
        rows["price"] = (-prices * scale * typed).clip(0)
        rows["stiffness"] = TONNAGES.stiffness * self._worth

        kept = np.flatnonzero(typed[row])
        one = one[~typed[row[one]]]
        entries = np.zeros(len(kept) + len(one), routes.ENTRY)
        both = np.append(kept, one)
        entries["row"] = row[both]
        entries["by_truck"] = by_truck[both]
        entries["value"] = np.append(value[kept] / scale[row[kept]], by_step[one])
        self._entry_lane = lane[kept]
        self._entry_route = self._route[lane[one]]
        lanes["first"], lanes["last"] = extents(self._entry_lane, len(lanes))
        table["first_entry"], table["last_entry"] = len(kept) + extents(self._entry_route, len(table))
        return rows, entries

    def _lay_out_graph(
        self, ends: Ints, rows: routes.Records, entries: routes.Records
    ) -> tuple[Ints, routes.Records]:
        """Each site's edges: its routes, and one to the spare site unless its total is fixed."""
        spare = ends.max() + 1
        row = entries["row"][len(self._entry_lane) :]
        fixed = rows["upper"] - rows["lower"] < self._step / 2
        pinned = [
            end[self._entry_route[(fixed & self._form.summing("tonnes", site))[row]]]
            for end, site in zip(ends, _ENDS, strict=True)
        ]
        free = np.setdiff1d(ends, np.concatenate(pinned))
        pairs = np.hstack([ends, [free, np.full(len(free), spare)]])
        order = np.argsort(pairs.ravel(), kind="stable")
        edges = np.zeros(pairs.size, routes.EDGE)
        edges["site"] = pairs[::-1].ravel()[order]
        edges["route"] = np.tile(np.append(np.arange(ends.shape[1]), np.full(len(free), -1)), 2)[order]
        return np.searchsorted(pairs.ravel()[order], np.arange(spare + 2)), edges

    def begin(self, seconds: float) -> bool:
        """Find steps that meet the rows on tonnes. Returns whether that worked."""
        table = self._plan.routes
        rows = self._plan.rows
        entries = self._plan.entries[len(self._entry_lane) :]
        caps = (entries["value"] > 0) & ~self._form.is_mean[entries["row"]]
        self._most = np.full(len(table), inf)
        np.minimum.at(
            self._most, self._entry_route[caps], rows["upper"][entries["row"][caps]] / entries["value"][caps]
        )
        if (steps := self._whole_steps(TONNAGES.rounding_room, seconds / 2)) is None:
            steps = self._whole_steps(0, seconds / 2)
        if steps is None or self._sizes(steps).sum() > _MOST_CELLS or self._plan.tag_mask > _MOST_TAGS:
            return False
        table["steps"] = table["unreached"] = steps
        rows["sum"] = np.bincount(entries["row"], entries["value"] * steps[self._entry_route], len(rows))
        self.tabulate(inf)
        return True

    def _whole_steps(self, room: int, seconds: float) -> Floats | None:
        """The cheapest amounts that leave each mean `room` steps from its limit, each rounded up or down."""
        rows = self._plan.rows
        entries = self._plan.entries[len(self._entry_lane) :]
        sides = np.where(self._typed, -inf, rows["lower"]), np.where(self._typed, inf, rows["upper"])
        largest = np.zeros(len(rows))
        np.maximum.at(largest, entries["row"], np.abs(entries["value"]) * self._form.is_mean[entries["row"]])
        matrix = entries["row"], self._entry_route, entries["value"]
        return rounded_optimum(matrix, sides, room * largest, self._most, self._rates()[0], seconds)

    def _sizes(self, steps: Floats) -> Floats:
        wanted = np.minimum(
            steps + max(TONNAGES.spare_trucks * self._truck, TONNAGES.least_steps), self._most + 1e-6
        )
        sizes: Floats = np.maximum(wanted, steps) + 1
        return sizes

    def _rates(self) -> tuple[Floats, Floats, Floats]:
        """Net of the rows' prices: a route's least value for a step, and a lane's for a trip and a truck."""
        lanes = self._plan.lanes
        entries = self._plan.entries[: len(self._entry_lane)]
        paid = entries["value"] * self._plan.rows["price"][entries["row"]]
        trip, truck = (
            lanes[name] + np.bincount(self._entry_lane, paid * (entries["by_truck"] == flag), len(lanes))
            for flag, name in enumerate(("trip_value", "truck_value"))
        )
        by_step = (trip + truck / lanes["per_truck"]) / lanes["steps"]
        return np.minimum.reduceat(by_step, self._plan.routes["first"]), trip, truck

    def tabulate(self, allowed: float = 0.0) -> None:
        """Make the tables anew, at the present prices and round the present amounts."""
        lanes = self._plan.lanes
        table = self._plan.routes
        tags = self._plan.tag_mask + 1
        if table["unreached"].any() and allowed < inf:
            self._unreached = min(1.5 * self._unreached, 30 * self._worth)
        (rates, trip, truck) = self._rates()
        unit = self._unreached / routes.UNREACHED
        # A truck's loss falls with each trip, to that of a full one. Rounding never makes it negative.
        loss = trip - rates[self._route] * lanes["steps"]
        most = 4 * routes.UNREACHED // tags
        full = np.rint((loss * lanes["per_truck"] + truck) / unit / tags).clip(0, most)
        trip = np.rint(loss / unit / tags).clip(-most // lanes["per_truck"], 0)
        lanes["trip_loss"], lanes["truck_loss"] = trip * tags, (full - trip * lanes["per_truck"]) * tags
        table["rate"], table["size"] = rates / unit, self._sizes(table["steps"])
        table["start"], cells = np.cumsum(table["size"]) - table["size"], table["size"].sum()
        tables = self._plan.tables
        if len(tables) < cells:
            tables = np.zeros(int(1.1 * cells) + 1, np.int32)
        self._plan = plan = self._plan._replace(tables=tables, unit=unit)
        routes.tabulate(plan, *np.zeros((2, table["size"].max()), np.int32))
        every = np.arange(len(table))
        routes.anneal(plan, every, 0 * every, np.full(len(every), allowed), 0.0, np.zeros(0))

    def anneal(self, stage: float, heat: float, planned: bool, rng: np.random.Generator) -> None:
        """A round of moves, at this share of the way. Then prices and penalties adapt."""
        plan, rows = self._plan, self._plan.rows
        heat = self._worth * heat
        spans = np.ceil(
            max(TONNAGES.shifted_trucks * self._truck, TONNAGES.least_steps) * rng.random(TONNAGES.moves) ** 2
            + 1e-9
        ).astype(np.int64)
        refund = float((rows["penalty"] * (rows["sum"] > rows["upper"] + 1e-9)).max()) + heat
        starts = rng.integers(len(plan.routes), size=TONNAGES.moves)
        allowed = rng.exponential(heat, TONNAGES.moves)
        routes.anneal(plan, starts, spans, allowed, refund, rng.random(TONNAGES.moves + len(plan.edges) + 1))
        excess = np.where(self._typed, rows["sum"] - rows["upper"], 0)
        rows["price"] = (rows["price"] + TONNAGES.price_step * rows["stiffness"] * excess.clip(-3, 3)).clip(0)
        least = TONNAGES.least_penalty * self._worth * stage
        rise = 1.2 if not planned else 1 + 0.2 * stage**2
        rows["penalty"] = (rows["penalty"] * np.where(excess > 1e-9, rise, 0.97)).clip(
            least, 10 * self._worth
        )

    def is_plan(self) -> bool:
        """Whether trucks haul every amount exactly, within the rows that depend on their types."""
        over = self._plan.rows["sum"] > self._plan.rows["upper"] + 1e-9
        return not (self._plan.routes["unreached"].any() or over[self._typed].any())

    def trips(self) -> Ints:
        """The plan."""
        trips = np.zeros(len(self._form.lanes), dtype=np.int64)
        trips[self._lanes] = self._plan.lanes["trips"]
        return trips
