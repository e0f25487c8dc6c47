"""The search's plan in the simulator's event loop, without leaving compiled code."""

from typing import Any

from heuristics.queues.estimate import way_back
from heuristics.queues.state import DRAFTS, Fleet, Shift, Tables
from instances.terms import TOLERANCE
from models.compiling import helper, kernel
from models.simulation import events
from models.simulation.events import HAULING, LOADING, NO_STAY, RETURNING, STEPS, TIPPING

_advance = events.compiled()
_OVERTIME = 1.5  # shifts are played on to this multiple, to see how late a truck is


@helper
def _copy(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def _lay_out(tables: Tables, fleet: Fleet, shift: Shift) -> None:
    """Write every truck's steps."""
    steps, table, to_load = shift.steps, shift.table, shift.opening.to_load
    for stay in range(len(to_load)):
        to_load[stay] = 0
    for truck in range(len(fleet.trucks) - DRAFTS - 1):
        own = fleet.trucks[truck]
        at = shift.lined_up.step[truck]
        for place in range(own.loads):
            load = tables.load_of[own.crew, fleet.routes[truck, place]]
            for step in range(STEPS):
                line = STEPS * load + step
                steps.station[at + step] = table.station[line]
                steps.calendar[at + step] = table.calendar[line]
                steps.pile[at + step] = table.pile[line]
                steps.added_t[at + step] = table.added_t[line]
                steps.stay[at + step] = table.stay[line]
                shift.planned[at + step] = table.minutes[line]
            back = tables.lanes[way_back(tables, fleet, truck, place)].minutes
            lost = 1 / tables.crews[own.crew].availability - 1
            shift.planned[at + RETURNING] = back
            shift.standing[at + RETURNING] = lost * (tables.loads[load].minutes + back)
            if steps.stay[at + LOADING] != NO_STAY:
                to_load[steps.stay[at + LOADING]] += 1
            at += STEPS
        shift.trucks.stop[truck] = at


@helper
def _drive(shift: Shift, offset: int) -> None:
    """Play one shift from its opening."""
    sites, opening, trucks, steps = shift.sites, shift.opening, shift.trucks, shift.steps
    _copy(opening.free_at, sites.free_at)
    _copy(opening.stock, sites.stock)
    _copy(opening.to_load, sites.to_load)
    _copy(opening.passed, sites.passed)
    _copy(shift.lined_up.step, trucks.step)
    _copy(shift.lined_up.due, trucks.due)
    _copy(shift.lined_up.first, trucks.first)
    for stay in range(len(sites.ended)):
        sites.ended[stay] = shift.end if sites.to_load[stay] else 0.0
    for truck in range(len(trucks.step)):
        for at in range(trucks.step[truck], trucks.stop[truck]):
            steps.minutes[at] = shift.planned[at] * shift.factors[offset + at] + shift.standing[at]
            steps.began[at] = _OVERTIME * shift.end
    _advance(steps, sites, trucks, _OVERTIME * shift.end, False)


@helper
def _account(tables: Tables, fleet: Fleet, shift: Shift, truck: int) -> float:
    """Note a truck's waits, its finish and the loads that it missed. Returns what those cost."""
    own, steps, end = fleet.trucks[truck], shift.steps, shift.end
    first = shift.lined_up.step[truck]
    cost = waited = arrived = tipped = 0.0
    for place in range(own.loads):
        at = first + STEPS * place
        load = tables.loads[tables.load_of[own.crew, fleet.routes[truck, place]]]
        if steps.stay[at] != NO_STAY:
            arrived = max(arrived, shift.sites.ended[steps.stay[at] - 1])
        at_shovel = min(steps.began[at], end) - min(arrived, end)
        arrived = steps.began[at + HAULING] + steps.minutes[at + HAULING]
        at_tip = min(steps.began[at + TIPPING], end) - min(arrived, end)
        tipped = steps.began[at + TIPPING] + steps.minutes[at + TIPPING]
        arrived = steps.began[at + RETURNING] + steps.minutes[at + RETURNING]
        waited += at_shovel + at_tip
        fleet.stations[load.shovel].seen_waits += at_shovel * (place > 0)
        fleet.stations[load.shovel].seen_visits += place > 0
        fleet.stations[load.tip].seen_waits += at_tip
        fleet.stations[load.tip].seen_visits += 1
        if tipped > end + TOLERANCE:
            cost += load.worth
            for index in range(tables.lanes[load.lane].first, tables.lanes[load.lane].last):
                fleet.rows[tables.entries[index].row].unfinished += tables.entries[index].value
    own.seen_late += tipped > end + TOLERANCE
    finish = tipped
    stoppages, pause = shift.sites.stoppages, steps.calendar[first + HAULING]
    while own.loads and len(stoppages) and stoppages[pause] < tipped:  # its own clock stands still for these
        finish -= min(stoppages[pause + 1], tipped) - stoppages[pause]
        pause += 2
    own.seen += finish
    own.seen_squares += finish**2
    return float(cost + waited * tables.crews[own.crew].waiting_cost)


@kernel
def play(tables: Tables, fleet: Fleet, shift: Shift, first: int, last: int, side: int) -> None:
    """Play the shifts first:last, and write their outcomes on one side of `shift.outcomes`."""
    if not first:
        _lay_out(tables, fleet, shift)
    for run in range(first, last):
        _drive(shift, shift.offsets[run])
        cost = shortfall = 0.0
        for truck in range(len(fleet.trucks) - DRAFTS - 1):
            cost += _account(tables, fleet, shift, truck)
        for group in range(len(shift.short)):
            shift.short[group] = 0.0
        for number in shift.played_rows:
            row = fleet.rows[number]
            past = row.sum - row.unfinished - row.target
            cost += max(row.over * past, -row.under * past)
            shift.short[row.group] += row.a_tonne * max(row.unfinished - max(row.sum - row.asked, 0.0), 0.0)
            shortfall = max(shortfall, shift.short[row.group])
            row.unfinished = 0.0
        shift.outcomes[side, 0, run] = cost
        shift.outcomes[side, 1, run] = shortfall
