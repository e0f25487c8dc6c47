"""`cpsat`, `highs` and `auto` on mines with awkward numbers."""

from collections import Counter

import pytest

from benchmarks.agreement import compare
from instances.mine import Instance
from tests.support.solving import solve_here


@pytest.mark.slow
def test_no_method_contradicts_another():
    outcomes = [compare(seed) for seed in range(60)]
    assert [claim for _, false in outcomes for claim in false] == []
    verdicts = Counter(verdict for verdict, _ in outcomes)
    assert min(verdicts["fixed routing: optimal by all"], verdicts["fixed routing: infeasible by all"]) >= 10


def rows(fields, *values):
    return [{k: v for k, v in zip(fields.split(), row, strict=False) if v is not None} for row in values]


FLEET = (
    "name count payload_t fixed_cost fuel_empty_per_km fuel_loaded_per_km speed_loaded_kmh speed_empty_kmh"
)
PITS = "name grades available_t required_t load_rate_tph"
CALLED_INFEASIBLE = {
    "target_t": 285,
    "pits": rows(PITS, ("P1", {"fe": 38}, 129), ("P2", {"fe": 55}, 116), ("P4", {"fe": 32})),
    "crushers": [{"name": "C1", "grade_min": {"fe": 35}}],
    "fleet": rows(FLEET, ("T1", 4, 74, 63, 0.4, 0.3), ("T2", 2, 76.7206, 24, 0.2, 1)),
    "roads": rows("pit crusher km", ("P1", "C1", 5), ("P2", "C1", 6), ("P4", "C1", 2)),
}
DEARER_PLAN_CALLED_OPTIMAL = {
    "shift_minutes": 30,
    "pits": rows(PITS, ("P1", {"fe": 53}), ("P2", {"fe": 56}, 62, 22), ("P3", {"fe": 26}, 136, None, 435)),
    "crushers": [{"name": "C1"}, {"name": "C2", "capacity_t": 181, "demand_t": 145, "grade_max": {"fe": 44}}],
    "fleet": rows(FLEET, ("T1", 3, 45, 68, 0.3, 1, 24, 45), ("T2", 3, 116.2714, 66, 1, 1, 28, 33)),
    "roads": rows("pit crusher km", ("P1", "C2", 4), ("P2", "C1", 1), ("P2", "C2", 5), ("P3", "C2", 2)),
}


@pytest.mark.parametrize(
    ("data", "optimum"), [(CALLED_INFEASIBLE, 263.986), (DEARER_PLAN_CALLED_OPTIMAL, 224.85125)]
)
def test_cpsat_keeps_the_plans_that_its_presolve_can_drop(data, optimum):
    prices = {"fuel_price": 7.99, "co2_price": 0.25, "co2_kg_per_fuel": 2.65}
    outcome = solve_here(Instance.from_dict({**data, "prices": prices}), "cpsat")
    assert (outcome.account.cost.total, outcome.bound) == pytest.approx((optimum, optimum))


def test_cpsat_keeps_the_best_plan_beside_a_goal_of_long_decimals():
    assert compare(8176)[1] == []
