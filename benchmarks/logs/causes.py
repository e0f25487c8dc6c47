"""Whether `review --plan` finds the faults that were put into a simulated shift, and no others.

Arguments: the number of seeds, and then any pairs of a mine and a plan. By default they are the library's.
"""

import random
import sys
import warnings
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

import pandas as pd

import minehaul
from benchmarks.measuring import print_head, print_row
from instances.clock import time_at
from instances.legs import LegTable
from minehaul import Delay, Instance, Plan
from models.reconciliation.outcome import Cause
from models.simulation.shifts import Load, one_shift

LIBRARY = ("iron-mine", "copper-mine", "battery-mine", "shift-10x4-30-t2-s7001", "free-30x10-140-s7001")
CAUSES: tuple[Cause, ...] = (
    "downtime",
    "dig_rate",
    "haul_time",
    "queues",
    "trucks",
    "payload",
    "unexplained",
)
WRONG_TIPS = 3
LOGS = {"nothing wrong": (False, True), "faults": (True, True), "faults, one time a load": (True, False)}


class Trial(NamedTuple):
    """One review of a simulated shift."""

    errors: dict[Cause, float]
    """By cause, as a share of the planned tonnes."""
    false_outages: int
    missed_outages: int
    wrong_tips: int
    """Misdirected loads that were missed, or were none."""


def cycle_log(mine: Instance, loads: Sequence[Load], day: str = "2025-03-04") -> pd.DataFrame:
    """The loads that were tipped, as a fleet system would export them."""
    own = pd.DataFrame(loads).query("counts")
    loaded = pd.Timestamp(f"{day} {mine.shift_start}") + pd.to_timedelta((60 * own.loaded_at).round(), "s")
    log = {
        "Truck": own.truck,
        "Shovel": own.shovel,
        "Source": own.pit,
        "Destination": own.crusher,
        "Loaded at": loaded,
        "Payload (t)": own.tonnes,
        "Shovel queue (min)": own.loading_from - own.at_shovel,
        "Load time (min)": own.loaded_at - own.loading_from,
        "Haul time (min)": own.at_tip - own.loaded_at,
        "Dump queue (min)": own.tipping_from - own.at_tip,
        "Dump time (min)": own.tipped_at - own.tipping_from,
        "Empty time (min)": (own.back_at - own.tipped_at).groupby(own.truck).shift(),
    }
    frame = pd.DataFrame(log).sort_values("Loaded at", ignore_index=True)
    return frame.round(dict.fromkeys(frame.select_dtypes("float"), 2))


def stopped(mine: Instance, name: str, minute: float, minutes: float) -> Instance:
    """The mine with an outage."""
    outage = Delay(name="outage", start=time_at(mine.shift_start, minute), minutes=minutes, stops=[name])
    return mine.model_copy(update={"delays": (*mine.delays, outage)})


def slowed(mine: Instance, shovel: str, factor: float) -> Instance:
    """The mine in which one shovel takes so many times as long to load."""

    def slow(item: minehaul.Pit | minehaul.Shovel) -> minehaul.Pit | minehaul.Shovel:
        rate = item.load_rate_tph and item.load_rate_tph / factor
        return item.replace(load_rate_tph=rate, load_minutes=item.load_minutes and item.load_minutes * factor)

    pits = tuple(slow(pit) if pit.shovel_name == shovel else pit for pit in mine.pits)
    shovels = tuple(slow(own) if own.name == shovel else own for own in mine.shovels)
    return mine.model_copy(update={"pits": pits, "shovels": shovels})


def misdirect(mine: Instance, log: pd.DataFrame, rng: random.Random) -> set[int]:
    """Send some loads to a destination of another material, if there is one. Return their rows in a sheet."""
    rows = set()
    materials = {pit.name: pit.material for pit in mine.pits}
    for index in rng.sample(range(len(log)), WRONG_TIPS):
        if wrong := [own.name for own in mine.crushers if own.material != materials[log["Source"][index]]]:
            log.loc[index, "Destination"] = rng.choice(wrong)
            rows.add(index + 2)
    return rows


def tipped_t(mine: Instance, plan: Plan) -> float:
    """The mean of other shifts than those which the review plays."""
    played = minehaul.simulate(mine, plan, runs=60, seed=1)
    return played.tipped_t + played.rehandled_t


def trial(mine: Instance, plan: Plan, seed: int, has_faults: bool, has_durations: bool) -> Trial:
    """A busy shovel stops for 1 to 3 hours, and one loads 20% to 50% more slowly."""
    rng = random.Random(seed)
    truth = dict.fromkeys(CAUSES, 0.0)
    faulty = mine
    down = None
    if has_faults:
        pits = LegTable(mine, plan).pits
        shovels = [pits[row.pit].shovel_name for row in plan.trucks for _ in range(row.trips)]
        down = rng.choice(shovels)
        length = mine.shift_minutes or 0
        with_outage = stopped(mine, down, rng.randrange(int(length) - 180), rng.randrange(60, 180))
        faulty = slowed(with_outage, rng.choice(shovels), rng.uniform(1.2, 1.5))
        tonnes = [tipped_t(own, plan) for own in (mine, with_outage, faulty)]
        truth |= {"downtime": tonnes[1] - tonnes[0], "dig_rate": tonnes[2] - tonnes[1]}
    log = cycle_log(mine, one_shift(faulty, plan, seed=1000 + seed))
    rows = misdirect(mine, log, rng) if has_faults else set()
    if not has_durations:
        log = log.drop(columns=[heading for heading in log.columns if "(min)" in heading])
        truth |= {"unexplained": truth["dig_rate"], "dig_rate": 0}
    found = minehaul.review(log, mine=mine, plan=plan).against_plan
    assert found
    assert found.misdirected is not None
    errors = {cause: abs(found.causes.get(cause, 0) - own) / found.planned_t for cause, own in truth.items()}
    names: list[str | None] = [outage.name for outage in found.outages]
    wrong_tips = rows ^ {load.row for load in found.misdirected}
    return Trial(errors, len(names) - names.count(down), has_faults and down not in names, len(wrong_tips))


def _cases(paths: Sequence[str]) -> Iterator[tuple[Instance, Plan]]:
    for name in () if paths else LIBRARY:
        yield minehaul.library()[name].instance, minehaul.library()[name].plan
    for source, plan in zip(paths[::2], paths[1::2], strict=True):
        mine = minehaul.read(source)
        yield mine, minehaul.read_plan(plan, mine)


def main() -> None:
    """Print the median and the worst error of each cause, in percent of the planned tonnes."""
    warnings.simplefilter("ignore", minehaul.InputNotice)
    seeds = int(sys.argv[1]) if sys.argv[1:] else 10
    print_head(["Mine", "Log", *CAUSES, "False outages", "Missed outages", "Wrong tips"])
    for mine, plan in _cases(sys.argv[2:]):
        for label, options in LOGS.items():
            trials = [trial(mine, plan, seed, *options) for seed in range(seeds)]
            errors = ([100 * own.errors[cause] for own in trials] for cause in CAUSES)
            counts = (sum(getattr(own, field) for own in trials) for field in Trial._fields[1:])
            spread = (f"{median(own):.1f}, {max(own):.1f}" for own in errors)
            print_row([mine.name, label, *spread, *counts])


if __name__ == "__main__":
    main()
