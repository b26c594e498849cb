"""The solver of the field model: the search and the bound take turns."""

import functools
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.field.plan import Trip
from hlmpi.model.generate import generate_instance
from hlmpi.solvers.field.ground import Remainder
from hlmpi.solvers.field.search import TripSearch
from hlmpi.solvers.field.standing import FieldStanding
from hlmpi.solvers.protocol import Role, Work


class FieldSolver:
    """Plans hold the `kept` trips, and no other that leaves before period `through`."""

    def __init__(
        self,
        instance: FieldInstance,
        seed: int,
        role: Role,
        *,
        kept: Sequence[Trip] = (),
        through: int = 0,
        previous: Sequence[Trip] = (),
    ) -> None:
        self.standing = FieldStanding(Remainder(instance, kept, through), previous)
        self.outbox: list[Any] = []
        self._rng = np.random.default_rng([seed, role.number])

    def hear(self, note: Any) -> None:
        """These workers share plans and bounds alone."""

    def work(self, deadline: float, prove: bool) -> Work[None]:
        standing = self.standing
        if not len(standing.remainder.ground.options):
            standing.raise_bound(standing.objective)
            yield 0.0
            return
        standing.tidy = False
        search, began = TripSearch(standing, self._rng), time.monotonic()
        for moves in search.run():
            now = time.monotonic()
            search.left = (deadline - now) * search.moves / max(now - began, 1e-6)
            yield 5e-6 * moves


@functools.cache
def compile_field_solver() -> None:
    instance = generate_instance(model="field")
    assert isinstance(instance, FieldInstance)
    solver = FieldSolver(instance, 0, Role())
    for _ in solver.work(time.monotonic(), True):
        if solver.standing.tidy:
            break
