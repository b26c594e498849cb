"""Problems as users might write them."""

import numpy as np


class Bowl:
    """Least at -2 in every place."""

    optimum = 0

    def __init__(self, n=6):
        self.size, self.lower, self.upper = n, [-9] * n, [7] * n
        self.calls = 0

    def evaluate(self, vector):
        self.calls += 1
        return float(((vector + 2) ** 2).sum())


class ManyBowl(Bowl):
    def evaluate_many(self, vectors):
        vectors += 2  # spoils its argument
        return (vectors**2).sum(axis=1)


class Fenced(Bowl):
    """No value may be negative, so the least loss is 4 n."""

    def evaluate(self, vector):
        return np.count_nonzero(vector < 0), super().evaluate(vector)
