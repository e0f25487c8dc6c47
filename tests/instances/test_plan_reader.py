"""A planner's own plan, from CSV, a workbook or JSON."""

import json

import pytest

from instances import files
from instances.checker import check
from instances.plan import Plan
from tests.instances.saving import OPTIMUM, PAPER, best_plan, noticed, problems, save_table, save_xlsx


def plan_rows():
    return [
        ["truck", "type", "pit", "crusher", "trips"],
        *(list(dict(t).values())[:5] for t in best_plan().trucks),
    ]


def as_csv(folder, rows):
    return save_table(folder / "plan.csv", rows, "utf-16", delimiter=";")


def as_xlsx(folder, rows):
    return save_xlsx(folder, {"Read me": [["Night shift"]], "Sheet1": rows})


def as_json(folder, rows):
    trucks = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    (folder / "plan.json").write_text(json.dumps({"format": 1, "trucks": trucks}))
    return folder / "plan.json"


def read(path, mine=PAPER):
    return noticed(path, mine, reader=files.read_plan)


def refused(path, mine=PAPER):
    return problems(path, mine, reader=files.read_plan)


tables = pytest.mark.parametrize("save", [as_csv, as_xlsx])
every_form = pytest.mark.parametrize("save", [as_csv, as_xlsx, as_json])


@every_form
def test_a_clean_plan(tmp_path, save):
    plan, notices = read(save(tmp_path, plan_rows()))
    assert (plan, notices) == (best_plan(), "")
    assert check(PAPER, plan).cost.total == pytest.approx(OPTIMUM, abs=1e-6)


@tables
def test_a_plan_as_a_dispatcher_keeps_it(tmp_path, save):
    rows = plan_rows()
    rows[0] = ["Truck ID", "Truck type", "PIT", " Crusher", "Trips", "Driver", "Tonnes"]
    rows[1] = ["T40-01", "t40", "m2", "D4", "1", "Li", 40]
    rows += [["T40-27", "T40", None, None, 0], ["Total", None, None, None, 26]]
    plan, notices = read(save(tmp_path, [["Monday"], [], *rows]))
    assert plan == best_plan()
    assert "T40-27 is idle" in notices


@tables
def test_columns_that_the_mine_decides_may_be_left_out(tmp_path, save):
    assert read(save(tmp_path, [row[2:4] for row in plan_rows()]))[0] == best_plan()


def test_the_dispatch_sheet_is_chosen_among_others(tmp_path):
    sheets = {"routes": [["pit", "crusher", "trucks"], ["M1", "D1", 4]], "Dispatch": plan_rows()}
    assert read(save_xlsx(tmp_path, sheets))[0] == best_plan()


def test_two_sheets_that_could_be_the_plan(tmp_path):
    assert "name the sheet" in refused(save_xlsx(tmp_path, {"day": plan_rows(), "night": plan_rows()}))[0]


@every_form
def test_faults_come_together(tmp_path, save):
    rows = plan_rows()
    rows[1][2], rows[2][4] = "M22", -1
    unknown, negative = refused(save(tmp_path, rows))
    assert ("trucks[0] 'T40-01', pit" if save is as_json else "row 2, column C (pit)") in unknown
    assert "the mine has no face 'M22'; did you mean 'M2'?" in unknown
    assert "must not be negative" in negative


@tables
def test_a_count_of_trucks_is_not_costed_as_one(tmp_path, save):
    path = save(tmp_path, [["pit", "crusher", "trucks"], ["M1", "D1", 4]])
    assert noticed(path, files.read("paper"), reader=files.read_plan)[0].truck_count == 4


@tables
def test_a_misspelt_trips_column_is_not_taken_for_one_trip(tmp_path, save):
    [problem] = refused(save(tmp_path, [["pit", "crusher", "tirps"], ["M1", "D1", 4]]))
    assert "did you mean 'trips'?" in problem


def test_a_shift_needs_trips(tmp_path):
    path = as_csv(tmp_path, [["type", "pit", "crusher"], ["Diesel", "North", "Primary"]])
    assert refused(path, files.read("battery-mine")) == [f"{path}, row 1: the column 'trips' is missing"]


def test_the_wrong_file(tmp_path):
    files.write(PAPER, tmp_path / "mine.json")
    assert "this is a mine, not a plan" in refused(tmp_path / "mine.json")[0]
    assert "cannot be read" in refused(tmp_path / "absent.csv")[0]


@tables
def test_an_empty_truck_column_is_as_good_as_none(tmp_path, save):
    header, *rows = plan_rows()
    plan, notices = read(save(tmp_path, [header, *(["", *row[1:]] for row in rows)]))
    assert (plan, notices) == (best_plan(), "")


@tables
def test_an_empty_truck_column_does_not_let_a_count_of_trucks_through(tmp_path, save):
    rows = [["truck", "pit", "crusher", "trucks"], ["", "M3", "D5", 4]]
    assert noticed(save(tmp_path, rows), files.read("paper"), reader=files.read_plan)[0].truck_count > 1


BATTERY = files.read("battery-mine")
NORTH, OTHER = (pit.name for pit in BATTERY.pits[:2])
TOURS = [
    ["truck", "type", "pit", "crusher", "trips", "end_pit"],
    ["B", "Diesel", OTHER, "Primary", 2, None],
    ["A", "Diesel", NORTH, "Primary", 3, None],
    ["B", "Diesel", NORTH, "Primary", 1, None],
    ["A", "Diesel", OTHER, "Primary", 1, OTHER],
    ["B", "Diesel", OTHER, "Primary", 2, NORTH],
]


@every_form
def test_a_trucks_rows_keep_their_order_and_its_end(tmp_path, save):
    expected = Plan(trucks=[dict(zip(TOURS[0], row, strict=True)) for row in TOURS[1:]])
    assert read(save(tmp_path, TOURS), BATTERY) == (expected, "")


@every_form
def test_an_unknown_end(tmp_path, save):
    [problem] = refused(save(tmp_path, [TOURS[0], [*TOURS[1][:5], "Nowhere"]]), BATTERY)
    assert "end_pit" in problem
    assert "the mine has no face 'Nowhere'" in problem


@tables
@pytest.mark.parametrize("trips", [[], [1]])
def test_a_row_for_each_cycle(tmp_path, save, trips):
    header = ["Truck", "Model", "Source", "Destination", *["Loads"] * len(trips)]
    plan, _ = read(save(tmp_path, [header, *[["A", "Diesel", NORTH, "Primary", *trips]] * 4]), BATTERY)
    whole = Plan(trucks=[{"truck": "A", "type": "Diesel", "pit": NORTH, "crusher": "Primary", "trips": 4}])
    assert check(BATTERY, plan).cost == check(BATTERY, whole).cost
    assert check(BATTERY, plan).violations == check(BATTERY, whole).violations


@tables
def test_numbered_cycles_that_were_sorted_by_pit(tmp_path, save):
    rows = [["A", "Diesel", pit, "Primary", n] for pit, n in ((NORTH, 1), (NORTH, 3), (OTHER, 2))]
    plan, notices = read(save(tmp_path, [["truck", "type", "pit", "crusher", "Cycle"], *rows]), BATTERY)
    assert [(row.pit, row.trips) for row in plan.trucks] == [(NORTH, 1), (OTHER, 1), (NORTH, 1)]
    assert "in the order of their numbers" in notices


@tables
def test_a_column_that_may_count_trips_is_not_taken_for_their_order(tmp_path, save):
    [problem] = refused(save(tmp_path, [["truck", "pit", "crusher", "Trip"], ["A", "M1", "D1", 4]]))
    assert "head it 'trips'" in problem
