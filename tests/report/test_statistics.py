import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hlmpi.report.statistics import friedman, holm, rank_sum


def two_sided(z):
    return math.erfc(z / math.sqrt(2))


def test_samples_that_do_not_overlap():
    # U = 16 against a mean of 8; the variance is 4 * 4 * 9 / 12.
    assert rank_sum([1, 2, 3, 4], [5, 6, 7, 8]) == pytest.approx((two_sided(7.5 / 12**0.5), 1))


def test_heavy_ties():
    # Six zeros and four ones: U = 17.5, and the variance is 25 / 12 * (11 - (210 + 60) / 90).
    expected = (two_sided(4.5 / (50 / 3) ** 0.5), 0.7)
    assert rank_sum([0, 0, 0, 0, 1], [0, 0, 1, 1, 1]) == pytest.approx(expected)


@pytest.mark.parametrize("value", [0, math.inf])
def test_equal_samples_are_a_draw(value):
    assert rank_sum([value] * 30, [value] * 7) == (1, 0.5)


@given(*2 * [st.lists(st.sampled_from([0, 0.05, 3, math.inf]), min_size=1, max_size=30)])
def test_the_rank_sum_test_agrees_with_scipy(first, second):
    theirs = stats.mannwhitneyu(first, second, method="asymptotic").pvalue
    assert rank_sum(first, second).p == pytest.approx(1 if math.isnan(theirs) else theirs)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])
    assert holm([0.9, 0.8]).tolist() == [1, 1]


def test_friedman():
    # Rank sums 3.5, 5.5 and 9: 12 / 36 * 15.5, over the correction for ties, 1 - 6 / 72.
    test = friedman(np.array([[1, 2, 3], [5, 5, 9], [0, 4, math.inf]]))
    assert test.ranks * 3 == pytest.approx([3.5, 5.5, 9])
    assert (test.statistic, test.p) == pytest.approx((62 / 11, math.exp(-31 / 11)))
    assert friedman(np.zeros((4, 3)))[1:] == (0, 1)
