"""Whole trucks for a shovel that moves. They follow it, and each has as many trips at a stay as fit there."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from models.form.calendar import Calendar
from models.form.crews import crews_of
from models.form.form import Form
from models.form.lanes import Flags, Floats, Ints, column
from models.periods.builder import NONE, Builder
from models.periods.horizon import Period
from models.periods.stages import Block, Stage
from models.periods.stays import StayColumns


class TruckColumns(NamedTuple):
    """By following lane and option, the trips that each of its trucks may make, and its column."""

    lanes: Ints
    trips: Ints
    chosen: Ints


def _counted_once(period: Period) -> tuple[Flags, Floats]:
    """What a truck that follows a shovel takes once, for all its stays: some entries, and its fixed cost."""
    form = period.form
    rows = form.rows_where(lambda own: own.counts_trucks and own.kind in ("fleet", "limit_trucks"))
    fixed = column((crew.type for crew in crews_of(period.mine)), "fixed_cost")[form.lanes.kind]
    cost = fixed if period.mine.has_costs else form.lanes.truck_cost
    return rows[form.entry_row] & period.follows[form.entry_lane], cost * period.follows


def without_followers(period: Period) -> Form:
    """The period's form, in which the trucks that follow a shovel are neither counted nor paid for."""
    form = period.form
    entries, cost = _counted_once(period)
    lanes = replace(form.lanes, truck_cost=form.lanes.truck_cost - cost)
    return replace(form, lanes=lanes, entry_value=form.entry_value * ~entries)


def add_trucks(
    program: Builder, stage: Stage, block: Block, stays: StayColumns, priced: bool
) -> TruckColumns:
    """Each stay's length, the trips that fit it, and the trucks that its shovel keeps."""
    period = block.period
    follows = period.follows[block.lanes]
    lanes, trips, trucks = (own[follows] for own in (block.lanes, block.trips, block.trucks))
    where = period.shovel[lanes], period.form.lanes.pit[lanes]
    length = _add_lengths(program, period, stays, lanes, trips)
    _add_face_delays(program, stage, period, stays, lanes, trips, length)

    options, shares = _options(stage, period, lanes)
    most = np.minimum(
        period.form.most_trips[lanes], period.most_t[where] / period.form.lanes.payload_t[lanes]
    )
    crews = period.form.upper[period.form.is_fleet][period.form.lanes.kind[lanes]]
    enough = np.minimum(np.ceil(most[:, None] / options.clip(1)), crews[:, None])
    chosen = program.columns(options > 0, whole=True, lower=stage.shares is not None)
    counts = program.columns(options > 0, enough, whole=True, machine=where[0][:, None])
    every = np.ones(len(lanes))
    program.add(program.rows(options > 0), (counts, 1), (chosen, -enough))
    program.add(program.rows(every, upper=1)[:, None], (chosen, 1))
    made = program.rows(every)
    program.add(made, (trips, 1))
    program.add(made[:, None], (counts, -options))
    sums = program.rows(every, 0, 0)
    program.add(sums, (trucks, 1))
    program.add(sums[:, None], (counts, -1))
    fit = program.rows(every)
    program.add(fit, (length[where], -1))
    program.add(fit[:, None], (chosen, shares * (1 - 1e-10)))
    _add_counters(program, block, lanes, trips, trucks, priced)
    return TruckColumns(lanes, options, chosen)


def _options(stage: Stage, period: Period, lanes: Ints) -> tuple[Ints, Floats]:
    """By lane and option: a truck's trips, or 0 for no option, and the part of the period that they take.

    Where the stays' lengths are settled, the only option is the most trips that fit.
    """
    most = period.form.lanes.trips_per_truck[lanes, None]
    options = np.arange(most.max(initial=1) + 1) + 0 * most
    options[options > most] = 0
    stops = options * period.stops_a_trip[lanes, None]
    shares = options * period.truck_share[lanes, None]
    shares += (np.ceil(stops - 1e-9) - stops) * period.stop_share[lanes, None]
    if stage.shares is None:
        return options, shares
    length = stage.shares[period.shovel[lanes], period.form.lanes.pit[lanes], None]
    best = (options * (shares <= length + 1e-10)).argmax(axis=1, keepdims=True)
    return np.take_along_axis(options, best, axis=1), np.take_along_axis(shares, best, axis=1)


def _add_lengths(program: Builder, period: Period, stays: StayColumns, lanes: Ints, trips: Ints) -> Ints:
    """The part of the period that each stay takes. With the moves, they fit it."""
    shovel = period.shovel[lanes]
    pit = period.form.lanes.pit[lanes]
    digs = np.zeros(stays.stay.shape, dtype=bool)
    digs[shovel, pit] = True
    length = program.columns(digs)
    fit = program.rows(digs.any(axis=1), upper=1e-9)
    program.add(fit, (stays.moves, period.shovels.move_share), (stays.works, -1))
    program.add(fit[:, None], (length, 1))
    loading = program.rows(digs)
    program.add(loading, (length, -1))
    program.add(loading[shovel, pit], (trips, period.loading_share[lanes]))
    return length


def _add_face_delays(
    program: Builder, stage: Stage, period: Period, stays: StayColumns, lanes: Ints, trips: Ints, length: Ints
) -> None:
    """A delay at one of its faces stops a shovel at the others too, and so lengthens those stays."""
    shovel = period.shovel[lanes]
    pit = period.form.lanes.pit[lanes]
    mine = period.mine
    calendar = Calendar(mine)
    stopped = {name for delay in mine.delays for name in delay.stops or ()}
    minutes = period.form.lanes.use("loading_minutes")[lanes]
    for number, other in np.argwhere((stays.stay != stays.last) & [own.name in stopped for own in mine.pits]):
        settled = np.flatnonzero([] if stage.turns is None else stage.turns[number])
        names = [mine.shovels[number].name, *(mine.pits[own].name for own in (other, *settled))]
        open_minutes = np.array([calendar.open(*names, own.name) for own in mine.pits]).clip(1e-6)
        own = shovel == number
        share = minutes[own] / open_minutes[pit[own]]
        slack = (share / period.loading_share[lanes[own]].clip(1e-12)).max(initial=1)
        rows = program.rows(length[number] != NONE, upper=slack)
        program.add(rows, (length[number], -1), (stays.stay[number, other], slack))
        program.add(rows[pit[own]], (trips[own], share))


def _add_counters(
    program: Builder, block: Block, lanes: Ints, trips: Ints, trucks: Ints, priced: bool
) -> None:
    """A row counts a shovel's trucks of one crew once: as the most that any of its stays has."""
    period = block.period
    form = period.form
    is_counted, fixed_cost = _counted_once(period)
    entries = form.entries(lanes)
    place = form.entry_places(lanes)[is_counted[entries]]
    row = form.entry_row[entries[is_counted[entries]]]
    lane = lanes[place]
    keys = np.c_[row, period.shovel[lane], form.lanes.kind[lane], form.lanes.pit[lane]]
    _, first, counter = np.unique(keys[:, :3], axis=0, return_index=True, return_inverse=True)
    _, first_of_stay, stay = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    cost = fixed_cost[lane[first]] * form.is_fleet[row[first]]
    every = np.ones(len(first))
    counters = program.columns(every, inf, value=cost * priced, cost=cost, whole=True, machine=keys[first, 1])
    program.add(block.rows[row[first]], (counters, 1))
    at_stay = program.rows(np.ones(len(first_of_stay)))
    program.add(at_stay, (counters[counter[first_of_stay]], -1))
    program.add(at_stay[stay], (trucks[place], 1))
    in_all = program.rows(every)  # implied, but the relaxation is far weaker without it
    program.add(in_all, (counters, -1))
    program.add(in_all[counter], (trips[place], period.truck_share[lane] * (1 - 1e-9)))
