"""Savings against a planner's own plan.

A trip costs 2 a km in fuel, and 2 kg × 0.5 in carbon, out and back: 6 for each km of road, on top of 10 for
the truck. So a load from Near (1 km) costs 16 and one from Far (5 km) 40. The best plan takes two from Near.
"""

import openpyxl
import pytest
from typer.testing import CliRunner

import minehaul
from minehaul.cli import app

TRUCK = {"payload_t": 50, "fixed_cost": 10, "fuel_empty_per_km": 1, "fuel_loaded_per_km": 1}
MINE = {
    "prices": {"fuel_price": 2, "co2_price": 0.5, "co2_kg_per_fuel": 2},
    "target_t": 100,
    "pits": [{"name": "Near"}, {"name": "Far"}],
    "crushers": [{"name": "C"}],
    "fleet": [{"name": "T", "count": 3, **TRUCK}],
    "roads": [{"pit": "Near", "crusher": "C", "km": 1}, {"pit": "Far", "crusher": "C", "km": 5}],
}


@pytest.fixture
def against(tmp_path, monkeypatch):
    """Solve against a baseline with one truck from each of these pits, and return the output as one line."""
    monkeypatch.chdir(tmp_path)

    def solve(*pits, code=0, **changes):
        minehaul.write(minehaul.Instance(**{**MINE, **changes}), "mine.json")
        (tmp_path / "usual.csv").write_text("pit,crusher\n" + "".join(f"{pit},C\n" for pit in pits))
        command = "solve mine.json --method highs --baseline usual.csv --out plan.xlsx --out plan.html"
        run = CliRunner().invoke(app, command.split())
        assert run.exit_code == code, run.exception
        return " ".join(run.stdout.split())

    return solve


def test_savings_reach_the_terminal_the_workbook_and_the_page(against, tmp_path):
    out = against("Near", "Far")
    assert "Cost 56.00 32.00 24.00 42.9% Trucks 2 2 0 0.0%" in out
    assert "Distance (km) 12.0 4.0 8.0 66.7% CO2 (kg) 24.0 8.0 16.0 66.7%" in out
    assert "The baseline" not in out
    rows = list(openpyxl.load_workbook("plan.xlsx")["savings"].values)
    assert rows[1] == ("Cost", 56, 32, 24, pytest.approx(24 / 56))
    assert ">42.9%<" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_a_baseline_that_hauls_more_is_also_compared_by_the_tonne(against):
    out = against("Near", "Near", "Near")
    assert "hauls 150 t and this plan 100 t" in out
    assert "Cost per tonne 0.320 0.320 0.000 0.0%" in out


def test_a_cheaper_baseline_that_breaks_a_rule_is_called_out_everywhere(against, tmp_path):
    out = against("Near")
    assert "Cost 16.00 32.00 -16.00 -100.0%" in out
    summary = str(list(openpyxl.load_workbook("plan.xlsx")["summary"].values))
    for text in (out, summary, (tmp_path / "plan.html").read_text(encoding="utf-8")):
        assert "The baseline breaks 1 rule: the plan hauls 50 t" in text


def test_an_empty_baseline_has_no_shares(against):
    assert "Cost 0.00 32.00 -32.00 Trucks" in against()


def test_an_infeasible_mine_has_no_savings(against):
    out = against("Far", code=3, target_t=500)
    assert "no plan to compare with the baseline, which costs 40.00" in out


def test_a_mine_without_prices_compares_only_what_it_knows(against):
    out = against("Near", "Far", prices={}, fleet=[{"name": "T", "payload_t": 50}])
    assert "share Trucks 2 2 0 0.0% Distance (km) 12.0 4.0 8.0 66.7% Routes" in out


def test_a_drive_with_no_road_is_said_to_understate_the_savings(against):
    assert "A drive with no road counts as nothing" in against("Near", "Far", roads=MINE["roads"][:1])
    assert "no road" not in against("Near")
