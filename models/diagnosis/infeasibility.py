"""Why a mine is infeasible: plain causes, named limits that conflict, and the least remedies."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from instances.clock import open_minutes
from instances.consistency import hauls
from instances.errors import figure
from instances.items import Pit, Road, Shovel
from instances.legs import LegTable
from instances.limits import ASKED, LIMITS
from instances.mine import Instance
from instances.orders import Orders
from instances.result.diagnosis import Diagnosis
from models.bounds.relaxation import Relaxation
from models.diagnosis.batteries import battery_reasons
from models.diagnosis.conflict import Question, SplitLoads, in_brief, shrink
from models.diagnosis.elastic import Cut, Repair, is_possible, least_repair
from models.diagnosis.estimates import Search, confirm, estimates
from models.form.easing import SHOVEL_COUNT, Key, side_of, stated_sides
from models.form.form import Form
from models.form.lanes import positions
from models.form.rows import Constraint
from models.form.run import Ending, Run

_MOST_REASONS = 10
_MOST_REMEDIES = 4
_MOST_ALONE = 6  # limits of one kind that are each tried alone
_MOST_ORDERS = 4
_SECONDS_A_QUESTION = 2.0
_SECONDS_TO_PROVE = 12.0  # for the first remedy, once the rest of the diagnosis is sent


def explain(run: Run, search: Search | None = None, cut: Cut | None = None) -> Ending:
    """Send a diagnosis, and again each time that it grows, since the deadline may come first."""
    assert run.instance is not None
    instance = run.instance
    form = run.form = run.form.limits_alone()
    every = stated_sides(form)
    ranks = sorted({side_of(form, key).field.rank for key in every})
    found: dict[str, Any] = {"reasons": list(dict.fromkeys(_reasons(instance, form)))[:_MOST_REASONS]}
    found["reasons"] += [*battery_reasons(instance), *_orders(instance)]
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
        if repair and not all(any(_as_fields(instance, change)) for change in repair.changes):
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
    changes = [field for change in repair.changes for field in _as_fields(instance, change)]
    return {"changes": changes, "smallest": not (repair.cut_short or indirect)}


def _as_fields(instance: Instance, change: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A mine has no field for a site's minutes. More bays, a stronger line or a faster shovel give them."""

    def changed(kind: str, name: str, field: str, old: float, new: float) -> dict[str, Any]:
        text = f"{'raise' if new > old else 'lower'} {field} of {name} from {figure(old)} to {figure(new)}"
        return {"kind": kind, "name": name, "field": field, "old": old, "new": new, "text": text}

    name = change["name"]
    if change["kind"] == "tipping":
        if minutes := open_minutes(instance, name):
            yield changed(
                "crusher", name, "bays", round(change["old"] / minutes), math.ceil(change["new"] / minutes)
            )
    elif change["kind"] in ("charging", "trolley"):
        is_charger = change["kind"] == "charging"
        if minutes := open_minutes(instance, name) if is_charger else open_minutes(instance):
            old, new = round(change["old"] / minutes), math.ceil(change["new"] / minutes - 1e-9)
            field = changed(change["kind"], name, "bays" if is_charger else "max_trucks", old, new)
            more = f"{new - old:,} more {'bay' if new - old == 1 else 'bays'} at {name} ({field['text']})"
            yield field | {"text": more} if is_charger else field
    elif change["kind"] == "shovel":
        share = change["old"] / change["new"]
        sites: list[tuple[str, Pit | Shovel]] = [
            ("placed", own) for own in instance.shovels if own.name == name
        ]
        sites += [("pit", pit) for pit in instance.pits if pit.shovel_name == name]
        for kind, site in sites if share else ():
            if minutes := site.load_minutes or 0:
                yield changed(
                    kind, site.name, "load_minutes", minutes, math.floor(minutes * share * 1000) / 1000
                )
            elif site.load_minutes is None and (rate := site.load_rate_tph):
                yield changed(kind, site.name, "load_rate_tph", rate, math.ceil(rate / share * 1000) / 1000)
    else:
        yield change


def _candidate_conflict(form: Form, every: list[Key], split: Question, seconds: float) -> list[Key]:
    """The sides that the relaxation's proof of infeasibility uses, if they conflict by themselves."""
    relaxed = Relaxation(form.as_stated()).solve(capped=False, seconds=seconds)
    priced = [
        key
        for key in every
        if key == SHOVEL_COUNT or relaxed.prices[key.row] * (-1 if key.upper else 1) > 1e-9
    ]
    return priced if split(priced) is False else every


def _reasons(instance: Instance, form: Form) -> Iterator[str]:
    """Causes that one site shows alone."""
    if instance.shovels:
        manned = len(instance.shovels)
        yield (
            f"each shovel to be placed stands at one face for the whole shift, and there "
            f"{'is' if manned == 1 else 'are'} {manned}"
        )
    reached = np.bincount(form.entry_row, minlength=len(form.constraints))
    for row, limit in enumerate(form.constraints):
        if limit.lower and not reached[row]:
            yield f"{limit.lower}, but {_why_no_lane(instance, limit)}"
        elif limit.lower and limit.upper and limit.lower.value > limit.upper.value:
            yield f"{limit.lower}, but {limit.upper}"
        elif limit.lower and limit.upper and form.lower[row] > form.upper[row]:
            yield f"{limit.lower} and {limit.upper}: no sum of whole truckloads lies between"
    sinks = instance.sinks
    for crusher in sinks:
        fed = np.isin(
            form.lanes.crusher, positions(instance.crushers, getattr(crusher, "crushers", [crusher.name]))
        )
        pits = [instance.pits[pit] for pit in np.unique(form.lanes.pit[fed & (form.lanes.payload_t > 0)])]
        if not (pits and crusher.demand_t):
            continue
        for element, least in crusher.grade_min.items():
            needs = f"{crusher.name} needs {element} of at least {figure(least)}"
            if (richest := max(pit.grades[element] for pit in pits)) < least:
                yield f"{needs}; the richest face that reaches it has {figure(richest)}"
            if least > crusher.grade_max.get(element, least):
                yield f"{needs}, but also of at most {figure(crusher.grade_max[element])}"
        for element, most in crusher.grade_max.items():
            if (leanest := min(pit.grades[element] for pit in pits)) > most:
                needs = f"{crusher.name} needs {element} of at most {figure(most)}"
                yield f"{needs}; the leanest face that reaches it has {figure(leanest)}"


def _orders(instance: Instance) -> Iterator[str]:
    """They are not limits that could give a little, so they stand in no conflict."""
    orders = Orders(instance)
    alike: dict[str, list[str]] = {}
    for truck in sorted(orders.named, key=lambda truck: (truck in orders.delayed, truck)):
        alike.setdefault(orders.in_words(truck), []).append(truck)
    for words, trucks in list(alike.items())[:_MOST_ORDERS]:
        named = ", ".join(trucks[:_MOST_REASONS])
        named += f" and {len(trucks) - _MOST_REASONS:,} more" if trucks[_MOST_REASONS:] else ""
        yield f"{'each of the trucks' if trucks[1:] else 'truck'} {named} {words}"
    if others := sum(map(len, list(alike.values())[_MOST_ORDERS:])):
        yield f"{others:,} more {'truck has' if others == 1 else 'trucks have'} orders"


def _why_no_lane(instance: Instance, limit: Constraint) -> str:
    pits = {p.name: p for p in instance.pits}
    crushers = {c.name: c for c in instance.crushers}
    groups = instance.groups if limit.kind == "group" else ()
    members = next((group.crushers for group in groups if group.name == limit.name), ())

    if limit.site is None and not members:
        return "no truck can take any load that it counts"

    def serves(road: Road) -> bool:
        own = {"pit": road.pit, "crusher": road.crusher, "road": road.label}.get(limit.site or "", "")
        return road.crusher in members if limit.site is None else own == limit.name

    def admits(road: Road, kind: str) -> bool:
        lists = pits[road.pit].truck_types, crushers[road.crusher].truck_types
        return road.truck_type in (None, kind) and all(own is None or kind in own for own in lists)

    roads = [
        road
        for road in instance.roads or (Road(pit=p, crusher=c) for p, c in hauls(instance))
        if serves(road)
    ]
    if not roads:
        return "no road serves it"
    if instance.segments:
        network = LegTable(instance)
        if not any(
            network.road(road.pit, road.crusher, kind.name) for road in roads for kind in instance.fleet
        ):
            return "closed segments cut off all its roads"
    if not (roads := [road for road in roads if not road.empty_only]):
        return "its roads are for empty trucks only"
    if not (roads := [road for road in roads if pits[road.pit].material == crushers[road.crusher].material]):
        return "none of its roads joins a face and a destination of the same material"
    if not any(admits(road, kind.name) for road in roads for kind in instance.fleet):
        return "no truck type may use both ends of any of its roads"
    if instance.has_batteries:
        return "no truck can finish a cycle on its roads within the shift, and keep its battery charged"
    if instance.shovels:
        return "no shovel can load a truck that could finish a cycle on its roads"
    return "no truck can finish a cycle on its roads within the shift"
