"""The empty legs of one truck type: the cheapest for its loads, and those that join its separate circuits."""

from typing import NamedTuple

import numpy as np

from models import highs
from models.form.lanes import Flags, Floats, Ints
from models.form.legs import Legs
from models.graphs import joined


class Empties(NamedTuple):
    """One type's empty legs by crusher and pit. With no road, the lane is -1 and the value infinite."""

    lane: Ints
    value: Floats
    minutes: Floats

    @classmethod
    def of(cls, legs: Legs, kind: int, values: Floats) -> "Empties":
        """The table for a type, given each lane's value."""
        own = legs.first_empty + np.flatnonzero(legs.kind[legs.first_empty : legs.first_truck] == kind)
        lane = np.full((legs.crusher.max() + 1, legs.pit.max() + 1), -1)
        lane[legs.crusher[own], legs.pit[own]] = own
        return cls(lane, np.where(lane < 0, np.inf, values[lane]), legs.minutes[lane])


def cheapest(legs: Legs, flow: Ints, empties: Empties, minute_value: float) -> Ints:
    """The flow with the best empty legs for its loads, by the transportation problem, if none take longer."""
    loads = np.flatnonzero(flow[: legs.first_empty])
    fed, dug = (
        np.bincount(site[loads], flow[loads], size)
        for site, size in zip((legs.crusher, legs.pit), empties.lane.shape, strict=True)
    )
    crusher, pit = np.nonzero((fed[:, None] > 0) & (dug > 0) & (empties.lane >= 0))
    value = (empties.value + minute_value * empties.minutes)[crusher, pit]
    lanes = empties.lane[crusher, pit]
    sides = np.append(fed, dug).astype(np.float64)
    columns = np.tile(np.arange(len(lanes)), 2)
    matrix = highs.Matrix.of(np.append(crusher, len(fed) + pit), columns, np.ones(len(columns)), len(sides))
    unlimited = np.full(len(lanes), np.inf)
    solver = highs.load_matrix(matrix, sides, sides, unlimited, value / (value.mean() or 1), whole=False)
    highs.set_option(solver, "presolve", "off")
    if not highs.solve_linear(solver):
        return flow
    paired = flow.copy()
    paired[lanes] = np.rint(solver.getSolution().col_value)
    change = (paired - flow)[lanes]
    better = change @ value < -1e-9 * value.mean() and change @ empties.value[crusher, pit] <= 0
    return (
        paired
        if better and max(change @ legs.minutes[lanes], change @ legs.use("co2_kg")[lanes]) <= 0
        else flow
    )


def components(legs: Legs, flow: Ints) -> list[Ints]:
    """The legs in use, in sets between which no truck could move."""
    used = np.flatnonzero(flow[: legs.first_truck])
    types = len(legs.working_minutes)
    label = joined(legs.pit[used] * types + legs.kind[used], legs.crusher[used] * types + legs.kind[used])
    return [used[label == own] for own in dict.fromkeys(label.tolist())]


def crossing(legs: Legs, flow: Ints) -> Flags:
    """Which lanes run from one of the flow's parts to another."""
    pit, crusher = (
        np.full((len(legs.working_minutes), site.max() + 1), -1) for site in (legs.pit, legs.crusher)
    )
    for number, part in enumerate(components(legs, flow)):
        pit[legs.kind[part], legs.pit[part]] = crusher[legs.kind[part], legs.crusher[part]] = number
    one = pit[legs.kind, legs.pit]
    other = crusher[legs.kind, legs.crusher]
    across: Flags = (one != other) & (np.minimum(one, other) >= 0) & (np.arange(len(legs)) < legs.first_truck)
    return across


def join(legs: Legs, flow: Ints, empties: Empties, parts: list[Ints], saving: Floats) -> tuple[Ints, float]:
    """Join two parts by swapping the pits of two empty legs (Karp, 1979).

    `saving` is what joining each pair of parts is worth. Returns the flow and its added value.
    """
    lanes = np.concatenate([part[part >= legs.first_empty] for part in parts])
    owner = np.repeat(np.arange(len(parts)), [(part >= legs.first_empty).sum() for part in parts])
    crusher = legs.crusher[lanes]
    pit = legs.pit[lanes]
    one_way = empties.value[crusher[:, None], pit] - empties.value[crusher, pit][:, None]
    added = np.where(owner[:, None] == owner, np.inf, one_way + one_way.T)
    one, other = np.unravel_index((added - saving[owner[:, None], owner]).argmin(), added.shape)
    swapped = flow.copy()
    if np.isfinite(added[one, other]):
        swapped[lanes[[one, other]]] -= 1
        swapped[empties.lane[crusher[[one, other]], pit[[other, one]]]] += 1
    return swapped, float(added[one, other])
