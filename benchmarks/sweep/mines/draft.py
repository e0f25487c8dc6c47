"""A mine while it is being drawn, as the plain data of its file."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from random import Random
from typing import Any, TypeVar

import minehaul

Item = dict[str, Any]
_T = TypeVar("_T")


@dataclass
class Draft:
    """What a feature reads and changes. The witness is a plan that keeps every rule of the mine."""

    data: Item
    trucks: int
    slack: float
    """The most by which a limit differs from the witness's use of it, as a fraction."""
    labels: list[str]
    """Its shapes and features, in words."""
    objective: str | None = None
    witness: minehaul.Plan = field(default_factory=minehaul.Plan)
    account: minehaul.Check = field(init=False)
    """The checker's account of the witness, before any rule was set around it."""
    cost_per_t: float = field(init=False)
    """The witness's cost for each tonne. It gives other amounts of money their size."""

    def names(self, table: str) -> list[str]:
        """The names in one of the mine's tables."""
        return [item["name"] for item in self.data[table]]

    def rows(self, **chosen: Collection[str]) -> list[minehaul.Assignment]:
        """The witness's trucks whose `pit`, `crusher` and `type` are among those that are given."""
        rows = list(self.witness.trucks)
        for key, names in chosen.items():
            rows = [row for row in rows if getattr(row, key) in names]
        return rows

    def tonnes(self, **chosen: Collection[str]) -> float:
        """What those trucks haul."""
        payloads = {kind["name"]: kind["payload_t"] for kind in self.data["fleet"]}
        return math.fsum(row.trips * payloads[row.type] for row in self.rows(**chosen))

    def grade(self, element: str, crushers: Collection[str]) -> float:
        """The mean grade that the witness feeds to some crushers, which must receive something."""
        metal = math.fsum(
            pit["grades"][element] * self.tonnes(crusher=crushers, pit=[pit["name"]])
            for pit in self.data["pits"]
        )
        return metal / self.tonnes(crusher=crushers)

    def fed_crushers(self) -> list[Item]:
        """The crushers at which the witness tips."""
        fed = {row.crusher for row in self.witness.trucks}
        return [crusher for crusher in self.data["crushers"] if crusher["name"] in fed]

    def working_shovels(self) -> dict[str, str]:
        """The shovel at each pit where the witness loads."""
        shovels = {pit["name"]: pit.get("shovel", pit["name"]) for pit in self.data["pits"]}
        shovels |= {placing.pit: placing.shovel for placing in self.witness.shovels}
        return {row.pit: shovels[row.pit] for row in self.witness.trucks}

    def below(self, used: float, rng: Random) -> int:
        """A lower limit that admits this use."""
        return math.floor(used * (1 - self.slack * rng.random()))

    def above(self, used: float, rng: Random) -> int:
        """An upper limit that admits this use."""
        return math.ceil(used * (1 + self.slack * rng.random()))


def some(items: list[_T], share: float, rng: Random) -> list[_T]:
    """About this share of the items, and at least one."""
    return rng.sample(items, max(1, round(share * len(items))))


def between(low: float, high: float, rng: Random) -> float:
    """A number with four significant digits."""
    return float(f"{rng.uniform(low, high):.4g}")
