"""Each truck's shift under free routing: its steps, its changes of route, and its timeline."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from instances.clock import finish
from instances.electric.charges import charges_of, stopped_minutes
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Plan, Tour
from minehaul.formats import amount, counted
from minehaul.planning.moves import steps_of

WIDTH = 1000  # of a timeline, which spans the shift
_SHORTEST_DRAWN = 5  # repeated trips that are narrower are drawn as one stretch


class Shift(NamedTuple):
    """What one driver needs."""

    truck: str
    type: str
    drive: list[str]
    end_pit: str
    trips: int
    route_changes: int
    minutes: float
    empty_km: float


class Timeline(NamedTuple):
    """A truck's shift as SVG paths. Between its loads and up to `end`, it drives empty."""

    loads: dict[int, str]
    """By colour, the stretches from the start of loading to the end of tipping."""
    changes: str
    end: int
    pauses: str
    """For the delays that stop it."""
    charges: str


def shifts(instance: Instance, plan: Plan) -> list[Shift]:
    """A row for each truck."""
    mine = LegTable(instance, plan)
    return [
        Shift(
            tour.truck,
            tour.type,
            list(steps_of(tour)),
            tour.end_pit,
            sum(row.trips for row in tour.rows),
            tour.route_changes,
            mine.minutes(tour) + stopped_minutes(mine, tour),
            sum(times * mine.empty(crusher, pit, tour.type).km for _, crusher, pit, times in tour.trips()),
        )
        for tour in plan.tours()
    ]


def facts(instance: Instance, plan: Plan | None) -> list[tuple[str, str]]:
    """How easy a plan with free routing is to follow."""
    if instance.routing != "free" or plan is None or not (tours := plan.tours()):
        return []
    changes = [tour.route_changes for tour in tours]
    staying = changes.count(0)
    circling = sum(tour.keeps_one_circuit for tour in tours) - staying
    routing = f"circuits of up to {counted(most, 'load')}" if (most := instance.circuit_loads) else "free"
    if staying == len(tours):
        return [("Routing", f"{routing}, and every truck keeps one route")]
    if most:
        kept = f"{counted(staying, 'truck')} on one route, {len(tours) - staying:,} on a circuit"
        return [("Routing", f"{routing}: {kept}")]
    kinds = {
        "on one route": staying,
        "on one circuit": circling,
        "on neither": len(tours) - staying - circling,
    }
    if not staying + circling:
        kept = "no truck keeps one route or one circuit"
    else:
        kept = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
        kept = kept.replace(" on ", " truck on " if (staying or circling) == 1 else " trucks on ", 1)
    mean = f"{amount(sum(changes) / len(tours), 1)} a truck, and at most {max(changes):,}"
    return [("Routing", f"free: {kept}"), ("", f"{counted(sum(changes), 'change')} of route: {mean}")]


def timelines(instance: Instance, plan: Plan, colours: Mapping[str, int]) -> Iterator[Timeline]:
    """Each truck's planned times, with no waiting. `colours` has one for each crusher."""
    mine = LegTable(instance, plan)
    scale = WIDTH / (instance.shift_minutes or 1)
    return (_timeline(mine, tour, scale, colours) for tour in plan.tours())


def _timeline(mine: LegTable, tour: Tour, scale: float, colours: Mapping[str, int]) -> Timeline:
    loads = defaultdict[int, str](str)
    changes = ""
    charges = ""
    stops = {charge.trip: charge.minutes for charge in charges_of(mine, tour)}
    tipped = 0
    worked = 0.0
    before = None
    stopped = mine.orders.stoppages(tour.type, tour.truck)

    def place(minutes: float) -> int:
        return round(scale * finish(stopped, 0.0, minutes + 1e-9))

    for pit, crusher, next_pit, times in tour.trips():
        if before not in (None, (pit, crusher)):
            changes += f"M{place(worked)} 0v9"
        before = pit, crusher
        tipped += times
        loaded = mine.loaded(pit, crusher, tour.type).minutes
        cycle = loaded + mine.empty(crusher, next_pit, tour.type).minutes
        if scale * cycle < _SHORTEST_DRAWN:
            loaded = loaded + (times - 1) * cycle
            cycle = times * cycle
            times = 1
        for _ in range(times):
            loads[colours[crusher]] += f"M{place(worked)} 6H{place(worked + loaded)}"
            worked += cycle
        if stop := stops.get(tipped):
            begins = worked - cycle + loaded
            charges += f"M{place(begins)} 6H{place(begins + stop)}"
            worked += stop
    pauses = "".join(f"M{round(scale * begins)} 6H{round(scale * ends)}" for begins, ends in stopped)
    return Timeline(loads, changes, place(worked - 2e-9), pauses, charges)
