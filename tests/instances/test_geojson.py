"""GeoJSON: every line is joined or refused, and nothing is dropped in silence."""

import json
import warnings

import pytest

import minehaul
from instances.network.ways import total, ways_of
from minehaul import InputError
from tests.support.tables import saved

A = [0, 0, 900]
MILL = [2000, 0, 900]
DETOUR = [A, [1000, 3000, 900], MILL]


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def line(*vertices, **properties):
    return feature("LineString", vertices, **properties)


SITES = [feature("Point", A[:2], name="A"), feature("Point", MILL[:2], name="Mill")]


def read(folder, *features, sites=SITES, **more):
    """The mine, and the notices that could change its plan."""
    folder = saved(folder, pits="name\nA", crushers="name\nMill", roads=None)
    collection = {"type": "FeatureCollection", "features": [*features, *sites], **more}
    (folder / "roads.geojson").write_text(json.dumps(collection))
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        mine = minehaul.read(folder)
    return mine, " ".join(str(own.message) for own in notices if own.message.could_change_plan)


def haul(mine, loaded=True):
    truck = mine.fleet[0]
    return total(ways_of(mine).path("A", "Mill", truck, loaded), truck, loaded)


@pytest.mark.parametrize("minutes", [10, "10"])
def test_a_roads_minutes_are_shared_among_its_parts(tmp_path, minutes):
    parts = [[A, [500, 0, 900]], [[500, 0, 900], [900, 0, 900], MILL]]
    mine, notices = read(tmp_path, feature("MultiLineString", parts, loaded_minutes=minutes))
    assert [own.loaded_minutes for own in mine.segments] == pytest.approx([2.5, 2, 5.5])
    assert not notices


def test_minutes_that_cannot_be_shared_are_refused(tmp_path):
    with pytest.raises(InputError, match="feature 1: loaded_minutes must be a plain number"):
        read(tmp_path, line(*DETOUR, loaded_minutes="10 min"))


def test_the_ends_of_a_road_in_parts_are_those_of_the_whole(tmp_path):
    parts = [[A, [900, 0, 900]], [[900, 0, 900], MILL]]
    mine, _ = read(tmp_path, feature("MultiLineString", parts, start="A", end="Mill"), sites=[])
    assert haul(mine).km == 2


@pytest.mark.parametrize(
    "short",
    [
        [[0, 0], [2000, 0]],
        [[0, 0], [700, 0], [2000, 0]],
        [[0, 0, 901.5], [2000.2, 0, 899]],
        [[0, 0, None], MILL],
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_line_with_no_heights_or_slightly_other_ones_joins(tmp_path, short, order):
    mine, _ = read(tmp_path, *[line(*DETOUR), line(*short)][::order])
    assert haul(mine).km == pytest.approx(2, abs=0.001)


def test_a_line_that_ends_far_below_another_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"lines meet at \(0.0, 0.0\), but at the heights 0 m and 900 m"):
        read(tmp_path, line(*DETOUR), line([0, 0, 0], [2000, 0, 0]))


def test_a_bridge_is_no_junction(tmp_path):
    under = line([1000, 4000, 880], [1000, 3000, 880], [1000, 2000, 880])
    mine, notices = read(tmp_path, line(*DETOUR), under)
    assert len(mine.nodes) == 6
    assert "lines cross at (1000.0, 3000.0) at different heights" in notices


@pytest.mark.parametrize("end", [[1997, 0, 900], [1500, 1500, 900]], ids=["short of a vertex", "between two"])
def test_a_line_that_nearly_joins_another_is_named(tmp_path, end):
    _, notices = read(tmp_path, line(*DETOUR), line(A, end))
    assert f"the line that ends at ({end[0]:.1f}, {end[1]:.1f}) is within 10 m of another" in notices


def test_collections_are_read_and_other_shapes_are_named(tmp_path):
    inner = {"type": "GeometryCollection", "geometries": [line(A, MILL)["geometry"]]}
    nested = {"type": "Feature", "properties": None, "geometry": inner | {"geometries": [inner]}}
    sites = [feature("MultiPoint", [A], name="A"), SITES[1], feature("Point", [5, 5])]
    mine, notices = read(tmp_path, line(*DETOUR), nested, feature("Polygon", [[*DETOUR, A]]), sites=sites)
    assert haul(mine).km == 2
    assert "Polygon (1), Point with no name (1)" in notices


def test_a_name_at_two_places_is_refused(tmp_path):
    with pytest.raises(InputError, match="two points are named 'A'"):
        read(tmp_path, line(*DETOUR), sites=[feature("MultiPoint", DETOUR[:2], name="A"), SITES[1]])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", [line(A, MILL), line(MILL, A), line(A, MILL, closed="no")])
def test_an_overlap_does_not_reopen_a_closed_line(tmp_path, other, order):
    mine, notices = read(tmp_path, line(*DETOUR), *[line(A, MILL, closed=True), other][::order])
    assert min(haul(mine).km, haul(mine, loaded=False).km) > 6
    assert "the features 2 and 3 overlap" in notices


def test_one_lane_of_two_may_be_closed(tmp_path):
    lanes = line(A, MILL, oneway=True, closed=True), line(MILL, A, oneway=True)
    mine, notices = read(tmp_path, line(*DETOUR), *lanes)
    assert haul(mine).km > 6
    assert haul(mine, loaded=False).km == 2
    assert not notices


def test_an_overlap_loses_no_speed_limit(tmp_path):
    mine, notices = read(tmp_path, line(A, MILL, speed_limit_kmh=10), line(A, MILL))
    assert (mine.segments[0].speed_limit_kmh, notices) == (10, "")
    _, notices = read(tmp_path, line(A, MILL, speed_limit_kmh=10), line(A, MILL, speed_limit_kmh=15))
    assert "differ in 'speed_limit_kmh'" in notices


def test_a_property_that_sorts_the_roads_is_an_assumption(tmp_path):
    roads = line(*DETOUR, name="Ring", highway="haul"), line(A, MILL, name="Cut", highway="footpath")
    [guess] = read(tmp_path, *roads)[0].reading.guesses
    assert "'highway' of the segments was not read" in guess.text


@pytest.mark.parametrize(
    ("code", "words"), [(32664, "in feet"), (32662, "not to scale"), (3395, "not to scale")]
)
def test_a_system_that_is_not_in_true_metres_is_refused(tmp_path, code, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, line(A, MILL), crs={"type": "name", "properties": {"name": f"EPSG:{code}"}})
