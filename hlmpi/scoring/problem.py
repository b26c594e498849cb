"""An instance of the paper's model as a metaheuristic sees it."""

import numpy as np

from hlmpi.algorithms.box import BoxProblem, Score
from hlmpi.algorithms.parameters import PopulationParameters
from hlmpi.algorithms.shared import read_only_copy
from hlmpi.model.instance import Instance
from hlmpi.scoring.incremental import score_vector
from hlmpi.scoring.tables import make_prices, make_tables


class Problem(BoxProblem):
    """Vectors are laid out as in `Plan.to_vector`, and the penalty is Eq. (30)."""

    def __init__(self, instance: Instance) -> None:
        self.instance = read_only_copy(instance)
        self.tables = tables = read_only_copy(make_tables(instance))
        super().__init__(np.zeros_like(tables.upper), tables.upper, tables.upper.dtype)
        defaults = PopulationParameters()
        self._prices = make_prices(instance, defaults.penalty, defaults.vehicle_penalty)
        self._lattice = instance.lattice.as_integer_ratio()
        self._score(tables.upper.copy())  # compile outside any budget

    def _score(self, vector: np.ndarray) -> Score:
        sums = np.empty_like(self.tables.empty)
        violations, steps = score_vector(self.tables, self._prices, vector, sums)
        return violations, steps * self._lattice[0] / self._lattice[1]
