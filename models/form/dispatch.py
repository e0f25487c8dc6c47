"""Between a solver's vector of trips and a plan of named trucks."""

from collections import Counter

import numpy as np

from instances.mine import Instance
from instances.plan import Plan
from models.form.lanes import Ints, Lanes, positions


def to_plan(instance: Instance, lanes: Lanes, trips: Ints) -> Plan:
    """Give each lane the fewest trucks that its trips need, and spread the trips evenly over them."""
    trucks = lanes.trucks(trips)
    numbered: Counter[str] = Counter()
    rows = []
    for lane in sorted(np.flatnonzero(trips).tolist(), key=lambda lane: lanes.kind[lane]):
        kind = instance.fleet[lanes.kind[lane]]
        work = {
            "type": kind.name,
            "pit": instance.pits[lanes.pit[lane]].name,
            "crusher": instance.crushers[lanes.crusher[lane]].name,
        }
        each, extra = divmod(int(trips[lane]), int(trucks[lane]))
        digits = max(2, len(str(kind.count or trucks.sum())))
        for place in range(trucks[lane]):
            numbered[kind.name] += 1
            name = f"{kind.name}-{numbered[kind.name]:0{digits}}"
            rows.append({"truck": name, **work, "trips": each + (place < extra)})
    return Plan.from_dict({"trucks": rows})


def to_trips(instance: Instance, lanes: Lanes, plan: Plan) -> tuple[Ints, int]:
    """The plan's trips on each lane, and how many of its trips are on lanes that the mine does not have."""
    rows = plan.trucks
    lane = lanes.find(
        positions(instance.pits, (row.pit for row in rows)),
        positions(instance.crushers, (row.crusher for row in rows)),
        positions(instance.fleet, (row.type for row in rows)),
    )
    trips = np.zeros(len(lanes) + 1, dtype=np.int64)
    np.add.at(trips, lane, np.array([row.trips for row in rows], dtype=np.int64))
    return trips[:-1], int(trips[-1])
