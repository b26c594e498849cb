"""Vehicle search: decide where each vehicle goes and what it carries, and derive the quantities."""

import math
from fractions import Fraction

import numpy as np

from hlmpi.algorithms.draws import make_stream
from hlmpi.algorithms.loading import by_block, by_period, empty_cargo, load_vehicles, make_blocks
from hlmpi.algorithms.vs_kernels import anneal, place
from hlmpi.algorithms.vs_state import BEST, make_network, make_walk
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan


class VehicleSearch:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._rng = instance, np.random.default_rng(seed)
        blocks = make_blocks(instance)
        self._network = network = make_network(instance, blocks)
        self._walk = make_walk(network)
        self._state = (blocks, network, empty_cargo(blocks), self._walk)
        self._stream = make_stream(self._rng, 4096)
        self._k = np.array([0.2, 0.5, 0.5, 0.1, 0.05, 1.5, 5, 0.3, 1])
        self._cells = max(len(network.active), 1) * instance.periods
        self._scale = max(float(np.median(blocks.importance * network.typical**2)), 1.0)
        self._heats = self._schedule()
        self._heat, self._done = next(self._heats), 0
        place(*self._state, self._walk.best)
        anneal(*self._state, self._stream, self._heat, 0, 0, self._k)

    def _schedule(self):
        sweep, length = 16 * self._cells, 200 * self._cells
        while True:
            hot = min(self._scale, 2 * self._walk.totals[BEST] / self._cells + 10)
            yield (length, sweep, hot, hot / 10, hot, 4 * hot, 0.02)
            yield (length // 8, sweep, hot / 10, hot / 100, 4 * hot, 1e6 * hot, 0.0)
            length = int(length * 1.5)

    @property
    def objective(self) -> float:
        best = self._walk.totals[BEST]
        return float(Fraction(best) * self._instance.lattice) if best < math.inf else math.inf

    def run(self, moves: int) -> None:
        while moves > 0 and len(self._network.active):
            if self._done == self._heat[0]:
                self._heat, self._done = next(self._heats), 0
            count = min(moves, self._heat[0] - self._done)
            anneal(*self._state, self._stream, self._heat, self._done, count, self._k)
            self._done += count
            moves -= count

    def plan(self) -> Plan | None:
        if self.objective == math.inf:
            return None
        return load_vehicles(self._instance, by_period(self._instance, self._walk.best))

    def adopt(self, plan: Plan) -> None:
        place(*self._state, by_block(plan.vehicles))
