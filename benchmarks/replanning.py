"""`replan` against carrying on, in the simulator.

python -m benchmarks.replanning [MINE...] [--shovels 4]     a shovel fails three hours into the shift
python -m benchmarks.replanning --sweep 300 [--seed 1]      drawn mines, times and failures
"""

import time
from collections import Counter
from statistics import fmean
from typing import Annotated, NamedTuple

import typer

import minehaul
from benchmarks import replanning_sweep
from benchmarks.measuring import SEED, print_head, print_row, warm_up
from instances.clock import time_at

_MINES = ("day-shift", "iron-mine", f"shift-12x4-45-s{SEED}", f"shift-30x10-140-t4-s{SEED}")
_MOVE_MINUTES = 30


class _Trial(NamedTuple):
    """Tonnes are shares of the plan's."""

    carried_on: float
    off_grade: bool
    """Whether carrying on leaves a mean grade outside its window."""
    replanned: float
    moved: int
    added: int
    seconds: float


def _trial(mine: minehaul.Instance, plan: minehaul.Plan, shovel: str, minute: int, spares: bool) -> _Trial:
    if not spares:
        used = Counter(tour.type for tour in plan.tours())
        mine = mine.replace(
            fleet=[kind.replace(count=used[kind.name], unit_numbers=None) for kind in mine.fleet]
        )
    at = time_at(mine.shift_start, minute)
    failure = minehaul.Delay(name="Failure", start=at, minutes=mine.shift_minutes or 0, stops=(shovel,))
    carried_on = minehaul.simulate(mine.replace(delays=[*mine.delays, failure]), plan, seed=SEED)
    began = time.monotonic()
    move_minutes = _MOVE_MINUTES if spares and mine.shovels else None
    result = minehaul.replan(mine, plan, at, down=[shovel], move_minutes=move_minutes)
    seconds = time.monotonic() - began
    assert result.plan is not None
    assert result.rest is not None
    assert result.replanned is not None
    rest = minehaul.simulate(mine, result.plan, rest=result.rest, seed=SEED)
    added = sum(move.before is None for move in result.replanned.moves)
    return _Trial(
        carried_on.tipped_t / carried_on.planned_t,
        any(grade.within < 0.5 for grade in carried_on.grades),
        (result.rest.done_t + rest.tipped_t) / carried_on.planned_t,
        len(result.replanned.moves) - added,
        added,
        seconds,
    )


def _figures(trials: list[_Trial]) -> list[str]:
    return [
        f"{fmean(own.carried_on for own in trials):.1%}",
        f"{sum(own.off_grade for own in trials)} of {len(trials)}",
        f"{fmean(own.replanned for own in trials):.1%}",
        f"{100 * min(own.replanned - own.carried_on for own in trials):+.1f} points",
        f"{fmean(own.moved for own in trials):.1f}",
        f"{fmean(own.added for own in trials):.1f}",
        f"{max(own.seconds for own in trials):.1f} s",
    ]


def main(
    mines: Annotated[list[str] | None, typer.Argument()] = None,
    shovels: int = 4,
    minute: int = 180,
    sweep: int = 0,
    seed: int = 1,
    first: int = 0,
    seconds: float = 0.3,
) -> None:
    """Each row is the mean over the busiest shovels, each of which fails in turn.

    With spares, parked trucks may be put to work, and a placed shovel may move. A sweep begins at its
    `first` re-plan, so that it can be run in pieces, and gives each so many `seconds`.
    """
    if sweep:
        replanning_sweep.report(list(replanning_sweep.trials(seed, first, sweep, seconds)))
        return
    warm_up()
    heads = ["Carrying on", "and off grade", "Re-planned", "Least gain", "Moved", "Added", "Longest"]
    print_head(["Mine", "Trucks", "Spares", *heads])
    for source in mines or _MINES:
        mine = minehaul.read(source)
        plan = minehaul.solve(mine, time_limit=10).plan
        assert plan is not None
        names = {pit.name: pit.shovel_name for pit in mine.placed(plan).pits}
        loads = Counter(names[row.pit] for row in plan.trucks for _ in range(row.trips))
        for spares in (True, False):
            trials = [_trial(mine, plan, name, minute, spares) for name, _ in loads.most_common(shovels)]
            print_row([mine.name, plan.truck_count, "yes" if spares else "no", *_figures(trials)])


if __name__ == "__main__":
    typer.run(main)
