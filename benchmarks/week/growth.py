"""How the time to a week's first plan grows with its periods."""

from math import inf
from statistics import median

import typer

from benchmarks.measuring import print_head, print_row, solve, warm_up

_PERIODS = (7, 14, 28, 56)
_FACES_A_PERIOD = 2.5
_LONGEST = 180


def main(seeds: int = 3, first_seed: int = 301) -> None:
    """A longer horizon has more faces too. Times are those of the whole process."""
    warm_up()
    print_head(["Periods", "Faces", "To a first plan: median", "worst", "Median, against half the periods"])
    before = None
    for periods in _PERIODS:
        faces = round(_FACES_A_PERIOD * periods)
        names = (f"shift-{faces}x4-24-t2-p{periods}-s{first_seed + number}" for number in range(seeds))
        runs = [solve(name, "--gap", "100%", "--time-limit", _LONGEST) for name in names]
        seconds = [run.seconds if run.cost < inf else inf for run in runs]
        growth = f"{median(seconds) / before:.1f} times" if before else ""
        before = median(seconds)
        print_row([periods, faces, f"{before:.1f} s", f"{max(seconds):.1f} s", growth])


if __name__ == "__main__":
    typer.run(main)
