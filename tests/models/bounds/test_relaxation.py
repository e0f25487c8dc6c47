"""The relaxation's bound and prices, and the bottlenecks that come from them."""

import numpy as np
import pytest

from instances.files import read
from instances.generator import generate
from models.bounds.relaxation import Relaxation, relax
from models.diagnosis.bottlenecks import price
from models.exact.fixing import _possible_lanes
from models.form.building import build_form
from models.form.run import Run
from tests.support.limits import CASES
from tests.support.mines import two_pits
from tests.support.solving import Sent


def bottlenecks(mine):
    sent = Sent()
    assert price(Run(build_form(mine), send=sent))
    return sent["Bottlenecks"].listed


def test_a_trucks_cost_is_spread_over_the_trips_that_it_could_make():
    relaxed = Relaxation(build_form(two_pits(shift_minutes=60))).solve()
    assert relaxed.bound == pytest.approx(4 * (2 + 5 / 3))
    assert relaxed.trips == pytest.approx([4, 0])
    assert relaxed.reduced == pytest.approx([0, 6 + 5 - (2 + 5 / 3)])


def test_too_few_trucks_are_proved_infeasible():
    assert relax(Run(build_form(two_pits(truck={"count": 3})))) is None


@pytest.mark.parametrize("money", [1e-9, 1, 1e9])
def test_the_bound_is_as_tight_in_any_unit_of_money(money):
    mine = read("paper")
    prices = mine.prices.replace(
        fuel_price=mine.prices.fuel_price * money, co2_price=mine.prices.co2_price * money
    )
    fleet = [kind.replace(fixed_cost=kind.fixed_cost * money) for kind in mine.fleet]
    assert Relaxation(
        build_form(mine.replace(prices=prices, fleet=fleet))
    ).solve().bound / money == pytest.approx(1305.920419)


@pytest.mark.slow
def test_a_mine_on_which_the_dual_simplex_method_gives_up_still_gets_its_bound():
    form = build_form(generate(632, 158, 4800, types=6, shift=True, seed=7))
    assert Relaxation(form).solve(capped=False).bound == pytest.approx(9_013_788.17)


def test_a_solve_that_is_cut_short_rules_out_no_lane_of_the_best_plan():
    form = build_form(read("paper"))
    run = Run(form)
    best = np.rint(relax(run)[1].trips).astype(np.int64)
    assert (form.allows(best), form.value(best)) == (True, pytest.approx(1305.920419))
    hurried = Relaxation(form).solve(capped=False, seconds=-1)
    assert hurried.bound < 1305.92
    assert set(np.flatnonzero(best)) <= set(_possible_lanes(form, hurried, form.value(best)))


@pytest.mark.parametrize(
    ("mine", "field", "step", "saving"),
    [
        (two_pits(near={"available_t": 20}), "available_t", 10, 4),  # a load moves from 11 to 7
        (two_pits(far={"required_t": 10}), "required_t", -10, 4),
        (CASES["count"].limited, "count", 1, 9.6 - 7),
        (two_pits(mill={"grade_min": {"fe": 30.05}}), "grade_min", -0.1, 4),  # two loads from far then do
    ],
)
def test_a_bottleneck_is_priced(mine, field, step, saving):
    (found,) = bottlenecks(mine)
    assert (found["field"], found["step"], found["saving"]) == (field, step, pytest.approx(saving))


def test_a_limit_whose_easing_saves_only_in_split_loads_is_no_bottleneck():
    assert bottlenecks(CASES["grade_min"].limited) == []


def test_a_limit_whose_price_holds_for_no_more_than_a_trace_is_no_bottleneck():
    assert bottlenecks(two_pits(near={"available_t": 40}, truck={"count": 4})) == []


def test_the_tonnes_asked_for_are_no_bottleneck():
    assert bottlenecks(two_pits(target_t=50)) == []


@pytest.mark.parametrize("mine", [read("iron-mine"), generate(12, 5, 60, types=3, shift=True, seed=1)])
def test_bottlenecks_are_listed_by_the_saving_shown(mine):
    savings = [item["saving"] for item in bottlenecks(mine)]
    assert 1 <= len(savings) <= 5
    assert savings == sorted(savings, reverse=True)
