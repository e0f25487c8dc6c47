"""The live dispatcher, asked directly and in simulated shifts."""

import json
import math
from collections import Counter

import numpy as np
import pytest

from heuristics.dispatch import rule
from heuristics.dispatch.dispatcher import Dispatcher
from heuristics.dispatch.driving import DriveTimes
from heuristics.dispatch.queues import Station
from instances.checker import check
from instances.errors import InputError
from instances.generator import generate_with_plan
from instances.plan import Plan
from minehaul.simulator import simulate
from tests.support.mines import two_pits, with_type
from tests.support.solving import plan_of

EVEN = [{"pit": "near", "crusher": "mill", "km": 1}, {"pit": "far", "crusher": "mill", "km": 1}]


def mine(near=(), far=(), mill=(), **changes):
    """From either pit, with EVEN roads, a cycle is 5 + 10 + 10 minutes."""
    pits = {"near": {"load_minutes": 5, **dict(near)}, "far": {"load_minutes": 5, **dict(far)}}
    return two_pits(**{"shift_minutes": 300, "roads": EVEN, **changes}, **pits, mill=mill)


def plan(*rows):
    return plan_of(*(("T", pit, "mill", trips) for pit, trips in rows))


def tipped(instance, rows, **options):
    loads = simulate(instance, rows, dispatch="live", **{"variation": 0, "runs": 1, **options}).loads
    return [load for load in loads if load.counts]


def test_it_hands_out_the_plans_loads_and_no_more():
    loads = tipped(mine(), plan(("near", 5), ("far", 3)))
    assert Counter(load.pit for load in loads) == {"near": 5, "far": 3}


def test_a_free_truck_avoids_the_queue():
    for busy, idle in (("near", "far"), ("far", "near")):
        dispatcher = Dispatcher(mine(), plan(("near", 9), ("far", 9)))
        for truck in "abcd":
            dispatcher.enter(truck, "T", {busy: 0})
            dispatcher.order(truck, 0)
            dispatcher.arrived(truck, 0)
        dispatcher.enter("e", "T", {idle: 2, busy: 1})
        assert dispatcher.order("e", 0) == (idle, "mill")


def test_another_truck_takes_over_the_loads_of_one_that_is_withdrawn():
    dispatcher = Dispatcher(mine(), plan(("near", 1), ("far", 1)))
    assert [dispatcher.order(truck, 0).pit for truck in ("t0", "t1")] == ["near", "far"]
    assert dispatcher.order("t0", 15) is None
    dispatcher.withdraw("t1", 16)
    assert dispatcher.order("t0", 17) == ("far", "mill")


def test_it_makes_up_for_a_plan_that_shares_its_trips_badly():
    instance, lopsided = mine(mill={"demand_t": 180}), plan(("near", 16), ("far", 2))
    assert simulate(instance, lopsided, runs=5).shortfall_t > 30
    assert simulate(instance, lopsided, runs=5, dispatch="live").shortfall_t == 0


@pytest.mark.parametrize(
    ("changes", "most"),
    [
        ({"near": {"available_t": 30}, "far": {"available_t": 20}}, 5),
        ({"mill": {"capacity_t": 75}}, 7),
        ({"groups": [{"name": "all", "crushers": ["mill"], "capacity_t": 60}]}, 6),
        ({"co2_cap_kg": 20}, 6),  # each drive emits 2 kg, and a truck's first load needs only one
    ],
)
@pytest.mark.parametrize("demand", [40, None])
def test_it_keeps_to_limits_that_the_plan_breaks(changes, most, demand):
    changes = {**changes, "mill": {"demand_t": demand, **changes.get("mill", {})}}
    assert len(tipped(mine(**changes), plan(("near", 9), ("far", 9)))) == most


@pytest.mark.parametrize("demand", [180, None])
def test_it_leaves_a_stockpile_its_least_tonnes(demand):
    instance = mine().replace(
        crushers=[{"name": "mill", "demand_t": demand}, {"name": "near"}],
        stockpiles=[{"name": "near", "opening_t": 100, "min_t": 70}],
    )
    loads = tipped(instance, plan(("near", 9), ("far", 9)))
    assert Counter(load.pit for load in loads)["near"] == 3


def test_with_no_tonnes_asked_for_it_hauls_the_most_within_the_blend_and_the_truck_types():
    roads = [EVEN[0], {**EVEN[1], "km": 2}]
    instance = mine(far={"truck_types": ["T"]}, mill={"demand_t": None, "grade_min": {"fe": 26}}, roads=roads)
    rows = plan_of(("T", "far", "mill", 1), ("T", "near", "mill", 1), ("U", "near", "mill", 1))
    loads = tipped(with_type(instance, name="U"), rows)
    assert len(loads) >= 24
    assert 26 <= np.mean([{"near": 20, "far": 40}[load.pit] for load in loads]) < 28
    assert {load.pit for load in loads if load.type == "U"} == {"near"}


def test_the_last_load_goes_to_the_nearest_tip_however_long_the_way_back():
    roads = [EVEN[0], {"pit": "near", "crusher": "heap", "km": 0.2, "return_km": 9}]
    instance = mine(crushers=[{"name": "mill"}, {"name": "heap"}], roads=roads, shift_minutes=110)
    assert [load.crusher for load in tipped(instance, plan(("near", 4)))] == ["mill"] * 4 + ["heap"]


@pytest.mark.parametrize("seed", range(3))
def test_what_it_hauls_in_a_generated_mine_breaks_no_limit(seed):
    instance, drawn = generate_with_plan(6, 4, 14, types=2, shift=True, seed=seed)
    loads = tipped(instance, drawn, variation=0.4, seed=seed)
    rows = [(load.type, load.pit, load.crusher, 1) for load in loads]
    account = check(instance, plan_of(*rows))
    assert account.tonnes > 0.8 * check(instance, drawn).tonnes
    broken = [
        fault.text for fault in account.violations if fault.kind != "fleet" and "demand_t" not in fault.text
    ]
    assert broken == []


def test_a_station_forecasts_first_come_first_served():
    station = Station([1.0, 0.25])
    station.arrive("a", 0, 4)
    station.coming["b"] = (2, 4)
    assert station.forecast(0, station.departures(0, 0), [1, 3, 5], 4) == [17, 8, 9]
    assert station.forecast(20, [[], []], [21], 4) == [37]  # b is overdue, and still to be loaded
    assert station.departures(10, 30) == [[34], []]  # 6 minutes into a stoppage that usually takes 30
    assert station.leave("a", 40) == 36


def test_drive_times_are_learned():
    times, way = DriveTimes(10), ("near", "mill", True)
    for planned in [5, 10, 20] * 300:
        times.learn(times.conditions(way, planned), 3 + 0.5 * planned)
    assert times.forecast(way, 16) == pytest.approx(16 + 3 + 8, abs=0.2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: d.order("t9", 0), "no truck 't9'"),
        (lambda d: d.order("t0", -1), "minute: must be"),
        (lambda d: d.loaded("t0", 3), "is free, and should be"),
        (lambda d: (d.order("t0", 0), d.arrived("t0", 0, machine=1)), "machine: must be from 0 to 0"),
        (lambda d: d.enter("new", "Q", {}), "no truck type 'Q'"),
        (lambda d: d.enter("new", "T", {"nearr": 1}), "did you mean 'near'"),
        (lambda d: Dispatcher(two_pits(), Plan()), "queues need a shift"),
        (lambda d: Dispatcher(mine(), Plan(), machines={"near": [0]}), "more than 0"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call(Dispatcher(mine(), plan(("near", 1))))


def shift_of_calls(dispatcher, trucks, retry=lambda call, *given: call(*given), until=300):
    """Each truck's orders, when every load takes its 25 planned minutes and nobody waits."""
    orders = []
    for start in range(0, until, 25):
        given = [(truck, retry(dispatcher.order, truck, start)) for truck in trucks]
        orders += given
        for after, call in ((0, dispatcher.arrived), (5, dispatcher.loaded), (15, dispatcher.arrived)):
            for truck in (truck for truck, order in given if order):
                retry(call, truck, start + after)
    return orders


def test_calls_that_are_sent_twice_change_nothing():
    def twice(call, truck, minute):
        first = call(truck, minute)
        if first or call.__name__ != "order":
            assert call(truck, minute + 0.5) == first
        return first

    instance, rows = mine(mill={"demand_t": 200, "capacity_t": 200}), plan(("near", 10), ("far", 10))
    once = shift_of_calls(Dispatcher(instance, rows), ["t0", "t1"])
    assert shift_of_calls(Dispatcher(instance, rows), ["t0", "t1"], twice) == once
    assert sum(order is not None for _, order in once) == 20


def test_ore_that_has_left_the_face_is_not_given_back():
    for calls, expected in ((["order"], "near"), (["order", "loaded"], None)):
        dispatcher = Dispatcher(mine(near={"available_t": 10}), plan(("near", 1), ("near", 1)))
        for call in calls:
            getattr(dispatcher, call)("t0", 0)
        dispatcher.withdraw("t0", 6)
        assert getattr(dispatcher.order("t1", 7), "pit", None) == expected


def test_a_shovel_that_is_down_gets_no_trucks_until_it_is_up():
    dispatcher = Dispatcher(mine(mill={"demand_t": 200}), plan(("near", 10), ("far", 10)))
    dispatcher.enter("t0", "T", {"near": 1, "far": 9})
    assert dispatcher.order("t0", 0).pit == "near"
    assert dispatcher.down("near", 0.5) == ["t0"]
    assert [dispatcher.order("t0", minute).pit for minute in (1, 40, 70)] == ["far"] * 3
    dispatcher.up("near", 80)
    assert dispatcher.order("t0", 100).pit == "near"


def test_a_loaded_truck_turns_away_from_a_tip_that_goes_down():
    roads = [EVEN[0], {"pit": "near", "crusher": "heap", "km": 3}]
    dispatcher = Dispatcher(
        mine(crushers=[{"name": "mill"}, {"name": "heap"}], roads=roads), plan(("near", 4))
    )
    dispatcher.order("t0", 0)
    assert dispatcher.loaded("t0", 5).crusher == "mill"
    assert dispatcher.down("mill", 7) == ["t0"]
    assert dispatcher.loaded("t0", 7).crusher == "heap"


def test_a_saved_state_goes_on_as_the_original_does():
    instance, rows = mine(mill={"demand_t": 200}), plan(("near", 12), ("far", 8))
    dispatcher = Dispatcher(instance, rows)
    dispatcher.roads({("near", "mill", True): 2}, {})
    shift_of_calls(dispatcher, ["t0", "t1"], until=100)
    dispatcher.down("far", 95)
    state = json.loads(json.dumps(dispatcher.state()))
    again = Dispatcher.restore(instance, rows, state)
    assert again.order("t1", 100) == dispatcher.order("t1", 100) == ("near", "mill")
    assert again.state() == dispatcher.state()
    with pytest.raises(InputError, match="another mine or another plan"):
        Dispatcher.restore(instance, plan(("near", 1)), state)
    with pytest.raises(InputError, match="damaged"):
        Dispatcher.restore(instance, rows, {**state, "calls": [["order"]]})


@pytest.mark.parametrize("minute", [3, 290, 1.7e9])
def test_a_stamp_far_out_of_order_is_refused_and_changes_nothing(minute):
    dispatcher = Dispatcher(mine(), plan(("near", 9), ("far", 9)))
    shift_of_calls(dispatcher, ["t0", "t1"], until=150)
    before = dispatcher.state()
    with pytest.raises(InputError, match=r"far out of order|long after the shift"):
        dispatcher.order("t0", minute)
    assert dispatcher.state() == before


@pytest.mark.parametrize(
    "jams", [None, {("near", "mill", True): math.nan}, {("near", "mill", True): None}, {"near": 1}]
)
def test_bad_news_of_roads_is_refused(jams):
    with pytest.raises(InputError, match="jams"):
        Dispatcher(mine(), plan(("near", 1))).roads(jams, {})


@pytest.mark.parametrize(
    ("weights", "pit"), [({}, "far"), ({"for_each_coming": 0, "for_backlog": 0, "fluid": 0}, "near")]
)
def test_the_weights_keep_a_truck_from_a_crowded_shovel(monkeypatch, weights, pit):
    monkeypatch.setattr(rule, "DISPATCH", rule.DISPATCH._replace(**weights))
    dispatcher = Dispatcher(mine(mill={"demand_t": None}), Plan())
    for truck in "abc":  # they will arrive after it, so they cost it nothing, and it delays them
        dispatcher.enter(truck, "T", {"near": 9})
        dispatcher.order(truck, 0)
    dispatcher.enter("it", "T", {"near": 0, "far": 3})
    assert dispatcher.order("it", 0).pit == pit
