"""A shovel fails three hours into the shift: `replan` against carrying on, in the simulator.

python -m benchmarks.replanning [MINE...] [--shovels 4]
"""

import time
from collections import Counter
from statistics import fmean
from typing import Annotated

import typer

import minehaul
from benchmarks.measuring import SEED, print_head, print_row, warm_up
from instances.clock import time_at

_MINES = ("day-shift", "iron-mine", f"shift-12x4-45-s{SEED}", f"shift-30x10-140-t4-s{SEED}")


def _trial(mine: minehaul.Instance, plan: minehaul.Plan, shovel: str, minute: int) -> list[float]:
    """The shares of the plan's tonnes that are tipped by carrying on and after re-planning, and its cost."""
    at = time_at(mine.shift_start, minute)
    failure = minehaul.Delay(name="Failure", start=at, minutes=mine.shift_minutes or 0, stops=(shovel,))
    carried_on = minehaul.simulate(mine.replace(delays=[*mine.delays, failure]), plan, seed=SEED)
    began = time.monotonic()
    result = minehaul.replan(mine, plan, at, down=[shovel])
    seconds = time.monotonic() - began
    assert result.plan is not None
    assert result.rest is not None
    assert result.replanned is not None
    rest = minehaul.simulate(mine, result.plan, rest=result.rest, seed=SEED)
    tipped = carried_on.tipped_t, result.rest.done_t + rest.tipped_t
    added = sum(move.before is None for move in result.replanned.moves)
    moved = len(result.replanned.moves) - added
    return [*(tonnes / carried_on.planned_t for tonnes in tipped), moved, added, seconds]


def main(
    mines: Annotated[list[str] | None, typer.Argument()] = None, shovels: int = 4, minute: int = 180
) -> None:
    """Each row is the mean over the busiest shovels, each of which fails in turn."""
    warm_up()
    print_head(["Mine", "Trucks", "Carrying on", "Re-planned", "Least gain", "Moved", "Added", "Longest"])
    for source in mines or _MINES:
        mine = minehaul.read(source)
        plan = minehaul.solve(mine, time_limit=10).plan
        assert plan is not None
        names = {pit.name: pit.shovel_name for pit in mine.placed(plan).pits}
        loads = Counter(names[row.pit] for row in plan.trucks for _ in range(row.trips))
        trials = [_trial(mine, plan, shovel, minute) for shovel, _ in loads.most_common(shovels)]
        before, after, moved, added, seconds = zip(*trials, strict=True)
        least = 100 * min(trial[1] - trial[0] for trial in trials)
        shares = f"{fmean(before):.1%}", f"{fmean(after):.1%}", f"{least:+.1f} points"
        print_row(
            [
                mine.name,
                plan.truck_count,
                *shares,
                f"{fmean(moved):.1f}",
                f"{fmean(added):.1f}",
                f"{max(seconds):.1f} s",
            ]
        )


if __name__ == "__main__":
    typer.run(main)
