"""The sums over a plan's periods."""

import math

import pytest

import minehaul
from tests.support.weeks import three_periods, week_plan


def test_the_error_of_the_expected_cost_is_that_of_independent_periods():
    mine = three_periods(fleet=[{"name": "T", "count": 3, "payload_t": 10, "cost_per_hour": 60}])
    rows = "EY C, t1 C Mill 3, t2 C Mill 3, t3 C Mill 3"
    played = minehaul.simulate(mine, week_plan(One=rows, Two=rows, Three=rows), runs=20)
    errors = [period.expected_cost_error for period in played.periods]
    assert min(errors) > 0
    assert played.expected_cost_error == pytest.approx(math.hypot(*errors))
