"""What the tests show, and what a reader must know before quoting it. All is computed from the runs."""

import itertools
from collections import Counter
from collections.abc import Iterator

from instances.terms import DECODERS
from minehaul.formats import counted, listed, p_value
from minehaul.reports.rendering.blocks import Verdict
from validation.statistics import ALPHA, across_seeds, seeds_needed
from validation.study.report.crossover import where_cheaper, wins
from validation.study.report.evidence import Evidence, data_kind
from validation.study.report.groups import Group, groups, tested
from validation.study.suites import PAPER_RANKING, TIMED_AGWO

_FEW_SEEDS = 10
_MOST_FAULTS = 5
_WORSE = "No, it is worse."
_NO_DIFFERENCE = "No: the difference is not significant."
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
        for name in own if group.mines else ():
            if not group.rivals:
                yield _without_a_baseline(group, name)
            elif name != group.baseline:
                answer = " ".join(_against_baseline(group, name))
                yield Verdict(f"Does {name} beat the baseline, {group.baseline}?", answer)


def _without_a_baseline(group: Group, name: str) -> Verdict:
    evidence = group.evidence
    wanted = "agwo" if group.ending == DECODERS[0] else f"agwo+{group.ending}"
    answer = f"No other method ran {group.terms}. For a fair test, add one, such as {wanted}."
    others = (other for other in evidence.study.methods if other != name)
    if (other := next(others, None)) and (mines := evidence.taken_by(group.mines, other)):
        won = len(wins(evidence, mines, name, other))
        answer += f" On other terms, it is cheaper than {other} on {won} of {counted(len(mines), 'mine')}."
    return Verdict(f"{name} has no baseline", answer)


def _against_baseline(group: Group, name: str) -> tuple[str, str, str]:
    """The answer, the count of mines won and lost, and the test."""
    tests = group.tests
    record = f"{_opening(group)}, {group.record(name, group.baseline)}."
    if not tests.has_enough_mines(name, group.baseline):
        answer, test = _mine_by_mine(group, name)
        return answer, record, test
    answers = {name: "Yes.", group.baseline: _WORSE, None: _NO_DIFFERENCE}
    p = p_value(tests.pair(name, group.baseline).p_holm)
    test = f"Wilcoxon's test across the mines gives Holm p = {p}."
    return answers[tests.winner(name, group.baseline)], record, test


def _mine_by_mine(group: Group, name: str) -> tuple[str, str]:
    """Too few mines differ for a test across them, so the runs are tested on each."""
    more_mines = f"{group.tests.mines_needed} mines on which the two differ"
    if group.seeds < (needed := seeds_needed(len(group.mines))):
        pair = group.tests.pair(name, group.baseline)
        place = "ahead" if pair.wins > pair.losses else "behind" if pair.losses > pair.wins else "level"
        return f"It is {place}, on too few runs for a test.", f"A test needs {needed} seeds, or {more_mines}."
    sample = group.evidence.sample
    tests = across_seeds((sample(mine, name).gaps, sample(mine, group.baseline).gaps) for mine in group.mines)
    signs = Counter(test.sign for test in tests)
    better = f"{signs['+']} of {counted(len(tests), 'mine')}"
    test = (
        f"Across its seeds it is significantly better on {better}, and worse on {signs['−']} (Mann–Whitney, "
        f"Holm p < {ALPHA}). A claim about mines in general needs {more_mines}."
    )
    if signs["+"]:
        return ("On some mines only." if signs["−"] else f"Yes, on {better}."), test
    return (_WORSE if signs["−"] else _NO_DIFFERENCE), test


def verdicts(evidence: Evidence) -> Iterator[Verdict]:
    """The further questions that this study has runs for, with their answers."""
    questions = {
        "Does the paper's ranking (AGWO, AFOA, GWO, GA) hold in a fair test?": _ranking(evidence),
        "Do the wolves do better than random genes?": _agwo_against(evidence, "random"),
        "Does migration, the paper's contribution, help?": _agwo_against(evidence, "gwo"),
        "Where does a heuristic beat an exact solver at equal time?": _size(evidence),
    }
    for question, answer in questions.items():
        if sentences := list(answer):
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
            yield f"{seen} The tests uphold {len(upheld)} of the paper's {len(claims)} pairs, and none fails."
        else:
            yield f"{seen} A test of it needs {tests.mines_needed} mines on which the searches differ."


def _beats(pairs: list[tuple[str, str]]) -> str:
    winners = dict.fromkeys(winner for winner, _ in pairs)
    return "; ".join(f"{name} beats {listed(b for a, b in pairs if a == name)}" for name in winners)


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
        where
        for heuristic, exact in itertools.product(heuristics, study.exact)
        if (where := where_cheaper(evidence, heuristic, exact))
    ]
    yield from found
    if found:
        yield (
            f"These sizes describe the mines tested, with {counted(study.timed_seeds, 'run')} of "
            f"{study.time_limit:g} s for each method. They are not a statistical test, and they move "
            "with the time limit and the hardware."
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
