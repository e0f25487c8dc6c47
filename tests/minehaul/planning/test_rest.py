"""`replan`, on mines small enough to work out by hand."""

import json

import openpyxl
import pytest

import minehaul
from instances.checker import check_rest
from instances.result.rest import Rest
from instances.situation import Situation
from minehaul.planning.workers.supervisor import Supervisor
from minehaul.reports.plan.lineup import LineUp
from minehaul.reports.plan.rest import standing
from minehaul.reports.plan.work import Work
from tests.support.commands import run_command


def mine(demand_t=2400, **fields):
    """A cycle is 20 minutes from North and 30 from South, of which 10 and 15 are the way back."""
    given = {
        "shift_minutes": 240,
        "shift_start": "22:00",
        "pits": [{"name": "North", "grades": {"fe": 30}}, {"name": "South", "grades": {"fe": 40}}],
        "crushers": [{"name": "Mill", "demand_t": demand_t}],
        "fleet": [{"name": "T", "payload_t": 100, "count": 4, "fixed_cost": 50, "cost_per_hour": 60}],
        "roads": [
            {"pit": "North", "crusher": "Mill", "loaded_minutes": 10},
            {"pit": "South", "crusher": "Mill", "loaded_minutes": 15},
        ],
    }
    return minehaul.Instance(**given | fields)


def plan(*rows, **fields):
    fields["trucks"] = [
        {"truck": truck, "type": "T", "pit": pit, "crusher": "Mill", "trips": int(trips)}
        for truck, pit, trips in map(str.split, rows)
    ]
    return minehaul.Plan(**fields)


PLAN = plan("T-01 North 12", "T-02 North 6", "T-03 South 6")
DONE = plan("T-01 North 6", "T-02 North 6", "T-03 South 4")


def loads(result):
    return {(row.truck, row.pit): row.trips for row in result.plan.trucks}


def test_with_nothing_down_nobody_is_moved():
    result = minehaul.replan(mine(2000), plan("T-01 North 10", "T-02 North 10"), "23:00")
    assert (result.rest.done_t, result.rest.to_do_t, result.tonnes) == (600, 1400, 2000)
    assert (loads(result), result.rest.calls) == ({("T-01", "North"): 7, ("T-02", "North"): 7}, ())
    assert (result.misses, result.bound, result.replanned.kept) == ((), None, 2)


def test_trucks_leave_a_pit_that_is_down_and_first_drive_to_the_next():
    result = minehaul.replan(mine(2500), PLAN, "00:00", done=DONE, down=["North"])
    assert loads(result) == {(truck, "South"): 3 for truck in ("T-01", "T-02", "T-03")}
    assert result.rest.calls == (
        "All trucks: North is down for the rest of the shift.",
        "T-01 and T-02: from Mill, go to South, and haul 3 loads to Mill.",
        "T-03: stay on South → Mill for 3 more loads.",
    )
    assert dict(result.rest.ready) == {"T-01": 15, "T-02": 15, "T-03": 0}  # the last is on its way, and there
    done, to_do = 2 * (6 * 20 - 10) + 4 * 30 - 15, 3 * (15 + 3 * 30)
    assert result.cost.total == pytest.approx(3 * 50 + done + to_do)


def test_tonnes_that_cannot_be_had_are_said_to_be_lost():
    result = minehaul.replan(mine(4000), PLAN, "00:00", done=DONE, down=["North", "T-02"], keep_routes=0)
    assert loads(result) == {("T-01", "South"): 3, ("T-03", "South"): 3, ("T-04", "South"): 4}
    assert (result.status, result.rest.lost_t) == ("feasible", 1400)
    assert "1,400 under demand_t" in result.misses[0]


@pytest.mark.slow
def test_a_blend_holds_for_the_whole_shift_and_is_kept_before_tonnes():
    blended = mine(crushers=[{"name": "Mill", "demand_t": 2400, "grade_max": {"fe": 34}}])
    result = minehaul.replan(blended, PLAN, "00:00", done=DONE, down=["North"], keep_routes=0)
    assert (result.rest.to_do_t, len(result.misses)) == (400, 1)
    assert result.notes[0] == (
        "Blends are kept before tonnes. With --off-grade, expect about 2,400 t in the whole shift: "
        "Mill would get 2,400 t at 35% fe in place of 2,000 t at 34% fe."
    )
    other = minehaul.replan(blended, PLAN, "00:00", done=DONE, down=["North"], off_grade=True)
    assert (other.rest.expected_t, other.rest.lost_t) == (pytest.approx(2400, abs=5), 0)
    assert "35 % fe" in other.misses[0]
    assert "Without --off-grade, expect about 2,000 t" in other.notes[0]
    rich = minehaul.replan(blended, PLAN, "00:00", done=plan("T-03 South 4", "T-02 South 4"))
    assert next(use.used for use in rich.usage if use.kind == "blend") <= 34 + 1e-6
    assert not any("fe" in text for text in rich.misses)


def test_what_will_be_back_takes_its_minutes():
    result = minehaul.replan(
        mine(9000), PLAN, "00:00", done=DONE, down=["South", "North=01:00", "T-01=1:30"], keep_routes=0
    )
    assert loads(result) == {(f"T-0{n}", "North"): trips for n, trips in enumerate((1, 2, 2, 3), 1)}


def test_a_truck_does_not_go_where_it_has_no_road():
    pits = [{"name": "North"}, {"name": "Tip face", "material": "waste"}]
    crushers = [{"name": "Mill"}, {"name": "Dump", "material": "waste", "demand_t": 300}]
    roads = [
        {"pit": p["name"], "crusher": c["name"], "loaded_minutes": 10}
        for p, c in zip(pits, crushers, strict=True)
    ]
    result = minehaul.replan(
        mine(pits=pits, crushers=crushers, roads=roads), plan("T-01 North 9"), "23:00", down=["North"]
    )
    assert loads(result) == {("T-02", "Tip face"): 3}
    assert "T-01: tip any load on board, and park." in result.rest.calls


def test_a_placed_shovel_moves_only_if_told_how_long_that_takes():
    placing = mine(1000, shovels=[{"name": "EX", "load_minutes": 1}])
    given = plan("T-01 North 10", shovels=[{"shovel": "EX", "pit": "North"}])
    stuck = minehaul.replan(placing, given, "23:00", down=["North"])
    assert (stuck.rest.to_do_t, stuck.rest.lost_t) == (0, 700)
    assert "--move-minutes" in stuck.notes[0]
    moved = minehaul.replan(placing, given, "23:00", down=["North"], move_minutes=40)
    assert (moved.plan.shovels[0].pit, moved.misses, moved.notes) == ("South", (), ())
    assert moved.rest.calls[1] == "Shovel EX: move from North to South, and be ready to load at 23:40."
    assert minehaul.simulate(placing, moved.plan, rest=moved.rest, variation=0).loads[0].loaded_at >= 41


def test_a_closed_segment_is_driven_round():
    segments = [
        {"start": "North", "end": "Mill", "km": 1},
        {"start": "North", "end": "South", "km": 1},
        {"start": "South", "end": "Mill", "km": 1},
    ]
    fleet = [{"name": "T", "payload_t": 100, "count": 2, "speed_loaded_kmh": 6, "speed_empty_kmh": 6}]
    pits = [{"name": "North"}, {"name": "South", "available_t": 0}]
    network = mine(500, segments=segments, roads=[], fleet=fleet, pits=pits)
    result = minehaul.replan(network, plan("T-01 North 5"), "23:00", down=["Mill..North=23:30"])
    assert result.km == pytest.approx(5 + 2 + 2 * 4)
    assert any("go round Mill..North" in text for text in result.rests_on)
    assert result.rest.calls[0] == "All trucks: the road Mill..North is closed. Keep off it."


def test_a_free_tour_goes_on_from_where_it_is():
    tour = plan("T-01 North 2", "T-01 South 2", "T-01 North 1", "T-01 South 1", "T-01 North 2")
    result = minehaul.replan(mine(800, routing="free"), tour, "23:00", time_limit=2)
    assert [(row.pit, row.trips) for row in result.plan.trucks] == [
        ("South", 1),
        ("North", 1),
        ("South", 1),
        ("North", 2),
    ]
    assert result.rest.calls == ()


def test_a_second_replan_keeps_what_the_first_knew():
    first = minehaul.replan(mine(2500), PLAN, "00:00", done=DONE, down=["North"])
    second = minehaul.replan(mine(2500), first, "00:35")
    assert (second.rest.down, second.rest.done_t, second.tonnes) == (("North",), 1900, 2500)
    with pytest.raises(minehaul.InputError, match="begins at 00:00"):
        minehaul.replan(mine(2500), first, "23:00")


def test_a_second_replan_knows_that_a_shovel_is_still_moving():
    placing = mine(1000, shovels=[{"name": "EX", "load_minutes": 1}])
    given = plan("T-01 North 10", shovels=[{"shovel": "EX", "pit": "North"}])
    first = minehaul.replan(placing, given, "23:00", down=["North"], move_minutes=45)
    assert "23:00–23:45 EX is moving" in LineUp(Work(placing, first)).cards()[0].lines
    assert "EX=23:45" in minehaul.replan(placing, first, "23:15").rest.down
    assert minehaul.replan(placing, first, "23:50").rest.down == ("North",)


def test_done_loads_that_leave_out_an_earlier_replans_draw_a_warning():
    first = minehaul.replan(mine(2500), PLAN, "00:00", done=DONE)
    second = minehaul.replan(mine(2500), first, "00:30", done=plan("T-01 North 1"))
    assert "15 fewer than those done by 00:00" in second.warnings[0]


def test_a_truck_that_the_fleet_lacks_is_refused_or_remarked():
    named = mine(fleet=[{"name": "T", "payload_t": 100, "count": 2, "unit_numbers": ["DT11", "DT12"]}])
    with pytest.raises(minehaul.InputError, match="no truck 'DT122'; did you mean 'DT12'"):
        minehaul.replan(named, plan("DT11 North 9"), "23:00", done=plan("DT122 North 1"))
    result = minehaul.replan(mine(), PLAN, "23:00", done=plan("Hire North 1"))
    assert "no truck Hire; it counts as a spare" in result.warnings[0]


def test_the_calls_and_cards_say_what_is_down():
    result = minehaul.replan(mine(2000), plan("T-01 North 10", "T-02 North 10"), "23:00", down=["T-01=23:20"])
    assert result.rest.calls[0] == "All trucks: T-01 is down until 23:20."
    assert "Out of service until 23:20" in LineUp(Work(mine(2000), result)).cards()[0].lines
    stopped = minehaul.replan(mine(), plan("T-01 North 10"), "23:00", down=["Mill"])
    assert stopped.rest.calls[1] == "T-01: park, and keep any load for Mill on board."


def test_reclaimed_loads_are_told_apart_and_cannot_overdraw_a_pile_unremarked():
    piled = mine(
        600,
        crushers=[{"name": "Mill", "demand_t": 600}, {"name": "North"}],
        stockpiles=[{"name": "North", "opening_t": 200}],
    )
    result = minehaul.replan(piled, PLAN, "23:00", done=plan("T-01 North 3"))
    assert "they take 100 t more from North than it held" in result.warnings[0]
    assert "Besides, 300 t were reclaimed, and 0 t will be." in dict(standing(piled, result))["Done"]


def test_with_queues_the_rest_holds_up():
    pits = [{"name": name, "load_minutes": 5} for name in ("North", "South")]
    result = minehaul.replan(mine(2000, pits=pits), PLAN, "23:00", down=["North"], queues=True, time_limit=8)
    assert result.queues.holds
    assert minehaul.simulate(mine(2000, pits=pits), result.plan, rest=result.rest, seed=5).shortfall_t < 15


def test_the_checker_counts_the_first_drive():
    situation = Situation(mine(1600), Rest(at="00:00", done=DONE))
    assert check_rest(situation, plan("T-01 South 3", "T-04 South 4")).feasible
    [broken] = check_rest(situation, plan("T-01 South 4")).violations
    assert broken.text == "truck T-01 needs 15 minutes more than are left"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"at": "03:00"}, "03:00 is outside the shift, 22:00–02:00"),
        ({"at": "ten"}, "must be a time of day"),
        ({"down": ["Nroth"]}, "no shovel, face, destination, truck or segment 'Nroth'; did you mean 'North'"),
        ({"down": ["North=22:30"]}, "not after 23:00"),
        ({"down": ["North=05:00"]}, "05:00 is outside the shift"),
        ({"done": plan("T-01 North 9")}, "take 170 minutes, and 23:00 is 60 into the shift"),
        ({"done": plan(*(f"X{n} North 1" for n in range(5)))}, "5 trucks of type T have hauled"),
        ({"done": plan("DT1 North 1", "DT2 North 1")}, "no truck DT1, DT2, and the fleet has too few spares"),
        ({"done": plan("T-01 West 1")}, "no face 'West'"),
        ({"move_minutes": -1}, "at least 0"),
    ],
)
def test_what_cannot_be_so_is_refused(options, said):
    with pytest.raises(minehaul.InputError, match=said):
        minehaul.replan(mine(), PLAN, **{"at": "23:00"} | options)


def test_remarkable_done_loads_draw_a_warning():
    pits = [{"name": "North", "available_t": 300}, {"name": "South"}]
    result = minehaul.replan(mine(500, pits=pits), PLAN, "23:00", done=plan("T-01 North 4"))
    assert "truck T-01 take 70 minutes" in result.warnings[0]
    assert "100 over available_t" in result.misses[0]


def test_done_loads_are_read_from_a_cycle_log(tmp_path):
    rows = [
        "t-01,North,Mill,2025-03-01 22:05",
        "T-01,north,Mill,2025-03-01 23:55",
        "T-03,South,Mill,2025-03-02 00:02",
    ]
    rows += ["T-03,South,Mill,2025-03-02 00:40", "T-03,South,Mill,2025-03-01 21:10"]
    (path := tmp_path / "log.csv").write_text("\n".join(["Truck,Source,Destination,Loaded at", *rows]))
    with pytest.warns(minehaul.InputNotice) as notices:
        assert minehaul.read_done(path, mine(), PLAN, "00:10") == plan("T-01 North 2")
    assert any("1 of its loads were not yet tipped at 00:10" in str(notice.message) for notice in notices)
    assert any("2 of its loads lie outside 22:00–00:10" in str(notice.message) for notice in notices)


def test_the_command_writes_the_rest_and_loses_no_file(tmp_path):
    minehaul.write(mine(2500), tmp_path / "mine.json")
    for name, rows in (("plan", PLAN), ("done", DONE)):
        rows.to_frame().to_csv(tmp_path / f"{name}.csv", index=False)
    start = "replan mine.json plan.csv --done done.csv --down North --out rest.json"
    said = run_command(f"{start} --at 00:00 --out rest.xlsx --out rest.html --out rest.csv", tmp_path)
    assert said.stdout.startswith("mine: from 00:00 on, expect 2,500 t in the whole shift, 100 t more")
    saved = (tmp_path / "rest.json").read_text()
    assert sum(row["trips"] for row in json.loads(saved)["trucks"]) == 9
    assert openpyxl.load_workbook(tmp_path / "rest.xlsx").sheetnames[:2] == ["line-up", "cards"]
    assert "T-01 and T-02: from Mill" in (tmp_path / "rest.html").read_text()
    assert (
        "meets every limit, with the loads done by 00:00"
        in run_command("check mine.json rest.json", tmp_path).stdout
    )
    assert "Shift" in run_command("simulate mine.json rest.json --out shift.html", tmp_path).stdout
    assert "only the loads after 00:00" in run_command("check mine.json rest.csv", tmp_path).stderr
    for wrong in (f"{start} --at 09:00", f"{start} --at 00:00 --out plan.csv"):
        assert run_command(wrong, tmp_path).returncode == 2
    assert (tmp_path / "rest.json").read_text() == saved


def test_a_search_that_finds_nothing_in_its_time_leaves_the_trucks_at_work(monkeypatch):
    monkeypatch.setattr(Supervisor, "run", lambda *_, **__: None)
    result = minehaul.replan(mine(9000), plan("T-01 North 10", "T-02 North 10"), "23:00")
    assert loads(result) == {(f"T-0{n}", "North"): 9 for n in range(1, 5)}


def test_a_shovel_does_not_move_to_a_cheaper_pit_at_which_more_is_lost():
    mine = minehaul.Instance(
        shift_minutes=240,
        shift_start="22:00",
        pits=[{"name": "Near", "available_t": 200}, {"name": "Far"}],
        crushers=[{"name": "Mill", "demand_t": 2400}],
        fleet=[{"name": "T", "payload_t": 100, "count": 1, "cost_per_hour": 600}],
        roads=[
            {"pit": "Near", "crusher": "Mill", "loaded_minutes": 10},
            {"pit": "Far", "crusher": "Mill", "loaded_minutes": 15},
        ],
        shovels=[{"name": "A"}],
    )
    row = {"truck": "T-1", "type": "T", "pit": "Far", "crusher": "Mill", "trips": 8}
    plan = minehaul.Plan(trucks=[row], shovels=[{"shovel": "A", "pit": "Far"}])
    result = minehaul.replan(mine, plan, "23:00", move_minutes=5, time_limit=30)
    assert result.plan.shovels == plan.shovels


@pytest.mark.parametrize("fields", [{}, {"routing": "free", "circuit_loads": 2}, {"routing": "free"}])
def test_a_second_replan_keeps_the_orders_of_the_first(fields):
    one_truck = mine(900, fleet=[{"name": "T", "payload_t": 100, "count": 1}], **fields)
    first = minehaul.replan(one_truck, plan("T-01 South 8"), "22:30", keep_routes=0, time_limit=30)
    assert (loads(first), first.misses) == ({("T-01", "North"): 8}, ())
    second = minehaul.replan(one_truck, first, "23:30", time_limit=30)
    assert (list(loads(second)), second.rest.calls, second.replanned.kept) == ([("T-01", "North")], (), 1)


def test_orders_for_two_routes_are_not_kept_where_a_truck_works_one():
    result = minehaul.replan(mine(400), plan("T-01 North 2", "T-01 South 2"), "22:00")
    assert (len(loads(result)), result.misses) == (result.plan.truck_count, ())
