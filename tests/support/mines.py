"""Mines small enough to work out by hand, or to search in full."""

import random

from instances.mine import Instance
from tests.support.solving import drivable, plan_of
from validation.checker import check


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


def random_mine(seed, *, money=1.0, mass=1.0):
    """A mine of up to four trucks, with limits of every kind set at or near what a random plan uses.

    `money` and `mass` change the units of its prices and its tonnes.
    """
    rng = random.Random(seed)
    data = _random_sites(rng, money, mass)
    mine = Instance.from_dict(data)
    lanes, rows = list(drivable(mine)), []
    for kind in mine.fleet:
        own = [lane for lane in lanes if lane[0][0] == kind.name]
        for lane, most in rng.choices(own, k=rng.randint(kind.count // 2, kind.count)) if own else ():
            rows.append((*lane, rng.randint(1, most)))
    account = check(mine, plan_of(*rows))
    used = {(use.kind, use.name): use.used for use in account.usage}

    def maybe(item, field, value, sign, chance=0.35):
        if rng.random() < chance:
            item[field] = round(value * (1 + sign * rng.choice([0, 0, 0, 0.1, 0.3, 0.6, -0.1])), 9)

    for pit in data["pits"]:
        maybe(pit, "available_t", used["pit", pit["name"]], 1)
        maybe(pit, "required_t", used["pit", pit["name"]], -1, 0.25)
    payload = {kind.name: kind.payload_t for kind in mine.fleet}
    grade = {pit.name: pit.grades["fe"] for pit in mine.pits}
    for crusher in data["crushers"]:
        fed = used["crusher", crusher["name"]]
        maybe(crusher, "capacity_t", fed, 1)
        maybe(crusher, "demand_t", fed, -1, 0.6)
        metal = sum(payload[kind] * grade[pit] * n for kind, pit, to, n in rows if to == crusher["name"])
        for field, sign in (("grade_min", -1), ("grade_max", 1)):
            maybe(crusher.setdefault(field, {}), "fe", metal / fed if fed else 30, sign, 0.3)
    maybe(data, "target_t", account.tonnes or 10 * mass, -1, 0.7)
    maybe(data, "co2_cap_kg", account.co2_kg, 1)
    if rng.random() < 0.35:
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
