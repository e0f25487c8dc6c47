"""The checker's figures, and each breach with its size."""

import pytest

from instances.checker import check
from instances.errors import InputError
from instances.plan import Plan
from tests.support.limits import CASES
from tests.support.mines import two_pits
from tests.support.solving import plan_of, solve_here

NEAR, FAR = ("T", "near", "mill", 1), ("T", "far", "mill", 1)


def breaches(mine, plan):
    return [(v.kind, v.name, pytest.approx(v.amount), v.unit) for v in check(mine, plan).violations]


def test_the_figures_of_a_plan():
    # 3 × 2 + 6 = 12 km and litres: fuel 9.6, and 24 kg of CO2 at 0.1.
    account = check(two_pits(mill={"grade_min": {"fe": 25}}), plan_of(NEAR, NEAR, NEAR, FAR))
    assert account.cost.model_dump(include={"total", "fixed", "fuel", "carbon", "other"}) == pytest.approx(
        {"total": 32, "fixed": 20, "fuel": 9.6, "carbon": 2.4, "other": 0}
    )
    assert (account.co2_kg, account.km, account.tonnes, account.tonne_km) == pytest.approx((24, 12, 40, 60))
    assert (account.trucks, account.feasible) == (4, True)
    used = {(use.kind, use.name): use.used for use in account.usage}
    assert used == {
        ("pit", "near"): 30,
        ("pit", "far"): 10,
        ("crusher", "mill"): 40,
        ("blend", "mill"): 25,
        ("fleet", "T"): 4,
    }


def test_a_roads_factors_and_a_types_own_prices():
    # 2 km × 3 × 1.5 loaded and 5 km × 1 × 0.2 empty make 10 units, at 0.5 each and 4 kg of CO2 each.
    road = {"pit": "near", "crusher": "mill", "km": 2, "return_km": 5}
    road |= {"loaded_fuel_factor": 1.5, "empty_fuel_factor": 0.2}
    mine = two_pits(roads=[road], truck={"fuel_loaded_per_km": 3, "fuel_price": 0.5, "co2_kg_per_fuel": 4})
    account = check(mine, plan_of(NEAR))
    assert (account.cost.fuel, account.co2_kg, account.km, account.tonne_km) == pytest.approx((5, 40, 7, 20))


@pytest.mark.parametrize("limit", [limit for limit, case in CASES.items() if case.kind])
def test_each_breach_is_caught_with_its_size(limit):
    case = CASES[limit]
    plan = solve_here(case.free, "highs").plan
    assert check(case.free, plan).feasible
    (violation,) = check(case.limited, plan).violations
    assert (violation.kind, violation.amount) == (case.kind, pytest.approx(case.excess))


@pytest.mark.parametrize(
    ("charge", "extra"),
    [
        *[(field, 20) for field in ("pit cost_per_t", "road cost_per_t", "cost_per_trip")],
        ("crusher cost_per_t", 12),
        ("cost_per_hour", 2),
        ("fuel_per_hour", 2),
        ("a type's own road", 24),
    ],
)
def test_each_charge_is_counted(charge, extra):
    case = CASES[charge]
    account = check(case.limited, solve_here(case.free, "highs").plan)
    assert (account.feasible, account.cost.total) == (True, pytest.approx(case.free_cost + extra))


def test_a_truck_s_rows_on_one_route_add_up():
    cycles = Plan.from_dict(
        {"trucks": [{"truck": "a", "type": "T", "pit": "near", "crusher": "mill", "trips": 1}] * 4}
    )
    assert check(two_pits(shift_minutes=80), cycles).cost.total == pytest.approx(5 + 4 * 2)
    assert breaches(two_pits(shift_minutes=80), cycles) == []
    assert breaches(two_pits(shift_minutes=79), cycles) == [("truck", "a", 1, "trips")]


def test_a_breach_is_worded_in_mine_terms():
    (violation,) = check(two_pits(near={"available_t": 25}), plan_of(*[NEAR] * 4)).violations
    assert violation.text == "face near gives 40 t: 15 over available_t (25)"


@pytest.mark.parametrize(("demand_t", "feasible"), [(40.0000009, True), (40.0000011, False)])
def test_limits_are_held_to_a_millionth(demand_t, feasible):
    assert check(two_pits(mill={"demand_t": demand_t}), plan_of(*[NEAR] * 4)).feasible == feasible


def test_without_a_shift_a_truck_makes_one_trip():
    assert breaches(two_pits(), plan_of(("T", "near", "mill", 4))) == [("truck", "t0", 3, "trips")]


def test_a_truck_works_one_route_and_is_paid_once():
    plan = Plan(trucks=[row.replace(truck="same") for row in plan_of(NEAR, FAR).trucks])
    mine = two_pits(mill={"demand_t": 20})
    assert breaches(mine, plan) == [("truck", "same", 1, "routes")]
    assert check(mine, plan).cost.fixed == 5


def test_an_idle_truck_is_not_listed():
    assert breaches(two_pits(), plan_of(*[NEAR] * 4, ("T", "far", "mill", 0))) == [
        ("truck", "t4", 1, "trips")
    ]


def test_pits_that_share_a_shovel_add_their_minutes():
    slow = {"shovel": "S", "load_rate_tph": 20}  # 30 minutes a load
    mine = two_pits(near=slow, far=slow, shift_minutes=100, max_shovels=1)
    assert breaches(mine, plan_of(NEAR, NEAR, FAR, FAR)) == [("shovel", "S", 20, "min")]


def test_a_crusher_that_gets_nothing_has_no_blend_to_break():
    assert breaches(two_pits(mill={"grade_min": {"fe": 30}}), Plan()) == [("crusher", "mill", 40, "t")]


def test_an_unknown_name_is_bad_input():
    with pytest.raises(InputError, match="truck 't0', pit: the mine has no face 'naer'; did you mean 'near'"):
        check(two_pits(), plan_of(("T", "naer", "mill", 1)))
