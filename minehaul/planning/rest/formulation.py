"""The rest of a shift as a form. A lane is a crew on a route, on a circuit, or on what is left of its tour.

A crew's first drive takes from its minutes, so where it stands decides what it can still do.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import groupby
from math import inf
from typing import Any, NamedTuple

import numpy as np

from instances.checker import check_rest
from instances.folding import Route
from instances.items import Delay
from instances.mine import Instance
from instances.plan import Assignment, Placing, Plan
from instances.situation import Situation
from instances.terms import Objective
from minehaul.planning.rest.crews import Crew
from models.bounds.pricing import Prices, cheapest, round_trips
from models.bounds.relaxation import Relaxation, Relaxed, cheapest_by_site
from models.form import laps
from models.form.earlier import Shares
from models.form.form import SLIP, Form, FreeForm, Goals, build_form, free
from models.form.lanes import Flags, Floats, Ints, Lanes, column, positions
from models.form.laps import NO_LEG, Walks
from models.form.rows import Limit

_MOST_LANES = 20_000  # past this, each crew is offered only the cheapest routes
_CIRCUITS = 40  # offered to each type, where routing is free
_LEANING = 0.1
_ENDINGS = 5  # the places at which a tour may stop short, before the last that it has time for


class Remaining:
    """The legs that are left of a mine, with its shovels where they now stand."""

    def __init__(
        self, situation: Situation, mine: Instance, shovels: tuple[Placing, ...], waiting: Sequence[Delay]
    ) -> None:
        self.situation = situation
        self.shovels = shovels
        self.mine = _placed(situation, mine, shovels)
        self._waiting = waiting

    def legs(self, objective: Objective, nearest: bool = False, co2_kg: float = 0.0) -> FreeForm:
        """Less the done loads, and `co2_kg` besides."""
        rows = self.situation.rest.done.trucks
        mine = self.mine
        trips = [row.trips for row in rows]
        given: dict[str, Any] = {own.name: np.zeros(sum(trips), dtype=np.int64) for own in fields(Lanes)}
        for name, table, field in (
            ("pit", mine.pits, "pit"),
            ("crusher", mine.crushers, "crusher"),
            ("kind", mine.fleet, "type"),
        ):
            given[name] = np.repeat(positions(table, (getattr(row, field) for row in rows)), trips)
        given["payload_t"] = column(mine.fleet, "payload_t")[given["kind"]]
        done = Lanes(**given).part(np.lexsort((given["crusher"], given["pit"])))
        if mine.co2_cap_kg is not None:
            co2_kg += check_rest(self.situation, Plan()).co2_kg
            mine = mine.model_copy(update={"co2_cap_kg": max(mine.co2_cap_kg - co2_kg, 0)})
        return free(build_form(mine, objective, nearest=nearest, waiting=self._waiting, done=done))


def _placed(situation: Situation, mine: Instance, shovels: tuple[Placing, ...]) -> Instance:
    """What a placed shovel must and may still load becomes its pit's."""
    dug = defaultdict[tuple[str, str], float](float)
    for row in situation.rest.done.trucks:
        for site in (("pit", row.pit), ("shovel", situation.before.pits[row.pit].shovel_name)):
            dug[site] += row.trips * situation.before.fleet[row.type].payload_t
    known = {shovel.name: shovel for shovel in mine.shovels}
    standing = {own.pit: known[own.shovel] for own in shovels}
    pits = []
    for pit in mine.pits:
        if shovel := standing.get(pit.name):
            elsewhere = dug["shovel", shovel.name] - dug["pit", pit.name]
            most = [
                pit.available_t,
                None if shovel.capacity_t is None else max(shovel.capacity_t - elsewhere, 0),
            ]
            least = max(pit.required_t or 0, (shovel.min_t or 0) - elsewhere)
            limits = {
                "available_t": min((own for own in most if own is not None), default=None),
                "required_t": least,
            }
            pits.append(shovel.at(pit).model_copy(update=limits))
        else:
            pits.append(pit.replace(truck_types=()) if mine.shovels and not pit.shovel else pit)
    return mine.model_copy(update={"pits": tuple(pits), "shovels": (), "routing": "free"})


class _Offered(NamedTuple):
    """The lanes of one crew."""

    walks: Walks
    laps: Ints
    drive: Ints
    """The empty leg to each walk's first pit."""
    is_kept: Flags


class Duties:
    """What each crew could do, and the trucks of a plan."""

    def __init__(
        self, remaining: Remaining, crews: dict[Crew, dict[str, int]], objective: Objective, planned: Plan
    ) -> None:
        self._remaining = remaining
        self._crews = crews
        self._mine = remaining.mine
        self._soft = remaining.legs("profit" if objective == "profit" else "cost", nearest=True)
        self._legs = legs = self._soft.lanes
        relaxed = Relaxation(self._soft).solve(capped=False)
        self._missed = (
            self._soft.goals.target - _sums(self._soft, relaxed.trips)[self._soft.goals.rows]
        ).clip(0)
        self._allowed = self._usable(relaxed, planned)
        self._open = self._open_to_all(relaxed)
        offered = [self._offered(crew) for crew in crews]
        width = max((own.walks.shape[1] for own in offered), default=2)
        nothing = np.zeros(0, dtype=np.int64)
        none = _Offered(laps.walks_of([], width), nothing, nothing, nothing > 0)
        padded = [own._replace(walks=laps.widened(own.walks, width)) for own in offered]
        walks, per_truck, drive, is_kept = map(np.concatenate, zip(none, *padded, strict=True))
        member = np.repeat(np.arange(len(crews)), [len(own.walks) for own in offered])
        order = np.argsort(walks[:, 0], kind="stable")
        self._walks, self._laps, self._drive, self._is_kept, self._member = (
            own[order] for own in (walks, per_truck, drive, is_kept, member)
        )
        self.called_up: Flags = np.array([crew.is_spare for crew in crews], dtype=bool)[self._member]
        """The lanes of trucks that were not at work."""
        farthest = np.zeros(len(crews))
        np.maximum.at(farthest, self._member, np.append(legs.co2_kg, 0)[self._drive])
        self._sizes = np.array([len(trucks) for trucks in crews.values()], dtype=np.float64)
        self._co2_kg = float(farthest @ self._sizes)  # a cap must leave room for every first drive

    def form(self, objective: Objective, nearest: bool = False) -> Form:
        """For the `nearest` plan, what is asked for becomes goals."""
        form = self._remaining.legs(objective, nearest, self._co2_kg)
        if nearest:  # a loss that can fall on one limit or on several goes where most is missed anyway
            worst = self._missed / (self._missed.max(initial=0) or 1)
            rank = np.argsort(np.argsort(worst, kind="stable")) / max(len(worst), 1)
            form = replace(
                form,
                goals=form.goals._replace(
                    under=form.goals.under * (1 - _LEANING * (worst > 0) * (1 + rank) / 2)
                ),
            )
        legs = form.lanes
        cost = np.append(legs.trip_cost, 0)[self._drive]
        cost += self.called_up * legs.trip_cost[legs.truck_lanes][legs.kind[self._walks[:, 0]]]
        limits = [Limit.of("fleet", str(number), None, size) for number, size in enumerate(self._sizes)]
        return laps.with_fleet(
            form, self._walks, laps.Fleet(limits, self._sizes, self._member, self._laps, cost)
        )

    def earlier(self) -> dict[int, list[int]]:
        """For each lane that keeps a crew's orders, the laps that each of its trucks had left."""
        crews = list(self._crews.items())
        found = {}
        for lane in np.flatnonzero(self._is_kept).tolist():
            crew, trucks = crews[self._member[lane]]
            if left := [-(-loads // len(crew.orders.loads)) for loads in trucks.values() if loads]:
                found[lane] = left
        return found

    def plan(self, shares: Shares) -> tuple[Plan, set[str]]:
        """The named trucks, and those of them that keep their orders. The busiest stay the busiest."""
        idle = [sorted(trucks, key=lambda truck: -trucks[truck])[::-1] for trucks in self._crews.values()]
        kinds = [crew.type for crew in self._crews]
        rows: list[Assignment] = []
        kept = set()
        for lane in sorted(shares.trips, key=lambda lane: not self._is_kept[lane]):
            walk = self._walks[lane][self._walks[lane] != NO_LEG]
            loads = [
                (self._mine.pits[self._legs.pit[leg]].name, self._mine.crushers[self._legs.crusher[leg]].name)
                for leg in walk[::2]
            ]
            end_pit = self._mine.pits[self._legs.pit[walk[-1]]].name
            for times in sorted(shares.trips[lane], reverse=True):
                truck = idle[self._member[lane]].pop()
                kept |= {truck} if self._is_kept[lane] else set()
                for (pit, crusher), same in groupby(loads * int(times)):
                    rows.append(
                        Assignment(
                            truck=truck,
                            type=kinds[self._member[lane]],
                            pit=pit,
                            crusher=crusher,
                            trips=len(list(same)),
                        )
                    )
                rows[-1] = rows[-1].replace(end_pit=None if end_pit == loads[0][0] else end_pit)
        rows.sort(key=lambda row: (row.type, row.truck))
        return Plan(trucks=rows, shovels=self._remaining.shovels), kept

    def _usable(self, relaxed: Relaxed, planned: Plan) -> Flags:
        """Under `max_shovels`, those that have worked or were to, and then the most wanted of the others."""
        mine, legs = self._mine, self._legs
        allowed: Flags = self._soft.most_trips >= 1
        if mine.max_shovels is None:
            return allowed
        situation = self._remaining.situation
        shovels = np.array([pit.shovel_name for pit in mine.pits])
        working = {situation.before.pits[row.pit].shovel_name: inf for row in situation.rest.done.trucks}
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
            score[routes[:, 0]] = laps.total(relaxed.reduced, routes)
            sizes = (
                1 + each // (2 * len(instance.fleet) * len(sites))
                for sites in (instance.pits, instance.crushers)
            )
            routes = routes[np.isin(routes[:, 0], cheapest_by_site(form, routes[:, 0], score, *sizes))]
        if loads == 1 or not len(routes):
            return routes
        prices = Prices(np.where(self._allowed, relaxed.reduced, inf), np.zeros(len(instance.fleet)))
        pairs = cheapest(form, prices, _CIRCUITS).circuits
        pairs = pairs[pairs[:, 2] != NO_LEG]
        return np.concatenate([routes, pairs, np.roll(pairs, 2, axis=1)])

    def _offered(self, crew: Crew) -> _Offered:
        legs, mine = self._legs, self._mine
        kind = positions(mine.fleet, [crew.type])
        own = list(self._of_orders(crew, kind))
        others = self._open[legs.kind[self._open[:, 0]] == kind]
        first = laps.walks_of([walk for walk, _ in own], others.shape[1])
        others = laps.widened(others, first.shape[1])
        walks = np.r_[first, others[laps.places(first, others) < 0]]
        is_kept = np.isin(np.arange(len(walks)), np.flatnonzero([kept for _, kept in own]))

        drive = np.full(len(walks), NO_LEG)
        if crew.tip is not None:
            drive = legs.find_empty(positions(mine.crushers, [crew.tip]), legs.pit[walks[:, 0]], kind)
        truck = next(iter(self._crews[crew]))
        lost = np.append(legs.minutes, 0)[drive] + self._remaining.situation.out_of_service(
            mine, truck, crew.type
        )
        count = laps.laps_a_truck(legs, walks, lost) * ((drive != NO_LEG) | (crew.tip is None))
        if not crew.orders.repeats:
            count[: len(own)] = count[: len(own)].clip(max=1)
        return _Offered(*(part[count > 0] for part in (walks, count, drive, is_kept)))

    def _of_orders(self, crew: Crew, kind: Ints) -> Iterator[tuple[list[int], bool]]:
        """The walks of a crew's own orders, each with whether it keeps them.

        A tour may stop short, or leave out the loads that can no longer be had.
        """
        loads, end_pit, repeats = crew.orders
        possible = [load for load, leg in zip(loads, self._loaded(loads, kind), strict=True) if leg != NO_LEG]
        if repeats and len(possible) < len(loads):
            return
        fitting = 0
        for count in range(len(possible), 0, -1)[: 1 if repeats else None]:
            after = [pit for pit, _ in possible[1 : count + 1]] + [end_pit]
            tips = positions(self._mine.crushers, (crusher for _, crusher in possible[:count]))
            empty = self._legs.find_empty(tips, positions(self._mine.pits, after[:count]), kind)
            if not repeats and empty[-1] == NO_LEG:
                empty[-1:] = self._legs.find_empty(
                    tips[-1:], positions(self._mine.pits, [possible[count - 1][0]]), kind
                )
            walk = np.c_[self._loaded(possible[:count], kind), empty].ravel()
            if fitting < _ENDINGS and (walk != NO_LEG).all() and laps.laps_a_truck(self._legs, walk[None])[0]:
                fitting += 1
                yield walk.tolist(), tuple(possible[:count]) == loads[:count]

    def _loaded(self, loads: Sequence[Route], kind: Ints) -> Ints:
        pits = positions(self._mine.pits, (pit for pit, _ in loads))
        found = self._legs.find_loaded(pits, positions(self._mine.crushers, (tip for _, tip in loads)), kind)
        return np.where(self._allowed[found], found, NO_LEG)


def _sums(form: Form, trips: Floats) -> Floats:
    return np.bincount(form.entry_row, form.entry_per_trip * trips[form.entry_lane], len(form.limits)).astype(
        np.float64
    )


def eased(form: Form, trips: Ints, allowance: float) -> Form:
    """The form with its limits given way so far that it has this plan.

    Tonnes that are lost anyway may be lost by the allowance more, but never just to save their cost.
    """
    sums = form.activity(trips)
    short = np.flatnonzero(sums < form.lower - SLIP)
    lower = form.lower.copy()
    lower[short] = sums[short] - allowance * (lower - sums)[short]
    dearest = 2 * np.abs(form.spread_value / form.lanes.payload_t).max(initial=0)
    more = Goals(short, sums[short], np.full(len(short), dearest), np.zeros(len(short)))
    goals = Goals._make(map(np.append, form.goals, more))
    return as_demands(replace(form, lower=lower, upper=np.maximum(form.upper, sums), goals=goals))


def as_demands(form: Form) -> Form:
    """A blend that the done loads have broken becomes a demand, which is how the methods expect it."""
    return form.less(np.zeros(len(form.limits)))
