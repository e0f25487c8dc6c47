"""What every mine has: sites, roads, a fleet, a cost for each truck, and tonnes to haul."""

import math
from random import Random

from benchmarks.sweep.mines.draft import Draft, Item, between, some

_SLACKS = {"tight limits": 0.02, "medium limits": 0.12, "slack limits": 0.5}
_TRUCK_COSTS = {  # as a multiple of what the witness spends on driving
    "no truck cost": 0,
    "small truck cost": 0.15,
    "medium truck cost": 1,
    "dominant truck cost": 15,
}
_PAYLOADS = {"one truck type": 0.12, "equal payloads": 0.23, "unequal payloads": 0.65}  # with their chances
_WIDTH_KM = 4
_MOST_CRUSHERS = 25


def plain_mine(name: str, trucks: int, rng: Random) -> Draft:
    """Sites at random points, with a road from every pit to every crusher. Each truck makes one trip."""
    pit_count = max(3, round(trucks**0.6 * rng.uniform(0.6, 1.5)))
    crusher_count = min(_MOST_CRUSHERS, max(2, round(pit_count / rng.uniform(2, 5))))
    pits = [f"P{number}" for number in range(pit_count)]
    crushers = [f"C{number}" for number in range(crusher_count)]
    points = {site: (rng.uniform(0, _WIDTH_KM), rng.uniform(0, _WIDTH_KM)) for site in (*pits, *crushers)}
    [payloads] = rng.choices(list(_PAYLOADS), list(_PAYLOADS.values()))
    limits = rng.choice(list(_SLACKS))
    data = {
        "name": name,
        "prices": {
            "fuel_price": between(1, 8, rng),
            "co2_price": between(0, 0.3, rng),
            "co2_kg_per_fuel": 2.65,
        },
        "pits": [{"name": pit, "grades": _grades(rng)} for pit in pits],
        "crushers": [{"name": crusher} for crusher in crushers],
        "fleet": _fleet(trucks, payloads, rng),
        "roads": [
            {"pit": pit, "crusher": crusher, "km": round(0.7 + math.dist(points[pit], points[crusher]), 2)}
            for pit in pits
            for crusher in crushers
        ],
    }
    return Draft(data, trucks, _SLACKS[limits], [limits, payloads])


def _grades(rng: Random) -> dict[str, float]:
    return {"fe": between(25, 62, rng), "s": between(0.1, 2, rng), "p": between(0.02, 0.2, rng)}


def _fleet(trucks: int, payloads: str, rng: Random) -> list[Item]:
    types = 1 if payloads == "one truck type" else rng.randint(2, 5)
    cuts = [0, *sorted(rng.sample(range(1, trucks), types - 1)), trucks]
    usual = rng.randint(40, 240)
    fleet = []
    for number in range(types):
        payload = rng.randint(35, 300) if payloads == "unequal payloads" else usual
        fuel = payload**0.8 * rng.uniform(0.09, 0.12)
        kind = {
            "name": f"T{number}",
            "count": cuts[number + 1] - cuts[number],
            "payload_t": payload,
            "fuel_loaded_per_km": round(fuel, 2),
            "fuel_empty_per_km": round(fuel * rng.uniform(0.4, 0.7), 2),
            "speed_loaded_kmh": rng.randint(20, 32),
            "speed_empty_kmh": rng.randint(33, 48),
        }
        fleet.append(kind)
    return fleet


def truck_costs(draft: Draft, rng: Random) -> None:
    """The fixed cost of a truck, from nothing to nearly all of a plan's cost."""
    label = rng.choice(list(_TRUCK_COSTS))
    draft.labels.append(label)
    driving = draft.account.cost.total
    usual_cost = _TRUCK_COSTS[label] * driving / draft.account.trucks
    usual_payload = draft.tonnes() / sum(row.trips for row in draft.rows())
    for kind in draft.data["fleet"]:
        size = (kind["payload_t"] / usual_payload) ** 0.8
        kind["fixed_cost"] = round(usual_cost * size * rng.uniform(0.8, 1.2), 2)
    draft.cost_per_t = driving * (1 + _TRUCK_COSTS[label]) / draft.tonnes()


def demand(draft: Draft, rng: Random) -> None:
    """Tonnes to haul: at each crusher, in all, or both."""
    label = rng.choice(["crusher demands", "crusher demands", "total target", "demands and target"])
    draft.labels.append(label)
    if label != "total target":
        share = 1 if label == "crusher demands" else 0.5
        for crusher in some(draft.fed_crushers(), share, rng):
            crusher["demand_t"] = draft.below(draft.tonnes(crusher=[crusher["name"]]), rng)
    if label != "crusher demands":
        piles = [pile["pit"] for pile in draft.data.get("stockpiles", ())]
        draft.data["target_t"] = draft.below(draft.tonnes() - draft.tonnes(pit=piles), rng)
