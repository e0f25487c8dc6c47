"""The line-up that a supervisor hands out, and a card for each truck, for the page and the workbook."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from instances.clock import open_minutes, shovel_names, span, stoppage_of, time_at
from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.result import Usage
from instances.situation import downs
from minehaul.formats import amount, counted
from minehaul.reports import limits
from minehaul.reports.plan.decisions import with_unit
from minehaul.reports.plan.playing import played
from minehaul.reports.plan.work import Route, Work
from minehaul.reports.rendering.blocks import Block, Card, Cards, Fragment, Notes, Section
from minehaul.reports.rendering.tables import TENTHS, WHOLE, Column, Table
from minehaul.reports.simulation.hours import hourly
from models.simulation.layout import Layout
from models.simulation.outcome import Simulation

_MOST_LOADS = 60_000  # a larger plan is given no times
_MOST_PRINTED_LOADS = 10_000  # of a plan whose hours the terminal shows
_MOST_DELAYS = 6  # on a card


class _Stop(NamedTuple):
    delay: str
    stops: str
    start: str
    end: str


class LineUp:
    """A plan for a shift. Its times are those of one simulated shift, with queues and no variation."""

    def __init__(self, work: Work, most_loads: int = _MOST_LOADS) -> None:
        assert work.result.plan is not None
        self._work = work
        self._result = work.result
        self._plan: Plan = work.result.plan
        self._layout = layout = Layout(work.mine, self._plan, work.result.rest)
        self._mine = layout.instance
        self.shift = span(work.mine.shift_start, layout.end)
        self._down = downs(work.result.rest) if work.result.rest else []
        self._stoppages = work.situation.stoppages if work.situation else []
        self._moves = work.situation.moves(self._plan.shovels) if work.situation else []
        self._roads = {name for own in self._mine.segments for name in (own.label, f"{own.end}..{own.start}")}
        self._played: Simulation | None = None
        self._first: dict[object, float] = {}
        if 0 < sum(row.trips for row in self._plan.trucks) <= most_loads:
            self._play()

    def _play(self) -> None:
        layout = self._layout
        self._played, loads = played(layout, self._plan)
        for load in loads:
            begins = load.loaded_at - layout.network.loaded(load.pit, load.crusher, load.type).loading
            for key in (load.truck, (load.pit, load.crusher)):
                self._first[key] = min(self._first.get(key, inf), begins if begins < layout.end else inf)

    def _time(self, minute: float) -> str:
        return time_at(self._mine.shift_start, minute) if minute < inf else ""

    def blocks(self) -> Iterator[Block]:
        """Any radio calls, the shovels, the delays, the targets, the hours, and the assumptions."""
        result = self._result
        yield Notes("Radio calls", result.rest.calls if result.rest else ())
        yield self._shovels()
        yield self._delays()
        yield self._targets()
        yield Table("Your own limits", limits.COLUMNS, [*filter(limits.is_users_own, result.usage)])
        yield from self.hours()
        assumptions = [*result.rests_on, *result.warnings]
        if result.assumed:
            assumptions.append(f"Assumed: {result.assumed}.")
        yield Section("", "", [Notes("Assumptions", assumptions)], style="on-paper")
        yield Fragment("cards-link.html", {})

    def _shovels(self) -> Table:
        pits = self._layout.network.pits
        routes_of = Counter(truck for route in self._work.routes for truck, _ in route.crew)
        shovels = dict.fromkeys(
            [*(own.shovel for own in self._plan.shovels), *(pit.shovel_name for pit in pits.values())]
        )
        order = {shovel: number for number, shovel in enumerate(shovels)}
        rows = sorted(
            self._work.routes, key=lambda own: (order[pits[own.pit].shovel_name], own.pit, own.crusher)
        )

        def trucks(route: Route) -> str:
            return ", ".join(f"{own}*" if routes_of[own] > 1 else own for own, _ in sorted(route.crew))

        def first_load(route: Route) -> str:
            return self._time(self._first.get((route.pit, route.crusher), inf))

        def hours(route: Route) -> float:
            return (
                open_minutes(self._mine, *shovel_names(self._mine, pits[route.pit].shovel_name)) / 60 or inf
            )

        columns = [
            Column("shovel", "shovel", value=lambda route: pits[route.pit].shovel_name),
            Column("pit", "face"),
            Column("material", "material", value=lambda route: pits[route.pit].material),
            Column("crusher", "destination"),
            Column("trucks", "trucks", value=trucks),
            Column("first_load", "first load", WHOLE, first_load),
            Column("loads_an_hour", "loads an hour", TENTHS, lambda route: route.trips / hours(route)),
            Column("tonnes_an_hour", "tonnes an hour", WHOLE, lambda route: route.tonnes / hours(route)),
            Column("trips", "loads", WHOLE),
            Column("tonnes", "tonnes", WHOLE),
        ]
        note = "Rates are for the hours in which the shovel is not stopped."
        if max(routes_of.values(), default=0) > 1:
            note += " A truck with * has other loads too: see its card."
        return Table("Shovels and trucks", columns, rows, note)

    def _delays(self) -> Table:
        mine = self._mine
        rows = [
            _Stop(
                delay.name,
                "everything" if delay.stops is None else ", ".join(delay.stops),
                *map(self._time, stoppage_of(mine, delay)),
            )
            for delay in sorted(mine.delays, key=lambda delay: stoppage_of(mine, delay))
        ]
        listed = {name for delay in self._stoppages for name in delay.stops or ()}
        for name, back in self._down:
            if name not in listed:
                rows.append(_Stop("Down", name, self._time(0), back or self._time(self._layout.end)))
        columns = [Column("delay", "delay"), Column("stops", "stops")]
        columns += [Column("start", "from", WHOLE), Column("end", "to", WHOLE)]
        return Table("Delays", columns, rows)

    def _targets(self) -> Table:
        """For each crusher and group, its tonnes and its grades. They are those of the whole shift."""
        aims = {(own.name, own.element): with_unit(own.target, own.unit).text for own in self._result.goals}
        grades = defaultdict[str, list[str]](list)
        for use in self._result.usage:
            if use.kind == "blend" and (wanted := _wanted(use, aims.get((use.name, use.element)))):
                grades[use.name].append(f"{use.element} {with_unit(use.used, use.unit).text} ({wanted})")
        rows = [
            use
            for use in self._result.usage
            if use.kind in ("crusher", "group", "total") and (use.used or use.lower)
        ]
        columns = [
            Column("name", "destination", value=lambda use: use.name or "All"),
            Column("wanted", "tonnes wanted", value=lambda use: _wanted(use, aims.get((use.name, None)))),
            Column(
                "grades", "grades planned (wanted)", value=lambda use: "; ".join(grades.get(use.name, ()))
            ),
            Column("used", "tonnes planned", WHOLE),
        ]
        title = "Targets for the whole shift, done and to do" if self._result.rest else "Targets"
        table = Table(title, columns, rows)
        return table if grades else table.without("grades")

    def hours(self, most_grades: int = 4) -> Iterator[Table]:
        """The tonnes and the grades of each hour, unless the plan is too large to be given times."""
        if (shift := self._played) is None:
            return
        table = hourly(shift, most_grades, most_grades)
        note = (
            "Planned tonnes are without queues. Tipped tonnes are with queues and delays, and no variation."
        )
        if (late := shift.planned_t - shift.tipped_t) > 0.5:
            note += (
                f" Of the plan, {amount(late, 0)} t are then not tipped by {self._time(self._layout.end)}."
            )
        yield table._replace(note=f"{note} {table.note}".strip())

    def cards(self) -> list[Card]:
        """In order of name."""
        return [
            Card(tour.truck, tour.type, list(self._lines(tour)))
            for tour in sorted(self._plan.tours(), key=lambda tour: tour.truck)
        ]

    def _lines(self, tour: Tour) -> Iterator[str]:
        network = self._layout.network
        pits = {row.pit: network.pits[row.pit].shovel_name for row in tour.rows}

        def face(pit: str) -> str:
            return pit if pits[pit] == pit else f"{pit} ({pits[pit]})"

        first = self._time(self._first.get(tour.truck, inf))
        start = f"Start at {face(tour.rows[0].pit)}"
        yield f"{start}, first load {first}" if first else start
        for step in tour.steps():
            yield str(step._replace(routes=tuple((face(pit), crusher) for pit, crusher in step.routes)))
        loads = sum(row.trips for row in tour.rows)
        tonnes = amount(loads * network.fleet[tour.type].payload_t, 0, "t")
        yield f"{counted(loads, 'load')}, {tonnes}. End at {tour.end_pit}"
        sites = [*pits, *pits.values(), *(row.crusher for row in tour.rows)]
        own = [
            delay
            for delay in sorted(self._mine.delays, key=lambda delay: stoppage_of(self._mine, delay))
            if delay.stops is None or not {tour.type, *sites}.isdisjoint(delay.stops)
        ]
        for delay in own[:_MOST_DELAYS]:
            what = delay.name
            if delay in self._stoppages:
                what = f"{', '.join(delay.stops or ())} is down"
            elif delay in self._moves:
                what = f"{', '.join(delay.stops or ())} is moving"
            yield f"{'–'.join(map(self._time, stoppage_of(self._mine, delay)))} {what}"
        for name, back in self._down:
            if name == tour.truck:
                yield f"Out of service until {back}"
            elif name in self._roads:
                yield f"Road {name} is closed: see the radio calls"
        if len(own) > _MOST_DELAYS:
            yield "More delays are on the line-up"


def _wanted(use: Usage, aim: str | None) -> str:
    return ", ".join(filter(None, [aim and f"aim {aim}", limits.window(use)]))


def has_line_up(work: Work) -> bool:
    """Whether there is a plan for a shift."""
    plan = work.result.plan
    return bool(work.mine.shift_minutes and plan and (plan.trucks or work.result.rest))


def handouts(work: Work) -> Iterator[Section]:
    """On paper the line-up comes first and the cards behind it. On a screen the cards wait behind a link."""
    sheet = LineUp(work)
    yield Section("line-up", f"Line-up, {sheet.shift}", sheet.blocks(), handout=True)
    yield Section("cards", "Cards", [Cards(sheet.cards())], handout=True)


def hours(instance: Instance, work: Work) -> Iterator[Table]:
    """For the terminal, the hours of a shift that is told by the clock."""
    if has_line_up(work) and (instance.delays or instance.shift_start != "00:00"):
        yield from LineUp(work, _MOST_PRINTED_LOADS).hours(most_grades=2)
