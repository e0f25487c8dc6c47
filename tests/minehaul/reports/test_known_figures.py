"""Reports show what a mine gives, in its own units, and nothing that it does not give."""

import openpyxl
import pytest

import minehaul
from minehaul.reports.frontier.report import frontier_report
from minehaul.reports.plan.report import plan_report
from tests.support.reported import BARE_ROWS, bare, result_of, sheet_rows

MINE = bare()
RESULT = result_of(MINE, BARE_ROWS, objective="truck-minutes", notes=["Try a shift."])


def printed(capsys, result):
    plan_report(MINE, result).show()
    return " ".join(capsys.readouterr().out.split())


def test_the_terminal_has_no_figure_that_the_mine_cannot_give(capsys):
    out = printed(capsys, RESULT)
    assert "Hauled 400 t by 4 trucks Worked 50.0 truck-minutes Strip ratio" in out
    assert "0.33 t of waste for each tonne of ore Plan 50.00 truck-minutes" in out
    assert not [word for word in ("Cost", "CO2", "km", "%", "fleet") if word in out]
    assert "Note: Try a shift." in out


def test_grades_ratios_and_roads_have_their_own_units_and_decimals(capsys):
    out = printed(capsys, RESULT)
    assert "plant au 0.07373 g/t 0.0625 within" in out
    assert "Mill cv 5,800.0 5,900 within" in out
    assert "ratio of stripping 0.3333 0.3 within" in out
    assert "road A to Mill 100 t 100 met" in out


@pytest.mark.parametrize(
    ("objective", "bound", "words"),
    [
        ("tonnes", 412.341, ["Bound at most 412.35 t", "could add at most 12.35 t"]),
        ("tonnes", 400.00012, ["Bound at most 400.0002 t"]),
        ("truck-minutes", 48.129, ["Bound 48.12 truck-minutes", "could save at most 1.88 truck-minutes"]),
    ],
)
def test_a_bound_is_rounded_away_from_the_plan(capsys, objective, bound, words):
    out = printed(capsys, result_of(MINE, BARE_ROWS, objective=objective, bound=bound, gap=0.04))
    assert [text for text in words if text not in out] == []


def test_the_workbook_leaves_unknown_figures_out(tmp_path):
    minehaul.save(MINE, RESULT, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["summary", "dispatch", "routes", "sites", "limits"]
    assert ("Note", "Try a shift.") in book["summary"].values
    assert [*sheet_rows(path, "dispatch")[0].values()][5:] == [100, None, 10, None, None, None]
    assert [*sheet_rows(path, "routes")[0]] == ["pit", "crusher", "types", "trucks", "trips", "tonnes"]
    assert minehaul.read_plan(path, MINE) == RESULT.plan


def test_a_frontier_without_cost_or_co2_says_what_it_lacks(capsys):
    frontier_report(MINE, minehaul.frontier(MINE, "highs")).show()
    out = " ".join(capsys.readouterr().out.split())
    assert "nothing to trade: the mine gives no cost" in out
    assert "0.00" not in out


@pytest.mark.parametrize(("per_kwh", "words"), [(0.27, "idling"), (0, "CO2 from fuel by the hour")])
def test_a_rate_by_the_hour_is_idling_only_beside_a_rate_for_driving(capsys, per_kwh, words):
    mine = minehaul.change(minehaul.read("ramp-pit"), {"fleet.*.fuel_per_kwh": per_kwh})
    plan_report(mine, minehaul.solve(mine, "highs", gap=0.4)).show()
    out = " ".join(capsys.readouterr().out.split())
    assert words in out
    assert ("idling" in out) == bool(per_kwh)
