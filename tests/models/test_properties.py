"""Seeded random mines, against a search of every plan that uses only the checker."""

import random
from functools import cache

import numpy as np
import pytest

import minehaul
from benchmarks import electric_agreement
from instances.limits import LIMITS
from instances.terms import OBJECTIVES, sense
from minehaul.planning.methods import METHODS
from models.bounds.relaxation import relax
from models.form.building import build_form
from models.form.run import Run
from tests.support.bounds import bounds_at_shaken_prices
from tests.support.electric import BRUTE_FORCE_SEEDS
from tests.support.mines import random_mine
from tests.support.solving import EXACT, best_of, feasible_accounts, minimised, solve_here


@cache
def mine_of(seed):
    return random_mine(seed, described=seed >= 50)


SEEDS = [seed for seed in range(110) if mine_of(seed).requires_haulage]
HEURISTICS = [name for name, method in METHODS.items() if method.family not in ("exact", "portfolio")]


@cache
def solved(seed):
    mine, objective = mine_of(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    return mine, objective, best_of(feasible_accounts(mine), objective)


def test_the_mines_cover_every_limit_and_both_verdicts():
    feasible = [mine for mine, _, best in map(solved, SEEDS) if best]
    assert 20 <= len(feasible) <= len(SEEDS) - 10
    forms = [build_form(mine) for mine in feasible]
    kinds = {limit.kind for form in forms for limit in form.constraints}
    in_test_agreement = {"placed", "stockpile", "limit_tonnes", "limit_loads", "limit_trucks"}
    electric = {"trolley", "charging"}
    assert kinds == LIMITS.keys() - {"shovels"} - in_test_agreement - electric
    forms_of_test_electric = [build_form(electric_agreement.drawn(seed)) for seed in BRUTE_FORCE_SEEDS]
    assert electric <= {limit.kind for form in forms_of_test_electric for limit in form.constraints}
    assert any(form.max_shovels for form in forms)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_methods_agree_with_brute_force(seed):
    mine, objective, best = solved(seed)
    for method in (*EXACT, "auto"):
        ending, bound, _, account = solve_here(mine, method, objective)
        assert (ending.stopped_by, ending.infeasible) == ("proof", best is None), method
        if best:
            assert account.feasible, method
            assert (minimised(account, objective), account.cost.total) == pytest.approx(best, rel=1e-9), (
                method
            )
            assert bound == pytest.approx(best[0], rel=1e-9), method


@pytest.mark.parametrize("seed", SEEDS[::14])
def test_auto_as_a_whole_agrees_with_brute_force(seed):
    mine, objective, best = solved(seed)
    result = minehaul.solve(mine, objective=objective)
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        assert (sense(objective) * result.value, result.cost.total) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("method", HEURISTICS)
def test_no_heuristic_beats_the_optimum_or_breaks_a_limit(method):
    planned = 0
    for seed in SEEDS:
        mine, objective, best = solved(seed)
        evaluations = 8 if method == "annealing" else 300
        ending, bound, plan, account = solve_here(mine, method, objective, seed=seed, evaluations=evaluations)
        if best is None:
            assert plan is None, seed
            continue
        assert not ending.infeasible, seed
        assert bound <= best[0] + 1e-9 * abs(best[0]), seed
        if plan:
            planned += 1
            assert account.feasible, seed
            assert minimised(account, objective) >= best[0] - 1e-9 * abs(best[0]), seed
    assert planned >= 15


def test_the_relaxation_never_passes_the_optimum():
    for seed in SEEDS:
        mine, objective, best = solved(seed)
        if best:
            run = Run(build_form(mine, objective))
            assert relax(run) is not None, seed
            assert run.bound <= best[0] + 1e-9 * abs(best[0]), seed


def test_the_decomposition_never_passes_the_optimum_at_any_prices():
    rng, tight = np.random.default_rng(0), 0
    for seed in SEEDS:
        mine, objective, best = solved(seed)
        if best and (form := build_form(mine, objective)).most_trips.any():
            found = bounds_at_shaken_prices(form, rng)
            assert max(found) <= best[0] + 1e-9, seed
            tight += max(found) >= best[0] - 1e-3 * abs(best[0])
    assert tight >= 15


def disguised(mine, rng):
    data = mine.to_dict()
    names = {
        item["name"]: f"矿 {rng.random()}" for table in ("pits", "crushers", "fleet") for item in data[table]
    }
    for table in ("pits", "crushers", "fleet", "roads"):
        rng.shuffle(data[table])
        for item in data[table]:
            item.update({key: names[item[key]] for key in ("name", "pit", "crusher") if key in item})
    return type(mine).from_dict(data)


@pytest.mark.parametrize("method", EXACT)
def test_renaming_and_reordering_change_no_optimum(method):
    for seed in [seed for seed in SEEDS if seed < 30]:
        mine, objective, best = solved(seed)
        account = solve_here(disguised(mine, random.Random(seed)), method, objective).account
        found = account and (minimised(account, objective), account.cost.total)
        assert found == (best and pytest.approx(best, rel=1e-9)), seed
