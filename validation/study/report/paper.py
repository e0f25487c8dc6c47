"""The tables of tables.tex."""

import math
from collections.abc import Iterator
from functools import partial
from statistics import fmean, stdev

from minehaul.formats import amount, p_value
from minehaul.reports.rendering.blocks import Block
from minehaul.reports.rendering.tables import MONEY, PLAIN, Cell, Column, Table
from validation.statistics import median
from validation.study.report import tables
from validation.study.report.evidence import Evidence, Sample
from validation.study.report.groups import Group, groups

_MOST_METHODS = 12  # across one page
_TESTS = ("Tested against", "Won–tied–lost", "Holm p", "Better")


def for_a_paper(evidence: Evidence) -> Iterator[Block]:
    """One table of mines by methods with the tests, and then each mine's costs."""
    if not evidence.mines:
        yield "No mine was compared."
        return
    by_method = {name: group for group in groups(evidence) for name in group.methods}
    methods = [*by_method, *evidence.study.on_terms("once")]
    for first in range(0, len(methods), _MOST_METHODS):
        yield _gaps(evidence, methods[first : first + _MOST_METHODS], by_method)
    yield from (_costs(evidence, mine) for mine in evidence.mines)


def _gaps(evidence: Evidence, methods: list[str], by_method: dict[str, Group]) -> Table:
    """A row is a mine's label, or the number of one of `_TESTS`."""

    def cell(column: Column, row: str | int) -> Cell:
        group = by_method.get(column.key)
        if isinstance(row, str):
            return (tables.with_signs(column, group) if group else column).cell(row)
        if group is None or column.key == group.baseline or not group.mines:
            return Cell(None, "")
        return Cell(None, _test(group, column.key)[row])

    columns = [Column("mine", "Mine", value=lambda row: row if isinstance(row, str) else _TESTS[row])]
    columns += [own._replace(value=partial(cell, own)) for own in tables.gap_columns(evidence, methods)]
    shown = {by_method[name].ending: by_method[name] for name in methods if name in by_method}
    notes = ["The least of a row is in bold.", tables.BOUND_NOTE]
    for group in shown.values():
        if group.rivals:
            notes += [f"The baseline {group.terms} is {group.baseline}.", tables.signs_note(group)]
    notes.append("The last rows are two-sided Wilcoxon signed-rank tests across the mines.")
    rows = [*evidence.mines, *range(len(_TESTS))]
    return Table(
        "Median gap, (cost − optimum) / cost, of each method on each mine", columns, rows, " ".join(notes)
    )


def _test(group: Group, method: str) -> tuple[str, ...]:
    pair = group.tests.pair(method, group.baseline)
    better = tables.outcome(group.tests, method, group.baseline).text
    return group.baseline, f"{pair.wins}–{pair.ties}–{pair.losses}", p_value(pair.p_holm), better


def _costs(evidence: Evidence, mine: str) -> Table:
    samples = tables.samples(evidence, mine, evidence.study.methods)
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
