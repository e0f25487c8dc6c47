"""The mine's delays as the dispatcher sees them."""

from instances import clock
from instances.mine import Instance
from instances.orders import Orders
from models.simulation.layout import shift_of


class Pauses:
    """The rule counts minutes on a clock that stands still while everything does.

    So a meal break teaches it nothing about roads or queues. Other delays are put on that clock.
    """

    def __init__(self, mine: Instance) -> None:
        self._everything = clock.stoppages(mine)
        self.end = self.worked(shift_of(mine))

        def on_clock(*names: str) -> list[clock.Stoppage]:
            both = (
                (self.worked(begins), self.worked(ends)) for begins, ends in clock.stoppages(mine, *names)
            )
            return [(begins, ends) for begins, ends in both if begins < ends]

        self._types = {kind.name: on_clock(kind.name) for kind in mine.fleet}
        self._units = {
            name: on_clock(kind.name, name)
            for kind in mine.fleet
            for name in Orders(mine).delayed.intersection(kind.unit_numbers or ())
        }
        self._pits = {pit.name: on_clock(*clock.shovel_names(mine, pit.shovel_name)) for pit in mine.pits}
        self._crushers = {crusher.name: on_clock(crusher.name) for crusher in mine.crushers}
        self._chargers = {charger.name: on_clock(charger.name) for charger in mine.chargers}

    def worked(self, minute: float) -> float:
        """A minute of the shift on that clock."""
        return clock.worked(self._everything, minute)

    def finish(self, kind: str, truck: str, minute: float, work: float) -> float:
        """When a truck that sets out now has driven for so long."""
        return clock.finish(self._units.get(truck, self._types[kind]), minute, work)

    def held(self, truck: str, minute: float, work: float) -> float:
        """The minutes for which a truck with delays of its own stands, in so much work from now."""
        return clock.finish(self._units[truck], minute, work) - minute - work if truck in self._units else 0.0

    def tipped(self, pit: str, crusher: str, arrival: float, stay: float, haul: float) -> float:
        """When a truck that reaches a pit then will have tipped. It would otherwise stay and haul so long."""
        return self.at_tip(crusher, clock.finish(self._pits[pit], arrival, stay) + haul)

    def at_charger(self, charger: str, minute: float, work: float) -> float:
        """When a charge that begins then is done."""
        return clock.finish(self._chargers[charger], minute, work)

    def at_tip(self, crusher: str, minute: float) -> float:
        """When a truck that would have tipped then really has."""
        return clock.finish(self._crushers[crusher], minute, 0.0)
