"""The HTML pages, in a real browser."""

import json
from itertools import pairwise

import pytest

import minehaul
from tests.support import reported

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
    assert page.inner_text("#verdict h3") == "Optimal"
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


@pytest.mark.slow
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
    assert page.inner_text("#verdict h3") == "Within 1% of optimal"


def test_an_infeasible_mine_shows_its_cause_and_no_plan(battery, show):
    mine = battery[0].replace(co2_cap_kg=10)
    page = show(mine, minehaul.solve(mine, "highs"))
    assert page.inner_text("#verdict h2") == "Infeasible"
    assert "co2_cap_kg" in page.inner_text("main")
    assert page.locator(".tiles, #flow").count() == 0


def test_the_empty_plan_shows_its_warning(show):
    mine = minehaul.read("paper").replace(target_t=None)
    assert "Nothing obliges a truck to move" in show(mine, minehaul.solve(mine, "highs")).inner_text("main")


@pytest.mark.slow
def test_the_frontier_rises_to_the_left(battery, show):
    page = show(battery[0], minehaul.frontier(battery[0], "highs", points=3))
    assert page.locator("#points tbody tr").count() == 3
    assert "2,157.53 <u>元</u> for each tonne avoided" in page.inner_text("#verdict")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 300)") == [True, True]
    page.goto(page.locator("#chart img").first.get_attribute("src"))
    dots = page.locator("g[clip-path] > use").evaluate_all(BOXES)
    assert len(dots) == 3
    assert all(left["x"] < right["x"] and left["y"] < right["y"] for right, left in pairwise(dots))


def test_a_mine_of_minutes_and_grades_shows_only_those(show):
    mine = reported.bare()
    page = show(
        mine, reported.result_of(mine, reported.BARE_ROWS, objective="truck-minutes", notes=["Hello."])
    )
    assert page.locator(".tile dt").all_inner_texts() == ["Hauled", "Trucks", "Worked"]
    text = page.inner_text("main")
    assert not [word for word in ("km", "CO₂", "Cost") if word in text]
    assert "Note: Hello." in text
    assert "0.07373 g/t (min 0.0625)" in page.inner_text("#grades")
    assert page.locator(".gauge", has_text="ratio of stripping").locator(".dot").count() == 1
    assert "keeps to one route" in page.inner_text("footer")


def test_a_free_plan_shows_its_empty_flows_and_each_trucks_shift(show):
    result = reported.result_of(reported.crossing(), [f"<b>{row}" for row in reported.TOURS])
    page = show(reported.crossing(routing="fixed"), result)
    assert "keeps to one route" not in page.inner_text("footer")
    assert page.locator(".tile", has_text="Trucks").inner_text().split()[1] == "4"
    assert "191 km driven, 71 empty" in page.inner_text(".tiles")
    assert "Truck hours 502.00" in page.inner_text("#cost")
    assert "Mill to East: 7 empty trips, 7.0 km" in page.locator(".empty title").all_text_contents()
    loaded, empty = page.locator(".flow").evaluate_all(BOXES)
    assert loaded["y"] == empty["y"]
    assert page.locator(".truck").count() == 4
    truck = page.locator(".truck").first
    assert "<b>a T, 12 trips, 11 changes, 216 min, 18.0 km empty" in truck.inner_text()
    assert "6 × [North → Mill → East → Dump]; end at North" in truck.inner_text()
    # Each of six stretches is drawn to the nearest thousandth of the shift, about half a minute.
    drawn = truck.locator("path").evaluate_all("paths => paths.map(path => path.getTotalLength())")
    assert [length * 480 / 1000 for length in drawn[:3]] == pytest.approx([216, 90, 90], abs=3)
    assert drawn[3] == 11 * 9  # a mark for each change of route


@pytest.mark.slow
def test_a_large_free_fleet_stays_light(show, tmp_path):
    pits = [{"name": f"P{n}"} for n in range(30)]
    roads = [{"pit": pit["name"], "crusher": "Mill", "km": 2} for pit in pits]
    mine = reported.crossing(pits=pits, crushers=[{"name": "Mill"}], roads=roads)
    rows = [f"{truck} P{(truck + trip * trip) % 30} Mill 1" for truck in range(200) for trip in range(25)]
    page = show(mine, reported.result_of(mine, rows))
    assert (page.locator(".truck").count(), page.locator(".truck:visible").count()) == (200, 24)
    assert page.locator("#trucks details *").count() < 200 * 12
    assert (tmp_path / "page.html").stat().st_size < 200 * 2200
    assert "5,000 trips" in page.inner_text(".panel.empty figcaption")
    assert page.locator(".panel.empty .name").last.inner_text() == "15 other faces"
