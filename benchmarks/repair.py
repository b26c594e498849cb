"""What `--algs eDE,eDE --repair` reaches, and how soon it is feasible.

    python -m benchmarks.repair --storm FILE

The budget is CPU time in one process. `storm` is a real disaster that is not shipped.
"""

import argparse
import dataclasses
import math
from statistics import median

import hlmpi
from benchmarks.common import reference, table, verdict

TARGETS = {"M1": 600, "L1": 100_000}
STORM_TARGET = 1.1  # times the optimum
ROWS = ["storm", *TARGETS]
FORBIDDEN_SEEDS = 30


def first_plan(instance, lineup, seed):
    """A run of 1 s that ends at its first feasible plan."""
    return hlmpi.run_portfolio(instance, lineup, repair=True, budget=1, seed=seed, target=1e300)


def quality(name, options):
    if name == "storm":
        instance = hlmpi.read_instance(options.storm)
        target = STORM_TARGET * hlmpi.solve(instance).bound
    else:
        instance, target = reference(name), TARGETS[name]
    seeds, lineup = range(1, options.seeds + 1), options.algs
    firsts = [first_plan(instance, lineup, seed) for seed in seeds]
    wait = max(math.inf if run.plan is None else cpu_seconds(run) for run in firsts)
    runs = [
        hlmpi.run_portfolio(instance, lineup, repair=True, budget=options.budget, seed=seed)
        for seed in seeds
    ]
    losses = [run.objective for run in runs]
    speed = median(run.evaluations / cpu_seconds(run) for run in runs)
    return [
        name,
        f"{wait:.3f}: {verdict(wait <= 1)}",
        *(f"{pick(losses):,.1f}" for pick in (min, median, max)),
        f"{target:,.0f}: {verdict(median(losses) <= target)}",
        f"{speed:,.0f}",
    ]


def forbidden(lineup):
    instance = dataclasses.replace(hlmpi.read_instance("P8"), shortage="forbidden")
    runs = [first_plan(instance, lineup, seed) for seed in range(1, FORBIDDEN_SEEDS + 1)]
    found = sum(run.plan is not None for run in runs)
    return [f"{found} of {len(runs)}", f"29: {verdict(found >= 29)}"]


def cpu_seconds(run):
    return sum(member.cpu_seconds for member in run.members)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--storm", help="the instance's file; without it, that row is left out")
    parser.add_argument("--rows", nargs="*", choices=ROWS, default=ROWS)
    parser.add_argument("--algs", default="eDE,eDE")
    parser.add_argument("--budget", default="30s")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    table(["P8 with shortages forbidden, feasible in 1 s", "target"], [forbidden(options.algs)])
    header = ["", "first plan, s at most", "best", "median", "worst", "target", "trials per second"]
    names = [name for name in options.rows if name != "storm" or options.storm]
    table(header, (quality(name, options) for name in names))
