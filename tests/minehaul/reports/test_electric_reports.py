"""Power, charge and energy in reports, on the ramp of the hand calculation."""

import json

import numpy as np
import pytest

import minehaul
from instances.caveats import rests_on
from instances.network.traffic import traffic
from minehaul.planning.power import ElectricShift
from minehaul.reports.plan import drivers
from minehaul.reports.week.report import result_report
from tests.support.electric import charging, one_ramp
from tests.support.reported import result_for, sheet_rows

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")

PLAN = charging((3, "Bay"), (4, "Bay"))
UNDER_THE_LINE_KW = 1308 / 0.9 + 240
DIESEL = {"name": "D", "count": 4, "payload_t": 100, "empty_t": 100, "fixed_cost": 400, "cost_per_hour": 60}
DIESEL |= {"speed_loaded_kmh": 30, "speed_empty_kmh": 30, "power_kw": 654, "fuel_per_kwh": 0.25}
PRICES = {"fuel_price": 1.5, "co2_kg_per_fuel": 2.7}


def mixed(**changes):
    return one_ramp(fleet=[one_ramp().fleet[0].model_dump(), DIESEL], prices=PRICES, **changes)


def shown(capsys):
    return " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"charger": {"power_kw": None, "swap_minutes": 5}},
        {"delays": [{"name": "Blast", "start": "00:05", "minutes": 10}]},
        {"delays": [{"name": "Fault", "start": "01:10", "minutes": 10, "stops": ["Bay"]}]},
    ],
    ids=["plugged in", "swapped", "stopped under the line", "charger stopped"],
)
def test_the_power_adds_up_to_the_checkers_kwh(changes):
    mine = one_ramp(**changes)
    power = ElectricShift(mine, PLAN).power
    assert power.total_kw @ np.diff(power.minutes) / 60 == pytest.approx(minehaul.check(mine, PLAN).kwh)
    recharging = 7 * 19.24 / 4 if "charger" in changes else 0
    assert power.peak_kw == pytest.approx(UNDER_THE_LINE_KW + recharging)


@pytest.mark.parametrize(("most", "at_once", "overfull"), [(None, 2, 0), (1, 1, 2)])
def test_a_line_supplies_no_more_than_its_trucks(most, at_once, overfull):
    """The second truck sets out 3 minutes after the first, and each climbs for 5."""
    plan = minehaul.Plan(trucks=[charging((1, "Bay"), truck=name).trucks[0] for name in "ab"])
    power = ElectricShift(one_ramp(line={"max_trucks": most}), plan).power
    assert power.peak_kw == pytest.approx(at_once * UNDER_THE_LINE_KW)
    assert power.overfull_minutes == pytest.approx({"Line": overfull})


@pytest.mark.parametrize(("starts_full", "opening"), [(False, 100 - 19.24), (True, 100)])
def test_a_battery_begins_as_it_ends_unless_it_starts_full(starts_full, opening):
    plan = charging((2, "Bay"), (4, "Bay"), 1)
    [battery] = ElectricShift(one_ramp(truck={"starts_full": starts_full}), plan).batteries
    levels = [kwh for _, kwh in battery.levels]
    assert (levels[0], min(levels), levels[-1]) == pytest.approx((opening, 100 - 4 * 19.24, 100 - 19.24))
    assert battery.charging[0] == pytest.approx((43, 43 + (100 - opening + 2 * 19.24) / 4))


def test_a_report_keeps_litres_and_kwh_apart(tmp_path, capsys):
    mine = mixed()
    diesel = minehaul.Plan(
        trucks=[{"truck": "D-1", "type": "D", "pit": "Face", "crusher": "Mill", "trips": 2}]
    )
    plan = minehaul.Plan(trucks=PLAN.trucks + diesel.trucks)
    result = result_for(mine, plan, traffic=traffic(mine, plan, minehaul.check(mine, plan)))
    litres = 2 * 0.25 * (109 + 32.7 + 16.35)
    assert (result.fuel, result.litres, result.kwh) == pytest.approx((litres, litres, 1122.458), abs=1e-3)
    report = result_report(mine, result)
    report.save(tmp_path / "plan.xlsx")
    for sheet, fuel in (("dispatch", "fuel"), ("segments", "fuel"), ("segments", "litres")):
        rows = sheet_rows(tmp_path / "plan.xlsx", sheet)
        sums = [sum(row[key] for row in rows) for key in (fuel, "kwh")]
        assert sums == pytest.approx([litres, 1122.458], abs=1e-3)
    assert minehaul.read_plan(tmp_path / "plan.xlsx", mine) == plan
    total = sheet_rows(tmp_path / "plan.xlsx", "routes")[0]
    assert (total["trucks"], total["cost"]) == (2, pytest.approx(result.cost.total))
    report.show()
    assert "Fuel 79 L Electricity 1,122 kWh Peak power 1,693 kW" in shown(capsys)
    report.save(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "The site&#39;s power" in page
    assert "E, 2 charges, lowest 23%" in page


def test_a_drivers_shift_has_its_charges():
    mine = one_ramp(routing="free", circuit_loads=1)
    [shift] = drivers.shifts(mine, PLAN)
    assert shift.drive[1::2] == ["charge at Bay"] * 2
    assert shift.minutes == pytest.approx(7 * 25 + 2 * 3 + 7 * 19.24 / 4)
    [line] = drivers.timelines(mine, PLAN, {"Mill": 0})
    assert line.end == round(drivers.WIDTH * shift.minutes / 240)
    assert line.charges.startswith(f"M{round(drivers.WIDTH * 65 / 240)} ")


def test_the_assumptions_say_what_is_left_out_only_of_the_trucks_that_work():
    text = " ".join(rests_on(mixed(), PLAN))
    assert all(words in text for words in ("Capital", "do not age", "every hour", "finds the line full"))
    assert rests_on(mixed(), minehaul.Plan(trucks=[PLAN.trucks[0].replace(type="D", charge=None)])) == ()


def test_describe_has_the_range_and_the_doubts():
    found = minehaul.describe(one_ramp(truck={"battery_kwh": 2.4})).to_dict()
    assert [(own["most_kwh"], own["beyond"]) for own in found["range"]] == [(pytest.approx(19.24), 1)]
    assert any("MWh" in text for text in found["warnings"])


def test_compare_gives_each_case_its_energy_and_its_peak(tmp_path, capsys):
    mine = minehaul.change(mixed(line={"max_trucks": 1}), {"fleet.D.count": 1, "fleet.D.fixed_cost": 5000})
    found = minehaul.compare(mine, {"chargers.Bay.bays": [0, 1], "fleet.D.count": [0, 1]}, method="highs")
    found.save(tmp_path / "cases.json")
    found.save(tmp_path / "cases.xlsx")
    data = json.loads((tmp_path / "cases.json").read_text(encoding="utf-8"))
    keys = ("tonnes", "cost_per_t", "litres", "kwh", "co2_kg", "peak_kw")
    litres = 7 * 0.25 * (109 + 32.7 + 16.35)
    for cases in (data["cases"], sheet_rows(tmp_path / "cases.xlsx", "cases")):
        none, diesel, battery, _ = ([case[key] for key in keys] for case in cases)
        assert none == [None] * 6
        assert diesel == pytest.approx([700, cases[1]["value"] / 700, litres, 0, 2.7 * litres, 0])
        assert [battery[2], battery[3], battery[5]] == pytest.approx(
            [0, 1122.458, UNDER_THE_LINE_KW], abs=1e-3
        )
    assert not data["warnings"]
    found.show()
    assert "planned t cost a tonne litres kWh CO2 kg peak kW" in shown(capsys)


def test_a_truck_that_never_charges_draws_a_caution_wherever_it_is_compared(capsys):
    caution = "The fuel of E is priced like electricity, but it has no battery_kwh"
    found = minehaul.compare(one_ramp(), {"fleet.E.battery_kwh": [100, None]}, method="highs")
    assert [case["peak_kw"] is None for case in found.to_dict()["cases"]] == [False, True]
    assert found.to_dict()["warnings"][0].startswith(caution)
    found.show()
    assert caution in shown(capsys)
    _, mine, result, _ = found.cases[1]
    result_report(mine, result, baseline=result.plan).show()
    assert caution in shown(capsys)
    assert minehaul.frontier(mine, points=2, method="highs").warnings[-1].startswith(caution)


def test_a_week_gives_litres_and_kwh_apart(capsys):
    mine = mixed(periods=[{"name": "Day"}, {"name": "Night"}])
    night = {"truck": "D-1", "type": "D", "pit": "Face", "crusher": "Mill", "trips": 7, "period": "Night"}
    plan = minehaul.Plan(trucks=[*(row.replace(period="Day") for row in PLAN.trucks), night])
    result_report(mine, result_for(mine, plan)).show()
    text = shown(capsys)
    assert "Fuel 277 L Electricity 1,122 kWh Peak power 1,693 kW, in Day" in text
    assert "Fuel (L) Electricity (kWh)" in text


@pytest.mark.parametrize(("starts_full", "minutes"), [(False, 150), (False, 0), (True, 150)])
def test_a_simulation_says_if_the_batteries_end_lower(starts_full, minutes):
    """The truck reaches the bay at 01:08 and at 02:57. The fault keeps it from its second charge."""
    fault = {"name": "Fault", "start": "02:00", "minutes": minutes, "stops": ["Bay"]}
    mine = one_ramp(truck={"starts_full": starts_full}, delays=[fault])
    warnings = minehaul.simulate(mine, PLAN, variation=0).warnings
    lower = "the batteries end with 77 kWh less than they began with. That is 57% of what they gave"
    assert [lower in text for text in warnings] == [True] * (minutes > 0 and not starts_full)


def test_the_chart_says_why_a_truck_never_charges(tmp_path):
    mine = one_ramp(truck={"charge_kw": 600})
    result_report(mine, result_for(mine, charging(7))).save(tmp_path / "plan.html")
    assert "E, needs no charge: braking or a line" in (tmp_path / "plan.html").read_text(encoding="utf-8")
