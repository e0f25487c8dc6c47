"""The study's tables for a paper. The file is a whole document that needs only LaTeX's own packages."""

import math
from collections.abc import Iterator
from statistics import fmean, stdev

from instances.errors import printable
from validation.statistics import median
from validation.study.report.evidence import Evidence, Sample

_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    '"': "''",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{longtable}
\begin{document}"""


def escaped(text: str) -> str:
    """A label as LaTeX text. A letter that pdfLaTeX lacks is written as its code point."""
    return "".join(
        _ESCAPES.get(c, c if c.isascii() or "À" <= c <= "ÿ" else f"(U+{ord(c):04X})") for c in printable(text)
    )


def tables(evidence: Evidence) -> str:
    """A table for each mine: best, mean and standard deviation, median and time."""
    lines = [line for mine in evidence.mines for line in _table(evidence, mine)]
    return "\n".join([_PREAMBLE, *(lines or ["No mine was compared."]), r"\end{document}", ""])


def _table(evidence: Evidence, mine: str) -> Iterator[str]:
    reference = evidence.references[mine]
    what = "proved optimum" if reference.proved else "proved bound"
    yield r"\begin{longtable}{lrrrrr}"
    yield (
        rf"\caption{{{escaped(mine)}: {what} {_number(reference.value or 0.0)}. The mean and its standard "
        r"deviation are over the runs that found a plan.} \\ \hline"
    )
    yield r"Method & Plans & Best & Mean $\pm$ SD & Median & Time (s) \\ \hline \endhead"
    samples = {name: evidence.sample(mine, name) for name in evidence.study.methods}
    least = min(median(sample.costs) for sample in samples.values())
    for name, sample in samples.items():
        if not sample.refused:
            yield " & ".join([escaped(name), *_cells(sample, least)]) + r" \\"
    yield r"\hline \end{longtable}"


def _cells(sample: Sample, least: float) -> list[str]:
    costs = [cost for cost in sample.costs if math.isfinite(cost)]
    mean = _number(fmean(costs) if costs else math.inf)
    if len(costs) > 1:
        mean += rf" $\pm$ {_number(stdev(costs))}"
    middle = _number(median(sample.costs))
    if costs and middle == _number(least):
        middle = rf"\textbf{{{middle}}}"
    return [
        f"{len(costs)}/{len(sample.costs)}",
        _number(sample.costs[0]),
        mean,
        middle,
        f"{sample.seconds:.2f}",
    ]


def _number(value: float) -> str:
    return f"{value:,.2f}".replace("-", "$-$") if math.isfinite(value) else "--"
