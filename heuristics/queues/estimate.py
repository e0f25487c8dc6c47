"""A quick estimate of how a plan fares with queues, which is kept up to date as trucks change.

A formula gives the wait at each shovel, and so the minute at which each truck tips its last load. Its last
loads are late with a chance that rises smoothly around the end of the shift. The simulator corrects the
formula for each shovel, and the finish for each truck.
"""

import math
from typing import Any

from heuristics.queues.charging import place_stops
from heuristics.queues.moves import lap_of
from heuristics.queues.parameters import SEARCH
from heuristics.queues.state import DRAFTS, FREE, NO_CHARGER, Fleet, Records, Tables
from models.compiling import helper
from models.form.lanes import Floats

_SLIP = 1e-7
_TRACE = 1e-4  # tonnes that are rounding, and no load
_WIDTH = 5.3  # standard deviations, over which a smooth step is closest to the normal distribution
_HALF_RANGE = 1.6  # of the even distribution that stands for a normal one, in standard deviations


@helper
def way_back(tables: Tables, fleet: Fleet, truck: int, place: int) -> int:
    """The empty lane after a load. A truck ends where it began, and on fixed routes drives round trips."""
    own = fleet.trucks[truck]
    after = place if tables.longest_lap == 1 else place + 1 if place + 1 < own.loads else 0
    crusher = tables.routes[fleet.routes[truck, place]].crusher
    pit = tables.routes[fleet.routes[truck, after]].pit
    lane: int = tables.way_back[tables.crews[own.crew].kind, crusher, pit]
    return lane


@helper
def _may_drive(tables: Tables, fleet: Fleet, draft: int) -> bool:
    """Whether a draft's loads and their order are open to its truck. It gets its stops to charge."""
    own, routes = fleet.trucks[draft], fleet.routes[draft]
    shovel = 0
    for place in range(own.loads):
        if routes[place] < 0 or tables.load_of[own.crew, routes[place]] < 0:
            return False
        load = tables.loads[tables.load_of[own.crew, routes[place]]]
        back = way_back(tables, fleet, draft, place)
        if back < 0:
            return False
        if tables.longest_lap == 1 and place and routes[place] != routes[place - 1]:
            follows = 0 < tables.routes[routes[place - 1]].stay < tables.routes[routes[place]].stay
            if not follows or load.shovel != shovel:
                return False
        shovel = load.shovel
        fleet.stops[draft, place].charger = NO_CHARGER
        fleet.stops[draft, place].kwh = max(tables.lanes[load.lane].kwh + tables.lanes[back].kwh, 0.0)
    if tables.longest_lap > 1 and lap_of(routes, own.loads, True) > tables.longest_lap:
        return False
    return not (own.loads and tables.crews[own.crew].battery_kwh) or place_stops(tables, fleet, draft)


@helper
def measure(tables: Tables, fleet: Fleet, draft: int) -> bool:
    """Work out a draft's minutes without its queues. Returns whether its truck may drive it."""
    if not _may_drive(tables, fleet, draft):
        return False
    own, routes = fleet.trucks[draft], fleet.routes[draft]
    crew = tables.crews[own.crew]
    minutes = at_face = extra = shovel_waits = tip_waits = after_tipping = 0.0
    changes = 0
    for place in range(own.loads):
        load = tables.loads[tables.load_of[own.crew, routes[place]]]
        cycle = load.minutes + tables.lanes[way_back(tables, fleet, draft, place)].minutes
        stop = fleet.stops[draft, place]
        if stop.charger != NO_CHARGER:
            cycle += stop.minutes + tables.chargers[stop.charger].stop_minutes
            shovel_waits += fleet.stations[tables.chargers[stop.charger].station].wait * (
                place + 1 < own.loads
            )
        minutes += cycle
        moved_on = tables.longest_lap == 1 and place > 0 and routes[place] != routes[place - 1]
        at_face = cycle if moved_on else at_face + cycle
        if at_face > tables.routes[routes[place]].share * crew.working_minutes:
            return False
        after_tipping = cycle / crew.availability - load.minutes
        extra += fleet.stations[load.shovel].extra
        shovel_waits += fleet.stations[load.shovel].wait
        tip_waits += fleet.stations[load.tip].wait
        changes += place > 1 and routes[place] != routes[place - 2]
    own.work = minutes / crew.availability + tip_waits
    own.finish = own.work + extra + own.error + own.doubt - after_tipping
    own.tip_waits = tip_waits
    own.shovel_waits = shovel_waits
    own.changes = changes * (tables.longest_lap == FREE)
    return True


@helper
def doubt(fleet: Fleet, draft: int) -> bool:
    """The more a draft differs from its truck, the less is known of it, and the later it is taken to finish.

    Otherwise the search would favour just those drafts for which the estimate is too hopeful.
    Returns whether it differs at all.
    """
    new, tally = fleet.trucks[draft], fleet.tally[0]
    old = fleet.trucks[new.replaces]
    same = 0
    for place in range(min(new.loads, old.loads) * (new.crew == old.crew)):
        same += fleet.routes[draft, place] == fleet.routes[new.replaces, place]
    changed = 1 - same / max(new.loads, old.loads, 1)
    if new.first_stop != old.first_stop or new.prefers != old.prefers:
        changed = max(changed, 0.5)
    if tally.pessimism:
        later = tally.pessimism * tally.spread * math.sqrt(changed) - changed * min(new.error, 0.0)
        new.doubt = max(new.doubt, later)
    return bool(changed > 0)


@helper
def _chance(late: float, spread: float) -> float:
    """That a load is late, if it is expected so many minutes after the end."""
    x = min(max(late / (_WIDTH * spread) + 0.5, 0.0), 1.0)
    return x**3 * (10 + x * (6 * x - 15))


@helper
def own_rise(tables: Tables, fleet: Fleet, draft: int) -> float:
    """About the least that a draft adds in its own waiting and late loads, if no shovel's wait changes."""
    tally, new = fleet.tally[0], fleet.trucks[draft]
    old = fleet.trucks[new.replaces]
    rise = lost = 0.0
    for sign in range(-1, 2, 2):
        own = new if sign > 0 else old
        crew = tables.crews[own.crew]
        late = own.finish + (sign > 0) * own.shovel_waits - crew.open_minutes
        missed = 0.0
        for place in range(min(own.loads, 3)):
            missed += _chance(late - place * own.work / own.loads, tally.spread)
        lost += sign * missed
        rise += sign * tally.for_lateness * max(missed - SEARCH.most_lost, 0.0)
    price = tally.for_shortfall
    return float(rise + lost * (SEARCH.surely_missed * price if lost > 0 else price + tally.worth))


@helper
def _add_trip(fleet: Fleet, lane: int, sign: float) -> None:
    if not fleet.more[lane].is_listed:
        fleet.more[lane].is_listed = 1
        fleet.touched_lanes[fleet.tally[0].lanes] = lane
        fleet.tally[0].lanes += 1
    fleet.more[lane].trips += sign


@helper
def list_lanes(tables: Tables, fleet: Fleet, drafts: int) -> None:
    """Note what a move adds to each lane. Most of a draft's trips cancel those of its truck."""
    for index in range(fleet.tally[0].lanes):
        more = fleet.more[fleet.touched_lanes[index]]
        more.trips = 0.0
        more.is_listed = 0
    fleet.tally[0].lanes = 0
    for side in range(2 * drafts):
        draft = len(fleet.trucks) - DRAFTS - 1 + side // 2
        sign = 2.0 * (side % 2) - 1
        truck = draft if sign > 0 else fleet.trucks[draft].replaces
        own, routes = fleet.trucks[truck], fleet.routes[truck]
        for place in range(own.loads):
            _add_trip(fleet, tables.loads[tables.load_of[own.crew, routes[place]]].lane, sign)
            _add_trip(fleet, way_back(tables, fleet, truck, place), sign)
            stop = fleet.stops[truck, place]
            if stop.charger != NO_CHARGER:
                charger = tables.chargers[stop.charger]
                _add_trip(fleet, charger.lane, sign * stop.minutes)
                _add_trip(
                    fleet, tables.crews[own.crew].stop_lane, sign * (stop.minutes + charger.stop_minutes)
                )
        if own.loads:
            _add_trip(fleet, tables.crews[own.crew].lane, sign)
        for limit in range(len(tables.counted)):
            for place in range(own.loads):
                if tables.counted[limit, tables.load_of[own.crew, routes[place]]]:
                    _add_trip(fleet, tables.first_counter + limit, sign)
                    break


@helper
def _above_zero(mean: float, half_range: float) -> float:
    """The mean of the positive part of a figure that is spread evenly about its mean."""
    if abs(mean) >= half_range:
        return max(mean, 0.0)
    return (mean + half_range) ** 2 / (4 * half_range)


@helper
def _expect(row: Any, short: Floats, tally: Records) -> None:
    """Bring a row's shortfall and the cost of its goal up to date. What it lacks on paper is left out."""
    half_range = _HALF_RANGE * math.sqrt(max(row.spread, 0.0))
    missing = min(_above_zero(row.lost - max(row.sum - row.asked, 0.0), half_range), max(row.lost, 0.0))
    short[row.group] += missing * row.a_tonne - row.short
    row.short = missing * row.a_tonne
    if row.under or row.over:
        past = row.sum - row.lost - row.target
        cost = (row.over + row.under) * _above_zero(past, half_range) - row.under * past
        tally[0].played += cost - row.missed_cost
        row.missed_cost = cost


@helper
def augmented(excess: float, price: float, stiffness: float) -> float:
    """A limit's term in the augmented Lagrangian, given the loads by which it is passed."""
    return max(price + stiffness * excess, 0.0) ** 2 / (2 * stiffness)


@helper
def charge(row: Any, short: Floats, tally: Records) -> None:
    """Bring what a row adds on paper up to date."""
    under, over = (row.lower - row.sum) / row.a_load, (row.sum - row.upper) / row.a_load
    stiffness = tally[0].stiffness
    fine = augmented(under, row.least_price, stiffness) + augmented(over, row.most_price, stiffness)
    is_broken = max(under, over) * row.a_load > _SLIP
    if is_broken:
        fine += row.fine * (max(under, over) + 0.2)
    tally[0].broken += is_broken - row.is_broken
    tally[0].fines += fine - row.charge
    row.charge, row.is_broken = fine, is_broken
    if row.is_played:
        _expect(row, short, tally)


@helper
def book(tables: Tables, fleet: Fleet, sign: int) -> None:
    """Add the listed trips to the rows, or with -1 take them back."""
    tally = fleet.tally[0]
    for index in range(tally.lanes):
        lane = tables.lanes[fleet.touched_lanes[index]]
        more = sign * fleet.more[fleet.touched_lanes[index]].trips
        tally.value += more * lane.value
        for entry in range(lane.first, lane.last if more else 0):
            row = fleet.rows[tables.entries[entry].row]
            before = row.sum
            row.sum += more * tables.entries[entry].value
            tally.value += row.fixed_cost * ((row.sum > _TRACE) - (before > _TRACE))
            charge(row, fleet.short, fleet.tally)


@helper
def _count_late(tables: Tables, fleet: Fleet, truck: int, sign: int) -> None:
    """Count the loads that a truck may miss, or with -1 take them back."""
    own, tally = fleet.trucks[truck], fleet.tally[0]
    late = own.finish - tables.crews[own.crew].open_minutes
    lost = 0.0
    for place in range(own.loads - 1, -1, -1):
        chance = _chance(late, tally.spread)
        if not chance:
            break
        lost += chance
        late -= own.work / own.loads
        load = tables.loads[tables.load_of[own.crew, fleet.routes[truck, place]]]
        tally.played += sign * chance * load.worth
        for index in range(tables.lanes[load.lane].first, tables.lanes[load.lane].last):
            entry = tables.entries[index]
            row = fleet.rows[entry.row]
            if row.is_played:
                row.lost += sign * chance * entry.value
                row.spread += sign * chance * (1 - chance) * entry.value**2
                _expect(row, fleet.short, fleet.tally)
    tally.late += sign * max(lost - SEARCH.most_lost, 0.0)


@helper
def _queue_at(fleet: Fleet, station: int, truck: int, sign: int, minutes: float) -> float:
    """Enter one visit of a truck, or with -1 take it away. Returns the waits that go with its last."""
    own, visit, visitors = fleet.stations[station], fleet.visits[station, truck], fleet.visitors[station]
    if not own.is_touched:
        own.is_touched = 1
        fleet.touched_stations[fleet.tally[0].stations] = station
        fleet.tally[0].stations += 1
    if not visit.count:
        index = own.trucks
        while index and visitors[index - 1] > truck:
            visitors[index] = visitors[index - 1]
            index -= 1
        visitors[index] = truck
        own.trucks += 1
    visit.count += sign
    visit.loading += sign * minutes
    if visit.count:
        return 0.0
    own.trucks -= 1
    for index in range(own.trucks):
        visitors[index] = visitors[index + (visitors[index] >= truck)]
    waits: float = visit.waits
    visit.waits = visit.loading = 0.0
    return waits


@helper
def _visit(tables: Tables, fleet: Fleet, truck: int, sign: int) -> None:
    """Enter a truck at its shovels and chargers, or with -1 take it and its waits away."""
    own, tally = fleet.trucks[truck], fleet.tally[0]
    fleet.at_work[own.crew] += sign * (own.loads > 0)
    tally.fines += sign * SEARCH.for_a_change * tally.scale * own.changes
    waits = 0.0
    for place in range(own.loads):
        load = tables.loads[tables.load_of[own.crew, fleet.routes[truck, place]]]
        if load.shovel != len(fleet.stations) - 1:
            waits += _queue_at(fleet, load.shovel, truck, sign, load.loading)
        stop = fleet.stops[truck, place]
        if stop.charger != NO_CHARGER and place + 1 < own.loads:  # a stop after the last load delays none
            charger = tables.chargers[stop.charger]
            waits += _queue_at(fleet, charger.station, truck, sign, stop.minutes / charger.bays)
    own.finish -= waits
    tally.played += tables.crews[own.crew].waiting_cost * (sign * own.tip_waits - waits)


@helper
def wait_at(fleet: Fleet, station: int) -> float:
    """The mean wait w at a shovel or a charger, which is busy for a share u of its trucks' working time.

    As in a simple queue, w = crowding × service × u / (1 − u), where a truck never waits for itself. Waiting
    makes the trucks work longer, so u = loading / (work + visits × w). That is a quadratic in w.
    """
    shovel = fleet.stations[station]
    loading = work = visits = squares = count = cycle = 0.0
    for index in range(shovel.trucks):
        truck = fleet.visitors[station, index]
        visit = fleet.visits[station, truck]
        loading += visit.loading
        work += visit.loading * fleet.trucks[truck].work
        visits += visit.loading * visit.count
        squares += visit.loading**2
        count += visit.count
        cycle += visit.count * fleet.trucks[truck].work / fleet.trucks[truck].loads
    if loading <= 0:
        shovel.service = 0.0
        return 0.0
    shovel.work = work / loading
    shovel.visits = visits / loading
    shovel.loading = loading
    shovel.cycle = cycle / count
    shovel.service = loading / count * max(1 - squares / loading**2, 0.0)
    excess = loading - shovel.work
    crowded = 4 * shovel.visits * shovel.crowding * shovel.service * loading
    return float((excess + math.sqrt(excess**2 + crowded)) / (2 * shovel.visits))


@helper
def settle(tables: Tables, fleet: Fleet) -> None:
    """Give new waits to the trucks of every shovel that was touched. At first they queue in their order."""
    tally = fleet.tally[0]
    trucks = 0
    for touched in range(tally.stations):
        station = fleet.touched_stations[touched]
        shovel = fleet.stations[station]
        shovel.is_touched = 0
        shovel.wait = wait_at(fleet, station)
        ahead = 0.0
        for index in range(shovel.trucks):
            truck = fleet.visitors[station, index]
            own, visit = fleet.trucks[truck], fleet.visits[station, truck]
            first = tables.loads[tables.load_of[own.crew, fleet.routes[truck, 0]]]
            quicker = (shovel.cycle - own.work / visit.count) / (shovel.wait + 0.5 * shovel.service + 1e-9)
            wait = shovel.wait * (
                1 + SEARCH.keeping_step * min(max(quicker, -1.0), 1.0) * (visit.count == own.loads)
            )
            more = visit.count * wait - visit.waits
            if first.shovel == station:
                more += ahead - wait
                ahead += first.loading
            visit.waits += more
            tally.played += tables.crews[own.crew].waiting_cost * more
            own.more_waits += more
            fleet.touched_trucks[trucks] = truck
            trucks += not own.is_touched
            own.is_touched = 1
    tally.stations = 0
    for truck in fleet.touched_trucks[:trucks]:
        own = fleet.trucks[truck]
        for sign in range(-1, 2, 2):
            _count_late(tables, fleet, truck, sign)
            own.finish += own.more_waits
            own.more_waits = 0.0
        own.is_touched = 0


@helper
def exchange(tables: Tables, fleet: Fleet, drafts: int) -> None:
    """Exchange the drafts and their trucks. A second call takes the move back."""
    trucks, routes = fleet.trucks, fleet.routes
    spare = len(trucks) - 1
    for draft in range(spare - DRAFTS, spare - DRAFTS + drafts):
        truck = trucks[draft].replaces
        _count_late(tables, fleet, truck, -1)
        _visit(tables, fleet, truck, -1)
        trucks[spare] = trucks[truck]
        trucks[truck] = trucks[draft]
        trucks[draft] = trucks[spare]
        trucks[draft].replaces = truck
        for place in range(max(trucks[truck].loads, trucks[draft].loads)):
            routes[truck, place], routes[draft, place] = routes[draft, place], routes[truck, place]
            fleet.stops[spare, 0] = fleet.stops[truck, place]
            fleet.stops[truck, place] = fleet.stops[draft, place]
            fleet.stops[draft, place] = fleet.stops[spare, 0]
        _visit(tables, fleet, truck, 1)
        _count_late(tables, fleet, truck, 1)
