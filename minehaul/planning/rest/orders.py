"""What each truck was last told to do, and how much of that it still can: carrying on."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import cycle, groupby, islice, takewhile
from typing import NamedTuple

from instances.clock import finish, open_minutes, shovel_names
from instances.folding import Route, circuit_of, lap_of
from instances.legs import LegTable
from instances.periods import stays_of
from instances.plan import Assignment, Placing, Plan, Tour
from instances.situation import Situation
from instances.terms import WIDENING

Loads = Mapping[str, Sequence[Route]]
"""By truck, in driving order."""


class Orders(NamedTuple):
    """What a truck would do next if it were told nothing."""

    loads: tuple[Route, ...] = ()
    end_pit: str = ""
    repeats: bool = True
    """Whether the loads are a lap of a route or a circuit, and not a whole tour."""

    def begin_with(self, loads: Sequence[Route]) -> bool:
        """Whether a truck with these loads keeps its orders, however soon it stops."""
        return tuple(islice(cycle(self.loads) if self.repeats else self.loads, len(loads))) == tuple(loads)


class Told(NamedTuple):
    """One truck's orders, and what is left of them."""

    type: str
    orders: Orders = Orders()
    left: tuple[Route, ...] = ()
    end_pit: str = ""


def rows_of(truck: str, kind: str, loads: Sequence[Route], end_pit: str | None = None) -> list[Assignment]:
    """A truck's loads as the rows of a plan."""
    rows = [
        Assignment(truck=truck, type=kind, pit=pit, crusher=crusher, trips=len(list(same)))
        for (pit, crusher), same in groupby(loads)
    ]
    if rows and end_pit not in (None, rows[0].pit):
        rows[-1] = rows[-1].replace(end_pit=end_pit)
    return rows


def told(situation: Situation, plan: Plan, before: Plan) -> dict[str, Told]:
    """Every truck that has hauled or was to. `before` was done when the plan began."""
    done = {tour.truck: tour for tour in situation.rest.done.tours()}
    earlier = {tour.truck: len(tour.loads()) for tour in before.tours()}
    found = {truck: Told(tour.type) for truck, tour in done.items()}
    for tour in (tour for tour in plan.tours() if tour.loads()):
        tipped = done[tour.truck].loads()[earlier.get(tour.truck, 0) :] if tour.truck in done else ()
        found[tour.truck] = _told(situation, tour, tipped)
    return found


def _told(situation: Situation, tour: Tour, tipped: tuple[Route, ...]) -> Told:
    loads = tour.loads()
    left = loads[len(tipped) :]
    is_free = situation.instance.movement == "free"
    lap = tuple(lap_of(loads) if is_free else circuit_of(loads))
    if situation.instance.routing == "fixed" and tour.route_changes:  # it follows a shovel
        return Told(tour.type, Orders(left, loads[-1][0], repeats=False), left, loads[-1][0])
    if is_free and (len(lap) == len(loads) or tour.end_pit != lap[0][0]):
        return Told(tour.type, Orders(left, tour.end_pit, repeats=False), left, tour.end_pit)
    turn = len(tipped) % len(lap)
    if tipped and lap[turn - 1] != tipped[-1] and tipped[-1] in lap:
        turn = (lap.index(tipped[-1]) + 1) % len(lap)
    lap = lap[turn:] + lap[:turn]
    return Told(tour.type, Orders(lap, lap[0][0]), tuple(islice(cycle(lap), len(left))), tour.end_pit)


class CarryingOn:
    """The trucks' orders in the mine that is left, with the shovels at these faces."""

    def __init__(self, situation: Situation, trucks: dict[str, Told], shovels: tuple[Placing, ...]) -> None:
        self._situation = situation
        self._shovels = shovels
        self._mine = LegTable(situation.mine(shovels), Plan(shovels=shovels))
        self._is_free = situation.instance.routing == "free"
        self._out_of_reach: set[str] = set()
        self.trucks = {truck: own for truck, own in trucks.items() if situation.in_service(truck, own.type)}
        self.possible: Loads = {}
        """A truck stops at the first load that can no longer be had."""
        self.in_time: Loads = {}
        """Those of them for which the truck itself has the minutes."""
        self.fitting: Loads = {}
        """Those of them for which the shovels and the tips have the minutes too."""
        while more := self._fit():
            self._out_of_reach.update(more)

    def _fit(self) -> Collection[str]:
        """Work out the loads. Returns the faces that they would dig before others are finished."""
        self.possible = {truck: tuple(self._possible(truck, own.left)) for truck, own in self.trucks.items()}
        self.in_time = {truck: self._in_time(truck, tuple(own)) for truck, own in self.possible.items()}
        self.fitting = self._fitted(self.in_time)
        has_sequence = self._situation.instance.has_sequence
        return self._situation.out_of_reach(self.plan(self.fitting)) if has_sequence else ()

    def is_stopped(self, truck: str) -> bool:
        """Whether it would come to a load that can no longer be had."""
        return self.in_time[truck] == self.possible[truck] != self.trucks[truck].left

    def skipping(self) -> dict[str, Told]:
        """New orders for the trucks that could go on by leaving out such loads."""
        found = {}
        for truck, own in self.trucks.items():
            can_load = {load for load in set(own.left) if self._can_load(truck, load)}
            loads = tuple(self._possible(truck, [load for load in own.left if load in can_load]))
            if len(loads) > len(self.possible[truck]):
                found[truck] = Told(own.type, left=loads, end_pit=loads[-1][0])
        return found

    def plan(self, loads: Loads) -> Plan:
        """These loads as a plan. A truck that stops short drives back to its last face."""
        rows = []
        for truck, own in loads.items():
            orders = self.trucks[truck]
            if own:
                ends = tuple(own) == orders.left and self._mine.road(orders.end_pit, own[-1][1], orders.type)
                end_pit = orders.end_pit if ends else own[-1][0]
                rows += rows_of(truck, orders.type, own, end_pit if self._is_free else None)
        return Plan(trucks=sorted(rows, key=lambda row: (row.type, row.truck)), shovels=self._shovels)

    def _fitted(self, loads: Loads) -> Loads:
        """Less the last loads for which a shovel or a tip has no minutes."""
        mine = self._mine
        used = defaultdict[tuple[str, str], float](float)
        room: dict[tuple[str, str], float] = {}
        for name, tip in mine.crushers.items():
            room["tip", name] = open_minutes(mine.instance, name) * tip.bays
        for name in {pit.shovel_name for pit in mine.pits.values()}:
            room["shovel", name] = open_minutes(mine.instance, *shovel_names(mine.instance, name))
        moving = {own.name: own.move_minutes or 0 for own in self._situation.mine(()).shovels}
        for name, pits in stays_of(Plan(shovels=self._shovels)).items():
            used["shovel", name] = (len(pits) - 1) * moving[name]
        counts = dict.fromkeys(loads, 0)
        timed = (
            (minutes, number, truck)
            for truck, own in loads.items()
            for number, minutes in enumerate(self._tipped_after(truck, own))
        )
        for _, number, truck in sorted(timed):
            pit, crusher = loads[truck][number]
            leg = mine.loaded(pit, crusher, self.trucks[truck].type)
            needs = {("shovel", mine.pits[pit].shovel_name): leg.loading, ("tip", crusher): leg.tipping}
            fits = all(used[site] + minutes <= room[site] + WIDENING for site, minutes in needs.items())
            if fits and number == counts[truck]:
                counts[truck] += 1
                for site, minutes in needs.items():
                    used[site] += minutes
        return {truck: own[: counts[truck]] for truck, own in loads.items()}

    def _can_load(self, truck: str, load: Route) -> bool:
        mine = self._mine
        is_barred = load[0] in self._out_of_reach or mine.why_not_loaded(*load, self.trucks[truck].type)
        return not is_barred and mine.orders.may_load(truck, mine.pits[load[0]])

    def _possible(self, truck: str, loads: Sequence[Route]) -> Iterator[Route]:
        can_load = {load for load in set(loads) if self._can_load(truck, load)}
        kind = self.trucks[truck].type
        tip = None
        for load in takewhile(can_load.__contains__, loads):
            if tip is None and not self._situation.can_reach(self._mine, truck, kind, load):
                return
            if tip is not None and self._is_free and self._mine.road(load[0], tip, kind) is None:
                return
            yield load
            tip = load[1]

    def _tipped_after(self, truck: str, loads: Sequence[Route]) -> Iterator[float]:
        """The truck's working minutes until each load is tipped."""
        kind = self.trucks[truck].type
        minutes = 0.0
        for number, (pit, crusher) in enumerate(loads):
            if number:
                last_pit, tip = loads[number - 1]
                minutes += self._mine.empty(tip, pit if self._is_free else last_pit, kind).minutes
            else:
                minutes += self._situation.before_first_load(self._mine, truck, kind, loads[0])
            minutes += self._mine.loaded(pit, crusher, kind).minutes
            yield minutes

    def _in_time(self, truck: str, loads: tuple[Route, ...]) -> tuple[Route, ...]:
        most = self._mine.working_minutes(self.trucks[truck].type, truck) + WIDENING
        count = sum(minutes <= most for minutes in self._tipped_after(truck, loads))
        while count:
            [tour] = self.plan({truck: loads[:count]}).tours()
            if self._situation.minutes_of(self._mine, tour) <= most:
                break
            count -= 1
        return loads[:count]


def ready(situation: Situation, plan: Plan) -> dict[str, float]:
    """When each truck is at its first face, as `Rest.ready` has it."""
    mine = LegTable(situation.mine(plan.shovels), plan)
    found = {}
    for truck, kind, rows in plan.tours():
        minutes = situation.underway(truck, rows[0].pit, rows[0].crusher)
        if minutes is None:
            drive = situation.first_drive(mine, truck, kind, rows[0].pit)
            minutes = drive.minutes if drive else 0.0
        if minutes >= 0:
            minutes = finish(mine.orders.stoppages(kind, truck), situation.back.get(truck, 0), minutes)
        found[truck] = minutes
    return found
