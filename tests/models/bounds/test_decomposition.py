"""The knapsacks of pits and crushers, and the bound that comes from them."""

from itertools import islice, product

import numpy as np
import pytest

import minehaul
from models.bounds import decomposition, knapsack
from models.bounds.decomposition import tighten
from models.bounds.relaxation import relax
from models.bounds.sites import Sites
from models.form.building import build_form
from models.form.run import Run
from tests.support.mines import two_pits, with_type
from tests.support.solving import solve_here


def bounds(mine):
    run = Run(build_form(mine))
    relaxed = relax(run)[1]
    before = run.bound
    tighten(run, relaxed, 60)
    return before, run.bound


def random_site(seed, most_nodes):
    rng, site = np.random.default_rng(seed), np.zeros(1, knapsack.SITE)
    site["last"], site["least"] = 4, rng.choice([0, 6, 20, 33, 41.5])
    site["most"] = site["least"] + rng.choice([1e-9, 2, 30])
    sacks = knapsack.Knapsacks.of(site, np.sort(rng.choice([7.1, 10, 40 / 3, 60.7], 4)), most_nodes)
    sacks.cost[:] = sacks.size * (rng.choice([-1, 0.03, 1]) + rng.choice([-0.1, -0.05, 0, 0.02, 0.5], 4))
    sacks.idle_cost[:] = rng.choice([0, 2, 5, np.inf, np.inf, np.inf], 4)
    knapsack.fill(sacks)
    return sacks, site[0]


def least_cost(sacks, site):
    """Try every number of full trucks of each item, alone and with a last truck that meets either side."""
    best = np.inf
    for counts in product(*(range(int(site["most"] // size) + 1) for size in sacks.size)):
        tonnes, cost = counts @ sacks.size, counts @ sacks.cost
        best = min(best, cost) if site["least"] <= tonnes <= site["most"] else best
        for side, last in product(("least", "most"), range(4)):
            if 0 < (share := (site[side] - tonnes) / sacks.size[last]) < 1:
                best = min(best, cost + share * sacks.cost[last] + (1 - share) * sacks.idle_cost[last])
    return best


def test_knapsacks_agree_with_brute_force_and_stay_bounds_when_cut_short():
    loosened = 0
    for seed in range(150):
        sacks, site = random_site(seed, knapsack.MOST_NODES)
        best = least_cost(sacks, site)
        assert site["value"] == pytest.approx(best, abs=1e-9), seed
        if best < np.inf:
            idle = sacks.idle[sacks.idle > 0] @ sacks.idle_cost[sacks.idle > 0]
            assert sacks.full @ sacks.cost + idle == pytest.approx(best, abs=1e-9), seed
            assert site["least"] - 1e-9 <= sacks.full @ sacks.size <= site["most"] + 1e-9, seed
        hurried = random_site(seed, 3)[1]["value"]
        assert hurried <= best + 1e-9, seed
        loosened += hurried < best - 1e-9
    assert loosened


def test_a_crusher_takes_whole_loads():
    # 40 t are 1.6 loads of 25 t, at 7 each. In whole loads they are two of those, or one and two small ones.
    mine = with_type(two_pits(), name="large", payload_t=25)
    assert bounds(mine) == pytest.approx((1.6 * 7, 14))


def test_the_bound_respects_max_shovels():
    # With one shovel, all four loads come from the far pit: the near one has only three.
    mine = two_pits(near={"available_t": 30}, mill={"capacity_t": 40}, max_shovels=1)
    assert bounds(mine)[1] == pytest.approx(4 * 11, rel=1e-3)
    assert bounds(mine.replace(max_shovels=None))[1] == pytest.approx(3 * 7 + 11)


@pytest.mark.parametrize("shift", [False, True])
def test_a_price_for_each_number_of_trips_beats_one_for_all(shift):
    form = build_form(minehaul.generate(12, 4, 50, types=3, shift=shift, seed=1))
    sites = Sites(form, (relaxed := relax(Run(form))[1]))
    first = max(bound for bound, _ in islice(decomposition._first_stage(sites), 300))
    second = max(decomposition.bounds(Sites(form, relaxed), lambda: 60))
    assert relaxed.bound * 1.002 < first < second / 1.001


def test_a_part_full_truck_pays_its_whole_rent():
    # Four trips from the near pit need two trucks, not 4/3. The fifth trip, from the far pit, costs 11.
    mine = two_pits(shift_minutes=60, near={"available_t": 40}, mill={"demand_t": 50})
    assert bounds(mine) == pytest.approx((4 * 2 + 4 / 3 * 5 + 11, 4 * 2 + 2 * 5 + 11))


def test_a_large_last_truck_may_take_a_whole_pit_whatever_the_small_ones_payload():
    large = {"payload_t": 50, "fixed_cost": 40, "speed_loaded_kmh": 8, "speed_empty_kmh": 8}
    mine = two_pits(shift_minutes=60, near={"available_t": 150}, mill={"demand_t": 200}, truck=large)
    mine = mine.replace(roads=[mine.roads[0], mine.roads[1].replace(km=4, loaded_fuel_factor=50)])
    small = {"name": "small", "count": 20, "fixed_cost": 2, "fuel_price": 0, "co2_kg_per_fuel": 0}
    small |= {"speed_loaded_kmh": 2, "speed_empty_kmh": 2}
    for tenths in range(100, 140):
        mixed = with_type(mine, payload_t=tenths / 10, **small)
        assert bounds(mixed)[1] <= solve_here(mixed, "cpsat").account.cost.total + 1e-9, tenths


def test_a_mine_with_no_lanes_has_the_bound_0():
    assert bounds(two_pits(mill={"demand_t": None}, shift_minutes=1)) == (0, 0)


@pytest.mark.parametrize("shift", [False, True])
def test_the_bound_rises_but_never_passes_the_optimum(shift):
    closed = []
    for seed in range(6):
        mine = minehaul.generate(6, 2, 12, types=2, shift=shift, seed=seed)
        (before, after), optimum = bounds(mine), solve_here(mine, "highs").account.cost.total
        assert before <= after <= optimum, seed
        closed.append((after - before) / max(optimum - before, 1e-9))
    assert max(closed) > 0.25


@pytest.mark.slow
def test_auto_certifies_a_gap_that_the_relaxation_cannot():
    mine = minehaul.generate(120, 40, 900, types=6, shift=True, seed=3)
    result = minehaul.solve(mine, gap=0.02)
    assert (result.stopped_by, result.bound_from) == ("gap", "decomposition")
    assert result.gap <= 0.02 < 1 - bounds(mine)[0] / result.cost.total
