"""The exact methods against each other, on small mines that are drawn to be awkward."""

import random
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from math import isclose
from typing import Any, NamedTuple

import typer

from instances.mine import Instance
from instances.terms import PROVED_GAP, Objective, relative_gap
from models.form.dispatch import to_plan
from models.form.form import build_form
from models.form.run import Run
from validation.checker import check
from validation.runs.methods import METHODS

_SECONDS = 20.0
_NOISE = 1e-7


class Claim(NamedTuple):
    """What one method said of one mine. The value is the checker's."""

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
    """Up to four pits and three types, with long decimals, mixed magnitudes and every kind of limit."""
    rng = random.Random(seed)
    mass, money = (rng.choice([1, 1, 1, 10 ** rng.uniform(-2, 3)]) for _ in range(2))

    def number(low: float, high: float, unit: float = 1) -> float:
        return round(rng.uniform(low, high), rng.choice([0, 0, 1, 2, 3, 4, 4, 6, 15])) * unit or high * unit

    def some(chance: float, **fields: Any) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if rng.random() < chance}

    pits = [
        {"name": f"P{n}", "grades": {"fe": number(20, 60), "s": number(0.01, 2)}}
        | some(0.5, available_t=number(50, 500, mass), load_rate_tph=number(300, 2000, mass))
        | some(0.15, required_t=number(10, 120, mass), shovel="S", material="waste")
        for n in range(rng.randint(1, 4))
    ]
    crushers = [
        {"name": f"C{n}", "material": rng.choice(pits).get("material", "ore")}
        | some(0.5, demand_t=number(20, 250, mass), dump_minutes=number(1, 12))
        | some(0.3, capacity_t=number(150, 600, mass), grade_min={"fe": number(25, 45)}, bays=2)
        | some(0.3, grade_max=rng.choice([{"fe": number(40, 55)}, {"s": number(0.7, 1.8)}]))
        for n in range(rng.randint(1, 3))
    ]
    fleet = [
        {"name": f"T{n}", "count": rng.randint(2, 8), "payload_t": number(20, 130, mass)}
        | {"fixed_cost": number(1, 100, money * rng.choice([0, 1, 1, 1, 1000]))}
        | {"fuel_empty_per_km": number(0.1, 1), "fuel_loaded_per_km": number(0.2, 2)}
        | {"speed_loaded_kmh": number(15, 30), "speed_empty_kmh": number(25, 50)}
        | some(0.2, fuel_price=number(0.1, 3, money), co2_kg_per_fuel=number(0.1, 1))
        for n in range(rng.randint(1, 3))
    ]
    roads = [
        {"pit": pit["name"], "crusher": crusher["name"], "km": number(1, 7)}
        | some(
            0.15, return_km=number(1, 9), loaded_fuel_factor=number(1, 2), empty_fuel_factor=number(0.5, 1)
        )
        for pit in pits
        for crusher in crushers
        if rng.random() < 0.9
    ]
    prices = {"fuel_price": number(1, 9, money), "co2_price": number(0.01, 1, money), "co2_kg_per_fuel": 2.65}
    mine = {"name": f"awkward-{seed}", "prices": prices, "pits": pits, "crushers": crushers, "fleet": fleet}
    mine |= some(0.5, shift_minutes=number(25, 90)) | some(
        0.2, max_shovels=rng.randint(1, 3), co2_cap_kg=number(50, 400)
    )
    return Instance.from_dict({**mine, "roads": roads, "target_t": number(20, 400, mass)})


def claims(mine: Instance, objective: Objective, seed: int) -> Iterator[Claim]:
    """Each method in this process. The halves of `auto` take turns: its exact half gets the other's plan."""
    form = build_form(mine, objective)
    for name in ("cpsat", "highs", "auto"):
        run, infeasible = Run(form, _SECONDS, seed, evaluations=2), False
        for member in METHODS[name].members[::-1] or (METHODS[name],):
            module, _, function = member.function.partition(":")
            infeasible |= getattr(import_module(module), function)(run).infeasible
        account = None if run.best is None else check(mine, to_plan(mine, form.lanes, run.best))
        assert account is None or account.feasible, f"{mine.name}: the plan of {name} breaks a limit"
        yield Claim(name, infeasible, run.bound, account.value(objective) if account else None)


def compare(seed: int) -> tuple[str, list[str]]:
    """The mine's verdict, and each claim that a checked plan contradicts."""
    objectives: tuple[Objective, ...] = ("cost", "cost", "cost", "co2", "tonne-km")
    said = list(claims(awkward_mine(seed), objectives[seed % len(objectives)], seed))
    best = min((claim.value for claim in said if claim.value is not None), default=None)
    false = [
        f"mine {seed}: {claim}, but a plan has {best}"
        for claim in said
        if best is not None
        and (claim.infeasible or (claim.bound > best and not isclose(claim.bound, best, rel_tol=_NOISE)))
    ]
    if unproved := [claim.method for claim in said if not claim.proved]:
        return f"left open by {', '.join(unproved)}", false
    return ("infeasible by all" if best is None else "optimal by all"), false


def main(mines: int = 20_000, first_seed: int = 0, jobs: int = 2) -> None:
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
