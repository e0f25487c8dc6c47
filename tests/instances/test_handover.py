"""The mine as it stands after a shift."""

import pytest

from instances.checker import check
from instances.errors import InputError
from instances.files.changes import change
from instances.generator import generate_with_plan
from instances.handover import hand_over, still_to_come
from tests.support.weeks import WEEK, shift_plan, three_periods, week_plan

MINE = three_periods()
PLAN = week_plan(**WEEK)


def left(mine):
    return {pit.name: pit.available_t for pit in mine.pits}


def places(mine):
    return [shovel.at for shovel in mine.shovels]


def test_the_first_period_is_taken_from_the_mine():
    limits = [{"name": "L", "pits": ["A", "B"], "min": 150, "max": 400}]
    mine, _, remarks = hand_over(change(three_periods(limits=limits), {"pits.B.required_t": 100}), PLAN)
    assert left(mine) == {"A": 0, "B": 160, "C": 240, "Pile": None}
    assert (mine.pits[1].required_t, mine.limits[0].min, mine.limits[0].max) == (60, 60, 310)
    assert places(mine) == ["B", "C"]
    assert mine.stockpiles[0].opening_t == 140
    assert mine.pits[3].grades["fe"] == pytest.approx((80 * 30 + 60 * 60) / 140)
    assert (mine.shift_start, [period.name for period in mine.periods]) == ("08:00", ["Two", "Three"])
    assert remarks == []


def test_rolling_through_a_week_loses_no_tonne_and_no_metal():
    opening, plan = generate_with_plan(12, 4, 10, types=2, periods=4, slack=0.5, seed=2)
    whole = check(opening, plan)

    def metal(mine):
        held = {**left(mine), mine.stockpiles[0].name: mine.stockpiles[0].opening_t}
        return sum(held[pit.name] * pit.grades.get("fe", 0) for pit in mine.pits)

    mine = opening
    cost = milled = 0
    for _ in opening.periods:
        assert check(mine, still_to_come(mine, plan)).violations == ()
        mine, account, _ = hand_over(mine, plan)
        cost += account.cost.total
        mill = {use.kind: use.used for use in account.usage if use.name == "Mill"}
        milled += mill["crusher"] * mill.get("blend", 0)
    assert cost == pytest.approx(whole.cost.total)
    assert sum(filter(None, left(opening).values())) - sum(filter(None, left(mine).values())) == whole.tonnes
    assert mine.stockpiles[0].opening_t == whole.stockpiles[0].closing_t
    assert metal(opening) - metal(mine) == pytest.approx(milled)
    assert (mine.periods, mine.limits[0].min) == ((), 0)


def test_limits_and_delays_end_with_their_periods():
    limits = [
        {"name": "Over", "min": 200, "periods": ["One"]},
        {"name": "On", "max": 500, "periods": ["One", "Two"]},
    ]
    limits += [{"name": "Later", "max": 500, "periods": ["Three"]}]
    delays = [
        {"name": "Over", "start": "06:00", "minutes": 1, "periods": ["One"]},
        {"name": "Daily", "start": "06:10", "minutes": 1},
        {"name": "On", "start": "08:00", "minutes": 1, "periods": ["One", "Two"]},
    ]
    mine, _, remarks = hand_over(three_periods(limits=limits, delays=delays), PLAN)
    assert [(own.name, own.max, own.periods) for own in mine.limits] == [
        ("On", 330, ("Two",)),
        ("Later", 500, ("Three",)),
    ]
    assert [(own.name, own.periods) for own in mine.delays] == [("On", ("Two",))]
    assert remarks[0] == "The limit Over has ended 30 t short of its min. That is not carried on."
    assert remarks[1].endswith("are left out: Daily at 06:10.")


def test_a_periods_own_figures_and_length_pass_with_it():
    periods = [
        {"name": "One", "minutes": 180, "set": {"fleet.T.count": 5}},
        {"name": "Two", "set": {"count": "-1"}},
    ]
    mine = hand_over(three_periods(periods=periods), week_plan(One=WEEK["One"])).mine
    assert (mine.shift_start, mine.shift_minutes, mine.fleet[0].count) == ("09:00", 120, 3)
    assert dict(mine.periods[0].set) == {"count": "-1"}


@pytest.mark.parametrize("periods", [[], [{"name": "One"}]])
def test_with_no_period_left_the_clock_and_the_delays_move_on_by_a_shift(periods):
    delays = [{"name": "Meal", "start": "23:50", "minutes": 5}]
    mine = hand_over(
        three_periods(periods=periods, shift_start="23:00", delays=delays), shift_plan(WEEK["One"])
    ).mine
    assert (mine.periods, mine.shift_start, mine.delays[0].start) == ((), "01:00", "01:50")
    assert (left(mine)["B"], places(mine)) == (160, ["B", "C"])


@pytest.mark.parametrize(
    ("done", "expected"),
    [
        ("t1 A Mill 3", ["A", "C"]),  # it never got to B
        ("t1 A Mill 5, t1 B Mill 1", ["B", "C"]),
        ("EY B, t1 A Mill 5, t2 B Mill 1", ["A", "B"]),  # the record says who dug B
        ("t3 Pile Mill 1", ["A", "C"]),
    ],
)
def test_the_done_loads_say_where_the_shovels_are(done, expected):
    assert places(hand_over(MINE, PLAN, shift_plan(done)).mine) == expected


def test_a_shovel_walks_ahead_only_from_a_face_that_it_has_finished():
    plan = week_plan(One="EX A, EX B, t1 A Mill 5")
    assert places(hand_over(MINE, plan, shift_plan("t1 A Mill 5")).mine)[0] == "B"
    assert places(hand_over(MINE, plan, shift_plan("t1 A Mill 4")).mine)[0] == "A"


def test_a_face_that_the_plan_did_not_man_goes_to_the_shovel_that_finished_the_one_before():
    mine, _, [remark] = hand_over(
        MINE, week_plan(One="EX A, t1 A Mill 5"), shift_plan("t1 A Mill 5, t1 B Mill 2")
    )
    assert (places(mine), left(mine)["B"]) == (["B", "C"], 180)
    assert "It is taken that EX dug it" in remark


@pytest.mark.parametrize(
    ("changes", "done", "text"),
    [
        ({}, "t1 A Mill 7", "Face A gave 20 t more than it held. It is left with 0 t."),
        (
            {},
            "t1 A Mill 3, t1 B Mill 1",
            "Face B was dug, but it must still wait for A, which has 20 t left.",
        ),
        ({}, "t3 Pile Mill 7", "Stockpile Pile holds 30 t, which is under its min_t."),
        ({}, "t3 Pile Mill 12", "Stockpile Pile gave 20 t more than it held."),
        ({}, "t3 Pile Mill 12, t2 C Pile 9", "What is left has the mean grade of the loads tipped."),
        ({"pits.A.available_t": 55, "pits.A.required_t": 55}, "t1 A Mill 5", "Face A must still give 5 t"),
        ({"limits.L.max": 20}, "t1 A Mill 3", "The limit L was passed by 10 t. Its max is now 0."),
        ({"limits.L.min": 50, "limits.L.crushers": "Mill"}, "t1 A Pile 1", "its faces hold only 40 t"),
    ],
)
def test_done_loads_may_break_limits_and_each_breach_is_told(changes, done, text):
    mine = change(three_periods(limits=[{"name": "L", "pits": ["A"], "max": 900}]), changes)
    assert text in " ".join(hand_over(mine, PLAN, shift_plan(done)).remarks)


def test_a_single_shift_keeps_the_limits_of_a_pile_that_is_outside_them():
    mine = hand_over(three_periods(periods=[]), shift_plan(""), shift_plan("t3 Pile Mill 7")).mine
    assert (mine.stockpiles[0].opening_t, mine.stockpiles[0].min_t, len(mine.periods)) == (30, 50, 1)
    mended = hand_over(mine, shift_plan("EY C, t1 C Pile 2")).mine
    assert (mended.stockpiles[0].opening_t, mended.periods, mended.shift_start) == (50, (), "10:00")


@pytest.mark.parametrize(
    ("plan", "done", "text"),
    [
        (week_plan(One="EX A", Tow="EX A"), None, "no period 'Tow'; did you mean 'Two'"),
        (week_plan(Zero="EX A"), None, "this plan ends with 'Zero', and the mine begins with 'One'"),
        (PLAN, week_plan(Two=WEEK["Two"]), "these loads are of 'Two', but the mine begins with 'One'"),
        (PLAN, shift_plan("t1 Z Mill 1"), "the mine has no face 'Z'"),
    ],
)
def test_loads_that_do_not_belong_are_refused(plan, done, text):
    with pytest.raises(InputError, match=text):
        hand_over(MINE, plan, done)
