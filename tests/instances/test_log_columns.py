"""Any log that holds the facts can be read with a columns file, and each line that is offered works."""

import re
import warnings

import pandas as pd
import pytest

import minehaul
from instances.files.logs.choice import UnclearColumnsError
from instances.files.tables.csv_text import write_csv
from tests.support.logs import plain_log

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")
LOG = plain_log()
AT = LOG["Loaded at"]
with warnings.catch_warnings(action="ignore"):
    USUAL = minehaul.import_log(LOG).instance
BY_PLACE = ["truck,@A,", "pit,@B,", "crusher,@C,", "loaded_at,@D,", "tonnes,@E,t", "loaded_distance,@F,km"]
BY_PLACE += ["loaded_time,@G,min", "empty_time,@H,min"]


@pytest.fixture
def imported(tmp_path):
    def read(log, *lines, above="", header=True, **options):
        (tmp_path / "log.csv").write_text(above + log.to_csv(index=False, header=header), "utf-8")
        (tmp_path / "columns.csv").write_text("\n".join(["role,heading,unit", *lines]), "utf-8")
        columns = tmp_path / "columns.csv" if lines else None
        return minehaul.import_log(tmp_path / "log.csv", columns=columns, **options)

    return read


def renamed(old, new):
    return LOG.rename(columns={old: new})


@pytest.mark.parametrize("above", ["", "Cycle report\n\n", "From,2025-03-04,To,2025-03-05,Pit,All\n\n"])
@pytest.mark.parametrize("heading", ["ID", "Truck", "c{}"])
def test_columns_are_named_by_their_places(imported, above, heading):
    log = LOG.set_axis([heading.format(n) for n in range(8)], axis=1)
    assert imported(log, *BY_PLACE, above=above).instance == USUAL


@pytest.mark.parametrize("above", ["", "Cycle report\n\n"])
def test_a_log_with_no_headings_keeps_its_first_load(imported, above):
    assert imported(LOG, *BY_PLACE, above=above, header=False).instance == USUAL


def test_a_frame_with_numbered_columns_has_no_headings(tmp_path):
    (tmp_path / "columns.csv").write_text("\n".join(["role,heading,unit", *BY_PLACE]))
    frame = LOG.set_axis(range(8), axis=1)
    assert minehaul.import_log(frame, columns=tmp_path / "columns.csv").instance == USUAL


def test_a_second_row_of_headings_is_no_load(imported):
    above = "Unit,Load,Dump,Load,Load,Haul,Haul,Back\n"
    log = LOG.set_axis(["name", "place", "place", "ended", "net", "length", "lasted", "lasted"], axis=1)
    assert imported(log, *BY_PLACE, above=above).instance == USUAL


def test_one_value_stands_for_a_column_but_makes_no_total_a_load(imported):
    others = pd.DataFrame({"Truck": ["T1", "T2"], "Loaded at": [None, AT.max() + pd.Timedelta(minutes=40)]})
    log = pd.concat([LOG, others]).drop(columns=["Destination", "Payload (t)"])
    assert imported(log, "crusher,=Mill,", "tonnes,=90000,kg").instance == USUAL


def test_the_lines_of_a_log_may_stand_in_a_mines_columns_file(tmp_path):
    (tmp_path / "columns.csv").write_text("table,heading,field,unit\npits,Q,available_t,\nlog,Q,truck,\n")
    assert minehaul.import_log(renamed("Truck", "Q"), columns=tmp_path / "columns.csv").instance == USUAL


SECONDS = (AT - AT.min()).dt.total_seconds().astype(int)


@pytest.mark.parametrize(
    ("cells", "lines"),
    [
        (AT.dt.strftime("%H%M").astype(int), ["loaded_at,=2025-03-04,", "loaded_at,Q,hhmm"]),
        (AT.dt.strftime("%H%M%S"), ["loaded_at,=2025-03-04,", "loaded_at,Q,hhmmss"]),
        (AT.dt.strftime("%H.%M").astype(float), ["loaded_at,=2025-03-04,", "loaded_at,Q,hh.mm"]),
        ((AT - AT.dt.normalize()) / pd.Timedelta(days=1), ["loaded_at,=2025-03-04,", "loaded_at,Q,"]),
        (SECONDS, ["loaded_at,=2025-03-04 07:00,", "loaded_at,Q,s"]),
        (SECONDS / 60 + 420, ["loaded_at,=2025-03-04,", "loaded_at,Q,min"]),
    ],
)
def test_a_time_may_be_a_number(imported, cells, lines):
    assert imported(LOG.drop(columns="Loaded at").assign(Q=cells), *lines).instance == USUAL


def test_each_part_of_a_date_and_a_time_may_have_a_column(imported):
    log = LOG.drop(columns="Loaded at").assign(M=AT.dt.month, D=AT.dt.day, H=AT.dt.hour, N=AT.dt.minute)
    parts = {"=2025": "year", "M": "month", "D": "day", "H": "h", "N": "min"}
    assert imported(log, *(f"loaded_at,{name},{unit}" for name, unit in parts.items())).instance == USUAL


def test_a_line_for_one_part_of_the_loading_keeps_the_other(imported):
    log = LOG.assign(**{"Spot time (s)": 30, "Load time": 2})
    assert imported(log, "load_time,Load time,min").instance.pits[0].load_minutes == 2.5


def test_every_step_may_be_counted_from_the_start_of_the_shift(imported):
    log = LOG.drop(columns=["Loaded at", "Haul time (min)"]).assign(A=SECONDS, B=SECONDS + 750)
    assert imported(log, "loaded_at,=2025-03-04 07:00,", "loaded_at,A,s", "at_tip,B,s").instance == USUAL


def test_a_columns_file_may_list_the_statuses_of_loads(imported):
    found = imported(LOG.assign(Code=["P", "q"] * 10 + ["Z"] * 4), "status,Code,P;Q")
    assert found.logged_t == 20 * 90
    with pytest.raises(minehaul.InputError, match="but no row has"):
        imported(LOG.assign(Code="Z"), "status,Code,P")


def test_a_columns_file_gives_a_grade_its_element_and_a_volume_its_density(imported):
    log = LOG.drop(columns="Payload (t)").assign(V=36, X7=1.4)
    mine = imported(log, "tonnes,V,2.5 t", "grade_Au,X7,g/t").instance
    assert (mine.fleet[0].payload_t, mine.pits[0].grades, mine.grade_units) == (
        90,
        {"Au": 1.4},
        {"Au": "g/t"},
    )


def test_a_whole_columns_file_that_leaves_out_the_tonnes_is_remarked(imported):
    with pytest.warns(minehaul.InputNotice, match=r"does not name them: 'Payload \(t\)'"):
        imported(LOG, *BY_PLACE[:4])


DOUBTS = {
    "no truck": (renamed("Truck", "Q"), []),
    "no face": (renamed("Source", 'Q, "old"'), []),
    "no destination": (LOG.drop(columns="Destination"), []),
    "no time": (renamed("Loaded at", "Q"), []),
    "no time but a date": (renamed("Loaded at", "Q").assign(Q=AT.dt.time, Date=AT.dt.date), []),
    "a time in digits": (LOG.assign(**{"Loaded at": AT.dt.strftime("%H%M")}), []),
    "a time in seconds": (LOG.assign(**{"Loaded at": SECONDS}), []),
    "an unknown stamp before": (
        renamed("Loaded at", "Q")
        .drop(columns="Haul time (min)")
        .assign(Tipped=AT + pd.Timedelta(minutes=12)),
        [],
    ),
    "no heading": (renamed("Truck", ""), []),
    "a heading like a formula": (renamed("Truck", "=Q"), []),
    "two faces": (LOG.assign(Bench="B1"), []),
    "two trucks": (pd.concat([LOG, LOG["Truck"]], axis=1), []),
    "two times": (LOG.assign(**{"Load end": AT}), []),
    "two dates": (LOG.assign(**{"Loaded at": AT.dt.time, "Date": AT.dt.date, "Day": AT.dt.date}), []),
    "two payloads": (LOG.assign(**{"Tonnage (t)": 90}), []),
    "no unit": (renamed("Haul time (min)", "Haul time"), []),
    "seconds": (renamed("Haul time (min)", "Haul time").assign(**{"Haul time": 750}), []),
    "metres": (renamed("Haul distance (km)", "Distance").assign(Distance="4,000"), []),
    "kilograms": (renamed("Payload (t)", "Payload").assign(Payload=90_000), []),
    "a volume": (renamed("Payload (t)", "Volume"), []),
    "gross": (renamed("Payload (t)", "Gross (t)"), []),
    "colons": (LOG.assign(**{"Load time": "0:03"}), []),
    "numbers under colons": (LOG.assign(**{"Load time (mm:ss)": 3}), []),
    "a count": (LOG.assign(Trips=2), []),
    "an unknown time": (renamed("Haul time (min)", "TTF (min)"), []),
    "an unknown stamp": (LOG.drop(columns="Haul time (min)").assign(Q=AT + pd.Timedelta(minutes=12)), []),
    "no figures": (LOG.assign(**{"Load time (min)": "3 or 4"}), []),
    "a line with no unit": (renamed("Haul time (min)", "Q"), ["loaded_time,Q,"]),
    "a value with no unit": (LOG, ["load_time,=3,"]),
    "a line for two columns": (pd.concat([LOG, LOG["Truck"]], axis=1), ["truck,Truck,"]),
    "a whole file with no face": (
        LOG.rename(columns={"Source": "Q"}),
        [BY_PLACE[0], *BY_PLACE[2:], "ignore,*,"],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("doubt", DOUBTS)
def test_every_line_that_is_offered_settles_its_doubt(imported, doubt):
    log, lines = DOUBTS[doubt]
    with pytest.raises(minehaul.InputError) as caught:
        imported(log, *lines)
    [problem] = caught.value.problems
    kept = [] if "Replace this" in problem else lines
    for line in re.search("with the line (.*)", problem)[1].split(" or "):
        assert sum(row.trips for row in imported(log, *kept, line).as_run.trucks) == len(LOG)


@pytest.mark.parametrize(
    "doubt",
    ["two faces", "two trucks", "two times", "two dates", "two payloads", "no unit", "seconds", "metres"],
)
def test_the_file_of_guesses_is_accepted(imported, tmp_path, doubt):
    with pytest.raises(UnclearColumnsError) as caught:
        imported(DOUBTS[doubt][0])
    write_csv(tmp_path / "guesses.csv", caught.value.guesses)
    assert minehaul.import_log(tmp_path / "log.csv", columns=tmp_path / "guesses.csv").instance == USUAL
