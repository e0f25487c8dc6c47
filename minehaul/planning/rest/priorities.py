"""Which limits give way first when the rest of a shift cannot keep them all.

A blend comes first, and then a crusher's demand. The other limits follow, and the mine's total is last. With
`off_grade`, blends come after all of these. The objective only chooses among plans that are alike in them.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from instances.items import Group
from instances.limits import LimitKind
from instances.mine import Instance
from instances.terms import sense
from models.form import easing
from models.form.easing import AnyForm, Key
from models.form.lanes import Flags


class Weights(NamedTuple):
    """What a tonne counts as when it is missed."""

    off_grade: float = 100
    feed: float = 20
    other: float = 4
    total: float = 1
    off_grade_last: float = 0.05


WEIGHTS = Weights()


class Priorities:
    """The weight of each limit of a mine."""

    def __init__(self, mine: Instance, off_grade: bool) -> None:
        self.off_grade = off_grade
        self.blend = WEIGHTS.off_grade_last if off_grade else WEIGHTS.off_grade
        self._mine = mine
        self._fed = _fed_first(mine)

    def opposite(self) -> "Priorities":
        """With tonnes and blends the other way round."""
        return Priorities(self._mine, not self.off_grade)

    def of(self, kind: LimitKind, name: str) -> float:
        """For a limit on tonnes, loads or a ratio."""
        if kind in ("crusher", "group") and name in self._fed:
            return WEIGHTS.feed
        return WEIGHTS.total if kind == "total" else WEIGHTS.other

    def freed(self, form: AnyForm) -> AnyForm:
        """Where the objective asks for tonnes, `off_grade` puts blends after that too."""
        if not self.off_grade or sense(form.objective) > 0:
            return form
        rows = np.flatnonzero(_blends(form)).tolist()
        return easing.eased(form, {Key(row, upper): inf for row in rows for upper in (False, True)})

    def nearest(self, form: AnyForm, a_tonne: float | None = None) -> AnyForm:
        """The form with all that is asked for as goals, so that hauling nothing is a plan. A blend that comes
        first stays a limit unless it is broken already.

        Forms whose values are compared need the same fine for `a_tonne`.
        """
        a_tonne = a_tonne or easing.fine_per_t(form)
        blends = _blends(form)
        worst = np.zeros(len(form.constraints))
        np.maximum.at(worst, form.entry_row, np.abs(form.entry_value))
        off_grade_t = form.lanes.payload_t.max(initial=1) / np.where(worst, worst, 1)
        weights = np.array([self.of(own.kind, own.name) for own in form.constraints]) * easing.unit_t(form)
        fines = a_tonne * np.where(blends, self.blend * off_grade_t, weights)
        may_pass = form.is_mean & (form.upper < inf) & (self.off_grade | ~blends)
        keys = [Key(row, False) for row in np.flatnonzero(form.lower > 0).tolist()]
        keys += [Key(row, True) for row in np.flatnonzero(may_pass).tolist()]
        return easing.fined(form, {key: fines[key.row] for key in sorted(keys)})


def _blends(form: AnyForm) -> Flags:
    return form.rows_where(lambda own: own.is_mean and own.element)


def _fed_first(mine: Instance) -> set[str]:
    """The destinations that are neither a stockpile nor a dump, and the groups that have only such.

    A dump takes a material that is called waste or, where some faces have grades, one that has none.
    """
    graded = {pit.material for pit in mine.pits if pit.grades}
    piles = {pile.crusher_name for pile in mine.stockpiles}
    fed = {
        own.name
        for own in mine.crushers
        if own.name not in piles
        and "waste" not in own.material.casefold()
        and (own.material in graded or not graded)
    }
    return fed | {own.name for own in mine.sinks if isinstance(own, Group) and fed.issuperset(own.crushers)}
