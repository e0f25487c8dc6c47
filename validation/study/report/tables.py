"""The study's tables."""

import math

from minehaul.reports.rendering.blocks import Best, Table
from minehaul.reports.rendering.formats import cost_text, counted, duration, gap_text, p_value, percent
from validation.statistics import Comparison, median
from validation.study.report.evidence import TARGET, Evidence, Reference, Sample, data_kind
from validation.study.suites import PRICED, plain

_BOUND_NOTE = "≥ marks a proved bound, not an optimum, and ≤ a gap to one, which the true gap cannot pass."


def _reference_text(reference: Reference) -> str:
    if reference.value is None:
        return "infeasible"
    return f"{'' if reference.proved else '≥ '}{cost_text(reference.value)}"


def _gap_cell(sample: Sample) -> str:
    if sample.refused:
        return "fixed routes only" if "fixed routes" in sample.outcomes[0].note else "too large"
    if sample.count("error") == len(sample.outcomes):
        return "failed"
    return gap_text(sample.gap(), sample.reference.proved)


def _marked(samples: list[Sample], cells: list[str]) -> list[str]:
    least = min(sample.gap() for sample in samples)
    return [
        Best(cell) if math.isfinite(least) and sample.gap() <= least + 1e-9 else cell
        for sample, cell in zip(samples, cells, strict=True)
    ]


def headline(evidence: Evidence) -> Table:
    """Each heuristic's median gap on each mine."""
    methods = [name for name in evidence.study.heuristics if plain(name) == name]
    note = f"Gap = (cost − reference) / cost; a row's least is in bold. {_BOUND_NOTE}"
    return _gaps(evidence, "Median gap of each heuristic", methods, note)


def priced(evidence: Evidence) -> Table:
    """The same for the searches under the decoder `prices`."""
    note = (
        f"Elsewhere these are named with {PRICED}. What a search adds to its decoder is its lead over random."
    )
    return _gaps(evidence, "Median gap under the decoder prices", evidence.searches(priced=True), note)


def _gaps(evidence: Evidence, title: str, methods: list[str], note: str) -> Table:
    rows = []
    for mine in evidence.fixed if methods else ():
        samples = [evidence.sample(mine, method) for method in methods]
        about = data_kind(evidence.study.mines[mine]), _reference_text(evidence.references[mine])
        rows.append([mine, *about, *_marked(samples, [_gap_cell(sample) for sample in samples])])
    return Table(title, ["Mine", "Data", "Optimum or bound", *map(plain, methods)], rows, note, align="<<")


def equal_time(evidence: Evidence) -> Table:
    """The methods with a time limit, side by side."""
    study, rows = evidence.study, []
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
    reference, instance = evidence.references[mine], evidence.study.mines[mine]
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
    runs, proved = len(sample.outcomes), sample.reference.proved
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
    f"{percent(TARGET).replace('.00', '')} of the study's best plan for the mine, with the median time if "
    f"more than half did. {_BOUND_NOTE}"
)
