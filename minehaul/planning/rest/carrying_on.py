"""How much of their orders the trucks can carry out, in the mine that is left."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from math import inf

from instances.clock import finish, open_minutes, shovel_names
from instances.folding import Route
from instances.legs import LegTable
from instances.periods import stays_of
from instances.plan import Assignment, Placing, Plan, Tour
from instances.result.rest import Rest
from instances.situation import Situation
from instances.terms import WIDENING
from minehaul.planning.rest.charging import Charging, Stops
from minehaul.planning.rest.orders import Loads, Told, rows_of

Site = tuple[str, str]
"""A kind of place that has only so many minutes, and its name."""


class CarryingOn:
    """The orders of the trucks that are in service, with the shovels at these faces."""

    def __init__(self, situation: Situation, trucks: dict[str, Told], shovels: tuple[Placing, ...]) -> None:
        self._situation = situation
        self._shovels = shovels
        self._unplaced = situation.mine(shovels)
        self._mine = LegTable(self._unplaced, Plan(shovels=shovels))
        self._is_free = situation.instance.routing == "free"
        self._out_of_reach: set[str] = set()
        self._drivable: dict[str, tuple[Route, ...]] = {}
        self._stops: dict[str, Stops] = {}
        self._trucks = trucks
        self.possible: dict[str, tuple[Route, ...]] = {}
        """A truck stops at the first load that can no longer be had, or for which it lacks the kWh."""
        self.in_time: dict[str, tuple[Route, ...]] = {}
        """Those of them for which the truck itself has the minutes."""
        self.fitting: Loads = {}
        """Those of them for which the shovels, tips, chargers and lines have the minutes too."""
        while more := self._fit():
            self._out_of_reach.update(more)

    def _fit(self) -> Collection[str]:
        """Work out the loads. Returns the faces that they would dig before others are finished."""
        charging = Charging(self._situation, self._mine)
        for truck, own in self._trucks.items():
            self._drivable[truck] = loads = tuple(self._while_drivable(truck, own.left))
            if own.stops is None and self._mine.fleet[own.type].battery_kwh:
                loads = self._with_new_stops(truck, loads, charging)
            else:
                self._stops[truck] = charging.usable(loads, own.stops or {})
            count = charging.reach(truck, own.type, loads, self._end_pit(truck, loads), self._stops[truck])
            self.possible[truck] = loads[:count]
            self.in_time[truck] = self._in_time(truck, loads[:count])
        self.fitting = self._fitted()
        has_sequence = self._situation.instance.has_sequence
        return self._situation.out_of_reach(self.plan(self.fitting)) if has_sequence else ()

    def _with_new_stops(self, truck: str, loads: tuple[Route, ...], charging: Charging) -> tuple[Route, ...]:
        """The most of these loads for which a truck has the time, with every stop that they need."""
        kind = self._trucks[truck].type
        self._stops[truck] = {}
        loads = self._in_time(truck, loads)
        while loads:
            self._stops[truck] = charging.placed(truck, kind, loads, self._end_pit(truck, loads))
            if self._has_time(truck, loads):
                charging.book(self._tour(truck, loads))
                break
            loads = loads[:-1]
        return loads

    def is_stopped(self, truck: str) -> bool:
        """Whether it would come to a load that it cannot haul, or must charge otherwise than it was told."""
        own = self._trucks[truck]
        is_cut = self.in_time[truck] == self.possible[truck] != own.left
        loads = self.possible[truck]
        must_charge = bool(loads) and self._situation.batteries.first_charge(
            self._mine, truck, own.type, loads[0]
        )
        return bool(is_cut or must_charge) or any(map(self._situation.is_gone, (own.stops or {}).values()))

    def skipping(self) -> dict[str, Told]:
        """New orders for the trucks that could go on by leaving out such loads, or by charging elsewhere."""
        found = {}
        for truck, own in self._trucks.items():
            can_load = {load for load in set(own.left) if self._can_load(truck, load)}
            loads = tuple(self._while_drivable(truck, [load for load in own.left if load in can_load]))
            if len(loads) > len(self.possible[truck]) or (loads and own.needs(self._situation.back)):
                found[truck] = Told(own.type, left=loads, end_pit=loads[-1][0])
        return found

    def plan(self, loads: Loads) -> Plan:
        """These loads as a plan."""
        rows = [row for truck, own in loads.items() for row in self._tour(truck, own).rows]
        return Plan(trucks=sorted(rows, key=lambda row: (row.type, row.truck)), shovels=self._shovels)

    def _tour(self, truck: str, loads: Sequence[Route]) -> Tour:
        kind = self._trucks[truck].type
        end_pit = self._end_pit(truck, loads) if self._is_free else None
        return Tour(truck, kind, rows_of(truck, kind, loads, end_pit, self._stops[truck]))

    def _end_pit(self, truck: str, loads: Sequence[Route]) -> str:
        """A truck that stops short drives on to its next face, or else back to its last."""
        own = self._trucks[truck]
        if len(loads) < len(self._drivable[truck]):
            return self._drivable[truck][len(loads)][0]
        if not loads or (
            len(loads) == len(own.left) and self._mine.road(own.end_pit, loads[-1][1], own.type)
        ):
            return own.end_pit
        return loads[-1][0]

    def _room(self) -> defaultdict[Site, float]:
        mine = self._mine.instance
        room = defaultdict[Site, float](lambda: inf)
        for tip in mine.crushers:
            room["tip", tip.name] = open_minutes(mine, tip.name) * tip.bays
        for charger in mine.chargers:
            room["charger", charger.name] = open_minutes(mine, charger.name) * charger.bays
        for line in (line for line in mine.trolleys if line.max_trucks is not None):
            room["line", line.name] = open_minutes(mine) * (line.max_trucks or 0)
        for name in {pit.shovel_name for pit in mine.pits}:
            room["shovel", name] = open_minutes(mine, *shovel_names(mine, name))
        moving = {own.name: own.move_minutes or 0 for own in self._unplaced.shovels}
        for name, pits in stays_of(Plan(shovels=self._shovels)).items():
            room["shovel", name] -= (len(pits) - 1) * moving[name]
        return room

    def _needs(self, truck: str, loads: Sequence[Route]) -> list[defaultdict[Site, float]]:
        """For each load, the minutes that it takes at each site."""
        mine = self._mine
        tour = self._tour(truck, loads)
        needs = []
        for pit, tip, next_pit, times in mine.trips(tour):
            out = mine.loaded(pit, tip, tour.type)
            own = defaultdict(
                float, {("shovel", mine.pits[pit].shovel_name): out.loading, ("tip", tip): out.tipping}
            )
            for under in (*out.under, *mine.empty(tip, next_pit, tour.type).under):
                own["line", under.line] += under.minutes
            needs += [own.copy() for _ in range(times)]
        batteries = self._situation.batteries
        first = batteries.first_charge(mine, truck, tour.type, loads[0])
        for charge in filter(None, (first, *batteries.of_tour(mine, tour))):
            needs[max(charge.trip - 1, 0)]["charger", charge.charger.name] += charge.bay_minutes
        if drive := self._situation.first_drive(mine, truck, tour.type, loads[0][0]):
            for under in drive.under:
                needs[0]["line", under.line] += under.minutes
        return needs

    def _fitted(self) -> Loads:
        """The sites' minutes go to the loads that are tipped first."""
        room = self._room()
        needs = {truck: self._needs(truck, loads) for truck, loads in self.in_time.items() if loads}
        counts = dict.fromkeys(self.in_time, 0)
        timed = (
            (minutes, number, truck)
            for truck, loads in self.in_time.items()
            for number, minutes in enumerate(self._tipped_after(truck, loads))
        )
        for _, number, truck in sorted(timed):
            own = needs[truck][number].items()
            if number == counts[truck] and all(minutes <= room[site] + WIDENING for site, minutes in own):
                counts[truck] += 1
                for site, minutes in own:
                    room[site] -= minutes
        return {truck: loads[: counts[truck]] for truck, loads in self.in_time.items()}

    def _can_load(self, truck: str, load: Route) -> bool:
        mine = self._mine
        is_barred = load[0] in self._out_of_reach or mine.why_not_loaded(*load, self._trucks[truck].type)
        return not is_barred and mine.orders.may_load(truck, mine.pits[load[0]])

    def _while_drivable(self, truck: str, loads: Sequence[Route]) -> Iterator[Route]:
        can_load = {load for load in set(loads) if self._can_load(truck, load)}
        kind = self._trucks[truck].type
        tip = None
        for load in takewhile(can_load.__contains__, loads):
            if tip is None and not self._situation.can_reach(self._mine, truck, kind, load):
                return
            if tip is not None and self._is_free and self._mine.road(load[0], tip, kind) is None:
                return
            yield load
            tip = load[1]

    def _tipped_after(self, truck: str, loads: Sequence[Route]) -> Iterator[float]:
        """The truck's working minutes until each load is tipped, without its stops."""
        kind = self._trucks[truck].type
        minutes = 0.0
        for number, (pit, crusher) in enumerate(loads):
            if number:
                last_pit, tip = loads[number - 1]
                minutes += self._mine.empty(tip, pit if self._is_free else last_pit, kind).minutes
            else:
                minutes += self._situation.before_first_load(self._mine, truck, kind, loads[0])
            minutes += self._mine.loaded(pit, crusher, kind).minutes
            yield minutes

    def _working_minutes(self, truck: str) -> float:
        return self._mine.working_minutes(self._trucks[truck].type, truck) + WIDENING

    def _has_time(self, truck: str, loads: Sequence[Route]) -> bool:
        minutes = self._situation.minutes_of(self._mine, self._tour(truck, loads))
        return minutes <= self._working_minutes(truck)

    def _in_time(self, truck: str, loads: tuple[Route, ...]) -> tuple[Route, ...]:
        most = self._working_minutes(truck)
        count = sum(minutes <= most for minutes in self._tipped_after(truck, loads))
        while count and not self._has_time(truck, loads[:count]):
            count -= 1
        return loads[:count]


def setting_out(situation: Situation, plan: Plan) -> Rest:
    """How the shift stands, with when each truck is at its first face, and what its battery then lacks."""
    mine = LegTable(situation.mine(plan.shovels), plan)
    ready = {}
    used_kwh = {}
    on_road, hauling = _on_the_road(situation, plan)
    for truck, kind, rows in plan.tours():
        first = truck, kind, (rows[0].pit, rows[0].crusher)
        ready[truck] = minutes = situation.to_first_face(mine, *first) + hauling.get(truck, 0.0)
        if minutes >= 0:
            ready[truck] = finish(mine.orders.stoppages(kind, truck), situation.back.get(truck, 0), minutes)
        if mine.fleet[kind].battery_kwh:
            used_kwh[truck] = situation.batteries.used_kwh(mine, *first)
    return situation.rest.model_copy(update={"ready": ready, "used_kwh": used_kwh, "on_road": on_road})


def _on_the_road(situation: Situation, plan: Plan) -> tuple[tuple[Assignment, ...], dict[str, float]]:
    """The loads of `Rest.on_road`, and the minutes until each truck has tipped its own."""
    first = {tour.truck: tour.rows[0] for tour in plan.tours()}
    rows = []
    minutes = {}
    for own in situation.rest.underway:
        row = first.get(own.truck)
        if own.minutes >= 0 or (row and situation.underway(own.truck, row.pit, row.crusher) is not None):
            continue
        leg = situation.before.loaded(own.pit, own.crusher, own.type)
        is_stopped = not situation.back.keys().isdisjoint((own.truck, own.type, own.crusher))
        if -own.minutes >= leg.loading and not is_stopped and leg.minutes + own.minutes <= situation.left:
            rows += rows_of(own.truck, own.type, [(own.pit, own.crusher)])
            minutes[own.truck] = max(leg.minutes + own.minutes, 0.0)
    return tuple(rows), minutes
