"""The line-up that a supervisor hands out, and a card for each truck, for the page and the workbook."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from instances.clock import open_minutes, shovel_names, span, stoppage_of, time_at
from instances.errors import figure
from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.result import Result, Usage
from minehaul.formats import amount, counted
from minehaul.reports import limits
from minehaul.reports.known import to_do
from minehaul.reports.plan.decisions import with_unit
from minehaul.reports.rendering.blocks import Notes, Table
from minehaul.reports.simulation.summary import hourly
from models.simulation.layout import Layout
from models.simulation.outcome import Simulation
from models.simulation.shifts import play
from models.simulation.tally import figures

_MOST_LOADS = 60_000  # a larger plan is given no times
_OF_A_STOPPAGE = {"Down": "is down", "Move": "is moving"}
_MOST_GRADES = 4
_MOST_DELAYS = 6  # on a card


class Card(NamedTuple):
    """What one driver needs."""

    truck: str
    type: str
    lines: list[str]


class LineUp:
    """A plan for a shift. Its times are those of one simulated shift, with queues and no variation."""

    def __init__(self, instance: Instance, result: Result, most_loads: int) -> None:
        assert result.plan is not None
        self._result = result
        self._plan: Plan = result.plan
        mine = to_do(instance, result)
        self._layout = layout = Layout(mine, self._plan, result.rest)
        self._mine = layout.instance
        self.shift = span(mine.shift_start, layout.end)
        self._played: Simulation | None = None
        self._first: dict[object, float] = {}
        if 0 < sum(row.trips for row in self._plan.trucks) <= most_loads:
            self._play()

    def _play(self) -> None:
        layout = self._layout
        schedule = layout.schedule(self._plan)
        shift = next(play(layout, schedule, 0.0, 1, np.random.default_rng(0), compiled=False))
        how = {"dispatch": "plan", "variation": 0, "runs": 1, "seed": 0, "instance": self._mine.name}
        self._played = Simulation(**figures(layout, schedule, [shift]), **how)
        for load in shift.loads([tour.truck for tour in self._plan.tours()]):
            begins = load.loaded_at - layout.network.loaded(load.pit, load.crusher, load.type).loading
            for key in (load.truck, (load.pit, load.crusher)):
                self._first[key] = min(self._first.get(key, inf), begins if begins < layout.end else inf)

    def _time(self, minute: float) -> str:
        return time_at(self._mine.shift_start, minute) if minute < inf else ""

    def blocks(self) -> list[Notes | Table]:
        """Any radio calls, the shovels, the delays, the targets, the hours, and what the plan rests on."""
        result = self._result
        assumed = [f"Assumed: {result.assumed}."] * bool(result.assumed)
        return [
            Notes("Radio calls", result.rest.calls if result.rest else ()),
            self._shovels(),
            self._delays(),
            self._targets(),
            self.hours(),
            Notes("What the plan rests on", [*result.rests_on, *result.warnings, *assumed]),
        ]

    def _shovels(self) -> Table:
        pits = self._layout.network.pits
        fleet = self._layout.network.fleet
        trucks = defaultdict[tuple[str, str], dict[str, None]](dict)
        loads = defaultdict[tuple[str, str], int](int)
        tonnes = defaultdict[tuple[str, str], float](float)
        routes = defaultdict[str, set[tuple[str, str]]](set)
        for row in self._plan.trucks:
            route = row.pit, row.crusher
            trucks[route][row.truck] = None
            loads[route] += row.trips
            tonnes[route] += row.trips * fleet[row.type].payload_t
            routes[row.truck].add(route)
        shovels = dict.fromkeys(
            [*(own.shovel for own in self._plan.shovels), *(pit.shovel_name for pit in pits.values())]
        )
        order = {shovel: number for number, shovel in enumerate(shovels)}
        rows = []
        for route in sorted(trucks, key=lambda route: (order[pits[route[0]].shovel_name], route)):
            pit = pits[route[0]]
            hours = open_minutes(self._mine, *shovel_names(self._mine, pit.shovel_name)) / 60 or inf
            names = ", ".join(truck + "*" * (len(routes[truck]) > 1) for truck in sorted(trucks[route]))
            rates = amount(loads[route] / hours, 1), amount(tonnes[route] / hours, 0)
            totals = figure(loads[route]), amount(tonnes[route], 0)
            first = self._time(self._first.get(route, inf))
            rows.append([pit.shovel_name, pit.name, pit.material, route[1], names, first, *rates, *totals])
        columns = ["shovel", "face", "material", "destination", "trucks", "first load"]
        columns += ["loads an hour", "tonnes an hour", "loads", "tonnes"]
        note = "Rates are for the hours in which the shovel is not stopped."
        note += " A truck with * has other loads too: see its card." * any(
            len(own) > 1 for own in routes.values()
        )
        return Table("Shovels and trucks", columns, rows, note, "<<<<<")

    def _delays(self) -> Table:
        mine = self._mine
        rows = [
            [
                delay.name,
                "everything" if delay.stops is None else ", ".join(delay.stops),
                *map(self._time, stoppage_of(mine, delay)),
            ]
            for delay in sorted(mine.delays, key=lambda delay: stoppage_of(mine, delay))
        ]
        down = self._result.rest.down if self._result.rest else ()
        listed = {name for delay in mine.delays if delay.name == "Down" for name in delay.stops or ()}
        for name, _, back in (text.partition("=") for text in down):
            rows += [["Down", name, self._time(0), back or self._time(self._layout.end)]] * (
                name not in listed
            )
        return Table("Delays", ["delay", "stops", "from", "to"], rows, align="<<")

    def _targets(self) -> Table:
        """For each crusher and group, its tonnes and its grades. They are those of the whole shift."""
        aims = {(goal.name, goal.element): with_unit(goal.target, goal.unit) for goal in self._result.goals}
        grades = defaultdict[str, list[str]](list)
        for use in self._result.usage:
            if use.kind == "blend" and (wanted := _wanted(use, aims.get((use.name, use.element)))):
                grades[use.name].append(f"{use.element} {with_unit(use.used, use.unit)} ({wanted})")
        rows = [
            [
                use.name or "All",
                _wanted(use, aims.get((use.name, None))),
                "; ".join(grades[use.name]),
                amount(use.used, 0),
            ]
            for use in self._result.usage
            if use.kind in ("crusher", "group", "total") and (use.used or use.lower)
        ]
        title = "Targets for the whole shift, done and to do" if self._result.rest else "Targets"
        table = Table(
            title,
            ["destination", "tonnes wanted", "grades planned (wanted)", "tonnes planned"],
            rows,
            align="<<<",
        )
        return table if grades else table.without(table.columns[2])

    def hours(self, most_grades: int = _MOST_GRADES) -> Table:
        """The tonnes and the grades of each hour."""
        if (played := self._played) is None:
            return Table("", [], [])
        table = hourly(played, most_grades)
        late = played.planned_t - played.tipped_t
        note = "Planned is on paper. Tipped is with queues and delays, and no variation."
        if late > 0.5:
            note += (
                f" Of the plan, {amount(late, 0)} t are then not tipped by {self._time(self._layout.end)}."
            )
        return table._replace(note=f"{note} {table.note}".strip())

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
        yield f"Start at {face(tour.rows[0].pit)}" + f", first load {first}" * bool(first)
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
            if delay.stops and delay.name in _OF_A_STOPPAGE:
                what = f"{', '.join(delay.stops)} {_OF_A_STOPPAGE[delay.name]}"
            yield f"{'–'.join(map(self._time, stoppage_of(self._mine, delay)))} {what}"
        down = self._result.rest.down if self._result.rest else ()
        for name, _, back in (text.partition("=") for text in down):
            if name == tour.truck:
                yield f"Out of service until {back}"
            elif ".." in name and self._mine.segments:
                yield f"Road {name} is closed: see the radio calls"
        if len(own) > _MOST_DELAYS:
            yield "More delays are on the line-up"


def _wanted(use: Usage, aim: str | None) -> str:
    lower, upper = limits.edge(use.lower), limits.edge(use.upper)
    window = (
        f"{lower} to {upper}"
        if lower and upper
        else f"min {lower}"
        if lower
        else f"max {upper}" * bool(upper)
    )
    return ", ".join(filter(None, [aim and f"aim {aim}", window]))


def line_up(instance: Instance, result: Result, most_loads: int = _MOST_LOADS) -> LineUp | None:
    """None unless there is a plan for a shift."""
    return (
        LineUp(instance, result, most_loads)
        if instance.shift_minutes and result.plan and (result.plan.trucks or result.rest)
        else None
    )
