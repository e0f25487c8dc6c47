"""One round of changes to late trucks, each judged on the waits that a forecast has shown."""

import math
from random import Random
from typing import NamedTuple

from instances.mine import Instance
from minehaul.planning.queues import moves
from minehaul.planning.queues.forecast import Forecast
from minehaul.planning.queues.parameters import QUEUES
from minehaul.planning.queues.trucks import Truck

_LEAST_LOST = 0.01  # loads, for a truck to count as late
_LEAST_GAIN = 0.005
_FINALISTS = 6  # changes whose steps are counted, which is slow
_FEW_TRUCKS = 40


class _Judged(NamedTuple):
    gain: float
    """In loads."""
    co2_kg: float
    change: moves.Change


class Round:
    """`trucks` are as the changes so far have left them."""

    def __init__(self, trucks: list[Truck], seen: Forecast, mine: Instance, random: Random) -> None:
        self.trucks = trucks[:]
        self._seen = seen
        self._random = random
        self._free = mine.movement == "free"
        self._changed = set[int]()
        self._before = [seen.tour(index, truck) or (0.0, 0.0, 0.0, 0.0) for index, truck in enumerate(trucks)]
        self._finish = seen.finish.tolist()
        self._lost = [seen.lost(minute, truck) for minute, truck in zip(self._finish, trucks, strict=True)]
        loads = sum(len(truck.loads) for truck in trucks)
        self._cycle = sum(self._finish) / loads or 1.0
        self._trip_value = sum(old[2] for old in self._before) / loads or 1.0
        cap = math.inf if mine.co2_cap_kg is None else mine.co2_cap_kg
        self._co2_left = cap - sum(old[3] for old in self._before)

    def late(self) -> list[int]:
        """The trucks to change, mostly those that lose most first."""
        late = [index for index, lost in enumerate(self._lost) if lost > _LEAST_LOST]
        late.sort(key=lambda index: -self._lost[index] * self._random.random())
        return late[: max(2, int(QUEUES.late_share * len(self.trucks)))] if self._free else late

    def improve(self, index: int, partners: list[int]) -> None:
        """Make the best of some changes between a truck and its partners, if any gains."""
        if index in self._changed:
            return
        judged = sorted(map(self._judge, self._draw(index, partners)), key=lambda own: -own.gain)
        finalists = [self._with_steps(own) for own in judged[:_FINALISTS] if own.gain > _LEAST_GAIN]
        best = max(finalists, key=lambda own: own.gain, default=None)
        if best and best.gain > _LEAST_GAIN:
            self._co2_left -= best.co2_kg
            self._changed |= best.change.keys()
            for number, truck in best.change.items():
                self.trucks[number] = truck

    def _draw(self, index: int, partners: list[int]) -> list[moves.Change]:
        """Random changes, more often with a partner that finishes early."""
        may_act_alone = self._free or len(self.trucks[index].lap) > 1
        if self._free:
            move = moves.exchange
            tries = QUEUES.tries * (3 if len(self.trucks) < _FEW_TRUCKS else 1)
        else:
            move = moves.hand_over
            tries = 2 * (len(partners) - 1 + may_act_alone)
        changes = []
        for _ in range(tries):
            pair = self._random.choice(partners), self._random.choice(partners)
            other = min(pair, key=self._finish.__getitem__)
            if other != index or may_act_alone:
                changes.append(move(self.trucks, index, other, self._random))
        return changes

    def _judge(self, change: moves.Change) -> _Judged:
        gain = 0.0
        emitted = 0.0
        for index, truck in change.items():
            if index in self._changed or (new := self._seen.tour(index, truck)) is None:
                return _Judged(-math.inf, 0.0, change)
            later, waited, value, co2_kg = (a - b for a, b in zip(new, self._before[index], strict=True))
            gain += self._lost[index] - self._seen.lost(self._finish[index] + later, truck)
            gain -= QUEUES.for_a_trip * value / self._trip_value + QUEUES.for_waiting * waited / self._cycle
            emitted += co2_kg
        return _Judged(gain if emitted <= self._co2_left else -math.inf, emitted, change)

    def _with_steps(self, judged: _Judged) -> _Judged:
        """Under free routing, a tour that is harder to follow gains less."""
        if not self._free:
            return judged
        more = sum(truck.steps() - self.trucks[index].steps() for index, truck in judged.change.items())
        return judged._replace(gain=judged.gain - QUEUES.for_a_step * more)
