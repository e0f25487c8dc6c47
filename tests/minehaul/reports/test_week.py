"""A week in the terminal, in a workbook and on a page, and in the simulator."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

import minehaul
from instances.caveats import rests_on
from instances.files import read_plan_settings
from instances.generator import generate_with_plan
from instances.network.traffic import traffic
from minehaul.cli import app
from tests.support.reported import sheet_rows
from tests.support.weeks import WEEK, result_for, shift_plan, three_periods, week_plan

MINE = three_periods(limits=[{"name": "Target", "pits": ["A", "B", "C"], "min": 330}])
PLAN = week_plan(**WEEK)
RESULT = result_for(MINE, PLAN)


@pytest.fixture(autouse=True)
def _with_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    minehaul.write(MINE, "mine.json")
    minehaul.save(MINE, RESULT, "plan.json")


def run(command):
    done = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    return done.exit_code, [" ".join(line.split()) for line in done.stdout.splitlines()]


def test_a_check_shows_the_stays_and_the_figures_of_each_period():
    code, lines = run("check mine.json plan.json")
    assert (code, lines[0]) == (0, "three-periods: the plan meets every limit")
    start = lines.index("period EX EY Loader")
    assert lines[start + 1 : start + 5] == ["One A* C Pile", "B", "Two B - -", "Three C - Pile"]
    assert {"One 150 110 60", "Total 330 320 60", "Three 110 2 18", "limit Target 330 t 330 met"} <= set(
        lines
    )
    assert "Shovels 2 moves, and 1 face finished" in lines


def test_a_check_names_the_period_that_breaks_a_rule():
    code, lines = run("check mine.json plan.json --set pits.B.available_t=100")
    assert code == 1
    assert lines[1].startswith("- Two: face B gives 100 t: 40 over")


def test_the_workbook_has_the_gantt_chart_the_stays_and_the_balances():
    minehaul.save(MINE, RESULT, "week.xlsx", period="two")
    book = openpyxl.load_workbook("week.xlsx")
    assert book["line-up"]["A1"].value == "Two: line-up, 08:00–10:00"
    assert [list(row.values()) for row in sheet_rows("week.xlsx", "gantt")] == [
        ["A", "ore", "EX", None, None, 50, 0],
        ["B", "ore", "EX", "EX", None, 140, 60],
        ["C", "ore", "EY", None, "EX", 140, 160],
        ["Pile", "ore", "Loader", None, "Loader", 50, None],
    ]
    fills = [book["gantt"][cell].fill.fgColor.rgb for cell in ("C2", "E4", "C4", "D2")]
    assert fills[0] == fills[1]
    assert len(set(fills)) == 3
    stays = [(row["pit"], row["from"], row["to"]) for row in sheet_rows("week.xlsx", "stays")]
    assert stays[:2] == [("A", "06:00", "06:50"), ("B", "07:10", "07:50")]
    assert [row["closing_t"] for row in sheet_rows("week.xlsx", "stockpiles")] == [140, 140, 110]
    assert [row["Cost"] for row in sheet_rows("week.xlsx", "periods")] == [24, 10, 18, 52]


@pytest.mark.parametrize("name", ["week.csv", "week.xlsx"])
def test_the_dispatch_sheet_keeps_every_stay_and_the_values_set(name):
    mine = minehaul.change(three_periods(), {"fleet.T.count": 4})
    plan = week_plan(One="EX A, EX B, t1 A Mill 5", Three="EY C, t1 C Mill 1")
    minehaul.save(mine, result_for(mine, plan), name)
    assert minehaul.read_plan(name, mine) == plan
    assert read_plan_settings(name) == {"fleet.T.count": "4"}


def test_the_page_draws_each_stay_at_its_time_and_keeps_names_as_text(page, tmp_path):
    periods = [{"name": "<b>One</b>"}, *({"name": str(number)} for number in range(15))]
    mine = three_periods(periods=periods)
    minehaul.save(
        mine, result_for(mine, week_plan(**{"<b>One</b>": WEEK["One"], "14": WEEK["Two"]})), "week.html"
    )
    page.goto((tmp_path / "week.html").as_uri())
    assert page.locator("#gantt table").count() == 2
    assert page.locator("#gantt th").nth(1).inner_text() == "<b>One</b>"
    bar = page.locator("[title^='<b>One</b>: EX digs 40 t at B']")
    own, lane = bar.bounding_box(), bar.locator("..").bounding_box()
    assert (own["x"] - lane["x"]) / lane["width"] == pytest.approx(70 / 120, abs=0.02)
    assert own["width"] / lane["width"] == pytest.approx(40 / 120, abs=0.02)
    assert page.locator("#line-up h2").inner_text().startswith("<b>One</b>: line-up")


def test_a_long_chart_keeps_its_periods_in_view_and_a_short_stay_its_colour(page, tmp_path):
    mine = three_periods(shift_minutes=720, periods=[{"name": f"P{number}"} for number in range(14)])
    minehaul.save(mine, result_for(mine, week_plan(P0="EX A, t1 A Mill 4", P1="EX A, t1 A Mill 1")), "w.html")
    page.goto((tmp_path / "w.html").as_uri())
    stay, end = (page.locator(f"#gantt table .{part}").last.bounding_box() for part in ("stay", "end"))
    assert end["x"] - stay["x"] > 2
    page.locator("#periods tbody tr").nth(3).evaluate("row => row.scrollIntoView()")
    assert page.locator("#periods th").nth(1).bounding_box()["y"] == pytest.approx(0, abs=1)


def test_a_line_up_is_simulated_at_the_variation_of_its_plan():
    minehaul.save(MINE, RESULT.replace(settings={"variation": "0.4"}), "varied.json")
    run("lineup mine.json varied.json --out one.xlsx")
    cells = [row[0] or "" for row in openpyxl.load_workbook("one.xlsx")["line-up"].values]
    assert any("times vary by an assumed 40%" in str(cell) for cell in cells)


def test_a_later_period_is_not_told_that_queues_would_make_it_hold_up():
    stop = {"name": "Stop", "start": "08:00", "minutes": 50, "stops": ["Mill"], "periods": ["Two"]}
    minehaul.write(MINE.replace(delays=[stop]), "stopped.json")
    plan = week_plan(One=WEEK["One"], Two="EX B, t1 B Mill 10")
    minehaul.save(three_periods(), result_for(three_periods(), plan), "two.json")
    text = " ".join(run("lineup stopped.json two.json --period Two")[1])
    assert "--queues makes only the first period hold up" in text


def test_a_week_with_no_plan_has_a_report_in_every_form():
    result = minehaul.Result(
        instance=MINE.name, method="auto", status="infeasible", stopped_by="proof", seconds=1
    )
    for suffix in ("json", "csv", "xlsx", "html"):
        minehaul.save(MINE, result, f"none.{suffix}")
    assert sheet_rows("none.xlsx", "dispatch") == []
    assert "infeasible" in openpyxl.load_workbook("none.xlsx")["summary"]["A1"].value


def test_any_period_of_a_saved_plan_has_its_line_up():
    code, lines = run("lineup mine.json plan.json --period Three --out three.csv")
    assert (code, lines[0]) == (0, "three-periods: the line-up of Three")
    assert "- EX first walks from B to C, and is there at 10:20." in lines
    assert minehaul.read_plan("three.csv", three_periods(periods=[])) == shift_plan(WEEK["Three"])


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("lineup mine.json plan.json --period Tow", "no period 'Tow'; did you mean 'Two'"),
        ("simulate mine.json plan.json --period Nine", "no period 'Nine'"),
        ("solve paper --period One", "no period 'One', and no other"),
        ("lineup mine.json plan.json --set count=2", "One breaks a rule, so it has no line-up"),
    ],
)
def test_a_period_that_will_not_do_is_refused(command, text):
    with pytest.raises(minehaul.InputError, match=text):
        run(command)


def test_without_variation_or_queues_every_period_delivers_its_plan():
    played = minehaul.simulate(MINE, PLAN, variation=0)
    assert [(own.period, own.tipped_t) for own in played.periods] == [
        ("One", 150),
        ("Two", 100),
        ("Three", 80),
    ]
    assert (played.tipped_t, played.rehandled_t, played.holds) == (330, 50, True)
    assert played.planned_cost == 52


def test_the_weeks_target_is_judged_on_the_sum_of_the_periods():
    stop = {"name": "Stop", "start": "08:00", "minutes": 60, "stops": ["Mill"], "periods": ["Two"]}
    mine = MINE.replace(delays=[stop])
    played = minehaul.simulate(mine, PLAN, variation=0)
    lost = 100 - played.periods[1].tipped_t
    assert lost >= 30
    assert [(own.name, own.asked_t, own.shortfall_t) for own in played.deliveries] == [("Target", 330, lost)]
    assert (played.shortfall_t, played.holds) == (lost, False)
    assert minehaul.simulate(
        minehaul.change(mine, {"limits.Target.min": 330 - lost}), PLAN, variation=0
    ).holds


def test_one_period_is_played_as_it_is_among_all(tmp_path):
    assert run("simulate mine.json plan.json --runs 5 --out all.json --out all.xlsx --out all.html")[0] == 0
    _, lines = run("simulate mine.json plan.json --runs 5 --period Three --out one.json")
    whole, one = (json.loads((tmp_path / name).read_text()) for name in ("all.json", "one.json"))
    assert lines[0].startswith("three-periods, Three: ")
    assert one["truck_utilisation"] == whole["periods"][2]["truck_utilisation"]
    assert "loads" not in whole["periods"][2]


def test_a_finished_face_and_a_timed_move_are_no_assumptions():
    mine = minehaul.change(three_periods(), {"pits.A.available_t": 55})
    assert [text[:38] for text in rests_on(mine, PLAN)] == ["Stockpile Pile is reclaimed at other g"]
    assert (
        rests_on(minehaul.change(mine, {"pits.A.available_t": 5}), week_plan(One="EX B, t1 B Mill 1")) == ()
    )


def test_a_blend_is_followed_through_the_stays_of_a_shovel():
    mine = minehaul.change(three_periods(), {"crushers.Mill.grade_min.fe": 25})
    [text] = rests_on(mine, week_plan(Two="EX A, EX B, t1 A Mill 5, t2 B Mill 5"))
    assert text.endswith("outside its window in 1 of 2 hours. That is in Two.")


def test_the_traffic_of_a_week_adds_up_to_its_co2():
    mine, plan = generate_with_plan(7, 3, 6, ramps=True, routing="free", periods=2)
    account = minehaul.check(mine, plan)
    own = traffic(mine, plan, account)
    assert own.lifting_kg + own.rolling_kg + own.idling_kg == pytest.approx(account.co2_kg)
    assert sum(use.km * use.trucks for use in own.segments) == pytest.approx(account.km)
    assert own.segments[0].trucks_an_hour == own.segments[0].trucks / 24
