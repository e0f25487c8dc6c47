"""From genes to a plan: the relaxation's whole trucks, and then the rest under the genes' prices.

There is a gene for each limit that matters, from -1 to 1. It shifts the relaxation's price on an upper
limit, scales the penalty on a mean, and sets the turn of a limit that is short. So a position's length does
not grow with the fleet, and genes of 0 give the plan of the relaxation's own prices.
"""

from dataclasses import replace
from math import inf

import numpy as np

from heuristics.annealing.budget import Budget
from heuristics.annealing.shovels import Choice, choices_of
from heuristics.paper.rounding import completion
from heuristics.paper.rounding.parameters import ROUNDING
from models.bounds.relaxation import cheapest_by_site
from models.form.form import Form
from models.form.lanes import Floats, Ints, extents, groups
from models.form.rows import Site
from models.form.run import Run

_TURNS: dict[Site | None, int] = {
    "road": 0,
    "pit": 1,
    "crusher": 2,
}  # wider limits come later, and means last
_LATER, _LAST = 3, 4


def rounding_decoder(run: Run) -> "RoundingDecoder | None":
    """The decoder on the fewest lanes with which genes of 0 give a plan. None if the relaxation has none."""
    budget = Budget(run if run.clock.limit < inf else replace(run, evaluations=run.evaluations or 1))
    if not (choices := choices_of(run, budget, np.random.default_rng(0))):
        return None
    width = 1
    kind = AimingDecoder if len(run.form.priced_goals.rows) else RoundingDecoder
    while True:
        decoder = kind(choices[0].form, choices[0], width)
        if width >= ROUNDING.widest or run.form.allows(decoder.trips(np.zeros(decoder.length))):
            return decoder
        width *= 4


class RoundingDecoder:
    """Turns genes into plans for one form and its relaxation."""

    lowest = -1.0

    def __init__(self, form: Form, choice: Choice, width: int = 1, also: Ints | None = None) -> None:
        """The lanes of least reduced cost are `width` times as many as usual. Those of `also` are added."""
        self.choice = choice
        self.width = width
        allowed, relaxed, _ = choice
        types = int(form.lanes.kind.max()) + 1
        score = relaxed.reduced / form.lanes.payload_t
        sizes = (width * types * routes for routes in (ROUNDING.routes_per_pit, ROUNDING.routes_per_crusher))
        cheap = cheapest_by_site(form, np.flatnonzero(allowed), score, *sizes)
        self._form = form
        self._lanes = np.union1d(cheap, np.flatnonzero(relaxed.trips > 0))
        if also is not None:
            self._lanes = np.union1d(self._lanes, also)
        rounded = self._rounded(form, relaxed.trips)
        self._plan = plan = _lay_out(form, self._lanes, rounded, score[self._lanes])

        lanes, rows = plan.lanes, plan.rows
        trucks = relaxed.trips[self._lanes].clip(0) / lanes["per_truck"] + 1e-9
        full = lanes["trip_value"] * lanes["per_truck"] + lanes["truck_value"]
        worth = float(np.average(np.abs(full), weights=trucks)) or 1.0
        use = np.abs(plan.helps) * lanes["per_truck"][plan.helpers]
        counts = rows["last"] - rows["first"]
        typical = np.bincount(np.repeat(np.arange(len(rows)), counts), use, len(rows)) / counts.clip(1)
        self._unit = worth / np.where(form.counts_trucks | (typical == 0), 1, typical)
        self._prices = relaxed.prices
        self._is_shifted = relaxed.prices < 0
        self._worth = worth
        """Of a typical truck."""
        self._turn = np.array([_TURNS.get(row.site, _LATER) for row in form.constraints])
        self._turn[form.two_sided] = _LAST
        short = rows["rounded_sum"] < rows["lower"]
        self._served = np.flatnonzero((rows["lower"] > 0) | form.two_sided)
        self._genes = np.flatnonzero(short | form.two_sided | (relaxed.prices != 0))
        self.length = max(1, len(self._genes))
        self._ceiling = 1 + 1.001 * float(np.abs(full).max() * form.upper[form.is_fleet].sum())
        self._ceiling += form.priced_fixed_costs.sum()

    def _rounded(self, form: Form, trips: Floats) -> Ints:
        """Whole trucks."""
        per_truck = form.lanes.trips_per_truck
        rounded: Ints = (np.floor(trips / per_truck + 1e-9).clip(0) * per_truck).astype(np.int64)
        for own in groups(form.lanes.crusher, 0):  # the last few loads must be free to hit the tonnes
            if len(own) and per_truck[busiest := own[rounded[own].argmax()]] == 1:
                rounded[busiest] = max(0, rounded[busiest] - ROUNDING.freed_loads)
        return rounded

    def fitness(self, positions: Floats) -> Floats:
        """The objective of each row's plan, or a penalty above all objectives."""
        own = self._genes
        genes = np.zeros((len(positions), len(self._prices)))
        genes[:, own] = positions[:, : len(own)]
        prices = np.tile(self._prices, (len(positions), 1))
        shifted = self._prices[own] + ROUNDING.price_reach * self._unit[own] * genes[:, own]
        prices[:, own] = np.where(self._is_shifted[own], np.minimum(shifted, 0), self._prices[own])
        penalties = np.tile(np.abs(self._prices) + ROUNDING.penalty * self._unit, (len(positions), 1))
        penalties[:, own] *= ROUNDING.penalty_reach ** genes[:, own]
        order = 3 * self._turn[self._served] + genes[:, self._served]
        turns = self._served[np.argsort(order, axis=1, kind="stable")]
        fitness = np.empty(len(positions))
        completion.evaluate(
            self._plan, prices, penalties, np.ascontiguousarray(turns), self._ceiling, fitness
        )
        return fitness

    def trips(self, genes: Floats) -> Ints:
        """The plan that these genes stand for."""
        self.fitness(genes[None, :])
        trips = np.zeros(len(self._form.lanes), dtype=np.int64)
        trips[self._lanes] = self._plan.lanes["trips"]
        return trips


class AimingDecoder(RoundingDecoder):
    """For a mine with goals, which it treats as limits near what the relaxation reaches.

    A tonnage is filled to that, or up to a load less. A grade is held to within a few loads' effect on it.
    Each goal has a gene that says how much.
    """

    def __init__(self, form: Form, choice: Choice, width: int = 1) -> None:
        goals = form.goals
        reached = form.spread_activity(choice.relaxed.trips)
        self._aimed = goals.rows[(goals.target > 0) & (goals.under > 0)]
        self._reached = np.minimum(reached[goals.rows], goals.target)[np.isin(goals.rows, self._aimed)]
        lower = form.sides.lower.copy()
        lower[self._aimed] = self._reached
        prices = choice.relaxed.prices.copy()
        prices[np.setdiff1d(goals.rows, self._aimed)] = 0
        super().__init__(
            form.with_sides(lower), choice._replace(relaxed=choice.relaxed._replace(prices=prices)), width
        )
        self._real = form
        self._load = float(form.lanes.payload_t.max())
        self._worst = (
            self._ceiling
            + goals.cost(np.zeros(len(reached)))
            + abs(form.value(np.minimum(form.most_trips, 1e6).astype(np.int64)))
        )
        self._graded = goals.rows[form.two_sided[goals.rows]]
        self._grade_reached = reached[self._graded]
        self._effect = np.array(
            [np.abs(form.entry_value[form.entry_row == row]).max(initial=0) for row in self._graded]
        )
        self._own_genes = self.length
        self.length += len(self._aimed) + len(self._graded)

    def _rounded(self, form: Form, trips: Floats) -> Ints:
        """Whole trips if there are the trucks for them, since those keep the relaxation's blends."""
        whole: Ints = np.floor(trips + 1e-9).clip(0).astype(np.int64)
        fits = (form.activity(whole) <= form.upper) | form.two_sided
        return whole if fits.all() else super()._rounded(form, trips)

    def fitness(self, positions: Floats) -> Floats:
        """The true objective, misses included, of each plan that keeps the limits."""
        found = np.empty(len(positions))
        for number, genes in enumerate(positions):
            trips = self.trips(genes)
            found[number] = self._real.value(trips) if self._real.allows(trips) else self._worst + self._last
        return found

    def trips(self, genes: Floats) -> Ints:
        """The plan that these genes stand for."""
        less, looser = np.split(np.abs(genes[self._own_genes :]), [len(self._aimed)])
        rows = self._plan.rows
        rows["lower"][self._aimed] = self._reached - self._load * less
        band = self._effect * (0.5 + ROUNDING.grade_loads * looser)
        rows["lower"][self._graded] = self._grade_reached - band
        rows["upper"][self._graded] = self._grade_reached + band
        self._last = abs(float(super().fitness(genes[None, :])[0]))
        trips = np.zeros(len(self._form.lanes), dtype=np.int64)
        trips[self._lanes] = self._plan.lanes["trips"]
        return trips


def _lay_out(form: Form, chosen: Ints, rounded: Ints, score: Floats) -> completion.Completion:
    own = form.entries(chosen)
    lane = form.entry_places(chosen)
    own = own[np.lexsort((~form.is_fleet[form.entry_row[own]], lane))]
    entries = np.zeros(len(own), completion.ENTRY)
    entries["row"] = form.entry_row[own]
    entries["value"] = form.entry_value[own]

    lanes = np.zeros(len(chosen), completion.LANE)
    lanes["trip_value"], lanes["truck_value"] = (values[chosen] for values in form.search_values)
    lanes["per_truck"] = form.lanes.trips_per_truck[chosen]
    lanes["rounded"] = rounded[chosen]
    lanes["first"], lanes["last"] = extents(lane, len(chosen))

    by_row = np.lexsort((score[lane], entries["row"]))
    rows = np.zeros(len(form.constraints), completion.ROW)
    rows["lower"] = form.lower
    rows["upper"] = form.upper
    rows["rounded_sum"] = form.activity(rounded)
    rows["two_sided"] = form.two_sided
    rows["counts_trucks"] = form.counts_trucks
    rows["fixed_cost"] = form.priced_fixed_costs
    rows["first"], rows["last"] = extents(entries["row"][by_row], len(rows))

    payloads = np.unique(form.lanes.payload_t[chosen])
    ranked = np.argsort(score, kind="stable")
    gaining = ranked[lanes["trip_value"][ranked] < 0]
    return completion.Completion(
        lanes, rows, entries, lane[by_row], entries["value"][by_row], payloads, gaining
    )
