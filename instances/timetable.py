"""When each face is dug in one shift, without queues. Each stay begins as early as it can."""

from collections.abc import Iterator
from typing import NamedTuple

from instances.checker.stays import stay_minutes
from instances.legs import LegTable
from instances.mine import Instance
from instances.periods import stays_of
from instances.plan import Plan


class Stay(NamedTuple):
    """A shovel at one face, in minutes of the shift."""

    shovel: str
    pit: str
    comes_from: str | None
    """The face from which it walks here. None if it stands here already."""
    walks_at: float
    begins: float
    ends: float


def timetable(mine: Instance, plan: Plan) -> Iterator[Stay]:
    """Each placed shovel's stays in order, and then the faces that have a shovel of their own."""
    lengths = stay_minutes(LegTable(mine, plan), plan.tours())
    stays = stays_of(plan)
    for shovel in mine.shovels:
        minute = 0.0
        place = shovel.at or None
        for pit in stays.get(shovel.name, ()):
            comes_from = None if place == pit else place
            begins = minute + ((shovel.move_minutes or 0) if comes_from else 0)
            stay = Stay(shovel.name, pit, comes_from, minute, begins, begins + lengths.get(pit, 0))
            yield stay
            minute = stay.ends
            place = pit
    placed = {own.pit for own in plan.shovels}
    for face in mine.pits:
        if face.name in lengths and face.name not in placed:
            yield Stay(face.shovel_name, face.name, None, 0, 0, lengths[face.name])
