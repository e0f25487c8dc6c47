"""Roads with fixed costs: the search on spanning trees, and every other method."""

from random import Random

import numpy as np
import pytest

import minehaul
from heuristics.annealing.budget import Budget
from heuristics.annealing.pivots import Transportation
from minehaul.planning.methods import METHODS
from models.bounds.relaxation import relax
from models.form.building import build_form
from models.form.run import Run
from tests.support.solving import solve_here


def transportation(seed, size=6, spare=0, **fields):
    rng = Random(seed)
    supplies = [10 * rng.randint(1, 12) for _ in range(size)]
    given = {
        "pits": [{"name": f"P{n}", "available_t": own + spare} for n, own in enumerate(supplies)],
        "crushers": [{"name": f"C{n}", "demand_t": own} for n, own in enumerate(rng.sample(supplies, size))],
        "fleet": [{"name": "T", "payload_t": 10}],
        "roads": [
            {
                "pit": f"P{p}",
                "crusher": f"C{c}",
                "cost_per_trip": rng.randint(1, 20),
                "fixed_cost": rng.randint(50, 200),
            }
            for p in range(size)
            for c in range(size)
        ],
    }
    return minehaul.Instance(**given | fields)


def network_of(run):
    return Transportation.of(run.form, relax(run)[1])


@pytest.mark.parametrize("spare", [0, 25])
@pytest.mark.parametrize("seed", range(3))
def test_pivots_reach_the_proved_optimum(seed, spare):
    mine = transportation(seed, spare=spare)
    run = Run(build_form(mine), evaluations=40)
    network_of(run).search(run, Budget(run), np.random.default_rng(seed))
    proved = solve_here(mine, "highs")
    assert proved.ending.stopped_by == "proof"
    assert run.bound <= run.best_rank[0] == pytest.approx(proved.account.cost.total)


@pytest.mark.parametrize(
    "fields",
    [
        {"limits": [{"name": "Cap", "pits": ["P0", "P1"], "max": 9000}]},
        {"fleet": [{"name": "T", "payload_t": 10}, {"name": "U", "payload_t": 20}]},
        {"max_shovels": 5},
    ],
)
def test_a_mine_with_other_rules_is_left_to_the_chains(fields):
    assert network_of(Run(build_form(transportation(0, spare=50, **fields)))) is None


def test_a_roads_cost_is_spread_over_the_most_that_it_can_carry():
    mine = transportation(0, size=2)
    form = build_form(mine)
    most = [min(pit.available_t, crusher.demand_t) for pit in mine.pits for crusher in mine.crushers]
    spread = [road.cost_per_trip + 10 * road.fixed_cost / t for road, t in zip(mine.roads, most, strict=True)]
    assert form.spread_value.tolist() == pytest.approx(spread)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "highs-per-truck"])
def test_every_method_pays_for_its_roads(method):
    fleet = [{"name": "T", "payload_t": 10, "count": 30}, {"name": "U", "payload_t": 20, "count": 30}]
    mine = transportation(1, size=3, spare=30, fleet=fleet)
    best = solve_here(mine, "highs").account.cost.total
    found = solve_here(mine, method, evaluations=30 if method == "annealing" else 2000)
    assert found.account.feasible
    assert found.bound - 1e-6 <= best <= found.account.cost.total + 1e-6
    assert method == "greedy" or found.account.cost.total <= 1.05 * best


def test_the_model_with_a_binary_for_each_truck_refuses_it():
    with pytest.raises(minehaul.InputError, match="takes no fixed costs of roads"):
        minehaul.solve(transportation(0), "highs-per-truck")


def test_the_simulator_and_a_re_plan_pay_for_a_road_once():
    roads = [
        {"pit": "Near", "crusher": "Mill", "loaded_minutes": 10, "fixed_cost": 500},
        {"pit": "Far", "crusher": "Mill", "loaded_minutes": 11, "fixed_cost": 300},
    ]
    mine = minehaul.Instance(
        shift_minutes=240,
        pits=[{"name": "Near"}, {"name": "Far"}],
        crushers=[{"name": "Mill", "demand_t": 800}],
        fleet=[{"name": "T", "payload_t": 100, "count": 1, "cost_per_hour": 60}],
        roads=roads,
    )
    plan = minehaul.Plan(
        trucks=[{"truck": "T-01", "type": "T", "pit": "Near", "crusher": "Mill", "trips": 8}]
    )
    assert minehaul.simulate(mine, plan, variation=0).cost == pytest.approx(500 + 8 * 20)
    assert minehaul.replan(mine, plan, "01:00", keep_routes=0).value == pytest.approx(500 + 8 * 20)
