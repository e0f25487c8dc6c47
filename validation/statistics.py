"""Order statistics that count runs without a plan, and the tests that compare methods across mines.

The tests follow Demšar (2006), Statistical comparisons of classifiers over multiple data sets, JMLR 7:
each mine gives each method one figure, so seeds are never counted as independent mines.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from models.form.lanes import Floats

ALPHA = 0.05
_DECIMALS = 9  # gaps that agree this far are ties


class Pair(NamedTuple):
    """Wilcoxon's signed-rank test of two methods. Positive figures favour `first`."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    difference: float
    """The median over mines of second's gap less first's."""
    effect: float
    """The matched-pairs rank-biserial correlation, from -1 to 1."""
    p: float
    p_holm: float = 1.0


class Comparison(NamedTuple):
    """Methods compared across mines."""

    mines: int
    mean_ranks: dict[str, float]
    """Best first."""
    friedman: tuple[float, float, float] | None
    """The statistic, p and Kendall's W. None with fewer than three methods or two mines, or only ties."""
    pairs: list[Pair]

    def pair(self, one: str, other: str) -> Pair:
        """The test of two methods, in either order."""
        return next(pair for pair in self.pairs if {pair.first, pair.second} == {one, other})

    def winner(self, one: str, other: str) -> str | None:
        """The better method, if both Friedman's test and the corrected pairwise test show a difference."""
        pair = self.pair(one, other)
        overall = len(self.pairs) == 1 or (self.friedman is not None and self.friedman[1] < ALPHA)
        if not overall or pair.p_holm >= ALPHA:
            return None
        return pair.first if pair.effect > 0 else pair.second

    @property
    def critical_difference(self) -> float:
        """Nemenyi's: mean ranks that are further apart differ significantly."""
        methods = len(self.mean_ranks)
        spread = float(stats.studentized_range.ppf(1 - ALPHA, methods, np.inf)) / math.sqrt(2)
        return spread * math.sqrt(methods * (methods + 1) / (6 * self.mines))

    @property
    def mines_needed(self) -> int:
        """With fewer mines, not even a win on every one could survive Holm's correction."""
        return next(n for n in itertools.count(1) if len(self.pairs) * 2 / 2**n < ALPHA)


class AcrossSeeds(NamedTuple):
    """The Mann-Whitney test of two methods' runs on one mine."""

    first: str
    second: str
    superiority: float
    """Vargha and Delaney's A: the chance that a run of `first` beats one of `second`, with ties as half."""
    p_holm: float

    @property
    def winner(self) -> str | None:
        """The better method, if the difference is significant."""
        return None if self.p_holm >= ALPHA else self.first if self.superiority > 0.5 else self.second


def across_seeds(gaps: Mapping[str, Sequence[float]]) -> list[AcrossSeeds]:
    """The first method against each other one, with Holm's correction for their number."""
    (first, own), *others = ((name, np.minimum(runs, 1).round(_DECIMALS)) for name, runs in gaps.items())
    tests = [stats.mannwhitneyu(runs, own) for _, runs in others]
    adjusted = holm([1.0 if math.isnan(test.pvalue) else float(test.pvalue) for test in tests])
    return [
        AcrossSeeds(first, name, float(test.statistic) / (len(own) * len(runs)), p)
        for (name, runs), test, p in zip(others, tests, adjusted, strict=True)
    ]


def quantile(values: ArrayLike, share: float) -> Floats:
    """A quantile along the first axis. It is infinite if it rests on an infinite value: a missing plan."""
    data = np.asarray(values, dtype=np.float64)
    above = np.quantile(data, share, axis=0, method="higher")
    finite = np.where(np.isinf(data), data[np.isfinite(data)].max(initial=0), data)
    return np.where(np.isinf(above), np.inf, np.quantile(finite, share, axis=0))


def median(values: ArrayLike) -> float:
    """The median of values that may be infinite."""
    return float(quantile(values, 0.5))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, which SciPy lacks."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(1.0, float(p)) for p in adjusted]


def compare(gaps: Mapping[str, Sequence[float]]) -> Comparison:
    """Compare two or more methods by their gap on each mine. No plan counts as 100%, worse than any plan."""
    table = np.minimum(np.array(list(gaps.values())), 1).round(_DECIMALS)
    methods, mines = table.shape
    ranks = dict(zip(gaps, map(float, stats.rankdata(table, axis=0).mean(axis=1)), strict=True))
    friedman = None
    if methods > 2 and mines > 1 and np.ptp(table, axis=0).any():
        test = stats.friedmanchisquare(*table)
        friedman = float(test.statistic), float(test.pvalue), float(test.statistic) / (mines * (methods - 1))
    column = dict(zip(gaps, table, strict=True))
    order = sorted(ranks, key=ranks.__getitem__)
    pairs = [_signed_rank(a, b, column[b] - column[a]) for a, b in itertools.combinations(order, 2)]
    adjusted = holm([pair.p for pair in pairs])
    return Comparison(
        mines,
        {method: ranks[method] for method in order},
        friedman,
        [pair._replace(p_holm=p) for pair, p in zip(pairs, adjusted, strict=True)],
    )


def _signed_rank(first: str, second: str, lead: Floats) -> Pair:
    lead = lead.round(_DECIMALS)
    decided = lead[lead != 0]
    effect, p = 0.0, 1.0
    if len(decided):
        ranks = stats.rankdata(np.abs(decided))
        effect = math.fsum(ranks * np.sign(decided)) / math.fsum(ranks)
        p = float(stats.wilcoxon(decided).pvalue) if len(decided) > 1 else 1.0
    wins = int((lead > 0).sum())
    losses = int((lead < 0).sum())
    return Pair(first, second, wins, len(lead) - wins - losses, losses, float(np.median(lead)), effect, p)
