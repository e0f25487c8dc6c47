"""Shrinking a set of limits that cannot all hold, and putting a long one in a few lines."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS
from models.diagnosis.elastic import SHOVEL_COUNT, Key, is_possible, keeping, limit_of, side_of
from models.exact import highs
from models.exact.program import build_program
from models.form.form import Form

Question = Callable[[Sequence[Key]], bool | None]  # can these limits all hold? None if time ran out
READABLE = 12  # limits
_NAMED = 3


def question(form: Form, keys: Sequence[Key], whole: bool, seconds: Callable[[], float]) -> Question:
    """Asks about some of `keys`. With split loads one linear program serves, from its last basis."""
    if whole or SHOVEL_COUNT in keys or len(keys) <= READABLE:
        return lambda some: is_possible(form, some, whole=whole, seconds=seconds())
    stated = form.as_stated()
    loose = replace(stated, max_shovels=None)
    loose.__dict__["most_trips"] = np.full(len(form.lanes), math.inf)  # its caps count whole trips
    program, rows = build_program(loose, subtotals=False), np.arange(len(form.limits), dtype=np.int32)
    solver = highs.load(program, np.zeros(len(program.column_upper)), whole=False)
    highs.set_option(solver, "presolve", "off")

    def ask(some: Sequence[Key]) -> bool | None:
        kept = keeping(stated, some)
        if (kept.lower > kept.upper).any():
            return False
        solver.changeRowsBounds(len(rows), rows, kept.lower, kept.upper)
        status = highs.run_for(solver, seconds())
        return False if status in highs.NO_SOLUTION else status == highs.Status.kOptimal or None

    return ask


def shrink(form: Form, keys: Sequence[Key], ask: Question) -> Iterator[tuple[list[Key], bool]]:
    """Ever smaller conflicts, each with whether all its limits are proved to be needed.

    A deletion filter (Chinneck and Dravnieks, 1991). It drops whole kinds of limit first, and then the
    slightest limits, in blocks that grow while dropping succeeds.
    """
    left = list(keys)
    for rank in sorted({side_of(form, key).field.rank for key in keys}, reverse=True):
        if ask(rest := [key for key in left if side_of(form, key).field.rank != rank]) is False:
            left = rest
        yield left, False
    left = sorted(left, key=lambda key: side_of(form, key).value * (-1 if key.upper else 1))
    needed, size, certain = list[Key](), 1, True
    while left:
        if (answer := ask(needed + left[size:])) is False:
            left, size = left[size:], 2 * size
        elif (size := min(size, len(left))) > 1:
            size //= 2
        else:
            needed, left, certain = [*needed, left[0]], left[1:], certain and bool(answer)
        yield sorted(needed + left), certain and not left


def in_brief(form: Form, keys: Sequence[Key]) -> list[str]:
    """A line for each field of a long conflict, with the sum of its limits where they add up."""
    if len(keys) <= READABLE:
        return []
    fields = defaultdict[tuple[str, str, str | None], list[Key]](list)
    for key in keys:
        fields[limit_of(form, key).kind, side_of(form, key).field.name, side_of(form, key).element].append(
            key
        )
    lines = []
    for (kind, field, element), own in sorted(fields.items(), key=lambda item: len(item[1])):
        sides = sorted((side_of(form, key) for key in own), key=lambda side: -side.value)
        if len(sides) <= _NAMED:
            lines += map(str, sides)
            continue
        names = f"{', '.join(side.name for side in sides[:_NAMED])} and {len(sides) - _NAMED:,} more"
        total = f": {figure(math.fsum(side.value for side in sides))} {LIMITS[kind].unit} in all"
        lines.append(
            f"{' '.join(filter(None, (field, element)))} of {names}{'' if LIMITS[kind].mean else total}"
        )
    return lines
