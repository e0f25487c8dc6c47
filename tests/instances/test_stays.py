"""The checker's rules of stays and periods, and the faults in a mine that has them."""

import pytest

from instances.checker import check
from instances.errors import InputError
from instances.files.changes import change
from instances.periods import mines_of
from tests.support.weeks import WEEK, shift_plan, three_periods, week_plan

MINE = three_periods()


def broken(mine, **periods):
    return [violation.text for violation in check(mine, week_plan(**periods)).violations]


def with_set(**figures):
    return three_periods(periods=[{"name": "One"}, {"name": "Two", **figures}, {"name": "Three"}])


def test_a_week_is_the_sum_of_its_periods():
    account = check(MINE, week_plan(**WEEK))
    assert account.violations == ()
    assert [own.cost.total for own in account.periods] == [17 + 7, 10, 11 + 7]
    assert (account.cost.total, account.cost.shovels, account.tonnes, account.trucks) == (52, 14, 330, 3)
    assert [own.stockpiles[0].closing_t for own in account.periods] == [140, 140, 110]
    assert {use.name: use.used for use in account.usage} == {"A": 50, "B": 140, "C": 140, "Pile": 50}


@pytest.mark.parametrize(
    ("periods", "text"),
    [
        (
            {"One": "EX A, EX C, t1 A Mill 4, t1 C Mill 1"},
            "One: shovel EX leaves A before it is finished: 10 t",
        ),
        ({"One": "EX B, t1 B Mill 1"}, "One: face B is dug before A is finished: 50 t are left"),
        ({"One": "EX A, t1 A Mill 4", "Two": "EX B, t1 B Mill 1"}, "Two: face B is dug before A is finished"),
        ({"One": "EX A, EY B, t1 A Mill 5, t2 B Mill 1"}, "One: face B is dug before A is finished"),
        ({"One": "EY A, EY B, t1 A Mill 5, t2 B Mill 1"}, "One: shovel EY stands at 2 faces"),
        ({"One": "EX C, EY C, t1 C Mill 1"}, "One: 2 shovels stand at C, which has room for one"),
        ({"One": "EX Pile"}, "One: shovel EX may not stand at Pile"),
        (
            {"One": "EX A, t1 A Mill 1", "Two": "t1 A Mill 1"},
            "Two: 1 loaded trips go from A to Mill, but no truck",
        ),
        (
            {"One": "EX A, EX B, t1 A Mill 5, t2 B Mill 6"},
            "One: the stays and moves of shovel EX take 130 minutes",
        ),
        ({"One": "EX C, t1 C Mill 11"}, "One: the stays and moves of shovel EX take 130 minutes"),
        ({"One": "EX A, EY C, t1 A Mill 1, t1 C Mill 1"}, "One: truck t1 is listed on 2 routes"),
        ({"One": "EX A, EX B, t1 B Mill 1, t1 A Mill 5"}, "One: truck t1 is listed on 2 routes"),
        ({"One": "EX A, t1 A Mill 3", "Three": "EX A, t1 A Mill 3"}, "Three: face A gives 30 t: 10 over"),
        ({"One": "t1 Pile Mill 6", "Two": "EY C, t1 C Pile 6"}, "One: stockpile Pile"),
        ({"Two": "EY C, t1 C Pile 6", "Three": "EY C, t1 C Pile 6"}, "Three: stockpile Pile"),
    ],
)
def test_each_rule_alone_is_caught(periods, text):
    [found] = broken(MINE, **periods)
    assert found.startswith(text)


@pytest.mark.parametrize(
    "periods",
    [
        {"One": "EX A, EX B, t1 A Mill 5, t2 B Mill 5"},  # 50 + 20 + 50 minutes fill the period
        {"One": "EX A, EX B, t1 A Mill 5", "Two": "EX B, t1 B Mill 12"},  # it has walked ahead
        {
            "One": "EX A, t1 A Mill 5",
            "Two": "EY B, t1 B Mill 12",
        },  # a shovel with no move_minutes moves at once
        {"One": "EX C, t1 C Mill 10", "Three": "EX C, t1 C Mill 12"},  # an idle shovel stays where it was
        {"One": "EX A, t1 A Mill 1", "Two": "EX C, t1 C Mill 1"},  # as a period begins, it may leave any face
    ],
)
def test_plans_at_the_edge_of_a_rule_pass(periods):
    assert broken(MINE, **periods) == []


def test_a_face_is_finished_when_less_than_the_largest_payload_is_left():
    rows = {"One": "EX A, EX B, t1 A Mill 5, t1 B Mill 1"}
    assert broken(change(MINE, {"pits.A.available_t": 59}), **rows) == []
    assert len(broken(change(MINE, {"pits.A.available_t": 60}), **rows)) == 2


def test_under_free_routing_a_shovel_moves_only_as_a_period_begins():
    [found] = broken(MINE.with_routing("free"), One="EX A, EX B, t1 A Mill 5, t2 B Mill 1")
    assert found.endswith("the routing is free")


def test_a_stay_is_stretched_by_delays_and_availability():
    rows = {"One": "EX A, EX B, t1 A Mill 5, t2 B Mill 4"}
    meal = {"name": "Meal", "start": "07:00", "minutes": 30}
    for mine in change(MINE, {"availability": 0.75}), three_periods(delays=[meal]):
        assert broken(mine, **rows) == [
            "One: the stays and moves of shovel EX take 140 minutes: 20 more than the shift"
        ]


def test_required_tonnes_and_limits_hold_over_all_their_periods():
    assert broken(change(MINE, {"pits.B.required_t": 140}), **WEEK) == []
    [found] = broken(change(MINE, {"pits.B.required_t": 150}), **WEEK)
    assert found.startswith("face B gives 140 t: 10 under")
    for limit, used in (
        ({"pits": ["C"]}, 140),
        ({"periods": ["Two", "Three"]}, 210),
        ({"of": "loads", "shovels": ["EX"]}, 27),
        ({"of": "trucks", "crushers": ["Mill"]}, 5),
    ):
        assert broken(three_periods(limits=[{"name": "L", "max": used, **limit}]), **WEEK) == []
        assert len(broken(three_periods(limits=[{"name": "L", "max": used - 1, **limit}]), **WEEK)) == 1


def test_a_periods_own_figures_hold_in_it_alone():
    [found] = broken(with_set(set={"crushers.Mill.capacity_t": 90}), **WEEK)
    assert found.startswith("Two: destination Mill receives 100 t: 10 over")
    [found] = broken(with_set(minutes=90), **WEEK)
    assert found.startswith("Two: truck t1 makes 10 trips, 1 too many")


def test_each_period_has_its_clock_and_the_delays_that_fall_in_it():
    delays = [{"name": "Daily", "start": "06:30", "minutes": 5}]
    delays += [{"name": "Once", "start": "06:40", "minutes": 5, "periods": ["Three"]}]
    periods = [{"name": "One"}, {"name": "Two", "minutes": 22 * 60}, {"name": "Three"}]
    shifts = mines_of(three_periods(periods=periods, delays=delays)).values()
    assert [own.shift_start for own in shifts] == ["06:00", "08:00", "06:00"]
    assert [[delay.name for delay in own.delays] for own in shifts] == [["Daily"], [], ["Daily", "Once"]]


def test_one_period_is_judged_as_a_mine_with_none():
    alone = check(three_periods(periods=[]), shift_plan(WEEK["One"]))
    [period] = check(three_periods(periods=[{"name": "One"}]), week_plan(One=WEEK["One"])).periods
    assert period.replace(period=None) == alone


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        (
            {"pits.A.after": "B"},
            "these faces wait for each other, so none can be dug: 'A' after 'B' after 'A'",
        ),
        ({"pits.C.after": "C"}, "'C' after 'C'"),
        ({"pits.B.after": "Z"}, "unknown face 'Z'"),
        ({"shovels.EX.at": "Z"}, "unknown face 'Z'"),
        ({"pits.A.available_t": None}, "waits for 'A', which can never be finished: it has no available_t"),
        ({"pits.A.material": "clay"}, "can never be finished: no destination takes its clay"),
        ({"shovels.*.pits": "B, C"}, "can never be finished: no shovel may stand there"),
    ],
)
def test_faults_in_the_order_of_faces(changes, text):
    with pytest.raises(InputError, match=text):
        change(MINE, changes)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        (
            {"limits": [{"name": "L", "max": 1, "periods": ["Tow"]}]},
            "unknown period 'Tow'; did you mean 'Two'",
        ),
        (
            {"delays": [{"name": "D", "start": "06:00", "minutes": 1, "periods": ["Six"]}]},
            "unknown period 'Six'",
        ),
        ({"delays": [{"name": "D", "start": "13:00", "minutes": 1}]}, "13:00 is outside each of its periods"),
        ({"periods": [{"name": "One", "set": {"fleet.T.cuont": 2}}]}, "fleet.T.cuont.*did you mean 'count'"),
        ({"periods": [{"name": "One", "set": {"crushers.Mil.bays": 2}}]}, "no destination 'Mil'"),
        ({"periods": [{"name": "One", "set": {"pits.A.available_t": 2}}]}, "holds for all the periods"),
        ({"periods": [{"name": "One"}, {"name": "One"}]}, "the name 'One' is repeated"),
        ({"periods": [{"nonsense": 1}] * 100_000}, "^periods: 100,000 periods is past the limit of 100$"),
    ],
)
def test_faults_in_the_calendar(changes, text):
    with pytest.raises(InputError, match=text):
        three_periods(**changes)


def test_a_plan_must_name_the_mines_periods():
    with pytest.raises(InputError, match="no period 'Tow'; did you mean 'Two'"):
        check(MINE, week_plan(Tow="EX A"))
    with pytest.raises(InputError, match="each row must name one, such as 'One'"):
        check(MINE, shift_plan("EX A"))
