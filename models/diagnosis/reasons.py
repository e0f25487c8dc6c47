"""The causes of infeasibility that can be read from a mine without solving it."""

from collections.abc import Iterator

import numpy as np

from instances.consistency import hauls
from instances.errors import figure
from instances.items import Road
from instances.legs import LegTable
from instances.mine import Instance
from instances.orders import Orders
from instances.tonnages import crushers_of
from models.diagnosis.batteries import battery_reasons
from models.form.form import Form
from models.form.lanes import positions
from models.form.rows import Constraint

_MOST_REASONS = 10
_MOST_ORDERS = 4
_MOST_TRUCKS = 10


def plain_reasons(instance: Instance, form: Form) -> list[str]:
    """Those of single sites, then those of the batteries, and then the trucks' orders."""
    of_sites = list(dict.fromkeys([*_of_sites(instance, form), *_of_grades(instance, form)]))
    return [*of_sites[:_MOST_REASONS], *battery_reasons(instance), *_orders(instance)]


def _of_sites(instance: Instance, form: Form) -> Iterator[str]:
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


def _of_grades(instance: Instance, form: Form) -> Iterator[str]:
    """The grade windows that no mix of a destination's faces can meet."""
    lanes = form.lanes
    for sink in instance.sinks:
        fed = np.isin(lanes.crusher, positions(instance.crushers, crushers_of(sink)))
        pits = [instance.pits[pit] for pit in np.unique(lanes.pit[fed & (lanes.payload_t > 0)])]
        if not (pits and sink.demand_t):
            continue
        for element, least in sink.grade_min.items():
            needs = f"{sink.name} needs {element} of at least {figure(least)}"
            if (richest := max(pit.grades[element] for pit in pits)) < least:
                yield f"{needs}; the richest face that reaches it has {figure(richest)}"
            if least > sink.grade_max.get(element, least):
                yield f"{needs}, but also of at most {figure(sink.grade_max[element])}"
        for element, most in sink.grade_max.items():
            if (leanest := min(pit.grades[element] for pit in pits)) > most:
                needs = f"{sink.name} needs {element} of at most {figure(most)}"
                yield f"{needs}; the leanest face that reaches it has {figure(leanest)}"


def _orders(instance: Instance) -> Iterator[str]:
    """They are not limits that could give a little, so they stand in no conflict."""
    orders = Orders(instance)
    alike: dict[str, list[str]] = {}
    for truck in sorted(orders.named, key=lambda truck: (truck in orders.delayed, truck)):
        alike.setdefault(orders.in_words(truck), []).append(truck)
    for words, trucks in list(alike.items())[:_MOST_ORDERS]:
        named = ", ".join(trucks[:_MOST_TRUCKS])
        named += f" and {len(trucks) - _MOST_TRUCKS:,} more" if trucks[_MOST_TRUCKS:] else ""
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
