"""`auto` beside plain HiGHS and CP-SAT at equal time, on the library's OPMOP mines."""

import typer

import minehaul
from benchmarks.measuring import print_head, print_row, solve, warm_up

_METHODS = ("auto", "highs", "cpsat")


def main(seconds: float = 30, seed: int = 0) -> None:
    """Print each method's cost, and the bound of `auto`."""
    warm_up()
    print_head(["Mine", "Best known", *(f"`{name}`" for name in _METHODS), "`auto`: bound"])
    for name, entry in minehaul.library().items():
        if name.startswith("opmop"):
            runs = [solve(name, "--method", own, "--time-limit", seconds, "--seed", seed) for own in _METHODS]
            figures = (entry.best, *(run.cost for run in runs), runs[0].bound)
            print_row([name, *(f"{figure:.3f}" for figure in figures)])


if __name__ == "__main__":
    typer.run(main)
