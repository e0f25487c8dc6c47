"""The rules for where shovels stand, when they may move on, and in which order faces are dug."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from instances.checker.tally import Tally
from instances.clock import open_minutes, shovel_names
from instances.electric.charges import charges_of
from instances.errors import InputError, figure, suggestion
from instances.items import Shovel
from instances.legs import LegTable
from instances.mine import Instance
from instances.periods import is_finished, stays_of
from instances.plan import Plan, Tour
from instances.result import Violation
from instances.terms import TOLERANCE


class Stays:
    """The faces of each shovel that a plan places in one shift, in order."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance = instance
        shovels = {shovel.name: shovel for shovel in instance.shovels}
        pits = {pit.name for pit in instance.pits} if plan.shovels else set()
        for own in plan.shovels:
            for what, name, known in (("shovel to place", own.shovel, shovels), ("face", own.pit, pits)):
                if name not in known:
                    raise InputError(f"shovels: the mine has no {what} {name!r}{suggestion(name, known)}")
        self.pits = stays_of(plan)
        self.shovels = [shovels[name] for name in self.pits]

    def moves(self, shovel: Shovel) -> int:
        """How often it walks to another face. One with no `at` is put at its first for nothing."""
        pits = self.pits[shovel.name]
        return len(pits) - 1 + bool(shovel.at and shovel.at != pits[0])

    @property
    def move_cost(self) -> float:
        """Of all the moves."""
        return math.fsum(self.moves(shovel) * shovel.move_cost for shovel in self.shovels)

    def misplaced(self) -> Iterator[Violation]:
        """Shovels at faces where they may not stand, or at more than they may."""
        for shovel in self.shovels:
            pits = self.pits[shovel.name]
            possible = {pit.name for pit in self._instance.pits_for(shovel)}
            for pit in (pit for pit in pits if pit not in possible):
                yield _broken(shovel.name, 1, "shovels", f"shovel {shovel.name} may not stand at {pit}")
            if len(pits) > 1 and (shovel.move_minutes is None or self._instance.routing == "free"):
                text = f"shovel {shovel.name} stands at {len(pits)} faces, but has one for the whole shift"
                why = "it has no move_minutes" if shovel.move_minutes is None else "the routing is free"
                yield _broken(shovel.name, len(pits) - 1, "shovels", f"{text}: {why}")
        for name, count in Counter(pit for pits in self.pits.values() for pit in pits).items():
            if count > 1:
                text = f"{count} shovels stand at {name}, which has room for one"
                yield _broken(name, count - 1, "shovels", text)

    def out_of_order(self, tally: Tally) -> Iterator[Violation]:
        """Faces that are left before they are finished, or dug before those in their `after` are."""
        pits = {pit.name: pit for pit in self._instance.pits}
        earlier = {pit: own[:place] for own in self.pits.values() for place, pit in enumerate(own)}

        def left(name: str, is_dug: bool) -> float:
            available = pits[name].available_t
            return math.inf if available is None else available - is_dug * tally.total("from", name)

        for shovel in (shovel for shovel in self.shovels if shovel.move_minutes is not None):
            for name in self.pits[shovel.name][:-1]:
                if not is_finished(self._instance, tonnes := left(name, True)):
                    text = f"shovel {shovel.name} leaves {name} before it is finished"
                    if tonnes == math.inf:
                        yield _broken(shovel.name, 1, "faces", f"{text}: that face has no available_t")
                    else:
                        yield _broken(shovel.name, tonnes, "t", f"{text}: {figure(tonnes)} t are left")
        for pit in pits.values():
            for first in pit.after if tally.total("from", pit.name) else ():
                if not is_finished(self._instance, tonnes := left(first, first in earlier.get(pit.name, ()))):
                    text = f"face {pit.name} is dug before {first} is finished: {figure(tonnes)} t are left"
                    yield Violation(kind="pit", name=pit.name, amount=tonnes, unit="t", text=text)

    def too_long(self, mine: LegTable, tours: list[Tour]) -> Iterator[Violation]:
        """Shovels whose stays and moves do not fit the shift."""
        shift = self._instance.shift_minutes
        moving = [shovel for shovel in self.shovels if self.moves(shovel)]
        if not (shift and moving):
            return
        lengths = stay_minutes(mine, tours)
        for shovel in moving:
            minutes = math.fsum(lengths.get(pit, 0) for pit in self.pits[shovel.name])
            minutes += self.moves(shovel) * (shovel.move_minutes or 0)
            if (excess := minutes - shift) > TOLERANCE:
                text = f"the stays and moves of shovel {shovel.name} take {figure(minutes)} minutes"
                text += f": {figure(excess)} more than the shift"
                yield Violation(kind="shovel", name=shovel.name, amount=excess, unit="min", text=text)


def stay_minutes(mine: LegTable, tours: list[Tour]) -> dict[str, float]:
    """How long the work at each face takes: the longest of its loading and of each of its trucks' trips.

    Trips include the stops to charge after them. Each is stretched by its own delays and availability.
    """
    shift = mine.instance.shift_minutes or 0
    loading = defaultdict[str, float](float)
    lengths = defaultdict[str, float](float)
    for tour in tours:
        working = defaultdict[str, float](float)
        for pit, crusher, next_pit, times in mine.trips(tour):
            out = mine.loaded(pit, crusher, tour.type)
            loading[pit] += times * out.loading
            working[pit] += times * (out.minutes + mine.empty(crusher, next_pit, tour.type).minutes)
        for charge in charges_of(mine, tour):
            working[charge.row.pit] += charge.minutes
        stretch = shift / max(mine.working_minutes(tour.type, tour.truck), TOLERANCE)
        for pit, minutes in working.items():
            lengths[pit] = max(lengths[pit], minutes * stretch)
    for pit, minutes in loading.items():
        names = shovel_names(mine.instance, mine.pits[pit].shovel_name)
        lengths[pit] = max(
            lengths[pit], minutes * shift / max(open_minutes(mine.instance, *names), TOLERANCE)
        )
    return dict(lengths)


def _broken(name: str, amount: float, unit: str, text: str) -> Violation:
    return Violation(kind="placed", name=name, amount=amount, unit=unit, text=text)
