"""The numeric form, by hand and against the checker."""

import numpy as np
import pytest

from instances.checker import check
from instances.errors import InputError
from instances.terms import OBJECTIVES
from models.form.building import build_form
from models.form.plans import to_plan
from tests.support.mines import random_mine, two_pits, with_type
from tests.support.solving import minimised


def test_the_figures_of_each_lane():
    lanes = build_form(two_pits(shift_minutes=130)).lanes
    assert lanes.trip_cost == pytest.approx([2, 6])
    assert lanes.use("co2_kg") == pytest.approx([4, 12])
    assert lanes.use("tonne_km") == pytest.approx([10, 30])
    assert lanes.trips_per_truck.tolist() == [6, 2]
    assert lanes.trucks(np.array([7, 2])).tolist() == [2, 1]


def test_a_cycle_that_just_fits_is_not_lost_to_rounding():
    road = {"pit": "near", "crusher": "mill", "km": 0.005}  # 0.1 minutes, and 0.3 / 0.1 < 3 in floating point
    assert build_form(two_pits(roads=[road], shift_minutes=0.3)).lanes.trips_per_truck.tolist() == [3]


@pytest.mark.parametrize("mine", [two_pits(shift_minutes=59), two_pits(far={"material": "waste"})])
def test_a_lane_that_cannot_be_driven_is_left_out(mine):
    assert build_form(mine).lanes.pit.tolist() == [0]


def test_an_absurdly_short_cycle_is_refused():
    with pytest.raises(InputError, match=r"'near' to 'mill'.*check the units"):
        build_form(two_pits(roads=[{"pit": "near", "crusher": "mill", "km": 1e-6}], shift_minutes=480))


def test_rows_round_inward_to_whole_loads():
    form = build_form(with_type(two_pits(mill={"demand_t": 41, "capacity_t": 54}), name="U", payload_t=12.5))
    (row,) = np.flatnonzero(form.summing("tonnes", "crusher"))  # every sum is a multiple of 2.5 t
    assert (form.lower[row], form.upper[row]) == (42.5, 52.5)
    assert (form.as_stated().lower[row], form.as_stated().upper[row]) == (41, 54)
    assert str(form.constraints[row].lower) == "mill needs 41 t"


def test_a_lanes_trips_are_capped_by_its_tightest_row():
    assert build_form(two_pits(near={"available_t": 25}, shift_minutes=120)).most_trips.tolist() == [2, 6 * 2]


def test_a_count_of_shovels_that_cannot_bind_is_dropped():
    assert [build_form(two_pits(max_shovels=most)).max_shovels for most in (0, 1, 2)] == [0, 1, None]


def test_negative_trips_are_no_plan():
    assert not build_form(two_pits()).allows(np.array([5, -1]))


def test_the_form_and_the_checker_agree_on_random_plans():
    rng, verdicts = np.random.default_rng(0), []
    for seed in range(90):
        mine, objective = random_mine(seed, described=seed % 2), OBJECTIVES[seed % len(OBJECTIVES)]
        form = build_form(mine, objective)
        for _ in range(15):
            trips = rng.poisson(3 / max(len(form.lanes), 1), len(form.lanes))
            account = check(mine, to_plan(mine, form.lanes, trips))
            assert form.value(trips) == pytest.approx(minimised(account, objective))
            assert form.cost(trips) == pytest.approx(
                account.cost.total if mine.has_costs or objective in ("cost", "profit") else account.trucks
            )
            assert form.allows(trips) == account.feasible, seed
            verdicts.append(account.feasible)
    assert 100 < sum(verdicts) < len(verdicts) - 100
