"""Forms whose lanes are duties. A duty is a crew, a walk over legs, and the laps that fit one truck's shift.

A trip on such a lane is a lap, so the methods for fixed routes serve circuits, tours and the rest of a shift.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from instances.folding import lap_of
from models.form.charging import Charged, Cycles, with_stops
from models.form.form import Form, FreeForm, Sides
from models.form.lanes import NO_CHARGER, Flags, Floats, Ints, Lanes, Resource, groups
from models.form.legs import Legs, Tours
from models.form.rows import Constraint, Row
from models.form.staggering import lane_for, staggered

NO_LEG = -1
Walks = Ints
"""A row for each: its legs in driving order, loaded and empty in turn, and then `NO_LEG`."""


def walks_of(listed: Sequence[Sequence[int]], width: int = 0) -> Walks:
    """Walks of any lengths, as one array."""
    walks = np.full((len(listed), max([2, width, *map(len, listed)])), NO_LEG)
    for row, own in zip(walks, listed, strict=True):
        row[: len(own)] = own
    return walks


def stacked(*lists: Walks) -> Walks:
    """Several arrays of walks as one, in their order."""
    width = max(walks.shape[1] for walks in lists)
    padded = (np.pad(own, ((0, 0), (0, width - own.shape[1])), constant_values=NO_LEG) for own in lists)
    return np.concatenate(list(padded))


def total(of_legs: Floats, walks: Walks) -> Floats:
    """A figure of the legs, summed along each walk."""
    sums: Floats = np.append(of_legs, 0)[walks].sum(axis=1)
    return sums


def _minutes_a_truck(legs: Legs, walks: Walks, lost: Floats | float = 0.0) -> Floats:
    waiting = lost + np.append(legs.waiting, 0)[walks[:, ::2]].max(axis=1)
    minutes: Floats = legs.working_minutes[legs.kind[walks[:, 0]]] - waiting
    return minutes


def laps_a_truck(legs: Legs, walks: Walks, lost: Floats | float = 0.0) -> Ints:
    """The whole laps of each walk that fit one truck's shift, less the minutes that are `lost`."""
    laps: Floats = _minutes_a_truck(legs, walks, lost) / total(legs.minutes, walks).clip(1e-3)
    return laps.clip(0).astype(np.int64)


def beyond_legs(legs: Legs, walks: Walks, laps: Ints) -> Charged:
    """The lanes of electric walks, with only the cost and the CO2 that their legs lack.

    Those are of the stops to charge, and of the braking energy that a trip has no use for.
    """
    batteries = legs.batteries
    assert batteries is not None
    crew = legs.kind[walks[:, 0]]

    def by_trip(resource: Resource) -> Floats:
        by_leg = np.append(legs.use(resource), 0)[walks]
        sums: Floats = by_leg[:, ::2] + by_leg[:, 1::2]
        return sums

    unused = (-by_trip("fuel")).clip(0).sum(axis=1)
    kwh = by_trip("battery_kwh").clip(0)
    uses: dict[Resource, Floats] = {
        "cost": unused * batteries.fuel_cost[crew],
        "co2_kg": unused * batteries.fuel_co2_kg[crew],
        "minutes": total(legs.minutes, walks),
        "battery_kwh": kwh.sum(axis=1),
    }
    lasts = batteries.trips_a_charge(crew, kwh.sum(axis=1))
    lasts = np.where((walks[:, 2:] == NO_LEG).all(axis=1), np.floor(lasts), lasts)
    lasts[batteries.trips_a_charge(crew, kwh.max(axis=1)) < 1] = 0
    loads = walks[:, ::2]
    reach = (batteries.reach[legs.crusher[loads]] & (loads != NO_LEG)[..., None]).any(axis=1)
    lanes = replace(Lanes.idle(crew), trips_per_truck=laps, uses=uses)
    return with_stops(batteries, Cycles(lanes, _minutes_a_truck(legs, walks), reach, lasts))


def counters_of(legs: Legs, walks: Walks) -> Flags:
    """By walk and counter: whether it counts a truck that drives the walk."""
    counted = np.pad(legs.counted, ((0, 0), (0, 1)))[:, walks[:, ::2]]
    return np.asarray(counted.any(axis=2)).T


def places(walks: Walks, wanted: Walks) -> Ints:
    """Where each wanted walk stands among these; -1 for one that is not there."""
    place = {walk[walk != NO_LEG].tobytes(): number for number, walk in enumerate(walks)}
    return np.array([place.get(walk[walk != NO_LEG].tobytes(), -1) for walk in wanted], dtype=np.int64)


def circuits_in(tours: Tours, width: int) -> tuple[Walks, Ints]:
    """The circuit of each truck that drives one, from its lowest load on, and its laps.

    One that has a leg which the mine lacks is left out.
    """
    found = list(_circuits(tours, width))
    return walks_of([own[1] for own in found], width), np.array([own[2] for own in found], dtype=np.int64)


def _circuits(tours: Tours, width: int) -> Iterator[tuple[int, list[int], int]]:
    """Each truck that drives a circuit, with the circuit and its laps."""
    for truck, (first, last) in enumerate(zip(tours.first[:-1], tours.first[1:], strict=True)):
        trips = list(zip(tours.loaded[first:last].tolist(), tours.empty[first:last].tolist(), strict=True))
        if 2 * len(lap := list(lap_of(trips))) <= width and min(map(min, lap)) != NO_LEG:
            circuit = [leg for trip in min(lap[n:] + lap[:n] for n in range(len(lap))) for leg in trip]
            yield truck, circuit, len(trips) // len(lap)


class Duties(NamedTuple):
    """What one truck could do in a shift."""

    crew: Ints
    walks: Walks
    laps: Ints
    """The most that fit its shift."""
    first_drive: Ints
    """The empty leg from where the crew stands to the walk's first pit, or `NO_LEG`."""

    @classmethod
    def of(cls, legs: Legs, walks: Walks) -> Duties:
        """The walks in a whole shift, in which the crews are those of the legs."""
        return cls(legs.kind[walks[:, 0]], walks, laps_a_truck(legs, walks), np.full(len(walks), NO_LEG))

    @classmethod
    def joined(cls, parts: Sequence[Duties]) -> Duties:
        """Those of several crews."""
        none = np.zeros(0, dtype=np.int64)
        crew, walks, laps, first_drive = zip(cls(none, walks_of([]), none, none), *parts, strict=True)
        return cls(np.concatenate(crew), stacked(*walks), np.concatenate(laps), np.concatenate(first_drive))

    def part(self, index: Ints | Flags) -> Duties:
        """Some of them."""
        return Duties._make(own[index] for own in self)


class Crews(NamedTuple):
    """Trucks that are alike, where the truck types do not say enough."""

    size: Floats
    counted: Flags
    """By crew and counter: whether its trucks have been counted, and paid for, by their earlier loads."""


@dataclass(frozen=True)
class DutyForm(Form):
    """The rows of a form on legs, summed along each duty's walk."""

    duties: Duties
    on_legs: FreeForm
    leg_rows: Ints
    """For each of its first rows, the row of `on_legs` that it sums. Those of crews or chargers follow."""
    charged: Charged | None = None
    """What its lanes use beyond their legs, in an electric mine."""

    @property
    def stands(self) -> int:
        return self.on_legs.stands

    @property
    def sites(self) -> tuple[Ints, Ints]:
        """A walk competes with those that have the same first load, or the same last."""
        walks = self.duties.walks
        last = (walks != NO_LEG).sum(axis=1) - 2
        return walks[:, 0], walks[np.arange(len(last)), last]

    def dug(self, trips: Ints | Floats) -> Floats:
        return self.on_legs.dug(self.flow(trips))

    def flow(self, trips: Ints | Floats) -> Floats:
        """How often these laps drive each leg."""
        walks = self.duties.walks[trips > 0]
        laps = np.repeat(trips[trips > 0], walks.shape[1])
        return np.bincount(walks.ravel() + 1, laps, len(self.on_legs.lanes) + 1)[1:].astype(np.float64)

    def tours(self, trips: Ints) -> Tours:
        """The fewest trucks that drive these laps."""
        return self.tours_of(*self.lanes.truck_by_truck(trips))

    def tours_of(self, lane: Ints, laps: Ints) -> Tours:
        """Trucks that each drive so many laps of a lane."""
        walks = self._ending_at_chargers(lane) if self.charged else self.duties.walks[lane]
        driven = np.repeat(walks, laps, axis=0)
        driven = driven[driven != NO_LEG]
        loads = (walks != NO_LEG).sum(axis=1) // 2
        tours = Tours(np.append(0, np.cumsum(laps * loads)), driven[::2], driven[1::2], int(loads.sum()))
        if self.charged is None or (batteries := self.on_legs.lanes.batteries) is None:
            return tours
        charges = staggered(batteries, self.lanes, lane, laps)
        charges[:, 1] *= loads[charges[:, 0]]
        own = self.charged.lanes.part(lane)
        cost = float(laps @ own.trip_cost + own.truck_cost.sum())
        return tours._replace(
            charges=charges, extra={"cost": cost, "co2_kg": float(laps @ own.use("co2_kg"))}
        )

    def _ending_at_chargers(self, lane: Ints) -> Walks:
        """The walks of these lanes, each turned so that its charger is reached from its last tipping."""
        legs = self.on_legs.lanes
        walks = self.duties.walks[lane]
        assert legs.batteries is not None
        assert self.lanes.charger is not None
        for walk, charger in zip(walks, self.lanes.charger[lane], strict=True):
            if charger != NO_CHARGER:
                driven = walk[walk != NO_LEG]
                last = np.flatnonzero(legs.batteries.reach[legs.crusher[driven[::2]], charger])[-1]
                walk[: len(driven)] = np.roll(driven, -2 * (last + 1))
        return walks

    def trips(self, tours: Tours) -> Ints:
        """The laps that tours drive on each lane, as far as they repeat one of its circuits."""
        circuits, laps = circuits_in(tours, self.duties.walks.shape[1])
        lanes = places(self.duties.walks, circuits)
        if self.charged:
            chargers = {} if tours.charges is None else dict(tours.charges[:, ::2].tolist())
            for number, (truck, _, count) in enumerate(_circuits(tours, self.duties.walks.shape[1])):
                if lanes[number] >= 0:
                    among = np.flatnonzero(self.charged.source == self.charged.source[lanes[number]])
                    lanes[number] = lane_for(self.lanes, among, chargers.get(truck, NO_CHARGER), count)
        return np.bincount(lanes + 1, laps, len(self.lanes) + 1)[1:].astype(np.int64)


def on_walks(form: FreeForm, walks: Walks) -> DutyForm:
    """The mine's own fleet on these walks."""
    return on_duties(form, Duties.of(form.lanes, walks))


def on_duties(form: FreeForm, duties: Duties, crews: Crews | None = None) -> DutyForm:
    """The form in which each truck has one of these duties. Any shovel may work: see `choosing_shovels`.

    Trucks of a type must end where such trucks began, unless `crews` says that they stand somewhere already.
    """
    legs = form.lanes
    charged = beyond_legs(legs, duties.walks, duties.laps) if legs.batteries else None
    if charged:
        duties = duties.part(charged.source)._replace(laps=charged.lanes.trips_per_truck)
    counts = counters_of(legs, duties.walks)
    if crews:
        counts &= ~crews.counted[duties.crew]
    counters = np.where(counts, np.arange(legs.first_truck, len(legs)), NO_LEG)
    lanes = replace(
        legs.part(duties.walks[:, 0]),
        kind=duties.crew,
        trips_per_truck=duties.laps,
        truck_cost=total(legs.trip_cost, np.c_[counters, duties.first_drive]),
        uses={name: total(amounts, duties.walks) for name, amounts in legs.uses.items()},
    )
    last = (duties.walks != NO_LEG).sum(axis=1) - 1
    are_closed = (legs.pit[duties.walks[np.arange(len(last)), last]] == lanes.pit).all()
    dropped = form.serving("fit")
    if crews or are_closed:
        dropped |= form.serving("balance")
    if crews:
        dropped |= form.is_fleet
    rows = np.flatnonzero(~dropped)
    place = np.where(dropped, -1, np.cumsum(~dropped) - 1)
    summed = DutyForm(
        form.objective,
        lanes,
        tuple(form.constraints[row]._replace(over=None) for row in rows),
        *_entries(form, np.c_[duties.walks, counters], place),
        duties=duties,
        on_legs=form,
        leg_rows=rows,
        sides=Sides._make(own[rows] for own in form.sides),
        goals=form.goals._replace(rows=place[form.goals.rows]),
    )
    if crews:
        summed = summed.with_rows(_crew_rows(duties, crews))
    return _with_charges(summed, charged) if charged else summed


def _with_charges(form: DutyForm, charged: Charged) -> DutyForm:
    own = charged.lanes
    uses = {**form.lanes.uses, **own.uses}
    for name in ("cost", "co2_kg"):
        uses[name] = form.lanes.use(name) + own.use(name)
    lanes = replace(
        form.lanes, truck_cost=form.lanes.truck_cost + own.truck_cost, uses=uses, charger=own.charger
    )
    is_carbon = form.rows_where(lambda row: row.resource == "co2_kg")
    entry_value = form.entry_value + is_carbon[form.entry_row] * own.use("co2_kg")[form.entry_lane]
    # These sums are no multiples of the legs' figures, and other duties may use a charger in other steps.
    step = np.append(np.where(is_carbon, 0, form.sides.step), np.zeros(len(charged.rows)))
    form = replace(form, lanes=lanes, entry_value=entry_value, charged=charged).with_rows(charged.rows)
    return replace(form, sides=form.sides._replace(step=step))


def choosing_shovels(form: DutyForm) -> DutyForm:
    """The form that also chooses which shovels work. Only a solver of the whole program can take it."""
    return replace(form, placings=form.on_legs.placings, max_shovels=form.on_legs.max_shovels)


def _entries(form: Form, steps: Ints, place: Ints) -> tuple[Ints, Ints, Floats]:
    """The entries of each list of legs, added up. `place` is each row's new number, or -1."""
    duty, step = np.nonzero(steps != NO_LEG)
    entries = form.entries(steps[duty, step])
    owner = duty[form.entry_places(steps[duty, step])]
    row = place[form.entry_row[entries]]
    width = max(len(place), 1)
    cells, cell = np.unique((owner * width + row)[row >= 0], return_inverse=True)
    values = np.bincount(cell, form.entry_value[entries[row >= 0]]).astype(np.float64)
    return cells // width, cells % width, values


def _crew_rows(duties: Duties, crews: Crews) -> list[Row]:
    rows = []
    for number, (size, own) in enumerate(zip(crews.size, groups(duties.crew, len(crews.size)), strict=False)):
        constraint = Constraint.of("fleet", str(number), None, size)._replace(resource="trucks", role="fleet")
        rows.append(Row(constraint, own, np.ones(len(own)), upper=size))
    return rows
