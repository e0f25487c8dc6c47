"""The parts of a report as plain text, so that the terminal, the page and the summary say the same."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from instances.terms import PROVED_GAP


class Best(str):
    """A cell that is the best of its row."""


class Table(NamedTuple):
    """Rows of text. The first `labels` columns are words, and the rest are figures."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1


class Figure(NamedTuple):
    """A drawing, and the file that it is saved as."""

    file: str
    title: str
    note: str
    svg: str


class Verdict(NamedTuple):
    """A question, its short answer, and the sentences that back it."""

    question: str
    answer: str
    details: Sequence[str] = ()


class Section(NamedTuple):
    """A heading and what follows it. A plain string is a paragraph."""

    anchor: str
    title: str
    blocks: Sequence[str | Table | Figure | Verdict]
    detail: bool = False
    """Whether the compact summary leaves it out."""


def percent(fraction: float) -> str:
    """A gap. Only a gap that is really zero is written as 0%."""
    if fraction <= PROVED_GAP:
        return "0%"
    decimals = 1 if round(fraction, 4) >= 0.1 else max(2, -math.floor(math.log10(100 * fraction)))
    return f"{100 * fraction:.{decimals}f}%"


def gap_text(gap: float, proved: bool) -> str:
    """A gap to an optimum as it stands, and a gap to a bound as the upper limit that it is."""
    return "no plan" if math.isinf(gap) else percent(gap) if proved else f"≤ {percent(gap)}"


def money(cost: float) -> str:
    """A cost. That of a run without a plan is infinite."""
    return "no plan" if math.isinf(cost) else f"{cost:,.2f}"


def duration(seconds: float) -> str:
    """A time in seconds."""
    return f"{seconds:.{3 if seconds < 0.1 else 2 if seconds < 10 else 1}f} s"


def p_value(p: float) -> str:
    """A probability."""
    return f"{p:.1e}" if p < 0.001 else f"{p:.3f}"


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(words: Iterable[str]) -> str:
    """Words joined as in a sentence."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
