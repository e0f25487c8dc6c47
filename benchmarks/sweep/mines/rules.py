"""Features that are set around the witness, so that it stays a plan of the mine."""

import math
from random import Random

import minehaul
from benchmarks.sweep.mines.draft import Draft, Item, between, some

_MOST_PLACES = 12  # pits at which shovels are to be placed
_MOST_ORDERS = 8  # trucks of a type that are tied to a place, and that have a service


def free_routing(draft: Draft, rng: Random) -> None:
    """Trucks may change route."""
    draft.data["routing"] = "free"


def circuits(draft: Draft, rng: Random) -> None:
    """Each truck repeats a short circuit."""
    draft.data["circuit_loads"] = rng.randint(2, 4)


def pit_limits(draft: Draft, rng: Random) -> None:
    """Every pit holds only so much, and a few must give some of it."""
    usual = draft.tonnes() / len(draft.data["pits"])
    for pit in draft.data["pits"]:
        tonnes = draft.tonnes(pit=[pit["name"]])
        pit["available_t"] = draft.above(tonnes or usual * rng.random(), rng)
        if rng.random() < 0.15:
            pit["required_t"] = draft.below(tonnes, rng)


def crusher_limits(draft: Draft, rng: Random) -> None:
    """Crushers take only so much."""
    for crusher in some(draft.fed_crushers(), 0.8, rng):
        crusher["capacity_t"] = draft.above(draft.tonnes(crusher=[crusher["name"]]), rng)


def road_limits(draft: Draft, rng: Random) -> None:
    """Some of the witness's roads have a capacity, or must carry some tonnes."""
    driven = {(row.pit, row.crusher) for row in draft.rows()}
    roads = [road for road in draft.data["roads"] if (road["pit"], road["crusher"]) in driven]
    for road in some(roads, 0.3, rng):
        tonnes = draft.tonnes(pit=[road["pit"]], crusher=[road["crusher"]])
        road |= rng.choice(
            [{"capacity_t": draft.above(tonnes, rng)}, {"required_t": draft.below(tonnes, rng)}]
        )


def _window(draft: Draft, crushers: list[str], rng: Random) -> Item:
    iron = draft.grade("fe", crushers)
    sulphur = draft.grade("s", crushers)
    width = draft.slack * rng.uniform(0.1, 0.3)
    highest = {"fe": round(iron * (1 + width), 3)}
    if rng.random() < 0.5:
        highest["s"] = round(sulphur * (1 + 3 * width), 4)
    return {"grade_min": {"fe": round(iron * (1 - width), 3)}, "grade_max": highest}


def blends(draft: Draft, rng: Random) -> None:
    """Windows on the grades of crushers' feed."""
    for crusher in some(draft.fed_crushers(), rng.uniform(0.3, 1), rng):
        crusher |= _window(draft, [crusher["name"]], rng)


def groups(draft: Draft, rng: Random) -> None:
    """Tonnes and blends of several crushers together."""
    for number in range(rng.randint(1, 3)):
        crushers = [crusher["name"] for crusher in some(draft.fed_crushers(), 0.55, rng)]
        tonnes = draft.tonnes(crusher=crushers)
        group: Item = {"name": f"G{number}", "crushers": crushers}
        group |= {"demand_t": draft.below(tonnes, rng), "capacity_t": draft.above(tonnes, rng)}
        if rng.random() < 0.4:
            group |= _window(draft, crushers, rng)
        draft.data.setdefault("groups", []).append(group)


def ratios(draft: Draft, rng: Random) -> None:
    """A window on the tonnes of some crushers, over all other tonnes."""
    unused = set(draft.names("crushers")) - {crusher["name"] for crusher in draft.fed_crushers()}
    fed = [name for name in draft.names("crushers") if name not in unused]
    crushers = some(fed, 0.4, rng) if len(fed) > 1 else sorted(unused)
    inside = draft.tonnes(crusher=crushers)
    thousandths = 1000 * inside / (draft.tonnes() - inside)
    window = {
        "ratio_min": draft.below(thousandths, rng) / 1000,
        "ratio_max": draft.above(thousandths, rng) / 1000,
    }
    draft.data.setdefault("groups", []).append({"name": "Ratio", "crushers": crushers, **window})


def goals(draft: Draft, rng: Random) -> None:
    """Targets for tonnes, and for a grade that the witness does not aim at."""
    for crusher in some(draft.fed_crushers(), 0.6, rng):
        crusher["target_t"] = draft.tonnes(crusher=[crusher["name"]])
        crusher["under_cost_per_t"] = draft.cost_per_t * between(0.5, 4, rng)
        crusher["over_cost_per_t"] = draft.cost_per_t * between(0, 1, rng)
        if rng.random() < 0.5:
            crusher["grade_target"] = {"p": between(0.06, 0.16, rng)}
            crusher["grade_cost"] = {"p": draft.cost_per_t * between(1, 10, rng)}


def prices(draft: Draft, rng: Random) -> None:
    """Tonnes earn well over their cost. A profit near zero would make any share of it meaningless."""
    for crusher in draft.data["crushers"]:
        crusher["price_per_t"] = round(draft.cost_per_t * rng.uniform(2, 5), 3)


def charges(draft: Draft, rng: Random) -> None:
    """Costs by the tonne at sites, and by the trip on roads."""
    for site in some([*draft.data["pits"], *draft.data["crushers"]], 0.5, rng):
        site["cost_per_t"] = round(draft.cost_per_t * rng.uniform(0, 0.3), 3)
    for road in some(draft.data["roads"], 0.2, rng):
        road["cost_per_trip"] = round(draft.cost_per_t * rng.uniform(0, 20), 2)


def road_costs(draft: Draft, rng: Random) -> None:
    """Most roads cost something to use at all: as much as hauling from one load to thirty."""
    usual = 100 * draft.cost_per_t * 30 ** rng.random()
    for road in some(draft.data["roads"], 0.8, rng):
        road["fixed_cost"] = round(usual * rng.uniform(0.5, 1.5), 2)


def stockpiles(draft: Draft, rng: Random) -> None:
    """A pit and a crusher of one material are one heap."""
    row = rng.choice(draft.rows())
    reclaimed = draft.tonnes(pit=[row.pit])
    opening = draft.above(reclaimed, rng)
    closing = opening + draft.tonnes(crusher=[row.crusher]) - reclaimed
    pile = {"name": "Pile", "pit": row.pit, "crusher": row.crusher, "opening_t": opening}
    pile |= {
        "min_t": draft.below(min(opening, closing), rng),
        "max_t": draft.above(max(opening, closing), rng),
    }
    draft.data["stockpiles"] = [pile]


def truck_type_bans(draft: Draft, rng: Random) -> None:
    """Some sites admit only the witness's truck types, and one more."""
    for table, key in (("pits", "pit"), ("crushers", "crusher")):
        for site in some(draft.data[table], 0.5, rng):
            used = {row.type for row in draft.rows(**{key: [site["name"]]})}
            site["truck_types"] = sorted({*used, rng.choice(draft.names("fleet"))})


def shared_shovels(draft: Draft, rng: Random) -> None:
    """Pairs of pits have one shovel, where it has the time for both."""
    shift: float = draft.data.get("shift_minutes", math.inf)
    spare = {use.name: (use.upper or 0) - use.used for use in draft.account.usage if use.kind == "shovel"}
    pits = rng.sample(draft.data["pits"], len(draft.data["pits"]))
    for first, second in zip(pits[::3], pits[1::3], strict=False):
        if spare.get(first["name"], shift) + spare.get(second["name"], shift) >= shift:
            for pit in (first, second):
                pit["shovel"] = f"Shovel {first['name']}"


def placed_shovels(draft: Draft, rng: Random) -> None:
    """Some pits give nothing unless the plan places a shovel there."""
    unshared = [pit for pit in draft.data["pits"] if "shovel" not in pit]
    places = [pit["name"] for pit in rng.sample(unshared, min(len(unshared), _MOST_PLACES))]
    for pit in unshared:
        if pit["name"] not in places:
            pit["shovel"] = pit["name"]
    shovels = [{"name": "Spare", "pits": some(places, 0.5, rng)}]
    placings: list[minehaul.Placing] = []
    for pit in places:
        if tonnes := draft.tonnes(pit=[pit]):
            shovel: Item = {"name": f"E{len(placings)}", "capacity_t": draft.above(tonnes, rng)}
            shovel["min_t"] = round(tonnes * rng.choice([0, 0.5, 0.8]))
            shovel["fixed_cost"] = round(draft.cost_per_t * tonnes * rng.uniform(0, 0.3), 2)
            shovels.append(shovel)
            placings.append(minehaul.Placing(shovel=shovel["name"], pit=pit))
    draft.data["shovels"] = shovels
    draft.witness = draft.witness.replace(shovels=placings)


def max_shovels(draft: Draft, rng: Random) -> None:
    """No more shovels may work than in the witness."""
    draft.data["max_shovels"] = len(set(draft.working_shovels().values()))


def co2_cap(draft: Draft, rng: Random) -> None:
    """A cap a little above the witness's CO2."""
    draft.data["co2_cap_kg"] = draft.above(draft.account.co2_kg, rng)


def uncounted_trucks(draft: Draft, rng: Random) -> None:
    """One type has as many trucks as are needed."""
    del rng.choice(draft.data["fleet"])["count"]


def other_objective(draft: Draft, rng: Random) -> None:
    """Something is sought other than cost or profit."""
    draft.objective = rng.choice(["co2", "tonne-km", "tonnes", "truck-minutes"])
    draft.labels.append(f"objective {draft.objective}")


def limits(draft: Draft, rng: Random) -> None:
    """The user's own limits. Free routing takes one on trucks only with circuits."""
    kinds = ["tonnes", "loads"]
    if "routing" not in draft.data or "circuit_loads" in draft.data:
        kinds.append("trucks")
    draft.data["limits"] = [_limit(draft, f"L{n}", rng.choice(kinds), rng) for n in range(rng.randint(1, 5))]


def _limit(draft: Draft, name: str, kind: str, rng: Random) -> Item:
    """A limit on a choice of loads that includes those of one truck of the witness."""
    row = rng.choice(draft.rows())
    shovels = draft.working_shovels()
    choices = {
        "pits": sorted({row.pit, *some(draft.names("pits"), rng.uniform(0, 0.4), rng)}),
        "crushers": sorted({row.crusher, rng.choice(draft.names("crushers"))}),
        "truck_types": [row.type],
        "shovels": [shovels[row.pit]],
    }
    chosen = {key: choices[key] for key in rng.sample(list(choices), rng.randint(1, 2))}
    pits = [
        pit
        for pit, shovel in shovels.items()
        if pit in chosen.get("pits", [pit]) and shovel in chosen.get("shovels", [shovel])
    ]
    counted = {
        "pit": pits,
        "crusher": chosen.get("crushers", draft.names("crushers")),
        "type": chosen.get("truck_types", draft.names("fleet")),
    }
    rows = draft.rows(**counted)
    used = {"tonnes": draft.tonnes(**counted), "loads": sum(own.trips for own in rows), "trucks": len(rows)}[
        kind
    ]
    least = {"min": draft.below(used, rng)}
    most = {"max": draft.above(used, rng)}
    sides = most if kind == "trucks" else rng.choice([least, most, least | most])
    return {"name": name, "of": kind, **sides, **chosen}


def orders(draft: Draft, rng: Random) -> None:
    """Some spare trucks are down, some working ones are tied to their shovel, and some have a service."""
    shovels = draft.working_shovels()
    units = []
    for kind in (kind for kind in draft.data["fleet"] if kind.get("count")):
        rows = draft.rows(type=[kind["name"]])
        spare = [f"{kind['name']} spare {number}" for number in range(kind["count"] - len(rows))]
        kind["unit_numbers"] = [*(row.truck for row in rows), *spare]
        units += [{"name": name, "down": True} for name in spare if rng.random() < 0.3]
        for row in some(rows, min(0.3, _MOST_ORDERS / len(rows)), rng) if rows else ():
            units.append({"name": row.truck, "works_at": [rng.choice([row.pit, shovels[row.pit]])]})
        for name in spare[:_MOST_ORDERS] if "shift_minutes" in draft.data else ():
            minutes = round(rng.choice([0.1, 0.25, 0.5]) * draft.data["shift_minutes"])
            start = draft.data.get("shift_start", "00:00")
            service = {"name": f"Service {name}", "start": start, "minutes": minutes, "stops": [name]}
            draft.data.setdefault("delays", []).append(service)
    draft.data["units"] = units
