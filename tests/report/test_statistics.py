import math

import numpy as np
import pytest
from scipy import stats

from hlmpi.report.statistics import friedman, holm, over_problems, rank_sum, spearman


def two_sided(z):
    return math.erfc(z / math.sqrt(2))


def test_samples_that_do_not_overlap():
    # U = 16 against a mean of 8; the variance is 4 * 4 * 9 / 12.
    test = rank_sum([1, 2, 3, 4], [5, 6, 7, math.inf])
    assert (test.p, test.effect, test.high) == pytest.approx((two_sided(7.5 / 12**0.5), 1, 1))
    assert 0.5 < test.low < 0.7


def test_heavy_ties():
    # Six zeros and four ones: U = 17.5, and the variance is 25 / 12 * (11 - (210 + 60) / 90).
    expected = (two_sided(4.5 / (50 / 3) ** 0.5), 0.7)
    test = rank_sum([0, 0, 0, 0, 1], [0, 0, 1, 1, 1])
    assert (test.p, test.effect) == pytest.approx(expected)


@pytest.mark.parametrize("value", [0, math.inf])
def test_equal_samples_are_a_draw(value):
    samples = ([value] * 30, [value] * 7)
    for test in (rank_sum(*samples), over_problems([0.5], [samples])):
        assert (test.p, test.effect) == (1, 0.5)


def test_the_interval_of_an_effect_holds_the_true_one_in_95_of_100():
    rng, true = np.random.default_rng(1), stats.norm.cdf(1 / math.sqrt(2))
    tests = [rank_sum(rng.normal(0, 1, 15), rng.normal(1, 1, 15)) for _ in range(300)]
    assert 0.93 < np.mean([test.low < true < test.high for test in tests]) < 0.99


def test_problems_add_up_to_a_narrower_interval():
    samples = ([3, 0, 0, 1, 0], [1, 0, 3, 1, 9])
    one = rank_sum(*samples)
    alone, four = (over_problems([one.effect] * n, [samples] * n) for n in (1, 4))
    plain = stats.mannwhitneyu(*samples, method="asymptotic", use_continuity=False)
    assert alone == pytest.approx((*one[:3], plain.pvalue))
    assert stats.norm.isf(four.p / 2) == pytest.approx(2 * stats.norm.isf(alone.p / 2))
    assert one.low < four.low < one.effect < four.high < one.high


def test_spearman():
    found = spearman(range(7), [1, 0, 2, 4, 3, 6, 5])
    rho = 1 - 6 * 6 / (7 * 48)
    low = math.tanh(math.atanh(rho) - 1.959964 * math.sqrt((1 + rho**2 / 2) / 4))
    assert (found.rho, found.low) == pytest.approx((rho, low))
    assert spearman(range(7), [1] * 7) is None


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])
    assert holm([0.9, 0.8]).tolist() == [1, 1]


def test_friedman():
    # Rank sums 3.5, 5.5 and 9: 12 / 36 * 15.5, over the correction for ties, 1 - 6 / 72.
    test = friedman(np.array([[1, 2, 3], [5, 5, 9], [0, 4, math.inf]]))
    assert test.ranks * 3 == pytest.approx([3.5, 5.5, 9])
    assert (test.statistic, test.p) == pytest.approx((62 / 11, math.exp(-31 / 11)))
    assert friedman(np.zeros((4, 3)))[1:] == (0, 1)
