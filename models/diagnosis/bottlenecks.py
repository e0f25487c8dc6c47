"""What holds a plan back: the limits whose easing saves most.

A price in the relaxation only suggests a limit. It may hold for the first tonne alone, or for split loads
alone. So where that is quick, the mine is solved again with the limit eased.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from instances.errors import figure
from instances.limits import ASKED, LIMITS
from models import highs
from models.bounds.relaxation import Relaxation, Relaxed, relax
from models.clock import Clock
from models.form.easing import SHOVEL_COUNT, Key, constraint_of, eased
from models.form.form import Form, FreeForm
from models.form.rows import Constraint, Side
from models.form.run import Bottlenecks, Run
from models.program import build_program

_MOST_LISTED = 5
_STEP = 0.01  # limits are chosen by what easing each by this fraction would save, and listed by saving
_MEAN_STEP = 0.1
_WORTH_SAYING = 5e-4  # of the objective
_CONFIRMING = (0.1, 0.8)  # the share of the time for solving again in whole loads, and the most seconds


class _Easing(NamedTuple):
    key: Key
    limit: Constraint
    side: Side
    step: float
    saving: float

    @property
    def worth(self) -> float:
        """The saving for a change of 1%, so that a whole truck does not outrank everything."""
        return self.saving * max(abs(self.side.value), 1) * _STEP / abs(self.step)


def price(run: Run) -> bool:
    """Send the relaxation's bound and the bottlenecks. Returns False if it proves that no plan exists."""
    if (solved := relax(run)) is None:
        return False
    form = run.form
    relaxed = solved[1]

    def send(easings: list[_Easing]) -> list[_Easing]:
        least = _WORTH_SAYING * max(abs(relaxed.bound), 1e-9)
        kept = [easing for easing in easings if easing.saving > least][:_MOST_LISTED]
        run.send(Bottlenecks([_item(form, easing) for easing in sorted(kept, key=lambda e: -e.saving)]))
        return kept

    if form.placings:  # prices of fractional placings say little about a plan; its next best faces do
        return True
    found = sorted(_easings(form, relaxed), key=lambda easing: -easing.worth)
    if not form.is_large:
        found = [
            easing._replace(saving=relaxed.bound - Relaxation(_eased(form, easing)).solve(capped=False).bound)
            for easing in found[: 2 * _MOST_LISTED]
        ]
    if (found := send(found)) and form.is_small and not isinstance(form, FreeForm):
        send(_in_whole_loads(form, found, Clock(min(_CONFIRMING[0] * run.time_left(), _CONFIRMING[1]))))
    return True


def _easings(form: Form, relaxed: Relaxed) -> Iterator[_Easing]:
    loads = np.zeros(len(form.constraints))
    np.maximum.at(loads, form.entry_row, form.entry_value * (relaxed.trips[form.entry_lane] > 0))
    for row in np.flatnonzero(relaxed.prices).tolist():
        limit = form.constraints[row]
        unit_price = float(relaxed.prices[row])
        side = limit.lower if unit_price > 0 else limit.upper
        # Hauling less always saves, so tonnes that are asked for are the job and not what holds it back.
        is_the_job = side and side.field.rank == ASKED and limit.site != "pit"
        if side is None or (unit_price > 0 and (is_the_job or not side.value)):
            continue
        key = Key(row, unit_price < 0)
        if (kind := LIMITS[limit.kind]).mean:
            saving = -unit_price * form.divisor(row, relaxed.trips) * _MEAN_STEP
            yield _Easing(key, limit, side, -_MEAN_STEP if side.field == kind.lower else _MEAN_STEP, saving)
        else:  # less than a load would change no plan
            step: float = 1 if kind.whole else max(math.ceil(loads[row]), round(side.value * _STEP), 1)
            step = min(step, side.value) if unit_price > 0 else step
            yield _Easing(key, limit, side, -step if unit_price > 0 else step, abs(unit_price) * step)
    if (limit := constraint_of(form, SHOVEL_COUNT)).upper:
        yield _Easing(SHOVEL_COUNT, limit, limit.upper, 1, -float(relaxed.shovel_price))


def _eased(form: Form, easing: _Easing) -> Form:
    return eased(form, {easing.key: abs(easing.step)})


def _in_whole_loads(form: Form, easings: list[_Easing], clock: Clock) -> list[_Easing]:
    """Each saving as the difference of two optima. One that is not proved in time stays an estimate."""
    if (before := _optimum(form, clock.left() / 3)) is None:
        return easings
    optima = (_optimum(_eased(form, e), clock.left() / (len(easings) - n)) for n, e in enumerate(easings))
    return [
        easing if after is None else easing._replace(saving=before - after)
        for easing, after in zip(easings, optima, strict=True)
    ]


def _optimum(form: Form, seconds: float) -> float | None:
    program = build_program(form)
    scale = highs.objective_scale(objective := program.objective())
    if highs.run_for(solver := program.load(objective * scale), seconds) != highs.Status.kOptimal:
        return None
    return float(solver.getInfo().objective_function_value / scale)


def _item(form: Form, easing: _Easing) -> dict[str, Any]:
    _, limit, side, step, saving = easing
    kind = LIMITS[limit.kind]
    unit = kind.unit[:-1] if kind.whole else {"%": "points", "min": "minutes"}.get(kind.unit, kind.unit)
    change = " ".join(filter(None, (figure(abs(step)), unit, "more" if step > 0 else "less")))
    gain = "add" if form.least_value < 0 else "save"
    return {
        "kind": limit.kind,
        "name": limit.name,
        "field": side.field.name,
        "step": step,
        "saving": saving,
        "text": f"{side}: {change} would {gain} about {figure(float(f'{saving:.3g}'))}",
    }
