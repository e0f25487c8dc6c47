"""The numeric form that every solver shares: lanes, named rows and an objective."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from instances.items import Delay
from instances.limits import LIMITS
from instances.terms import TOLERANCE, WIDENING, Objective, counts_cost, sense
from models.form.lanes import Flags, Floats, Ints, Lanes, Roads, spans
from models.form.legs import Legs, build_legs, leg_rows
from models.form.rows import (
    GRID,
    MOST_TRUCKS,
    Limit,
    Row,
    as_goals,
    build_rows,
    less_done,
    on_grid,
    reclaiming,
    share_rows,
    stand_shares,
)
from models.form.stands import Choices

if TYPE_CHECKING:
    from instances.mine import Instance

SLIP = 0.1 * TOLERANCE  # the share of the checker's tolerance that is left for solvers
_TRACE = 1e-7
_FEW_LANES = 100
_MANY_LANES = 500
_STRUCTURE = ("balance", "minutes", "share")  # rows that no user states
_DEAR = 1000  # times the dearest tonne: what a tonne costs that the nearest plan misses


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


@dataclass(frozen=True)
class Form:
    """A plan is a vector of trips, one entry for each lane. The rows' entries are sorted by lane."""

    objective: Objective
    lanes: Lanes
    limits: tuple[Limit, ...]
    entry_lane: Ints
    entry_row: Ints
    entry_value: Floats
    lower: Floats
    """Each row's sides, moved in to what whole loads can reach."""
    upper: Floats
    stated_lower: Floats
    stated_upper: Floats
    max_shovels: int | None
    """None when it cannot bind."""
    caps: Floats | None = field(default=None, kw_only=True)
    """The most trips on each lane, in place of those that the rows allow."""
    goals: Goals = field(default=Goals(), kw_only=True)
    placings: Choices | None = field(default=None, kw_only=True)
    """None unless shovels are to be placed."""
    spread_cost: Floats | float = field(default=0.0, kw_only=True)
    """The least part of a placed shovel's fixed cost that a trip on each lane bears."""
    reclaiming: tuple[int, ...] = field(default=(), kw_only=True)
    """The pits whose tonnes do not count as hauled."""
    hauled_t: Floats | None = field(default=None, kw_only=True)
    """Where a trip has several loads, the tonnes of those that count."""

    @property
    def counts_cost(self) -> bool:
        """Whether the cost is part of the objective, so that no tie is left to settle."""
        return counts_cost(self.objective)

    @property
    def priced_goals(self) -> Goals:
        """The goals whose misses are part of the objective."""
        return self.goals if self.counts_cost else Goals()

    @property
    def is_plain(self) -> bool:
        """Whether it has no goals, placings, stockpiles or laps, as the searches for special cases need."""
        return not (len(self.goals.rows) or self.placings or self.reclaiming) and self.hauled_t is None

    @cached_property
    def choices(self) -> Choices | None:
        """Which stands may work together, by the placings and `max_shovels` alike. None if all may."""
        if self.placings is None and self.max_shovels is None:
            return None
        choices = self.placings or Choices.unlimited(int(self.lanes.shovel.max(initial=0)) + 1)
        return choices.at_most(self.max_shovels)

    def dug(self, trips: Ints | Floats) -> Floats:
        """The tonnes of each stand. Only for a form with `choices`."""
        assert self.choices is not None
        return np.bincount(self.lanes.shovel, trips * self.lanes.payload_t, len(self.choices.cost)).astype(
            float
        )

    def fixed_and_missed(self, trips: Ints) -> float:
        """The part of a plan's cost that is on no lane: its placed shovels, and its missed goals."""
        missed = self.goals.cost(self.activity(trips)) if len(self.goals.rows) else 0.0
        return missed + (float(self.placings.cost @ (self.dug(trips) > 0)) if self.placings else 0.0)

    def standing(self, working: Flags) -> Self:
        """The form in which just these stands work, so that each must load its least. Their cost is sunk."""
        if self.placings is None:
            return self
        lower = self.lower.copy()
        for row, limit in enumerate(self.limits):
            if limit.stand is not None and working[limit.stand] and self.placings.min_t[limit.stand]:
                lower[row] = self.placings.min_t[limit.stand] - WIDENING
        upper = np.where(self.rows_of("share"), np.inf, self.upper)
        return replace(self, lower=lower, upper=upper, spread_cost=0.0)

    def limits_alone(self) -> Self:
        """Only what decides whether a plan exists, with no row that is derived from the limits."""
        upper, stated = (
            np.where(self.rows_of("share"), np.inf, own) for own in (self.upper, self.stated_upper)
        )
        return replace(self, upper=upper, stated_upper=stated, goals=Goals(), spread_cost=0.0)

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

    def rows_of(self, *kinds: str) -> Flags:
        """Which rows are limits of these kinds."""
        return np.array([limit.kind in kinds for limit in self.limits])

    @cached_property
    def means(self) -> Flags:
        """Which rows limit a mean, and so have entries of both signs."""
        return self.rows_of(*(name for name, kind in LIMITS.items() if kind.mean))

    @cached_property
    def two_sided(self) -> Flags:
        """Which rows can be mended by more trips on either side: means, and any with a negative entry."""
        negative: Flags = np.bincount(self.entry_row, self.entry_value < 0, len(self.limits)) > 0
        return self.means | negative

    @cached_property
    def uncounted(self) -> Flags:
        """Which rows are those of truck types that have no count."""
        unstated = [limit.upper is None or limit.upper.field == MOST_TRUCKS for limit in self.limits]
        uncounted: Flags = self.rows_of("fleet") & np.array(unstated)
        return uncounted

    @cached_property
    def narrow(self) -> Flags:
        """Which rows ask for something, and leave less room than a load."""
        tight: Flags = self.upper - self.lower < self.lanes.payload_t.max(initial=0)
        return tight & (self.lower > 0)

    @cached_property
    def has_exact_tonnages(self) -> bool:
        """Whether most pits and most crushers are narrow."""
        ends = (self.rows_of(kind) & (self.upper > 0) for kind in ("pit", "crusher"))
        return all(2 * (self.narrow & rows).sum() > rows.sum() for rows in ends)

    @cached_property
    def entry_counts_trucks(self) -> Flags:
        """Which entries multiply a lane's trucks instead of its trips."""
        return self.rows_of("fleet")[self.entry_row]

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
        capped = (self.entry_value > 0) & ~(self.two_sided | self.rows_of(*_STRUCTURE))[self.entry_row]
        fit = np.floor(self.upper[self.entry_row[capped]] / self.entry_per_trip[capped] * (1 + 1e-12) + 1e-9)
        most = np.full(len(self.lanes), np.inf)
        np.minimum.at(most, self.entry_lane[capped], fit)
        return self.lanes.within_fleet(most)

    @property
    def fresh_t(self) -> Floats:
        """The tonnes of a trip that count as hauled."""
        if self.hauled_t is not None:
            return self.hauled_t
        return self.lanes.payload_t * ~np.isin(self.lanes.pit, self.reclaiming)

    @property
    def trip_value(self) -> Floats:
        """What one trip adds to the objective."""
        lanes = self.lanes
        if self.objective == "tonnes":
            return -self.fresh_t
        if self.objective == "profit":
            return lanes.trip_cost - lanes.revenue
        values = {"cost": lanes.trip_cost, "co2": lanes.co2_kg, "tonne-km": lanes.tonne_km}
        return {**values, "truck-minutes": lanes.minutes}[self.objective]

    @property
    def least_value(self) -> float:
        """A bound that needs no proof. Only tonnes and profit, which are negated to be minimised,
        go below 0."""
        return -math.inf if sense(self.objective) < 0 else 0.0

    @cached_property
    def value_step(self) -> float:
        """A number of which every plan's objective is a multiple; 0 if none is known."""
        return common_step(np.unique(self.fresh_t)) if self.objective == "tonnes" else 0.0

    @property
    def truck_value(self) -> Floats:
        """What one truck adds to the objective."""
        return self.lanes.truck_cost if self.counts_cost else np.zeros(len(self.lanes))

    @cached_property
    def spread_value(self) -> Floats:
        """What one trip adds to the objective when its truck and its shovel are fully used."""
        spread = self.truck_value / self.lanes.trips_per_truck + self.spread_cost * self.counts_cost
        return self.trip_value + spread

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

    def rank(self, trips: Ints) -> tuple[float, float]:
        """A sort key: the objective without its rounding noise, then the cost, which settles ties."""
        mantissa, exponent = math.frexp(self.value(trips))
        return math.ldexp(round(mantissa * 2**36), exponent - 36), self.cost(trips)

    def entries(self, lanes: Ints) -> Ints:
        """The positions of these lanes' entries, lane by lane."""
        first = self.lane_start[lanes]
        return spans(first, self.lane_start[lanes + 1] - first)

    def activity(self, trips: Ints) -> Floats:
        """Each row's sum."""
        entries = self.entries(np.flatnonzero(trips))
        lane = self.entry_lane[entries]
        amount = np.where(self.entry_counts_trucks[entries], self.lanes.trucks(trips)[lane], trips[lane])
        sums = np.bincount(self.entry_row[entries], self.entry_value[entries] * amount, len(self.limits))
        return sums.astype(np.float64)

    def divisor(self, row: int, trips: Ints | Floats) -> float:
        """The tonnes over which a row's mean is taken."""
        own = self.limits[row].over
        return float(self.lanes.payload_t[own] @ trips[own])

    def shovels(self, trips: Ints) -> int:
        """How many shovels the plan works."""
        return len(np.unique(self.lanes.shovel[(trips > 0) & (self.lanes.payload_t > 0)]))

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
        fit = (choices.members @ (dug > 0).astype(float) <= choices.most).all()
        return bool(fit and (dug >= choices.min_t - WIDENING)[dug > 0].all())

    def less(self, taken: Floats) -> Self:
        """What is left of each row once this much is taken. A mean that is now broken becomes a demand."""
        lower = self.lower - taken
        upper = self.upper - taken
        flip = self.means & (upper < 0)
        lower = np.where(flip, -upper, lower)
        upper = np.where(flip, np.inf, np.maximum(upper, 0))
        values = np.where(flip[self.entry_row], -self.entry_value, self.entry_value)
        goals = self.goals._replace(target=self.goals.target - taken[self.goals.rows])
        return replace(
            self,
            entry_value=values,
            lower=lower,
            upper=upper,
            stated_lower=lower,
            stated_upper=upper,
            goals=goals,
        )

    def as_stated(self) -> Self:
        """The same rows, not rounded to whole loads."""
        return replace(self, lower=self.stated_lower, upper=self.stated_upper)


@dataclass(frozen=True)
class FreeForm(Form):
    """The form of free routing. Legs that meet its rows are a plan only once they are cut into tours."""

    lanes: Legs
    fixed: Form
    """The same mine on fixed routes."""
    circuit_loads: int | None = None
    """If set, each tour must be whole laps of one circuit of at most so many loads."""

    def uncut(self) -> Form:
        """The same rows, with any legs that meet them taken for a plan."""
        return Form(**{own.name: getattr(self, own.name) for own in fields(Form)})


def free(form: Form) -> FreeForm:
    """The form of a method that is chosen only for free routing."""
    assert isinstance(form, FreeForm)
    return form


def build_form(
    instance: Instance,
    objective: Objective = "cost",
    *,
    nearest: bool = False,
    waiting: Sequence[Delay] = (),
    done: Lanes | None = None,
) -> Form:
    """Turn a mine into arrays. For the `nearest` plan, what it asks for becomes goals. For `waiting`, see
    `Roads`. `done` has a lane for each load that is tipped already, and counts towards the limits."""
    roads = Roads(instance, waiting)
    placings = Choices.of(roads.stands)

    def form_of(lanes: Lanes, rows: list[Row]) -> Form:
        if done is not None:
            rows = less_done(rows, build_rows(instance, done, objective))
        if nearest:
            by_tonne = np.abs(lanes.trip_cost + lanes.truck_cost + lanes.revenue) / lanes.payload_t.max(
                initial=1
            )
            rows = as_goals(rows, _DEAR * max(1.0, by_tonne.max(initial=0)), means_first=done is not None)
        fields: dict[str, Any] = {"placings": placings, "reclaiming": tuple(reclaiming(instance).tolist())}
        if placings:
            shares = stand_shares(instance, lanes, roads.stands)
            rows = [*rows, *share_rows(lanes, placings, shares)]
            fields["spread_cost"] = shares * placings.cost[lanes.shovel]
        return replace(assemble(objective, lanes, rows, instance.max_shovels), **fields)

    nominal = not (counts_cost(objective) or instance.has_costs)
    lanes = roads.round_trips()
    if nominal:  # a cost that only settles ties: fewer trucks and then, under free routing, fewer minutes
        lanes = replace(lanes, truck_cost=np.ones(len(lanes)))
    fixed = form_of(lanes, build_rows(instance, lanes, objective))
    if instance.routing == "fixed":
        return fixed
    legs = build_legs(roads)
    if nominal:
        trucks = np.arange(len(legs)) >= legs.first_truck
        legs = replace(legs, trip_cost=trucks + 1e-3 * legs.minutes / legs.working_minutes[legs.kind])
    rows = [*build_rows(instance, legs, objective, legs.truck_lanes), *leg_rows(legs)]
    return FreeForm(**vars(form_of(legs, rows)), fixed=fixed, circuit_loads=instance.circuit_loads)


def assemble(objective: Objective, lanes: Lanes, rows: list[Row], most: int | None) -> Form:
    """The form of these lanes and rows, with at most `most` shovels."""
    lane = np.concatenate([row.lanes for row in rows])
    order = np.argsort(lane, kind="stable")
    lower, upper = np.array([_reachable_sides(row) for row in rows]).T.copy()
    aims = (
        np.array([(n, *row.aim) for n, row in enumerate(rows) if row.aim], dtype=np.float64).reshape(-1, 4).T
    )
    return Form(
        goals=Goals(aims[0].astype(np.int64), *aims[1:]),
        objective=objective,
        lanes=lanes,
        limits=tuple(row.limit for row in rows),
        entry_lane=lane[order],
        entry_row=np.repeat(np.arange(len(rows)), [len(row.lanes) for row in rows])[order],
        entry_value=np.concatenate([row.coefficients for row in rows])[order],
        lower=lower,
        upper=upper,
        stated_lower=np.array([row.lower for row in rows], dtype=np.float64),
        stated_upper=np.array([row.upper for row in rows], dtype=np.float64),
        max_shovels=most
        if most is not None and most < len(np.unique(lanes.shovel[lanes.payload_t > 0]))
        else None,
    )


def _reachable_sides(row: Row) -> tuple[float, float]:
    """A sum of whole loads is a multiple of their greatest common divisor, so its limits round inward."""
    if row.limit.over is not None or row.limit.kind in _STRUCTURE:
        return row.lower, row.upper
    lower = row.lower - WIDENING
    upper = row.upper + WIDENING
    if step := _step(row.coefficients):
        return np.ceil(lower * GRID / step) * step / GRID, np.floor(upper * GRID / step) * step / GRID
    return lower, upper


def common_step(values: Floats) -> float:
    """The largest number of which all are multiples; 0 unless all are short decimals."""
    return _step(values) / GRID


def _step(values: Floats) -> int:
    """The greatest common divisor in thousandths; 0 unless all are short decimals."""
    scaled = np.rint(values * GRID)
    exact = scaled.any() and scaled.max() < 2**53 and on_grid(values)
    return int(np.gcd.reduce(scaled.astype(np.int64))) if exact else 0
