"""Rows of a log that are no loads, times with zones, and the review of a log."""

from decimal import Decimal

import pandas as pd
import pytest

import minehaul

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")
START = pd.Timestamp("2025-10-25 22:00")
SWAPPED = {"A": ("East", "Dump"), "B": ("West", "Mill")}


def log(cycles=10):
    """Each truck tips 1 km from the other's pit, and then drives 4 km back to its own."""
    rows = [
        {
            "Truck": truck,
            "Loader": f"EX{truck}",
            "Face": pit,
            "Destination": tip,
            "Loaded at": START + pd.Timedelta(minutes=30 * cycle + (truck == "B")),
            "Payload (t)": 100.0 + cycle,
            "Haul distance (km)": 4.0,
            "Empty distance (km)": 4.0,
            "Load time (min)": 3.0,
            "Haul time (min)": 14.0,
            "Dump time (min)": 1.0,
            "Empty time (min)": 10.0,
            "Queue at shovel (min)": 1.5,
            "Queue at dump (min)": 0.5,
        }
        for truck, (pit, tip) in SWAPPED.items()
        for cycle in range(cycles)
    ]
    return pd.DataFrame(rows)


def hauled(imported):
    return sum(row.trips for row in imported.as_run.trucks), imported.logged_t


def later(rows, minutes, **changes):
    return rows.assign(**{"Loaded at": rows["Loaded at"] + pd.Timedelta(minutes=minutes)}, **changes)


def with_rows(extra, **others):
    return pd.concat([log().assign(**others), extra])


BARE = ["Truck", "Loaded at"]
BLEMISHES = {
    "void": lambda: with_rows(later(log()[:3], 15, State="Voided"), State="OK"),
    "flag": lambda: with_rows(later(log()[:3], 15, Cancelled="Y"), Cancelled="N"),
    "stoppage": lambda: with_rows(later(log()[:3], 15, Activity="Crib break"), Activity="Haul"),
    "no route": lambda: with_rows(later(log()[:3][BARE], 15)),
    "sent again": lambda: with_rows(later(log()[:8], 0.05)),
    "no time": lambda: with_rows(later(log()[2:3], 12)),
    "no time, but logged as quick": lambda: with_rows(
        later(log()[2:3], 4, **{"Haul time (min)": 1.0, "Empty time (min)": 0.1, "Load time (min)": 0.1})
    ),
    "open": lambda: with_rows(later(log()[9:10][[*BARE, "Face", "Destination"]], 30)),
    "tare": lambda: (
        log()
        .assign(**{"Payload (t)": lambda f: f["Payload (t)"] + 60, "Tare (t)": 60})
        .rename(columns={"Payload (t)": "Gross (t)"})
    ),
    "decimals": lambda: log().assign(**{"Payload (t)": lambda f: f["Payload (t)"].map(Decimal)}),
    "pm after": lambda: log().assign(
        **{"Loaded at": lambda f: f["Loaded at"].dt.strftime("%I:%M %p").str.lstrip("0")}
    ),
    "pm before": lambda: log().assign(
        **{"Loaded at": lambda f: f["Loaded at"].dt.strftime("%Y-%m-%d %p %I:%M")}
    ),
    "cycle end": lambda: log().rename(columns={"Loaded at": "Cycle end"}),
    "cycle start": lambda: log().rename(columns={"Loaded at": "Cycle start time"}),
}


@pytest.mark.parametrize("blemish", BLEMISHES)
def test_only_loads_count(blemish):
    imported = minehaul.import_log(BLEMISHES[blemish]())
    assert hauled(imported) == (20, 2090)
    assert imported.instance.shift_minutes == 300


def test_a_gross_weight_needs_its_tare():
    with pytest.raises(minehaul.InputError, match="tare"):
        minehaul.import_log(log().rename(columns={"Payload (t)": "Gross weight (t)"}))


def test_materials_grades_and_shovels():
    frame = log().assign(Material=["waste"] * 10 + ["ore"] * 10, **{"Cu (%)": [None] * 10 + [0.8] * 10})
    mine = minehaul.import_log(frame).instance
    assert [(p.name, p.shovel, p.material, p.grades) for p in mine.pits] == [
        ("East", "EXA", "waste", {}),
        ("West", "EXB", "ore", {"cu": 0.8}),
    ]


def test_a_shift_across_a_change_of_the_clocks():
    frame = log(20)
    frame["Loaded at"] = frame["Loaded at"].dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin").astype(str)
    on_clock = minehaul.import_log(frame, start="2025-10-26 00:00", end="2025-10-26 06:00")
    assert (on_clock.instance.shift_minutes, sum(row.trips for row in on_clock.as_run.trucks)) == (420, 28)
    assert hauled(minehaul.import_log(frame, start="2025-10-25T23:00Z", end="2025-10-26T01:00Z"))[0] == 8


def test_no_saving_is_claimed_against_our_own_estimate(tmp_path):
    imported = minehaul.import_log(log().drop(columns=["Empty distance (km)", "Empty time (min)"]))
    result = minehaul.solve(imported.instance, "highs", objective="tonnes", time_limit=30)
    assert "No face or destination has an upper limit" in result.warnings[0]
    minehaul.save(imported.instance, result, tmp_path / "plan.html", baseline=imported.as_run)
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "No saving is claimed" in page
    assert "Against the baseline" not in page


def with_short_ways(minutes, km=1.0):
    """A third truck, hours later, shows the two short roads."""
    rows = log()[:4].assign(Truck="C", Face=["East", "West"] * 2, Destination=["Dump", "Mill"] * 2)
    rows = rows.assign(**{"Empty distance (km)": km, "Empty time (min)": minutes})
    rows["Loaded at"] = [START + pd.Timedelta(minutes=330 + 45 * n) for n in range(4)]
    return pd.concat([log(), rows])


def test_a_review_saves_only_what_there_was_time_for(tmp_path):
    found = minehaul.review(with_short_ways(4.0))
    [shift] = found.shifts
    assert (shift.loads, shift.empty_km, shift.queue_hours) == (24, 18 * 4 + 3, 0.8)
    assert shift.saved_empty_km == 18 * 3
    assert [site.queue_hours for site in found.sites if site.name == "Mill"] == [0.1]
    assert "another pairing" in found.causes[0]
    for suffix in ("json", "xlsx", "html"):
        found.save(tmp_path / f"review.{suffix}")
    assert "54 of the 75 empty km" in (tmp_path / "review.html").read_text("utf-8")


def test_lateness_adds_up_along_a_trucks_shift():
    slow = with_short_ways(14.0, km=3.0)  # a short road makes the next load 1.5 or 3.5 minutes late
    saved = [minehaul.review(slow, late=late).shifts[0].saved_empty_km for late in (0, 4, 60)]
    assert saved[0] < saved[1] < saved[2] == 18


def test_a_review_cuts_shifts_by_the_clock():
    found = minehaul.review(log(), shifts=["00:00", "12:00"])
    assert [(shift.shift, shift.loads) for shift in found.shifts] == [
        ("2025-10-25 12:00", 8),
        ("2025-10-26 00:00", 12),
    ]


@pytest.mark.parametrize(
    ("heading", "usual", "other", "loads"),
    [
        ("Status", "Complete", "Cancelled - not loaded", 18),
        ("Status", "Complete", "Abandoned", 18),
        ("Status", "Complete", "Delay completed", 18),
        ("Status", "Complete", "Completed after delay", 20),
        ("Status", "Complete", "Not cancelled", 20),
        ("Activity", "Open cut haulage", "Tramming", 18),
        ("Deleted", 0, -1, 18),
        ("Deleted", False, True, 18),
        ("Cancelled by", None, "Control", 18),
    ],
)
def test_a_status_is_read_as_a_whole(heading, usual, other, loads):
    frame = log().assign(**{heading: [other if n in (3, 14) else usual for n in range(20)]})
    assert hauled(minehaul.import_log(frame))[0] == loads


def test_a_status_that_is_not_understood_is_counted():
    imported = minehaul.import_log(log().assign(Status=["Q7" if n == 3 else "Haul" for n in range(20)]))
    assert [(own.what, len(own.rows)) for own in imported.dirt] == [("'Status' not understood", 1)]


def test_minutes_and_seconds_under_a_heading_in_minutes_are_durations():
    mine = minehaul.import_log(log().assign(**{"Haul time (min)": "14:30"})).instance
    assert mine.roads[0].loaded_minutes == 14.5
