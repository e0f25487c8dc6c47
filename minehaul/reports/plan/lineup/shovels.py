"""The rows of a line-up: what to expect of each shovel, and the trucks of each route."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from math import inf

from instances.clock import shovel_names, stoppages, worked
from minehaul.reports.plan.lineup.expected import Expected, Haul, summed
from minehaul.reports.plan.lineup.stays import Visit, visits
from minehaul.reports.rendering.tables import (
    PAGE,
    TENTHS,
    TERMINAL,
    WHOLE,
    Column,
    Cut,
    Table,
    Value,
    decimals,
)

Hauls = list[Haul]
_MOST_IN_TERMINAL = 8
_RATES = "Rates are for the hours in which the shovel is at the face and not stopped. "
_NOTE = (
    "A cycle is a truck's round trip without waiting. Above a match factor of 1, trucks wait for the shovel; "
    "below it, the shovel waits for trucks."
)


def _grouped(expected: Expected, key: Callable[[Haul], Hashable]) -> list[Hauls]:
    """In the order of the shovels, and of their stays."""
    pits = expected.layout.network.pits
    names = [*(own.shovel for own in expected.plan.shovels), *(pit.shovel_name for pit in pits.values())]
    order = {shovel: number for number, shovel in enumerate(dict.fromkeys(names))}

    def rank(haul: Haul) -> tuple[int, int, str, str]:
        return (
            order[pits[haul.pit].shovel_name],
            expected.layout.stay.get(haul.pit, 0),
            haul.pit,
            haul.crusher,
        )

    groups = defaultdict[Hashable, Hauls](list)
    for haul in sorted(expected.hauls, key=rank):
        groups[key(haul)].append(haul)
    return list(groups.values())


def _a_load(name: str, hauls: Hauls) -> float:
    return summed(hauls, name) / summed(hauls, "trips")


def _table(expected: Expected, title: str, columns: list[Column], rows: list[Hauls], note: str) -> Table:
    """With each row's shovel and face before its columns, and its tonnes after them."""
    pits = expected.layout.network.pits
    columns = [
        Column("shovel", "shovel", value=lambda own: pits[own[0].pit].shovel_name),
        Column("pit", "face", value=lambda own: ", ".join(dict.fromkeys(haul.pit for haul in own))),
        *columns,
    ]
    if expected.rehandled_t:
        columns.append(Column("rehandled_t", "rehandled t", WHOLE, partial(summed, name="rehandled_t")))
    columns.append(Column("tonnes", "tonnes", WHOLE, partial(summed, name="tonnes")))
    total: dict[str, Value] = {"shovel": "To come" if expected.work.result.rest else "Total"}
    total |= {name: summed(expected.hauls, name) for name in ("loads", "rehandled_t", "tonnes")}
    table = Table(title, columns, rows, note, total=total)
    return table if any(pits[haul.pit].shovel for haul in expected.hauls) else table.without("pit")


def shovels(expected: Expected, *, in_terminal: bool = False) -> Table:
    """A row for each shovel or, if it moves, for each of its stays."""
    mine = expected.layout.instance
    pits = expected.layout.network.pits
    stay_of = expected.layout.stay.get
    visited = visits(expected)
    busy = defaultdict[tuple[str, int | None], float](float)
    for haul in expected.hauls:
        busy[haul.truck, stay_of(haul.pit)] += haul.cycle_minutes + haul.standing_minutes

    def match_factor(own: Hauls) -> float | None:
        """Each truck asks for the share of its time that it spends in being loaded there."""
        loaded = (haul for haul in own if haul.loading_minutes)
        return sum(haul.loading_minutes / busy[haul.truck, stay_of(haul.pit)] for haul in loaded) or None

    def an_hour(own: Hauls, *names: str) -> float:
        stopped = stoppages(mine, *shovel_names(mine, pits[own[0].pit].shovel_name))
        begins, ends, _ = visited.get(own[0].pit, Visit(0, expected.layout.end, []))
        hours = (worked(stopped, ends) - worked(stopped, begins)) / 60
        return sum(summed(own, name) for name in names) / (hours or inf)

    def materials(own: Hauls) -> str:
        return ", ".join(dict.fromkeys(pits[haul.pit].material for haul in own))

    columns = [
        Column("material", "material", value=materials, media=PAGE, minor=True),
        Column("trucks", "trucks", WHOLE, lambda own: len({haul.truck for haul in own})),
        Column("cycle", "cycle min", TENTHS, partial(_a_load, "cycle_minutes")),
        Column("wait", "wait min", TENTHS, partial(_a_load, "waiting_minutes"), PAGE, minor=True),
        Column("match_factor", "match factor", decimals(2), match_factor),
        Column("loads_an_hour", "loads an hour", TENTHS, lambda own: an_hour(own, "loads"), PAGE, minor=True),
        Column(
            "rate", "tonnes an hour", WHOLE, lambda own: an_hour(own, "tonnes", "rehandled_t"), PAGE, True
        ),
    ]
    rows = _grouped(expected, lambda haul: (pits[haul.pit].shovel_name, stay_of(haul.pit)))
    table = _table(expected, "Shovels", columns, rows, _RATES + _NOTE)
    if not in_terminal:
        return table
    cut = Cut(_MOST_IN_TERMINAL, len(rows), advice="--out plan.xlsx has all")
    return table._replace(title="Expected of each shovel", note="", cut=cut, media=TERMINAL)


def routes(expected: Expected) -> Table:
    """A row for each route, with its trucks by name."""
    routes_of = Counter(haul.truck for haul in expected.hauls)

    def trucks(own: Hauls) -> str:
        names = sorted(haul.truck for haul in own)
        return ", ".join(f"{name}*" if routes_of[name] > 1 else name for name in names)

    columns = [
        Column("crusher", "destination", value=lambda own: own[0].crusher),
        Column("trucks", "trucks", value=trucks),
        Column("first_load", "first load", WHOLE, expected.first_load, minor=True),
        Column("cycle", "cycle min", TENTHS, partial(_a_load, "cycle_minutes"), minor=True),
        Column("loads", "loads", WHOLE, partial(summed, name="loads")),
    ]
    note = "Loads are those on the cards. Tonnes are means of simulated shifts, so they are not whole loads."
    if max(routes_of.values(), default=0) > 1:
        note += " A truck with * has other loads too: see its card."
    return _table(
        expected, "Trucks", columns, _grouped(expected, lambda haul: (haul.pit, haul.crusher)), note
    )
