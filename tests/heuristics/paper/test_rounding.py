"""The decoder that rounds the relaxation down."""

import pytest

import minehaul
from tests.support.limits import CASES
from tests.support.solving import solve_here

ROUNDING = {"options": {"decoder": "rounding", "wolves": 20}, "evaluations": 300}


@pytest.mark.parametrize("name", CASES)
def test_it_keeps_each_kind_of_limit(name):
    account = solve_here(CASES[name].limited, "agwo", **ROUNDING).account
    assert account.feasible
    assert account.cost.total >= CASES[name].limited_cost - 1e-9


@pytest.mark.parametrize("shift", [False, True])
@pytest.mark.parametrize("kind", ["plain", "missing roads", "shovels", "carbon", "target"])
def test_on_a_large_mine_it_comes_near_the_bound(awkward_mine, kind, shift):
    outcome = solve_here(awkward_mine(kind, 60, 16, 1000, shift), "agwo", **ROUNDING)
    assert outcome.account.feasible
    assert outcome.account.cost.total < outcome.bound * (1.1 if kind == "shovels" else 1.04)


def test_it_hauls_nearly_the_most_tonnes():
    outcome = solve_here(minehaul.read("shift-30x10-200-s3"), "agwo", "tonnes", **ROUNDING)
    assert outcome.account.feasible
    assert outcome.account.tonnes > 0.97 * -outcome.bound


def test_a_solve_takes_it_on_a_large_mine_and_says_so():
    large = minehaul.solve(minehaul.read("mixed-30x10-200-s1"), "agwo", evaluations=500)
    assert (large.decoder, large.bound_from) == ("rounding", "relaxation")
    assert large.gap < 0.07
    assert "linear relaxation gives most of the plan" in large.notes[0]
    assert minehaul.solve(minehaul.read("paper"), "agwo", evaluations=100).decoder == "priorities"
