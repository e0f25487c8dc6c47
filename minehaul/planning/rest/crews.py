"""The trucks of a shift in progress, in crews: those that are alike in type, place and orders."""

from collections import Counter
from itertools import islice
from typing import NamedTuple

from instances.folding import Route, lap_of
from instances.plan import Plan, Tour
from instances.situation import Situation

_MOST_SPARE = 200  # of a type that has no count, or as many as are at work


class Orders(NamedTuple):
    """What a truck would do next if it were told nothing."""

    loads: tuple[Route, ...] = ()
    end_pit: str = ""
    repeats: bool = True
    """Whether the loads are a lap of a route or a circuit, and not a whole tour."""


class Crew(NamedTuple):
    """Trucks that are interchangeable."""

    type: str
    tip: str | None
    """Where they last tipped. None for trucks that have not, and may begin at any pit."""
    orders: Orders
    back: float
    """The minutes until they are in service."""
    is_spare: bool


def crews_of(situation: Situation, plan: Plan, before: Plan) -> dict[Crew, dict[str, int]]:
    """Each crew's trucks, with the loads that the plan still has for each. One that is down is in none.

    `before` has the loads that were done already when the plan began.
    """
    done = {tour.truck: tour for tour in situation.rest.done.tours()}
    planned = {tour.truck: tour for tour in plan.tours()}
    known = done | planned
    earlier = {tour.truck: len(tour.loads()) for tour in before.tours()}
    crews: dict[Crew, dict[str, int]] = {}

    def enter(truck: str, kind: str, orders: Orders, loads: int) -> None:
        if not situation.is_gone(truck, kind):
            place = situation.last_tips.get(truck)
            crew = Crew(kind, place, orders, situation.back.get(truck, 0), truck not in known)
            crews.setdefault(crew, {})[truck] = loads

    for truck, tour in known.items():
        tipped = done[truck].loads()[earlier.get(truck, 0) :] if truck in done else ()
        orders, loads = _orders(situation, tour, tipped) if truck in planned else (Orders(), 0)
        enter(truck, tour.type, orders, loads)
    used = Counter(tour.type for tour in known.values())
    for kind in situation.instance.fleet:
        spare = (
            max(_MOST_SPARE, used[kind.name]) if kind.count is None else max(kind.count - used[kind.name], 0)
        )
        for truck in islice((name for name in kind.truck_names() if name not in known), spare):
            enter(truck, kind.name, Orders(), 0)
    return crews


def _orders(situation: Situation, tour: Tour, tipped: tuple[Route, ...]) -> tuple[Orders, int]:
    """A truck's orders, and how many of its loads are left once it has tipped these."""
    loads = tour.loads()
    left = loads[len(tipped) :]
    lap = tuple(lap_of(loads))
    is_circuit = situation.instance.movement != "free" or (
        len(lap) < len(loads) and tour.end_pit == lap[0][0]
    )
    if not is_circuit:
        return Orders(left, tour.end_pit, repeats=False), len(left)
    turn = len(tipped) % len(lap)
    if tipped and lap[turn - 1] != tipped[-1] and tipped[-1] in lap:
        turn = (lap.index(tipped[-1]) + 1) % len(lap)
    lap = lap[turn:] + lap[:turn]
    return Orders(lap, lap[0][0]), len(left)
