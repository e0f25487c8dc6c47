"""`minehaul check`."""

import pytest
from typer.testing import CliRunner

import minehaul
from minehaul import InputError
from minehaul.cli import app
from tests.support.reported import TOURS, crossing, result_of


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command):
    return CliRunner().invoke(app, command.split())


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_written_plan_passes_at_the_same_cost(name):
    assert run(f"solve paper --method highs --out {name}").stdout.endswith(f"Wrote {name}\n")
    checked = run(f"check paper {name}")
    assert checked.exit_code == 0
    assert checked.stdout.startswith("paper: the plan meets every limit\n\nCost      1,305.92 CNY")


def test_each_broken_rule_is_listed_with_its_size(tmp_path):
    (tmp_path / "own.csv").write_text("pit,crusher\n" + "M1,D1\n" * 5)
    checked = run("check paper own.csv")
    assert checked.exit_code == 1
    assert checked.stdout.splitlines()[:3] == [
        "paper: the plan breaks 2 rules",
        "  - face M1 gives 200 t: 40 over available_t (160)",
        "  - the plan hauls 200 t: 840 under target_t (1,040)",
    ]
    assert checked.stdout.count("BROKEN") == 2


def test_an_empty_plan_is_called_empty(tmp_path):
    (tmp_path / "own.csv").write_text("pit,crusher\n")
    assert "lists no trucks, and breaks 1 rule" in run("check paper own.csv").stdout


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("own.csv", "pit,crusher\nM99,D1\n", "no face 'M99'"),
        ("own.json", '{"format": 1, "trucks": [{"truck": "a"}]}', "missing"),
        ("own.xlsx", "text", "not a workbook"),
        ("own.html", "<p>", "a report for people"),
    ],
)
def test_errors_name_the_plan_file(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    error = run(f"check paper {name}").exception
    assert isinstance(error, InputError)
    assert error.problems[0].startswith(name)
    assert cause in error.problems[0]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_carries_the_routing_that_it_was_made_under(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    result = result_of(crossing(), TOURS, settings={"variation": "0.3"})
    minehaul.write(crossing(routing="fixed"), "mine.json")
    minehaul.save(crossing(), result, plan := f"plan.{suffix}")
    assert CliRunner().invoke(app, ["check", "mine.json", plan]).exit_code == 0
    assert CliRunner().invoke(app, ["check", "mine.json", plan, "--routing", "fixed"]).exit_code == 1
    played = CliRunner().invoke(app, ["simulate", "mine.json", plan, "--runs", "2"]).stdout
    assert "variation of 0.3" in played
    assert "no tonnes are asked for" in played
    assert "holds up" not in played
    assert "Warning" not in played
