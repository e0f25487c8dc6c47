"""Where shovels may stand. A stand is a shovel that some pits name, or one of a kind of shovel at one pit."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from models.form.lanes import Flags, Floats, Ints

if TYPE_CHECKING:
    from instances.items import Pit, Shovel
    from instances.mine import Instance


class Stand(NamedTuple):
    """`Lanes.shovel` counts these."""

    name: str
    pits: dict[int, Pit]
    """By their numbers, as they are with this shovel at them."""
    alike: tuple[Shovel, ...] = ()
    """For a shovel that is placed, those that are interchangeable."""

    @property
    def names(self) -> tuple[str, ...]:
        """Those by which a delay stops it."""
        return self.name, *(pit.name for pit in self.pits.values())


def stands_of(instance: Instance) -> list[Stand]:
    """The shovels that pits name, and then each place for each kind of shovel."""
    named: dict[str, dict[int, Pit]] = {}
    for number, pit in enumerate(instance.pits):
        if pit.shovel or not instance.shovels:
            named.setdefault(pit.shovel_name, {})[number] = pit
    kinds: dict[str, list[Shovel]] = {}
    for shovel in instance.shovels:
        delays = [
            number for number, delay in enumerate(instance.delays) if shovel.name in (delay.stops or ())
        ]
        limits = [limit.name for limit in instance.limits if shovel.name in (limit.shovels or ())]
        trucks = [unit.name for unit in instance.units if shovel.name in (unit.works_at or ())]
        figures = shovel.model_dump_json(exclude=None if instance.has_stays else {"name"})
        kinds.setdefault(f"{figures}{delays}{limits}{trucks}", []).append(shovel)
    numbers = {pit.name: number for number, pit in enumerate(instance.pits)}
    return [Stand(name, pits) for name, pits in named.items()] + [
        Stand(alike[0].name, {numbers[pit.name]: alike[0].face(pit)}, tuple(alike))
        for alike in kinds.values()
        for pit in instance.pits_for(alike[0])
    ]


class Placings(NamedTuple):
    """Which stands may work together, and what working asks of each."""

    members: Flags
    """A row for each set of stands: all of them, those of one kind of shovel, or those at one pit."""
    most: Floats
    """How many of each set may work."""
    cost: Floats
    min_t: Floats
    kind: Ints
    """Stands of interchangeable shovels have one number. It is -1 for a shovel that is not placed."""

    @classmethod
    def of(cls, stands: list[Stand]) -> Placings | None:
        """None unless shovels are to be placed."""
        placed = {number: stand for number, stand in enumerate(stands) if stand.alike}
        sets: dict[tuple[object, int], list[int]] = {}
        for number, stand in placed.items():
            sets.setdefault((stand.name, len(stand.alike)), []).append(number)
            sets.setdefault((next(iter(stand.pits)), 1), []).append(number)
        members = np.zeros((len(sets), len(stands)), dtype=bool)
        for row, own in enumerate(sets.values()):
            members[row, own] = True
        cost, min_t = np.zeros((2, len(stands)))
        kind = np.full(len(stands), -1)
        kinds: dict[str, int] = {}
        for number, stand in placed.items():
            kind[number] = kinds.setdefault(stand.name, len(kinds))
            cost[number] = stand.alike[0].fixed_cost
            min_t[number] = stand.alike[0].min_t or 0
        most = np.array([most for _, most in sets], dtype=np.float64)
        return cls(members, most, cost, min_t, kind) if placed else None

    def allow(self, working: Flags) -> bool:
        """Whether these stands may work together."""
        return bool((self.members @ working.astype(float) <= self.most).all())

    def without_room(self, working: Flags) -> Flags:
        """The stands of each set that these already fill."""
        is_full = self.members @ working.astype(float) >= self.most
        return np.asarray(self.members[is_full].any(axis=0))

    def at_most(self, working: int | None) -> Placings:
        """These, and a limit on all the stands that work."""
        if working is None:
            return self
        everything = np.ones((1, len(self.cost)), dtype=bool)
        return self._replace(
            members=np.vstack([everything, self.members]), most=np.append(working, self.most)
        )

    @classmethod
    def unlimited(cls, stands: int) -> Placings:
        """Any may work, at no cost."""
        no_sets = np.zeros((0, stands), dtype=bool)
        return cls(no_sets, np.zeros(0), np.zeros(stands), np.zeros(stands), np.full(stands, -1))
