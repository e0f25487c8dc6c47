"""Why a mine is infeasible: plain causes, a conflict among named limits, and the least changes that mend it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from instances.errors import figure
from instances.form import Form
from instances.mine import Instance
from instances.run import Ending, Run
from models.elastic import SHOVEL_COUNT, Key, is_possible, mend, side_of, sides
from models.relaxation import Relaxation

_MOST_REASONS = 10
_MOST_TO_SIFT = 60  # a conflict among more limits than this is not trimmed one limit at a time
_MOST_REMEDIES = 4
_SECONDS_A_QUESTION = 2.0
# Each of these groups of fields is tried alone as a way to mend the mine. What is asked for comes last.
_SUPPLY = ("count", "max_shovels", "grade_min grade_max", "co2_cap_kg", "available_t", "capacity_t")
_FAMILIES = (*_SUPPLY, "loading minutes", "tipping minutes", "demand_t target_t required_t")


def explain(run: Run) -> Ending:
    """Send a diagnosis, and again each time that it grows, since the deadline may come first."""
    assert run.instance is not None
    form, every = run.form, sides(run.form)
    found: dict[str, Any] = {"reasons": list(dict.fromkeys(_reasons(run.instance, form)))[:_MOST_REASONS]}
    run.send("diagnosis", found)

    def seconds() -> float:
        return min(_SECONDS_A_QUESTION, run.time_left() / 4)

    found["whole_loads"] = whole = bool(is_possible(form, every, whole=False, seconds=seconds()))
    run.send("diagnosis", found)
    suspects = every if whole else _suspects(form, every, seconds())
    remedies: list[tuple[tuple[bool, float], dict[str, Any]]] = []
    for family in (*_FAMILIES, " ".join(_FAMILIES)):
        free = [key for key in every if side_of(form, key).field in family]
        relevant = set(free) & set(suspects) and not (remedies and len(free) == len(every))
        if relevant and run.time_left() and (remedy := mend(form, free, seconds())):
            remedies.append(((family == _FAMILIES[-1], remedy.pop("size")), remedy))
            found["remedies"] = [remedy for _, remedy in sorted(remedies, key=lambda r: r[0])][
                :_MOST_REMEDIES
            ]
            run.send("diagnosis", found)

    def trim(conflict: Sequence[Key], parts: list[list[Key]]) -> Sequence[Key]:
        for part in parts:
            rest = [key for key in conflict if key not in part]
            if run.time_left() and is_possible(form, rest, whole=whole, seconds=seconds()) is False:
                conflict = rest
        return conflict

    families = [[key for key in suspects if side_of(form, key).field in family] for family in _FAMILIES[::-1]]
    conflict = trim(suspects, [family for family in families if family])
    if len(conflict) <= _MOST_TO_SIFT:
        conflict = trim(conflict, [[key] for key in conflict])
    found["conflict"] = [str(side_of(form, key)) for key in conflict]
    run.send("diagnosis", found)
    return Ending("finished")


def _suspects(form: Form, every: list[Key], seconds: float) -> list[Key]:
    """The sides that the relaxation's proof of infeasibility uses, if they conflict by themselves."""
    relaxed = Relaxation(form.as_stated()).solve(capped=False, seconds=seconds)
    priced = [
        key
        for key in every
        if key == SHOVEL_COUNT or relaxed.prices[key.row] * (-1 if key.upper else 1) > 1e-9
    ]
    return priced if is_possible(form, priced, whole=False, seconds=seconds) is False else every


def _reasons(instance: Instance, form: Form) -> Iterator[str]:
    """Causes that one site shows alone."""
    reached = np.bincount(form.entry_row, minlength=len(form.limits))
    for row, limit in enumerate(form.limits):
        if limit.lower and not reached[row]:
            yield f"{limit.lower}, but {_why_no_lane(instance, limit.kind, limit.name)}"
        elif limit.lower and limit.upper and limit.lower.value > limit.upper.value:
            yield f"{limit.lower}, but {limit.upper}"
        elif limit.lower and limit.upper and form.lower[row] > form.upper[row]:
            yield f"{limit.lower} and {limit.upper}: no sum of whole truckloads lies between"
    for index, crusher in enumerate(instance.crushers):
        pits = [instance.pits[pit] for pit in np.unique(form.lanes.pit[form.lanes.crusher == index])]
        if not (pits and crusher.demand_t):
            continue
        for element, least in crusher.grade_min.items():
            needs = f"{crusher.name} needs {element} of at least {figure(least)}"
            if (richest := max(pit.grades[element] for pit in pits)) < least:
                yield f"{needs}; the richest pit that reaches it has {figure(richest)}"
            if least > crusher.grade_max.get(element, least):
                yield f"{needs}, but also of at most {figure(crusher.grade_max[element])}"
        for element, most in crusher.grade_max.items():
            if (leanest := min(pit.grades[element] for pit in pits)) > most:
                needs = f"{crusher.name} needs {element} of at most {figure(most)}"
                yield f"{needs}; the leanest pit that reaches it has {figure(leanest)}"


def _why_no_lane(instance: Instance, kind: str, name: str) -> str:
    pits = {pit.name: pit.material for pit in instance.pits}
    crushers = {crusher.name: crusher.material for crusher in instance.crushers}
    roads = [road for road in instance.roads if kind == "total" or getattr(road, kind) == name]
    if not roads:
        return "no road serves it"
    if all(pits[road.pit] != crushers[road.crusher] for road in roads):
        return "none of its roads joins a pit and a crusher of the same material"
    return "no truck can finish a cycle on its roads within the shift"
