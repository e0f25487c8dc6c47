"""The one way to ease limits: move a side of a row, or let it be passed for a fine.

The diagnosis, the bottlenecks, `--nearest` and re-planning all use these, and so serve every kind of row.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from instances.limits import LIMITS
from models.form.form import SLIP, Form, FreeForm
from models.form.lanes import Floats, Ints, groups
from models.form.rows import Constraint, Fines, Row, Side

AnyForm = TypeVar("AnyForm", bound=Form)
_DEAR = 1000  # times the dearest tonne: the fine for each tonne that the nearest plan misses
_MEAN_LOAD_T = 100  # a mean's miss by the most that one load can do is fined as so many tonnes


class Key(NamedTuple):
    """One side of one row."""

    row: int
    upper: bool


SHOVEL_COUNT = Key(-1, True)


def stated_sides(form: Form) -> list[Key]:
    """Every limit that the mine states."""
    keys = [
        Key(row, upper)
        for row, own in enumerate(form.constraints)
        for upper, side in ((False, own.lower), (True, own.upper))
        if side
    ]
    return keys if form.max_shovels is None else [*keys, SHOVEL_COUNT]


def constraint_of(form: Form, key: Key) -> Constraint:
    """What a side belongs to."""
    if key == SHOVEL_COUNT:
        return Constraint.of("shovels", "", None, form.max_shovels)
    return form.constraints[key.row]


def side_of(form: Form, key: Key) -> Side:
    """The limit as the user stated it."""
    own = constraint_of(form, key)
    side = own.upper if key.upper else own.lower
    assert side is not None
    return side


def rises(form: Form, key: Key) -> bool:
    """Whether the stated figure rises as the limit is eased. A least mean is its row's upper side."""
    return side_of(form, key).field == LIMITS[constraint_of(form, key).kind].upper


def eased(form: AnyForm, amounts: Mapping[Key, float]) -> AnyForm:
    """The form with some limits eased by so much, in the user's own units. By infinity, they are lifted."""
    lower = form.sides.lower.copy()
    upper = form.sides.upper.copy()
    for key, amount in amounts.items():
        if key == SHOVEL_COUNT:
            form = replace(
                form, max_shovels=None if amount == inf else int(side_of(form, key).value + amount)
            )
        elif (over := form.constraints[key.row].over) is not None and amount < inf:
            divides = (form.entry_row == key.row) & np.isin(form.entry_lane, over)
            change = amount * form.lanes.payload_t[form.entry_lane] * divides
            form = replace(form, entry_value=form.entry_value - change)
        elif key.upper:
            upper[key.row] += amount
        else:
            lower[key.row] -= amount
    if form.fixed_costs.any():  # the most that each road can carry was derived from the stated limits
        form = replace(form, constraints=tuple(own._replace(reach=inf) for own in form.constraints))
    return form.with_sides(lower, upper)


def keeping(form: AnyForm, keys: Collection[Key]) -> AnyForm:
    """The form with only these of the stated limits."""
    return eased(form, dict.fromkeys(set(stated_sides(form)).difference(keys), inf))


def fined(form: AnyForm, fines: Mapping[Key, float]) -> AnyForm:
    """The form in which these sides may be passed, at a fine for each unit of the row's sum."""
    entries = groups(form.entry_row, len(form.constraints))
    rows = []
    for (row, upper), fine in fines.items():
        own = entries[row]
        goal = form.constraints[row]._replace(lower=None, upper=None, site=None, stand=None, role="goal")
        aim = Fines(form.sides.upper[row], 0, fine) if upper else Fines(form.sides.lower[row], fine, 0)
        rows.append(Row(goal, form.entry_lane[own], form.entry_value[own], fines=aim))
    return eased(form, dict.fromkeys(fines, inf)).with_rows(rows)


def fine_per_t(form: Form) -> float:
    """For a tonne that is missed: far more than any tonne costs or earns."""
    lanes = form.lanes
    dearest = np.abs(lanes.trip_cost + lanes.truck_cost + lanes.use("revenue")).max(initial=0)
    return _DEAR * max(1.0, float(dearest / lanes.payload_t.max(initial=1)))


def nearest(form: AnyForm) -> AnyForm:
    """The form with every lower side and every mean as a goal that is dear to miss.

    Hauling nothing is then a plan.
    """
    if isinstance(form, FreeForm):
        form = replace(form, fixed=nearest(form.fixed))
    largest = np.zeros(len(form.constraints))
    np.maximum.at(largest, form.entry_row, np.abs(form.entry_value))
    tonnes = np.where(form.is_mean, _MEAN_LOAD_T / np.where(largest, largest, 1), unit_t(form))
    keys = [Key(row, False) for row in np.flatnonzero(form.lower > 0).tolist()]
    keys += [Key(row, True) for row in np.flatnonzero(form.is_mean & (form.upper < inf)).tolist()]
    a_tonne = fine_per_t(form)
    return fined(form, {key: a_tonne * tonnes[key.row] for key in sorted(keys)})


def admitting(form: AnyForm, trips: Ints, allowance: float = 0.0) -> AnyForm:
    """The form with its limits given way so far that it has this plan.

    What falls short anyway may fall short by the allowance more, but never just to save its cost.
    """
    sums = form.activity(trips)
    short = np.flatnonzero(sums < form.lower - SLIP)
    lower = form.sides.lower.copy()
    lower[short] = sums[short]
    reached = form.with_sides(lower, np.where(sums > form.upper, sums, form.sides.upper))
    dearest = 2 * np.abs(form.spread_value / form.lanes.size_t).max(initial=0) * unit_t(form)
    soft = fined(reached, {Key(row, False): dearest[row] for row in short.tolist()})
    lower = soft.sides.lower.copy()
    lower[short] = sums[short] - allowance * (form.lower - sums)[short] * ~form.is_mean[short]
    return soft.with_sides(lower)


def unit_t(form: Form) -> Floats:
    """The tonnes that one unit of each row stands for: 1 in a row of tonnes, a payload in one of loads."""
    a_load = form.lanes.payload_t.sum() / max(form.lanes.use("loads").sum(), 1)
    return np.where(form.rows_where(lambda own: own.resource == "loads"), a_load, 1.0)


def trimmed(form: Form, trips: Ints) -> Ints:
    """The plan with trips taken away until it passes no side that hauling nothing would keep."""
    trips = np.minimum(trips, form.most_trips).astype(np.int64)
    entries = groups(form.entry_row, len(form.constraints))
    while True:
        activity = form.activity(trips)
        over = np.where(form.upper >= 0, activity - form.upper, 0)
        under = np.where(form.lower <= 0, form.lower - activity, 0)
        broken = np.flatnonzero(np.maximum(over, under) > 1e-7)
        if not len(broken):
            return trips
        for row in broken:
            own = entries[row]
            harm = form.entry_per_trip[own] * (1 if over[row] > 0 else -1)
            worst = (harm * trips[form.entry_lane[own]]).argmax()
            lane = form.entry_lane[own[worst]]
            if harm[worst] > 0:
                trips[lane] -= min(trips[lane], max(1, int(max(over[row], under[row]) / harm[worst] / 4)))
