"""Simulated annealing over the shovels' orders, for all the periods together."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from heuristics.periods.decoding import (
    AS_NEEDED,
    FULL,
    IDLE,
    MOST_STAYS,
    NOWHERE,
    ORDER,
    STAY,
    Course,
    Orders,
    Room,
    is_open,
    play,
)
from heuristics.periods.parameters import PERIODS
from heuristics.periods.simplex import Tableau
from heuristics.periods.tables import Tables
from models.compiling import helper, kernel
from models.draws import Stream, allowed_rise, below, draw, share, stream
from models.form.lanes import Ints


@helper
def _copy(source: Any, target: Any) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@helper
def _copy_orders(source: Orders, target: Orders) -> None:
    _copy(source.by_period, target.by_period)
    _copy(source.next_pit, target.next_pit)
    _copy(source.prices, target.prices)


@helper
def _copy_course(source: Course, target: Course, first: int, stop: int) -> None:
    _copy(source.dug[first:stop], target.dug[first:stop])
    _copy(source.standing[first:stop], target.standing[first:stop])
    _copy(source.levels[first:stop], target.levels[first:stop])
    for period in range(first, stop):
        target.value[period] = source.value[period]
        target.lacking[period] = source.lacking[period]
        if period < len(source.stays):
            _copy(source.stays[period], target.stays[period])


@helper
def _any_open_pit(
    tables: Tables, course: Course, room: Room, period: int, shovel: int, left: int, random: Stream
) -> int:
    """One that the shovel could dig, once it has finished the pit `left`, whoever else is there."""
    room.taken[:] = NOWHERE
    if left != NOWHERE:
        room.taken[left] = shovel
    chosen = NOWHERE
    seen = 0
    for pit in range(len(tables.pits)):
        if is_open(tables, course, room.taken, period, shovel, pit):
            seen += 1
            chosen = pit if below(draw(random), seen) == 0 else chosen
    return chosen


@helper
def _change(tables: Tables, orders: Orders, course: Course, room: Room, period: int, random: Stream) -> int:
    """Change an order in this period, or one near it. Returns the first period that may differ."""
    bits = draw(random)
    periods, machines = orders.by_period.shape
    machine = below(bits, machines)
    order = orders.by_period[period, machine]
    kind = share(bits, 22)
    is_placed = machine < tables.stands.shape[1] - 1
    if kind < 0.1 and len(tables.opening):
        row = below(draw(random), len(tables.opening))
        price = 0.0 if share(bits, 32) < 0.2 else 3 * (2 * share(bits, 42) - 1) ** 3
        for own in range(period, min(period + 1 + below(draw(random), 4) ** 2, periods)):
            orders.prices[own, row] = price
    elif kind < 0.25 or not is_placed:
        order.effort = (order.effort + 1 + (share(bits, 32) < 0.5)) % 3
    elif kind < 0.5:
        later = min(period + below(draw(random), 2 if share(bits, 32) < 0.5 else periods), periods - 1)
        other = orders.by_period[later, machine if share(bits, 42) < 0.6 else below(draw(random), machines)]
        order.effort, other.effort = other.effort, order.effort
    elif kind < 0.58:
        order.moves_on = not order.moves_on
    elif kind < 0.8:
        is_recalled = order.sent_to != NOWHERE and share(bits, 32) < 0.6
        order.sent_to = (
            NOWHERE if is_recalled else _any_open_pit(tables, course, room, period, machine, NOWHERE, random)
        )
        if is_recalled and share(bits, 42) < 0.5:
            later = min(max(period + (1 if share(bits, 52) < 0.5 else -1), 0), periods - 1)
            orders.by_period[later, machine].sent_to = course.stays[period, machine, 0]
            return min(later, period)
    else:
        left = course.stays[period, machine, below(draw(random), 2)]
        left = course.standing[period, machine] if left == NOWHERE else left
        orders.next_pit[machine, left] = _any_open_pit(
            tables, course, room, min(period + 1, periods - 1), machine, left, random
        )
        while period and left != NOWHERE and course.dug[period, left] > 0:
            period -= 1
        return period if left != NOWHERE else 0
    return period


@helper
def _changes(course: Course, kept: Any, period: int) -> int:
    """How many of the period's stays are not among those to be kept, or are missing from them."""
    count = 0
    for shovel in range(kept.shape[1]):
        for pit in range(kept.shape[2]):
            count += kept[period, shovel, pit]
        for pit in course.stays[period, shovel]:
            if pit != NOWHERE:
                count += -1 if kept[period, shovel, pit] else 1
    return count


@kernel
def _anneal(
    tables: Tables,
    room: Room,
    orders: tuple[Orders, Orders, Orders],
    courses: tuple[Course, Course, Course],
    kept: Any,
    random: Stream,
    moves: int,
    temperature: float,
    fine: float,
    change_fine: float,
) -> None:
    """The orders and courses are the present, the trial and the best. The first move changes nothing."""
    present, trial, best = courses
    periods = len(tables.rows)
    for move in range(moves):
        first = below(draw(random), periods) if move else 0
        for _ in range(1 + (share(draw(random), 0) < PERIODS.second_change) if move else 0):
            near = min(first + below(draw(random), 2), periods - 1)
            first = min(first, _change(tables, orders[1], present, room, near, random))
        rise = allowed_rise(random, temperature) if move else np.inf
        _copy_course(present, trial, first, first + 1)
        hopeless = (
            present.lacking[periods] + (rise + PERIODS.hope * abs(present.value[periods]) / periods) / fine
        )
        period = first
        while period < periods and trial.lacking[period] <= hopeless:
            play(tables, orders[1], trial, room, period)
            trial.value[period + 1] += change_fine * _changes(trial, kept, period)
            period += 1
        gain = (
            present.value[period]
            - trial.value[period]
            + fine * (present.lacking[period] - trial.lacking[period])
        )
        if period < periods or gain < -rise:
            _copy_orders(orders[0], orders[1])
            continue
        _copy_orders(orders[1], orders[0])
        _copy_course(trial, present, first, periods + 1)
        dear = PERIODS.fine * tables.dearest
        if (
            present.value[periods] + dear * present.lacking[periods]
            < best.value[periods] + dear * best.lacking[periods]
        ):
            _copy_orders(orders[0], orders[2])
            _copy_course(present, best, 0, periods + 1)


class StayAnnealer:
    """Anneals the stays of every period. Any that differs from those `kept` costs `change_fine`."""

    def __init__(
        self, tables: Tables, rng: np.random.Generator, kept: Ints | None = None, change_fine: float = 0.0
    ) -> None:
        self._tables = tables
        self._random = stream(rng)
        self._kept = np.zeros((len(tables.rows), 0, 0), dtype=bool) if kept is None else kept > 0
        self._change_fine = change_fine
        self._room = _room_for(tables)
        first = partial(_first_orders, tables, kept)
        self._orders = (first(), first(), first())
        self._courses = (_course(tables), _course(tables), _course(tables))
        self._courses[2].value[-1] = np.inf
        self._fine = PERIODS.first_fine * tables.dearest
        self.moves = 0

    @property
    def best(self) -> Course:
        """The best course so far."""
        return self._courses[2]

    def turns(self) -> Ints:
        """Its stays, as `Schedule.turns` gives them."""
        shovels = self._tables.stands.shape[1] - 1
        is_there = self.best.stays[:, :shovels, :, None] == np.arange(len(self._tables.pits))
        turns: Ints = (is_there * np.arange(1, MOST_STAYS + 1)[:, None]).sum(axis=2)
        return turns

    def worth_of_a_period(self) -> float:
        """What the first orders cost or earn in one, and at least what a load does."""
        self.step(1.0, 1)
        tables = self._tables
        course = self._courses[0]
        hauled = tables.dearest * course.dug[-1].sum() / 4  # where costs and earnings cancel out
        worth: float = max(abs(course.value[-1]), hauled) / len(tables.rows)
        return max(worth, tables.dearest * tables.load_t)

    def step(self, temperature: float, moves: int) -> None:
        """Make some moves. The fine grows while limits are broken, and shrinks while they are not."""
        state = self._tables, self._room, self._orders, self._courses, self._kept, self._random
        _anneal(*state, moves, temperature, self._fine, self._change_fine)
        self.moves += moves
        dearest = self._tables.dearest
        factor = PERIODS.fine_step**moves
        if self._courses[0].lacking[-1]:
            self._fine = min(self._fine * factor, PERIODS.fine * dearest)
        else:
            self._fine = max(self._fine / factor, PERIODS.least_fine * dearest)


def _first_orders(tables: Tables, turns: Ints | None) -> Orders:
    """Every placed shovel digs all that it can, and the others what is needed. Any `turns` say where."""
    shovels = tables.stands.shape[1] - 1
    by_period = np.zeros(tables.machines.shape, dtype=ORDER)
    by_period["effort"] = np.where(np.arange(len(tables.home)) < shovels, FULL, AS_NEEDED)
    by_period["sent_to"] = NOWHERE
    by_period["moves_on"] = True
    next_pit = np.full(
        (shovels, len(tables.pits) + 1), NOWHERE
    )  # the last is for a shovel that stands nowhere
    for period, shovel in np.ndindex(turns.shape[:2]) if turns is not None else ():
        assert turns is not None
        pits = np.argsort(turns[period, shovel])[np.count_nonzero(turns[period, shovel] == 0) :]
        by_period[period, shovel] = (FULL, pits[0], len(pits) > 1) if len(pits) else (IDLE, NOWHERE, True)
        next_pit[shovel, pits[:-1]] = pits[1:]
    return Orders(by_period, next_pit, np.zeros((len(tables.rows), len(tables.opening))))


def _course(tables: Tables) -> Course:
    periods = len(tables.rows)
    standing, levels = (np.tile(own, (periods + 1, 1)) for own in (tables.home, tables.opening))
    stays = np.full((periods, len(tables.home), MOST_STAYS), NOWHERE)
    return Course(
        np.zeros((periods + 1, len(tables.pits))),
        standing,
        levels,
        np.zeros(periods + 1),
        np.zeros(periods + 1),
        stays,
    )


def _room_for(tables: Tables) -> Room:
    shovels = tables.stands.shape[1] - 1
    stays = min(len(tables.pits), shovels * MOST_STAYS + len(tables.home) - shovels)
    widest = (tables.stands["last"] - tables.stands["first"]).max(axis=(0, 1))
    width = max(int(np.sort(widest)[len(widest) - stays :].sum()), 1)
    return Room(
        Tableau.of(tables.rows.shape[1] + 2 * shovels + stays, width),
        np.zeros(stays, dtype=STAY),
        np.zeros(width, dtype=np.int64),
        np.zeros(width),
        np.zeros(tables.rows.shape[1], dtype=np.int64),
        np.zeros(len(tables.pits), dtype=np.int64),
        np.zeros(len(tables.home), dtype=np.int64),
    )
