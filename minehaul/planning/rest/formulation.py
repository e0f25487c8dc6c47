"""The rest of a shift as a form. A lane is a crew on a route, on a circuit, or on what is left of its tour.

A crew's first drive takes from its minutes, so where it stands decides what it can still do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from math import inf

import numpy as np

from instances.folding import Route
from instances.legs import LegTable
from instances.plan import Assignment, Plan
from instances.terms import Objective
from minehaul.planning.rest.crews import Crew
from minehaul.planning.rest.orders import rows_of
from minehaul.planning.rest.priorities import Priorities
from minehaul.planning.rest.remaining import Remaining
from minehaul.planning.rest.request import Request
from models.bounds.pricing import LegPrices, cheapest, round_trips
from models.bounds.relaxation import Relaxation, Relaxed, cheapest_by_site
from models.form import easing
from models.form.duties import (
    NO_LEG,
    Crews,
    Duties,
    Walks,
    laps_a_truck,
    on_duties,
    places,
    stacked,
    total,
    walks_of,
)
from models.form.earlier import Keep, Shares
from models.form.form import Form, FreeForm
from models.form.lanes import Flags, Ints, positions
from models.form.roads import Roads

_MOST_LANES = 20_000  # past this, each crew is offered only the cheapest routes
_CIRCUITS = 40  # offered to each type, where routing is free
_LEANING = 0.1
_ENDINGS = 5  # the places at which a tour may stop short, before the last that it has time for


class Redeployment:
    """The duties that each crew could have, and the trucks of a plan."""

    def __init__(
        self,
        remaining: Remaining,
        crews: dict[Crew, dict[str, int]],
        priorities: Priorities,
        request: Request,
    ) -> None:
        self._remaining = remaining
        self._mine = remaining.mine
        self._table = LegTable(remaining.with_orders)
        self._priorities = priorities
        asked = self._asked(request.objective, 0.0, nearest=True)
        self._soft = priorities.nearest(asked)
        self._legs = legs = self._soft.lanes
        self._drives = Roads(self._mine).lanes(loaded=False)
        """The legs have no drive from a tip to which no more loads can go."""
        self._crews, self._counted = _split(crews, remaining.counted_in(self._soft), len(legs.truck_lanes))
        relaxed = Relaxation(self._soft).solve(capped=False)
        goals = self._soft.goals
        self._missed = (goals.target - self._soft.spread_activity(relaxed.trips)[goals.rows]).clip(0)
        fines = (self._missed * goals.under)[len(asked.goals.rows) :]
        self.must_miss = bool(fines.sum() > easing.fine_per_t(asked))
        """Whether even the relaxation falls short of what is asked for."""
        self._allowed = self._usable(relaxed, request.plan)
        self._open = self._open_to_all(relaxed)
        offered = [self._offered(number) for number in range(len(self._crews))]
        duties = Duties.joined([own for own, _ in offered])
        order = np.argsort(duties.walks[:, 0], kind="stable")
        self._duties = duties.part(order)
        self._is_kept = np.concatenate([np.zeros(0, dtype=bool), *(kept for _, kept in offered)])[order]

    def _asked(self, objective: Objective, first_drives_kg: float, nearest: bool) -> FreeForm:
        """Fines count only beside a cost, so the nearest plan is sought by cost or by profit."""
        form = self._priorities.freed(self._remaining.legs(objective, first_drives_kg))
        return replace(form, objective="cost") if nearest and objective != "profit" else form

    def form(self, objective: Objective, nearest: bool = False) -> Form:
        """For the `nearest` plan, what is asked for becomes goals."""
        sizes = np.array([len(trucks) for _, trucks in self._crews], dtype=np.float64)
        farthest = np.zeros(len(sizes))
        drives = self._duties.first_drive[:, None]
        np.maximum.at(farthest, self._duties.crew, total(self._drives.use("co2_kg"), drives))
        form = self._asked(objective, float(farthest @ sizes), nearest)  # a cap leaves room for every drive
        if nearest:  # a loss that can fall on one limit or on several goes where most is missed anyway
            form = self._priorities.nearest(form)
            worst = self._missed / (self._missed.max(initial=0) or 1)
            rank = np.argsort(np.argsort(worst, kind="stable")) / max(len(worst), 1)
            under = form.goals.under * (1 - _LEANING * (worst > 0) * (1 + rank) / 2)
            form = replace(form, goals=form.goals._replace(under=under))
        duties = self._duties._replace(first_drive=np.full(len(drives), NO_LEG))
        summed = on_duties(form, duties, Crews(sizes, self._counted))
        truck_cost = summed.lanes.truck_cost + total(self._drives.trip_cost, drives)
        return replace(summed, lanes=replace(summed.lanes, truck_cost=truck_cost))

    def keep(self, most: float) -> Keep:
        """The lanes that keep a crew's orders, each with the laps that its trucks had left."""
        found = {}
        for lane in np.flatnonzero(self._is_kept).tolist():
            crew, trucks = self._crews[self._duties.crew[lane]]
            if left := [-(-loads // len(crew.orders.loads)) for loads in trucks.values() if loads]:
                found[lane] = left
        is_spare = np.array([crew.is_spare for crew, _ in self._crews], dtype=bool)
        return Keep(most, found, np.flatnonzero(is_spare[self._duties.crew]).tolist())

    def carrying_on(self) -> Ints:
        """The plan in which each truck does as much of its orders as it still has time for."""
        duties = self._duties
        trips = np.zeros(len(duties.crew), dtype=np.int64)
        length = (duties.walks != NO_LEG).sum(axis=1)
        orders = self.keep(inf).trips
        longest = {duties.crew[lane]: lane for lane in sorted(orders, key=lambda lane: length[lane])}
        for lane in longest.values():
            trips[lane] = np.minimum(orders[lane], duties.laps[lane]).sum()
        return trips

    def plan(self, shares: Shares) -> Plan:
        """The named trucks. The busiest stay the busiest."""
        idle = [sorted(trucks, key=trucks.__getitem__, reverse=True)[::-1] for _, trucks in self._crews]
        rows: list[Assignment] = []
        for lane in sorted(shares.trips, key=lambda lane: not self._is_kept[lane]):
            crew = self._duties.crew[lane]
            walk = self._duties.walks[lane][self._duties.walks[lane] != NO_LEG]
            loads = [
                (self._mine.pits[self._legs.pit[leg]].name, self._mine.crushers[self._legs.crusher[leg]].name)
                for leg in walk[::2]
            ]
            end_pit = self._mine.pits[self._legs.pit[walk[-1]]].name
            for times in sorted(shares.trips[lane], reverse=True):
                rows += rows_of(idle[crew].pop(), self._crews[crew][0].type, loads * int(times), end_pit)
        settled = self._remaining.settled
        rows += settled.trucks
        rows.sort(key=lambda row: (row.type, row.truck))
        return Plan(trucks=rows, shovels=self._remaining.shovels + settled.shovels)

    def _usable(self, relaxed: Relaxed, planned: Plan) -> Flags:
        """Under `max_shovels`, those that have worked or were to, and then the most wanted of the others."""
        mine, legs = self._mine, self._legs
        allowed: Flags = self._soft.most_trips >= 1
        if mine.max_shovels is None:
            return allowed
        shovels = np.array([pit.shovel_name for pit in mine.pits])
        working = {
            own.pits[row.pit].shovel_name: inf for own, part in self._remaining.parts for row in part.trucks
        }
        tonnes = np.bincount(legs.pit, relaxed.trips * legs.payload_t, len(shovels)).astype(np.float64)
        tonnes[positions(mine.pits, (row.pit for row in planned.trucks))] += 1e12
        tonnes[np.bincount(legs.pit, allowed * legs.payload_t, len(shovels)) == 0] = -1
        for shovel in shovels[np.argsort(-tonnes, kind="stable")].tolist():
            if len(working) < mine.max_shovels:
                working.setdefault(shovel, 0)
        allowed &= np.isin(shovels, list(working))[legs.pit] | (legs.payload_t == 0)
        return allowed

    def _open_to_all(self, relaxed: Relaxed) -> Walks:
        """Routes and, if the mine allows them, circuits of least reduced cost, begun at either load."""
        instance = self._remaining.situation.instance
        loads = 1 if instance.routing == "fixed" else min(instance.circuit_loads or 2, 2)
        form = replace(self._soft, circuit_loads=loads)
        routes = round_trips(form, self._allowed)
        each = _MOST_LANES * len(instance.fleet) // max(len(self._crews), 1)
        if len(routes) > each:
            score = np.zeros(len(form.lanes))
            score[routes[:, 0]] = total(relaxed.reduced, routes)
            sizes = (
                1 + each // (2 * len(instance.fleet) * len(sites))
                for sites in (instance.pits, instance.crushers)
            )
            routes = routes[np.isin(routes[:, 0], cheapest_by_site(form, routes[:, 0], score, *sizes))]
        if loads == 1 or not len(routes):
            return routes
        prices = LegPrices.on_legs(self._legs, self._allowed, relaxed)
        pairs = cheapest(form, prices, _CIRCUITS).circuits
        pairs = pairs[pairs[:, 2] != NO_LEG]
        return np.concatenate([routes, pairs, np.roll(pairs, 2, axis=1)])

    def _offered(self, number: int) -> tuple[Duties, Flags]:
        """A crew's duties, and which of them keep its orders."""
        legs, mine = self._legs, self._mine
        crew, trucks = self._crews[number]
        kind = positions(mine.fleet, [crew.type])
        own = list(self._of_orders(crew, kind))
        others = self._open[legs.kind[self._open[:, 0]] == kind]
        first = walks_of([walk for walk, _ in own])
        walks = stacked(first, others[places(first, others) < 0])
        is_kept = np.isin(np.arange(len(walks)), np.flatnonzero([kept for _, kept in own]))

        drive = np.full(len(walks), NO_LEG)
        if crew.tip is not None:
            drive = self._drives.find(legs.pit[walks[:, 0]], positions(mine.crushers, [crew.tip]), kind)
        table = self._table
        truck = next(iter(trucks))
        away = self._remaining.situation.out_of_service(table, truck, crew.type)
        away += table.working_minutes(crew.type) - table.working_minutes(crew.type, truck)
        laps = laps_a_truck(legs, walks, total(self._drives.minutes, drive[:, None]) + away)
        loads = (walks != NO_LEG).sum(axis=1) // 2
        laps = np.where(is_kept, np.maximum(laps, crew.sure // loads), laps)
        laps *= (drive != NO_LEG) | (crew.tip is None)
        if crew.works_at is not None:
            may_load = np.array([table.orders.may_load(truck, pit) for pit in mine.pits])
            laps *= np.append(may_load[legs.pit], True)[walks[:, ::2]].all(axis=1)
        if not crew.orders.repeats:
            laps[: len(own)] = laps[: len(own)].clip(max=1)
        return Duties(np.full(len(walks), number), walks, laps, drive).part(laps > 0), is_kept[laps > 0]

    def _of_orders(self, crew: Crew, kind: Ints) -> Iterator[tuple[list[int], bool]]:
        """The walks of a crew's own orders, each with whether it keeps them.

        A tour may stop short, or leave out the loads that can no longer be had. A circuit that is longer
        than the mine allows cannot be kept.
        """
        loads, end_pit, repeats = crew.orders
        possible = [load for load, leg in zip(loads, self._loaded(loads, kind), strict=True) if leg != NO_LEG]
        instance = self._remaining.situation.instance
        longest = 1 if instance.routing == "fixed" else instance.circuit_loads or inf
        if repeats and (len(possible) < len(loads) or len(loads) > longest):
            return
        if instance.routing == "fixed":
            possible = list(takewhile(lambda load: load == possible[0], possible))
        fitting = 0
        for count in range(len(possible), 0, -1)[: 1 if repeats else None]:
            after = [pit for pit, _ in possible[1 : count + 1]]
            after.append(possible[0][0] if instance.routing == "fixed" else end_pit)
            tips = positions(self._mine.crushers, (crusher for _, crusher in possible[:count]))
            empty = self._legs.find_empty(tips, positions(self._mine.pits, after[:count]), kind)
            if not repeats and empty[-1] == NO_LEG:
                empty[-1:] = self._legs.find_empty(
                    tips[-1:], positions(self._mine.pits, [possible[count - 1][0]]), kind
                )
            walk = np.c_[self._loaded(possible[:count], kind), empty].ravel()
            if fitting == _ENDINGS:
                return
            if (walk != NO_LEG).all() and (count <= crew.sure or laps_a_truck(self._legs, walk[None])[0]):
                fitting += 1
                yield walk.tolist(), tuple(possible[:count]) == loads[:count]

    def _loaded(self, loads: Sequence[Route], kind: Ints) -> Ints:
        pits = positions(self._mine.pits, (pit for pit, _ in loads))
        found = self._legs.find_loaded(pits, positions(self._mine.crushers, (tip for _, tip in loads)), kind)
        return np.where(self._allowed[found], found, NO_LEG)


def _split(
    crews: dict[Crew, dict[str, int]], counted: list[set[str]], types: int
) -> tuple[list[tuple[Crew, dict[str, int]]], Flags]:
    """Crews whose trucks are also alike in the counters that have counted them, and those counters."""
    parts: dict[tuple[Crew, tuple[bool, ...]], dict[str, int]] = {}
    for crew, trucks in crews.items():
        for truck, loads in trucks.items():
            flags = (*[not crew.is_spare] * types, *(truck in own for own in counted))
            parts.setdefault((crew, flags), {})[truck] = loads
    table = np.array([flags for _, flags in parts], dtype=bool).reshape(-1, types + len(counted))
    return [(crew, trucks) for (crew, _), trucks in parts.items()], table
