"""Rank statistics. A run with no feasible plan has an infinite error, and so ranks last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

LEVEL = 0.05


class RankSum(NamedTuple):
    p: float
    effect: float  # Vargha and Delaney's A: the chance that the first is lower, ties counting half


class Friedman(NamedTuple):
    ranks: np.ndarray  # the mean rank of each column; 1 is the lowest value
    statistic: float
    p: float


def rank_sum(first: ArrayLike, second: ArrayLike) -> RankSum:
    """Wilcoxon's two-sided test by the normal law, corrected for ties and for continuity."""
    m, n = np.size(first), np.size(second)
    ranks, ties = _ranks(np.concatenate([first, second]))
    lower = float(ranks[m:].sum()) - n * (n + 1) / 2  # the pairs in which the first is lower
    variance = m * n / 12 * (m + n + 1 - ties / ((m + n) * (m + n - 1)))
    excess = abs(lower - m * n / 2) - 0.5
    p = 2 * special.ndtr(-excess / np.sqrt(variance)) if excess > 0 else 1.0
    return RankSum(float(p), lower / (m * n))


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Adjusted for testing all of them at once."""
    p = np.array(p_values, float)
    order = np.argsort(p, kind="stable")
    p[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(p, 1)


def friedman(scores: np.ndarray) -> Friedman:
    """Ranks within each row, and the chi-squared test of equal columns, corrected for ties."""
    rows, columns = scores.shape
    ranked = [_ranks(row) for row in scores]
    means = np.mean([ranks for ranks, _ in ranked], axis=0)
    untied = rows * (columns**3 - columns) - sum(ties for _, ties in ranked)
    if not untied:
        return Friedman(means, 0.0, 1.0)
    spread = float(((means - (columns + 1) / 2) ** 2).sum())
    statistic = 12 * rows**2 * (columns - 1) * spread / untied
    return Friedman(means, statistic, float(stats.chi2.sf(statistic, columns - 1)))


def _ranks(values: np.ndarray) -> tuple[np.ndarray, int]:
    """Mid-ranks, and the sum of t^3 - t over the sizes of the ties."""
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[position], int((counts**3 - counts).sum())
