"""No command writes over a file that it has read."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import minehaul
from minehaul.cli import app
from tests.support.tables import saved

COLUMNS = "table,heading,field,unit\npits,available_t,available_t,t\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mine = minehaul.read(saved(tmp_path))
    minehaul.write(mine, "mine.xlsx")
    for name in ("plan.json", "plan.xlsx"):
        minehaul.save(mine, minehaul.solve(mine, "greedy"), name)
    Path("other").mkdir()
    for name in ("columns.csv", "columns.json", "other/pits.csv"):  # a table is read whatever its extension
        Path(name).write_text(COLUMNS)
    return tmp_path


@pytest.mark.parametrize(
    "line",
    [
        "solve mine.xlsx --columns columns.csv --out columns.csv",
        "solve mine --out mine/plan.csv",
        "solve mine --baseline plan.xlsx --out plan.xlsx",
        "frontier mine --columns columns.csv --out columns.csv",
        "replan mine plan.json --at 02:00 --columns columns.csv --out columns.csv",
        "simulate mine plan.json --columns columns.json --out columns.json",
        "compare mine mine.xlsx --out mine.xlsx",
        "describe mine --columns columns.json --out columns.json",
        "convert mine columns.json --columns columns.json",
        "convert mine.xlsx other --columns other/pits.csv",
    ],
)
def test_an_output_over_any_input_is_refused(folder, line):
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    error = CliRunner().invoke(app, line.split()).exception
    assert isinstance(error, minehaul.InputError)
    assert "an input" in str(error)
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before


def test_python_may_write_a_mine_back_where_it_was_read(folder):
    CliRunner().invoke(app, ["describe", "mine.xlsx"])
    minehaul.write(minehaul.read("mine.xlsx").replace(target_t=7000), "mine.xlsx")
    assert minehaul.read("mine.xlsx").target_t == 7000
