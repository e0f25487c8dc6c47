"""The exact methods against each other, on small mines that are drawn to be awkward."""

import itertools
import random
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from math import inf, isclose
from typing import Any, NamedTuple

import numpy as np
import typer

from benchmarks.measuring import print_head, print_row
from instances.checker import check
from instances.clock import time_at
from instances.mine import Instance
from instances.terms import PROVED_GAP, Objective, relative_gap, sense
from minehaul.planning.methods import METHODS
from models.bounds.decomposition import bounds
from models.bounds.relaxation import relax
from models.bounds.sites import Sites
from models.clock import Clock
from models.form.building import build_form
from models.form.form import Form, FreeForm
from models.form.plans import to_plan
from models.form.run import Run

_SECONDS = 5.0
_BOUND_SECONDS = 0.03
_MOST_PLANS = 150
_NOISE = 1e-7
_Table = list[dict[str, Any]]


class Claim(NamedTuple):
    """What one method said of one mine. The value is the checker's, and is negated for tonnes."""

    method: str
    infeasible: bool
    bound: float
    value: float | None

    @property
    def proved(self) -> bool:
        """Whether it settled the mine."""
        return self.infeasible or (
            self.value is not None and relative_gap(self.value, self.bound) <= PROVED_GAP
        )


def awkward_mine(seed: int) -> Instance:
    """Up to four pits and three types, with long decimals, mixed magnitudes and every field."""
    rng = random.Random(seed)
    mass, money = (rng.choice([1, 1, 1, 10 ** rng.uniform(-2, 3)]) for _ in range(2))

    def number(low: float, high: float, unit: float = 1) -> float:
        return round(rng.uniform(low, high), rng.choice([0, 0, 1, 2, 3, 4, 4, 6, 15])) * unit or high * unit

    def some(chance: float, **fields: Any) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if rng.random() < chance}

    pits: _Table = [
        {"name": f"P{n}", "grades": {"fe": number(20, 60), "s": number(0.01, 2)}}
        | some(0.5, available_t=number(50, 500, mass), load_rate_tph=number(300, 2000, mass))
        | some(0.15, required_t=number(10, 120, mass), shovel="S", material="waste")
        for n in range(rng.randint(1, 4))
    ]
    crushers: _Table = [
        {"name": f"C{n}", "material": rng.choice(pits).get("material", "ore")}
        | some(0.5, demand_t=number(20, 250, mass), dump_minutes=number(1, 12))
        | some(0.3, capacity_t=number(150, 600, mass), grade_min={"fe": number(25, 45)}, bays=2)
        | some(0.3, grade_max=rng.choice([{"fe": number(40, 55)}, {"s": number(0.7, 1.8)}]))
        for n in range(rng.randint(1, 3))
    ]
    fleet: _Table = [
        {"name": f"T{n}", "count": rng.randint(2, 8), "payload_t": number(20, 130, mass)}
        | {"fixed_cost": number(1, 100, money * rng.choice([0, 1, 1, 1, 1000]))}
        | {"fuel_empty_per_km": number(0.1, 1), "fuel_loaded_per_km": number(0.2, 2)}
        | {"speed_loaded_kmh": number(15, 30), "speed_empty_kmh": number(25, 50)}
        | some(0.2, fuel_price=number(0.1, 3, money), co2_kg_per_fuel=number(0.1, 1))
        for n in range(rng.randint(1, 3))
    ]
    roads: _Table = [
        {"pit": pit["name"], "crusher": crusher["name"], "km": number(1, 7)}
        | some(
            0.15, return_km=number(1, 9), loaded_fuel_factor=number(1, 2), empty_fuel_factor=number(0.5, 1)
        )
        for pit in pits
        for crusher in crushers
        if rng.random() < 0.9
    ]
    prices = {"fuel_price": number(1, 9, money), "co2_price": number(0.01, 1, money), "co2_kg_per_fuel": 2.65}
    mine: dict[str, Any] = {
        "name": f"awkward-{seed}",
        "prices": prices,
        "pits": pits,
        "crushers": crushers,
        "fleet": fleet,
    }
    mine |= some(0.5, shift_minutes=number(25, 90)) | some(
        0.2, max_shovels=rng.randint(1, 3), co2_cap_kg=number(50, 400)
    )
    mine |= {"roads": roads, "target_t": number(20, 400, mass)}
    if rng.random() < 0.5:
        return Instance.from_dict(mine)

    def types() -> list[Any]:
        return rng.sample([kind["name"] for kind in fleet], rng.randint(1, len(fleet)))

    for site in (*pits, *crushers):
        site |= some(0.2, cost_per_t=number(0.1, 1, money / mass), truck_types=types())
    for pit in pits:
        pit |= some(0.3, load_minutes=number(1, 12))
    for kind in fleet:
        kind |= some(0.3, availability=rng.uniform(0.7, 1)) | some(0.15, count=None)
        kind |= some(
            0.3 * ("shift_minutes" in mine), cost_per_hour=number(10, 90, money), fuel_per_hour=number(1, 9)
        )
    for road in roads[:]:
        road |= some(
            0.2, loaded_minutes=number(2, 20), empty_minutes=number(2, 12), cost_per_trip=number(1, 20, money)
        )
        road |= some(
            0.05, required_t=number(10, 90, mass), empty_only=True, cost_per_t=number(0.1, 1, money / mass)
        )
        if rng.random() < 0.15:
            roads.append({**road, "km": number(1, 7), "truck_type": rng.choice(fleet)["name"]})
    mine["groups"] = [
        {
            "name": f"G{n}",
            "crushers": rng.sample([c["name"] for c in crushers], rng.randint(1, len(crushers))),
        }
        | some(0.3, demand_t=number(20, 250, mass), capacity_t=number(200, 700, mass))
        | some(0.25, grade_min={"fe": number(25, 40)}, ratio_min=number(0.2, 1.5), ratio_max=number(1, 4))
        for n in range(rng.randint(0, 2))
    ]
    return Instance.from_dict(mine | some(0.6 * ("shift_minutes" in mine), routing="free"))


def claims(mine: Instance, form: Form, seed: int) -> Iterator[Claim]:
    """Each method in this process. The halves of `auto` take turns: its exact half gets the other's plan."""
    for name in ("cpsat", "highs", "auto"):
        run = Run(form, Clock(_SECONDS), seed, evaluations=2)
        infeasible = False
        for member in METHODS[name].members[::-1] or (METHODS[name],):
            run = replace(run, _results={})
            module, _, function = member.under(mine.movement).partition(":")
            try:
                infeasible |= getattr(import_module(module), function)(run).infeasible
            except Exception as error:
                raise RuntimeError(f"{name} failed on {mine.name}") from error
        account = (
            None if run.best is None else check(mine, to_plan(mine, form.lanes, run.best, run.best_tours))
        )
        assert account is None or account.feasible, f"{mine.name}: the plan of {name} breaks a limit"
        value = sense(form.objective) * account.value(form.objective) if account else None
        yield Claim(name, infeasible, run.bound, value)


def with_decisions(mine: Instance, seed: int) -> Instance:
    """The mine with some of: shovels to place, goals, prices, a stockpile, and limits on roads."""
    rng = random.Random(-seed)
    data = mine.to_dict()
    load = max(kind.payload_t for kind in mine.fleet)
    money = rng.choice([0.1, 1, 10]) * mine.prices.fuel_price / load

    def number(low: float, high: float, unit: float = 1) -> float:
        return round(rng.uniform(low, high) * unit, rng.choice([1, 2, 3, 15]))

    def some(chance: float, **fields: Any) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if rng.random() < chance}

    free = [pit.name for pit in mine.pits if pit.shovel is None]
    if free and rng.random() < 0.5:
        data["shovels"] = [
            {"name": f"E{n}"}
            | some(
                0.4,
                min_t=number(0.5, 2, load),
                capacity_t=number(2, 7, load),
                fixed_cost=number(0, 9, money * load),
            )
            | some(0.3, pits=rng.sample(free, rng.randint(1, len(free))), load_minutes=number(1, 9))
            for n in range(rng.randint(1, 3))
        ]
    priced = rng.random() < 0.4
    for sink in (*data["crushers"], *data.get("groups", ())):
        target = min(sink.get("demand_t", 0) + number(0, 3, load), sink.get("capacity_t", inf))
        if rng.random() < 0.4 and target >= sink.get("demand_t", 0):
            sink |= {"target_t": target} | some(
                0.7, under_cost_per_t=number(0, 9, money), over_cost_per_t=number(0, 3, money)
            )
        if rng.random() < 0.3 and "fe" not in sink.get("grade_min", {}) | sink.get("grade_max", {}):
            sink |= {"grade_target": {"fe": number(25, 55)}, "grade_cost": {"fe": number(0, 1, money)}}
        sink |= some(0.7 * priced * ("crushers" not in sink), price_per_t=number(0, 9, money))
    if rng.random() < 0.3:
        ends = {"pit": rng.choice(mine.pits).name, "crusher": rng.choice(mine.crushers).name}
        sizes = sorted(number(0, 4, load) for _ in range(3))
        data["stockpiles"] = [
            {"name": "Pile", "opening_t": sizes[1], **ends} | some(0.6, min_t=sizes[0], max_t=sizes[2])
        ]
    for road in data["roads"]:
        road |= some(0.1, capacity_t=number(0, 4, load))
    return Instance.from_dict(data)


def with_clock(mine: Instance, seed: int) -> Instance:
    """A shift with some delays and, two times in three, with circuits."""
    rng = random.Random(f"clock {seed}")
    names = [item.name for table in (mine.pits, mine.crushers, mine.fleet, mine.shovels) for item in table]
    delays = [
        {
            "name": "Delay",
            "start": time_at("23:50", rng.randrange(25)),
            "minutes": rng.uniform(0, 12),
            "stops": rng.choice([None, rng.sample(names, 1), rng.sample(names, 2)]),
        }
        for _ in range(rng.randint(1, 3))
    ]
    mine = mine.replace(shift_minutes=(mine.shift_minutes or 60) + 30, shift_start="23:50", delays=delays)
    loads = rng.randint(1, 3)
    return mine.replace(routing="free", circuit_loads=loads) if rng.random() < 2 / 3 else mine


def with_limits(mine: Instance, seed: int) -> Instance:
    """The mine with some limits of the user's own. Free routing takes one on trucks only with circuits."""
    rng = random.Random(f"limits {seed}")
    load = max(kind.payload_t for kind in mine.fleet)
    manned = (pit.shovel_name for pit in mine.pits if pit.shovel or not mine.shovels)
    choices = {
        "pits": [pit.name for pit in mine.pits],
        "crushers": [crusher.name for crusher in mine.crushers],
        "truck_types": [kind.name for kind in mine.fleet],
        "shovels": sorted({*manned, *(shovel.name for shovel in mine.shovels)}),
    }
    kinds = ["tonnes", "loads"] if mine.movement == "free" else ["tonnes", "loads", "trucks"]
    limits = []
    for number in range(rng.randint(1, 3)):
        kind = rng.choice(kinds)
        if kind == "tonnes":
            least, most = sorted(round(rng.uniform(0, 5) * load, rng.choice([0, 2, 15])) for _ in range(2))
        else:
            least, most = sorted(rng.randint(0, 5) for _ in range(2))
        sides = [{"max": most}]
        if kind != "trucks":
            sides += [{"min": least}, {"min": least, "max": most}]
        chosen = {
            field: rng.sample(names, rng.randint(1, len(names)))
            for field, names in choices.items()
            if rng.random() < 0.35
        }
        limits.append({"name": f"L{number}", "of": kind, **rng.choice(sides), **chosen})
    return mine.replace(limits=limits)


def with_fixed_costs(mine: Instance, seed: int) -> Instance:
    """The mine with a cost for using some of its roads at all, from slight to dominant."""
    rng = random.Random(f"fixed costs {seed}")
    size = 10 ** rng.uniform(-1, 3)
    costs = (
        round(size * rng.random(), rng.choice([0, 2, 15])) if rng.random() < 0.6 else 0 for _ in mine.roads
    )
    return mine.replace(
        roads=[road.replace(fixed_cost=own) for road, own in zip(mine.roads, costs, strict=True)]
    )


def with_orders(mine: Instance, seed: int) -> Instance:
    """The mine with some trucks down, some tied to shovels or faces, and some with delays of their own."""
    rng = random.Random(f"orders {seed}")
    fleet = [
        kind.replace(unit_numbers=[f"{kind.name}u{n}" for n in range(kind.count)]) if kind.count else kind
        for kind in mine.fleet
    ]
    trucks = [name for kind in fleet for name in kind.unit_numbers or ()]
    manned = (pit.shovel for pit in mine.pits if pit.shovel)
    places = sorted({*manned, *(pit.name for pit in mine.pits), *(own.name for own in mine.shovels)})
    units = [
        {"name": truck, "down": rng.random() < 0.3, "works_at": rng.sample(places, min(len(places), size))}
        for truck, size in ((truck, rng.choice([0, 0, 0, 1, 1, 2])) for truck in trucks)
        if size
    ]
    delays = [
        {
            "name": "Service",
            "start": time_at(mine.shift_start, rng.randrange(20)),
            "minutes": rng.choice([10, 10, rng.uniform(0, 40)]),
            "stops": [truck],
        }
        for truck in trucks
        if mine.shift_minutes and rng.random() < 0.3
    ]
    return mine.replace(fleet=fleet, units=units, delays=[*mine.delays, *delays])


def by_brute_force(mine: Instance, form: Form) -> Iterator[Claim]:
    """Every plan of a tiny mine on fixed routes, as the checker alone judges it."""
    most = np.minimum(form.most_trips, 30).astype(int)
    if isinstance(form, FreeForm) or np.prod(most + 1.0) > _MOST_PLANS:
        return
    values = []
    for trips in itertools.product(*(range(own + 1) for own in most)):
        with suppress(StopIteration):  # more shovels of one kind than there are
            account = check(mine, to_plan(mine, form.lanes, np.array(trips, dtype=np.int64)))
            values += [sense(form.objective) * account.value(form.objective)] * account.feasible
    if values:
        yield Claim("brute force", False, -inf, min(values))


def bound_claims(form: Form) -> Iterator[Claim]:
    """The relaxation and the decomposition alone. On so small a mine, `auto` is done before it needs them."""
    if len(form.lanes):
        run = Run(form)
        solved = relax(run)
        yield Claim("relaxation", solved is None, run.bound, None)
        if solved and form.is_plain and not isinstance(form, FreeForm) and (form.most_trips >= 1).any():
            best = max(bounds(Sites(form, solved[1]), Clock(_BOUND_SECONDS).left))
            yield Claim("decomposition", best == inf, best, None)


def compare(seed: int) -> tuple[str, list[str]]:
    """The mine's verdict, and each claim that a checked plan contradicts."""
    objectives: tuple[Objective, ...] = ("cost", "cost", "cost", "cost", "co2", "tonne-km", "tonnes")
    mine = awkward_mine(seed)
    objective = objectives[seed % len(objectives)]
    if seed % 3:
        mine = with_decisions(mine, seed)
        objective = "profit" if objective == "cost" and mine.has_prices else objective
    if seed % 5 == 2:
        mine = with_clock(mine, seed)
    if seed % 4 == 1:
        mine = with_limits(mine, seed)
    if seed % 7 < 2:
        mine = with_fixed_costs(mine, seed)
    if seed % 11 < 2:
        mine = with_orders(mine, seed)
    form = build_form(mine, "cost" if sense(objective) < 0 and not mine.fleet_size else objective)
    said = list(claims(mine, form, seed))
    tried = list(by_brute_force(mine, form))
    if isinstance(form, FreeForm):  # a plan on fixed routes is a free one, and one of circuits
        tried += by_brute_force(mine.replace(routing="fixed"), form.fixed)
    best = min((claim.value for claim in (*said, *tried) if claim.value is not None), default=None)
    false = [
        f"mine {seed}: {claim}, but a plan has {best}"
        for claim in (*said, *bound_claims(form))
        if best is not None
        and (claim.infeasible or (claim.bound > best and not isclose(claim.bound, best, rel_tol=_NOISE)))
    ]
    if unproved := [claim.method for claim in said if not claim.proved]:
        return f"{mine.movement} routing: left open by {', '.join(unproved)}", false
    return (
        f"{mine.movement} routing: {'infeasible' if best is None else 'optimal'} by "
        f"all{', with brute force' * bool(tried and mine.routing == 'fixed')}",
        false,
    )


def print_verdicts(judge: Callable[[int], tuple[str, list[str]]], seeds: range, jobs: int) -> None:
    """Count the verdicts, and print each false claim. Exits 1 if there is one."""
    verdicts = Counter[str]()
    false: list[str] = []
    with ProcessPoolExecutor(jobs) as pool:
        for verdict, own in pool.map(judge, seeds, chunksize=20):
            verdicts[verdict] += 1
            false += own
    print(f"There were {len(false) or 'no'} false claims on {len(seeds):,} mines.", *false, sep="\n- ")
    print()
    print_head(["Verdict", "Mines"])
    for verdict, count in sorted(verdicts.items()):
        print_row([verdict, f"{count:,}"])
    raise typer.Exit(int(bool(false)))


def main(mines: int = 10_000, first_seed: int = 0, jobs: int = 2) -> None:
    """Compare the methods on so many mines."""
    print_verdicts(compare, range(first_seed, first_seed + mines), jobs)


if __name__ == "__main__":
    typer.run(main)
