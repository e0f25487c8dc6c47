"""Between a solver's arrays and a plan of named trucks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from instances.electric.charges import charges_of
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Placing, Plan, Tour
from models.form.batteries import Batteries
from models.form.crews import crew_numbers, crews_of
from models.form.lanes import NO_CHARGER, Ints, Lanes, Resource, extents, groups, lane_key, positions
from models.form.legs import Legs, Tours
from models.form.staggering import lane_for, staggered
from models.form.stands import stands_of


def to_plan(
    instance: Instance, lanes: Lanes, trips: Ints, tours: Tours | None = None, trucks: Ints | None = None
) -> Plan:
    """A row for each truck or, given tours, for each of its stretches on one route. A charge ends a row."""
    if tours is None:
        return plan_of_trucks(instance, lanes, *lanes.truck_by_truck(trips, trucks))
    begins = np.union1d(tours.first[:-1], np.flatnonzero(np.diff(tours.loaded)) + 1)
    lane = tours.loaded[begins]
    counts = np.diff(begins, append=len(tours.loaded))
    truck = np.searchsorted(tours.first, begins, side="right") - 1
    end = np.full(len(lane), -1)
    began = lanes.pit[tours.loaded[tours.first[:-1]]]
    ended = lanes.pit[tours.empty[tours.first[1:] - 1]]
    end[np.searchsorted(begins, tours.first[1:]) - 1] = np.where(began == ended, -1, ended)
    return _named(instance, lanes, np.array([truck, lane, counts, end]), tours.charges)


def plan_of_trucks(instance: Instance, lanes: Lanes, lane: Ints, trips: Ints) -> Plan:
    """The plan on fixed routes in which truck t makes `trips[t]` on `lane[t]`."""
    charges = None
    if lanes.charger is not None:
        charges = staggered(Batteries.of(instance, crews_of(instance)), lanes, lane, trips)
    stretches = np.array([np.arange(len(lane)), lane, trips, np.full(len(lane), -1)])
    return _named(instance, lanes, stretches, charges)


def _named(instance: Instance, lanes: Lanes, stretches: Ints, charges: Ints | None) -> Plan:
    """`stretches` has four rows: the truck, the lane, the trips, and the pit at which it ends or -1."""
    truck, lane, counts, end = stretches
    kinds = lanes.kind[lane[np.unique(truck, return_index=True)[1]]].tolist()
    crews = crews_of(instance)
    spare = [crew.names(len(kinds)) for crew in crews]
    names = [next(spare[kind]) for kind in kinds]
    rows = [
        {
            "truck": names[own],
            "type": crews[kinds[own]].type.name,
            "pit": instance.pits[pit].name,
            "crusher": instance.crushers[crusher].name,
            "trips": count,
            "end_pit": None if last < 0 else instance.pits[last].name,
        }
        for own, pit, crusher, count, last in np.c_[
            truck, lanes.pit[lane], lanes.crusher[lane], counts, end
        ].tolist()
    ]
    if charges is not None:
        stops: list[dict[int, str]] = [{} for _ in names]
        for own, trip, charger in charges.tolist():
            stops[own][trip] = instance.chargers[charger].name
        by_truck = (rows[first:last] for first, last in extents(truck, len(names)).T)
        rows = [row for own in zip(by_truck, stops, strict=True) for row in split_at_charges(*own)]
    return Plan.from_dict({"trucks": rows, "shovels": placings_of(instance, lanes.shovel[lane])})


def split_at_charges(rows: Sequence[dict[str, Any]], stops: Mapping[int, str]) -> Iterator[dict[str, Any]]:
    """One truck's rows, with one ending at each stop. `stops` has the charger after so many trips."""
    tipped = 0
    for row in rows:
        last = tipped + row["trips"]
        for trip in sorted(trip for trip in stops if tipped < trip < last):
            yield row | {"trips": trip - tipped, "charge": stops[trip], "end_pit": None}
            tipped = trip
        yield row | {"trips": last - tipped, "charge": stops.get(last)}
        tipped = last


def placings_of(instance: Instance, working: Ints) -> list[dict[str, str]]:
    """Alike shovels take their stands in order."""
    stands = stands_of(instance) if instance.shovels else []
    idle = {stand.name: iter(stand.alike) for stand in stands}
    placed = [stands[number] for number in np.unique(working) if stands and stands[number].alike]
    pits = {next(idle[stand.name]).name: next(iter(stand.pits.values())).name for stand in placed}
    return [{"shovel": own.name, "pit": pits[own.name]} for own in instance.shovels if own.name in pits]


def with_places_kept(instance: Instance, plan: Plan, earlier: Plan | None) -> Plan:
    """The plan with alike shovels exchanged, so that as many as can stand where an earlier plan had them."""
    if earlier is None or not (plan.shovels and earlier.shovels):
        return plan
    before = {own.shovel: own.pit for own in earlier.shovels}
    now = {own.shovel: own.pit for own in plan.shovels}
    placed: dict[str, str] = {}
    for alike in {stand.name: [own.name for own in stand.alike] for stand in stands_of(instance)}.values():
        pits = [now[name] for name in alike if name in now]
        staying = {before[name]: name for name in alike if before.get(name) in pits}
        others = (name for name in alike if name not in staying.values())
        placed |= {staying.get(pit) or next(others): pit for pit in pits}
    order = (own.name for own in instance.shovels if own.name in placed)
    return plan.model_copy(update={"shovels": tuple(Placing(shovel=own, pit=placed[own]) for own in order)})


def stands_at(instance: Instance, plan: Plan, pit: Ints) -> Ints | None:
    """The stand at which the plan loads at each of these pits; -1 where it has none."""
    if not instance.shovels:
        return None
    placed = {(own.shovel, own.pit) for own in plan.shovels}
    standing = np.full(len(instance.pits) + 1, -1)
    for number, stand in enumerate(stands_of(instance)):
        for place, face in stand.pits.items():
            if not stand.alike or any((shovel.name, face.name) in placed for shovel in stand.alike):
                standing[place] = number
    return standing[pit]


def to_trips(instance: Instance, lanes: Lanes, plan: Plan) -> tuple[Ints, int]:
    """The plan's trips on each lane, and how many of its trips are on lanes that the mine does not have."""
    loaded, empty, times, truck = _legs_of(instance, lanes, plan)
    if lanes.charger is not None:
        loaded = with_their_stops(instance, lanes, plan.tours(), truck, loaded, times)
    trips = np.zeros(len(lanes) + 1, dtype=np.int64)
    np.add.at(trips, loaded, times)
    lost = int(trips[-1])
    if isinstance(lanes, Legs):
        np.add.at(trips, empty, times)
        counted = np.zeros((len(lanes.counted), truck.max(initial=-1) + 1), dtype=bool)
        np.logical_or.at(counted.T, truck[loaded >= 0], lanes.counted.T[loaded[loaded >= 0]])
        trips[lanes.first_truck : -1] = counted.sum(axis=1)
    return trips[:-1], lost


def with_their_stops(
    instance: Instance, lanes: Lanes, tours: Sequence[Tour], truck: Ints, lane: Ints, trips: Ints
) -> Ints:
    """For stretches that are each on a route's first lane: the lanes that have their trucks' stops."""
    numbers: dict[str | None, int] = {own.name: number for number, own in enumerate(instance.chargers)}
    routes = lane_key(lanes.pit, lanes.crusher, lanes.kind)
    chosen = lane.copy()
    for own in groups(truck, len(tours)):
        for first in np.unique(lane[own][lane[own] >= 0]):
            among = np.arange(first, np.searchsorted(routes, routes[first], side="right"))
            among = among[lanes.shovel[among] == lanes.shovel[first]]
            used = (numbers[row.charge] for row in tours[truck[own[0]]].rows if row.charge in numbers)
            here = own[lane[own] == first]
            chosen[here] = lane_for(lanes, among, next(used, NO_CHARGER), int(trips[here].sum()))
    return chosen


def to_tours(instance: Instance, legs: Legs, plan: Plan) -> Tours:
    """The tours of a plan that the checker has passed."""
    loaded, empty, times, truck = _legs_of(instance, legs, plan)
    first = np.append(0, np.cumsum(np.bincount(truck, times))).astype(np.int64)
    tours = Tours(first, np.repeat(loaded, times), np.repeat(empty, times), len(plan.trucks))
    if legs.batteries is None:
        return tours
    table = LegTable(instance, plan)
    stops = [(truck, own) for truck, tour in enumerate(plan.tours()) for own in charges_of(table, tour)]
    charges = [(truck, own.trip, legs.batteries.chargers.index(own.charger.name)) for truck, own in stops]
    crew = legs.kind[tours.loaded]
    unused = (-legs.use("fuel")[tours.loaded] - legs.use("fuel")[tours.empty]).clip(0)
    stopped = sum(own.minutes * legs.batteries.minute_cost[crew[first[truck]]] for truck, own in stops)
    extra: dict[Resource, float] = {
        "cost": float(stopped + unused @ legs.batteries.fuel_cost[crew]),
        "co2_kg": float(unused @ legs.batteries.fuel_co2_kg[crew]),
    }
    return tours._replace(charges=np.array(charges, dtype=np.int64).reshape(-1, 3), extra=extra)


def _legs_of(instance: Instance, lanes: Lanes, plan: Plan) -> tuple[Ints, Ints, Ints, Ints]:
    """For each stretch of trips that are alike: its lane, its empty leg, their number, and its truck."""
    tours = plan.tours()
    by_truck = [list(tour.trips()) for tour in tours]
    stretches = [own for trips in by_truck for own in trips]
    truck = np.array([number for number, trips in enumerate(by_truck) for _ in trips], dtype=np.int64)
    times = np.array([own.times for own in stretches], dtype=np.int64)
    pit = positions(instance.pits, (own.pit for own in stretches))
    crusher = positions(instance.crushers, (own.crusher for own in stretches))
    after = positions(instance.pits, (own.next_pit for own in stretches))
    kind = positions(instance.fleet, (tour.type for tour in tours))[truck]
    crew = crew_numbers(instance, (tour[:2] for tour in tours))[truck]
    kind = np.where(crew < 0, kind, crew)  # a truck without orders may stand in for one that is down
    shovel = stands_at(instance, plan, pit)
    if isinstance(lanes, Legs):
        loaded = lanes.find_loaded(pit, crusher, kind, shovel)
        return loaded, lanes.find_empty(crusher, after, kind), times, truck
    return lanes.find(pit, crusher, kind, shovel), after, times, truck
