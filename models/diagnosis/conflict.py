"""Shrinking a set of limits that cannot all hold, and putting a long one in a few lines."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS
from models.bounds.relaxation import Relaxation
from models.diagnosis.elastic import is_possible
from models.form.easing import SHOVEL_COUNT, Key, constraint_of, keeping, side_of
from models.form.form import Form
from models.form.rows import Side

Question = Callable[[Sequence[Key]], bool | None]  # can these limits all hold? None if time ran out
READABLE = 12  # limits
_NAMED = 3
_NOISE = 1e-8


class SplitLoads:
    """Asks whether some limits can hold if loads may be split. One relaxation serves, from its last basis."""

    def __init__(self, form: Form, seconds: Callable[[], float]) -> None:
        self._form = form
        self._stated = replace(form.as_stated(), max_shovels=None)
        self._seconds = seconds
        self._relaxation = Relaxation(self._stated) if form.is_large else None
        self._sides = self._stated.lower, self._stated.upper

    def __call__(self, keys: Sequence[Key]) -> bool | None:
        """None if time ran out."""
        kept = keeping(self._stated, keys)
        if self._relaxation and (kept.lower <= kept.upper).all():
            rows = np.flatnonzero((kept.lower != self._sides[0]) | (kept.upper != self._sides[1]))
            self._relaxation.move_sides(rows, kept.lower[rows], kept.upper[rows])
            self._sides = kept.lower, kept.upper
            if (short := self._relaxation.shortfall(self._seconds())) is None:
                return None
            if short > _NOISE * max(1.0, kept.lower.max()):
                return False
            if SHOVEL_COUNT not in keys:
                return True
        return is_possible(self._form, keys, whole=False, seconds=self._seconds())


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
    needed = list[Key]()
    size = 1
    certain = True
    while left:
        if (answer := ask(needed + left[size:])) is False:
            left = left[size:]
            size = 2 * size
        elif (size := min(size, len(left))) > 1:
            size //= 2
        else:
            needed = [*needed, left[0]]
            left = left[1:]
            certain = certain and bool(answer)
        yield sorted(needed + left), certain and not left


def in_brief(form: Form, keys: Sequence[Key]) -> list[str]:
    """A line for each field of a long conflict, with the sum of its limits where they add up."""
    if len(keys) <= READABLE:
        return []
    fields = defaultdict[tuple[str, str, str | None], list[Side]](list)
    for key in keys:
        side = side_of(form, key)
        fields[constraint_of(form, key).kind, side.field.name, side.element].append(side)
    lines: list[str] = []
    for (kind, field, element), own in sorted(fields.items(), key=lambda item: len(item[1])):
        sides = sorted(own, key=lambda side: -side.value)
        if len(sides) <= _NAMED:
            lines += map(str, sides)
            continue
        names = f"{', '.join(side.name for side in sides[:_NAMED])} and {len(sides) - _NAMED:,} more"
        total = f": {figure(math.fsum(side.value for side in sides))} {LIMITS[kind].unit} in all"
        lines.append(
            f"{' '.join(filter(None, (field, element)))} of {names}{'' if LIMITS[kind].mean else total}"
        )
    return lines
