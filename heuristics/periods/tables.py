"""A horizon as flat arrays, for the compiled search over stays. It counts tonnes, and not loads."""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from instances.periods import spans_periods
from instances.terms import counts_cost
from models.compiling import record
from models.form.lanes import Floats, column, positions
from models.periods.horizon import Horizon, Period, State

LANE = record("value truck_value share", "first last")
"""For one tonne. Its entries are first:last."""
ENTRY = record("amount", "row")
ROW = record("lower upper under over unit", "of_trucks")
"""`unit` is what a tonne adds to it at most. The first rows carry on: stockpiles, and the user's limits."""
STAND = record("most_t pace_t", "first last")
"""`pace_t` is what the machine could load in the period, if no face, destination or fleet set a limit."""
MACHINE = record("fixed_cost move_cost move_share usable min_t capacity_t", "moves_on")
PIT = record("left_t to_finish_t required_t dearness", "first last")
"""It waits for the pits before[first:last]."""


class Tables(NamedTuple):
    """A *machine* is a shovel to be placed or, after those, a pit that has a shovel of its own."""

    lanes: Any
    entries: Any
    rows: Any
    """By period and row."""
    stands: Any
    """By period, shovel and pit. The pits that have their own shovel come after the last shovel."""
    machines: Any
    """By period and machine."""
    most_working: Any
    """By period."""
    pits: Any
    before: Any
    home: Any
    """By machine, the pit at which it stands at first, or -1."""
    opening: Any
    """Of each row that carries on."""
    dearest: float
    """The most that a tonne adds to the objective, or takes from it."""
    load_t: float


def tables_of(horizon: Horizon, state: State, margin: float, trace: float) -> Tables:
    """The periods from this state on. `trace` of the cost is added to the objective, to settle ties."""
    mine = state.mine
    periods = horizon.periods[state.period :]
    weight = 1.0 if counts_cost(horizon.objective) else trace  # of a cost
    placed = len(mine.shovels)
    own_pits = np.flatnonzero([pit.shovel is not None or not placed for pit in mine.pits])
    carried = len(mine.stockpiles) + len(mine.limits)
    rows = np.zeros((len(periods), carried + max(len(own.form.constraints) for own in periods)), dtype=ROW)
    stands = np.zeros((len(periods), placed + 1, len(mine.pits)), dtype=STAND)
    machines = np.zeros((len(periods), placed + len(own_pits)), dtype=MACHINE)
    machines["capacity_t"] = inf
    lanes: list[Any] = []
    entries: list[Any] = []
    for number, period in enumerate(periods):
        later = {own.name for own in periods[number + 1 :]}
        _fill_rows(rows[number], period, state, later, margin, weight)
        _fill_machines(machines[number, :placed], period, weight)
        own_lanes, own_entries = _lanes(period, state, stands[number], rows[number], trace)
        for field in ("first", "last"):
            stands[number][field] += sum(map(len, lanes))
            own_lanes[field] += sum(map(len, entries))
        lanes.append(own_lanes)
        entries.append(own_entries)
    every_lane = np.concatenate(lanes)
    rows["unit"][:, :carried] = rows["unit"][:, :carried].max(axis=0)
    rows["unit"][rows["unit"] == 0] = 1
    fixed = machines["fixed_cost"][:, :placed] / stands["most_t"][:, :placed].max(axis=2).clip(1)
    dearest = float(np.abs(every_lane["value"]).max(initial=0) + fixed.max(initial=0)) or 1.0
    opening = np.append(column(mine.stockpiles, "opening_t"), np.zeros(len(mine.limits)))
    return Tables(
        every_lane,
        np.concatenate(entries),
        rows,
        stands,
        machines,
        np.nan_to_num(column((own.mine for own in periods), "max_shovels"), nan=inf),
        *_pits(horizon, state, every_lane, stands),
        np.append(state.standing, own_pits),
        opening,
        dearest,
        float(horizon.payloads.max()),
    )


def _fill_rows(
    rows: Any, period: Period, state: State, later: set[str | None], margin: float, weight: float
) -> None:
    """A hard side has an infinite fine."""
    form = period.form
    piles = period.mine.stockpiles
    limits = state.mine.limits
    is_due = np.array([not later.intersection(own.periods or later) for own in limits], dtype=bool)
    lower = [column(piles, "min_t"), np.where(is_due, column(limits, "min", -inf), -inf), form.lower]
    upper = [
        column(piles, "max_t", inf),
        column(limits, "max", inf),
        np.where(form.is_fleet, 1 - margin, 1) * form.upper,
    ]
    count = sum(map(len, lower))
    rows["lower"] = -inf
    rows["upper"] = rows["under"] = rows["over"] = inf
    rows["lower"][:count] = np.concatenate(lower)
    rows["upper"][:count] = np.concatenate(upper)
    rows["of_trucks"][len(piles) + len(limits) : count] = form.is_fleet
    goals = len(piles) + len(limits) + form.goals.rows
    rows["lower"][goals] = rows["upper"][goals] = form.goals.target
    rows["under"][goals] = weight * form.goals.under
    rows["over"][goals] = weight * form.goals.over


def _fill_machines(machines: Any, period: Period, weight: float) -> None:
    for field in ("move_share", "moves_on", "min_t", "capacity_t"):
        machines[field] = getattr(period.shovels, field)
    machines["fixed_cost"] = weight * period.shovels.fixed_cost
    machines["move_cost"] = weight * period.shovels.move_cost
    machines["usable"] = 1 - period.load_share / 2
    machines["move_share"] += period.load_share * (period.shovels.move_share > 0)


def _lanes(period: Period, state: State, stands: Any, rows: Any, trace: float) -> tuple[Any, Any]:
    """The lanes, stand by stand, and their entries. The stands' places and the rows' units are filled in."""
    form = period.form
    mine = state.mine
    usable = np.flatnonzero(form.most_trips >= 1)
    stand = (period.shovel % len(stands) * stands.shape[1] + form.lanes.pit)[usable]
    order = usable[np.argsort(stand, kind="stable")]
    edges = np.searchsorted(np.sort(stand), np.arange(stands.size + 1))
    stands["first"], stands["last"] = (own.reshape(stands.shape) for own in (edges[:-1], edges[1:]))
    for field, tonnes in (("most_t", period.most_t), ("pace_t", period.pace_t)):
        stands[field][:-1] = tonnes[: len(stands) - 1]
        stands[field][-1] = tonnes[len(stands) - 1 :].max(axis=0, initial=0)

    payload = form.lanes.payload_t
    carried = len(mine.stockpiles) + len(mine.limits)
    names = {own.name: len(mine.stockpiles) + number for number, own in enumerate(mine.limits)}
    place = np.where(
        form.may_matter & (form.fixed_costs == 0), carried + np.arange(len(form.constraints)), -1
    )
    place[form.goals.rows] = carried + form.goals.rows
    for number, limit in enumerate(form.constraints):
        if spans_periods(limit.kind) and limit.site != "pit":
            place[number] = names[limit.name]
    fed = (
        form.lanes.crusher == positions(mine.crushers, (own.crusher_name for own in mine.stockpiles))[:, None]
    )
    reclaimed = form.lanes.pit == positions(mine.pits, (own.pit_name for own in mine.stockpiles))[:, None]
    pile, moving = np.nonzero(fed != reclaimed)
    lane = np.argsort(np.append(order, np.setdiff1d(np.arange(len(payload)), order)))[
        np.append(form.entry_lane, moving)
    ]
    row = np.append(place[form.entry_row], pile)
    amount = np.append(form.entry_per_trip / payload[form.entry_lane], np.where(fed[pile, moving], 1, -1))
    kept = np.flatnonzero((row >= 0) & (lane < len(order)) & (amount != 0))
    kept = kept[np.argsort(lane[kept], kind="stable")]
    entries = np.zeros(len(kept), dtype=ENTRY)
    entries["row"] = row[kept]
    entries["amount"] = amount[kept]
    np.maximum.at(rows["unit"], row[kept], np.abs(amount[kept]))

    def a_tonne(values: Floats) -> Floats:
        return (values / payload)[order]

    lanes = np.zeros(len(order), dtype=LANE)
    trucks = form.lanes.truck_cost / form.lanes.trips_per_truck
    spread = form.spread_value - form.counts_cost * form.lanes.use("shovel_cost")
    lanes["value"] = a_tonne(spread + trace * (form.lanes.trip_cost + trucks))
    lanes["truck_value"] = a_tonne(trucks * (form.counts_cost or trace))
    lanes["share"] = a_tonne(period.loading_share)
    edges = np.searchsorted(lane[kept], np.arange(len(order) + 1))
    lanes["first"] = edges[:-1]
    lanes["last"] = edges[1:]
    return lanes, entries


def _pits(horizon: Horizon, state: State, lanes: Any, stands: Any) -> tuple[Any, Any]:
    first, second = horizon.precedences
    pits = np.zeros(len(state.left_t), dtype=PIT)
    pits["left_t"] = state.left_t
    pits["to_finish_t"] = state.to_finish_t
    pits["required_t"] = column(state.mine.pits, "required_t", 0)
    pits["dearness"] = inf
    every = stands.reshape(-1)
    pit = np.repeat(np.arange(len(every)) % len(pits), every["last"] - every["first"])
    np.minimum.at(pits["dearness"], pit, lanes["value"])
    edges = np.searchsorted(second, np.arange(len(pits) + 1))
    pits["first"] = edges[:-1]
    pits["last"] = edges[1:]
    return pits, first
