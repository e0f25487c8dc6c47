"""Every limit of a mine as a named linear row over its lanes. A new limit is one more block here."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.errors import figure
from instances.terms import TOLERANCE, LimitKind
from models.form.lanes import Floats, Ints, Lanes, column, shovel_names

if TYPE_CHECKING:
    from instances.mine import Instance

WIDENING = 0.8 * TOLERANCE  # the share of the checker's tolerance that widens the rows
GRID = 1000  # numbers of up to three decimals are taken as exact


class Side(NamedTuple):
    """One side of a row, as the user stated it."""

    field: str
    value: float
    phrase: str  # a null character stands for the value, as no name holds one

    def __str__(self) -> str:
        return self.phrase.replace("\0", figure(self.value))


class Limit(NamedTuple):
    """A row's name in mine terms. A blend row is `sum <= 0`, and its side holds the stated grade."""

    kind: LimitKind
    name: str
    lower: Side | None
    upper: Side | None
    element: str | None = None


class Row(NamedTuple):
    """lower <= sum of coefficient × trips <= upper. A fleet row counts trucks instead of trips."""

    limit: Limit
    lanes: Ints
    coefficients: Floats
    lower: float
    upper: float


def _side(field: str, value: float | None, before: str, after: str) -> Side | None:
    return None if value is None else Side(field, value, f"{before} \0{after}")


def _row(limit: Limit, lanes: Ints, coefficients: Floats) -> Iterator[Row]:
    limit = limit._replace(lower=limit.lower if limit.lower and limit.lower.value else None)
    if limit.lower or limit.upper:
        lower, upper = limit.lower.value if limit.lower else -inf, limit.upper.value if limit.upper else inf
        yield Row(limit, lanes, coefficients, lower, upper)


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


def shovel_count_side(most: int) -> Side:
    """The wording of `max_shovels`, the one limit that is not a row over lanes."""
    return Side("max_shovels", most, "at most \0 shovels may work")


def build_rows(instance: Instance, lanes: Lanes) -> Iterator[Row]:
    """The rows of every limit that the mine sets."""
    shift, every = instance.shift_minutes, np.arange(len(lanes))

    for pit, own in zip(instance.pits, groups(lanes.pit, len(instance.pits)), strict=True):  # equation 4
        least = _side("required_t", pit.required_t, f"pit {pit.name} must give", " t")
        most = _side("available_t", pit.available_t, f"pit {pit.name} holds only", " t")
        yield from _row(Limit("pit", pit.name, least, most), own, lanes.payload_t[own])

    grades: dict[str, Floats] = {}
    for crusher, own in zip(instance.crushers, groups(lanes.crusher, len(instance.crushers)), strict=True):
        name = crusher.name
        least = _side("demand_t", crusher.demand_t, f"{name} needs", " t")
        most = _side("capacity_t", crusher.capacity_t, f"{name} takes at most", " t")
        yield from _row(Limit("crusher", name, least, most), own, lanes.payload_t[own])  # equation 5
        for field, sign, word in (("grade_min", -1, "least"), ("grade_max", 1, "most")):
            for element, grade in getattr(crusher, field).items():
                if element not in grades:
                    grades[element] = np.array([pit.grades.get(element, 0.0) for pit in instance.pits])
                side = _side(field, grade, f"{name} needs {element} of at {word}", "")
                excess = _blend_excess(lanes.payload_t[own], sign * (grades[element][lanes.pit[own]] - grade))
                yield Row(Limit("blend", name, None, side, element), own, excess, -inf, 0.0)
        if shift and crusher.dump_minutes:
            most = _side("tipping minutes", shift * crusher.bays, f"{name} can tip for only", " minutes")
            yield from _row(Limit("tipping", name, None, most), own, np.full(len(own), crusher.dump_minutes))

    if shift and np.isfinite(column(instance.pits, "load_rate_tph")).any():
        shovels = shovel_names(instance)
        for name, own in zip(shovels, groups(lanes.shovel, len(shovels)), strict=True):
            if len(timed := own[lanes.loading_minutes[own] > 0]):
                most = _side("loading minutes", shift, f"shovel {name} can load for only", " minutes")
                yield from _row(Limit("shovel", name, None, most), timed, lanes.loading_minutes[timed])

    for kind, own in zip(instance.fleet, groups(lanes.kind, len(instance.fleet)), strict=True):  # equation 7
        most = _side("count", kind.count, "the fleet has only", f" trucks of type {kind.name}")
        yield from _row(Limit("fleet", kind.name, None, most), own, np.ones(len(own)))

    least = _side("target_t", instance.target_t, "the mine must haul", " t")
    yield from _row(Limit("total", "", least, None), every, lanes.payload_t)
    most = _side("co2_cap_kg", instance.co2_cap_kg, "CO2 is capped at", " kg")
    yield from _row(Limit("carbon", "", None, most), every, lanes.co2_kg)
