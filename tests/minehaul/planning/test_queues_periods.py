"""Planning for queues where shovels move, and over several periods."""

from math import inf

import pytest

import minehaul
from instances.periods import in_period, mines_of
from minehaul.planning.queues.periods import Allowance, windows_of, with_allowance
from minehaul.planning.queues.slack import Shortfall
from minehaul.planning.queues.starts import Starts
from minehaul.planning.settings import Settings
from models.clock import Clock
from tests.minehaul.planning.test_queues import tight
from tests.support.electric import one_ramp
from tests.support.weeks import WEEK, three_periods, week_plan

TWO = [{"name": "Day"}, {"name": "Night"}]


def solve(mine, method="highs", **options):
    return minehaul.solve(mine, method, queues=True, time_limit=120, evaluations=100, **options)


def moving():
    shovels = [{"name": "EX", "load_minutes": 3, "move_minutes": 30, "at": "near"}]
    roads = [{"pit": pit, "crusher": "mill", "km": 1} for pit in ("near", "far")]
    return tight(250, near={"available_t": 200}, far={"after": ["near"]}, shovels=shovels, roads=roads)


def test_the_windows_leave_the_later_periods_what_they_take():
    """The later periods take 100 t of B, and 80 t of C and 30 t of the pile for the mill."""
    mine = three_periods(limits=[{"name": "Feed", "crushers": ["Mill"], "min": 300, "max": 400}])
    windows = windows_of(mine, week_plan(**WEEK))
    assert windows["pit", "A"] == pytest.approx((40.001, 50))  # B waits for it
    assert windows["pit", "B"] == (-inf, 100)
    assert windows["pit", "C"] == (-inf, 220)
    assert windows["limit_tonnes", "Feed"] == (90, 190)
    assert windows["stockpile", "Pile"] == (80, 200)


def test_a_face_that_is_finished_later_must_still_be_finished_then():
    plan = week_plan(One="EX A, t1 A Mill 2", Two="EX A, EX B, t1 A Mill 3, t1 B Mill 1")
    assert windows_of(three_periods(), plan)["pit", "A"] == pytest.approx((10.001, 20))


def test_a_figure_that_a_period_sets_gets_the_allowance_once():
    changes = {"shovels.EX.load_minutes": 4, "availability": "-0.5"}
    mine = three_periods(periods=[{"name": "One"}, {"name": "Two", "set": changes}])
    one, two = mines_of(with_allowance(mine, Allowance(slower=0.5, spare=0.2))).values()
    assert [own.load_minutes for own in (*one.shovels, *two.shovels)] == [3, 3, 6, 3]
    assert (one.fleet[0].availability, two.fleet[0].availability) == pytest.approx((0.8, 0.4))


@pytest.mark.slow
def test_the_first_period_holds_up_and_the_later_one_gets_its_slack(tmp_path):
    mine = tight(periods=TWO)
    result = solve(mine)
    played = minehaul.simulate(mine, result.plan, seed=99)
    assert minehaul.check(mine, result.plan).feasible
    assert [in_period(result.plan, own["name"]).truck_count for own in TWO] == [4, 4]  # on paper 3 are enough
    assert (result.queues.period, result.queues.holds, played.periods[0].holds) == ("Day", True, True)
    assert result.queues.tipped_t == pytest.approx(played.periods[0].tipped_t, rel=0.005)
    assert result.queues.all_periods.tipped_t == pytest.approx(played.tipped_t, rel=0.005)
    assert result.queues.value == pytest.approx(played.expected_cost)
    assert (result.status, result.bound) == ("feasible", pytest.approx(2 * 87))
    assert "The later periods are allowed the slack" in result.notes[0]
    minehaul.save(mine, result, tmp_path / "week.html")
    assert "Day holds up against queues" in (tmp_path / "week.html").read_text(encoding="utf-8")


def test_a_start_whose_first_period_holds_up_keeps_its_later_periods():
    rows = [
        {"truck": truck, "type": "T", "pit": "far", "crusher": "mill", "trips": 3, "period": own["name"]}
        for own in TWO
        for truck in "abcdefghijkl"
    ]
    start = minehaul.Plan(trucks=rows)
    result = solve(tight(periods=TWO, truck={"count": 12}), start=start)
    assert in_period(result.plan, "Night") == in_period(start, "Night")
    assert "as in the start plan" in result.notes[0]


def test_with_no_room_for_slack_the_result_says_so():
    result = solve(tight(periods=TWO, truck={"count": 3}))
    assert not result.queues.holds
    assert "No plan that holds up in Day was found" in result.warnings[0]
    assert "no allowance for queues" in result.notes[0]


def test_a_first_period_with_no_work_holds_up():
    idle = {"name": "Day", "set": {"crushers.mill.demand_t": 0}}
    result = solve(tight(periods=[idle, TWO[1]]))
    assert (result.queues.holds, result.queues.tipped_t, result.status) == (True, 0, "feasible")
    assert not result.queues.all_periods.holds


def test_the_most_tonnes_are_those_tipped_in_all_periods():
    mine = tight(None, periods=TWO, truck={"count": 3})
    result = solve(mine, objective="tonnes")
    assert result.value == pytest.approx(minehaul.simulate(mine, result.plan).tipped_t, rel=0.005)


def test_stays_a_pile_and_a_target_stay_valid():
    limits = [{"name": "Target", "pits": ["A", "B"], "min": 230}]
    mine = three_periods(limits=limits, crushers=[{"name": "Mill", "demand_t": 150}, {"name": "Pile"}])
    result = solve(mine)
    assert minehaul.check(mine, result.plan).feasible
    assert minehaul.simulate(mine, result.plan, period="One", seed=99).holds


def test_battery_trucks_over_two_periods():
    mine = one_ramp(mill={"demand_t": 1400}, periods=TWO)
    result = minehaul.solve(mine, queues=True, time_limit=8, gap=0.2)
    assert minehaul.check(mine, result.plan).feasible
    assert minehaul.simulate(mine, result.plan, period="Day", seed=99).holds


def test_a_shift_with_a_move_gets_plans_with_slack():
    """The annealer of ordinary mines, which `auto` uses for them, takes no moves."""
    mine = moving()
    settings = Settings(time_limit=60)
    paper = minehaul.solve(mine, "highs").replace(status="feasible")
    starts = Starts(mine, settings, paper, None, lambda state: None)
    plan = next(starts.with_slack(0.15, lambda plan: Shortfall(True, 0), Clock(60)))
    assert minehaul.check(mine, plan).feasible


def test_a_shift_with_a_move_holds_up():
    result = solve(moving())
    assert [stay.pit for stay in result.plan.shovels] == ["near", "far"]
    assert minehaul.simulate(moving(), result.plan, seed=99).holds


@pytest.mark.slow
def test_cases_are_compared_though_only_their_first_periods_hold_up():
    mine = tight(200, periods=[TWO[0], {"name": "Night", "set": {"crushers.mill.demand_t": 360}}])
    comparison = minehaul.compare(mine, {"fleet.T.count": [3, 4]}, method="highs", queues=True, time_limit=2)
    assert all(case.span and not case.simulation.holds for case in comparison.cases)
