"""From the orders of each shovel to one period's stays, tonnes and cost, in compiled code.

A shovel stays where it is unless it is sent to another face, and goes on when its face is finished. So every
schedule keeps the order of the faces, and a change in one period moves the later stays along with it.
A small linear program then shares out the tonnes.
"""

from math import inf
from typing import Any, NamedTuple

from heuristics.periods.parameters import PERIODS
from heuristics.periods.simplex import Tableau, declare, minimise
from heuristics.periods.tables import Tables
from models.compiling import helper, record

IDLE, AS_NEEDED, FULL = range(3)
NOWHERE = -1
MOST_STAYS = 4  # of one shovel in one period
ORDER = record("", "effort sent_to moves_on")
STAY = record("least_t tonnes loading trucks", "machine pit first last")
"""Its columns are first:last. `least_t` finishes a face that it leaves. `trucks` is their cost."""
_REWARD = PERIODS.reward
_LOADS_UNFINISHED = 5
_LEAST_TIME = 0.01
_SMALL_T = 1e-4


class Orders(NamedTuple):
    """What the search varies."""

    by_period: Any
    """By period and machine."""
    next_pit: Any
    """By shovel and pit, where it goes once that is finished."""
    prices: Any
    """By period, for each row that carries on: the price of a tonne more, in shares of the dearest tonne."""


class Course(NamedTuple):
    """What some orders lead to. The first five arrays hold as each period begins, and after the last."""

    dug: Any
    standing: Any
    levels: Any
    value: Any
    lacking: Any
    """In tonnes, of all the limits."""
    stays: Any
    """By period, machine and turn: a pit, or nowhere."""


class Room(NamedTuple):
    """Working space for one period."""

    tableau: Tableau
    stays: Any
    lanes: Any
    """Of each column."""
    stretch: Any
    """By how much its shovel's moves multiply each column's trucks."""
    places: Any
    """Of each of the period's rows in the tableau, or -1."""
    taken: Any
    """By pit, the shovel that has a stay there."""
    moves: Any


@helper
def stand_of(tables: Tables, period: int, machine: int, pit: int) -> Any:
    """The lanes of a machine at a pit."""
    return tables.stands[period, min(machine, tables.stands.shape[1] - 1), pit]


@helper
def is_open(tables: Tables, course: Course, taken: Any, period: int, machine: int, pit: int) -> bool:
    """Whether a machine could dig a pit next. The pits that it has already taken count as finished."""
    own = tables.pits[pit]
    stand = stand_of(tables, period, machine, pit)
    if (
        taken[pit] != NOWHERE
        or stand.first == stand.last
        or own.to_finish_t - course.dug[period, pit] <= _SMALL_T
    ):
        return False
    for place in range(own.first, own.last):
        first = tables.before[place]
        if tables.pits[first].to_finish_t - course.dug[period, first] > _SMALL_T and taken[first] != machine:
            return False
    return True


@helper
def _next_pit(
    tables: Tables, orders: Orders, course: Course, taken: Any, period: int, shovel: int, pit: int
) -> int:
    """Where its orders send it from a pit. Failing that, to one that the pit uncovers, or the cheapest."""
    wanted: int = orders.next_pit[shovel, pit]
    if wanted != NOWHERE and is_open(tables, course, taken, period, shovel, wanted):
        return wanted
    best = NOWHERE
    least = inf
    for other in range(len(tables.pits)):
        if is_open(tables, course, taken, period, shovel, other):
            own = tables.pits[other]
            is_uncovered = own.first < own.last and tables.before[own.first] == pit
            dearness = -inf if is_uncovered else own.dearness
            if dearness < least:
                best = other
                least = dearness
    return best


@helper
def _place(tables: Tables, orders: Orders, course: Course, room: Room, period: int) -> int:
    """Fill in the stays, and return their number. Shovels that are sent somewhere choose first."""
    shovels = tables.stands.shape[1] - 1
    machines = len(tables.home)
    room.taken[:] = NOWHERE
    course.stays[period] = NOWHERE
    for turn in range(3):
        for machine in range(machines):
            order = orders.by_period[period, machine]
            if order.effort == IDLE or course.stays[period, machine, 0] != NOWHERE:
                continue
            pit = order.sent_to if turn == 0 else course.standing[period, machine]
            if turn == 2 and machine < shovels:
                pit = _next_pit(tables, orders, course, room.taken, period, machine, pit)
            if pit != NOWHERE and is_open(tables, course, room.taken, period, machine, pit):
                course.stays[period, machine, 0] = pit
                room.taken[pit] = machine
    count = 0
    for machine in range(machines):
        own = tables.machines[period, machine]
        pit = course.stays[period, machine, 0]
        stood = course.standing[period, machine]
        room.moves[machine] = pit != NOWHERE and stood != NOWHERE and stood != pit
        spare = own.usable - room.moves[machine] * own.move_share
        for turn in range(1, MOST_STAYS + 1):
            if pit == NOWHERE:
                break
            stay = room.stays[count]
            count += 1
            stay.machine = machine
            stay.pit = pit
            stay.least_t = 0.0
            course.standing[period + 1, machine] = pit
            to_finish = tables.pits[pit].to_finish_t - course.dug[period, pit]
            stand = stand_of(tables, period, machine, pit)
            spare -= to_finish / stand.pace_t + own.move_share if to_finish <= stand.most_t else inf
            if (
                turn == MOST_STAYS
                or spare < 0
                or not (own.moves_on and orders.by_period[period, machine].moves_on)
            ):
                break
            pit = _next_pit(tables, orders, course, room.taken, period, machine, pit)
            if pit != NOWHERE:
                stay.least_t = to_finish
                course.stays[period, machine, turn] = pit
                room.taken[pit] = machine
                room.moves[machine] += 1
    return count


@helper
def _new_row(tableau: Tableau, row: int, columns: int) -> Any:
    """Empty a row, and return the variable of its sum."""
    for column in range(columns):
        tableau.cells[row, column] = 0.0
    return tableau.variables[len(tableau.free) + row]


@helper
def _load(
    tables: Tables, orders: Orders, course: Course, room: Room, period: int, stays: int
) -> tuple[int, int]:
    """Write the program of these stays, and return its numbers of rows and columns."""
    tableau = room.tableau
    fine = PERIODS.steering_fine * tables.dearest
    reward = _REWARD * tables.dearest
    columns = 0
    for stay in room.stays[:stays]:
        stand = stand_of(tables, period, stay.machine, stay.pit)
        is_full = orders.by_period[period, stay.machine].effort == FULL
        lost = room.moves[stay.machine] * tables.machines[period, stay.machine].move_share
        stay.first = columns
        for lane in range(stand.first, stand.last):
            room.lanes[columns] = lane
            room.stretch[columns] = 1 / max(1 - lost, _LEAST_TIME)
            declare(
                tableau.variables[columns], 0.0, inf, -inf, tables.lanes[lane].value - is_full * reward, inf
            )
            columns += 1
        stay.last = columns

    rows = 0
    room.places[:] = -1
    for column in range(columns):
        lane = tables.lanes[room.lanes[column]]
        for entry in tables.entries[lane.first : lane.last]:
            if room.places[entry.row] < 0:
                room.places[entry.row] = rows
                own = tables.rows[period, entry.row]
                is_carried = entry.row < len(tables.opening)
                level = course.levels[period, entry.row] if is_carried else 0.0
                price = orders.prices[period, entry.row] * tables.dearest / own.unit if is_carried else 0.0
                below = price - (own.under if own.under < inf else fine / own.unit)
                upper = (
                    own.upper - level
                    if own.over < inf
                    else max(own.upper - level, 0.0) + _SMALL_T * own.unit * (1 + rows / 64)
                )
                declare(
                    _new_row(tableau, rows, columns),
                    min(own.lower - level, upper),
                    upper,
                    below,
                    price,
                    own.over,
                )
                rows += 1
            tableau.cells[room.places[entry.row], column] += entry.amount * (
                room.stretch[column] if tables.rows[period, entry.row].of_trucks else 1.0
            )

    machine = NOWHERE
    time = tonnes = -1
    for stay in room.stays[:stays]:
        if stay.machine != machine and stay.machine < tables.stands.shape[1] - 1:
            machine = stay.machine
            own = tables.machines[period, machine]
            time = rows
            spare = max(own.usable - room.moves[machine] * own.move_share, 0.0)
            declare(_new_row(tableau, rows, columns), -inf, spare, 0.0, 0.0, inf)
            rows += 1
            tonnes = rows if own.min_t > 0 or own.capacity_t < inf else -1
            if tonnes >= 0:
                declare(_new_row(tableau, rows, columns), own.min_t, own.capacity_t, -fine, 0.0, inf)
                rows += 1
        for column in range(stay.first, stay.last if stay.machine == machine else 0):
            tableau.cells[time, column] = tables.lanes[room.lanes[column]].share
            if tonnes >= 0:
                tableau.cells[tonnes, column] = 1.0
        pit = tables.pits[stay.pit]
        left = pit.left_t - course.dug[period, stay.pit]
        asked = max(stay.least_t, pit.required_t - course.dug[period, stay.pit])
        if asked > 0 or left < stand_of(tables, period, stay.machine, stay.pit).pace_t:
            below = -2 * fine if stay.least_t > 0 else -reward
            declare(_new_row(tableau, rows, columns), min(asked, left), left, below, 0.0, inf)
            tableau.cells[rows, stay.first : stay.last] = 1.0
            rows += 1
    return rows, columns


@helper
def _of_one_machine(stays: Any, time: float) -> tuple[float, float]:
    """Its tonnes, and what its trucks cost beyond their trips. It keeps as many as its hardest stay needs."""
    tonnes = loading = trucks = 0.0
    for stay in stays:
        tonnes += stay.tonnes
        loading += stay.loading
        trucks += stay.trucks
    kept = trucks / max(time, _LEAST_TIME)
    for stay in stays:
        kept = max(kept, stay.trucks / max(time - loading + stay.loading, _LEAST_TIME))
    return tonnes, PERIODS.idling * (kept - trucks)


@helper
def _settle(tables: Tables, course: Course, room: Room, period: int, stays: int) -> None:
    """Add up what the program's solution costs and lacks, and carry its tonnes on."""
    variables = room.tableau.variables
    value = lacking = 0.0
    working = 0
    first = 0
    for number in range(stays):
        stay = room.stays[number]
        stay.tonnes = stay.loading = stay.trucks = 0.0
        for column in range(stay.first, stay.last):
            lane = tables.lanes[room.lanes[column]]
            stay.tonnes += variables[column].value
            stay.loading += variables[column].value * lane.share
            stay.trucks += variables[column].value * lane.truck_value
            value += variables[column].value * lane.value
        course.dug[period + 1, stay.pit] += stay.tonnes
        if stay.tonnes < stay.least_t - _SMALL_T:
            lacking += stay.least_t - stay.tonnes + _LOADS_UNFINISHED * tables.load_t
        if number + 1 == stays or room.stays[number + 1].machine != stay.machine:
            own = tables.machines[period, stay.machine]
            moves = room.moves[stay.machine]
            loaded, idling = _of_one_machine(room.stays[first : number + 1], 1 - moves * own.move_share)
            value += own.fixed_cost + moves * own.move_cost + idling
            lacking += max(own.min_t - loaded, 0.0)
            working += loaded > _SMALL_T
            first = number + 1
    lacking += max(working - tables.most_working[period], 0.0) * _LOADS_UNFINISHED * tables.load_t
    for row in range(tables.rows.shape[1]):
        own = tables.rows[period, row]
        amount = variables[len(room.tableau.free) + room.places[row]].value if room.places[row] >= 0 else 0.0
        if row < len(tables.opening):
            amount += course.levels[period, row]
            course.levels[period + 1, row] = amount
        missed = max(own.lower - amount, amount - own.upper)
        if missed > 0 and own.under < inf:
            value += missed * (own.under if amount < own.lower else own.over)
        elif missed > 1000 * _SMALL_T * own.unit:
            lacking += missed / own.unit
    course.value[period + 1] = course.value[period] + value
    course.lacking[period + 1] = course.lacking[period] + lacking


@helper
def play(tables: Tables, orders: Orders, course: Course, room: Room, period: int) -> None:
    """Take the course through one more period."""
    for pit in range(len(tables.pits)):
        course.dug[period + 1, pit] = course.dug[period, pit]
    for machine in range(len(tables.home)):
        course.standing[period + 1, machine] = course.standing[period, machine]
    stays = _place(tables, orders, course, room, period)
    rows, columns = _load(tables, orders, course, room, period, stays)
    minimise(room.tableau, rows, columns, 1e-7 * tables.dearest)
    _settle(tables, course, room, period, stays)
    if period + 1 == len(tables.rows):
        for pit in range(len(tables.pits)):
            course.lacking[period + 1] += max(
                tables.pits[pit].required_t - course.dug[period + 1, pit] - _SMALL_T, 0.0
            )
