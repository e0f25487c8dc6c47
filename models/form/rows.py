"""Every limit of a mine as a named linear row over its lanes. A new limit is one more block here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS, Field, LimitKind, stated
from instances.terms import MAX_TRUCKS, WIDENING, Objective, sense
from models.form.calendar import Calendar
from models.form.lanes import Floats, Ints, Lanes, positions
from models.form.stands import Choices, Stand, stands_of

if TYPE_CHECKING:
    from instances.items import Crusher, Group, TruckType
    from instances.mine import Instance

MOST_TRUCKS = Field("count", "a plan may have at most {value} trucks of type {name}", 1)
GRID = 1000  # numbers of up to three decimals are taken as exact


class Side(NamedTuple):
    """One side of a row, as the user stated it."""

    field: Field
    value: float
    name: str = ""
    element: str | None = None

    def __str__(self) -> str:
        return self.field.stated.format(name=self.name, element=self.element, value=figure(self.value))


class Limit(NamedTuple):
    """A row's name in mine terms. A mean's row is `sum <= 0`, and its side holds the stated figure."""

    kind: LimitKind
    name: str
    lower: Side | None
    upper: Side | None
    element: str | None = None
    over: Ints | None = None
    """For a mean, the lanes whose tonnes divide its sum."""
    opening: float = 0
    """What a stockpile's sum begins at. The row's own sides are less by this."""
    stand: int | None = None
    """For the tonnes of a placed shovel, its stand."""

    @classmethod
    def of(cls, kind: LimitKind, name: str, lower: float | None, upper: float | None) -> Limit:
        """A limit with the sides that are set. A least of 0 asks nothing."""
        least = LIMITS[kind].lower
        most = LIMITS[kind].upper
        return cls(
            kind,
            name,
            Side(least, lower, name) if least and lower else None,
            Side(most, upper, name) if most and upper is not None else None,
        )


class Row(NamedTuple):
    """lower <= sum of coefficient × trips <= upper. A fleet row counts trucks instead of trips."""

    limit: Limit
    lanes: Ints
    coefficients: Floats
    lower: float
    upper: float
    aim: tuple[float, float, float] | None = None
    """For a goal, which has no sides: its target, and the cost of a unit under it and of one over."""


def _row(limit: Limit, lanes: Ints, coefficients: Floats) -> Iterator[Row]:
    if limit.lower or limit.upper:
        lower = limit.lower.value if limit.lower else -inf
        upper = limit.upper.value if limit.upper else inf
        yield Row(limit, lanes, coefficients, lower, upper)


def _limit(kind: LimitKind, name: str, owner: object) -> Limit:
    return Limit.of(kind, name, *stated(kind, owner))


def on_grid(values: Floats) -> bool:
    """Whether every value has at most three decimals."""
    scaled = values * GRID
    return bool((np.abs(np.rint(scaled) - scaled) <= 1e-14 * np.abs(scaled)).all())


def _blend_excess(payload_t: Floats, points_past: Floats) -> Floats:
    """What each load adds past a grade limit.

    A figure such as 33.333333 stands for one that it cannot spell, so its row gets the checker's tolerance.
    """
    points = np.round(points_past, 12)  # 60.001 - 60 is not quite 0.001
    return payload_t * (points if on_grid(points) and on_grid(payload_t) else points - WIDENING)


def groups(owner: Ints, count: int) -> list[Ints]:
    """For each of `count` owners, the positions at which it appears."""
    return np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner, minlength=count))[:-1])


def _blend_rows(instance: Instance, lanes: Lanes, site: Crusher | Group, own: Ints) -> Iterator[Row]:
    for field, sign in ((LIMITS["blend"].lower, -1), (LIMITS["blend"].upper, 1)):
        assert field is not None
        for element, grade in getattr(site, field.name).items():
            grades = np.array([pit.grades.get(element, 0.0) for pit in instance.pits])[lanes.pit[own]]
            limit = Limit("blend", site.name, None, Side(field, grade, site.name, element), element, own)
            yield Row(limit, own, _blend_excess(lanes.payload_t[own], sign * (grades - grade)), -inf, 0.0)


def _goal(name: str, lanes: Ints, coefficients: Floats, *aim: float) -> Iterator[Row]:
    target, under, over = aim
    if under or over:
        yield Row(Limit("goal", name, None, None), lanes, coefficients, -inf, inf, (target, under, over))


def _goal_rows(instance: Instance, lanes: Lanes, site: Crusher | Group, own: Ints) -> Iterator[Row]:
    payload = lanes.payload_t[own]
    if site.target_t is not None:
        yield from _goal(site.name, own, payload, site.target_t, site.under_cost_per_t, site.over_cost_per_t)
    for element, target in site.grade_target.items():
        grades = np.array([pit.grades.get(element, 0.0) for pit in instance.pits])[lanes.pit[own]]
        cost = site.grade_cost[element]
        yield from _goal(site.name, own, np.round(payload * np.round(grades - target, 12), 11), 0, cost, cost)


def as_goals(rows: list[Row], cost_per_t: float, means_first: bool = False) -> list[Row]:
    """The rows with every least tonnage and every mean as a goal, which is dear to miss.

    A mean is missed by so many tonnes as would mend it at the most that a load differs from its limit. With
    `means_first`, it stays a limit unless it is broken already, and is then far dearer than tonnes.
    """
    soft: list[Row] = []
    for row in rows:
        limit, lanes, coefficients, lower, upper, aim = row
        if aim is None and limit.over is not None and (upper < -WIDENING or not means_first):
            a_tonne = (3000 if means_first else 100) / (np.abs(coefficients).max(initial=0) or 1)
            soft += _goal(limit.name, lanes, coefficients, upper, 0, cost_per_t * a_tonne)
        elif aim is None and lower > 0:
            soft.append(row._replace(limit=limit._replace(lower=None), lower=-inf))
            soft += _goal(limit.name, lanes, coefficients, lower, cost_per_t, 0)
        else:
            soft.append(row)
    return soft


def less_done(rows: list[Row], done: list[Row]) -> list[Row]:
    """What is left of each row. `done` are the same mine's rows, with a lane for each load that is tipped."""
    taken = defaultdict[tuple[str, str], list[float]](list)
    for row in done[::-1]:
        if row.limit.kind not in ("fleet", "tipping"):
            taken[row.limit[:2]].append(float(row.coefficients.sum()))
    left = []
    for row in rows:
        amount = own.pop() if (own := taken[row.limit[:2]]) else 0.0
        upper = row.upper - amount
        upper = upper if row.limit.over is not None and upper < -WIDENING else max(upper, 0)
        aim = row.aim and (row.aim[0] - amount, *row.aim[1:])
        left.append(row._replace(lower=row.lower - amount, upper=upper, aim=aim))
    return left


def _stockpile_rows(instance: Instance, lanes: Lanes, loads: Ints) -> Iterator[Row]:
    for pile in instance.stockpiles:
        moved = (lanes.crusher[loads] == positions(instance.crushers, [pile.crusher_name])).astype(float)
        moved -= lanes.pit[loads] == positions(instance.pits, [pile.pit_name])
        limit = Limit.of("stockpile", pile.name, 1, pile.max_t)
        assert limit.lower is not None
        limit = limit._replace(lower=limit.lower._replace(value=pile.min_t), opening=pile.opening_t)
        if len(own := loads[moved != 0]):
            sides = pile.min_t - pile.opening_t, inf if pile.max_t is None else pile.max_t - pile.opening_t
            yield Row(limit, own, moved[moved != 0] * lanes.payload_t[own], *sides)


def stand_shares(instance: Instance, lanes: Lanes, stands: list[Stand]) -> Floats:
    """The least part of its stand that a trip takes up, in time or in tonnes. A stand has one to give."""
    most = np.full(len(stands), inf)
    for number, stand in enumerate(stands):
        limits = (
            (stand.alike[0].capacity_t, *(p.available_t for p in stand.pits.values())) if stand.alike else ()
        )
        most[number] = min((limit for limit in limits if limit is not None), default=inf)
    by_tonnes = lanes.payload_t / (most[lanes.shovel] + 1e-3)
    calendar = Calendar(instance)
    minutes = np.array([calendar.open(*stand.names) for stand in stands])
    by_time = lanes.loading_minutes / (minutes[lanes.shovel] + 1e-3)
    timed = np.bincount(lanes.shovel, by_time - by_tonnes, len(stands)) > 0
    shares: Floats = np.where(timed[lanes.shovel], by_time, by_tonnes).clip(max=1)
    return shares


def share_rows(lanes: Lanes, choices: Choices, shares: Floats) -> Iterator[Row]:
    """What the choice of stands implies for trips. These rows only tighten the relaxation."""
    for members, most in zip(choices.members, choices.most, strict=True):
        own = np.flatnonzero(members[lanes.shovel] & (shares > 0))
        yield Row(Limit("share", "", None, None), own, shares[own], -inf, most)


def _group_rows(instance: Instance, lanes: Lanes, group: Group, loads: Ints) -> Iterator[Row]:
    inside = np.isin(lanes.crusher[loads], positions(instance.crushers, group.crushers))
    payload = lanes.payload_t[loads]
    yield from _row(_limit("group", group.name, group), loads[inside], payload[inside])
    yield from _blend_rows(instance, lanes, group, loads[inside])
    yield from _goal_rows(instance, lanes, group, loads[inside])
    ratio = _limit("ratio", group.name, group)
    for side, sign in ((ratio.lower, -1), (ratio.upper, 1)):
        if side:
            limit = Limit("ratio", group.name, None, side, over=loads[~inside])
            yield Row(limit, loads, sign * payload * np.where(inside, 1, -side.value), -inf, WIDENING)


def _road_rows(instance: Instance, lanes: Lanes, loads: Ints) -> Iterator[Row]:
    roads = [road for road in instance.roads if road.required_t or road.capacity_t is not None]
    width = len(instance.crushers)
    routes = positions(instance.pits, (road.pit for road in roads)) * width
    routes += positions(instance.crushers, (road.crusher for road in roads))
    first, last = np.searchsorted((lanes.pit * width + lanes.crusher)[loads], [routes, routes + 1])
    for index, only in enumerate(positions(instance.fleet, (road.truck_type for road in roads))):
        own = loads[first[index] : last[index]]
        own = own if only < 0 else own[lanes.kind[own] == only]
        yield from _row(_limit("road", roads[index].label, roads[index]), own, lanes.payload_t[own])


def _fleet_row(kind: TruckType, own: Ints, enough: float) -> Row:
    """Every type has this row, so that every lane is bounded. With no count it allows enough trucks."""
    limit = _limit("fleet", kind.name, kind)
    if limit.upper is None and enough > MAX_TRUCKS:
        limit = limit._replace(upper=Side(MOST_TRUCKS, MAX_TRUCKS, kind.name))
    return Row(limit, own, np.ones(len(own)), -inf, limit.upper.value if limit.upper else enough)


def reclaiming(instance: Instance) -> Ints:
    """The pits whose tonnes come from a stockpile."""
    return positions(instance.pits, (pile.pit_name for pile in instance.stockpiles))


def build_rows(
    instance: Instance, lanes: Lanes, objective: Objective, trucks: Ints | None = None
) -> list[Row]:
    """The rows of every limit that the mine sets. Which shovels may work together is not a row.

    `trucks` are the lanes that count each type's trucks, where the others are legs.
    """
    loads = np.flatnonzero(lanes.payload_t)
    rows = [*_site_rows(instance, lanes, loads)]
    mined = loads[~np.isin(lanes.pit[loads], reclaiming(instance))]
    last = [
        *_row(_limit("total", "", instance), mined, lanes.payload_t[mined]),
        *_stockpile_rows(instance, lanes, loads),
        *_row(_limit("carbon", "", instance), np.arange(len(lanes)), lanes.co2_kg),
        *(row for group in instance.groups for row in _group_rows(instance, lanes, group, loads)),
        *_road_rows(instance, lanes, loads),
    ]
    # Unless a mean, a tour or the objective needs more, each trip of some best plan serves a least tonnage.
    spare = trucks is not None or sense(objective) < 0 or bool(instance.stockpiles or instance.shovels)
    spare = spare or any(row.limit.over is not None or row.aim for row in rows + last)
    asked = np.array([row.lower for row in rows + last if row.lower > 0])
    counted = groups(lanes.kind, len(instance.fleet)) if trucks is None else list(trucks[:, None])
    for kind, own in zip(instance.fleet, counted, strict=True):  # equation 7
        rows.append(_fleet_row(kind, own, inf if spare else float((asked // kind.payload_t + 1).sum())))
    return rows + last


def _site_rows(instance: Instance, lanes: Lanes, loads: Ints) -> Iterator[Row]:
    shift, pits, crushers = instance.shift_minutes, instance.pits, instance.crushers
    calendar = Calendar(instance)
    for pit, own in zip(pits, groups(lanes.pit[loads], len(pits)), strict=True):  # equation 4
        yield from _row(_limit("pit", pit.name, pit), own, lanes.payload_t[own])

    for crusher, own in zip(crushers, groups(lanes.crusher[loads], len(crushers)), strict=True):
        yield from _row(_limit("crusher", crusher.name, crusher), own, lanes.payload_t[own])  # equation 5
        yield from _blend_rows(instance, lanes, crusher, own)
        yield from _goal_rows(instance, lanes, crusher, own)
        if shift and crusher.dump_minutes:
            limit = Limit.of("tipping", crusher.name, None, calendar.open(crusher.name) * crusher.bays)
            yield from _row(limit, own, np.full(len(own), crusher.dump_minutes))

    stands = stands_of(instance)
    for number, (stand, own) in enumerate(zip(stands, groups(lanes.shovel[loads], len(stands)), strict=True)):
        if shift and len(timed := own[lanes.loading_minutes[own] > 0]):
            limit = Limit.of("shovel", stand.name, None, calendar.open(*stand.names))
            yield from _row(limit, timed, lanes.loading_minutes[timed])
        if stand.alike and len(own) and (stand.alike[0].min_t or stand.alike[0].capacity_t is not None):
            limit = Limit.of("placed", stand.name, None, stand.alike[0].capacity_t)._replace(stand=number)
            yield Row(limit, own, lanes.payload_t[own], -inf, limit.upper.value if limit.upper else inf)
