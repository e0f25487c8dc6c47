"""Our dispatcher beside those that OpenMines bundles, on one of its mines and on variants of that mine.

docs/results.md says how to install OpenMines without the old libraries that it pins.
"""

import copy
import json
import logging
import random
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stdout
from functools import partial
from importlib import import_module
from itertools import cycle
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import numpy as np
import typer
from openmines.src.cli.run import run_dispatch_sim
from openmines.src.dispatcher import BaseDispatcher
from openmines.src.mine import Mine

from benchmarks.measuring import print_head, print_row
from instances.mine import Instance
from instances.plan import Assignment, Plan
from minehaul import openmines

BUNDLED = {
    "Naive": "naive",
    "Random": "random",
    "Nearest": "nearest",
    "FixedGroup": "fixed_group",
    "SPTF": "sptf",
    "SQ": "sq",
    "ShortestTrip": "shortest_trip",
}
_SCREENING = 2  # seeds, after which only the best two bundled dispatchers go on
Config = dict[str, Any]


class RuleAlone(openmines.Dispatcher):
    """The rule, with one load on the shortest road for a plan."""

    @staticmethod
    def plan(instance: Instance) -> Plan:
        road = min(instance.roads, key=lambda road: (road.km or 0) + (road.return_km or 0))
        row = Assignment(truck="1", type=instance.fleet[0].name, pit=road.pit, crusher=road.crusher, trips=1)
        return Plan(trucks=(row,))


class PlanAlone(BaseDispatcher):  # type: ignore[misc]
    """Each truck drives a tour of the plan, whatever happens."""

    def __init__(self) -> None:
        super().__init__()
        self.name = "plan"
        self._sites: dict[Any, Iterator[int]] = {}

    def _next(self, truck: Any, mine: Any) -> int:
        if not self._sites:
            tours = openmines.Dispatcher.plan(openmines.instance_of(mine)).tours()
            for kind in {openmines.type_of(own) for own in mine.trucks}:
                alike = [tour for tour in tours if tour.type == kind] or tours
                trucks = [own for own in mine.trucks if openmines.type_of(own) == kind]
                for own, tour in zip(trucks, cycle(alike)):
                    loads = [(row.pit, row.crusher) for row in tour.rows for _ in range(row.trips)]
                    self._sites[own] = cycle([int(site[1:]) for load in loads for site in load])
        return next(self._sites[truck])

    def give_init_order(self, truck: Any, mine: Any) -> int:
        return self._next(truck, mine)

    def give_haul_order(self, truck: Any, mine: Any) -> int:
        return self._next(truck, mine)

    def give_back_order(self, truck: Any, mine: Any) -> int:
        return self._next(truck, mine)


OURS = {"minehaul": openmines.Dispatcher, "its plan alone": PlanAlone, "its rule alone": RuleAlone}


def variant(config: Config, number: int) -> Config:
    """The mine with its shovels shuffled, and with other roads and another fleet."""
    rng = np.random.default_rng(number)
    config = copy.deepcopy(config)
    out = rng.uniform(2.5, 7) * rng.lognormal(0, 0.55, np.shape(config["road"]["l2d_road_matrix"]))
    config["road"]["l2d_road_matrix"] = out.round(2).tolist()
    config["road"]["d2l_road_matrix"] = (out * rng.lognormal(0, 0.25, out.shape)).round(2).tolist()
    for site in config["load_sites"]:
        rng.shuffle(site["shovels"])
    size = rng.uniform(0.4, 1.3)
    for kind in config["charging_site"]["trucks"]:
        kind["count"] = max(1, round(size * rng.uniform(10, 35)))
        kind["capacity"] = round(kind["capacity"] * rng.uniform(0.8, 1.4))
        kind["speed"] = int(rng.integers(20, 33))
    return config


def tonnes(config: Config, name: str, seed: int) -> float:
    """One shift."""
    logging.disable()
    Mine.dump_frames = lambda mine, **_: mine.produce_tons  # in place of writing an animation
    if name in OURS:
        dispatcher = OURS[name]()
    else:
        module = import_module(f"openmines.src.dispatch_algorithms.{BUNDLED[name]}_dispatcher")
        dispatcher = getattr(module, f"{name}Dispatcher")()
        getattr(dispatcher, "np_random", np.random).seed(seed + 1)
    with tempfile.TemporaryDirectory() as logs, chdir(logs), redirect_stdout(None):
        random.seed(seed)
        np.random.seed(seed)
        return float(run_dispatch_sim(dispatcher, config))


def main(
    mine: Path,
    seeds: int = 30,
    variants: int = 5,
    variant_seeds: int = 8,
    first_seed: int = 9000,
    jobs: int = 2,
) -> None:
    """Print mean tonnes, each with its standard error."""
    config = json.loads(mine.read_text(encoding="utf-8"))
    print_head(["Mine", "Trucks", "Shifts", *OURS, "Best bundled", "its tonnes"])
    with ProcessPoolExecutor(jobs) as pool:
        for number in range(variants + 1):
            own, count = (variant(config, number), variant_seeds) if number else (config, seeds)
            every = range(first_seed, first_seed + count)
            played = {name: pool.map(partial(tonnes, own, name), every[:_SCREENING]) for name in BUNDLED}
            found = {name: list(shifts) for name, shifts in played.items()}
            rivals = sorted(found, key=lambda name: sum(found[name]))[-2:]
            for name in (*rivals, *OURS):
                done = found.setdefault(name, [])
                done += pool.map(partial(tonnes, own, name), every[len(done) :])
            best = max(rivals, key=lambda name: sum(found[name]))
            *ours, theirs = (
                f"{fmean(found[n]):,.0f} ± {stdev(found[n]) / count**0.5:.0f}" for n in (*OURS, best)
            )
            trucks = sum(kind["count"] for kind in own["charging_site"]["trucks"])
            print_row([f"variant {number}" if number else mine.stem, trucks, count, *ours, best, theirs])


if __name__ == "__main__":
    typer.run(main)
