"""`keep_routes`: a new plan that stays close to an earlier one."""

import openpyxl
import pytest
from typer.testing import CliRunner

import minehaul
from minehaul.cli import app
from tests.support.mines import two_pits
from tests.support.solving import plan_of

FAR = plan_of(*[("T", "far", "mill", 1)] * 4)  # costs 44, where the best plan costs 28


@pytest.mark.parametrize(("allowance", "kept"), [(0, 0), (0.15, 1), (0.3, 2), (1, 4)])
def test_each_truck_that_stays_uses_four_of_the_allowance(allowance, kept):
    result = minehaul.solve(two_pits(), start=FAR, keep_routes=allowance)
    assert result.value == pytest.approx(28 + 4 * kept)
    assert result.status == ("feasible" if kept else "optimal")
    close = result.replanned
    assert (close.kept, close.proved_most, close.best_value) == (kept, True, pytest.approx(28))
    assert [(m.before, m.after) for m in close.moves] == [("1 × [far → mill]", "1 × [near → mill]")] * (
        4 - kept
    )
    assert [row.truck for row in result.plan.trucks] == ["t0", "t1", "t2", "t3"]
    assert {m.truck for m in close.moves} == {row.truck for row in result.plan.trucks if row.pit == "near"}


def test_trucks_are_added_and_parked_by_name():
    more = minehaul.solve(two_pits(mill={"demand_t": 50}), start=FAR, keep_routes=1).replanned
    assert (more.kept, [(m.truck, m.before) for m in more.moves]) == (4, [("T-01", None)])
    fewer = minehaul.solve(
        two_pits(mill={"demand_t": 30, "capacity_t": 30}), start=FAR, keep_routes=1
    ).replanned
    assert (fewer.kept, [(m.truck, m.after) for m in fewer.moves]) == (3, [("t3", None)])


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_with_a_shovel_out_most_trucks_keep_their_work(routing):
    mine = minehaul.generate(12, 4, 60, types=2, shift=True, routing=routing, seed=3)
    before = minehaul.solve(mine, "annealing", evaluations=150).plan
    out = min(
        {row.pit for row in before.trucks}, key=lambda pit: (sum(r.pit == pit for r in before.trucks), pit)
    )
    today = mine.replace(pits=[pit.replace(available_t=0) if pit.name == out else pit for pit in mine.pits])
    result = minehaul.solve(today, "annealing", evaluations=150, time_limit=4, start=before, keep_routes=0.05)
    assert minehaul.check(today, result.plan).feasible
    assert result.value <= 1.05 * result.replanned.best_value * (1 + 1e-9)

    def work(plan):
        if routing == "fixed":
            return {(row.truck, row.pit, row.crusher) for row in plan.trucks}
        return {(tour.truck, *tour.trips()) for tour in plan.tours()}

    assert result.replanned.kept == len(work(before) & work(result.plan)) >= before.truck_count / 3


def test_the_command_reports_the_changes_in_every_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    minehaul.write(two_pits(), "mine.json")
    FAR.to_frame().to_csv("old.csv", index=False)
    line = "solve mine.json --start old.csv --keep-routes 30% --out p.json --out p.xlsx --out p.html"
    out = " ".join(CliRunner().invoke(app, line.split()).stdout.split())
    assert "2 of 4 trucks on the same route, at 8.00 (28.6%) over the best plan found" in out
    assert len(minehaul.read_result("p.json").replanned.moves) == 2
    assert openpyxl.load_workbook("p.xlsx")["changes"].max_row == 3
    assert "Changes from the start plan" in (tmp_path / "p.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [({}, "needs a start plan"), ({"start": FAR, "queues": True}, "cannot be combined with queues")],
)
def test_what_cannot_be_kept_is_refused(options, words):
    with pytest.raises(minehaul.InputError, match=words):
        minehaul.solve(two_pits(), keep_routes=0.01, **options)


def test_when_nothing_is_asked_every_truck_is_parked():
    result = minehaul.solve(two_pits(mill={"demand_t": 0}), start=FAR, keep_routes=0.5)
    assert (result.value, result.replanned.kept, len(result.warnings)) == (0, 0, 1)
    assert [move.after for move in result.replanned.moves] == [None] * 4


def test_with_the_most_tonnes_the_allowance_is_in_tonnes():
    mine = two_pits(shift_minutes=60, truck={"count": 4})  # a truck hauls 30 t from near, and 10 t from far
    result = minehaul.solve(mine, objective="tonnes", start=FAR, keep_routes=0.2)
    assert (result.value, result.replanned.best_value, result.replanned.kept) == (100, 120, 1)
