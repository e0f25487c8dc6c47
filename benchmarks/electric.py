"""`auto`, HiGHS and AGWO side by side on the library's electric mines."""

from math import inf

import typer

import minehaul
from benchmarks.measuring import above, print_head, print_row, solve, warm_up

_METHODS = ("auto", "highs", "agwo")


def main(seconds: float = 10, seed: int = 0, only: str = "") -> None:
    """Print each method's cost above the best known plan, and the gap that its own bound certifies."""
    warm_up()
    titles = (title for method in _METHODS for title in (f"`{method}`", "its gap"))
    print_head(["Mine", "Best known", "Its proved gap", *titles])
    for name, entry in minehaul.library().items():
        if only in name and entry.instance.is_electric:
            cells = [f"`{name}`", f"{entry.best:,.0f}", f"{1 - entry.bound / entry.best:.2%}"]
            for method in _METHODS:
                run = solve(name, "--method", method, "--time-limit", seconds, "--seed", seed)
                gap = f"{1 - run.bound / run.cost:.2%}" if run.cost < inf else ""
                cells += [above(run.cost, entry.best), gap]
            print_row(cells)


if __name__ == "__main__":
    typer.run(main)
