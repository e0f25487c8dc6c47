"""What could bind a plan is never passed over in silence, and a notice says whether it could."""

import pickle
import warnings

import pytest

import minehaul
from instances.caveats import rests_on
from minehaul import InputError, Plan
from tests.support.tables import TABLES, changed, read, saved

NO_PLAN = Plan(trucks=[])


def notices(folder, **tables):
    """Those that could change the plan, and the others."""
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        minehaul.read(saved(folder, **tables))
    said = [pickle.loads(pickle.dumps(own.message)) for own in found]
    return [" ".join(str(own) for own in said if own.could_change_plan == could) for could in (True, False)]


def test_routine_notices_are_told_apart(tmp_path):
    pits = "Face,Supply (kt),Notes,Access\neast,7,wet,gate\nWest,7,dry,ramp\nTotal,14,,"
    weighty, routine = notices(tmp_path, pits=pits, Contacts="Who,Phone\nSurvey,x")
    for words in (
        "'Supply (kt)' as available_t",
        "'Notes' is ignored",
        "row of totals",
        "to mean",
        "Contacts",
    ):
        assert words in routine
        assert words not in weighty
    assert "'Access'" in weighty
    assert "'Access'" not in routine


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("type", ("crusher", "waste_dump")), ("Purpose", ("Ore", "Waste")), ("Kind", ("Plant", "Dump"))],
)
def test_a_column_that_marks_the_waste_dumps_is_refused(tmp_path, heading, cells):
    crushers = f"name,{heading}\nMill,{cells[0]}\nPad,{cells[1]}"
    with pytest.raises(InputError, match="Add a column 'material'"):
        read(tmp_path, crushers=crushers)
    assert read(tmp_path, crushers=crushers.replace(heading, f"# {heading}")).crushers[1].material == "ore"


@pytest.mark.parametrize(
    ("cells", "is_assumed"),
    [
        (("gravel", "sealed", "gravel", "gravel"), True),
        (("", "private", "", ""), True),
        (("gravel",) * 4, False),
        (("R-101", "R-102", "R-103", "R-104"), False),
    ],
)
def test_a_column_that_sorts_the_rows_is_an_assumption(tmp_path, cells, is_assumed):
    rows = zip(TABLES["roads"].split("\n"), ("Surface", *cells), strict=True)
    mine = read(tmp_path, roads="\n".join(map(",".join, rows)))
    assert ("'Surface' of the roads was not read" in " ".join(rests_on(mine, NO_PLAN))) == is_assumed


@pytest.mark.parametrize(
    "tables",
    [
        {"crushers": "name,capacity\nMill,2\nPad,1"},
        {"pits": "name,Supply\nEast,7\nWest,8.5"},
        {"roads": "pit,crusher,km,Capacity\nEast,Mill,2,3\nWest,Pad,1,"},
    ],
)
def test_limits_with_no_unit_that_all_lie_below_a_load_are_refused(tmp_path, tables):
    with pytest.raises(InputError, match="less than one load in every row"):
        read(tmp_path, **tables)


def test_a_limit_below_one_load_is_remarked(tmp_path):
    tables = changed("pits", "East,7000", "East,70")
    words = "available_t of the face 'East' is 70 t, which is less than one load (90 t)"
    assert f"row 2, column B (available_t): the {words}" in notices(tmp_path, **tables)[0]
    assert rests_on(read(tmp_path, **tables), NO_PLAN) == (f"The {words}.",)
    mine = read(tmp_path)
    assert "'Pad' is 2 t" in rests_on(minehaul.change(mine, {"crushers.Pad.capacity_t": 2}), NO_PLAN)[0]
    assert not rests_on(minehaul.change(mine, {"pits.East.available_t": 0}), NO_PLAN)
    assert not rests_on(mine.replace(limits=[{"name": "Ramp", "of": "trucks", "max": 2}]), NO_PLAN)


@pytest.mark.parametrize("material", ['"ore, waste"', "ore/waste", "Ore and waste", "both"])
def test_a_list_of_materials_is_remarked(tmp_path, material):
    crushers = f"name,material\nMill,ore\nPad,{material}"
    assert "counts as one name" in notices(tmp_path, crushers=crushers)[0]
    assert "of the destination 'Pad'" in rests_on(read(tmp_path, crushers=crushers), NO_PLAN)[0]


def test_one_material_may_have_a_stroke_in_its_name(tmp_path):
    tables = {
        "pits": "name,material\nEast,Cu/Au\nWest,Cu/Au",
        "crushers": "name,material\nMill,Cu/Au\nPad,Cu/Au",
    }
    assert not rests_on(read(tmp_path, **tables), NO_PLAN)


def ring(heading, cells):
    ends = ("East,West", "West,Mill", "Mill,Pad", "Pad,East")
    rows = (f"{pair},1,{cell}" for pair, cell in zip(ends, cells.split(","), strict=True))
    return {"roads": None, "segments": "\n".join([f"From,To,km,{heading}", *rows])}


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("bidirectional", "FALSE,TRUE,TRUE,TRUE"),
        ("two_way", "no,,,"),
        ("Two-way traffic", "0,1,1,1"),
        ("Both directions", "N,Y,Y,Y"),
        ("Direction", "one-way,two-way,both,"),
    ],
)
def test_a_flag_for_both_ways(tmp_path, heading, cells):
    assert [own.one_way for own in read(tmp_path, **ring(heading, cells)).segments] == [
        True,
        False,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("Two way", ",yes,yes,yes", "write yes or no"),
        ("Direction", "up,both,both,both", "'one way' or 'both ways'"),
    ],
)
def test_a_direction_in_doubt_is_refused(tmp_path, heading, cells, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, **ring(heading, cells))


@pytest.mark.parametrize(
    ("count", "words"), [(5, "trucks that are not listed"), (1, "are not used"), (2, "")]
)
def test_a_count_that_is_not_that_of_the_unit_numbers(tmp_path, count, words):
    fleet = f"name,count,payload_t,speed_loaded_kmh,speed_empty_kmh,unit_numbers\nSmall,{count},90,20,30,A;B"
    said = notices(tmp_path, fleet=fleet)[0]
    assert said.endswith(words)
    assert bool(said) == bool(words)


def test_a_trucks_charge_that_has_no_road_to_fall_on(tmp_path):
    fleet = "name,payload_t,speed_loaded_kmh,speed_empty_kmh,Cost ($/t)\nSmall,90,20,30,2"
    segments = "start,end,km\nEast,Mill,1\nWest,Mill,2\nMill,Pad,1"
    mine = read(tmp_path, fleet=fleet, segments=segments, roads=None)
    assert "The cost_per_t of Small is not counted" in " ".join(rests_on(mine, NO_PLAN))
    mine = read(tmp_path, fleet=fleet, segments=segments)
    assert (mine.roads[0].cost_per_t, rests_on(mine, NO_PLAN)) == (2, ())


def test_a_cycle_beside_the_loading_of_a_shovel_to_place(tmp_path):
    sites = {"pits": "name\nEast", "crushers": "name\nMill", "shovels": "name,load_minutes\nEX1,3"}
    mine = read(tmp_path, roads="pit,crusher,Cycle time (min)\nEast,Mill,20", **sites)
    assert "the shovel's loading is added" in " ".join(rests_on(mine, NO_PLAN))
