"""Every line that a refusal suggests for a columns file is accepted, and settles that refusal."""

import re

import pytest

from minehaul import InputError
from tests.support.tables import TABLES, changed, read

SHOVELS = "Shovel,Dig rate (t/h)\nEX1,1800\nEX2,1500"
SEGMENTS = "From,To,km\nEast,Top,1\nWest,Top,1\nTop,Mill,1\nTop,Pad,1"
PLAIN_PITS = "name\nEast\nWest"
# Each gives the other tables, the sheet that takes one more column, and that sheet without it.
LAYOUTS = {
    "pits": ({}, "pits", TABLES["pits"]),
    "bare pits": ({}, "pits", PLAIN_PITS),
    "faces under a title": ({"pits": None}, "Faces", "Our faces\nFace,Supply (t)\nEast,7000\nWest,7000"),
    "an unnamed sheet": (
        {"pits": None},
        "Sheet1",
        "Face,Supply (t),Load time (min)\nEast,7000,3\nWest,7000,3",
    ),
    "crushers": ({}, "crushers", "name\nMill\nPad"),
    "fleet": ({}, "fleet", TABLES["fleet"]),
    "roads": ({}, "roads", TABLES["roads"]),
    "groups": ({}, "groups", "name,crushers\nBoth,Mill"),
    "shovels to place": ({"pits": PLAIN_PITS}, "shovels", SHOVELS),
    "shovels at faces": ({"pits": "name,shovel\nEast,EX1\nWest,EX2"}, "Loaders", SHOVELS),
    "stockpiles": ({"crushers": "name\nMill\nPad\nWest"}, "stockpiles", "name,opening_t\nWest,0"),
    "segments": ({"roads": None}, "segments", SEGMENTS),
    "roads that are segments": ({"roads": None}, "roads", SEGMENTS),
    "delays": ({}, "delays", "name,start,minutes\nCrib,02:00,30"),
    "limits": ({}, "limits", "name,pits,max\nRamp,East,900"),
}
HEADINGS = [
    *["Hoard", "Tonnes", "Cost", "Cost ($/h)", "Cost ($)", "Price ($/t)", "Capacity", "Capacity (t)"],
    *["Weight (t)", "Min stock (t)", "Blasted (bcm)", "Supply (km)", "Availabel (kt)", "Capcity", "Bucket"],
    *[
        "Bucket (m3)",
        "Cycle time (s)",
        "Speed (t)",
        "Rate, net",
        'The "big" one',
        "=Total",
        "Latitude",
        "Fe (km)",
    ],
]


def suggestions(problem):
    """The lines in one fault's message."""
    lines = problem.partition(" with the line ")[2]
    table = re.escape(lines.partition(",")[0])
    return re.split(rf" or (?={table},)", lines) if lines else []


def refusals(folder, columns=None, **tables):
    try:
        read(folder, columns, **tables)
    except InputError as error:
        return list(error.problems)
    return []


def assert_settled(folder, tables):
    """Return how many lines were tried."""
    lines = [line for problem in refusals(folder, **tables) for line in suggestions(problem)]
    for line in lines:
        assert refusals(folder, line, **tables) == [], line
    return len(lines)


def with_column(table, heading, cell):
    quoted = '"' + heading.replace('"', '""') + '"'
    rows = table.split("\n")
    header = next(n for n, row in enumerate(rows) if "," in row or row == "name")
    rows[header] += f",{quoted}"
    return "\n".join([*rows[: header + 1], *(f"{row},{cell}" for row in rows[header + 1 :])])


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_odd_column(tmp_path, layout):
    others, sheet, table = LAYOUTS[layout]
    cases = [(heading, 7000) for heading in HEADINGS] + [("Goes with", "Small"), ("Availabel", "yes")]
    tried = [assert_settled(tmp_path, others | {sheet: with_column(table, *case)}) for case in cases]
    assert sum(map(bool, tried)) > len(cases) / 2


def test_one_odd_setting(tmp_path):
    keys = [*HEADINGS, "traget_t", "shift_minuts", "Shift (t)", "Payload (km)"]
    rows = ['"' + key.replace('"', '""') + '",700' for key in keys]
    tried = [assert_settled(tmp_path, {"settings": f"{TABLES['settings']}\n{row}"}) for row in rows]
    assert sum(map(bool, tried)) > len(rows) / 2


@pytest.mark.parametrize(
    "tables",
    [
        changed("fleet", "payload_t", "Weight (t)"),
        changed("fleet", "payload_t", "Paylod (kg)"),
        changed("fleet", "payload_t", "Payload (m3)"),
        {"pits": "name,Odd\n,kt\nEast,7\nWest,7"},
        {"pits": "name,Availabel\n,kt\nEast,7\nWest,7"},
        {"pits": "Odd,\nname,Odd\nEast,7\nWest,7"},
        {"pits": "Reserves in bcm,\nname,Supply\nEast,7000\nWest,7000"},
        {"pits": "name,East,West\navailable_t,7000,7000\nHoard,1,2"},
        {"crushers": "name,capacity\nMill,2\nPad,1"},
        {"crushers": "name,Kind\nMill,crusher\nPad,waste dump"},
        {"roads": f"Return trip distances,,\n{TABLES['roads']}"},
        {"roads": f"Return trip distances,,March\n{TABLES['roads']}"},
        {"roads": None, "segments": f"Round trip distances,,\n{SEGMENTS}"},
        {"crushers": None, "roads": None, "distances": "km,Mill,Pad\nEast,1,2\nWest,2,1\nFeed (t),900,900"},
        {"pits": PLAIN_PITS, "shovels": "Shovel,Capacity (t)\nEast,3000\nWest,3000"},
        {"pits": None, "fleet": None, "All": f"Pits\nname,Hoard\nEast,1\nWest,2\n\nFleet\n{TABLES['fleet']}"},
    ],
)
def test_other_refusals(tmp_path, tables):
    assert assert_settled(tmp_path, tables)


def test_a_line_for_a_volume_gives_it_a_density(tmp_path):
    pits = "name,Blasted (bcm)\nEast,1000\nWest,2000"
    [line] = suggestions(refusals(tmp_path, pits=pits)[0])
    assert [pit.available_t for pit in read(tmp_path, line, pits=pits).pits] == [2700, 5400]
