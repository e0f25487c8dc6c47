"""Which objective a solve has, and whether the mine gives what it needs."""

from dataclasses import replace

import numpy as np

from instances.consistency import road_without_km, road_without_minutes
from instances.errors import InputError
from instances.mine import Instance
from instances.terms import MAX_TRUCKS, Objective
from models.form.form import Form, build_form

_INSTEAD = {"tonne-km": "loaded tonne-km", "truck-minutes": "trucks' minutes"}


def form_for(instance: Instance, asked: Objective | None) -> Form:
    """The mine's form under the objective asked for, or else under its own."""
    objective = asked or instance.default_objective
    if objective == "tonne-km" and (road := road_without_km(instance)):
        raise InputError(f"{instance.name}: tonne-km needs the km of every road, and {road.label} has none")
    if objective == "truck-minutes" and (road := road_without_minutes(instance)):
        needs = "give it loaded_minutes, or km and the trucks' speeds"
        if asked is None:
            needs = "with no cost, km or minutes there is nothing to minimise; give one of them"
        raise InputError(f"{instance.name}: the road from {road.label} has no driving time: {needs}")
    form = build_form(instance, objective)
    if objective == "tonnes" and any(kind.count is None for kind in instance.fleet):
        _refuse_unlimited(instance, form)
    return form


def default_note(instance: Instance, asked: Objective | None) -> list[str]:
    """What a result says when the mine has no cost to minimise."""
    if asked or (objective := instance.default_objective) == "cost":
        return []
    return [
        f"The mine gives no cost, so the plan has the fewest {_INSTEAD[objective]}; ties go to fewer trucks."
    ]


def _refuse_unlimited(instance: Instance, form: Form) -> None:
    """A type with no count is held only by the size limit of a plan, which must not decide the tonnes."""
    from models.bounds.relaxation import Relaxation

    uncounted = np.zeros(len(form.limits), dtype=bool)
    uncounted[form.rows_of("fleet")] = [kind.count is None for kind in instance.fleet]
    doubled = replace(form, upper=np.where(uncounted, 2 * MAX_TRUCKS, form.upper))
    most, more = (Relaxation(each).solve().bound for each in (form, doubled))
    if more < most - 1e-6 * abs(most):
        raise InputError(
            f"{instance.name}: nothing limits the tonnes, so there is no most; "
            "give the trucks a count, the pits available_t, or the crushers capacity_t"
        )
