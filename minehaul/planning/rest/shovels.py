"""Moving placed shovels in the middle of a shift. Each move is judged by the relaxation."""

from collections.abc import Iterator

from instances.plan import Placing
from instances.situation import Situation
from instances.terms import Objective
from minehaul.planning.rest.remaining import Remaining
from models.bounds.relaxation import Relaxation
from models.clock import Clock
from models.form.building import build_form
from models.form.easing import fine_per_t, nearest

Placings = tuple[Placing, ...]


def placings(
    situation: Situation, now: Placings, objective: Objective, allowance: float, clock: Clock
) -> Placings:
    """Where the shovels stand. One moves only if it may, and if that gains more than the allowance."""
    now = tuple(own for own in now if not situation.is_gone(own.shovel))
    if situation.rest.move_minutes is None or not situation.instance.shovels:
        return now
    fixed_costs = {shovel.name: shovel.fixed_cost for shovel in situation.instance.shovels}
    paid = {own.shovel for own in situation.rest.done.shovels}
    asked = objective if objective in ("profit", "tonnes") else "cost"
    a_tonne = fine_per_t(build_form(situation.instance, asked))

    def judge(shovels: Placings) -> tuple[float, float]:
        """The objective with all that is missed, and the size of its part that is on the roads."""
        mine = situation.mine(shovels)
        legs = Remaining(situation, mine, shovels, situation.stoppages).legs(asked)
        form = nearest(legs, means_first=True, a_tonne=a_tonne)
        relaxed = Relaxation(form).solve(capped=False)
        added = form.counts_cost * sum(fixed_costs[own.shovel] for own in shovels if own.shovel not in paid)
        return relaxed.bound + added, abs(float(form.spread_value @ relaxed.trips))

    value, size = judge(now)
    while clock.left():
        judged = {moved: judge(moved)[0] for moved in _moves(situation, now) if clock.left()}
        best = min(judged, key=judged.__getitem__, default=None)
        if best is None or judged[best] >= value - allowance * size - 1e-6 * abs(value):
            break
        now, value = best, judged[best]
    return now


def _moves(situation: Situation, now: Placings) -> Iterator[Placings]:
    """Each shovel to each free pit. Shovels with no work come first, and then pits that have lost theirs."""
    mine = situation.instance
    standing = {own.shovel: own.pit for own in now}
    was_manned = {own.pit for own in situation.rest.done.shovels}
    moves = [
        Placing(shovel=shovel.name, pit=pit.name)
        for shovel in mine.shovels
        for pit in mine.pits_for(shovel)
        if pit.name not in standing.values() and not situation.is_gone(shovel.name, pit.name)
    ]
    busy = {own.shovel for own in now if not situation.is_gone(own.pit)}
    for move in sorted(moves, key=lambda own: (own.shovel in busy, own.pit not in was_manned)):
        yield (*(own for own in now if own.shovel != move.shovel), move)
