"""Tables that are wrong or in doubt are refused, with the place of each fault."""

import datetime
import zipfile

import pytest

from instances.files.tables.sources import csv_reader, workbook
from tests.instances.saving import (
    assert_is_paper,
    both_forms,
    decimal_comma,
    noticed,
    paper_tables,
    problems,
    read_clean,
    save_csv,
    save_table,
    save_xlsx,
    with_numbers,
)


@both_forms
def test_every_fault_comes_at_once_with_its_cell(tmp_path, save):
    tables = paper_tables()
    tables["settings"][4][1] = "dear"
    tables["pits"][3][1] = -160
    tables["crushers"].append(["D1", 320])
    tables["fleet"][1][1] = 2.5
    tables["distances"][2][3] = "NaN"
    tables["distances"][10][0] = "M100"
    path = save(tmp_path, tables)

    def at(table):
        return path / f"{table}.csv" if path.is_dir() else f"{path}, sheet '{table}'"

    assert set(problems(path)) == {
        f"{at('settings')}, row 5, column B (fuel_price): must be a number (got 'dear')",
        f"{at('pits')}, row 4, column B (available_t): must not be negative (got -160.0)",
        f"{at('crushers')}, row 7, column A (name): the name 'D1' is repeated",
        f"{at('fleet')}, row 2, column B (count): must be a whole number (got 2.5)",
        f"{at('distances')}, row 3, column D (M2 to D3): must be a number (got 'NaN')",
        f"{at('distances')}, row 11, column A: unknown face 'M100'; did you mean 'M10'?",
    }


@both_forms
def test_places_count_the_title_and_the_empty_columns(tmp_path, save):
    tables = paper_tables()
    tables["pits"][1][1] = "lots"
    tables["pits"] = [["Pits"], [], *([None, *row] for row in tables["pits"])]
    [problem] = problems(save(tmp_path, tables))
    assert "row 4, column C (available_t)" in problem


@both_forms
@pytest.mark.parametrize(
    ("table", "row", "column", "typed", "hint"),
    [
        ("pits", 0, 1, "availabel_t", "did you mean 'available_t'?"),
        ("pits", 0, 1, "availabel", "did you mean 'available_t'?"),
        ("pits", 0, 1, "Availabel (kt)", "did you mean 'available (kt)'?"),
        ("pits", 0, 1, "hoard", "unknown column 'hoard'"),
        ("pits", 0, 1, "剩余", "unknown column '剩余'"),
        ("pits", 0, 1, None, "this number is under no heading"),
        ("crushers", 0, 1, "capcity_t", "did you mean 'capacity_t'?"),
        ("crushers", 0, 1, "grade_fe", "unknown column 'grade_fe'"),
        ("settings", 3, 0, "traget_t", "did you mean 'target_t'?"),
        ("settings", 3, 0, "stint", "unknown setting 'stint'"),
    ],
)
def test_a_misspelt_limit_is_never_dropped(tmp_path, save, table, row, column, typed, hint):
    tables = paper_tables()
    tables[table][row][column] = typed
    [problem] = problems(save(tmp_path, tables))
    assert hint in problem


@both_forms
def test_a_misspelt_table(tmp_path, save):
    tables = paper_tables()
    tables["crusers"] = tables.pop("crushers")
    [problem] = problems(save(tmp_path, tables))
    assert "did you mean 'crushers'?" in problem


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda t: t.pop("fleet"), "the table 'fleet' is missing"),
        (lambda t: t.pop("distances"), "'roads' or 'distances' is missing"),
        (lambda t: t.update(roads=[["pit", "crusher", "km"], ["M1", "D1", 3]]), "km is given here and in"),
        (lambda t: t["settings"].append(["format", 2]), "format 2 is newer"),
        (lambda t: t["settings"].append(["Target (t)", 2]), "'target_t' is given twice"),
        (lambda t: t["pits"][0].append("Available t"), "repeats the column 'available_t'"),
        (lambda t: t["pits"].insert(1, [None, "km"]), "km is a unit of length; give t"),
        (lambda t: t["distances"].insert(0, ["Distances (t)"]), "t is a unit of mass; give km"),
        (lambda t: t["pits"][1].append(5), "this number is under no heading"),
    ],
)
def test_other_faults(tmp_path, change, text):
    tables = paper_tables()
    change(tables)
    assert text in "\n".join(problems(save_csv(tmp_path, tables)))


def test_a_quote_that_never_closes(tmp_path):
    folder = save_csv(tmp_path, paper_tables())
    (folder / "settings.csv").write_text('key,value\nname,"paper\ntarget_t,1040\n')
    assert problems(folder) == [f"{folder / 'settings.csv'}, row 2: a quotation mark is never closed"]


def test_a_material_that_nothing_takes_is_noticed(tmp_path):
    tables = paper_tables()
    tables["pits"][0].append("material")
    tables["pits"][1].append("oer")
    assert "row 2, column C (material): the face 'M1' is idle" in noticed(save_csv(tmp_path, tables))[1]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("=80*2", "this formula has no saved value"),
        ("#DIV/0!", "the cell shows the error #DIV/0!"),
        (datetime.date(2026, 3, 24), "has made this a date"),
        (True, "must be a number"),
    ],
)
def test_a_limit_that_a_spreadsheet_has_spoilt_is_not_taken_for_none(tmp_path, value, text):
    tables = paper_tables()
    tables["pits"][10][1] = value
    [problem] = problems(save_xlsx(tmp_path, tables))
    assert "sheet 'pits', row 11, column B (available_t)" in problem
    assert text in problem


def test_a_limit_merged_over_two_pits(tmp_path):
    [problem] = problems(save_xlsx(tmp_path, paper_tables(), lambda book: book["pits"].merge_cells("B2:B3")))
    assert "row 3, column B (available_t): is merged" in problem


def three_decimals(mark):
    """The distances alone, each written so that it could also be a count of thousands."""
    return with_numbers(paper_tables(), lambda km: f"{km:.3f}".replace(".", mark))["distances"]


@pytest.mark.parametrize("mark", [",", "."])
def test_distances_with_two_readings_stop_until_the_mark_is_given(tmp_path, mark):
    folder = save_csv(tmp_path, paper_tables())
    save_table(folder / "distances.csv", three_decimals(mark), delimiter=";")
    first = problems(folder)[0]
    assert f"distances.csv, row 2, column B (M1 to D1): '41{mark}889' could be 41.889 or 41889" in first
    assert_is_paper(read_clean(folder, decimal=mark))


def test_one_clear_cell_decides_for_its_table(tmp_path):
    folder, rows = save_csv(tmp_path, paper_tables()), three_decimals(",")
    rows[3][1] = "24,32"
    save_table(folder / "distances.csv", rows, delimiter=";")
    assert_is_paper(read_clean(folder))


def test_tables_saved_together_decide_for_each_other(tmp_path):
    tables = with_numbers(paper_tables(), decimal_comma) | {"distances": three_decimals(",")}
    assert_is_paper(read_clean(save_csv(tmp_path, tables, delimiter=";")))


@both_forms
def test_one_comma_among_decimal_points_is_not_read_as_thousands(tmp_path, save):
    tables = paper_tables()
    tables["distances"][1][1] = "41,889"
    [problem] = problems(save(tmp_path, tables))
    assert "row 2, column B (M1 to D1): '41,889' could be 41.889 or 41889" in problem


def test_a_bare_decimal_comma_in_a_file_of_commas(tmp_path):
    folder = save_csv(tmp_path, paper_tables())
    path = folder / "distances.csv"
    path.write_text(path.read_text().replace("41.889", "41,889"))
    assert "if 41,889 is one number, put it in quotes" in problems(folder)[0]


@pytest.mark.parametrize("heading", ["", ",meaning", ",notes"])
def test_a_bare_thousands_comma_in_a_setting(tmp_path, heading):
    folder = save_csv(tmp_path, paper_tables())
    path = folder / "settings.csv"
    path.write_text(path.read_text().replace("1040", "1,040").replace("value", f"value{heading}"))
    [problem] = problems(folder)
    assert "row 4, column C: this number is beside the value of target_t" in problem


def test_distances_that_a_spreadsheet_has_already_multiplied(tmp_path):
    tables = paper_tables()
    tables["distances"][1][1], tables["distances"][3][1] = 41889, "24,32"
    [problem] = problems(save_xlsx(tmp_path, tables))
    assert "row 2, column B (M1 to D1): 41889 may be 41.889" in problem
    tables["distances"][3][1] = 24.32
    assert "41,889 km is a very long haul" in noticed(save_xlsx(tmp_path, tables))[1]


def test_files_past_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_FILE_BYTES", 2**20)
    monkeypatch.setattr(csv_reader, "MAX_FILE_BYTES", 2**20)
    folder, book = save_csv(tmp_path, paper_tables()), tmp_path / "mine.xlsx"
    for path, source in ((book, book), (folder / "pits.csv", folder)):
        path.write_bytes(b"\n" * (2**20 + 1))
        assert problems(source) == [f"{path}: the file is past the limit of 1 MB"]


def test_a_small_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    path = save_xlsx(tmp_path, paper_tables())
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/map.bmp", bytes(2**20))
    assert path.stat().st_size < 20_000
    assert problems(path) == [f"{path}: unpacked, the workbook is past the limit of 1 MB"]


def test_a_stray_cell_in_the_far_corner(tmp_path):
    [problem] = problems(save_xlsx(tmp_path, paper_tables(), lambda book: book["pits"].cell(10**6, 16384, 1)))
    assert "row 1000000, column XFD: this cell takes the sheet past the limit" in problem


def test_files_that_are_not_what_their_name_says(tmp_path):
    book = save_xlsx(tmp_path, paper_tables())
    book.write_bytes(book.read_bytes()[:2000])
    assert "not a workbook, or a damaged" in problems(book)[0]
    assert "pass their folder" in problems(save_csv(tmp_path, paper_tables()) / "pits.csv")[0]
    assert "none of a mine's tables is here" in problems(tmp_path)[0]
