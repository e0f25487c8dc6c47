"""Batteries in the middle of a shift: each truck goes on from the charge that it has."""

from collections.abc import Iterator, Mapping
from math import inf

from instances.electric.charges import Charge, bay_minutes, charges_of
from instances.folding import Route
from instances.items import Charger
from instances.legs import LegTable
from instances.plan import Tour
from instances.result.rest import Battery, Rest
from instances.terms import TOLERANCE


class Batteries:
    """How they stand, and which chargers are in service. A truck that has not worked is full."""

    def __init__(self, rest: Rest, back: Mapping[str, float]) -> None:
        self._back = back
        self._of = {own.truck: own for own in rest.batteries}
        self._last = {row.truck: row for row in rest.done.trucks}

    def of(self, truck: str) -> Battery:
        """That of one truck."""
        return self._of.get(truck) or Battery(truck=truck)

    def chargers(self, mine: LegTable, tip: str) -> Iterator[Charger]:
        """Those that a truck can use after tipping here, at once or later in the shift."""
        usable = (own for own in mine.chargers.values() if own.bays and self._back.get(own.name) != inf)
        return (own for own in usable if own.is_reached_from(tip))

    def waiting(self, charger: Charger) -> float:
        """The minutes until it is back."""
        return self._back.get(charger.name, 0.0)

    def first_charge(self, mine: LegTable, truck: str, kind: str, load: Route) -> Charge | None:
        """A truck that could not finish its first trip charges before it, where that is over soonest."""
        fleet = mine.fleet[kind]
        if not fleet.battery_kwh or truck not in self._last:
            return None
        kwh = self._with_first_drive(mine, truck, kind, load)
        if kwh + mine.battery_kwh(*load, load[0], kind) <= fleet.battery_kwh + TOLERANCE:
            return None
        row = self._last[truck]
        found = (
            Charge(row, 0, own, kwh, bay_minutes(own, fleet, kwh)) for own in self.chargers(mine, row.crusher)
        )
        return min(found, key=lambda own: own.minutes + self.waiting(own.charger), default=None)

    def used_kwh(self, mine: LegTable, truck: str, kind: str, load: Route) -> float:
        """What its battery lacks when it reaches the face of its first load."""
        if not mine.fleet[kind].battery_kwh or self.first_charge(mine, truck, kind, load):
            return 0.0
        return self._with_first_drive(mine, truck, kind, load)

    def _with_first_drive(self, mine: LegTable, truck: str, kind: str, load: Route) -> float:
        """The drive back to its last face is among the kWh used, so only a harder one adds to them."""
        more = 0.0
        if row := self._last.get(truck):
            more = mine.empty(row.crusher, load[0], kind).fuel - mine.empty(row.crusher, row.pit, kind).fuel
        return self.of(truck).used_kwh + max(more, 0.0)

    def of_tour(self, mine: LegTable, tour: Tour) -> list[Charge]:
        """Those after its loads."""
        first = tour.rows[0].pit, tour.rows[0].crusher
        return charges_of(mine, tour, self.used_kwh(mine, tour.truck, tour.type, first))
