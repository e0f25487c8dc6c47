"""A card for each driver. It has only the loads that the truck can expect to finish."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from instances.clock import stoppage_of
from instances.folding import fold
from instances.plan import Assignment, Tour
from instances.situation import downs
from minehaul.formats import counted
from minehaul.reports.plan.lineup.expected import Expected, Haul, summed
from minehaul.reports.plan.lineup.stays import Visit, visits
from minehaul.reports.rendering.blocks import Card

_MOST_DELAYS = 8


def cards(expected: Expected) -> list[Card]:
    """In order of name."""
    hauls = defaultdict[tuple[str, str], list[Haul]](list)
    for haul in expected.hauls:
        hauls[haul.truck, haul.type].append(haul)
    notices = _Notices(expected)
    visited = visits(expected)
    return [
        Card(tour.truck, tour.type, [*_work(expected, tour, hauls[tour[:2]], visited), *notices.of(tour)])
        for tour in sorted(expected.plan.tours(), key=lambda tour: tour.truck)
    ]


def _work(expected: Expected, tour: Tour, hauls: list[Haul], visited: dict[str, Visit]) -> Iterator[str]:
    first = expected.first_load(hauls[:1])
    start = _face(expected, tour.rows[0].pit)
    situation = expected.work.situation
    load = tour.rows[0].pit, tour.rows[0].crusher
    if situation and (charge := situation.batteries.first_charge(expected.layout.network, *tour[:2], load)):
        yield f"First charge at {charge.charger.name}"
    if hauls and hauls[0].first_load < 0:
        yield f"Finish the load from {tour.rows[0].pit}, which counts below"
    else:
        yield f"Start at {start}, first load {first}" if first else f"Start at {start}"
    loads = round(summed(hauls, "loads"))
    rows, late = _split(tour.rows, loads)
    yield from _steps(expected, rows, visited, iter(expected.charges(tour.truck)))
    is_free = expected.work.mine.routing == "free"
    if not late:
        yield f"End at {tour.end_pit if is_free else tour.rows[-1].pit}"
    elif rows and (
        tour.keeps_one_circuit or (len(late) == 1 and late[0].pit == rows[-1].pit and not is_free)
    ):
        yield "If there is time, keep going"
    else:
        yield f"If there is time: {_face(expected, late[0].pit)} → {late[0].crusher}"
    planned = loads
    for row in late:
        planned += row.trips
        if row.charge:
            yield f"If you reach load {planned:,}, charge at {row.charge}"
    tonnes = f"{summed(hauls, 'tonnes'):,.0f} t"
    if rehandled_t := summed(hauls, "rehandled_t"):
        tonnes += f" and {rehandled_t:,.0f} t rehandled"
    yield f"Expect {counted(loads, 'load')}, about {tonnes}"


def _face(expected: Expected, pit: str) -> str:
    shovel = expected.layout.network.pits[pit].shovel_name
    return pit if shovel == pit else f"{pit} ({shovel})"


def _split(rows: list[Assignment], loads: int) -> tuple[list[Assignment], list[Assignment]]:
    """The rows of the first so many loads, and those of the others."""
    for number, row in enumerate(rows):
        if row.trips > loads:
            begun = [row.replace(trips=loads, charge=None)] if loads else []
            return [*rows[:number], *begun], [row.replace(trips=row.trips - loads), *rows[number + 1 :]]
        loads -= row.trips
    return rows, []


def _steps(
    expected: Expected, rows: list[Assignment], visited: dict[str, Visit], charges: Iterator[str]
) -> Iterator[str]:
    """The loads with their repeats folded, between the truck's charges and its shovel's moves."""
    runs = []
    for row, after in zip_longest(rows, rows[1:]):
        runs.append(((_face(expected, row.pit), row.crusher), row.trips))
        follows = after and after.pit != row.pit and {row.pit, after.pit} <= expected.layout.stay.keys()
        if follows or row.charge or after is None:
            yield from map(str, fold(runs))
            runs = []
        if row.charge:
            times = next(charges, "")
            yield f"Charge at {row.charge}, about {times}" if times else f"Charge at {row.charge}"
        if follows:
            yield from visited[row.pit].sentences[-1:]
            yield f"Follow it to {after.pit}"


class _Notices:
    """The orders, delays and closed roads that concern a truck."""

    def __init__(self, expected: Expected) -> None:
        mine = expected.layout.instance
        situation = expected.work.situation
        self._network = expected.layout.network
        self._down = downs(situation.rest) if situation else []
        self._roads = {name for own in mine.segments for name in (own.label, f"{own.end}..{own.start}")}
        verbs = {}
        if situation:
            verbs = dict.fromkeys(situation.stoppages, "is down")
            verbs |= dict.fromkeys(situation.moves(expected.plan.shovels), "is moving")
        self._delays = []
        for delay in sorted(mine.delays, key=lambda delay: stoppage_of(mine, delay)):
            what = f"{', '.join(delay.stops or ())} {verbs[delay]}" if delay in verbs else delay.name
            times = "–".join(map(expected.time, stoppage_of(mine, delay)))
            self._delays.append((delay.stops, f"{times} {what}"))

    def of(self, tour: Tour) -> Iterator[str]:
        if places := self._network.orders.works_at(tour.truck):
            yield f"Load only at {' or '.join(places)}"
        names = {*self._network.orders.stopped_as(tour.type, tour.truck)}
        names |= {row.charge for row in tour.rows if row.charge}
        for row in tour.rows:
            names |= {row.pit, self._network.pits[row.pit].shovel_name, row.crusher}
        own = [(stops, text) for stops, text in self._delays if stops is None or not names.isdisjoint(stops)]
        for number, (stops, text) in enumerate(own):
            if tour.truck in (stops or ()):
                yield f"{text} (this truck)"
            elif number < _MOST_DELAYS:
                yield text
        for name, back in self._down:
            if name == tour.truck:
                yield f"Out of service until {back}"
            elif name in self._roads:
                yield f"Road {name} is closed: see the radio calls"
        if len(own) > _MOST_DELAYS:
            yield "More delays are on the line-up"
