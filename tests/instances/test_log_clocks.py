"""Time zones, the hour that the clocks repeat, and report days."""

import warnings

import pandas as pd
import pytest

import minehaul
from instances.times import minute_of_day
from tests.support.logs import plain_log

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")
LOG = plain_log()
AT = LOG["Loaded at"]
with warnings.catch_warnings(action="ignore"):
    MINE = minehaul.import_log(LOG)
PERTH = "Australia/Perth"
UTC = AT - pd.Timedelta(hours=8)
IN_UTC = {
    "Z": LOG.assign(**{"Loaded at": UTC.dt.strftime("%Y-%m-%dT%H:%M:%SZ")}),
    "a frame's": LOG.assign(**{"Loaded at": UTC.dt.tz_localize("UTC")}),
    "Unix": LOG.assign(**{"Loaded at": (UTC - pd.Timestamp("1970-01-01")) // pd.Timedelta(seconds=1)}),
    "heading": LOG.drop(columns="Loaded at").assign(**{"Loaded at (UTC)": UTC}),
    "name": LOG.drop(columns="Loaded at").assign(LoadTimestampUtc=UTC),
}
ELSEWHERE = LOG.assign(**{"Loaded at": (UTC + pd.Timedelta(hours=2)).dt.strftime("%Y-%m-%d %H:%M+02:00")})
UNDATED = LOG.assign(**{"Loaded at": UTC.dt.strftime("%H:%M UTC")})


@pytest.mark.parametrize("text", ["19:30", "7:30 PM", "7.30pm", "19h30", "19.30", "19:30:00", "下午7:30"])
def test_a_time_of_day_reads_alike_everywhere(text):
    assert minute_of_day(text) == 19 * 60 + 30
    assert MINE.instance.replace(shift_start=text).shift_start == "19:30"
    assert minehaul.review(LOG, shifts=[text]).shifts[0].shift == "2025-03-03 19:30"


@pytest.mark.parametrize("text", ["7", "25:00", "7:75", "13:00 AM", "07:00Z", "2025-03-04 07:00", "7.5", ""])
def test_what_is_no_time_of_day(text):
    assert minute_of_day(text) is None


@pytest.mark.parametrize("log", [*IN_UTC.values(), ELSEWHERE], ids=[*IN_UTC, "+02:00"])
def test_stamps_with_a_zone_are_put_on_the_mines_clock(log):
    assert minehaul.import_log(log, settings={"time_zone": PERTH}).instance == MINE.instance.replace(
        time_zone=PERTH
    )
    found = minehaul.review(log, shifts=["07:00", "09:00"], time_zone=PERTH)
    assert [(own.shift, own.loads) for own in found.shifts] == [
        ("2025-03-04 07:00", 12),
        ("2025-03-04 09:00", 12),
    ]


@pytest.mark.parametrize(
    "log", [IN_UTC["Z"], IN_UTC["heading"], ELSEWHERE, UNDATED], ids=["Z", "heading", "+02:00", "no date"]
)
def test_the_loads_done_need_the_mines_zone(log, tmp_path):
    log.to_csv(tmp_path / "log.csv", index=False)
    done = minehaul.read_done(
        tmp_path / "log.csv", MINE.instance.replace(time_zone=PERTH), MINE.as_run, "08:15"
    )
    assert sum(row.trips for row in done.trucks) == 7  # 9 were loaded, and 2 are on the road
    with pytest.raises(minehaul.InputError, match="Give the mine a time_zone"):
        minehaul.read_done(tmp_path / "log.csv", MINE.instance, MINE.as_run, "08:15")


@pytest.mark.parametrize("form", IN_UTC)
def test_utc_is_never_taken_for_the_mines_clock(form):
    with pytest.raises(minehaul.InputError, match="cannot be compared with --shifts"):
        minehaul.review(IN_UTC[form], shifts=["07:00"])
    with pytest.raises(minehaul.InputError, match="cannot be compared with --from"):
        minehaul.import_log(IN_UTC[form], start="2025-03-04 07:00", end="2025-03-04 11:00")
    assert "times of day in UTC" in minehaul.import_log(IN_UTC[form]).instance.assumed


def test_an_unknown_zone_is_refused():
    with pytest.raises(minehaul.InputError, match=PERTH):
        minehaul.review(LOG, time_zone="Perth time")


def on_the_clock(zone, start, minutes=30):
    """Eight true hours of loads, as clocks that name no zone showed them."""
    log = plain_log(pd.Timestamp(start, tz=zone), 480 // minutes, minutes)
    return log.assign(**{"Loaded at": log["Loaded at"].dt.tz_localize(None)})


ORDERS = {
    "as they came": lambda log: log,
    "latest first": lambda log: log[::-1],
    "by truck": lambda log: log.sort_values("Truck", kind="stable"),
    "by stamp": lambda log: log.sort_values("Loaded at"),
    "shuffled": lambda log: log.sample(frac=1, random_state=0),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("zone", "start", "minutes", "is_given"),
    [
        ("Europe/Stockholm", "2025-10-25 23:00", 30, False),
        ("America/Denver", "2025-11-01 23:00", 24, False),
        ("America/Santiago", "2025-04-05 20:00", 40, False),
        ("Australia/Adelaide", "2025-04-05 23:00", 60, True),
    ],
)
def test_no_load_is_lost_when_the_clocks_go_back(zone, start, minutes, is_given, order):
    log = ORDERS[order](on_the_clock(zone, start, minutes))
    found = minehaul.import_log(log, settings={"time_zone": zone} if is_given else {})
    assert (found.logged_t, found.instance.shift_minutes, found.dirt) == (90 * len(log), 480, ())
    assert found.instance.shift_start == start[-5:]


def test_a_repeat_in_that_night_is_still_a_repeat_where_clocks_do_not_change():
    log = on_the_clock("America/Lima", "2025-10-25 23:00")
    found = minehaul.import_log(pd.concat([log, log[19:20]]))
    assert (found.logged_t, found.instance.shift_minutes) == (90 * len(log), 480)


def test_a_few_short_cycles_in_that_night_show_no_change_of_the_clocks():
    log = on_the_clock("America/Lima", "2025-10-25 23:00")
    log.loc[21:23, "Loaded at"] -= pd.Timedelta(minutes=14)
    assert minehaul.import_log(log).instance.source.endswith("2025-10-26 06:38")
    assert minehaul.import_log(log).instance.shift_minutes == 480


def test_the_hour_that_the_clocks_skip_is_no_pause():
    log = on_the_clock("Europe/Madrid", "2025-03-29 23:00")
    assert minehaul.import_log(log, settings={"time_zone": "Europe/Madrid"}).instance.shift_minutes == 480


def by_report_day(start, column="Date"):
    """Two days of three shifts. Each row has the date on which most of its report day lies."""
    log = plain_log(start, cycles=96)
    since = log["Loaded at"] - pd.Timestamp(start)
    day = (pd.Timestamp(start) + pd.Timedelta(hours=12) + since.dt.floor("D")).dt.date
    shift = since.dt.seconds // (8 * 3600) + 1
    return log.assign(**{column: day, "Shift": shift, "Loaded at": log["Loaded at"].dt.time})


@pytest.mark.parametrize("column", ["Date", "Shift date"])
@pytest.mark.parametrize("start", ["2025-03-04 22:00", "2025-03-04 06:00"])
def test_a_report_day_begins_when_it_is_said_to(start, column):
    found = minehaul.review(by_report_day(start, column)[::-1], day_starts=start[-5:])
    starts = pd.date_range(start, periods=6, freq="8h").strftime("%Y-%m-%d %H:%M")
    assert [(shift.start, shift.loads) for shift in found.shifts] == [(at, 48) for at in starts]


def test_a_log_with_no_shifts_is_cut_by_its_report_day_or_by_true_times():
    log = by_report_day("2025-03-04 22:00").drop(columns="Shift")
    assert [shift.loads for shift in minehaul.review(log, day_starts="22:00").shifts] == [144, 144]
    found = minehaul.import_log(log, day_starts="22:00", start="2025-03-04 22:00", end="2025-03-05 06:00")
    assert found.logged_t == 48 * 90


@pytest.mark.parametrize(
    ("log", "time", "words"),
    [
        (LOG, "late", "must be a time of day"),
        (UNDATED, "22:00", "no dates"),
        (ELSEWHERE, "22:00", "dates are true"),
    ],
)
def test_a_report_day_that_cannot_be_is_refused(log, time, words):
    with pytest.raises(minehaul.InputError, match=words):
        minehaul.review(log, day_starts=time)


def test_the_loads_done_may_spell_a_name_with_a_space(tmp_path):
    mine = minehaul.change(MINE.instance, {"time_zone": PERTH})
    ELSEWHERE.to_csv(tmp_path / "log.csv", index=False)
    text = (tmp_path / "log.csv").read_text()
    name = mine.crushers[0].name
    (tmp_path / "spaced.csv").write_text(text.replace(name, f"{name[0]} {name[1:]}"))
    done = [
        minehaul.read_done(tmp_path / f"{own}.csv", mine, MINE.as_run, "08:15") for own in ("log", "spaced")
    ]
    assert name in text
    assert done[0] == done[1]
