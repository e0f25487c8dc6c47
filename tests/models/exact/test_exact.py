"""One suite over the exact methods."""

import numpy as np
import pytest

from instances.files import read
from instances.generator import generate
from models.exact import lane_model, truck_model
from models.form.building import build_form
from models.program import build_program
from tests.support.limits import CASES
from tests.support.mines import random_mine, two_pits, with_type
from tests.support.solving import EXACT, best_of, feasible_accounts, solve_here

every_method = pytest.mark.parametrize("method", [*EXACT, "auto"])


def proved(mine, method, objective="cost", **task):
    """The checker's account of the plan, which must be feasible and meet the method's bound."""
    ending, bound, _, account = solve_here(mine, method, objective, **task)
    assert (ending.stopped_by, ending.infeasible, account.violations) == ("proof", False, ())
    assert bound == pytest.approx(account.value(objective), rel=1e-9, abs=0)
    return account


@every_method
@pytest.mark.parametrize(("name", "optimum"), [("paper", 1305.920419), ("paper-actual", 2505.471063)])
def test_the_papers_optima(method, name, optimum):
    assert proved(read(name), method).cost.total == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("method", ["highs", "cpsat"])
def test_the_published_optimum_of_the_iron_mine(method):
    assert proved(read("iron-mine"), method, "tonne-km").tonne_km == pytest.approx(85628.62, abs=1e-6)


@every_method
@pytest.mark.parametrize("limit", CASES)
def test_each_limit_alone_changes_the_optimum(method, limit):
    case = CASES[limit]
    assert proved(case.free, method).cost.total == pytest.approx(case.free_cost)
    assert proved(case.limited, method).cost.total == pytest.approx(case.limited_cost)


@every_method
def test_pits_that_share_a_shovel_share_its_time_and_count_once(method):
    shared = two_pits(near={"available_t": 20, "shovel": "S"}, far={"shovel": "S"}, max_shovels=1)
    assert proved(shared, method).cost.total == pytest.approx(2 * 7 + 2 * 11)
    slow = {"shovel": "S", "load_rate_tph": 20}  # four loads take 120 minutes
    assert solve_here(two_pits(near=slow, far=slow, shift_minutes=100), method).ending.infeasible


@every_method
@pytest.mark.parametrize(("objective", "least"), [("co2", 16), ("tonne-km", 40)])
@pytest.mark.parametrize("other_rental", [4, 6])
def test_ties_go_to_the_cheaper_plan(method, objective, least, other_rental):
    account = proved(with_type(two_pits(), name="U", fixed_cost=other_rental), method, objective)
    assert account.value(objective) == pytest.approx(least)
    assert account.cost.total == pytest.approx(4 * (min(5, other_rental) + 2))


@every_method
def test_least_co2_is_not_traded_for_cost(method):
    account = proved(with_type(two_pits(), name="E", fixed_cost=1000, co2_kg_per_fuel=0), method, "co2")
    assert (account.co2_kg, account.cost.total) == pytest.approx((0, 4 * 1001.6))


@every_method
@pytest.mark.parametrize(
    "mine",
    [
        two_pits(roads=[]),
        two_pits(truck={"count": 0}),
        two_pits(truck={"count": 3}),
        two_pits(max_shovels=0),
        two_pits(shift_minutes=19),
        two_pits(shift_minutes=60, mill={"dump_minutes": 1, "bays": 0}),
        two_pits(mill={"demand_t": 41, "capacity_t": 49}),
        two_pits(co2_cap_kg=15.99),
    ],
)
def test_infeasibility_is_proved(method, mine):
    outcome = solve_here(mine, method)
    assert (outcome.ending.infeasible, outcome.plan) == (True, None)


@every_method
@pytest.mark.parametrize(("demand_t", "loads"), [(40.0000005, 4), (40.000002, 5)])
def test_tonnes_are_held_to_the_checkers_tolerance(method, demand_t, loads):
    assert proved(two_pits(mill={"demand_t": demand_t}), method).tonnes == 10 * loads


@every_method
@pytest.mark.parametrize(
    ("near", "far", "least", "cost"),
    [
        (20, 40, 26.666667, 2 * 7 + 11),  # two loads and one make 26.6666666...
        (20, 40, 26.66667, 7 + 2 * 11),
        (59.999, 60.002, 60, 2 * 7 + 11),  # exactly 60, though not in floating point
    ],
)
def test_grades_are_held_to_the_checkers_tolerance(method, near, far, least, cost):
    mill = {"demand_t": 30, "capacity_t": 30, "grade_min": {"fe": least}}
    mine = two_pits(near={"grades": {"fe": near}}, far={"grades": {"fe": far}}, mill=mill)
    assert proved(mine, method).cost.total == pytest.approx(cost)


@every_method
def test_a_payload_that_is_no_short_decimal_can_fill_a_crusher_exactly(method):
    mine = two_pits(truck={"payload_t": 4e6 / 3}, mill={"demand_t": 8e6, "capacity_t": 8e6})
    assert proved(mine, method).cost.total == pytest.approx(6 * 7)


@every_method
@pytest.mark.parametrize("money", [1e-7, 1e9])
def test_the_unit_of_money_changes_no_plan(method, money):
    optimum, _ = best_of(feasible_accounts(random_mine(739)), "cost")
    assert proved(random_mine(739, money=money), method).cost.total / money == pytest.approx(optimum)


@every_method
@pytest.mark.parametrize("start", [[0, 4], [1, 0], [50, 50]])
def test_a_start_whether_poor_or_broken_does_not_change_the_optimum(method, start):
    assert proved(two_pits(), method, start=np.array(start)).cost.total == pytest.approx(28)


@pytest.mark.parametrize("method", ["highs", "cpsat", "auto"])
def test_a_method_that_runs_out_of_time_claims_no_proof(method):
    outcome = solve_here(generate(30, 10, 200, types=3, seed=1), method, time_limit=0.4)
    assert (outcome.ending.stopped_by, outcome.ending.infeasible) == ("time_limit", False)
    assert outcome.plan is None or (outcome.account.feasible and outcome.bound < outcome.account.cost.total)


def test_only_the_papers_model_grows_with_the_fleet():
    forms = [build_form(two_pits(truck={"count": n}, near={"available_t": 90})) for n in (6, 60)]
    assert [lane_model.build_model(build_program(form))[0].nvariables() for form in forms] == [2, 2]
    models = [truck_model.build_model(form) for form in forms]
    assert [model.nvariables() for model in models] == [12, 120]
    names = {"eq3_objective", "eq4_pit", "eq5_crusher", "eq7_fleet", "eq7_one_route"}
    assert names <= set(models[0].component_map())
