"""The live dispatcher: it keeps track of the trucks, and asks the rule for their loads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Literal, NamedTuple

from heuristics.dispatch.driving import Way
from heuristics.dispatch.rule import Choice, Rule
from instances.checker import check
from instances.errors import InputError, suggestion
from instances.legs import Network
from instances.mine import Instance
from instances.plan import Plan
from models.simulation.layout import shift_of
from models.simulation.shifts import refuse_other_types

Stage = Literal["free", "to its pit", "at its pit", "to its crusher", "at its crusher"]
_STOPPAGE = 1e-6  # minutes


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
    load: Choice | None = None
    expected_at: str | None = None
    """The pit in whose queue it is counted."""
    drive: tuple[Way, float, tuple[float, ...]] | None = None
    """Its road, the minute at which it would arrive on paper, and what was known when it set out."""


class Dispatcher:
    """Gives each free truck its next pit and crusher, from what it has been told of the shift so far.

    It hands out the plan's loads at an even pace, to whichever truck loses least by taking them. In a mine
    that asks for no tonnes, it hauls as many as it can. Either way it keeps to the mine's limits.

    The plan's trucks begin at their first pits. Times are minutes from the start of the shift. Where a
    shovel stands for several machines, `machines` gives each one's share of its loading rate.
    """

    def __init__(
        self, instance: Instance, plan: Plan, *, machines: Mapping[str, Sequence[float]] | None = None
    ) -> None:
        refuse_other_types(instance, plan)
        check(instance, plan)  # refuses names that the mine lacks
        self._network = Network(instance)
        for shovel, shares in (machines or {}).items():
            _known("shovel", shovel, {pit.shovel_name: None for pit in instance.pits})
            if not len(shares) or not all(0 < share < math.inf for share in shares):
                raise InputError(f"machines: the shares of shovel {shovel!r} must be more than 0")
        self._rule = Rule(self._network, plan, shift_of(instance), machines or {})
        self._trucks = {tour.truck: _Truck(tour.type, {tour.rows[0].pit: 0.0}) for tour in plan.tours()}
        self._stoppages = 0

    def enter(self, truck: str, type: str, drives: Mapping[str, float]) -> None:
        """Add a truck, or bring one back. `drives` has its minutes to each pit that it can reach."""
        _known("truck type", type, self._network.fleet)
        for pit, minutes in drives.items():
            _known("pit", pit, self._network.pits)
            _refuse_bad_minute(minutes)
        if truck in self._trucks:
            self.withdraw(truck, 0.0)
        self._trucks[truck] = _Truck(type, dict(drives))

    def withdraw(self, truck: str, minute: float) -> None:
        """Take a truck out of service. A load that it has not tipped is given to another."""
        state = self._truck(truck, minute)
        self._end_drive(state, None)
        if state.expected_at:
            self._rule.shovels[state.expected_at].leave(truck, minute, served=False)
        if state.load:
            self._rule.tips[state.load.route.crusher].leave(truck, minute, served=False)
            self._rule.give(state.load, -1)
        del self._trucks[truck]

    def order(self, truck: str, minute: float) -> Order | None:
        """The next load for a truck that is free, or has just tipped. None if there is none for it now."""
        state, rule = self._truck(truck, minute), self._rule
        if state.expected_at:
            rule.shovels[state.expected_at].leave(truck, minute, served=False)
        self._end_drive(state, None)
        if load := state.load:
            rule.tips[load.route.crusher].leave(truck, minute)
            rule.give(load, -1)
            rule.give(load._replace(sure=True))
            state.crusher = load.route.crusher
        rule.refresh(state.type)
        state.load = load = rule.next_load(state.type, state.crusher, state.drives, minute, minute)
        if load is None:
            state.stage, state.expected_at = "free", None
            return None
        pit, crusher, kind = load.route
        rule.give(load)
        self._expect(truck, state, load)
        planned = (
            state.drives[pit]
            if state.crusher is None
            else self._network.empty(state.crusher, pit, kind).driving
        )
        self._begin_drive(state, "to its pit", (pit, state.crusher, False), planned, minute)
        return Order(pit, crusher)

    def arrived(self, truck: str, minute: float, machine: int | None = None) -> None:
        """A truck has joined the queue at its pit or its crusher; at which machine, if that is known."""
        state = self._truck(truck, minute, "to its pit", "to its crusher")
        assert state.load is not None
        route, leg, empty = (
            state.load.route,
            self._network.loaded(*state.load.route),
            state.stage == "to its pit",
        )
        station = self._rule.shovels[route.pit] if empty else self._rule.tips[route.crusher]
        if machine is not None and machine not in range(len(station.speeds)):
            raise InputError(f"machine: must be from 0 to {len(station.speeds) - 1} (got {machine!r})")
        self._end_drive(state, minute)
        station.arrive(truck, minute, leg.loading if empty else leg.tipping, machine)
        state.stage = "at its pit" if empty else "at its crusher"

    def loaded(self, truck: str, minute: float) -> Order:
        """A truck leaves its shovel. Its crusher may change, if the mine asks for no tonnes."""
        state, rule = self._truck(truck, minute, "to its pit", "at its pit"), self._rule
        assert state.load is not None
        self._end_drive(state, None)
        if (overrun := rule.shovels[state.load.route.pit].leave(truck, minute)) > _STOPPAGE:
            self._stoppages += 1
            rule.overrun += (overrun - rule.overrun) / self._stoppages
        state.load, after = rule.redirect(state.load, minute)
        state.expected_at = None
        if after:
            self._expect(truck, state, after)
        pit, crusher, _ = route = state.load.route
        self._begin_drive(
            state, "to its crusher", (pit, crusher, True), self._network.loaded(*route).driving, minute
        )
        return Order(pit, crusher)

    def roads(self, jams: Mapping[Way, float], works: Mapping[Way, float]) -> None:
        """The jams and roadworks that there now are, by (pit, crusher, loaded). Their delays are learned."""
        self._rule.times.jams, self._rule.times.works = jams, works

    def _truck(self, truck: str, minute: float, *stages: Stage) -> _Truck:
        _known("truck", truck, self._trucks)
        _refuse_bad_minute(minute)
        state = self._trucks[truck]
        if stages and state.stage not in stages:
            raise InputError(f"truck {truck!r} is {state.stage}, and should be {' or '.join(stages)}")
        return state

    def _expect(self, truck: str, state: _Truck, load: Choice) -> None:
        state.expected_at = load.route.pit
        self._rule.shovels[load.route.pit].coming[truck] = (
            load.arrival,
            self._network.loaded(*load.route).loading,
        )

    def _begin_drive(self, state: _Truck, stage: Stage, way: Way, planned: float, minute: float) -> None:
        times, state.stage = self._rule.times, stage
        if planned:
            state.drive = way, minute + planned, times.conditions(way, planned)
            times.traffic[way] += 1

    def _end_drive(self, state: _Truck, arrival: float | None) -> None:
        if state.drive:
            (way, due, conditions), state.drive = state.drive, None
            self._rule.times.traffic[way] -= 1
            if arrival is not None:
                self._rule.times.learn(conditions, arrival - due)


def _known(what: str, name: str, known: Mapping[str, object]) -> None:
    if name not in known:
        raise InputError(f"there is no {what} {name!r}{suggestion(str(name), known)}")


def _refuse_bad_minute(minute: float) -> None:
    if not isinstance(minute, Real) or not 0 <= float(minute) < math.inf:
        raise InputError(f"minute: must be a number of minutes, at least 0 (got {minute!r})")
