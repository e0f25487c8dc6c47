"""How long a large network takes to become roads, beside the checker's own search for the same paths."""

import resource
import time

import numpy as np
import typer

import minehaul
from benchmarks.measuring import print_head, print_row
from instances.legs import LegTable
from instances.network.pit import powered
from models.form.roads import Roads


def grid(segments: int) -> dict[str, object]:
    """A square grid of roads over hills, with 200 pits, 50 crushers and 6 truck types."""
    rng = np.random.default_rng(0)
    side = round((segments / 2) ** 0.5)
    cells = [(i, j) for i in range(side) for j in range(side)]
    sites = [f"{i},{j}" for i, j in rng.permutation(cells)[:250]]
    return {
        "shift_minutes": 720,
        "nodes": [
            {
                "name": f"{i},{j}",
                "x_m": 60 * i,
                "y_m": 60 * j,
                "z_m": 30 * np.sin(i / 9) * np.cos(j / 7) + rng.random(),
            }
            for i, j in cells
        ],
        "segments": [
            {"start": f"{i},{j}", "end": f"{k},{m}"}
            for i, j in cells
            for k, m in ((i + 1, j), (i, j + 1))
            if max(k, m) < side
        ],
        "pits": [{"name": f"P{n}", "node": node} for n, node in enumerate(sites[:200])],
        "crushers": [{"name": f"C{n}", "node": node} for n, node in enumerate(sites[200:])],
        "fleet": [
            powered({"name": f"T{n}", "payload_t": 60 + 40 * n}) | {"power_kw": 400 + 200 * n}
            for n in range(6)
        ],
    }


def main() -> None:
    """Memory is the peak so far, so the smaller network comes first."""
    print_head(["Segments", "To check the mine", "To 60,000 roads", "Memory", "The same roads, one by one"])
    Roads(minehaul.Instance.from_dict(grid(600)))
    for size in (20_000, 200_000):
        data = grid(size)
        times = [time.perf_counter()]
        mine = minehaul.Instance.from_dict(data)
        times.append(time.perf_counter())
        Roads(mine).round_trips()
        times.append(time.perf_counter())
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        cells = [
            f"{len(mine.segments):,}",
            *(f"{own:.1f} s" for own in np.diff(times)),
            f"{megabytes:.0f} MB",
        ]
        if size < 100_000:
            network = LegTable(mine)
            all(
                network.road(p.name, c.name, k.name)
                for p in mine.pits
                for c in mine.crushers
                for k in mine.fleet
            )
        print_row([*cells, f"{time.perf_counter() - times[-1]:.0f} s" * (size < 100_000)])


if __name__ == "__main__":
    typer.run(main)
