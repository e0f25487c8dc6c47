"""Random changes to one or two trucks. Each is written as drafts, which replace the trucks if it is kept.

A move need not keep the rules: `estimate.measure` refuses a draft that its truck may not drive.
"""

from heuristics.queues.state import DRAFTS, FREE, Fleet, Tables
from instances.terms import MAX_CIRCUIT_LOADS
from models.compiling import helper
from models.draws import below, draw, share
from models.form.lanes import Ints

_PARTNERS = 12  # trucks that are tried, for one that shares a site


@helper
def lap_of(routes: Ints, loads: int, is_whole: bool) -> int:
    """The loads of the shortest circuit that a truck repeats. Unless `is_whole`, the last may stop short."""
    for lap in range(1, min(loads, MAX_CIRCUIT_LOADS + 1)):
        place = lap
        while place < loads and routes[place] == routes[place - lap]:
            place += 1
        if place == loads and not (is_whole and loads % lap):
            return lap
    return loads


@helper
def _splice(fleet: Fleet, draft: int, cut: tuple[int, int], source: int, stretch: tuple[int, int]) -> None:
    """Put a stretch of a truck's loads in place of some of a draft's."""
    routes, own = fleet.routes, fleet.trucks[draft]
    added = stretch[1] - stretch[0] - (cut[1] - cut[0])
    if own.loads + added > routes.shape[1]:
        return
    for place in range(cut[1], own.loads):
        routes[draft, place + added] = routes[own.replaces, place]
    for place in range(stretch[0], stretch[1]):
        routes[draft, cut[0] + place - stretch[0]] = routes[source, place]
    own.loads += added


@helper
def _resize(fleet: Fleet, draft: int, place: int, size: int, grows: bool) -> None:
    """Repeat so many loads once more, or leave them out."""
    own = fleet.trucks[draft]
    begin = max(0, min(place, own.loads - size))
    end = min(begin + size, own.loads)
    _splice(fleet, draft, (begin, begin if grows else end), own.replaces, (begin, end if grows else begin))


@helper
def _size(tables: Tables, lap: int, choice: float) -> int:
    """The loads by which a truck's shift grows or shrinks."""
    if tables.longest_lap == FREE:
        return 1 if choice < 0.6 else 2
    return min(lap, tables.longest_lap)


@helper
def _reroute(fleet: Fleet, draft: int, place: int, route: int, reach: float) -> None:
    """Put a route in place of another: wherever that is driven, or only from or up to one place, or there."""
    routes = fleet.routes[draft]
    old = routes[place]
    begin = place if 0.5 < reach < 0.7 or reach > 0.85 else 0
    end = place + 1 if reach > 0.7 else fleet.trucks[draft].loads
    for other in range(begin, end):
        if routes[other] == old:
            routes[other] = route


@helper
def _fill(tables: Tables, fleet: Fleet, draft: int, lap: int, spare: float) -> None:
    """Repeat a draft's first loads for about as long as the shift lasts, less `spare` laps."""
    own, routes = fleet.trucks[draft], fleet.routes[draft]
    crew = tables.crews[own.crew]
    minutes = 0.0
    for place in range(lap):
        if routes[place] < 0 or tables.load_of[own.crew, routes[place]] < 0:
            return
        load = tables.loads[tables.load_of[own.crew, routes[place]]]
        after = tables.routes[routes[(place + 1) % lap]]
        back = tables.way_back[crew.kind, tables.routes[routes[place]].crusher, after.pit]
        minutes += (load.minutes + tables.lanes[back].minutes) / crew.availability
        minutes += fleet.stations[load.shovel].wait + fleet.stations[load.shovel].extra
    step = 1 if tables.longest_lap == FREE else lap
    steps = min(crew.open_minutes / max(minutes, 1e-9) * lap / step - spare, len(routes) // step)
    own.loads = step * max(1, int(steps))
    for place in range(lap, own.loads):
        routes[place] = routes[place - lap]


@helper
def _partner(tables: Tables, fleet: Fleet, route: int, tries: int) -> tuple[int, int]:
    """A truck and one of its loads, if possible one that shares a site with a route."""
    truck = place = 0
    for _ in range(tries):
        bits = draw(fleet.random)
        truck = below(bits, len(fleet.trucks) - DRAFTS - 1)
        place = below(bits >> 22, fleet.trucks[truck].loads)
        if fleet.trucks[truck].loads:
            own, other = tables.routes[route], tables.routes[fleet.routes[truck, place]]
            if own.pit == other.pit or own.crusher == other.crusher:
                break
    return truck, place


@helper
def _new_route(tables: Tables, route: int, bits: int) -> int:
    if share(bits, 30) < 0.25:
        return below(bits, len(tables.routes))
    return int(tables.near[route, below(bits, tables.near.shape[1])])


@helper
def _change_one(tables: Tables, fleet: Fleet, draft: int, place: int, lap: int) -> int:
    """Returns the lap with which the draft's shift is to be filled, or 0."""
    own, routes = fleet.trucks[draft], fleet.routes[draft]
    bits, more = draw(fleet.random), draw(fleet.random)
    kind, choice = share(bits, 0), share(bits, 10)
    is_free = tables.longest_lap == FREE
    if tables.crews[own.crew].battery_kwh and share(bits, 30) < 0.25:
        own.first_stop = 1 + int(choice**2 * own.loads)
        own.prefers = below(more, len(tables.chargers))
    elif kind < 0.3:
        _resize(fleet, draft, place, _size(tables, lap, choice), share(bits, 20) < 0.5)
    elif kind < 0.34:
        own.loads = 0
    elif kind < 0.44:
        own.crew = below(more, len(tables.crews))
        return lap if choice < 0.8 else 0
    elif kind < 0.75 or tables.longest_lap == 1:
        _reroute(fleet, draft, place, _new_route(tables, routes[place], more), share(bits, 20) * is_free)
        return lap if choice < 0.5 else 0
    elif kind < 0.87:
        for other in range(own.loads):
            routes[other] = fleet.routes[own.replaces, (other + place) % own.loads]
    elif choice < 0.5 and lap > 1:
        routes[place % lap] = routes[lap - 1]
        return lap - 1
    elif lap < len(routes):
        routes[lap] = _new_route(tables, routes[place], more)
        return lap + 1
    return 0


@helper
def _change_two(
    tables: Tables, fleet: Fleet, draft: int, places: tuple[int, int], laps: tuple[int, int]
) -> bool:
    """Returns whether the drafts' shifts are then to be filled."""
    one, two = fleet.trucks[draft], fleet.trucks[draft + 1]
    bits = draw(fleet.random)
    kind, choice = share(bits, 0), share(bits, 10)
    is_free = tables.longest_lap == FREE
    first, second = fleet.routes[draft, places[0]], fleet.routes[draft + 1, places[1]]
    if share(bits, 50) < (0.4 if is_free else 0.3 if tables.routes[first].stay else 0.0):
        ends = places[0] + int(4 * kind**2), places[1] + int(4 * choice**2)  # a CROSS exchange
        if share(bits, 20) < 0.25:
            ends = one.loads, two.loads
        given, taken = (places[0], min(ends[0], one.loads)), (places[1], min(ends[1], two.loads))
        _splice(fleet, draft, given, two.replaces, taken)
        _splice(fleet, draft + 1, taken, one.replaces, given)
    elif kind < 0.35:
        for side in range(DRAFTS):
            _resize(fleet, draft + side, places[side], _size(tables, laps[side], choice), side > 0)
    elif kind < 0.45:
        one.replaces, two.replaces = two.replaces, one.replaces  # the earlier truck loads first
    elif kind < 0.55:
        one.crew, two.crew = two.crew, one.crew
        return choice < 0.8
    else:
        if kind < 0.75:  # they keep their pits, or else their crushers
            own, other = tables.routes[first], tables.routes[second]
            first, second = tables.route_at[other.pit, own.crusher], tables.route_at[own.pit, other.crusher]
            if kind < 0.65:
                first, second = second, first
        reach = share(bits, 20) * is_free
        _reroute(fleet, draft, places[0], second, reach)
        _reroute(fleet, draft + 1, places[1], first, reach)
        return choice < 0.4
    return False


@helper
def _call_up(tables: Tables, fleet: Fleet, draft: int, place: int, lap: int) -> bool:
    """An idle truck takes some laps from another, or works beside it. Returns whether to fill its shift."""
    busy, idle = fleet.trucks[draft], fleet.trucks[draft + 1]
    bits = draw(fleet.random)
    idle.crew = busy.crew if share(bits, 30) < 0.5 else below(bits, len(tables.crews))
    idle.error = 0.0
    idle.first_stop = 1 + place
    taken = lap * (1 + int(share(bits, 40) * (busy.loads // lap)))
    _splice(fleet, draft + 1, (0, 0), busy.replaces, (0, taken))
    if share(bits, 50) < 0.3:
        busy.loads -= taken
    elif share(bits, 50) < 0.5:
        route = _new_route(tables, fleet.routes[draft, place], draw(fleet.random))
        _reroute(fleet, draft + 1, place % lap, route, 0.0)
    return 0.3 <= share(bits, 50) < 0.8


@helper
def copy_to_draft(fleet: Fleet, draft: int, truck: int) -> None:
    """Begin a draft as the truck that it would replace."""
    fleet.trucks[draft] = fleet.trucks[truck]
    fleet.trucks[draft].replaces = truck
    for place in range(fleet.trucks[truck].loads):
        fleet.routes[draft, place] = fleet.routes[truck, place]


@helper
def propose(tables: Tables, fleet: Fleet) -> int:
    """Write a random move, and return the number of its drafts."""
    draft = len(fleet.trucks) - DRAFTS - 1
    bits = draw(fleet.random)
    truck = below(bits, draft)
    if not fleet.trucks[truck].loads:
        return 0
    place = below(bits >> 22, fleet.trucks[truck].loads)
    copy_to_draft(fleet, draft, truck)
    is_whole = tables.longest_lap != FREE
    lap = lap_of(fleet.routes[truck], fleet.trucks[truck].loads, is_whole)
    kind = share(bits, 50)
    drafts, fills = 1, (0, 0)
    if kind < 0.4:
        fills = _change_one(tables, fleet, draft, place, lap), 0
    else:
        other, its_place = _partner(tables, fleet, fleet.routes[truck, place], 1 if kind < 0.6 else _PARTNERS)
        if other == truck:
            return 0
        drafts = DRAFTS
        copy_to_draft(fleet, draft + 1, other)
        laps = lap, lap_of(fleet.routes[other], fleet.trucks[other].loads, is_whole)
        if not laps[1]:
            fills = 0, lap * _call_up(tables, fleet, draft, place, lap)
        elif _change_two(tables, fleet, draft, (place, its_place), laps):
            fills = laps
    for side in range(drafts):
        if fills[side]:
            _fill(tables, fleet, draft + side, fills[side], 1.5 * share(draw(fleet.random), 0) - 0.6)
    return drafts
