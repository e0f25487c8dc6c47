"""References, gaps and verdicts, from runs whose outcomes are written down here."""

import pytest

from instances.generator import generate
from minehaul.planning.methods import name_of
from minehaul.reports.rendering.blocks import Figure, flattened
from minehaul.reports.rendering.html import write_html
from minehaul.reports.rendering.latex import latex
from minehaul.reports.rendering.text import show
from validation.study.design import Study, design
from validation.study.entrants import Entrant
from validation.study.example import hill_climb
from validation.study.jobs import Outcome
from validation.study.report import figures, overview, sections, tables
from validation.study.report.evidence import Evidence, Reference
from validation.study.report.groups import groups
from validation.study.report.paper import for_a_paper
from validation.study.report.verdicts import cautions, verdicts
from validation.study.suites import SUITES

SEARCHES = dict.fromkeys(("agwo", "afoa", "gwo", "ga"), "evaluations")
TIMED = dict.fromkeys(("agwo+timed", "highs"), "time")
PROOF = {"status": "optimal", "cost": 100, "bound": 100}
OWN = name_of(hill_climb)


def evidence(methods, sizes, outcome, seeds=1, labelled=None):
    """`outcome(method, trucks, seed)` gives a run's fields, or None for a run with no plan."""
    mines = {f"m{trucks}": generate(2, 2, trucks, types=2) for trucks in sizes}
    study = Study(mines, methods, seeds, seeds, 1.0, 100, labelled=labelled or {})
    runs = []
    for job in study.jobs():
        fields = outcome(job.method, int(job.mine[1:]), job.seed) or {"status": "no_plan"}
        runs.append((job, Outcome(key=job.key, seconds=1, **{"status": "feasible", **fields})))
    return Evidence(study, runs)


def made_up(suite):
    """A suite in which each method is a little worse than the one before."""
    study = design(SUITES[suite], seeds=1)
    runs = []
    for job in study.jobs():
        known = study.known.get(job.mine)
        best, bound = (known.best, known.bound) if known else (123_456, 123_000)
        cost = best * (1.01 + 0.01 * [*study.methods, job.method].index(job.method))
        fields = {"cost": cost, "bound": bound, "seconds": 1, "history": [(0.5, 1, cost)]}
        runs.append((job, Outcome(key=job.key, status="feasible", **fields)))
    return Evidence(study, runs)


def ranked(order, mines):
    def outcome(method, trucks, seed):
        if method in order:
            return {"cost": 100 + trucks * (1 + order.index(method))}
        return PROOF if method == "highs" else None

    return next(verdicts(evidence(SEARCHES, range(2, 2 + mines), outcome)))


def answers(found):
    return dict(overview.sentences(found).rows)


def texts(table):
    return [[cell.text for cell in table.cells(row)] for row in table.rows]


def test_the_ranking_verdict_follows_the_runs():
    assert ranked(["agwo", "afoa", "gwo", "ga"], 9).answer.startswith("Yes.")
    upset = ranked(["ga", "agwo", "afoa", "gwo"], 9)
    assert upset.answer.startswith("No.")
    assert "ga beats agwo, afoa and gwo" in upset.answer


def test_the_ranking_is_not_judged_on_too_few_mines_or_on_ties():
    assert "A test of it needs 8 mines" in ranked(["ga", "agwo", "afoa", "gwo"], 4).answer
    tied = evidence(SEARCHES, range(2, 12), lambda method, *_: PROOF)
    assert "A test of it needs 8 mines" in next(verdicts(tied)).answer


@pytest.mark.parametrize(
    ("highs_costs", "advice"),
    [
        ((100, 100, 100), "on no mine (up to 1,000 trucks)"),
        ((100, 101, 101), "on no mine"),
        ((100, 101, 110), "from 1,000 trucks (not at 100)"),
        ((100, None, None), "from 100 trucks (not at 10)"),
        ((110, 110, 110), "from 10 trucks (the smallest tested)"),
        ((100, 110, 101), "on 1 of 3 mines"),
    ],
)
def test_the_crossover_verdict_follows_the_runs(highs_costs, advice):
    def outcome(method, trucks, seed):
        cost = highs_costs[(10, 100, 1000).index(trucks)]
        if method == "highs":
            return PROOF if cost == 100 else cost and {"cost": cost, "bound": 95}
        return {"cost": 102} if method == "agwo+timed" else None

    answer = answers(evidence(TIMED, (10, 100, 1000), outcome))["Equal time"]
    assert f"With a mixed fleet, agwo+timed beats highs {advice}" in answer


def test_an_optimum_and_a_bound_never_look_alike():
    def outcome(method, trucks, seed):
        if method == "highs":
            return PROOF if trucks == 10 else {"cost": 110, "bound": 100}
        return {"cost": 125} if method == "agwo" else {"status": "no_plan", "bound": 90}

    found = evidence({"agwo": "evaluations"}, (10, 20), outcome)
    assert texts(overview.table(found)) == [
        ["m10", "2 × 2", "10", "100.00", "20.0%"],
        ["m20", "2 × 2", "20", "≥ 100.00", "≤ 20.0%"],
    ]
    assert [row[6:9] for row in found.table()][1:] == [(100, "optimum", 0.2), (100, "bound", 0.2)]
    assert "median gap of ≤ 20.0%" in answers(found)["Distance"]


def test_a_bound_is_never_rounded_up():
    bound = Reference(30_264.789, False, 31_000, False)
    assert tables.reference_cell(bound).text == "≥ 30,264.78"
    assert tables.reference_cell(bound, whole_from=10_000).text == "≥ 30,264"


def test_a_plan_that_meets_another_runs_bound_is_the_optimum():
    runs = {"agwo": {"cost": 100}, "relaxation": {"status": "no_plan", "bound": 100}}
    found = evidence({"agwo": "evaluations"}, (10,), lambda method, *_: runs.get(method))
    assert found.references["m10"].kind == "optimum"


@pytest.mark.slow
def test_runs_without_a_plan_are_counted_and_drawn():
    def outcome(method, trucks, seed):
        return PROOF if method == "highs" else {"cost": 100} if (method, seed) == ("agwo", 0) else None

    found = evidence({"agwo": "evaluations", **TIMED}, (10,), outcome, seeds=3)
    row = texts(tables.mine_detail(found, "m10"))[0]
    assert row[:8] == ["agwo", "1/3", "100.00", "no plan", "no plan", "no plan", "–", "1/3"]
    assert any("agwo 2, agwo+timed 3" in text for text in cautions(found))
    blocks = flattened([*sections.first_screen(found), *sections.findings(found)])
    drawn = [block for block in blocks if isinstance(block, Figure)]
    assert [figure.file for figure in drawn if "plan<" in figure.svg] == [
        "crossover.svg",
        "gaps.svg",
        "convergence.svg",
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
    failed, _ = sections.first_screen(found)
    assert failed.blocks == found.contradictions
    assert "verdicts" not in [section.anchor for section in sections.findings(found)]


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

    gaps = overview.table(evidence({"agwo": "evaluations"}, (10,), outcome))
    assert texts(gaps)[0][-1] == "declined"


def test_the_three_sentences_follow_the_runs_and_give_the_wolves_only_their_due():
    costs = {"agwo": 200, "agwo+timed": 125, "random+timed": 128, "highs-core": 120, "highs": 160}
    methods = dict.fromkeys([*costs, "auto"], "time") | {"agwo": "evaluations"}

    def outcome(method, trucks, seed):
        return {"cost": costs[method]} if method in costs else PROOF

    distance, equal_time, auto = answers(evidence(methods, (10,), outcome)).values()
    assert "(agwo+timed), AGWO has a median gap of 20.0%" in distance
    assert "random genes in place of the wolves reach 21.9%" in distance
    assert distance.endswith("(agwo), it reaches 50.0%.")
    assert "beats highs from 10 trucks" in equal_time
    assert "highs-core does as well or better on 1 of the 1 mine" in equal_time
    assert "beats both agwo+timed and highs on 1 of 1 mine and is beaten on none" in auto


def test_an_easy_family_does_not_hide_a_hard_one():
    mines = {f"u{n}": generate(2, 2, n) for n in (5, 6, 7)} | {"m": generate(2, 2, 8, types=2)}
    study = Study(mines, {"agwo": "evaluations"}, 1, 1, 1.0, 100)
    costs = [(job, 125 if (job.mine, job.method) == ("m", "agwo") else 100) for job in study.jobs()]
    runs = [(job, Outcome(key=job.key, status="feasible", cost=cost, bound=100)) for job, cost in costs]
    assert texts(tables.by_family(Evidence(study, runs))) == [["agwo", "0%", "3/3", "20.0%", "0/1"]]


@pytest.mark.parametrize(
    ("cost", "mines", "seeds", "answer"),
    [
        (105, 6, 1, "Yes. At 100 evaluations"),
        (115, 6, 1, "No, it is worse."),
        (105, 1, 4, "Yes, on 1 of 1 mine."),
        (115, 1, 4, "No, it is worse."),
        (110, 6, 5, "No: the difference is not significant."),
        (105, 2, 3, "It is ahead, on too few runs for a test."),
    ],
)
def test_the_first_verdict_is_whether_an_own_method_beats_the_baseline(cost, mines, seeds, answer):
    def outcome(method, trucks, seed):
        return {OWN: {"cost": cost}, "agwo": {"cost": 110}}.get(method, PROOF)

    found = evidence(dict.fromkeys((OWN, "agwo"), "evaluations"), range(2, 2 + mines), outcome, seeds)
    first = next(flattened(sections.first_screen(found)))
    assert first.title == f"Does {OWN} beat the baseline, agwo?"
    assert first.answer.startswith(answer)


def test_the_baseline_has_the_same_terms_and_may_be_chosen_by_its_label():
    methods = dict.fromkeys((OWN, "agwo", "Baseline"), "evaluations")
    found = evidence(methods, (10,), lambda *_: PROOF, labelled={"Baseline": Entrant.named("ga")})
    assert next(flattened(sections.first_screen(found))).title.endswith("the baseline, Baseline?")
    found = evidence(dict.fromkeys((f"{OWN}+prices", "agwo"), "evaluations"), (10,), lambda *_: PROOF)
    assert "add one, such as agwo+prices" in next(flattened(sections.first_screen(found))).answer


def test_the_table_for_a_paper_has_mines_by_methods_with_the_tests_and_greek_letters():
    def outcome(method, trucks, seed):
        return {"agwo": {"cost": 125}}.get(method, PROOF)

    label = "ga α=1 Δ"
    methods = dict.fromkeys(("agwo", label), "evaluations")
    found = evidence(methods, range(2, 8), outcome, seeds=4, labelled={label: Entrant.named("ga")})
    text = latex(for_a_paper(found))
    assert r"Mine & agwo & ga $\alpha$=1 $\Delta$ \\" in text
    assert r"m2 & 20.0\% & \textbf{0\% (+)} \\" in text
    assert r"Won--tied--lost & -- & 6--0--0 \\" in text
    assert r"Holm p & -- & 0.031 \\" in text
    assert "U+" not in text


def test_tests_that_could_never_be_significant_are_not_shown():
    (group,) = groups(evidence(SEARCHES, (2, 3), lambda method, *_: {"cost": 100 + len(method)}, seeds=3))
    assert "needs 8 mines" in tables.pairwise(group)
    assert "needs 5 seeds" in tables.by_mine(group).note


@pytest.mark.parametrize("suite", SUITES)
def test_in_a_suite_no_two_methods_look_alike_and_every_pair_could_be_significant(suite):
    found = made_up(suite)
    looks = figures.looks(found)
    assert len({(look["color"], look["marker"]) for look in looks.values()}) == len(found.study.methods)
    assert all(group.tests.mines >= group.tests.mines_needed for group in groups(found))


@pytest.mark.parametrize("columns", [80, 132])
def test_the_default_first_screen_fits_a_terminal(columns, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    show(sections.first_screen(made_up("quick")), wide=True)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 44
    assert max(map(len, lines)) <= columns
    assert {"highs", "agwo+timed", "agwo"} <= {*lines[1].split()}


def test_the_default_first_screen_fits_a_laptop(page, tmp_path):
    write_html(tmp_path / "report.html", "report", sections.first_screen(made_up("quick")))
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((tmp_path / "report.html").as_uri())
    screen = page.locator("#overview").bounding_box()
    assert screen["y"] + screen["height"] < 700
    assert (page.locator("img").count(), page.locator(".facts tr").count()) == (1, 3)
    assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
