"""The trucks of a shift in progress, in crews: those that are alike in type, place and orders."""

from collections import Counter
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from instances.situation import Situation
from minehaul.planning.rest.orders import Orders, Told

_MOST_SPARE = 200  # of a type that has no count, or as many as are at work


class Crew(NamedTuple):
    """Trucks that are interchangeable."""

    type: str
    tip: str | None
    """Where they last tipped. None for trucks that have not, and may begin at any pit."""
    orders: Orders
    sure: int
    """The loads of their orders for which they are known to have the time."""
    back: float
    """The minutes until they are in service."""
    works_at: tuple[str, ...] | None
    delayed: str | None
    """The name of a truck that has delays of its own."""
    is_spare: bool


Crews = dict[Crew, dict[str, int]]
"""Each crew's trucks, with the loads that the plan still has for each."""


def crews_of(situation: Situation, trucks: dict[str, Told], sure: Mapping[str, int], busy: set[str]) -> Crews:
    """Those of these trucks and of the spare ones, less any that are `busy` with other work."""
    orders = situation.before.orders
    crews: Crews = {}
    for truck, own in (trucks | spares(situation, trucks)).items():
        crew = Crew(
            own.type,
            situation.last_tips.get(truck),
            own.orders,
            sure.get(truck, 0),
            situation.back.get(truck, 0),
            orders.works_at(truck),
            truck if truck in orders.delayed else None,
            truck not in trucks,
        )
        if truck not in busy:
            crews.setdefault(crew, {})[truck] = len(own.left)
    return crews


def spares(situation: Situation, trucks: dict[str, Told]) -> dict[str, Told]:
    """The other trucks in service. One that is down takes up a place in its type's count."""
    known = {row.truck: row.type for row in situation.rest.done.trucks}
    known |= {truck: own.type for truck, own in trucks.items()}
    used = Counter(known.values())
    found: dict[str, Told] = {}
    for kind in situation.instance.fleet:
        room = max(_MOST_SPARE, used[kind.name]) if kind.count is None else kind.count - used[kind.name]
        names = islice((name for name in kind.truck_names() if name not in known), max(room, 0))
        found |= {name: Told(kind.name) for name in names if situation.in_service(name, kind.name)}
    return found
