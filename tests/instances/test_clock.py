"""Times of day and delays: their rules, their faults, and their tables."""

import datetime

import openpyxl
import pytest

import minehaul
from instances import clock
from tests.support.mines import two_pits

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")
CRIB = {"name": "Crib", "start": "23:50", "minutes": 20}
TABLES = {
    "pits": "name,load_minutes\nNorth,3\nSouth,3\n",
    "crushers": "name,demand_t\nMill,100\n",
    "fleet": "name,payload_t,speed_loaded_kmh,speed_empty_kmh\nT,50,20,30\n",
    "roads": "pit,crusher,km\nNorth,Mill,2\nSouth,Mill,3\n",
    "settings": "key,value\nShift,19:00-07:00\n",
}


def night(*delays, **fields):
    return two_pits(shift_minutes=100, shift_start="23:30", delays=delays, **fields)


def from_tables(folder, **tables):
    for name, text in (TABLES | tables).items():
        (folder / f"{name}.csv").write_text(text)
    return minehaul.read(folder)


def test_overlaps_count_once_and_the_end_of_the_shift_cuts_a_delay():
    blast = {"name": "Blast", "start": "00:00", "minutes": 15, "stops": ["near"]}
    late = {"name": "Late", "start": "1:00", "minutes": 60, "stops": ["near"]}
    mine = night(CRIB, blast, late)
    assert clock.stoppages(mine, "near") == [(20, 45), (90, 100)]
    assert (clock.open_minutes(mine, "near"), clock.open_minutes(mine, "far")) == (65, 80)
    assert clock.span(mine.shift_start, 100) == "23:30–01:10"


def test_work_pauses_and_goes_on():
    stopped = [(10, 20), (25, 30)]
    assert [clock.finish(stopped, start, 8) for start in (0, 2, 5, 15, 40)] == [8, 10, 23, 33, 48]
    assert [clock.worked(stopped, minute) for minute in (5, 15, 40)] == [5, 10, 25]


@pytest.mark.parametrize(
    ("delay", "said"),
    [
        ({"start": "12:00"}, "12:00 is outside the shift, 23:30–01:10"),
        ({"start": "25:00"}, "must be a time of day"),
        ({"start": 700}, "must be text"),
        ({"stops": ["naer"]}, "truck type, truck or charger 'naer'; did you mean 'near'"),
    ],
)
def test_a_faulty_delay_is_named(delay, said):
    with pytest.raises(minehaul.InputError, match=said):
        night(CRIB | delay)


def test_delays_need_a_shift_and_have_a_limit():
    with pytest.raises(minehaul.InputError, match="delays need a shift"):
        two_pits(delays=[CRIB])
    with pytest.raises(minehaul.InputError, match="1,001 delays is past the limit"):
        night(*[CRIB] * 1001)


@pytest.mark.parametrize("delay", [{"minutes": 0}, {"stops": []}, {"stops": ["far"]}])
def test_a_delay_that_stops_nothing_draws_a_warning(delay):
    mine = night(CRIB | delay)
    assert any("Crib at 23:50 stops nothing" in text for text in minehaul.solve(mine, "highs").warnings)
    assert any("stops nothing" in text for text in minehaul.describe(mine).to_dict()["warnings"])


def test_a_plan_says_that_its_trucks_lose_no_time_at_a_stopped_site():
    mine = night(CRIB | {"stops": ["near"]}, near={"load_minutes": 1})
    assert "Crib at 23:50 (1 truck)" in " ".join(minehaul.solve(mine, "highs").rests_on)
    assert not minehaul.solve(night(CRIB), "highs").rests_on


@pytest.mark.parametrize("name", ["mine.xlsx", "tables", "mine.json"])
def test_the_clock_survives_every_form(tmp_path, name):
    mine = minehaul.read("day-shift").replace(routing="free", circuit_loads=3)
    mine = mine.replace(delays=[*mine.delays, mine.delays[0].replace(start="10:00", stops=[])])
    minehaul.write(mine, tmp_path / name)
    assert minehaul.read(tmp_path / name) == mine


def test_delays_in_a_planners_words(tmp_path):
    breaks = "Reason,From,To,Applies to\nCrib,11:45 PM,00:15,all\nBlast,2h30,3 am,north and South\n"
    mine = from_tables(tmp_path, breaks=breaks)
    assert (mine.shift_start, mine.shift_minutes) == ("19:00", 720)
    assert [(delay.name, delay.start, delay.minutes, delay.stops) for delay in mine.delays] == [
        ("Crib", "23:45", 30, None),
        ("Blast", "02:30", 30, ("North", "South")),
    ]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"delays": "name,start,minutes\nCrib,2300,30\n"}, "must be a time of day"),
        ({"delays": "name,start,minutes\nCrib,23:00,0:30\n"}, "could be hours or minutes"),
        ({"delays": "name,start,end,minutes\nCrib,23:00,23:20,30\n"}, "23:00 to 23:20 is 20 minutes"),
        ({"delays": "name,start,minutes,stops\nCrib,23:00,30,-\n"}, "everything or nothing"),
        ({"delays": "name,start\nCrib,23:00\n"}, "required field is missing"),
        ({"settings": "key,value\nShift,19:00-07:00\nshift_start,18:00\n"}, "starts at 19:00"),
    ],
)
def test_a_doubtful_delay_is_refused(tmp_path, tables, said):
    with pytest.raises(minehaul.InputError, match=said):
        from_tables(tmp_path, **tables)


def test_a_spreadsheets_own_times_are_read(tmp_path):
    mine = minehaul.read("day-shift")
    minehaul.write(mine, path := tmp_path / "mine.xlsx")
    book = openpyxl.load_workbook(path)
    book["delays"]["B4"], book["delays"]["B4"].number_format = datetime.time(12, 30), "h:mm"
    book.save(path)
    assert minehaul.read(path) == mine


def test_the_clock_can_be_set():
    changes = {"shift_start": "6:30 am", "delays.Crib.minutes": "+20", "delays.Blast.stops": "EX1, Crusher"}
    mine = minehaul.change(minehaul.read("day-shift"), changes)
    assert (mine.shift_start, mine.delays[2].minutes, mine.delays[3].stops) == (
        "06:30",
        60,
        ("EX1", "Crusher"),
    )
