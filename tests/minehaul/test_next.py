"""`minehaul next` and `next_shift`."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import minehaul
from instances.handover import hand_over
from instances.periods import in_period, joined
from instances.result.rest import Rest
from minehaul.cli import app
from tests.support.weeks import WEEK, result_for, shift_plan, three_periods, week_plan

MINE = three_periods()
PLAN = week_plan(**WEEK)


@pytest.fixture(autouse=True)
def _with_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    minehaul.write(MINE, "mine.json")
    minehaul.save(MINE, result_for(MINE, PLAN), "plan.csv")


def run(command):
    return " ".join(CliRunner().invoke(app, command.split(), catch_exceptions=False).stdout.split())


def left(path):
    return [pit.available_t for pit in minehaul.read(path).pits[:3]]


def test_one_plan_rolls_a_workbook_through_every_period():
    printed = run("next mine.json plan.csv --out 1.xlsx")
    assert "150 t were hauled, as planned. The rest of the plan still meets every limit." in printed
    assert "EX has moved from A to B" in printed
    assert minehaul.read("1.xlsx") == minehaul.next_shift(MINE, PLAN)
    run("next 1.xlsx plan.csv --out 2.xlsx")
    assert "That was the last period." in run("next 2.xlsx plan.csv --out 3.json")
    assert left("3.json") == [0, 60, 160]
    with pytest.raises(minehaul.InputError, match="this plan ends with 'Three', and the mine has no periods"):
        run("next 3.json plan.csv --out 4.json")


def test_the_values_that_a_plan_was_made_with_are_applied_once():
    mine = minehaul.change(MINE, {"pits.B.available_t": 500})
    minehaul.save(mine, result_for(mine, PLAN), "plan.json")
    assert "these values for good: pits.B.available_t=500" in run("next mine.json plan.json --out 1.json")
    run("next 1.json plan.json --out 2.json")
    assert (left("1.json")[1], left("2.json")[1]) == (460, 360)


@pytest.mark.parametrize("period", ["", "One"])
def test_a_sheet_of_the_loads_done(period):
    rows = ["truck,pit,crusher,trips", "t1,A,Mill,4", "t2,C,Mill,2"]
    if period:
        rows = [f"{row},{period if number else 'period'}" for number, row in enumerate(rows)]
    Path("done.csv").write_text("\n".join(rows))
    printed = run("next mine.json plan.csv --done done.csv --out 1.json")
    assert left("1.json") == [10, 200, 280]
    assert "The rest of the plan now breaks 1 rule, so plan again with --start." in printed


@pytest.mark.parametrize("sources", ["AAAAABB", ["EX"] * 7])
def test_a_cycle_log_of_the_loads_done(sources):
    times = ["06:02", "06:12", "06:22", "06:32", "06:42", "07:40", "07:59", "08:30"]
    rows = [
        f"t1,{source},Mill,2025-03-03 {time}" for source, time in zip([*sources, "B"], times, strict=True)
    ]
    Path("log.csv").write_text("\n".join(["truck,pit,crusher,loaded_at", *rows]))
    with pytest.warns(minehaul.InputNotice):
        run("next mine.json plan.csv --done log.csv --out 1.json")
    assert left("1.json") == [0, 180, 300]
    assert minehaul.read("1.json").shovels[0].at == "B"


def test_no_input_is_replaced():
    with pytest.raises(minehaul.InputError, match=r"mine\.json"):
        run("next mine.json plan.csv --out mine.json")
    assert minehaul.read("mine.json") == MINE


def test_the_function_takes_a_result_and_tells_what_it_cannot_carry_on():
    with pytest.warns(minehaul.InputNotice, match="Face A gave 10 t more than it held"):
        mine = minehaul.next_shift(MINE, result_for(MINE, PLAN), done=shift_plan("t1 A Mill 6"))
    assert mine.pits[0].available_t == 0
    with pytest.raises(minehaul.InputError, match="this result has no plan"):
        minehaul.next_shift(MINE, result_for(MINE, PLAN).replace(plan=None, status="no_plan"))
    with pytest.raises(minehaul.InputError, match="plan: must be a Plan"):
        minehaul.next_shift(MINE, "plan.csv")


def test_planning_again_after_each_period_keeps_the_weeks_limits():
    opening = three_periods(
        crushers=[{"name": "Mill", "demand_t": 40}, {"name": "Pile"}],
        limits=[{"name": "Target", "pits": ["B"], "min": 150}],
    )
    mine = opening
    plan = None
    issued = {}
    for period in opening.periods:
        plan = minehaul.solve(mine, "highs", start=plan).plan
        issued[period.name] = in_period(plan, period.name)
        mine = hand_over(mine, plan).mine
    account = minehaul.check(opening, joined(issued))
    assert account.violations == ()
    assert sum(pit.available_t for pit in mine.pits[:3]) == 550 - account.tonnes


def test_the_rest_of_a_shift_is_rolled_on_with_its_done_loads():
    done = shift_plan("EX A, t1 A Mill 3")
    rest = result_for(MINE, PLAN).replace(plan=shift_plan("EX A, EX B, t1 A Mill 2, t1 B Mill 1"))
    rest = rest.model_copy(update={"rest": Rest.model_construct(done=done, period="One")})
    mine = minehaul.next_shift(MINE, rest)
    assert ([pit.available_t for pit in mine.pits[:2]], mine.shovels[0].at) == ([0, 190], "B")
    with pytest.raises(minehaul.InputError, match="the rest of 'One', but the mine begins with 'Two'"):
        minehaul.next_shift(mine, rest)
