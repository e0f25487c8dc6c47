"""The periods of a mine as forms, and what ties them together: faces, stockpiles, shovels and limits."""

from __future__ import annotations

import math
import pickle
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from instances.errors import InputError
from instances.mine import Instance
from instances.periods import mines_of, spans_periods
from instances.terms import TOLERANCE, Objective
from models.form.batteries import Batteries
from models.form.building import build_form
from models.form.calendar import Calendar
from models.form.crews import crews_of
from models.form.form import Form
from models.form.lanes import NO_CHARGER, Flags, Floats, Ints, Lanes, column, positions
from models.form.rows import common_step
from models.form.stands import stands_of

MAX_LANES = 250_000  # over all the periods


class Shovels(NamedTuple):
    """The figures of each shovel to be placed, in one period."""

    fixed_cost: Floats
    move_cost: Floats
    move_share: Floats
    """The part of the period that a move takes."""
    moves_on: Flags
    """Whether it may leave a finished face in mid-period."""
    min_t: Floats
    capacity_t: Floats
    may_stand: Flags
    """By shovel and pit."""


@dataclass(frozen=True)
class Period:
    """One period. Its form places no shovels, and holds no limit that spans periods."""

    name: str | None
    mine: Instance
    form: Form
    shovels: Shovels
    shovel: Ints
    """For each lane, the placed shovel that loads it, or -1."""
    machine: Ints
    """The same, with the shovels that pits name after the placed ones. It is -1 for a lane with no load."""
    loading_share: Floats
    """For each lane, the part of its shovel's open minutes that one load takes."""
    truck_share: Floats
    """For each lane, the part of a truck's minutes that one trip takes, with its part of a stop."""
    stops_a_trip: Floats
    stop_share: Floats
    """The same for what one stop to charge takes, however much it puts back."""

    @cached_property
    def follows(self) -> Flags:
        """The lanes whose trucks may have less than the whole period, because their shovel moves."""
        shovels = self.shovels
        moving = np.append(shovels.moves_on | (shovels.move_share > 0), False)
        following: Flags = moving[self.shovel] & (self.mine.routing == "fixed")
        return following

    @cached_property
    def pace_t(self) -> Floats:
        """By machine and pit, what it would load in the whole period if nothing but its own time ran out."""
        lanes = self.form.lanes
        loads = self.machine >= 0
        machines = max(self.machine.max(initial=0) + 1, len(self.mine.shovels))
        pace = np.zeros((machines, len(self.mine.pits)))
        by_time = lanes.payload_t / self.loading_share.clip(1e-15) * (1 + 1e-8)
        np.maximum.at(pace, (self.machine[loads], lanes.pit[loads]), by_time[loads])
        return pace

    @cached_property
    def most_t(self) -> Floats:
        """By machine and pit, the most that it can load there."""
        lanes = self.form.lanes
        loads = self.machine >= 0
        by_trips = np.zeros(self.pace_t.shape)
        hauled = self.form.most_trips * lanes.payload_t
        np.add.at(by_trips, (self.machine[loads], lanes.pit[loads]), hauled[loads])
        most: Floats = np.minimum(by_trips, self.pace_t)
        placed = len(self.mine.shovels)
        most[:placed] = np.minimum(most[:placed], self.shovels.capacity_t[:, None] + TOLERANCE)
        return most

    @cached_property
    def load_share(self) -> Floats:
        """For each placed shovel, the part of its minutes that its largest load takes."""
        share = np.zeros(len(self.mine.shovels) + 1)
        np.maximum.at(share, self.shovel, self.loading_share)
        return share[:-1]

    @cached_property
    def likeness(self) -> bytes:
        """The same for periods whose models are."""
        form = self.form
        arrays: list[Any] = [
            form.entry_lane,
            form.entry_row,
            form.entry_value,
            form.lower,
            form.upper,
            form.most_trips,
        ]
        arrays += [
            form.trip_value,
            form.lanes.trip_cost,
            form.lanes.truck_cost,
            form.fixed_costs,
            *form.goals,
        ]
        arrays += [form.lanes.pit, form.lanes.crusher, form.lanes.payload_t, form.lanes.trips_per_truck]
        arrays += [*self.shovels, self.machine, self.loading_share.round(12), self.truck_share.round(12)]
        names = [own.identity for own in form.constraints]
        return pickle.dumps((repr(names), self.mine.max_shovels, b"|".join(own.tobytes() for own in arrays)))


class State(NamedTuple):
    """How the mine stands as a period begins."""

    period: int
    left_t: Floats
    """At each pit."""
    to_finish_t: Floats
    """What each pit must still give to be finished. It is infinite for one that never can be."""
    standing: Ints
    """Each shovel's pit, or -1."""
    mine: Instance
    """With what is left of each limit."""


@dataclass(frozen=True)
class Horizon:
    """A mine that has stays, as its solvers see it. One with no periods has a single one, with no name."""

    mine: Instance
    objective: Objective
    periods: tuple[Period, ...]

    @classmethod
    def of(cls, mine: Instance, objective: Objective, optimistic: bool = False) -> Horizon:
        """Build every period's form. For `optimistic`, see `build_form`."""
        mines: list[tuple[str | None, Instance]] = [*mines_of(mine).items()] or [(None, mine)]
        periods = []
        for name, own in mines:
            periods.append(_period(name, own, mine, objective, optimistic))
            if (lanes := len(periods[0].form.lanes) * len(mines)) > MAX_LANES:
                raise InputError(
                    f"{mine.name}: {lanes:,} lanes (roads × truck types × shovels × periods) is past the "
                    f"limit of {MAX_LANES:,} for shovels that move. Give each shovel its pits, or plan fewer "
                    "periods."
                )
        return cls(mine, objective, tuple(periods))

    @property
    def restricts_charging(self) -> bool:
        """Whether its forms lack some ways to charge, so that nothing proved of them holds for the mine."""
        return any(own.form.restricts_charging for own in self.periods)

    def for_bounds(self) -> Horizon:
        """A horizon that holds every plan of the mine."""
        return Horizon.of(self.mine, self.objective, optimistic=True) if self.restricts_charging else self

    @cached_property
    def precedences(self) -> tuple[Ints, Ints]:
        """Pairs of pits, of which the first must be finished before the second is dug."""
        pairs = [(first, pit.name) for pit in self.mine.pits for first in dict.fromkeys(pit.after)]
        first, second = (positions(self.mine.pits, (pair[side] for pair in pairs)) for side in (0, 1))
        return first, second

    @cached_property
    def in_order(self) -> Ints:
        """The pits, each after those that it waits for."""
        order = TopologicalSorter({pit.name: pit.after for pit in self.mine.pits}).static_order()
        return positions(self.mine.pits, order)

    @cached_property
    def payloads(self) -> Floats:
        """Those of every truck type, in every period."""
        return np.unique(np.concatenate([column(own.mine.fleet, "payload_t") for own in self.periods]))

    @property
    def step_t(self) -> float:
        """What every sum of loads is a multiple of, or 0."""
        return common_step(self.payloads)

    def state(self, period: int = 0, mine: Instance | None = None) -> State:
        """As a period begins. The `mine` has what is then left of each limit."""
        mine = mine or self.mine
        left = column(mine.pits, "available_t", math.inf)
        to_finish = left - self.payloads.max() + TOLERANCE  # it must be passed, and not only reached
        step = self.step_t
        to_finish = (np.floor(to_finish / step) + 1) * step if step else to_finish + TOLERANCE / 10
        standing = positions(mine.pits, (shovel.at or None for shovel in mine.shovels))
        return State(period, left, to_finish.clip(0), standing, mine)

    def earliest(self, state: State) -> Floats:
        """For each pit, how many periods must pass before it can be dug, at the quickest."""
        pace = np.max([own.pace_t.max(axis=0, initial=0) for own in self.periods[state.period :]], axis=0)
        lasts = state.to_finish_t / pace.clip(1e-12)
        first, second = self.precedences
        earliest = np.zeros(len(pace))
        for pit in self.in_order:
            before = first[(second == pit) & (lasts[first] > 0)]
            earliest[pit] = (earliest[before] + lasts[before]).max(initial=0)
        return earliest


def _period(
    name: str | None, own: Instance, mine: Instance, objective: Objective, optimistic: bool
) -> Period:
    shovels = _shovels(own)
    if shovels.moves_on.any() and own.chargers and not optimistic:  # each stay then ends with a charge
        own = own.model_copy(update={"fleet": tuple(kind.replace(starts_full=False) for kind in own.fleet)})
    marked = own.model_copy(update={"periods": mine.periods})  # so that the form takes no shovels for alike
    whole = build_form(marked, objective, by_type=True, optimistic=optimistic)
    stands = stands_of(marked)
    lanes = whole.lanes
    loads = lanes.payload_t > 0
    names = {shovel.name: number for number, shovel in enumerate(own.shovels)}
    placed = np.array([names[stand.name] if stand.alike else -1 for stand in stands] or [-1])
    shovel = np.where(loads, placed[lanes.shovel], -1)
    machine = np.where(loads & (shovel < 0), len(names) + lanes.shovel, shovel)
    calendar = Calendar(own)
    loading = np.array([calendar.open(*stand.names) for stand in stands] or [1.0])[lanes.shovel]
    loading_share = lanes.use("loading_minutes") / loading.clip(TOLERANCE)
    shares = _truck_shares(own, lanes, optimistic)
    return Period(name, own, _unlinked(whole, set(names)), shovels, shovel, machine, loading_share, *shares)


def _truck_shares(mine: Instance, lanes: Lanes, optimistic: bool) -> tuple[Floats, Floats, Floats]:
    """The last three fields of a `Period`."""
    crews = crews_of(mine)
    calendar = Calendar(mine)
    working = np.array([crew.working_minutes(calendar) for crew in crews])[lanes.kind].clip(TOLERANCE)
    a_trip = (lanes.minutes + lanes.use("charging_minutes")) / working
    if lanes.charger is None or optimistic:
        return a_trip, np.zeros(len(lanes)), np.zeros(len(lanes))
    batteries = Batteries.of(mine, crews)
    lasts = np.floor(batteries.trips_a_charge(lanes.kind, lanes.use("battery_kwh"))).clip(1)
    stops = lanes.charger != NO_CHARGER
    a_stop = np.append(batteries.stop_minutes + batteries.swap_minutes, 0)[lanes.charger] / working
    # A truck that never stops must share its one charge among its stays, as it does its minutes.
    return np.where(stops, a_trip + a_stop / lasts, np.maximum(a_trip, 1 / lasts)), stops / lasts, a_stop


def _unlinked(form: Form, placed: set[str]) -> Form:
    """The form without the sides that the stays, or several periods together, must hold."""
    form = Form(**form.fields())
    form = _lifted(form, form.rows_where(lambda row: row.kind == "stockpile" or row.role == "cut"))
    linked = form.rows_where(
        lambda row: spans_periods(row.kind) or (row.site == "shovel" and row.name in placed)
    )
    return replace(_lifted(form, linked), caps=form.most_trips, placings=None, max_shovels=None)


def _lifted(form: Form, rows: Flags) -> Form:
    lower = np.where(rows, -np.inf, form.sides.lower)
    return form.with_sides(lower, np.where(rows, np.inf, form.sides.upper))


def _shovels(mine: Instance) -> Shovels:
    may_stand = np.zeros((len(mine.shovels), len(mine.pits)), dtype=bool)
    for number, shovel in enumerate(mine.shovels):
        may_stand[number, positions(mine.pits, (pit.name for pit in mine.pits_for(shovel)))] = True
    minutes = column(mine.shovels, "move_minutes")
    return Shovels(
        fixed_cost=column(mine.shovels, "fixed_cost"),
        move_cost=column(mine.shovels, "move_cost"),
        move_share=np.nan_to_num(minutes) / (mine.shift_minutes or math.inf),
        moves_on=~np.isnan(minutes) & (mine.routing == "fixed"),
        min_t=column(mine.shovels, "min_t", 0),
        capacity_t=column(mine.shovels, "capacity_t", math.inf),
        may_stand=may_stand,
    )
