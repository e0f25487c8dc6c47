"""The paper's equations in Pyomo, against the lane model, which shares no arithmetic with them."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

from instances.errors import InputError
from instances.files import read
from models import paper
from tests.support.limits import CASES
from tests.support.mines import random_mine, two_pits
from tests.support.solving import solve_here


def within_the_paper(mine):
    crushers = [crusher.replace(grade_min={}, grade_max={}) for crusher in mine.crushers]
    return mine.replace(shift_minutes=None, max_shovels=None, co2_cap_kg=None, crushers=crushers)


def optimum(mine):
    """By Pyomo's own interface, so that none of our solving code takes part."""
    try:
        model = paper.build_model(mine)
    except ValueError:  # Pyomo refuses a row that is infeasible as it stands
        return None
    found = Highs().solve(model, rel_gap=0, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    return found.incumbent_objective


def test_the_equations_have_the_lane_models_optimum():
    mines = [mine for seed in range(120) if (mine := within_the_paper(random_mine(seed))).requires_haulage]
    accounts = [solve_here(mine, "highs").account for mine in mines]
    assert 25 <= sum(map(bool, accounts)) <= len(mines) - 10
    for mine, account in zip(mines, accounts, strict=True):
        assert not paper.lacks(mine)
        assert optimum(mine) == (account and pytest.approx(account.cost.total, abs=1e-6))


def test_each_equation_has_its_name_and_its_value():
    model = paper.build_model(two_pits())
    assert sorted(name[:3] for name in model.component_map() if name[:2] == "eq") == [
        f"eq{n}" for n in range(1, 10)
    ]
    Highs().solve(model)
    assert (pyo.value(model.eq1_carbon), pyo.value(model.eq2_transport)) == pytest.approx((1.6, 26.4))


def test_the_papers_mine_is_held_and_further_rules_are_refused_by_name():
    assert not paper.lacks(read("paper"))
    for limit in ("grade_min", "co2_cap_kg", "max_shovels", "shift_minutes", "cost_per_trip"):
        with pytest.raises(InputError, match=f"the paper's model cannot hold .*{limit}"):
            paper.build_model(CASES[limit].limited)
    with pytest.raises(InputError, match="a truck type with no count"):
        paper.build_model(two_pits(truck={"count": None}))
