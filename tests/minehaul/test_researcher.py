"""The Pyomo model, AGWO on any function, the decoded problem, and a function as a method."""

import random
from functools import partial

import numpy as np
import pytest
from pyomo.environ import Constraint, SolverFactory, value

import minehaul
from tests.support.limits import CASES
from tests.support.mines import two_pits
from tests.support.solving import solve_here
from validation.study.example import hill_climb, shortest_roads


def solved(model):
    SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return model


@pytest.mark.parametrize("name", CASES)
def test_the_model_holds_every_limit(name):
    mine = CASES[name].limited
    model = solved(minehaul.pyomo_model(mine))
    cost = minehaul.check(mine, minehaul.plan_of(mine, model)).cost.total
    assert (value(model.objective), cost) == pytest.approx([CASES[name].limited_cost] * 2)


@pytest.mark.parametrize("objective", ["cost", "tonnes", "profit"])
def test_the_model_places_shovels_and_aims_at_goals(objective):
    mill = {
        "capacity_t": 90,
        "target_t": 70,
        "under_cost_per_t": 2,
        "price_per_t": float(objective == "profit"),
    }
    shovels = [{"name": "A", "capacity_t": 50, "fixed_cost": 3}, {"name": "B", "min_t": 30}]
    mine = two_pits(mill=mill, shift_minutes=79, shovels=shovels)
    model = solved(minehaul.pyomo_model(mine, objective))
    plan = minehaul.plan_of(mine, model)
    best = solve_here(mine, "highs", objective).account.value(objective)
    assert (value(model.objective), minehaul.check(mine, plan).value(objective)) == pytest.approx([best] * 2)
    assert sum(value(model.trips[lane]) for lane in model.lanes) == pytest.approx(
        sum(r.trips for r in plan.trucks)
    )


def test_a_cap_on_three_pits_gives_the_optimum_of_the_same_cap_in_limits():
    mine = minehaul.read("paper")
    three = [pit.name for pit in mine.pits[:3]]
    model = minehaul.pyomo_model(mine)
    model.cap = Constraint(expr=sum(40 * model.trips[lane] for lane in model.lanes if lane[0] in three) <= 80)
    limited = solve_here(mine.replace(limits=[{"name": "Cap", "pits": three, "max": 80}]), "highs")
    cost = minehaul.check(mine, minehaul.plan_of(mine, solved(model))).cost.total
    assert 1305.93 < cost == pytest.approx(limited.account.cost.total)


def test_rows_have_the_mines_names_and_a_plan_has_the_models_trucks():
    mine = two_pits(near={"available_t": 45}, mill={"grade_min": {"fe": 10}}, shift_minutes=80)
    model = minehaul.pyomo_model(mine)
    assert (model.eq4_pit["near"].ub, model.eq5_crusher["mill"].lb) == (45, 40)
    assert list(model.blend) == [("mill", "fe", "grade_min")]
    model.spread = Constraint(expr=model.trucks["near", "mill", "T"] >= 2)
    assert [row.trips for row in minehaul.plan_of(mine, solved(model)).trucks] == [2, 2]


def test_what_is_no_plan_of_the_mine_is_refused_by_its_cause():
    mine = two_pits()
    model = minehaul.pyomo_model(mine)
    with pytest.raises(minehaul.InputError, match="no solution yet"):
        minehaul.plan_of(mine, model)
    with pytest.raises(minehaul.InputError, match="was not made by"):
        minehaul.plan_of(minehaul.read("paper"), model)
    model.eq5_crusher["mill"].deactivate()
    with pytest.raises(minehaul.InputError, match="destination mill receives 0 t"):
        minehaul.plan_of(mine, solved(model))
    model.trips["near", "mill", "T"].set_value(3.5, skip_validation=True)
    with pytest.raises(minehaul.InputError, match="not whole numbers"):
        minehaul.plan_of(mine, model)
    with pytest.raises(minehaul.InputError, match="takes no free routing"):
        minehaul.pyomo_model(two_pits(shift_minutes=80, routing="free"))


def test_agwo_minimises_a_function_within_its_budget_and_repeats():
    seen = []

    def bowl(position):
        seen.append(position)
        return ((position - 1) ** 2).sum()

    position, least = minehaul.agwo(bowl, [-5, -5], [5, 0.5], evaluations=2050, seed=3)
    assert len(seen) == 2050
    assert (position.tolist(), least) == (pytest.approx([1, 0.5], abs=0.02), bowl(position))
    assert minehaul.agwo(bowl, [-5, -5], [5, 0.5], evaluations=2050, seed=3)[1] == least


@pytest.mark.parametrize(
    ("lower", "upper", "options"),
    [([0], [1, 1], {}), ([1], [0], {}), ([0], [np.inf], {}), ([], [], {}), ([0], [1], {"wolves": 2})],
)
def test_agwo_refuses_a_box_or_a_pack_that_it_cannot_search(lower, upper, options):
    with pytest.raises(minehaul.InputError):
        minehaul.agwo(sum, lower, upper, **options)


@pytest.mark.parametrize("decoder", ["rounding", "prices", "priorities"])
def test_a_problems_value_is_the_cost_of_its_plan(decoder):
    mine = minehaul.read("paper")
    problem = minehaul.problem(mine, decoder, evaluations=20)
    values = problem.evaluate(problem.sample(21, np.random.default_rng(0)))
    account = minehaul.check(mine, problem.plan(problem.best))
    assert (problem.cost(problem.best), problem.co2_kg(problem.best)) == (account.cost.total, account.co2_kg)
    assert (values.min(), values[-1], problem.used) == (pytest.approx(account.cost.total), np.inf, 20)


def test_a_position_whose_plan_breaks_a_limit_has_none():
    problem = minehaul.problem(two_pits(mill={"demand_t": 9000}), "priorities")
    assert (problem.plan(problem.lower), problem.cost(problem.lower)) == (None, np.inf)


def test_a_function_is_a_method_and_gets_its_options_without_losing_its_budget():
    calls = []

    def search(problem, rng, wolves, step=1):
        calls.append((wolves, step, problem.evaluations))
        hill_climb(problem, rng)
        calls.append(problem.cost(problem.best))

    state = random.getstate()
    result = minehaul.solve(two_pits(), search, wolves=10, step=2)
    assert calls == [(10, 2, 10_000), pytest.approx(28)]
    assert (result.decoder, result.evaluations, result.value) == ("rounding", 10_000, pytest.approx(28))
    assert (result.method.endswith(":search"), random.getstate()) == (True, state)


def test_a_planner_may_be_a_function_too():
    assert (
        minehaul.solve(two_pits(), partial(shortest_roads)).method
        == "validation.study.example:shortest_roads"
    )
    assert minehaul.solve(minehaul.read("paper"), shortest_roads).plan.truck_count == 26


def test_a_functions_own_error_and_an_option_that_it_lacks_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        minehaul.solve(two_pits(), lambda problem, rng: 1 / 0)
    with pytest.raises(minehaul.InputError, match="unexpected keyword argument 'stpe'"):
        minehaul.solve(two_pits(), hill_climb, stpe=2)
