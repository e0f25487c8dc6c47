"""Where a battery truck stops to charge in the rest of a shift."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import inf

from instances.clock import open_minutes
from instances.electric.charges import bay_minutes
from instances.folding import Route
from instances.items import Charger, Limit, TruckType
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.situation import Situation
from instances.terms import TOLERANCE

Stops = Mapping[int, str]
"""The charger at which a truck stops once it has tipped so many loads."""


class Charging:
    """Places the stops of one truck after another, and spreads them over the chargers."""

    def __init__(self, situation: Situation, mine: LegTable) -> None:
        self._batteries = situation.batteries
        self._mine = mine
        self._booked = defaultdict[str, float](float)

    def _kwh(self, kind: str, loads: Sequence[Route], end_pit: str) -> list[float]:
        is_free = self._mine.instance.routing == "free"
        after = [*(pit for pit, _ in loads[1:]), end_pit]
        trips = zip(loads, after, strict=False)
        return [
            self._mine.battery_kwh(pit, tip, then if is_free else pit, kind) for (pit, tip), then in trips
        ]

    def reach(self, truck: str, kind: str, loads: Sequence[Route], end_pit: str, stops: Stops) -> int:
        """How many of its loads a truck can haul with these stops."""
        battery = self._mine.fleet[kind].battery_kwh
        if not battery or not loads:
            return len(loads)
        used = self._batteries.used_kwh(self._mine, truck, kind, loads[0])
        for number, kwh in enumerate(self._kwh(kind, loads, end_pit)):
            used += kwh
            if used > battery + TOLERANCE:
                return number
            if number + 1 in stops:
                used = 0.0
        return len(loads)

    def usable(self, loads: Sequence[Route], stops: Stops) -> Stops:
        """Less those that cannot be made."""
        return {
            count: name
            for count, name in stops.items()
            if count <= len(loads) and any(own.name == name for own in self._chargers(loads[count - 1][1]))
        }

    def placed(self, truck: str, kind: str, loads: Sequence[Route], end_pit: str) -> Stops:
        """Each stop is as late as the battery allows. A last one lets the truck end the shift as it began."""
        fleet = self._mine.fleet[kind]
        if not fleet.battery_kwh or not loads:
            return {}
        kwh = self._kwh(kind, loads, end_pit)
        can_stop = [count for count, (_, tip) in enumerate(loads, 1) if any(self._chargers(tip))]
        used = self._batteries.used_kwh(self._mine, truck, kind, loads[0])
        last_kwh = fleet.battery_kwh if fleet.starts_full else self._batteries.of(truck).opening_kwh
        stops: dict[int, str] = {}
        last = 0
        while used + sum(kwh[last:]) > last_kwh + TOLERANCE:
            room = fleet.battery_kwh + TOLERANCE - used
            count = max((own for own in can_stop if own > last and sum(kwh[last:own]) <= room), default=None)
            if count is None:
                break
            stops[count] = self._least_booked(fleet, loads[count - 1][1], used + sum(kwh[last:count]))
            used = 0.0
            last = count
        return stops

    def _chargers(self, tip: str) -> list[Charger]:
        return list(self._batteries.chargers(self._mine, tip))

    def _least_booked(self, truck: TruckType, tip: str, kwh: float) -> str:
        """By the share of its open minutes that it would have given away. One that is down comes last."""

        def booked(charger: Charger) -> tuple[bool, float]:
            minutes = self._booked[charger.name] + bay_minutes(charger, truck, kwh) + charger.stop_minutes
            room = open_minutes(self._mine.instance, charger.name) * charger.bays
            return self._batteries.waiting(charger) > 0, minutes / room if room else inf

        return min(self._chargers(tip), key=booked).name

    def book(self, tour: Tour) -> None:
        """Count a truck's stops against their chargers."""
        for charge in self._batteries.of_tour(self._mine, tour):
            self._booked[charge.charger.name] += charge.bay_minutes


def without_batteries(situation: Situation, mine: Instance, planned: Plan) -> Instance:
    """The mine as a search sees it, whose plans get their stops afterwards.

    A battery type loses the share of its time that charging takes on its planned routes, and a limit holds
    its loads to the energy that is in the batteries or that the chargers can give.
    """
    if not mine.is_electric:
        return mine
    table = LegTable(mine)
    chargers = {own for tip in mine.crushers for own in situation.batteries.chargers(table, tip.name)}
    fleet = []
    limits = list(mine.limits)
    in_all = sum(row.trips for row in planned.trucks if table.fleet[row.type].battery_kwh)
    for kind in mine.fleet:
        rows = [row for row in planned.trucks if row.type == kind.name and row.trips]
        availability = kind.availability
        if kind.battery_kwh and rows:
            loads = sum(row.trips for row in rows)
            kwh = sum(row.trips * table.battery_kwh(row.pit, row.crusher, row.pit, kind.name) for row in rows)
            minutes = sum(table.minutes(tour) for tour in Plan(trucks=rows).tours())
            full = {own: bay_minutes(own, kind, kind.battery_kwh) for own in chargers}
            a_charge = min((bay + own.stop_minutes for own, bay in full.items()), default=0.0)
            availability *= minutes / max(minutes + a_charge * kwh / kind.battery_kwh, TOLERANCE) or 1
            charges = sum(
                open_minutes(mine, own.name) * own.bays / max(bay, 1e-3) for own, bay in full.items()
            )
            stored = len({row.truck for row in rows}) if kind.count is None else kind.count
            done = sum(row.trips for row in situation.rest.done.trucks if row.type == kind.name)
            most = done + (charges * loads / in_all + stored) * kind.battery_kwh * loads / max(kwh, TOLERANCE)
            limits.append(
                Limit(
                    name=f"{kind.name[:150]}: energy", of="loads", max=min(most, 1e9), truck_types=[kind.name]
                )
            )
        fleet.append(
            kind.model_copy(update={"battery_kwh": None, "regeneration": 0.0, "availability": availability})
        )
    return mine.model_copy(update={"fleet": tuple(fleet), "limits": tuple(limits), "chargers": ()})
