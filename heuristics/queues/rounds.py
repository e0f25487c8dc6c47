"""One round of moves. A move must pass on paper, then in the estimate, and perhaps in the simulator."""

import math

from heuristics.queues.estimate import (
    augmented,
    book,
    charge,
    doubt,
    exchange,
    list_lanes,
    measure,
    own_rise,
    settle,
)
from heuristics.queues.moves import copy_to_draft, propose
from heuristics.queues.parameters import SEARCH
from heuristics.queues.playing import play
from heuristics.queues.state import DRAFTS, Fleet, Shift, Tables
from models.compiling import helper, kernel
from models.draws import allowed_rise


@helper
def _past_room(fleet: Fleet) -> float:
    """The fine for the estimated shortfall."""
    tally = fleet.tally[0]
    most = 0.0
    for tonnes in fleet.short:
        most = max(most, tonnes)
    return augmented((most - tally.room) / tally.a_load, tally.for_shortfall, tally.short_stiffness)


@helper
def _unplayed(fleet: Fleet) -> float:
    """The part of the total that is the same in the estimate and in the simulator."""
    tally = fleet.tally[0]
    return float(tally.value + tally.fines + tally.for_lateness * tally.late)


@helper
def _total(fleet: Fleet) -> float:
    return float(_unplayed(fleet) + fleet.tally[0].played + _past_room(fleet))


@helper
def _has_trucks(tables: Tables, fleet: Fleet, drafts: int) -> bool:
    """Whether the crews are large enough for a move."""
    first = len(fleet.trucks) - DRAFTS - 1
    for draft in range(first, first + drafts):
        crew = fleet.trucks[draft].crew
        needed = fleet.at_work[crew]
        for other in range(first, first + drafts):
            new, old = fleet.trucks[other], fleet.trucks[fleet.trucks[other].replaces]
            needed += (new.crew == crew and new.loads > 0) - (old.crew == crew and old.loads > 0)
        if needed > tables.crews[crew].size:
            return False
    return True


@helper
def _passes_in_shifts(
    tables: Tables, fleet: Fleet, shift: Shift, runs: int, allowed: float, room: float
) -> bool:
    """Whether a move adds no more than is allowed, in the same shifts as the plan was played in."""
    outcomes, tally = shift.outcomes, fleet.tally[0]
    fine = tally.for_shortfall / tally.a_load
    past = -room
    for run in range(runs):
        past += outcomes[0, 1, run] / runs
    cost = short = squares = 0.0
    for first in range(0, runs, SEARCH.first_runs):
        last = min(first + SEARCH.first_runs, runs)
        play(tables, fleet, shift, first, last, 1)
        for run in range(first, last):
            more_cost = outcomes[1, 0, run] - outcomes[0, 0, run]
            more_short = outcomes[1, 1, run] - outcomes[0, 1, run]
            cost += more_cost
            short += more_short
            squares += (more_cost + fine * more_short) ** 2
        rise = cost / last - augmented(past / tally.a_load, tally.for_shortfall, tally.short_stiffness)
        rise += augmented((past + short / last) / tally.a_load, tally.for_shortfall, tally.short_stiffness)
        variance = max(squares / last - ((cost + fine * short) / last) ** 2, 0.0)
        if rise - math.sqrt(variance / last * (1 - last / runs)) > allowed:
            return False
    for run in range(runs):
        outcomes[0, 0, run] = outcomes[1, 0, run]
        outcomes[0, 1, run] = outcomes[1, 1, run]
    return True


@kernel
def enter(tables: Tables, fleet: Fleet) -> None:
    """Enter every truck in an estimate that has been cleared."""
    draft = len(fleet.trucks) - DRAFTS - 1
    for row in range(len(fleet.rows)):
        charge(fleet.rows[row], fleet.short, fleet.tally)
    for truck in range(draft):
        copy_to_draft(fleet, draft, truck)
        own = fleet.trucks[truck]
        own.loads = 0
        own.tip_waits = own.changes = 0.0
        while not measure(tables, fleet, draft):  # a first plan's tour may be too long once it is closed
            fleet.trucks[draft].loads -= 1
        list_lanes(tables, fleet, 1)
        book(tables, fleet, 1)
        exchange(tables, fleet, 1)
    settle(tables, fleet)


@kernel
def anneal(
    tables: Tables, fleet: Fleet, shift: Shift, moves: int, temperature: float, runs: int, room: float
) -> None:
    """Try so many moves. With `runs`, the plan has been played so often, and may fall `room` short."""
    tally = fleet.tally[0]
    first = len(fleet.trucks) - DRAFTS - 1
    leeway = SEARCH.leeway * tally.scale if runs else 0.0
    for _ in range(moves):
        drafts = propose(tables, fleet)
        may_drive = drafts > 0 and _has_trucks(tables, fleet, drafts)
        differs = False
        for draft in range(first, first + drafts):
            differs |= doubt(fleet, draft)
            may_drive = may_drive and measure(tables, fleet, draft)
        if not (may_drive and differs):
            continue
        rise = allowed_rise(fleet.random, temperature)
        most = _total(fleet) + rise
        most_unplayed = _unplayed(fleet) + rise
        hope = (SEARCH.simulated_hope if runs else SEARCH.hope) * tally.scale
        for draft in range(first, first + drafts):
            hope -= own_rise(tables, fleet, draft)
        list_lanes(tables, fleet, drafts)
        is_exchanged = False
        for sign in range(1, -2, -2):  # make the move, and then take it back unless it passes
            book(tables, fleet, sign)
            if sign > 0:
                is_exchanged = _total(fleet) <= most + hope
            if is_exchanged:
                exchange(tables, fleet, drafts)
                settle(tables, fleet)
            if sign < 0 or not is_exchanged or _total(fleet) > most + leeway:
                continue
            if not runs or _passes_in_shifts(
                tables, fleet, shift, runs, most_unplayed - _unplayed(fleet), room
            ):
                break
