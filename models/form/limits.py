"""Every limit and goal of a mine as a row over its lanes. A new limit is one more block here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from instances.limits import LIMITS, Field, LimitKind, stated
from instances.terms import MAX_TRUCKS, TOLERANCE, WIDENING
from models.form.calendar import Calendar
from models.form.crews import Crew, crews_of, types_of
from models.form.lanes import Floats, Ints, Lanes, Resource, Under, column, groups, positions
from models.form.rows import Constraint, Fines, Row, Side, Site, on_grid
from models.form.stands import Placings, Stand

if TYPE_CHECKING:
    from instances.items import Crusher, Group, Limit, TruckType
    from instances.mine import Instance

MOST_TRUCKS = Field("count", "a plan may have at most {value} trucks of type {name}", 1)


def build_rows(mine: Instance, lanes: Lanes, stands: Sequence[Stand], *, may_gain: bool = True) -> list[Row]:
    """The rows of every limit that the mine sets. Which shovels may work together is not a row.

    Without `may_gain`, no trip improves the objective or serves a tour by itself.
    """
    loads = np.flatnonzero(lanes.payload_t)
    crews = crews_of(mine)
    types = types_of(mine, crews)[lanes.kind]
    first = [*_site_rows(mine, lanes, loads, stands)]
    mined = np.flatnonzero(lanes.use("hauled_t"))
    last = [
        *_sum(_limit("total", "", mine), lanes, mined, "hauled_t", "mine"),
        *_stockpile_rows(mine, lanes, loads),
        *_sum(_limit("carbon", "", mine), lanes, np.arange(len(lanes)), "co2_kg", "mine"),
        *_line_rows(mine, lanes),
        *(row for group in mine.groups for row in _group_rows(mine, lanes, group, loads)),
        *_road_rows(mine, lanes, loads, types),
        *(row for limit in mine.limits for row in _own_rows(mine, lanes, limit, loads, stands, types)),
    ]
    # Unless a mean, a goal or a gain needs more, each trip of some best plan serves a row's lower side.
    rows = first + last
    unbounded = may_gain or bool(mine.stockpiles or mine.shovels)
    unbounded = unbounded or any(row.constraint.is_mean or row.fines for row in rows)
    asked = [row for row in rows if row.lower > 0]
    fleet = [
        _fleet_row(crew, own, inf if unbounded else sum(_trips_for(row, crew.type) for row in asked))
        for crew, own in zip(crews, groups(lanes.kind, len(crews)), strict=True)
    ]
    return first + fleet + last


def _limit(kind: LimitKind, name: str, owner: object) -> Constraint:
    return Constraint.of(kind, name, *stated(kind, owner))


def _row(limit: Constraint, chosen: Ints, coefficients: Floats) -> Iterator[Row]:
    if limit.lower or limit.upper:
        lower = limit.lower.value if limit.lower else -inf
        upper = limit.upper.value if limit.upper else inf
        yield Row(limit, chosen, coefficients, lower, upper)


def _sum(
    limit: Constraint, lanes: Lanes, chosen: Ints, resource: Resource, site: Site | None = None
) -> Iterator[Row]:
    """A limit on what the chosen lanes use of one resource, if it has a side."""
    return _row(limit._replace(resource=resource, site=site), chosen, lanes.use(resource)[chosen])


def _site_rows(mine: Instance, lanes: Lanes, loads: Ints, stands: Sequence[Stand]) -> Iterator[Row]:
    calendar = Calendar(mine)
    for pit, own in zip(mine.pits, groups(lanes.pit[loads], len(mine.pits)), strict=True):
        yield from _sum(_limit("pit", pit.name, pit), lanes, own, "tonnes", "pit")  # equation 4

    for crusher, own in zip(mine.crushers, groups(lanes.crusher[loads], len(mine.crushers)), strict=True):
        yield from _sum(
            _limit("crusher", crusher.name, crusher), lanes, own, "tonnes", "crusher"
        )  # equation 5
        yield from _feed_rows(mine, lanes, crusher, own)
        if mine.shift_minutes and crusher.dump_minutes:
            limit = Constraint.of("tipping", crusher.name, None, calendar.open(crusher.name) * crusher.bays)
            limit = limit._replace(resource="loads", site="crusher")
            yield from _row(limit, own, np.full(len(own), crusher.dump_minutes))

    for number, (stand, own) in enumerate(zip(stands, groups(lanes.shovel[loads], len(stands)), strict=True)):
        if mine.shift_minutes and len(timed := own[lanes.use("loading_minutes")[own] > 0]):
            limit = Constraint.of("shovel", stand.name, None, calendar.open(*stand.names))
            yield from _sum(limit, lanes, timed, "loading_minutes", "shovel")
        if stand.alike and len(own) and (stand.alike[0].min_t or stand.alike[0].capacity_t is not None):
            limit = Constraint.of("placed", stand.name, None, stand.alike[0].capacity_t)
            limit = limit._replace(site="shovel", stand=number)
            yield Row(limit, own, lanes.payload_t[own], upper=limit.upper.value if limit.upper else inf)


def _line_rows(mine: Instance, lanes: Lanes) -> Iterator[Row]:
    for line in mine.trolleys:
        if line.max_trucks is not None:
            limit = Constraint.of("trolley", line.name, None, Calendar(mine).open() * line.max_trucks)
            yield from _sum(limit, lanes, np.flatnonzero(lanes.use(Under(line.name))), Under(line.name))


def _feed_rows(mine: Instance, lanes: Lanes, sink: Crusher | Group, own: Ints) -> Iterator[Row]:
    """The grade windows and the goals of what a crusher or a group receives."""
    payload = lanes.payload_t[own]

    def grades(element: str) -> Floats:
        return np.array([pit.grades.get(element, 0.0) for pit in mine.pits])[lanes.pit[own]]

    for field, sign in ((LIMITS["blend"].lower, -1), (LIMITS["blend"].upper, 1)):
        assert field is not None
        for element, grade in getattr(sink, field.name).items():
            side = Side(field, grade, sink.name, element)
            limit = Constraint("blend", sink.name, None, side, element, is_mean=True, over=own)
            yield Row(limit, own, _blend_excess(payload, sign * (grades(element) - grade)), upper=0.0)

    goal = Constraint("goal", sink.name, role="goal")
    if sink.target_t is not None and (sink.under_cost_per_t or sink.over_cost_per_t):
        yield Row(goal, own, payload, fines=Fines(sink.target_t, sink.under_cost_per_t, sink.over_cost_per_t))
    for element, target in sink.grade_target.items():
        if cost := sink.grade_cost[element]:
            excess = np.round(payload * np.round(grades(element) - target, 12), 11)
            yield Row(goal._replace(element=element), own, excess, fines=Fines(0, cost, cost))


def _blend_excess(payload_t: Floats, points_past: Floats) -> Floats:
    """What each load adds past a grade limit.

    A figure such as 33.333333 stands for one that it cannot spell, so its row gets the checker's tolerance.
    """
    points = np.round(points_past, 12)  # 60.001 - 60 is not quite 0.001
    return payload_t * (points if on_grid(points) and on_grid(payload_t) else points - WIDENING)


def _stockpile_rows(mine: Instance, lanes: Lanes, loads: Ints) -> Iterator[Row]:
    for pile in mine.stockpiles:
        moved = (lanes.crusher[loads] == positions(mine.crushers, [pile.crusher_name])).astype(float)
        moved -= lanes.pit[loads] == positions(mine.pits, [pile.pit_name])
        limit = Constraint.of("stockpile", pile.name, 1, pile.max_t)
        assert limit.lower is not None
        limit = limit._replace(lower=limit.lower._replace(value=pile.min_t), opening=pile.opening_t)
        if len(own := loads[moved != 0]):
            most = inf if pile.max_t is None else pile.max_t - pile.opening_t
            yield Row(limit, own, moved[moved != 0] * lanes.payload_t[own], pile.min_t - pile.opening_t, most)


def _group_rows(mine: Instance, lanes: Lanes, group: Group, loads: Ints) -> Iterator[Row]:
    inside = np.isin(lanes.crusher[loads], positions(mine.crushers, group.crushers))
    yield from _sum(_limit("group", group.name, group), lanes, loads[inside], "tonnes")
    yield from _feed_rows(mine, lanes, group, loads[inside])
    ratio = _limit("ratio", group.name, group)
    for side, sign in ((ratio.lower, -1), (ratio.upper, 1)):
        if side:
            limit = Constraint("ratio", group.name, None, side, is_mean=True, over=loads[~inside])
            excess = sign * lanes.payload_t[loads] * np.where(inside, 1, -side.value)
            yield Row(limit, loads, excess, upper=WIDENING)


def _road_rows(mine: Instance, lanes: Lanes, loads: Ints, types: Ints) -> Iterator[Row]:
    roads = [road for road in mine.roads if road.required_t or road.capacity_t is not None or road.fixed_cost]
    pits = positions(mine.pits, (road.pit for road in roads))
    crushers = positions(mine.crushers, (road.crusher for road in roads))
    reach = np.minimum(column(mine.pits, "available_t", inf)[pits], _most_received(mine)[crushers])
    reach = np.minimum(reach, column(roads, "capacity_t", inf))
    width = len(mine.crushers)
    routes = pits * width + crushers
    first, last = np.searchsorted((lanes.pit * width + lanes.crusher)[loads], [routes, routes + 1])
    for index, only in enumerate(positions(mine.fleet, (road.truck_type for road in roads))):
        road = roads[index]
        own = loads[first[index] : last[index]]
        own = own if only < 0 else own[types[own] == only]
        yield from _sum(_limit("road", road.label, road), lanes, own, "tonnes", "road")
        if road.fixed_cost and len(own):
            most = reach[index] + (1 + len(mine.pits) + width) * TOLERANCE
            charge = Constraint("charge", road.label, role="charge", fixed_cost=road.fixed_cost, reach=most)
            yield Row(charge, own, lanes.payload_t[own])


def _most_received(mine: Instance) -> Floats:
    """The most tonnes that each crusher can get: its capacity, and what the others' demands leave."""
    demand = column(mine.crushers, "demand_t", 0)
    spare = max(column(mine.pits, "available_t", inf).sum() - demand.sum(), 0)
    return np.minimum(column(mine.crushers, "capacity_t", inf), demand + spare)


def _own_rows(
    mine: Instance, lanes: Lanes, limit: Limit, loads: Ints, stands: Sequence[Stand], types: Ints
) -> Iterator[Row]:
    """A limit of the user's own."""
    for names, items, place in (
        (limit.pits, mine.pits, lanes.pit),
        (limit.crushers, mine.crushers, lanes.crusher),
        (limit.truck_types, mine.fleet, types),
        (limit.shovels, stands, lanes.shovel),
    ):
        if names is not None:
            loads = loads[np.array([item.name in names for item in items], dtype=bool)[place[loads]]]
    constraint = _limit(f"limit_{limit.of}", limit.name, limit)
    if limit.of == "trucks":
        return _row(constraint._replace(resource="trucks"), loads, np.ones(len(loads)))
    return _sum(constraint, lanes, loads, limit.of)


def _trips_for(row: Row, kind: TruckType) -> float:
    """No more trips of this type are needed to reach the row's lower side."""
    return row.lower // (1 if row.constraint.resource == "loads" else kind.payload_t) + 1


def _fleet_row(crew: Crew, own: Ints, enough: float) -> Row:
    """Equation 7. Every crew has this row, so that every lane is bounded. With no count it allows enough."""
    kind = crew.type
    limit = _limit("fleet", kind.name, kind)._replace(resource="trucks", role="fleet")
    if crew.trucks:
        return Row(limit._replace(upper=None, crew=crew.name), own, np.ones(len(own)), upper=len(crew.trucks))
    limit = limit._replace(opening=len(crew.others))
    if limit.upper is None and enough > MAX_TRUCKS:
        limit = limit._replace(upper=Side(MOST_TRUCKS, MAX_TRUCKS, kind.name))
    return Row(
        limit, own, np.ones(len(own)), upper=limit.upper.value - limit.opening if limit.upper else enough
    )


def stand_shares(mine: Instance, lanes: Lanes, stands: Sequence[Stand]) -> Floats:
    """The least part of its stand that a trip takes up, in time or in tonnes. A stand has one to give."""
    most = np.full(len(stands), inf)
    for number, stand in enumerate(stands):
        if stand.alike:
            limits = (stand.alike[0].capacity_t, *(pit.available_t for pit in stand.pits.values()))
            most[number] = min((limit for limit in limits if limit is not None), default=inf)
    by_tonnes = lanes.payload_t / (most[lanes.shovel] + 1e-3)
    calendar = Calendar(mine)
    minutes = np.array([calendar.open(*stand.names) for stand in stands])
    by_time = lanes.use("loading_minutes") / (minutes[lanes.shovel] + 1e-3)
    timed = np.bincount(lanes.shovel, by_time - by_tonnes, len(stands)) > 0
    shares: Floats = np.where(timed[lanes.shovel], by_time, by_tonnes).clip(max=1)
    return shares


def share_rows(lanes: Lanes, placings: Placings, shares: Floats) -> Iterator[Row]:
    """What the choice of stands implies for trips."""
    for members, most in zip(placings.members, placings.most, strict=True):
        own = np.flatnonzero(members[lanes.shovel] & (shares > 0))
        yield Row(Constraint("share", role="cut"), own, shares[own], upper=most)
