"""Mines with stays: every bound, the exact program and the search, against each other and brute force.

The brute force lists plans without the form, and only the checker judges them.
"""

import itertools
import random
from collections.abc import Iterator
from math import inf, isclose
from typing import Any

import typer

from benchmarks import agreement
from benchmarks.agreement import Claim
from heuristics.periods.search import Search
from instances.checker.shift import check_shift
from instances.consistency import hauls
from instances.errors import InputError
from instances.legs import LegTable
from instances.mine import Instance
from instances.periods import Progress, mines_of
from instances.plan import Assignment, Placing, Plan
from instances.terms import Objective, sense
from models.clock import Clock
from models.form.run import Bound, Run
from models.periods import proving
from models.periods.horizon import Horizon
from models.periods.offers import PlanOffer

_SECONDS = 5.0
_SEARCH_SECONDS = 0.15
_NOISE = 1e-6
_Table = list[dict[str, Any]]


def tiny_week(seed: int) -> Instance:
    """Up to three periods, three faces, two shovels and three trucks, with up to five trips each."""
    rng = random.Random(f"tiny week {seed}")

    def some(chance: float, **fields: Any) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if rng.random() < chance}

    names = ["A", "B", "C"][: rng.randint(2, 3)]
    pits: _Table = [
        {
            "name": name,
            "available_t": rng.choice([5, 10, 15, 20, 25, 30, 45]),
            "grades": {"fe": rng.randint(3, 6)},
        }
        | some(0.6 * bool(place), after=rng.sample(names[:place], min(place, 1)))
        | some(0.2, required_t=10, cost_per_t=rng.randint(1, 3))
        for place, name in enumerate(names)
    ]
    mill = (
        {"name": "Mill"}
        | some(0.5, demand_t=rng.choice([10, 20, 40, 60]))
        | some(0.2, grade_min={"fe": 4}, price_per_t=6)
    )
    trucks = rng.choice([1, 1, 2, 5 - len(names)])
    shovels: _Table = [
        {"name": f"E{number}", "load_minutes": rng.choice([0.5, 2, 5, 9]), "fixed_cost": rng.randint(0, 9)}
        | some(0.7, at=rng.choice(names), move_minutes=rng.choice([0, 3, 8, 15]), move_cost=rng.randint(0, 9))
        | some(0.1, min_t=20, capacity_t=30)
        for number in range(rng.choice([0, 1, 1, 1, 1, max(3 - trucks, 1)]))
    ]
    periods: _Table = [
        {"name": f"P{number}"} | some(0.2, minutes=45, set={"crushers.Mill.demand_t": rng.choice([0, 30])})
        for number in range(min(rng.choice([0, 1, 2, 2, 2, 3]), 4 - trucks))
    ]
    stopped = [rng.choice([*names, *(own["name"] for own in shovels)])]
    total = {"name": "Total", "min": rng.choice([10, 20, 30, 40])} | some(0.3, pits=[rng.choice(names)])
    mine = {
        "name": f"tiny-week-{seed}",
        "shift_minutes": 60,
        "pits": pits,
        "crushers": [mill],
        "fleet": [
            {
                "name": "T",
                "count": trucks,
                "payload_t": 10,
                "fixed_cost": rng.randint(0, 9),
                "cost_per_hour": 60,
            }
        ],
        "roads": [
            {"pit": name, "crusher": "Mill", "km": 1, "loaded_minutes": rng.randint(6, 9)} for name in names
        ],
        "shovels": shovels,
        "periods": periods,
    }
    mine |= some(0.6, limits=[total]) | some(0.1, max_shovels=1)
    mine |= some(0.3, delays=[{"name": "Blast", "start": "00:10", "minutes": 30, "stops": stopped}])
    return Instance.from_dict(mine)


def awkward_week(seed: int) -> Instance:
    """An awkward mine with a shift, and with some of: periods, faces that wait, and shovels that move."""
    rng = random.Random(f"week {seed}")
    mine = agreement.with_decisions(agreement.awkward_mine(seed), seed)
    mine = agreement.with_clock(mine, seed).replace(routing=rng.choice(["fixed"] * 4 + ["free"]))
    for chance, more in (
        (0.4, agreement.with_limits),
        (0.2, agreement.with_fixed_costs),
        (0.2, agreement.with_orders),
    ):
        mine = more(mine, seed) if rng.random() < chance else mine
    names = [pit.name for pit in mine.pits]
    shovels = [
        own.replace(
            at=rng.choice([None, *names]), move_minutes=rng.choice([None, 0, 7.5, 20]), move_cost=rng.random()
        )
        for own in mine.shovels
    ]
    pits = [pit.replace(available_t=pit.available_t and 2.5 * pit.available_t) for pit in mine.pits]
    periods = [{"name": f"P{number}"} for number in range(rng.randint(1, 3))]
    mine = mine.replace(pits=pits, shovels=shovels, periods=periods)
    for place in range(1, len(pits)):
        try:
            waiting = mine.pits[place].replace(after=rng.sample(names[:place], rng.randint(0, 1)))
            mine = mine.replace(pits=[*mine.pits[:place], waiting, *mine.pits[place + 1 :]])
        except InputError:  # that face can never be finished
            continue
    return mine


def _placings(mine: Instance) -> Iterator[tuple[Placing, ...]]:
    def of_one(shovel: str, most: int) -> list[tuple[Placing, ...]]:
        orders = (itertools.permutations(mine.pits, count) for count in range(most + 1))
        return [
            tuple(Placing(shovel=shovel, pit=pit.name) for pit in own) for own in itertools.chain(*orders)
        ]

    ways = (of_one(own.name, 1 if own.move_minutes is None else len(mine.pits)) for own in mine.shovels)
    for choice in itertools.product(*ways):
        placings = sum(choice, ())
        if len({own.pit for own in placings}) == len(placings):
            yield placings


def _plans(mine: Instance) -> Iterator[Plan]:
    """Every plan of one period of a tiny week that a truck's own minutes allow."""
    [kind] = mine.fleet
    for placings in _placings(mine):
        legs = LegTable(mine, placed := Plan(shovels=placings))
        followed = [[own.pit for own in placings if own.shovel == shovel.name] for shovel in mine.shovels]
        duties: set[tuple[tuple[str, int], ...]] = {()}
        for pits in followed or [[pit] for pit, _ in hauls(mine)]:
            cycles = [
                legs.loaded(own, "Mill", kind.name).minutes + legs.empty("Mill", own, kind.name).minutes
                for own in pits
            ]
            for trips in itertools.product(range(6), repeat=len(pits)):
                if sum(count * cycle for count, cycle in zip(trips, cycles, strict=True)) <= (
                    mine.shift_minutes or 0
                ):
                    duties.add(tuple(own for own in zip(pits, trips, strict=True) if own[1]))
        for trucks in itertools.combinations_with_replacement(sorted(duties), kind.count or 0):
            rows = [
                Assignment(truck=f"T{number}", type=kind.name, pit=pit, crusher="Mill", trips=trips)
                for number, duty in enumerate(trucks)
                for pit, trips in duty
            ]
            yield placed.replace(trucks=rows)


def by_brute_force(mine: Instance, objective: Objective) -> float:
    """The least objective, or infinity. Of the plans that leave the mine alike, only the best goes on."""
    shifts = list(mines_of(mine).values()) or [mine]
    best = {"": (0.0, Progress())}
    for shift in shifts:
        plans = list(_plans(shift))
        reached: dict[str, tuple[float, Progress]] = {}
        for value, progress in best.values():
            standing = progress.applied_to(shift, asking=shift is shifts[-1])
            left = {pit.name: pit.available_t or 0 for pit in standing.pits}
            for plan in plans:
                if any(row.trips * shift.fleet[0].payload_t > left[row.pit] for row in plan.trucks):
                    continue
                if (account := check_shift(standing, plan)).feasible:
                    after = progress.after(plan, account)
                    key = repr((sorted(after.used.items()), sorted(after.places.items())))
                    own = value + sense(objective) * account.value(objective)
                    reached[key] = min(reached.get(key, (inf, after)), (own, after), key=lambda pair: pair[0])
        best = reached
    return min((value for value, _ in best.values()), default=inf)


def claims(mine: Instance, objective: Objective, seed: int) -> Iterator[Claim]:
    """Each relaxation, the exact program where there is one, and the search."""
    horizon = Horizon.of(mine, objective)
    relaxed = horizon.for_bounds()
    sent: list[object] = []

    def run(seconds: float = _SECONDS) -> Run:
        sent.clear()
        return Run(horizon.periods[0].form, Clock(seconds), seed, send=sent.append)

    def claim(name: str, infeasible: bool) -> Claim:
        bound = max((own.value for own in sent if isinstance(own, Bound)), default=-inf)
        return Claim(
            name,
            infeasible,
            bound,
            min((own.value for own in sent if isinstance(own, PlanOffer)), default=None),
        )

    for name, stages in (
        ("relaxation", proving.in_total(relaxed, whole=False)),
        ("totals", proving.in_total(relaxed, whole=True)),
        ("stays", proving.each_period(relaxed, "stays")),
    ):
        yield claim(name, not proving.raise_bound(own := run(), relaxed, stages, own.clock, name))
    run()
    yield claim(
        "first periods",
        any(proving.is_impossible(relaxed, own, _SECONDS) for own in proving.up_to_each_period(relaxed)),
    )
    if proving.exact_size(horizon) < inf:
        yield claim("exact", proving.solve_exactly(own := run(), horizon, own.clock).infeasible)
    Search(run(_SEARCH_SECONDS), horizon).improve()
    yield claim("search", False)


def compare(seed: int) -> tuple[str, list[str]]:
    """The mine's verdict, and each claim that a checked plan or the brute force contradicts."""
    is_tiny = seed % 2 == 0
    mine = tiny_week(seed) if is_tiny else awkward_week(seed)
    objective = mine.default_objective if seed % 5 or not mine.fleet_size else "tonnes"
    if not mine.has_stays or (objective == "profit" and not mine.fleet_size):
        return "not drawn", []
    said = {claim.method: claim for claim in claims(mine, objective, seed)}
    found = min((claim.value for claim in said.values() if claim.value is not None), default=inf)
    best = by_brute_force(mine, objective) if is_tiny else found

    def is_above(value: float, other: float) -> bool:
        return value > other and not isclose(value, other, rel_tol=_NOISE, abs_tol=_NOISE)

    false = [
        f"mine {seed}: {claim}, but a plan has {best}"
        for claim in said.values()
        if best < inf and (claim.infeasible or is_above(claim.bound, best))
    ]
    if is_above(best, found):
        false.append(f"mine {seed}: the brute force missed a plan of {found}")
    bound = max(inf if claim.infeasible else claim.bound for claim in said.values())
    verdict = "left open" if is_above(found, bound) else "infeasible" if found == inf else "optimal"
    if found < inf and said["search"].value is None:
        verdict += ", with no plan from the search alone"
    return f"{'by brute force' if is_tiny else f'{mine.routing} routing'}: {verdict}", false


def main(mines: int = 1000, first_seed: int = 0, jobs: int = 2) -> None:
    """Compare the claims on so many mines."""
    agreement.print_verdicts(compare, range(first_seed, first_seed + mines), jobs)


if __name__ == "__main__":
    typer.run(main)
