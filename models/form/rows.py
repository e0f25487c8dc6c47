"""Every limit of a mine as a named linear row over its lanes. A new limit is one more block here."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS, Field, LimitKind, stated
from instances.terms import MAX_TRUCKS, WIDENING, Objective
from models.form.lanes import Floats, Ints, Lanes, positions, shovel_names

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


def _group_rows(instance: Instance, lanes: Lanes, group: Group, loads: Ints) -> Iterator[Row]:
    inside = np.isin(lanes.crusher[loads], positions(instance.crushers, group.crushers))
    payload = lanes.payload_t[loads]
    yield from _row(_limit("group", group.name, group), loads[inside], payload[inside])
    yield from _blend_rows(instance, lanes, group, loads[inside])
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


def build_rows(
    instance: Instance, lanes: Lanes, objective: Objective, trucks: Ints | None = None
) -> list[Row]:
    """The rows of every limit that the mine sets. `max_shovels` is the one limit that is not a row.

    `trucks` are the lanes that count each type's trucks, where the others are legs.
    """
    loads = np.flatnonzero(lanes.payload_t)
    rows = [*_site_rows(instance, lanes, loads)]
    last = [
        *_row(_limit("total", "", instance), loads, lanes.payload_t[loads]),
        *_row(_limit("carbon", "", instance), np.arange(len(lanes)), lanes.co2_kg),
        *(row for group in instance.groups for row in _group_rows(instance, lanes, group, loads)),
        *_road_rows(instance, lanes, loads),
    ]
    # Unless a mean, a tour or the objective needs more, each trip of some best plan serves a least tonnage.
    spare = (
        trucks is not None or objective == "tonnes" or any(row.limit.over is not None for row in rows + last)
    )
    asked = np.array([row.lower for row in rows + last if row.lower > 0])
    counted = groups(lanes.kind, len(instance.fleet)) if trucks is None else list(trucks[:, None])
    for kind, own in zip(instance.fleet, counted, strict=True):  # equation 7
        rows.append(_fleet_row(kind, own, inf if spare else float((asked // kind.payload_t + 1).sum())))
    return rows + last


def _site_rows(instance: Instance, lanes: Lanes, loads: Ints) -> Iterator[Row]:
    shift, pits, crushers = instance.shift_minutes, instance.pits, instance.crushers
    for pit, own in zip(pits, groups(lanes.pit[loads], len(pits)), strict=True):  # equation 4
        yield from _row(_limit("pit", pit.name, pit), own, lanes.payload_t[own])

    for crusher, own in zip(crushers, groups(lanes.crusher[loads], len(crushers)), strict=True):
        yield from _row(_limit("crusher", crusher.name, crusher), own, lanes.payload_t[own])  # equation 5
        yield from _blend_rows(instance, lanes, crusher, own)
        if shift and crusher.dump_minutes:
            limit = Limit.of("tipping", crusher.name, None, shift * crusher.bays)
            yield from _row(limit, own, np.full(len(own), crusher.dump_minutes))

    shovels = shovel_names(instance)
    for name, own in zip(shovels, groups(lanes.shovel[loads], len(shovels)), strict=True):
        if shift and len(timed := own[lanes.loading_minutes[own] > 0]):
            yield from _row(Limit.of("shovel", name, None, shift), timed, lanes.loading_minutes[timed])
