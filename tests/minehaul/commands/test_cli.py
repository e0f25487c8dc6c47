"""`solve`, `convert` and `generate`: what they print and write, and their exit codes."""

import json
import sys
from pathlib import Path

import pytest

import minehaul
from minehaul.cli import main
from minehaul.commands.options import parse_share
from tests.support.mines import two_pits
from tests.support.solving import apply_remedy


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, where `mine.json` is the given mine. Line breaks become spaces."""
    monkeypatch.chdir(tmp_path)

    def run(line, mine=None):
        if mine is not None:
            minehaul.write(mine, "mine.json")
        monkeypatch.setattr(sys, "argv", ["minehaul", *line.split()])
        with pytest.raises(SystemExit) as caught:
            main()
        return caught.value.code, *(" ".join(text.split()) for text in capsys.readouterr())

    return run


def saved():
    return json.loads(Path("plan.json").read_text(encoding="utf-8"))


def test_solve_writes_a_plan_that_check_accepts(command):
    code, out, err = command("solve paper --method highs --out plan.json")
    assert (code, err) == (0, "")
    assert out.startswith("paper: optimal")
    assert "1,305.92" in out
    assert (saved()["status"], saved()["cost"]["fixed"], len(saved()["trucks"])) == ("optimal", 520, 26)
    assert command("check paper plan.json")[0] == 0


def test_the_objective_is_the_one_asked_for(command):
    assert command("solve mine.json --method highs --objective co2 --out plan.json", two_pits())[0] == 0
    assert (saved()["objective"], saved()["bound"]) == ("co2", pytest.approx(16))


def test_gap_stops_once_it_is_certified(command):
    assert command("generate --pits 30 --crushers 10 --trucks 200 --types 3 --out mine.json")[0] == 0
    assert command("solve mine.json --gap 15% --out plan.json")[0] == 0
    assert (saved()["status"], saved()["stopped_by"]) == ("feasible", "gap")
    assert 0 < saved()["gap"] <= 0.15


@pytest.mark.parametrize(("text", "gap"), [("1%", 0.01), (" 0,5 % ", 0.005), ("0.02", 0.02), (None, None)])
def test_a_gap_is_a_percentage_or_a_fraction(text, gap):
    assert parse_share("--gap", text) == gap


def test_start_after_a_shovel_drops_out(command):
    command("solve mine.json --method highs --out old.json", two_pits())
    code, out, _ = command(
        "solve mine.json --start old.json --out plan.json", two_pits(near={"available_t": 0})
    )
    assert (code, saved()["cost"]["total"]) == (0, pytest.approx(44))
    assert "The start plan breaks a limit" in out


def iron_mine(fault):
    mine = minehaul.read("iron-mine")
    if fault == "trucks":
        return mine.replace(fleet=[mine.fleet[0].replace(count=5)])
    if fault == "shovels":
        return mine.replace(max_shovels=3)
    rich = {"grade_min": {"fe": 34}, "grade_max": {}}
    return mine.replace(crushers=[c.replace(**rich) if c.name == "rail-yard-1" else c for c in mine.crushers])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause", "field"),
    [
        pytest.param("trucks", "the fleet has only 5 trucks of type T154", "count", marks=pytest.mark.slow),
        ("shovels", "at most 3 shovels may work", "max_shovels"),
        (
            "grade",
            "rail-yard-1 needs fe of at least 34; the richest face that reaches it has 33",
            "grade_min",
        ),
    ],
)
def test_an_infeasible_mine_exits_3_with_its_cause_and_a_remedy_that_works(command, fault, cause, field):
    code, out, _ = command("solve mine.json --method highs --out plan.json", mine := iron_mine(fault))
    assert (code, saved()["status"]) == (3, "infeasible")
    assert cause in out
    changes = saved()["diagnosis"]["remedies"][0]["changes"]
    assert {change["field"] for change in changes} == {field}
    assert minehaul.solve(apply_remedy(mine, changes), "highs", gap=1).plan is not None


def test_no_plan_exits_4(command):
    # Four loads give a grade of 25 or 30. Split loads could meet the window, and a search proves nothing.
    mine = two_pits(mill={"capacity_t": 40, "grade_min": {"fe": 26}, "grade_max": {"fe": 29}})
    code, out, _ = command("solve mine.json --method greedy --out plan.json", mine)
    assert (code, saved()["status"], saved()["trucks"]) == (4, "no_plan", [])
    assert "no plan found" in out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"pits"', "pits", ["line"]),
        ('"payload_t"', '"payload"', ["T", "payload", "did you mean 'payload_t'"]),
        ('"pit": "far"', '"pit": "fra"', ["roads", "unknown face 'fra'"]),
        ('"name": "far"', '"name": "near"', ["pits", "'near' is repeated"]),
        ('"demand_t": 40', '"demand_t": -40', ["mill", "demand_t", "negative"]),
        ('"demand_t": 40', '"demand_t": NaN', ["mill", "demand_t"]),
        ('"format": 1', '"format": 2', ["format"]),
        ('"count": 6', '"count": 100001', ["fleet", "past the limit of 100,000"]),
    ],
)
def test_a_bad_file_exits_2_and_names_the_place(command, old, new, words):
    text = json.dumps(two_pits().to_dict()).replace("40.0", "40")
    Path("bad.json").write_text(text.replace(old, new), encoding="utf-8")
    code, out, err = command("solve bad.json --method highs --out plan.json")
    assert (code, out, Path("plan.json").exists()) == (2, "", False)
    assert [word for word in ("error: bad.json", *words) if word not in err] == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.json", "missing.json: no such file"),
        ("solve paper --method hihgs", "did you mean 'highs'"),
        ("solve paper --method nowhere:search", "cannot import nowhere"),
        ("solve paper --objective carbon", "objective: must be one of"),
        ("solve paper --time-limit -1", "time_limit: must be"),
        ("solve paper --gap 2", "write 2%"),
        ("solve paper --gap some", "must be like 1%"),
        ("solve paper --start missing.json", "missing.json"),
        ("solve paper --out plan.txt", "plan.txt"),
        ("convert paper model.lp --objective carbon", "objective: must be one of"),
        ("convert paper mine.txt", "mine.txt"),
        ("generate --pits 0", "pits"),
    ],
)
def test_a_bad_option_exits_2(command, line, message):
    code, out, err = command(line)
    assert (code, out) == (2, "")
    assert message in err


def test_generate_and_convert(command):
    code, out, _ = command("generate --pits 3 --crushers 2 --trucks 9 --seed 4")
    mine = minehaul.Instance.from_dict(json.loads(out))
    assert (code, len(mine.pits), mine.fleet[0].count) == (0, 3, 9)
    assert [command(f"convert mine.json {name}", mine)[0] for name in ("mine.xlsx", "model.lp")] == [0, 0]
    assert minehaul.read("mine.xlsx") == mine
    assert "eq7_fleet" in Path("model.lp").read_text(encoding="ascii")
