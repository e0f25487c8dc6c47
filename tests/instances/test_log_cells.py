"""A log's cells read as those of a mine's table do, and its rows are counted rightly."""

import openpyxl
import pandas as pd
import pytest

import minehaul
from instances.files.tables.sources import workbook
from tests.support.logs import plain_log
from tests.support.tables import read

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")
LOG = plain_log()
AT = LOG["Loaded at"]


@pytest.fixture
def saved(tmp_path):
    def save(log, **options):
        log.to_csv(tmp_path / "log.csv", index=False, **options)
        return tmp_path / "log.csv"

    return save


def loads(log):
    return sum(shift.loads for shift in minehaul.review(log).shifts)


DURATIONS = ["12 min 30 s", "12m30s", "12min 30sec", "0h 12m 30s", "12'30\"", "PT12M30S", "12分30秒", "750 s"]
DURATIONS += ["12:30", "0:12:30", "0 days 00:12:30", "0.00:12:30", "12 minutes, 30 seconds", "12,5"]


@pytest.mark.parametrize("cell", DURATIONS)
def test_a_duration_reads_alike_in_a_log_and_a_table(saved, tmp_path, cell):
    mine = minehaul.import_log(saved(LOG.assign(**{"Haul time (min)": cell}))).instance
    table = read(tmp_path, crushers=f"name;Dump time (min)\nMill;{cell}\nPad;1")
    assert mine.roads[0].loaded_minutes == table.crushers[0].dump_minutes == 12.5


def test_whole_minutes_among_durations_in_words(saved):
    found = minehaul.import_log(saved(LOG.assign(**{"Haul time (min)": ["12m 30s", "13m", "12m"] * 8})))
    assert (found.instance.roads[0].loaded_minutes, found.dirt) == (12.5, ())


@pytest.mark.parametrize(
    ("heading", "cell", "separator", "grade"),
    [
        ("CV (kcal/kg)", "5,200", ",", 5200),
        ("CV (kcal/kg)", "5.200,5", ";", 5200.5),
        ("CV (kcal/kg)", "5 200", ",", 5200),
        ("Cu (%)", "1.2 %", ",", 1.2),
        ("Cu (ppm)", "1.2 %", ",", 12000),
        ("Au (g/t)", "1.250", ",", 1.25),
    ],
)
def test_a_grade_is_a_number_like_any_other(saved, heading, cell, separator, grade):
    decimal = "," if separator == ";" else "."
    mine = minehaul.import_log(saved(LOG.assign(**{heading: cell}), sep=separator, decimal=decimal)).instance
    assert list(mine.pits[0].grades.values()) == [grade]


def test_a_grade_with_two_readings_stops_an_import_but_no_review(saved):
    path = saved(LOG.assign(**{"Cu (%)": "1,250"}))
    with pytest.raises(minehaul.InputError, match=r"row 2, column I \(Cu \(%\)\): '1,250' could be"):
        minehaul.import_log(path)
    assert minehaul.import_log(path, decimal=",").instance.pits[0].grades == {"cu": 1.25}
    assert loads(path) == 24


def test_a_total_with_two_readings_decides_nothing(saved):
    assert loads(saved(pd.concat([LOG, pd.DataFrame({"Truck": ["Total"], "Payload (t)": ["2,160"]})]))) == 24


@pytest.mark.parametrize("is_long", [False, True])
def test_percent_cells_and_merged_cells_in_a_workbook_of_any_length(tmp_path, monkeypatch, is_long):
    monkeypatch.setattr(workbook, "_LONG", 0 if is_long else 2**20)
    with pd.ExcelWriter(tmp_path / "log.xlsx", engine="xlsxwriter") as book:
        LOG.assign(Destination=None, Cu=None).to_excel(book, sheet_name="Cycles", index=False)
        book.sheets["Cycles"].merge_range(1, 2, 20, 2, "Mill")
        book.sheets["Cycles"].merge_range(21, 2, 24, 2, "Pad")
        book.sheets["Cycles"].write_column(1, 8, [0.012] * 24, book.book.add_format({"num_format": "0.0%"}))
    found = minehaul.import_log(tmp_path / "log.xlsx")
    assert found.instance.pits[0].grades == {"cu": 1.2}
    assert ([road.required_t for road in found.instance.roads], found.dirt) == ([1800, 360], ())


@pytest.mark.parametrize(
    ("heading", "usual", "other", "count"),
    [
        ("Completed", "Yes", "No", 21),
        ("IsComplete", True, False, 21),
        ("CYCLE_COMPLETE_FLAG", "T", "F", 21),
        ("Trip finished? (Y/N)", "Y", "N", 21),
        ("Incomplete", 0, 1, 21),
        ("Not completed", "N", "Y", 21),
        ("Tipped", "Yes", "No", 21),
        ("Completado", "Sí", "No", 21),
        ("Is cancelled?", "No", "Yes", 21),
        ("Status", "Dumped", "Not dumped", 21),
        ("Status", "Approved", "Not approved", 24),
        ("Approved", "Yes", "No", 24),
        ("Payload OK", "Yes", "No", 24),
    ],
)
def test_a_cycle_that_was_not_completed_is_no_load(heading, usual, other, count):
    assert loads(LOG.assign(**{heading: [usual] * 21 + [other] * 3})) == count


@pytest.mark.parametrize("column", ["Source", "Destination", "Truck"])
def test_more_names_than_a_byte_can_number(column):
    log = plain_log(cycles=50, minutes=25).assign(**{"Empty distance (km)": 4})
    log[column] = [f"N{number % 140}" for number in range(150)]
    log["Shift"] = ["A"] * 15 + ["B"] * 135
    assert loads(log) == 150


def test_a_review_needs_no_destination():
    log = LOG.drop(columns="Destination").assign(**{"Queue time (min)": 2.5, "Empty distance (km)": 4})
    found = minehaul.review(log)
    assert [(site.name, site.loads, site.queue_hours) for site in found.sites] == [("North", 24, 1)]
    assert (found.shifts[0].saved_empty_km, found.dirt) == (None, ())


def test_a_log_of_one_load_or_of_none():
    assert loads(LOG[:1]) == 1
    with pytest.raises(minehaul.InputError, match="no row is a finished load, by 'Completed'"):
        loads(LOG.assign(Completed="No"))


def test_a_review_needs_no_face():
    found = minehaul.review(LOG.drop(columns="Source").assign(**{"Load time (min)": 3}))
    assert [(site.name, site.tonnes) for site in found.sites] == [("Mill", 2160)]
    assert found.shifts[0].idle_hours is None


@pytest.mark.parametrize("heading", ["Time Empty", "EmptyTime", "Hora vacío", "Unloaded at", "Tip time"])
def test_the_time_of_tipping_gives_the_haul(heading):
    log = LOG.drop(columns="Haul time (min)").assign(**{heading: AT + pd.Timedelta(minutes=20)})
    assert minehaul.import_log(log).instance.roads[0].loaded_minutes == 20


def test_times_of_day_in_other_languages():
    stamps = {
        "Hora lleno": AT.dt.strftime("%H:%M hrs"),
        "Hora vacío": (AT + pd.Timedelta(minutes=20)).dt.time,
    }
    log = LOG.drop(columns=["Loaded at", "Haul time (min)"]).assign(**stamps)
    assert minehaul.import_log(log).instance.roads[0].loaded_minutes == 20


def test_the_start_and_the_end_of_loading_and_of_tipping():
    minutes = {"TimeLoad": -3, "TimeFull": 0, "TimeDump": 12, "TimeEmpty": 13}
    stamps = {heading: AT + pd.Timedelta(minutes=after) for heading, after in minutes.items()}
    mine = minehaul.import_log(LOG.drop(columns=["Loaded at", "Haul time (min)"]).assign(**stamps)).instance
    assert (mine.pits[0].load_minutes, mine.roads[0].loaded_minutes, mine.crushers[0].dump_minutes) == (
        3,
        12,
        1,
    )


def test_gradients_that_may_be_fractions_are_refused(tmp_path):
    (tmp_path / "segments.csv").write_text("From,To,Length (km),Gradient\nNorth,Mill,4,0.08\n")
    with pytest.raises(minehaul.InputError, match="fractions"):
        minehaul.import_log(LOG, network=[tmp_path / "segments.csv"])


def test_a_sheet_of_segments_that_cannot_be_read_gives_the_cause(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "segments"
    book.active.append(["From", "To", "Length (km)"])
    book.active.append(["North", "Mill", 1e30])
    book.active["C2"].number_format = "[h]:mm"
    book.save(tmp_path / "survey.xlsx")
    with pytest.raises(minehaul.InputError, match="far too large"):
        minehaul.import_log(LOG, network=[tmp_path / "survey.xlsx"])
