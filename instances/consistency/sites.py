"""Faults in the faces, the destinations and the shovels, and in the limits on them."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from instances.consistency.roads import hauls
from instances.errors import figure, suggestion
from instances.fields import TABLES, names_in
from instances.items import Items
from instances.record import Fault


def shovel_faults(mine: Items) -> Iterator[Fault]:
    """Shovels to place that can work nowhere."""
    named = {pit.shovel: pit.name for pit in mine.pits}
    for index, shovel in enumerate(mine.shovels):
        pits = [shovel.face(pit) for pit in mine.pits_for(shovel)]
        if shovel.name in named:
            text = f"the face {named[shovel.name]!r} names this shovel, so it cannot also be placed"
            text += "; remove it there or here"
            yield ("shovels", index, "name"), text
        elif not pits:
            yield (
                ("shovels", index, "pits"),
                "it has no possible face, because a face that names its own shovel takes no other",
            )
        elif all(pit.truck_types == () for pit in pits):
            yield (
                ("shovels", index, "truck_types"),
                "it has no possible face, because none admits a truck that it can load",
            )
        if shovel.capacity_t is not None and (shovel.min_t or 0) > shovel.capacity_t:
            yield ("shovels", index, "min_t"), f"is more than its capacity_t ({figure(shovel.capacity_t)})"


def _outside(value: float, least: float | None, most: float | None) -> str | None:
    if least is not None and value < least:
        return f"{figure(value)} is below the minimum, {figure(least)}"
    return (
        f"{figure(value)} is above the maximum, {figure(most)}" if most is not None and value > most else None
    )


def goal_faults(mine: Items) -> Iterator[Fault]:
    """Targets that lack their cost, or that lie outside their limits."""
    for table in ("crushers", "groups"):
        for index, sink in enumerate(getattr(mine, table)):
            if sink.target_t is None:
                if sink.under_cost_per_t or sink.over_cost_per_t:
                    yield (table, index, "target_t"), "is required beside a cost for missing it"
            elif text := _outside(sink.target_t, sink.demand_t, sink.capacity_t):
                yield (table, index, "target_t"), f"a target must lie within demand_t and capacity_t: {text}"
            for element, target in sink.grade_target.items():
                if element not in sink.grade_cost:
                    yield (table, index, "grade_cost", element), "is required beside a grade_target"
                if text := _outside(target, sink.grade_min.get(element), sink.grade_max.get(element)):
                    yield (
                        (table, index, "grade_target", element),
                        f"a target must lie within grade_min and grade_max: {text}",
                    )
            for element in sink.grade_cost.keys() - sink.grade_target.keys():
                yield (table, index, "grade_target", element), "is required beside a grade_cost"


def grade_faults(mine: Items) -> Iterator[Fault]:
    """Faces that lack a grade which a destination of theirs limits."""
    pits = {pit.name: (index, pit) for index, pit in enumerate(mine.pits)}
    limited = {
        c.name: dict.fromkeys([*c.grade_min, *c.grade_max, *c.grade_target], c.name) for c in mine.crushers
    }
    for group in mine.groups:
        for name in limited.keys() & group.crushers:
            limited[name] |= dict.fromkeys(
                [*group.grade_min, *group.grade_max, *group.grade_target], group.name
            )
    reported = set()
    for pit_name, crusher_name in hauls(mine) if any(limited.values()) else ():
        pit_index, pit = pits[pit_name]
        for element, site in limited[crusher_name].items():
            if element not in pit.grades and (pit.name, element) not in reported:
                reported.add((pit.name, element))
                text = f"has no grade for {element!r}, but can feed {site!r}, which limits it"
                yield ("pits", pit_index, "grades", element), text


def stockpile_faults(mine: Items) -> Iterator[Fault]:
    """Stockpiles that lack an end, share one, or open outside their limits."""
    taken = set()
    for index, pile in enumerate(mine.stockpiles):
        for end, name, table in (("pit", pile.pit_name, "pits"), ("crusher", pile.crusher_name, "crushers")):
            noun = TABLES[table].noun
            names = names_in(mine, (table,))
            if name not in names and getattr(pile, end) is None:
                hint = suggestion(name, names) or f"; a stockpile is listed in the table of {table} too"
                yield ("stockpiles", index, end), f"unknown {noun} {name!r}{hint}"
            elif (end, name) in taken:
                yield ("stockpiles", index, end), f"the {noun} {name!r} belongs to another stockpile"
            taken.add((end, name))
        if not mine.periods and (text := _outside(pile.opening_t, pile.min_t, pile.max_t)):
            yield ("stockpiles", index, "opening_t"), f"a stockpile must open within min_t and max_t: {text}"


def limit_faults(mine: Items) -> Iterator[Fault]:
    """The user's own limits that can count nothing, or never hold."""
    for index, limit in enumerate(mine.limits):
        if limit.min is None and limit.max is None:
            yield ("limits", index, "max"), "a limit needs a min, a max or both"
        elif limit.min is not None and limit.of == "trucks":
            yield ("limits", index, "min"), "a limit on trucks has no min; ask for loads or tonnes instead"
        elif limit.min is not None and limit.max is not None and limit.min > limit.max:
            yield ("limits", index, "min"), f"is more than its max ({figure(limit.max)})"
        for side, value in (("min", limit.min), ("max", limit.max)):
            if limit.of != "tonnes" and value is not None and value % 1:
                yield ("limits", index, side), f"must be a whole number of {limit.of} (got {figure(value)})"
        for field in ("pits", "crushers", "truck_types", "shovels", "periods"):
            if getattr(limit, field) == ():
                yield ("limits", index, field), "is empty, so no load would count; leave it out to count all"


def sequence_faults(mine: Items) -> Iterator[Fault]:
    """Faces that wait for each other, or for one that can never be finished."""
    waiting = {pit.name: pit.after for pit in mine.pits if pit.after}
    if not waiting:
        return
    index = {pit.name: index for index, pit in enumerate(mine.pits)}
    try:
        TopologicalSorter(waiting).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        text = f"these faces wait for each other, so none can be dug: {' after '.join(map(repr, cycle))}"
        yield ("pits", index[cycle[0]], "after"), text
    hauled = {pit for pit, _ in hauls(mine)}
    manned = {pit.name for shovel in mine.shovels for pit in mine.pits_for(shovel)}
    largest = max(kind.payload_t for kind in mine.fleet)
    followers = {first: name for name, after in waiting.items() for first in after}
    for pit in (pit for pit in mine.pits if pit.name in followers):
        if pit.available_t is None:
            why = "it has no available_t"
        elif pit.available_t < largest:
            continue  # it is finished already
        elif pit.name not in hauled:
            why = f"no destination takes its {pit.material}"
        elif mine.shovels and pit.shovel is None and pit.name not in manned:
            why = "no shovel may stand there"
        else:
            continue
        text = f"waits for {pit.name!r}, which can never be finished: {why}"
        yield ("pits", index[followers[pit.name]], "after"), text
