"""What holds a plan back: the limits whose price in the relaxation is highest."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS
from models.bounds.relaxation import Relaxed, relax
from models.form.form import Form
from models.form.rows import Limit, Side
from models.form.run import Bottlenecks, Run

_MOST_LISTED = 5
_STEP = 0.01  # limits are chosen by what easing each by this fraction would save, and listed by saving
_MEAN_STEP = 0.1


def price(run: Run) -> bool:
    """Send the relaxation's bound and the bottlenecks. Returns False if it proves that no plan exists."""
    if (solved := relax(run)) is None:
        return False
    relaxed = solved[1]
    found = sorted(_bottlenecks(run.form, relaxed), key=lambda item: -item["saving"] * item["weight"])
    listed = [
        item for item in found if item.pop("weight") and item["saving"] > 1e-7 * max(abs(relaxed.bound), 1e-9)
    ]
    run.send(Bottlenecks(sorted(listed[:_MOST_LISTED], key=lambda item: -item["saving"])))
    return True


def _bottlenecks(form: Form, relaxed: Relaxed) -> Iterator[dict[str, Any]]:
    for row in np.flatnonzero(relaxed.prices).tolist():
        limit, unit_price = form.limits[row], float(relaxed.prices[row])
        side = limit.lower if unit_price > 0 else limit.upper
        if side is None or (unit_price > 0 and _is_the_job(form, row)):
            continue
        if (kind := LIMITS[limit.kind]).mean:
            saving = -unit_price * form.divisor(row, relaxed.trips) * _MEAN_STEP
            yield _item(form, limit, side, -_MEAN_STEP if side.field == kind.lower else _MEAN_STEP, saving)
        else:
            step: float = 1 if kind.whole else max(1, round(side.value * _STEP))
            step = min(step, side.value) if unit_price > 0 else step
            yield _item(form, limit, side, -step if unit_price > 0 else step, abs(unit_price) * step)
    if (limit := Limit.of("shovels", "", None, form.max_shovels)).upper:
        yield _item(form, limit, limit.upper, 1, -float(relaxed.shovel_price))


def _is_the_job(form: Form, row: int) -> bool:
    """Hauling less always saves, so tonnes that are asked for are the job and not what holds it back."""
    return form.limits[row].kind in ("crusher", "group", "road", "total")


def _item(form: Form, limit: Limit, side: Side, step: float, saving: float) -> dict[str, Any]:
    """`weight` scales the saving to a change of 1%, so that a whole truck does not outrank everything."""
    kind = LIMITS[limit.kind]
    unit = kind.unit[:-1] if kind.whole else {"%": "points", "min": "minutes"}.get(kind.unit, kind.unit)
    change = " ".join(filter(None, (figure(abs(step)), unit, "more" if step > 0 else "less")))
    gain = "add" if form.objective == "tonnes" else "save"
    return {
        "kind": limit.kind,
        "name": limit.name,
        "field": side.field.name,
        "step": step,
        "saving": saving,
        "text": f"{side}: {change} would {gain} about {figure(float(f'{saving:.3g}'))}",
        "weight": max(abs(side.value), 1) * _STEP / abs(step),
    }
