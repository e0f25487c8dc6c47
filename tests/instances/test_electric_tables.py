"""Batteries, chargers and trolley lines in a planner's words, and the charges on a dispatch sheet."""

import pytest

import minehaul
from tests.support.tables import read

ELECTRIC = {
    "fleet": "name,count,payload_t,speed_loaded_kmh,speed_empty_kmh,Battery size (MWh),Charge power (MW),"
    "Regen (%),Starts full,Trolley power (kW)\nSmall,6,90,20,30,0.64,1.2,70,yes,1500",
    "Charging stations": "Station,Destinations,No. of bays,Power (MW),Detour (min)\nRim,Mill,2,1.6,4",
    "Trolley lines": "Line,Max trucks,Efficiency (%),Price ($/MWh),CO2 (kg/kWh)\nRamp,4,92,120,0.45",
    "roads": None,
    "segments": "From,To,km,Trolley\nEast,Mill,2,yes\nWest,Mill,3,no\nMill,Pad,1,",
}


def test_electric_trucks_in_a_planners_words(tmp_path):
    mine = read(tmp_path, **ELECTRIC)
    [kind] = mine.fleet
    assert (kind.battery_kwh, kind.charge_kw, kind.regeneration) == (640, 1200, 0.7)
    assert (kind.starts_full, kind.trolley_kw, kind.power_kw) == (True, 1500, None)
    assert mine.to_dict()["chargers"] == [
        {"name": "Rim", "crushers": ["Mill"], "bays": 2, "power_kw": 1600, "stop_minutes": 4}
    ]
    assert mine.to_dict()["trolleys"] == [
        {"name": "Ramp", "max_trucks": 4, "efficiency": 0.92, "price_per_kwh": 0.12, "co2_kg_per_kwh": 0.45}
    ]
    assert [segment.trolley for segment in mine.segments] == ["Ramp", None, None]
    assert any("nominal size" in guess.text for guess in mine.reading.guesses)


def test_a_swap_station(tmp_path):
    mine = read(tmp_path, **ELECTRIC | {"Charging stations": "Charger,Battery swap time (s)\nRim,360"})
    assert mine.chargers[0].swap_minutes == 6


def test_a_sheet_of_charges_is_not_one_of_chargers(tmp_path):
    assert read(tmp_path, Charges="Item,Amount\nRoyalty,see contract") == read(tmp_path)


def charges(folder, mine, *cells):
    rows = (f"A,East,Mill,2,{cell}" for cell in cells)
    (folder / "plan.csv").write_text("\n".join(["truck,pit,crusher,trips,Charge", *rows]))
    return [row.charge for row in minehaul.read_plan(folder / "plan.csv", mine).trucks]


def test_a_dispatch_sheet_keeps_each_charge(tmp_path):
    mine = read(tmp_path, **ELECTRIC)
    with pytest.warns(minehaul.InputNotice, match="'rim' is taken to mean 'Rim'"):
        assert charges(tmp_path, mine, "rim", "", "yes", "-") == ["Rim", None, "Rim", None]
    with pytest.raises(minehaul.InputError, match="no charger 'Top'"):
        charges(tmp_path, mine, "Top")
    with pytest.warns(minehaul.InputNotice, match="the column 'Charge' is ignored"):
        assert charges(tmp_path, read(tmp_path), "120.5") == [None]
