"""Shovels and trucks as their data sheets give them: buckets and passes, engines, and costs by the hour."""

import pytest

from minehaul import InputError
from tests.support.tables import TABLES, read

TWO_TYPES = "name,count,payload_t,Speed (km/h)\nSmall,3,90,20\nLarge,1,180,20"


def assumptions(mine):
    return " ".join(guess.text for guess in mine.reading.guesses)


def with_columns(headings, cells):
    return f"Face,{headings}\nEast,{cells}\nWest,{cells}"


@pytest.mark.parametrize(
    ("headings", "cells", "minutes"),
    [
        ("Passes,Pass time (s)", "4,30", 2),
        ("Passes per truck,Time per pass (s),Spot time (s)", "4,30,45", 2.75),
        ("No. of buckets,Swing time (min),Bucket (m3)", "5,0.5,12", 2.5),
        ("Bucket capacity (t),Cycle time (s)", "30,40", 2),  # 90 t is just three buckets
        ("Tonnes per pass,Bucket cycle time (s)", "28,30", 2),  # and here a little more
        ("Bucket size (m3),Fill factor (%),Loose density (t/m3),Swing cycle (s)", "12,90,1.8,30", 2.5),
        ("Bucket (yd3),Fill factor,Density (kg/m3),Pass time (s)", "16,0.9,1800,30", 2.5),
        ("Load time (min),Spotting time (s)", "3,30", 3.5),
    ],
)
def test_a_loading_time_from_passes(tmp_path, headings, cells, minutes):
    mine = read(tmp_path, pits=with_columns(headings, cells))
    assert [pit.load_minutes for pit in mine.pits] == [minutes, minutes]


def test_passes_of_shovels_that_are_placed_or_named(tmp_path):
    shovels = "Unit,Bucket (t),Pass time (s)\nEX1,30,40\nEX2,20,30"
    placed = read(tmp_path, pits="name\nEast\nWest", shovels=shovels)
    assert [shovel.load_minutes for shovel in placed.shovels] == [2, 2.5]
    assert "A last, partly full pass counts in full" in assumptions(placed)
    named = read(tmp_path, pits="name,shovel\nEast,EX2\nWest,EX1", shovels=shovels)
    assert [pit.load_minutes for pit in named.pits] == [2.5, 2]


def test_passes_among_the_settings(tmp_path):
    settings = f"{TABLES['settings']}\nBucket capacity (t),30\nPass time (s),40"
    assert read(tmp_path, pits="name\nEast\nWest", settings=settings).pits[0].load_minutes == 2


def test_trucks_that_need_different_passes_get_the_mean_rate(tmp_path):
    pits = "name,truck_types,Bucket (t),Pass time (s),Spot time (s)\nEast,,30,30,30\nWest,Large,30,30,30"
    mine = read(tmp_path, pits=pits, fleet=TWO_TYPES)
    assert mine.pits[0].load_rate_tph == pytest.approx(60 * (3 * 90 + 180) / (3 * 2 + 3.5))
    assert mine.pits[1].load_minutes == 3.5
    assert "mean rate" in assumptions(mine)


@pytest.mark.parametrize("cell", ["", "n/a"])
def test_a_missing_bucket_is_one_fault_at_its_cell(tmp_path, cell):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, pits=f"Face,Pass time (s),Bucket (t)\nEast,30,{cell}\nWest,30,20")
    [problem] = refusal.value.problems
    assert "row 2, column C" in problem


def test_a_rate_that_is_given_stands(tmp_path):
    mine = read(tmp_path, pits=with_columns("Dig rate (t/h),Bucket (t)", "1800,30"))
    assert (mine.pits[0].load_rate_tph, mine.pits[0].load_minutes) == (1800, None)
    assert "not used: bucket_t" in assumptions(mine)


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("Cycle time (min)", "2.5", "unknown column"),
        ("Passes", "4", "needs the time of one pass"),
        ("Bucket (m3),Pass time (s)", "12,30", "loose density"),
        ("Passes,Pass time", "4,30", "30 is too large for pass_minutes"),
        ("Bucket,Pass time (s)", "12,30", "could be bucket_t or bucket_m3"),
        ("Passes,Loading cycle time (s)", "4,30", "could be load_minutes or pass_minutes"),
        ("Passes,Pass time (s)", "0,30", "must be more than 0"),
    ],
)
def test_passes_that_make_no_time_are_refused(tmp_path, headings, cells, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, pits=with_columns(headings, cells))


@pytest.mark.parametrize("heading", ["Unit", "Unit no", "Machine", "Equipment ID", "Fleet No", "Excavator"])
def test_shovels_are_named_by_their_unit(tmp_path, heading):
    mine = read(
        tmp_path, pits="name\nEast\nWest", shovels=f"{heading},Model,Dig rate (t/h)\nEX01,PC2000,2000"
    )
    assert [(shovel.name, shovel.load_rate_tph) for shovel in mine.shovels] == [("EX01", 2000)]


def test_a_unit_that_stands_at_two_faces_is_one_shovel(tmp_path):
    shovels = "Unit,Face,Dig rate (t/h)\nEX01,East,2000\nEX01,West,1500"
    mine = read(tmp_path, pits="name\nEast\nWest", shovels=shovels)
    assert [(pit.shovel, pit.load_rate_tph) for pit in mine.pits] == [("EX01", 2000), ("EX01", 1500)]


@pytest.mark.parametrize(
    "shovels",
    ["Shovel,Dig rate (t/h)\nEX1,900\n,800", "Dig rate (t/h),Max tonnes\n900,5000", "Face,Rate (t/h)\n,900"],
)
@pytest.mark.parametrize("pits", ["name\nEast\nWest", "name,shovel\nEast,EX1\nWest,EX1"])
def test_a_shovel_with_no_name_is_not_called_none(tmp_path, pits, shovels):
    with pytest.raises(InputError, match="name") as refusal:
        read(tmp_path, pits=pits, shovels=shovels)
    assert "None" not in str(refusal.value)


def test_a_shovels_cost_by_the_hour_is_for_the_shift(tmp_path):
    mine = read(tmp_path, pits="name\nEast\nWest", shovels="Shovel,Dig rate (t/h),Cost ($/h)\nEX1,1800,250")
    assert mine.shovels[0].fixed_cost == 8 * 250
    assert "whole shift" in assumptions(mine)


@pytest.mark.parametrize(
    ("headings", "cells", "power_kw", "said"),
    [
        ("Engine power (kW)", "1000", 850, "85% of it"),
        ("Flywheel power (kW)", "1000", 850, "85% of it"),
        ("Net power (hp)", "1000", 633.84, "85% of it"),
        ("Gross power (kW),Net power (kW)", "1100,1000", 850, "85% of it"),
        ("Rated power (kW)", "1000", 1000, "taken to be at the wheels"),
        ("Engine (kW),Power at the wheels (kW)", "1000,800", 800, ""),
        ("power_kw", "1000", 1000, ""),
    ],
)
def test_an_engines_power_is_not_that_at_the_wheels(tmp_path, headings, cells, power_kw, said):
    mine = read(tmp_path, fleet=f"name,payload_t,Speed (km/h),{headings}\nSmall,90,20,{cells}")
    assert mine.fleet[0].power_kw == pytest.approx(power_kw, abs=0.01)
    assert said in assumptions(mine) if said else not assumptions(mine)
