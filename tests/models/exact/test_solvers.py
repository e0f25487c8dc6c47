"""Exported models, and the behaviour of HiGHS, Pyomo and CP-SAT that we rely on."""

import sys

import highspy
import numpy as np
import pytest

from instances.errors import InputError
from instances.files import read
from minehaul import write
from models import highs
from models.exact import cpsat, lane_model
from models.exact.proving import prove_program
from models.form.building import build_form
from models.form.run import Offer, Run
from models.program import build_program
from tests.support.limits import CASES
from tests.support.mines import two_pits, with_type
from tests.support.processes import python
from tests.support.solving import EXACT, Sent, solve_here


def solve_file(path):
    solver = highs.configure(highspy.Highs())
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver.getInfo().objective_function_value if highs.has_solution(solver) else None


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(tmp_path, suffix):
    awkward = with_type(with_type(two_pits(), name="卡车 1", fixed_cost=4), name="货车 1")
    mines = [
        (read("paper"), "cost", 1305.920419),
        (two_pits(), "co2", 16),
        (awkward, "cost", 24),
        *((case.limited, "cost", case.limited_cost) for case in CASES.values()),
    ]
    for mine, objective, optimum in mines:
        write(mine, path := tmp_path / f"model{suffix}", objective=objective)
        assert solve_file(path) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    "mine", [two_pits(truck={"count": 0}), two_pits(mill={"demand_t": 41, "capacity_t": 49})]
)
def test_an_infeasible_mine_is_exported_as_infeasible(tmp_path, suffix, mine):
    write(mine, path := tmp_path / f"model{suffix}")
    solver = highs.configure(highspy.Highs())
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    assert solver.getModelStatus() in highs.NO_SOLUTION


def test_a_mine_with_no_lanes_has_no_model(tmp_path):
    with pytest.raises(InputError, match="no truck can work any road"):
        write(two_pits(roads=[]), tmp_path / "model.lp")


@pytest.mark.parametrize(
    "modules", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"]
)
def test_highs_and_ortools_load_together(modules):
    assert python("-c", f"import {modules}").returncode == 0


def test_highs_is_asked_for_a_gap_of_zero_and_keeps_the_callers_threads():
    assert highspy.Highs().getOptions().mip_rel_gap > 0
    options = highs.configure(highspy.Highs()).getOptions()
    assert (options.mip_rel_gap, options.mip_abs_gap, options.threads) == (0, 0, 0)


def test_a_relaxation_is_solved_after_the_callers_own_run_on_several_threads():
    script = (
        "import highspy, minehaul\n"
        "from models.bounds.relaxation import Relaxation\n"
        "from models.form.building import build_form\n"
        "own = highspy.Highs(); own.silent(); own.setOptionValue('threads', 3); own.addVar(0, 1); own.run()\n"
        "print(Relaxation(build_form(minehaul.read('paper'))).solve().bound)"
    )
    assert float(python("-c", script).stdout) == pytest.approx(1305.920419)


def test_a_solve_that_cannot_begin_raises():
    script = (
        "import highspy\n"
        "from models import highs\n"
        "def solver(threads):\n"
        "    own = highspy.Highs(); own.silent(); own.setOptionValue('threads', threads); own.addVar(0, 1)\n"
        "    return own\n"
        "solver(3).run(); highs.run_for(solver(1), 1)"
    )
    assert "RuntimeError: HiGHS could not begin to solve" in python("-c", script).stderr


@pytest.mark.parametrize("demand_t", [0, 40])
def test_a_program_with_no_columns_has_only_the_empty_plan(demand_t):
    form = build_form(two_pits(mill={"demand_t": demand_t})).only([])
    run = Run(form)
    ending = prove_program(build_program(form), run)
    assert (ending.stopped_by, ending.infeasible, run.is_solved()) == ("proof", demand_t > 0, demand_t == 0)


def test_a_misspelt_option_raises():
    with pytest.raises(RuntimeError, match="mip_rel_gaps"):
        highs.set_option(highs.configure(highspy.Highs()), "mip_rel_gaps", 0.0)


def test_inexact_integers_are_rounded():
    assert build_program(build_form(two_pits())).trips([3.9999999, 1e-8]).tolist() == [4, 0]


@pytest.mark.parametrize("method", EXACT)
def test_the_plan_and_the_bound_are_sent_out(method):
    sent = Sent()
    solve_here(two_pits(), method, send=sent)
    assert (sent["Offer"].lanes.tolist(), sent["Offer"].counts.tolist()) == ([0], [4])
    assert sent["Bound"][0] == pytest.approx(28)


def test_highs_takes_a_plan_shared_by_another_method():
    sent = Sent()
    run = Run(build_form(two_pits()), receive=lambda: Offer(np.array([0]), np.array([4])), send=sent)
    assert lane_model.solve(run).stopped_by == "proof"
    assert (run.best.tolist(), list(sent)) == ([4, 0], ["Bound"])


@pytest.mark.parametrize("method", EXACT)
def test_a_lane_that_costs_nothing_and_one_that_nothing_uses(method):
    mine = two_pits(truck={"fixed_cost": 0, "fuel_empty_per_km": 0, "fuel_loaded_per_km": 0})
    outcome = solve_here(with_type(mine, name="idle", count=0), method)
    assert (outcome.ending.stopped_by, outcome.account.feasible, outcome.account.cost.total) == (
        "proof",
        True,
        0,
    )


def test_cpsat_scales_short_decimals_exactly():
    scale, down, up = cpsat.scaled(np.array([0.1 + 0.2, -12.25]), np.ones(2))
    assert (scale, down.tolist(), up.tolist()) == (100, [30, -1225], [30, -1225])


@pytest.mark.parametrize("most", [1, 1e10])
def test_cpsat_brackets_other_numbers_without_overflow(most):
    values = np.array([1 / 3, -np.pi, 4e6 / 3])
    scale, down, up = cpsat.scaled(values, np.full(3, most))
    assert ((down <= values * scale) & (values * scale <= up) & (up - down <= 1)).all()
    assert sum(map(abs, up.tolist())) * most < 2**62


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_cpsat_leaves_ctrl_c_to_python():
    script = """
import signal
from tests.support.mines import two_pits
from tests.support.solving import solve_here
signal.signal(signal.SIGINT, lambda *_: print("caught"))
solve_here(two_pits(), "cpsat")
signal.raise_signal(signal.SIGINT)
"""
    assert python("-c", script).stdout == "caught\n"
