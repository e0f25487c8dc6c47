"""Seeded synthetic mines of any size.

A random plan is drawn first and the limits are set close around it. So every mine is feasible, and
its pits, crushers, fleet and blends bind.
"""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError
from instances.generator import electric as electrics
from instances.generator import week
from instances.items import Node, Segment, TruckType
from instances.mine import Instance
from instances.network import pit as open_pit
from instances.network.ways import Ways, total
from instances.plan import Plan
from instances.terms import MAX_LANES, MAX_PERIODS, MAX_TRUCKS, Routing

SYNTHETIC = "every figure: this mine is synthetic"
_PAYLOADS_T = (90, 140, 185, 230, 60, 295, 40, 360)
_SHIFT_MINUTES = 480
_DUMP_MINUTES = 1.5
_LOAD_MINUTES_AT_MOST = 6.0  # the drawn plan allows this much for loading; no shovel is slower
_FLEET_USED = 0.8
_BATTERIES_USED = 0.5  # they are the cheapest, so a best plan wants more of them than the chargers can serve
_PITS = 10
_SLACK = 0.1  # a name gives any other in percent, as `-k5`
_PRICES = {"fuel_price": 7.99, "co2_price": 0.25, "co2_kg_per_fuel": 2.65}
_NAME = re.compile(
    r"(uniform|mixed|shift|free|ramps|electric)-(\d{1,9})x(\d{1,9})-(\d{1,9})(?:-t(\d{1,9}))?"
    r"(?:-p(\d{1,9})(?:-k(\d{1,9}(?:\.\d+)?))?)?-s(\d{1,18})"
)
# Each family's number of truck types. A name gives any other, as `-t4`.
_USUAL_TYPES = {"uniform": 1, "mixed": 3, "shift": 3, "free": 3, "ramps": 3, "electric": 3}
_Table = list[dict[str, Any]]


class _Routes(NamedTuple):
    """For each truck of the drawn plan, the numbers of its type, its pit and its crusher."""

    kind: NDArray[np.int64]
    pit: NDArray[np.int64]
    crusher: NDArray[np.int64]


def generate(
    pits: int | None = None,
    crushers: int = 5,
    trucks: int = 40,
    *,
    types: int = 1,
    shift: bool = False,
    routing: Routing = "fixed",
    ramps: bool = False,
    electric: bool = False,
    periods: int = 0,
    slack: float | None = None,
    seed: int = 0,
) -> Instance:
    """Make a feasible mine. `types` mixes the fleet; `shift` adds cycles, ore and waste, and blends.

    Free `routing` makes a shift with a road between every pit and crusher, for empty trucks to take.
    `ramps` makes a shift whose roads are the segments of an open pit.
    `electric` adds battery trucks, chargers and a trolley line to that. Its free routing is on circuits.
    `periods` makes so many shifts: benches of blocks, shovels that move, a mill, a stockpile and a calendar.
    Their limits leave a known plan the fraction `slack` (0.1) of room. `pits` is 10 or, with periods, enough
    that a block lasts about a day.
    """
    if pits is None:
        pits = week.usual_pits(trucks, periods) if periods > 0 else _PITS
    mine, _ = generate_with_plan(
        pits,
        crushers,
        trucks,
        types=types,
        shift=shift,
        routing=routing,
        ramps=ramps,
        electric=electric,
        periods=periods,
        slack=slack,
        seed=seed,
    )
    return mine


def generate_named(name: str) -> Instance | None:
    """The mine of a name such as `mixed-30x10-200-s1`; None for any other name."""
    if not (found := _NAME.fullmatch(name)):
        return None
    family, pits, crushers, trucks, types, periods, slack, seed = found.groups()
    mine = generate(
        int(pits),
        int(crushers),
        int(trucks),
        types=int(types or _USUAL_TYPES[family]),
        shift=family == "shift",
        routing="free" if family == "free" else "fixed",
        ramps=family == "ramps",
        electric=family == "electric",
        periods=int(periods or 0),
        slack=float(slack) / 100 if slack else None,
        seed=int(seed),
    )
    if periods and not mine.name.startswith(family):
        raise InputError(f"{name}: a mine with periods is of the family shift, free or ramps")
    if not mine.name.startswith(family):
        raise InputError(f"{name}: a uniform fleet has one truck type, and a mixed one has more")
    return mine.replace(name=name)


def generate_with_plan(
    pits: int,
    crushers: int,
    trucks: int,
    *,
    types: int = 1,
    shift: bool = False,
    routing: Routing = "fixed",
    ramps: bool = False,
    electric: bool = False,
    periods: int = 0,
    slack: float | None = None,
    seed: int = 0,
) -> tuple[Instance, Plan]:
    """Make a mine, with the plan that shows it feasible."""
    _check_sizes(pits, crushers, trucks, types, seed)
    _check_periods(pits, crushers, trucks, types, periods, slack)
    if electric and periods:
        raise InputError("electric: a generated mine is electric or has periods, but not both")
    rng = np.random.default_rng(seed)
    free = routing == "free"
    ramps = ramps or electric
    shift = shift or free or ramps or periods > 0
    traits = {"electric": electric, "ramps": ramps, "free": free, "shift": shift, "mixed": types > 1}
    family = next((family for family, applies in traits.items() if applies), "uniform")
    name = f"{family}-{pits}x{crushers}-{trucks}" + (f"-t{types}" if types != _USUAL_TYPES[family] else "")
    about: dict[str, Any] = {"assumed": SYNTHETIC, "prices": _PRICES, "routing": routing}
    if periods:
        slack = _SLACK if slack is None else slack
        name += f"-p{periods}" + (f"-k{100 * slack:g}" if slack != _SLACK else "")
        about |= {"name": f"{name}-s{seed}", "fleet": _fleet(rng, trucks, types, shift, ramps)}
        return week.draw_week(rng, about, pits, crushers, periods=periods, slack=slack, ramps=ramps)
    about["name"] = f"{name}-s{seed}"
    return _draw_mine(rng, about, pits, crushers, trucks, types, shift=shift, ramps=ramps, electric=electric)


def _draw_mine(
    rng: np.random.Generator,
    about: dict[str, Any],
    pits: int,
    crushers: int,
    trucks: int,
    types: int,
    *,
    shift: bool,
    ramps: bool,
    electric: bool,
) -> tuple[Instance, Plan]:
    """Complete a mine with no periods that has its name, prices and routing, and give its drawn plan."""
    free = about["routing"] == "free"
    materials = 2 if shift and min(pits, crushers) > 1 else 1  # site i has material i % materials
    places = rng.uniform(0, 8 if shift else 90, (pits + crushers, 2))
    km = np.round(0.5 + np.linalg.norm(places[:pits, None] - places[None, pits:], axis=2), 3)
    fleet = _fleet(rng, trucks, types, shift, ramps)
    network = open_pit.lay_out(rng, pits, crushers) if ramps else {}
    if electric:
        fleet = electrics.electrified(rng, fleet)
        network = electrics.supplied(rng, network, crushers)
        about = about | {"circuit_loads": 2 if free else None}

    routes = _draw_routes(rng, fleet, pits, crushers, materials)
    trips = np.ones(len(routes.kind), dtype=np.int64)
    if shift:
        driving = _minutes_on_ramps(network, fleet, routes) if ramps else _minutes_on_roads(km, fleet, routes)
        trips = (_SHIFT_MINUTES // (driving + _LOAD_MINUTES_AT_MOST + _DUMP_MINUTES)).astype(np.int64)
    plan = _plan(fleet, routes, trips)
    if electric:
        plan = electrics.with_charges(_without_limits(network, fleet, pits, crushers), plan)
        trips = np.array([sum(row.trips for row in tour.rows) for tour in plan.tours()])

    sites = _Sites(rng, fleet, routes, trips, pits, crushers)
    if shift:
        sites.add_paces()
        sites.add_materials(materials)
    mine = {
        **about,
        "shift_minutes": _SHIFT_MINUTES if shift else None,
        "pits": sites.pits,
        "crushers": sites.crushers,
        "fleet": fleet,
        "roads": [
            {"pit": f"P{i + 1}", "crusher": f"C{j + 1}", "km": float(km[i, j])}
            for i in range(pits)
            for j in range(crushers)
            if not ramps and (free or i % materials == j % materials)
        ],
        **network,
    }
    instance = Instance.from_dict(mine)
    return electrics.with_room_for(instance, plan) if electric else instance, plan


def _draw_routes(
    rng: np.random.Generator, fleet: _Table, pits: int, crushers: int, materials: int
) -> _Routes:
    """A part of each truck type works, each truck between a pit and a crusher of one material."""
    working = [
        math.ceil((_BATTERIES_USED if "battery_kwh" in k else _FLEET_USED) * k["count"]) for k in fleet
    ]
    kind = np.repeat(np.arange(len(fleet)), working)
    size = rng.uniform(1, 3, crushers)
    crusher = rng.choice(crushers, len(kind), p=size / size.sum())
    material = crusher % materials
    pit = material + materials * rng.integers((pits - material - 1) // materials + 1)
    return _Routes(kind, pit, crusher)


def _minutes_on_roads(km: NDArray[np.float64], fleet: _Table, routes: _Routes) -> Any:
    """Each truck's minutes of driving in one round trip. `km` is by pit and crusher."""
    pace = np.array([60 / k["speed_loaded_kmh"] + 60 / k["speed_empty_kmh"] for k in fleet])
    return km[routes.pit, routes.crusher] * pace[routes.kind]


def _minutes_on_ramps(network: dict[str, _Table], fleet: _Table, routes: _Routes) -> Any:
    """Each truck's minutes of driving in one round trip over the segments."""
    ways = Ways(map(Node.from_dict, network["nodes"]), map(Segment.from_dict, network["segments"]), 2, True)
    kinds = [TruckType.from_dict(kind) for kind in fleet]

    def minutes(kind: int, pit: int, crusher: int, loaded: bool) -> float:
        path = ways.path(f"P{pit + 1}", f"C{crusher + 1}", kinds[kind], loaded)
        return total(path or (), kinds[kind], loaded).minutes

    return np.array(
        [minutes(k, p, c, True) + minutes(k, p, c, False) for k, p, c in zip(*routes, strict=True)]
    )


def _plan(fleet: _Table, routes: _Routes, trips: NDArray[np.int64]) -> Plan:
    rows = [
        {"truck": str(n), "type": fleet[k]["name"], "pit": f"P{i + 1}", "crusher": f"C{j + 1}", "trips": t}
        for n, (k, i, j, t) in enumerate(zip(*routes, trips, strict=True))
    ]
    return Plan.from_dict({"trucks": rows})


def _without_limits(network: dict[str, _Table], fleet: _Table, pits: int, crushers: int) -> Instance:
    """The mine in which the drawn plan is timed, with every shovel as slow as any may be."""
    faces = [{"name": f"P{i + 1}", "load_minutes": _LOAD_MINUTES_AT_MOST} for i in range(pits)]
    tips = [{"name": f"C{j + 1}", "dump_minutes": _DUMP_MINUTES} for j in range(crushers)]
    return Instance(shift_minutes=_SHIFT_MINUTES, pits=faces, crushers=tips, fleet=fleet, **network)


class _Sites:
    """The rows of the pits and the crushers, with their limits close around the drawn plan."""

    def __init__(
        self,
        rng: np.random.Generator,
        fleet: _Table,
        routes: _Routes,
        trips: NDArray[np.int64],
        pits: int,
        crushers: int,
    ) -> None:
        self._rng = rng
        self._routes = routes
        self._largest = max(k["payload_t"] for k in fleet)
        self._tonnes = trips * np.array([k["payload_t"] for k in fleet])[routes.kind]
        self._dug = np.bincount(routes.pit, self._tonnes, pits)
        self._fed = np.bincount(routes.crusher, self._tonnes, crushers)
        self._tipped_loads = np.bincount(routes.crusher, trips, crushers)
        spare = rng.uniform(0.1, 0.4, pits) * max(self._dug.mean(), self._largest)
        self.pits: _Table = [
            {"name": f"P{i + 1}", "available_t": math.ceil(max(t, self._largest) + spare[i])}
            for i, t in enumerate(self._dug)
        ]
        self.crushers: _Table = [
            {"name": f"C{j + 1}", "demand_t": math.floor(0.97 * t), "capacity_t": math.ceil(1.12 * t)}
            for j, t in enumerate(self._fed)
        ]

    def add_paces(self) -> None:
        """Give the pits loading rates, and the crushers bays, that are enough for the plan."""
        for row, hauled in zip(self.pits, self._dug, strict=True):
            busy = max(hauled, row["available_t"] * self._rng.uniform(0.9, 1.3)) * 60 / _SHIFT_MINUTES
            row["load_rate_tph"] = math.ceil(max(busy, self._largest * 60 / _LOAD_MINUTES_AT_MOST))
        for row, loads in zip(self.crushers, self._tipped_loads, strict=True):
            row.update(dump_minutes=_DUMP_MINUTES, bays=1 + int(loads * _DUMP_MINUTES / _SHIFT_MINUTES))

    def add_materials(self, materials: int) -> None:
        """With two, every other site has waste. The ore has grades, and windows around the plan's blends."""
        for row in (*self.pits[1::2], *self.crushers[1::2]) if materials == 2 else ():
            row["material"] = "waste"
        _, pit, crusher = self._routes
        for element, low, high in (("fe", 27, 33), ("sio2", 4, 8)):
            grade = np.round(self._rng.uniform(low, high, len(self.pits)), 2)
            metal = np.bincount(crusher, self._tonnes * grade[pit], len(self.crushers))
            for i in range(0, len(self.pits), materials):
                self.pits[i].setdefault("grades", {})[element] = float(grade[i])
            for j in range(0, len(self.crushers), materials):
                mean = float(metal[j] / self._fed[j]) if self._fed[j] else (low + high) / 2
                self.crushers[j].setdefault("grade_max", {})[element] = round(mean + 0.4, 2)
                if element == "fe":
                    self.crushers[j]["grade_min"] = {element: round(mean - 0.4, 2)}


def _fleet(rng: np.random.Generator, trucks: int, types: int, shift: bool, ramps: bool) -> _Table:
    """Larger trucks cost less for each tonne, so the best types run out."""
    fleet: _Table = []
    for k in range(types):
        lap, place = divmod(k, len(_PAYLOADS_T))
        payload = _PAYLOADS_T[place] + int(rng.integers(5)) + 5 * lap if types > 1 or shift else 40
        thirst = 0.3 * (payload / 40) ** 0.85 * rng.uniform(0.95, 1.05) * (12 if shift else 1)
        fixed = 20 * (payload / 40) ** 0.7 * rng.uniform(0.95, 1.05) * (30 if shift else 1)
        fleet.append(
            {
                "name": f"T{payload}" + (f"-{lap + 1}" if lap else ""),
                "count": trucks // types + (k < trucks % types),
                "payload_t": payload,
                "fixed_cost": round(fixed, 2),
                "fuel_empty_per_km": round(0.27 * thirst, 3),
                "fuel_loaded_per_km": round(0.73 * thirst, 3),
            }
        )
        if shift:
            fleet[k].update(
                speed_loaded_kmh=int(rng.integers(20, 27)), speed_empty_kmh=int(rng.integers(32, 41))
            )
    return list(map(open_pit.powered, fleet)) if ramps else fleet


def _check_sizes(pits: int, crushers: int, trucks: int, types: int, seed: int) -> None:
    sizes = {"pits": pits, "crushers": crushers, "trucks": trucks, "types": types}
    faults = [f"{name}: must be at least 1 (got {size})" for name, size in sizes.items() if size < 1]
    if seed < 0:
        faults.append(f"seed: must not be negative (got {seed})")
    if types > trucks > 0:
        faults.append(f"types: {types} truck types need at least {types} trucks (got {trucks})")
    if trucks > MAX_TRUCKS:
        faults.append(f"trucks: {trucks:,} is past the limit of {MAX_TRUCKS:,}")
    if (lanes := pits * crushers * types) > MAX_LANES:
        faults.append(f"{lanes:,} lanes (pits × crushers × types) is past the limit of {MAX_LANES:,}")
    if faults:
        raise InputError(*faults)


def _check_periods(
    pits: int, crushers: int, trucks: int, types: int, periods: int, slack: float | None
) -> None:
    if not periods:
        if slack is not None:
            raise InputError("slack: only a mine with periods has this; give periods too")
        return
    faults = [
        f"{name}: a mine with periods needs at least 3, for {why} (got {size})"
        for name, size, why in (
            ("pits", pits, "ore, waste and the stockpile"),
            ("crushers", crushers, "the mill, the stockpile and a dump"),
            ("trucks", trucks, "two shovels and the stockpile"),
        )
        if size < 3
    ]
    if not 0 < periods <= MAX_PERIODS:
        faults.append(f"periods: must be from 1 to {MAX_PERIODS} (got {periods})")
    if slack is not None and not 0 <= slack < 1:
        faults.append(f"slack: must be at least 0% and less than 100% (got {100 * slack:g}%)")
    if not faults and (lanes := pits * crushers * types * week.shovels_for(pits, trucks)) > MAX_LANES:
        faults.append(
            f"{lanes:,} lanes (pits × crushers × types × shovels) is past the limit of {MAX_LANES:,}"
        )
    if faults:
        raise InputError(*faults)
