"""What each leg of a trip takes, costs and emits, from the `Instance` alone.

The checker, the simulator and the reports work from these. The solvers' form does its own arithmetic.
"""

from collections.abc import Iterator, Sequence
from math import fsum, inf
from typing import Any, NamedTuple

from instances.clock import open_minutes
from instances.electric.energy import runs_on_kwh
from instances.items import Road, node_of
from instances.mine import Instance
from instances.network.ways import Way, braking_kwh, drive, line_over, total, ways_of, wheel_kwh
from instances.orders import Orders
from instances.plan import Plan, Tour, Trips


class UnderLine(NamedTuple):
    """One climb under a trolley line."""

    line: str
    minutes: float
    kwh: float
    """Drawn from the line for the wheels, with its losses."""


class Leg(NamedTuple):
    """One drive, with the loading and tipping that go with it. What the mine does not give counts as 0."""

    km: float
    loading: float
    driving: float
    tipping: float
    fuel: float
    """The truck's own litres or kWh, less what braking gives back. It may be negative: see `back`."""
    co2_kg: float
    fuel_cost: float
    """Of the truck's own fuel, and of what it draws from lines."""
    carbon_cost: float
    hourly_cost: float
    charges: float
    """By the tonne and the trip."""
    litres: float
    kwh: float
    """The truck's own, if it is electric, and those that it draws from lines."""
    under: tuple[UnderLine, ...]

    @property
    def minutes(self) -> float:
        """Loading, driving and tipping together."""
        return self.loading + self.driving + self.tipping

    @property
    def cost(self) -> float:
        """All but the truck's fixed cost."""
        return self.fuel_cost + self.carbon_cost + self.hourly_cost + self.charges


class LegTable:
    """A mine's sites and truck types by name, and the legs between them. A `plan` places its shovels."""

    def __init__(self, instance: Instance, plan: Plan | None = None) -> None:
        self.instance = instance = instance.placed(plan)
        self.pits = {pit.name: pit for pit in instance.pits}
        self.crushers = {crusher.name: crusher for crusher in instance.crushers}
        self.fleet = {kind.name: kind for kind in instance.fleet}
        self.chargers = {charger.name: charger for charger in instance.chargers}
        self.trolleys = {line.name: line for line in instance.trolleys}
        self.orders = Orders(instance)
        self._open: dict[tuple[str, ...], float] = {}
        self._roads = {(road.pit, road.crusher, road.truck_type): road for road in instance.roads}
        self._legs: dict[tuple[bool, str, str, str], Leg] = {}
        self._ways = ways_of(instance) if instance.segments else None
        self._driven: dict[tuple[str, str, str], Road | None] = {}

    def listed(self, pit: str, crusher: str, kind: str) -> Road | None:
        """The mine's row for this truck type: its own, or else the one for all types."""
        return self._roads.get((pit, crusher, kind)) or self._roads.get((pit, crusher, None))

    def road(self, pit: str, crusher: str, kind: str) -> Road | None:
        """The row that holds for this truck type, with whatever it leaves to the segments filled in."""
        listed = self.listed(pit, crusher, kind)
        if self._ways is None:
            return listed
        if (key := (pit, crusher, kind)) not in self._driven:
            self._driven[key] = self._over_segments(*key, listed)
        return self._driven[key]

    def path(self, pit: str, crusher: str, kind: str, loaded: bool) -> list[Way] | None:
        """The ways that a truck takes to the crusher if `loaded`, or else back to the pit."""
        nodes = node_of(self.pits[pit]), node_of(self.crushers[crusher])
        return self._ways.path(*nodes, self.fleet[kind], loaded) if self._ways else None

    def _over_segments(self, pit: str, crusher: str, kind: str, listed: Road | None) -> Road | None:
        own = {} if listed is None else listed.model_dump(exclude_defaults=True)
        if (back := self.path(pit, crusher, kind, loaded=False)) is None:
            return listed if own.keys() & {"km", "return_km", "loaded_minutes", "empty_minutes"} else None
        truck = self.fleet[kind]
        fields: dict[str, Any] = {"pit": pit, "crusher": crusher}
        fields.update(
            zip(("empty_minutes", "return_km", "empty_kwh"), total(back, truck, False), strict=True)
        )
        if (out := self.path(pit, crusher, kind, loaded=True)) is not None:
            fields.update(zip(("loaded_minutes", "km", "loaded_kwh"), total(out, truck, True), strict=True))
        fields["empty_only"] = out is None or (listed is None and bool(self._roads))
        return Road.from_dict(fields | own)

    def why_not_loaded(self, pit: str, crusher: str, kind: str) -> list[str]:
        """Each rule that a load from this pit to this crusher would break."""
        source = self.pits[pit]
        sink = self.crushers[crusher]
        road = self.road(pit, crusher, kind)
        rules = [
            (road is None, f"there is no road for {kind}, so their driving is not counted"),
            (road is not None and road.empty_only, "the road is for empty trucks only"),
            (
                source.material != sink.material,
                f"they take {source.material}, and {crusher} takes {sink.material}",
            ),
            (
                source.truck_types is not None and kind not in source.truck_types,
                f"{kind} cannot load at {pit}"
                if source.truck_types or source.shovel
                else f"no truck can load at {pit}: has it a shovel?",
            ),
            (
                sink.truck_types is not None and kind not in sink.truck_types,
                f"{kind} cannot tip at {crusher}",
            ),
        ]
        return [text for broken, text in rules if broken]

    def working_minutes(self, kind: str, truck: str = "") -> float:
        """The minutes that one truck of a type has. A `truck` that is named also loses its own delays."""
        if (names := self.orders.stopped_as(kind, truck)) not in self._open:
            self._open[names] = open_minutes(self.instance, *names)
        return self._open[names] * self.fleet[kind].availability

    def minutes(self, tour: Tour) -> float:
        """A truck's minutes over all its legs, without its stops to charge."""
        return fsum(
            times
            * (self.loaded(pit, crusher, tour.type).minutes + self.empty(crusher, after, tour.type).minutes)
            for pit, crusher, after, times in self.trips(tour)
        )

    def trips(self, tour: Tour) -> Iterator[Trips]:
        """A truck's trips in driving order. On fixed routes each is a round trip, at every stay."""
        if self.instance.routing == "free":
            return tour.trips()
        return (Trips(row.pit, row.crusher, row.pit, row.trips) for row in tour.rows if row.trips)

    def loaded(self, pit: str, crusher: str, kind: str) -> Leg:
        """Loading at the pit, the drive to the crusher, and tipping there."""
        if (key := (True, pit, crusher, kind)) not in self._legs:
            source = self.pits[pit]
            sink = self.crushers[crusher]
            truck = self.fleet[kind]
            road = self.road(pit, crusher, kind) or Road(pit=pit, crusher=crusher)
            km = road.km or 0.0
            loading = source.load_minutes
            driving = road.loaded_minutes
            self._legs[key] = self._priced(
                kind,
                km,
                truck.payload_t / (source.load_rate_tph or inf) * 60 if loading is None else loading,
                km / (truck.speed_loaded_kmh or inf) * 60 if driving is None else driving,
                sink.dump_minutes,
                fuel=km * road.loaded_fuel_factor * truck.fuel_loaded_per_km
                + (road.loaded_kwh or 0) * truck.fuel_per_kwh,
                charges=road.cost_per_trip
                + truck.payload_t * (source.cost_per_t + sink.cost_per_t + road.cost_per_t),
                path=self._electric_path(pit, crusher, kind, loaded=True),
                loaded=True,
            )
        return self._legs[key]

    def empty(self, crusher: str, pit: str, kind: str) -> Leg:
        """The drive from the crusher to the pit."""
        if (key := (False, pit, crusher, kind)) not in self._legs:
            truck = self.fleet[kind]
            road = self.road(pit, crusher, kind) or Road(pit=pit, crusher=crusher)
            km = (road.km or 0.0) if road.return_km is None else road.return_km
            driving = road.loaded_minutes if road.empty_minutes is None else road.empty_minutes
            if driving is None:
                driving = km / (truck.speed_empty_kmh or inf) * 60
            fuel = km * road.empty_fuel_factor * truck.fuel_empty_per_km
            fuel += (road.empty_kwh or 0) * truck.fuel_per_kwh
            path = self._electric_path(pit, crusher, kind, loaded=False)
            self._legs[key] = self._priced(kind, km, 0.0, driving, 0.0, fuel=fuel, path=path)
        return self._legs[key]

    def back(self, pit: str, crusher: str, next_pit: str, kind: str) -> Leg:
        """The empty leg of a trip from `pit`. Braking never gives back more than the whole trip uses."""
        leg = self.empty(crusher, next_pit, kind)
        if (surplus := -leg.fuel - self.loaded(pit, crusher, kind).fuel) <= 0:
            return leg
        lost = self._priced(kind, 0.0, 0.0, 0.0, 0.0, fuel=surplus)
        fields = ("fuel", "litres", "kwh", "co2_kg", "fuel_cost", "carbon_cost")
        return leg._replace(**{field: getattr(leg, field) + getattr(lost, field) for field in fields})

    def battery_kwh(self, pit: str, crusher: str, next_pit: str, kind: str) -> float:
        """What one trip takes from a battery. Under a line the battery is given `charge_kw`."""
        legs = self.loaded(pit, crusher, kind), self.empty(crusher, next_pit, kind)
        hours = fsum(under.minutes for leg in legs for under in leg.under) / 60
        return max(0.0, fsum(leg.fuel for leg in legs) - hours * (self.fleet[kind].charge_kw or 0))

    def _electric_path(self, pit: str, crusher: str, kind: str, loaded: bool) -> Sequence[Way]:
        """The ways on which a truck may brake or use a line. It has none unless the segments lead back."""
        truck = self.fleet[kind]
        if not (truck.regeneration or truck.trolley_kw) or self.path(pit, crusher, kind, False) is None:
            return ()
        return self.path(pit, crusher, kind, loaded) or ()

    def _priced(
        self,
        kind: str,
        km: float,
        loading: float,
        driving: float,
        tipping: float,
        *,
        fuel: float,
        charges: float = 0.0,
        path: Sequence[Way] = (),
        loaded: bool = False,
    ) -> Leg:
        truck = self.fleet[kind]
        prices = self.instance.prices
        hours = (loading + driving + tipping) / 60
        fuel += hours * truck.fuel_per_hour
        fuel -= truck.regeneration * fsum(braking_kwh(way, truck, loaded) for way in path)
        co2 = fuel * self.instance.co2_kg_of(truck)
        fuel_cost = fuel * self.instance.fuel_price_of(truck)
        litres, kwh = (0.0, fuel) if runs_on_kwh(self.instance, truck) else (fuel, 0.0)
        under = []
        for way in path:
            if name := line_over(way, truck):
                line = self.trolleys[name]
                drawn = wheel_kwh(way, truck, loaded) / line.efficiency
                under.append(UnderLine(name, drive(way, truck, loaded).minutes, drawn))
                kwh += drawn
                co2 += drawn * line.co2_kg_per_kwh
                fuel_cost += drawn * line.price_per_kwh
        costs = fuel_cost, co2 * prices.co2_price, hours * truck.cost_per_hour, charges
        return Leg(km, loading, driving, tipping, fuel, co2, *costs, litres, kwh, tuple(under))
