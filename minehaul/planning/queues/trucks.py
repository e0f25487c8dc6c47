"""A plan as trucks with lists of loads, which is the form in which its trips are rearranged."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from instances.folding import Route, fold, lap_of
from instances.mine import Instance
from instances.plan import Plan
from models.simulation.layout import Layout, Schedule, Trip


class Truck(NamedTuple):
    """One truck's loads in driving order, and the pit at which it ends."""

    type: str
    loads: tuple[Route, ...]
    end_pit: str

    def trips(self) -> list[Trip]:
        """Each load, with the pit that the truck then drives to."""
        after = [*(pit for pit, _ in self.loads[1:]), self.end_pit]
        return [Trip(*load, pit, self.type) for load, pit in zip(self.loads, after, strict=False)]

    @property
    def lap(self) -> tuple[Route, ...]:
        """Its route, or the circuit that it repeats."""
        return tuple(lap_of(self.loads))

    def driving(self, lap: tuple[Route, ...], loads: int) -> "Truck":
        """The truck with so many loads round this circuit."""
        return Truck(self.type, lap * (loads // len(lap)), lap[0][0])

    def runs(self) -> list[tuple[Route, int]]:
        """Its rows: each route, and how many trips in a row."""
        return [(route, len(list(same))) for route, same in groupby(self.loads)]

    def steps(self) -> int:
        """How many steps its driver has to follow."""
        return len(fold(self.runs())) if self.loads else 0


def trucks_of(plan: Plan) -> list[Truck]:
    """The plan's trucks, in its order."""
    return [Truck(tour.type, tour.loads(), tour.end_pit) for tour in plan.tours()]


def plan_of(instance: Instance, trucks: list[Truck]) -> Plan:
    """The trucks keep their order, since the earlier of two is served first."""
    rows = []
    names = {kind.name: kind.truck_names(len(trucks)) for kind in instance.fleet}
    for truck in trucks:
        if truck.loads:
            who = {"truck": next(names[truck.type]), "type": truck.type}
            rows += [{**who, "pit": p, "crusher": c, "trips": trips} for (p, c), trips in truck.runs()]
            if truck.end_pit != truck.loads[0][0]:
                rows[-1]["end_pit"] = truck.end_pit
    return Plan.from_dict({"trucks": rows})


def schedule_of(layout: Layout, trucks: list[Truck]) -> Schedule:
    """The trucks' trips for the simulator."""
    trips = np.array([layout.number(trip) for truck in trucks for trip in truck.trips()], dtype=np.int64)
    return Schedule(trips, np.array([len(truck.loads) for truck in trucks], dtype=np.int64))
