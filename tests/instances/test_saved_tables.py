"""However the paper's mine is saved, it is the same mine at the same cost."""

import csv
import unicodedata

import pytest
import xlsxwriter

from instances import files
from minehaul.planning.settings import Settings
from minehaul.planning.solving import solve as run
from tests.instances.saving import (
    CRUSHERS,
    OPTIMUM,
    PITS,
    assert_is_paper,
    both_forms,
    decimal_comma,
    noticed,
    paper_tables,
    read_clean,
    save_csv,
    save_xlsx,
    with_numbers,
)

CHINESE = [f"{n}号采场" for n in range(1, 11)], ["东破碎站", "西破碎站", "南", "北", "排土场"]
WESTERN = ["Süd", "Côte", "Peña", "São João", *PITS[4:]], ["Mühle", "Étang", *CRUSHERS[2:]]


def test_a_folder_saved_every_awkward_way_at_once_solves_to_the_optimum(tmp_path):
    tables = with_numbers(paper_tables(*CHINESE), decimal_comma)
    tables["distances"] = list(zip(*tables["distances"], strict=True))
    tables = {name.upper(): [["二〇二六年"], [], *rows] for name, rows in tables.items()}
    mine, _ = noticed(save_csv(tmp_path, tables, "gbk", delimiter=";"))
    result = run(mine, Settings("highs"))
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(OPTIMUM, abs=1e-6))


@both_forms
def test_clean_tables(tmp_path, save):
    assert_is_paper(read_clean(save(tmp_path, paper_tables())))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("names", [CHINESE, WESTERN])
def test_unicode(tmp_path, encoding, names):
    assert_is_paper(read_clean(save_csv(tmp_path, paper_tables(*names), encoding)), *names)


@pytest.mark.parametrize(
    ("encoding", "names", "title"), [("gbk", CHINESE, "GBK"), ("cp1252", WESTERN, "Windows-1252")]
)
def test_code_pages_are_read_with_a_notice(tmp_path, encoding, names, title):
    mine, notices = noticed(save_csv(tmp_path, paper_tables(*names), encoding))
    assert_is_paper(mine, *names)
    assert f"read as {title}" in notices


def test_accents_stored_apart_in_one_table(tmp_path):
    tables = paper_tables(*WESTERN)
    tables["pits"][1][0] = unicodedata.normalize("NFD", "Süd")
    assert_is_paper(noticed(save_csv(tmp_path, tables))[0], *WESTERN)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("spell", [str, decimal_comma])
def test_delimiters_and_decimal_marks(tmp_path, delimiter, spell):
    assert_is_paper(read_clean(save_csv(tmp_path, with_numbers(paper_tables(), spell), delimiter=delimiter)))


@pytest.mark.parametrize(
    "dialect", [{"lineterminator": "\n"}, {"lineterminator": "\r"}, {"quoting": csv.QUOTE_ALL}]
)
def test_line_ends_and_quotes(tmp_path, dialect):
    assert_is_paper(read_clean(save_csv(tmp_path, paper_tables(), **dialect)))


@pytest.mark.parametrize("form", ["sep=;\n{}", "```csv\n{}```\n", "{};;\n;;\n"])
def test_lines_around_a_csv_file(tmp_path, form):
    folder = save_csv(tmp_path, paper_tables(), delimiter=";")
    for path in folder.iterdir():
        path.write_text(form.format(path.read_text()))
    assert_is_paper(read_clean(folder))


@both_forms
@pytest.mark.parametrize(
    ("target", "spell"),
    [
        ("1,040", str),
        ("1,040.00", str),
        ("1'040", str),
        ("1040 t", str),
        ("1.040", decimal_comma),
        ("1.040,00", decimal_comma),
        ("1 040", decimal_comma),
        ("1\u202f040", decimal_comma),
    ],
)
def test_thousands_separators_and_numbers_stored_as_text(tmp_path, save, target, spell):
    tables = with_numbers(paper_tables(), spell)
    tables["settings"][3][1] = target
    assert_is_paper(read_clean(save(tmp_path, tables)))


@both_forms
@pytest.mark.parametrize("spell", [str.upper, lambda text: f" {text.replace('_', ' ').title()} "])
def test_case_and_spacing_of_headings_and_table_names(tmp_path, save, spell):
    tables = paper_tables()
    for name in ("settings", "pits", "crushers", "fleet"):
        tables[name][0] = [spell(heading) for heading in tables[name][0]]
    for row in tables["settings"]:
        row[0] = spell(row[0])
    assert_is_paper(read_clean(save(tmp_path, {spell(name): rows for name, rows in tables.items()})))


@pytest.mark.parametrize("prefix", ["my-mine-", "My mine - "])
def test_sheets_exported_under_their_workbooks_name(tmp_path, prefix):
    assert_is_paper(read_clean(save_csv(tmp_path, {prefix + n: rows for n, rows in paper_tables().items()})))


@both_forms
def test_units_in_brackets(tmp_path, save):
    tables = paper_tables()
    tables["pits"][0] = ["Pit", "Available (t)"]
    tables["crushers"][0] = ["Name", "Capacity（t）"]
    assert_is_paper(read_clean(save(tmp_path, tables)))


@both_forms
def test_a_title_above_the_header(tmp_path, save):
    tables = {name: [[f"Mine {name}, March"], [], *rows] for name, rows in paper_tables().items()}
    assert_is_paper(read_clean(save(tmp_path, tables)))


@both_forms
def test_empty_rows_and_columns(tmp_path, save):
    tables = {
        name: [spaced for row in rows for spaced in ([], [None, row[0], None, *row[1:], None])]
        for name, rows in paper_tables().items()
    }
    assert_is_paper(read_clean(save(tmp_path, tables)))


@both_forms
def test_columns_in_reverse_order(tmp_path, save):
    tables = {name: [row[::-1] for row in rows] for name, rows in paper_tables().items()}
    assert_is_paper(read_clean(save(tmp_path, tables)))


def test_formulas_give_their_saved_values(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "mine.xlsx") as book:
        for name, rows in paper_tables().items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        book.get_worksheet_by_name("settings").write_formula("B4", "=26*fleet!C2", None, 1040)
        book.get_worksheet_by_name("pits").write_formula("A2", '="M"&1', None, "M1")
    assert_is_paper(read_clean(tmp_path / "mine.xlsx"))


@both_forms
@pytest.mark.parametrize("corner", ["pit", "crusher", None])
def test_the_matrix_the_other_way_round(tmp_path, save, corner):
    tables = paper_tables()
    tables["distances"][0][0] = corner
    tables["distances"] = list(zip(*tables["distances"], strict=True))
    assert_is_paper(read_clean(save(tmp_path, tables)))


@both_forms
def test_roads_as_a_list(tmp_path, save):
    tables = paper_tables()
    rows = tables.pop("distances")[1:]
    roads = [[row[0], crusher, km] for row in rows for crusher, km in zip(CRUSHERS, row[1:], strict=True)]
    assert_is_paper(read_clean(save(tmp_path, {**tables, "roads": [["pit", "crusher", "km"], *roads]})))


@both_forms
def test_names_that_look_like_other_things(tmp_path, save):
    names = ["007", "NA", "7", "1e3", "null", "TRUE", "nan", "1.10", "1.1", "1-2"], ["N/A", "None", *"012"]
    assert_is_paper(read_clean(save(tmp_path, paper_tables(*names))), *names)


def test_a_name_whose_zeros_a_spreadsheet_dropped_in_one_table(tmp_path):
    pits = ["007", *PITS[1:]]
    tables = paper_tables(pits)
    tables["distances"][1][0] = 7
    mine, notices = noticed(save_xlsx(tmp_path, tables))
    assert_is_paper(mine, pits)
    assert "'7' is taken to mean '007'" in notices


@both_forms
@pytest.mark.parametrize("table", list(paper_tables()))
def test_a_notes_column_is_ignored_with_a_notice(tmp_path, save, table):
    tables = paper_tables()
    tables[table][0].append("Notes")
    tables[table][1].append("wet; check 3, then 4")
    mine, notices = noticed(save(tmp_path, tables))
    assert_is_paper(mine)
    assert "the column 'Notes' is ignored" in notices


@both_forms
def test_a_notes_table_is_ignored_with_a_notice(tmp_path, save):
    mine, notices = noticed(save(tmp_path, {"Read me": [["Ask Li"]], **paper_tables()}))
    assert_is_paper(mine)
    assert "Read me" in notices


@both_forms
def test_rows_of_totals_units_and_notes_are_ignored_with_a_notice(tmp_path, save):
    tables = paper_tables()
    tables["pits"].append(["Total", 1600])
    tables["fleet"].append(["合计", 40, 40, 20, 0.08, 0.22])
    tables["distances"].append(["Total", 1, 2, 3, 4, 5])
    tables["crushers"].append(["Note: capacities are assumed"])
    tables["crushers"].insert(1, [None, "(t)"])
    tables["distances"].insert(1, [None, *["km"] * 5])
    mine, notices = noticed(save(tmp_path, tables))
    assert_is_paper(mine)
    assert len(notices.splitlines()) == 6


@both_forms
def test_a_material_or_shovel_in_another_case_is_the_same_one(tmp_path, save):
    tables = paper_tables()
    tables["pits"][0] += ["material", "shovel"]
    for row, cells in enumerate([["ORE", "S1"], ["ore.", "s1"], ["ore", "S1"]], start=1):
        tables["pits"][row] += cells
    mine, notices = noticed(save(tmp_path, tables))
    assert [(pit.material, pit.shovel) for pit in mine.pits[:3]] == [("ore", "S1")] * 3
    assert "'ORE' is taken to mean 'ore'" in notices


def test_a_grade_formatted_as_a_percentage(tmp_path):
    def edit(book):
        book["pits"]["C1"], book["pits"]["C2"], book["pits"]["C3"] = "Grade Fe (%)", 0.305, "29 %"
        book["pits"]["C2"].number_format = "0.0%"

    mine = read_clean(save_xlsx(tmp_path, paper_tables(), edit))
    assert [pit.grades for pit in mine.pits[:3]] == [{"fe": 30.5}, {"fe": 29}, {}]


def test_an_empty_cell_is_no_road_and_no_limit(tmp_path):
    tables = paper_tables()
    tables["distances"][1][1] = tables["pits"][1][1] = None
    mine = files.read(save_csv(tmp_path, tables))
    assert (len(mine.roads), mine.roads[0].crusher, mine.pits[0].available_t) == (49, "D2", None)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Sources", [["Source", "Year"], ["Survey", 2021]]),
        ("Costs", [["Item", "Amount"], ["Tyres", 400]]),
        ("routes", [["pit", "crusher", "trucks"], ["M1", "D1", 4]]),
        ("Shovels", [["Make", "Bucket"], ["PC2000", 12]]),
        ("distances (old)", paper_tables()["distances"]),
    ],
)
def test_a_sheet_that_is_only_named_like_a_table_is_plainly_ignored(tmp_path, name, rows):
    mine, notices = noticed(save_xlsx(tmp_path, {**paper_tables(), name: rows}))
    assert_is_paper(mine)
    assert "the plan ignores it, and any limit or cost in it" in notices


def test_a_truck_type_named_total_that_has_no_count(tmp_path):
    tables = paper_tables()
    tables["fleet"].append(["Total", None, 90])
    assert [kind.payload_t for kind in read_clean(save_csv(tmp_path, tables)).fleet] == [40, 90]
