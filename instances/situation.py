"""A shift in progress: what has been tipped, what is down, and the mine that is left to plan."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from instances import clock
from instances.errors import InputError, figure, suggestion
from instances.items import Crusher, Delay, Pit, Segment
from instances.legs import Leg, LegTable
from instances.mine import Instance
from instances.network.faults import cut_off
from instances.plan import Placing, Plan
from instances.result.rest import Rest
from instances.terms import TOLERANCE

_QUICK = 1.1  # times the minutes that there were: past this, done loads are remarkable
_IMPOSSIBLE = 1.5
_MOST_NAMED = 5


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
        self.last_tips = {tour.truck: tour.rows[-1].crusher for tour in rest.done.tours()}
        self.back = {name: clock.minute_at(rest.at, back) if back else math.inf for name, back in downs(rest)}
        """For each name that is down, the minutes until it is back. Infinite if not in this shift."""
        self._segments, cut = self._closed()
        sites = {
            own.name for table in ("pits", "crushers", "fleet", "shovels") for own in getattr(instance, table)
        }
        sites |= {pit.shovel_name for pit in instance.pits}
        self.stoppages = [
            Delay(name="Down", start=rest.at, minutes=min(minutes, self.left), stops=(name,))
            for name, minutes in (self.back | cut).items()
            if name in sites and (minutes < math.inf or name in self.before.fleet)
        ]
        """Of what will be back."""

    def _closed(self) -> tuple[tuple[Segment, ...], dict[str, float]]:
        """Roads do not change within a plan. So a segment stays closed, unless it will be back and there is
        no way round it: the sites behind it then wait."""
        segments = self.instance.segments
        waiting: dict[str, float] = {}
        for name, minutes in self.back.items():
            closed = tuple(own.replace(closed=True) if _is_called(own, name) else own for own in segments)
            behind: set[str] = set()
            if closed != segments and minutes < math.inf:
                behind = {*cut_off(self.instance.model_copy(update={"segments": closed}))}
                behind -= {*cut_off(self.instance.model_copy(update={"segments": segments}))}
            waiting |= dict.fromkeys(sorted(behind), minutes)
            segments = segments if behind else closed
        return segments, waiting

    def is_driven_round(self, name: str) -> bool:
        """Whether a name that is down is a segment, which the plan never uses."""
        return any(own.closed and _is_called(own, name) for own in self._segments)

    def is_gone(self, *names: str) -> bool:
        """Whether any of these is down for the rest of the shift."""
        return any(self.back.get(name) == math.inf for name in names)

    def moves(self, shovels: tuple[Placing, ...]) -> list[Delay]:
        """A delay for each of these shovels that has moved."""
        moved = (own for own in shovels if own not in self.rest.done.shovels)
        minutes = self.rest.move_minutes or 0
        return [Delay(name="Move", start=self.rest.at, minutes=minutes, stops=(own.shovel,)) for own in moved]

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
            "pits": tuple(unless_gone(pit, pit.shovel_name) for pit in mine.pits),
            "crushers": tuple(map(unless_gone, mine.crushers)),
        }
        return mine.model_copy(update=changed)

    def first_drive(self, mine: LegTable, truck: str, kind: str, pit: str) -> Leg | None:
        """From where a truck last tipped. None if it has not yet, and may begin at any pit."""
        return mine.empty(self.last_tips[truck], pit, kind) if truck in self.last_tips else None

    def out_of_service(self, mine: Instance, truck: str, kind: str) -> float:
        """The working minutes that a truck loses before it is back."""
        until = min(self.back.get(truck, 0), self.left)
        return clock.worked(clock.stoppages(mine, kind), until) * self.before.fleet[kind].availability

    def warnings(self, orders: Plan) -> list[str]:
        """What is remarkable in the done loads. Any that the mine cannot have hauled are refused."""
        tours = self.rest.done.tours()
        faults = [
            f"done: truck {row.truck} cannot have hauled from {row.pit} to {row.crusher}: {why}"
            for row in self.rest.done.trucks
            for why in self.before.why_not_loaded(row.pit, row.crusher, row.type)[:1]
        ]
        for kind, trucks in Counter(tour.type for tour in tours).items():
            if (count := self.before.fleet[kind].count) is not None and trucks > count:
                faults.append(
                    f"done: {trucks:,} trucks of type {kind} have hauled, but the fleet has {count:,}"
                )
        strangers = self._strangers(orders)
        faults = faults or list(self._unknown_trucks(orders, strangers))
        quick = [] if faults else sorted(self._paces(), reverse=True)
        faults += [f"done: {text}" for pace, text in quick if pace > _IMPOSSIBLE]
        if faults:
            raise InputError(*faults)
        remarks = [text for pace, text in quick[:_MOST_NAMED] if pace > _QUICK]
        if spares := [truck for own in strangers.values() for truck in own]:
            remarks.append(f"the plan has no truck {', '.join(spares[:_MOST_NAMED])}; it counts as a spare")
        return [f"Check the done loads: {text}." for text in (*remarks, *self._overdrawn_piles())]

    def _strangers(self, orders: Plan) -> dict[str, list[str]]:
        """By type, the trucks that have hauled, and that neither the plan nor the fleet names."""
        planned = {row.truck for row in orders.trucks}
        found: dict[str, list[str]] = {}
        for truck, kind, _ in self.rest.done.tours():
            fleet = self.before.fleet[kind]
            if truck not in planned and truck not in islice(fleet.truck_names(), fleet.count or 0):
                found.setdefault(kind, []).append(truck)
        return found

    def _unknown_trucks(self, orders: Plan, by_type: dict[str, list[str]]) -> Iterator[str]:
        """Those of the strangers for which the fleet has no room."""
        trucks = {(row.type, row.truck) for row in (*orders.trucks, *self.rest.done.trucks)}
        for name, strangers in by_type.items():
            kind = self.before.fleet[name]
            known = kind.unit_numbers or ()
            if kind.count is not None and len(known) >= kind.count:
                yield from (
                    f"done: the fleet has no truck {own!r}{suggestion(own, known)}" for own in strangers
                )
            elif kind.count is not None and sum(own == name for own, _ in trucks) > kind.count:
                named = ", ".join(strangers[:_MOST_NAMED])
                yield (
                    f"done: the plan has no truck {named}, and the fleet has too few spares of type {name}; "
                    "use the plan's names, or give the fleet its unit_numbers"
                )

    def _overdrawn_piles(self) -> Iterator[str]:
        for pile in self.instance.stockpiles:
            left_t = pile.opening_t
            for row in self.rest.done.trucks:
                sign = (row.crusher == pile.crusher_name) - (row.pit == pile.pit_name)
                left_t += sign * row.trips * self.before.fleet[row.type].payload_t
            if left_t < -TOLERANCE:
                yield f"they take {figure(-left_t)} t more from {pile.name} than it held"

    def _paces(self) -> Iterator[tuple[float, str]]:
        """For each truck and shovel, the minutes that its loads take over those that there were."""
        mine = self.before
        worked = Counter[tuple[str, str]]()
        for tour in self.rest.done.tours():
            last = mine.empty(tour.rows[-1].crusher, tour.end_pit, tour.type)
            worked["truck", tour.truck] += round(mine.minutes(tour) - last.minutes)
            for row in tour.rows:
                loading = mine.loaded(row.pit, row.crusher, row.type).loading
                worked["shovel", mine.pits[row.pit].shovel_name] += round(row.trips * loading)
        for (what, name), minutes in worked.items():
            text = f"those of {what} {name} take {figure(minutes)} minutes, "
            text += f"and {self.rest.at} is {self.minute:,} into the shift"
            yield minutes / max(self.minute, 1e-9), text


def check_down(instance: Instance, trucks: set[str], at: str, down: Down) -> None:
    """Refuse a name that the mine lacks, and a time of return that is not still to come."""
    name, back = down
    tables = (instance.pits, instance.crushers, instance.fleet, instance.shovels)
    known = (
        {own.name for table in tables for own in table} | {pit.shovel_name for pit in instance.pits} | trucks
    )
    known |= {label for own in instance.segments for label in (own.label, f"{own.end}..{own.start}")}
    if name not in known:
        hint = suggestion(name, sorted(known)[:5000])
        raise InputError(f"down: the mine has no shovel, face, destination, truck or segment {name!r}{hint}")
    if back is not None and minute_of(instance, back, f"down: {name}") <= minute_of(instance, at, "at"):
        raise InputError(f"down: {name} would be back at {back}, which is not after {at}")
