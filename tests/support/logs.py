"""Cycle logs that the simulator writes from mines whose figures are known."""

import math
import random
from datetime import datetime, timedelta

import pandas as pd

from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Assignment, Plan
from models.simulation.shifts import one_shift

FIRST_SHIFT = datetime(2025, 3, 4, 19)
SHIFT = 480


def known_mine(seed, types=1):
    """Two shovels share three pits. The second truck type is larger and slower."""
    rng = random.Random(seed)

    def loading():
        return {"load_minutes": rng.randint(20, 40) / 10} if types == 1 else {"load_rate_tph": 2400}

    fleet = [
        {"name": "777", "payload_t": rng.randint(80, 100), "speed_loaded_kmh": 25, "speed_empty_kmh": 40},
        {"name": "785", "payload_t": rng.randint(130, 150), "speed_loaded_kmh": 20, "speed_empty_kmh": 30},
    ]
    pits = {"North": "S1", "East": "S1", "Süd 2": "S2"}
    lengths = [rng.randint(15, 45) / 10 for _ in range(12)]
    return Instance(
        shift_minutes=SHIFT,
        routing="free",
        pits=[{"name": name, "shovel": shovel, **loading()} for name, shovel in pits.items()],
        crushers=[
            {"name": name, "dump_minutes": rng.randint(10, 20) / 10} for name in ("Mill", "Waste dump")
        ],
        fleet=[{**kind, "count": 6 // types} for kind in fleet[:types]],
        roads=[
            {"pit": pit, "crusher": crusher, "km": lengths.pop(), "return_km": lengths.pop()}
            for pit in pits
            for crusher in ("Mill", "Waste dump")
        ],
    )


def wandering(mine, seed):
    """Trucks that take their loads at random, and all finish well within the shift."""
    rng, network, rows = random.Random(seed), LegTable(mine), []
    routes = [("North", "Mill"), ("East", "Waste dump"), ("Süd 2", "Mill"), ("Süd 2", "Waste dump")]
    for number, kind in enumerate(own.name for own in mine.fleet for _ in range(own.count)):
        own = []
        while not own or network.minutes(Plan(trucks=own).tours()[0]) < 0.7 * SHIFT:
            pit, crusher = rng.choice(routes)
            own.append(Assignment(truck=f"T{number}", type=kind, pit=pit, crusher=crusher, trips=1))
        rows += own
    return Plan(trucks=rows)


def log_of(mine, plans, variation=0.0, seed=0):
    """A frame with a row for each load of these shifts, which follow one another."""
    network, rows = LegTable(mine), []
    for number, plan in enumerate(plans):
        start, last = FIRST_SHIFT + timedelta(minutes=number * SHIFT), {}
        for load in one_shift(mine, plan, variation=variation, seed=seed + number):
            before, last[load.truck] = last.get(load.truck), load
            empty = before and network.empty(before.crusher, load.pit, load.type)
            rows.append(
                {
                    "Shift": f"N{number + 1}",
                    "Truck ID": load.truck,
                    "Truck type": load.type,
                    "Shovel": load.shovel,
                    "Source": load.pit,
                    "Destination": load.crusher,
                    "Previous dump": before and before.crusher,
                    "Loaded at": start + timedelta(seconds=round(60 * load.loaded_at)),
                    "Payload (t)": load.tonnes,
                    "Haul distance (km)": network.loaded(load.pit, load.crusher, load.type).km,
                    "Empty distance (km)": empty.km if before else math.nan,
                    "Haul time (min)": load.at_tip - load.loaded_at,
                    "Empty time (min)": before.back_at - before.tipped_at if before else math.nan,
                    "Load time (min)": load.loaded_at - load.loading_from,
                    "Dump time (min)": load.tipped_at - load.tipping_from,
                    "Queue time (min)": load.loading_from - load.at_shovel + load.tipping_from - load.at_tip,
                }
            )
    frame = pd.DataFrame(rows).sort_values("Loaded at", ignore_index=True)
    return frame.round(dict.fromkeys(frame.select_dtypes("float"), 3))


def three_shifts():
    """The log that most tests spoil in some way."""
    mine = known_mine(1)
    return log_of(mine, [wandering(mine, seed) for seed in range(3)], variation=0.1)


def plain_log(start="2025-03-04 07:00", cycles=8, minutes=30):
    """Three trucks that haul 90 t from one face to the mill, again and again."""
    rows = [
        {
            "Truck": f"T{truck}",
            "Source": "North",
            "Destination": "Mill",
            "Loaded at": pd.Timestamp(start) + pd.Timedelta(minutes=minutes * cycle + 4 * truck),
            "Payload (t)": 90,
            "Haul distance (km)": 4,
            "Haul time (min)": 12.5,
            "Empty time (min)": 8,
        }
        for cycle in range(cycles)
        for truck in range(3)
    ]
    return pd.DataFrame(rows)
