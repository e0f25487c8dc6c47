"""The assumptions of a plan that its reader may not expect: a result's `rests_on`."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from instances.checker.periods import shifts_of
from instances.clock import finish, hour_marks, open_minutes, shovel_names, stoppages
from instances.electric.charges import charges_of
from instances.electric.energy import looks_electric
from instances.errors import figure
from instances.fields import TABLES, column
from instances.legs import LegTable
from instances.mine import Instance
from instances.network.faults import cut_off, steep_ramps, without_heights
from instances.periods import delays_cut_short
from instances.plan import Plan
from instances.record import Location, likeness
from instances.situation import Situation
from instances.terms import TOLERANCE
from instances.timetable import timetable
from instances.tonnages import feeds

_MOST_NAMED = 3
_ONE_GRADE = " The plan keeps the first figure in every period; the command next works out the new mean."
_BETWEEN_MATERIALS = re.compile(r"(?i)\s*[,;/+&|，、]\s*|\s+(?:and|or)\s+")
_EVERY_MATERIAL = ("all", "any", "both", "either")


class _Load(NamedTuple):
    """A load in a shift without queues, and how many trucks make it at that moment."""

    loading_from: float
    tipped_at: float
    pit: str
    crusher: str
    type: str
    trucks: int


def rests_on(instance: Instance, plan: Plan) -> tuple[str, ...]:
    """A sentence for each assumption of this plan."""
    odd = [f"{text[0].upper()}{text[1:]}." for _, text in oddities(instance)]
    return (*odd[:_MOST_NAMED], *_of_plan(instance, plan))


def oddities(instance: Instance) -> Iterator[tuple[Location, str]]:
    """Figures with an effect that their owner can hardly have meant, each with its place."""
    yield from _limits_below_a_load(instance)
    yield from _lists_of_materials(instance)
    yield from delays_cut_short(instance)


def _limits_below_a_load(instance: Instance) -> Iterator[tuple[Location, str]]:
    payload = min(kind.payload_t for kind in instance.fleet)
    is_dug_down = instance.has_stays and any((pit.available_t or 0) >= payload for pit in instance.pits)
    for table in TABLES.values():
        if table.name == "pits" and is_dug_down:
            continue  # a face with less than a load is one that has been finished
        items = getattr(instance, table.name)
        for field in (f.name for f in table.fields.values() if f.is_upper_limit and f.quantity == "tonnage"):
            for index, item in enumerate(items):
                tonnes = getattr(item, field)
                if tonnes and tonnes < payload - TOLERANCE and getattr(item, "of", "tonnes") == "tonnes":
                    text = f"the {field} of the {table.noun} {table.label(item)!r} is {figure(tonnes)} t"
                    text += f", which is less than one load ({figure(payload)} t)"
                    yield (table.name, index, field), text


def _lists_of_materials(instance: Instance) -> Iterator[tuple[Location, str]]:
    known = {
        likeness(material)
        for table in ("pits", "crushers")
        for material in column(instance, table, "material")
    }
    for table, other in (("pits", "crushers"), ("crushers", "pits")):
        matched = set(column(instance, other, "material"))
        for index, site in enumerate(getattr(instance, table)):
            parts = [likeness(part) for part in _BETWEEN_MATERIALS.split(site.material) if part]
            is_list = len(parts) > 1 and (site.material not in matched or not known.isdisjoint(parts))
            if is_list or (site.material.casefold() in _EVERY_MATERIAL and site.material not in matched):
                noun = TABLES[table].noun
                text = (
                    f"the material of the {noun} {site.name!r} is {site.material!r}, which counts as one name"
                )
                yield (
                    (table, index, "material"),
                    f"{text}. For several materials, list the {noun} once for each",
                )


def _of_plan(instance: Instance, plan: Plan) -> tuple[str, ...]:
    payloads = {kind.name: kind.payload_t for kind in instance.fleet}
    tonnes: dict[str, dict[str, float]] = {"pits": defaultdict(float), "crushers": defaultdict(float)}
    for row in plan.trucks:
        tonnes["pits"][row.pit] += row.trips * payloads[row.type]
        tonnes["crushers"][row.crusher] += row.trips * payloads[row.type]
    found = [*_guesses(instance, plan, tonnes), *_namesakes(instance, tonnes["pits"]), *of_network(instance)]
    found += _pile_grades(instance, plan, tonnes["pits"])
    found += _of_electric_trucks(instance, plan)
    found += _of_periods(instance, plan) if instance.periods else _of_shift(instance, plan).values()
    return tuple(found)


def _of_shift(instance: Instance, plan: Plan) -> dict[str, str]:
    """The assumptions about time within a shift, each under its topic."""
    placed = instance.placed(plan)
    topics = {"delays": _stopped_sites(placed, plan)}
    dug = {row.pit for row in plan.trucks}
    faces = Counter(pit.shovel for pit in instance.pits if pit.shovel and pit.name in dug)
    shared = [shovel for shovel, count in faces.items() if count > 1]
    if instance.shift_minutes and (shared or any(feed.is_limited for feed in feeds(instance))):
        loads = _without_queues(instance, plan)
        topics |= {"moves": _shovel_moves(placed, shared, loads), "blends": _hourly_blends(instance, loads)}
    return {topic: text for topic, texts in topics.items() for text in texts}


def _of_periods(instance: Instance, plan: Plan) -> Iterator[str]:
    """Each topic once, in the words of the first period that has it."""
    topics = defaultdict[str, dict[str, str]](dict)
    for shift in shifts_of(instance, plan):
        for topic, text in _of_shift(shift.mine, shift.plan).items():
            topics[topic][shift.name] = text
    for texts in topics.values():
        (name, text), *others = texts.items()
        more = f", and it is similar in {len(others)} more of the periods" if others else ""
        yield f"{text} That is in {name}{more}."


def rest_rests_on(situation: Situation, plan: Plan) -> tuple[str, ...]:
    """`rests_on`, for a plan for the rest of a shift."""
    mine = situation.mine(plan.shovels)
    found = list(_of_the_trucks(situation, plan))
    for name in (name for name, minutes in situation.back.items() if minutes < situation.left):
        if situation.is_driven_round(name):
            found.append(f"Trucks go round {name} for the rest of the shift. Plan again once it is open.")
    planned = [
        own for own in mine.delays if own not in (*situation.stoppages, *situation.moves(plan.shovels))
    ]
    unblended = tuple(own.replace(grade_min={}, grade_max={}) for own in mine.crushers)
    plain = mine.model_copy(update={"delays": tuple(planned), "groups": (), "crushers": unblended})
    if any(feed.is_limited for feed in feeds(mine)):
        found.append("Blends are held over the whole shift, so the rest may make up for what is done.")
    return (*found, *_of_plan(plain, plan))


def _of_the_trucks(situation: Situation, plan: Plan) -> Iterator[str]:
    """Where they are when the rest of a shift begins."""
    first = {tour.truck: tour.rows[0] for tour in plan.tours()}
    kept = {name for name, row in first.items() if situation.underway(name, row.pit, row.crusher) is not None}
    at = situation.rest.at
    if kept:
        yield (
            f"At {at} a truck that goes on with its next load is taken to be where the simulator has it. "
            "A load on the road is among those to do."
        )
    if kept != first.keys():
        yield (
            f"At {at} {'any other' if kept else 'each'} truck is taken to be empty where it last tipped. "
            "One that has tipped nothing may begin at any face at once."
        )
    if loaded := len(situation.rest.on_road):
        yield (
            f"Of the trucks that stop or change route, {loaded:,} will first tip a load that is on board. "
            "Only the figures with queues count those loads."
        )
    if situation.rest.batteries:
        yield "Each battery is taken to have been charged as planned, unless the done loads name charges."


def of_network(instance: Instance) -> Iterator[str]:
    """The assumptions of any plan over these segments."""
    if not instance.segments:
        return
    yield from filter(None, (steep_ramps(instance), without_heights(instance)))
    if sites := cut_off(instance):
        more = " and more" if len(sites) > 10 else ""
        yield f"Closed segments cut off {', '.join(sites[:10])}{more}."


def _guesses(instance: Instance, plan: Plan, tonnes: dict[str, dict[str, float]]) -> Iterator[str]:
    for text, table, name, field in instance.reading.guesses:
        if not table:
            yield text
        elif not any(item.name == name and not getattr(item, field) for item in getattr(instance, table)):
            continue  # the figure has been set since
        elif table == "fleet":
            if trucks := len({row.truck for row in plan.trucks if row.type == name}):
                yield f"The plan uses {trucks:,} of {name}, {text}."
        elif used := tonnes[table].get(name):
            yield f"The plan {'digs' if table == 'pits' else 'tips'} {figure(used)} t at {name}, {text}."


def _namesakes(instance: Instance, dug: dict[str, float]) -> Iterator[str]:
    piles = {pile.pit_name for pile in instance.stockpiles}
    for crusher in instance.crushers:
        if dug.get(crusher.name) and crusher.name not in piles:
            yield (
                f"The plan digs {figure(dug[crusher.name])} t at {crusher.name}, which is both a face and a "
                "destination. They count as two sites, so what is dug there need not have been tipped there. "
                "If they are one heap, list it under stockpiles."
            )


def _pile_grades(instance: Instance, plan: Plan, dug: dict[str, float]) -> Iterator[str]:
    grades = {pit.name: pit.grades for pit in instance.pits}
    payloads = {kind.name: kind.payload_t for kind in instance.fleet}
    for pile in (pile for pile in instance.stockpiles if dug.get(pile.pit_name)):
        fed = [
            (row.pit, row.trips * payloads[row.type])
            for row in plan.trucks
            if row.crusher == pile.crusher_name
        ]
        clauses = []
        for element, grade in grades[pile.pit_name].items():
            assayed = [(grades[pit][element], tonnes) for pit, tonnes in fed if element in grades[pit]]
            if total := sum(tonnes for _, tonnes in assayed):
                mean = sum(own * tonnes for own, tonnes in assayed) / total
                if figure(grade) != figure(mean):
                    clauses.append(f"{element} of {figure(grade)} against {figure(mean)}")
        if clauses:
            yield (
                f"Stockpile {pile.name} is reclaimed at other grades than it is fed: "
                f"{_few(clauses, 'differ')}."
            ) + (_ONE_GRADE if instance.periods else "")


def never_charged(instance: Instance) -> Iterator[str]:
    """A warning for each type that has an unfair advantage, wherever plans or fleets are compared."""
    for kind in instance.fleet:
        if kind.count != 0 and looks_electric(instance, kind):
            yield (
                f"The fuel of {kind.name} is priced like electricity, but it has no battery_kwh. So it never "
                "stops to charge, and a plan that uses it looks better than it would be. Give it a "
                "battery_kwh, and add a charger."
            )


def _of_electric_trucks(instance: Instance, plan: Plan) -> Iterator[str]:
    """What the model of electric haulage leaves out, as far as the plan's trucks are concerned."""
    used = {row.type for row in plan.trucks}
    kinds = [kind for kind in instance.fleet if kind.name in used]
    has_batteries = any(kind.battery_kwh for kind in kinds)
    has_lines = any(kind.trolley_kw for kind in kinds) and any(own.trolley for own in instance.segments)
    if has_batteries or has_lines:
        yield (
            "Capital costs, such as those of chargers, lines and the grid connection, are left out unless "
            "they are in a truck's fixed_cost. A kWh has one price at every hour, and peak power is free."
        )
    if has_batteries:
        yield "Batteries do not age. They charge at one power until they are full, with no losses."
    if has_lines:
        yield (
            "A line's max_trucks is held as a mean over the shift. A truck that finds the line full would "
            "wait or climb on its own power, and neither the plan nor the simulator allows for that."
        )


def _stopped_sites(instance: Instance, plan: Plan) -> Iterator[str]:
    """A delay at a site takes that site's minutes, and none from the trucks that would wait there."""
    shovels = {pit.name: pit.shovel_name for pit in instance.pits}
    clauses = []
    for delay in (delay for delay in instance.delays if delay.stops and delay.minutes):
        alone = instance.model_copy(update={"delays": (delay,)})
        stopped = {pit for pit in shovels if stoppages(alone, *shovel_names(instance, shovels[pit]))}
        sites = set(delay.stops or ())
        rows = (row for row in plan.trucks if row.pit in stopped or sites & {row.crusher, row.charge})
        trucks = {(row.truck, row.type) for row in rows}
        kinds = {kind for _, kind in trucks}
        if any(
            open_minutes(instance, kind, *delay.stops or ()) < open_minutes(instance, kind) for kind in kinds
        ):
            waiting = "1 truck" if len(trucks) == 1 else f"{len(trucks):,} trucks"
            clauses.append(f"{delay.name} at {delay.start} ({waiting})")
    if clauses:
        places = "shovel, destination or charger" if instance.chargers else "shovel or destination"
        yield (
            f"Without queues, trucks lose no time while their {places} is stopped: "
            f"{_few(clauses, 'delays')}. In the simulator they wait."
        )


def _without_queues(instance: Instance, plan: Plan) -> list[_Load]:
    mine = LegTable(instance, plan)
    begins = {stay.pit: stay.begins for stay in timetable(instance, plan)} if instance.has_stays else {}
    tours = Counter(
        (tour.type, tuple(mine.trips(tour)), tuple((c.trip, c.minutes) for c in charges_of(mine, tour)))
        for tour in plan.tours()
    )
    loads = []
    for (kind, trips, charges), trucks in tours.items():
        stopped = stoppages(instance, kind)
        stops = dict(charges)
        minute = 0.0
        tipped = 0
        for pit, crusher, next_pit, times in trips:
            minute = max(minute, begins.get(pit, 0))
            out = mine.loaded(pit, crusher, kind).minutes
            back = mine.empty(crusher, next_pit, kind).minutes
            for _ in range(times):
                loads.append(_Load(minute, finish(stopped, minute, out), pit, crusher, kind, trucks))
                tipped += 1
                minute = finish(stopped, minute, out + stops.get(tipped, 0) + back)
    return sorted(loads)


def _shovel_moves(instance: Instance, shared: list[str], loads: list[_Load]) -> Iterator[str]:
    shovels = {pit.name: pit.shovel_name for pit in instance.pits}
    faces = defaultdict[str, list[str]](list)
    for load in loads:
        faces[shovels[load.pit]].append(load.pit)
    moves = {shovel: sum(a != b for a, b in pairwise(faces[shovel])) for shovel in shared}
    named = [
        f"{shovel} works {len(set(faces[shovel]))} faces and changes face "
        + ("once" if moves[shovel] == 1 else f"{moves[shovel]:,} times")
        for shovel in sorted(moves, key=lambda shovel: -moves[shovel])
    ]
    if named:
        yield f"Shovel {_few(named, 'shovels move too')}. A move takes no time in the model."


def _hourly_blends(instance: Instance, loads: list[_Load]) -> Iterator[str]:
    marks = hour_marks(instance.shift_minutes or 0)
    grades = {pit.name: pit.grades for pit in instance.pits}
    payloads = {kind.name: kind.payload_t for kind in instance.fleet}
    tipped = defaultdict[str, dict[tuple[int, str], float]](lambda: defaultdict(float))
    for load in loads:
        hour = bisect_right(marks, load.tipped_at)
        tipped[load.crusher][hour, load.pit] += load.trucks * payloads[load.type]
    named = []
    for feed in (feed for feed in feeds(instance) if feed.is_limited):
        tonnes = defaultdict[int, float](float)
        metal = defaultdict[int, float](float)
        for crusher in feed.crushers:
            for (hour, pit), amount in tipped[crusher].items():
                tonnes[hour] += amount
                metal[hour] += amount * grades[pit].get(feed.element, 0)
        outside = sum(not feed.admits(metal[hour] / tonnes[hour], TOLERANCE) for hour in tonnes)
        if outside and feed.admits(sum(metal.values()) / sum(tonnes.values()), TOLERANCE):
            named.append(
                f"{feed.element} at {feed.name} is outside its window in {outside} of {len(tonnes)} hours"
            )
    if named:
        clauses = _few(named, "leave theirs")
        yield f"Blends hold over the whole shift, not in every hour. Without queues, {clauses}."


def _few(clauses: list[str], rest: str) -> str:
    named = "; ".join(clauses[:_MOST_NAMED])
    return f"{named}; {len(clauses) - _MOST_NAMED:,} more {rest}" if len(clauses) > _MOST_NAMED else named
