"""Differential evolution (Sect. 3.1) and its enhanced form (Sect. 3.2) as portfolio members."""

from typing import Any

import numpy as np

from hlmpi.algorithms.de.kernels import BEST, NEXT_TRIAL, UNSCORED_COUNT, Population, evolve
from hlmpi.algorithms.de.trials import Rules, Trial
from hlmpi.algorithms.draws import make_gaps, make_stream
from hlmpi.algorithms.parameters import BOUNDS, OPERATORS, DEParameters, EDEParameters
from hlmpi.scoring.incremental import UNSCORED
from hlmpi.scoring.problem import Problem
from hlmpi.scoring.tables import make_prices


class DE:
    parameter_type = DEParameters

    def __init__(self, problem: Problem, rng: np.random.Generator, **values: Any) -> None:
        parameters = self.parameter_type(**values)
        size, tables = parameters.population, problem.tables
        self._problem, self._rng = problem, rng
        self.prices = make_prices(problem.instance, parameters.penalty, parameters.vehicle_penalty)
        self.rules = _rules(parameters, problem.size)
        self.population = Population(
            vectors=problem.random_vectors(rng, size),
            parents=np.empty((size, problem.size), tables.upper.dtype),
            sums=_aligned_rows(size, tables.empty),
            violations=np.full(size, UNSCORED),
            penalty=np.zeros(size),
            improved=np.zeros(size, np.int64),
            others=np.arange(size - 1),
            counters=np.zeros(7, np.int64),
        )
        self.population.counters[UNSCORED_COUNT] = size
        self.trial = Trial(
            variable=np.empty(problem.size, np.uint32),
            change=np.empty(problem.size, np.int64),
            sums=_aligned_rows(1, tables.empty)[0],
        )
        self.stream = make_stream(rng, 1024 + 3 * problem.size)
        self.step(0, 0.0)  # compile outside the budget

    def step(self, evaluations: int, progress: float) -> int:
        state = (self.prices, self.rules, self.population, self.trial, self.stream)
        evolve(self._problem.tables, *state, evaluations, float(progress))
        return evaluations

    def best(self) -> np.ndarray:
        return self.population.vectors[self.population.counters[BEST]].copy()

    def receive(self, vector: np.ndarray) -> None:
        order = np.lexsort((self.population.penalty, self.population.violations))
        worst = order[order != self.population.counters[BEST]][-1:]
        self._replace(worst, vector)

    def restart(self) -> None:
        others = np.delete(np.arange(len(self.population.vectors)), self.population.counters[BEST])
        self._replace(others, self._problem.random_vectors(self._rng, len(others)))

    def _replace(self, individuals: np.ndarray, vectors: np.ndarray) -> None:
        """The newcomers are evaluated first in the next step, which begins a new generation."""
        population = self.population
        population.vectors[individuals] = vectors
        population.violations[individuals] = UNSCORED
        population.counters[UNSCORED_COUNT] = np.count_nonzero(population.violations == UNSCORED)
        population.counters[NEXT_TRIAL] = 0


class eDE(DE):
    parameter_type = EDEParameters


def _aligned_rows(count: int, row: np.ndarray) -> np.ndarray:
    """Room for `count` rows, placed so that no vector register straddles two cache lines."""
    memory = np.empty(count * row.nbytes + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + count * row.nbytes].view(row.dtype).reshape(count, -1)


def _rules(parameters: DEParameters, variables: int) -> Rules:
    plain = Rules(
        operator=OPERATORS.index(parameters.operator) + 1,
        donors=parameters.donors,
        F=float(parameters.F),
        enhanced=False,
        F1=0.0,
        F2=0.0,
        restart=0,
        bounds=BOUNDS.index(parameters.bounds),
        gaps=make_gaps(parameters.CR, variables + 1),
    )
    if not isinstance(parameters, EDEParameters):
        return plain
    F1, F2 = float(parameters.F1), float(parameters.F2)
    return plain._replace(enhanced=True, F1=F1, F2=F2, restart=parameters.restart)
