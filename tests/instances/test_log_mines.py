"""The mine and the as-run plan that a cycle log gives."""

from collections import Counter

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from instances.checker import check
from instances.cycles.importer import import_log
from instances.errors import InputError, InputNotice
from instances.legs import LegTable
from instances.plan import Assignment, Plan
from tests.support.logs import SHIFT, known_mine, log_of, three_shifts, wandering

pytestmark = pytest.mark.filterwarnings("ignore::instances.errors.InputNotice")
TIMES = [f"{what} time (min)" for what in ("Haul", "Empty", "Load", "Dump", "Queue")]


@pytest.fixture(scope="module")
def clean():
    return three_shifts()


@pytest.fixture(scope="module")
def usual(clean):
    return imported(clean)


@pytest.fixture
def log(clean):
    return clean.copy()


def imported(log, shift="N2", **options):
    return import_log(log, shift=shift, **options)


def loads(plan):
    return [(row.truck, row.pit, row.crusher) for row in plan.trucks for _ in range(row.trips)]


def required(mine):
    return {(road.pit, road.crusher): road.required_t for road in mine.roads if road.required_t}


def rows_of(log, shift="N2"):
    return log.index[(log["Shift"] == shift) & log["Previous dump"].notna()]


def assert_same_legs(found, known, plan, tolerance):
    ours, theirs = LegTable(found), LegTable(known)
    for tour in plan.tours():
        *inner, last = tour.trips()
        for pit, crusher, _, _ in (*inner, last):
            leg = ours.loaded(pit, crusher, tour.type)
            assert leg[:4] == pytest.approx(theirs.loaded(pit, crusher, tour.type)[:4], rel=tolerance)
        for _, crusher, pit, _ in inner:
            leg = ours.empty(crusher, pit, tour.type)
            assert leg[:4] == pytest.approx(theirs.empty(crusher, pit, tour.type)[:4], rel=tolerance)


@pytest.mark.slow
@settings(max_examples=8, phases=[Phase.generate], derandomize=True, database=None, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([1, 2]), st.sampled_from([0, 0.1]))
def test_a_simulated_log_imports_back_to_its_mine(seed, types, variation):
    mine = known_mine(seed, types)
    plans = [wandering(mine, seed + number) for number in range(3)]
    found = imported(log_of(mine, plans, variation, seed))
    assert loads(found.as_run) == loads(plans[1])
    assert_same_legs(found.instance, mine, plans[1], 0.12 if variation else 1e-3)
    for table, fields in (
        ("fleet", ("name", "count", "payload_t")),
        ("pits", ("name", "shovel", "truck_types")),
        ("crushers", ("name", "bays")),
    ):
        ours, theirs = (
            {tuple(getattr(item, field) for field in fields) for item in getattr(own, table)}
            for own in (found.instance, mine)
        )
        assert ours == theirs
    assert (found.instance.shift_minutes, found.instance.routing) == (SHIFT, "free")
    hauled = Counter()
    for row in plans[1].trucks:
        hauled[row.pit, row.crusher] += LegTable(mine).fleet[row.type].payload_t
    assert required(found.instance) == hauled
    assert {violation.kind for violation in check(found.instance, found.as_run).violations} <= {"truck"}
    assert found.dirt == ()


def test_a_second_bay_is_seen():
    mine = known_mine(2)
    mine = mine.replace(crushers=[site.replace(bays=2, dump_minutes=6) for site in mine.crushers])
    found = imported(log_of(mine, [wandering(mine, 0)]), None).instance
    assert [site.bays for site in found.crushers] == [2, 2]


def test_loads_go_only_where_they_went_and_empty_trucks_where_any_shift_drove(log):
    own = log["Shift"] == "N2"
    never = (log["Source"] == "East") & (log["Previous dump"] == "Mill")
    elsewhere = (log["Source"] == "North") & (log["Previous dump"] == "Waste dump")
    log.loc[never | (own & elsewhere), "Previous dump"] = "Workshop"
    roads = {(road.pit, road.crusher): road for road in imported(log).instance.roads}
    assert ("East", "Mill") not in roads
    assert roads["North", "Waste dump"].empty_only
    hauled = set(zip(log["Source"], log["Destination"], strict=True))
    assert {ends for ends, road in roads.items() if not road.empty_only} == hauled


def test_the_fleet_has_the_minutes_that_it_worked(log):
    log["Queue time (min)"] += 2
    [kind] = imported(log).instance.fleet
    worked = log.loc[log["Shift"] == "N2", TIMES].sum().sum()
    assert kind.count * kind.availability * SHIFT == pytest.approx(worked, abs=0.5)


def test_whole_loads_fit_though_the_mean_would_not_hold_them():
    mine = known_mine(3)
    rows = [
        Assignment(truck=f"T{n}", type="777", pit="North", crusher="Mill", trips=trips)
        for n, trips in enumerate([5, 5, 6])
    ]
    found = imported(log_of(mine, [Plan(trucks=rows)]), None, settings={"shift_minutes": SHIFT})
    assert check(found.instance, found.as_run).feasible
    busiest = LegTable(mine).minutes(Plan(trucks=rows).tours()[2])
    assert found.instance.fleet[0].availability * SHIFT == pytest.approx(busiest, abs=0.1)
    assert "as whole round trips need" in found.instance.assumed


def test_a_face_with_two_shovels_is_two_pits(log):
    second = log.index[log["Source"] == "North"][::4]
    log.loc[second, "Shovel"] = "L9"
    log.loc[second, "Load time (min)"] = 7
    mine = imported(log).instance
    pits = {pit.name: pit for pit in mine.pits}
    assert (pits["North"].shovel, pits["North (L9)"].shovel, pits["North (L9)"].load_minutes) == (
        "S1",
        "L9",
        7,
    )
    tonnes = log.loc[second].query("Shift == 'N2'")["Payload (t)"].sum()
    assert required(mine)["North (L9)", "Mill"] == tonnes


def test_a_shovel_is_never_asked_for_more_than_the_shift(log):
    log["Load time (min)"] = 12.0
    found = imported(log)
    assert {violation.kind for violation in check(found.instance, found.as_run).violations} <= {"truck"}
    assert "since loadings overlap" in found.instance.assumed


def test_types_are_told_apart_by_their_loads():
    mine = known_mine(4, types=2)
    found = imported(log_of(mine, [wandering(mine, 0)]).drop(columns="Truck type"), None).instance
    assert sorted((k.payload_t, k.count) for k in found.fleet) == [(k.payload_t, 3) for k in mine.fleet]


SPOILT = [
    ("Payload (t)", 0, "tonnes zero"),
    ("Payload (t)", 65_527, "tonnes far from usual"),
    ("Payload (t)", None, "tonnes blank"),
    ("Payload (t)", "#VALUE!", "tonnes not a number"),
    ("Empty time (min)", -3, "empty_time negative"),
    ("Haul time (min)", 0.2, "loaded_time too short to drive"),
    ("Load time (min)", 400, "load_time far from usual"),
    ("Haul distance (km)", 4200, "loaded_distance far from usual"),
    ("Destination", "", "crusher blank"),
    ("Source", "NULL", "pit blank"),
    ("Shovel", None, "shovel blank"),
    ("Shift", None, "shift blank"),
    ("Truck ID", None, "truck blank"),
    ("Loaded at", None, "loaded_at blank or wrong"),
    ("Loaded at", pd.Timestamp("2001-01-01 00:05"), "loaded_at blank or wrong"),
]


def test_each_spoilt_load_is_counted_and_is_still_a_load(log, usual):
    log, expected = log.astype(object), {}
    for row, (column, cell, fault) in zip(rows_of(log)[10::7], SPOILT, strict=False):
        log.loc[row, column] = cell
        expected[fault] = (*expected.get(fault, ()), row + 2)
    found = imported(log)
    assert sum(map(len, expected.values())) == len(SPOILT)
    assert expected.items() <= {fault.what: fault.in_shift for fault in found.dirt}.items()
    assert required(found.instance) == required(usual.instance)
    assert found.instance.fleet[0].count == 6
    assert_same_legs(found.instance, usual.instance, usual.as_run, 0.03)


def test_repeats_totals_and_spellings_change_nothing(log, usual):
    rows = rows_of(log)
    again = log.loc[rows[:3]].assign(**{"Haul time (min)": [0, *log.loc[rows[1:3], "Haul time (min)"]]})
    log.loc[rows[5], "Source"] = log.loc[rows[5], "Source"].upper() + " "
    total = pd.DataFrame({"Shift": ["Total"], "Payload (t)": [log["Payload (t)"].sum()]})
    with pytest.warns(InputNotice, match="rows with a data problem: 5, of which this shift has 4"):
        found = imported(pd.concat([again, log, total], ignore_index=True))
    assert found.instance == usual.instance
    counts = {fault.what: len(fault.rows) for fault in found.dirt}
    assert counts == {"pit spelt in another way": 1, "not a load (a total?)": 1, "load repeated": 3}


def test_the_previous_dump_follows_from_the_order_of_loads(log, usual):
    assert imported(log.drop(columns="Previous dump")).instance == usual.instance


def test_an_empty_drive_may_follow_its_load(log, usual):
    empty = ["Empty time (min)", "Empty distance (km)"]
    log[empty] = log.groupby(["Shift", "Truck ID"])[empty].shift(-1)
    with pytest.warns(InputNotice, match="taken to follow its load"):
        assert imported(log.drop(columns="Previous dump")).instance == usual.instance


@pytest.mark.parametrize(
    "kept", [[], ["Haul time (min)"], ["Haul distance (km)"], ["Haul distance (km)", "Empty distance (km)"]]
)
def test_a_log_without_times_has_the_cycle_that_its_clock_shows(log, clean, kept):
    found = imported(log[["Shift", "Truck ID", "Source", "Destination", "Loaded at", *kept]])
    assert "from the time between loads" in found.instance.assumed
    assert "payload_t 100" in found.instance.assumed
    cycle = clean[TIMES].dropna().sum(axis=1).mean()
    account = check(found.instance, found.as_run)
    assert account.truck_minutes / len(loads(found.as_run)) == pytest.approx(cycle, rel=0.06)
    assert (account.km > 0) == any("km" in heading for heading in kept)


def test_prices_are_given_or_said_to_be_assumed(log, tmp_path):
    assert "fuel_price 1, cost_per_hour" in imported(log).instance.assumed
    table = tmp_path / "settings.csv"
    table.write_text("Diesel price (€/L),1.5\nfuel_per_hour,90\nShift length (h),8\nco2_kg_per_fuel,2.7\n")
    mine = imported(log, settings=[table, {"fuel_per_hour": 80}]).instance
    [kind] = mine.fleet
    assert (mine.prices.fuel_price, kind.fuel_per_hour, kind.cost_per_hour, kind.fuel_empty_per_km) == (
        1.5,
        80,
        0,
        0,
    )
    assert mine.assumed is None


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"fuel_prise": 1}, "fuel_price"),
        ({"target_t": 5}, "target_t cannot be set here"),
        ({"fuel_price": -1}, "must be more than 0"),
        ({"shift_minutes": 8}, "the loads of this shift span"),
    ],
)
def test_a_wrong_setting_is_named(log, given, words):
    with pytest.raises(InputError, match=words):
        imported(log, settings=given)
