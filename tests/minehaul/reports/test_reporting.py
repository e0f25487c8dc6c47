"""The blocks and charts that every report shares."""

import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from minehaul.reports.rendering import blocks, drawing, text
from minehaul.reports.rendering.html import write_html
from minehaul.reports.rendering.latex import latex
from minehaul.reports.rendering.markdown import markdown
from minehaul.reports.rendering.tables import MONEY, PAGE, WHOLE, WORKBOOK, Cell, Column, Cut, Table, stored
from minehaul.reports.rendering.workbook import write_workbook
from minehaul.reports.report import Report
from tests.support.reported import sheet_rows

BLOCKS = [
    blocks.Verdict("title", "answer", ["detail"]),
    "paragraph",
    blocks.Notes("notes", ["first", "<b>second"]),
    blocks.Facts("", [("label", "fact")]),
    blocks.Cautions([("Warning", "careful")]),
    Table("table", [Column("name"), Column("cost", "column", MONEY)], [{"name": "row", "cost": 1.5}]),
    blocks.Notes("empty", []),
]


def test_every_form_shows_every_block_that_has_rows(tmp_path, capsys):
    text.show(BLOCKS)
    write_html(tmp_path / "a.html", title="title", blocks=BLOCKS)
    write_workbook(tmp_path / "a.xlsx", "title", BLOCKS)
    page = (tmp_path / "a.html").read_text("utf-8").partition("<body>")[2]
    cells = str(list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values))
    words = "title answer detail paragraph notes first second label fact Warning careful table column row 1.5"
    for shown in (capsys.readouterr().out, page, cells, markdown("", BLOCKS)):
        assert [word for word in [*words.split(), "empty"] if word not in shown] == ["empty"]
    assert "<b>" not in page


def report_of(*sections):
    return Report(
        "mine", blocks.Verdict("fine", "All is well."), lambda: sections, dict, csv=lambda: sections[0]
    )


def test_one_table_is_cut_for_a_reader_and_whole_in_a_file(tmp_path, capsys):
    rows = [{"face": f"F{n}", "tonnes": 1000 * n + 0.1 + 0.2, "loads": n} for n in range(1, 6)]
    columns = [Column("face", "Face"), Column("tonnes", "Hauled", WHOLE), *stored(WHOLE, "loads")]
    cut = Cut(2, 3, "the {} heaviest", lambda row: -row["tonnes"])
    report = report_of(table := Table("Faces", columns, rows, sheet="faces", cut=cut))
    report.show()
    assert " ".join(capsys.readouterr().out.split()).endswith(
        "Faces (the 2 heaviest of 5) Face Hauled F5 5,000 F4 4,000"
    )
    for name in ("a.html", "a.xlsx", "a.csv"):
        report.save(tmp_path / name)
    assert re.findall(r">(F\d)<", (tmp_path / "a.html").read_text("utf-8")) == ["F5", "F4", "F3"]
    assert sheet_rows(tmp_path / "a.xlsx", "faces") == [pytest.approx(row) for row in rows]
    assert (tmp_path / "a.csv").read_text("utf-8-sig").split()[:2] == ["face,tonnes,loads", "F1,1000.3,1"]
    assert "| F1 | 1,000 |" in markdown("", [table])
    assert r"F1 & 1,000 \\" in latex([table])


def test_a_value_with_its_own_text_is_still_a_number_in_a_sheet(tmp_path):
    column = Column("grade", "Grade", MONEY, lambda grade: Cell(grade, f"*{grade}%", "loss"))
    report = report_of(Table("Grades", [column], [29.5], sheet="grades"))
    report.save(tmp_path / "a.xlsx")
    report.save(tmp_path / "a.html")
    assert sheet_rows(tmp_path / "a.xlsx", "grades") == [{"grade": 29.5}]
    assert 'loss">*29.5%<' in (tmp_path / "a.html").read_text("utf-8")


def test_a_section_is_not_made_for_a_medium_that_leaves_it_out(capsys):
    made = []

    def costly():
        made.append(True)
        yield "a drawing"

    report_of(blocks.only(PAGE | WORKBOOK, costly()), "a sentence").show()
    assert "a sentence" in capsys.readouterr().out
    assert not made


def test_a_png_passes_on_warnings_that_are_not_about_letters(tmp_path):
    with drawing.drawing(0.3, 0.3) as canvas:
        canvas.subplots().set_ylabel("no\nroom\nfor\naxes")
        with pytest.warns(UserWarning, match="constrained_layout not applied"):
            drawing.write_png(canvas, tmp_path / "a.png")


def test_a_light_svg_keeps_its_text_and_the_shape_of_its_lines():
    label, x = ' style="a" x="1.234" <g>', np.linspace(0, 1, 100)
    with drawing.drawing(5, 5) as canvas:
        axes = canvas.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1), title=label)
        canvas.set_layout_engine("none")
        axes.plot(x, x**3)
        root = ElementTree.fromstring(drawing.to_svg(canvas))
    assert label in root.itertext()
    outline = max((path.get("d") for path in root.findall(".//{*}path")), key=len)
    across, down = np.array(re.findall(r"-?[\d.]+", outline), dtype=float).reshape(-1, 2).cumsum(axis=0).T
    assert len(across) < 40
    assert np.interp(360 * x, across, down) == pytest.approx(360 * (1 - x**3), abs=1.5)
