"""The blocks and charts that every report shares."""

import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from minehaul.reports.rendering import blocks, drawing, sheets, text
from minehaul.reports.rendering.html import write_html
from minehaul.reports.rendering.markdown import markdown

BLOCKS = [
    blocks.Verdict("title", "answer", ["detail"]),
    "paragraph",
    blocks.Notes("notes", ["first", "<b>second"]),
    blocks.Facts("", [("label", "fact")]),
    blocks.Cautions([("Warning", "careful")]),
    blocks.Table("table", ["", "column"], [["row", blocks.Best("1.5")]]),
    blocks.Notes("empty", []),
]


def test_every_form_shows_every_block_that_has_rows(tmp_path, capsys):
    text.show(BLOCKS)
    write_html(tmp_path / "a.html", title="title", blocks=BLOCKS)
    with sheets.writing(tmp_path / "a.xlsx", BLOCKS, assumed=False):
        pass
    page = (tmp_path / "a.html").read_text("utf-8").partition("<body>")[2]
    cells = str(list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values))
    words = "title answer detail paragraph notes first second label fact Warning careful table column row 1.5"
    for shown in (capsys.readouterr().out, page, cells, markdown("", BLOCKS)):
        assert [word for word in [*words.split(), "empty"] if word not in shown] == ["empty"]
    assert "<b>" not in page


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
