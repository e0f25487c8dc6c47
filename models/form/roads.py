"""What a drive on each road takes, costs and emits, for each truck type. A new resource is one line here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.errors import InputError
from instances.items import Road
from instances.terms import MAX_LANES, WIDENING
from models.form.batteries import Batteries
from models.form.calendar import Calendar
from models.form.charging import Cycles
from models.form.crews import crews_of, types_of
from models.form.lanes import (
    Flags,
    Floats,
    Ints,
    Lanes,
    Resource,
    Under,
    column,
    extents,
    lane_key,
    or_else,
    positions,
    spans,
)
from models.form.paths import best_paths
from models.form.stands import stands_of

if TYPE_CHECKING:
    from instances.items import Crusher, Delay, Pit, TruckType
    from instances.mine import Instance

MAX_TRIPS_PER_TRUCK = 100_000


class Drive(NamedTuple):
    """One direction of each road, for each truck type."""

    fuel: Floats
    minutes: Floats


def _admits(sites: Sequence[Pit | Crusher], fleet: Sequence[TruckType]) -> Flags:
    admits = np.ones((len(sites), len(fleet)), dtype=bool)
    for index, site in enumerate(sites):
        if site.truck_types is not None:
            admits[index] = [kind.name in site.truck_types for kind in fleet]
    return admits


def uses_of_loads(mine: Instance, pit: Ints, crusher: Ints, payload_t: Floats) -> dict[Resource, Floats]:
    """What a trip uses whichever way it drives. An empty one has a payload of 0."""
    reclaiming = positions(mine.pits, (pile.pit_name for pile in mine.stockpiles))
    return {
        "tonnes": payload_t,
        "hauled_t": payload_t * ~np.isin(pit, reclaiming),
        "loads": np.sign(payload_t),
        "revenue": payload_t * column(mine.crushers, "price_per_t")[crusher],
    }


def _listed_by_type(mine: Instance) -> tuple[Ints, Ints, Ints, Ints]:
    """Each listed road with each type that it holds for: its row in the table, pit, crusher and type."""
    roads = mine.roads
    only = positions(mine.fleet, (road.truck_type for road in roads))
    row, kind = np.nonzero((only[:, None] < 0) | (only[:, None] == np.arange(len(mine.fleet))))
    pit = positions(mine.pits, (road.pit for road in roads))[row]
    crusher = positions(mine.crushers, (road.crusher for road in roads))[row]
    first = np.argsort(only[row] < 0, kind="stable")  # a type's own row overrides the one for all types
    kept = first[np.unique(lane_key(pit, crusher, kind)[first], return_index=True)[1]]
    return row[kept], pit[kept], crusher[kept], kind[kept]


class Roads:
    """Every road with every crew that it holds for, sorted by pit, crusher and crew."""

    def __init__(self, instance: Instance, waiting: Sequence[Delay] = ()) -> None:
        """For the delays in `waiting`, a truck also loses the minutes that its shovel or its tip does."""
        self.instance = instance
        self._listed = instance.roads
        self._row, self.pit, self.crusher, self.kind = _listed_by_type(instance)
        self._driven: dict[str, Floats] = {}
        takes_loads = self._add_paths() if instance.segments else np.ones(len(self.pit), dtype=bool)
        self.crews = crews_of(instance)
        self.types = types_of(instance, self.crews)
        """The type of each crew."""
        if len(self.crews) > len(instance.fleet):
            takes_loads = takes_loads[self._add_crews()]
        faces, face, takes_loads = self._add_stands(takes_loads)
        self.loadable = takes_loads & self._may_load(faces, face)

        self.km = self._road("km", 0)
        self.payload_t = self._type("payload_t")
        by_rate = 60 * self.payload_t / column(faces, "load_rate_tph", np.inf)[face]
        self.loading = or_else(column(faces, "load_minutes")[face], by_rate)
        at_ends = self.loading + column(instance.crushers, "dump_minutes")[self.crusher]
        out = self._drive("loaded", self.km)
        self.loaded = Drive(out.fuel, out.minutes + at_ends)
        self.empty = self._drive("empty", self._road("return_km", self.km))
        calendar = Calendar(instance)
        self.working_minutes = np.array([crew.working_minutes(calendar) for crew in self.crews])
        """For each crew, the minutes that one truck has."""
        self.waiting = self._waiting(waiting) if waiting and self.stands else np.zeros(len(self.pit))
        """The part of those that it loses if it loads on this road."""

    def _may_load(self, faces: list[Pit], face: Ints) -> Flags:
        """The roads that are open to loads, join sites of one material, and admit their crew at both ends."""
        mine = self.instance
        materials = [*(own.material for own in mine.pits), *(own.material for own in mine.crushers)]
        material = np.unique(materials, return_inverse=True)[1]
        at_face = _admits(faces, mine.fleet)[:, self.types]
        for number, crew in enumerate(self.crews):
            if crew.works_at:
                at_face[:, number] &= [crew.may_load(own) for own in faces]
        may_load: Flags = self._road("empty_only") == 0
        may_load &= material[self.pit] == material[len(mine.pits) + self.crusher]
        may_load &= at_face[face, self.kind]
        may_load &= _admits(mine.crushers, mine.fleet)[self.crusher, self.types[self.kind]]
        return may_load

    def _drive(self, state: str, km: Floats) -> Drive:
        """The "loaded" or the "empty" one. A road that has only loaded minutes takes as long both ways."""
        by_speed = 60 * km / self._type(f"speed_{state}_kmh", np.inf)
        minutes = self._road(f"{state}_minutes", self._road("loaded_minutes", by_speed))
        fuel = km * self._type(f"fuel_{state}_per_km") * self._road(f"{state}_fuel_factor")
        return Drive(fuel + self._type("fuel_per_kwh") * self._road(f"{state}_kwh", 0), minutes)

    def _waiting(self, delays: Sequence[Delay]) -> Floats:
        for_all = [delay for delay in self.instance.delays if delay.stops is None]
        calendar = Calendar(self.instance.model_copy(update={"delays": (*for_all, *delays)}))
        trucks = [[crew.stopped_as(n) for n in range(len(crew.trucks) or 1)] for crew in self.crews]
        first = np.cumsum([0, *map(len, trucks)])[:-1]
        availability = column((crew.type for crew in self.crews), "availability")

        def lost(sites: list[tuple[str, ...]]) -> Floats:
            """By site and crew, what its least lucky truck loses."""
            by_truck = calendar.lost(sites, (names for own in trucks for names in own))
            return availability * np.maximum.reduceat(by_truck, first, axis=1)

        at_shovel = lost([stand.names for stand in self.stands])
        at_tip = lost([(crusher.name,) for crusher in self.instance.crushers])
        waiting: Floats = at_shovel[self.shovel, self.kind] + at_tip[self.crusher, self.kind]
        return waiting

    def _repeat(self, road: Ints) -> None:
        self._row, self.pit, self.crusher, self.kind = (
            own[road] for own in (self._row, self.pit, self.crusher, self.kind)
        )
        self._driven = {field: values[road] for field, values in self._driven.items()}

    def _add_crews(self) -> Ints:
        """Repeat each type's roads for each of its crews, and say which road each was."""
        mine = self.instance
        lanes = int(np.bincount(self.types)[self.kind].sum()) * max(1, len(mine.shovels))
        if lanes > MAX_LANES:
            raise InputError(
                f"{mine.name}: the trucks have {len(self.crews):,} different orders, which makes {lanes:,} "
                f"lanes and is past the limit of {MAX_LANES:,}. Trucks of one type count as one if they have "
                "the same works_at, and their delays take equally long."
            )
        road, crew = np.nonzero(self.kind[:, None] == self.types)
        order = np.argsort(lane_key(self.pit[road], self.crusher[road], crew))
        self._repeat(road[order])
        self.kind = crew[order]
        return road[order]

    def _add_stands(self, takes_loads: Flags) -> tuple[list[Pit], Ints, Flags]:
        """Repeat each road for each stand at its pit. A face is a pit with a shovel, or with none."""
        self.stands = stands_of(self.instance)
        at = [
            (pit, number, face)
            for number, stand in enumerate(self.stands)
            for pit, face in stand.pits.items()
        ]
        manned = {pit for pit, _, _ in at}
        at += [(pit, -1, face) for pit, face in enumerate(self.instance.pits) if pit not in manned]
        at.sort(key=lambda own: own[:2])
        pit, stand = np.array([own[:2] for own in at]).T
        first, last = extents(pit, len(self.instance.pits))[:, self.pit]
        face = spans(first, last - first)
        road = np.repeat(np.arange(len(first)), last - first)
        self.is_first = face == first[road]
        """Whether each is its road's first copy. An empty truck needs no more."""
        self.shovel = stand[face].clip(0)
        self._repeat(road)
        return [own[2] for own in at], face, takes_loads[road] & (stand[face] >= 0)

    def _add_paths(self) -> Flags:
        """Add every road that the segments give, and say which may take loads."""
        mine = self.instance
        shape = len(mine.pits), len(mine.crushers), len(mine.fleet)
        self._listed = (*mine.roads, Road(pit="unlisted", crusher="unlisted"))
        row = np.full(shape, -1)
        row[self.pit, self.crusher, self.kind] = self._row
        own = [
            column(self._listed, field) for field in ("km", "return_km", "loaded_minutes", "empty_minutes")
        ]
        paths = best_paths(mine)
        has_way_back = ~np.isnan(paths["return_km"])
        kept = np.flatnonzero(has_way_back | ~np.isnan(own)[:, row.ravel()].all(axis=0))
        self._row = row.ravel()[kept]
        self.pit, self.crusher, self.kind = np.unravel_index(kept, shape)
        self._driven = {
            field: np.where(has_way_back, values, np.nan)[kept] for field, values in paths.items()
        }
        has_way_out = ~np.isnan(self._driven["km"]) | ~has_way_back[kept]
        takes_loads: Flags = has_way_out & ((self._row >= 0) | (not mine.roads))
        return takes_loads

    def _road(self, field: str, default: Floats | float = np.nan) -> Floats:
        """A road's own figure, or else that of its path, or else the default."""
        values = column(self._listed, field)[self._row]
        return or_else(or_else(values, self._driven[field]) if field in self._driven else values, default)

    def _type(self, field: str, default: float = np.nan) -> Floats:
        return column(self.instance.fleet, field, default)[self.types][self.kind]

    def lanes(self, *, loaded: bool = True, empty: bool = True) -> Lanes:
        """A round trip on each road, or one of its two legs (equations 1 and 2)."""
        mine, prices = self.instance, self.instance.prices
        minutes = loaded * self.loaded.minutes + empty * self.empty.minutes
        fuel = (
            loaded * self.loaded.fuel + empty * self.empty.fuel + minutes / 60 * self._type("fuel_per_hour")
        )
        states = [state for state, driven in (("loaded", loaded), ("empty", empty)) if driven]
        electric: dict[Resource, Floats] = {}
        if mine.is_electric:
            electric = self._electric(fuel, states)
            fuel = electric["fuel"]
        co2 = fuel * self._type("co2_kg_per_fuel", prices.co2_kg_per_fuel)
        by_tonne = (
            column(mine.pits, "cost_per_t")[self.pit] + column(mine.crushers, "cost_per_t")[self.crusher]
        )
        charges = loaded * (
            self._road("cost_per_trip") + self.payload_t * (by_tonne + self._road("cost_per_t"))
        )
        charges += minutes / 60 * self._type("cost_per_hour")
        for line in mine.trolleys if electric else ():
            drawn = self._along_paths(f"kwh under {line.name}", states) / line.efficiency
            co2 += drawn * line.co2_kg_per_kwh
            charges += drawn * line.price_per_kwh
        return Lanes(
            pit=self.pit,
            crusher=self.crusher,
            kind=self.kind,
            shovel=self.shovel,
            trips_per_truck=np.ones(len(self.pit), dtype=np.int64),
            truck_cost=self._type("fixed_cost"),
            uses={
                "cost": fuel * self._type("fuel_price", prices.fuel_price) + co2 * prices.co2_price + charges,
                "co2_kg": co2,
                "tonne_km": loaded * self.km * self.payload_t,
                "minutes": minutes,
                "loading_minutes": loaded * self.loading,
                **uses_of_loads(mine, self.pit, self.crusher, loaded * self.payload_t),
                **electric,
            },
        )

    def _along_paths(self, figure: str, states: list[str]) -> Floats:
        """A figure that only the segments give, over the loaded drive, the empty one or both."""
        driven = (self._driven.get(f"{state}_{figure}", 0.0) for state in states)
        return sum(map(np.nan_to_num, driven), np.zeros(len(self.pit)))

    def _electric(self, fuel: Floats, states: list[str]) -> dict[Resource, Floats]:
        """Braking and lines give energy back. A round trip keeps no more of it than it uses."""
        under: dict[Resource, Floats] = {
            Under(line.name): self._along_paths(f"minutes under {line.name}", states)
            for line in self.instance.trolleys
        }
        fuel = fuel - self._type("regeneration") * self._along_paths("braking_kwh", states)
        kwh = fuel - self._type("charge_kw", 0) * sum(under.values()) / 60
        least = 0 if len(states) > 1 else -np.inf
        has_battery = self._type("battery_kwh", 0) > 0
        return {"fuel": fuel.clip(least), "battery_kwh": has_battery * kwh.clip(least), **under}

    def cycles(self, lanes: Lanes, batteries: Batteries) -> Cycles:
        """The `round_trips`, ready for their stops to be added."""
        minutes = (self.working_minutes[self.kind] - self.waiting)[self._trips_a_truck(self.lanes()) >= 1]
        lasts = batteries.trips_a_charge(lanes.kind, lanes.use("battery_kwh"))
        if batteries.optimistic and batteries.trucks_follow:
            anywhere = np.ones((len(lanes), len(batteries.chargers)), dtype=bool)
            return Cycles(lanes, minutes + WIDENING, anywhere, np.where(lasts < 1, 0, lasts))
        return Cycles(lanes, minutes + WIDENING, batteries.reach[lanes.crusher], np.floor(lasts))

    def round_trips(self) -> Lanes:
        """Every lane on which a truck can finish at least one trip (equations 6 and 8)."""
        lanes = self.lanes()
        per_truck = self._trips_a_truck(lanes)
        return replace(lanes, trips_per_truck=per_truck).part(per_truck >= 1)

    def _trips_a_truck(self, lanes: Lanes) -> Ints:
        per_truck = self.loadable.astype(np.float64)
        if self.instance.shift_minutes is not None:
            cycle = np.where(self.loadable, lanes.minutes.clip(1e-9), np.inf)
            per_truck = np.floor((self.working_minutes[self.kind] - self.waiting) / cycle + 1e-9)
        if per_truck.max(initial=0) > MAX_TRIPS_PER_TRUCK:
            pit = self.instance.pits[self.pit[per_truck.argmax()]]
            crusher = self.instance.crushers[self.crusher[per_truck.argmax()]]
            raise InputError(
                f"{self.instance.name}: the cycle from {pit.name!r} to {crusher.name!r} is so short that "
                f"a truck would pass the limit of {MAX_TRIPS_PER_TRUCK:,} trips in a shift; check the units"
            )
        return np.asarray(per_truck, dtype=np.int64)
