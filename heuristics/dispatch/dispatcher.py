"""The live dispatcher: it keeps track of the trucks, and asks the rule for their loads."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from heuristics.dispatch import calls
from heuristics.dispatch.batteries import Batteries, ChargeOrder
from heuristics.dispatch.driving import Way
from heuristics.dispatch.parameters import DISPATCH
from heuristics.dispatch.pauses import Pauses
from heuristics.dispatch.rule import Load, Rule
from instances.checker import check
from instances.errors import InputError
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Plan
from instances.record import FORMAT, check_format, member
from models.simulation.layout import shift_of
from models.simulation.shifts import refuse_other_types

Stage = Literal["free", "to its pit", "at its pit", "to its crusher", "at its crusher"]
_STOPPAGE = 1e-6  # minutes
_CALLS = ("enter", "withdraw", "order", "arrived", "loaded", "charged", "down", "up", "roads")


class Order(NamedTuple):
    """Where a truck is to load, and to tip."""

    pit: str
    crusher: str


@dataclass
class _Truck:
    type: str
    drives: Mapping[str, float] = field(default_factory=dict)
    """The minutes to each pit that it can reach, until it first tips."""
    crusher: str | None = None
    """Where it last tipped."""
    stage: Stage = "free"
    load: Load | None = None
    expected_at: str | None = None
    """The pit in whose queue it is counted."""
    drive: tuple[Way, float, tuple[float, ...]] | None = None
    """Its road, the minute at which it would arrive on paper, and what was known when it set out."""
    could_tip_at: float = 0.0
    """The earliest minute at which it could have tipped its load."""

    @property
    def is_loaded(self) -> bool:
        return self.stage in ("to its crusher", "at its crusher")


class Dispatcher:
    """Gives each free truck its next pit and crusher, from what it has been told of the shift so far.

    It hands out the plan's loads at an even pace, to whichever truck loses least by taking them. In a mine
    that asks for no tonnes, it hauls as many as it can. Either way it keeps to the mine's limits.

    The plan's trucks begin at their first pits. Times are minutes from the start of the shift. Where a
    shovel stands for several machines, `machines` gives each one's share of its loading rate.
    It knows the mine's delays, and steers trucks away from a site that will be stopped when they get there.
    A truck loads only where its orders allow, and one that is down gets no load.
    It follows each battery's charge, and gives no load that the charge cannot finish.
    A call that is sent twice has its effect once.
    """

    _least_disorder = DISPATCH.least_disorder

    def __init__(
        self, instance: Instance, plan: Plan, *, machines: Mapping[str, Sequence[float]] | None = None
    ) -> None:
        refuse_other_types(instance, plan)
        check(instance, plan)  # refuses names that the mine lacks
        refuse_moves(plan)
        self._network = LegTable(instance, plan)
        self._plan = plan
        self._machines = {shovel: list(map(float, shares)) for shovel, shares in (machines or {}).items()}
        for shovel, shares in self._machines.items():
            calls.known("shovel", shovel, [pit.shovel_name for pit in self._network.pits.values()])
            if not shares or not all(0 < share < math.inf for share in shares):
                raise InputError(f"machines: the shares of shovel {shovel!r} must be more than 0")
        self._pauses = Pauses(self._network.instance)
        self._rule = Rule(self._network, plan, self._pauses, self._machines)
        self._trucks = {tour.truck: _Truck(tour.type, {tour.rows[0].pit: 0.0}) for tour in plan.tours()}
        self._batteries = Batteries(self._rule, self._pauses, plan)
        self._withdrawn: set[str] = set()
        self._stoppages = 0
        disorder = max(self._least_disorder, 3 * self._rule.longest_load)
        longest_delay = max((delay.minutes for delay in instance.delays), default=0)
        self._stamps = calls.Stamps(shift_of(instance), disorder + longest_delay)
        self._calls: list[list[Any]] = []

    def enter(self, truck: str, type: str, drives: Mapping[str, float]) -> None:
        """Add a truck, or bring one back. `drives` has its minutes to each pit that it can reach.

        A battery truck that comes back has the charge with which it left, and a new one is full.
        """
        calls.known("truck type", type, self._network.fleet)
        for pit in drives:
            calls.known("pit", pit, self._network.pits)
        drives = {pit: calls.amount("minute", minutes) for pit, minutes in drives.items()}
        self._calls.append(["enter", truck, type, drives])
        if truck in self._trucks:
            self._cancel(truck, self._trucks[truck], 0.0)
        self._withdrawn.discard(truck)
        self._trucks[truck] = _Truck(type, drives)
        self._batteries.enter(truck, type)

    def withdraw(self, truck: str, minute: float) -> None:
        """Take a truck out of service. Another hauls its load, but ore that has left the face stays dug."""
        if truck not in self._withdrawn:
            state, stamp, minute = self._truck(truck, minute)
            self._calls.append(["withdraw", truck, stamp])
            self._cancel(truck, state, minute)
            self._withdrawn.add(truck)
            del self._trucks[truck]

    def order(
        self, truck: str, minute: float, battery_kwh: float | None = None
    ) -> Order | ChargeOrder | None:
        """The next load for a truck that is free, or has just tipped. None if there is none for it now.

        A truck that asks again before it could have tipped gets the same order. A battery truck may be sent
        to a charger instead, until it has `charged`. `battery_kwh` is its charge now, if that is measured.
        """
        state, stamp, minute = self._truck(truck, minute)
        rule = self._rule
        reading = [] if battery_kwh is None else [calls.charge(battery_kwh, self._network.fleet[state.type])]
        if booking := self._batteries.bookings.get(truck):
            return booking.order
        if state.load and minute < state.could_tip_at:
            return Order(*state.load.route[:2])
        self._calls.append(["order", truck, stamp, *reading])
        if reading:
            self._batteries.of[truck].kwh = reading[0]
        if state.expected_at:
            rule.shovels[state.expected_at].leave(truck, minute, served=False)
        self._end_drive(state, None)
        if load := state.load:
            rule.tips[load.route.crusher].leave(truck, minute)
            rule.give(load, -1)
            rule.give(load._replace(sure=True))
            state.crusher = load.route.crusher
        rule.refresh(state.type)
        load = rule.next_load(truck, state.type, state.crusher, state.drives, minute, minute)
        if truck in self._batteries.of:
            load = self._batteries.choose(truck, state.crusher, state.drives, load, minute)
        state.load = load
        if load is None:
            state.stage = "free"
            state.expected_at = None
            booking = self._batteries.bookings.get(truck)
            return booking.order if booking else None
        pit, crusher, kind = load.route
        rule.assign(truck, load)
        self._expect(truck, state, load)
        if state.crusher is None:
            planned = state.drives[pit]
        else:
            planned = self._network.empty(state.crusher, pit, kind).driving
        self._begin_drive(truck, "to its pit", (pit, state.crusher, False), planned, minute)
        state.could_tip_at = minute + DISPATCH.quickest * (
            planned + self._network.loaded(*load.route).minutes
        )
        return Order(pit, crusher)

    def charged(self, truck: str, minute: float) -> None:
        """A truck leaves its charger with a full battery. Ask `order` for its next load."""
        _, stamp, _ = self._truck(truck, minute)
        if self._batteries.bookings.pop(truck, None):
            self._calls.append(["charged", truck, stamp])
            self._batteries.of[truck].fill()

    def arrived(self, truck: str, minute: float, machine: int | None = None) -> None:
        """A truck has joined the queue at its pit or its crusher; at which machine, if that is known."""
        state, stamp, minute = self._truck(truck, minute)
        if truck in self._batteries.bookings:
            return
        if state.stage == "at its crusher" or (state.stage == "at its pit" and minute < state.could_tip_at):
            return
        route = _load_of(truck, state, "to its pit", "to its crusher").route
        leg = self._network.loaded(*route)
        empty = state.stage == "to its pit"
        station = self._rule.shovels[route.pit] if empty else self._rule.tips[route.crusher]
        if machine is not None and machine not in range(len(station.speeds)):
            raise InputError(f"machine: must be from 0 to {len(station.speeds) - 1} (got {machine!r})")
        self._calls.append(["arrived", truck, stamp, None if machine is None else int(machine)])
        self._end_drive(state, minute)
        station.arrive(truck, minute, leg.loading if empty else leg.tipping, machine)
        state.stage = "at its pit" if empty else "at its crusher"
        state.could_tip_at = minute + DISPATCH.quickest * leg.minutes if empty else minute

    def loaded(self, truck: str, minute: float) -> Order:
        """A truck leaves its shovel. Its crusher may change, if that is down or no tonnes are asked for."""
        state, stamp, minute = self._truck(truck, minute)
        rule = self._rule
        if state.load and state.is_loaded and state.load.route.crusher not in rule.down:
            return Order(*state.load.route[:2])
        load = _load_of(truck, state, "to its pit", "at its pit", "to its crusher", "at its crusher")
        self._calls.append(["loaded", truck, stamp])
        self._end_drive(state, None)
        if state.is_loaded:
            self._leave_queues(truck, state, minute)
        elif (overrun := rule.shovels[load.route.pit].leave(truck, minute)) > _STOPPAGE:
            self._stoppages += 1
            rule.overrun += (overrun - rule.overrun) / self._stoppages
        if truck in self._batteries.of:
            state.load, after = self._batteries.redirect(truck, state.crusher, load, minute, state.is_loaded)
        else:
            state.load, after = rule.redirect(truck, load, minute, lambda _: True)
        state.expected_at = None
        if after:
            self._expect(truck, state, after)
        pit, crusher, _ = state.load.route
        leg = self._network.loaded(*state.load.route)
        self._begin_drive(truck, "to its crusher", (pit, crusher, True), leg.driving, minute)
        state.could_tip_at = minute + DISPATCH.quickest * (leg.driving + leg.tipping)
        return Order(pit, crusher)

    def down(self, name: str, minute: float) -> list[str]:
        """A shovel, pit, crusher or charger stops, and gets no trucks until it is `up`.

        Returns the trucks that were bound for it. Ask `order` again for one that is empty, and `loaded`
        for one that is loaded, which keeps its crusher only if no other can take the load.
        """
        minute = self._site(name, minute)
        self._calls.append(["down", name, minute])
        self._rule.down.add(name)
        bookings = self._batteries.bookings
        affected = [truck for truck, booking in bookings.items() if booking.order.charger == name]
        for truck in affected:
            del bookings[truck]
        for truck, state in self._trucks.items():
            if state.load and state.is_loaded:
                if state.load.route.crusher == name:
                    affected.append(truck)
            elif state.load and self._rule.is_stopped(state.load.route):
                self._cancel(truck, state, self._pauses.worked(minute))
                affected.append(truck)
        return affected

    def up(self, name: str, minute: float) -> None:
        """A shovel, pit, crusher or charger is back at work."""
        self._calls.append(["up", name, self._site(name, minute)])
        self._rule.down.discard(name)

    def roads(self, jams: Mapping[Way, float], works: Mapping[Way, float]) -> None:
        """The jams and roadworks that there now are, by (pit, crusher, loaded). Their delays are learned."""
        times = self._rule.times
        both = calls.by_way("jams", jams, self._network), calls.by_way("works", works, self._network)
        if both != (times.jams, times.works):
            self._calls.append(["roads", *([[*way, value] for way, value in own.items()] for own in both)])
            times.jams, times.works = both

    def state(self) -> dict[str, Any]:
        """All that it has been told, as plain data for JSON. `restore` takes it back."""
        made_for = _fingerprint(self._network.instance, self._plan)
        return deepcopy({"format": FORMAT, "for": made_for, "machines": self._machines, "calls": self._calls})

    @classmethod
    def restore(cls, instance: Instance, plan: Plan, state: Mapping[str, Any]) -> "Dispatcher":
        """The dispatcher that gave this `state`, for the same mine and plan."""
        refuse_other_types(instance, plan)
        check_format(member(state, "format"), "state: format")
        if state.get("for") != _fingerprint(instance, plan):
            raise InputError("state: was saved for another mine or another plan")
        try:
            dispatcher = cls(instance, plan, machines=state["machines"])
            for name, *arguments in state["calls"]:
                calls.known("call", name, _CALLS)
                if name == "roads":
                    arguments = [{tuple(row[:3]): row[3] for row in rows} for rows in arguments]
                dispatcher._stamps.recent.clear()  # these stamps were accepted before
                getattr(dispatcher, name)(*arguments)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"state: is damaged: {error}") from None
        return dispatcher

    def _truck(self, truck: str, minute: float) -> tuple[_Truck, float, float]:
        """The truck, the minute of the shift, and that minute as the rule counts."""
        calls.known("truck", truck, self._trucks)
        stamp = self._stamps.accept(minute)
        return self._trucks[truck], stamp, self._pauses.worked(stamp)

    def _site(self, name: str, minute: float) -> float:
        shovels = (pit.shovel_name for pit in self._network.pits.values())
        sites = [*shovels, *self._network.pits, *self._network.crushers, *self._network.chargers]
        what = "shovel, pit, crusher or charger" if self._network.chargers else "shovel, pit or crusher"
        calls.known(what, name, sites)
        return self._stamps.accept(minute)

    def _cancel(self, truck: str, state: _Truck, minute: float) -> None:
        """The truck will not tip the load that it was given."""
        self._batteries.bookings.pop(truck, None)
        self._end_drive(state, None)
        self._leave_queues(truck, state, minute)
        if state.load and state.is_loaded:
            self._rule.lose(state.load)
        elif state.load:
            self._rule.give(state.load, -1)
        state.load = state.expected_at = None
        state.stage = "free"

    def _leave_queues(self, truck: str, state: _Truck, minute: float) -> None:
        if state.expected_at:
            self._rule.shovels[state.expected_at].leave(truck, minute, served=False)
        if state.load:
            self._rule.tips[state.load.route.crusher].leave(truck, minute, served=False)

    def _expect(self, truck: str, state: _Truck, load: Load) -> None:
        state.expected_at = load.route.pit
        self._rule.shovels[load.route.pit].coming[truck] = (
            load.arrival,
            self._network.loaded(*load.route).loading,
        )

    def _begin_drive(self, truck: str, stage: Stage, way: Way, planned: float, minute: float) -> None:
        state = self._trucks[truck]
        times, state.stage = self._rule.times, stage
        if planned:
            state.drive = (
                way,
                self._pauses.finish(state.type, truck, minute, planned),
                times.conditions(way, planned),
            )
            times.traffic[way] += 1

    def _end_drive(self, state: _Truck, arrival: float | None) -> None:
        if state.drive:
            (way, due, conditions), state.drive = state.drive, None
            self._rule.times.traffic[way] -= 1
            if arrival is not None:
                self._rule.times.learn(conditions, arrival - due)


def refuse_moves(plan: Plan) -> None:
    """Raise if a shovel has several stays."""
    for shovel, stays in Counter(own.shovel for own in plan.shovels).items():
        if stays > 1:
            raise InputError(
                f"live dispatch keeps each shovel at one face, and in this plan {shovel} works at {stays}"
            )


def _load_of(truck: str, state: _Truck, *stages: Stage) -> Load:
    if state.load is None or state.stage not in stages:
        raise InputError(f"truck {truck!r} is {state.stage}, and should be {' or '.join(stages[:2])}")
    return state.load


def _fingerprint(instance: Instance, plan: Plan) -> str:
    rows = [row.model_dump(exclude_defaults=True) for row in plan.trucks]
    return hashlib.sha256(json.dumps([instance.to_dict(), rows], sort_keys=True).encode()).hexdigest()
