"""The decoder that rounds the relaxation down."""

import numpy as np
import pytest

import minehaul
from heuristics.paper.rounding.decoder import RoundingDecoder
from tests.support.limits import CASES
from tests.support.mines import two_pits
from tests.support.solving import Sent, solve_here
from validation.study.example import hill_climb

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


def test_a_solve_takes_it_at_every_size_and_says_so():
    large = minehaul.solve(minehaul.read("mixed-30x10-200-s1"), "agwo", evaluations=500)
    assert (large.decoder, large.bound_from) == ("rounding", "relaxation")
    assert large.gap < 0.07
    assert "linear relaxation gives most of the plan" in large.notes[0]
    assert minehaul.solve(minehaul.read("paper"), "agwo", evaluations=100).decoder == "rounding"


@pytest.mark.slow
def test_a_time_limit_is_spent_on_later_hunts_which_improve_the_plan():
    mine = minehaul.read("shift-10x4-30-t2-s1")
    one_hunt = minehaul.solve(mine, "agwo")
    timed = minehaul.solve(mine, "agwo", time_limit=2)
    assert (one_hunt.stopped_by, one_hunt.evaluations, timed.stopped_by) == (
        "evaluations",
        10_000,
        "time_limit",
    )
    assert timed.value < one_hunt.value
    assert minehaul.solve(mine, "agwo", time_limit=60, evaluations=300).evaluations == 300


@pytest.mark.parametrize("method", ["agwo", "greedy"])
def test_another_decoder_is_tried_only_where_rounding_finds_no_plan(monkeypatch, method):
    sent = Sent()
    options = {"decoders": ("rounding", "prices")}
    solve_here(two_pits(), method, evaluations=100, options=options, send=sent)
    assert sent["Decoding"].name == "rounding"
    monkeypatch.setattr(RoundingDecoder, "trips", lambda *_: np.zeros(2, dtype=np.int64))
    found = solve_here(two_pits(), method, evaluations=100, options=options, send=sent)
    assert (sent["Decoding"].name, found.account.cost.total) == ("prices", pytest.approx(28))


@pytest.mark.parametrize("circuit_loads", [None, 2])
@pytest.mark.parametrize("method", ["agwo", "greedy", hill_climb])
def test_it_takes_shovels_to_place_and_circuits(method, circuit_loads):
    shovels = [{"name": "A", "capacity_t": 30, "fixed_cost": 1}, {"name": "B", "min_t": 20, "capacity_t": 30}]
    mine = two_pits(shift_minutes=80, shovels=shovels)
    result = minehaul.solve(mine, method, circuit_loads=circuit_loads, evaluations=300)
    assert (result.decoder, len(result.plan.shovels) > 1) == ("rounding", True)
    if method != "greedy":
        best = minehaul.solve(mine, "highs", circuit_loads=circuit_loads)
        assert result.value == pytest.approx(best.value)


def test_its_refusal_of_free_routing_advises_what_it_then_takes():
    mine = minehaul.read("opmop-6")
    with pytest.raises(minehaul.InputError, match="pass --circuit-loads 2"):
        minehaul.solve(mine, "agwo")
    problem = minehaul.problem(circuits := mine.replace(circuit_loads=2), evaluations=50)
    problem.evaluate(problem.sample(50, np.random.default_rng(0)))
    assert minehaul.check(circuits, problem.plan(problem.best)).feasible
