"""References, gaps and verdicts, from runs whose outcomes are written down here."""

import pytest

from instances.generator import generate
from minehaul.reports.rendering.text import show
from validation.study.design import Study
from validation.study.jobs import Outcome
from validation.study.report import sections, tables
from validation.study.report.evidence import Evidence
from validation.study.report.verdicts import cautions, verdicts

SEARCHES = dict.fromkeys(("agwo", "afoa", "gwo", "ga"), "evaluations")
TIMED = dict.fromkeys(("annealing", "highs"), "time")
PROOF = {"status": "optimal", "cost": 100, "bound": 100}


def evidence(methods, sizes, outcome, seeds=1):
    """`outcome(method, trucks, seed)` gives a run's fields, or None for a run with no plan."""
    mines = {f"m{trucks}": generate(2, 2, trucks, types=2) for trucks in sizes}
    study = Study(mines, methods, seeds, seeds, 1.0, 100)
    runs = []
    for job in study.jobs():
        fields = outcome(job.method, int(job.mine[1:]), job.seed) or {"status": "no_plan"}
        runs.append((job, Outcome(key=job.key, seconds=1, **{"status": "feasible", **fields})))
    return Evidence(study, runs)


def ranked(order, mines):
    def outcome(method, trucks, seed):
        if method in order:
            return {"cost": 100 + trucks * (1 + order.index(method))}
        return PROOF if method == "highs" else None

    return verdicts(evidence(SEARCHES, range(2, 2 + mines), outcome))[1]


def texts(table):
    return [[cell.text for cell in table.cells(row)] for row in table.rows]


def test_the_ranking_verdict_follows_the_runs():
    assert ranked(["agwo", "afoa", "gwo", "ga"], 9).answer.startswith("Yes.")
    upset = ranked(["ga", "agwo", "afoa", "gwo"], 9)
    assert upset.answer.startswith("No.")
    assert "ga beats agwo, afoa and gwo" in upset.answer
    assert "uphold 3" in upset.details[1]


def test_the_ranking_is_not_judged_on_too_few_mines_or_on_ties():
    assert "cannot say: with 4 mines" in ranked(["ga", "agwo", "afoa", "gwo"], 4).answer
    tied = evidence(SEARCHES, range(2, 12), lambda method, *_: PROOF)
    assert "neither confirm nor refute" in verdicts(tied)[1].answer


@pytest.mark.parametrize(
    ("highs_costs", "advice"),
    [
        ((100, 100, 100), "keep it; it proves every mine tested, up to 1,000 trucks"),
        ((100, 101, 101), "keep it; proofs first fail at 100 trucks"),
        ((100, 101, 110), "switch to annealing between 100 and 1,000 trucks"),
        ((100, None, None), "switch to annealing between 10 and 100 trucks"),
        ((110, 110, 110), "already cheaper at 10 trucks"),
        ((100, 110, 101), "no clear crossover"),
    ],
)
def test_the_crossover_verdict_follows_the_runs(highs_costs, advice):
    def outcome(method, trucks, seed):
        cost = highs_costs[(10, 100, 1000).index(trucks)]
        if method == "highs":
            return PROOF if cost == 100 else cost and {"cost": cost, "bound": 95}
        return {"cost": 102} if method == "annealing" else None

    assert advice in verdicts(evidence(TIMED, (10, 100, 1000), outcome))[2].answer


def test_an_optimum_and_a_bound_never_look_alike():
    def outcome(method, trucks, seed):
        if method == "highs":
            return PROOF if trucks == 10 else {"cost": 110, "bound": 100}
        return {"cost": 125} if method == "agwo" else {"status": "no_plan", "bound": 90}

    found = evidence({"agwo": "evaluations"}, (10, 20), outcome)
    gaps, excesses, *_ = tables.distances(found)
    assert [row[-1] for row in texts(excesses)] == ["25.0%", "≤ 25.0%"]
    assert texts(gaps) == [
        ["m10", "synthetic", "100.00", "20.0%"],
        ["m20", "synthetic", "≥ 100.00", "≤ 20.0%"],
    ]
    assert [row[6:9] for row in found.table()][1:] == [(100, "optimum", 0.2), (100, "bound", 0.2)]
    assert "upper limit: agwo ≤ 25.0%" in verdicts(found)[0].details[0]


def test_a_plan_that_meets_another_runs_bound_is_the_optimum():
    runs = {"agwo": {"cost": 100}, "relaxation": {"status": "no_plan", "bound": 100}}
    found = evidence({"agwo": "evaluations"}, (10,), lambda method, *_: runs.get(method))
    assert found.references["m10"].kind == "optimum"


def test_runs_without_a_plan_are_counted_and_drawn():
    def outcome(method, trucks, seed):
        return PROOF if method == "highs" else {"cost": 100} if (method, seed) == ("agwo", 0) else None

    found = evidence({"agwo": "evaluations", **TIMED}, (10,), outcome, seeds=3)
    row = texts(tables.mine_detail(found, "m10"))[0]
    assert row[:8] == ["agwo", "1/3", "100.00", "no plan", "no plan", "no plan", "–", "1/3"]
    assert any("agwo 2, annealing 3" in text for text in cautions(found))
    drawn = [block for part in sections.findings(found) for block in part.blocks if hasattr(block, "svg")]
    assert [figure.file for figure in drawn if "plan<" in figure.svg] == [
        "gaps.svg",
        "convergence.svg",
        "crossover.svg",
    ]


def test_time_to_target_is_the_first_plan_within_one_percent_of_the_best():
    history = [(0.1, 10, 150), (0.2, 20, 100.9), (0.3, 30, 100.5)]
    runs = {"agwo": {"cost": 100.5, "history": history}, "highs": PROOF}
    head, row = evidence({"agwo": "evaluations"}, (10,), lambda method, *_: runs.get(method)).table()
    cells = dict(zip(head, row, strict=True))
    assert (cells["target_seconds"], cells["target_evaluations"]) == (0.2, 20)


@pytest.mark.parametrize("claim", [{"status": "no_plan", "bound": 101}, {"status": "infeasible"}])
def test_a_plan_below_a_claim_withdraws_every_verdict(claim):
    runs = {"agwo": {"cost": 100}, "highs": claim}
    found = evidence({"agwo": "evaluations"}, (10,), lambda method, *_: runs.get(method))
    assert "highs (seed 0) claimed" in found.contradictions[0]
    assert all(verdict.answer.startswith("No verdict") for verdict in verdicts(found))


def test_a_narrow_terminal_cuts_no_figure_short(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "60")
    found = evidence({"agwo": "evaluations"}, (10,), lambda *_: {"cost": 12345678.9, "bound": 1})
    table = tables.mine_detail(found, "m10")
    show([table], wide=True)
    printed = capsys.readouterr().out
    assert printed.count("12,345,678.90") == 3
    assert all(column.label in printed for column in table.columns)


def test_a_refusal_is_told_by_the_mine_and_not_by_its_words():
    def outcome(method, trucks, seed):
        return PROOF if method == "highs" else {"status": "refused", "note": "takes no fixed routes"}

    gaps, *_ = tables.distances(evidence({"agwo": "evaluations"}, (10,), outcome))
    assert texts(gaps)[0][-1] == "declined"
