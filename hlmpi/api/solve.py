"""`hlmpi solve` as a Python call."""

from pathlib import Path

from hlmpi.durations import parse_duration
from hlmpi.formats.instances import read_instance
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution


def solve(
    instance: Instance | str | Path,
    *,
    time: str | float = 60,
    method: str = "auto",
    gap: float = 0.0,
    seed: int = 0,
) -> Solution:
    """The best plan within `time`, with a bound on the optimum: `hlmpi solve`."""
    from hlmpi.solvers import solve as solver  # loads HiGHS, which a portfolio does without

    limit = parse_duration(time)
    loaded = instance if isinstance(instance, Instance) else read_instance(instance)
    return solver.solve(loaded, method=method, time_limit=limit, gap=gap, seed=seed)
