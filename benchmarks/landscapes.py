"""Integer problems from outside logistics, on which DE, eDE and PSO fare differently."""

import numpy as np

_APART = 2**31  # keeps the data's random numbers apart from those of a run with the same seed


class Landscape:
    """A function of `size` numbers, each from -5 to 5 in 2,000 steps, with its origin moved."""

    lower, upper = -1000, 1000

    def __init__(self, size, seed=0):
        self.size, self.name = size, f"{type(self).__name__} {size}"
        rng = np.random.default_rng([seed, _APART])
        self.origin = rng.integers(-600, 600, size)
        self.rotation = np.linalg.qr(rng.normal(size=(size, size)))[0]

    def evaluate(self, vector):
        return float(self.evaluate_many(vector[None])[0])

    def evaluate_many(self, vectors):
        return self.loss((vectors - self.origin) / 200)


class Sphere(Landscape):
    def loss(self, x):
        return (x * x).sum(1)


class Ellipsoid(Landscape):
    """Rotated, so that no variable can be set alone."""

    def loss(self, x):
        return (x @ self.rotation) ** 2 @ np.logspace(0, 3, self.size)


class Rastrigin(Landscape):
    def loss(self, x):
        return (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum(1)


class Rosenbrock(Landscape):
    def loss(self, x):
        return (100 * (x[:, 1:] + 1 - (x[:, :-1] + 1) ** 2) ** 2 + x[:, :-1] ** 2).sum(1)


class Styblinski(Landscape):
    """Its losses are negative."""

    def loss(self, x):
        square = x * x
        return (square * square - 16 * square + 5 * x).sum(1) / 2


class Ridge(Landscape):
    """Schwefel's problem 1.2."""

    def loss(self, x):
        return (x.cumsum(1) ** 2).sum(1)


class Schwefel(Landscape):
    def loss(self, x):
        x = np.clip(100 * x + 420, -500, 500)
        return (419 - x * np.sin(np.sqrt(abs(x)))).sum(1)


class SpinGlass:
    """Spins of 0 or 1, each pair of which is coupled at random."""

    upper = 1

    def __init__(self, size, seed=0):
        self.size, self.name = size, f"SpinGlass {size}"
        rng = np.random.default_rng([seed, _APART])
        self.couplings = np.triu(rng.integers(-9, 10, (size, size)), 1).astype(float)

    def evaluate(self, vector):
        return float(self.evaluate_many(vector[None])[0])

    def evaluate_many(self, vectors):
        spins = 2.0 * vectors - 1
        return (spins @ self.couplings * spins).sum(1)


class Knapsack:
    """Up to seven of each item, under five capacities. Few random vectors keep them."""

    upper = 7

    def __init__(self, size, seed=0):
        self.size, self.name = size, f"Knapsack {size}"
        rng = np.random.default_rng([seed, _APART])
        self.weights = rng.integers(1, 100, (size, 5)).astype(float)
        self.values = np.rint(self.weights.mean(1)) + rng.integers(0, 50, size)
        self.capacities = 2 * self.weights.sum(0)

    def evaluate(self, vector):
        violations, penalty = self.evaluate_many(vector[None])
        return violations[0], penalty[0]

    def evaluate_many(self, vectors):
        excess = np.maximum(vectors @ self.weights - self.capacities, 0)
        return (excess > 0).sum(1), 10 * excess.sum(1) - vectors @ self.values


class PBO:
    """One of IOHexperimenter's pseudo-Boolean problems, which it maximises."""

    upper = 1

    def __init__(self, name, size):
        import ioh

        self.size, self.name, self.identity = size, f"{name} {size}", name
        self.problem = ioh.get_problem(name, 1, size, ioh.ProblemClass.PBO)

    def evaluate(self, vector):
        return -self.problem(vector.tolist())

    def evaluate_many(self, vectors):
        return -np.array(self.problem(vectors.tolist()))
