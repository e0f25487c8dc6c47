"""The line-up and its cards, in the workbook and on paper."""

from itertools import pairwise

import openpyxl
import pytest

import minehaul
from tests.support.reported import crossing, result_of

HOSTILE = "=1+1<b>"


@pytest.fixture(scope="module")
def solved():
    mine = minehaul.Instance(
        shift_minutes=130,
        shift_start="23:00",
        target_t=600,
        delays=[
            {"name": "Pre-start", "start": "23:00", "minutes": 10},
            {"name": "Blast", "start": "00:50", "minutes": 20, "stops": ["Far"]},
        ],
        pits=[
            {"name": "Near", "available_t": 600, "grades": {"fe": 31}},
            {"name": "Far", "grades": {"fe": 20}},
        ],
        shovels=[{"name": HOSTILE, "load_minutes": 4}],
        crushers=[{"name": "Mill", "demand_t": 600, "grade_min": {"fe": 30}}],
        fleet=[{"name": "T", "payload_t": 100, "count": 1, "unit_numbers": ["DT7"], "fixed_cost": 9}],
        roads=[{"pit": pit, "crusher": "Mill", "loaded_minutes": 6} for pit in ("Near", "Far")],
    )
    return mine, minehaul.solve(mine, "highs")


def test_the_workbook_opens_with_the_line_up(solved, tmp_path):
    minehaul.save(*solved, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:4] == ["line-up", "cards", "summary", "dispatch"]
    rows = [[cell for cell in row if cell not in (None, "")] for row in book["line-up"].values]
    assert rows[0] == ["Line-up, 23:00–01:10"]
    assert rows[1] == ["Expect 600 t, which meets the target of 600 t"]
    assert [HOSTILE, "Near", "ore", 1, 16.0, 0.0, 0.25, 3.0, 300, 600] in rows
    assert [HOSTILE, "Near", "Mill", "DT7", "23:10", 16.0, 6, 600] in rows
    assert ["Blast", "Far", "00:50", "01:10"] in rows
    assert ["Mill", "min 600", "fe 31% (min 30)", 600] in rows
    assert ["01:00", 0, 600] in rows
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    card = [row[0] for row in book["cards"].values if row[0]]
    assert card[1:] == [
        f"Start at Near ({HOSTILE}), first load 23:10",
        f"6 × [Near ({HOSTILE}) → Mill]",
        "End at Near",
        "Expect 6 loads, about 600 t",
        "23:00–23:10 Pre-start",
    ]
    assert minehaul.read_plan(tmp_path / "plan.xlsx", solved[0]) == solved[1].plan


def test_the_page_prints_the_line_up_and_then_the_cards(solved, tmp_path, page):
    minehaul.save(*solved, tmp_path / "plan.html")
    page.goto((tmp_path / "plan.html").as_uri())
    assert HOSTILE in page.inner_text("#line-up")
    assert not page.is_visible("#cards")
    page.click("text=Show a card for each truck")
    assert "DT7" in page.inner_text("#cards")
    page.goto((tmp_path / "plan.html").as_uri())
    page.emulate_media(media="print")
    assert page.is_visible(".card")
    assert b"/MediaBox [0 0 594.9" in page.pdf(prefer_css_page_size=True)


def test_a_mine_with_no_shift_has_no_line_up(tmp_path):
    mine = minehaul.read("paper")
    minehaul.save(mine, minehaul.solve(mine, "greedy"), tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames[0] == "summary"


def test_a_delay_of_the_mines_own_keeps_its_name_on_a_card(tmp_path):
    mine = crossing(delays=[{"name": "Move", "start": "02:00", "minutes": 10, "stops": ["North"]}])
    minehaul.save(mine, result_of(mine, ["a North Mill 2"]), tmp_path / "plan.xlsx")
    assert ("02:00–02:10 Move",) in openpyxl.load_workbook(tmp_path / "plan.xlsx")["cards"].values


def many_cards():
    """Forty trucks with cards of many lengths. The last has more lines than one column of a page can hold."""
    pits = [{"name": f"P{n}"} for n in range(97)]
    roads = [{"pit": pit["name"], "crusher": "Mill", "km": 0.1} for pit in pits]
    mine = crossing(pits=pits, crushers=[{"name": "Mill"}], roads=roads)
    steps = [*(1 + 7 * truck % 23 for truck in range(39)), 90]
    rows = [f"T{n:02} P{step} Mill {2 + step % 2}" for n, own in enumerate(steps) for step in range(own)]
    return mine, result_of(mine, rows)


def test_no_card_of_a_workbook_is_split_between_printed_pages(tmp_path):
    minehaul.save(*many_cards(), tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["cards"]
    assert not sheet.sheet_properties.pageSetUpPr.fitToPage  # fitting to pages would override the breaks
    ends = [0, *(own.id for own in sheet.row_breaks.brk), sheet.max_row]
    pages_of = {}
    for number, (start, end) in enumerate(pairwise(ends)):
        points = sum(sheet.row_dimensions[row].height for row in range(start + 1, end + 1))
        assert points * sheet.page_setup.scale / 100 <= 734  # A4, within the margins
        assert sheet.cell(start + 1, 1).font.bold
        for cell in (cell for row in sheet[start + 1 : end] for cell in row if cell.font.bold):
            pages_of.setdefault(cell.value[:3], set()).add(number)
    assert len(ends) > 4
    assert [len(pages) for pages in pages_of.values()] == [1] * 40


def test_a_long_card_of_a_page_fits_on_one_sheet(tmp_path, page):
    minehaul.save(*many_cards(), tmp_path / "plan.html")
    page.set_viewport_size({"width": 688, "height": 1016})  # A4, within the margins
    page.emulate_media(media="print")
    page.goto((tmp_path / "plan.html").as_uri())
    assert max(page.locator(".card").evaluate_all("cards => cards.map(card => card.offsetHeight)")) < 1016
