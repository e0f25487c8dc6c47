"""`annealing` and `auto` against the exact solvers, one run at a time."""

import tempfile
from pathlib import Path
from statistics import median
from typing import Annotated

import typer

from benchmarks.measuring import LADDER, above, mine, print_head, print_row, saved, solve, warm_up
from instances.terms import relative_gap


def main(
    mines: Annotated[list[Path] | None, typer.Argument(help="By default, six generated mines.")] = None,
    seeds: int = 5,
    seconds: float = 10,
    exact_seconds: float = 60,
) -> None:
    """Print each method's cost above the best plan that any run found."""
    warm_up()
    plus, exact = f"`annealing` {seconds:g} s", f"{exact_seconds:g} s"
    print_head(
        [
            *("Mine", "Best cost", "`annealing` 1 s", f"{plus}, median", "worst", f"`highs` {exact}"),
            *(
                f"`cpsat` {exact}",
                f"`auto` {seconds:g} s",
                "its certified gap",
                "its memory",
                "Longest overrun",
            ),
        ]
    )
    with tempfile.TemporaryDirectory() as folder:
        for path in mines or [saved(mine(*size), folder) for size in LADDER]:
            tasks = [("annealing", 1, 0), ("highs", exact_seconds, 0), ("cpsat", exact_seconds, 0)]
            tasks += [("auto", seconds, 0), *(("annealing", seconds, seed) for seed in range(seeds))]
            runs = [
                solve(path, "--method", m, "--time-limit", limit, "--seed", seed) for m, limit, seed in tasks
            ]
            quick, highs, cpsat, auto, *longer = runs
            best, costs = min(run.cost for run in runs), [run.cost for run in longer]
            shown = (quick.cost, median(costs), max(costs), highs.cost, cpsat.cost, auto.cost)
            overrun = max(run.seconds - task[1] for run, task in zip(runs, tasks, strict=True))
            print_row(
                [
                    *(path.stem, f"{best:,.2f}", *(above(cost, best) for cost in shown)),
                    *(
                        f"{relative_gap(auto.cost, auto.bound):.2%}",
                        f"{auto.megabytes:.0f} MB",
                        f"{overrun:.1f} s",
                    ),
                ]
            )


if __name__ == "__main__":
    typer.run(main)
