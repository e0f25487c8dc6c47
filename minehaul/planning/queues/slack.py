"""A stricter mine, whose plans leave room for queues and are all plans of the real one."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from instances.clock import open_minutes, stoppage_of
from instances.items import Pit, Shovel, TruckType
from instances.mine import Instance
from instances.terms import Objective
from minehaul.planning.queues.parameters import QUEUES
from models.simulation.outcome import ALLOWED_SHORTFALL

_LEVELS = (0.5, 0.25, 0.8)


class Slack(NamedTuple):
    """How much room to leave."""

    waiting: float = 0.0
    """Time allowed for the queue at a shovel or tip, as a fraction of the loading or tipping."""
    busiest: float = 1.0
    """The fraction of the shift for which a shovel or tip may be busy. At least 1 / (1 + waiting)."""
    spare: float = 0.0
    """The fraction of each truck's shift that is left free besides."""


def with_slack(instance: Instance, slack: Slack) -> Instance:
    """Loading and tipping are slowed by the waiting. A shovel does not wait, so its shift grows to match,
    and the trucks' availability brings theirs back."""
    assert instance.shift_minutes is not None
    slower = 1 + slack.waiting
    added = max(0.0, slower * slack.busiest - 1) * open_minutes(instance)
    within = [stoppage_of(instance, delay) for delay in instance.delays]
    delays = [
        own.replace(minutes=ends - begins)
        for own, (begins, ends) in zip(instance.delays, within, strict=True)
    ]

    def hurried(kind: TruckType) -> TruckType:
        minutes = open_minutes(instance, kind.name)
        share = (1 - slack.spare) * minutes / (minutes + added) if minutes else 1e-9
        return kind.replace(availability=kind.availability * share)

    def slowed(site: Pit | Shovel) -> Pit | Shovel:
        rate = site.load_rate_tph and site.load_rate_tph / slower
        return site.replace(load_rate_tph=rate, load_minutes=site.load_minutes and site.load_minutes * slower)

    stretch = 1 + added / instance.shift_minutes

    def walking(shovel: Shovel) -> Shovel:
        """A move keeps its share of the shift."""
        return shovel.replace(move_minutes=shovel.move_minutes and shovel.move_minutes * stretch)

    changed = {
        "shift_minutes": instance.shift_minutes + added,
        "delays": tuple(delays),
        "pits": tuple(map(slowed, instance.pits)),
        "shovels": tuple(slowed(walking(shovel)) for shovel in instance.shovels),
        "crushers": tuple(own.replace(dump_minutes=own.dump_minutes * slower) for own in instance.crushers),
        "fleet": tuple(map(hurried, instance.fleet)),
    }
    return instance.model_copy(update=changed)


class Shortfall(NamedTuple):
    """How a plan fared in the simulator."""

    holds: bool
    share: float
    """Of its planned tonnes."""


def climb(
    attempt: Callable[[Slack], Shortfall | None], objective: Objective, variation: float, seed: int
) -> Iterator[Shortfall | None]:
    """Attempts with more or less slack, for as long as the caller goes on. One with no plan gives None."""
    rng = Random(seed)
    ladder = Ladder(0.5 + variation / 0.3, rng)
    for number in count():
        if objective == "tonnes":  # there is no least slack to find, so the levels are sampled
            ladder.level = _LEVELS[number] if number < len(_LEVELS) else rng.uniform(0.05, 1)
        if (played := attempt(ladder.slack())) is None:
            ladder.no_plan()
        else:
            ladder.played(played.holds, played.share / ALLOWED_SHORTFALL)
        yield played


class Ladder:
    """Looks for the least slack at which a solver's plan holds up. One level sets all three kinds."""

    def __init__(self, level: float, rng: Random) -> None:
        self.level, self._rng = level, rng
        self._too_little, self._enough, self._too_much = 0.0, math.inf, math.inf
        self._capped, self._cap_at_fault = True, False

    def slack(self) -> Slack:
        """The next to try. Once the level is settled, the mixture is varied."""
        settled = min(self._enough, self._too_much) < QUEUES.settled * self._too_little
        waiting, idle, spare = (
            self.level * (self._rng.uniform(0.7, 1.3) if settled else 1) for _ in range(3)
        )
        return Slack(
            QUEUES.waiting * waiting,
            1 / (1 + QUEUES.idle * idle * self._capped),
            min(QUEUES.spare * spare, 0.5),
        )

    def no_plan(self) -> None:
        """The mine may lack the shovels for this slack, or the trucks. The first is ruled out first."""
        if self._capped:
            self._capped = False
            return
        self._too_much = min(self._too_much, self.level)
        self._capped = not self._cap_at_fault
        self._too_little = min(self._too_little, 0.9 * self.level)
        self.level = (self._too_little + self.level) / 2

    def played(self, holds: bool, excess: float) -> None:
        """`excess` is the plan's shortfall over what is allowed, as a ratio."""
        self._cap_at_fault = not self._capped
        if holds:
            self._enough = min(self._enough, self.level)
            self._too_little = min(self._too_little, 0.95 * self.level)
        else:
            self._too_little = min(
                max(self._too_little, self.level), 0.95 * min(self._enough, self._too_much)
            )
        most = min(self._enough, self._too_much)
        if most == math.inf:
            self.level *= 1 + min(0.8, max(0.12, 0.25 * math.log(max(excess, 1))))
        else:
            self.level = (self._too_little + most) / 2 if self._too_little else 0.75 * most
