"""Start-up time, and how the time to a first plan and the memory grow with the mine."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.measuring import mine, print_head, print_row, saved, solve, warm_up
from models.form.roads import Roads

SIZES = (
    (200, 50, 5000, 6, False),
    (632, 158, 16_000, 6, False),
    (200, 50, 1500, 6, True),
    (632, 158, 4800, 6, True),
)


def _seconds(*arguments: str) -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, "-m", "minehaul", *arguments], stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - began


def main() -> None:
    """Print both tables. Times are those of the whole process."""
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        uniform = str(saved(mine(200, 50, 5000, 1, False), folder))
        print_head(["Command", "Median of 5"])
        for arguments in (["--help"], ["solve", "paper"], ["solve", uniform, "--method", "highs"]):
            shown = " ".join(arguments).replace(folder, ".")
            print_row([f"`minehaul {shown}`", f"{median(_seconds(*arguments) for _ in range(5)):.2f} s"])
        print()
        print_head(
            [
                "Mine",
                "Lanes",
                "To a first plan",
                "Memory in 10 s of `annealing`",
                "of `auto`",
                "Certified gap",
            ]
        )
        for instance in (mine(*size) for size in SIZES):
            path = saved(instance, folder)
            first = solve(path, "--method", "annealing", "--gap", "100%")
            alone, auto = (
                solve(path, "--method", method, "--time-limit", 10) for method in ("annealing", "auto")
            )
            print_row(
                [
                    *(instance.name, f"{len(Roads(instance).round_trips()):,}", f"{first.seconds:.1f} s"),
                    *(
                        f"{alone.megabytes:.0f} MB",
                        f"{auto.megabytes:.0f} MB",
                        f"{1 - auto.bound / auto.cost:.2%}",
                    ),
                ]
            )


if __name__ == "__main__":
    main()
