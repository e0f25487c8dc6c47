"""A mine with a plan's shovels in place, as the search's tables. The rows and the costs are the form's."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from math import inf
from typing import Any, NamedTuple

import numpy as np

from heuristics.queues.parameters import SEARCH
from heuristics.queues.state import (
    CHARGER,
    CREW,
    ENTRY,
    FREE,
    LANE,
    LOAD,
    NO_CHARGER,
    ROUTE,
    ROW,
    Records,
    Tables,
)
from instances.checker.stays import Stays, stay_minutes
from instances.clock import open_minutes, shovel_names
from instances.electric.charges import charges_of
from instances.limits import added_under
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import WIDENING, Objective
from models.form.batteries import Batteries
from models.form.building import build_form
from models.form.crews import Crew, crew_numbers, crews_of
from models.form.form import FreeForm, free
from models.form.lanes import Floats, Ints, positions
from models.form.plans import split_at_charges
from models.form.rows import Constraint, Row
from models.simulation.events import LOADING, TIPPING
from models.simulation.layout import Layout

_NEAR = 8  # routes that share a route's pit, and as many that share its crusher


class Duty(NamedTuple):
    """One truck's shift."""

    crew: int
    routes: Ints
    """Of its loads, in driving order."""
    chargers: Ints
    """At which it stops after each."""


class Aim(NamedTuple):
    """What the search minimises."""

    objective: Objective
    for_cost: float
    """What the expected cost counts for. Unless it is the objective, it only settles ties."""
    scale: float
    """The objective of a mean load."""
    windows: Mapping[tuple[str, str], tuple[float, float]] | None = None
    """By a limit's kind and name, the least and the most that keep the plans of later periods valid.
    The least stands in place of the limit's own, which those periods help to meet."""


class Mine:
    """Trucks may take any good route from a face that has a shovel, and those of the first plan."""

    def __init__(self, instance: Instance, plan: Plan, aim: Aim) -> None:
        self.instance, self.aim, self._first = instance, aim, plan
        self.layout = Layout(instance, plan)
        placed = self.layout.instance
        self._shares = self._shares_of_stays()
        longest_lap = 1 if instance.routing == "fixed" else instance.circuit_loads or FREE
        on_legs = placed.model_copy(update={"routing": "free", "circuit_loads": longest_lap or None})
        form = free(build_form(on_legs, aim.objective))
        self._form = form = form.with_rows([*self._shovel_rows(form)])
        self._batteries = batteries = Batteries.of(placed, crews_of(placed))
        self._crews = [own for kind, crew in enumerate(crews_of(placed)) for own in _by_delays(kind, crew)]
        legs = form.lanes
        driven = slice(legs.first_empty, legs.first_truck)
        way_back = np.full((len(legs.working_minutes), len(placed.crushers), len(placed.pits)), -1)
        way_back[legs.kind[driven], legs.crusher[driven], legs.pit[driven]] = np.arange(len(legs))[driven]
        routes, route_at, near = self._routes(way_back)
        kinds = np.array([kind for kind, _ in self._crews])
        lane = legs.find_loaded(
            *np.broadcast_arrays(routes["pit"].astype(int), routes["crusher"].astype(int), kinds[:, None])
        )
        load_of, loads = self._loads(lane)
        self.rows, lanes, entries = self._rows()
        chargers = [own.name for own in placed.chargers]
        calendars = [
            [self.layout.calendar(*crew.stopped_as(), name) for name in chargers] for _, crew in self._crews
        ]
        self.tables = Tables(
            routes=routes,
            route_at=route_at,
            load_of=load_of,
            way_back=way_back,
            near=near,
            loads=loads,
            lanes=lanes,
            entries=entries,
            crews=self._crew_records(load_of),
            counted=np.ascontiguousarray(legs.counted[len(legs.working_minutes) :, loads["lane"]]),
            first_counter=int(legs.first_truck + len(legs.working_minutes)),
            chargers=self._charger_records(),
            reach=np.ascontiguousarray(batteries.reach & batteries.is_open),
            minutes_a_kwh=np.ascontiguousarray(batteries.minutes_a_kwh, dtype=np.float64),
            calendar_at=np.array(calendars, dtype=np.int64),
            longest_lap=longest_lap,
        )

    def _shares_of_stays(self) -> dict[str, float]:
        """The stays of a shovel that moves share the rest of the shift as they do in the first plan."""
        stays = Stays(self.instance, self._first)
        minutes = stay_minutes(self.layout.network, self._first.tours())
        shares: dict[str, float] = {}
        for shovel in (shovel for shovel in stays.shovels if stays.moves(shovel)):
            left = 1 - stays.moves(shovel) * (shovel.move_minutes or 0) / self.layout.end
            own = {pit: minutes[pit] for pit in stays.pits[shovel.name] if minutes.get(pit)}
            shares |= {pit: left * length / sum(own.values()) + 1e-10 for pit, length in own.items()}
        return shares

    def _shovel_rows(self, form: FreeForm) -> Iterator[Row]:
        """A placed shovel has its cost and its limits. It must finish each face from which it moves on."""
        legs, mine = form.lanes, self.instance
        loaded = np.arange(legs.first_empty)
        largest = max(kind.payload_t for kind in mine.fleet)
        stays = Stays(mine, self._first)
        for shovel in stays.shovels:
            limit = Constraint("placed", shovel.name)
            pits = positions(mine.pits, stays.pits[shovel.name])
            own = loaded[np.isin(legs.pit[loaded], pits)]
            must_work = (  # or it would stay where it was, and its move would fall to a later period
                self.aim.windows is not None
                and (shovel.move_minutes is not None or shovel.move_cost > 0)
                and any(stay.shovel == shovel.name for stay in self.layout.stays)
            )
            least = shovel.min_t or (1e-3 if must_work else -inf)
            most = inf if shovel.capacity_t is None else shovel.capacity_t
            charged = limit._replace(fixed_cost=self.layout.shovel_costs[shovel.name])
            yield Row(charged, own, legs.payload_t[own], least, most)
            for pit in (pit for pit in pits.tolist() if mine.pits[pit].name in self._shares):
                own = loaded[legs.pit[loaded] == pit]
                minutes = open_minutes(mine, *shovel_names(self.layout.instance, shovel.name))
                yield Row(
                    limit,
                    own,
                    legs.use("loading_minutes")[own],
                    -inf,
                    self._shares[mine.pits[pit].name] * minutes,
                )
                if pit != pits[-1]:
                    yield Row(
                        limit, own, legs.payload_t[own], (mine.pits[pit].available_t or 0) - largest + 1e-3
                    )

    def _routes(self, way_back: Ints) -> tuple[Records, Ints, Ints]:
        """The cheapest from each pit and to each crusher, the number of each, and those near each."""
        legs, mine = self._form.lanes, self.layout.instance
        loaded = np.arange(legs.first_empty)
        ends = legs.pit[loaded], legs.crusher[loaded]
        back = way_back[legs.kind[loaded], ends[1], ends[0]]
        price = self._values() if self.aim.objective != "tonnes" else legs.minutes
        a_tonne = np.full((len(mine.pits), len(mine.crushers)), inf)
        np.minimum.at(a_tonne, ends, (price[loaded] + price[back]) / legs.payload_t[loaded])
        if mine.max_shovels is not None:
            working = {self.layout.network.pits[row.pit].shovel_name for row in self._first.trucks}
            a_tonne[[pit.shovel_name not in working for pit in mine.pits]] = inf
        if self.instance.has_stays:
            a_tonne[np.setdiff1d(np.arange(len(mine.pits)), self._ends_of(self._first)[0])] = inf
        rank = np.minimum(*(a_tonne.argsort(axis).argsort(axis) for axis in (0, 1))).astype(float)
        rank[np.isinf(a_tonne)] = inf
        chosen = np.isfinite(rank)
        chosen.ravel()[np.argsort(rank, axis=None)[SEARCH.most_loads // len(self._crews) :]] = False
        chosen[self._ends_of(self._first)] = True
        routes = np.zeros(chosen.sum(), ROUTE)
        routes["pit"], routes["crusher"] = np.nonzero(chosen)
        routes["stay"] = [self.layout.stay.get(mine.pits[pit].name, 0) for pit in routes["pit"]]
        routes["share"] = [self._shares.get(mine.pits[pit].name, 1.0) for pit in routes["pit"]]
        route_at = np.full(chosen.shape, -1)
        route_at[chosen] = np.arange(len(routes))

        def best(numbers: Ints, prices: Floats) -> Ints:
            return np.resize(numbers[numbers >= 0][prices[numbers >= 0].argsort()], _NEAR)

        from_pit = np.array([best(*own) for own in zip(route_at, a_tonne, strict=True)])
        to_crusher = np.array([best(*own) for own in zip(route_at.T, a_tonne.T, strict=True)])
        return routes, route_at, np.hstack([from_pit[routes["pit"]], to_crusher[routes["crusher"]]])

    def _ends_of(self, plan: Plan) -> tuple[Ints, Ints]:
        return (
            positions(self.instance.pits, (row.pit for row in plan.trucks)),
            positions(self.instance.crushers, (row.crusher for row in plan.trucks)),
        )

    def _values(self) -> Floats:
        form = self._form
        return form.trip_value + (0 if form.counts_cost else self.aim.for_cost * form.lanes.trip_cost)

    def _loads(self, lane: Ints) -> tuple[Ints, Records]:
        """From the lane of each crew and route, the number of each load, and the loads."""
        legs, layout, mine = self._form.lanes, self.layout, self.instance
        load_of = np.full(lane.shape, -1)
        for crew, route in np.argwhere(lane >= 0).tolist():
            own = self._crews[crew][1]
            pit, crusher = (
                mine.pits[legs.pit[lane[crew, route]]],
                mine.crushers[legs.crusher[lane[crew, route]]],
            )
            truck = own.name if own.has_delays else ""
            load_of[crew, route] = layout.number(
                layout.trip(truck, own.type.name, pit.name, crusher.name, pit.name)
            )
        loads = np.zeros(len(layout.trips), LOAD)
        loads["lane"][load_of[lane >= 0]] = lane[lane >= 0]
        loads["minutes"] = legs.minutes[loads["lane"]]
        loads["loading"] = layout.table.minutes[:, LOADING]
        loads["shovel"], loads["tip"] = layout.table.station[:, [LOADING, TIPPING]].T % (
            len(layout.stations) + 1
        )
        if self.aim.objective in ("tonnes", "profit"):  # only a load that is tipped counts
            loads["worth"] = legs.use("hauled_t" if self.aim.objective == "tonnes" else "revenue")[
                loads["lane"]
            ]
        return load_of, loads

    def _rows(self) -> tuple[Records, Records, Records]:
        """The rows, the lanes, and the lanes' entries in those rows."""
        form = self._form
        kept = form.serving("limit", "goal", "charge")[form.entry_row] & (form.entry_value != 0)
        entries = np.zeros(kept.sum(), ENTRY)
        entries["row"], entries["value"] = form.entry_row[kept], form.entry_value[kept]
        lanes = np.zeros(len(form.lanes), LANE)
        lanes["value"], lanes["minutes"] = self._values(), form.lanes.minutes
        lanes["kwh"] = form.lanes.use("battery_kwh")
        starts = np.searchsorted(form.entry_lane[kept], np.arange(len(lanes) + 1))
        lanes["first"], lanes["last"] = starts[:-1], starts[1:]

        rows = np.zeros(len(form.constraints), ROW)
        count = np.bincount(entries["row"], minlength=len(rows))
        rows["lower"], rows["upper"] = np.where(count > 0, [form.lower, form.upper], [[-inf], [inf]])
        rows["a_load"] = np.bincount(entries["row"], np.abs(entries["value"]), len(rows)) / count.clip(1)
        rows["a_load"][count == 0] = 1
        rows["fixed_cost"] = self.aim.for_cost * form.fixed_costs
        rows["target"][form.goals.rows] = form.goals.target
        rows["under"][form.goals.rows] = self.aim.for_cost * form.goals.under
        rows["over"][form.goals.rows] = self.aim.for_cost * form.goals.over
        rows["is_played"][form.goals.rows] = True
        asks = {(ask.kind, ask.name): ask.tonnes for ask in self.layout.asks if ask.tonnes}
        groups: dict[str, int] = {}
        for row, own, asked in zip(rows, form.constraints, form.sides.lower, strict=True):
            if (own.kind, own.name) in asks and asked > 0:
                row["asked"], row["a_tonne"], row["is_played"] = asked, asks[own.kind, own.name] / asked, True
                row["group"] = groups.setdefault(added_under(own.kind, own.name), len(groups))
        for row, own in zip(rows, form.constraints, strict=True):
            if window := (self.aim.windows or {}).get((own.kind, own.name)):
                row["lower"] = window[0] - own.opening
                row["upper"] = min(row["upper"], window[1] - own.opening)
        return self._with_stops(rows, lanes, entries)

    def _with_stops(
        self, rows: Records, lanes: Records, entries: Records
    ) -> tuple[Records, Records, Records]:
        """Add a lane and a row for each charger's minutes, and a lane for the cost of each crew's stops."""
        count = len(self.instance.chargers)
        bays = np.zeros(count, ROW)
        bays["lower"], bays["upper"] = -inf, self._batteries.bay_minutes
        bays["a_load"] = self.layout.table.minutes.sum(axis=1).mean()
        in_bays = np.zeros(count, ENTRY)
        in_bays["row"], in_bays["value"] = len(rows) + np.arange(count), 1
        stops = np.zeros(count + len(self._batteries.kwh), LANE)
        stops["first"][:count] = len(entries) + np.arange(count)
        stops["last"][:count] = stops["first"][:count] + 1
        stops["value"][count:] = self.aim.for_cost * self._batteries.minute_cost
        return _joined(rows, bays), _joined(lanes, stops), _joined(entries, in_bays)

    def _charger_records(self) -> Records:
        chargers = np.zeros(len(self.instance.chargers), CHARGER)
        chargers["stop_minutes"] = self._batteries.stop_minutes
        chargers["swap_minutes"] = self._batteries.swap_minutes
        chargers["bays"] = [max(own.bays, 1) for own in self.instance.chargers]
        chargers["station"] = len(self.layout.stations) - len(chargers) + np.arange(len(chargers))
        chargers["lane"] = len(self._form.lanes) + np.arange(len(chargers))
        return chargers

    def _crew_records(self, load_of: Ints) -> Records:
        legs = self._form.lanes
        crews = np.zeros(len(self._crews), CREW)
        for own, (kind, crew), loads in zip(crews, self._crews, load_of, strict=True):
            own["kind"], own["lane"] = kind, legs.first_truck + kind
            own["size"] = 2**30 if crew.size is None else crew.size
            own["working_minutes"] = legs.working_minutes[kind]
            own["open_minutes"] = open_minutes(self.instance, *crew.stopped_as())
            own["stop_lane"] = len(legs) + len(self.instance.chargers) + kind
            own["battery_kwh"] = crew.type.battery_kwh + WIDENING if crew.type.battery_kwh else 0
            own["starts_full"] = crew.type.starts_full
            own["availability"] = crew.type.availability
            own["waiting_cost"] = self.aim.for_cost * self.layout.table.waiting_cost[loads.max()]
        return crews

    def hauled_t(self, loads: Ints) -> float:
        """The tonnes of these loads, of which a plan that holds up may fall short by a share."""
        table = self.layout.table
        return float(table.fresh_t[loads].sum() or table.payload_t[loads].sum())

    def first_duties(self) -> list[Duty]:
        """Those of the first plan."""
        tours = self._first.tours()
        kinds = crew_numbers(self.instance, (tour[:2] for tour in tours)).tolist()
        crews = {
            (kind, crew.name if crew.has_delays else ""): n for n, (kind, crew) in enumerate(self._crews)
        }
        pits = {pit.name: number for number, pit in enumerate(self.instance.pits)}
        crushers = {crusher.name: number for number, crusher in enumerate(self.instance.crushers)}
        trucks = []
        for kind, tour in zip(kinds, tours, strict=True):
            routes = [self.tables.route_at[pits[row.pit], crushers[row.crusher]] for row in tour.rows]
            crew = crews.get((kind, tour.truck), crews.get((kind, ""), 0))
            loads = np.repeat(routes, [row.trips for row in tour.rows])
            chargers = np.full(len(loads), NO_CHARGER)
            for charge in charges_of(self.layout.network, tour):
                chargers[charge.trip - 1] = self.instance.chargers.index(charge.charger)
            trucks.append(Duty(crew, loads, chargers))
        return trucks

    def plan_of(self, trucks: list[Duty]) -> Plan:
        """The trucks keep their order, since the earlier of two is served first."""
        mine = self.instance
        names = [crew.names(len(trucks)) for _, crew in self._crews]
        rows: list[dict[str, Any]] = []
        for crew, routes, chargers in trucks:
            who = {"truck": next(names[crew]), "type": self._crews[crew][1].type.name}
            runs = groupby(self.tables.routes[routes][["pit", "crusher"]].tolist())
            own = [
                {
                    **who,
                    "pit": mine.pits[pit].name,
                    "crusher": mine.crushers[crusher].name,
                    "trips": len(list(trips)),
                }
                for (pit, crusher), trips in runs
            ]
            stops = {trip: mine.chargers[at].name for trip, at in enumerate(chargers, 1) if at != NO_CHARGER}
            rows += split_at_charges(own, stops)
        dug = {row["pit"] for row in rows}
        idle = {own.shovel for own in self.layout.stays} - {
            own.shovel for own in self.layout.stays if own.pit in dug
        }
        shovels = [own for own in self._first.shovels if own.shovel not in idle]
        return Plan.from_dict({"trucks": rows, "shovels": shovels})


def _joined(first: Records, second: Records) -> Records:
    """With the same type, which `np.append` would pack anew."""
    return np.concatenate([first, second], dtype=first.dtype)


def _by_delays(kind: int, crew: Crew) -> list[tuple[int, Crew]]:
    """On paper only the length of a truck's delays matters. Here their times do, so each is a crew."""
    if crew.has_delays:
        return [(kind, crew._replace(trucks=(truck,))) for truck in crew.trucks]
    return [(kind, crew)]
