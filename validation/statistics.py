"""Order statistics that count runs without a plan, and the tests that compare methods across mines.

The tests follow Demšar (2006), Statistical comparisons of classifiers over multiple data sets, JMLR 7:
each mine gives each method one figure, so seeds are never counted as independent mines.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from models.form.lanes import Floats

ALPHA = 0.05
_DECIMALS = 9  # gaps that agree this far are ties
_MOST_EXACT = 100  # values in a test, beyond which its p comes from the normal approximation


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

    def reversed(self) -> "Pair":
        """The same test, as the second method sees it."""
        record = self.losses, self.ties, self.wins
        return Pair(self.second, self.first, *record, -self.difference, -self.effect, self.p, self.p_holm)


class Comparison(NamedTuple):
    """Methods compared across mines."""

    mines: int
    mean_ranks: dict[str, float]
    """Best first."""
    friedman: tuple[float, float, float] | None
    """The statistic, p and Kendall's W. None with fewer than three methods or two mines, or only ties."""
    pairs: list[Pair]

    def pair(self, one: str, other: str) -> Pair:
        """The test of one method against another."""
        found = next(pair for pair in self.pairs if {pair.first, pair.second} == {one, other})
        return found if found.first == one else found.reversed()

    def winner(self, one: str, other: str) -> str | None:
        """The better method, if both Friedman's test and the corrected pairwise test show a difference."""
        pair = self.pair(one, other)
        overall = len(self.pairs) == 1 or (self.friedman is not None and self.friedman[1] < ALPHA)
        if not overall or pair.p_holm >= ALPHA:
            return None
        return pair.first if pair.effect > 0 else pair.second

    def has_enough_mines(self, one: str, other: str) -> bool:
        """Whether the pair would be significant if one of them had won every mine on which they differ."""
        pair = self.pair(one, other)
        others = [test.p for test in self.pairs if {test.first, test.second} != {one, other}]
        return holm([2 * 0.5 ** (pair.wins + pair.losses), *others])[0] < ALPHA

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

    superiority: float
    """Vargha and Delaney's A: the chance that a run of the first beats one of the second. A tie is half."""
    p_holm: float

    @property
    def sign(self) -> str:
        """+ if the first is significantly better, − if it is significantly worse, and otherwise =."""
        if self.p_holm >= ALPHA:
            return "="
        return "+" if self.superiority > 0.5 else "−"


def across_seeds(pairs: Iterable[tuple[Sequence[float], Sequence[float]]]) -> list[AcrossSeeds]:
    """Test each pair of methods by their runs' gaps, with Holm's correction for the number of pairs."""
    tests = [_rank_sum(_comparable(first), _comparable(second)) for first, second in pairs]
    adjusted = holm([p for _, p in tests])
    return [AcrossSeeds(superiority, p) for (superiority, _), p in zip(tests, adjusted, strict=True)]


def seeds_needed(pairs: int) -> int:
    """With fewer runs of each method, none of so many tests across seeds could be significant."""
    return next(n for n in itertools.count(1) if pairs * 2 / math.comb(2 * n, n) < ALPHA)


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


def compare(gaps: Mapping[str, Sequence[float]], planned: Iterable[tuple[str, str]] = ()) -> Comparison:
    """Compare two or more methods by their gap on each mine: the `planned` pairs, or else every pair."""
    table = _comparable(list(gaps.values()))
    methods, mines = table.shape
    ranks = dict(zip(gaps, map(float, stats.rankdata(table, axis=0).mean(axis=1)), strict=True))
    friedman = None
    if methods > 2 and mines > 1 and np.ptp(table, axis=0).any():
        test = stats.friedmanchisquare(*table)
        friedman = float(test.statistic), float(test.pvalue), float(test.statistic) / (mines * (methods - 1))
    column = dict(zip(gaps, table, strict=True))
    order = sorted(ranks, key=ranks.__getitem__)
    names = list(planned) or itertools.combinations(order, 2)
    pairs = [_signed_rank(a, b, column[b] - column[a]) for a, b in names]
    adjusted = holm([pair.p for pair in pairs])
    return Comparison(
        mines,
        {method: ranks[method] for method in order},
        friedman,
        [pair._replace(p_holm=p) for pair, p in zip(pairs, adjusted, strict=True)],
    )


def _comparable(gaps: ArrayLike) -> Floats:
    """No plan counts as 100%, which is worse than any plan."""
    capped: Floats = np.minimum(gaps, 1.0).round(_DECIMALS)
    return capped


def _rank_sums(ranks: Floats) -> Floats:
    """At [k, s], the number of ways to choose k of the ranks so that twice their sum is s.

    This gives exact p-values when there are ties, for which SciPy would use the normal approximation
    or list every permutation. A tie makes ranks of a half, so they are doubled.
    """
    doubled = np.rint(2 * ranks).astype(int)
    ways = np.zeros((len(ranks) + 1, doubled.sum() + 1))
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return ways


def _two_sided(ways: Floats, rank_sum: float) -> float:
    seen = round(2 * rank_sum)
    return min(1.0, float(2 * min(ways[: seen + 1].sum(), ways[seen:].sum()) / ways.sum()))


def _rank_sum(first: Floats, second: Floats) -> tuple[float, float]:
    """Vargha and Delaney's A, and p."""
    test = stats.mannwhitneyu(second, first)
    superiority = float(test.statistic) / (len(first) * len(second))
    ranks = stats.rankdata([*first, *second])
    if len(ranks) > _MOST_EXACT:
        return superiority, 1.0 if math.isnan(test.pvalue) else float(test.pvalue)
    return superiority, _two_sided(_rank_sums(ranks)[len(first)], ranks[: len(first)].sum())


def _signed_rank(first: str, second: str, lead: Floats) -> Pair:
    lead = lead.round(_DECIMALS)
    decided = lead[lead != 0]
    effect, p = 0.0, 1.0
    if len(decided):
        ranks = stats.rankdata(np.abs(decided))
        effect = math.fsum(ranks * np.sign(decided)) / math.fsum(ranks)
        if len(decided) > _MOST_EXACT:
            p = float(stats.wilcoxon(decided).pvalue)
        else:
            p = _two_sided(_rank_sums(ranks).sum(axis=0), ranks[decided > 0].sum())
    wins = int((lead > 0).sum())
    losses = int((lead < 0).sum())
    return Pair(first, second, wins, len(lead) - wins - losses, losses, float(np.median(lead)), effect, p)
