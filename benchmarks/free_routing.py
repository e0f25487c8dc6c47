"""Free routing: `auto` beside the exact solvers on the same model, one run at a time."""

import tempfile

import typer

import minehaul
from benchmarks.measuring import SEED, above, print_head, print_row, saved, solve, warm_up
from instances.terms import relative_gap

SIZES = ((30, 10, 140, 4), (60, 20, 500, 5), (200, 50, 1500, 6))  # pits, crushers, trucks and truck types


def main(seconds: float = 10, exact_seconds: float = 60) -> None:
    """Print a row for each run."""
    warm_up()
    print_head(
        [
            "Mine",
            "Method",
            "Cost",
            "Above the best",
            "Certified gap",
            "Changes a truck",
            "Steps a truck",
            "Memory",
            "Overrun",
        ]
    )
    with tempfile.TemporaryDirectory() as folder:
        for *size, types in SIZES:
            path = saved(minehaul.generate(*size, types=types, routing="free", seed=SEED), folder)
            limits = {"auto": seconds, "highs": exact_seconds, "cpsat": exact_seconds}
            runs = {
                name: solve(path, "--method", name, "--time-limit", limit) for name, limit in limits.items()
            }
            best = min(run.cost for run in runs.values())
            for name, run in runs.items():
                tours = run.plan.tours() if run.plan else []
                figures = ["", "no plan", "", "", ""]
                if tours:
                    changes, steps = zip(
                        *((tour.route_changes, len(tour.steps())) for tour in tours), strict=True
                    )
                    figures = [
                        f"{run.cost:,.0f}",
                        above(run.cost, best),
                        f"{relative_gap(run.cost, run.bound):.2%}",
                    ]
                    figures += [f"{sum(counts) / len(tours):.1f}" for counts in (changes, steps)]
                used = f"{run.megabytes:.0f} MB", f"{run.seconds - limits[name]:.1f} s"
                print_row([path.stem, f"`{name}` {limits[name]:g} s", *figures, *used])


if __name__ == "__main__":
    typer.run(main)
