"""Our event loop beside a SimPy model of the same rules. It needs `pip install simpy`."""

import math
import random
import time
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import simpy

import minehaul
from benchmarks.measuring import SEED, print_head, print_row
from instances.legs import LegTable
from instances.plan import Tour
from instances.terms import VARIATION

RUNS = 200
_SIGMA = math.sqrt(math.log1p(VARIATION**2))


def in_simpy(network: LegTable, tours: list[Tour], rng: random.Random) -> tuple[float, float]:
    """One shift's tonnes tipped, and minutes in queues."""
    mine = network.instance
    clock = simpy.Environment()
    tipped = list[float]()
    waits = list[list[float]]()
    shovels = {pit.shovel_name: simpy.Resource(clock) for pit in mine.pits}
    tips = {crusher.name: simpy.Resource(clock, crusher.bays) for crusher in mine.crushers}

    def takes(minutes: float) -> Any:
        return clock.timeout(minutes * rng.lognormvariate(-(_SIGMA**2) / 2, _SIGMA))

    def served(station: Any, minutes: float) -> Iterator[Any]:
        waits.append(wait := [clock.now, mine.shift_minutes or 0.0])
        with station.request() as turn:
            yield turn
            wait[1] = clock.now
            yield takes(minutes)

    def truck(tour: Tour) -> Iterator[Any]:
        kind = network.fleet[tour.type]
        for pit, crusher, after, times in tour.trips():
            out = network.loaded(pit, crusher, kind.name)
            back = network.empty(crusher, after, kind.name)
            for _ in range(times):
                yield from served(shovels[network.pits[pit].shovel_name], out.loading)
                yield takes(out.driving)
                yield from served(tips[crusher], out.tipping)
                tipped.append(kind.payload_t)
                yield takes(back.driving)
                yield clock.timeout((1 / kind.availability - 1) * (out.minutes + back.minutes))

    for tour in tours:
        clock.process(truck(tour))
    clock.run(mine.shift_minutes)
    return sum(tipped), sum(end - start for start, end in waits)


def main() -> None:
    """Play each plan in both, in turns."""
    print_head(["Mine", "Loads", "Tonnes", "in SimPy", "Waiting, min", "in SimPy", "ms a shift", "in SimPy"])
    for mine in minehaul.read("copper-mine"), minehaul.generate(30, 10, 140, types=4, shift=True, seed=SEED):
        plan = minehaul.solve(mine, "annealing", evaluations=300).plan
        assert plan is not None
        minehaul.simulate(mine, plan, runs=RUNS)  # loads the compiled loop
        began = time.perf_counter()
        ours = minehaul.simulate(mine, plan, runs=RUNS)
        between = time.perf_counter()
        network = LegTable(mine)
        tours = plan.tours()
        rng = random.Random(0)
        tonnes, waiting = map(fmean, zip(*(in_simpy(network, tours, rng) for _ in range(RUNS)), strict=True))
        seconds = between - began, time.perf_counter() - between
        means = (f"{figure:,.0f}" for figure in (ours.tipped_t, tonnes, ours.waiting_minutes, waiting))
        loads = sum(row.trips for row in plan.trucks)
        print_row([mine.name, f"{loads:,}", *means, *(f"{1000 * each / RUNS:.2f}" for each in seconds)])


if __name__ == "__main__":
    main()
