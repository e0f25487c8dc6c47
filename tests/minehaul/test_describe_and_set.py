"""Seeing a mine as it was read, and setting values over it."""

import json

import pytest

import minehaul
from tests.support.commands import run
from tests.support.tables import changed, read, saved


@pytest.mark.parametrize(
    ("key", "value", "found", "expected"),
    [
        ("shift_minutes", "10h", lambda m: m.shift_minutes, 600),
        ("prices.co2_price", "80 $/t", lambda m: m.prices.co2_price, 0.08),
        ("crushers.mill.demand_t", "+10%", lambda m: m.crushers[0].demand_t, 4400),
        ("pits.*.available_t", "-1 kt", lambda m: m.pits[1].available_t, 6000),
        ("pits.East.available_t", "none", lambda m: m.pits[0].available_t, None),
        ("pits.East.grades.fe", "61.5", lambda m: m.pits[0].grades["fe"], 61.5),
        ("fleet.*.count", "+2", lambda m: m.fleet[0].count, 8),
        ("fleet.Small.availability", "85%", lambda m: m.fleet[0].availability, 0.85),
        ("fleet.*.availability", "-10%", lambda m: m.fleet[0].availability, 0.9),
        ("roads.East..Pad.km", "800 m", lambda m: m.roads[1].km, 0.8),
    ],
)
def test_a_change(tmp_path, key, value, found, expected):
    mine = minehaul.change(read(tmp_path), {key: value})
    assert found(mine) == expected
    assert minehaul.change(mine, mine.reading.changes) == mine


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("shift_minute", "1", "did you mean 'shift_minutes'"),
        ("available_t", "1", r"pits\.\*\.available_t"),
        ("pits.Eastt.available_t", "1", "did you mean 'East'"),
        ("pits.East.available_t", "3 km", "a unit of length"),
        ("crushers.Mill.capacity_t", "+5%", "no value to change"),
        ("fleet.Small.count", "-9", "must not be negative"),
    ],
)
def test_a_wrong_change(tmp_path, key, value, words):
    with pytest.raises(minehaul.InputError, match=words):
        minehaul.change(read(tmp_path), {key: value})


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_plan_is_checked_under_the_values_that_it_was_made_with(tmp_path, suffix):
    mine = saved(tmp_path, **changed("pits", "West,7000", "West,-"))
    plan = tmp_path / f"plan{suffix}"
    solved = run("solve", mine, "--method", "highs", "--set", "crushers.Mill.demand_t=-50%", "--out", plan)
    assert solved.stdout.split("\n\n")[1].startswith("Assumption: The plan digs")
    assert "Set: crushers.Mill.demand_t=2000" in solved.stdout
    assert run("check", mine, plan).returncode == 0
    assert run("check", mine, plan, "--set", "crushers.Mill.demand_t=4000").returncode == 1


def test_describe_gives_each_figure_its_cell(tmp_path):
    mine = saved(tmp_path, **changed("crushers", "demand_t", "Demand (kt)"))
    outs = [tmp_path / f"mine{suffix}" for suffix in (".json", ".html", ".xlsx")]
    done = run("describe", mine, *(f"--out={out}" for out in outs))
    assert "4,000,000 [B2]" in done.stdout
    assert "Destinations need 6,000,000 t of ore, but faces hold 14,000 t." in done.stdout
    found = json.loads(outs[0].read_text("utf-8"))
    origins = {(f["name"], f["field"]): f["origin"] for f in found["figures"]}
    assert origins["Mill", "capacity_t"] == "no limit"
    assert "pits.csv, row 3, column C" in origins["West", "load_rate_tph"]
    cycle = 60 * 90 / 1600 + 60 * 1.5 / 20 + 1.5 + 60 * 1.5 / 30
    assert found["reach"][0]["most_t"] == 6 * 90 * (480 // cycle)
    assert all(out.stat().st_size for out in outs)


def test_a_shovels_moves_and_an_hourly_blend_are_named(tmp_path):
    mine = read(
        tmp_path,
        pits="name,shovel,load_minutes,grade_fe\nEast,S1,2,70\nWest,S1,2,50",
        crushers="name,demand_t,grade_min_fe,grade_max_fe\nMill,,59,61\nPad,,,",
    ).with_routing("free")
    rows = [
        {"truck": "T", "type": "Small", "pit": pit, "crusher": "Mill", "trips": 5} for pit in ("East", "West")
    ]
    moves, blend = minehaul.simulate(mine, minehaul.Plan(trucks=rows), runs=1).rests_on
    assert "S1 works 2 faces and changes face once" in moves
    assert "fe at Mill is outside its window in 3 of 3 hours" in blend


def test_a_delay_that_lists_nothing_is_shown_to_stop_everything(capsys):
    minehaul.describe("day-shift").show()
    assert "everything" in next(line for line in capsys.readouterr().out.splitlines() if "Crib" in line)


def test_a_placed_shovels_loading_is_part_of_the_cycle():
    mine = minehaul.Instance(
        shift_minutes=120,
        target_t=500,
        pits=[{"name": "Near"}, {"name": "Far"}],
        shovels=[{"name": "Big", "load_minutes": 2}, {"name": "Old", "load_minutes": 10, "pits": ["Near"]}],
        crushers=[{"name": "Mill"}],
        fleet=[{"name": "T", "payload_t": 100, "count": 1}],
        roads=[
            {"pit": "Near", "crusher": "Mill", "loaded_minutes": 4},
            {"pit": "Far", "crusher": "Mill", "loaded_minutes": 6},
        ],
    )
    (reach,) = minehaul.describe(mine).to_dict()["reach"]
    # Big at Near takes 2 + 4 + 4 minutes, and Old there 10 + 4 + 4. Old may not stand at Far.
    assert (reach["quickest_minutes"], reach["slowest_minutes"]) == (10, 18)
    assert (reach["least_t"], reach["most_t"]) == (600, 1200)


@pytest.mark.parametrize(
    ("crushers", "suspected"),
    [
        ("name,price_per_t\nMill,9\nPad,9", False),
        ("name,price_per_t,demand_t\nMill,9,90\nPad,9,", False),
        ("name,target_t,under_cost_per_t\nMill,4000,2\nPad,,", False),
        ("name,demand_t\nMill,90\nPad,", True),
        ("name,price_per_t,demand_t\nMill,9,9000000\nPad,9,", True),
    ],
)
def test_units_are_suspected_only_where_the_fleet_has_no_other_work(tmp_path, crushers, suspected):
    warnings = minehaul.describe(read(tmp_path, crushers=crushers)).to_dict()["warnings"]
    assert any("Is a unit wrong?" in text for text in warnings) == suspected


def test_only_describe_repeats_the_routine_notes_on_reading(tmp_path):
    mine = saved(tmp_path, **changed("pits", "available_t", "Reserves (t)"))
    assert "Reserves" in run("describe", mine).stderr
    solved = run("solve", mine, "--method", "greedy")
    assert "Reserves" not in solved.stderr
    assert "`minehaul describe` has 1 more note" in solved.stderr


def test_a_note_that_could_change_the_plan_is_never_held_back(tmp_path):
    pits = "name,Reserves (t),load_rate_tph\nEast,7000,2000\nWest,7000,1600\nzorbs,500,900"
    solved = run("solve", saved(tmp_path, pits=pits), "--method", "greedy")
    assert solved.returncode == 0
    assert "zorbs" in solved.stderr
    assert "Reserves" not in solved.stderr


@pytest.mark.filterwarnings("ignore::minehaul.InputNotice")
@pytest.mark.parametrize(
    ("tables", "changes", "found", "expected"),
    [
        ({"fleet": None, "settings": None}, {"payload_t": "50"}, lambda m: m.fleet[0].payload_t, 50),
        ({"fleet": "name\nA\nB", "settings": None}, {"payload_t": 50}, lambda m: m.fleet[1].payload_t, 50),
        (
            {"crushers": "name,Capacity (t/h),Demand (t/shift)\nMill,600,900\nPad,,", "settings": None},
            {"shift_minutes": "8h"},
            lambda m: m.crushers[0].capacity_t,
            4800,
        ),
        (
            changed("fleet", ",20,30", ",,30"),
            {"fleet.*.speed_loaded_kmh": "25", "fleet.Small.count": "+1"},
            lambda m: (m.fleet[0].speed_loaded_kmh, m.fleet[0].count),
            (25, 7),
        ),
    ],
)
def test_a_change_may_give_what_the_tables_lack(tmp_path, tables, changes, found, expected):
    folder = saved(tmp_path, **tables)
    with pytest.raises(minehaul.InputError):
        minehaul.read(folder)
    mine = minehaul.read(folder, changes=changes)
    assert found(mine) == expected
    assert minehaul.read(folder, changes=mine.reading.changes) == mine


def test_tonnes_by_the_hour_are_said_not_to_follow_a_changed_shift(tmp_path):
    mine = read(tmp_path, crushers="name,Capacity (t/h)\nMill,600\nPad,")
    assert not minehaul.change(mine, {"fuel_price": 2}).reading.guesses
    [guess] = minehaul.change(mine, {"shift_minutes": "10h"}).reading.guesses
    assert "'Capacity (t/h)' are still those for 480 minutes" in guess.text


def test_a_change_may_give_what_a_json_file_lacks(tmp_path):
    mine = read(tmp_path).with_routing("free")
    data = mine.to_dict()
    del data["shift_minutes"]
    (tmp_path / "mine.json").write_text(json.dumps(data))
    assert minehaul.read(tmp_path / "mine.json", changes={"shift_minutes": "8h"}) == mine


def test_a_plan_remembers_the_payload_that_its_mine_lacks(tmp_path):
    mine = saved(tmp_path, fleet=None, settings=None)
    plan = tmp_path / "plan.json"
    assert run("solve", mine, "--method", "highs", "--set", "payload_t=1000", "--out", plan).returncode == 0
    assert json.loads(plan.read_text("utf-8"))["value"] == 4000 * 2 + 2000 * 1.5
    assert run("check", mine, plan).returncode == 0


def test_setting_circuit_loads_does_what_its_flag_does(tmp_path):
    mine = saved(tmp_path)
    for name, option in (("set", "--set=circuit_loads=2"), ("flag", "--circuit-loads=2")):
        assert run("convert", mine, tmp_path / f"{name}.json", option).returncode == 0
        assert minehaul.read(tmp_path / f"{name}.json").movement == "circuits"
        assert "cannot be combined" in run("solve", mine, option, "--routing", "fixed").stderr
