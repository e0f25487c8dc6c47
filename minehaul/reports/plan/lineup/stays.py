"""When each shovel that moves within the shift is expected at each of its faces."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from instances.clock import minute_at
from instances.items import Shovel
from instances.periods import stays_of
from minehaul.reports.plan.lineup.expected import Expected

_ABOUT_MINUTES = 5


class Visit(NamedTuple):
    """A shovel's stay at one face, in minutes of the shift."""

    begins: float
    ends: float
    sentences: list[str]
    """How it comes there at the start of the shift, and how it leaves."""


def visits(expected: Expected) -> dict[str, Visit]:
    """By face, in the order of each shovel's stays."""
    stays = stays_of(expected.plan)
    placed = (shovel for shovel in expected.work.mine.shovels if shovel.name in stays)
    return dict(visit for shovel in placed for visit in _visits(expected, shovel, stays[shovel.name]))


def _visits(expected: Expected, shovel: Shovel, pits: Sequence[str]) -> Iterator[tuple[str, Visit]]:
    played = {stay.pit: stay for stay in expected.simulation.stays if stay.shovel == shovel.name}
    move = shovel.move_minutes or 0
    end = expected.layout.end
    begins = 0.0
    sentences = []
    if shovel.at and shovel.at != pits[0] and not expected.work.situation:
        begins = move
        ready = f", and is there at {expected.time(move)}" if move else ""
        sentences.append(f"{shovel.name} first walks from {shovel.at} to {pits[0]}{ready}")
    for pit, after in pairwise(pits):
        stay = played.get(pit)
        ends = stay.ends_at if stay else begins
        if stay is None:
            leaving = f"loads nothing at {pit}, and walks to {after}"
        elif stay.finished >= 0.5:
            leaving = f"finishes {pit} at about {_about(expected, ends)}, and walks to {after}"
        else:
            leaving = f"is not expected to finish {pit}. If it does, it walks to {after}"
        yield pit, Visit(begins, ends, [*sentences, f"{shovel.name} {leaving}"])
        begins = min(ends + move, end)
        sentences = []
    yield pits[-1], Visit(begins, end, sentences)


def _about(expected: Expected, minute: float) -> str:
    """The nearest round time on the clock."""
    past = minute_at("00:00", expected.time(0))
    return expected.time(_ABOUT_MINUTES * round((past + minute) / _ABOUT_MINUTES) - past)
