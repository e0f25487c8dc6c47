"""Rounding the relaxation to a placing, and annealing placings."""

from itertools import permutations

import numpy as np
import pytest

import minehaul
from benchmarks.sweep.mines.drawing import draw
from heuristics.annealing import shovels
from heuristics.annealing.annealer import Annealer
from heuristics.annealing.budget import Budget
from heuristics.annealing.relocation import relocated
from instances.checker import check
from minehaul.planning.formulations import formulate
from models.bounds import placing
from models.bounds.relaxation import relax
from models.clock import Clock
from models.form.run import Run

GRADES = np.random.default_rng(5).integers(10, 90, (9, 3)).tolist()
LOADS = (2, 3, 5)
BEST = (7, 1, 4)


def mine(routing="fixed"):
    """Three shovels must each load a set amount. Only at the pits `BEST` do they meet all three grades."""
    target = np.dot(LOADS, [GRADES[pit] for pit in BEST]) / 10
    goal = {
        "grade_target": dict(zip("abc", target.tolist(), strict=True)),
        "grade_cost": dict.fromkeys("abc", 1),
    }
    return minehaul.Instance(
        shift_minutes=60,
        routing=routing,
        pits=[
            {"name": f"P{n}", "grades": dict(zip("abc", own, strict=True))} for n, own in enumerate(GRADES)
        ],
        crushers=[{"name": "Mill", "demand_t": 100, **goal}],
        shovels=[{"name": f"S{n}", "min_t": 10 * n, "capacity_t": 10 * n} for n in LOADS],
        fleet=[{"name": "T", "payload_t": 10, "count": 10}],
        roads=[{"pit": f"P{n}", "crusher": "Mill", "loaded_minutes": 5} for n in range(len(GRADES))],
    )


def plan_at(pits):
    rows = [(f"P{pit}", loads) for pit, loads in zip(pits, LOADS, strict=True)]
    return minehaul.Plan(
        trucks=[{"truck": p, "type": "T", "pit": p, "crusher": "Mill", "trips": n} for p, n in rows],
        shovels=[{"shovel": f"S{n}", "pit": p} for p, n in rows],
    )


def test_only_one_placing_meets_the_grades():
    own = mine()
    assert [pits for pits in permutations(range(9), 3) if check(own, plan_at(pits)).cost.total < 1] == [BEST]


@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_the_anneal_finds_it(routing):
    formulation = formulate(mine(routing), "cost")
    form = formulation.form
    start, best = (formulation.start(plan_at(pits)).trips for pits in ((0, 2, 3), BEST))
    working = relocated(form, start, form.value(start), 50_000, np.random.default_rng(0))
    assert working.tolist() == (form.dug(best) > 0).tolist()


def test_with_no_time_for_highs_the_rounded_relaxation_is_a_placing():
    run = Run(formulate(mine(), "cost").form)
    relaxed = relax(run)[1]
    dearness = shovels._dearness(run.form, relaxed)
    start = shovels._rounded(run.form, relaxed, dearness, Clock(), np.random.default_rng(0))
    assert start.working.sum() == 3
    assert (run.form.choices.members @ start.working.astype(int) <= run.form.choices.most).all()
    assert placing.promising(run, Clock(0), np.random.default_rng(0), start, dearness)


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_from_whole_pits_never_passes_the_optimum(seed):
    rng = np.random.default_rng(seed)
    base = minehaul.generate(5, 2, 10, shift=True, seed=seed)
    free = {"available_t": None, "required_t": None, "load_rate_tph": None}
    own = base.replace(
        pits=[base.pits[0].replace(shovel="Own"), *(pit.replace(**free) for pit in base.pits[1:])],
        shovels=[
            {
                "name": f"S{n}",
                "load_rate_tph": int(rng.integers(900, 4000)),
                "fixed_cost": int(rng.integers(3000)),
            }
            for n in range(4)
        ],
    )
    best = minehaul.solve(own, "highs", gap=0.01).value
    run = Run(formulate(own, "cost").form)
    dearness = shovels._dearness(run.form, relax(run)[1])
    assert placing.promising(run, Clock(60), rng, None, dearness, for_bound=True)
    assert 0.8 * best < run.bound <= best


def test_a_poor_placing_that_gives_the_first_plan_does_not_end_the_search_of_better_ones():
    form = formulate(draw("s1225-m16-t41").instance, "cost").form
    run = Run(form, evaluations=100)
    rng = np.random.default_rng(0)
    *better, poor = shovels.choices_of(run, Budget(run), rng)
    Annealer(run, [poor, *better], Budget(run), rng).construct()
    assert run.best_rank[0] < 39_000  # the poor placing allows no less than 40,500
