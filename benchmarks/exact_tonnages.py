"""What the two steps for exact tonnages add: the search on routes' tonnes, and the sites' patterns."""

from collections.abc import Callable
from math import inf

import typer

import minehaul
from benchmarks.measuring import above, print_head, print_row, warm_up
from heuristics.annealing import search
from instances.generator import generate_with_plan
from models.bounds.relaxation import relax
from models.clock import Clock
from models.exact import patterns
from models.form.building import build_form
from models.form.form import Form
from models.form.run import Run

# pits, crushers, trucks, truck types, and whether it is a shift
MINES = (
    (30, 10, 200, 3, False),
    (60, 20, 400, 3, False),
    (30, 10, 1000, 5, False),
    (30, 10, 140, 4, True),
    (60, 20, 500, 4, True),
)


def _mine(pits: int, crushers: int, trucks: int, types: int, shift: bool) -> minehaul.Instance:
    """Every pit and crusher must have just what a random plan gives it."""
    mine, plan = generate_with_plan(pits, crushers, trucks, types=types, shift=shift, seed=7002)
    used = {use.name: use.used for use in minehaul.check(mine, plan).usage if use.kind in ("pit", "crusher")}
    return mine.replace(
        pits=[pit.replace(required_t=used[pit.name], available_t=used[pit.name]) for pit in mine.pits],
        crushers=[c.replace(demand_t=used[c.name], capacity_t=used[c.name]) for c in mine.crushers],
    )


def _patterns(run: Run) -> None:
    if (run.form.lanes.trips_per_truck == 1).all() and (solved := relax(run)):
        patterns.first_plan(run, solved[1], run.time_left())


VARIANTS: dict[str, Callable[[Run], object]] = {
    "`annealing`": search.solve,
    "without routes' tonnes": lambda run: search.solve(run, by_tonnes=False),
    "Patterns alone": _patterns,
}


def _cost(form: Form, variant: Callable[[Run], object], seconds: float) -> float:
    variant(run := Run(form, Clock(seconds)))
    return inf if run.best is None else form.cost(run.best)


def main(seconds: float = 8) -> None:
    """Print each variant's cost above the best of them."""
    warm_up()
    print_head(["Mine", *VARIANTS])
    for mine in (_mine(*size) for size in MINES):
        costs = [_cost(build_form(mine), variant, seconds) for variant in VARIANTS.values()]
        print_row([mine.name, *(above(cost, min(costs)) for cost in costs)])


if __name__ == "__main__":
    typer.run(main)
