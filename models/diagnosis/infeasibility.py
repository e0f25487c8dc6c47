"""Why a mine is infeasible: plain causes, named limits that conflict, and the least remedies."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from instances.limits import ASKED, LIMITS
from instances.mine import Instance
from instances.result.diagnosis import Diagnosis
from models.bounds.relaxation import Relaxation
from models.diagnosis.conflict import Question, SplitLoads, in_brief, shrink
from models.diagnosis.elastic import Cut, Repair, is_possible, least_repair
from models.diagnosis.estimates import Search, confirm, estimates
from models.diagnosis.fields import as_fields
from models.diagnosis.reasons import plain_reasons
from models.form.easing import SHOVEL_COUNT, Key, side_of, stated_sides
from models.form.form import Form
from models.form.run import Ending, Run

_MOST_REMEDIES = 4
_MOST_ALONE = 6  # limits of one kind that are each tried alone
_SECONDS_A_QUESTION = 2.0
_SECONDS_TO_PROVE = 12.0  # for the first remedy, once the rest of the diagnosis is sent


def explain(run: Run, search: Search | None = None, cut: Cut | None = None) -> Ending:
    """Send a diagnosis, and again each time that it grows, since the deadline may come first."""
    assert run.instance is not None
    instance = run.instance
    form = run.form = run.form.limits_alone()
    every = stated_sides(form)
    ranks = sorted({side_of(form, key).field.rank for key in every})
    found: dict[str, Any] = {"reasons": plain_reasons(instance, form)}
    run.send(Diagnosis(**found))

    def seconds() -> float:
        return min(_SECONDS_A_QUESTION, run.time_left() / 4)

    remedies: dict[int, Repair] = {}  # by the rank of the fields that each changes

    def ranked() -> list[int]:
        return sorted(remedies, key=lambda family: remedies[family].rank)

    def try_family(family: int, seconds: float) -> None:
        free = _of_family(form, every, family) if family else every
        keep(family, repair := least_repair(form, free, seconds, cut) if run.time_left() else None)
        at_fault = [key for key in free if key in candidates]
        if repair and repair.cut_short and len(repair.changes) > len(at_fault) > 0 and run.time_left():
            keep(family, least_repair(form, at_fault, seconds, cut))  # the other changes may be needless
        if family in remedies and len(remedies[family].changes) > 1:
            # Only a limit that is in the conflict can mend it alone. The largest are tried first.
            for key in sorted(at_fault, key=lambda key: -side_of(form, key).value)[:_MOST_ALONE]:
                keep(family, least_repair(form, [key], seconds / 2, cut) if run.time_left() else None)

    def keep(family: int, repair: Repair | None) -> None:
        if repair and not all(any(as_fields(instance, change)) for change in repair.changes):
            return  # no pace mends a site that is stopped for the whole shift
        if repair and (family not in remedies or repair.rank <= remedies[family].rank):
            remedies[family] = repair
            found["remedies"] = [_remedy(instance, remedies[name]) for name in ranked()[:_MOST_REMEDIES]]
            run.send(Diagnosis(**found))

    def try_estimates(search: Search) -> None:
        for estimate in estimates(form, seconds()):
            family = min((side_of(form, key).field.rank for key in estimate.keys), default=None)
            if family is None or (family in remedies and not remedies[family].cut_short):
                continue
            found["reasons"] += [estimate.reason] if estimate.reason else []
            run.send(Diagnosis(**found))
            for repair in confirm(form, estimate, search):
                keep(family, repair)

    if search and form.is_large:
        try_estimates(search)
    searched = set(remedies)

    split = SplitLoads(form, seconds)
    found["whole_loads"] = whole = bool(split(every))
    run.send(Diagnosis(**found))
    candidates = every if whole else _candidate_conflict(form, every, split, seconds())

    def list_conflict(keys: Sequence[Key], irreducible: bool = False) -> None:
        # A long list is cut short on a terminal, and the one limit of its kind says more than the tenth pit.
        stated = [side_of(form, key) for key in keys]
        alike = Counter(side.field for side in stated)
        found["conflict"] = [str(side) for side in sorted(stated, key=lambda side: alike[side.field])]
        found.update(conflict_in_brief=in_brief(form, keys), irreducible=irreducible)
        run.send(Diagnosis(**found))

    list_conflict(candidates)
    for family in ranks:
        # Where more supply is known to mend a large mine, HiGHS would only add worse remedies.
        if _of_family(form, candidates, family) and searched <= {ASKED} and family not in searched:
            try_family(family, seconds())
    if not remedies:
        try_family(0, seconds())  # all fields together
    if search and not form.is_large and any(repair.cut_short for repair in remedies.values()):
        try_estimates(search)

    def with_whole_loads(keys: Sequence[Key]) -> bool | None:
        return is_possible(form, keys, whole=True, seconds=seconds())

    listed = len(candidates)
    for conflict, irreducible in shrink(form, candidates, with_whole_loads if whole else split):
        if len(conflict) < listed or irreducible:
            listed = len(conflict)
            list_conflict(conflict, irreducible)
        if not run.time_left():
            break
    for family in [family for family in ranked() if remedies[family].cut_short and not searched][:1]:
        # One truck fewer is worth the wait; a few tonnes are not.
        if any(kind.whole and kind.upper and kind.upper.rank == family for kind in LIMITS.values()):
            try_family(family, min(_SECONDS_TO_PROVE, 0.9 * run.time_left()))
    return Ending("finished")


def _of_family(form: Form, keys: Sequence[Key], family: int) -> list[Key]:
    return [key for key in keys if side_of(form, key).field.rank == family]


def _remedy(instance: Instance, repair: Repair) -> dict[str, Any]:
    # A mean's slack is a sum, and minutes are no field: neither is in the unit of what the user changes.
    indirect = any((kind := LIMITS[change["kind"]]).mean or kind.unit == "min" for change in repair.changes)
    if [change["kind"] for change in repair.changes] in (["charging"], ["trolley"]):
        indirect = False  # the fewest minutes take the fewest bays, or the weakest line
    changes = [field for change in repair.changes for field in as_fields(instance, change)]
    return {"changes": changes, "smallest": not (repair.cut_short or indirect)}


def _candidate_conflict(form: Form, every: list[Key], split: Question, seconds: float) -> list[Key]:
    """The sides that the relaxation's proof of infeasibility uses, if they conflict by themselves."""
    relaxed = Relaxation(form.as_stated()).solve(capped=False, seconds=seconds)
    priced = [
        key
        for key in every
        if key == SHOVEL_COUNT or relaxed.prices[key.row] * (-1 if key.upper else 1) > 1e-9
    ]
    return priced if split(priced) is False else every
