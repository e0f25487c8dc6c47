"""Between a solver's vector of trips and a plan of named trucks."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from instances.mine import Crusher, Instance, Pit, TruckType
from instances.plan import Plan
from models.form.lanes import Ints, Lanes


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
        digits = max(2, len(str(kind.count)))
        for place in range(trucks[lane]):
            numbered[kind.name] += 1
            name = f"{kind.name}-{numbered[kind.name]:0{digits}}"
            rows.append({"truck": name, **work, "trips": each + (place < extra)})
    return Plan.from_dict({"trucks": rows})


def to_trips(instance: Instance, lanes: Lanes, plan: Plan) -> tuple[Ints, int]:
    """The plan's trips on each lane, and how many of its trips are on lanes that the mine does not have."""
    tables: list[Sequence[Pit | Crusher | TruckType]] = [instance.pits, instance.crushers, instance.fleet]
    places = [{item.name: index for index, item in enumerate(table)} for table in tables]
    shape = tuple(len(names) for names in places)
    keys = np.ravel_multi_index((lanes.pit, lanes.crusher, lanes.kind), shape)
    trips, lost = np.zeros(len(lanes), dtype=np.int64), 0
    for work in plan.lanes():
        place = tuple(names.get(name, -1) for names, name in zip(places, work[:3], strict=True))
        key = -1 if -1 in place else np.ravel_multi_index(place, shape)
        lane = np.searchsorted(keys, key)
        if lane < len(keys) and keys[lane] == key:
            trips[lane] = work.trips
        else:
            lost += work.trips
    return trips, lost
