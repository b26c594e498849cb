"""An instance as a metaheuristic sees it: a box of integers, and a score for each point."""

import numpy as np
from numpy.typing import ArrayLike

from hlmpi.algorithms.parameters import PopulationParameters
from hlmpi.model.instance import Instance
from hlmpi.scoring.incremental import score_vector
from hlmpi.scoring.tables import make_prices, make_tables


class Problem:
    """Vectors have `size` whole numbers, each from 0 to its entry in `upper`."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.size = instance.variables
        self.tables = make_tables(instance)
        self.upper = self.tables.upper.astype(np.int64)
        defaults = PopulationParameters()
        self._prices = make_prices(instance, defaults.penalty, defaults.vehicle_penalty)
        self._sums = np.empty_like(self.tables.empty)
        self._lattice = instance.lattice.as_integer_ratio()
        self.evaluate(self.upper)  # compile outside any budget

    def evaluate(self, vector: ArrayLike) -> tuple[int, float]:
        """The number of violated constraints and Eq. (30), which is the loss if there are none.

        The vector is rounded first. Of two results, the smaller tuple is the preferred plan.
        """
        values = np.asarray(vector)
        if values.dtype.kind == "f":
            values = np.rint(values)
        if values.shape != self.upper.shape:
            raise ValueError(f"a vector needs {self.size} values, not the shape {values.shape}")
        if not (inside := (values >= 0) & (values <= self.upper)).all():
            at = inside.argmin()
            raise ValueError(f"variable {at} is {values[at]}, outside 0 to {self.upper[at]}")
        whole = values.astype(self.tables.upper.dtype)
        violations, steps = score_vector(self.tables, self._prices, whole, self._sums)
        return violations, steps * self._lattice[0] / self._lattice[1]

    def random_vectors(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """`count` rows, uniform over the box."""
        upper = self.tables.upper
        return rng.integers(0, upper, (count, self.size), dtype=upper.dtype, endpoint=True)
