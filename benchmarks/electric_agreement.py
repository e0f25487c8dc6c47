"""The exact methods on small electric mines: against each other, and against every plan of the smallest.

The plans of the brute force are listed without the form. They may charge after any trip, at any charger.
"""

import itertools
import random
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from math import inf, isclose
from typing import Any

import typer

from benchmarks import agreement
from benchmarks.agreement import Claim
from instances.checker import check
from instances.consistency import hauls
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import Objective, sense
from minehaul.planning.methods import METHODS
from models.clock import Clock
from models.form.building import build_form
from models.form.form import Form
from models.form.run import Run

_MOST_TRIPS = 5  # of one truck, in the brute force
_MOST_PLANS = 2500
_SECONDS = 5.0
_NOISE = 1e-7
_Rows = list[dict[str, Any]]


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


def _duties(mine: Instance, kind: str) -> list[_Rows] | None:
    """What one truck could do, but for ways to charge that another beats. None if there are too many."""
    legs = LegTable(mine)
    routes = [haul for haul in hauls(mine) if not legs.why_not_loaded(*haul, kind)]
    sizes = range(1, (mine.circuit_loads or 1) + 1) if mine.routing == "free" else [1]
    duties = []
    for lap in (lap for size in sizes for lap in itertools.permutations(routes, size)):
        for laps in itertools.count(1):
            rows = [{"truck": "", "type": kind, "pit": p, "crusher": c, "trips": 1} for p, c in lap * laps]
            if legs.minutes(Plan(trucks=rows).tours()[0]) > legs.working_minutes(kind) + 1e-6:
                break
            if len(rows) > _MOST_TRIPS:
                return None
            if lap[0] == min(lap) or legs.fleet[kind].starts_full:
                duties += _ways_to_charge(mine, rows, bool(legs.fleet[kind].battery_kwh))
    return duties


def _ways_to_charge(mine: Instance, rows: _Rows, has_battery: bool) -> list[_Rows]:
    chargers = mine.chargers if has_battery else ()
    stops = [[None, *(own.name for own in chargers if own.is_reached_from(row["crusher"]))] for row in rows]
    kept: list[tuple[list[float], _Rows]] = []
    for chosen in itertools.product(*stops):
        own = [row | {"charge": stop} for row, stop in zip(rows, chosen, strict=True)]
        account = check(mine, Plan(trucks=own))
        if not any(broken.kind in ("truck", "route", "charging") for broken in account.violations):
            uses = [account.charging_minutes, *(use.used for use in account.usage if use.kind == "charging")]
            if not any(all(a <= b + 1e-9 for a, b in zip(old, uses, strict=True)) for old, _ in kept):
                kept = [old for old in kept if any(a < b for a, b in zip(old[0], uses, strict=True))]
                kept.append((uses, own))
    return [own for _, own in kept]


def by_brute_force(mine: Instance, objective: Objective) -> float | None:
    """The best value of any plan, as the checker alone judges it. None if there are too many to list."""
    fleets = []
    for kind in mine.fleet:
        if (duties := _duties(mine, kind.name)) is None:
            return None
        fleets.append(list(itertools.combinations_with_replacement([[], *duties], kind.count or 0)))
    plans = list(itertools.islice(itertools.product(*fleets), _MOST_PLANS + 1))
    if len(plans) > _MOST_PLANS:
        return None
    best = inf
    for fleet in plans:
        trucks = enumerate(duty for own in fleet for duty in own)
        account = check(mine, Plan(trucks=[row | {"truck": str(n)} for n, duty in trucks for row in duty]))
        if account.feasible:
            best = min(best, sense(objective) * account.value(objective))
    return best


def _claims(mine: Instance, objective: Objective, seed: int) -> Iterator[Claim]:
    """Plans come from the mine's form. Its bounds count only if it does not restrict the charging."""
    form = build_form(mine, objective)
    for claim in (*agreement.claims(mine, form, seed), *agreement.bound_claims(form)):
        yield claim._replace(infeasible=False, bound=-inf) if form.restricts_charging else claim
    if mine.has_batteries:
        optimistic = build_form(mine, objective, optimistic=True)
        yield from agreement.bound_claims(optimistic)
        for method in ("highs", "auto"):
            run, infeasible = run_here(method, mine, optimistic, seed)
            yield Claim(f"{method}, optimistic", infeasible, run.bound, None)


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


def compare(seed: int) -> tuple[str, list[str]]:
    """The mine's verdict, and each claim that a checked plan contradicts."""
    objectives: tuple[Objective, ...] = ("cost", "cost", "cost", "co2", "tonnes")
    mine = drawn(seed)
    objective = objectives[seed % len(objectives)]
    if objective == "tonnes" and not mine.fleet_size:
        objective = "cost"
    if objective == "cost" and mine.has_prices:
        objective = "profit"
    said = list(_claims(mine, objective, seed))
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


def main(mines: int = 10_000, first_seed: int = 0, jobs: int = 2) -> None:
    """Count the verdicts, and print each false claim. Exits 1 if there is one."""
    verdicts = Counter[str]()
    with ProcessPoolExecutor(jobs) as pool:
        for verdict, false in pool.map(compare, range(first_seed, first_seed + mines), chunksize=50):
            verdicts.update([verdict, *["FALSE CLAIMS"] * len(false)])
            print(*false, sep="\n", end="\n" * bool(false), flush=True)
    print(*(f"{count:7,} {verdict}" for verdict, count in verdicts.most_common()), sep="\n")
    raise typer.Exit(int("FALSE CLAIMS" in verdicts))


if __name__ == "__main__":
    typer.run(main)
