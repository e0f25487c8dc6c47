"""What the tests show, and what a reader must know before quoting it. All is computed from the runs."""

import itertools
from collections import Counter
from collections.abc import Iterator

from minehaul.formats import counted, gap_text, listed, p_value
from minehaul.reports.rendering.blocks import Verdict
from validation.statistics import ALPHA, across_seeds, seeds_needed
from validation.study.report.crossover import where_cheaper
from validation.study.report.evidence import Evidence, data_kind
from validation.study.report.groups import Group, groups, tested
from validation.study.suites import PAPER_RANKING, TIMED, TIMED_AGWO

_FEW_SEEDS = 10
_MOST_FAULTS = 5
_WITHOUT_A_PLAN = {
    "no_plan": "Runs with no plan, counted as worse than any plan",
    "error": "Failed runs, counted as worse than any plan",
    "refused": "Runs declined because the model would be too large, or has a rule that the method lacks",
}
_DATA = {
    "real": "from a real log, with some figures assumed",
    "assumed": "partly assumed",
    "synthetic": "synthetic",
}


def on_own_methods(evidence: Evidence) -> Iterator[Verdict]:
    """For each of a researcher's own methods, whether it beats the baseline of its group."""
    for group in groups(evidence):
        own = [name for name in group.methods if evidence.study.entrant(name).is_own]
        if own and not group.rivals:
            baseline = TIMED_AGWO if group.ending == TIMED else f"agwo+{group.ending}"
            yield Verdict(f"{own[0]} has no baseline", f"Add one with the same budget, such as {baseline}.")
        for name in own:
            if name != group.baseline and group.mines:
                yield _against_baseline(group, name)


def _against_baseline(group: Group, name: str) -> Verdict:
    evidence = group.evidence
    baseline = group.baseline
    proved = evidence.are_proved(group.mines)
    gaps = [gap_text(evidence.median_gap(group.mines, own), proved) for own in (name, baseline)]
    record = f"{group.record(name, baseline)}, {group.terms}. The median gaps are {listed(gaps)}."
    if group.tests.has_enough_mines(name, baseline):
        answers = {name: "Yes.", baseline: "No, it is worse.", None: "No: the difference is not significant."}
        answer = answers[group.tests.winner(name, baseline)]
        test = f"Wilcoxon's test across the mines gives Holm p = {p_value(group.tests.pair(name, baseline).p_holm)}."
    else:
        answer, test = _mine_by_mine(group, name)
    return Verdict(f"Does {name} beat the baseline, {baseline}?", f"{answer} {record} {test}")


def _mine_by_mine(group: Group, name: str) -> tuple[str, str]:
    """Too few mines differ for a test across them, so the runs are tested on each."""
    pair = group.tests.pair(name, group.baseline)
    needed = seeds_needed(len(group.mines))
    if group.seeds < needed:
        lead = (
            "It is ahead"
            if pair.wins > pair.losses
            else "It is behind"
            if pair.losses > pair.wins
            else "They are level"
        )
        advice = f"A test needs {needed} seeds, or {group.tests.mines_needed} mines on which the two differ."
        return f"{lead}, on too few runs for a test.", advice
    sample = group.evidence.sample
    tests = across_seeds((sample(mine, name).gaps, sample(mine, group.baseline).gaps) for mine in group.mines)
    signs = Counter(test.sign for test in tests)
    better = counted(signs["+"], "mine")
    test = (
        f"Across its seeds it is significantly better on {better}, and worse on {signs['−']} (Mann–Whitney, "
        f"Holm p < {ALPHA}). A claim about other mines needs {group.tests.mines_needed} on which the two differ."
    )
    if signs["+"]:
        return ("On some mines only." if signs["−"] else f"Yes, on {better} of {len(tests)}."), test
    return ("No, it is worse." if signs["−"] else "No: the difference is not significant."), test


def verdicts(evidence: Evidence) -> Iterator[Verdict]:
    """The further questions that this study has runs for, with their answers."""
    questions = {
        "Does the paper's ranking (AGWO, AFOA, GWO, GA) hold in a fair test?": _ranking,
        "Do the wolves do better than random genes?": _against_random,
        "Does migration, the paper's contribution, help?": _migration,
        "Where does a heuristic beat an exact solver at equal time?": _size,
    }
    for question, answer in questions.items():
        if sentences := list(answer(evidence)):
            yield Verdict(question, sentences[0], sentences[1:])


def _opening(group: Group) -> str:
    return f"A{group.terms[1:]}"


def _ranking(evidence: Evidence) -> Iterator[str]:
    for group in tested(evidence):
        labels = list(filter(None, map(group.label, PAPER_RANKING)))
        if len(labels) < len(PAPER_RANKING):
            continue
        tests = group.tests
        order = ", ".join(name for name in tests.mean_ranks if name in labels)
        seen = f"{_opening(group)}, the order by mean rank on {counted(tests.mines, 'mine')} is {order}."
        claims = list(itertools.combinations(labels, 2))
        upheld = [(a, b) for a, b in claims if tests.winner(a, b) == a]
        overturned = [(b, a) for a, b in claims if tests.winner(a, b) == b]
        if overturned:
            yield f"No. {seen} With our reconstructed rivals, {_beats(overturned)} (Holm p < {ALPHA})."
        elif upheld == claims:
            yield f"Yes. {seen} With our reconstructed rivals, every pair is in its order (Holm p < {ALPHA})."
        elif any(tests.has_enough_mines(*claim) for claim in claims):
            yield f"{seen} The tests uphold {len(upheld)} of the paper's {len(claims)} pairs, and reverse none."
        else:
            yield f"{seen} That is no test, which needs {tests.mines_needed} mines on which the searches differ."


def _beats(pairs: list[tuple[str, str]]) -> str:
    winners = dict.fromkeys(winner for winner, _ in pairs)
    return "; ".join(f"{name} beats {listed(b for a, b in pairs if a == name)}" for name in winners)


def _against_random(evidence: Evidence) -> Iterator[str]:
    return _agwo_against(evidence, "random")


def _migration(evidence: Evidence) -> Iterator[str]:
    return _agwo_against(evidence, "gwo")


def _agwo_against(evidence: Evidence, rival: str) -> Iterator[str]:
    for group in tested(evidence):
        if not (agwo := group.label("agwo")) or not (other := group.label(rival)):
            continue
        winner = group.tests.winner(agwo, other)
        outcome = f"{winner} is significantly better" if winner else "The difference is not significant"
        outcome += f" (Holm p = {p_value(group.tests.pair(agwo, other).p_holm)})"
        if not group.tests.has_enough_mines(agwo, other):
            outcome = "They differ on too few mines for a test"
        yield f"{_opening(group)}, {group.record(agwo, other)}. {outcome}."


def _size(evidence: Evidence) -> Iterator[str]:
    study = evidence.study
    heuristics = filter(None, map(evidence.label, (TIMED_AGWO, "annealing")))
    found = [
        f"{heuristic} beats {exact} {where}."
        for heuristic, exact in itertools.product(heuristics, study.exact)
        if (where := where_cheaper(evidence, heuristic, exact))
    ]
    yield from found
    if found:
        yield (
            f"These sizes describe the mines tested, with {counted(study.timed_seeds, 'run')} of "
            f"{study.time_limit:g} s for each method. They are not a statistical test, and they move with the "
            "time limit and the hardware."
        )


def cautions(evidence: Evidence) -> Iterator[str]:
    """What limits any study of this size, on such mines."""
    study = evidence.study
    assumed = [mine for mine, instance in study.mines.items() if instance.assumed]
    if assumed:
        kinds = Counter(data_kind(study.mines[mine]) for mine in assumed)
        parts = listed(f"{kinds[kind]} {words}" for kind, words in _DATA.items() if kinds[kind])
        yield f"Mines with assumed or synthetic figures: {len(assumed)} of {len(study.mines)} ({parts})."
    if untuned := [mine for mine, known in study.known.items() if not known.tuned_on]:
        yield f"Mines of the library on which no setting of minehaul was tuned: {listed(untuned)}."
    if study.on_terms("evaluations") and study.seeds < _FEW_SEEDS:
        yield f"With {counted(study.seeds, 'seed')} a search, medians and hit rates are rough."
    yield from _without_a_plan(evidence, "no_plan", "refused")


def _without_a_plan(evidence: Evidence, *statuses: str) -> Iterator[str]:
    for status in statuses:
        runs = Counter(
            job.method
            for job, run in evidence.runs
            if run.status == status
            and job.mine in evidence.mines
            and evidence.study.takes(job.method, job.instance)
        )
        if runs:
            yield f"{_WITHOUT_A_PLAN[status]}: {', '.join(f'{m} {n}' for m, n in runs.items())}."


def mishaps(evidence: Evidence) -> Iterator[str]:
    """What did not go as the study was planned. Even the first screen tells of these."""
    study = evidence.study
    for mine, instance in study.mines.items():
        if evidence.references[mine].infeasible:
            yield f"{mine} is proved infeasible, so it is left out of the comparisons."
        elif not instance.requires_haulage:
            yield f"{mine} requires no tonnage, so its optimum is 0 and it is left out of the comparisons."
    yield from _without_a_plan(evidence, "error")
    faults = {
        job.method: f"On {job.mine}, {run.note}" for job, run in evidence.runs[::-1] if run.status == "error"
    }
    yield from itertools.islice(faults.values(), _MOST_FAULTS)
    searches = study.on_terms("evaluations")
    short = Counter(
        job.method
        for job, run in evidence.runs
        if job.method in searches
        and run.stopped_by in ("time_limit", "finished")
        and job.mine in evidence.mines
    )
    for method, count in short.items():
        yield f"{method} ended before its budget of evaluations was spent in {counted(count, 'run')}."
    if len(evidence.hardware) > 1:
        yield "The runs come from different hardware, so their times and timed results are not comparable."
