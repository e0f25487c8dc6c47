"""The study's tables."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from statistics import fmean, stdev

from instances.terms import DECODERS
from minehaul.formats import amount, cost_text, counted, duration, gap_text, p_value, percent
from minehaul.reports.rendering.blocks import Block
from minehaul.reports.rendering.tables import MONEY, PLAIN, WHOLE, Cell, Column, Format, Table
from validation.statistics import Comparison, Pair, median
from validation.study.report.anytime import mean_primal_integral
from validation.study.report.evidence import TARGET, Evidence, Reference, Sample, data_kind

_DECODERS = {
    "prices": "Its genes are prices at the pits and crushers, and the cheapest routes are filled first",
    "rounding": "The linear relaxation is rounded down, and its genes decide only the rest",
}
_BOUND_NOTE = "≥ marks a proved bound, not an optimum, and ≤ a gap to one, which the true gap cannot pass."


def _samples(evidence: Evidence, mine: str, methods: Iterable[str]) -> list[Sample]:
    return [evidence.sample(mine, method) for method in methods]


def _reference(reference: Reference) -> Cell:
    if reference.value is None:
        return Cell(None, "infeasible")
    text = cost_text(reference.value)
    return (
        Cell(reference.value, text) if reference.proved else Cell(reference.value, f"≥ {text}", is_bound=True)
    )


def _distance(sample: Sample, distance: float) -> Cell:
    """A gap or an excess, or why there is none."""
    if sample.refused:
        return Cell(None, "declined" if sample.takes_routing else "fixed routes only")
    if sample.count("error") == len(sample.outcomes):
        return Cell(None, "failed")
    is_bound = math.isfinite(distance) and not sample.reference.proved
    return Cell(distance, gap_text(distance, sample.reference.proved), is_bound=is_bound)


def _gap(sample: Sample) -> Cell:
    return _distance(sample, sample.gap())


def _excess(sample: Sample) -> Cell:
    return _distance(sample, sample.excess)


def _proof_or_gap(sample: Sample) -> Cell:
    seconds = sample.seconds
    return Cell(seconds, f"proved, {duration(seconds)}") if sample.proves else _gap(sample)


def _side_by_side(
    evidence: Evidence,
    methods: Sequence[str],
    about: Column,
    measure: Callable[[Sample], Cell],
    label: Callable[[str], str] = str,
) -> list[Column]:
    """For rows that are mines, a column for each method. The least gap of a row stands out."""

    def cell(index: int, mine: str) -> Cell:
        samples = _samples(evidence, mine, methods)
        least = min(sample.gap() for sample in samples)
        is_least = math.isfinite(least) and samples[index].gap() <= least + 1e-9
        return measure(samples[index])._replace(mark="best") if is_least else measure(samples[index])

    return [
        Column("mine", "Mine", value=str),
        Column("data", "Data", value=lambda mine: data_kind(evidence.study.mines[mine])),
        about,
        *(Column(name, label(name), PLAIN, partial(cell, index)) for index, name in enumerate(methods)),
    ]


def legend(evidence: Evidence) -> Table:
    """What each name stands for."""
    study = evidence.study
    budgets = {
        "evaluations": f"{study.evaluations:,} evaluations, {counted(study.seeds, 'seed')}",
        "time": f"{study.time_limit:g} s, {counted(study.timed_seeds, 'seed')}",
        "once": "one pass",
    }
    rows = [
        {"name": name, "text": study.entrant(name).summary, "budget": budgets[terms]}
        for name, terms in study.methods.items()
        if "+" not in name or name.partition("+")[0] not in study.methods
    ]
    rows += [
        {"name": f"+{decoder}", "text": text, "budget": "as without it"}
        for decoder, text in _DECODERS.items()
        if any(name.endswith(f"+{decoder}") for name in study.methods)
    ]
    note = (
        "A search varies a list of genes, and a decoder turns each list into a plan. Unless another is "
        "named, that is priorities: a turn and a preferred crusher for each pit."
    )
    columns = [Column("name", "Method"), Column("text", "What it is"), Column("budget", "Budget a mine")]
    return Table("", columns, rows, note)


def distances(evidence: Evidence) -> Iterator[Table]:
    """Each heuristic's median gap on each mine, and its excess under each decoder."""
    study = evidence.study
    usual = [name for name in study.heuristics if study.entrant(name).decoder == DECODERS[0]]
    note = f"Gap = (cost − reference) / cost; a row's least is in bold. {_BOUND_NOTE}"
    yield _by_mine(evidence, "Median gap of each heuristic", usual, note, _gap)
    note = "Excess = (cost − reference) / reference. A gap of 50% is an excess of 100%."
    yield _by_mine(evidence, "Median excess over the reference", usual, note)
    for decoder in DECODERS[1:]:
        note = "greedy is this decoder's plan with no search. What a search adds is its lead over random."
        title = f"Median excess under the decoder {decoder}"
        yield _by_mine(evidence, title, evidence.under(decoder, "evaluations", "once"), note)


def _by_mine(
    evidence: Evidence, title: str, methods: list[str], note: str, measure: Callable[[Sample], Cell] = _excess
) -> Table:
    about = Column("reference", "Optimum or bound", MONEY, lambda mine: _reference(evidence.references[mine]))
    return Table(
        title,
        _side_by_side(evidence, methods, about, measure, _short),
        evidence.fixed if methods else (),
        note,
    )


def _short(label: str) -> str:
    """A label in a table of one decoder."""
    method, _, decoder = label.rpartition("+")
    return method if method and decoder in DECODERS else label


def across_seeds(evidence: Evidence, decoder: str) -> Table:
    """On each mine, the first search against each other one."""
    searches = evidence.under(decoder)
    signs = {searches[0]: "+", None: "="}
    tests = {mine: evidence.across_seeds(mine, searches) for mine in evidence.fixed}

    def cell(index: int, mine: str) -> Cell:
        test = tests[mine][index]
        return Cell(test.superiority, f"{signs.get(test.winner, '−')} {test.superiority:.2f}")

    columns = [Column("mine", "Mine", value=str)]
    columns += [Column(name, _short(name), PLAIN, partial(cell, n)) for n, name in enumerate(searches[1:])]
    note = (
        f"Two-sided Mann–Whitney tests of {counted(evidence.study.seeds, 'run')} each, with Holm's "
        f"correction within a mine. + is significantly better, − significantly worse, and = undecided. The "
        f"figure is the chance that a run of {searches[0]} beats one of the other."
    )
    title = f"{searches[0]} against each other search, on each mine across its seeds"
    return Table(title, columns, evidence.fixed, note)


def primal_integrals(evidence: Evidence) -> Table:
    """Each method's mean gap over the time limit."""
    means = {name: mean_primal_integral(evidence, name) for name in evidence.study.methods}
    columns = [Column("method", "Method", value=str), Column("gap", "Mean gap", Format(percent), means.get)]
    note = (
        f"The gap to the best known plan, averaged over the first {evidence.study.time_limit:g} s and over "
        f"the mines with fixed routes. Time with no plan, and a mine that is declined, count as 100%."
    )
    return Table("Primal integral, over the time limit", columns, sorted(means, key=means.__getitem__), note)


def equal_time(evidence: Evidence) -> Table:
    """The methods with a time limit, side by side."""
    study = evidence.study
    methods = study.on_terms("time")
    columns = _side_by_side(
        evidence, methods, Column("trucks", "Trucks", WHOLE, evidence.trucks), _proof_or_gap
    )
    note = (
        "The median time to a proof where most runs gave one, and otherwise the median gap at the limit. "
        "≤ marks a gap to a bound; a row's least gap is in bold."
    )
    samples = (sample for mine in evidence.mines for sample in _samples(evidence, mine, methods))
    if any(sample.refused and sample.takes_routing for sample in samples):
        note += " Declined: the model is too large for the method, or has a rule that the method lacks."
    title = f"At equal wall time: {study.time_limit:g} s, {counted(study.timed_seeds, 'run')} each"
    return Table(title, columns, evidence.mines, note)


def pairwise(tests: Comparison, under: str = "") -> Table:
    """Wilcoxon's test for each pair of searches."""

    def better(pair: Pair) -> Cell | str:
        winner = tests.winner(pair.first, pair.second)
        return Cell(winner, winner, "best") if winner else "undecided"

    signed = Format("{:+.2f}".format)
    columns = [
        Column("pair", "Pair", value=lambda pair: f"{pair.first} vs {pair.second}"),
        Column("record", "Won–tied–lost", PLAIN, lambda pair: f"{pair.wins}–{pair.ties}–{pair.losses}"),
        Column("lead", "Lead", signed, lambda pair: 100 * pair.difference),
        Column("effect", "Effect", signed),
        Column("p", "p", Format(p_value)),
        Column("p_holm", "Holm p", Format(p_value)),
        Column("better", "Better", PLAIN, better),
    ]
    note = (
        "Two-sided Wilcoxon signed-rank tests on the mines' median gaps. Lead: the median difference in gap, "
        "in percentage points. Effect: the rank-biserial correlation, +1 when the first never loses."
    )
    if tests.friedman:
        statistic, p, agreement = tests.friedman
        note += (
            f" Friedman χ² = {statistic:.1f} on {len(tests.mean_ranks) - 1} degrees of freedom, "
            f"p = {p_value(p)}, Kendall's W = {agreement:.2f}."
        )
    return Table(f"Pairwise tests across {counted(tests.mines, 'mine')}{under}", columns, tests.pairs, note)


def mine_detail(evidence: Evidence, mine: str) -> Table:
    """A row for each method on one mine."""
    reference = evidence.references[mine]
    instance = evidence.study.mines[mine]
    what = {"optimum": "proved optimum", "bound": "no proved optimum, bound", None: "proved"}[reference.kind]
    currency = f" {instance.currency}" if instance.currency and reference.kind else ""
    cost = Format(cost_text)
    columns = [
        Column("method", "Method"),
        Column("plans", "Plans", PLAIN, _plans),
        _if_run("best", "Best", cost, lambda sample: sample.costs[0]),
        _if_run("median", "Median", cost, lambda sample: median(sample.costs)),
        _if_run("worst", "Worst", cost, lambda sample: sample.costs[-1]),
        Column("gap", "Median gap", PLAIN, lambda sample: "–" if sample.refused else _gap(sample)),
        _if_run("quartiles", "Quartiles", PLAIN, _quartiles),
        _if_run(
            "hits", "Hits", PLAIN, lambda own: f"{own.hits}/{len(own.outcomes)}" if reference.proved else "–"
        ),
        _if_run("seconds", "Time", Format(duration), lambda sample: sample.seconds),
        _if_run("to_target", "To target", PLAIN, _to_target),
    ]
    title = f"{mine}: {what} {_reference(reference).text}{currency}"
    note = f"Assumed: {instance.assumed}." if instance.assumed else ""
    return Table(title, columns, _samples(evidence, mine, evidence.study.methods), note)


def _if_run(key: str, label: str, form: Format, value: Callable[[Sample], float | str]) -> Column:
    return Column(key, label, form, lambda sample: "–" if sample.refused else value(sample))


def _plans(sample: Sample) -> Cell | str:
    if sample.refused:
        return _gap(sample)
    plans = f"{sample.count('optimal', 'feasible')}/{len(sample.outcomes)}"
    return f"{plans}, {failed} failed" if (failed := sample.count("error")) else plans


def _quartiles(sample: Sample) -> str:
    if len(sample.outcomes) == 1 or math.isinf(sample.gap(0.25)):
        return "–"
    return f"{gap_text(sample.gap(0.25), sample.reference.proved)} – {gap_text(sample.gap(0.75), True)}"


def _to_target(sample: Sample) -> str:
    times = sample.target_seconds
    reached = f"{sum(map(math.isfinite, times))}/{len(times)}"
    return f"{duration(median(times))}, {reached}" if math.isfinite(median(times)) else reached


def for_a_paper(evidence: Evidence) -> list[Block]:
    """A table for each mine: best, mean and standard deviation, median and time."""
    return [_for_a_paper(evidence, mine) for mine in evidence.mines] or ["No mine was compared."]


def _for_a_paper(evidence: Evidence, mine: str) -> Table:
    samples = _samples(evidence, mine, evidence.study.methods)
    least = amount(min(median(sample.costs) for sample in samples))

    def found(sample: Sample) -> list[float]:
        return [cost for cost in sample.costs if math.isfinite(cost)]

    def mean(sample: Sample) -> Cell | float | None:
        if len(costs := found(sample)) < 2:
            return min(costs, default=None)
        return Cell(fmean(costs), f"{amount(fmean(costs))} ± {amount(stdev(costs))}")

    def middle(sample: Sample) -> Cell | None:
        cost = median(sample.costs)
        return (
            Cell(cost, amount(cost), "best" if amount(cost) == least else "") if math.isfinite(cost) else None
        )

    columns = [
        Column("method", "Method"),
        Column("plans", "Plans", PLAIN, lambda sample: f"{len(found(sample))}/{len(sample.costs)}"),
        Column("best", "Best", MONEY, lambda sample: min(found(sample), default=None)),
        Column("mean", "Mean ± SD", MONEY, mean),
        Column("median", "Median", MONEY, middle),
        Column("seconds", "Time (s)", MONEY, lambda sample: sample.seconds),
    ]
    reference = evidence.references[mine]
    title = f"{mine}: proved {reference.kind} {amount(reference.value or 0.0)}"
    note = "The mean and its standard deviation are over the runs that found a plan."
    return Table(title, columns, [sample for sample in samples if not sample.refused], note)


DETAIL_KEY = (
    "Plans: runs that ended with a checked plan; the others count as worse than any plan. Hits: runs that "
    "reached the proved optimum. Time: the median wall time. To target: the runs that came within "
    f"{percent(TARGET).replace('.00', '')} of the best known plan for the mine, with the median time if "
    f"more than half did. {_BOUND_NOTE}"
)
