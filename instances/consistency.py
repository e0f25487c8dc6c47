"""Faults between the items of a mine: names that lead nowhere, and figures that others make necessary."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from instances.clock import minute_at, span
from instances.errors import MOST_SUGGESTIONS, either, figure, suggestion
from instances.fields import TABLES, Field, column, names_in
from instances.items import Crusher, Items, Pit, Road, TruckType
from instances.orders import Orders
from instances.record import Fault, Location, likeness, member, members
from instances.terms import MAX_CIRCUIT_LOADS

SHARED_LABELS = {"material": ("pits", "crushers"), "shovel": ("pits",)}  # text that ties sites together


def raw_faults(data: object) -> Iterator[Fault]:
    """The faults that show in plain data, even while some of its fields are invalid."""
    yield from _name_faults(data)
    if member(data, "shift_minutes") is not None:
        yield from () if members(data, "segments") else _speed_faults(data)
        return
    if member(data, "routing") == "free":
        yield ("routing",), "free routing needs a shift; give shift_minutes"
    for table in ("delays", "periods", "chargers", "trolleys"):
        if members(data, table):
            yield (table,), f"{table} need a shift; give shift_minutes"
    for index, minutes in enumerate(column(data, "shovels", "move_minutes")):
        if minutes is not None:
            yield ("shovels", index, "move_minutes"), "a move needs a shift; give shift_minutes"
    for index, kind in enumerate(members(data, "fleet")):
        for field in ("cost_per_hour", "fuel_per_hour"):
            if member(kind, field):
                yield ("fleet", index, field), "a rate by the hour needs a shift; give shift_minutes"
        if member(kind, "battery_kwh") is not None:
            yield ("fleet", index, "battery_kwh"), "a battery needs a shift; give shift_minutes"


def faults(mine: Items) -> Iterator[Fault]:
    """The faults that show only once every field is valid."""
    yield from _spelling_faults(mine)
    yield from _unit_number_faults(mine)
    yield from _order_faults(mine)
    yield from (*_shovel_faults(mine), *_goal_faults(mine), *_stockpile_faults(mine), *_delay_faults(mine))
    yield from _limit_faults(mine)
    yield from _sequence_faults(mine)
    yield from _charger_faults(mine)
    if mine.circuit_loads is not None and not 1 <= mine.circuit_loads <= MAX_CIRCUIT_LOADS:
        yield ("circuit_loads",), f"must be from 1 to {MAX_CIRCUIT_LOADS} (got {mine.circuit_loads})"
    pits = {pit.name: (index, pit) for index, pit in enumerate(mine.pits)}
    crushers = {crusher.name: crusher for crusher in mine.crushers}
    limited = {
        c.name: dict.fromkeys([*c.grade_min, *c.grade_max, *c.grade_target], c.name) for c in mine.crushers
    }
    for group in mine.groups:
        for name in limited.keys() & group.crushers:
            limited[name] |= dict.fromkeys(
                [*group.grade_min, *group.grade_max, *group.grade_target], group.name
            )
    own_rows = {(road.pit, road.crusher, road.truck_type) for road in mine.roads if road.truck_type}
    reported = set()
    for index, road in enumerate(mine.roads):
        if road.pit not in pits or road.crusher not in crushers:
            continue
        (pit_index, pit) = pits[road.pit]
        crusher = crushers[road.crusher]
        loaded = pit.material == crusher.material and not road.empty_only
        if mine.segments:
            continue  # its figures may come from them, and the network's own faults say if they cannot
        if road.km is None and (loaded or (mine.routing == "free" and road.return_km is None)):
            kinds = [k for k in mine.fleet if road.truck_type in (None, k.name)]
            kinds = [k for k in kinds if road.truck_type or (road.pit, road.crusher, k.name) not in own_rows]
            if text := _why_km(mine, road, kinds, loaded):
                yield ("roads", index, "km"), text
                continue
        if not loaded:
            continue
        if mine.shift_minutes and not mine.shovels and _takes_no_time(pit, crusher, road):
            yield (
                ("roads", index, "km"),
                "a cycle takes zero minutes: give a distance, or a time to load or tip",
            )
    for pit_name, crusher_name in hauls(mine) if any(limited.values()) else ():
        pit_index, pit = pits[pit_name]
        for element, site in limited[crusher_name].items():
            if element not in pit.grades and (pit.name, element) not in reported:
                reported.add((pit.name, element))
                text = f"has no grade for {element!r}, but can feed {site!r}, which limits it"
                yield ("pits", pit_index, "grades", element), text
    if not mine.segments and not any(road.loaded_kwh is not None for road in mine.roads):
        for index, kind in enumerate(mine.fleet):
            if kind.fuel_per_kwh:
                yield (
                    ("fleet", index, "fuel_per_kwh"),
                    "a rate by the kWh needs segments; give those, or a rate by the km",
                )


def hauls(mine: Items) -> list[tuple[str, str]]:
    """The pits and crushers between which loads may go, if a truck can drive it."""
    pits = {p.name: p.material for p in mine.pits}
    crushers = {c.name: c.material for c in mine.crushers}
    if mine.segments and not mine.roads:
        return [(pit, crusher) for pit in pits for crusher in crushers if pits[pit] == crushers[crusher]]
    roads = (road for road in mine.roads if not road.empty_only and road.pit in pits)
    return list(dict.fromkeys((r.pit, r.crusher) for r in roads if pits[r.pit] == crushers.get(r.crusher)))


def _loaded_roads(mine: Items) -> Iterator[Road]:
    """The roads that can take a load."""
    pits = {p.name: p.material for p in mine.pits}
    crushers = {c.name: c.material for c in mine.crushers}
    return (road for road in mine.roads if pits[road.pit] == crushers[road.crusher] and not road.empty_only)


def road_without_km(mine: Items) -> Road | None:
    """A road whose tonne-km are unknown, if there is one."""
    roads = () if mine.segments else _loaded_roads(mine)
    return next((road for road in roads if road.km is None), None)


def road_without_minutes(mine: Items) -> Road | None:
    """A road whose driving time is unknown, if there is one."""
    speeds = all(kind.speed_loaded_kmh and kind.speed_empty_kmh for kind in mine.fleet)
    if (
        mine.segments
        and not (speeds or mine.shift_minutes)
        and any(s.loaded_minutes is None for s in mine.segments)
    ):
        return Road(pit=mine.pits[0].name, crusher=mine.crushers[0].name)
    roads = () if mine.shift_minutes or mine.segments else _loaded_roads(mine)
    return next((r for r in roads if r.loaded_minutes is None and (r.km is None or not speeds)), None)


def _why_km(mine: Items, road: Road, kinds: list[TruckType], loaded: bool) -> str | None:
    for kind in kinds:
        if (loaded and kind.fuel_loaded_per_km) or (road.return_km is None and kind.fuel_empty_per_km):
            return f"{kind.name!r} burns fuel by the km, but this road has no km; give km, or fuel_per_hour"
    if mine.shift_minutes and road.loaded_minutes is None and (loaded or road.empty_minutes is None):
        return "a shift needs the time of each road; give km or loaded_minutes"
    return None


def _takes_no_time(pit: Pit, crusher: Crusher, road: Road) -> bool:
    def first(*figures: float | None) -> float | None:
        return next((figure for figure in figures if figure is not None), None)

    return not (
        first(road.loaded_minutes, road.km)
        or first(road.empty_minutes, road.loaded_minutes, road.return_km, road.km)
        or first(pit.load_minutes, pit.load_rate_tph)
        or crusher.dump_minutes
    )


def _speed_faults(data: object) -> Iterator[Fault]:
    fields = ("speed_loaded_kmh", "speed_empty_kmh")
    fleet = members(data, "fleet")
    if all(member(kind, field) is not None for kind in fleet for field in fields):
        return
    rows = [(_ends(road), road) for road in members(data, "roads")]
    own_rows = {ends for ends, _ in rows if ends[2]}
    untimed = [
        (ends, road)
        for ends, road in rows
        if member(road, "loaded_minutes") is None
        and (member(road, "km"), member(road, "return_km")) != (None, None)
    ]
    for index, kind in enumerate(fleet):
        name = str(member(kind, "name"))
        own = [r for (p, c, only), r in untimed if only == name or not (only or (p, c, name) in own_rows)]
        for field, unneeded in zip(fields, ("empty_only", "empty_minutes"), strict=True):
            if member(kind, field) is None and any(
                (x := member(r, unneeded)) is None or x is False for r in own
            ):
                yield (
                    ("fleet", index, field),
                    "is required when shift_minutes is set; give it, or give the roads' minutes",
                )


def _ends(road: Any) -> tuple[str | None, ...]:
    """A road's pit, crusher and truck type, where each is text."""
    get = (road if isinstance(road, dict) else getattr(road, "__dict__", {})).get
    pit = get("pit")
    crusher = get("crusher")
    kind = get("truck_type")
    return (
        pit if isinstance(pit, str) else None,
        crusher if isinstance(crusher, str) else None,
        kind if isinstance(kind, str) else None,
    )


def _name_faults(data: object) -> Iterator[Fault]:
    for table in TABLES.values():
        if table.required and member(data, table.name) in ([], ()):
            yield (table.name,), "must have at least one entry"
        if "name" in table.fields and not table.kind.listed.repeats:
            yield from _repeated_names(data, table.name)
    crushers = set(names_in(data, ("crushers",)))
    for index, group in enumerate(members(data, "groups")):
        if isinstance(name := member(group, "name"), str) and name in crushers:
            yield ("groups", index, "name"), f"{name!r} is a destination's name; give the group another"
        listed = [str(name) for name in members(group, "crushers")]
        if member(group, "crushers") in ([], ()) or len(set(listed)) < len(listed):
            yield ("groups", index, "crushers"), "must name at least one destination, and none twice"
    for count, (place, field, name, known) in enumerate(_unknown_names(data)):
        hint = suggestion(name, sorted(known)) if count < MOST_SUGGESTIONS else ""
        yield place, f"unknown {either(TABLES[table].noun for table in field.refers)} {name!r}{hint}"
    roads = list(map(_ends, members(data, "roads")))
    seen = set()
    for index, ends in enumerate(roads if len(set(roads)) < len(roads) else ()):
        if ends in seen and ends[0] and ends[1]:
            yield ("roads", index), f"the road from {ends[0]!r} to {ends[1]!r} is repeated"
        seen.add(ends)


def _repeated_names(data: object, table: str) -> Iterator[Fault]:
    seen = set()
    for index, name in enumerate(column(data, table, "name")):
        if isinstance(name, str):
            if name in seen:
                yield (table, index, "name"), f"the name {name!r} is repeated"
            seen.add(name)


def _unknown_names(data: object) -> Iterator[tuple[Location, Field, str, set[str]]]:
    """Each name that is not in the tables to which its field refers, with the names that are."""
    references = ((table, field) for table in TABLES.values() for field in table.fields.values())
    for table, field in ((table, field) for table, field in references if field.refers):
        known = set(names_in(data, field.refers))
        if not known and all(TABLES[other].required for other in field.refers):
            continue  # the missing table is the fault
        for index, value in enumerate(column(data, table.name, field.name)):
            for name in value if isinstance(value, list | tuple) else (value,):
                if isinstance(name, str) and name not in known:
                    yield (table.name, index, field.name), field, name, known


def _spelling_faults(mine: Items) -> Iterator[Fault]:
    """A stray 'Ore' would cut a pit off from its crushers, and a stray 's1' would add a shovel."""
    for field, tables in SHARED_LABELS.items():
        first: dict[str, str] = {}
        for table in tables:
            for index, site in enumerate(getattr(mine, table)):
                if (text := getattr(site, field)) and (
                    usual := first.setdefault(likeness(text), text)
                ) != text:
                    yield (table, index, field), f"{text!r} is spelt {usual!r} elsewhere; use one spelling"


def _unit_number_faults(mine: Items) -> Iterator[Fault]:
    seen = set()
    for index, kind in enumerate(mine.fleet):
        if kind.unit_numbers and kind.count is None:
            yield ("fleet", index, "count"), "is required beside unit_numbers"
        for name in kind.unit_numbers or ():
            if name in seen:
                yield ("fleet", index, "unit_numbers"), f"the truck {name!r} is listed twice"
            seen.add(name)


def _order_faults(mine: Items) -> Iterator[Fault]:
    numbers = {name: kind for kind in mine.fleet for name in kind.unit_numbers or ()}
    for index, unit in enumerate(mine.units):
        if unit.name not in numbers:
            hint = suggestion(unit.name, list(numbers)) if index < MOST_SUGGESTIONS else ""
            hint = hint or "; list it in the unit_numbers of its truck type"
            yield ("units", index, "name"), f"unknown unit number {unit.name!r}{hint}"
        if unit.works_at == ():
            text = "is empty, so the truck could load nowhere; leave it out, or say that the truck is down"
            yield ("units", index, "works_at"), text
    orders = Orders(mine)
    for index, kind in enumerate(mine.fleet):
        listed = len(kind.unit_numbers or ())
        if orders.binds(kind) and kind.count is not None and kind.count < listed:
            text = f"is {kind.count}, but {listed} unit numbers are listed and some of them have orders; "
            text += f"count all {listed}, and say under units which of them are down"
            yield ("fleet", index, "count"), text
    others = set(names_in(mine, ("shovels", "pits", "crushers")))
    others |= {kind.name for kind in mine.fleet if (kind.count, kind.unit_numbers) != (1, (kind.name,))}
    for index, delay in enumerate(mine.delays):
        for name in (name for name in delay.stops or () if name in numbers and name in others):
            text = f"{name!r} is a unit number, and also the name of a site, a shovel or a truck type"
            yield ("delays", index, "stops"), f"{text}; rename one of them"


def _shovel_faults(mine: Items) -> Iterator[Fault]:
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


def _goal_faults(mine: Items) -> Iterator[Fault]:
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


def _stockpile_faults(mine: Items) -> Iterator[Fault]:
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


def _limit_faults(mine: Items) -> Iterator[Fault]:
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


def _sequence_faults(mine: Items) -> Iterator[Fault]:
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


def _charger_faults(mine: Items) -> Iterator[Fault]:
    stopped = {name for delay in mine.delays for name in delay.stops or ()}
    others = set(names_in(mine, ("shovels", "pits", "crushers", "fleet", "units"))) if mine.chargers else ()
    for index, charger in enumerate(mine.chargers):
        if charger.power_kw is None and charger.swap_minutes is None:
            yield ("chargers", index, "power_kw"), "a charger needs power_kw, or else swap_minutes"
        if charger.crushers == ():
            text = (
                "is empty, so no truck could reach this charger; name a destination, or leave it out for all"
            )
            yield ("chargers", index, "crushers"), text
        if charger.name in stopped and charger.name in others:
            text = f"a delay stops {charger.name!r}, which is also the name of a site, a shovel or a truck"
            yield ("chargers", index, "name"), f"{text}; rename the charger"


def _delay_faults(mine: Items) -> Iterator[Fault]:
    for index, delay in enumerate(mine.delays):
        if delay.periods == ():
            yield ("delays", index, "periods"), "is empty, so it would fall in none; leave it out for all"
        if mine.periods:
            continue  # each has a clock of its own
        if mine.shift_minutes and minute_at(mine.shift_start, delay.start) >= mine.shift_minutes:
            hint = "; give shift_start" if mine.shift_start == "00:00" else ""
            shift = span(mine.shift_start, mine.shift_minutes)
            yield ("delays", index, "start"), f"{delay.start} is outside the shift, {shift}{hint}"
