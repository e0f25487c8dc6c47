"""The user's own limits in tables, in a planner's words, and under `--set`."""

import pytest

import minehaul
from minehaul import InputError, Limit
from tests.instances.saving import read_clean
from tests.support.tables import read

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")

LIMITS = (
    Limit(name="East ramp", of="trucks", max=4, pits=["East"], shovels=["East"]),
    Limit(name="Contract", min=900, max=2500.5, crushers=["Mill", "Pad"], truck_types=["Small"]),
    Limit(name="Total", of="loads", min=3, max=60),
)


@pytest.mark.parametrize("target", ["mine.json", "mine.xlsx", "tables"])
def test_limits_survive_every_form(tmp_path, target):
    mine = read(tmp_path).replace(limits=LIMITS)
    minehaul.write(mine, tmp_path / target)
    assert read_clean(tmp_path / target) == mine
    assert not read_clean(tmp_path / target).reading.guesses
    minehaul.write(mine.replace(limits=()), tmp_path / target)
    assert not read_clean(tmp_path / target).limits


@pytest.mark.parametrize("sheet", ["limits", "Constraints", "Haul restrictions"])
@pytest.mark.parametrize(
    "table",
    [
        "Limit,Counts,At least,At most,Faces,Destinations\n"
        "A,Trucks,,4,east,\nB,t,900,2500,all,Mill\nC,trips,3,60,,",
        "Rule,Min,Max,From,To\nA,,4 trucks,East,\nB,0.9 kt,2500 t,,Mill\nC,3 loads,60 loads,,",
        "Constraint,Face,Tip,Min (kt),Max (kt),Max trucks,Min loads,Max loads\n"
        "A,East,,,,4,,\nB,,Mill,0.9,2.5,no limit,,\nC,,,,,,3,60",
        "Name,Unit,Minimum,Maximum,Pit,Dump\nA,trucks,-,4,East,-\nB,tonnes per shift,900,2500,-,Mill\n"
        "C,loads/shift,3,60,-,-",
    ],
)
def test_limits_in_a_planners_words(tmp_path, sheet, table):
    mine = read(tmp_path, **{sheet: table})
    assert mine.limits == (
        Limit(name="A", of="trucks", max=4, pits=["East"]),
        Limit(name="B", min=900, max=2500, crushers=["Mill"]),
        Limit(name="C", of="loads", min=3, max=60),
    )
    assert not mine.reading.guesses


def test_loads_in_a_heading_stay_loads(tmp_path):
    mine = read(tmp_path, limits="Face,Max (loads)\nEast,20")
    assert mine.limits == (Limit(name="limit 1", of="loads", max=20, pits=["East"]),)


def test_a_column_headed_limit_holds_names_or_figures(tmp_path):
    assert read(tmp_path, limits="Face,Limit (t)\nEast,900").limits[0].max == 900
    assert read(tmp_path, limits="Face,Limit\nEast,900").limits[0].max == 900
    assert read(tmp_path, limits="Limit,Face,At most\n,East,900").limits[0].max == 900
    assert not read(tmp_path, limits="Limit,Face,At most").limits


def test_a_limit_in_tonnes_does_not_follow_the_unit_of_other_tables(tmp_path):
    limits = "Face,Counts,At most\nEast,tonnes,900"
    assert read(tmp_path, pits="name,Supply (kt)\nEast,7\nWest,7", limits=limits).limits[0].max == 900


def test_a_row_that_limits_two_things_is_two_limits(tmp_path):
    mine = read(tmp_path, limits="Limit,Face,Max tonnes,Max trucks\nRamp,East,3000,2")
    found = [(own.name, own.of, own.max, own.pits) for own in mine.limits]
    assert found == [("Ramp (tonnes)", "tonnes", 3000, ("East",)), ("Ramp (trucks)", "trucks", 2, ("East",))]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,of,max\nA,litres,40", r"row 2, column B \(of\): must be 'tonnes', 'loads' or 'trucks'"),
        ("name,of,max\nA,trucks per hour,4", r"column B \(of\): must be"),
        ("name,of,max\nA,kt,4", r"column B \(of\): must be"),
        ("name,of,max\nA,trucks,4 kt", "this says 'trucks', but the figure counts tonnes"),
        ("name,of,max (t)\nA,loads,400", "this says 'loads', but the figure counts tonnes"),
        ("name,max\nA,4 trucks/h", "row 2, column B"),
        ("name,of,max\nA,trucks,2.5", r"column C \(max\): must be a whole number of trucks"),
        ("name,max,pits\nA,400,Easst", r"column C \(pits\): unknown face 'Easst'; did you mean 'East'"),
        ("name,max,shovels\nA,400,EX9", "unknown shovel 'EX9'"),
        ("name,min,max\nA,,", "a limit needs a min, a max or both"),
        ("Face,At most\nEast,4\nWest,3", "less than one load in every row"),
    ],
)
def test_a_faulty_limit_is_refused_at_its_cell(tmp_path, table, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, limits=table)


def test_what_a_table_leaves_open_is_an_assumption(tmp_path):
    first, second = read(tmp_path, limits="Limit,At most\nNorth pit,500").reading.guesses
    assert "'North pit' does not say what it counts" in first.text
    assert "they count every load" in second.text


def test_a_sheet_of_limits_may_hold_settings_or_prose(tmp_path):
    mine = read(tmp_path, settings=None, Limits="Shift length (h),8\nMax shovels,1")
    assert (mine.shift_minutes, mine.max_shovels, mine.limits) == (480, 1, ())
    [guess] = read(tmp_path, Restrictions="No hauling past the school\nMind the cattle").reading.guesses
    assert "'Restrictions' was not read" in guess.text


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("limits.East ramp.max", "+1", LIMITS[0].replace(max=5)),
        ("limits.east ramp.max", "3 trucks", LIMITS[0].replace(max=3)),
        ("limits.East ramp.pits", "East, west", LIMITS[0].replace(pits=["East", "West"])),
        ("limits.East ramp.shovels", "all", LIMITS[0].replace(shovels=None)),
        ("limits.East ramp.of", "Loads", LIMITS[0].replace(of="loads")),
        ("limits.Contract.max", "3 kt", LIMITS[1].replace(max=3000)),
        ("limits.Contract.min", "none", LIMITS[1].replace(min=None)),
        ("limits.Total.max", "40 loads", LIMITS[2].replace(max=40)),
    ],
)
def test_a_limit_is_set(tmp_path, key, value, expected):
    mine = minehaul.change(read(tmp_path).replace(limits=LIMITS), {key: value})
    assert expected in mine.limits


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("limits.East ramp.max", "3 kt", "kt is a unit of mass"),
        ("limits.Contract.max", "4 trucks", "counts tonnes, not trucks"),
        ("limits.Contrac.max", "4", "did you mean 'Contract'"),
    ],
)
def test_a_limit_is_not_set_in_another_measure(tmp_path, key, value, words):
    with pytest.raises(InputError, match=words):
        minehaul.change(read(tmp_path).replace(limits=LIMITS), {key: value})


def test_a_limit_from_a_table_is_checked(tmp_path):
    mine = read(tmp_path, crushers="name\nMill\nPad", limits="Limit,Face,Max loads\nRamp,East,5")
    row = {"truck": "T", "type": "Small", "pit": "East", "crusher": "Mill"}
    assert minehaul.check(mine, minehaul.Plan(trucks=[row | {"trips": 5}])).feasible
    assert not minehaul.check(mine, minehaul.Plan(trucks=[row | {"trips": 6}])).feasible


def test_writing_a_folder_spares_notes_that_are_named_limits(tmp_path):
    mine = read(tmp_path)
    notes = tmp_path / "mine" / "limits.csv"
    notes.write_text("Mind the cattle\n")
    minehaul.write(mine, tmp_path / "mine")
    with pytest.raises(InputError, match="would clash"):
        minehaul.write(mine.replace(limits=LIMITS), tmp_path / "mine")
    assert notes.read_text() == "Mind the cattle\n"
