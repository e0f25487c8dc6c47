"""Features that decide where a truck can go, and what a trip takes. The witness is fitted to them."""

from random import Random

from benchmarks.sweep.mines.draft import Draft, between, some

SHIFT_START_HOUR = 22
_USUAL_CYCLE_MINUTES = 12


def time_of_day(minute: float) -> str:
    """The time so far into a drawn mine's shift, which may pass midnight."""
    hours, minutes = divmod(round(minute), 60)
    return f"{(SHIFT_START_HOUR + hours) % 24:02}:{minutes:02}"


def shift(draft: Draft, rng: Random) -> None:
    """A shift with time for few trips, or for many."""
    label, shortest, longest = rng.choice([("few trips", 60, 110), ("many trips", 240, 600)])
    draft.labels.append(label)
    draft.data["shift_minutes"] = rng.randint(shortest, longest)
    draft.data["shift_start"] = time_of_day(0)


def waste(draft: Draft, rng: Random) -> None:
    """The last pits and crushers handle waste."""
    for table in ("pits", "crushers"):
        sites = draft.data[table]
        for site in sites[-max(1, round(len(sites) * rng.uniform(0.2, 0.45))) :]:
            site["material"] = "waste"


def missing_roads(draft: Draft, rng: Random) -> None:
    """Every pit keeps its roads to the first crusher and the last, so that it has one for each material."""
    crushers = draft.names("crushers")
    kept = (crushers[0], crushers[-1])
    share = rng.uniform(0.3, 0.8)
    draft.data["roads"] = [
        road for road in draft.data["roads"] if rng.random() < share or road["crusher"] in kept
    ]


def uneven_roads(draft: Draft, rng: Random) -> None:
    """Climbs, and ways back of another length."""
    for road in some(draft.data["roads"], 0.4, rng):
        road["return_km"] = round(road["km"] * rng.uniform(0.7, 1.4), 2)
        road["loaded_fuel_factor"] = between(1, 1.8, rng)


def network(draft: Draft, rng: Random) -> None:
    """A ramp from each site to a junction. The junctions form a ring, and each has a road to the centre."""
    junctions = [f"J{number}" for number in range(max(3, len(draft.data["pits"]) // 4))]
    segments = []
    for junction, following in zip(junctions, [*junctions[1:], junctions[0]], strict=True):
        segments.append({"start": junction, "end": following, "km": between(0.4, 1.5, rng)})
        segments.append(
            {"start": junction, "end": "Centre", "km": between(0.5, 1.5, rng), "speed_limit_kmh": 30}
        )
    for site in (*draft.names("pits"), *draft.names("crushers")):
        ramp = {"km": between(0.3, 1.2, rng), "gradient_pct": between(2, 9, rng)}
        segments.append({"start": site, "end": rng.choice(junctions), **ramp})
    draft.data["segments"] = segments
    for road in draft.data["roads"]:
        del road["km"]
    for kind in draft.data["fleet"]:
        kind["empty_t"] = round(0.7 * kind["payload_t"])
        kind["power_kw"] = round(kind["payload_t"] * rng.uniform(6, 9))
        kind["fuel_per_kwh"] = between(0.22, 0.3, rng)


def service_times(draft: Draft, rng: Random) -> None:
    """Loading and tipping take time, about as much as would keep the shovels busy."""
    pits = draft.data["pits"]
    crushers = draft.data["crushers"]
    payload = max(kind["payload_t"] for kind in draft.data["fleet"])
    usual = min(5, rng.uniform(0.3, 1) * _USUAL_CYCLE_MINUTES * len(pits) / draft.trucks)
    for pit in pits:
        minutes = between(0.7 * usual, 1.3 * usual, rng)
        pit |= rng.choice([{"load_minutes": minutes}, {"load_rate_tph": round(60 * payload / minutes)}])
    for crusher in crushers:
        crusher["dump_minutes"] = between(0.5, 2, rng)
        crusher["bays"] = 1 + int(rng.uniform(1, 3) * draft.trucks / len(crushers) / _USUAL_CYCLE_MINUTES)


def delays(draft: Draft, rng: Random) -> None:
    """Stops of the whole mine, or of a few sites and truck types."""
    minutes = draft.data["shift_minutes"]
    names = [*draft.names("pits"), *draft.names("crushers"), *draft.names("fleet")]
    draft.data["delays"] = [
        {
            "name": f"Delay {number}",
            "start": time_of_day(rng.uniform(0.1, 0.9) * minutes),
            "minutes": round(rng.uniform(0.02, 0.08) * minutes),
            "stops": rng.choice([None, rng.sample(names, 1), rng.sample(names, 3)]),
        }
        for number in range(rng.randint(1, 4))
    ]


def availability(draft: Draft, rng: Random) -> None:
    """Trucks can work for only part of the shift."""
    for kind in draft.data["fleet"]:
        kind["availability"] = between(0.75, 0.98, rng)


def hourly_costs(draft: Draft, rng: Random) -> None:
    """Costs and fuel by the hour."""
    for kind in draft.data["fleet"]:
        kind["cost_per_hour"] = round(kind["payload_t"] * rng.uniform(0.5, 3))
        kind["fuel_per_hour"] = round(kind["payload_t"] * rng.uniform(0.05, 0.2))


def battery_trucks(draft: Draft, rng: Random) -> None:
    """One type is cleaner and dearer to drive, so that cost and carbon conflict."""
    kind = rng.choice(draft.data["fleet"])
    kind["fuel_price"] = round(draft.data["prices"]["fuel_price"] * rng.uniform(1.2, 2), 2)
    kind["co2_kg_per_fuel"] = between(0.3, 1.2, rng)
