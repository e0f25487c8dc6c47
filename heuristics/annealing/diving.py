"""A first placing by diving: one stand after another is made to work, and the relaxation is solved again.

Rounding it all at once often leaves a face with a shovel that is too small for it.
"""

from math import inf

import numpy as np

from models.bounds.relaxation import Relaxation, Relaxed
from models.clock import Clock
from models.form.form import Form
from models.form.lanes import Flags

TRACE_T = 1e-6


class Diver:
    """One relaxation serves all dives. In it, only a stand that is made to work must load its least."""

    def __init__(self, form: Form) -> None:
        assert form.choices is not None
        self._form = form
        self._choices = form.choices
        self._rows = np.flatnonzero(form.rows_where(lambda own: own.stand is not None))
        self._stands = np.array([form.constraints[row].stand for row in self._rows], dtype=np.int64)
        self._obliged = form.with_sides(form.standing(np.ones(form.stands, dtype=bool)).sides.lower)
        self._relaxation = Relaxation(self._obliged)

    def dive(self, relaxed: Relaxed, noise: float, clock: Clock, rng: np.random.Generator) -> Relaxed:
        """Decide the stands, the busiest first, while time lasts. At a dead end the bound is infinite."""
        working = np.zeros(self._form.stands, dtype=bool)
        undecided = ~working
        while relaxed.bound < inf and clock.left():
            dug = self._form.dug(relaxed.trips) * undecided
            if dug.max() <= TRACE_T:
                break
            stand = np.argmax(dug * rng.lognormal(0, noise, len(dug)))
            undecided[stand] = False
            working[stand] = True
            shut_out = undecided & self._choices.without_room(working)
            if dug[shut_out].any() or dug[stand] < self._choices.min_t[stand]:
                relaxed = self._solve(working, undecided & ~shut_out)
            if relaxed.bound < inf:
                undecided &= ~shut_out
            else:
                working[stand] = False
                relaxed = self._solve(working, undecided)
        return relaxed

    def _solve(self, working: Flags, undecided: Flags) -> Relaxed:
        lower = np.where(working[self._stands], self._obliged.lower[self._rows], -inf)
        self._relaxation.move_sides(self._rows, lower, self._form.upper[self._rows])
        return self._relaxation.solve(self._form.lanes_of(working | undecided), capped=False)
