"""The study's tables."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from minehaul.formats import amount, cost_text, counted, duration, gap_text, p_value, percent
from minehaul.reports.rendering.tables import MONEY, PLAIN, Cell, Column, Format, Table
from validation.statistics import Comparison, Pair, median
from validation.study.design import Study
from validation.study.report.anytime import mean_primal_integral
from validation.study.report.evidence import FAMILIES, Evidence, Reference, Sample
from validation.study.report.groups import Group

_DECODERS = {
    "prices": "Its genes are prices at the pits and crushers, and the cheapest routes are filled first",
    "rounding": "The linear relaxation is rounded down, and its genes decide only the rest",
}
BOUND_NOTE = "≥ marks a proved bound, not an optimum, and ≤ a gap to one, which the true gap cannot pass."


def samples(evidence: Evidence, mine: str, methods: Iterable[str]) -> list[Sample]:
    """Each method's runs on a mine."""
    return [evidence.sample(mine, method) for method in methods]


def reference_cell(reference: Reference, whole_from: float = math.inf) -> Cell:
    """An optimum as it stands, and a bound with its sign. A bound is rounded down, so that it still holds."""
    if reference.value is None:
        return Cell(None, "infeasible")
    places = 0 if reference.value >= whole_from else 2
    if reference.proved:
        return Cell(reference.value, amount(reference.value, places))
    below = math.floor(reference.value * 10**places) / 10**places
    return Cell(reference.value, f"≥ {amount(below, places)}", is_bound=True)


def _gap(sample: Sample) -> Cell:
    """The median gap, or why there is none."""
    if sample.refused:
        return Cell(None, "declined" if sample.takes_routing else "fixed routes only")
    if sample.count("error") == len(sample.outcomes):
        return Cell(None, "failed")
    gap = sample.gap()
    is_bound = math.isfinite(gap) and not sample.reference.proved
    return Cell(gap, gap_text(gap, sample.reference.proved), is_bound=is_bound)


def gap_columns(evidence: Evidence, methods: Sequence[str]) -> list[Column]:
    """For rows that are mines, a column for each method. The least gap of a row stands out."""

    def cell(method: str, mine: str) -> Cell:
        own = evidence.sample(mine, method)
        is_beaten = any(other.beats(own) for other in samples(evidence, mine, methods))
        return _gap(own) if is_beaten or math.isinf(own.gap()) else _gap(own)._replace(mark="best")

    return [Column(name, name, PLAIN, partial(cell, name)) for name in methods]


def budget(study: Study, terms: str) -> str:
    """What a method on these terms is given on each mine."""
    return {
        "evaluations": f"{study.evaluations:,} evaluations, {counted(study.seeds, 'seed')}",
        "time": f"{study.time_limit:g} s, {counted(study.timed_seeds, 'seed')}",
        "once": "one pass",
    }[terms]


def legend(evidence: Evidence) -> Table:
    """What each name stands for."""
    study = evidence.study
    rows = [
        {"name": name, "text": study.entrant(name).summary, "budget": budget(study, terms)}
        for name, terms in study.methods.items()
        if name.partition("+")[2] not in _DECODERS or name.partition("+")[0] not in study.methods
    ]
    rows += [
        {"name": f"+{decoder}", "text": text, "budget": "as without it"}
        for decoder, text in _DECODERS.items()
        if any(name.endswith(f"+{decoder}") for name in study.methods)
    ]
    note = (
        "A search varies a list of genes, and a decoder turns each list into a plan. Unless another is "
        "named, that is priorities, the paper's kind of encoding: a turn and a preferred crusher for each "
        "pit. A timed search takes rounding, and then again and again decides a few lanes of its last plan."
    )
    columns = [Column("name", "Method"), Column("text", "What it is"), Column("budget", "Budget a mine")]
    return Table("", columns, rows, note)


def by_family(evidence: Evidence) -> Table:
    """Each method's median gap in each family, and how often it reached an optimum."""

    def gap(mines: list[str], method: str) -> Cell | None:
        if not evidence.taken_by(mines, method):
            return None
        value = evidence.median_gap(mines, method)
        proved = evidence.are_proved(mines)
        return Cell(value, gap_text(value, proved), is_bound=math.isfinite(value) and not proved)

    def hits(mines: list[str], method: str) -> str | None:
        own = [evidence.sample(mine, method) for mine in evidence.taken_by(mines, method)]
        own = [sample for sample in own if sample.reference.proved]
        return f"{sum(s.hits for s in own)}/{sum(len(s.outcomes) for s in own)}" if own else None

    columns = [Column("method", "Method", value=str)]
    for family, mines in evidence.by_family.items():
        columns.append(Column(family, f"{FAMILIES[family]} ({len(mines)})", PLAIN, partial(gap, mines)))
        columns.append(Column(f"{family}_hits", "Hits", PLAIN, partial(hits, mines)))
    note = (
        "The median over each family's mines, whose number is in brackets. Hits: the runs that reached the "
        "optimum, on the mines where that is proved. With one truck type and one trip a truck, the "
        "relaxation is usually whole, so a method that starts from it has little left to do."
    )
    return Table(
        "Median gap by family", columns, list(evidence.study.methods) if evidence.mines else [], note
    )


def by_mine(group: Group) -> Table:
    """A group's median gaps on each mine. `greedy` stands beside the searches that have its decoder."""
    evidence = group.evidence
    study = evidence.study
    methods = group.methods + [n for n in study.on_terms("once") if study.entrant(n).decoder == group.ending]
    mines = [m for m in evidence.mines if any(evidence.sample(m, name).takes_routing for name in methods)]
    columns = [
        Column("mine", "Mine", value=str),
        Column(
            "reference", "Optimum or bound", MONEY, lambda mine: reference_cell(evidence.references[mine])
        ),
        *(with_signs(column, group) for column in gap_columns(evidence, methods)),
    ]
    notes = ["A row's least is in bold.", BOUND_NOTE, signs_note(group)]
    if any(own.refused and own.takes_routing for mine in mines for own in samples(evidence, mine, methods)):
        notes.append("Declined: the model is too large for the method, or has a rule that the method lacks.")
    return Table(f"Median gap {group.terms}", columns, mines, " ".join(notes).strip())


def with_signs(column: Column, group: Group) -> Column:
    """A method's column of gaps, each followed by the outcome of its test across seeds."""

    def cell(mine: str) -> Cell:
        plain = column.cell(mine)
        test = group.across_seeds.get((mine, column.key))
        return plain._replace(text=f"{plain.text} ({test.sign})") if test else plain

    return column._replace(value=cell)


def signs_note(group: Group) -> str:
    """What the signs mean, or why there are none."""
    if not group.rivals:
        return ""
    if group.seeds < group.seeds_needed:
        return (
            f"A test against {group.baseline} on one mine needs {group.seeds_needed} seeds, and each method "
            f"had {group.seeds}."
        )
    return (
        f"(+) is significantly better than {group.baseline} on that mine, (−) is worse, and (=) is neither: "
        f"two-sided Mann–Whitney tests of {group.seeds} runs each, with Holm's correction within the mine."
    )


def primal_integrals(evidence: Evidence) -> Table:
    """Each method's mean gap over the time limit, by family."""
    columns = [Column("method", "Method", value=str)]
    columns += [
        Column(family, FAMILIES[family], Format(percent), partial(mean_primal_integral, evidence, mines))
        for family, mines in evidence.by_family.items()
        if mines[0] in evidence.fixed
    ]
    note = (
        f"The gap, averaged over the first {evidence.study.time_limit:g} s and over the family's mines. Time "
        "with no plan, and a mine that is declined, count as 100%."
    )
    return Table("Primal integral, over the time limit", columns, list(evidence.study.methods), note)


def outcome(tests: Comparison, one: str, other: str) -> Cell:
    """The better of two methods, or why neither is named."""
    if winner := tests.winner(one, other):
        return Cell(winner, winner, "best")
    return Cell(None, "not significant" if tests.has_enough_mines(one, other) else "too few mines")


def pairwise(group: Group) -> Table | str:
    """Wilcoxon's test for each planned pair, if any of them could be significant."""
    tests = group.tests
    if not any(tests.has_enough_mines(pair.first, pair.second) for pair in tests.pairs):
        return (
            f"These methods are not tested across mines. That needs {tests.mines_needed} mines on which "
            f"a pair differs, and the most here is {max(p.wins + p.losses for p in tests.pairs)}."
        )

    def better(pair: Pair) -> Cell:
        return outcome(tests, pair.first, pair.second)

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
        "in percentage points. Effect: the rank-biserial correlation, +1 when the first never loses. "
        "Holm's correction makes each outcome depend on the other pairs in this table. Too few mines: the "
        "two tie so often that not even a win on every other mine would be significant."
    )
    if tests.friedman:
        statistic, p, agreement = tests.friedman
        note += (
            f" Friedman χ² = {statistic:.1f} on {len(tests.mean_ranks) - 1} degrees of freedom, "
            f"p = {p_value(p)}, Kendall's W = {agreement:.2f}."
        )
    return Table(
        f"Pairwise tests across {counted(tests.mines, 'mine')}, {group.terms}", columns, tests.pairs, note
    )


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
        _if_run("to_best", "Best after", PLAIN, _to_best),
    ]
    title = f"{mine}: {what} {reference_cell(reference).text}{currency}"
    note = f"Assumed: {instance.assumed}." if instance.assumed else ""
    return Table(title, columns, samples(evidence, mine, evidence.study.methods), note)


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


def _to_best(sample: Sample) -> str:
    return duration(sample.seconds_to_best) if math.isfinite(sample.seconds_to_best) else "–"


DETAIL_KEY = (
    "Plans: runs that ended with a checked plan; the others count as worse than any plan. Hits: runs that "
    "reached the proved optimum. Time: the median wall time. Best after: the median time at which a run "
    f"found its last plan. {BOUND_NOTE}"
)
