"""A study as a file, and what a study leaves for a paper."""

import pandas as pd
import pytest

import minehaul
from minehaul.reports.rendering.latex import escaped
from tests.support.processes import python
from validation.statistics import across_seeds, compare
from validation.study.design import Study
from validation.study.entrants import StudyFile
from validation.study.jobs import Outcome
from validation.study.report.anytime import primal_integral
from validation.study.report.evidence import Evidence, Reference

STUDY = """
instances = ["paper", "mixed-6x3-20-s1"]
seeds = 2
evaluations = 200
[[methods]]
method = "agwo"
migration = [0.0, 0.5]
[[methods]]
method = "ga"
label = "Base_line & 50%"
[[methods]]
method = "mine:climb"
decoder = "rounding"
step = 0.2
"""
MODULE = """
def climb(problem, rng, step):
    while not problem.done:
        problem.evaluate(problem.best + step * rng.normal(size=(20, len(problem.best))))
"""


@pytest.mark.slow
def test_a_study_file_runs_its_sweeps_and_leaves_traces_tables_and_figures(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "mine.py").write_text(MODULE)
    done = python("-m", "validation.gap_report", "--study", "study.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    runs, traces = (pd.read_csv(tmp_path / "report" / name) for name in ("runs.csv", "traces.csv"))
    labels = {
        "agwo migration=0.0",
        "agwo migration=0.5",
        "Base_line & 50%",
        "mine:climb decoder=rounding step=0.2",
    }
    assert set(runs.method) == labels
    keys = ["instance", "method", "seed"]
    costs = runs.set_index(keys).cost.dropna().to_dict()
    assert traces.groupby(keys).value.last().to_dict() == pytest.approx(costs)
    alone = minehaul.solve(
        minehaul.read("paper"), "agwo", decoder="priorities", migration=0.5, evaluations=200, seed=1
    )
    assert costs["paper", "agwo migration=0.5", 1] == pytest.approx(alone.value)
    assert list(runs.excess) == pytest.approx(list(runs.cost / runs.reference - 1), abs=1e-8, nan_ok=True)
    assert r"Base\_line \& 50\% &" in (tmp_path / "report" / "tables.tex").read_text()
    for figure in ("gaps", "convergence", "ranks", "targets", "profiles"):
        assert (tmp_path / "report" / f"{figure}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('seed = 3\n[[methods]]\nmethod = "agwo"', "seed: unknown field; did you mean 'seeds'"),
        ('[[methods]]\nmethod = "agwo"\nmigraton = 0.1', "did you mean 'migration'"),
        ('[[methods]]\nmethod = "agwo"\nmigration = [0.1, 7]', "from 0 to 1"),
        ('[[methods]]\nmethod = "validation.study.example:hill_climb"\nstep = 1', "unexpected keyword"),
        ('[[methods]]\nmethod = "ga"\n[[methods]]\nmethod = "ga"', "given twice"),
        ('[[methods]]\nmethod = "highs+timed"', "only the paper's searches and random"),
        ('[[methods]]\nmethod = "agwo+timd"', "did you mean 'timed'"),
        ("[[methods]", "broken TOML"),
    ],
)
def test_a_fault_in_a_study_file_is_named(tmp_path, text, words):
    (path := tmp_path / "study.toml").write_text(f'instances = ["paper"]\n{text}')
    with pytest.raises(minehaul.InputError, match=words):
        StudyFile.read(path).entrants(path)


def test_a_study_says_when_it_beats_the_library():
    entry = next(entry for entry in minehaul.library().values() if entry.bound < entry.best)
    study = Study({"m": entry.instance}, {"annealing": "time"}, 1, 1, 1.0, 100)
    for cost, records in ((entry.best, 0), ((entry.best + entry.bound) / 2, 1)):
        runs = [(job, Outcome(key=job.key, status="feasible", cost=cost)) for job in study.jobs()]
        assert len(list(Evidence(study, runs).records())) == records


def test_the_primal_integral_is_the_mean_gap_over_time():
    run = Outcome(key="", status="feasible", history=[(1, None, 200), (3, None, 100), (99, None, 90)])
    assert primal_integral(run, Reference(100, True, 100, False), 10) == pytest.approx((1 * 1 + 2 * 0.5) / 10)


def test_the_critical_difference_is_that_of_the_published_table():
    ranked = compare({name: [number] * 14 for number, name in zip((0.1, 0.2, 0.3, 0.4), "abcd", strict=True)})
    assert ranked.critical_difference == pytest.approx(1.25, abs=0.005)  # Demšar (2006), section 3.2.2


def test_runs_on_one_mine_are_told_apart_only_when_they_differ():
    runs = [0.01 * n for n in range(8)]
    worse, same = across_seeds([([0.5 + gap for gap in runs], runs), (runs, runs)])
    assert (worse.sign, worse.superiority, same.sign, same.superiority) == ("−", 0, "=", 0.5)


def test_a_label_cannot_run_as_latex():
    assert escaped("\\input{x} 矿") == r"\textbackslash{}input\{x\} (U+77FF)"
