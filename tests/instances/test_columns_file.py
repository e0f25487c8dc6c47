"""A columns file can name a column by its place, or give one value for every row."""

import pytest

from instances.errors import InputError
from tests.support.tables import read

PITS = "East,7000,2000\nWest,7000,1600"
BY_PLACE = "pits,@A,name,\npits,@B,available_t,\npits,@c,load_rate_tph,"


@pytest.mark.parametrize(
    "above",
    [
        "Ort X,Q,Q\n",
        "Week 12\n\nZ1,Z2,Z3\n",
        "Pit,,\n",
        "Pit,2025,2026\n",
        "required_t,name,cost_per_t\n",
        "Week 12\n",
        "",
    ],
)
def test_a_column_is_named_by_its_place_whatever_its_heading(tmp_path, above):
    assert read(tmp_path, BY_PLACE, pits=above + PITS) == read(tmp_path)


def test_the_unit_in_the_heading_of_such_a_column_still_holds(tmp_path):
    pits = "name,Q (kt),Q (kt),load_rate_tph\nEast,1,7,2000\nWest,1,7,1600"
    assert read(tmp_path, "pits,@B,ignore,\npits,@C,available_t,", pits=pits) == read(tmp_path)


def test_a_sheet_with_any_name_is_found_by_the_table_that_is_missing(tmp_path):
    assert read(tmp_path, BY_PLACE, pits=None, export7=f"a1,a2,a3\n{PITS}") == read(tmp_path)


def test_a_first_row_with_a_known_word_may_be_data(tmp_path):
    lines = "crushers,@A,name,\ncrushers,@B,demand_t,\ncrushers,@C,dump_minutes,"
    assert read(tmp_path, lines, crushers="Mill,4000,1.5\nPad,2000,1.5") == read(tmp_path)


def test_a_table_of_one_row_may_be_given_whole(tmp_path):
    lines = "crushers,=Mill,name,\ncrushers,=4000,demand_t,\nroads,=Mill,crusher,"
    mine = read(tmp_path, lines, crushers=None, roads="pit,km\nEast,2\nWest,3")
    assert [(site.name, site.demand_t) for site in mine.crushers] == [("Mill", 4000)]


def test_a_first_row_that_could_be_headings_or_data_is_refused(tmp_path):
    lines = "crushers,@A,name,\ncrushers,@B,demand_t,"
    with pytest.raises(InputError, match="row 1: this row could hold headings or data"):
        read(tmp_path, lines, crushers="Plant,2026\nPad,2000")


@pytest.mark.parametrize(
    "crushers",
    [
        "name,demand_t\nMill,4000\nPad,2000",
        "Plants\n\nname,Demand\n,t\nMill,4000\n\nPad,2000\nTotal,6000\nNote: from the budget",
        "name,Mill,Pad\ndemand_t,4000,2000",
    ],
)
def test_one_value_stands_in_every_row_of_data(tmp_path, crushers):
    assert read(tmp_path, "crushers,=90,dump_minutes,s", crushers=crushers) == read(tmp_path)


def test_one_value_may_be_a_name_or_a_setting(tmp_path):
    lines = "roads,=Mill,crusher,\nsettings,=8,shift_minutes,h"
    mine = read(tmp_path, lines, roads="pit,km\nEast,2\nWest,3", settings=None)
    assert [(road.pit, road.crusher, road.km) for road in mine.roads] == [
        ("East", "Mill", 2),
        ("West", "Mill", 3),
    ]
    assert mine.shift_minutes == 480


def test_one_column_may_fill_two_fields(tmp_path):
    mine = read(
        tmp_path, "crushers,Q,demand_t,\ncrushers,Q,capacity_t,", crushers="name,Q\nMill,4000\nPad,2000"
    )
    assert [(site.demand_t, site.capacity_t) for site in mine.crushers] == [(4000, 4000), (2000, 2000)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("pits,@K,available_t,", "row 2: the table 'pits' has no column '@K'"),
        ("pits,#NAME?,material,", "type an apostrophe before it"),
        ("pits,=lots,required_t,", "must be a number"),
    ],
)
def test_a_wrong_line_is_explained(tmp_path, line, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, line)
