"""Remedies for an infeasible mine on which HiGHS finds only poor ones in the time allowed.

The relaxation says how far a limit must give at the least. A search then looks for a plan with the limit
eased a little further than that, and the plan's own needs are the remedy.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS, Field
from models.bounds.relaxation import Relaxation, Relaxed
from models.diagnosis.elastic import Repair, repair_for
from models.form.easing import Key, eased, side_of, stated_sides
from models.form.form import Form
from models.form.lanes import Floats, Ints

Search = Callable[[Form], Ints | None]
_MARGINS = (0.02, 0.08, 0.3, 0.7)  # tried in turn, since whole loads and trucks need more room than fractions
_HALVINGS = 4


class Estimate(NamedTuple):
    """Limits that could give, what the relaxation needs of each, and a proved reason if there is one."""

    keys: list[Key]
    needed: Floats
    reason: str | None = None


def estimates(form: Form, seconds: float) -> Iterator[Estimate]:
    """Of each kind of upper limit, more of the one that helps most; and then fewer tonnes asked for."""
    proof = Relaxation(form).solve(capped=False, seconds=seconds)
    if proof.bound < math.inf:
        return
    spanning = form.rows_where(lambda row: row.upper and row.site in (None, "mine")) & ~form.two_sided
    best: dict[Field, int] = {}
    for row in np.argsort(proof.prices, kind="stable").tolist():
        if spanning[row] and proof.prices[row] < -1e-9:
            best.setdefault(side_of(form, Key(row, True)).field, row)
    for field in sorted(best, key=lambda field: field.rank):
        if estimate := _raising(form, best[field], seconds):
            yield estimate
    yield _asking_less(form, proof)


def _raising(form: Form, row: int, seconds: float) -> Estimate | None:
    """Lift one limit, and use as little of it as the others allow."""
    key = Key(row, True)
    use = form.entry_per_trip * (form.entry_row == row)
    values = np.bincount(form.entry_lane, use, len(form.lanes)).astype(np.float64)
    relaxed = Relaxation(eased(form, {key: math.inf}), values).solve(capped=False, seconds=seconds)
    if relaxed.bound == math.inf:
        return None
    side = side_of(form, key)
    limit = form.constraints[row]
    needed = relaxed.bound + limit.opening
    least = math.ceil(needed - 1e-6) if LIMITS[limit.kind].whole else math.floor(needed)
    reason = f"{side}, but the other limits call for at least {figure(least)}" if least > side.value else None
    return Estimate([key], np.array([max(values @ relaxed.trips, form.sides.upper[row])]), reason)


def _asking_less(form: Form, proof: Relaxed) -> Estimate:
    """The tonnes that the relaxation delivers when it hauls all that it can, at the sites that compete."""
    sums = form.spread_activity(proof.trips)
    keys = [key for key in stated_sides(form) if not key.upper and proof.prices[key.row] > 1e-9]
    return Estimate(keys, np.array([min(sums[key.row], form.lower[key.row]) for key in keys]))


def confirm(form: Form, estimate: Estimate, search: Search) -> Iterator[Repair | None]:
    """The changes that real plans need, as the margin is widened until there is a plan, and then halved."""
    too_little = 0.0
    for enough in _MARGINS:
        if (trips := search(_eased(form, estimate, enough))) is not None:
            yield repair_for(form, estimate.keys, trips, cut_short=True)
            break
        too_little = enough
    else:
        return
    for _ in range(_HALVINGS):
        margin = (too_little + enough) / 2
        if (trips := search(_eased(form, estimate, margin))) is None:
            too_little = margin
        else:
            enough = margin
            yield repair_for(form, estimate.keys, trips, cut_short=True)


def _eased(form: Form, estimate: Estimate, margin: float) -> Form:
    amounts = {}
    for key, needed in zip(estimate.keys, estimate.needed, strict=True):
        if key.upper:
            amounts[key] = math.ceil(needed * (1 + margin)) - form.sides.upper[key.row]
        else:
            amounts[key] = form.sides.lower[key.row] - needed * (1 - margin)
    return eased(form, amounts)
