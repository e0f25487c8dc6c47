"""The exact methods on small electric mines: against each other, and against every plan of the smallest.

The plans of the brute force are listed without the form. They may charge after any trip, at any charger.
"""

import itertools
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from math import inf, isclose
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import typer

from benchmarks import agreement
from benchmarks.agreement import Claim
from instances.checker import check
from instances.consistency import hauls
from instances.electric.charges import bay_minutes
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Assignment, Plan, Tour
from instances.result import Check
from instances.terms import Objective, sense
from minehaul.planning.methods import METHODS
from models.clock import Clock
from models.form.building import build_form
from models.form.form import Form
from models.form.plans import to_plan
from models.form.run import Run

_MOST_TRIPS = 5  # of one truck, in the brute force
_RIVALS = ("highs", "cpsat")
_SECONDS = 0.3
_SLACK = 1e-4  # by which a plan may pass a limit, and still go to the checker
_NOISE = 1e-7


def with_electric(mine: Instance, seed: int) -> Instance:
    """The mine on a network that climbs or falls, with some of: batteries, chargers, swaps and a line."""
    rng = random.Random(f"electric {seed}")

    def number(low: float, high: float) -> float:
        return round(rng.uniform(low, high), rng.choice([1, 2, 15])) or high

    def some(chance: float, **fields: Any) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if rng.random() < chance}

    data = mine.to_dict()
    data["shift_minutes"] = max(mine.shift_minutes or 0, number(55, 95))
    if mine.routing == "free":
        data["circuit_loads"] = mine.circuit_loads or rng.randint(1, 3)
    ends = [(pit.name, "Hub") for pit in mine.pits] + [("Hub", tip.name) for tip in mine.crushers]
    data["segments"] = [
        {"start": start, "end": end, "km": number(0.5, 2.5), "gradient_pct": number(-10, 10)}
        | some(0.3, trolley="Line")
        for start, end in ends
    ]
    data["trolleys"] = [
        {"name": "Line", "price_per_kwh": mine.prices.fuel_price * number(0, 0.3)}
        | some(0.5, max_trucks=rng.randint(0, 2), efficiency=number(0.7, 1), co2_kg_per_kwh=number(0, 1))
    ]
    for road in data["roads"]:
        if rng.random() < 0.8:
            road.update(km=None, return_km=None)
    for kind in data["fleet"]:
        payload = kind["payload_t"]
        kind |= {
            "empty_t": 0.7 * payload,
            "power_kw": payload * number(6, 10),
            "fuel_per_kwh": number(1, 1.3),
        }
        kind |= {"fuel_empty_per_km": 0, "fuel_loaded_per_km": payload * rng.choice([0, 0.01])}
        kind |= some(0.4, trolley_kw=payload * number(8, 14), cost_per_hour=mine.prices.fuel_price * payload)
        kind |= some(0.6, regeneration=number(0.3, 1))
        if rng.random() < 0.75:
            kind["battery_kwh"] = payload * number(0.8, 5)
            kind |= some(0.5, charge_kw=payload * number(2, 20)) | some(0.3, starts_full=True)
    payload = mine.fleet[0].payload_t
    tips = [tip.name for tip in mine.crushers]
    data["chargers"] = [
        {"name": f"B{n}"}
        | rng.choice([{"power_kw": payload * number(3, 20)}] * 2 + [{"swap_minutes": number(0, 9)}])
        | some(0.5, stop_minutes=number(0, 5), crushers=rng.sample(tips, rng.randint(1, len(tips))))
        | some(0.15, bays=rng.choice([0, 2]))
        for n in range(rng.choice([0, 1, 1, 1, 2, 2, 2, 2, 2, 3]))
    ]
    for charger in data["chargers"]:
        if rng.random() < 0.4:
            minutes = data["shift_minutes"] * rng.uniform(0.6, 0.95)
            service = {"name": "Service", "start": mine.shift_start, "minutes": minutes}
            data.setdefault("delays", []).append(service | {"stops": [charger["name"]]})
    return Instance.from_dict(data)


def tiny_mine(seed: int) -> Instance:
    """Two faces, one or two destinations and two trucks, which each make a few trips."""
    rng = random.Random(f"tiny {seed}")
    pits = [{"name": f"P{n}", "load_minutes": rng.uniform(3, 6)} for n in range(2)]
    pits[0]["available_t"] = 100 * rng.randint(1, 6)
    crushers = [
        {"name": f"C{n}", "demand_t": 100 * rng.randint(1, 3), "dump_minutes": 1}
        for n in range(rng.randint(1, 2))
    ]
    kind = {"payload_t": 100, "speed_loaded_kmh": 30, "speed_empty_kmh": 40}
    fleet = [
        kind | {"name": f"T{n}", "count": count, "fixed_cost": rng.uniform(0, 200)}
        for n, count in enumerate(rng.choice([[2], [1, 1]]))
    ]
    mine = {
        "name": f"tiny-{seed}",
        "prices": {"fuel_price": 0.3, "co2_price": 0.1, "co2_kg_per_fuel": 0.5},
        "shift_minutes": rng.uniform(55, 95),
        "pits": pits,
        "crushers": crushers,
        "fleet": fleet,
        "roads": [{"pit": pit["name"], "crusher": tip["name"], "km": 3} for pit in pits for tip in crushers],
    }
    if rng.random() < 0.35:
        mine |= {"routing": "free", "circuit_loads": 2}
    if rng.random() < 0.2:
        mine["co2_cap_kg"] = rng.uniform(0, 300)
    return with_electric(Instance.from_dict(mine), seed)


class _Duty(NamedTuple):
    """One truck's rows, and the checker's account of a plan that has no other truck."""

    rows: list[Assignment]
    account: Check


def _duties(mine: Instance, kind: str) -> list[_Duty] | None:
    """What one truck could do, but for ways to charge that another beats. None if there are too many."""
    legs = LegTable(mine)
    routes = [haul for haul in hauls(mine) if not legs.why_not_loaded(*haul, kind)]
    loads = [Assignment(truck="0", type=kind, pit=pit, crusher=crusher, trips=1) for pit, crusher in routes]
    sizes = range(1, (mine.circuit_loads or 1) + 1) if mine.routing == "free" else [1]
    tours = []
    for lap in (lap for size in sizes for lap in itertools.permutations(range(len(loads)), size)):
        for laps in itertools.count(1):
            tour = Tour("0", kind, [loads[number] for number in lap * laps])
            if legs.minutes(tour) > legs.working_minutes(kind) + _SLACK:
                break
            if len(tour.rows) > _MOST_TRIPS:
                return None
            if lap[0] == min(lap) or legs.fleet[kind].starts_full:
                tours.append(tour)
    return [duty for tour in tours for duty in _unbeaten(mine, _ways_to_charge(legs, tour))]


def _ways_to_charge(legs: LegTable, tour: Tour) -> Iterator[tuple[list[float], list[Assignment]]]:
    """Those that fit the battery and the shift, each with the minutes of its stops and those at each bay."""
    truck = legs.fleet[tour.type]
    if not truck.battery_kwh:
        yield [], tour.rows
        return
    spare = legs.working_minutes(tour.type) - legs.minutes(tour) + _SLACK
    kwh = [
        legs.battery_kwh(pit, crusher, after, tour.type)
        for pit, crusher, after, times in legs.trips(tour)
        for _ in range(times)
    ]
    stopping = [
        {
            name: row.replace(charge=name)
            for name, own in legs.chargers.items()
            if own.is_reached_from(row.crusher)
        }
        for row in tour.rows
    ]
    for count in range(len(kwh) + 1):
        for places in itertools.combinations(range(len(kwh)), count):
            ends = (0, *(place + 1 for place in places), len(kwh))
            *put_back, last = (sum(kwh[begin:end]) for begin, end in itertools.pairwise(ends))
            if put_back and not truck.starts_full:
                put_back[0] += last
            if max([*put_back, last]) > truck.battery_kwh + _SLACK:
                continue
            for names in itertools.product(*(stopping[place] for place in places)):
                at_bays = dict.fromkeys(legs.chargers, 0.0)
                rows = list(tour.rows)
                for place, name, own in zip(places, names, put_back, strict=True):
                    at_bays[name] += bay_minutes(legs.chargers[name], truck, own)
                    rows[place] = stopping[place][name]
                stopped = sum(at_bays.values()) + sum(legs.chargers[name].stop_minutes for name in names)
                if stopped <= spare:
                    yield [stopped, *at_bays.values()], rows


def _unbeaten(mine: Instance, ways: Iterable[tuple[list[float], list[Assignment]]]) -> Iterator[_Duty]:
    """Those that the checker accepts, unless another takes no more minutes anywhere."""
    kept: list[list[float]] = []
    for minutes, rows in sorted(ways, key=itemgetter(0)):
        if not any(all(a <= b + 1e-9 for a, b in zip(old, minutes, strict=True)) for old in kept):
            account = check(mine, Plan(trucks=rows))
            if not any(broken.kind in ("truck", "route", "charging") for broken in account.violations):
                kept.append(minutes)
                yield _Duty(rows, account)


def by_brute_force(mine: Instance, objective: Objective) -> float | None:
    """The best value of any plan of a tiny mine. None if a truck could make too many trips.

    Each figure of such a plan is the sum of its two trucks'. So the pairs whose sums keep the limits go
    to the checker, the best first.
    """
    idle = _Duty([], check(mine, Plan(trucks=[])))
    trucks: list[list[_Duty]] = []
    for kind in mine.fleet:
        if (duties := _duties(mine, kind.name)) is None:
            return None
        trucks += [[idle, *duties]] * (kind.count or 0)
    first, second = (
        np.array(
            [[sense(objective) * own.value(objective), *(use.used for use in own.usage)] for _, own in truck]
        )
        for truck in trucks
    )
    sums = first[:, None] + second
    lower = np.array([use.lower or 0 for use in idle.account.usage])
    upper = np.array([inf if use.upper is None else use.upper for use in idle.account.usage])
    fits = ((lower - _SLACK <= sums[..., 1:]) & (sums[..., 1:] <= upper + _SLACK)).all(axis=2)
    for one, other in np.argwhere(fits)[np.argsort(sums[fits, 0])]:
        rows = [*trucks[0][one].rows, *(row.replace(truck="1") for row in trucks[1][other].rows)]
        if (account := check(mine, Plan(trucks=rows))).feasible:
            return sense(objective) * account.value(objective)
    return inf


def _claims(mine: Instance, objective: Objective, seed: int, every_method: bool) -> Iterator[Claim]:
    """Plans come from the mine's form. Where it restricts the charging, bounds come from the optimistic."""
    form = build_form(mine, objective)
    bounding = build_form(mine, objective, optimistic=True) if form.restricts_charging else form
    yield from agreement.bound_claims(bounding)
    rng = random.Random(f"methods {seed}")
    for method in ("auto", *(_RIVALS if every_method else [rng.choice(_RIVALS)])):
        run, infeasible = run_here(method, mine, form, seed)
        value = None
        if run.best is not None:
            account = check(mine, to_plan(mine, form.lanes, run.best, run.best_tours))
            assert account.feasible, f"mine {seed}: the plan of {method} breaks a limit"
            value = sense(objective) * account.value(objective)
        if form.restricts_charging:
            run, infeasible = run_here(method, mine, bounding, seed)
        yield Claim(method, infeasible, run.bound, value)


def run_here(name: str, mine: Instance, form: Form, seed: int) -> tuple[Run, bool]:
    """A method's run in this process, and whether it found that no plan exists."""
    run = Run(form, Clock(_SECONDS), seed, evaluations=2)
    infeasible = False
    for member in METHODS[name].team[::-1]:
        run = replace(run, _results={})
        module, _, function = member.under(mine.movement).partition(":")
        infeasible |= getattr(import_module(module), function)(run).infeasible
    return run, infeasible


def drawn(seed: int) -> Instance:
    """A tiny mine for an even seed, and an awkward one for an odd seed."""
    if not seed % 2:
        return tiny_mine(seed)
    mine = agreement.awkward_mine(seed)
    others = (
        agreement.with_decisions,
        agreement.with_clock,
        agreement.with_limits,
        agreement.with_fixed_costs,
    )
    rng = random.Random(f"features {seed}")
    for with_feature in others:
        mine = with_feature(mine, seed) if rng.random() < 0.3 else mine
    return with_electric(mine, seed)


def compare(seed: int, every_method: bool = True) -> tuple[str, list[str]]:
    """The mine's verdict, and each claim that a checked plan contradicts."""
    objectives: tuple[Objective, ...] = ("cost", "cost", "cost", "co2", "tonnes")
    mine = drawn(seed)
    objective = objectives[seed % len(objectives)]
    if objective == "tonnes" and not mine.fleet_size:
        objective = "cost"
    if objective == "cost" and mine.has_prices:
        objective = "profit"
    said = list(_claims(mine, objective, seed, every_method))
    found = min((claim.value for claim in said if claim.value is not None), default=inf)
    truth = None if seed % 2 else by_brute_force(mine, objective)
    best = found if truth is None else min(found, truth)

    def is_above(value: float, other: float) -> bool:
        return value > other and not isclose(value, other, rel_tol=_NOISE, abs_tol=_NOISE)

    false = [
        f"mine {seed}: {claim}, but a plan has {best}"
        for claim in said
        if best < inf and (claim.infeasible or is_above(claim.bound, best))
    ]
    if truth is not None and is_above(truth, found):
        false.append(f"mine {seed}: the brute force missed a plan of {found}")
    bound = max(inf if claim.infeasible else claim.bound for claim in said)
    verdict = "left open" if is_above(found, bound) else "infeasible" if found == inf else "optimal"
    if truth is not None:
        verdict += ", and brute force has a better plan" if is_above(found, truth) else ", with brute force"
    return f"{mine.movement} routing: {verdict}", false


def main(mines: int = 10_000, first_seed: int = 0, jobs: int = 2, every_method: bool = False) -> None:
    """Each mine is solved by `auto`, and by HiGHS or CP-SAT as drawn. With --every-method, by all three."""
    agreement.print_verdicts(
        partial(compare, every_method=every_method), range(first_seed, first_seed + mines), jobs
    )


if __name__ == "__main__":
    typer.run(main)
