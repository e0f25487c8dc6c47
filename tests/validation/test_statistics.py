"""The statistics, against arithmetic worked out here."""

from math import erfc, exp, inf, sqrt

import numpy as np
import pytest
from scipy import stats

from minehaul.formats import gap_text, percent
from validation.statistics import across_seeds, compare, holm, median, quantile, seeds_needed


def test_a_run_without_a_plan_counts_as_worse_than_any_plan():
    assert median([1, 2, 3, inf, inf]) == 3
    assert median([1, 2, inf, inf]) == inf
    assert median([inf]) == inf
    assert quantile([1, 2, 3, 4, inf], 0.75) == 4
    assert quantile([[1, inf], [3, 5]], 0.5).tolist() == [2, inf]


def test_holm_steps_down_and_never_falls():
    # Sorted: 0.01 × 4, 0.03 × 3, 0.04 × 2 = 0.08 lifted to 0.09, 0.6 × 1.
    assert holm([0.04, 0.01, 0.6, 0.03]) == pytest.approx([0.09, 0.04, 0.6, 0.09])
    assert holm([0.7, 0.8]) == [1, 1]


def ordered(mines):
    return {
        name: [step * (m + 1) / 100 for m in range(mines)] for name, step in (("c", 3), ("a", 1), ("b", 2))
    }


def test_many_mines_are_tested_by_the_normal_approximation():
    # The ranks of 120 wins sum to 120 × 121 / 4 more than chance would give.
    z = (120 * 121 / 4) / sqrt(120 * 121 * 241 / 24)
    tests = compare({"a": [0.0] * 120, "b": [(n + 1) / 1000 for n in range(120)]})
    assert tests.pair("a", "b").p == pytest.approx(erfc(z / sqrt(2)), rel=1e-6, abs=0)


def test_many_seeds_are_tested_by_the_normal_approximation():
    runs = [n / 1000 for n in range(60)]
    z = (60 * 60 / 2 - 0.5) / sqrt(60 * 60 * 121 / 12)  # with the correction for continuity
    [better] = across_seeds([(runs, [0.5 + gap for gap in runs])])
    assert better == pytest.approx((1, erfc(z / sqrt(2))), rel=1e-6, abs=0)
    assert across_seeds([([0.1] * 60, [0.1] * 60)]) == [(0.5, 1)]


def test_one_order_on_every_mine():
    tests = compare(ordered(8))
    assert list(tests.mean_ranks.items()) == [("a", 1), ("b", 2), ("c", 3)]
    # Friedman: mines × (methods - 1) = 16, whose tail on 2 degrees of freedom is exp(-8).
    assert tests.friedman == pytest.approx((16, exp(-8), 1))
    assert tests.pair("c", "a")[:5] == ("c", "a", 0, 0, 8)
    pair = tests.pair("a", "c")
    assert (pair.first, pair.wins, pair.losses, pair.effect) == ("a", 8, 0, 1)
    assert (pair.p, pair.p_holm) == pytest.approx((2 / 256, 6 / 256))
    assert tests.winner("c", "a") == "a"


@pytest.mark.parametrize(("mines", "winner"), [(1, None), (6, None), (7, "a")])
def test_too_few_mines_support_no_claim(mines, winner):
    tests = compare(ordered(mines))  # three pairs: 3 × 2 / 2**7 is the first under 0.05
    assert tests.mines_needed == 7
    assert tests.winner("a", "b") == winner


def test_effect_size_leaves_out_ties():
    pair = compare({"a": [0.1, 0.1, 0.1, 0.1], "b": [0.4, 0.3, 0.0, 0.1]}).pair("a", "b")
    assert (pair.wins, pair.ties, pair.losses) == (2, 1, 1)
    assert pair.effect == pytest.approx((3 + 2 - 1) / 6)


def test_methods_that_always_tie_are_not_tested():
    tests = compare({name: [0, inf, 0.1] for name in "abc"})
    assert tests.friedman is None
    assert {pair.p_holm for pair in tests.pairs} == {1}


def test_three_tied_seeds_have_the_least_p_that_three_seeds_allow():
    (test,) = across_seeds([([0, 0, 0], [0.1, 0.1, 0.1])])  # the normal approximation gives 0.047
    assert (test.p_holm, test.sign) == (pytest.approx(2 / 20), "=")
    assert [seeds_needed(pairs) for pairs in (1, 2, 6, 7)] == [4, 5, 5, 6]


@pytest.mark.parametrize("seed", range(5))
def test_p_values_under_ties_are_those_of_every_permutation(seed):
    first, second = np.random.default_rng(seed).integers(0, 4, (2, 7)) / 8
    every = stats.PermutationMethod(n_resamples=np.inf)
    (test,) = across_seeds([(first, second[:5])])
    assert test.p_holm == pytest.approx(stats.mannwhitneyu(first, second[:5], method=every).pvalue)
    lead = (second - first)[second != first]
    pair = compare({"a": first, "b": second}).pair("a", "b")
    assert pair.p == pytest.approx(stats.wilcoxon(lead, method=every).pvalue)


def test_fewer_planned_pairs_need_fewer_mines():
    assert not compare(ordered(6)).has_enough_mines("a", "b")
    planned = compare(ordered(6), [("a", "b")])
    assert planned.has_enough_mines("a", "b")
    assert planned.winner("a", "b") == "a"


def test_mines_on_which_a_pair_ties_do_not_count_as_enough():
    assert not compare({"a": [0.1] * 20, "b": [0.1] * 15 + [0.2] * 5}).has_enough_mines("a", "b")


def test_gaps_are_written_so_that_none_passes_for_another():
    assert [percent(x) for x in (0, 3e-7, 0.0123, 0.456)] == ["0%", "0.00003%", "1.23%", "45.6%"]
    assert [gap_text(0.02, True), gap_text(0.02, False), gap_text(inf, True)] == [
        "2.00%",
        "≤ 2.00%",
        "no plan",
    ]
