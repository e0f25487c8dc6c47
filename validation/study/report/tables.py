"""The study's tables."""

import math
from collections.abc import Iterator

from instances.terms import DECODERS
from minehaul.formats import cost_text, counted, duration, gap_text, p_value, percent
from minehaul.reports.rendering.blocks import Best, Table
from validation.statistics import Comparison, median
from validation.study.report.anytime import mean_primal_integral
from validation.study.report.evidence import TARGET, Evidence, Reference, Sample, data_kind

_DECODERS = {
    "prices": "Its genes are prices at the pits and crushers, and the cheapest routes are filled first",
    "rounding": "The linear relaxation is rounded down, and its genes decide only the rest",
}
_BOUND_NOTE = "≥ marks a proved bound, not an optimum, and ≤ a gap to one, which the true gap cannot pass."


def _reference_text(reference: Reference) -> str:
    if reference.value is None:
        return "infeasible"
    return f"{'' if reference.proved else '≥ '}{cost_text(reference.value)}"


def _gap_cell(sample: Sample, excess: bool = False) -> str:
    if sample.refused:
        note = sample.outcomes[0].note
        if "takes no" in note:
            return "lacks a rule"
        return "fixed routes only" if "fixed routes" in note else "too large"
    if sample.count("error") == len(sample.outcomes):
        return "failed"
    return gap_text(sample.excess if excess else sample.gap(), sample.reference.proved)


def _marked(samples: list[Sample], cells: list[str]) -> list[str]:
    least = min(sample.gap() for sample in samples)
    return [
        Best(cell) if math.isfinite(least) and sample.gap() <= least + 1e-9 else cell
        for sample, cell in zip(samples, cells, strict=True)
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
        [name, study.entrant(name).summary, budgets[terms]]
        for name, terms in study.methods.items()
        if "+" not in name or name.partition("+")[0] not in study.methods
    ]
    rows += [
        [f"+{decoder}", text, "as without it"]
        for decoder, text in _DECODERS.items()
        if any(name.endswith(f"+{decoder}") for name in study.methods)
    ]
    note = (
        "A search varies a list of genes, and a decoder turns each list into a plan. Unless another is "
        "named, that is priorities: a turn and a preferred crusher for each pit."
    )
    return Table("", ["Method", "What it is", "Budget a mine"], rows, note, align="<<<")


def distances(evidence: Evidence) -> Iterator[Table]:
    """Each heuristic's median gap on each mine, and its excess under each decoder."""
    study = evidence.study
    usual = [name for name in study.heuristics if study.entrant(name).decoder == DECODERS[0]]
    note = f"Gap = (cost − reference) / cost; a row's least is in bold. {_BOUND_NOTE}"
    yield _by_mine(evidence, "Median gap of each heuristic", usual, note, excess=False)
    note = "Excess = (cost − reference) / reference. A gap of 50% is an excess of 100%."
    yield _by_mine(evidence, "Median excess over the reference", usual, note)
    for decoder in DECODERS[1:]:
        note = "greedy is this decoder's plan with no search. What a search adds is its lead over random."
        title = f"Median excess under the decoder {decoder}"
        yield _by_mine(evidence, title, evidence.under(decoder, "evaluations", "once"), note)


def _by_mine(evidence: Evidence, title: str, methods: list[str], note: str, excess: bool = True) -> Table:
    rows = []
    for mine in evidence.fixed if methods else ():
        samples = [evidence.sample(mine, method) for method in methods]
        about = data_kind(evidence.study.mines[mine]), _reference_text(evidence.references[mine])
        rows.append([mine, *about, *_marked(samples, [_gap_cell(sample, excess) for sample in samples])])
    return Table(title, ["Mine", "Data", "Optimum or bound", *map(_short, methods)], rows, note, align="<<")


def _short(label: str) -> str:
    """A label in a table of one decoder."""
    method, _, decoder = label.rpartition("+")
    return method if method and decoder in DECODERS else label


def across_seeds(evidence: Evidence, decoder: str) -> Table:
    """On each mine, the first search against each other one."""
    searches = evidence.under(decoder)
    signs = {searches[0]: "+", None: "="}
    rows = [
        [
            mine,
            *(
                f"{signs.get(t.winner, '−')} {t.superiority:.2f}"
                for t in evidence.across_seeds(mine, searches)
            ),
        ]
        for mine in evidence.fixed
    ]
    note = (
        f"Two-sided Mann–Whitney tests of {counted(evidence.study.seeds, 'run')} each, with Holm's "
        f"correction within a mine. + is significantly better, − significantly worse, and = undecided. The "
        f"figure is the chance that a run of {searches[0]} beats one of the other."
    )
    title = f"{searches[0]} against each other search, on each mine across its seeds"
    return Table(title, ["Mine", *map(_short, searches[1:])], rows, note)


def primal_integrals(evidence: Evidence) -> Table:
    """Each method's mean gap over the time limit."""
    means = {name: mean_primal_integral(evidence, name) for name in evidence.study.methods}
    rows = [[name, percent(means[name])] for name in sorted(means, key=means.__getitem__)]
    note = (
        f"The gap to the best known plan, averaged over the first {evidence.study.time_limit:g} s and over "
        f"the mines with fixed routes. Time with no plan, and a mine that is declined, count as 100%."
    )
    return Table("Primal integral, over the time limit", ["Method", "Mean gap"], rows, note)


def equal_time(evidence: Evidence) -> Table:
    """The methods with a time limit, side by side."""
    study = evidence.study
    rows = []
    methods = study.on_terms("time")
    for mine in evidence.mines:
        samples = [evidence.sample(mine, method) for method in methods]
        cells = [f"proved, {duration(s.seconds)}" if s.proves else _gap_cell(s) for s in samples]
        rows.append(
            [mine, data_kind(study.mines[mine]), f"{evidence.trucks(mine):,}", *_marked(samples, cells)]
        )
    note = (
        "The median time to a proof where most runs gave one, and otherwise the median gap at the limit. "
        "≤ marks a gap to a bound; a row's least gap is in bold."
    )
    if any("too large" in row for row in rows):
        note += " Too large: the method declines a model of that size."
    title = f"At equal wall time: {study.time_limit:g} s, {counted(study.timed_seeds, 'run')} each"
    return Table(title, ["Mine", "Data", "Trucks", *methods], rows, note, align="<<")


def pairwise(tests: Comparison, under: str = "") -> Table:
    """Wilcoxon's test for each pair of searches."""
    rows = [
        [
            f"{pair.first} vs {pair.second}",
            f"{pair.wins}–{pair.ties}–{pair.losses}",
            f"{100 * pair.difference:+.2f}",
            f"{pair.effect:+.2f}",
            p_value(pair.p),
            p_value(pair.p_holm),
            Best(winner) if (winner := tests.winner(pair.first, pair.second)) else "undecided",
        ]
        for pair in tests.pairs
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
    columns = ["Pair", "Won–tied–lost", "Lead", "Effect", "p", "Holm p", "Better"]
    return Table(f"Pairwise tests across {counted(tests.mines, 'mine')}{under}", columns, rows, note)


def mine_detail(evidence: Evidence, mine: str) -> Table:
    """A row for each method on one mine."""
    reference = evidence.references[mine]
    instance = evidence.study.mines[mine]
    what = {"optimum": "proved optimum", "bound": "no proved optimum, bound", None: "proved"}[reference.kind]
    currency = f" {instance.currency}" if instance.currency and reference.kind else ""
    columns = [
        "Method",
        "Plans",
        "Best",
        "Median",
        "Worst",
        "Median gap",
        "Quartiles",
        "Hits",
        "Time",
        "To target",
    ]
    return Table(
        f"{mine}: {what} {_reference_text(reference)}{currency}",
        columns,
        [[method, *_detail_cells(evidence.sample(mine, method))] for method in evidence.study.methods],
        f"Assumed: {instance.assumed}." if instance.assumed else "",
    )


def _detail_cells(sample: Sample) -> list[str]:
    if sample.refused:
        return [_gap_cell(sample), *["–"] * 8]
    runs = len(sample.outcomes)
    proved = sample.reference.proved
    plans = f"{sample.count('optimal', 'feasible')}/{runs}"
    if failed := sample.count("error"):
        plans += f", {failed} failed"
    times = sample.target_seconds
    reached = f"{sum(map(math.isfinite, times))}/{runs}"
    quartiles = f"{gap_text(sample.gap(0.25), proved)} – {gap_text(sample.gap(0.75), True)}"
    return [
        plans,
        *map(cost_text, (sample.costs[0], median(sample.costs), sample.costs[-1])),
        _gap_cell(sample),
        quartiles if runs > 1 and math.isfinite(sample.gap(0.25)) else "–",
        f"{sample.hits}/{runs}" if proved else "–",
        duration(sample.seconds),
        f"{duration(median(times))}, {reached}" if math.isfinite(median(times)) else reached,
    ]


DETAIL_KEY = (
    "Plans: runs that ended with a checked plan; the others count as worse than any plan. Hits: runs that "
    "reached the proved optimum. Time: the median wall time. To target: the runs that came within "
    f"{percent(TARGET).replace('.00', '')} of the best known plan for the mine, with the median time if "
    f"more than half did. {_BOUND_NOTE}"
)
