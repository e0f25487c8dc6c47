"""What each truck was last told to do, and what is left of that."""

from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, cycle, groupby, islice
from typing import NamedTuple

from instances.folding import Route, circuit_of, lap_of
from instances.plan import Assignment, Plan, Tour
from instances.situation import Situation
from minehaul.planning.rest.charging import Stops

Loads = Mapping[str, Sequence[Route]]
"""By truck, in driving order."""


class Orders(NamedTuple):
    """What a truck would do next if it were told nothing."""

    loads: tuple[Route, ...] = ()
    end_pit: str = ""
    repeats: bool = True
    """Whether the loads are a lap of a route or a circuit, and not a whole tour."""

    def begin_with(self, loads: Sequence[Route]) -> bool:
        """Whether a truck with these loads keeps its orders, however soon it stops."""
        return tuple(islice(cycle(self.loads) if self.repeats else self.loads, len(loads))) == tuple(loads)


class Told(NamedTuple):
    """One truck's orders, and what is left of them."""

    type: str
    orders: Orders = Orders()
    left: tuple[Route, ...] = ()
    end_pit: str = ""
    stops: Stops | None = None
    """Its stops to charge. None if they are yet to be placed."""

    def needs(self, names: Collection[str]) -> bool:
        """Whether it is to charge at any of these."""
        return any(name in names for name in (self.stops or {}).values())


def rows_of(
    truck: str, kind: str, loads: Sequence[Route], end_pit: str | None = None, stops: Stops | None = None
) -> list[Assignment]:
    """A truck's loads as the rows of a plan. A stop to charge ends a row."""
    stops = stops or {}
    charged = accumulate(count in stops for count in range(len(loads)))
    rows = []
    count = 0
    for ((pit, crusher), _), same in groupby(zip(loads, charged, strict=True)):
        count += (trips := len(list(same)))
        rows.append(
            Assignment(truck=truck, type=kind, pit=pit, crusher=crusher, trips=trips, charge=stops.get(count))
        )
    if rows and end_pit not in (None, rows[0].pit):
        rows[-1] = rows[-1].replace(end_pit=end_pit)
    return rows


def stops_of(tour: Tour) -> Stops:
    """Those that its rows name."""
    counts = accumulate(row.trips for row in tour.rows)
    return {
        count: row.charge for count, row in zip(counts, tour.rows, strict=True) if row.charge and row.trips
    }


def told(situation: Situation, plan: Plan, before: Plan) -> dict[str, Told]:
    """Every truck that has hauled or was to. `before` was done when the plan began."""
    done = {tour.truck: tour for tour in situation.rest.done.tours()}
    earlier = {tour.truck: len(tour.loads()) for tour in before.tours()}
    found = {truck: Told(tour.type) for truck, tour in done.items()}
    for tour in (tour for tour in plan.tours() if tour.loads()):
        tipped = done[tour.truck].loads()[earlier.get(tour.truck, 0) :] if tour.truck in done else ()
        stops = {count - len(tipped): name for count, name in stops_of(tour).items() if count > len(tipped)}
        found[tour.truck] = _told(situation, tour, tipped)._replace(stops=stops)
    return found


def _told(situation: Situation, tour: Tour, tipped: tuple[Route, ...]) -> Told:
    loads = tour.loads()
    left = loads[len(tipped) :]
    is_free = situation.instance.movement == "free"
    lap = tuple(lap_of(loads) if is_free else circuit_of(loads))
    if situation.instance.routing == "fixed" and tour.route_changes:  # it follows a shovel
        return Told(tour.type, Orders(left, loads[-1][0], repeats=False), left, loads[-1][0])
    if is_free and (len(lap) == len(loads) or tour.end_pit != lap[0][0]):
        return Told(tour.type, Orders(left, tour.end_pit, repeats=False), left, tour.end_pit)
    turn = len(tipped) % len(lap)
    if tipped and lap[turn - 1] != tipped[-1] and tipped[-1] in lap:
        turn = (lap.index(tipped[-1]) + 1) % len(lap)
    lap = lap[turn:] + lap[:turn]
    return Told(tour.type, Orders(lap, lap[0][0]), tuple(islice(cycle(lap), len(left))), tour.end_pit)
