"""What a study runs, and when a saved run may stand in for one."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import minehaul
import validation
from instances import files
from instances.errors import InputError, InputNotice
from instances.files.changes import change
from validation.study import journal
from validation.study.design import design
from validation.study.jobs import Outcome, perform
from validation.study.suites import OWN_MINES, SUITES


def keys(source="paper", **options):
    return {job.method: job.key for job in design(OWN_MINES, [str(source)], seeds=1, **options).jobs()}


def test_the_full_suite_spans_three_families_up_to_5000_trucks():
    study = design(SUITES["full"])
    largest = {name.split("-")[0] for name, m in study.mines.items() if sum(k.count for k in m.fleet) == 5000}
    assert largest == {"uniform", "mixed", "shift"}
    assert len(study.mines) >= 12
    assert study.seeds == 15


def test_searches_get_equal_evaluations_and_the_others_equal_time():
    budgets = {}
    for job in design(SUITES["quick"], time_limit=7).jobs():
        budgets.setdefault((job.time_limit, job.evaluations, job.alone), set()).add(job.method)
    assert budgets == {
        (None, 10_000, False): {"agwo", "afoa", "gwo", "ga", "random"},
        (7, None, False): {"highs", "agwo+timed", "random+timed", "greedy"},
        (7, None, True): {"auto"},
        (None, None, False): {"relaxation"},
    }


@pytest.mark.parametrize("suite", SUITES)
def test_a_suite_has_untuned_mines_and_several_seeds_of_the_generator(suite):
    study = design(SUITES[suite])
    assert sum(not known.tuned_on for known in study.known.values()) >= 5
    assert len({name.rpartition("-s")[2] for name in study.mines if name not in study.known}) >= 3


@pytest.mark.slow
def test_a_timed_search_runs_as_solve_runs_it():
    study = design(OWN_MINES, ["mixed-10x5-40-s7001"], methods=["agwo", "agwo+timed"], seeds=1, time_limit=1)
    plain, timed = map(perform, study.jobs()[-2:])
    assert (plain.stopped_by, timed.stopped_by) == ("evaluations", "time_limit")
    solved = minehaul.solve(files.read("mixed-10x5-40-s7001"), "agwo", time_limit=1)
    assert timed.history[0][2] == pytest.approx(solved.history[0].value)
    assert plain.history[0][2] != pytest.approx(solved.history[0].value)


def test_a_plain_search_is_never_helped_by_another_decoder():
    job = design(OWN_MINES, ["paper"], methods=["agwo"], seeds=1).jobs()[-1]
    priced = change(job.instance, {"crushers.*.price_per_t": 3})
    assert "priorities takes no" in perform(replace(job, instance=priced)).note


def test_a_key_follows_the_mines_content_and_the_settings_that_matter(tmp_path):
    paper, usual = files.read("paper"), keys()
    files.write(paper, tmp_path / "copy.json")
    files.write(paper.replace(target_t=1000), tmp_path / "paper.json")
    assert keys(tmp_path / "copy.json") == usual
    assert not {*keys(tmp_path / "paper.json").values()} & {*usual.values()}
    longer, richer = keys(time_limit=9), keys(evaluations=500)
    assert (longer["agwo"] == usual["agwo"], longer["highs"] == usual["highs"]) == (True, False)
    assert (richer["agwo"] == usual["agwo"], richer["highs"] == usual["highs"]) == (False, True)


def test_the_code_version_follows_the_solvers_but_not_the_report(tmp_path):
    for package in ("instances", "models", "heuristics", "minehaul", "validation"):
        source = Path(validation.__file__).parent.parent / package
        shutil.copytree(source, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))

    def version_after_editing(name):
        with (tmp_path / name).open("a") as file:
            file.write("# edited\n")
        script = "from validation.study.provenance import code_version; print(code_version())"
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)

    first = version_after_editing("validation/study/report/figures.py")
    assert version_after_editing("validation/study/report/figures.py") == first
    assert version_after_editing("heuristics/paper/wolves.py") != first


def test_a_mine_given_twice_counts_once():
    with pytest.warns(InputNotice, match="studied once"):
        assert list(design(OWN_MINES, ["paper", "paper"]).mines) == ["paper"]


def test_a_model_past_its_size_limit_is_recorded_as_refused(tmp_path):
    paper = files.read("paper")
    files.write(paper.replace(fleet=[paper.fleet[0].replace(count=6000)]), tmp_path / "big.json")
    outcome = perform(design(OWN_MINES, [str(tmp_path / "big.json")], methods=["highs-per-truck"]).jobs()[-1])
    assert outcome.status == "refused"
    assert "300,000 binaries" in outcome.note


def test_a_torn_record_loses_only_itself(tmp_path):
    path, job = tmp_path / "runs.jsonl", design(OWN_MINES, ["paper"]).jobs()[0]
    outcomes = [Outcome(key=key, status="feasible", cost=0.1 + 0.2, history=[(1, 2, 3)]) for key in "abc"]
    journal.append(path, job, outcomes[0])
    journal.append(path, job, outcomes[1])
    path.write_bytes(b"\xff\x00\n[]\n" + path.read_bytes()[:-20])
    journal.append(path, job, outcomes[2])
    assert journal.read(path) == {"a": outcomes[0], "c": outcomes[2]}


def test_a_mine_that_seeks_profit_is_refused(tmp_path):
    mine = change(files.read("paper"), {"crushers.*.price_per_t": 3})
    files.write(mine, path := tmp_path / "priced.json")
    with pytest.raises(InputError, match="seeks profit"):
        design(OWN_MINES, [str(path)])
