"""A shift in progress: what has been tipped, what is down, and the mine that is left to plan."""

import math
import re
from itertools import groupby, product
from typing import NamedTuple

from instances import clock
from instances.errors import InputError, suggestion
from instances.folding import Route
from instances.items import Crusher, Delay, Pit, Segment, Shovel
from instances.legs import Leg, LegTable
from instances.mine import Instance
from instances.network.faults import cut_off
from instances.periods import is_finished, stays_of
from instances.plan import Placing, Plan, Tour
from instances.rest_charges import Batteries
from instances.result.rest import Rest

_STOPPABLE = ("pits", "crushers", "fleet", "shovels", "chargers")


def minute_of(instance: Instance, time: str, option: str) -> int:
    """How far into the shift a time of day is, or a refusal."""
    if instance.shift_minutes is None:
        raise InputError(f"{instance.name}: this needs a shift, and the mine has none; set shift_minutes")
    minute = clock.minute_at(instance.shift_start, time)
    if minute >= instance.shift_minutes:
        hint = "; set shift_start" if instance.shift_start == "00:00" else ""
        shift = clock.span(instance.shift_start, instance.shift_minutes)
        raise InputError(f"{option}: {time} is outside the shift, {shift}{hint}")
    return minute


def _is_called(segment: Segment, name: str) -> bool:
    """A segment is named by its ends, in either order."""
    return name in (segment.label, f"{segment.end}..{segment.start}")


def _without(segment: Segment, name: str) -> Segment:
    """A segment once a name is down, which may be its own or its trolley line's."""
    if segment.trolley == name:
        return segment.replace(trolley=None)
    return segment.replace(closed=True) if _is_called(segment, name) else segment


def _served(with_it: LegTable, without: LegTable) -> set[str]:
    """The faces whose roads take a segment, or else those destinations if that stops fewer other roads."""
    roads = product(with_it.pits, with_it.crushers, with_it.fleet)
    changed = [road for road in roads if with_it.road(*road) != without.road(*road)]
    pits = {pit for pit, _, _ in changed}
    crushers = {crusher for _, crusher, _ in changed}
    return pits if len(pits) * len(with_it.crushers) <= len(crushers) * len(with_it.pits) else crushers


class Down(NamedTuple):
    """Something that is out of service."""

    name: str
    back: str | None = None
    """The time of day at which it is back. None if not in this shift."""

    def __str__(self) -> str:
        """As a `Rest` saves it."""
        return self.name if self.back is None else f"{self.name}={self.back}"


def downs(rest: Rest) -> list[Down]:
    """What a plan for the rest of a shift has down."""
    found = (re.fullmatch(r"(.+?)(?:=(\d\d:\d\d))?", text, re.DOTALL) for text in rest.down)
    return [Down(own[1], own[2]) for own in found if own]


class Situation:
    """A mine, and how its shift stood at a time of day."""

    def __init__(self, instance: Instance, rest: Rest) -> None:
        self.instance = instance
        self.rest = rest
        self.minute = minute_of(instance, rest.at, "at")
        self.left = (instance.shift_minutes or 0) - self.minute
        self.before = LegTable(instance, rest.done)
        """The mine in which the done loads were hauled."""
        self.parts = [(LegTable(instance, own), own) for own in rest.parts] or [(self.before, rest.done)]
        """The done loads, each with the mine in which its shovel stood at its face."""
        self._shovels = {own.name: own for own in instance.shovels}
        self.standing = {own.name: own.at for own in instance.shovels if own.at}
        """Where each shovel that has had a face stands."""
        self.standing |= {own.shovel: own.pit for own in rest.done.shovels}
        last = (tour.rows[-1] for tour in rest.done.tours())
        self.last_tips = {
            row.truck: row.crusher for row in last if self.before.road(row.pit, row.crusher, row.type)
        }
        self._underway = {own.truck: own for own in rest.underway}
        self.back = {name: clock.minute_at(rest.at, back) if back else math.inf for name, back in downs(rest)}
        """For each name that is down, the minutes until it is back. Infinite if not in this shift."""
        self.batteries = Batteries(rest, self.back)
        self._segments, cut = self._closed()
        sites = {own.name for table in _STOPPABLE for own in getattr(instance, table)}
        sites |= {pit.shovel_name for pit in instance.pits}
        self.stoppages = [
            Delay(name="Down", start=rest.at, minutes=min(minutes, self.left), stops=(name,))
            for name, minutes in (self.back | cut).items()
            if name in sites and (minutes < math.inf or name in (*self.before.fleet, *self.before.chargers))
        ]
        """Of what will be back."""

    def _closed(self) -> tuple[tuple[Segment, ...], dict[str, float]]:
        """Roads do not change within a plan. So a segment stays closed and a line stays off, unless it will
        be back and trucks wait for it, as they must if there is no way round: the sites behind it stop."""
        segments = self.instance.segments
        waiting: dict[str, float] = {}
        for name, minutes in self.back.items():
            closed = tuple(_without(own, name) for own in segments)
            behind: set[str] = set()
            if closed != segments and minutes < math.inf:
                without = self.instance.model_copy(update={"segments": closed})
                with_it = self.instance.model_copy(update={"segments": segments})
                behind = {*cut_off(without)} - {*cut_off(with_it)}
                if name in self.rest.waited_for:
                    behind = _served(LegTable(with_it), LegTable(without))
            waiting |= {site: max(minutes, waiting.get(site, 0)) for site in sorted(behind)}
            segments = segments if behind else closed
        return segments, waiting

    def is_driven_round(self, name: str) -> bool:
        """Whether a name that is down is a segment or a trolley line, which the plan never uses."""
        if name in self.before.trolleys:
            return all(own.trolley != name for own in self._segments)
        return any(own.closed and _is_called(own, name) for own in self._segments)

    def is_gone(self, *names: str) -> bool:
        """Whether any of these is down for the rest of the shift."""
        return any(self.back.get(name) == math.inf for name in names)

    def in_service(self, truck: str, kind: str) -> bool:
        """Whether a truck can work in any part of what is left."""
        return not (self.is_gone(truck, kind) or self.before.orders.is_down(truck))

    def move_cost(self, shovels: tuple[Placing, ...]) -> float:
        """Of every move in the whole shift, with these stays still to come."""
        stays = stays_of(Plan(shovels=self.rest.done.shovels + shovels))
        cost = 0.0
        for name, pits in stays.items():
            shovel = self._shovels[name]
            cost += shovel.move_cost * (len(list(groupby([shovel.at or pits[0], *pits]))) - 1)
        return cost

    def move_minutes(self, shovel: str) -> float | None:
        """How long a shovel takes to move. None if it may not."""
        given = self.rest.move_minutes
        return self._shovels[shovel].move_minutes if given is None else given

    def moved(self, shovels: tuple[Placing, ...]) -> list[Placing]:
        """The first stay of each shovel, unless it stands there already."""
        first = {own.shovel: own for own in reversed(shovels)}
        return [
            own for own in shovels if first[own.shovel] == own and self.standing.get(own.shovel) != own.pit
        ]

    def ready_at(self, shovel: str) -> float:
        """The minutes until a shovel that moves can load. One that is down moves once it is back."""
        return min(self.back.get(shovel, 0) + (self.move_minutes(shovel) or 0), self.left)

    def moves(self, shovels: tuple[Placing, ...]) -> list[Delay]:
        """A delay for each of these shovels that has moved."""
        return [
            Delay(name="Move", start=self.rest.at, minutes=self.ready_at(own.shovel), stops=(own.shovel,))
            for own in self.moved(shovels)
        ]

    def mine(self, shovels: tuple[Placing, ...]) -> Instance:
        """The rest of the shift, with these shovels. Its limits on tonnes are still the whole shift's."""
        mine = self.instance
        delays = [*self.stoppages, *self.moves(shovels)]
        for delay in mine.delays:
            begins, ends = clock.stoppage_of(mine, delay)
            if ends > (begins := max(begins, self.minute)):
                delays.append(
                    delay.replace(start=clock.time_at(mine.shift_start, begins), minutes=ends - begins)
                )

        def unless_gone(site: Pit | Crusher, *names: str) -> Pit | Crusher:
            return site.replace(truck_types=()) if self.is_gone(site.name, *names) else site

        changed = {
            "shift_start": self.rest.at,
            "shift_minutes": self.left,
            "delays": tuple(delays),
            "segments": self._segments,
            "shovels": tuple(map(self._where_it_stands, mine.shovels)),
            "pits": tuple(unless_gone(self._opened(pit), pit.shovel_name) for pit in mine.pits),
            "crushers": tuple(map(unless_gone, mine.crushers)),
        }
        return mine.model_copy(update=changed)

    def _where_it_stands(self, shovel: Shovel) -> Shovel:
        minutes = self.rest.move_minutes if shovel.move_minutes is None else shovel.move_minutes
        return shovel.model_copy(update={"at": self.standing.get(shovel.name), "move_minutes": minutes})

    def _opened(self, pit: Pit) -> Pit:
        """A face waits no longer for those that the done loads have finished."""
        if not pit.after:
            return pit
        return pit.replace(after=[name for name in pit.after if not self._is_finished(name, Plan())])

    def _is_finished(self, pit: str, plan: Plan) -> bool:
        mine = self.before
        rows = (row for row in (*self.rest.done.trucks, *plan.trucks) if row.pit == pit)
        dug_t = math.fsum(row.trips * mine.fleet[row.type].payload_t for row in rows)
        held_t = next(own.available_t for own in self.instance.pits if own.name == pit)
        return held_t is not None and is_finished(self.instance, held_t - dug_t)

    def out_of_reach(self, plan: Plan) -> dict[str, str]:
        """Each face that a plan digs too soon, with one in its `after` that is not finished by then."""
        earlier = {pit: own[:place] for own in stays_of(plan).values() for place, pit in enumerate(own)}
        dug = {row.pit for row in plan.trucks}
        return {
            pit.name: first
            for pit in self.instance.pits
            for first in (pit.after if pit.name in dug else ())
            if not self._is_finished(first, plan if first in earlier.get(pit.name, ()) else Plan())
        }

    def can_reach(self, mine: LegTable, truck: str, kind: str, load: Route) -> bool:
        """Whether a truck has a road to its first load."""
        if truck not in self.last_tips or self.underway(truck, *load) is not None:
            return True
        return mine.road(load[0], self.last_tips[truck], kind) is not None

    def first_drive(self, mine: LegTable, truck: str, kind: str, pit: str) -> Leg | None:
        """From where a truck last tipped. None if it has not yet, and may begin at any pit."""
        return mine.empty(self.last_tips[truck], pit, kind) if truck in self.last_tips else None

    def underway(self, truck: str, pit: str, crusher: str) -> float | None:
        """The minutes of `Underway`, if a truck whose first load is this one goes on as it was going."""
        own = self._underway.get(truck)
        if own is None or truck in self.back or own.pit != pit:
            return None
        return own.minutes if own.minutes >= 0 or own.crusher == crusher else None

    def out_of_service(self, mine: LegTable, truck: str, kind: str) -> float:
        """The working minutes that a truck loses before it is back."""
        until = min(self.back.get(truck, 0), self.left)
        return clock.worked(mine.orders.stoppages(kind, truck), until) * mine.fleet[kind].availability

    def to_first_face(self, mine: LegTable, truck: str, kind: str, load: Route) -> float:
        """The minutes that a truck needs to be there, with any charge. Negative as in `Underway`."""
        minutes = self.underway(truck, *load)
        if minutes is None:
            drive = self.first_drive(mine, truck, kind, load[0])
            minutes = (drive.minutes if drive else 0.0) + self.batteries.of(truck).charging_minutes
        if charge := self.batteries.first_charge(mine, truck, kind, load):
            return max(minutes, 0) + self.batteries.waiting(charge.charger) + charge.minutes
        return minutes

    def before_first_load(self, mine: LegTable, truck: str, kind: str, load: Route) -> float:
        """The working minutes until a truck begins to load. Negative if it has begun."""
        minutes = self.to_first_face(mine, truck, kind, load)
        if self.underway(truck, *load) is not None:  # its standing is among them
            return min(minutes, minutes * mine.fleet[kind].availability)
        return self.out_of_service(mine, truck, kind) + minutes

    def minutes_of(self, mine: LegTable, tour: Tour) -> float:
        """The working minutes that a tour needs. A truck that is under way may end the shift at its tip."""
        truck, kind, rows = tour
        first = rows[0].pit, rows[0].crusher
        stops = [charge.minutes for charge in self.batteries.of_tour(mine, tour)]
        minutes = self.before_first_load(mine, truck, kind, first) + mine.minutes(tour) + sum(stops)
        if self.underway(truck, *first) is None:
            return minutes
        *_, last = mine.trips(tour)
        last_stop = stops[-1] if stops and rows[-1].charge else 0.0
        return minutes - mine.empty(last.crusher, last.next_pit, kind).minutes - last_stop

    def as_whole_shift(self, plan: Plan) -> Plan | None:
        """The done loads and these as one plan, if the shift has gone and goes on just as planned."""
        tours = plan.tours()
        left = {tour.truck: sum(row.trips for row in tour.rows) for tour in tours}
        if not left or left != dict(self.rest.as_planned):
            return None
        rows = list(self.rest.done.trucks)
        for tour in tours:
            end_pit = tour.end_pit if self.instance.routing == "free" else None
            rows += [*tour.rows[:-1], tour.rows[-1].replace(end_pit=end_pit)]
        return Plan(trucks=rows, shovels=list(dict.fromkeys(self.rest.done.shovels + plan.shovels)))


def check_down(instance: Instance, trucks: set[str], at: str, down: Down) -> None:
    """Refuse a name that the mine lacks, and a time of return that is not still to come."""
    name, back = down
    tables = [getattr(instance, table) for table in (*_STOPPABLE, "trolleys")]
    known = (
        {own.name for table in tables for own in table} | {pit.shovel_name for pit in instance.pits} | trucks
    )
    known |= {label for own in instance.segments for label in (own.label, f"{own.end}..{own.start}")}
    if name not in known:
        hint = suggestion(name, sorted(known)[:5000])
        electric = "charger, trolley line, " if instance.chargers or instance.trolleys else ""
        kinds = f"shovel, face, destination, {electric}truck or segment"
        raise InputError(f"down: the mine has no {kinds} {name!r}{hint}")
    if back is not None and minute_of(instance, back, f"down: {name}") <= minute_of(instance, at, "at"):
        raise InputError(f"down: {name} would be back at {back}, which is not after {at}")
