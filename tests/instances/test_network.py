"""Haul roads as segments."""

import csv
import json
import random

import numpy as np
import pandas as pd
import pytest

import minehaul
from instances.legs import LegTable
from minehaul import InputError, Instance
from models.form.roads import Roads
from tests.support.tables import read, saved

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")
TRUCK = {"name": "T", "count": 3, "payload_t": 180, "empty_t": 120, "power_kw": 1200, "retarder_kw": 1500}
TRUCK |= {"speed_loaded_kmh": 40, "speed_empty_kmh": 50, "fuel_per_kwh": 0.28}


def ramp(**changes):
    """The hand calculation of docs/networks.md."""
    data = {
        "shift_minutes": 60,
        "prices": {"fuel_price": 1, "co2_kg_per_fuel": 2.68},
        "pits": [{"name": "Face"}],
        "crushers": [{"name": "Mill", "demand_t": 180}],
        "fleet": [TRUCK],
        "segments": [{"start": "Face", "end": "Mill", "km": 2, "gradient_pct": 8}],
    }
    return Instance.from_dict(data | changes)


def test_the_hand_calculation():
    road = LegTable(ramp()).road("Face", "Mill", "T")
    assert (road.loaded_minutes, road.loaded_kwh) == pytest.approx((8.175, 163.5))
    assert (road.empty_minutes, road.empty_kwh) == pytest.approx((2.4, 0))
    result = minehaul.solve(ramp(), "highs")
    assert result.fuel == pytest.approx(45.78)
    assert (result.traffic.lifting_kg, result.traffic.rolling_kg) == pytest.approx((98.152, 24.538), abs=1e-3)
    [use] = result.traffic.segments
    assert (use.trucks_an_hour, use.graded_cost) == pytest.approx((2, 4.578))


@pytest.mark.parametrize("seed", range(12))
def test_the_form_and_the_checker_find_the_same_paths(seed):
    rng = random.Random(seed)
    mine = minehaul.generate(6, 3, 12, types=2, ramps=True, seed=seed)
    names = [node.name for node in mine.nodes]
    taken = {(s.start, s.end) for s in mine.segments}
    extra = [
        {"start": start, "end": end, "km": rng.uniform(1, 3), "gradient_pct": rng.uniform(-9, 9)}
        | rng.choice(
            [{}, {"one_way": True}, {"closed": True}, {"loaded_minutes": 2.0}, {"speed_limit_kmh": 15}]
        )
        for start, end in sorted({tuple(rng.sample(names, 2)) for _ in range(8)} - taken)
    ]
    listed = [
        {"pit": "P1", "crusher": "C1", "km": 9},
        {"pit": "P3", "crusher": "C3", "truck_type": mine.fleet[0].name},
    ]
    mine = mine.replace(segments=[*mine.segments, *extra], roads=listed * (seed % 2))
    if seed % 3 == 0:
        mine = mine.replace(shift_minutes=None, fleet=[kind.replace(fuel_per_hour=0) for kind in mine.fleet])
    network = LegTable(mine)
    roads = Roads(mine)
    lanes = roads.lanes()
    assert len(lanes) == 6 * 3 * 2
    for n in range(len(lanes)):
        pit, crusher, kind = (
            mine.pits[lanes.pit[n]].name,
            mine.crushers[lanes.crusher[n]].name,
            mine.fleet[lanes.kind[n]].name,
        )
        legs = network.loaded(pit, crusher, kind), network.empty(crusher, pit, kind)
        assert (lanes.minutes[n], lanes.trip_cost[n]) == pytest.approx(
            np.sum([(g.minutes, g.cost) for g in legs], 0)
        )
        assert roads.loadable[n] == (not network.why_not_loaded(pit, crusher, kind))


def placed(*points):
    return [dict(zip(("name", "x_m", "y_m", "z_m"), point, strict=False)) for point in points]


JOINED = [{"start": "Face", "end": "Mill"}]
APART = [{"start": "Face", "end": "A"}, {"start": "B", "end": "Mill"}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pits": [{"name": "Face"}, {"name": "Fase"}]}, "no segment starts or ends at 'Fase'"),
        ({"segments": [JOINED[0] | {"km": 1, "one_way": True}]}, "from 'Face' to 'Mill' is one-way"),
        (
            {
                "segments": APART,
                "nodes": placed(("Face", 0, 0), ("A", 400, 0), ("B", 430, 0), ("Mill", 900, 0)),
            },
            "30 m, between 'A' and 'B'",
        ),
        ({"segments": [JOINED[0] | {"km": 1, "gradient_pct": 30}]}, "past the limit of 25%"),
        ({"segments": JOINED, "nodes": placed(("Face", 0, 0, 0), ("Mill", 1000, 0, 330))}, "in feet"),
        ({"nodes": placed(("Face", 0, 0, 0), ("Mill", 2000, 0, 525))}, "3.3 times"),
        (
            {"segments": JOINED, "nodes": placed(("Face", 117.1, -23.2), ("Mill", 117.12, -23.21))},
            "in degrees",
        ),
        ({"fleet": [TRUCK | {"power_kw": 1.2}]}, "cannot climb"),
        ({"segments": JOINED}, "give its length"),
        ({"segments": JOINED * 250_001}, "past the limit of 250,000"),
    ],
)
def test_a_wrong_network(changes, words):
    with pytest.raises(InputError, match=words):
        ramp(**changes)


def test_a_closed_ramp_is_no_fault_of_the_file():
    result = minehaul.solve(minehaul.change(ramp(), {"segments.Mill..Face.closed": "yes"}), "highs")
    assert result.status == "infeasible"
    assert "closed segments" in " ".join(result.diagnosis.reasons)


@pytest.mark.parametrize("target", ["mine.xlsx", "tables", "mine.json"])
def test_a_network_is_written_and_read_unchanged(tmp_path, target):
    mine = minehaul.change(minehaul.read("ramp-pit"), {"segments.Rim 1..Rim 2.one_way": True})
    minehaul.write(mine, tmp_path / target)
    assert minehaul.read(tmp_path / target) == mine


def test_a_network_in_its_owners_words(tmp_path):
    mine = read(
        tmp_path,
        roads="From,To,Length (m),Grade (%)\nEast,J,900,8\nWest,J,500,-2\nJ,Mill,1200,\nj,Pad,300,",
        junctions="Name,Easting,Northing,RL\nJ,5000,7000,304.8",
    )
    assert [(s.label, s.km, s.gradient_pct) for s in mine.segments[1::2]] == [
        ("West..J", 0.5, -2),
        ("J..Pad", 0.3, None),
    ]
    assert (mine.nodes[0].z_m, mine.roads) == (304.8, ())
    plain = read(tmp_path, roads="From,To,km\nEast,J,1\nWest,J,2\nMill,J,3\nPad,J,4")
    assert LegTable(plain).road("West", "Mill", "Small").km == 5


def surveyed(tmp_path, system):
    def feature(kind, coordinates, **properties):
        return {"geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    features = [
        feature("LineString", [[0, 0, 0], [600, 0, 45], [1200, 0, 45]], OBJECTID=1, speed_limit_kmh=25),
        feature("MultiLineString", [[[600.2, 0, 45], [600, 800, 45]]]),
        *(
            feature("Point", at, name=name)
            for name, at in (("East", [0, 3]), ("West", [0, 0]), ("Mill", [1200, 0]), ("Pad", [600, 800]))
        ),
    ]
    folder = saved(tmp_path, roads=None)
    crs = system and {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{system}"}}
    (folder / "roads.geojson").write_text(json.dumps({"crs": crs, "features": features}))
    return folder


def test_geojson_in_a_system_that_may_not_be_metres(tmp_path):
    with pytest.warns(minehaul.InputNotice, match="EPSG::2223' is taken to be in metres"):
        minehaul.read(surveyed(tmp_path, "EPSG::2223"))


def test_geojson_in_web_mercator_is_refused(tmp_path):
    with pytest.raises(minehaul.InputError, match="Web Mercator"):
        minehaul.read(surveyed(tmp_path, "EPSG::3857"))


@pytest.mark.parametrize("system", [None, "EPSG::32719"])
def test_geojson_lines(tmp_path, system, recwarn):
    network = LegTable(minehaul.read(surveyed(tmp_path, system)))
    assert not any("coordinate system" in str(notice.message) for notice in recwarn)
    assert network.road("West", "Pad", "Small").km == pytest.approx(0.8 + np.hypot(0.6, 0.045))
    assert network.road("East", "Mill", "Small").empty_minutes == pytest.approx(60 * 1.201685 / 25)


@pytest.mark.parametrize("method", ["highs", "cpsat", "annealing", "agwo"])
def test_a_roads_capacity(tmp_path, method):
    mine = read(tmp_path, roads="From,To,km,Max tonnes\nEast,Mill,2,900\nWest,Mill,3,\nWest,Pad,1,")
    budget = {"evaluations": 300} if method in ("annealing", "agwo") else {}
    plan = minehaul.solve(mine, method, **budget).plan
    assert sum(row.trips for row in plan.trucks if row.pit == "East") <= 10


@pytest.mark.parametrize("coordinates", [True, False])
def test_the_page_has_a_map(tmp_path, coordinates):
    mine = ramp(nodes=placed(("Face", 0, 0), ("Mill", 2000, 0)) if coordinates else [])
    minehaul.save(mine, minehaul.solve(mine, "highs"), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert ("To scale" if coordinates else "A schematic") in page
    assert all(words in page for words in ("The main hauls", "lifting 98 kg (80%)", "Face..Mill"))


def test_a_truck_is_fitted_to_its_log(tmp_path):
    mine = minehaul.generate(6, 3, 6, ramps=True, seed=2)
    network = LegTable(mine)
    [truck] = mine.fleet
    rng = random.Random(0)
    rows = []
    litres = 0
    for number in range(6):
        at, tip = pd.Timestamp("2025-01-01 06:00"), "C1"
        for _ in range(14):
            pit = rng.choice(mine.pits).name
            back = network.empty(tip, pit, truck.name)
            tip = rng.choice(mine.crushers).name
            out = network.loaded(pit, tip, truck.name)
            at += pd.Timedelta(minutes=back.minutes + out.loading)
            rows.append(
                [
                    f"T{number}",
                    "New face" if pit == "P2" else pit,
                    tip,
                    at,
                    truck.payload_t,
                    out.km,
                    back.km,
                    out.driving,
                    back.driving,
                ]
            )
            at += pd.Timedelta(minutes=out.driving + out.tipping)
            litres += out.fuel + back.fuel
    headings = (
        "Truck,Source,Destination,Loaded at,Payload (t),Haul km,Empty km,Haul time (min),Empty time (min)"
    )
    minehaul.write(mine, tmp_path / "survey")
    (tmp_path / "fuel.csv").write_text(f"Truck,Fuel (L),Bay\nT1,{litres:.0f},2\n")
    imported = minehaul.import_log(
        pd.DataFrame(rows, columns=headings.split(",")),
        network=[tmp_path / "survey" / "nodes.csv", tmp_path / "survey" / "segments.csv"],
        refuelling=tmp_path / "fuel.csv",
    )
    [fitted] = imported.instance.fleet
    assert fitted.power_kw == pytest.approx(truck.power_kw, rel=0.03)
    assert minehaul.check(imported.instance, imported.as_run).fuel == pytest.approx(litres, rel=0.04)
    assert "(from New face)" in imported.instance.assumed
    assert {road.pit for road in imported.instance.roads if road.km} == {"New face"}


@pytest.mark.parametrize("table", ["segments", "nodes", "pits", "crushers", "fleet"])
def test_columns_may_stand_in_any_order(table, tmp_path):
    minehaul.write(minehaul.read("ramp-pit"), folder := tmp_path / "tables")
    path = folder / f"{table}.csv"
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(row[::-1] for row in rows)
    assert minehaul.read(folder) == minehaul.read("ramp-pit")
