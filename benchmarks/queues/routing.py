"""What fixed routes, circuits and free routing each cost, without queues and once they hold up.

python -m benchmarks.queues.routing [MINE...] [--seconds 30]
"""

from typing import Annotated

import typer

import minehaul
from benchmarks.measuring import SEED, above, print_head, print_row, warm_up

_ROUTINGS: dict[str, dict[str, object]] = {
    "fixed": {"routing": "fixed"},
    "circuits of 2": {"routing": "free", "circuit_loads": 2},
    "free": {"routing": "free", "circuit_loads": None},
}
_MINES = ("iron-mine", "day-shift", f"free-12x4-45-s{SEED}", f"free-30x10-140-t4-s{SEED}")


def main(mines: Annotated[list[str] | None, typer.Argument()] = None, seconds: float = 30) -> None:
    """A solve without queues has a third of the time. Shortfalls are on a seed that no search saw."""
    warm_up()
    heads = ["No queues", "its gap", "against fixed", "Holding up", "against fixed", "Short", "Most steps"]
    print_head(["Mine", "Routing", *heads])
    for source in mines or _MINES:
        fixed: list[float] = []
        for routing, changes in _ROUTINGS.items():
            mine = minehaul.read(source).replace(**changes)
            paper = minehaul.solve(mine, time_limit=seconds / 3)
            held = minehaul.solve(mine, queues=True, time_limit=seconds)
            if paper.value is None or held.value is None or held.plan is None:
                print_row([mine.name, routing, paper.status])
                continue
            fixed = fixed or [paper.value, held.value]
            played = minehaul.simulate(mine, held.plan, seed=SEED)
            on_paper = f"{paper.value:,.0f}", f"{paper.gap:.2%}", above(paper.value, fixed[0])
            short = f"{played.shortfall_t / played.planned_t:.2%}"
            steps = max(len(tour.steps()) for tour in held.plan.tours())
            print_row(
                [
                    mine.name,
                    routing,
                    *on_paper,
                    f"{held.value:,.0f}",
                    above(held.value, fixed[1]),
                    short,
                    steps,
                ]
            )


if __name__ == "__main__":
    typer.run(main)
