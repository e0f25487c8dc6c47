"""The HTML pages, in a real browser."""

import json
from itertools import pairwise

import pytest

import minehaul

HOSTILE = '<b>x</b>"><script>document.title=1</script>'
NAMES = {
    "battery-mine": "鞍山 & <i>铁矿</i>",
    "North": "北采场",
    "East": HOSTILE,
    "Deep": "深部采场" * 40,
    "Primary": "{{ 1 + 1 }}\x1b",
    "CNY": "<u>元</u>",
}
SIZES = [(1280, "screen"), (360, "screen"), (690, "print")]
BOXES = "nodes => nodes.map(node => node.getBoundingClientRect().toJSON())"
NAME_BOXES = f"columns => columns.map(column => ({BOXES})([...column.querySelectorAll('.name')]))"


@pytest.fixture(scope="module")
def battery():
    text = json.dumps(minehaul.read("battery-mine").to_dict())
    for plain, odd in NAMES.items():
        text = text.replace(f'"{plain}"', json.dumps(odd))
    mine = minehaul.Instance.from_dict(json.loads(text))
    return mine, minehaul.solve(mine, "highs")


@pytest.fixture
def show(page, tmp_path):
    """Open a result's page, which must load nothing else and fit a laptop, a phone and a sheet of A4."""

    def opened(mine, result):
        minehaul.save(mine, result, path := tmp_path / "page.html")
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert requests == [path.as_uri()]
        assert page.locator("script, b, u, h1 i").count() == 0
        for width, media in SIZES:
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(media=media)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            for boxes in page.locator(".labels").evaluate_all(NAME_BOXES):
                assert all(above["bottom"] <= below["top"] + 0.5 for above, below in pairwise(boxes))
        return page

    return opened


def test_the_page_shows_the_verdict_figures_flow_limits_and_grades(battery, show):
    page = show(*battery)
    assert page.title() == "鞍山 & <i>铁矿</i>: Haulage plan"
    assert page.inner_text("#verdict h2") == "Optimal"
    assert "27,428.40 <u>元</u>" in page.inner_text(".tiles")
    assert "5,980.0 kg" in page.inner_text(".tiles")
    assert {"北采场", HOSTILE, "{{ 1 + 1 }}\\x1b"} <= set(page.locator("#flow .name").all_inner_texts())
    assert page.locator(".ribbon").count() == page.locator("#routes tbody tr").count() == 5
    assert "estimates" in page.inner_text("#bottlenecks")
    assert "Assumed: every figure" in page.inner_text("main")
    assert page.pdf().startswith(b"%PDF")


def test_bars_and_dots_are_drawn_to_scale(battery, page, tmp_path):
    minehaul.save(*battery, tmp_path / "page.html")
    page.goto((tmp_path / "page.html").as_uri())
    pit = page.locator("#limits .gauge", has_text="4,000 t (max 5,000)")
    used, track = (pit.locator(part).bounding_box()["width"] for part in (".used", ".track"))
    assert used / track == pytest.approx(0.8, abs=0.01)
    grade = page.locator("#grades .gauge", has_text="30.000% (30 to 32)")
    dot, window = (grade.locator(part).bounding_box() for part in (".dot", ".window"))
    assert dot["x"] + dot["width"] / 2 == pytest.approx(window["x"], abs=1)
    one_edge = page.locator("#grades .gauge", has_text="30.500% (min 29)")
    dot, window = (one_edge.locator(part).bounding_box() for part in (".dot", ".window"))
    assert 0 < dot["x"] - window["x"] < window["width"] / 4
    heights = [box["height"] for box in page.locator("#flow .pit").evaluate_all(BOXES)]
    assert max(heights) / min(heights) == pytest.approx(4000 / 2000, rel=0.01)


@pytest.mark.parametrize("crushers", [1, 10])
def test_two_hundred_pits_stay_readable(show, crushers):
    mine = minehaul.generate(200, crushers, 1000)
    result = minehaul.solve(mine, "highs")
    page = show(mine, result)
    routes = {(row.pit, row.crusher) for row in result.plan.trucks}
    assert sorted(page.locator(".panel .name").all_inner_texts()) == sorted(pit for pit, _ in routes)
    assert page.locator("#routes tbody tr").count() == len(routes)
    assert max(box["height"] for box in page.locator(".panel").evaluate_all(BOXES)) < 1000  # a printed page
    assert page.locator("#limits .gauge:visible").count() < 30


def test_an_unproved_plan_shows_its_gap(battery, show):
    mine, result = battery
    page = show(mine, result.replace(status="feasible", bound=result.value * 0.99, gap=0.01))
    assert page.inner_text("#verdict h2") == "Within 1% of optimal"


def test_an_infeasible_mine_shows_its_cause_and_no_plan(battery, show):
    mine = battery[0].replace(co2_cap_kg=10)
    page = show(mine, minehaul.solve(mine, "highs"))
    assert page.inner_text("#verdict h2") == "Infeasible"
    assert "co2_cap_kg" in page.inner_text("main")
    assert page.locator(".tiles, #flow").count() == 0


def test_the_empty_plan_shows_its_warning(show):
    mine = minehaul.read("paper").replace(target_t=None)
    assert "Nothing obliges a truck to move" in show(mine, minehaul.solve(mine, "highs")).inner_text("main")


def test_the_frontier_rises_to_the_left(battery, show):
    page = show(battery[0], minehaul.frontier(battery[0], "highs", points=3))
    assert page.locator("#points tbody tr").count() == 3
    assert "2,157.53 <u>元</u> for each tonne avoided" in page.inner_text("#verdict")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 300)") == [True, True]
    page.goto(page.locator("#chart img").first.get_attribute("src"))
    dots = page.locator("g[clip-path] > use").evaluate_all(BOXES)
    assert len(dots) == 3
    assert all(left["x"] < right["x"] and left["y"] < right["y"] for right, left in pairwise(dots))
