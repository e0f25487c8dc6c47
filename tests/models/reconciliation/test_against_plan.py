"""A shift against its plan: faults that were put into a simulated shift are found, and no others."""

import json
import random
from math import fsum

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import minehaul
from benchmarks.logs.causes import cycle_log, misdirect, slowed, stopped
from minehaul import InputError, Instance, Plan
from minehaul.cli import app
from models.simulation.shifts import one_shift

pytestmark = pytest.mark.filterwarnings("ignore::instances.errors.InputNotice")
ROUTES = {"North": "Mill", "East": "Mill", "Top": "Dump"}
MINE = Instance(
    shift_minutes=480,
    shift_start="22:00",
    grade_units={"au": "g/t"},
    pits=[
        {"name": "North", "grades": {"au": 2.0}},
        {"name": "East", "grades": {"au": 1.0}},
        {"name": "Top", "material": "waste"},
    ],
    crushers=[{"name": "Mill", "dump_minutes": 1}, {"name": "Dump", "material": "waste", "dump_minutes": 1}],
    shovels=[{"name": name, "load_minutes": 5} for name in ("EX01", "EX02")],
    fleet=[{"name": "777", "count": 8, "payload_t": 100, "speed_loaded_kmh": 20, "speed_empty_kmh": 30}],
    roads=[{"pit": pit, "crusher": crusher, "km": 4} for pit, crusher in ROUTES.items()],
    delays=[{"name": "Crib", "start": "02:00", "minutes": 40}],
)


def cards(pit, trucks, trips):
    return [
        {"truck": f"DT{n}", "type": "777", "pit": pit, "crusher": ROUTES[pit], "trips": trips} for n in trucks
    ]


PLAN = Plan(
    trucks=cards("North", range(4), 16) + cards("Top", range(4, 8), 16),
    shovels=[{"shovel": "EX01", "pit": "North"}, {"shovel": "EX02", "pit": "Top"}],
)
TIMES = ["Shovel queue (min)", "Load time (min)", "Haul time (min)", "Dump queue (min)", "Dump time (min)"]


def steady(mine=MINE, plan=PLAN, **options):
    """The log of a shift in which no time varies, so that each cause has one right value."""
    return cycle_log(mine, one_shift(mine, plan, variation=0), **options)


def against(log, mine=MINE, plan=PLAN, variation=0, **options):
    found = minehaul.review(log, mine=mine, plan=plan, variation=variation, **options).against_plan
    assert fsum(found.causes.values()) == pytest.approx(found.actual_t - found.planned_t, abs=1e-6)
    for shovel in found.shovels:
        assert fsum(shovel.causes.values()) == pytest.approx(shovel.actual_t - shovel.planned_t, abs=1e-6)
    return found


def blamed(found):
    return {cause: tonnes for cause, tonnes in found.causes.items() if tonnes}


def lost(log):
    return log["Payload (t)"].sum() - 12_800


def faulty():
    with_outage = stopped(MINE, "EX01", 90, 120)
    mine = slowed(with_outage, "EX02", 1.5)
    log = cycle_log(MINE, one_shift(mine, PLAN, seed=7))
    return with_outage, mine, log, misdirect(MINE, log, random.Random(1))


def test_an_outage_slow_loading_and_three_misdirected_loads_are_explained_as_just_that():
    with_outage, mine, log, rows = faulty()
    found = against(log, variation=0.15)
    tipped = [minehaul.simulate(own, PLAN, runs=30, seed=5).tipped_t for own in (MINE, with_outage, mine)]
    truth = {"expected_shortfall": tipped[0] - 12_800, "downtime": tipped[1] - tipped[0]}
    truth["dig_rate"] = tipped[2] - tipped[1]
    assert max(truth["downtime"], truth["dig_rate"]) < -700
    assert found.causes == pytest.approx(dict.fromkeys(found.causes, 0) | truth, abs=150)
    assert (found.planned_t, found.actual_t) == (12_800, 100 * len(log))
    [outage] = found.outages
    assert (outage.name, outage.minutes) == ("EX01", pytest.approx(120, abs=5))
    assert [own.loading_time_ratio for own in found.shovels] == pytest.approx([1, 1.5], abs=0.06)
    assert len(rows) == 3
    assert {load.row for load in found.misdirected} == rows


def test_a_shift_with_nothing_wrong_blames_nothing_much():
    found = against(cycle_log(MINE, one_shift(MINE, PLAN, seed=3)), variation=0.15)
    assert found.expected_t == pytest.approx(minehaul.simulate(MINE, PLAN).tipped_t)
    nothing = dict.fromkeys(found.causes, 0) | {"expected_shortfall": found.expected_t - 12_800}
    assert found.causes == pytest.approx(nothing, abs=200)  # two loads of 128
    assert (found.outages, found.misdirected) == ((), ())


def test_waste_in_the_mill_dilutes_its_grade():
    log = steady()
    log.loc[log.index[log["Source"] == "Top"][:16], "Destination"] = "Mill"
    dump, mill = against(log).destinations
    assert (dump.actual_t, mill.planned_t, mill.actual_t) == (4800, 6400, 8000)
    assert (mill.grades[0].planned, mill.grades[0].actual) == pytest.approx((2, 1.6))


def test_the_logs_own_materials_and_grades_are_believed():
    log = steady()
    log["Material"] = log["Source"].map({"North": "Ore", "Top": "Waste"})
    log["Au (g/t)"] = log["Source"].map({"North": 1.7, "Top": 0})
    log.loc[log.index[log["Source"] == "North"][5], ["Material", "Destination"]] = "Waste", "Dump"
    found = against(log)
    assert found.misdirected == ()
    assert found.destinations[1].grades[0].actual == pytest.approx(1.7)


def test_light_loads_are_payload():
    assert blamed(against(steady().assign(**{"Payload (t)": 95}))) == {"payload": -640}


def test_slow_roads_are_haul_time():
    log = steady(MINE.replace(roads=[road.replace(km=5) for road in MINE.roads]))
    assert blamed(against(log)) == {"haul_time": lost(log)} != {"haul_time": 0}


def test_waiting_that_no_other_cause_explains_is_queues():
    log = steady(
        MINE.replace(roads=[road.replace(loaded_minutes=18, empty_minutes=8) for road in MINE.roads])
    )
    log = log.assign(**{"Haul time (min)": 12, "Dump queue (min)": log["Dump queue (min)"] + 6})
    assert blamed(against(log)) == {"queues": lost(log)} != {"queues": 0}


def test_waiting_that_cost_no_tonnes_is_not_blamed():
    assert blamed(against(steady().assign(**{"Shovel queue (min)": 4.5}))) == {}


def test_a_crusher_that_stood_is_not_blamed_on_its_shovel():
    log = steady(stopped(MINE, "Mill", 60, 150))
    found = against(log)
    assert [(own.kind, own.name, own.minutes) for own in found.outages] == [
        ("destination", "Mill", pytest.approx(150, abs=10))
    ]
    assert found.causes["downtime"] == pytest.approx(lost(log), abs=100)


def test_absent_trucks_are_no_downtime():
    found = against(steady().query("Truck not in ('DT0', 'DT1', 'DT2')"))
    assert blamed(found) == {"trucks": -4800}


def test_trucks_sent_to_another_shovel_in_an_outage_make_up_for_some_of_it():
    moved = [*cards("North", range(4), 8), *cards("Top", [0], 4), *cards("Top", range(4, 8), 16)]
    mine = MINE.replace(routing="free", roads=[*MINE.roads, {"pit": "Top", "crusher": "Mill", "km": 4}])
    found = against(steady(mine, PLAN.replace(trucks=moved)), mine)
    assert [(own.name, own.end) for own in found.outages] == [("EX01", "06:00")]
    assert found.causes["downtime"] == pytest.approx(-3200, abs=400)
    assert found.shovels[1].causes["trucks"] == 400


def test_a_shovel_that_never_loaded_was_down_for_all_but_the_planned_delays():
    found = against(steady().query("Shovel == 'EX02'"))
    assert blamed(found) == {"downtime": -6400}
    assert [own.stood_minutes for own in found.shovels] == [440, 0]


@pytest.mark.parametrize("start", ["01:00", "01:45", "02:20", "03:30"])
def test_a_break_that_was_taken_at_another_time_is_no_downtime(start):
    found = against(steady(MINE.replace(delays=[MINE.delays[0].replace(start=start)])))
    assert found.outages == ()


def test_loads_beyond_the_plan_are_named():
    plan = PLAN.replace(trucks=[row.replace(trips=14) for row in PLAN.trucks])
    assert blamed(against(steady(), plan=plan)) == {"extra_loads": 1600}


def test_a_log_with_one_time_and_no_payload_says_what_it_cannot_show():
    log = steady(stopped(MINE, "EX01", 90, 120))
    found = against(log[["Truck", "Shovel", "Source", "Destination", "Loaded at"]])
    assert found.not_measured.keys() == {"dig_rate", "haul_time", "queues", "payload"}
    assert blamed(found) == {"downtime": lost(log)}


def test_loading_is_told_from_queueing_when_only_the_arrival_is_logged():
    log = steady(slowed(MINE, "EX02", 1.6))
    at_shovel = pd.to_timedelta(log["Shovel queue (min)"] + log["Load time (min)"], "min")
    log = log.drop(columns=TIMES).assign(**{"Arrived at shovel": log["Loaded at"] - at_shovel})
    assert [own.loading_time_ratio for own in against(log).shovels] == pytest.approx([1, 1.6], abs=0.01)


@pytest.mark.parametrize(
    "change",
    [
        lambda log: log.drop(columns="Shovel"),
        lambda log: log.drop(columns="Source"),
        lambda log: log.assign(
            Shovel=log["Shovel"].str.replace("EX", "ex "), Source=log["Source"].str.upper()
        ),
        lambda log: log.assign(
            Truck=log["Truck"].str.replace("DT", "Dt-"), Destination=log["Destination"] + " "
        ),
        lambda log: log.assign(Truck=log["Truck"].str.replace("DT", "Unit 10")),
        lambda log: log.assign(**{"Loaded at": log["Loaded at"].dt.strftime("%H:%M:%S")}),
        lambda log: pd.concat([log, steady(MINE.replace(shift_start="06:00", delays=()), day="2025-03-05")]),
        lambda log: log.sample(frac=1, random_state=0),
    ],
)
def test_the_same_shift_written_in_another_way_gives_the_same_figures(change):
    log = steady(stopped(MINE, "EX01", 90, 120))
    log.loc[40, "Destination"] = {"Mill": "Dump", "Dump": "Mill"}[log["Destination"][40]]
    found = against(change(log))
    assert blamed(found) == {"downtime": lost(log)}
    assert [own.shovel for own in found.shovels] == ["EX01", "EX02"]
    assert len(found.misdirected) == 1


def test_an_unknown_face_and_destination_count_and_are_named():
    log = steady()
    log.loc[10, "Source"] = "West"
    log.loc[20, "Destination"] = "Sump"
    found = against(log)
    assert (found.actual_t, found.misdirected) == (12_800, ())
    assert [note.split(",")[0] for note in found.notes] == [
        "The mine has no destination Sump",
        "The mine has no face West",
    ]


def test_with_no_destinations_no_load_is_said_to_be_rightly_tipped():
    found = against(steady().drop(columns="Destination"))
    assert (found.actual_t, found.misdirected, found.destinations) == (12_800, None, ())


def test_a_log_that_is_cut_short_and_a_plan_that_breaks_a_rule_are_remarked():
    log = steady()
    assert not any("log is not complete" in note or "breaks" in note for note in against(log).notes)
    early = log[log["Loaded at"] < log["Loaded at"].min() + pd.Timedelta(hours=3)]
    assert any("the log is not complete" in note for note in against(early).notes)
    small = minehaul.change(MINE, {"crushers.Mill.capacity_t": 1000})
    assert any("The plan breaks 1 of the mine's rules" in note for note in against(log, small).notes)


def test_of_several_nights_one_is_chosen():
    log = pd.concat([steady(), steady(day="2025-03-05").query("Truck != 'DT0'")])
    with pytest.raises(InputError, match="any of 2 shifts; choose one with --shift"):
        against(log)
    assert against(log, shift="2025-03-05 22:00").actual_t == 11_200


def test_utc_is_put_on_the_mines_clock():
    log = steady()
    log["Loaded at"] = log["Loaded at"].dt.tz_localize("Australia/Perth").dt.tz_convert("UTC")
    assert blamed(against(log, MINE.replace(time_zone="Australia/Perth"))) == {}
    with pytest.raises(InputError, match="the mine names none"):
        against(log)


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (steady(MINE.replace(shift_start="18:00", delays=())), {}, "the loads are from other hours"),
        (steady().assign(Shovel="S9", Source="Pit 9"), {}, "none of its loads is from a shovel or a face"),
        (steady().drop(columns=["Shovel", "Source"]), {}, "no column was read as the shovel or the face"),
        (steady(), {"plan": None}, "give both --mine and --plan"),
        (steady(), {"plan": Plan()}, "it has no loads"),
        (steady(), {"shift": "Day"}, "there is no shift 'Day'"),
        (steady(), {"period": "Mon"}, "the mine has no period 'Mon'"),
    ],
)
def test_what_cannot_be_compared_is_refused(log, options, message):
    with pytest.raises(InputError, match=message):
        against(log, **options)


@pytest.mark.parametrize("dropped", [[], ["Shovel"], [*TIMES, "Empty time (min)"]])
def test_a_shovels_move_to_its_next_face_is_no_downtime(dropped):
    mine = MINE.replace(
        shovels=[MINE.shovels[0].replace(move_minutes=45), MINE.shovels[1]],
        pits=[MINE.pits[0].replace(available_t=2400), *MINE.pits[1:]],
    )
    plan = Plan(
        trucks=[*cards("North", range(4), 6), *cards("East", range(4), 7), *cards("Top", range(4, 8), 16)],
        shovels=[PLAN.shovels[0], {"shovel": "EX01", "pit": "East"}, PLAN.shovels[1]],
    )
    found = against(steady(mine, plan).drop(columns=dropped), mine, plan)
    assert (blamed(found), found.outages) == ({}, ())
    assert found.shovels[0].grades[0].actual == pytest.approx((2400 * 2 + 2800) / 5200)


def test_a_period_is_compared_on_its_own_clock():
    mine = MINE.replace(shift_start="14:00", periods=[{"name": "Late"}, {"name": "Night"}])
    rows = {table: [row.replace(period="Night") for row in own] for table, own in PLAN}
    with pytest.raises(InputError, match="--period: Late or Night"):
        against(steady(), mine, Plan(**rows))
    found = against(steady(), mine, Plan(**rows), period="Night")
    assert (found.hours, found.planned_t, blamed(found)) == ("22:00–06:00", 12_800, {})


@pytest.mark.parametrize(("minute", "minutes"), [(30, 180), (300, 180), (0, 180)])
def test_with_no_plan_a_shovel_that_stood_for_hours_is_among_the_worst_causes(minute, minutes):
    log = steady(stopped(MINE, "EX01", minute, minutes)).assign(**{"Dump queue (min)": 20, TIMES[0]: 20})
    found = minehaul.review(log)
    assert found.sites[0].stood_hours == pytest.approx(3, abs=0.5)
    assert sum(cause.startswith("Shovel EX01 stood for") for cause in found.causes) == 1
    assert not any(site.stood_hours for site in minehaul.review(steady()).sites)


def test_an_imported_fleet_keeps_its_unit_numbers():
    imported = minehaul.import_log(steady())
    assert imported.instance.fleet[0].unit_numbers == tuple(f"DT{n}" for n in range(8))
    found = against(steady(), imported.instance, imported.as_run)
    assert found.planned_t == found.actual_t == 12_800


def test_the_command_reads_a_simulated_shift_back_and_writes_each_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    minehaul.write(MINE, "mine.json")
    (tmp_path / "plan.json").write_text(json.dumps({"format": 1, **PLAN.model_dump(exclude_none=True)}))
    minehaul.write(stopped(MINE, "EX01", 90, 120), "down.json")
    outs = "--out r.json --out r.xlsx --out r.html"
    for line in (
        "simulate down.json plan.json --runs 1 --out log.xlsx",
        f"review log.xlsx --mine mine.json --plan plan.json {outs}",
    ):
        done = CliRunner().invoke(app, line.split())
        assert not done.exit_code, done.output
    found = json.loads((tmp_path / "r.json").read_text("utf-8"))["against_plan"]
    played = minehaul.simulate(minehaul.read("down.json"), PLAN, runs=1)
    assert (found["planned_t"], found["actual_t"], found["misdirected"]) == (12_800, played.tipped_t, [])
    assert found["outages"][0]["start"][:4] in ("23:2", "23:3")
    assert against(pd.DataFrame(played.loads).rename(columns=str.upper)).actual_t == played.tipped_t
    downtime = f"{found['causes']['downtime']:+,.0f}"
    assert downtime in done.stdout
    assert downtime in (tmp_path / "r.html").read_text("utf-8")
    sheet = {row[0]: row[2] for row in openpyxl.load_workbook("r.xlsx")["causes"].values}
    assert sheet["downtime"] == found["causes"]["downtime"]
