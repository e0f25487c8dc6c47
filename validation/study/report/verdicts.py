"""The answers to the report's questions. Every sentence is computed from the runs."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator

from instances.terms import DECODERS
from minehaul.formats import counted, gap_text, listed, p_value
from minehaul.reports.rendering.blocks import Verdict
from validation.statistics import ALPHA, Comparison, median
from validation.study.report.evidence import FAMILIES, Evidence, Sample, data_kind
from validation.study.suites import PAPER_RANKING

LARGE_FLEET = "annealing"
_LARGE_TRUCKS = 1000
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
_NO_MINE = "This study cannot say: none of its mines both needs hauling and can be planned."


def verdicts(evidence: Evidence) -> list[Verdict]:
    """The questions with their answers. A study with a contradiction answers none."""
    questions = {
        "How far from optimal is each heuristic?": _distance,
        "Does the paper's ranking (AGWO, AFOA, GWO, GA) hold in a fair test?": _ranking,
        "At what size should I stop using the exact solver?": _size,
        f"Does AGWO beat random genes on fleets of {_LARGE_TRUCKS:,} trucks or more?": _large_fleets,
    }
    found = []
    for question, answer in questions.items():
        if evidence.contradictions:
            found.append(Verdict(question, "No verdict: a checked plan contradicts a solver's claim."))
        else:
            first, *details = answer(evidence) if evidence.mines else [_NO_MINE]
            found.append(Verdict(question, first, details))
    return found


def _distance(evidence: Evidence) -> Iterator[str]:
    heuristics = evidence.study.heuristics
    if not heuristics:
        yield "This study cannot say: it ran no heuristic."
        return
    solved = [mine for mine in evidence.fixed if evidence.references[mine].proved]
    unsolved = [mine for mine in evidence.fixed if mine not in solved]

    def typical(mines: list[str], proved: bool) -> str:
        able = [name for name in heuristics if evidence.study.takes(name, evidence.study.mines[mines[0]])]
        gaps = {name: median([evidence.sample(mine, name).excess for mine in mines]) for name in able}
        return ", ".join(
            f"{name} {gap_text(gaps[name], proved)}" for name in sorted(gaps, key=gaps.__getitem__)
        )

    if solved:
        mines = counted(len(solved), "mine")
        yield f"Median cost above the optimum, on the {mines} where that is proved: {typical(solved, True)}."
    if unsolved:
        yield (
            f"On the {counted(len(unsolved), 'mine')} with only a proved bound, the cost above it is an "
            f"upper limit: {typical(unsolved, False)}."
        )
    if free := [mine for mine in evidence.mines if mine not in evidence.fixed]:
        gaps = typical(free, all(evidence.references[mine].proved for mine in free))
        yield f"On the {counted(len(free), 'mine')} with free routing: {gaps or 'no heuristic applies'}."
    if solved:
        samples = {name: [evidence.sample(mine, name) for mine in solved] for name in heuristics}
        hits = (
            f"{name} {sum(s.hits for s in own)}/{sum(len(s.outcomes) for s in own)}"
            for name, own in samples.items()
        )
        yield f"Runs that reached a proved optimum: {', '.join(hits)}."
    timed = [name for name in evidence.study.on_terms("time") if name in heuristics]
    if timed and evidence.study.on_terms("evaluations"):
        yield (
            f"The budgets differ: up to {evidence.study.time_limit:g} s for {listed(timed)}, and "
            f"{evidence.study.evaluations:,} evaluations of a shared decoder for the searches."
        )


def _ranking(evidence: Evidence) -> Iterator[str]:
    yield from _default_ranking(evidence)
    for decoder, tests in evidence.comparisons.items():
        if decoder != DECODERS[0]:
            yield f"Under the decoder {decoder}: {_mean_ranks(tests)}."
            yield from _against_rivals(evidence, decoder) if tests.mines >= tests.mines_needed else ()


def _large_fleets(evidence: Evidence) -> Iterator[str]:
    mines = [mine for mine in evidence.fixed if evidence.trucks(mine) >= _LARGE_TRUCKS]
    found = []
    for decoder in reversed(DECODERS):
        agwo, control = (evidence.label(name, decoder) for name in ("agwo", "random"))
        if agwo and control and mines:
            searches = list(dict.fromkeys([agwo, control, *evidence.under(decoder)]))
            winners = Counter(evidence.across_seeds(mine, searches)[0].winner for mine in mines)
            tied = sum(
                evidence.sample(m, agwo).gap(1) == evidence.sample(m, control).gap(1) == 0 for m in mines
            )
            text = (
                f"Under the decoder {decoder}, it is significantly better on {winners[agwo]} of "
                f"{counted(len(mines), 'such mine')}, and worse on {winners[control]}."
            )
            found.append(f"{text} On {tied}, every run of both is optimal." if tied else text)
    yield from found or ["This study cannot say: it did not run both on such a mine."]


def _mean_ranks(tests: Comparison) -> str:
    ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in tests.mean_ranks.items())
    return ranks + (f" (Friedman p = {p_value(tests.friedman[1])})" if tests.friedman else "")


def _against_rivals(evidence: Evidence, decoder: str) -> Iterator[str]:
    for rival, what in (("gwo", "Migration, the paper's contribution"), ("random", "Against the control")):
        if (agwo := evidence.label("agwo", decoder)) and (other := evidence.label(rival, decoder)):
            yield f"{what}: {_head_to_head(evidence.comparisons[decoder], agwo, other)}."


def _default_ranking(evidence: Evidence) -> Iterator[str]:
    tests = evidence.comparisons.get(DECODERS[0])
    missing = [name for name in PAPER_RANKING if name not in evidence.under(DECODERS[0])]
    if missing:
        yield f"This study cannot say: it did not run {listed(missing)}."
    elif tests is None:
        yield "This study cannot say: the paper's searches plan only fixed routes, which no mine here has."
    if tests is None:
        return
    claims = [pair for pair in itertools.combinations(PAPER_RANKING, 2) if not {*pair} & {*missing}]
    upheld = [(a, b) for a, b in claims if tests.winner(a, b) == a]
    overturned = [(b, a) for a, b in claims if tests.winner(a, b) == b]
    if not missing:
        yield _ranking_answer(tests, len(claims), len(upheld), overturned)
    yield f"Mean rank over {counted(tests.mines, 'mine')}, best first: {_mean_ranks(tests)}."
    if tests.mines < tests.mines_needed:
        if missing:
            yield f"That order is only a description: a test needs at least {tests.mines_needed} mines."
        return
    if upheld or overturned:
        yield (
            f"Of the {len(claims)} pairwise orders in the paper's ranking, the tests uphold {len(upheld)}"
            f"{f' ({_beats(upheld)})' if upheld else ''}, overturn {len(overturned)} and leave "
            f"{len(claims) - len(upheld) - len(overturned)} open."
        )
    yield from _against_rivals(evidence, DECODERS[0])


def _ranking_answer(tests: Comparison, claims: int, upheld: int, overturned: list[tuple[str, str]]) -> str:
    if tests.mines < tests.mines_needed:
        return (
            f"This study cannot say: with {counted(tests.mines, 'mine')} no difference could be significant "
            f"after Holm's correction, which takes at least {tests.mines_needed}."
        )
    if overturned:
        return f"No. With our decoder and reconstructed rivals, {_beats(overturned)} (Holm p < {ALPHA})."
    if upheld == claims:
        return (
            f"Yes. With our decoder and reconstructed rivals, every pair is in its order (Holm p < {ALPHA})."
        )
    seen = ", ".join(name for name in tests.mean_ranks if name in PAPER_RANKING)
    return (
        f"These {tests.mines} mines neither confirm nor refute it. The order by mean rank is {seen}, but "
        f"{claims - upheld} of the {claims} pairs show no significant difference."
    )


def _beats(pairs: list[tuple[str, str]]) -> str:
    winners = dict.fromkeys(winner for winner, _ in pairs)
    return "; ".join(f"{name} beats {listed(b for a, b in pairs if a == name)}" for name in winners)


def _head_to_head(tests: Comparison, one: str, other: str) -> str:
    pair = tests.pair(one, other)
    wins, losses = (pair.wins, pair.losses) if pair.first == one else (pair.losses, pair.wins)
    winner = tests.winner(one, other)
    outcome = f"{winner} is significantly better" if winner else "no significant difference"
    return (
        f"{one} is ahead of {other} on {counted(wins, 'mine')} and behind on {losses}; "
        f"{outcome} (Holm p = {p_value(pair.p_holm)})"
    )


def _size(evidence: Evidence) -> Iterator[str]:
    study = evidence.study
    if not study.exact:
        yield "This study cannot say: it compared no exact solver."
        return
    advice = (f"{FAMILIES[family]}: {_advice(evidence, own)}." for family, own in evidence.by_size.items())
    yield f"Given {study.time_limit:g} s a run. {' '.join(advice)}"
    for family, series in evidence.by_size.items():
        able = [
            name for name in study.exact if evidence.study.takes(name, study.mines[series[0]])
        ] or study.exact
        reach = ", ".join(f"{name} {_reach(evidence, series, name)}" for name in able)
        unproved = [mine for mine in series if not _proved_in_time(evidence, mine)]
        comparison = (
            f" {_both_gaps(evidence, unproved[-1])}" if unproved and LARGE_FLEET in study.methods else ""
        )
        yield f"{FAMILIES[family]}, mines proved in time: {reach}.{comparison}"
    yield (
        f"These sizes describe the mines tested, with {counted(study.timed_seeds, 'run')} of each method on "
        "each; they are not a statistical test, and move with the time limit and the hardware."
    )


def _proved_in_time(evidence: Evidence, mine: str) -> bool:
    return any(evidence.sample(mine, name).proves for name in evidence.study.exact)


def _best_exact(evidence: Evidence, mine: str) -> tuple[str, Sample]:
    samples = {name: evidence.sample(mine, name) for name in evidence.study.exact}
    return min(samples.items(), key=lambda item: (item[1].gap(), item[1].refused))


def _heuristic_leads(evidence: Evidence, mine: str) -> bool:
    return evidence.sample(mine, LARGE_FLEET).gap() < _best_exact(evidence, mine)[1].gap() - 1e-9


def crossover(evidence: Evidence, series: list[str]) -> tuple[int, int] | None:
    """The largest fleet at which an exact solver keeps up, and the next, from which annealing is cheaper."""
    if not evidence.study.exact or LARGE_FLEET not in evidence.study.methods:
        return None
    held = [evidence.trucks(mine) for mine in series if not _heuristic_leads(evidence, mine)]
    beyond = [size for size in map(evidence.trucks, series) if held and size > held[-1]]
    return (held[-1], beyond[0]) if beyond else None


def _advice(evidence: Evidence, series: list[str]) -> str:
    sizes = [evidence.trucks(mine) for mine in series]
    unproved = [evidence.trucks(mine) for mine in series if not _proved_in_time(evidence, mine)]
    if not unproved:
        tested = "every mine tested, up to" if len(series) > 1 else "the one mine tested, of"
        return f"keep it; it proves {tested} {sizes[-1]:,} trucks"
    if LARGE_FLEET not in evidence.study.methods:
        return f"proofs first fail at {unproved[0]:,} trucks; {LARGE_FLEET} was not run for comparison"
    if span := crossover(evidence, series):
        return f"switch to {LARGE_FLEET} between {span[0]:,} and {span[1]:,} trucks"
    leads = sum(_heuristic_leads(evidence, mine) for mine in series)
    if not leads:
        return f"keep it; proofs first fail at {unproved[0]:,} trucks, but {LARGE_FLEET} is never cheaper"
    if leads == len(series):
        return f"{LARGE_FLEET} is already cheaper at {sizes[0]:,} trucks, the smallest tested"
    return f"no clear crossover; {LARGE_FLEET} is cheaper on {leads} of {len(series)} mines"


def _reach(evidence: Evidence, series: list[str], method: str) -> str:
    sizes = [evidence.trucks(mine) for mine in series if evidence.sample(mine, method).proves]
    return f"{len(sizes)}/{len(series)}" + (f" (up to {sizes[-1]:,} trucks)" if sizes else "")


def _both_gaps(evidence: Evidence, mine: str) -> str:
    name, exact = _best_exact(evidence, mine)
    proved = exact.reference.proved
    own = gap_text(evidence.sample(mine, LARGE_FLEET).gap(), proved)
    rival = (
        "no exact solver typically has a plan"
        if math.isinf(exact.gap())
        else f"the best exact solver, {name}, at {gap_text(exact.gap(), proved)}"
    )
    return f"At {evidence.trucks(mine):,} trucks {LARGE_FLEET} ends at {own} and {rival}."


def cautions(evidence: Evidence) -> Iterator[str]:
    """What a reader must know before quoting the verdicts."""
    study = evidence.study
    assumed = [mine for mine, instance in study.mines.items() if instance.assumed]
    if assumed:
        kinds = Counter(data_kind(study.mines[mine]) for mine in assumed)
        parts = listed(f"{kinds[kind]} {words}" for kind, words in _DATA.items() if kinds[kind])
        yield f"Mines with assumed or synthetic figures: {len(assumed)} of {len(study.mines)} ({parts})."
    for mine, instance in study.mines.items():
        if evidence.references[mine].infeasible:
            yield f"{mine} is proved infeasible, so it is left out of the comparisons."
        elif not instance.requires_haulage:
            yield f"{mine} requires no tonnage, so its optimum is 0 and it is left out of the comparisons."
    for status, what in _WITHOUT_A_PLAN.items():
        runs = Counter(
            job.method
            for job, run in evidence.runs
            if run.status == status
            and job.mine in evidence.mines
            and evidence.study.takes(job.method, job.instance)
        )
        if runs:
            yield f"{what}: {', '.join(f'{m} {n}' for m, n in runs.items())}."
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
    if searches and study.seeds < _FEW_SEEDS:
        yield f"With {counted(study.seeds, 'seed')} a search, medians and hit rates are rough."
    if len(evidence.hardware) > 1:
        yield "The runs come from different hardware, so their times and timed results are not comparable."
