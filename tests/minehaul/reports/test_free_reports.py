"""The reports of a plan whose trucks change route."""

import csv

import pytest
from typer.testing import CliRunner

import minehaul
from minehaul.cli import app
from minehaul.planning.frontiers.curve import Solved, priced
from minehaul.reports import saving
from tests.support.reported import TOURS, crossing, result_of, sheet_rows

MINE = crossing()
RESULT = result_of(MINE, TOURS)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    minehaul.save(MINE, RESULT, path := tmp_path_factory.mktemp("free") / "plan.xlsx")
    return path


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
@pytest.mark.parametrize("file_says", ["fixed", "free"])
@pytest.mark.filterwarnings("error")
def test_a_free_plan_reads_back_in_order_whatever_the_mines_file_says(name, file_says, tmp_path):
    minehaul.save(mine := crossing(routing=file_says), RESULT, tmp_path / name)
    assert minehaul.read_plan(tmp_path / name, mine) == RESULT.plan


def test_a_fixed_result_keeps_its_shape_on_a_free_mine(tmp_path):
    result = result_of(crossing(routing="fixed"), ["a North Mill 2", "a North Mill 1"])
    minehaul.save(MINE, result, tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert "end_pit" not in rows[0]
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(result.cost.total)


def test_each_driver_has_a_few_lines(book):
    # a drives 1 km and 2 km empty in a lap of 36 minutes. c drives 5 + 5 + 1, then 5 + 5 + 5.
    assert [tuple(row.values()) for row in sheet_rows(book, "drivers")] == [
        ("a", "T", "6 × [North → Mill → East → Dump]", "North", 12, 11, 216, 18),
        ("b", "T", "4 × [North → Mill]", "North", 4, 0, 100, 20),
        ("c", "T", "3 × [North → Mill]\n3 × [East → Dump]", "East", 6, 1, 142, 26),
        ("d", "T", "2 × [East → Dump]", "North", 2, 0, 44, 7),
    ]


def test_the_sheets_add_up_and_count_a_truck_once(book):
    (*routes, route_total), (*types, total) = sheet_rows(book, "routes"), sheet_rows(book, "costs")
    totals = {"cost": RESULT.cost.total, "co2_kg": RESULT.co2_kg, "km": RESULT.km, "tonnes": RESULT.tonnes}
    for rows in (sheet_rows(book, "dispatch"), routes, [route_total], types, [total]):
        assert {name: sum(row[name] for row in rows) for name in totals} == pytest.approx(totals)
    parts = [total[f"{part}_cost"] for part in ("truck", "fuel", "carbon", "hourly")]
    assert parts == pytest.approx([2400, RESULT.cost.fuel, RESULT.cost.carbon, 502])
    assert [row["trucks"] for row in (*routes, route_total, total)] == [3, 3, 4, 4]
    assert [row["trucks"] for row in sheet_rows(book, "sites")] == [3, 3, 3, 3]
    assert [(row["crusher"], row["pit"], row["trips"], row["km"]) for row in sheet_rows(book, "empty")] == [
        ("Mill", "North", 6, 30),
        ("Mill", "East", 7, 7),
        ("Dump", "North", 7, 14),
        ("Dump", "East", 4, 20),
        ("Total", None, 24, RESULT.empty_km),
    ]
    assert priced([Solved(RESULT, None)])[0].trucks == 4


def test_check_says_how_easy_the_plan_is_to_follow(book, tmp_path):
    minehaul.write(MINE, mine := tmp_path / "mine.json")
    out = " ".join(CliRunner().invoke(app, ["check", str(mine), str(book)]).stdout.split())
    assert "trucks 2,400.00 + fuel 622.00 + carbon 77.75 + truck hours 502.00" in out
    assert "2,400 t by 4 trucks" in out
    assert "191.0 km, of which 71.0 empty" in out
    assert "2 trucks on one route, 1 on one circuit, 1 on neither 12 changes of route: 3.0 a truck" in out


def test_time_is_kept_back_for_many_rows_and_for_a_fleet_with_no_count(book):
    fixed, free = (
        saving.writing_seconds(crossing(routing=r, target_t=1e6), [book]) for r in ("fixed", "free")
    )
    assert free > 10 * fixed > 0


def test_a_frontier_takes_the_routing_asked_for(tmp_path):
    crushers = [crusher.replace(demand_t=600) for crusher in MINE.crushers]
    mine = crossing(routing="fixed").replace(crushers=crushers)
    found = minehaul.frontier(mine, "highs", points=2, routing="free")
    assert (found.to_dict()["routing"], found.points[0].trucks) == ("free", 1)
    minehaul.save(mine, found, tmp_path / "frontier.html")
    assert "Routing is free" in (page := (tmp_path / "frontier.html").read_text("utf-8"))
    assert "keeps to one route" not in page
