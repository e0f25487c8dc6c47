"""Each battery truck's charge as the dispatcher follows it, and the queues at the chargers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from heuristics.dispatch.limits import Route
from heuristics.dispatch.parameters import DISPATCH
from heuristics.dispatch.pauses import Pauses
from heuristics.dispatch.rule import Load, Rule
from instances.electric.charges import bay_minutes, kwh_between_charges
from instances.items import TruckType
from instances.plan import Plan
from instances.terms import TOLERANCE


class ChargeOrder(NamedTuple):
    """Where a truck is to charge before its next load, and the kWh that fill its battery."""

    charger: str
    kwh: float


class Booking(NamedTuple):
    """A truck's place at a charger."""

    order: ChargeOrder
    must_wait: bool
    leaves: float


@dataclass
class Battery:
    """One truck's."""

    type: TruckType
    opening_kwh: float
    kwh: float
    """Once it has tipped the load that it was given. A load that is cancelled stays counted."""
    before_kwh: float = 0.0
    """Before that load."""

    @property
    def missing_kwh(self) -> float:
        """What a charge would put back."""
        return (self.type.battery_kwh or 0.0) - self.kwh

    @property
    def closing_kwh(self) -> float:
        """With which it should end the shift."""
        return 0.0 if self.type.starts_full else self.opening_kwh

    def fill(self) -> None:
        """It has been charged."""
        self.kwh = self.type.battery_kwh or 0.0


class Batteries:
    """A trip runs from one tipping to the next, since chargers are reached only from destinations."""

    def __init__(self, rule: Rule, pauses: Pauses, plan: Plan) -> None:
        self._rule = rule
        self._network = rule.network
        self._pauses = pauses
        self.bookings: dict[str, Booking] = {}
        """By truck."""
        self._trips: dict[tuple[str, Route], tuple[float, float]] = {}
        self.of: dict[str, Battery] = {}
        """For each truck that has one."""
        for tour in plan.tours():
            self.enter(tour.truck, tour.type)
            battery = self.of.get(tour.truck)
            if battery and not battery.type.starts_full and any(row.charge for row in tour.rows):
                last = kwh_between_charges(self._network, tour)[-1]  # it begins as the plan leaves it
                battery.kwh = battery.opening_kwh = max(0.0, battery.kwh - last)

    def enter(self, truck: str, kind: str) -> None:
        """A new truck is full, and one that comes back is as it left."""
        own = self._network.fleet[kind]
        if not own.battery_kwh:
            self.of.pop(truck, None)
        elif truck not in self.of or self.of[truck].type.name != kind:
            self.of[truck] = Battery(own, own.battery_kwh, own.battery_kwh)

    def choose(
        self, truck: str, crusher: str | None, drives: Mapping[str, float], wanted: Load | None, minute: float
    ) -> Load | None:
        """The load that a free truck takes in place of the best one. If it should charge, it is booked."""
        battery = self.of[truck]
        kind = battery.type.name
        reserves = self._reserves(self._rule.working_routes(truck, kind), minute)

        def finishes(route: Route) -> bool:
            return self._needed_kwh(crusher, route) <= battery.kwh

        def leads_to_a_charger(route: Route) -> bool:
            return self._needed_kwh(crusher, route, reserves[route.crusher]) <= battery.kwh

        def best(allowed: Callable[[Route], bool]) -> Load | None:
            if wanted is None or allowed(wanted.route):
                return wanted
            return self._rule.next_load(truck, kind, crusher, drives, minute, minute, allowed)

        if wanted and finishes(wanted.route) and self._lasts(battery, wanted, minute):
            load: Load | None = wanted
        else:
            load = best(leads_to_a_charger)
            offer = self._offer(battery, crusher, minute)
            if offer and _should_charge(battery, offer, wanted, load):
                self.bookings[truck] = offer
                return None
            load = load or best(finishes)
        if load:
            battery.before_kwh = battery.kwh
            self._spend(battery, crusher, load.route)
        return load

    def redirect(
        self, truck: str, crusher: str | None, given: Load, minute: float, has_left: bool
    ) -> tuple[Load, Load | None]:
        """The rule's choice for a loaded truck, among the destinations that its charge allows.

        One that `has_left` the face may have driven all the way to its first destination already.
        """
        battery = self.of[truck]
        if has_left:
            battery.before_kwh = battery.kwh
        reserves = self._reserves(self._rule.working_routes(truck, battery.type.name), minute)
        must_change = given.route.crusher in self._rule.down

        def within_range(route: Route) -> bool:
            reserve = 0.0 if must_change else reserves.get(route.crusher, math.inf)
            return route == given.route or self._needed_kwh(crusher, route, reserve) <= battery.before_kwh

        load, after = self._rule.redirect(truck, given, minute, within_range)
        if load.route != given.route:
            self._spend(battery, crusher, load.route)
        return load, after

    def _spend(self, battery: Battery, crusher: str | None, route: Route) -> None:
        battery.kwh = max(0.0, battery.before_kwh - self._trip(crusher, route)[0])

    def _lasts(self, battery: Battery, load: Load, minute: float) -> bool:
        """Whether loads like this one until the end leave a truck with the charge that it should end with."""
        pit, crusher, kind = load.route
        cycle = self._network.loaded(*load.route).minutes + self._network.empty(crusher, pit, kind).minutes
        trips = math.ceil((self._pauses.end - minute) / (cycle or 1))
        return battery.kwh - trips * self._trip(None, load.route)[0] >= battery.closing_kwh

    def _needed_kwh(self, crusher: str | None, route: Route, reserve: float = 0.0) -> float:
        """The charge that gets a truck to the face, and leaves it `reserve` when it has tipped."""
        whole, to_face = self._trip(crusher, route)
        return max(to_face if crusher else 0.0, whole + reserve) - TOLERANCE

    def _trip(self, crusher: str | None, route: Route) -> tuple[float, float]:
        """The kWh of a load with the drive to it, and of that drive. A first load counts as a round trip."""
        crusher = crusher or route.crusher
        if (crusher, route) not in self._trips:
            charge_kw = self._network.fleet[route.type].charge_kw or 0
            empty, loaded = (
                leg.fuel - charge_kw * math.fsum(under.minutes for under in leg.under) / 60
                for leg in (self._network.empty(crusher, route.pit, route.type), self._network.loaded(*route))
            )
            self._trips[crusher, route] = max(0.0, empty + loaded), empty
        return self._trips[crusher, route]

    def _chargers(self, crusher: str | None, minute: float) -> list[str]:
        """Those that are reached from a destination, and are not down or stopped until the shift ends."""
        return [
            name
            for name, charger in self._network.chargers.items()
            if crusher and charger.is_reached_from(crusher) and charger.bays
            if name not in self._rule.down
            and self._pauses.at_charger(name, minute, TOLERANCE) < self._pauses.end
        ]

    def _reserves(self, routes: Sequence[Route], minute: float) -> dict[str, float]:
        """For each destination, the least charge with which these loads lead from it to a working charger."""
        crushers = dict.fromkeys(route.crusher for route in routes)
        least = {crusher: 0.0 if self._chargers(crusher, minute) else math.inf for crusher in crushers}
        without = [crusher for crusher, kwh in least.items() if kwh]
        for _ in without:  # Bellman and Ford's rounds
            before = dict(least)
            for crusher in without:
                onward = (route for route in routes if self._network.road(route.pit, crusher, route.type))
                needs = (self._needed_kwh(crusher, route, least[route.crusher]) for route in onward)
                least[crusher] = min(least[crusher], max(0.0, min(needs, default=math.inf)))
            if least == before:
                break
        return least

    def _offer(self, battery: Battery, crusher: str | None, minute: float) -> Booking | None:
        """The charger that a truck at a destination would leave soonest. None if it is full."""
        chargers = self._chargers(crusher, minute) if battery.missing_kwh > TOLERANCE else []
        offers = (self._at(charger, battery, minute) for charger in chargers)
        return min(offers, key=lambda offer: offer.leaves, default=None)

    def _at(self, name: str, battery: Battery, minute: float) -> Booking:
        charger = self._network.chargers[name]
        booked = sorted(own.leaves for own in self.bookings.values() if own.order.charger == name)
        arrival = minute + charger.stop_minutes
        begins = max(arrival, booked[-charger.bays]) if len(booked) >= charger.bays else arrival
        minutes = bay_minutes(charger, battery.type, battery.missing_kwh)
        leaves = self._pauses.at_charger(name, begins, minutes)
        return Booking(ChargeOrder(name, battery.missing_kwh), leaves - minutes - arrival > TOLERANCE, leaves)


def _should_charge(battery: Battery, offer: Booking, wanted: Load | None, load: Load | None) -> bool:
    """It must, if it has the charge for no load. It also uses a free bay, if it is idle or well run down."""
    if wanted is None:
        return not offer.must_wait and battery.kwh < battery.closing_kwh
    used = battery.missing_kwh / (battery.missing_kwh + battery.kwh)
    is_low = load is not wanted or used >= DISPATCH.early_charge
    return load is None or (is_low and not offer.must_wait)
