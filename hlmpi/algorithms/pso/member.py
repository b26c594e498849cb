"""Particle swarm optimization (Sect. 3.3) as a portfolio member."""

import math
from typing import Any

import numpy as np

from hlmpi.algorithms.draws import make_stream
from hlmpi.algorithms.parameters import BOUNDS, PSOParameters
from hlmpi.algorithms.pso.kernels import BEST, FRESH, NEXT_PARTICLE, Rules, Swarm, fly
from hlmpi.scoring.incremental import UNSCORED
from hlmpi.scoring.lanes import make_lanes
from hlmpi.scoring.problem import Problem
from hlmpi.scoring.tables import make_prices

_REGISTER_BLOCK = 32  # rows of this many particles leave the vectorised loops no remainder


class PSO:
    def __init__(self, problem: Problem, rng: np.random.Generator, **values: Any) -> None:
        parameters = PSOParameters(**values)
        size, whole = parameters.population, problem.tables.upper.dtype
        width = -(-size // _REGISTER_BLOCK) * _REGISTER_BLOCK
        real = np.float32 if whole == np.int16 else np.float64
        self._problem, self._rng = problem, rng
        self.prices = make_prices(problem.instance, parameters.penalty, parameters.vehicle_penalty)
        self.rules = Rules(
            weights=np.array([parameters.chi, parameters.c1, parameters.c2], real),
            neighbors=neighborhoods(parameters.topology, size, parameters.radius),
            bounds=BOUNDS.index(parameters.bounds),
        )
        shape = (problem.size, width)
        self.swarm = Swarm(
            position=np.zeros(shape, real),
            velocity=np.zeros(shape, real),
            rounded=np.zeros(shape, whole),
            memory=np.zeros(shape, whole),
            guide=np.zeros(shape, whole),
            violations=np.full(size, UNSCORED),
            penalty=np.zeros(size),
            leader=np.zeros(size, np.int64),
            changed=np.zeros(size, np.bool_),
            work=np.zeros(size, np.uint32),
            counters=np.zeros(3, np.int64),
        )
        self.lanes = make_lanes(problem.tables, width)
        self.stream = make_stream(rng, 3 * width)
        self._scatter(np.arange(size))
        self.step(0, 0.0)  # compile outside the budget

    def step(self, evaluations: int, progress: float) -> int:
        state = (self.prices, self.rules, self.swarm, self.lanes, self.stream)
        fly(self._problem.tables, *state, evaluations)
        return evaluations

    def best(self) -> np.ndarray:
        return self.swarm.memory[:, self.swarm.counters[BEST]].copy()

    def receive(self, vector: np.ndarray) -> None:
        order = np.lexsort((self.swarm.penalty, self.swarm.violations))
        self._place(order[order != self.swarm.counters[BEST]][-1:], vector[:, None])

    def restart(self) -> None:
        self._scatter(np.delete(np.arange(len(self.swarm.penalty)), self.swarm.counters[BEST]))

    def _scatter(self, particles: np.ndarray) -> None:
        self._place(particles, self._problem.random_vectors(self._rng, len(particles)).T)

    def _place(self, particles: np.ndarray, positions: np.ndarray) -> None:
        """Put particles at rest on new positions, which the next step evaluates first."""
        swarm = self.swarm
        for array in (swarm.position, swarm.rounded, swarm.memory):
            array[:, particles] = positions
        swarm.velocity[:, particles] = 0
        swarm.violations[particles] = UNSCORED
        swarm.changed[particles] = True
        swarm.counters[NEXT_PARTICLE] = 0
        swarm.counters[FRESH] = True


def neighborhoods(topology: str, size: int, radius: int) -> np.ndarray:
    """Each particle's neighbors beside itself, as [particle, neighbor]; none stands for all."""
    particle = np.arange(size)[:, None]
    if topology == "vonneumann":
        rows = max(n for n in range(1, math.isqrt(size) + 1) if size % n == 0)
        row, column = np.divmod(particle, size // rows)
        around = ((row + np.array([-1, 1, 0, 0])), (column + np.array([0, 0, -1, 1])))
        return np.ravel_multi_index(around, (rows, size // rows), mode="wrap").astype(np.int64)
    if topology == "gbest" or 2 * radius + 1 >= size:
        return np.empty((size, 0), np.int64)
    return (particle + np.delete(np.arange(-radius, radius + 1), radius)) % size  # Eq. (23)
