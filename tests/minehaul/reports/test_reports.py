"""Plans written as JSON, CSV and workbooks, and what is refused before a solve."""

import json
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

import minehaul
from instances.files.output import check_outputs, write_each
from minehaul import InputError
from minehaul.reports.plan.report import plan_report
from minehaul.reports.report import PLAN_SUFFIXES
from tests.support.reported import sheet_rows

FORMS = ["plan.json", "plan.csv", "plan.xlsx"]
ODD_NAMES = {
    "North": "=1+1",
    "East": "<r>东</r>",
    "Deep": "007",
    "Strip-1": " NA ",
    "Strip-2": 'a,"b"\n\x1b[0m',
    "Primary": "Total",
    "Dump": "-",
    "Diesel": "@柴油",
    "battery-mine": "R&D &P",
}


@pytest.fixture(scope="module")
def battery():
    """Under this cap both truck types work, each with its own fuel price."""
    mine = minehaul.read("battery-mine").replace(co2_cap_kg=4000)
    return mine, minehaul.solve(mine, "highs")


def test_one_trucks_figures_are_as_worked_by_hand(battery):
    # Deep to Primary is 4.6 km. A trip burns 4.6 × (4.2 × 1.2 + 1.9 × 0.8) = 30.176 L, giving 79.9664 kg.
    # It takes 60 × 4.6 × (1/22 + 1/34) + 4 + 2 = 26.663 minutes.
    # Ten cost 1100 + 301.76 × 7.99 + 799.664 × 0.1 = 3591.0288.
    row = minehaul.Assignment(truck="a", type="Diesel", pit="Deep", crusher="Primary", trips=10)
    _, duty = plan_report(battery[0], battery[1].replace(plan=minehaul.Plan(trucks=[row]))).csv().csv_rows()
    assert duty[5:] == pytest.approx((1000, 92, 26.6631, 301.76, 0, 799.664, 3591.0288))


def test_every_sheet_adds_up_to_the_checkers_totals(battery, tmp_path):
    mine, result = battery
    minehaul.save(mine, result, path := tmp_path / "plan.xlsx")
    dispatch = sheet_rows(path, "dispatch")
    headings = "truck,type,pit,crusher,trips,tonnes,km,cycle_minutes,fuel,kwh,co2_kg,cost"
    assert ",".join(dispatch[0]) == headings
    assert {row["type"] for row in dispatch} == {"Diesel", "Battery"}
    *routes, route_total = sheet_rows(path, "routes")
    *types, total = sheet_rows(path, "costs")
    totals = {"cost": result.cost.total, "co2_kg": result.co2_kg, "km": result.km, "tonnes": result.tonnes}
    energy = [sum(row[name] for row in dispatch) for name in ("fuel", "kwh")]
    assert energy == pytest.approx([result.litres, result.kwh])
    for rows in (dispatch, routes, [route_total], types, [total]):
        assert {name: sum(row[name] for row in rows) for name in totals} == pytest.approx(totals)
    split = total["truck_cost"], total["fuel_cost"], total["carbon_cost"]
    assert split == pytest.approx((result.cost.fixed, result.cost.fuel, result.cost.carbon))
    for kind in ("pit", "crusher"):
        sites = [row for row in sheet_rows(path, "sites") if row["kind"] == kind]
        assert sum(row["tonnes"] for row in sites) == result.tonnes
        assert sum(row["trucks"] for row in sites) == len(dispatch)
    assert {"feed of Primary", "CO2 emitted"} <= {row["limit"] for row in sheet_rows(path, "limits")}
    assert openpyxl.load_workbook(path)["dispatch"].print_title_rows == "$1:$1"


@pytest.mark.parametrize("name", FORMS)
def test_odd_names_stay_text_and_read_back(name, tmp_path):
    text = json.dumps(minehaul.read("battery-mine").to_dict())
    for plain, odd in ODD_NAMES.items():
        text = text.replace(f'"{plain}"', json.dumps(odd))
    mine = minehaul.Instance.from_dict(json.loads(text))
    result = minehaul.solve(mine, "highs")
    minehaul.save(mine, result, path := tmp_path / name)
    assert minehaul.read_plan(path, mine) == result.plan
    if name.endswith(".csv"):
        assert ",'=1+1," in path.read_text(encoding="utf-8-sig")
    if name.endswith(".xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.rows for cell in row]
        assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize("name", FORMS)
def test_a_result_with_no_plan_replaces_an_older_plan(battery, name, tmp_path):
    mine, path = battery[0].replace(co2_cap_kg=1), tmp_path / name
    minehaul.save(*battery, path)
    result = minehaul.Result(instance="m", method="highs", status="infeasible", stopped_by="proof", seconds=1)
    minehaul.save(mine, result, path)
    assert minehaul.read_plan(path, mine).trucks == ()
    if name.endswith(".xlsx"):
        assert openpyxl.load_workbook(path).active["A1"].value == "battery-mine: infeasible"


def test_every_bad_target_is_reported_at_once(tmp_path):
    (source := tmp_path / "mine.xlsx").write_text("input")
    (tmp_path / "folder.csv").mkdir()
    names = ["a.pdf", "mine.xlsx", "none/a.csv", "folder.csv", "a.JSON", "folder.csv/../a.JSON"]
    with pytest.raises(InputError) as caught:
        check_outputs([tmp_path / name for name in names], PLAN_SUFFIXES, [source])
    causes = [".xlsx, .html", "is an input", "folder does not exist", "is a folder", "named twice"]
    for problem, cause in zip(caught.value.problems, causes, strict=True):
        assert cause in problem
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder.csv", "mine.xlsx"]


def test_json_goes_first_and_one_failure_spares_the_rest(battery, tmp_path):
    page, data, sheet = tmp_path / "a.html", tmp_path / "a.json", tmp_path / "b.csv"
    write = plan_report(*battery).write
    assert write_each([page, data], write) == [data, page]
    with pytest.raises(InputError, match=r"(?s)a\.xlsx: cannot be written.*b\.csv was written"):
        write_each([tmp_path / "gone" / "a.xlsx", sheet], write)
    assert sorted(tmp_path.iterdir()) == [page, data, sheet]


def test_save_refuses_what_it_cannot_report_truly(battery, tmp_path):
    mine, result = battery
    dearer = mine.replace(prices=mine.prices.replace(fuel_price=9))
    with pytest.raises(InputError, match="not solved for this version"):
        minehaul.save(dearer, result, tmp_path / "a.csv")
    with pytest.raises(InputError, match=r"result: must be .* \(got Plan\)"):
        minehaul.save(mine, result.plan, tmp_path / "a.csv")
    with pytest.raises(InputError, match="extension"):
        minehaul.save(mine, result, tmp_path / "a.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["B&G", "&&G&L&P&12", "&[Picture]", "&G" * 100, "&x\u0301\u0301" * 50])
def test_a_name_is_never_a_code_in_the_page_header(battery, name, tmp_path):
    minehaul.save(battery[0].replace(name=name), battery[1], path := tmp_path / "plan.xlsx")
    with zipfile.ZipFile(path) as book:
        header = ElementTree.fromstring(book.read("xl/worksheets/sheet1.xml")).findtext(".//{*}oddHeader")
    assert [code for code in re.findall("&(.)", header) if code not in "&B"] == ["L", "R", "A"]
    shown = re.sub("&(.)", lambda code: "&" * (code[1] == "&"), header)
    assert shown.startswith(name[:12])
    assert len(header) <= 255
