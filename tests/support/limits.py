"""For each limit and charge, a variant of `two_pits()` in which it alone changes the optimum."""

from typing import NamedTuple

from instances.mine import Instance
from tests.support.mines import two_pits, with_type


class Case(NamedTuple):
    """A mine without and with the limit, both optima, and how the first one's best plan breaks the second."""

    free: Instance
    limited: Instance
    free_cost: float
    limited_cost: float
    kind: str | None = None
    """None for a charge, which changes the best plan but forbids none."""
    excess: float = 0


def _cases():
    # With no shift, a load costs 7 from `near` and 11 from `far`.
    base = two_pits()
    yield "available_t", Case(base, two_pits(near={"available_t": 25}), 28, 2 * 7 + 2 * 11, "pit", 15)
    yield "required_t", Case(base, two_pits(far={"required_t": 5}), 28, 3 * 7 + 11, "pit", 5)
    yield "demand_t", Case(base, two_pits(mill={"demand_t": 41}), 28, 5 * 7, "crusher", 1)
    yield "target_t", Case(base, two_pits(target_t=60), 28, 6 * 7, "total", 20)
    yield "road", Case(base, base.replace(roads=base.roads[1:]), 28, 4 * 11, "route", 4)
    yield "material", Case(base, two_pits(near={"material": "waste"}), 28, 4 * 11, "route", 4)
    yield "grade_min", Case(base, two_pits(mill={"grade_min": {"fe": 30}}), 28, 2 * 7 + 2 * 11, "blend", 10)
    rich = {"grades": {"fe": 60}}  # one load at 60 and three at 40 make 45
    lean = two_pits(near=rich, mill={"grade_max": {"fe": 45}})
    yield "grade_max", Case(two_pits(near=rich), lean, 28, 7 + 3 * 11, "blend", 15)

    # A yard 2 km from `near` takes a load for 5 + 4.
    yard = two_pits(mill={"demand_t": None}, target_t=40)
    road = {"pit": "near", "crusher": "yard", "km": 2}
    yard = yard.replace(crushers=[*yard.crushers, {"name": "yard"}], roads=[*yard.roads, road])
    full = yard.replace(crushers=[yard.crushers[0].replace(capacity_t=30), yard.crushers[1]])
    yield "capacity_t", Case(yard, full, 28, 3 * 7 + 9, "crusher", 10)

    # Type E costs 8 a truck and 1.6 a trip from `near`, and emits nothing.
    clean = {"name": "E", "fixed_cost": 8, "co2_kg_per_fuel": 0}
    mixed = with_type(base, **clean)
    few = mixed.replace(fleet=[mixed.fleet[0].replace(count=3), mixed.fleet[1]])
    yield "count", Case(mixed, few, 28, 3 * 7 + 9.6, "fleet", 1)
    yield "co2_cap_kg", Case(mixed, mixed.replace(co2_cap_kg=9), 28, 2 * 7 + 2 * 9.6, "carbon", 16 - 9)

    short = two_pits(near={"available_t": 20})
    yield "max_shovels", Case(short, short.replace(max_shovels=1), 36, 4 * 11, "shovels", 1)

    # A 20-minute cycle fits four times into 80 minutes, and three times into 79.
    whole, cut = two_pits(shift_minutes=80), two_pits(shift_minutes=79)
    yield "shift_minutes", Case(whole, cut, 5 + 4 * 2, 2 * 5 + 4 * 2, "truck", 1)

    crib = whole.replace(delays=[{"name": "Crib", "start": "00:30", "minutes": 1}])
    yield "delays", Case(whole, crib, 5 + 4 * 2, 2 * 5 + 4 * 2, "truck", 1)

    # A load takes 30 minutes, so the shovel fills three in 100, and a truck makes two 50-minute cycles.
    # Two trucks could haul all four, but one load must come from `far`.
    slow = {"load_rate_tph": 20}
    three = two_pits(near=slow, shift_minutes=100)
    yield "shovel", Case(three.replace(shift_minutes=120), three, 10 + 8, 3 * 5 + 3 * 2 + 6, "shovel", 20)

    # Tipping takes 30 minutes, so a truck makes two cycles to the mill, and one bay takes three loads.
    # Two loads go to the yard instead, on one truck: 5 + 2 × 2 and 5 + 2 × 4.
    def bays(count):
        mill = yard.crushers[0].replace(dump_minutes=30, bays=count)
        return yard.replace(shift_minutes=100, crushers=[mill, yard.crushers[1]])

    yield "tipping", Case(bays(2), bays(1), 10 + 8, 9 + 13, "tipping", 20)

    def near_road(mine, **fields):
        return mine.replace(roads=[mine.roads[0].replace(**fields), *mine.roads[1:]])

    # A charge of 5 on a load from `near` makes it dearer than one from `far`.
    yield "pit cost_per_t", Case(base, two_pits(near={"cost_per_t": 0.5}), 28, 4 * 11)
    yield "road cost_per_t", Case(base, near_road(base, cost_per_t=0.5), 28, 4 * 11)
    yield "cost_per_trip", Case(base, near_road(base, cost_per_trip=5), 28, 4 * 11)
    yield "road fixed_cost", Case(base, near_road(base, fixed_cost=17), 28, 4 * 11)
    charged = yard.replace(crushers=[yard.crushers[0].replace(cost_per_t=0.3), yard.crushers[1]])
    yield "crusher cost_per_t", Case(yard, charged, 28, 4 * 9)

    # With a shift, T hauls all four loads in 80 minutes for 5 + 8, and E does so for 8 + 6.4.
    timed = mixed.replace(shift_minutes=80)
    for field in ("cost_per_hour", "fuel_per_hour"):  # 1.5 an hour adds 2
        hourly = timed.replace(fleet=[timed.fleet[0].replace(**{field: 1.5}), timed.fleet[1]])
        yield field, Case(timed, hourly, 13, 14.4)

    # Each takes a minute or more from the 80, or adds it to a cycle, so that one truck makes three trips.
    for field, limited in {
        "availability": two_pits(shift_minutes=80, truck={"availability": 0.99}),
        "load_minutes": two_pits(shift_minutes=80, near={"load_minutes": 1}),
        "loaded_minutes": near_road(whole, loaded_minutes=11),
        "empty_minutes": near_road(whole, empty_minutes=11),
    }.items():
        yield field, Case(whole, limited, 13, 18, "truck", 1)

    small_pit = mixed.replace(pits=[mixed.pits[0].replace(truck_types=["E"]), mixed.pits[1]])
    yield "pit truck_types", Case(mixed, small_pit, 28, 4 * 9.6, "route", 4)
    small_tip = mixed.replace(crushers=[mixed.crushers[0].replace(truck_types=["E"])])
    yield "crusher truck_types", Case(mixed, small_tip, 28, 4 * 9.6, "route", 4)
    yield "road truck_type", Case(mixed, near_road(mixed, truck_type="E"), 28, 4 * 9.6, "route", 4)
    longer = mixed.replace(roads=[*mixed.roads, mixed.roads[0].replace(km=4, truck_type="T")])
    yield "a type's own road", Case(mixed, longer, 28, 4 * 9.6)
    yield "empty_only", Case(base, near_road(base, empty_only=True), 28, 4 * 11, "route", 4)
    obliged = base.replace(roads=[base.roads[0], base.roads[1].replace(required_t=15)])
    yield "road required_t", Case(base, obliged, 28, 2 * 7 + 2 * 11, "road", 15)

    def grouped(*crushers, mine=yard, **fields):
        return mine.replace(groups=[{"name": "G", "crushers": crushers, **fields}])

    yield "group demand_t", Case(yard, grouped("mill", "yard", demand_t=50), 28, 5 * 7, "group", 10)
    yield "group capacity_t", Case(yard, grouped("mill", capacity_t=25), 28, 2 * 7 + 2 * 9, "group", 15)
    blended = grouped("mill", "yard", grade_min={"fe": 25})
    yield "group grade_min", Case(yard, blended, 28, 3 * 7 + 11, "blend", 5)
    diluted = grouped("mill", mine=two_pits(near=rich), grade_max={"fe": 45})
    yield "group grade_max", Case(two_pits(near=rich), diluted, 28, 7 + 3 * 11, "blend", 15)
    yield "ratio_min", Case(yard, grouped("yard", ratio_min=1), 28, 2 * 7 + 2 * 9, "ratio", 40)
    yield "ratio_max", Case(yard, grouped("mill", ratio_max=3), 28, 3 * 7 + 9, "ratio", 40)

    def limited(mine, **fields):
        return mine.replace(limits=[{"name": "Own", **fields}])

    yield "limit of tonnes", Case(base, limited(base, pits=["near"], max=25), 28, 36, "limit_tonnes", 15)
    loads = limited(base, of="loads", shovels=["far"], min=1)
    yield "limit of loads", Case(base, loads, 28, 3 * 7 + 11, "limit_loads", 1)
    # One truck makes three trips from `near` in 79 minutes, and another the fourth from `far`.
    trucks = limited(cut, of="trucks", pits=["near"], max=1)
    yield "limit of trucks", Case(cut, trucks, 18, 2 * 5 + 3 * 2 + 6, "limit_trucks", 1)

    # Only A is of type T, which hauls all four loads for 13. Type E does so for 14.4.
    named = timed.replace(fleet=[timed.fleet[0].replace(count=1, unit_numbers=["A"]), timed.fleet[1]])
    service = {"name": "Service", "start": "00:30", "minutes": 1, "stops": ["A"]}
    yield "down", Case(named, named.replace(units=[{"name": "A", "down": True}]), 13, 14.4, "truck", 4)
    elsewhere = named.replace(units=[{"name": "A", "works_at": ["far"]}])
    yield "works_at", Case(named, elsewhere, 13, 14.4, "truck", 4)
    yield "a truck's own delay", Case(named, named.replace(delays=[service]), 13, 14.4, "truck", 1)


CASES = dict(_cases())
