"""Rounding and diving to a placing, and annealing placings."""

from itertools import permutations

import numpy as np
import pytest

import minehaul
from benchmarks.sweep.mines.drawing import draw
from heuristics.annealing import shovels
from heuristics.annealing.annealer import Annealer
from heuristics.annealing.budget import Budget
from heuristics.annealing.relocation import Relocator
from instances.checker import check
from minehaul.planning.formulations import formulate
from minehaul.planning.methods import whole_loads
from minehaul.planning.methods.free import Cutter
from models.bounds import placing
from models.bounds.relaxation import relax
from models.clock import Clock
from models.form.run import Run

GRADES = np.random.default_rng(5).integers(10, 90, (9, 3)).tolist()
LOADS = (2, 3, 5)
BEST = (7, 1, 4)
SINGLE_SHIFT = frozenset({"periods", "moves"})  # the features that a drawn mine must lack for that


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
    working = Relocator(form, np.random.default_rng(0)).propose(start, form.value(start), 50_000)
    assert working.tolist() == (form.dug(best) > 0).tolist()


@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_a_series_of_anneals_proposes_the_best_first_and_none_twice(routing):
    formulation = formulate(mine(routing), "cost")
    form = formulation.form
    start, best = (formulation.start(plan_at(pits)).trips for pits in ((0, 2, 3), BEST))
    relocator = Relocator(form, np.random.default_rng(0), whole_loads=True)
    proposed = [tuple(relocator.propose(start, form.value(start), 50_000)) for _ in range(8)]
    assert proposed[0] == tuple(form.dug(best) > 0)
    assert len(set(proposed)) == 8


@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_a_series_of_anneals_counts_whole_trucks(routing):
    """Eight loads from Near take less time, but three trucks as do those from Far, whose grade is better."""
    faces = {"Poor": (15, 60), "Near": (15.5, 50.001), "Far": (19.5, 50)}
    goal = {"grade_target": {"a": 50}, "grade_cost": {"a": 1}}
    own = minehaul.Instance(
        shift_minutes=60,
        routing=routing,
        pits=[{"name": name, "grades": {"a": grade}} for name, (_, grade) in faces.items()],
        crushers=[{"name": "Mill", "demand_t": 80, **goal}],
        shovels=[{"name": "S", "min_t": 80, "capacity_t": 80}],
        fleet=[{"name": "T", "payload_t": 10, "count": 9, "fixed_cost": 100}],
        roads=[
            {"pit": name, "crusher": "Mill", "loaded_minutes": minutes, "empty_minutes": 0}
            for name, (minutes, _) in faces.items()
        ],
    )
    formulation = formulate(own, "cost")
    trucks = [{"truck": name, "type": "T", "pit": "Poor", "crusher": "Mill", "trips": 4} for name in "AB"]
    start = formulation.start(minehaul.Plan(trucks=trucks, shovels=[{"shovel": "S", "pit": "Poor"}])).trips
    relocator = Relocator(formulation.form, np.random.default_rng(0), whole_loads=True)
    assert relocator.propose(start, 100, 2000).tolist() == [False, False, True]


@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_whole_loads_lead_from_a_poor_plan_to_the_best(routing):
    formulation = formulate(mine(routing), "cost")
    run = Run(formulation.form, Clock(60))
    run.cut = Cutter(run)
    assert run.offer(formulation.start(plan_at((0, 2, 3))).trips)
    whole_loads._improve(run)
    assert run.best_rank[0] == pytest.approx(0, abs=1e-6)


def test_grades_decide_only_while_missing_them_costs_more_than_the_rest():
    own = minehaul.read("opmop-8")
    assert shovels.grades_decide(Run(formulate(own, "cost").form))
    mill = own.crushers[0]
    own = own.replace(crushers=[mill.replace(grade_cost=dict.fromkeys(mill.grade_cost, 1e-6))])
    assert not shovels.grades_decide(Run(formulate(own, "cost").form))


def test_a_patient_cutter_fits_loads_that_fill_the_trucks():
    """These 82 loads fit 17 trucks with 2.8 minutes to spare in the 14 that make five trips."""
    loads = {6: 12, 8: 10, 9: 10, 15: 18, 22: 8, 26: 16, 27: 8}
    form = formulate(minehaul.read("opmop-8"), "cost").form
    legs = form.lanes
    pits = np.array([*loads])
    flow = np.zeros(len(legs), dtype=np.int64)
    flow[legs.find_loaded(pits, 0 * pits, 0 * pits)] = [*loads.values()]
    flow[legs.find_empty(0 * pits, pits, 0 * pits)] = [*loads.values()]
    flow[legs.truck_lanes] = 17
    trucks = [len(Cutter(Run(form, seed=seed), patience=60)(flow).first) - 1 for seed in range(3)]
    assert trucks == [17, 17, 17]


def test_a_dive_finds_a_placing_where_rounding_finds_none():
    drawn = draw("s4401-m1-t82", SINGLE_SHIFT)
    run = Run(formulate(drawn.instance, drawn.objective).form)
    relaxed = relax(run)[1]
    given = run.form, relaxed, shovels._dearness(run.form, relaxed), Clock(), np.random.default_rng(0)
    assert shovels._rounded(*given) is None
    dived = shovels._dived(*given)
    assert (run.form.choices.members @ dived.working.astype(int) <= run.form.choices.most).all()
    assert relaxed.bound <= dived.value < 1.02 * relaxed.bound


def test_the_speed_of_a_search_leaves_out_what_came_before_it():
    run = Run(formulate(mine(), "cost").form, Clock(10_000))
    budget = Budget(run)
    budget.moves = 7
    run.clock = Clock(10_000, spent=5000)
    budget.begin_search()
    budget.moves += 1000
    run.clock = Clock(10_000, spent=6000)
    assert budget.all_moves() == pytest.approx(10_000, rel=0.01)


def test_with_no_time_for_highs_the_rounded_relaxation_is_a_placing():
    run = Run(formulate(mine(), "cost").form)
    relaxed = relax(run)[1]
    dearness = shovels._dearness(run.form, relaxed)
    start = shovels._rounded(run.form, relaxed, dearness, Clock(), np.random.default_rng(0))
    assert start.working.sum() == 3
    assert (run.form.choices.members @ start.working.astype(int) <= run.form.choices.most).all()
    assert placing.promising(run, Clock(0), np.random.default_rng(0), start, dearness)


@pytest.mark.slow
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
    form = formulate(draw("s1225-m16-t41", SINGLE_SHIFT).instance, "cost").form
    run = Run(form, evaluations=100)
    rng = np.random.default_rng(0)
    *better, poor = shovels.choices_of(run, Budget(run), rng)
    Annealer(run, [poor, *better], Budget(run), rng).construct()
    assert run.best_rank[0] < 39_000  # the poor placing allows no less than 40,500
