"""The limits of a user's own, in every report."""

import openpyxl
import pytest
from typer.testing import CliRunner

import minehaul
from minehaul.cli import app
from tests.support.reported import TOURS, crossing, result_of, sheet_rows

LIMITS = [
    {"name": "Ore haul", "min": 1000, "max": 2000, "pits": ["North"]},
    {"name": "Gate", "of": "loads", "max": 11, "crushers": ["Dump"]},
    {"name": "Ramp", "of": "trucks", "max": 4, "pits": ["East"]},
]
MINE = crossing(limits=LIMITS)
RESULT = result_of(MINE, TOURS)


def said(*words):
    return " ".join(CliRunner().invoke(app, [*map(str, words)]).stdout.split())


def test_check_shows_each_in_its_own_unit_and_says_which_is_broken(tmp_path):
    minehaul.write(MINE, mine := tmp_path / "mine.json")
    minehaul.save(MINE, RESULT, plan := tmp_path / "plan.json")
    out = said("check", mine, plan)
    assert (
        "limit Ore haul 1,300 t 1,000 2,000 65% limit Gate 11 loads 11 full limit Ramp 3 trucks 4 75%" in out
    )
    assert "limit Ramp 3 trucks 2 BROKEN" in said("check", mine, plan, "--set", "limits.Ramp.max=2")


def test_they_are_not_cut_from_a_long_table_of_limits(tmp_path):
    pits = [*MINE.pits, *({"name": f"P{n}", "available_t": 0} for n in range(20))]
    minehaul.write(MINE.replace(pits=pits), mine := tmp_path / "mine.json")
    minehaul.save(MINE, RESULT, plan := tmp_path / "plan.json")
    assert "limit Ore haul" in said("check", mine, plan).partition("the 12 tightest")[2]


def test_the_workbook_has_them_among_the_limits_and_on_the_line_up(tmp_path):
    minehaul.save(MINE, RESULT, path := tmp_path / "plan.xlsx")
    rows = [[*row.values()] for row in sheet_rows(path, "limits")]
    assert ["limit Gate", "loads", pytest.approx(11), None, 11, "full"] in rows
    line_up = [[cell for cell in row if cell] for row in openpyxl.load_workbook(path)["line-up"].values]
    assert ["limit Ramp", "max 4 trucks", 3] in line_up


def test_the_page_draws_them(tmp_path, page):
    minehaul.save(MINE, RESULT, path := tmp_path / "plan.html")
    page.goto(path.as_uri())
    assert "Your own limits" in page.inner_text("#limits")
    assert "3 trucks (max 4)" in page.locator("#limits .gauge", has_text="Ramp").inner_text()


def test_describe_shows_what_each_counts(capsys):
    minehaul.describe(MINE).show()
    out = " ".join(capsys.readouterr().out.split())
    assert "At least 1,000 t are asked for" in out
    assert "Ore haul tonnes [default] 1,000 2,000 North all" in out
    assert "Ramp trucks not given 4 East all" in out
