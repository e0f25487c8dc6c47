"""The audit derives each finding about the paper."""

import subprocess
import sys
from math import inf

import numpy as np
import pytest

from instances.files import read
from validation.paper_audit import arithmetic, experiments


def test_the_cost_function_on_a_row_worked_by_hand():
    # 100 km at 0.08 + 0.22 L/km is 30 L: 30 × 7.99 + 2 × 20 for transport, 30 × 2.65 × 0.25 for carbon.
    row = arithmetic.recompute(read("paper"), arithmetic.Row(100, 2, 0, 0, 0))
    assert row[2:] == pytest.approx((279.7, 19.875, 299.575))


def test_distances_that_are_not_planar_do_not_fit():
    assert arithmetic.plane_misfit(np.array([[1.0, 1.0], [1.0, 9.0]])) == pytest.approx(1.5, abs=0.01)


def test_only_the_printed_equation_22_moves_the_best_wolf():
    described, printed = (experiments.migration(read("paper"), form, 1) for form in ("described", "printed"))
    assert described.best_chance[0] < 0.01 < printed.best_chance[0]
    assert described.pack_chance[0] < printed.pack_chance[0]


def test_the_optimum_moves_with_the_limits():
    paper = read("paper")
    # With no limits all 26 trucks take the shortest road, 4.694 km, at 0.3 × (7.99 + 0.6625) a km.
    free = experiments.optimum(experiments.with_limits(paper, None, None))
    assert free == pytest.approx(26 * (20 + 4.694 * 2.59575))
    assert experiments.optimum(experiments.with_limits(paper, 80, None)) == inf


@pytest.mark.slow
def test_the_command_states_every_finding():
    command = [sys.executable, "-X", "utf8", "-m", "validation.paper_audit", "--seeds", "2"]
    text = " ".join(subprocess.check_output(command, encoding="utf-8").split())
    for finding in (
        "parts sum to 5127.821",
        "cost of 38 trucks; the stated 36 give 5231.698",
        "50.4–53.5 km a truck",
        "51.1 km",
        "19.7 km",
        "15 points in a plane to within 0.000",
        "160 t a pit and 320 t a crusher",
        "breaks 0 rules and costs 0",
        "within 0.001 yuan",
        "as printed",
        "* 1,305.92",
        "* 2,505.47",
        "no cost in this project can be compared",
    ):
        assert finding in text
