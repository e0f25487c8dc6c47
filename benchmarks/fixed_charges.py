"""`auto` and AGWO on fixed-charge transportation problems, beside their published values.

    python -m benchmarks.fixed_charges FOLDER

The folder has each mine as `fctp-PITS-NUMBER.json`, and `answers.json` with the `best` value of each.
"""

import json
from pathlib import Path

import typer

from benchmarks.measuring import above, print_head, print_row, solve, warm_up

_SECONDS = {15: 5, 30: 10}  # by the number of pits
_LONGEST = 30


def main(folder: Path, seed: int = 0) -> None:
    """Print each cost above the published one, with the gap that `auto` proved and its memory."""
    answers = json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    warm_up()
    print_head(
        [
            "Mine",
            "Seconds",
            "Published",
            "`auto`",
            "Above it",
            "Certified gap",
            "Memory",
            "`agwo`",
            "Above it",
        ]
    )
    for path in sorted(folder.glob("fctp-*.json"), key=lambda path: (_pits(path), path.stem)):
        seconds = _SECONDS.get(_pits(path), _LONGEST)
        options = "--time-limit", seconds, "--seed", seed
        run = solve(path, *options)
        agwo = solve(path, *options, "--method", "agwo").cost
        best = answers[path.stem]["best"]
        figures = (
            f"{best:,.0f}",
            f"{run.cost:,.0f}",
            above(run.cost, best),
            f"{1 - run.bound / run.cost:z.1%}",
        )
        print_row(
            [path.stem, seconds, *figures, f"{run.megabytes:.0f} MB", f"{agwo:,.0f}", above(agwo, best)]
        )


def _pits(path: Path) -> int:
    return int(path.stem.split("-")[1])


if __name__ == "__main__":
    typer.run(main)
