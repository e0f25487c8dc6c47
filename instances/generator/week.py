"""A synthetic mine of several periods: benches of blocks, shovels that walk, a mill and its stockpile.

A simple plan is made first, in which each shovel digs its own bench with its own trucks. The limits are
then set around that plan, so the mine is feasible.
"""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from instances.checker import check
from instances.checker.stays import stay_minutes
from instances.clock import open_minutes
from instances.items import Shovel
from instances.legs import LegTable
from instances.mine import Instance
from instances.network import pit as open_pit
from instances.periods import is_finished, joined, mines_of
from instances.plan import Assignment, Placing, Plan
from instances.result import Check

_MILL = "Mill"
_PILE = "ROM pad"
_LOADER = "Loader"
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SHIFT_MINUTES = 720
_DUMP_MINUTES = 1.5
_CYCLE_MINUTES = 18  # about that of a haul, for sizing shovels and blocks
_BUSY = 0.8  # about the share of a period in which a shovel loads
_TRUCKS_FOR_A_SHOVEL = 6
_PERIODS_FOR_A_BLOCK = 1.6
_BENCH_OVER_DUG = 1.25
_LEAST_BLOCK_T = 500

_Table = list[dict[str, Any]]


class _Truck(NamedTuple):
    name: str
    kind: str


def usual_pits(trucks: int, periods: int) -> int:
    """Enough faces that a block lasts from half a period to three."""
    benches = max(2, trucks // _TRUCKS_FOR_A_SHOVEL) + 1
    return 1 + benches * max(2, round(_BENCH_OVER_DUG * periods / _PERIODS_FOR_A_BLOCK))


def shovels_for(pits: int, trucks: int) -> int:
    """As many as the trucks keep busy, if each can have a bench of two blocks and one bench is spare."""
    return max(2, min(trucks // _TRUCKS_FOR_A_SHOVEL, (pits - 1) // 2 - 1))


def draw_week(
    rng: np.random.Generator,
    mine: dict[str, Any],
    pits: int,
    crushers: int,
    *,
    periods: int,
    slack: float,
    ramps: bool,
) -> tuple[Instance, Plan]:
    """Complete a mine that has its prices, routing and fleet. With it is the plan that shows it feasible."""
    fleet = mine["fleet"]
    trucks = sum(kind["count"] for kind in fleet)
    shovels = shovels_for(pits, trucks)
    load_minutes = min(max(_CYCLE_MINUTES * shovels / trucks, 1.5), 4.5)
    payload = sum(kind["count"] * kind["payload_t"] for kind in fleet) / trucks
    rate_tph = payload * 60 / load_minutes
    dug_t = _BUSY * _SHIFT_MINUTES * payload * min(1 / load_minutes, trucks / shovels / _CYCLE_MINUTES)

    benches = _benches(rng, pits - 1, min(shovels + 1, pits - 1), _BENCH_OVER_DUG * periods * dug_t)
    pile = {"name": _PILE, "grades": {"fe": 30.0}, "shovel": _LOADER, "load_rate_tph": round(rate_tph, -1)}
    dumps = [{"name": f"Dump {number + 1}", "material": "waste"} for number in range(crushers - 2)]
    tips: _Table = [{"name": _MILL}, {"name": _PILE}, *dumps]
    mine = mine | {
        "shift_minutes": _SHIFT_MINUTES,
        "shift_start": "06:00",
        "pits": [*chain(*benches), pile],
        "crushers": [tip | {"dump_minutes": _DUMP_MINUTES} for tip in tips],
        "shovels": list(_shovels(rng, benches, shovels, rate_tph)),
        "stockpiles": [{"name": _PILE}],
        **_calendar(rng, periods, shovels, fleet),
    }
    mine |= _network(rng, mine) if ramps else {"roads": _roads(rng, mine, benches)}
    draft = Instance.from_dict(mine)
    feed_t = 0.6 * dug_t * math.ceil(shovels / 2)
    plan = _BenchPlanner(draft, [[block["name"] for block in bench] for bench in benches], feed_t).plan()
    _set_limits(mine, check(draft, plan), slack)
    return Instance.from_dict(mine), plan


def _benches(rng: np.random.Generator, blocks: int, count: int, bench_t: float) -> list[_Table]:
    """Chains of blocks. Every other bench is ore, with a block of waste here and there."""
    benches = []
    for number in range(count):
        sizes = rng.uniform(0.4, 1.8, blocks // count + (number < blocks % count))
        bench: _Table = []
        for size in sizes:
            tonnes = max(100 * math.ceil(bench_t * size / sizes.sum() / 100), _LEAST_BLOCK_T)
            block = {"name": f"B{number + 1}-{len(bench) + 1}", "available_t": tonnes}
            if number % 2 or (bench and rng.random() < 0.2):
                block["material"] = "waste"
            else:
                block["grades"] = {"fe": round(rng.uniform(27, 33), 2)}
            bench.append(block | {"after": [before["name"] for before in bench[-1:]]})
        benches.append(bench)
    return benches


def _shovels(
    rng: np.random.Generator, benches: list[_Table], count: int, rate_tph: float
) -> Iterator[dict[str, Any]]:
    """Each stands at the head of its own bench, and can reach the next one and the last."""
    for number in range(count):
        reached = sorted({number, (number + 1) % len(benches), len(benches) - 1})
        rate = round(rate_tph * rng.uniform(0.85, 1.2), -1)
        yield {
            "name": f"EX{number + 1}",
            "pits": [block["name"] for bench in reached for block in benches[bench]],
            "load_rate_tph": rate,
            "fixed_cost": round(2.5 * rate, -2),
            "at": benches[number][0]["name"],
            "move_minutes": int(rng.choice([30, 45, 60])),
            "move_cost": int(rng.choice([300, 400, 600])),
        }


def _calendar(rng: np.random.Generator, count: int, shovels: int, fleet: _Table) -> dict[str, _Table]:
    """Meal breaks, fewer trucks at night and, from three periods, a mill shutdown and a shovel's service."""
    fewer = {
        f"fleet.{kind['name']}.count": kind["count"] - kind["count"] // 6
        for kind in fleet
        if kind["count"] >= 6
    }
    periods: _Table = []
    for index in range(count):
        day, is_night = divmod(index, 2)
        week, weekday = divmod(day, len(_DAYS))
        name = f"{_DAYS[weekday]} {'night' if is_night else 'day'}" + (f" {week + 1}" if week else "")
        periods.append({"name": name, "set": dict(fewer) if is_night else {}})
    delays: _Table = [
        {"name": name, "start": start, "minutes": minutes}
        for pre_start, meal in (("06:00", "12:00"), ("18:00", "00:00"))[:count]
        for name, start, minutes in (("Pre-start", pre_start, 20), ("Meal", meal, 40))
    ]
    if count >= 3:
        shutdown, service = (int(index) for index in rng.integers(1, count, 2))
        periods[shutdown]["set"] |= {f"crushers.{_MILL}.demand_t": 0, f"crushers.{_MILL}.capacity_t": 0}
        delays.append(
            {
                "name": "Service",
                "start": "19:00" if service % 2 else "07:00",
                "minutes": 240,
                "stops": [f"EX{1 + rng.integers(shovels)}"],
                "periods": [periods[service]["name"]],
            }
        )
    return {"periods": periods, "delays": delays}


def _roads(rng: np.random.Generator, mine: dict[str, Any], benches: list[_Table]) -> _Table:
    """Each bench runs away from the destinations, so its near blocks are dug first."""
    places = {tip["name"]: rng.uniform((0, 0), (3, 0.8)) for tip in mine["crushers"]}
    places[_PILE] = places[_MILL] + (0.1, 0)
    for bench in benches:
        head = rng.uniform((0, 1.4), (3, 2.6))
        places |= {
            block["name"]: head + np.array([0, 1.2 * at / len(bench)]) for at, block in enumerate(bench)
        }
    return [
        {
            "pit": pit["name"],
            "crusher": tip["name"],
            "km": round(0.3 + math.dist(places[pit["name"]], places[tip["name"]]), 2),
        }
        for pit in mine["pits"]
        for tip in mine["crushers"]
        if mine["routing"] == "free"
        or (pit.get("material") == tip.get("material") and pit["name"] != tip["name"])
    ]


def _network(rng: np.random.Generator, mine: dict[str, Any]) -> dict[str, _Table]:
    """An open pit with a ramp, whose nodes take the sites' names. The pile lies beside the mill."""
    blocks = [pit["name"] for pit in mine["pits"] if pit["name"] != _PILE]
    tips = [tip["name"] for tip in mine["crushers"] if tip["name"] != _PILE]
    network = open_pit.lay_out(rng, len(blocks), len(tips))
    names = {f"P{number + 1}": name for number, name in enumerate(blocks)}
    names |= {f"C{number + 1}": name for number, name in enumerate(tips)}
    for node in network["nodes"]:
        node["name"] = names.get(node["name"], node["name"])
    for segment in network["segments"]:
        segment["end"] = names.get(segment["end"], segment["end"])
    mill = next(node for node in network["nodes"] if node["name"] == _MILL)
    network["nodes"].append(mill | {"name": _PILE, "x_m": mill["x_m"] + 200})
    network["segments"].append({"start": _MILL, "end": _PILE})
    return network


class _BenchPlanner:
    """Keeps each shovel on its bench. Ore goes to the mill until that has its feed, and then to the pile."""

    def __init__(self, mine: Instance, benches: list[list[str]], feed_t: float) -> None:
        self.mine = mine
        self.feed_t = feed_t
        self.wanted_t = 0.0
        """What the mill still lacks in the period at hand."""
        self.benches = {shovel.name: bench for shovel, bench in zip(mine.shovels, benches, strict=False)}
        """Each shovel's blocks that are not yet finished, in order."""
        self.places = {shovel.name: shovel.at for shovel in mine.shovels}
        self.left = {pit.name: pit.available_t or math.inf for pit in mine.pits}

    def plan(self) -> Plan:
        """Of every period."""
        return joined({name: self._shift(shift) for name, shift in mines_of(self.mine).items()})

    def _shift(self, shift: Instance) -> Plan:
        trucks = [
            _Truck(name, kind.name) for kind in shift.fleet for name in islice(kind.truck_names(), kind.count)
        ]
        reclaiming = trucks[: 1 + len(trucks) // 12]
        digging = trucks[len(reclaiming) :]
        self.wanted_t = self.feed_t if shift.crushers[0].capacity_t is None else 0
        rows: list[Assignment] = []
        stays: list[Placing] = []
        for number, shovel in enumerate(shift.shovels):
            for stay, own in self._dig(shift, shovel, digging[number :: len(shift.shovels)]):
                stays.append(stay)
                rows += own
        rows += self._stay(LegTable(shift), _PILE, reclaiming, _SHIFT_MINUTES, self.wanted_t)
        return Plan(trucks=rows, shovels=stays)

    def _dig(
        self, shift: Instance, shovel: Shovel, crew: list[_Truck]
    ) -> Iterator[tuple[Placing, list[Assignment]]]:
        """A shovel's stays in one period, each with its crew's trips."""
        bench = self.benches[shovel.name]
        minutes = float(_SHIFT_MINUTES)
        while bench:
            stay = Placing(shovel=shovel.name, pit=bench[0])
            if stay.pit != self.places[shovel.name]:
                minutes -= shovel.move_minutes or 0
            legs = LegTable(shift, Plan(shovels=[stay]))
            if not (rows := self._stay(legs, stay.pit, crew, minutes, self.left[stay.pit])):
                return
            yield stay, rows
            self.places[shovel.name] = stay.pit
            minutes -= stay_minutes(legs, Plan(trucks=rows).tours())[stay.pit]
            if not is_finished(shift, self.left[stay.pit]):
                return
            bench.pop(0)
            if shift.routing == "free":
                return

    def _stay(
        self, legs: LegTable, pit: str, crew: list[_Truck], minutes: float, most_t: float
    ) -> list[Assignment]:
        """The crew's trips at a face, in so many minutes of the period."""
        tips = [tip.name for tip in legs.crushers.values() if tip.material == legs.pits[pit].material]

        def cycle(tip: str, kind: str) -> float:
            return legs.loaded(pit, tip, kind).minutes + legs.empty(tip, pit, kind).minutes

        if _MILL not in tips:
            tips = [min(tips, key=lambda tip: cycle(tip, self.mine.fleet[0].name))]
        elif pit == _PILE:
            tips = [_MILL]
        share = minutes / _SHIFT_MINUTES
        room = {
            truck: share * legs.working_minutes(truck.kind) // max(cycle(tip, truck.kind) for tip in tips)
            for truck in crew
        }
        loading = share * open_minutes(legs.instance, legs.pits[pit].shovel_name)
        trips = dict.fromkeys(crew, 0)
        for lap in range(int(max(room.values(), default=0))):
            for truck in crew:
                payload = legs.fleet[truck.kind].payload_t
                needed = legs.loaded(pit, tips[0], truck.kind).loading
                if lap < room[truck] and payload <= most_t and needed <= loading:
                    trips[truck] += 1
                    most_t -= payload
                    loading -= needed
        rows = []
        for truck in (truck for truck in crew if trips[truck]):
            tonnes = trips[truck] * legs.fleet[truck.kind].payload_t
            tip = tips[0] if tonnes <= self.wanted_t else tips[-1]
            self.wanted_t -= tonnes if tip == _MILL else 0
            self.left[pit] -= tonnes
            rows.append(
                Assignment(truck=truck.name, type=truck.kind, pit=pit, crusher=tip, trips=trips[truck])
            )
        return rows


def _set_limits(mine: dict[str, Any], account: Check, slack: float) -> None:
    """Give the mill, the pile, the bays and the week's target limits that leave the plan so much room."""

    def used(kind: str, name: str) -> list[float]:
        uses = (use for period in account.periods for use in period.usage)
        return [use.used for use in uses if (use.kind, use.name) == (kind, name)]

    for tip in mine["crushers"]:
        tip["bays"] = 1 + int(max(used("tipping", tip["name"])) / (_BUSY * _SHIFT_MINUTES))
    running = (f"crushers.{_MILL}.capacity_t" not in period["set"] for period in mine["periods"])
    fed = [tonnes for tonnes, runs in zip(used("crusher", _MILL), running, strict=True) if runs]
    grades = used("blend", _MILL) or [30.0]
    mine["crushers"][0] |= {
        "demand_t": math.floor((1 - slack) * min(fed)),
        "capacity_t": math.ceil((1 + slack) * max(fed)),
        "grade_min": {"fe": math.floor(100 * (min(grades) - 3 * slack)) / 100},
        "grade_max": {"fe": math.ceil(100 * (max(grades) + 3 * slack)) / 100},
    }
    gains = [0, *used("stockpile", _PILE)]
    reserve = math.ceil(max(fed))
    room = math.ceil(slack * (max(gains) - min(gains) + reserve))
    opening = math.ceil(reserve + room - min(gains))
    mine["stockpiles"][0] |= {
        "opening_t": opening,
        "min_t": reserve,
        "max_t": math.ceil(opening + max(gains) + room),
    }
    blocks = [pit["name"] for pit in mine["pits"] if pit["name"] != _PILE]
    mine["limits"] = [{"name": "Target", "pits": blocks, "min": math.floor((1 - slack) * account.tonnes)}]
