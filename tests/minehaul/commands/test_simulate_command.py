"""`minehaul simulate`, and the reports of plans with queues."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

import minehaul
from minehaul.cli import app
from tests.support.mines import two_pits

NAME = "=<b>$x^$"
MINE = two_pits(
    name=NAME,
    shift_minutes=50,
    near={"load_minutes": 5, "shovel": NAME},
    mill={"dump_minutes": 2, "demand_t": 60, "grade_max": {"fe": 25}},
)


@pytest.fixture(autouse=True)
def _with_a_mine_and_a_plan(tmp_path, monkeypatch):
    """The shift that tests/models/simulation/test_simulator.py works by hand."""
    monkeypatch.chdir(tmp_path)
    minehaul.write(MINE, "mine.json")
    rows = "".join(f"{truck},near,mill,2\n" for truck in ("a", "b", "<i>$^$"))
    (tmp_path / "plan.csv").write_text("truck,pit,crusher,trips\n" + rows)


def run(command):
    return CliRunner().invoke(app, command.split())


def test_every_form_tells_of_the_same_shift(tmp_path, page):
    done = run("simulate mine.json plan.csv --variation 0 --out s.json --out s.xlsx --out s.html")
    assert (done.exit_code, done.stdout.splitlines()[0]) == (0, f"{NAME}: the plan falls 10 t short")
    assert f"The bottleneck is shovel {NAME}" in " ".join(done.stdout.split())
    saved = json.loads((tmp_path / "s.json").read_text())
    assert [saved[key] for key in ("planned_t", "tipped_t", "shortfall_t", "waiting_minutes")] == [
        60,
        50,
        10,
        15,
    ]

    book = openpyxl.load_workbook("s.xlsx")
    assert list(book["tonnes"].values)[1] == ("crusher", "mill", 60, 60, 50, 10)
    assert (book["queues"]["B2"].value, book["queues"]["B2"].data_type) == (NAME, "s")
    assert [row[-2] for row in book["one shift"].values] == ["counts", *["yes"] * 5, "no"]
    tipped = [row[-1] for row in book["one shift"].values]
    assert tipped == ["tipped", "00:17", "00:44", "00:22", "00:49", "00:27", None]

    page.goto((tmp_path / "s.html").as_uri())
    assert page.inner_text("h1") == NAME
    assert page.inner_text(".verdict h2") == "The plan falls 10 t short"
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]


def test_live_dispatch_and_python_agree_with_the_command(tmp_path):
    assert run("simulate mine.json plan.csv --dispatch live --runs 4 --seed 3 --out s.json").exit_code == 0
    played = minehaul.simulate(MINE, minehaul.read_plan("plan.csv", MINE), dispatch="live", runs=4, seed=3)
    minehaul.save(MINE, played, "t.json")
    assert (tmp_path / "s.json").read_text() == (tmp_path / "t.json").read_text()


def test_an_empty_plan_has_reports_too(tmp_path):
    (tmp_path / "plan.csv").write_text("truck,pit,crusher,trips\n")
    for dispatch in ("plan", "live"):
        done = run(f"simulate mine.json plan.csv --dispatch {dispatch} --out s.xlsx --out s.html")
        assert (done.exit_code, "falls 60 t short" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("simulate paper plan.csv", "queues need a shift"),
        ("simulate mine.json plan.html", "a report for people"),
        ("simulate mine.json plan.csv --out s.csv", "must be one of .json, .xlsx, .html"),
        ("simulate mine.json plan.csv --out mine.json", "mine.json"),
        ("simulate mine.json plan.csv --dispatch best", "plan or live"),
    ],
)
def test_refusals(command, words):
    error = run(command).exception
    assert isinstance(error, minehaul.InputError)
    assert words in str(error)


def test_solve_says_what_holding_up_costs_and_its_files_keep_the_order_of_trucks(tmp_path):
    mine = two_pits(shift_minutes=325, near={"load_minutes": 7}, mill={"demand_t": 360})
    minehaul.write(mine, "mine.json")
    outputs = "--out p.json --out p.xlsx --out p.csv --out p.html"
    done = run(f"solve mine.json --method highs --queues --evaluations 100 {outputs}")
    assert done.stdout.startswith("two-pits: holds up against queues")
    assert "5.00 (5.75%) over the best plan found without queues" in done.stdout
    result = minehaul.read_result("p.json")
    assert result.queues.holds
    assert minehaul.read_plan("p.xlsx", mine) == minehaul.read_plan("p.csv", mine) == result.plan
    assert "Queues were simulated" in (tmp_path / "p.html").read_text(encoding="utf-8")
