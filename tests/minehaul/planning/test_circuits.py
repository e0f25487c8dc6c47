"""`circuit_loads`: the rule, the pricing of every circuit, and each method against a model of its own."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import minehaul
from instances.folding import lap_of
from instances.legs import LegTable
from models.bounds import pricing
from models.form.building import build_form
from models.form.duties import walks_of


def crossing(seed=0, loads=2, **fields):
    """Each pit lies near the other material's tip, so that circuits pay."""
    rng = np.random.default_rng(seed)
    pits = [{"name": f"P{n}", "material": material} for n, material in enumerate(("ore", "waste", "ore"))]
    crushers = [
        {"name": name, "material": name, "demand_t": 100 * int(rng.integers(5, 12))}
        for name in ("ore", "waste")
    ]
    roads = [
        {
            "pit": p["name"],
            "crusher": c["name"],
            "km": round(rng.uniform(1, 2) + 3 * (p["material"] == c["name"]), 2),
        }
        for p in pits
        for c in crushers
    ]
    truck = {
        "name": "T",
        "payload_t": 100,
        "count": 9,
        "fixed_cost": 40,
        "speed_loaded_kmh": 20,
        "speed_empty_kmh": 30,
    }
    fleet = [truck | {"fuel_loaded_per_km": 2, "fuel_empty_per_km": 1}]
    given = {
        "shift_minutes": 110,
        "routing": "free",
        "circuit_loads": loads,
        "prices": {"fuel_price": 1},
    } | fields
    return minehaul.Instance(pits=pits, crushers=crushers, **{"fleet": fleet, "roads": roads} | given)


def by_listing(mine):
    """The optimum over every circuit and number of laps, from the checker's legs alone."""
    network = LegTable(mine)
    routes = [
        (road.pit, road.crusher)
        for road in mine.roads
        if not network.why_not_loaded(road.pit, road.crusher, "T")
    ]
    columns = []
    for size in range(1, mine.circuit_loads + 1):
        for lap in product(routes, repeat=size):
            legs = [network.loaded(*load, "T") for load in lap]
            legs += [network.empty(lap[n - 1][1], lap[n][0], "T") for n in range(size)]
            tonnes = [100 * sum(tip == crusher.name for _, tip in lap) for crusher in mine.crushers]
            for laps in range(1, int(network.working_minutes("T") // sum(leg.minutes for leg in legs)) + 1):
                columns.append([40 + laps * sum(leg.cost for leg in legs), *(laps * np.array(tonnes))])
    cost, *tonnes = np.array(columns).T
    rows = LinearConstraint(tonnes, [crusher.demand_t for crusher in mine.crushers])
    return milp(cost, constraints=rows, integrality=1, options={"mip_rel_gap": 0}).fun


def truck(*loads, **last):
    rows = [{"truck": "A", "type": "T", "pit": pit, "crusher": tip, "trips": 1} for pit, tip in loads]
    return minehaul.Plan(trucks=[*rows[:-1], rows[-1] | last])


ORE, WASTE, OTHER = ("P0", "ore"), ("P1", "waste"), ("P2", "ore")


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        (truck(ORE, WASTE, ORE, WASTE), None),
        (truck(ORE, ORE, ORE), None),
        (truck(ORE, WASTE, ORE), "whole laps"),
        (truck(ORE, WASTE, OTHER), "whole laps"),
        (truck(ORE, WASTE, end_pit="P1"), "not where its circuit began"),
    ],
)
def test_the_checker_wants_whole_laps_of_one_circuit(plan, said):
    broken = [own.text for own in minehaul.check(crossing(), plan).violations if own.kind == "truck"]
    assert [said in text for text in broken] == ([True] if said else [])


@pytest.mark.parametrize(
    ("method", "seed", "loads"),
    [("highs", 0, 2), ("cpsat", 1, 2), ("auto", 2, 3), ("highs", 3, 1), ("highs", 4, 4)],
)
def test_the_exact_methods_prove_the_optimum(method, seed, loads):
    mine = crossing(seed, loads, delays=[{"name": "Crib", "start": "00:40", "minutes": 10}])
    result = minehaul.solve(mine, method, time_limit=20)
    assert (result.status, result.value) == ("optimal", pytest.approx(by_listing(mine)))


def test_annealing_finds_the_optimum_and_repeats():
    mine = crossing(5)
    first, second = (minehaul.solve(mine, "annealing", evaluations=300) for _ in range(2))
    assert first.plan == second.plan
    assert first.bound <= first.value == pytest.approx(by_listing(mine))
    assert first.value < minehaul.solve(mine, "highs", routing="fixed").value


@pytest.mark.parametrize(("loads", "cells"), [(2, 10**6), (3, 10**6), (3, 200)])
def test_no_circuit_is_cheaper_than_the_pricing_says(monkeypatch, loads, cells):
    monkeypatch.setattr(pricing, "_CELLS", cells)
    mine = minehaul.generate(4, 3, 10, routing="free", seed=loads).replace(circuit_loads=loads)
    form = build_form(mine)
    legs = form.lanes
    rng = np.random.default_rng(0)
    prices = pricing.LegPrices(rng.normal(size=len(legs)), np.full(len(mine.fleet), 9.0))
    every = {
        min(lap[n:] + lap[:n] for n in range(size))
        for size in range(1, loads + 1)
        for lap in product(range(legs.first_empty), repeat=size)
        if len(lap_of(lap)) == size and len(set(legs.kind[list(lap)])) == 1
    }
    walks = [
        np.c_[lap, legs.find_empty(legs.crusher[lap], np.roll(legs.pit[lap], -1), legs.kind[lap])].ravel()
        for lap in map(list, every)
    ]
    listed = pricing.cheapest(form, prices, 5)
    walks = walks_of(walks, 2 * loads)
    others = [not (listed.circuits == walk).all(axis=1).any() for walk in walks]
    assert len(walks) - sum(others) == len(listed.circuits) > 0
    assert prices.of_laps(legs, walks[others]).min() >= listed.others - 1e-9
    assert cells < 1000 or prices.of_laps(legs, listed.circuits).min() == prices.of_laps(legs, walks).min()


def test_the_option_implies_free_routing_and_is_remembered(tmp_path):
    mine = crossing(loads=None, routing="fixed")
    result = minehaul.solve(mine, "highs", circuit_loads=2)
    assert (result.routing, dict(result.settings)) == ("free", {"circuit_loads": "2"})
    minehaul.save(mine, result, tmp_path / "plan.html")
    assert "circuits of up to 2 loads" in (tmp_path / "plan.html").read_text()
    with pytest.raises(minehaul.InputError, match="cannot be combined with fixed routing"):
        minehaul.solve(mine, circuit_loads=2, routing="fixed")
    with pytest.raises(minehaul.InputError, match="must be from 1 to 12"):
        minehaul.solve(mine, circuit_loads=0)
    with pytest.raises(minehaul.InputError, match="priorities takes no circuits; use rounding"):
        minehaul.solve(mine, "agwo", circuit_loads=2, decoder="priorities")


@pytest.mark.slow
def test_too_few_trucks_get_a_remedy_on_circuits():
    mine = crossing()
    result = minehaul.solve(mine.replace(fleet=[mine.fleet[0].replace(count=1)]), "highs", time_limit=10)
    [count] = [c.new for remedy in result.diagnosis.remedies for c in remedy.changes if c.field == "count"]
    assert minehaul.solve(mine.replace(fleet=[mine.fleet[0].replace(count=count)]), "highs").plan


def test_a_free_plan_that_is_hard_to_drive_points_to_circuits():
    mine = minehaul.read("iron-mine")
    free = minehaul.solve(mine, "annealing", routing="free", evaluations=200)
    assert any("hard to drive" in note and "--circuit-loads 2" in note for note in free.notes)
    circuits = minehaul.solve(mine, "annealing", circuit_loads=2, evaluations=200)
    assert not any("hard to drive" in note for note in circuits.notes)


def test_queues_and_kept_routes_keep_the_circuits():
    mine = crossing(
        shift_minutes=240, delays=[{"name": "Blast", "start": "01:00", "minutes": 40, "stops": ["P1"]}]
    )
    held = minehaul.solve(mine, "highs", queues=True, time_limit=8)
    assert held.queues.holds
    more = minehaul.change(mine, {"crushers.ore.demand_t": "+300"})
    kept = minehaul.solve(more, "highs", start=held.plan, keep_routes=0.5, time_limit=4)
    assert kept.replanned.kept == held.plan.truck_count
    assert minehaul.check(mine, held.plan).feasible
    assert minehaul.check(more, kept.plan).feasible
