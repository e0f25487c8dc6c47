"""Periods, faces that wait for others, and moves. These features come last, and rewrite the witness."""

from random import Random

import minehaul
from benchmarks.sweep.mines.draft import Draft, Item, some
from instances.periods import in_period, joined

_MOST_BLOCKS = 6  # faces that are cut in two


def periods(draft: Draft, rng: Random) -> None:
    """The shift comes on several days. The witness repeats, so what holds over them all is multiplied."""
    count = rng.randint(2, 5)
    data = draft.data
    for table, fields in (("pits", ("available_t", "required_t")), ("limits", ("min", "max"))):
        for item in data.get(table, ()):
            item |= {field: count * item[field] for field in fields if field in item}
    for pile in data.get("stockpiles", ()):
        gain = (count - 1) * (draft.tonnes(crusher=[pile["crusher"]]) - draft.tonnes(pit=[pile["pit"]]))
        pile["opening_t"] += max(-gain, 0)
        pile["max_t"] += abs(gain)
    data["periods"] = [{"name": f"Day {day + 1}", "start": data["shift_start"]} for day in range(count)]
    crusher = rng.choice(draft.fed_crushers())["name"]
    whole_feed = {f"crushers.{crusher}.demand_t": draft.tonnes(crusher=[crusher])}
    rng.choice(data["periods"])["set"] = whole_feed
    draft.witness = joined({period["name"]: draft.witness for period in data["periods"]})


def blocks(draft: Draft, rng: Random) -> None:
    """Some faces are two blocks. The witness finishes the first as a period ends, and digs the second."""
    data = draft.data
    names = draft.names("periods")
    tied = {pile["pit"] for pile in data.get("stockpiles", ())}
    tied |= {road["pit"] for road in data["roads"] if "required_t" in road}
    dug = [pit for pit in data["pits"] if pit["name"] not in tied and draft.tonnes(pit=[pit["name"]])]
    plans = {name: in_period(draft.witness, name) for name in names}
    for pit in some(dug, 0.4, rng)[:_MOST_BLOCKS] if dug else ():
        first_periods = rng.randint(1, len(names) - 1)
        second = _cut(data, pit, first_periods * draft.tonnes(pit=[pit["name"]]) / len(names))
        for name in names[first_periods:]:
            plans[name] = _moved(plans[name], pit["name"], second)
    draft.witness = joined(plans)


def _cut(data: Item, pit: Item, first_t: float) -> str:
    """Leave a face so many tonnes, and give the rest to a new one behind it, whose name is returned."""
    first = pit["name"]
    second = f"{first} rear"
    if "shovels" not in data:
        pit.setdefault("shovel", first)
    rear = pit | {"name": second, "after": [first], "node": first if "segments" in data else None}
    rear |= {field: max(pit[field] - first_t, 0) for field in ("available_t", "required_t") if field in pit}
    pit |= {"available_t": first_t, "required_t": None}
    data["pits"].append(rear)
    data["roads"] += [road | {"pit": second} for road in data["roads"] if road["pit"] == first]
    for table, field in (("limits", "pits"), ("shovels", "pits"), ("units", "works_at"), ("delays", "stops")):
        for item in data.get(table, ()):
            if first in (item.get(field) or ()):
                item[field] = [*item[field], second]
    return second


def _moved(plan: minehaul.Plan, old: str, new: str) -> minehaul.Plan:
    return plan.replace(
        trucks=[row.replace(pit=new) if row.pit == old else row for row in plan.trucks],
        shovels=[stay.replace(pit=new) if stay.pit == old else stay for stay in plan.shovels],
    )


def moves(draft: Draft, rng: Random) -> None:
    """Shovels begin where the witness has them. A move has a cost and, if the witness allows, a time."""
    places = {stay.shovel: stay.pit for stay in reversed(draft.witness.shovels)}
    shovels = draft.data["shovels"]
    for shovel in shovels:
        shovel["at"] = places.get(shovel["name"]) or shovel["pits"][0]
        shovel["move_cost"] = round(100 * draft.cost_per_t * rng.uniform(0, 5), 2)
    if "shift_minutes" in draft.data:
        for shovel in shovels:
            shovel["move_minutes"] = round(rng.uniform(0.02, 0.15) * draft.data["shift_minutes"])
        late = {
            own.name
            for own in minehaul.check(minehaul.Instance.from_dict(draft.data), draft.witness).violations
        }
        for shovel in (shovel for shovel in shovels if shovel["name"] in late):
            del shovel["move_minutes"]
