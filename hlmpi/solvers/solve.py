"""`hlmpi solve`: the search and the bound take turns until they meet, or time is up."""

import math
import time
from collections.abc import Callable

from hlmpi.errors import InputError, suggest
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution, Status
from hlmpi.solvers.infeasible import explain, plainly_short
from hlmpi.solvers.job import Job
from hlmpi.solvers.milp.process import solve_milp
from hlmpi.solvers.paper import PaperSolver, compile_paper_solver
from hlmpi.solvers.protocol import Role, Work
from hlmpi.solvers.standing import Standing

METHODS = ("auto", "search", "milp")

Progress = Callable[[float, float | None, float], None]
"""Is told the seconds so far, the best plan's loss and the bound."""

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
    compile_paper_solver()
    began, solver = time.monotonic(), PaperSolver(instance, seed, Role())
    standing = solver.standing
    deadline = began + time_limit
    for _ in _work(solver, method, deadline):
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


def _status(standing: Standing) -> Status:
    if standing.plan is None:
        return "infeasible" if standing.settled else "unknown"
    return "optimal" if standing.settled else "feasible"


def _is_infeasible(part: Instance, deadline: float, interrupt: object) -> bool | None:
    """None if there is no time to tell."""
    solver = PaperSolver(part, 0, Role())
    standing = solver.standing
    for _ in solver.work(deadline, True):
        if standing.settled or interrupt or time.monotonic() >= deadline:
            break
    return standing.plan is None if standing.settled else None


def _work(solver: PaperSolver, method: str, deadline: float) -> Work[None]:
    if method == "milp":
        return solve_milp(Job(solver.standing.instance), solver.standing)
    return solver.work(deadline, prove=method == "auto")
