"""Cost against CO2.

Four loads travel 1 km out and back. A diesel truck costs 10 + 2 and emits 20 kg. A battery truck emits
nothing, and costs 13 + 2 for each of two owned, or 20 + 2 hired. Each diesel replaced so avoids 20 kg, at
3 (150 a tonne) twice and then at 10 (500 a tonne) twice.
"""

import csv
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import minehaul
from minehaul import InputError
from minehaul.cli import app
from minehaul.planning.frontiers import stepping
from minehaul.planning.frontiers.curve import Solved, priced, undominated
from minehaul.planning.settings import Settings
from minehaul.reports.frontier import summary

TRUCK = {"payload_t": 50, "fuel_empty_per_km": 1, "fuel_loaded_per_km": 1}
MINE = minehaul.Instance(
    name="$x$ 矿",
    prices={"fuel_price": 1, "co2_price": 0, "co2_kg_per_fuel": 10},
    target_t=200,
    pits=[{"name": "P"}],
    crushers=[{"name": "C"}],
    fleet=[
        {"name": "diesel", "count": 4, "fixed_cost": 10, **TRUCK},
        {"name": "owned", "count": 2, "fixed_cost": 13, "co2_kg_per_fuel": 0, **TRUCK},
        {"name": "hired", "count": 4, "fixed_cost": 20, "co2_kg_per_fuel": 0, **TRUCK},
    ],
    roads=[{"pit": "P", "crusher": "C", "km": 1}],
)
CURVE = [(48, 80), (51, 60), (54, 40), (64, 20), (74, 0)]


def curve(found):
    return [(point.cost, point.co2_kg) for point in found.points]


@pytest.fixture(scope="module")
def found():
    return minehaul.frontier(MINE, "highs")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    minehaul.write(MINE, "mine.json")
    return lambda words: CliRunner().invoke(app, ["frontier", "--method", "highs", *words.split()])


def test_every_point_is_found_once_proved_and_priced(found):
    assert (found.outcome, found.stopped_by) == ("trade_off", "finished")
    assert curve(found) == CURVE
    assert [point.step_cost_per_t for point in found.points] == [None, 150, 150, 500, 500]
    assert found.points[-1].mean_cost_per_t == 325
    assert all(point.proved for point in found.points)


def test_a_capped_plan_says_that_its_proof_is_under_the_cap(found):
    assert ["under a cap" in str(point.result.warnings) for point in found.points] == [0, 1, 1, 1, 0]


@pytest.mark.parametrize(("points", "expected"), [(2, CURVE[::4]), (3, CURVE[::2])])
def test_fewer_points_keep_both_ends(points, expected):
    assert curve(minehaul.frontier(MINE, "highs", points=points)) == expected


def test_the_mines_own_cap_is_respected():
    assert curve(minehaul.frontier(MINE.replace(co2_cap_kg=45), "highs")) == CURVE[2:]


def test_a_cleaner_plan_at_the_same_cost_is_no_trade_off():
    fleet = [kind.replace(fixed_cost=10) for kind in MINE.fleet]
    free = minehaul.frontier(MINE.replace(fleet=fleet), "highs")
    assert (free.outcome, curve(free)) == ("no_trade_off", [(48, 0)])


def test_beaten_and_repeated_plans_are_dropped_and_gaps_are_shown(found):
    cheap, middle, clean = (found.points[index].result for index in (0, 2, 4))
    unproved = {"status": "feasible", "stopped_by": "time_limit", "gap": 0.0123}
    results = [
        cheap.replace(**unproved),
        cheap,
        middle.replace(co2_kg=41.0),
        middle.replace(**unproved),
        clean.replace(stopped_by="time_limit"),
    ]
    points = priced(undominated(Solved(result, None) for result in results))
    assert [(point.co2_kg, summary.proof(point)) for point in points] == [
        (80, "proved"),
        (40, "gap 1.23%"),
        (0, "CO2 proved"),
    ]


def test_a_heuristic_cannot_rule_a_trade_off_out():
    settings = Settings("greedy", time_limit=60, decoders=("priorities",))
    rough = stepping.trace(minehaul.read("paper-actual"), settings, 8, lambda _: None)
    assert rough.outcome == "undecided"
    assert summary.proof(rough.points[0]).startswith(("gap", "CO2 gap"))


def test_ctrl_c_keeps_the_points_found():
    def press_ctrl_c_once_a_cap_is_tried(state):
        bounds.append(state.value)
        if 74 in bounds:  # a capped solve begins from the cleanest plan, which costs 74
            raise KeyboardInterrupt

    bounds = []
    with pytest.raises(minehaul.Interrupted) as caught:
        minehaul.frontier(MINE, "highs", progress=press_ctrl_c_once_a_cap_is_tried)
    assert caught.value.frontier.stopped_by == "interrupted"
    assert curve(caught.value.frontier) == CURVE[::4]


@pytest.mark.filterwarnings("ignore:.*drawn as boxes")  # where no font has the Chinese letter of its name
def test_the_command_writes_the_table_the_chart_and_each_plan(run):
    Path("plans").mkdir()
    for name in ("point-09.xlsx", "notes.xlsx"):
        Path("plans", name).write_text("older")
    done = run("mine.json --out f.csv --out f.json --out f.xlsx --out f.png --plans plans")
    assert done.exit_code == 0
    assert "4 20.0 64.00 4 500.00 266.67 proved" in " ".join(done.stdout.split())
    with Path("f.csv").open(encoding="utf-8-sig") as file:
        assert [(float(row["cost"]), float(row["co2_kg"])) for row in csv.DictReader(file)] == CURVE
    assert [(p["cost"], p["co2_kg"]) for p in json.loads(Path("f.json").read_bytes())["points"]] == CURVE
    sheet = openpyxl.load_workbook("f.xlsx")["frontier"]
    assert [(row[3], row[2]) for row in list(sheet.values)[1:]] == CURVE
    assert len(sheet._charts) == 1
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    notes, *plans = sorted(Path("plans").iterdir())
    assert notes.read_text() == "older"
    accounts = [minehaul.check(MINE, minehaul.read_plan(path)) for path in plans]
    assert [(account.cost.total, account.co2_kg) for account in accounts] == CURVE


def test_letters_that_the_picture_cannot_draw_get_one_notice(run, recwarn):
    minehaul.write(MINE.replace(name="\U00013000\U00013001"), "mine.json")  # hieroglyphs
    assert run("mine.json --points 2 --out f.png").exit_code == 0
    assert str(recwarn.pop(minehaul.InputNotice).message).startswith("f.png: some letters are drawn as boxes")
    minehaul.write(MINE.replace(name="plain"), "mine.json")
    assert run("mine.json --points 2 --out f.png").exit_code == 0
    assert not [warning for warning in recwarn if issubclass(warning.category, UserWarning)]


def test_the_paper_has_no_trade_off(run):
    done = run("paper --out f.html --out f.xlsx")
    assert done.exit_code == 0
    assert done.stdout.startswith("paper: no trade-off between cost and CO2\nProved:")
    assert "No trade-off" in Path("f.html").read_text(encoding="utf-8")


def test_an_infeasible_mine_exits_3_with_its_cause(run):
    minehaul.write(MINE.replace(target_t=550), "mine.json")
    done = run("mine.json --out f.json --out f.html --out f.xlsx")
    assert done.exit_code == 3
    assert "Limits that cannot all hold" in done.stdout
    assert json.loads(Path("f.json").read_bytes())["outcome"] == "infeasible"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--points 1", "points: must be a whole number from 2"),
        ("--time-limit 0", "time_limit"),
        ("--out mine.json", "is an input"),
        ("--out f.pdf", "extension"),
        ("--plans mine.json", "it is a file"),
        ("--plans a/b", "parent folder does not exist"),
        ("--plans a --plan-format pdf", "--plan-format"),
        ("--plans . --out point-01.xlsx", "named twice"),
    ],
)
def test_bad_options_are_refused_before_any_solve(run, words, cause):
    done = run(f"mine.json {words}")
    assert isinstance(done.exception, InputError)
    assert cause in str(done.exception)
    assert not done.stdout


def test_ends_that_differ_by_less_than_the_gap_set_no_price(found):
    # The ends cost 48 and 74. Were the first up to 60% too dear, the 26 between them could be chance.
    unsure = replace(found, points=(replace(found.points[0], proved=False, gap=0.6), *found.points[1:]))
    assert "325.00 for each tonne avoided" in summary.claim(MINE, found)
    assert "no price of carbon is established" in summary.claim(MINE, unsure)


def test_open_workbooks_cost_no_output_and_leave_no_mixed_plans(run, open_in_excel):
    Path("plans").mkdir()
    older = [Path("f.xlsx"), *(Path(f"plans/point-0{number}.xlsx") for number in (1, 2, 9))]
    for path in older:
        path.write_text("older")
    open_in_excel.update(["f.xlsx", "point-02.xlsx"])
    message = str(run("mine.json --points 3 --out f.xlsx --out f.csv --plans plans").exception)
    assert all(words in message for words in ("f-2.xlsx instead", "new-2 instead", "f.csv was written"))
    assert {path.read_text() for path in (*older, *Path("plans").glob("*.xlsx"))} == {"older"}
    assert openpyxl.load_workbook("f-2.xlsx")["frontier"].max_row == 4
    plans = map(minehaul.read_plan, sorted(Path("plans/new-2").iterdir()))
    assert [minehaul.check(MINE, plan).cost.total for plan in plans] == [48, 54, 74]
