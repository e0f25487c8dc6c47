"""What is remarkable in the loads that are said to be done, and what cannot be so."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from instances.errors import InputError, figure, suggestion
from instances.plan import Plan
from instances.situation import Situation
from instances.terms import TOLERANCE
from minehaul.formats import counted

_QUICK = 1.1  # times the minutes that there were: past this, done loads are remarkable
_IMPOSSIBLE = 1.5
_MOST_NAMED = 5


def warnings(situation: Situation, orders: Plan) -> list[str]:
    """Done loads for which there were not the trucks or the time are refused."""
    faults = []
    for kind, trucks in Counter(tour.type for tour in situation.rest.done.tours()).items():
        if (count := situation.before.fleet[kind].count) is not None and trucks > count:
            faults.append(f"done: {trucks:,} trucks of type {kind} have hauled, but the fleet has {count:,}")
    strangers = _strangers(situation, orders)
    faults = faults or list(_unknown_trucks(situation, orders, strangers))
    quick = [] if faults else sorted(_paces(situation), reverse=True)
    faults += [f"done: {text}" for pace, text in quick if pace > _IMPOSSIBLE]
    if faults:
        raise InputError(*faults)
    remarks = [text for pace, text in quick[:_MOST_NAMED] if pace > _QUICK]
    if spares := [truck for own in strangers.values() for truck in own]:
        remarks.append(f"the plan has no truck {', '.join(spares[:_MOST_NAMED])}; it counts as a spare")
    remarks += _overdrawn_piles(situation)
    return [*_misdirected(situation), *(f"Check the done loads: {text}." for text in remarks)]


def _misdirected(situation: Situation) -> Iterator[str]:
    """Loads that went where no plan could send them."""
    loads = Counter[tuple[str, str, str, str]]()
    for mine, part in situation.parts:
        for row in part.trucks:
            for why in mine.why_not_loaded(row.pit, row.crusher, row.type)[-1:]:
                loads[row.truck, row.pit, row.crusher, why] += row.trips
    for (truck, pit, crusher, why), count in loads.items():
        yield (
            f"Truck {truck} took {counted(count, 'misdirected load')} from {pit} to {crusher} ({why}). "
            f"The tonnes and grades at {crusher} include this."
        )


def _strangers(situation: Situation, orders: Plan) -> dict[str, list[str]]:
    """By type, the trucks that have hauled, and that neither the plan nor the fleet names."""
    planned = {row.truck for row in orders.trucks}
    found: dict[str, list[str]] = {}
    for truck, kind, _ in situation.rest.done.tours():
        fleet = situation.before.fleet[kind]
        if truck not in planned and truck not in islice(fleet.truck_names(), fleet.count or 0):
            found.setdefault(kind, []).append(truck)
    return found


def _unknown_trucks(situation: Situation, orders: Plan, by_type: dict[str, list[str]]) -> Iterator[str]:
    """Those of the strangers for which the fleet has no room."""
    trucks = {(row.type, row.truck) for row in (*orders.trucks, *situation.rest.done.trucks)}
    for name, strangers in by_type.items():
        kind = situation.before.fleet[name]
        known = kind.unit_numbers or ()
        if kind.count is not None and len(known) >= kind.count:
            yield from (f"done: the fleet has no truck {own!r}{suggestion(own, known)}" for own in strangers)
        elif kind.count is not None and sum(own == name for own, _ in trucks) > kind.count:
            named = ", ".join(strangers[:_MOST_NAMED])
            yield (
                f"done: the plan has no truck {named}, and the fleet has too few spares of type {name}; "
                "use the plan's names, or give the fleet its unit_numbers"
            )


def _overdrawn_piles(situation: Situation) -> Iterator[str]:
    for pile in situation.instance.stockpiles:
        left_t = pile.opening_t
        for row in situation.rest.done.trucks:
            sign = (row.crusher == pile.crusher_name) - (row.pit == pile.pit_name)
            left_t += sign * row.trips * situation.before.fleet[row.type].payload_t
        if left_t < -TOLERANCE:
            yield f"they take {figure(-left_t)} t more from {pile.name} than it held"


def _paces(situation: Situation) -> Iterator[tuple[float, str]]:
    """For each truck and shovel, the minutes that its loads take over those that there were."""
    worked = Counter[tuple[str, str]]()
    for mine, part in situation.parts:
        for tour in part.tours():
            last = mine.empty(tour.rows[-1].crusher, tour.end_pit, tour.type)
            worked["truck", tour.truck] += round(mine.minutes(tour) - last.minutes)
            for row in tour.rows:
                loading = mine.loaded(row.pit, row.crusher, row.type).loading
                worked["shovel", mine.pits[row.pit].shovel_name] += round(row.trips * loading)
    for (what, name), minutes in worked.items():
        text = f"those of {what} {name} take {figure(minutes)} minutes, "
        text += f"and {situation.rest.at} is {situation.minute:,} into the shift"
        yield minutes / max(situation.minute, 1e-9), text
