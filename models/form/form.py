"""The numeric form that every solver shares: lanes, rows and an objective."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from instances.terms import TOLERANCE, WIDENING, Objective, counts_cost, sense
from models.form.lanes import Flags, Floats, Ints, Lanes, Resource, spans
from models.form.legs import Legs
from models.form.limits import MOST_TRUCKS
from models.form.rows import GRID, Constraint, Role, Row, Site, common_step
from models.form.stands import Placings

SLIP = 0.1 * TOLERANCE  # the share of the checker's tolerance that is left for solvers
_TRACE = 1e-7
_MOST_COUNTED = 1e7  # trips on a lane that nothing limits
_FEW_LANES = 100
_MANY_LANES = 500
_OBJECTIVES: dict[Objective, dict[Resource, int]] = {  # what is minimised, in resources
    "cost": {"cost": 1},
    "profit": {"cost": 1, "revenue": -1},
    "co2": {"co2_kg": 1},
    "tonne-km": {"tonne_km": 1},
    "truck-minutes": {"minutes": 1},
    "tonnes": {"hauled_t": -1},
}


class Goals(NamedTuple):
    """Rows with a target, and the cost of each unit under it and over it."""

    rows: Ints = np.zeros(0, dtype=np.int64)
    target: Floats = np.zeros(0)
    under: Floats = np.zeros(0)
    over: Floats = np.zeros(0)

    def cost(self, activity: Floats) -> float:
        """Of missing them, given each row's sum."""
        past = activity[self.rows] - self.target
        return float(np.maximum(self.over * past, -self.under * past).sum())


class Sides(NamedTuple):
    """Each row's sides as they were stated, and how they are moved to what whole loads can reach."""

    lower: Floats = np.zeros(0)
    upper: Floats = np.zeros(0)
    widening: Floats = np.zeros(0)
    step: Floats = np.zeros(0)
    """A sum of whole loads is a multiple of this, in thousandths, so its sides round inward. Or else 0."""

    def reachable(self, side: Floats, outward: int) -> Floats:
        """The lower sides, with `outward` -1, or the upper ones with 1."""
        widened = side + outward * self.widening
        step = self.step.clip(1)
        rounded = outward * np.floor(outward * widened * GRID / step) * step / GRID
        return np.where(self.step > 0, rounded, widened)


@dataclass(frozen=True)
class Form:
    """A plan is a vector of trips, one entry for each lane. The rows' entries are sorted by lane."""

    objective: Objective
    lanes: Lanes
    constraints: tuple[Constraint, ...]
    entry_lane: Ints
    entry_row: Ints
    entry_value: Floats
    sides: Sides = field(default=Sides(), kw_only=True)
    goals: Goals = field(default=Goals(), kw_only=True)
    caps: Floats | None = field(default=None, kw_only=True)
    """The most trips on each lane, in place of those that the rows allow."""
    placings: Placings | None = field(default=None, kw_only=True)
    """None unless shovels are to be placed."""
    max_shovels: int | None = field(default=None, kw_only=True)
    """None when it cannot bind."""
    restricts_charging: bool = field(default=False, kw_only=True)
    """Whether it lacks some ways to charge. What is proved of it then need not hold for the mine."""

    @staticmethod
    def without_rows(objective: Objective, lanes: Lanes) -> Form:
        """A form to add rows to."""
        none = np.zeros(0, dtype=np.int64)
        return Form(objective, lanes, (), none, none, np.zeros(0))

    def fields(self) -> dict[str, Any]:
        """Those that every kind of form has."""
        return {own.name: getattr(self, own.name) for own in fields(Form)}

    def with_rows(self, rows: Sequence[Row]) -> Self:
        """The form with these rows after its own."""
        numbers = len(self.constraints) + np.arange(len(rows))
        lane = np.concatenate([self.entry_lane, *(row.lanes for row in rows)])
        sizes = np.array([len(row.lanes) for row in rows], dtype=np.int64)
        order = np.argsort(lane, kind="stable")
        sides = [(row.lower, row.upper, WIDENING * row.is_sum_of_loads, row.step) for row in rows]
        fines = [(number, *row.fines) for number, row in zip(numbers, rows, strict=True) if row.fines]
        goals = Goals._make(map(np.append, self.goals, np.array(fines).reshape(-1, 4).T))
        return replace(
            self,
            constraints=(*self.constraints, *(row.constraint for row in rows)),
            entry_lane=lane[order],
            entry_row=np.append(self.entry_row, np.repeat(numbers, sizes))[order],
            entry_value=np.concatenate([self.entry_value, *(row.coefficients for row in rows)])[order],
            sides=Sides._make(map(np.append, self.sides, np.array(sides).reshape(-1, 4).T)),
            goals=goals._replace(rows=goals.rows.astype(np.int64)),
        )

    def with_sides(self, lower: Floats | None = None, upper: Floats | None = None) -> Self:
        """The form with other stated sides."""
        lower = self.sides.lower if lower is None else lower
        upper = self.sides.upper if upper is None else upper
        return replace(self, sides=self.sides._replace(lower=lower, upper=upper))

    def as_stated(self) -> Self:
        """The same rows, not rounded to whole loads."""
        zero = np.zeros(len(self.constraints))
        return replace(self, sides=self.sides._replace(widening=zero, step=zero))

    def only(self, lanes: Ints | Flags) -> Self:
        """The form in which no other lane takes a trip."""
        caps = np.zeros(len(self.lanes))
        caps[lanes] = self.most_trips[lanes]
        return replace(self, caps=caps)

    def of_same_limits(self, constraints: Sequence[Constraint], amounts: Iterable[float]) -> Floats:
        """For each row, the amount that stands for the same limit in another form of the mine, or else 0."""
        known = {own.identity: amount for own, amount in zip(constraints, amounts, strict=True)}
        return np.array([known.get(own.identity, 0.0) for own in self.constraints])

    def less(self, taken: Floats) -> Self:
        """What is left of each row once this much is taken. A mean that is now broken becomes a demand."""
        lower = self.sides.lower - taken
        upper = self.sides.upper - taken
        flip = self.is_mean & (upper < -WIDENING)
        left = self.with_sides(np.where(flip, -upper, lower), np.where(flip, np.inf, upper.clip(0)))
        return replace(
            left,
            entry_value=np.where(flip[self.entry_row], -self.entry_value, self.entry_value),
            goals=self.goals._replace(target=self.goals.target - taken[self.goals.rows]),
            constraints=self._with_paid(taken > 0),
        )

    def _with_paid(self, paid: Flags) -> tuple[Constraint, ...]:
        rows = zip(self.constraints, (paid & (self.fixed_costs > 0)).tolist(), strict=True)
        return tuple(own._replace(fixed_cost=0) if is_paid else own for own, is_paid in rows)

    @cached_property
    def fixed_costs(self) -> Floats:
        """What each row costs once its sum is more than 0."""
        return np.array([own.fixed_cost for own in self.constraints], dtype=np.float64)

    @property
    def priced_fixed_costs(self) -> Floats:
        """The same, where they are part of the objective."""
        return self.fixed_costs * self.counts_cost

    @cached_property
    def reach(self) -> Floats:
        """The most that the sum of each row with a fixed cost can be."""
        most = np.minimum(self.most_trips, _MOST_COUNTED)[self.entry_lane]
        by_lanes = np.bincount(self.entry_row, self.entry_value.clip(0) * most, len(self.constraints))
        return np.minimum([own.reach for own in self.constraints], by_lanes)

    @property
    def is_linear(self) -> bool:
        """Whether all of a plan's cost is on its lanes."""
        return not (len(self.goals.rows) or self.placings or self.fixed_costs.any())

    @cached_property
    def lower(self) -> Floats:
        """Each row's lower side, moved in to what whole loads can reach."""
        return self.sides.reachable(self.sides.lower, -1)

    @cached_property
    def upper(self) -> Floats:
        """The same for its upper side."""
        return self.sides.reachable(self.sides.upper, 1)

    @property
    def counts_cost(self) -> bool:
        """Whether the cost is part of the objective, so that no tie is left to settle."""
        return counts_cost(self.objective)

    @property
    def priced_goals(self) -> Goals:
        """The goals whose misses are part of the objective."""
        return self.goals if self.counts_cost else Goals()

    @property
    def is_on_routes(self) -> bool:
        """Whether each lane is a round trip on one route."""
        return type(self) is Form and type(self.lanes) is Lanes

    @property
    def is_plain(self) -> bool:
        """Whether its lanes are routes, with all the cost and no stockpile, as some searches need."""
        return self.is_on_routes and self.is_linear and not (self.two_sided & ~self.is_mean).any()

    @cached_property
    def choices(self) -> Placings | None:
        """Which stands may work together, by the placings and `max_shovels` alike. None if all may."""
        if self.placings is None and self.max_shovels is None:
            return None
        choices = self.placings or Placings.unlimited(self.stands)
        return choices.at_most(self.max_shovels)

    @property
    def stands(self) -> int:
        """How many stands its lanes know of."""
        return len(self.placings.cost) if self.placings else int(self.lanes.shovel.max(initial=0)) + 1

    @property
    def sites(self) -> tuple[Ints, Ints]:
        """The two ends at which each lane competes with others."""
        return self.lanes.pit, self.lanes.crusher

    def dug(self, trips: Ints | Floats) -> Floats:
        """The tonnes of each stand."""
        return np.bincount(self.lanes.shovel, trips * self.lanes.payload_t, self.stands).astype(float)

    def lanes_of(self, working: Flags) -> Flags:
        """The lanes that can take a trip while just these stands work."""
        usable: Flags = (self.most_trips >= 1) & (working[self.lanes.shovel] | (self.lanes.payload_t == 0))
        return usable

    def fixed_and_missed(self, trips: Ints) -> float:
        """The part of a plan's cost that is on no lane: its shovels, its roads, and its missed goals."""
        if self.is_linear:
            return 0.0
        activity = self.activity(trips)
        missed = self.goals.cost(activity) + float(self.fixed_costs @ (activity > 0))
        return missed + (float(self.placings.cost @ (self.dug(trips) > 0)) if self.placings else 0.0)

    def standing(self, working: Flags) -> Self:
        """The form in which just these stands work, so that each must load its least. Their cost is sunk."""
        if self.placings is None:
            return self
        lower = self.sides.lower.copy()
        for row, own in enumerate(self.constraints):
            if own.stand is not None and working[own.stand] and self.placings.min_t[own.stand]:
                lower[row] = self.placings.min_t[own.stand]
        return self._without_cuts().with_sides(lower)

    def limits_alone(self) -> Self:
        """Only what decides whether a plan exists, with no row that is derived from the limits."""
        return replace(self._without_cuts(), goals=Goals(), constraints=self._with_paid(self.fixed_costs > 0))

    def _without_cuts(self) -> Self:
        form = self.with_sides(upper=np.where(self.serving("cut"), np.inf, self.sides.upper))
        return replace(form, lanes=self.lanes.using("shovel_cost", np.zeros(len(self.lanes))))

    @cached_property
    def lane_start(self) -> Ints:
        """Lane l's entries are lane_start[l]:lane_start[l + 1]."""
        return np.searchsorted(self.entry_lane, np.arange(len(self.lanes) + 1))

    @property
    def is_small(self) -> bool:
        """Whether HiGHS can be expected to settle it in a second or two."""
        return len(self.lanes) <= _FEW_LANES

    @property
    def is_large(self) -> bool:
        """Whether a search or a program does better on its most promising lanes than on them all."""
        return len(self.lanes) > _MANY_LANES

    def rows_where(self, test: Callable[[Constraint], object]) -> Flags:
        """Which rows pass a test of their attributes."""
        return np.array([bool(test(own)) for own in self.constraints], dtype=bool)

    def serving(self, *roles: Role) -> Flags:
        """Which rows have one of these roles."""
        return self.rows_where(lambda own: own.role in roles)

    def summing(self, resource: Resource, site: Site) -> Flags:
        """Which rows hold all that one such site uses of a resource."""
        return self.rows_where(lambda own: own.resource == resource and own.site == site)

    @cached_property
    def is_fleet(self) -> Flags:
        """Which rows hold the trucks of a crew. They stand in the order of the crews."""
        return self.serving("fleet")

    @cached_property
    def counts_trucks(self) -> Flags:
        """Which rows multiply a lane's trucks instead of its trips. They have only an upper side."""
        return self.rows_where(lambda own: own.counts_trucks)

    @cached_property
    def is_mean(self) -> Flags:
        """Which rows limit a mean, and so have entries of both signs."""
        return self.rows_where(lambda own: own.is_mean)

    @cached_property
    def two_sided(self) -> Flags:
        """Which rows can be mended by more trips on either side: means, and any with a negative entry."""
        negative: Flags = np.bincount(self.entry_row, self.entry_value < 0, len(self.constraints)) > 0
        return self.is_mean | negative

    @cached_property
    def may_matter(self) -> Flags:
        """Which rows a search must watch: those with a side, a fine or a cost that counts, but no cut."""
        matters: Flags = (np.isfinite(self.lower) | np.isfinite(self.upper)) & ~self.serving("cut")
        matters[self.priced_goals.rows] = True
        matters |= self.priced_fixed_costs > 0
        return matters

    @cached_property
    def uncounted(self) -> Flags:
        """Which rows are those of truck types that have no count."""
        no_count = self.rows_where(lambda own: not own.upper or own.upper.field == MOST_TRUCKS)
        return self.is_fleet & no_count & ~self.has_orders

    @cached_property
    def has_orders(self) -> Flags:
        """Which rows hold the trucks of a crew with orders."""
        return self.rows_where(lambda own: own.crew)

    @cached_property
    def types(self) -> Ints:
        """The truck type of each lane. The first crews are the types."""
        if not self.has_orders.any():
            return self.lanes.kind
        names = [own.name for own in self.constraints if own.role == "fleet"]
        return np.array([names.index(name) for name in names])[self.lanes.kind]

    @cached_property
    def narrow(self) -> Flags:
        """Which rows ask for something, and leave less room than a load."""
        tight: Flags = self.upper - self.lower < self.lanes.payload_t.max(initial=0)
        return tight & (self.lower > 0)

    @cached_property
    def has_exact_tonnages(self) -> bool:
        """Whether most pits and most crushers are narrow."""
        ends = np.array([self.summing("tonnes", "pit"), self.summing("tonnes", "crusher")]) & (self.upper > 0)
        return all(2 * (self.narrow & rows).sum() > rows.sum() for rows in ends)

    @cached_property
    def entry_counts_trucks(self) -> Flags:
        """Which entries multiply a lane's trucks instead of its trips."""
        return self.counts_trucks[self.entry_row]

    @cached_property
    def entry_per_trip(self) -> Floats:
        """The entries with each truck spread over the trips that it could make."""
        return self.entry_value / np.where(
            self.entry_counts_trucks, self.lanes.trips_per_truck[self.entry_lane], 1
        )

    @cached_property
    def most_trips(self) -> Floats:
        """The most trips that any one row allows a lane."""
        if self.caps is not None:
            return self.caps
        capped = (self.entry_value > 0) & ~(self.two_sided | self.serving("cut", "balance", "fit"))[
            self.entry_row
        ]
        fit = np.floor(self.upper[self.entry_row[capped]] / self.entry_per_trip[capped] * (1 + 1e-12) + 1e-9)
        most = np.full(len(self.lanes), np.inf)
        np.minimum.at(most, self.entry_lane[capped], fit)
        return self.lanes.within_fleet(most)

    @cached_property
    def trip_value(self) -> Floats:
        """What one trip adds to the objective."""
        terms = [sign * self.lanes.use(name) for name, sign in _OBJECTIVES[self.objective].items()]
        values: Floats = np.sum(terms, axis=0)
        return values

    @property
    def least_value(self) -> float:
        """A bound that needs no proof. Only tonnes and profit, which are negated to be minimised,
        go below 0."""
        return -math.inf if sense(self.objective) < 0 else 0.0

    @cached_property
    def value_step(self) -> float:
        """A number of which every plan's objective is a multiple; 0 if none is known."""
        return common_step(np.unique(self.lanes.use("hauled_t"))) if self.objective == "tonnes" else 0.0

    @property
    def truck_value(self) -> Floats:
        """What one truck adds to the objective."""
        return self.lanes.truck_cost if self.counts_cost else np.zeros(len(self.lanes))

    @cached_property
    def spread_value(self) -> Floats:
        """What one trip adds to the objective when its truck, its shovel and its road are fully used."""
        spread = self.truck_value / self.lanes.trips_per_truck
        if self.counts_cost:
            spread += self.lanes.use("shovel_cost")
        return self.trip_value + (spread + self.road_value)

    @cached_property
    def road_value(self) -> Floats:
        """The least part of the roads' fixed costs that one trip adds to the objective."""
        if not self.priced_fixed_costs.any():
            return np.zeros(len(self.lanes))
        a_unit = (self.fixed_costs / self.reach.clip(1e-9))[self.entry_row]
        return np.bincount(self.entry_lane, a_unit * self.entry_value, len(self.lanes)).astype(np.float64)

    @cached_property
    def search_values(self) -> tuple[Floats, Floats]:
        """Trip and truck values that heuristics minimise: the objective, with a trace of cost for ties."""
        lanes = self.lanes
        total_cost = lanes.trip_cost.sum() + lanes.truck_cost.sum()
        trace = (
            0.0
            if self.counts_cost or not total_cost
            else _TRACE * (abs(self.trip_value.sum()) or 1) / total_cost
        )
        return self.trip_value + trace * lanes.trip_cost, self.truck_value + trace * lanes.truck_cost

    def value(self, trips: Ints) -> float:
        """The plan's objective."""
        on_lanes = float(self.trip_value @ trips + self.truck_value @ self.lanes.trucks(trips))
        return on_lanes + (self.fixed_and_missed(trips) if self.counts_cost else 0.0)

    def cost(self, trips: Ints) -> float:
        """The plan's cost, whatever the objective."""
        on_lanes = float(self.lanes.trip_cost @ trips + self.lanes.truck_cost @ self.lanes.trucks(trips))
        return on_lanes + self.fixed_and_missed(trips)

    def rank(self, trips: Ints, extra: Mapping[Resource, float] | None = None) -> tuple[float, float]:
        """A sort key: the objective without its rounding noise, then the cost, which settles ties.

        `extra` is what the plan uses beyond its lanes.
        """
        extra = extra or {}
        beyond = sum(sign * extra.get(name, 0) for name, sign in _OBJECTIVES[self.objective].items())
        mantissa, exponent = math.frexp(self.value(trips) + beyond)
        return math.ldexp(round(mantissa * 2**36), exponent - 36), self.cost(trips) + extra.get("cost", 0)

    def entries(self, lanes: Ints) -> Ints:
        """The positions of these lanes' entries, lane by lane."""
        first = self.lane_start[lanes]
        return spans(first, self.lane_start[lanes + 1] - first)

    def entry_places(self, lanes: Ints) -> Ints:
        """For each of those entries, the place of its lane among these lanes."""
        return np.repeat(np.arange(len(lanes)), np.diff(self.lane_start)[lanes])

    def activity(self, trips: Ints, trucks: Ints | None = None) -> Floats:
        """Each row's sum. By default the trips are made by the fewest trucks."""
        trucks = self.lanes.trucks(trips) if trucks is None else trucks
        entries = self.entries(np.flatnonzero(trips))
        lane = self.entry_lane[entries]
        amount = np.where(self.entry_counts_trucks[entries], trucks[lane], trips[lane])
        sums = np.bincount(self.entry_row[entries], self.entry_value[entries] * amount, len(self.constraints))
        return sums.astype(np.float64)

    def spread_activity(self, trips: Floats) -> Floats:
        """The same where trips and trucks may be fractions."""
        amounts = self.entry_per_trip * trips[self.entry_lane]
        return np.bincount(self.entry_row, amounts, len(self.constraints)).astype(np.float64)

    def divisor(self, row: int, trips: Ints | Floats) -> float:
        """The tonnes over which a row's mean is taken."""
        own = self.constraints[row].over
        return float(self.lanes.payload_t[own] @ trips[own])

    def shovels(self, trips: Ints) -> int:
        """How many shovels the plan works."""
        return int(np.count_nonzero(self.dug(trips)))

    def allows(self, trips: Ints) -> bool:
        """Whether the plan meets every limit."""
        activity = self.activity(trips)
        slip = 2 * SLIP
        within = (trips >= 0).all() and (
            (activity >= self.lower - slip) & (activity <= self.upper + slip)
        ).all()
        if not within or (choices := self.choices) is None:
            return bool(within)
        dug = self.dug(trips)
        return choices.allow(dug > 0) and bool((dug >= choices.min_t - WIDENING)[dug > 0].all())


@dataclass(frozen=True)
class FreeForm(Form):
    """The form of free routing. Legs that meet its rows are a plan only once they are cut into tours."""

    lanes: Legs
    fixed: Form
    """The same mine on fixed routes."""
    circuit_loads: int | None = None
    """If set, each tour must be whole laps of one circuit of at most so many loads."""

    @property
    def sites(self) -> tuple[Ints, Ints]:
        return self.lanes.sites

    def uncut(self) -> Form:
        """The same rows, with any legs that meet them taken for a plan."""
        return Form(**self.fields())


def free(form: Form) -> FreeForm:
    """The form of a method that is chosen only for free routing."""
    assert isinstance(form, FreeForm)
    return form
