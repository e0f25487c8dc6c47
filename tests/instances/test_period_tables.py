"""Periods, sequences of faces and shovels that move: in tables, in `--set` and in a dispatch sheet."""

import pytest

import minehaul
from instances.periods import delays_cut_short, mines_of
from tests.support.tables import read

PITS = "name,available_t,Dig after\nEast,7000,none\nWest,7000,east"
SHOVELS = "Shovel,Load rate (t/h),Starts at,Move time (h),Move cost ($)\nEX1,2000,East,0.75,400"
DELAYS = "Delay,Start,Minutes,Period\nBlast,01:00,30,mon"
PERIODS = "Period,Start,Mill demand (kt),Small count,Comment\nMon,00:00,,,dry\nTue,,3,-2,\nWed,,none,4,"


def week(folder, periods=PERIODS, **tables):
    return read(folder, **{"pits": PITS, "shovels": SHOVELS, "delays": DELAYS, "periods": periods} | tables)


def test_a_week_in_a_planners_words(tmp_path):
    mine = week(tmp_path)
    assert [pit.after for pit in mine.pits] == [(), ("East",)]
    assert [(own.at, own.move_minutes, own.move_cost) for own in mine.shovels] == [("East", 45, 400)]
    assert mine.delays[0].periods == ("Mon",)
    figures = [(own.crushers[0].demand_t, own.fleet[0].count) for own in mines_of(mine).values()]
    assert figures == [(4000, 6), (3000, 4), (None, 4)]


@pytest.mark.parametrize(
    ("heading", "cell", "demand_t"),
    [
        ("crushers.Mill.demand_t", "2500", 2500),
        ("crushers.*.demand_t (kt)", "2.5", 2500),
        ("Demand at Mill (t/h)", "500", 3000),
        ("Mill demand (kt)", "+1", 5000),
        ("Mill demand (t)", "-10%", 3600),
        ("Mill demand (t)", "-", 4000),
    ],
)
def test_a_periods_figure(tmp_path, heading, cell, demand_t):
    mine = week(tmp_path, f"Shift,Length (h),{heading}\nMon,6,{cell}")
    assert mines_of(mine)["Mon"].crushers[0].demand_t == pytest.approx(demand_t)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"periods": "name,Mill target (t)\nMon,5"},
            "Mill.target_t or crushers.Mill.demand_t",
        ),
        ({"periods": "name,Weather\nMon,wet"}, "unknown column 'Weather'"),
        ({"periods": "name,crushers.Mil.demand_t\nMon,5"}, "did you mean 'Mill'"),
        ({"periods": "name,crushers.Mill.demand_t (km)\nMon,5"}, "cannot be given in 'km'"),
        ({"periods": "name,Mill demand,crushers.Mill.demand_t\nMon,5,6"}, "also sets"),
        ({"periods": "name,Mill demand\nMon,lots"}, "row 2"),
        ({"periods": "name,Mill demand\nMon,5\n,6"}, "needs the name of its period"),
        ({"periods": "name,pits.East.available_t\nMon,5"}, "holds for all the periods"),
        ({"periods": "name,End\nMon,06:00"}, "an end needs a start"),
        ({"pits": PITS.replace("none", "all")}, "name each face"),
    ],
)
def test_what_is_refused(tmp_path, tables, words):
    with pytest.raises(minehaul.InputError, match=words):
        week(tmp_path, **tables)


@pytest.mark.parametrize("target", ["week.xlsx", "tables"])
def test_a_week_is_written_and_read_back_whole(tmp_path, target):
    later = {
        "crushers.*.demand_t": "+10%",
        "crushers.Mill.demand_t": 1.234,
        "pits.East.truck_types": ["Small"],
    }
    periods = [
        {
            "name": "Mon",
            "set": {"crushers.Mill.demand_t": None, "shift_minutes": 600, "fleet.Small.count": "-2"},
        },
        {
            "name": "007",
            "start": "18:00",
            "minutes": 300,
            "set": later | {"roads.East..Pad.empty_only": True},
        },
    ]
    mine = week(tmp_path)
    limit = {"name": "Ramp", "max": 900, "periods": ["007"]}
    mine = mine.replace(periods=periods, limits=[limit], shovels=[*mine.shovels, {"name": "EX2"}])
    minehaul.write(mine, tmp_path / target)
    again = minehaul.read(tmp_path / target)
    assert again.to_dict() == mine.to_dict()
    assert mines_of(again)["007"].crushers[0].demand_t == 1.234


def test_set_and_describe(tmp_path):
    changes = {"periods.tue.fleet.Small.count": "-1", "periods.Wed.minutes": "6 h"}
    changes["periods.Mon.crushers.Pad.demand_t"] = "1 kt"
    mines = mines_of(minehaul.change(week(tmp_path), changes))
    assert [own.fleet[0].count for own in mines.values()] == [6, 3, 4]
    assert (mines["Wed"].shift_minutes, mines["Mon"].crushers[1].demand_t) == (360, 1000)
    with pytest.raises(minehaul.InputError, match="no period 'Thu'"):
        minehaul.change(week(tmp_path), {"periods.Thu.fleet.Small.count": 1})
    with pytest.warns(minehaul.InputNotice):
        figures = minehaul.describe(tmp_path / "mine", changes=changes).figures
    origins = {(entry.name, entry.field): entry.origin for entry in figures}
    assert origins["Tue", "set.crushers.Mill.demand_t"].address == "C3"
    assert origins["Tue", "set.fleet.Small.count"] == "set"


def sheet(folder, mine, *rows):
    (folder / "plan.csv").write_text("\n".join(["period,truck,pit,crusher,trips,shovel", *rows]))
    return minehaul.read_plan(folder / "plan.csv", mine)


def test_a_dispatch_sheet_keeps_periods_and_the_order_of_stays(tmp_path):
    mine = week(tmp_path)
    trucks = ["Mon,B,West,Mill,2,EX1", "Mon,A,East,Mill,3,EX1"]
    stays = ["Mon,,East,,,EX1", "Mon,,West,,,EX1", "Tue,,West,,,EX1"]
    plan = sheet(tmp_path, mine, *stays, *trucks)
    assert [(own.period, own.pit) for own in plan.shovels] == [
        ("Mon", "East"),
        ("Mon", "West"),
        ("Tue", "West"),
    ]
    assert [(row.period, row.truck) for row in plan.trucks] == [("Mon", "B"), ("Mon", "A")]
    assert sheet(tmp_path, mine, *trucks, "Mon,A,West,Mill,1,EX1").shovels == plan.shovels[:2]
    with pytest.raises(minehaul.InputError, match="nothing says in which order"):
        sheet(tmp_path, mine, *trucks)


def test_the_sheet_of_one_shift_may_name_that_shift(tmp_path):
    with pytest.warns(minehaul.InputNotice, match="the column 'period' is ignored"):
        assert sheet(tmp_path, read(tmp_path), "Day,A,East,Mill,3,").trucks[0].period is None


TWO = "name\nMon\nTue"


@pytest.mark.parametrize(
    "tables",
    [
        {"pits": "name,Available (t/shift)\nEast,7000\nWest,7000"},
        {"pits": "name,Required\nEast,100 t/h\nWest,"},
        {"limits": "name,Max (t/h),pits\nRamp,400,East"},
        {"limits": "name,Max loads per shift,pits\nRamp,40,East"},
        {"limits": "name,Max,pits\nRamp,40 loads per shift,East"},
        {"limits": "name,Max,of,pits\nRamp,40,loads/shift,East"},
    ],
)
def test_a_rate_is_not_taken_for_a_total_over_the_periods(tmp_path, tables):
    read(tmp_path, **tables)
    with pytest.raises(minehaul.InputError, match="this is a rate"):
        read(tmp_path, periods=TWO, **tables)


def test_a_limit_on_one_period_may_be_for_its_shift(tmp_path):
    mine = read(tmp_path, periods=TWO, limits="name,Max (t/shift),periods\nRamp,400,Tue")
    assert (mine.limits[0].max, mine.limits[0].periods) == (400, ("Tue",))


@pytest.mark.parametrize(("minutes", "is_said"), [(240, True), (480, False)])
def test_tonnes_by_the_hour_do_not_follow_a_periods_length_unsaid(tmp_path, minutes, is_said):
    crushers = "name,Demand (t/h)\nMill,100\nPad,"
    mine = read(tmp_path, periods=f"name,minutes\nMon,\nTue,{minutes}", crushers=crushers)
    assert any("such as Tue" in guess.text for guess in mine.reading.guesses) == is_said


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"), [("Length", 12, 720), ("Duration", 600, 600), ("minutes", 12, 12)]
)
def test_a_periods_length_is_read_as_a_shifts_is(tmp_path, heading, cell, minutes):
    assert read(tmp_path, periods=f"name,{heading}\nMon,{cell}").periods[0].minutes == minutes


def test_a_move_of_0_45_is_not_taken_for_seconds(tmp_path):
    with pytest.raises(minehaul.InputError, match="could be hours or minutes"):
        read(tmp_path, shovels="name,load_rate_tph,move_minutes\nEX1,2000,0:45")
    for form, minutes in (("h:mm", 45), ("mm:ss", 0.75)):
        mine = read(tmp_path, shovels=f"name,load_rate_tph,Move time ({form})\nEX1,2000,0:45")
        assert mine.shovels[0].move_minutes == minutes


def test_set_does_not_take_all_for_none(tmp_path):
    with pytest.raises(minehaul.InputError, match="name each face"):
        minehaul.change(week(tmp_path), {"pits.West.after": "all"})
    assert minehaul.change(week(tmp_path), {"pits.West.after": "-"}).pits[1].after == ()


def test_a_period_that_sets_its_clock_is_held_to_the_rules_of_a_period(tmp_path):
    mine = read(tmp_path, periods=TWO)
    with pytest.raises(minehaul.InputError, match="periods need a shift"):
        minehaul.change(mine, {"periods.Mon.shift_minutes": "none"})
    low = mine.replace(stockpiles=[{"name": "Heap", "pit": "West", "crusher": "Pad", "min_t": 500}])
    assert mines_of(minehaul.change(low, {"periods.Tue.shift_minutes": 300}))["Tue"].shift_minutes == 300


def test_a_demand_or_a_price_that_only_a_period_sets_is_the_mines(tmp_path):
    bare = read(tmp_path, periods=TWO, crushers="name\nMill\nPad")
    assert (bare.wants_haulage, bare.default_objective) == (False, "cost")
    assert minehaul.change(bare, {"periods.Tue.crushers.Mill.demand_t": 900}).requires_haulage
    assert minehaul.change(bare, {"periods.Tue.crushers.Mill.price_per_t": 5}).default_objective == "profit"


def test_the_periods_of_equal_mines_keep_each_ones_reading(tmp_path):
    mine = read(tmp_path, periods=TWO)
    same = minehaul.change(mine, {"shift_minutes": 480})
    assert [mines_of(own)["Mon"].reading.changes for own in (mine, same)] == [{}, {"shift_minutes": "480"}]


@pytest.mark.parametrize(
    ("periods", "delay", "words"),
    [
        (TWO, "Service,06:00,600,Mon", "ends with the period Mon, after 120 of its 600 minutes"),
        (TWO, "Service,06:00,120,Mon", None),
        (TWO, "Service,14:00,600,Tue", None),
        ("name,start\nMon,00:00\nTue,00:00", "Service,06:00,600,Mon", None),
        ("name,minutes\nWeek,10080", "Meal,12:00,30,", "only once in the period Week"),
    ],
)
def test_a_delay_that_is_cut_short(tmp_path, periods, delay, words):
    mine = read(tmp_path, periods=periods, delays=f"name,start,minutes,periods\n{delay}")
    assert [words in text for _, text in delays_cut_short(mine)] == ([True] if words else [])
