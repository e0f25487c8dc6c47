"""A mine as the simulator sees it: stations, what is asked for, and a table of the trips that are driven."""

from collections import defaultdict
from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.checker.stays import Stays
from instances.clock import shovel_names, stoppages
from instances.electric.charges import bay_minutes, charges_of
from instances.errors import InputError
from instances.items import Pit, TruckType
from instances.legs import LegTable
from instances.limits import LimitKind, added_under
from instances.mine import Instance
from instances.plan import Placing, Plan
from instances.result.rest import Rest
from instances.tonnages import Place, places_of, tonnages
from models.simulation.events import LOADING, NO_PILE, NO_STATION, NO_STAY, STEPS, TIPPING, WITH_STOP, Sites

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

MAX_LOADS = 2_000_000


class Trip(NamedTuple):
    """One load, and the drive to the next pit."""

    pit: str
    crusher: str
    next_pit: str
    type: str
    unit: str = ""
    """The truck, if it has delays of its own."""


class Line(NamedTuple):
    """One trip's part of the `Table`."""

    minutes: tuple[float, ...]
    standing: float
    station: tuple[int, ...]
    payload_t: float
    cost: float
    waiting_cost: float
    pile: tuple[int, ...]
    added_t: tuple[float, ...]
    calendar: tuple[int, ...]
    stay: tuple[int, ...]


class Station(NamedTuple):
    """A shovel, a crusher's tip, or a charger."""

    kind: str
    name: str
    bays: int


class Ask(NamedTuple):
    """A crusher or group, or any other limit that asks for tonnes. A load counts as one of the largest."""

    kind: LimitKind
    name: str
    tonnes: float


_COLUMNS = {  # the type and shape of each field's array
    name: (int if kind == tuple[int, ...] else float, (-1,) if kind is float else (-1, STEPS))
    for name, kind in Line.__annotations__.items()
}


class Table(NamedTuple):
    """Figures for each trip, by its number."""

    minutes: Floats
    """Planned, for each step."""
    standing: Floats
    """Minutes lost after the trip, by the truck's availability."""
    station: Ints
    """For each step."""
    payload_t: Floats
    cost: Floats
    waiting_cost: Floats
    """Of a minute in a queue: the truck's hours and its fuel."""
    pile: Ints
    """For each step, as are the next three. `events.Steps` says what they mean."""
    added_t: Floats
    calendar: Ints
    stay: Ints
    counted: Ints
    """Pairs of a trip and an ask that it counts towards."""
    weight: Floats
    """For each pair, what a tonne counts as."""

    @property
    def fresh_t(self) -> Floats:
        """The payload, or 0 for a load that is reclaimed."""
        return np.where(self.pile[:, 0] == NO_PILE, self.payload_t, 0)


class Stop(NamedTuple):
    """One stop to charge."""

    truck: str
    type: str
    charger: str
    kwh: float


class Stops(NamedTuple):
    """For each load, the detour to a charger and the charging. Both take no time where it has no stop."""

    minutes: Floats
    station: Ints
    calendar: Ints
    charger: Ints
    """Its station, also where charging takes no time and so needs no bay."""
    standing: Floats
    """What the stop adds to the standing after the trip."""
    cost: Floats
    kwh: Floats


class Schedule(NamedTuple):
    """Every truck's trips in driving order, one truck after another."""

    trips: Ints
    loads: Ints
    """How many of them each truck has."""
    ready: Floats | float = 0.0
    """The minute at which each truck reaches its first pit. One that is negative says how far the truck is
    into its first load."""
    stops: Stops | None = None

    @property
    def truck(self) -> Ints:
        """The truck of each trip."""
        return np.repeat(np.arange(len(self.loads)), self.loads)

    @property
    def first(self) -> Ints:
        """The place at which each truck's trips begin."""
        first: Ints = np.cumsum(self.loads) - self.loads
        return first

    @property
    def order(self) -> list[int]:
        """The steps of a load, in driving order."""
        return list(WITH_STOP if self.stops else range(STEPS))

    def by_step(self, table: Table, field: str, at_stops: float = 0) -> Any:
        """One field of the table by load and step. The steps of a stop have their own, or else `at_stops`."""
        own = getattr(table, field)[self.trips]
        if not self.stops:
            return own
        return np.hstack([own, getattr(self.stops, field, np.full((len(own), 2), at_stops, own.dtype))])

    def standing(self, table: Table) -> Floats:
        """The minutes that each load's truck then loses, by its availability."""
        return table.standing[self.trips] + (self.stops.standing if self.stops else 0.0)


def shift_of(instance: Instance) -> float:
    """The length of the shift, or a refusal."""
    if instance.shift_minutes is None:
        raise InputError(
            f"{instance.name}: queues need a shift, and this mine has none, so each truck makes one trip. "
            "Set shift_minutes, with the trucks' speeds and the loading and tipping times"
        )
    return instance.shift_minutes


def _for_the_rest(instance: Instance) -> Instance:
    """Goals and blends are the whole shift's, so they say nothing of its rest alone."""
    cleared: dict[str, object] = {"target_t": None, "grade_target": {}, "grade_min": {}, "grade_max": {}}
    sinks = {
        name: tuple(own.replace(**cleared) for own in getattr(instance, name))
        for name in ("crushers", "groups")
    }
    return instance.model_copy(update=sinks)


class Layout:
    """Trips are numbered as they are met, so a large mine costs no more than its plan."""

    def __init__(self, instance: Instance, plan: Plan | None = None, rest: Rest | None = None) -> None:
        """A `plan` places the mine's shovels. With `rest`, the mine is what is left of a shift."""
        self._ready = rest.ready if rest else {}
        unplaced = instance
        self.instance = instance = _for_the_rest(instance.placed(plan)) if rest else instance.placed(plan)
        self._piles = {
            (end, name): number
            for number, pile in enumerate(instance.stockpiles)
            for end, name in (("pit", pile.pit_name), ("crusher", pile.crusher_name))
        }
        self.network = LegTable(instance)
        self.end = shift_of(instance)
        shovels = dict.fromkeys(pit.shovel_name for pit in instance.pits)
        self.stations = [Station("shovel", name, 1) for name in shovels]
        self.stations += [Station("tip", crusher.name, crusher.bays) for crusher in instance.crushers]
        self.stations += [Station("charger", charger.name, charger.bays) for charger in instance.chargers]
        self._station = {station[:2]: s for s, station in enumerate(self.stations)}
        self.asks: list[Ask] = []
        self._asking: defaultdict[Place, list[tuple[int, float]]] = defaultdict(list)
        self._list_asks()
        self.trips: list[Trip] = []
        self._numbers: dict[Trip, int] = {}
        self.lines: list[Line] = []
        self.stoppages: list[float] = []
        """As the event loop takes them."""
        self._calendars: dict[tuple[str, ...], int] = {}
        self._counted: list[tuple[int, int, float]] = []
        self._table: Table | None = None
        self._stocks = np.array([pile.opening_t for pile in instance.stockpiles], dtype=np.float64)
        self.stays: list[Placing] = []
        """Those at which the plan loads, in order."""
        self.stay: dict[str, int] = {}
        """For each pit of a shovel that moves within the shift, its number in the event loop."""
        self.shovel_costs: dict[str, float] = {}
        """For each shovel that the plan places, its fixed cost and that of its moves."""
        self._moves: list[float] = []
        self._opens = np.array([0.0 if station.bays else inf for station in self.stations])
        if plan:
            self._list_stays(unplaced, plan, is_begun=rest is not None)
        if rest:
            for part in rest.parts or (rest.done,):
                self._take_done(part, unplaced.placed(part))

    def _list_stays(self, mine: Instance, plan: Plan, is_begun: bool) -> None:
        """In a shift that has begun, a shovel's first move is among the delays."""
        dug = {row.pit for row in plan.trucks if row.trips}
        self.stays = [own for own in plan.shovels if own.pit in dug]
        stays = Stays(mine, plan)
        for shovel in stays.shovels:
            self.shovel_costs[shovel.name] = shovel.fixed_cost + stays.moves(shovel) * shovel.move_cost
            pits = [own.pit for own in self.stays if own.shovel == shovel.name]
            move = shovel.move_minutes or 0.0
            station = self._station.get(("shovel", shovel.name))
            if station is not None and pits and shovel.at and shovel.at != pits[0] and not is_begun:
                self._opens[station] = move
            if len(pits) > 1:
                self.stay |= {pit: number for number, pit in enumerate(pits, len(self._moves) + 1)}
                self._moves += [0.0, *[move] * (len(pits) - 1), 0.0]

    def _take_done(self, done: Plan, before: Instance) -> None:
        """Loads that are tipped already need not be asked for, and have changed the stockpiles.

        In the mine `before`, the shovels stand where they loaded them.
        """
        pits = {pit.name: pit for pit in before.pits}
        delivered = np.zeros(len(self.asks))
        for row in done.trucks:
            for ask, weight in self._weights(pits[row.pit], row.crusher, row.type).items():
                delivered[ask] += weight * row.trips * self.network.fleet[row.type].payload_t
        trips = self.schedule(done).trips
        tonnes = np.bincount(trips, minlength=len(self.trips)) * self.table.payload_t
        missing = self.missing(delivered)
        self.asks = [ask._replace(tonnes=own) for ask, own in zip(self.asks, missing.tolist(), strict=True)]
        for step, sign in ((LOADING, -1), (TIPPING, 1)):
            self._stocks += (
                sign * np.bincount(self.table.pile[:, step] + 1, tonnes, len(self._stocks) + 1)[1:]
            )

    def _list_asks(self) -> None:
        for kind, name, lower, _, weights, *_ in tonnages(self.instance):
            if (lower and kind != "stockpile") or kind in ("crusher", "group"):
                a_tonne = min(weight for weight in weights.values() if weight > 0)
                for place, weight in weights.items():
                    self._asking[place].append((len(self.asks), weight / a_tonne))
                self.asks.append(Ask(kind, name, (lower or 0.0) / a_tonne))

    def _weights(self, pit: Pit, crusher: str, kind: str) -> dict[int, float]:
        """What a tonne of a load counts as, for each ask that it serves."""
        weights = defaultdict[int, float](float)
        for place in places_of(self.instance, pit, crusher, kind):
            for ask, weight in self._asking.get(place, ()):
                weights[ask] += weight
        return {ask: weight for ask, weight in weights.items() if weight > 0}

    def calendar(self, *names: str) -> int:
        """That of work which pauses while any of these is stopped."""
        if self.instance.delays and names not in self._calendars:
            self._calendars[names] = len(self.stoppages)
            self.stoppages += [
                *(float(minute) for own in stoppages(self.instance, *names) for minute in own),
                inf,
                inf,
            ]
        return self._calendars.get(names, 0)

    def trip(self, truck: str, kind: str, pit: str, crusher: str, next_pit: str) -> Trip:
        """A trip as this truck drives it. On fixed routes, one that follows a shovel drives round trips."""
        if self.instance.routing == "fixed" and pit in self.stay:
            next_pit = pit
        return Trip(pit, crusher, next_pit, kind, truck if truck in self.network.orders.delayed else "")

    def number(self, trip: Trip) -> int:
        """The trip's line in the table."""
        if (number := self._numbers.get(trip)) is None:
            number = self._numbers[trip] = len(self.trips)
            self.trips.append(trip)
            self.lines.append(self._line(trip))
            weights = self._weights(self.network.pits[trip.pit], trip.crusher, trip.type)
            self._counted += [(number, ask, weight) for ask, weight in weights.items()]
            self._table = None
        return number

    def _line(self, trip: Trip) -> Line:
        pit, crusher, next_pit, kind, unit = trip
        out = self.network.loaded(pit, crusher, kind)
        back = self.network.back(pit, crusher, next_pit, kind)
        truck = self.network.fleet[kind]
        shovel = self.network.pits[pit].shovel_name
        at_shovel = self._station["shovel", shovel] if out.loading or pit in self.stay else NO_STATION
        at_tip = self._station["tip", crusher] if out.tipping else NO_STATION
        taken_from = self._piles.get(("pit", pit), NO_PILE)
        added_to = self._piles.get(("crusher", crusher), NO_PILE)
        stopping = (shovel_names(self.instance, shovel), (), (crusher,), ())
        stopped_as = self.network.orders.stopped_as(kind, unit)
        return Line(
            minutes=(out.loading, out.driving, out.tipping, back.driving),
            standing=(1 / truck.availability - 1) * (out.minutes + back.minutes),
            station=(at_shovel, NO_STATION, at_tip, NO_STATION),
            payload_t=truck.payload_t,
            cost=out.cost + back.cost,
            waiting_cost=self._waiting_cost(truck),
            pile=(taken_from, NO_PILE, added_to, NO_PILE),
            added_t=(-truck.payload_t, 0.0, truck.payload_t, 0.0),
            calendar=tuple(self.calendar(*stopped_as, *names) for names in stopping),
            stay=(self.stay.get(pit, NO_STAY), NO_STAY, NO_STAY, NO_STAY),
        )

    def _waiting_cost(self, truck: TruckType) -> float:
        prices = self.instance.prices
        price = prices.fuel_price if truck.fuel_price is None else truck.fuel_price
        co2 = prices.co2_kg_per_fuel if truck.co2_kg_per_fuel is None else truck.co2_kg_per_fuel
        return (truck.cost_per_hour + truck.fuel_per_hour * (price + co2 * prices.co2_price)) / 60

    @property
    def table(self) -> Table:
        """The figures of every trip met so far."""
        if self._table is None:
            columns = {
                name: np.array([line[place] for line in self.lines], dtype=dtype).reshape(shape)
                for place, (name, (dtype, shape)) in enumerate(_COLUMNS.items())
            }
            self._table = Table(
                **columns,
                counted=np.array([own[:2] for own in self._counted], dtype=np.int64).reshape(-1, 2),
                weight=np.array([own[2] for own in self._counted], dtype=np.float64),
            )
        return self._table

    def schedule(self, plan: Plan) -> Schedule:
        """The trucks stand in the order of `plan.tours()`."""
        if (loads := sum(row.trips for row in plan.trucks)) > MAX_LOADS:
            raise InputError(
                f"the plan's {loads:,} loads are past the limit of {MAX_LOADS:,} for a simulation"
            )
        tours = plan.tours()
        alike = [
            (self.number(self.trip(tour.truck, tour.type, *own[:3])), own.times)
            for tour in tours
            for own in tour.trips()
        ]
        numbers, times = np.array(alike, dtype=np.int64).reshape(-1, 2).T
        counts = [sum(row.trips for row in tour.rows) for tour in tours]
        ready = np.array([self._ready.get(tour.truck, 0.0) for tour in tours])
        charges = {
            first + charge.trip - 1: Stop(tour.truck, tour.type, charge.charger.name, charge.kwh)
            for tour, first in zip(tours, np.cumsum([0, *counts]).tolist(), strict=False)
            for charge in charges_of(self.network, tour)
        }
        stops = self.stops(loads, charges) if charges else None
        return Schedule(np.repeat(numbers, times), np.array(counts, dtype=np.int64), ready, stops)

    def stops(self, loads: int, charges: Mapping[int, Stop]) -> Stops:
        """For so many loads. `charges` has the numbers of those after which a truck stops."""
        pairs = np.zeros((loads, 2), dtype=np.int64)
        nowhere = pairs + NO_STATION
        stops = Stops(
            np.zeros(pairs.shape),
            nowhere,
            pairs + self.calendar(),
            nowhere[:, 0].copy(),
            *np.zeros((3, len(pairs))),
        )
        for load, (unit, kind, name, kwh) in charges.items():
            truck = self.network.fleet[kind]
            charger = self.network.chargers[name]
            at_bay = bay_minutes(charger, truck, kwh)
            stopped_as = self.network.orders.stopped_as(kind, unit)
            stops.minutes[load] = charger.stop_minutes, at_bay
            stops.charger[load] = self._station["charger", name]
            stops.station[load, 1] = stops.charger[load] if at_bay else NO_STATION
            stops.calendar[load] = self.calendar(*stopped_as), self.calendar(*stopped_as, name)
            stops.standing[load] = (1 / truck.availability - 1) * (charger.stop_minutes + at_bay)
            stops.cost[load] = (charger.stop_minutes + at_bay) / 60 * truck.cost_per_hour
            stops.kwh[load] = kwh
        return stops

    def sites(self, trucks: int, trips: Ints) -> Sites:
        """As they are when a shift of these trips begins. A tip with no bay is never free."""
        bays = np.clip([station.bays for station in self.stations], 1, max(trucks, 1))
        to_load = np.bincount(self.table.stay[trips, LOADING], minlength=len(self._moves))[: len(self._moves)]
        to_load[:1] = 0
        return Sites(
            first_bay=np.concatenate([[0], np.cumsum(bays)]),
            free_at=np.repeat(self._opens, bays),
            stock=self._stocks.copy(),
            to_load=to_load,
            move=np.array(self._moves),
            ended=np.where(to_load, inf, 0.0),
            stoppages=np.array(self.stoppages),
            passed=np.zeros(len(self.stoppages), dtype=np.int64),
        )

    def delivered(self, tonnes: Floats) -> Floats:
        """From the tonnes of each trip to those of each ask, with a row for each shift."""
        trip, ask = self.table.counted.T
        return sums(tonnes[:, trip] * self.table.weight, ask, len(self.asks))

    def missing(self, delivered: Floats) -> Floats:
        """The tonnes that each ask lacks."""
        missing: Floats = np.maximum(0.0, np.array([ask.tonnes for ask in self.asks]) - delivered)
        return missing

    def shortfall(self, delivered: Floats) -> Floats:
        """For each shift, the tonnes missing from the crushers, groups, pits, roads or target: the most."""
        kinds = np.unique([added_under(ask.kind, ask.name) for ask in self.asks], return_inverse=True)[1]
        most: Floats = sums(self.missing(delivered), kinds, len(self.asks)).max(axis=1, initial=0.0)
        return most


def sums(values: Floats, labels: Ints, count: int) -> Floats:
    """Add up each row's values by their labels, which run from 0 to `count`."""
    rows = len(values)
    places = labels + count * np.arange(rows)[:, None]
    totals = np.bincount(places.ravel(), values.ravel(), rows * count)
    return totals.astype(np.float64, copy=False).reshape(rows, count)
