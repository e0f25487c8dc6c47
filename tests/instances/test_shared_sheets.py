"""With a columns file, a table of any shape is read, even one sheet that holds several of a mine's tables."""

import pytest

from minehaul import InputError, Limit
from tests.support.tables import read

ONLY = dict.fromkeys(("pits", "crushers", "fleet", "roads", "settings"))
FLAT = """Week 12
Blk,Tn,Goes to,Need,Dist,Lorry,Carries
East,700,Mill,900,2,Small,90
East,700,Pad,,4,Small,90
West,800,Mill,900,3,Small,90"""
LINES = """pits,Blk,name,
pits,Tn,available_t,
crushers,Goes to,name,
crushers,Need,demand_t,
roads,Blk,pit,
roads,Goes to,crusher,
roads,Dist,km,
fleet,Lorry,name,
fleet,Carries,payload_t,"""


def facts(mine):
    return (
        {pit.name: pit.available_t for pit in mine.pits},
        {crusher.name: crusher.demand_t for crusher in mine.crushers},
        {road.label: road.km for road in mine.roads},
    )


def test_one_sheet_holds_the_whole_mine(tmp_path):
    mine = read(tmp_path, LINES, **ONLY, export=FLAT)
    roads = {"East to Mill": 2, "East to Pad": 4, "West to Mill": 3}
    assert facts(mine) == ({"East": 700, "West": 800}, {"Mill": 900, "Pad": None}, roads)
    assert [(kind.name, kind.payload_t) for kind in mine.fleet] == [("Small", 90)]


def test_rows_that_disagree_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 4, column A .*the name 'East' is repeated"):
        read(tmp_path, LINES, **ONLY, export=FLAT.replace("East,700,Pad", "East,750,Pad"))


def test_a_column_that_no_line_names_is_still_judged(tmp_path):
    with pytest.raises(InputError, match=r"column D: .*'Need'.* with the line pits,Need,ignore,"):
        read(tmp_path, LINES.replace("crushers,Need,demand_t,\n", ""), **ONLY, export=FLAT)


def test_the_faces_give_the_distance_to_one_destination(tmp_path):
    lines = "roads,Face,pit,\nroads,=Mill,crusher,\nroads,Haul (m),km,"
    mine = read(
        tmp_path, lines, pits="Face,Supply,Haul (m)\nEast,700,2000\nWest,800,3000", roads=None, crushers=None
    )
    assert facts(mine) == ({"East": 700, "West": 800}, {"Mill": None}, {"East to Mill": 2, "West to Mill": 3})


def test_the_roads_give_each_faces_tonnes(tmp_path):
    roads = "Face,Tip,km,Left\nEast,Mill,2,700\nEast,Pad,4,700\nWest,Mill,3,800"
    mine = read(tmp_path, "pits,Face,name,\npits,Left,available_t,", pits=None, roads=roads)
    assert facts(mine)[0] == {"East": 700, "West": 800}
    assert len(mine.roads) == 3


def test_a_sheet_with_no_headings_holds_two_tables(tmp_path):
    lines = "pits,@A,name,\npits,@B,available_t,\nroads,@A,pit,\nroads,@C,km,\nroads,=Mill,crusher,"
    mine = read(tmp_path, lines, pits=None, roads=None, export="E1,700,2\nW1,800,3")
    assert facts(mine)[::2] == ({"E1": 700, "W1": 800}, {"E1 to Mill": 2, "W1 to Mill": 3})


def test_limits_and_shovels_with_no_headings(tmp_path):
    lines = "limits,@A,pits,\nlimits,@B,max,\nlimits,=trucks,of,\n"
    lines += "shovels,@A,name,\nshovels,@B,passes,\nshovels,@C,pass_minutes,s"
    mine = read(tmp_path, lines, pits="name\nEast\nWest", limits="East,4", shovels="EX1,4,30")
    assert mine.limits == (Limit(name="limit 1", of="trucks", max=4, pits=["East"]),)
    assert mine.shovels[0].load_minutes == 2


def test_a_sheet_that_is_another_table_than_its_name_suggests_is_not_shared(tmp_path):
    roads = "From,To,Len\nEast,Mill,1\nWest,Mill,1\nMill,Pad,1"
    mine = read(tmp_path, "segments,Len,km,", roads=roads)
    assert (len(mine.segments), mine.roads) == (3, ())
