"""The library's OPMOP mines, over several seeds, beside the values that their authors published.

Those are from Table 3 of Souza, Coelho, Ribas, Santos and Merschmann (European Journal of Operational
Research 207, 2010), less a constant 164,000 in mines 3 and 8.
"""

from statistics import median
from typing import NamedTuple

import typer

from benchmarks.measuring import print_head, print_row, solve, warm_up


class _Published(NamedTuple):
    best: float
    cplex: float
    """After two minutes."""
    ggvns: float
    """The mean of 30 runs of two minutes."""


_PUBLISHED = {
    "opmop-1": _Published(227.12, 230.65, 230.12),
    "opmop-3": _Published(27.15, 42.60, 64.68),
    "opmop-6": _Published(236.58, 236.58, 237.97),
    "opmop-8": _Published(18.65, 18.65, 27.29),
}
_NEAR = 1.005
_GAP = "0.01%"
_RIVALS = {"`highs`": ("--method", "highs"), "`agwo`": ("--method", "agwo", "--circuit-loads", 3)}


def main(seconds: float = 30, seeds: int = 10, first_seed: int = 0) -> None:
    """Print what `auto` reaches over the seeds, and what plain HiGHS and AGWO reach with the first.

    A run stops early once it has proved a gap under 0.01%.
    """
    warm_up()
    ours = ["`auto`: best", "median", "worst", "within 0.5% of their best", "bound"]
    print_head(["Mine", "Their best", "CPLEX", "GGVNS", *ours, *_RIVALS])
    for name, published in _PUBLISHED.items():
        limit = "--time-limit", seconds, "--gap", _GAP
        runs = [solve(name, *limit, "--seed", first_seed + number) for number in range(seeds)]
        costs = sorted(run.cost for run in runs)
        near = sum(cost <= _NEAR * published.best for cost in costs)
        rivals = [solve(name, *limit, "--seed", first_seed, *own).cost for own in _RIVALS.values()]
        before = (f"{own:.2f}" for own in (*published, costs[0], median(costs), costs[-1]))
        after = (f"{own:.2f}" for own in (max(run.bound for run in runs), *rivals))
        print_row([name, *before, f"{near} of {seeds}", *after])


if __name__ == "__main__":
    typer.run(main)
