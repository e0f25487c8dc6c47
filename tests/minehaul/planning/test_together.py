"""Where two features meet, they work or are refused by name, and no advice leads to a refusal."""

import pytest

import minehaul
from instances.result import Improvement
from minehaul import InputError, InputNotice
from minehaul.planning.advice import with_advice
from minehaul.planning.moves import match_trucks
from minehaul.planning.questions.difference import difference
from minehaul.planning.questions.why import _changes
from tests.support.electric import charging, one_ramp
from tests.support.mines import two_pits
from tests.support.weeks import WEEK, result_for, shift_plan, three_periods, week_plan

SHIFT = two_pits(shift_minutes=80, truck={"count": 4, "unit_numbers": list("ABCD")}, mill={"demand_t": 70})
SHORT = SHIFT.replace(shift_minutes=30)
PERIODS = [{"name": "One"}, {"name": "Two"}]


@pytest.mark.parametrize(
    ("mine", "cause"),
    [(SHIFT.replace(periods=PERIODS), "periods"), (three_periods(periods=[]), "faces that wait")],
)
def test_a_step_for_a_single_shift_refuses_stays_in_its_own_name(mine, cause, tmp_path):
    steps = {
        "nearest": lambda: minehaul.solve(mine, nearest=True),
        "keep_routes": lambda: minehaul.solve(mine, start=minehaul.Plan(), keep_routes=0.1),
        "pyomo_model": lambda: minehaul.pyomo_model(mine),
        "problem": lambda: minehaul.problem(mine),
        "mine.lp": lambda: minehaul.write(mine, tmp_path / "mine.lp"),
    }
    for name, step in steps.items():
        with pytest.raises(InputError, match=f"^{name}: takes no {cause}"):
            step()


def test_a_frontier_refuses_periods_whose_caps_would_not_hold_the_total():
    week = SHIFT.replace(periods=PERIODS)
    with pytest.raises(InputError, match="frontier: takes no periods") as refusal:
        minehaul.frontier(week)
    key, _, values = str(refusal.value).rpartition(" ")[2].partition("=")
    assert minehaul.change(week, {key: values.split(",")[-1]}).prices.co2_price == 0.2


def test_nearest_is_offered_only_where_it_can_be_given():
    found = minehaul.frontier(SHORT, "highs", time_limit=10).first
    assert (found.status, found.notes) == ("infeasible", ())
    assert "--nearest" in with_advice(SHORT, found).notes[0]
    assert with_advice(SHORT.replace(periods=PERIODS[:1]), found).notes == ()


@pytest.mark.parametrize(
    ("method", "limits", "offered"),
    [
        ("highs", [], ["--circuit-loads", "--routing"]),
        ("highs", [{"name": "Few", "of": "trucks", "max": 3}], ["--circuit-loads"]),
        ("greedy", [], ["--circuit-loads"]),
        ("highs-core", [], []),
    ],
)
def test_another_routing_is_offered_only_if_the_mine_and_the_method_take_it(method, limits, offered):
    notes = " ".join(minehaul.solve(SHIFT.replace(limits=limits), method).notes)
    assert [flag for flag in ("--circuit-loads", "--routing") if flag in notes] == offered


def test_a_truck_that_has_another_route_in_each_period_is_not_hard_to_drive():
    mine = three_periods(routing="free", periods=[{"name": name} for name in "abcd"])
    routes = {"a": "A Mill", "b": "A Pile", "c": "C Mill", "d": "C Pile"}
    plan = week_plan(**{name: f"EX {route[0]}, t1 {route} 1" for name, route in routes.items()})
    assert with_advice(mine, result_for(mine, plan)).notes == ()


def test_orders_are_not_called_free_under_limits_that_were_eased_for_them():
    mine = SHIFT.replace(units=[{"name": name, "down": True} for name in "ABC"])
    result = minehaul.solve(mine, "highs", nearest=True)
    assert result.misses
    assert result.orders_cost is None


def test_a_difference_counts_the_better_week_that_was_passed_over_for_its_start():
    kept = result_for(three_periods(), week_plan(**WEEK))
    freer = kept.replace(history=[Improvement(seconds=1, evaluations=None, value=51.75)])
    assert difference(kept, freer).estimate == 0.25


def test_why_names_the_period_in_a_week_and_every_stay_in_a_shift():
    week = three_periods()
    usual = "EX A, t1 A Mill 5"
    plans = week_plan(One=usual), week_plan(One=usual, Two="EX B, t1 B Mill 1")
    reasons = list(_changes(*(result_for(week, plan) for plan in plans), "B"))
    assert reasons[:2] == ["it would send 10 t to Mill", "it would be dug in Two"]
    assert not any("would stand" in reason for reason in reasons)
    shift = three_periods(periods=[])
    plans = shift_plan(usual), shift_plan("EX A, EX B, t1 A Mill 5, t1 B Mill 1")
    reasons = list(_changes(*(result_for(shift, plan) for plan in plans), "B"))
    assert [own for own in reasons if "would stand" in own] == [
        "shovel EX would stand at A and then B, and not at A"
    ]


def test_a_truck_that_keeps_its_loads_is_told_of_a_charge_that_has_moved():
    before = charging((4, "Bay"), (3, "Bay"))
    [change] = match_trucks(one_ramp(), before, charging((5, "Bay"), (2, "Bay"))).trip_changes
    assert change.after == "5 × [Face → Mill]; charge at Bay; 2 × [Face → Mill]; charge at Bay"
    assert match_trucks(one_ramp(), before, before).trip_changes == ()


def test_a_model_that_lacks_some_ways_to_charge_says_so(tmp_path):
    mine = one_ramp(
        chargers=[{"name": "Fast", "power_kw": 600, "stop_minutes": 3}, {"name": "Slow", "power_kw": 100}]
    )
    with pytest.warns(InputNotice, match="mine.lp: in this model each truck keeps to one charger"):
        minehaul.write(mine, tmp_path / "mine.lp")
    with pytest.warns(InputNotice, match="pyomo_model: in this model"):
        minehaul.pyomo_model(mine)


def test_tonnes_that_only_a_period_asks_for_count_in_a_description():
    week = three_periods(periods=[{"name": "One", "set": {"crushers.Mill.demand_t": 100}}])
    assert minehaul.describe(week).to_dict()["warnings"] == []
