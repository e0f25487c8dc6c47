"""Every limit of a mine as a named linear row over its lanes. A new limit is one more block here."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS, Field, LimitKind, stated
from instances.terms import WIDENING
from models.form.lanes import Floats, Ints, Lanes, shovel_names

if TYPE_CHECKING:
    from instances.mine import Crusher, Instance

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

    @classmethod
    def of(cls, kind: LimitKind, name: str, lower: float | None, upper: float | None) -> Limit:
        """A limit with the sides that are set. A least of 0 asks nothing."""
        least, most = LIMITS[kind].lower, LIMITS[kind].upper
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
        lower, upper = limit.lower.value if limit.lower else -inf, limit.upper.value if limit.upper else inf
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


def _blend_rows(instance: Instance, lanes: Lanes, site: Crusher, own: Ints) -> Iterator[Row]:
    for field, sign in ((LIMITS["blend"].lower, -1), (LIMITS["blend"].upper, 1)):
        assert field is not None
        for element, grade in getattr(site, field.name).items():
            grades = np.array([pit.grades.get(element, 0.0) for pit in instance.pits])[lanes.pit[own]]
            limit = Limit("blend", site.name, None, Side(field, grade, site.name, element), element)
            yield Row(limit, own, _blend_excess(lanes.payload_t[own], sign * (grades - grade)), -inf, 0.0)


def build_rows(instance: Instance, lanes: Lanes) -> Iterator[Row]:
    """The rows of every limit that the mine sets. `max_shovels` is the one limit that is not a row."""
    shift, every = instance.shift_minutes, np.arange(len(lanes))

    for pit, own in zip(instance.pits, groups(lanes.pit, len(instance.pits)), strict=True):  # equation 4
        yield from _row(_limit("pit", pit.name, pit), own, lanes.payload_t[own])

    for crusher, own in zip(instance.crushers, groups(lanes.crusher, len(instance.crushers)), strict=True):
        yield from _row(_limit("crusher", crusher.name, crusher), own, lanes.payload_t[own])  # equation 5
        yield from _blend_rows(instance, lanes, crusher, own)
        if shift and crusher.dump_minutes:
            limit = Limit.of("tipping", crusher.name, None, shift * crusher.bays)
            yield from _row(limit, own, np.full(len(own), crusher.dump_minutes))

    shovels = shovel_names(instance)
    for name, own in zip(shovels, groups(lanes.shovel, len(shovels)), strict=True):
        if shift and len(timed := own[lanes.loading_minutes[own] > 0]):
            yield from _row(Limit.of("shovel", name, None, shift), timed, lanes.loading_minutes[timed])

    for kind, own in zip(instance.fleet, groups(lanes.kind, len(instance.fleet)), strict=True):  # equation 7
        yield from _row(_limit("fleet", kind.name, kind), own, np.ones(len(own)))

    yield from _row(_limit("total", "", instance), every, lanes.payload_t)
    yield from _row(_limit("carbon", "", instance), every, lanes.co2_kg)
