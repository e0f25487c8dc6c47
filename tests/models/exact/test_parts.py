"""The proof in parts, for ore and waste that share only the fleet."""

import pytest

from instances.generator import generate
from models.bounds.relaxation import relax
from models.exact import parts
from models.form.building import build_form
from models.form.run import Run
from tests.support.solving import solve_here


@pytest.mark.parametrize("seed", range(10))
def test_the_parts_prove_the_optimum_of_the_whole(seed, monkeypatch):
    monkeypatch.setattr(parts, "_LEAST_LANES", 2)
    mine = generate(4, 2 + seed % 2, 8 + seed, types=2, shift=True, seed=seed)
    run = Run(build_form(mine))
    lanes = parts.split(run.form)
    assert len(lanes) == 2
    parts.prove(run, lanes, relax(run)[1], lambda: 30)
    best = solve_here(mine, "highs").account.cost.total
    assert (run.best_rank[0], run.bound) == pytest.approx((best, best), rel=1e-8)


def test_a_limit_on_the_whole_mine_joins_the_parts():
    mine = generate(8, 4, 30, types=3, shift=True)
    assert len(parts.split(build_form(mine))) == 2
    assert not parts.split(build_form(mine.replace(target_t=100)))
