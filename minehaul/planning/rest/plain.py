"""New orders that need no search: what a supervisor would think of first."""

from collections.abc import Iterator

from instances.situation import Situation
from minehaul.planning.rest.candidates import Candidates, Draft
from minehaul.planning.rest.carrying_on import CarryingOn
from minehaul.planning.rest.crews import spares
from minehaul.planning.rest.orders import Told
from minehaul.planning.rest.shovels import Placings, to_come


def plain_drafts(candidates: Candidates, planned: Placings) -> Iterator[Draft]:
    """Trucks leave out the loads that cannot be had, and a spare takes over from whatever is down."""
    situation = candidates.situation
    relief = _with_spare_trucks(candidates)
    for shovels in (candidates.staying, *_with_a_spare_shovel(situation, to_come(situation, planned))):
        skipping = CarryingOn(situation, candidates.trucks, shovels).skipping()
        if skipping or shovels != candidates.staying:
            yield Draft(shovels, skipping)
        if relief:
            yield Draft(shovels, skipping | relief)


def _with_spare_trucks(candidates: Candidates) -> dict[str, Told]:
    trucks = candidates.trucks | spares(candidates.situation, candidates.trucks)
    idle = {truck: own for truck, own in trucks.items() if not own.left}
    found = {}
    for orders in candidates.lost.values():
        if truck := next((truck for truck, own in idle.items() if own.type == orders.type), None):
            found[truck] = orders._replace(stops=None)
            del idle[truck]
    return found


def _with_a_spare_shovel(situation: Situation, planned: Placings) -> Iterator[Placings]:
    """An idle one works all the stays of one that is down. A single stay is left to the search."""
    busy = {own.shovel for own in planned}
    idle = [own.name for own in situation.instance.shovels if own.name not in busy | situation.back.keys()]
    for name in sorted(busy & situation.back.keys()):
        stays = [own for own in planned if own.shovel == name]
        others = [own for own in planned if own.shovel != name and not situation.is_gone(own.shovel)]
        for spare in idle if len(stays) > 1 else ():
            if situation.move_minutes(spare) is not None:
                yield (*others, *(own.replace(shovel=spare) for own in stays))
