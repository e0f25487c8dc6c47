"""Moving placed shovels in the middle of a shift. Each move is judged by the relaxation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instances.plan import Placing, Plan
from instances.situation import Situation
from minehaul.planning.rest.priorities import Priorities
from minehaul.planning.rest.remaining import Margins, Remaining
from minehaul.planning.rest.request import Request
from models.bounds.relaxation import Relaxation
from models.clock import Clock
from models.form.easing import fine_per_t
from models.form.form import FreeForm, Goals

Placings = tuple[Placing, ...]
_LEAST_LEGS = 20_000  # in all the relaxations that are solved however short the time is


class Estimate(NamedTuple):
    """The relaxation's account of the rest of a shift."""

    value: float
    """The objective, with the fines for all that is missed."""
    on_roads: float
    """The part of it that is on the legs."""
    missed: float
    """The tonnes that are asked for and missed, by their weights."""


class Estimator:
    """Solves relaxations whose values can be compared."""

    def __init__(self, situation: Situation, request: Request, margins: Margins, settled: Plan) -> None:
        self.settled = settled
        """The stays and the loads that are not planned again."""
        self._situation = situation
        self._objective = request.objective
        self._planned = request.plan
        self._margins = margins
        self._a_tonne = 0.0
        self.legs = 0
        """In all that it has solved."""

    def of(self, shovels: Placings, priorities: Priorities) -> Estimate:
        """With the shovels at these faces."""
        situation = self._situation
        remaining = Remaining(
            situation, situation.mine(shovels), shovels, self._margins, self.settled, self._planned
        )
        legs = _with_waiting(self._priced(remaining))
        self._a_tonne = self._a_tonne or fine_per_t(legs)
        self.legs += len(legs.lanes)
        form = priorities.nearest(priorities.freed(legs), self._a_tonne)
        relaxed = Relaxation(form).solve(capped=False)
        goals = form.goals
        is_asked = (np.arange(len(goals.rows)) >= len(legs.goals.rows)) & ~form.is_mean[goals.rows]
        missed = (goals.target - form.spread_activity(relaxed.trips)[goals.rows]).clip(0) * goals.under
        added = 0.0 if self._objective == "tonnes" else _cost_of(situation, shovels)
        on_roads = float(form.spread_value @ relaxed.trips)
        return Estimate(relaxed.bound + added, on_roads, float(missed @ is_asked) / self._a_tonne)

    def _priced(self, remaining: Remaining) -> FreeForm:
        """Fines count only beside a cost. So for the most tonnes, each earns 1 and nothing costs."""
        if self._objective != "tonnes":
            return remaining.legs("profit" if self._objective == "profit" else "cost")
        form = remaining.legs("profit").limits_alone()
        lanes = form.lanes.using("cost", np.zeros(len(form.lanes)))
        return replace(form, lanes=lanes.using("revenue", lanes.use("hauled_t")), goals=Goals())


def _cost_of(situation: Situation, shovels: Placings) -> float:
    """Of the moves, and of working each shovel that was idle."""
    added = {own.shovel for own in shovels} - {own.shovel for own in situation.rest.done.shovels}
    return situation.move_cost(shovels) + sum(
        own.fixed_cost for own in situation.instance.shovels if own.name in added
    )


def _with_waiting(form: FreeForm) -> FreeForm:
    """A truck that waits for part of the shift has fewer minutes, so each trip takes more of the fleet's."""
    legs = form.lanes
    loaded = slice(legs.first_empty)
    minutes = legs.working_minutes[legs.kind[loaded]]
    more = np.zeros(len(legs))
    more[loaded] = legs.least_share[loaded] * minutes * legs.waiting / (minutes - legs.waiting).clip(1e-3)
    of_a_type = np.isin(form.entry_row, form.entry_row[np.isin(form.entry_lane, legs.truck_lanes)])
    fits = of_a_type & form.serving("fit")[form.entry_row]
    return replace(form, entry_value=form.entry_value + fits * more[form.entry_lane])


def to_come(situation: Situation, planned: Placings) -> Placings:
    """Each shovel's stay where it stands, and those after it."""
    begun = situation.rest.done.shovels
    return tuple(own for own in planned if own not in begun or situation.standing[own.shovel] == own.pit)


def staying(situation: Situation, planned: Placings) -> Placings:
    """Those of the shovels that are in service."""
    return tuple(own for own in to_come(situation, planned) if not situation.is_gone(own.shovel))


def first_stays(stays: Placings, settled: Plan) -> Placings:
    """That of each shovel, unless the shovel or the face is among the `settled`."""
    taken = {name for own in settled.shovels for name in (own.shovel, own.pit)}
    first = {own.shovel: own for own in reversed(stays)}
    return tuple(own for own in stays if first[own.shovel] == own and taken.isdisjoint((own.shovel, own.pit)))


def placings(
    situation: Situation,
    now: Placings,
    estimator: Estimator,
    priorities: Priorities,
    allowance: float,
    clock: Clock,
) -> Placings:
    """Where the shovels should stand. One moves only if it may, and if that gains more than the allowance."""
    if next(_moves(situation, now, estimator.settled), None) is None:
        return now

    def has_time() -> bool:
        return bool(clock.left()) or estimator.legs < _LEAST_LEGS

    best = estimator.of(now, priorities)
    while has_time():
        judged = {
            own: estimator.of(own, priorities)
            for own in _moves(situation, now, estimator.settled)
            if has_time()
        }
        moved = min(judged, key=lambda own: judged[own].value, default=None)
        least_gain = allowance * abs(best.on_roads) + 1e-6 * abs(best.value)
        if moved is None or judged[moved].value >= best.value - least_gain:
            break
        now = moved
        best = judged[moved]
    return now


def _moves(situation: Situation, now: Placings, settled: Plan) -> Iterator[Placings]:
    """Each shovel to each face that is free, or whose shovel is down for a time.

    One that may not move can still go back to work where it stands. Shovels with no work come first,
    and then faces that have lost theirs.
    """
    mine = situation.instance
    taken = {own.pit for own in now if own.shovel not in situation.back}
    taken |= {own.pit for own in settled.shovels}
    free = {own.name for own in mine.shovels} - {own.shovel for own in settled.shovels}
    was_manned = {own.pit for own in situation.rest.done.shovels}
    moves = [
        Placing(shovel=shovel.name, pit=pit.name)
        for shovel in mine.shovels
        for pit in mine.pits_for(shovel)
        if shovel.name in free
        and (
            situation.move_minutes(shovel.name) is not None or situation.standing.get(shovel.name) == pit.name
        )
        and pit.name not in taken
        and not situation.is_gone(shovel.name, pit.name)
    ]
    busy = {own.shovel for own in now if own.pit not in situation.back}
    for move in sorted(moves, key=lambda own: (own.shovel in busy, own.pit not in was_manned)):
        if move not in now:
            yield (*(own for own in now if own.shovel != move.shovel and own.pit != move.pit), move)
