import numpy as np
import pytest

from heuristics.paper import rivals, wolves
from heuristics.paper.problem import Problem


def test_one_wolf_step():
    # The wolf is at 4, the leaders at 1, 2 and 3, and a = 1.
    # A = 2·a·r1 - a = 0.5, -0.5, 0 and C = 2·r2 = 1, 0.5, 2.
    # D = |C·leader - wolf| = 3, 3, 2, so leader - A·D = -0.5, 3.5, 3, whose mean is 2.
    draws = np.array([[0.75, 0.25, 0.5], [0.5, 0.25, 1.0]]).reshape(2, 3, 1, 1)
    moved = wolves.hunt(np.array([[4.0]]), np.array([[1.0], [2.0], [3.0]]), 1.0, draws)
    assert moved.tolist() == [[2.0]]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("described", [0, 0.0625, 0.25]),  # 0.25·(f - 10) / 40
        ("printed", [0.125, 0.1875, 0.375]),  # 0.25·(f + 10) / 40
    ],
)
def test_equation_22(form, expected):
    assert wolves.migration_chance(np.array([10.0, 20.0, 50.0]), 0.25, form).tolist() == expected


def test_equal_wolves_have_the_standard_chance():
    assert wolves.migration_chance(np.full(2, 7.0), 0.25).tolist() == [0.25, 0.25]


def test_one_migration():
    # Seed 0 draws 0.637, 0.270, 0.041 and then 0.0165. Only the second wolf's draw is under its chance,
    # and equation 10 puts it at 10 + (20 - 10)·0.0165.
    pack = np.array([[11.0], [12.0], [13.0]])
    problem = Problem(lambda x: x[:, 0], [10], [20], 1)
    wolves.migrate(pack, np.array([0.6, 0.3, 0.0]), problem, np.random.default_rng(0))
    assert pack[:, 0] == pytest.approx([11, 10.165276, 13])


SHIFT = np.array([1.5, -2.5, 0.5, 3.0, -1.0])  # grey wolves favour the origin, so the optimum is moved off it


def sphere(x):
    return ((x - SHIFT) ** 2).sum(axis=1)


def ackley(x):
    z = x - SHIFT
    return (
        20
        + np.e
        - 20 * np.exp(-0.2 * np.sqrt((z**2).mean(axis=1)))
        - np.exp(np.cos(2 * np.pi * z).mean(axis=1))
    )


def best_of(search, function, seed):
    problem = Problem(function, [-5] * 5, [5] * 5, 10_000)
    search(problem, np.random.default_rng(seed))
    return problem.best_value


@pytest.mark.parametrize("search", [wolves.agwo, wolves.gwo, rivals.ga, rivals.afoa])
@pytest.mark.parametrize("function", [sphere, ackley])
def test_searches_beat_random_tenfold_on_shifted_functions(search, function):
    found, control = (
        [best_of(s, function, seed) for seed in range(5)] for s in (search, rivals.random_search)
    )
    assert np.median(found) < np.median(control) / 10


@pytest.mark.parametrize("search", [wolves.agwo, wolves.gwo, rivals.ga, rivals.afoa, rivals.random_search])
def test_a_search_spends_its_budget_exactly_and_stays_in_the_box(search):
    seen = []
    problem = Problem(lambda x: seen.append(x.copy()) or sphere(x), [-1] * 5, [2] * 5, 1234)
    search(problem, np.random.default_rng(0))
    positions = np.concatenate(seen)
    assert len(positions) == problem.used == 1234
    assert -1 <= positions.min() <= positions.max() <= 2
    assert problem.best_value == sphere(positions).min()
    reached, _, value = problem.history[-1]
    assert sphere(positions)[reached - 1] == value
