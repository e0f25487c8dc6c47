"""What it costs to hold up against queues: `solve --queues`, judged on seeds that it never saw.

    python -m benchmarks.queues.holding [MINE...] [--seconds 30] [--keep FOLDER]

With no mine, it generates some.
"""

import argparse
import tempfile
from pathlib import Path

import minehaul
from benchmarks.measuring import SEED, above, print_head, print_row, saved, solve, warm_up

# pits, crushers, trucks and truck types
_SIZES = ((10, 5, 40, 2), (12, 4, 45, 3), (30, 10, 140, 4))


def generated() -> list[minehaul.Instance]:
    """Shifts of each size, under each routing."""
    return [
        minehaul.generate(*size, types=types, shift=True, routing=routing, seed=SEED)
        for routing in ("fixed", "free")
        for *size, types in _SIZES
    ]


def _row(source: Path, seconds: float, folder: Path) -> list[str]:
    mine = minehaul.read(source)
    out = folder / f"{source.stem}.plan.json"
    measured = solve(source, "--queues", "--time-limit", seconds, "--out", out)
    result = minehaul.read_result(out)
    if not (result.plan and result.queues and result.tonnes):
        return [mine.name, result.status]
    played = minehaul.simulate(mine, result.plan, seed=SEED)
    before = result.queues.paper_shortfall_t
    return [
        mine.name,
        "" if before is None else f"{before / result.tonnes:.1%}",
        f"{played.shortfall_t / played.planned_t:.2%}",
        f"{measured.cost:,.0f}",
        f"{played.expected_cost:,.0f}",
        above(measured.cost, result.queues.paper_value),
        above(measured.cost, measured.bound) if measured.bound else "",
        f"{measured.seconds:.1f}",
    ]


def main() -> None:
    """Solve each mine once, with the real command."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mines", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--keep", type=Path, help="a folder for the generated mines and the plans")
    args = parser.parse_args()
    warm_up()
    print_head(
        [
            "Mine",
            "Short, plan without queues",
            "Short",
            "Cost",
            "Expected cost",
            "Over the plan without queues",
            "Over the bound",
            "Seconds",
        ]
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for source in args.mines or [saved(mine, str(folder)) for mine in generated()]:
            print_row(_row(source, args.seconds, folder))


if __name__ == "__main__":
    main()
