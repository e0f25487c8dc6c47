"""Free routing on tiny seeded mines, against a search of every set of tours that uses only the checker."""

from functools import cache

import pytest

from instances.terms import OBJECTIVES
from minehaul.planning.methods import explaining
from models.bounds.relaxation import relax
from models.form.building import build_form
from models.form.run import Run
from tests.support.mines import random_mine
from tests.support.solving import Sent, apply_remedy, best_of, feasible_accounts, minimised, solve_here

SEEDS = range(45)


@cache
def solved(seed):
    mine = random_mine(seed, described=seed % 3 == 0, routing="free")
    mine = mine if mine.requires_haulage else mine.replace(target_t=10)
    objective = OBJECTIVES[seed % len(OBJECTIVES)]
    return mine, objective, best_of(feasible_accounts(mine), objective)


def test_the_mines_have_both_verdicts_and_some_gain_by_changing_route():
    feasible = [(mine, objective, best) for mine, objective, best in map(solved, SEEDS) if best]
    assert 15 <= len(feasible) <= len(SEEDS) - 10
    fixed = [best_of(feasible_accounts(mine.with_routing("fixed")), goal) for mine, goal, _ in feasible]
    assert (
        sum(
            other is None or best[0] < other[0] - 1e-6
            for (*_, best), other in zip(feasible, fixed, strict=True)
        )
        >= 5
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_methods_agree_with_brute_force(seed):
    mine, objective, best = solved(seed)
    for method in ("highs", "cpsat", "auto"):
        ending, bound, _, account = solve_here(mine, method, objective, evaluations=1)
        assert (ending.stopped_by, ending.infeasible) == ("proof", best is None), method
        if best:
            assert account.feasible, method
            assert (minimised(account, objective), account.cost.total) == pytest.approx(best, rel=1e-9), (
                method
            )
            assert bound == pytest.approx(best[0], rel=1e-9), method


@pytest.mark.slow
def test_the_search_neither_beats_the_optimum_nor_breaks_a_limit():
    planned = 0
    for seed in SEEDS:
        mine, objective, best = solved(seed)
        ending, bound, plan, account = solve_here(mine, "annealing", objective, seed=seed, evaluations=30)
        assert best is None or (not ending.infeasible and bound <= best[0] + 1e-9 * abs(best[0])), seed
        if plan:
            planned += 1
            assert account.feasible, seed
            assert minimised(account, objective) >= best[0] - 1e-9 * abs(best[0]), seed
    assert planned >= 15


def test_the_legs_bound_every_plan():
    for mine, objective, best in map(solved, SEEDS):
        if best:
            assert relax(run := Run(build_form(mine, objective))) is not None
            assert run.bound <= best[0] + 1e-9 * abs(best[0])


def test_every_remedy_mends_its_mine():
    mended = 0
    for mine, _, best in map(solved, SEEDS):
        if best is None:
            explaining.explain_free(Run(build_form(mine), instance=mine, send=(sent := Sent())))
            for remedy in sent["Diagnosis"].model_dump()["remedies"]:
                repair, mended = apply_remedy(mine, remedy["changes"]), mended + 1
                assert not repair.requires_haulage or solve_here(repair, "highs").plan is not None, remedy
    assert mended >= 10
