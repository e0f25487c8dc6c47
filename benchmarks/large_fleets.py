"""Each method on the library's large mines that nothing was tuned on, one run at a time."""

import typer

import minehaul
from benchmarks.measuring import above, print_head, print_row, solve, warm_up
from instances.terms import relative_gap

_LEAST_TRUCKS = 100


def main(seconds: float = 10) -> None:
    """Print each method's cost above the best known plan."""
    warm_up()
    methods = ("auto", "annealing", "agwo", "highs-core", "highs")
    print_head(
        ["Mine", *(f"`{name}`" for name in methods), "`auto`: certified gap", "its memory", "`agwo`: memory"]
    )
    for name, entry in minehaul.library().items():
        mine = entry.instance
        if entry.tuned_on or entry.bound == entry.best or mine.routing == "free" or mine.is_electric:
            continue
        if (mine.fleet_size or 0) >= _LEAST_TRUCKS:
            runs = {method: solve(name, "--method", method, "--time-limit", seconds) for method in methods}
            gap = relative_gap(runs["auto"].cost, runs["auto"].bound)
            memory = (f"{runs[method].megabytes:.0f} MB" for method in ("auto", "agwo"))
            print_row([name, *(above(run.cost, entry.best) for run in runs.values()), f"{gap:.2%}", *memory])


if __name__ == "__main__":
    typer.run(main)
