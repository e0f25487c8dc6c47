"""The search's plan in the simulator's event loop, without leaving compiled code."""

from typing import Any

from heuristics.queues.estimate import way_back
from heuristics.queues.state import DRAFTS, NO_CHARGER, Fleet, Shift, Tables
from instances.terms import TOLERANCE
from models.compiling import helper, kernel
from models.simulation import events
from models.simulation.events import HAULING, NO_STATION, NO_STAY, RETURNING, STEPS, TIPPING

_advance = events.compiled()
_OVERTIME = 1.5  # shifts are played on to this multiple, to see how late a truck is


@helper
def _copy(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def _lay_out_stop(tables: Tables, fleet: Fleet, shift: Shift, truck: int, place: int) -> float:
    """Write the detour to a charger and the charging, which follow a tipping. Returns their minutes."""
    steps, stop = shift.steps, fleet.stops[truck, place]
    at = shift.lined_up.step[truck] + shift.width * place
    detour, charging = at + TIPPING + 1, at + TIPPING + 2
    steps.calendar[detour] = steps.calendar[charging] = steps.calendar[at + HAULING]
    steps.station[charging] = NO_STATION
    shift.standing[detour] = shift.standing[charging] = 0.0
    if stop.charger != NO_CHARGER:
        steps.calendar[charging] = tables.calendar_at[fleet.trucks[truck].crew, stop.charger]
        steps.station[charging] = tables.chargers[stop.charger].station if stop.minutes else NO_STATION
        shift.standing[detour] = tables.chargers[stop.charger].stop_minutes
        shift.standing[charging] = stop.minutes
    return float(shift.standing[detour] + shift.standing[charging])


@helper
def _lay_out(tables: Tables, fleet: Fleet, shift: Shift) -> None:
    """Write every truck's steps."""
    steps, table, to_load = shift.steps, shift.table, shift.opening.to_load
    for stay in range(len(to_load)):
        to_load[stay] = 0
    for truck in range(len(fleet.trucks) - DRAFTS - 1):
        own = fleet.trucks[truck]
        first = shift.lined_up.step[truck]
        for place in range(own.loads):
            load = tables.load_of[own.crew, fleet.routes[truck, place]]
            last = first + shift.width - 1
            for step in range(STEPS):
                at, line = last if step == RETURNING else first + step, STEPS * load + step
                steps.station[at] = table.station[line]
                steps.calendar[at] = table.calendar[line]
                steps.pile[at] = table.pile[line]
                steps.added_t[at] = table.added_t[line]
                steps.stay[at] = table.stay[line]
                shift.planned[at] = table.minutes[line]
            shift.planned[last] = tables.lanes[way_back(tables, fleet, truck, place)].minutes
            cycle = tables.loads[load].minutes + shift.planned[last]
            if shift.width > STEPS:
                cycle += _lay_out_stop(tables, fleet, shift, truck, place)
            shift.standing[last] = (1 / tables.crews[own.crew].availability - 1) * cycle
            if steps.stay[first] != NO_STAY:
                to_load[steps.stay[first]] += 1
            first += shift.width
        shift.trucks.stop[truck] = first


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
        at = first + shift.width * place
        load = tables.loads[tables.load_of[own.crew, fleet.routes[truck, place]]]
        if steps.stay[at] != NO_STAY:
            arrived = max(arrived, shift.sites.ended[steps.stay[at] - 1])
        at_shovel = min(steps.began[at], end) - min(arrived, end)
        arrived = steps.began[at + HAULING] + steps.minutes[at + HAULING]
        at_tip = min(steps.began[at + TIPPING], end) - min(arrived, end)
        tipped = steps.began[at + TIPPING] + steps.minutes[at + TIPPING]
        last = at + shift.width - 1
        if shift.width > STEPS and steps.station[last - 1] != NO_STATION:
            at_charger = min(steps.began[last - 1], end) - min(
                steps.began[last - 2] + steps.minutes[last - 2], end
            )
            waited += at_charger
            fleet.stations[steps.station[last - 1]].seen_waits += at_charger * (place + 1 < own.loads)
            fleet.stations[steps.station[last - 1]].seen_visits += place + 1 < own.loads
        arrived = steps.began[last] + steps.minutes[last]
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
