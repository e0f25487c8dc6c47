"""The pits' knapsacks, and the bound that comes from them."""

from itertools import product

import numpy as np
import pytest

import minehaul
from models.bounds.decomposition import tighten
from models.bounds.knapsack import Items, fill
from models.bounds.relaxation import relax
from models.form.form import build_form
from models.form.run import Run
from tests.support.mines import two_pits, with_type
from tests.support.solving import solve_here


def bounds(mine):
    run = Run(build_form(mine))
    relaxed = relax(run)[1]
    before = run.bound
    tighten(run, relaxed, 60)
    return before, run.bound


def random_goods(seed):
    rng, pit = np.random.default_rng(seed), np.repeat(np.arange(3), 4)
    size, fixed_charge = rng.choice([7.1, 10, 40 / 3, 60.7], len(pit)), rng.choice([0, 2, 5], len(pit))
    profit = fixed_charge / size + rng.choice([-0.1, 0.9, 0.95, 1, 1.02], len(pit))
    return Items(pit, size, profit, fixed_charge, rng.random(len(pit)) < 0.5), rng.choice(
        [0, 6, 20, 33, 41.5], 3
    ) * (1 + 1e-12)


def best_profit(items, lanes, stock):
    """Try every number of trucks on each lane, and fill the divisible ones in order of profit."""
    best, lanes = 0, sorted(lanes, key=lambda lane: (items.divisible[lane], -items.profit[lane]))
    for counts in product(*(range(int(stock // items.size[lane]) + 2) for lane in lanes)):
        left, profit = stock, 0
        for lane, count in zip(lanes, counts, strict=True):
            tonnes = count * items.size[lane]
            if items.divisible[lane]:
                tonnes = max(0, min(tonnes, left))
            left, profit = (
                left - tonnes,
                profit + items.profit[lane] * tonnes - items.fixed_charge[lane] * count,
            )
        best = max(best, profit) if left >= 0 else best
    return best


def test_knapsacks_agree_with_brute_force_and_stay_bounds_when_cut_short():
    loosened = 0
    for seed in range(120):
        items, stock = random_goods(seed)
        best = [best_profit(items, np.flatnonzero(items.pit == pit), stock[pit]) for pit in range(3)]
        loads = fill(items, stock)
        assert loads.most_profit == pytest.approx(best, abs=1e-9), seed
        earned = items.profit * loads.tonnes - items.fixed_charge * loads.trucks
        assert np.bincount(items.pit, earned) == pytest.approx(best, abs=1e-9), seed
        assert (np.bincount(items.pit, loads.tonnes) <= stock).all(), seed
        spare = loads.trucks * items.size - loads.tonnes
        assert ((abs(spare) < 1e-9) | (items.divisible & (spare > 0))).all(), seed
        hurried = fill(items, stock, most_steps=1).most_profit
        assert (hurried >= loads.most_profit - 1e-9).all(), seed
        loosened += (hurried > loads.most_profit + 1e-9).any()
    assert loosened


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


def test_auto_certifies_a_gap_that_the_relaxation_cannot():
    mine = minehaul.generate(120, 40, 900, types=6, shift=True, seed=3)
    result = minehaul.solve(mine, gap=0.02)
    assert (result.stopped_by, result.bound_from) == ("gap", "decomposition")
    assert result.gap <= 0.02 < 1 - bounds(mine)[0] / result.cost.total
