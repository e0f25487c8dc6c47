"""`replan` changes orders only where the simulator gains, and its figures are those of the whole shift."""

import json

import pytest

import minehaul
from instances.checker import check_rest
from instances.situation import Situation
from minehaul.reports.plan.rest import claim, headline
from tests.minehaul.planning.test_rest import DONE, PLAN, loads, mine, plan
from tests.support.commands import run_command

TWO = plan("T-01 North 10", "T-02 North 10")
SHOVELS = [{"name": name, "load_minutes": 1} for name in ("EX", "Spare")]
PLACED = plan("T-01 North 10", shovels=[{"shovel": "EX", "pit": "North"}])


def roads(*routes):
    return [{"pit": pit, "crusher": tip, "loaded_minutes": 10} for pit, tip in map(str.split, routes)]


def dug(result):
    return {use.name: use.used for use in result.usage if use.kind == "placed"}


@pytest.mark.parametrize("objective", ["cost", "tonnes", "profit"])
@pytest.mark.parametrize("at", ["22:00", "23:07", "01:44"])
def test_with_nothing_wrong_the_plan_stands_whole(objective, at):
    pits = [{"name": "North", "load_minutes": 4}, {"name": "South"}]
    busy = mine(pits=pits, crushers=[{"name": "Mill", "demand_t": 2000, "price_per_t": 2}])
    result = minehaul.replan(busy, TWO, at, objective=objective)
    assert (result.rest.calls, result.replanned.changes, result.misses) == ((), (), ())
    assert result.value == pytest.approx(minehaul.check(busy, TWO).value(objective))
    assert result.rest.expected_t == result.rest.carry_on_t == result.rest.undisturbed_t


def test_a_plan_that_stands_whole_cannot_be_given_more_loads_than_are_left():
    result = minehaul.replan(mine(2000), TWO, "01:00")
    situation = Situation(mine(2000), result.rest)
    assert check_rest(situation, result.plan).feasible
    assert "more than are left" in check_rest(situation, plan("T-03 North 5")).violations[0].text


def test_a_truck_that_is_one_load_behind_is_nothing_wrong_but_one_that_has_stood_is():
    tight = plan("T-01 North 12", "T-02 North 12")
    behind = minehaul.replan(mine(), tight, "23:55", done=plan("T-01 North 5", "T-02 North 6"))
    assert behind.rest.calls == ()
    stood = minehaul.replan(mine(), tight, "23:55", done=plan("T-01 North 2", "T-02 North 6"))
    assert (stood.misses, stood.replanned.moves[0].before) == ((), None)
    assert stood.rest.expected_t > stood.rest.carry_on_t + 200


def test_the_headline_has_the_whole_shift_and_what_carrying_on_would_give():
    result = minehaul.replan(mine(2000), TWO, "23:00", down=["North", "T-02", "T-03", "T-04"])
    rest = result.rest
    assert (rest.carry_on_t, rest.undisturbed_t) == (600, 2000)
    assert rest.expected_t == pytest.approx(1100, abs=5)
    assert "in the whole shift, 900 t less than the first plan" in headline(result)
    assert "without the new orders would give 600 t" in claim(result)
    assert dict(rest.shortfalls) == {"destination Mill": pytest.approx(900, abs=5)}


@pytest.mark.parametrize("objective", ["cost", "tonnes"])
def test_the_crusher_is_fed_first_whatever_the_objective(objective):
    pits = [{"name": "North"}, {"name": "Cut", "material": "waste"}]
    crushers = [{"name": "Mill", "demand_t": 500}, {"name": "Dump", "material": "waste"}]
    short_haul = [*roads("North Mill"), {"pit": "Cut", "crusher": "Dump", "loaded_minutes": 3}]
    given = mine(pits=pits, crushers=crushers, roads=short_haul, shovels=SHOVELS, target_t=3500)
    waste = {"truck": "T-02", "type": "T", "pit": "Cut", "crusher": "Dump", "trips": 30}
    both = PLACED.replace(
        trucks=[*PLACED.trucks, waste], shovels=[*PLACED.shovels, {"shovel": "Spare", "pit": "Cut"}]
    )
    result = minehaul.replan(given, both, "22:20", down=["EX"], move_minutes=30, objective=objective)
    assert result.plan.shovels == (minehaul.Placing(shovel="Spare", pit="North"),)
    assert "destination Mill" not in result.rest.shortfalls


def test_trucks_leave_a_tip_that_is_down_for_good():
    crushers = [{"name": "Mill"}, {"name": "Pad"}]
    two_tips = mine(crushers=crushers, roads=roads("North Mill", "North Pad"), target_t=2000)
    result = minehaul.replan(two_tips, TWO, "23:00", down=["Mill", "T-03", "T-04"])
    assert (result.tonnes, {row.crusher for row in result.plan.trucks}) == (2000, {"Pad"})


def test_a_spare_shovel_takes_over_for_a_time_and_the_done_loads_stay_with_the_first():
    given = mine(1000, pits=[{"name": "North"}], roads=roads("North Mill"), shovels=SHOVELS)
    first = minehaul.replan(given, PLACED, "23:00", down=["EX=01:50"], move_minutes=5)
    assert (dug(first), first.misses) == ({"EX": 300, "Spare": 700}, ())
    second = minehaul.replan(given, first, "00:30")
    assert (dug(second), second.rest.calls) == (dug(first), ())


def test_a_shovel_leaves_a_face_that_is_down_for_long_and_is_told_to_move_back():
    given = mine(1000, shovels=[SHOVELS[0] | {"move_minutes": 20, "move_cost": 70}])
    first = minehaul.replan(given, PLACED, "22:30", down=["North=01:45"])
    assert (first.plan.shovels[0].pit, first.misses, first.cost.shovels) == ("South", (), 70)
    second = minehaul.replan(given, first, "23:30", down=["North=23:31", "South"])
    assert "Shovel EX: move from South to North, and be ready to load at 23:50." in second.rest.calls
    assert second.cost.shovels == 140


def test_trucks_wait_for_a_road_that_is_shut_briefly():
    ends = (("North", "Mill", 1), ("North", "South", 4), ("South", "Mill", 4))
    segments = [{"start": start, "end": end, "km": km} for start, end, km in ends]
    fleet = [{"name": "T", "payload_t": 100, "count": 1, "speed_loaded_kmh": 6, "speed_empty_kmh": 6}]
    given = mine(1000, segments=segments, roads=[], fleet=fleet, pits=[{"name": "North"}])
    result = minehaul.replan(given, plan("T-01 North 10"), "23:00", down=["North..Mill=23:10"])
    assert (result.tonnes, result.km) == (1000, pytest.approx(20))
    assert "Wait for it, and do not go round" in result.rest.calls[0]


def test_a_misdirected_load_is_counted_and_named():
    pits = [{"name": "North"}, {"name": "Cut", "material": "waste"}]
    given = mine(2000, pits=pits, roads=roads("North Mill", "Cut Mill"))
    result = minehaul.replan(given, TWO, "23:00", done=plan("T-01 North 3", "T-02 North 2", "T-02 Cut 1"))
    assert result.rest.done_t == 600
    assert result.warnings[0].startswith(
        "Truck T-02 took 1 misdirected load from Cut to Mill (they take waste"
    )


def test_new_orders_obey_those_of_single_trucks():
    fleet = [{"name": "T", "payload_t": 100, "count": 4, "unit_numbers": [f"T-0{n}" for n in range(1, 5)]}]
    units = [{"name": "T-02", "works_at": ["North"]}, {"name": "T-03", "down": True}]
    delays = [{"name": "Service", "start": "00:00", "minutes": 90, "stops": ["T-04"]}]
    given = mine(2000, fleet=fleet, units=units, delays=delays)
    result = minehaul.replan(given, TWO, "23:00", down=["North"], keep_routes=0)
    assert loads(result) == {("T-01", "South"): 5, ("T-04", "South"): 3}


def moving_on(**fields):
    """EX finishes North, and walks to South, which cannot be dug before."""
    pits = [{"name": "North", "available_t": 400}, {"name": "South", "after": ["North"]}]
    shovels = [own | {"move_minutes": 10} for own in SHOVELS]
    return mine(800, pits=pits, shovels=shovels, **fields)


STAYS = plan("T-01 North 4", "T-01 South 4", shovels=[{"shovel": "EX", "pit": p} for p in ("North", "South")])


@pytest.mark.parametrize("at", ["22:30", "23:15", "00:00"])
def test_a_plan_with_stays_stands_when_nothing_is_wrong(at):
    result = minehaul.replan(moving_on(), STAYS, at)
    assert (result.rest.calls, result.misses, result.tonnes) == ((), (), 800)


@pytest.mark.parametrize(("down", "shovel", "truck"), [("EX", "Spare", "T-01"), ("T-01", "EX", "T-02")])
def test_a_spare_takes_over_every_stay(down, shovel, truck):
    result = minehaul.replan(moving_on(), STAYS, "22:35", down=[down])
    assert [(own.shovel, own.pit) for own in result.plan.shovels] == [(shovel, "North"), (shovel, "South")]
    assert (loads(result), result.misses) == ({(truck, "North"): 2, (truck, "South"): 4}, ())


def test_a_face_is_not_dug_before_those_in_its_after():
    result = minehaul.replan(moving_on(), STAYS, "22:35", down=["North"])
    assert (result.plan.trucks, result.rest.lost_t) == ((), 600)


def test_one_period_is_planned_again_as_the_earlier_ones_leave_it():
    pits = [{"name": "North", "available_t": 1500}, {"name": "South"}]
    week = mine(500, pits=pits, periods=[{"name": "Night"}, {"name": "Day"}])
    rows = [TWO.trucks[0].replace(period="Night"), TWO.trucks[0].replace(period="Day", trips=5)]
    result = minehaul.replan(week, minehaul.Plan(trucks=rows), "03:00", period="Day", down=["T-01"])
    assert (result.rest.period, result.rest.done_t, result.misses) == ("Day", 300, ())
    assert next(use.upper for use in result.usage if use.name == "North") == 500
    assert minehaul.replan(week, result, "03:30").rest.calls == ()
    assert minehaul.simulate(week, result.plan, rest=result.rest, variation=0).tipped_t == 200
    assert minehaul.replan(week, result, "03:30", period="day").rest.period == "Day"
    with pytest.raises(minehaul.InputError, match="no period 'Dya'"):
        minehaul.replan(week, minehaul.Plan(trucks=rows), "03:00", period="Dya")


def test_a_workbook_keeps_its_objective_and_loads_to_do_are_not_taken_as_done(tmp_path):
    minehaul.write(mine(), tmp_path / "mine.json")
    run_command("solve mine.json --objective tonnes --method highs --out plan.xlsx", tmp_path)
    run_command("replan mine.json plan.xlsx --at 23:00 --off-grade --out rest.json", tmp_path)
    saved = json.loads((tmp_path / "rest.json").read_text())
    assert (saved["objective"], saved["rest"]["off_grade"]) == ("tonnes", True)
    with pytest.raises(minehaul.InputError, match="still to do at 23:00, not the done ones"):
        minehaul.read_done(tmp_path / "rest.json", mine(), PLAN, "00:00")
    first = minehaul.replan(mine(), PLAN, "00:00", done=DONE)
    with pytest.raises(minehaul.InputError, match="still to do at 00:00"):
        minehaul.replan(mine(), first, "01:00", done=first.plan)


def test_a_load_on_the_road_is_not_done_and_not_lost():
    first = minehaul.replan(mine(2000), TWO, "23:05", down=["North"])
    assert (first.rest.done_t, len(first.rest.on_road), first.rest.carry_on_t) == (600, 2, 800)
    assert first.rest.ready["T-01"] == 5 + 15  # to the tip, and on to South
    assert minehaul.replan(mine(2000), first, "23:15").rest.done_t == 800
