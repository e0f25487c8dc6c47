"""Our dispatcher in the OpenMines simulator (github.com/370025263/openmines, 0.2.0), which this module needs.

It reads what a control room would know: the fleet, the shovels and the roads, where each truck is, and which
roads have a jam or roadworks now. It does not read when a breakdown, a jam or a repair will end.
"""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from openmines.src.dispatcher import BaseDispatcher

from heuristics.dispatch import dispatcher
from heuristics.dispatch.driving import Way
from instances.mine import Instance
from instances.plan import Plan
from minehaul.api import solve

_EVALUATIONS = 200  # a budget, not a time, so that a seed repeats


def type_of(truck: Any) -> str:
    """Trucks of one payload and speed are one type."""
    return f"{truck.truck_capacity:g} t, {truck.truck_speed:g} km/h"


def _rates(site: Any) -> list[float]:
    return [60 * shovel.shovel_tons / shovel.shovel_cycle_time for shovel in site.shovel_list]


def instance_of(mine: Any) -> Instance:
    """A load site is a pit and a dump site a crusher, each named by its index. No tonnes are asked for."""
    counts = Counter(map(type_of, mine.trucks))
    examples = {type_of(truck): truck for truck in mine.trucks}
    out, back = mine.road.l2d_road_matrix, mine.road.d2l_road_matrix  # both are indexed [load][dump]
    return Instance.from_dict(
        {
            "shift_minutes": float(mine.total_time),
            "routing": "free",
            "pits": [
                {"name": f"P{p}", "load_rate_tph": sum(_rates(site))}
                for p, site in enumerate(mine.load_sites)
            ],
            "crushers": [
                {
                    "name": f"C{c}",
                    "bays": len(times),
                    "dump_minutes": len(times) / sum(1 / t for t in times) if all(times) else 0,
                }
                for c, times in enumerate(
                    [bay.dump_time for bay in site.dumper_list] for site in mine.dump_sites
                )
            ],
            "fleet": [
                {"name": name, "count": counts[name], "payload_t": float(truck.truck_capacity)}
                | dict.fromkeys(("speed_loaded_kmh", "speed_empty_kmh"), float(truck.truck_speed))
                for name, truck in examples.items()
            ],
            "roads": [
                {"pit": f"P{p}", "crusher": f"C{c}", "km": float(out[p][c]), "return_km": float(back[p][c])}
                for p in range(len(mine.load_sites))
                for c in range(len(mine.dump_sites))
            ],
        }
    )


@lru_cache(maxsize=8)
def _most_tonnes(instance: Instance) -> Plan:
    return solve(instance, "annealing", objective="tonnes", evaluations=_EVALUATIONS).plan or Plan()


class Dispatcher(BaseDispatcher):  # type: ignore[misc]
    """Plans at the first request, and then passes every request to `minehaul.Dispatcher`."""

    def __init__(self) -> None:
        super().__init__()
        self.name = "minehaul"
        self._room: _ControlRoom | None = None

    @staticmethod
    def plan(instance: Instance) -> Plan:
        """The most tonnes on paper."""
        return _most_tonnes(instance)

    def _watching(self, mine: Any) -> "_ControlRoom":
        if self._room is None or self._room.mine is not mine:
            self._room = _ControlRoom(mine, self.plan)
        self._room.look()
        return self._room

    def give_init_order(self, truck: Any, mine: Any) -> int:
        """The index of the load site at which a truck begins."""
        return self._watching(mine).pit(truck)

    def give_haul_order(self, truck: Any, mine: Any) -> int:
        """The index of the dump site for a loaded truck."""
        return self._watching(mine).crusher(truck)

    def give_back_order(self, truck: Any, mine: Any) -> int:
        """The index of the load site for a truck that has tipped."""
        return self._watching(mine).pit(truck)


class _ControlRoom:
    """Tells the dispatcher what has happened since the last request."""

    def __init__(self, mine: Any, plan: Callable[[Instance], Plan]) -> None:
        self.mine = mine
        instance = instance_of(mine)
        shares = {
            f"P{p}": [r / sum(_rates(site)) for r in _rates(site)] for p, site in enumerate(mine.load_sites)
        }
        self._dispatcher = dispatcher.Dispatcher(instance, plan(instance), machines=shares)
        self._names = {truck: f"truck {n}" for n, truck in enumerate(mine.trucks)}
        for truck, name in self._names.items():
            drives = {f"P{p}": 60 * km / truck.truck_speed for p, km in enumerate(mine.road.charging_to_load)}
            self._dispatcher.enter(name, type_of(truck), drives)
        self._driving: dict[Any, None] = {}
        self._ways: dict[tuple[str, str], Way] = {}
        for p, site in enumerate(mine.load_sites):
            self._ways[mine.charging_site.name, site.name] = f"P{p}", None, False
            for c, dump in enumerate(mine.dump_sites):
                self._ways[site.name, dump.name] = f"P{p}", f"C{c}", True
                self._ways[dump.name, site.name] = f"P{p}", f"C{c}", False

    def look(self) -> None:
        """Report the state of the roads, and the trucks that have arrived or are lost."""
        now = self.mine.env.now
        roads = (self.mine.road.road_status or {}).items()
        self._dispatcher.roads(
            *(
                {self._ways[way]: road[key] for way, road in roads if road[key]}
                for key in ("truck_jam_count", "repair_count")
            )
        )
        for truck in [truck for truck in self._driving if truck.status not in ("moving", "repairing")]:
            del self._driving[truck]
            if truck.status == "unrepairable":
                self._dispatcher.withdraw(self._names.pop(truck), now)
            else:
                self._dispatcher.arrived(self._names[truck], now, _shovel(truck))

    def pit(self, truck: Any) -> int:
        """A truck cannot be held, so one that can tip no more goes the longest way, out of the queues."""
        name = self._names.get(truck)
        order = None if name is None else self._dispatcher.order(name, self.mine.env.now)
        if isinstance(order, dispatcher.Order):
            self._driving[truck] = None
            return int(order.pit[1:])
        self._names.pop(truck, None)
        return self._by_distance(truck, self.mine.load_sites)[-1]

    def crusher(self, truck: Any) -> int:
        """A load that was not ordered goes the shortest way."""
        if truck not in self._names:
            return self._by_distance(truck, self.mine.dump_sites)[0]
        self._driving[truck] = None
        return int(self._dispatcher.loaded(self._names[truck], self.mine.env.now).crusher[1:])

    def _by_distance(self, truck: Any, sites: list[Any]) -> list[int]:
        km = [self.mine.road.get_distance(truck, site, enable_event=False) for site in sites]
        return sorted(range(len(sites)), key=km.__getitem__)


def _shovel(truck: Any) -> int | None:
    """The shovel at which a truck stands, if it is at one."""
    for index, shovel in enumerate(getattr(truck.current_location, "shovel_list", ())):
        if any(request.truck is truck for request in (*shovel.res.users, *shovel.res.queue)):
            return index
    return None
