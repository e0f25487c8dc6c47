"""What the benchmarks share: their mines, a timed run of the real command, and a table."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import NamedTuple

import psutil

import minehaul
from validation.study.provenance import hardware

SEED = 101
# pits, crushers, trucks, truck types, and whether it is a shift
LADDER = (
    (30, 10, 200, 4, False),
    (60, 20, 1000, 5, False),
    (200, 50, 5000, 6, False),
    (30, 10, 140, 4, True),
    (60, 20, 500, 5, True),
    (200, 50, 1500, 6, True),
)


class Measured(NamedTuple):
    """One run of `minehaul solve`. `cost` is infinite when there is no plan."""

    cost: float
    bound: float
    seconds: float
    megabytes: float
    """The most resident memory of all its processes together."""
    plan: minehaul.Plan | None


def mine(pits: int, crushers: int, trucks: int, types: int, shift: bool) -> minehaul.Instance:
    """A generated mine."""
    return minehaul.generate(pits, crushers, trucks, types=types, shift=shift, seed=SEED)


def saved(instance: minehaul.Instance, folder: str) -> Path:
    """The mine as a file."""
    minehaul.write(instance, path := Path(folder, f"{instance.name}.json"))
    return path


def warm_up() -> None:
    """Compile the kernels now, and say what machine this is."""
    subprocess.run([sys.executable, "-m", "minehaul", "compile"], stdout=subprocess.DEVNULL, check=True)
    print(f"*{hardware()}*", end="\n\n", flush=True)


def solve(source: Path | str, *options: object) -> Measured:
    """Run the command as a user would."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "plan.json")
        began = time.monotonic()
        peak = 0
        command = [sys.executable, "-m", "minehaul", "solve", source, "--out", out, *options]
        process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
                )
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = time.monotonic() - began
        result = minehaul.read_result(out)
    return Measured(
        result.cost.total if result.cost else inf, result.bound or 0.0, seconds, peak / 1e6, result.plan
    )


def above(cost: float, best: float) -> str:
    """How much a cost exceeds the best."""
    return "no plan" if cost == inf else f"{cost / best - 1:z.2%}"


def print_row(cells: Iterable[object]) -> None:
    """A row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(titles: Sequence[str]) -> None:
    """The head of a Markdown table."""
    print_row(titles)
    print("|---" * len(titles) + "|")
