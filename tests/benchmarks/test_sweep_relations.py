"""Each relation of the sweep fails on a bad answer, and the report names the mine."""

import pytest

from benchmarks.sweep import agwo
from benchmarks.sweep.answers import Answer, Checked
from benchmarks.sweep.journal import Settings
from benchmarks.sweep.relations import RELATIONS, faults
from benchmarks.sweep.report import report

SETTINGS = Settings(seed=1, seconds=3, without=[])


def plan(cost, **fields):
    checked = {"cost": cost, "co2": 50, "tonnes": cost, "trucks": 5 if cost else 0}
    usual = {"objective": "cost", "printed": {"cost": cost}, "checked": checked, "serves": True}
    return Checked(**usual | fields)


def answer(task, *plans, **fields):
    usual = {"mine": "A", "objective": "cost", "outcome": "plan", "labels": ["blends"]}
    return Answer(task=task, plans=plans, **usual | fields)


KNOWN = [answer("witness", plan(120)), answer("auto", plan(100, bound=99))]
BAD = [
    ("Nothing crashes", answer("highs", outcome="crashed")),
    ("A plan keeps", answer("highs", plan(90, broken=["too much"], serves=False))),
    ("A printed figure", answer("highs", plan(101, printed={"cost": 100}))),
    ("A printed figure", answer("highs", plan(101, printed={"cost": None}))),
    ("No bound", answer("highs", plan(110, bound=101))),
    ("No bound", answer("highs", plan(110, objective="tonnes", bound=115))),
    ("No bound", answer("more-trucks", plan(95, bound=96, serves=False))),
    ("No bound", answer("frontier", plan(100), plan(110, bound=105, co2_cap_kg=50))),
    ("A mine with a plan", answer("cpsat", outcome="infeasible")),
    ("A mine with a plan", answer("freer-routing", outcome="infeasible")),
    ("Re-planning", answer("replan", plan(0, serves=False), to_do_t=0, lost_t=900, misses=["short"])),
    ("Keeping routes", answer("keep-routes", plan(106), best_value=100)),
    ("More freedom", answer("looser-limits", plan(103))),
    ("A plan is found", answer("agwo", outcome="no plan")),
    ("A plan is found", answer("nearest", plan(90, serves=False), misses=["short"])),
    ("A plan is found", answer("nearest-too-much", outcome="infeasible")),
    ("A plan is found", answer("nearest-too-much", plan(0, serves=False), misses=["short"])),
]
GOOD = [
    answer("agwo", outcome="refused"),
    answer("highs", plan(110, bound=100)),
    answer("more-trucks", plan(80, bound=79, serves=False)),
    answer("frontier", plan(100), plan(110, bound=105, co2_cap_kg=40)),
    answer("replan", plan(90, serves=False), to_do_t=850, lost_t=50, misses=["short"]),
    answer("keep-routes", plan(105), best_value=100),
    answer("looser-limits", plan(101)),
    answer("nearest-too-much", plan(130), misses=["short"]),
]


@pytest.mark.parametrize(("relation", "bad"), BAD)
def test_a_bad_answer_breaks_its_relation_alone(relation, bad):
    [fault] = faults([*KNOWN, bad])
    assert fault.relation.startswith(relation)
    assert fault.answer == bad


def test_every_relation_has_a_bad_answer():
    assert {fault.relation for _, bad in BAD for fault in faults([*KNOWN, bad])} == RELATIONS.keys()


def test_a_bound_counts_even_without_a_plan():
    found = faults([*KNOWN, answer("highs", outcome="no plan", bound=101)])
    assert found[0].relation == "No bound is past a checked plan"


def test_good_answers_have_no_fault():
    assert faults([*KNOWN, *GOOD]) == []


def test_the_report_names_the_worst_mine_and_counts_failures_apart():
    answers = [answer("witness", plan(100), mine=name) for name in "ABCDEF"]
    answers += [answer("agwo", plan(cost), mine=name) for name, cost in (("A", 101), ("B", 140), ("C", 102))]
    outcomes = {"D": "no plan", "E": "refused", "F": "crashed"}
    answers += [answer("agwo", mine=name, outcome=outcome) for name, outcome in outcomes.items()]
    text = report(SETTINGS, answers)
    assert "| `agwo` | 6 | 2.00% | 40.00% | B |  |  | 1 | 1 | 1 |" in text
    assert [name for name in "ABCDEF" if f"| {name} | blends |" in text] == ["B", "D", "F"]


def test_agwo_is_measured_against_annealing():
    answers = [answer("annealing", plan(200), mine=name) for name in "ABCD"]
    for name, cost, seconds in (("A", 198, 2), ("B", 210, 5), ("C", 202, 4)):
        answers.append(answer("agwo", plan(cost), mine=name, seconds=seconds))
    answers.append(answer("agwo", mine="D", outcome="no plan", seconds=5))
    answers += [answer("random", plan(220), mine=name) for name in "ABCD"]
    text = agwo.report(SETTINGS, answers)
    assert "`random` | 10.00% and 10.00%" in text
    for expected in ("on 3 mines | 1.00%", "5.00% on B", "`agwo` has no plan | D", "2.0, 4.5 and 5.0"):
        assert expected in text
