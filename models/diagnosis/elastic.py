"""Questions to an infeasible mine: do some of its limits hold together, and how far must others give?

HiGHS's own conflict finder is of no use when only whole loads are at fault, so these use named rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS
from models import highs
from models.form.easing import SHOVEL_COUNT, Key, constraint_of, fined, keeping, rises, side_of, stated_sides
from models.form.form import Form, FreeForm
from models.form.lanes import Ints
from models.form.rows import Constraint, Side
from models.program import build_program, plainly_infeasible


class Repair(NamedTuple):
    """Changes that admit a plan, their relative size, and whether time ran out before a proof."""

    changes: list[dict[str, Any]]
    size: float
    cut_short: bool

    @property
    def rank(self) -> tuple[bool, float]:
        """A sort key: one change comes before several, however small those are."""
        return len(self.changes) > 1, self.size


Cut = Callable[[Ints], Ints | None]  # under free routing, from legs to the legs and trucks of real tours


def is_possible(form: Form, keys: Sequence[Key], *, whole: bool, seconds: float) -> bool | None:
    """Whether these limits can all hold; None if time ran out. Without `whole`, loads may be split."""
    kept = keeping(form if whole else form.as_stated(), keys)
    if not whole:
        kept = replace(kept, caps=np.full(len(form.lanes), math.inf))  # its own count whole trips
    if plainly_infeasible(kept):
        return False
    program = build_program(kept, subtotals=False)
    if not len(program.lanes):
        return True
    integer = np.full(len(program.column_upper), whole)
    integer[program.column_groups.get("works", [])] = True
    solver = program.load(np.zeros(len(integer)), integer)
    status = highs.run_for(solver, seconds)
    return False if status in highs.NO_SOLUTION else highs.has_solution(solver) or None


def least_repair(form: Form, free: Sequence[Key], seconds: float, cut: Cut | None = None) -> Repair | None:
    """The least relative change to the `free` limits that admits a plan; None if none is found."""
    fines = _fines(form, free)
    a_shovel = fines.pop(SHOVEL_COUNT, None)
    soft = fined(form, fines)
    if plainly_infeasible(soft):
        return None
    program = build_program(soft, subtotals=False)
    objective = program.fixed_and_fines()
    objective[program.column_groups.get("works", [])] = 0
    if a_shovel is not None:
        more = program.add_columns("more_shovels", np.full(1, math.inf))
        program.add_entries([program.row_names.index("max_shovels")], more, -1)
        objective = np.append(objective, a_shovel)
    solver = program.load(objective)
    status = highs.run_for(solver, seconds)
    if not highs.has_solution(solver) or status in highs.NO_SOLUTION:
        return None
    trips = program.trips(solver.getSolution().col_value)
    least = repair_for(form, free, trips, cut_short=status != highs.Status.kOptimal)
    if not isinstance(form, FreeForm):
        return least
    assert cut is not None
    if (driven := cut(trips)) is None:
        return None
    real = repair_for(form, stated_sides(form), driven, cut_short=True)
    return least if least and real and real.changes == least.changes else real


def repair_for(form: Form, free: Sequence[Key], trips: Ints, *, cut_short: bool) -> Repair | None:
    """The changes to the `free` limits that would admit this plan; None if it needs none."""
    changes = [change for key in free if (change := _change(form, key, trips))]
    if not changes or any(math.isinf(change["new"]) for change in changes):  # no ratio would admit it
        return None
    size = sum(abs(change["new"] - change["old"]) / max(change["old"], 1) for change in changes)
    return Repair(changes, size, cut_short)


def _fines(form: Form, free: Sequence[Key]) -> dict[Key, float]:
    """Passing a side costs its share of the limit. The dearest costs 1 a unit."""
    typical_feed = max(float(form.lower[form.lower > 0].mean()), 1.0)
    weights = {
        key: 1 / max(side_of(form, key).value, 1) / (typical_feed if constraint_of(form, key).is_mean else 1)
        for key in free
    }
    dearest = max(weights.values())
    return {key: weight / dearest for key, weight in weights.items()}


def _change(form: Form, key: Key, trips: Ints) -> dict[str, Any] | None:
    """The value that a limit needs in order to admit this plan, rounded so that it still does."""
    limit = constraint_of(form, key)
    side = side_of(form, key)
    kind = LIMITS[limit.kind]
    rising = rises(form, key)
    sign = 1 if rising else -1
    needed = float(form.shovels(trips) if key == SHOVEL_COUNT else form.activity(trips)[key.row])
    needed += limit.opening
    noise = 1e-6
    if kind.mean:
        fed = form.divisor(key.row, trips)
        noise /= max(fed, 1) if limit.element is None else 1  # a ratio is held in tonnes
        with_no_feed = math.inf if needed > noise else 0
        needed = side.value + sign * (needed / fed if fed else with_no_feed)
    if sign * (needed - side.value) <= noise:
        return None
    if math.isinf(needed) or (needed < 0 and not kind.mean):  # no stockpile can close below nothing
        return {"new": math.inf}
    new = sign * math.ceil(sign * needed * 1000 - 100 * noise) / 1000
    place = {"kind": limit.kind, "name": limit.name, "element": limit.element, "field": side.field.name}
    return {**place, "old": side.value, "new": new, "text": _in_words(limit, side, new, rising)}


def _in_words(limit: Constraint, side: Side, new: float, rising: bool) -> str:
    what = " ".join(filter(None, (side.field.name, limit.element, limit.name and f"of {limit.name}")))
    text = f"{'raise' if rising else 'lower'} {what} from {figure(side.value)} to {figure(new)}"
    kind = LIMITS[limit.kind]
    if not kind.whole:
        return text
    amount = figure(abs(new - side.value))
    things = kind.unit.removesuffix("s") if amount == "1" else kind.unit
    if limit.role == "fleet":
        things += f" of type {limit.name}"
    return f"{amount} {'more' if rising else 'fewer'} {things} ({text})"
