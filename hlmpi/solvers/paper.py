"""The solver of the paper's model: the search and the bound take turns until they meet."""

import functools
import itertools
import math
import time
from typing import Any

from hlmpi.model.generate import generate_instance
from hlmpi.model.instance import Instance
from hlmpi.solvers.branch_and_price.steps import branch_and_price, first_bound
from hlmpi.solvers.protocol import Role, Work
from hlmpi.solvers.standing import Standing
from hlmpi.solvers.vehicle_search.search import VehicleSearch

_MOVES_AT_ONCE = 20_000
_MOVE_SECONDS = 2.5e-7
_HEAD_START = 0.01  # seconds of search, which give the bound a plan to aim at
_LONG_TURN = 0.02  # seconds; shorter turns go by their estimates, which keeps them repeatable


class PaperSolver:
    def __init__(self, instance: Instance, seed: int, role: Role) -> None:
        self.standing = Standing(instance)
        self.outbox: list[Any] = []
        self._seed = seed + role.number

    def hear(self, note: Any) -> None:
        """These workers share plans and bounds alone."""

    def work(self, deadline: float, prove: bool) -> Work[None]:
        standing = self.standing
        bounding = branch_and_price(standing) if prove else first_bound(standing)
        return _in_turns(standing, VehicleSearch(standing.instance, self._seed), bounding, deadline)


@functools.cache
def compile_paper_solver() -> None:
    standing = Standing(generate_instance())
    VehicleSearch(standing.instance, 0)
    list(itertools.islice(branch_and_price(standing), 10))


def _in_turns(
    standing: Standing, search: VehicleSearch, bounding: Work[None], deadline: float
) -> Work[None]:
    lead = _HEAD_START  # the seconds that are owed to the search
    improved_at, searched, share = 0, 0.0, 0.5
    while True:
        if lead > 0:
            began = time.monotonic()
            # The search plans its last round for the moves that are left.
            speed = search.moves / searched if searched else 1 / _MOVE_SECONDS
            search.run(_MOVES_AT_ONCE, speed * max(share, 0.75) * (deadline - began))
            searched += time.monotonic() - began
            lead -= (seconds := _MOVES_AT_ONCE * _MOVE_SECONDS)
            if search.objective < (math.inf if standing.objective is None else standing.objective):
                standing.offer(search.plan())
                improved_at = search.moves
        elif (seconds := _turn(bounding)) < math.inf:
            share = _search_share(standing, search.moves, improved_at)
            lead += seconds * share / (1 - share)
        else:
            lead, share = math.inf, 1.0
        yield seconds


def _turn(work: Work[None]) -> float:
    """The seconds to charge for one turn; infinite at the end. A long one is charged in full."""
    began = time.thread_time()
    estimate = next(work, math.inf)
    spent = time.thread_time() - began
    return max(estimate, spent) if spent > _LONG_TURN else estimate


def _search_share(standing: Standing, moves: int, improved_at: int) -> float:
    """The first bound matters as much as the plan. The tree only pays once the plan stands."""
    if not standing.branching:
        return 0.5
    settling = moves < 4 * improved_at or moves < standing.instance.variables**2
    return 0.9 if settling else 0.25
