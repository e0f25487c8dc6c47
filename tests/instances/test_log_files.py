"""A cycle log gives the same mine however it was saved, or says why it cannot."""

import pandas as pd
import pytest

from instances.cycles.importer import import_log
from instances.errors import InputError, InputNotice
from instances.files.logs import source
from instances.files.logs.choice import UnclearColumnsError
from instances.files.logs.reader import read_log
from instances.files.tables.sources import workbook
from tests.support.logs import three_shifts

pytestmark = pytest.mark.filterwarnings("ignore::instances.errors.InputNotice")
LOG = three_shifts()
AT = LOG["Loaded at"]


@pytest.fixture(scope="module")
def usual():
    return import_log(LOG, shift="N2")


@pytest.fixture
def saved(tmp_path):
    def save(log=LOG, above="", encoding="utf-8", name="log.csv", **options):
        path = tmp_path / name
        path.write_bytes((above + log.to_csv(index=False, **options)).encode(encoding))
        return path

    return save


def assert_same(log, usual, shift="N2", **options):
    found = import_log(log, shift=shift, **options)
    assert found.instance.replace(name=usual.instance.name) == usual.instance
    assert found.as_run == usual.as_run


def refusal(log, **options):
    with pytest.raises(InputError) as caught:
        import_log(log, **options)
    return str(caught.value)


def test_a_european_export_in_reverse_under_a_title(saved, usual):
    title = "Cycle report, pit 1, March\n\n"
    path = saved(LOG[::-1], title, "cp1252", sep=";", decimal=",", date_format="%d/%m/%Y %H:%M:%S")
    with pytest.warns(InputNotice, match="dates are read day-first"):
        assert_same(path, usual)


@pytest.mark.parametrize(
    "options",
    [
        {"sep": "\t", "encoding": "utf-16"},
        {"encoding": "utf-8-sig", "quoting": 1, "lineterminator": "\r\n"},
        {"above": "sep=|\n", "sep": "|", "na_rep": "NULL", "lineterminator": "\r"},
        {"decimal": ",", "date_format": "%m/%d/%y %I:%M:%S %p"},
    ],
    ids=str,
)
def test_other_ways_of_saving(saved, usual, options):
    assert_same(saved(**options), usual)


SPELLINGS = ["%d.%m.%Y %H:%M:%S", "%a %d-%b-%y %H:%M:%S", "%B %d, %Y %I:%M:%S %p", "%H:%M:%S %d/%m/%Y"]
SPELLINGS += ["%Y-%m-%dT%H:%M:%S.000+08:00", "%Y%m%d%H%M%S", "%Y年%m月%d日 %H:%M:%S", "%y-%m-%d %H.%M.%S"]


@pytest.mark.parametrize(
    "columns",
    [
        *(pytest.param({"Loaded at": AT.dt.strftime(spelling)}, id=spelling) for spelling in SPELLINGS),
        pytest.param({"Loaded at": (AT - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)}, id="serial"),
        pytest.param({"Loaded at": (AT - pd.Timestamp("1970-01-01")) // pd.Timedelta(seconds=1)}, id="unix"),
        pytest.param({"Date": AT.dt.date, "Time": AT.dt.time}, id="two columns"),
        pytest.param({"Load time": AT}, id="no duration"),
        pytest.param({"Load start": AT - pd.Timedelta(minutes=3), "Load end": AT}, id="several"),
    ],
)
def test_other_forms_of_the_time(saved, columns):
    log = read_log(saved(LOG[["Truck ID", "Source", "Destination"]].assign(**columns)))
    minutes = (AT - pd.Timestamp("1970-01-01")) / pd.Timedelta(minutes=1)
    assert log.loads["loaded_at"].tolist() == pytest.approx(minutes.tolist(), abs=1e-6)


def test_a_numbered_name_is_the_same_with_a_point(saved, usual):
    assert_same(saved(LOG.astype({"Truck type": float})), usual)


def test_times_of_day_run_on_through_midnight(saved, usual):
    found = import_log(saved(date_format="%H:%M:%S"), shift="N1", settings={"shift_minutes": 480})
    assert found.as_run == import_log(LOG, shift="N1").as_run


@pytest.mark.parametrize("streamed", [False, True])
def test_a_workbook_with_a_cover_sheet(tmp_path, usual, monkeypatch, streamed):
    monkeypatch.setattr(workbook, "_LONG", 0 if streamed else 2**20)
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"Report": ["Cycles"]}).to_excel(book, sheet_name="Cover")
        LOG.to_excel(book, sheet_name="Cycles", startrow=3, startcol=1, index=False)
    assert_same(tmp_path / "log.xlsx", usual)


def test_units_in_a_row_of_their_own_and_durations_as_clocks(saved, usual):
    log = LOG.rename(columns={"Payload (t)": "Payload", "Haul distance (km)": "Haul distance"})
    log = log.assign(**{"Payload": log["Payload"] * 1000, "Haul distance": log["Haul distance"] * 1000})
    log["Dump time"] = [f"0:{m // 1:02.0f}:{m % 1 * 60:05.2f}" for m in log.pop("Dump time (min)")]
    units = pd.DataFrame([{"Payload": "kg", "Haul distance": "m"}], columns=log.columns)
    assert_same(saved(pd.concat([units, log.astype(object)])), usual)


def test_headings_in_spanish(saved, usual):
    spanish = "Turno,Camión,Modelo,Pala,Origen,Destino,Destino anterior,Fecha carga,Toneladas,"
    spanish += "Distancia cargado (km),"
    spanish += "Distancia vacío (km),Tiempo cargado (min),Tiempo vacío (min),Tiempo de carga (min),"
    spanish += "Tiempo de descarga (min),Espera (min)"
    assert_same(saved(LOG.set_axis(spanish.split(","), axis=1)), usual)


def test_a_role_named_twice_is_a_sum(saved, usual):
    log = LOG.rename(columns={"Source": "A", "Load time (min)": "B"}).assign(C=30)
    log["B"] -= 0.5
    with pytest.raises(UnclearColumnsError, match="no heading is known to mean pit") as caught:
        import_log(saved(log.rename(columns={"Shovel": "D"})))
    rows = [row[:3] for row in caught.value.guesses[1:] if row[0] and row[1]]
    rows += [("pit", "A", ""), ("shovel", "Shovel", ""), ("load_time", "B", "min"), ("load_time", "C", "s")]
    columns = saved(pd.DataFrame(rows, columns=["role", "heading", "unit"]), name="columns.csv")
    assert_same(saved(log), usual, columns=columns)


@pytest.mark.parametrize(
    ("renamed", "words"),
    [
        ({"Haul time (min)": "Haul time"}, "'Haul time' has no unit"),
        ({"Haul time (min)": "TTF (min)"}, "'TTF (min)' is not known, and may be loaded_time"),
        ({"Shovel": "Face"}, "'Face' and 'Source' could each be pit"),
        ({"Haul distance (km)": "Haul distance (m)"}, "check their units"),
    ],
)
def test_a_doubtful_heading_stops_the_import(saved, renamed, words):
    assert words in refusal(saved(LOG.rename(columns=renamed)), shift="N2")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("tones,Payload (t),t", "row 6: unknown role 'tones'; did you mean 'tonnes'?"),
        ("tonnes,Paylod (t),t", "did you mean 'Payload (t)'?"),
        ("tonnes,Payload (t),km", "km is a unit of length"),
        ("tonnes,Payload (t),heaps", "unknown unit 'heaps'"),
    ],
)
def test_a_wrong_columns_file_is_explained(saved, tmp_path, row, words):
    rows = "role,heading,unit\ntruck,Truck ID\npit,Source\ncrusher,Destination\nloaded_at,Loaded at\n"
    (tmp_path / "columns.csv").write_text(rows + row)
    assert words in refusal(saved(), columns=tmp_path / "columns.csv")


def test_a_date_with_two_readings_is_refused_until_it_is_settled(saved):
    path = saved(LOG[LOG["Shift"] == "N2"], date_format="%d/%m/%Y %H:%M:%S")
    assert "'05/03/2025' could be 2025-03-05 or 2025-05-03; pass --dates" in refusal(path)
    assert "from 2025-05-03" in import_log(path, dates="month-first").instance.source


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    log = LOG.astype({"Loaded at": object})
    log.loc[0, "Loaded at"] = "13/03/2025 07:00"
    assert "may have swapped days and months" in refusal(log)


def test_dates_with_no_time_are_refused(saved):
    assert "no time of day" in refusal(saved(date_format="%Y-%m-%d"))


def test_several_shifts_are_listed(saved):
    lines = refusal(saved()).splitlines()
    assert "the log has 3 shifts; choose one with --shift" in lines[0]
    assert lines[2].startswith("  N2: 2025-03-05 03:0")
    assert lines[2].endswith(f"{(LOG['Shift'] == 'N2').sum()} rows, 6 trucks")


def test_a_name_that_comes_every_day_is_dated(usual):
    log = pd.concat([LOG, LOG.assign(**{"Loaded at": AT + pd.Timedelta(days=1)})])
    assert "6 shifts" in refusal(log)
    assert import_log(log, shift="2025-03-06 N2").as_run == usual.as_run


def test_two_nights_of_one_day_are_two_shifts():
    night = LOG[LOG["Shift"] == "N1"]
    log = night.assign(**{"Loaded at": night["Loaded at"].map(lambda at: at.replace(day=4))})
    lines = refusal(log).splitlines()[1:]
    assert [line.split(" N1")[0][:16] for line in lines] == ["  2025-03-04 00:", "  2025-03-04 19:"]


def test_a_shift_date_names_the_shift(saved, usual):
    log = LOG.assign(**{"Shift date": "2025-03-04", "Loaded at": AT.dt.time})
    assert import_log(saved(log), shift="N2 2025-03-04").as_run == usual.as_run


def test_a_log_with_no_shifts_is_cut_by_time(usual):
    log = LOG.drop(columns="Shift")
    found = import_log(log, start="2025-03-05 03:00", end="5 Mar 2025 11:00")
    assert (found.as_run, found.instance.shift_minutes) == (usual.as_run, 480)
    assert "no load lies between" in refusal(log, start="2024-03-05 03:00", end="2024-03-05 11:00")
    longer = pd.concat([log, log.assign(**{"Loaded at": AT + pd.Timedelta(days=1)})])
    assert "cut a shift with --from and --to" in refusal(longer)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("Waste dump", "Waste, dump", "17 cells under 16 headings"), ("Mill", '"Mill', "quotation mark")],
)
def test_a_broken_row_is_named(saved, old, new, words):
    path = saved()
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
    assert words in refusal(path, shift="N2")


@pytest.mark.parametrize("content", [b"", b"\n\n", b"1,2,3\n4,5,6\n", b"PK\x03\x04abc", bytes(range(256))])
def test_a_file_that_is_no_log(tmp_path, content):
    (tmp_path / "log.csv").write_bytes(content)
    assert "log.csv" in refusal(tmp_path / "log.csv")


def test_a_log_past_the_limits_is_refused_before_it_is_read(tmp_path):
    path = tmp_path / "log.csv"
    path.write_bytes(b"a\n" * (source.MAX_ROWS + 1000))
    assert "past the limit of 1,000,000 rows or 400 MB" in refusal(path)
    with path.open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    assert "past the limit" in refusal(path)


def test_a_stray_cell_cannot_exhaust_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_LONG", 0)
    with pd.ExcelWriter(tmp_path / "log.xlsx", engine="xlsxwriter") as book:
        LOG[:5].to_excel(book, sheet_name="Cycles")
        book.sheets["Cycles"].write(1_000_000, 16_000, "x")
    assert "past the limit of 10,000,000 cells" in refusal(tmp_path / "log.xlsx")


def test_times_of_day_stand_in_for_durations(saved, usual):
    def minutes(column):
        return pd.to_timedelta((60 * LOG[column]).round(), "s")

    arrived = AT + minutes("Haul time (min)")
    stamps = {"Load start": AT - minutes("Load time (min)"), "Arrive dump": arrived}
    stamps |= {"Dump start": arrived, "Dump end": arrived + minutes("Dump time (min)")}
    log = LOG.drop(columns=["Load time (min)", "Haul time (min)", "Dump time (min)"]).assign(**stamps)
    found = import_log(saved(log), shift="N2").instance
    for table, field in (("pits", "load_minutes"), ("crushers", "dump_minutes"), ("roads", "loaded_minutes")):
        own, right = (
            [getattr(item, field) for item in getattr(mine, table)] for mine in (found, usual.instance)
        )
        assert own == pytest.approx(right, abs=0.01)


def test_a_name_that_heads_a_group_of_rows_holds_for_them_all(saved, usual):
    log = LOG.sort_values(["Truck ID", "Loaded at"])
    assert_same(saved(log.assign(**{"Truck ID": log["Truck ID"].mask(log["Truck ID"].duplicated())})), usual)


def test_seconds_that_are_headed_as_minutes_are_refused(saved):
    log = LOG.assign(**{"Load time (min)": 60 * LOG["Load time (min)"]})
    assert "check its unit" in refusal(saved(log), shift="N2")
