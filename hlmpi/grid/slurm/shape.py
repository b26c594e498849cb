"""Fitting the runs into an array of tasks, within the limits of the user and of the cluster."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hlmpi.durations import format_duration
from hlmpi.errors import InputError
from hlmpi.grid.experiment import cost, describe
from hlmpi.grid.slurm.site import Site
from hlmpi.portfolio.settings import RunSettings

WARNING_SECONDS = 30
MARGIN_SECONDS = WARNING_SECONDS + 60  # SLURM may send the warning up to a minute early

_WORKERS = 4
_TASK_SECONDS = 4 * 3600
_MOST_TASKS = 1000  # SLURM's default MaxArraySize allows the indices up to this
_START_SECONDS = 30  # for Python, MPI and a first compilation
_OVERHEAD_SECONDS = MARGIN_SECONDS + _START_SECONDS
_MODEST_TASKS = 32
_MODEST_SECONDS = 3600


@dataclass(frozen=True)
class ClusterLimits:
    """What the cluster allows; infinite where it does not say."""

    tasks: float = math.inf
    seconds: float = math.inf
    cores: float = math.inf


@dataclass(frozen=True)
class Shape:
    tasks: int
    workers: int
    minutes: int
    turns: int  # how often each task is expected to start; it requeues itself in between


def wall_seconds(run: RunSettings) -> float:
    """What to allow for a run: its members may all share one worker, and the master its core."""
    return 1.05 * cost(run) + 0.05


def working_seconds(limit: float) -> float:
    """The part of a task's time in which its runs must end."""
    return max(limit - MARGIN_SECONDS, limit / 2)


def modest_limits(runs: Sequence[RunSettings], site: Site) -> ClusterLimits:
    """For a cluster that cannot be asked: so little that few sites refuse it."""
    seconds = site.time or max(_MODEST_SECONDS, _ample(runs))
    return ClusterLimits(site.max_tasks or _MODEST_TASKS, seconds)


def _ample(runs: Sequence[RunSettings]) -> float:
    return 2 * max(map(wall_seconds, runs)) + _OVERHEAD_SECONDS


def fit_array(runs: Sequence[RunSettings], site: Site, limits: ClusterLimits) -> Shape:
    workers = site.workers or max(site.nodes or 1, int(min(_WORKERS, limits.cores)))
    if workers > limits.cores:
        raise InputError(f"workers is {workers}, but a job may have {limits.cores} cores here")
    if workers < (site.nodes or 1):
        raise InputError(f"{workers} workers cannot fill {site.nodes} nodes")
    longest = max(map(wall_seconds, runs))
    limit = min(site.time or max(_TASK_SECONDS, _ample(runs)), limits.seconds) // 60 * 60
    require_time(runs, limit)
    work = sum(map(wall_seconds, runs)) / workers
    # Towards its end a task has no run short enough for a free worker.
    useful = max(working_seconds(limit) - min(map(wall_seconds, runs)) / 2, limit / 4)
    most = min(site.max_tasks or _MOST_TASKS, limits.tasks, math.ceil(len(runs) / workers))
    tasks = int(min(math.ceil(work / useful), most))
    if all(run.budget.clock == "cpu" for run in runs):  # else the work is only a guess
        limit = min(limit, 1.2 * work / tasks + longest + _OVERHEAD_SECONDS)
    return Shape(tasks, workers, math.ceil(limit / 60), math.ceil(work / useful / tasks))


def require_time(runs: Sequence[RunSettings], limit: float) -> None:
    """Refuse a time limit under which some run could never end."""
    timed = [run for run in runs if run.budget.clock == "cpu"]
    longest = max(timed, key=cost, default=None)
    if longest and wall_seconds(longest) > working_seconds(limit):
        minutes = math.ceil((wall_seconds(longest) + _OVERHEAD_SECONDS) / 60)
        raise InputError(
            f"a task's time limit is {format_duration(limit)}, too short for {describe(longest)}; "
            f"allow {minutes} minutes or more"
        )
