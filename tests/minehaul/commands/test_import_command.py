"""`minehaul import`, and the comparison of a plan with the shift as it was run."""

import json
import re

import openpyxl
import pytest
from typer.testing import CliRunner

import minehaul
from minehaul.cli import app
from tests.support.logs import known_mine, log_of, plain_log, wandering

pytestmark = pytest.mark.filterwarnings("ignore::instances.errors.InputNotice")
MINE = known_mine(5)
LOG = log_of(MINE, [wandering(MINE, 0)], variation=0.1)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command beside log.csv, and return its output or its error as one line."""
    monkeypatch.chdir(tmp_path)
    LOG.to_csv("log.csv", index=False)

    def command(line, fails=False):
        done = CliRunner().invoke(app, line.split())
        assert isinstance(done.exception, minehaul.InputError) if fails else not done.exit_code, done.output
        return " ".join(str(done.exception if fails else done.stdout).split())

    return command


@pytest.mark.parametrize(("mine", "plan"), [("mine.xlsx", "run.csv"), ("tables", "run.json")])
def test_the_files_hold_what_python_returns(run, mine, plan):
    out = run(f"import log.csv --out {mine} --as-run {plan} --set fuel_price=1.4")
    imported = minehaul.import_log("log.csv", settings={"fuel_price": 1.4})
    assert minehaul.read(mine) == imported.instance
    assert minehaul.read_plan(plan, imported.instance) == imported.as_run
    assert f"Hauled {len(LOG)} loads, {LOG['Payload (t)'].sum():,.0f} t" in out


def test_a_data_problem_is_shown_with_its_row(run):
    LOG.assign(**{"Payload (t)": LOG["Payload (t)"].mask(LOG.index == 7, 0)}).to_csv("log.csv", index=False)
    assert "tonnes zero estimated 1 1 9" in run("import log.csv --out mine.json")


def test_a_report_day_and_a_time_zone_are_options(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")  # so that a shift's name stays on one line
    log = plain_log("2025-03-04 22:00")
    at = log["Loaded at"]
    log.assign(**{"Date": "2025-03-05", "Loaded at": at.dt.time}).to_csv("log.csv", index=False)
    assert "2025-03-04 22:00 3 24" in run("review log.csv --day-starts 22:00")
    assert "shift 2025-03-04 22:00" in run("import log.csv --day-starts 22:00")
    log.assign(**{"Loaded at": at.dt.tz_localize("UTC")}).to_csv("log.csv", index=False)
    assert "2025-03-05 06:00 3 24" in run("review log.csv --time-zone Australia/Perth")


def test_guesses_are_written_and_never_replace_finished_ones(run, tmp_path):
    LOG.rename(columns={"Haul time (min)": "HaulDuration"}).to_csv("log.csv", index=False)
    assert "best guesses are in log-columns.csv" in run("import log.csv --out mine.json", fails=True)
    assert not (tmp_path / "mine.json").exists()
    guesses = tmp_path / "log-columns.csv"
    assert "loaded_time,HaulDuration,min" in guesses.read_text("utf-8")
    run("import log.csv --columns log-columns.csv --out mine.json")
    guesses.write_text("finished")
    assert "log-columns-2.csv" in run("import log.csv --out mine.json", fails=True)
    assert guesses.read_text() == "finished"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--out mine.json --as-run log.csv", "never overwrites"),
        ("--out mine.json --as-run mine.json", "a place apart"),
        ("--out .", "holds an input"),
        ("--out mine.html", "must be one of .json, .xlsx"),
        ("--set fuel_price", "must be like fuel_price=1.2"),
        ("--from 07:00 --to 19:00", "write a date and time"),
    ],
)
def test_a_wrong_option_is_refused(run, options, words):
    assert words in run(f"import log.csv {options}", fails=True)


@pytest.mark.slow
def test_the_saving_is_led_by_km_and_traced_to_its_drives(run, tmp_path):
    run("import log.csv --out mine.json --as-run run.json")
    out = run(
        "solve mine.json --method highs --gap 1% --baseline run.json --out p.json --out p.xlsx --out p.html"
    )
    mine = minehaul.read("mine.json")
    before, after = (minehaul.check(mine, minehaul.read_plan(path)) for path in ("run.json", "p.json"))
    assert after.feasible
    assert after.empty_km < 0.95 * before.empty_km
    rows = list(openpyxl.load_workbook("p.xlsx")["savings"].values)[1:]
    assert [row[0] for row in rows[:3]] == ["Empty distance (km)", "Truck-hours", "Trucks"]
    assert rows[0][1:3] == pytest.approx((before.empty_km, after.empty_km))
    table = out.partition("km saved")[2].partition("The plan takes")[0]
    saved = sum(map(float, re.findall(r"-?\d+\.\d", table)))
    assert saved == pytest.approx(before.empty_km - after.empty_km, abs=0.3)
    assert "paired anew" in (tmp_path / "p.html").read_text("utf-8")
    assert "cost" not in json.loads((tmp_path / "run.json").read_text("utf-8"))


@pytest.mark.slow
def test_with_queues_both_plans_meet_the_same_simulator(run):
    run("import log.csv --out mine.json --as-run run.json")
    out = run("solve mine.json --queues --variation 0 --time-limit 3 --baseline run.json --out p.json")
    mine = minehaul.read("mine.json")
    tipped = [
        minehaul.simulate(mine, minehaul.read_plan(p), variation=0).tipped_t for p in ("run.json", "p.json")
    ]
    assert f"Tipped (t) {tipped[0]:,.0f} {tipped[1]:,.0f} Waiting" in out


@pytest.mark.slow
def test_a_record_that_breaks_a_limit_is_accepted_and_said_to(run):
    run("import log.csv --out mine.json --as-run run.json")
    mine = minehaul.read("mine.json")
    fleet = [kind.replace(availability=0.9 * kind.availability, count=8) for kind in mine.fleet]
    minehaul.write(mine.replace(fleet=fleet), "mine.json")
    out = run("solve mine.json --queues --variation 0 --time-limit 3 --baseline run.json")
    assert "a record of a shift may break limits made from averages" in out
    assert "the plan's extra tonnes are no gain" in out
