"""Trials per second of DE, eDE and PSO, side by side with those of another installation.

    python -m benchmarks.release OTHER/.venv/bin/python

The two take turns at the same seeded work, and a ratio is the median of the rounds' ratios of CPU
time, so that a machine whose speed drifts favours neither.
"""

import argparse
import contextlib
import itertools
import subprocess
import sys
from statistics import median

from benchmarks.common import REFERENCE, table, verdict

# Runs in both installations, so it keeps to names that both have.
CONTESTANT = """
import sys, time, numpy, hlmpi
from hlmpi.algorithms.lineup import parse_lineup

for line in sys.stdin:
    name, seed, age, work, instance = line.strip().split(maxsplit=4)
    problem = hlmpi.Problem(hlmpi.read_instance(instance))
    search = parse_lineup(name)[0].load()(problem, numpy.random.default_rng(int(seed)))
    search.step(int(age) // problem.size, 0.2)
    trials, began = int(work) // problem.size, time.process_time()
    search.step(trials, 0.5)
    print(trials / (time.process_time() - began), problem.evaluate(search.best()), flush=True)
"""
INSTANCES = {"P6": "P6", "M1": REFERENCE / "M1.json", "L1": REFERENCE / "L1.json"}
WORK = 20_000_000  # trials times variables in one measurement
AGES = {"early": 0, "late": 5 * WORK}


def measure(contestant, order):
    print(*order, file=contestant.stdin, flush=True)
    speed, result = contestant.stdout.readline().split(maxsplit=1)
    return float(speed), result


def row(contestants, rounds, instance, name, age):
    speeds, same = [], True
    for seed in range(rounds):
        order, turn = (name, seed, AGES[age], WORK, INSTANCES[instance]), (-1) ** seed
        (theirs, old), (ours, new) = [measure(each, order) for each in contestants[::turn]][::turn]
        speeds.append((theirs, ours, ours / theirs))
        same &= old == new
    theirs, ours, ratio = map(median, zip(*speeds, strict=True))
    cells = [f"{theirs:,.0f}", f"{ours:,.0f}", f"{ratio:.3f}", verdict(ratio >= 0.95)]
    return [instance, f"{name}, {age}", *cells, "yes" if same else "NO"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("python", help="the interpreter of the other installation")
    parser.add_argument("--instances", nargs="+", choices=INSTANCES, default=["P6", "M1"])
    parser.add_argument("--members", nargs="+", default=["DE", "eDE", "PSO"])
    parser.add_argument("--rounds", type=int, default=11)
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        both = [
            stack.enter_context(subprocess.Popen([python, "-I", "-c", CONTESTANT], **pipes))
            for python in (options.python, sys.executable)
        ]
        header = ["", "", "other, per second", "this", "ratio", "within 5%", "same results"]
        cases = itertools.product(options.instances, options.members, AGES)
        table(header, (row(both, options.rounds, *case) for case in cases))
