"""Circulant weighing matrices, as a problem for hlmpi.

CW(n, k) is a circulant matrix W of order n, with entries -1, 0 and 1, such that W W' = k I. Its
first row says everything: that row has k nonzero entries, and is orthogonal to each of its shifts.
"""

import numpy as np


class Weighing:
    optimum = 0  # if such a matrix exists

    def __init__(self, n=13, k=9):
        self.name = f"CW({n},{k})"
        self.size, self.lower, self.upper = n, [-1] * n, [1] * n
        # The shifts beyond n / 2 repeat these.
        self.shifts = (np.arange(n // 2 + 1)[:, None] + np.arange(n)) % n
        self.wanted = np.array([k] + [0] * (n // 2))

    def evaluate(self, row):
        """The squared error of the row's products with its shifts."""
        return ((row[self.shifts] @ row - self.wanted) ** 2).sum()

    def evaluate_many(self, rows):
        """The same for a whole generation, which is several times as fast."""
        products = np.einsum("rsn,rn->rs", rows[:, self.shifts], rows)
        return ((products - self.wanted) ** 2).sum(axis=1)
