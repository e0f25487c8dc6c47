"""`auto` on a week, beside plain HiGHS and beside planning one shift at a time, at equal time.

python -m benchmarks.week.rivals [MINE...] [--seconds 30]
"""

from math import inf
from typing import Annotated

import typer

import minehaul
from benchmarks.measuring import above, print_head, print_row, solve, warm_up
from instances.checker.shift import check_shift
from instances.periods import Progress, joined, mines_of

_MINES = ("shift-16x4-14-t2-p6-s301", "shift-24x4-24-t2-p8-k5-s301", "shift-40x5-36-t2-p14-s301")
_SHARES = (1.0, 0.8, 0.5, 0.0)  # of its even part, which a shift is asked for until it has a plan


def _asking(mine: minehaul.Instance, share: float) -> minehaul.Instance:
    """The mine that asks for only a share of what its faces and limits still need."""
    pits = [own.model_copy(update={"required_t": share * (own.required_t or 0)}) for own in mine.pits]
    limits = [own.model_copy(update={"min": own.min and int(share * own.min)}) for own in mine.limits]
    return mine.model_copy(update={"pits": tuple(pits), "limits": tuple(limits)})


def one_shift_at_a_time(mine: minehaul.Instance, seconds: float, seed: int) -> minehaul.Plan | str:
    """Each shift is asked for an even part of what is left to do. Returns the first with no plan, if any."""
    shifts = mines_of(mine)
    minutes_left = sum(shift.shift_minutes or 0 for shift in shifts.values())
    progress = Progress()
    plans = {}
    for name, shift in shifts.items():
        standing = progress.applied_to(shift, asking=True)
        part = (shift.shift_minutes or 0) / minutes_left
        minutes_left -= shift.shift_minutes or 0
        tries = (
            minehaul.solve(_asking(standing, share * part), time_limit=seconds / len(shifts), seed=seed).plan
            for share in _SHARES
        )
        if (plan := next((own for own in tries if own is not None), None)) is None:
            return name
        plans[name] = plan
        progress = progress.after(plan, check_shift(standing, plan))
    return joined(plans)


def _judged(mine: minehaul.Instance, plan: minehaul.Plan | str, best: float) -> str:
    if isinstance(plan, str):
        return f"no plan for {plan}"
    account = minehaul.check(mine, plan)
    if account.feasible:
        return above(account.cost.total, best)
    return f"misses a limit: {account.violations[0].text}"


def _by_highs(mine: minehaul.Instance, seconds: float, seed: int, best: float) -> str:
    try:
        cost = minehaul.solve(mine, "highs", time_limit=seconds, seed=seed).cost
    except minehaul.InputError:
        return "refused"
    return above(cost.total if cost else inf, best)


def main(
    mines: Annotated[list[str] | None, typer.Argument()] = None, seconds: float = 30, seed: int = 0
) -> None:
    """Print `auto`'s cost and gap, and how far the others are above it."""
    warm_up()
    ours = ["`auto`", "Certified gap", "Memory"]
    print_head(["Mine", "Periods", "Seconds", *ours, "`highs`", "One shift at a time"])
    for source in mines or _MINES:
        mine = minehaul.read(source)
        options = "--time-limit", seconds, "--seed", seed
        auto = solve(source, *options)
        found = [f"{auto.cost:,.0f}", f"{1 - auto.bound / auto.cost:.2%}"]
        row = [mine.name, len(mine.periods), f"{seconds:g}", *(found if auto.cost < inf else ["no plan", ""])]
        highs = _by_highs(mine, seconds, seed, auto.cost)
        by_shift = _judged(mine, one_shift_at_a_time(mine, seconds, seed), auto.cost)
        print_row([*row, f"{auto.megabytes:.0f} MB", highs, by_shift])


if __name__ == "__main__":
    typer.run(main)
