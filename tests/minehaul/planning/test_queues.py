"""Plans that hold up against queues, and the note on those that were not made to."""

import math
from random import Random

import pytest

import minehaul
from minehaul.planning.queues.slack import Ladder, Slack, with_slack
from tests.support.mines import two_pits
from tests.support.processes import python


def tight(demand=360, **changes):
    """A cycle from `near` takes 7 + 20 minutes. On paper three trucks just make 12 trips each."""
    sites = {"near": {"load_minutes": 7}, "far": {"load_minutes": 7}, "mill": {"demand_t": demand}}
    return two_pits(**{"shift_minutes": 325, **sites, **changes})


def solve(mine, **options):
    return minehaul.solve(mine, "highs", queues=True, time_limit=120, evaluations=100, **options)


@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_a_fourth_truck_makes_the_plan_hold_up(routing):
    mine = tight(routing=routing)
    result = solve(mine)
    assert (result.status, result.queues.holds, result.plan.truck_count) == ("feasible", True, 4)
    assert (result.value, result.bound, result.queues.paper_value) == pytest.approx((92, 87, 87))
    assert result.gap == pytest.approx(5 / 92)
    assert result.queues.paper_shortfall_t > 0.005 * 360
    assert minehaul.check(mine, result.plan).feasible
    assert minehaul.simulate(mine, result.plan, seed=99).holds


def test_a_plan_that_holds_up_as_it_is_stays_optimal():
    result = solve(tight(200))
    assert (result.status, result.stopped_by, result.queues.holds) == ("optimal", "proof", True)


def test_a_plan_whose_waiting_costs_something_is_not_called_optimal():
    result = solve(tight(200, truck={"count": 2, "cost_per_hour": 60}))
    assert (result.status, result.stopped_by, result.gap) == ("feasible", "evaluations", 0)
    assert result.queues.expected_cost == pytest.approx(result.value + result.queues.waiting_minutes)
    assert result.queues.gap == pytest.approx(1 - result.bound / result.queues.expected_cost)


def test_a_goal_is_judged_on_the_tonnes_tipped():
    """On paper three trucks just reach the target. A fourth costs less than what they would miss."""
    mine = tight(mill={"demand_t": None, "target_t": 360, "under_cost_per_t": 5})
    result = solve(mine)
    assert (result.plan.truck_count, result.status, result.queues.gap) == (4, "feasible", None)


def test_with_no_truck_to_spare_the_nearest_plan_is_given_with_the_cause():
    result = solve(tight(truck={"count": 3}))
    assert (result.status, result.gap, result.queues.holds) == ("feasible", 0, False)
    assert result.queues.bottleneck == "shovel near"
    assert "the nearest, falls" in result.warnings[0]
    assert "shovel near" in result.warnings[0]


def test_availability_and_a_roads_required_tonnes():
    roads = [
        {"pit": "near", "crusher": "mill", "km": 1},
        {"pit": "far", "crusher": "mill", "km": 3, "required_t": 30},
    ]
    mine = tight(shift_minutes=406.25, roads=roads, truck={"availability": 0.8}, demand=390)
    result = solve(mine, objective="co2")
    assert minehaul.check(mine, result.plan).feasible
    assert minehaul.simulate(mine, result.plan, seed=99).holds


def test_the_most_tonnes_are_those_tipped():
    """On paper it is cheapest to crowd the nearer shovel, and as many tonnes come of it."""
    roads = [{"pit": "near", "crusher": "mill", "km": 1}, {"pit": "far", "crusher": "mill", "km": 1.02}]
    mine = tight(None, roads=roads, truck={"count": 4}, shift_minutes=340)
    paper, result = minehaul.solve(mine, "highs", objective="tonnes"), solve(mine, objective="tonnes")
    before, after = (minehaul.simulate(mine, each.plan, seed=99).tipped_t for each in (paper, result))
    assert after > 1.02 * before
    assert (result.status, result.bound) == ("feasible", paper.value)
    assert minehaul.simulate(mine, result.plan, seed=99).late_trucks == 0


def test_ctrl_c_keeps_the_best_plan_so_far():
    def press(state):
        if state.value is not None:
            raise KeyboardInterrupt

    with pytest.raises(minehaul.Interrupted) as caught:
        solve(tight(), progress=press)
    result = caught.value.result
    assert (result.stopped_by, result.queues.holds, result.plan.truck_count) == ("interrupted", True, 4)


def test_an_infeasible_mine_is_explained_as_ever():
    result = solve(tight(truck={"count": 2}))
    assert (result.status, result.queues) == ("infeasible", None)


@pytest.mark.parametrize(
    ("mine", "options", "words"),
    [
        (two_pits(), {"queues": True}, "queues need a shift"),
        (tight(), {"variation": 0.2}, "only with queues"),
        (tight(), {"queues": True, "variation": 15}, "variation: must be"),
        (tight(), {"queues": "yes"}, "queues: must be"),
    ],
)
def test_refusals(mine, options, words):
    with pytest.raises(minehaul.InputError, match=words):
        minehaul.solve(mine, **options)


def test_an_ordinary_solve_says_what_queues_take():
    result = minehaul.solve(tight(), "highs")
    (note,) = (note for note in result.notes if note.startswith("Queues"))
    lost = 360 - minehaul.simulate(tight(), result.plan).tipped_t
    assert float(note.split()[4]) == pytest.approx(lost, rel=0.25)
    assert not any("Queues" in note for note in minehaul.solve(two_pits(), "highs").notes)


@pytest.mark.slow
def test_that_note_does_not_load_numba():
    code = "import sys, minehaul as m; print(m.solve(m.read('iron-mine'), 'highs', time_limit=60).notes)"
    done = python("-c", code + "; print('numba' in sys.modules)")
    assert ("Queues should" in done.stdout, done.stdout.split()[-1]) == (True, "False")


def test_slack_leaves_time_for_waiting_and_idles_the_shovel():
    def most(slack, count):
        stricter = with_slack(tight(None, truck={"count": count}, far={"available_t": 0}), slack)
        return minehaul.solve(stricter, "highs", objective="tonnes").tonnes / 10

    assert most(Slack(waiting=1, busiest=1, spare=0.1), 1) == 0.9 * 325 // (14 + 20)
    assert most(Slack(waiting=1, busiest=0.8), 9) == 0.8 * 325 // 7


@pytest.mark.parametrize(("least", "most"), [(0.4, 9), (2.5, 9), (0.5, 0.7)])
def test_the_ladder_closes_on_the_least_slack_that_holds(least, most):
    ladder, held = Ladder(1.0, Random(0)), []
    for _ in range(8):
        if (level := ladder.level) > most:
            ladder.no_plan()
        else:
            held += [level] * (level >= least)
            ladder.played(level >= least, math.exp(2 * (least - level)))
    assert least <= min(held) < 1.15 * least
