"""The time and memory that a year of cycles takes to import and to review, beside pandas merely reading the
file."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.logs.shifts import arguments
from benchmarks.measuring import print_head, print_row
from validation.study.provenance import hardware

ROWS = 500_000
_REPEAT = "from benchmarks.logs.speed import repeat; import sys; repeat(*sys.argv[1:])"


def repeat(path: str, columns: str, target: str) -> None:
    """Write a comma-separated log again and again, each time later, and print the name of a shift."""
    headings = pd.read_csv(columns).drop_duplicates("role").set_index("role")["heading"]
    log = pd.read_csv(path, dtype=str)
    shift = headings["shift"]
    at = headings["loaded_at"]
    times = pd.to_datetime(log[at])
    days = (times.max() - times.min()).ceil("D")
    for number, start in enumerate(range(0, ROWS, len(log))):
        later = log.assign(**{shift: log[shift] + f"-{number}", at: times + number * days})
        later[: ROWS - start].to_csv(target, mode="a", header=not number, index=False)
    print(f"{log[shift].iloc[0]}-{ROWS // len(log) // 2}")


def _measured(*command: object) -> list[str]:
    began = time.monotonic()
    process = subprocess.Popen([sys.executable, *map(str, command)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return [f"{time.monotonic() - began:.1f} s", f"{usage.ru_maxrss * 1024 / 1e6:.0f} MB"]


def main() -> None:
    """Print the whole process's time and peak memory for each. It needs Linux."""
    path, columns = arguments()
    with tempfile.TemporaryDirectory() as folder:
        year = Path(folder, "year.csv")
        out = Path(folder, "mine.json")
        written = subprocess.run(
            [sys.executable, "-c", _REPEAT, path, columns, year], check=True, stdout=subprocess.PIPE
        )
        shift = written.stdout.decode().strip()
        print(f"{hardware()}\n\n{ROWS:,} rows, {year.stat().st_size / 1e6:.0f} MB\n")
        print_head(["Command", "Time", "Memory"])
        command = ["-m", "minehaul", "import", year, "--columns", columns, "--shift", shift, "--out", out]
        print_row(["`minehaul import`", *_measured(*command)])
        print_row(["`minehaul review`", *_measured("-m", "minehaul", "review", year, "--columns", columns)])
        print_row(["`pandas.read_csv`", *_measured("-c", f"import pandas; pandas.read_csv({str(year)!r})")])


if __name__ == "__main__":
    main()
