"""Trucks that change route, and plans for the most tonnes, through the Python interface."""

import pytest

import minehaul
from minehaul.planning.methods import METHODS
from tests.support.mines import two_pits, with_type
from tests.support.reported import crossing

ABLE = ("auto", "highs", "cpsat", "annealing")


def backhaul(count=None, **changes):
    """13 loads to each crusher. A lap of both takes 36 minutes, and a round trip on either 25.

    So one truck does it all in 468 minutes, with 39 empty km. On fixed routes it takes two, and 130 km.
    """
    mine = crossing(**changes)
    crushers = [crusher.replace(demand_t=1300) for crusher in mine.crushers]
    return mine.replace(crushers=crushers, fleet=[mine.fleet[0].replace(count=count)])


def solve(mine, method="auto", **options):
    budget = {"evaluations": 100} if method == "annealing" else {}
    return minehaul.solve(mine, method, **budget, **options)


# A litre costs 2.25 with its carbon: 26 loads of 5 km at 2 litres, and 39 km at 1. A minute costs 1.
BEST = 600 + 2.25 * (26 * 10 + 39) + 468


@pytest.mark.parametrize("method", ABLE)
def test_one_truck_drives_a_circuit_with_backhauls(method):
    result = solve(backhaul(), method)
    assert (result.cost.total, result.empty_km) == pytest.approx((BEST, 39))
    assert result.status == "optimal" or method == "annealing"
    (tour,) = result.plan.tours()
    assert tour.keeps_one_circuit
    assert [str(step).split(" × ")[0] for step in tour.steps()] == ["13"]


def test_routing_overrides_the_mine_and_a_fixed_plan_points_to_it():
    fixed = solve(backhaul(), "highs", routing="fixed")
    assert (fixed.routing, fixed.plan.truck_count, fixed.empty_km) == ("fixed", 2, 130)
    assert "--routing free" in fixed.notes[0]
    free = solve(backhaul(routing="fixed"), "highs", routing="free")
    assert (free.routing, free.cost.total) == ("free", pytest.approx(BEST))
    assert not any("--routing" in note for note in free.notes)


def test_free_routing_needs_a_shift():
    with pytest.raises(minehaul.InputError, match="shift_minutes"):
        solve(two_pits(), routing="free")


@pytest.mark.parametrize("method", sorted(METHODS.keys() - set(ABLE)))
def test_a_method_for_fixed_routes_refuses_and_names_the_others(method):
    with pytest.raises(minehaul.InputError, match=f"{method}: plans only fixed routes.*{', '.join(ABLE)}"):
        minehaul.solve(backhaul(), method)


@pytest.mark.slow
def test_a_mine_short_of_trucks_says_whether_free_routing_would_do():
    short = solve(backhaul(1, routing="fixed"), "highs")
    assert short.status == "infeasible"
    assert ("count", 2) in [(own.changes[0].field, own.changes[0].new) for own in short.diagnosis.remedies]
    assert "(--routing free), a plan with 1 exists" in short.diagnosis.reasons[-1]
    hopeless = solve(backhaul(1, routing="fixed", shift_minutes=400), "highs")
    assert "would not be enough" in hopeless.diagnosis.reasons[-1]


@pytest.mark.parametrize("method", ["auto", "highs", "cpsat"])
def test_legs_that_fit_the_fleet_s_minutes_but_no_trucks_are_no_plan(method):
    """Three 20-minute cycles fit two 30-minute shifts only on the legs. The truth is a third truck."""
    mine = two_pits(shift_minutes=30, routing="free", mill={"demand_t": 30})
    result = solve(mine, method)
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(3 * 7))
    short = solve(mine.replace(fleet=[mine.fleet[0].replace(count=2)]), method)
    assert short.status == "infeasible"
    assert all(
        change.new == 3
        for remedy in short.diagnosis.remedies
        for change in remedy.changes
        if change.field == "count"
    )


def test_a_seed_and_evaluations_repeat_and_beat_fixed_routes():
    mine = minehaul.generate(8, 4, 30, types=2, routing="free", seed=5)
    first, again = (solve(mine, "annealing", seed=2) for _ in range(2))
    assert first.plan == again.plan
    assert first.bound <= first.cost.total < solve(mine, "annealing", seed=2, routing="fixed").bound


@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_a_start_under_either_routing_is_the_plan_to_beat(routing):
    start = solve(backhaul(), "highs", routing=routing)
    result = minehaul.solve(backhaul(), "annealing", start=start.plan, evaluations=1)
    assert (result.warnings, result.history[0].value) == ((), pytest.approx(start.cost.total))
    assert result.cost.total <= start.cost.total + 1e-9


def test_a_start_that_no_longer_fits_is_repaired():
    start = solve(backhaul(), "highs").plan
    result = solve(backhaul(shift_minutes=400), "annealing", start=start)
    assert "served only as a starting point" in result.warnings[0]
    assert result.plan.truck_count == 2


def test_the_frontier_of_a_free_mine():
    mine = with_type(backhaul(), name="E", fixed_cost=1000, co2_kg_per_fuel=0)
    points = minehaul.frontier(mine, "highs", points=2).points
    clean = BEST + 400 - 0.25 * 299
    assert [p.result.cost.total for p in points] == pytest.approx([BEST, clean])
    assert [p.result.co2_kg for p in points] == pytest.approx([2.5 * 299, 0])


def test_ties_in_tonne_km_go_to_fewer_trucks():
    result = solve(backhaul(5), objective="tonne-km")
    assert (result.status, result.value, result.plan.truck_count) == ("optimal", 13_000, 1)


@pytest.mark.parametrize("method", METHODS)
def test_the_most_tonnes_on_fixed_routes_has_an_upper_bound(method):
    # Five trucks haul the 17 loads of `near`, at four each. The sixth makes one trip from `far`.
    mine = two_pits(shift_minutes=80, near={"available_t": 170})
    result = solve(mine, method, objective="tonnes")
    assert result.tonnes == result.value <= 180 <= result.bound
    assert result.gap == pytest.approx((result.bound - result.value) / result.value)
    if METHODS[method].family in ("exact", "portfolio"):
        assert (result.status, result.value) == ("optimal", 180)


@pytest.mark.parametrize("method", ABLE)
def test_the_most_tonnes_under_free_routing(method):
    """One truck has 480 minutes: 13 laps of 36, or 12 laps and a 25-minute trip. Nothing makes 27 loads."""
    result = solve(backhaul(1), method, objective="tonnes")
    assert result.value == 2600 <= result.bound
    assert result.status == "optimal" or method == "annealing"


@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_if_nothing_limits_the_tonnes_it_is_said(routing):
    mine = two_pits(shift_minutes=80, truck={"count": None}, routing=routing)
    with pytest.raises(minehaul.InputError, match="nothing limits the tonnes"):
        solve(mine, objective="tonnes")


def test_a_mine_with_no_cost_is_planned_for_tonne_km_or_else_minutes():
    free_of_charge = {"fixed_cost": 0, "fuel_empty_per_km": 0, "fuel_loaded_per_km": 0}
    mine = two_pits(truck=free_of_charge, shift_minutes=80)
    result = solve(mine)
    assert (result.objective, result.value, result.plan.truck_count) == ("tonne-km", 40, 1)
    assert "The mine gives no cost" in result.notes[0]
    timed = [road.replace(km=None, loaded_minutes=n) for road, n in zip(mine.roads, (20, 9), strict=True)]
    result = solve(mine.replace(roads=timed))
    assert (result.objective, result.value, result.plan.truck_count) == ("truck-minutes", 4 * 18, 1)
