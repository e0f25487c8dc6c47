"""When each shovel that moves within the shift is expected at each of its faces."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from instances.clock import minute_at
from instances.items import Shovel
from minehaul.reports.plan.lineup.expected import Expected
from models.simulation.outcome import Stay

_ABOUT_MINUTES = 5


class Visit(NamedTuple):
    """A shovel's stay at one face, in minutes of the shift."""

    begins: float
    ends: float
    sentences: list[str]
    """How it comes there at the start of the shift, and how it leaves."""


def visits(expected: Expected) -> dict[str, Visit]:
    """By face, in the order of each shovel's stays."""
    stays = defaultdict[str, list[Stay]](list)
    for stay in expected.simulation.stays:
        stays[stay.shovel].append(stay)
    shovels = expected.work.mine.shovels
    return dict(visit for shovel in shovels for visit in _visits(expected, shovel, stays[shovel.name]))


def _visits(expected: Expected, shovel: Shovel, stays: list[Stay]) -> Iterator[tuple[str, Visit]]:
    move = shovel.move_minutes or 0
    begins = 0.0
    for stay, after in zip(stays, [*stays[1:], None], strict=False):
        sentences = []
        if stay is stays[0] and shovel.at not in (None, stay.pit) and not expected.work.situation:
            begins = move
            ready = f", and is there at {expected.time(move)}" if move else ""
            sentences.append(f"{shovel.name} first walks from {shovel.at} to {stay.pit}{ready}")
        if after and stay.finished >= 0.5:
            when = _about(expected, stay.ends_at)
            sentences.append(f"{shovel.name} finishes {stay.pit} at about {when}, and walks to {after.pit}")
        elif after:
            sentences.append(
                f"{shovel.name} is not expected to finish {stay.pit}. If it does, it walks to {after.pit}"
            )
        yield stay.pit, Visit(begins, stay.ends_at if after else expected.layout.end, sentences)
        begins = min(stay.ends_at + move, expected.layout.end)


def _about(expected: Expected, minute: float) -> str:
    """The nearest round time on the clock."""
    past = minute_at("00:00", expected.time(0))
    return expected.time(_ABOUT_MINUTES * round((past + minute) / _ABOUT_MINUTES) - past)
