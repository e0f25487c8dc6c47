"""Where a battery truck stops to charge. The search chooses its first stop, and the rest come as needed."""

from heuristics.queues.state import NO_CHARGER, Fleet, Tables
from models.compiling import helper


@helper
def _charger_at(tables: Tables, fleet: Fleet, truck: int, place: int) -> int:
    """The one that the truck prefers, or else the next that is reached from where it tips a load."""
    crusher = tables.routes[fleet.routes[truck, place]].crusher
    for turn in range(len(tables.chargers)):
        charger: int = (fleet.trucks[truck].prefers + turn) % len(tables.chargers)
        if tables.reach[crusher, charger]:
            return charger
    return NO_CHARGER


@helper
def _stop_by(tables: Tables, fleet: Fleet, truck: int, after: int, latest: int) -> int:
    """Stop at the last chance after one load, up to another. Returns the place, or else `after`."""
    for place in range(latest, after, -1):
        fleet.stops[truck, place].charger = _charger_at(tables, fleet, truck, place)
        if fleet.stops[truck, place].charger != NO_CHARGER:
            return place
    return after


@helper
def place_stops(tables: Tables, fleet: Fleet, truck: int) -> bool:
    """Given each trip's kWh, choose the stops and their minutes. Returns whether the battery always lasts."""
    own, stops = fleet.trucks[truck], fleet.stops[truck]
    crew = tables.crews[own.crew]
    for place in range(1, own.loads):
        stops[place].kwh += stops[place - 1].kwh  # from the start of the shift
    total = stops[own.loads - 1].kwh
    first = last = -1
    charged = 0.0
    for place in range(own.loads):
        is_empty = stops[place].kwh - charged > crew.battery_kwh
        if is_empty or (last < 0 < total and place >= own.first_stop):
            stop = _stop_by(tables, fleet, truck, last, place - 1)
            if stop > last:
                first = stop if last < 0 else first
                last, charged = stop, stops[stop].kwh
            if stops[place].kwh - charged > crew.battery_kwh:
                return False

    carried = 0.0  # unless it starts full, what it uses after its last stop counts towards its first
    if not crew.starts_full and total > 0:
        if first < 0 or total - charged + stops[first].kwh > crew.battery_kwh:
            last = _stop_by(tables, fleet, truck, last, own.loads - 1)
            first = last if first < 0 else first
        if first < 0 or total - stops[last].kwh + stops[first].kwh > crew.battery_kwh:
            return False
        carried = total - stops[last].kwh
    charged = -carried
    for place in range(own.loads):
        stop_here = stops[place]
        if stop_here.charger != NO_CHARGER:
            pace = tables.minutes_a_kwh[crew.kind, stop_here.charger]
            stop_here.minutes = tables.chargers[stop_here.charger].swap_minutes + pace * (
                stop_here.kwh - charged
            )
            charged = stop_here.kwh
    return True
