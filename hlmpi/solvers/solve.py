"""`hlmpi solve`: the search and the bound take turns until they meet, or time is up."""

import functools
import itertools
import math
import time
from collections.abc import Callable

from hlmpi.errors import InputError, suggest
from hlmpi.model.generate import generate_instance
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution, Status
from hlmpi.solvers.branch_and_price.steps import branch_and_price, first_bound
from hlmpi.solvers.infeasible import explain, plainly_short
from hlmpi.solvers.milp.process import solve_milp
from hlmpi.solvers.standing import Standing, Work
from hlmpi.solvers.vehicle_search.search import VehicleSearch

METHODS = ("auto", "search", "milp")

Progress = Callable[[float, float | None, float], None]
"""Is told the seconds so far, the best plan's loss and the bound."""

_MOVES_AT_ONCE = 20_000
_MOVE_SECONDS = 2.5e-7
_HEAD_START = 0.01  # seconds of search, which give the bound a plan to aim at
_LONG_TURN = 0.02  # seconds; shorter turns go by their estimates, which keeps them repeatable
_EXPLAINING_SECONDS = 5.0


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float = 60.0,
    gap: float = 0.0,
    seed: int = 0,
    progress: Progress | None = None,
    interrupt: object = False,
) -> Solution:
    """Stops when the bound is within the share `gap` of the plan, or `interrupt` turns true.

    Compiling comes first, and counts neither against the limit nor in `seconds`.
    """
    _check(method, gap, seed)
    if reason := plainly_short(instance):
        return Solution("infeasible", None, math.inf, None, 0.0, reason)
    _compile()
    began, standing = time.monotonic(), Standing(instance)
    deadline = began + time_limit
    for _ in _work(standing, method, seed, deadline):
        now, objective, bound = time.monotonic(), standing.objective, standing.objective_bound
        if progress:
            progress(now - began, objective, bound)
        close = objective is not None and objective - bound <= gap * objective
        if standing.settled or (gap and close) or interrupt or now >= deadline:
            break
    status, reason = _status(standing), ""
    if status == "infeasible":
        until = min(deadline, time.monotonic() + _EXPLAINING_SECONDS)
        reason = explain(instance, lambda part: _is_infeasible(part, until, interrupt))
    elif status == "unknown":
        reason = "no plan without a shortage was found, and there may be none"
    seconds = time.monotonic() - began
    return Solution(
        status, standing.objective, standing.objective_bound, standing.plan, seconds, reason
    )


def _check(method: str, gap: float, seed: int) -> None:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; {suggest(str(method), METHODS)}")
    if not 0 <= gap <= 1:
        raise InputError(f"the gap is a share from 0 to 1, such as 0.05 for 5%, and not {gap}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")


@functools.cache
def _compile() -> None:
    standing = Standing(generate_instance())
    VehicleSearch(standing.instance, 0)
    list(itertools.islice(branch_and_price(standing), 10))


def _status(standing: Standing) -> Status:
    if standing.plan is None:
        return "infeasible" if standing.settled else "unknown"
    return "optimal" if standing.settled else "feasible"


def _is_infeasible(part: Instance, deadline: float, interrupt: object) -> bool | None:
    """None if there is no time to tell."""
    standing = Standing(part)
    for _ in _work(standing, "auto", 0, deadline):
        if standing.settled or interrupt or time.monotonic() >= deadline:
            break
    return standing.plan is None if standing.settled else None


def _work(standing: Standing, method: str, seed: int, deadline: float) -> Work[None]:
    if method == "milp":
        return solve_milp(standing)
    bounding = branch_and_price(standing) if method == "auto" else first_bound(standing)
    return _in_turns(standing, VehicleSearch(standing.instance, seed), bounding, deadline)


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
