"""What the pack and its migration add to `annealing`, at equal time."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from statistics import fmean
from typing import Any

import typer
from scipy.stats import wilcoxon

import minehaul
from benchmarks.measuring import LADDER, mine, print_head, print_row, warm_up

VARIANTS: dict[str, dict[str, Any]] = {
    "In full": {},
    "Without migration": {"migration": 0},
    "Without the pack": {"pack": False},
}


def _cost(instance: minehaul.Instance, seconds: float, options: dict[str, Any], seed: int) -> float:
    result = minehaul.solve(instance, "annealing", time_limit=seconds, seed=seed, **options)
    return result.cost.total if result.cost else inf


def main(seeds: int = 4, seconds: float = 10, jobs: int = 1) -> None:
    """Print each variant's mean cost above the best plan of any run. Give no more jobs than cores."""
    warm_up()
    print_head(["Mine", *VARIANTS])
    excess: dict[str, list[float]] = {name: [] for name in VARIANTS}
    with ThreadPoolExecutor(jobs) as pool:
        for instance in (mine(*size) for size in LADDER):
            list(pool.map(partial(_cost, instance, 0.5, {}), range(jobs)))  # each job's worker starts here
            costs = {
                name: list(pool.map(partial(_cost, instance, seconds, options), range(seeds)))
                for name, options in VARIANTS.items()
            }
            best = min(map(min, costs.values()))
            for name in VARIANTS:
                excess[name] += [cost / best - 1 for cost in costs[name]]
            print_row([instance.name, *(f"{fmean(values[-seeds:]):.3%}" for values in excess.values())])
    print_row(["Mean", *(f"{fmean(values):.3%}" for values in excess.values())])
    full, *others = excess.values()
    print_row(
        ["Wilcoxon p against the first", "", *(f"{wilcoxon(full, other).pvalue:.3f}" for other in others)]
    )


if __name__ == "__main__":
    typer.run(main)
