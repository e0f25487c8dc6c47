"""Live dispatch against following the plan: the cheapest plan without queues, played both ways."""

import time

import minehaul
from benchmarks.measuring import SEED, print_head, print_row

RUNS = 12
VARIATIONS = (0.15, 0.4)


def mines() -> list[minehaul.Instance]:
    """Both routings of the iron mine and of a generated one, and the copper mine."""
    fixed = minehaul.read("iron-mine"), minehaul.generate(30, 10, 140, types=4, shift=True, seed=SEED)
    return [*fixed, *(mine.replace(routing="free") for mine in fixed), minehaul.read("copper-mine")]


def main() -> None:
    """The time for each load is that of the whole simulation, so it is more than that of the decisions."""
    columns = [f"{name} at {variation}" for variation in VARIATIONS for name in ("Plan", "live")]
    print_head(["Mine", "Routing", *columns, "Live: cost a tonne", "ms a load"])
    for mine in mines():
        plan = minehaul.solve(mine, "annealing", evaluations=1000).plan
        cells = list[str]()
        assert plan is not None
        for variation in VARIATIONS[::-1]:
            followed = minehaul.simulate(mine, plan, variation=variation)
            began = time.perf_counter()
            live = minehaul.simulate(mine, plan, variation=variation, runs=RUNS, dispatch="live")
            seconds = (time.perf_counter() - began) / RUNS / len(live.loads)
            cells[:0] = [f"{played.shortfall_t / played.planned_t:.1%}" for played in (followed, live)]
        dearer = (live.cost / live.tipped_t) / (followed.cost / followed.tipped_t) - 1
        print_row([mine.name, mine.routing, *cells, f"{dearer:+.1%}", f"{1000 * seconds:.2f}"])


if __name__ == "__main__":
    main()
