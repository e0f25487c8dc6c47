"""Mines small enough to work out by hand, or to search in full."""

import random

from instances.checker import check
from instances.mine import Instance
from tests.support.solving import drivable, plan_of, plans_of_tours


def two_pits(*, near=(), far=(), mill=(), truck=(), **top):
    """Two pits, one mill that needs 40 t, and 10 t trucks: four loads.

    A truck burns 1 litre a km each way. A litre costs 0.8 and gives 2 kg of CO2 at 0.1: 1 in all.
    So a trip from `near` (1 km) costs 2 and emits 4 kg; one from `far` (3 km) costs 6 and emits 12 kg.
    A truck costs 5. At 6 km/h a cycle takes 20 minutes from `near` and 60 from `far`.
    With no shift, the best plan is four trucks from `near`: 4 × (5 + 2) = 28.
    """
    kind = {"name": "T", "count": 6, "payload_t": 10, "fixed_cost": 5, "fuel_empty_per_km": 1}
    kind |= {"fuel_loaded_per_km": 1, "speed_loaded_kmh": 6, "speed_empty_kmh": 6, **dict(truck)}
    return Instance.from_dict(
        {
            "format": 1,
            "name": "two-pits",
            "prices": {"fuel_price": 0.8, "co2_price": 0.1, "co2_kg_per_fuel": 2},
            "pits": [
                {"name": "near", "grades": {"fe": 20}, **dict(near)},
                {"name": "far", "grades": {"fe": 40}, **dict(far)},
            ],
            "crushers": [{"name": "mill", "demand_t": 40, **dict(mill)}],
            "fleet": [kind],
            "roads": [
                {"pit": "near", "crusher": "mill", "km": 1},
                {"pit": "far", "crusher": "mill", "km": 3},
            ],
            **top,
        }
    )


def with_type(mine, **changes):
    """The mine with one more truck type, which differs from the first by `changes`."""
    return mine.replace(fleet=[*mine.fleet, mine.fleet[0].replace(**changes)])


def random_mine(seed, *, money=1.0, mass=1.0, described=False, routing="fixed"):
    """A mine of up to four trucks, with limits of every kind set at or near what a random plan uses.

    `money` and `mass` change the units of its prices and its tonnes. A `described` mine also has the fields
    in which owners describe theirs. Under free routing it has two trucks, and a shift of a few trips.
    """
    rng = random.Random(seed)
    data = _random_sites(rng, money, mass)
    if routing == "free":
        while len(data["roads"]) not in (3, 4):
            data = _random_sites(rng, money, mass)
        _shrink(rng, data)
    if described:
        _describe(rng, data)
    mine = Instance.from_dict(data)
    if routing == "free":
        plans = [p for p in plans_of_tours(mine) if len(p.trucks) < 6]
        plan = rng.choice([p for p in plans if any(tour.route_changes for tour in p.tours())] or plans)
    else:
        lanes, rows = list(drivable(mine)), []
        for kind in mine.fleet:
            own = [lane for lane in lanes if lane[0][0] == kind.name]
            for lane, most in rng.choices(own, k=rng.randint(kind.count // 2, kind.count)) if own else ():
                rows.append((*lane, rng.randint(1, most)))
        plan = plan_of(*rows)
    account = check(mine, plan)
    used = {(use.kind, use.name): use.used for use in account.usage}

    slacks = [0, 0, 0, 0.1, 0.3, 0.6, -0.1] + [0, 0, 0.1] * 3 * (routing == "free")

    def maybe(item, field, value, sign, chance=0.35):
        if rng.random() < chance:
            item[field] = round(value * (1 + sign * rng.choice(slacks)), 9)

    for pit in data["pits"]:
        maybe(pit, "available_t", used["pit", pit["name"]], 1)
        maybe(pit, "required_t", used["pit", pit["name"]], -1, 0.25 if routing == "fixed" else 0.8)
    payload = {kind.name: kind.payload_t for kind in mine.fleet}
    grade = {pit.name: pit.grades["fe"] for pit in mine.pits}
    loads = [(row.pit, row.crusher, payload[row.type] * row.trips) for row in plan.trucks]
    for site in (*data["crushers"], *data.get("groups", ())):
        own = [(pit, tonnes) for pit, to, tonnes in loads if to in site.get("crushers", [site["name"]])]
        fed = used["group" if "crushers" in site else "crusher", site["name"]]
        maybe(site, "capacity_t", fed, 1)
        maybe(site, "demand_t", fed, -1, 0.6)
        metal = sum(tonnes * grade[pit] for pit, tonnes in own)
        for field, sign in (("grade_min", -1), ("grade_max", 1)):
            maybe(site.setdefault(field, {}), "fe", metal / fed if fed else 30, sign, 0.3)
        for field, sign in (("ratio_min", -1), ("ratio_max", 1)) if "crushers" in site else ():
            maybe(site, field, fed / (account.tonnes - fed) if account.tonnes > fed + 1e-9 else 1, sign)
    for road in data["roads"] if described else ():
        carried = sum(tonnes for pit, to, tonnes in loads if (pit, to) == (road["pit"], road["crusher"]))
        if carried:
            maybe(road, "required_t", carried, -1, 0.25)
    maybe(data, "target_t", account.tonnes or 10 * mass, -1, 0.7)
    maybe(data, "co2_cap_kg", account.co2_kg, 1)
    if rng.random() < (0.35 if routing == "fixed" else 0.1):
        data["max_shovels"] = rng.choice([0, 1, 1, 1, 1, 2, 2])
    return Instance.from_dict(data)


def _random_sites(rng, money, mass):
    pick = rng.choice
    pits = [
        {"name": f"P{n}", "grades": {"fe": pick([20, 29.9, 30.1, 41.237])}, "shovel": pick([None, None, "S"])}
        | {"load_rate_tph": pick([None, 40 * mass, 130 * mass]), "material": pick(["ore"] * 7 + ["waste"])}
        for n in range(pick([1, 2, 3, 3]))
    ]
    crushers = [
        {"name": f"C{n}", "material": pick(pits)["material"], "dump_minutes": pick([0, 2, 14])}
        | {"bays": pick([1, 1, 1, 1, 2, 2, 0])}
        for n in range(pick([1, 2]))
    ]
    fleet = [
        {"name": f"T{n}", "count": count, "payload_t": pick([10, 10, 15, 12.5, 7.333, 40 / 3]) * mass}
        | {"fixed_cost": pick([0, 5, 17.3]) * money, "fuel_empty_per_km": pick([0, 0.5, 0.71])}
        | {"fuel_loaded_per_km": pick([0, 1, 1, 1.37]), "speed_loaded_kmh": pick([12, 20])}
        | {
            "speed_empty_kmh": 30,
            "fuel_price": pick([None, 0.3 * money]),
            "co2_kg_per_fuel": pick([None, 0, 1]),
        }
        for n, count in enumerate(pick([[3], [4], [2, 1], [1, 2], [2, 2], [3, 0]]))
    ]
    roads = [
        {"pit": pit["name"], "crusher": crusher["name"], "km": pick([3, 3, 4, round(rng.uniform(3, 9), 3)])}
        | {"return_km": pick([None, None, 5]), "loaded_fuel_factor": pick([1, 1, 1.25])}
        | {"empty_fuel_factor": pick([1, 1, 0])}
        for pit in pits
        for crusher in crushers
        if rng.random() < 0.85
    ]
    prices = {"fuel_price": pick([0, 1, 7.13]) * money, "co2_price": pick([0, 0.11]) * money}
    sites = {"pits": pits, "crushers": crushers, "fleet": fleet, "roads": roads}
    return {
        "format": 1,
        "prices": prices | {"co2_kg_per_fuel": 2.65},
        "shift_minutes": pick([None, 45, 60]),
        **sites,
    }


def _shrink(rng, data):
    """Few enough tours to list. Some roads are far shorter one way, so that changing route pays."""
    data |= {"routing": "free", "shift_minutes": rng.choice([62, 70, 78])}
    for crusher in data["crushers"]:
        crusher["bays"] = 2
    for kind, count in zip(data["fleet"], [2] if len(data["fleet"]) == 1 else [1, 1], strict=True):
        kind |= {"count": count, "speed_loaded_kmh": rng.choice([14, 18])}
    for road in data["roads"]:
        road["return_km"] = rng.choice([None, 1, 2, 7, 9])


def _describe(rng, data):
    def some(item, chance, **fields):
        item.update({field: value for field, value in fields.items() if rng.random() < chance})

    pick, types = rng.choice, [kind["name"] for kind in data["fleet"]]
    for site in (*data["pits"], *data["crushers"]):
        some(site, 0.2, cost_per_t=pick([0.1, 0.37]), truck_types=[pick(types)])
    for pit in data["pits"]:
        some(pit, 0.5 * (pit["load_rate_tph"] is None), load_minutes=pick([3, 11.5]))
    for kind in data["fleet"]:
        some(kind, 0.4 * bool(data["shift_minutes"]), cost_per_hour=pick([6, 31]), fuel_per_hour=2.5)
        some(kind, 0.3, availability=pick([0.75, 0.9]))
    for road in data["roads"][:]:
        some(road, 0.25, loaded_minutes=pick([12, 21]), empty_minutes=pick([4, 13]), cost_per_trip=1.7)
        some(road, 0.1, cost_per_t=0.2, empty_only=True)
        if rng.random() < 0.2:
            data["roads"].append({**road, "km": pick([3, 6]), "truck_type": pick(types)})
    names = [crusher["name"] for crusher in data["crushers"]]
    data["groups"] = [{"name": "G", "crushers": rng.sample(names, rng.randint(1, len(names)))}] * pick(
        [0, 1, 1]
    )
