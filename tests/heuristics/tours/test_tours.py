"""From balanced legs to trucks."""

import math

import numpy as np
import pytest

from heuristics.tours import cutting
from heuristics.tours.circuits import decompose, flow_of
from instances.checker import check
from instances.generator import generate_with_plan
from models.form.building import build_form
from models.form.plans import to_plan, to_tours


def drawn(seed):
    mine, plan = generate_with_plan(6, 3, 25, types=1 + seed % 2, routing="free", seed=seed)
    form = build_form(mine)
    return mine, plan, form, to_tours(mine, form.lanes, plan).counts(form.lanes)


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_hauls_the_same_loads_in_trucks_that_fit_their_shifts(seed):
    mine, plan, form, flow = drawn(seed)
    tours = cutting.cut(form, flow, np.random.default_rng(seed), lambda: math.inf)
    driven, loads = tours.counts(form.lanes), slice(form.lanes.first_empty)
    assert driven[loads].tolist() == flow[loads].tolist()
    account = check(mine, to_plan(mine, form.lanes, driven, tours))
    assert account.violations == ()
    assert account.cost.total == pytest.approx(form.rank(driven)[0])
    assert account.cost.total < check(mine, plan).cost.total


def test_a_flow_is_the_sum_of_its_circuits():
    _, _, form, flow = drawn(1)
    driven = cutting.cut(form, flow, np.random.default_rng(0), lambda: math.inf).counts(form.lanes)
    circuits, legs = decompose(form.lanes, driven), slice(form.lanes.first_truck)
    assert max(map(len, circuits)) > 2
    assert flow_of(circuits, len(driven))[legs].tolist() == driven[legs].tolist()
