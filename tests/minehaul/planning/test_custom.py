"""A researcher's own methods, run in real worker processes."""

import sys

import pytest

from instances.errors import InputError
from validation.study.design import design
from validation.study.jobs import perform
from validation.study.provenance import method_version
from validation.study.suites import OWN_MINES

OPTIMUM = 1305.920419
SOURCE = """
from instances.plan import Plan

def endless(problem, rng):
    while True:
        problem.evaluate(rng.normal(0.5, 1e6, (7, len(problem.lower))))

def raises(problem, rng):
    problem.evaluate(problem.sample(10, rng))
    raise KeyError("lost my way")

def hauls_nothing(instance, rng, seconds):
    return Plan()

def returns_a_number(instance, rng, seconds):
    return 3

def unclear(x, y):
    from my_parts import step
"""


@pytest.fixture(autouse=True)
def my_module(tmp_path, monkeypatch):
    (tmp_path / "my_module.py").write_text(SOURCE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("my_module", None)


def outcome(method):
    return perform(design(OWN_MINES, ["paper"], methods=[method], seeds=1, evaluations=500).jobs()[-1])


@pytest.mark.parametrize("method", ["validation.study.example:hill_climb", "my_module:endless"])
def test_a_search_is_held_to_the_budget_and_the_box(method):
    run = outcome(method)
    assert (run.status, run.evaluations, run.stopped_by) == ("feasible", 500, "evaluations")
    assert run.cost > OPTIMUM - 1e-6


def test_a_planner_gets_the_whole_mine():
    run = outcome("validation.study.example:shortest_roads")
    assert run.status == "feasible"
    assert OPTIMUM - 1e-6 < run.cost < 1.2 * OPTIMUM


@pytest.mark.parametrize(
    ("function", "cause"),
    [("raises", "lost my way"), ("hauls_nothing", "under target_t"), ("returns_a_number", "not a Plan")],
)
def test_a_failure_is_an_outcome_with_its_cause_and_no_cost(function, cause):
    run = outcome(f"my_module:{function}")
    assert (run.status, run.cost) == ("error", None)
    assert cause in run.note


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        ("no_such_module:f", "cannot import no_such_module"),
        ("my_module:endles", "did you mean 'endless'"),
        ("my_module:unclear", r"define it as unclear\(problem, rng\)"),
    ],
)
def test_a_method_that_cannot_run_is_refused_before_any_work(method, cause):
    with pytest.raises(InputError, match=cause):
        design(OWN_MINES, ["paper"], methods=[method])


def test_its_version_follows_its_source_and_what_that_imports(tmp_path):
    design(OWN_MINES, ["paper"], methods=["my_module:endless"])
    seen = []
    for name in ("my_parts.py", "unrelated.py", "my_parts.py", "my_module.py"):
        with (tmp_path / name).open("a") as file:
            file.write("step = 1\n")
        seen.append(method_version("my_module:endless"))
    assert seen[0] == seen[1]
    assert len(set(seen)) == 3
