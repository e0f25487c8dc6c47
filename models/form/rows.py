"""What a row is: a resource, a choice of lanes, two sides and perhaps fines.

Algorithms read the attributes of its `Constraint`. The kind and the name are only for messages.
"""

from __future__ import annotations

from math import inf
from typing import Literal, NamedTuple

import numpy as np

from instances.errors import figure
from instances.limits import LIMITS, Field, LimitKind
from models.form.lanes import Floats, Ints, Resource

GRID = 1000  # numbers of up to three decimals are taken as exact

Site = Literal["pit", "crusher", "shovel", "road", "mine"]
Role = Literal[
    "limit",  # the mine sets it
    "fleet",  # the trucks of one crew. Every lane that counts trucks is in exactly one such row
    "goal",  # it has fines and no sides
    "charge",  # it has a fixed cost and no sides
    "cut",  # other rows imply it, and it only tightens the relaxation
    "balance",  # as many legs leave a site as reach it
    "fit",  # legs fit the minutes of the trucks that are counted for them
]


class Side(NamedTuple):
    """One side of a row, as the user stated it."""

    field: Field
    value: float
    name: str = ""
    element: str | None = None

    def __str__(self) -> str:
        return self.field.stated.format(name=self.name, element=self.element, value=figure(self.value))


class Constraint(NamedTuple):
    """What a row stands for."""

    kind: LimitKind
    name: str = ""
    lower: Side | None = None
    upper: Side | None = None
    element: str | None = None
    """For a row on a grade."""
    resource: Resource | Literal["trucks"] = "tonnes"
    """A row of trucks counts those that work its lanes. Any other counts trips."""
    site: Site | None = None
    """Set if the row counts every load of one such site, and no other load."""
    role: Role = "limit"
    is_mean: bool = False
    """A mean's row is `sum <= 0`, and its side holds the stated figure."""
    over: Ints | None = None
    """For a mean, the lanes whose tonnes divide its sum."""
    opening: float = 0
    """What the sum begins at. The row's own sides are less by this."""
    stand: int | None = None
    """For the tonnes of a placed shovel, its stand."""
    fixed_cost: float = 0
    """Paid once if the row's sum is more than 0."""
    reach: float = inf
    """With a fixed cost, the most that the sum can be."""
    crew: str | None = None
    """For the trucks of a crew with orders, its name. No field sets their number, so it has no `Side`."""

    @classmethod
    def of(cls, kind: LimitKind, name: str, lower: float | None, upper: float | None) -> Constraint:
        """A limit with the sides that are set. A least of 0 asks nothing."""
        least = LIMITS[kind].lower
        most = LIMITS[kind].upper
        return cls(
            kind,
            name,
            Side(least, lower, name) if least and lower else None,
            Side(most, upper, name) if most and upper is not None else None,
        )

    @property
    def counts_trucks(self) -> bool:
        """Whether its entries multiply a lane's trucks instead of its trips."""
        return self.resource == "trucks"

    @property
    def identity(self) -> tuple[object, ...]:
        """The same for the same limit in every form of one mine."""
        side = self.upper.field if self.is_mean and self.upper else None
        return self.kind, self.name, self.element, self.crew, side


class Fines(NamedTuple):
    """A target for a row's sum, and the cost of each unit under it and over it."""

    target: float
    under: float
    over: float


class Row(NamedTuple):
    """lower <= the sum of coefficient × trips (or trucks) over some lanes <= upper."""

    constraint: Constraint
    lanes: Ints
    coefficients: Floats
    lower: float = -inf
    upper: float = inf
    fines: Fines | None = None

    @property
    def step(self) -> int:
        """What its sum of whole loads is a multiple of, in thousandths. 0 if its sides are not rounded."""
        return _step(self.coefficients) if self.is_sum_of_loads else 0

    @property
    def is_sum_of_loads(self) -> bool:
        """Whether the checker holds it to its tolerance, in the row's own unit."""
        own = self.constraint
        return own.role == "limit" and not (own.is_mean or own.counts_trucks)


def on_grid(values: Floats) -> bool:
    """Whether every value has at most three decimals."""
    scaled = values * GRID
    return bool((np.abs(np.rint(scaled) - scaled) <= 1e-14 * np.abs(scaled)).all())


def common_step(values: Floats) -> float:
    """The largest number of which all are multiples; 0 unless all are short decimals."""
    return _step(values) / GRID


def _step(values: Floats) -> int:
    scaled = np.rint(values * GRID)
    exact = scaled.any() and scaled.max() < 2**53 and on_grid(values)
    return int(np.gcd.reduce(scaled.astype(np.int64))) if exact else 0
