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
from models.exact.program import Program, build_program, plainly_infeasible
from models.form.form import Form, FreeForm
from models.form.lanes import Ints
from models.form.rows import Limit, Side


class Key(NamedTuple):
    """One side of one row."""

    row: int
    upper: bool


class Repair(NamedTuple):
    """Changes that admit a plan, their relative size, and whether time ran out before a proof."""

    changes: list[dict[str, Any]]
    size: float
    cut_short: bool


Cut = Callable[[Ints], Ints | None]  # under free routing, from legs to the legs and trucks of real tours
SHOVEL_COUNT = Key(-1, True)


def sides(form: Form) -> list[Key]:
    """Every limit that the mine states."""
    keys = [
        Key(row, upper)
        for row, limit in enumerate(form.limits)
        for upper in (False, True)
        if limit[2 + upper]
    ]
    return keys + [SHOVEL_COUNT] * (form.max_shovels is not None)


def limit_of(form: Form, key: Key) -> Limit:
    if key == SHOVEL_COUNT:
        return Limit.of("shovels", "", None, form.max_shovels)
    return form.limits[key.row]


def side_of(form: Form, key: Key) -> Side:
    """The limit as the user stated it."""
    limit = limit_of(form, key)
    side = limit.upper if key.upper else limit.lower
    assert side is not None
    return side


def keeping(form: Form, keys: Sequence[Key]) -> Form:
    """The form with only these of the stated limits."""
    stated = np.array([bool(limit.lower or limit.upper) for limit in form.limits])
    lower = np.where(stated, -math.inf, form.lower)
    upper = np.where(stated, math.inf, form.upper)
    for key in keys:
        if key != SHOVEL_COUNT:
            (upper if key.upper else lower)[key.row] = (form.upper if key.upper else form.lower)[key.row]
    return replace(
        form, lower=lower, upper=upper, max_shovels=form.max_shovels if SHOVEL_COUNT in keys else None
    )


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
    loose = set(free)
    kept = keeping(form, [key for key in sides(form) if key not in loose])
    if plainly_infeasible(kept):
        return None
    program = build_program(replace(kept, max_shovels=form.max_shovels), subtotals=False)
    solver, whole = _elastic_solver(form, program, free)
    status = highs.run_for(solver, seconds)
    if not highs.has_solution(solver) or status in highs.NO_SOLUTION:
        return None
    trips = program.trips(solver.getSolution().col_value[:whole])
    least = repair_for(form, free, trips, cut_short=status != highs.Status.kOptimal)
    if not isinstance(form, FreeForm):
        return least
    assert cut is not None
    real = None if (driven := cut(trips)) is None else repair_for(form, sides(form), driven, cut_short=True)
    return least if least and real and real.changes == least.changes else real


def repair_for(form: Form, free: Sequence[Key], trips: Ints, *, cut_short: bool) -> Repair | None:
    """The changes to the `free` limits that would admit this plan; None if it needs none."""
    changes = [change for key in free if (change := _change(form, key, trips))]
    if not changes or any(math.isinf(change["new"]) for change in changes):  # no ratio would admit it
        return None
    size = sum(abs(change["new"] - change["old"]) / max(change["old"], 1) for change in changes)
    return Repair(changes, size, cut_short)


def _elastic_solver(form: Form, program: Program, free: Sequence[Key]) -> tuple[Any, int]:
    """Each free side comes back as a row of its own, with a slack that costs its share of the limit."""
    start, column, value = program.matrix()
    whole = len(program.column_upper)
    weights = []
    integer = [True] * whole
    slacks = program.add_columns("slack", np.full(len(free), math.inf))
    typical_feed = max(float(form.lower[form.lower > 0].mean()), 1.0)
    for key, slack in zip(free, slacks, strict=True):
        kind = LIMITS[limit_of(form, key).kind]
        side = side_of(form, key)
        sign = 1 if key.upper else -1
        if key == SHOVEL_COUNT:
            program.add_entries([program.row_names.index("max_shovels")], slack, -1)
        else:
            own = slice(start[key.row], start[key.row + 1])
            limit = (form.stated_upper if key.upper else form.stated_lower)[key.row]
            row = program.add_rows("elastic", 1, -math.inf, sign * limit)
            program.add_entries(row, column[own], sign * value[own])
            program.add_entries(row, slack, -1)
        weights.append(1 / max(side.value, 1) / (typical_feed if kind.mean else 1))
        integer.append(kind.whole)
    objective = np.append(np.zeros(whole), np.array(weights) / max(weights))
    return program.load(objective, integer), whole


def _change(form: Form, key: Key, trips: Ints) -> dict[str, Any] | None:
    """The value that a limit needs in order to admit this plan, rounded so that it still does."""
    limit = limit_of(form, key)
    side = side_of(form, key)
    kind = LIMITS[limit.kind]
    rising = side.field == kind.upper
    needed = float(form.shovels(trips) if key == SHOVEL_COUNT else form.activity(trips)[key.row])
    needed += limit.opening
    noise = 1e-6
    if kind.mean:
        fed = form.divisor(key.row, trips)
        noise /= max(fed, 1) if limit.kind == "ratio" else 1  # a ratio is held in tonnes
        needed = side.value + (needed / fed if fed else math.inf if needed > noise else 0) * (
            1 if rising else -1
        )
    if (needed - side.value) * (1 if rising else -1) <= noise:
        return None
    if math.isinf(needed) or (
        limit.kind == "stockpile" and needed < 0
    ):  # no stockpile can close below nothing
        return {"new": math.inf}
    new = (
        math.ceil(needed * 1000 - 100 * noise) if rising else math.floor(needed * 1000 + 100 * noise)
    ) / 1000
    amount = figure(abs(new - side.value))
    what = " ".join(filter(None, (side.field.name, limit.element, limit.name and f"of {limit.name}")))
    text = f"{'raise' if rising else 'lower'} {what} from {figure(side.value)} to {figure(new)}"
    if kind.whole:
        things = kind.unit.removesuffix("s" * (amount == "1")) + (limit.name and f" of type {limit.name}")
        text = f"{amount} more {things} ({text})"
    place = {"kind": limit.kind, "name": limit.name, "element": limit.element, "field": side.field.name}
    return {**place, "old": side.value, "new": new, "text": text}
