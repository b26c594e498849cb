"""Problems as users might write them."""

import numpy as np


class Bowl:
    """Its least loss is `-depth`, with every variable at 2."""

    lower, upper = -9, 9

    def __init__(self, n=12, depth=50):
        self.size, self.depth, self.optimum = n, depth, -depth

    def evaluate(self, vector):
        return float(np.square(vector - 2).sum() - self.depth)


class Counted(Bowl):
    calls = 0

    def evaluate(self, vector):
        self.calls += 1
        return super().evaluate(vector)


class Breaks(Counted):
    def evaluate(self, vector):
        return super().evaluate(vector) if self.calls < 500 else float("nan")


class Fenced(Bowl):
    def evaluate(self, vector):
        return int((vector > 5).sum()), super().evaluate(vector)
