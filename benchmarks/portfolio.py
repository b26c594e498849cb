"""The portfolio under mpirun: scaling, the master's load, memory, start-up and failure."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from benchmarks.common import arguments, table, verdict

ROOT = Path(__file__).parent.parent
MPIRUN = Path(sys.executable).with_name("mpirun")


def start(ranks, *words, **variables):
    command = [MPIRUN, "-n", str(ranks), sys.executable, "-m", "hlmpi.portfolio", "--json", *words]
    env = {**os.environ, "PYTHONPATH": str(ROOT), **variables}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return psutil.Popen(command, env=env, **pipes)


def searching(job):
    """Wait for the first line of progress, and return the lines before it."""
    lines = []
    while "best feasible loss" not in (line := job.stderr.readline()):
        assert line, lines
        lines.append(line)
    return "".join(lines)


def trials_per_second(seconds, seed, workers, jobs=1):
    """On the wall clock, once the kernels are loaded; and the share of it that was search."""
    words = ("--algs", "eDE", "--budget", f"{workers * seconds}", "--seed", f"{seed}")
    running = [start(workers + 1, *words) for _ in range(jobs)]
    with ThreadPoolExecutor() as threads:
        return np.sum(list(threads.map(rates, running)), axis=0) / [1, workers * jobs]


def rates(job):
    searching(job)
    began = time.monotonic()
    document = json.loads(job.stdout.readline())
    elapsed = time.monotonic() - began
    job.communicate()
    search = sum(member["cpu_seconds"] for member in document["members"])
    return document["evaluations"] / elapsed, search / elapsed


def scaling(rounds, seconds):
    """Two lone runs side by side show what this machine's second core is worth."""

    def one_round(seed):
        shapes = ((2, 1), (1, 1), (1, 2))
        market, one, apart = (trials_per_second(seconds, seed, *shape) for shape in shapes)
        return market[0] / one[0], apart[0] / one[0], 2 * market[1] / one[1]

    names = (
        "trials of two workers over one",
        "the same for two unconnected runs",
        "search time per second, two workers over one",
    )
    columns = np.transpose([one_round(seed) for seed in range(rounds)])
    for name, ratios in zip(names, columns, strict=True):
        measured = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        target = ("1.85", verdict(median(ratios) >= 1.85)) if name == names[0] else ("", "")
        yield [name, measured, *target]


def watch(budget):
    """The master's share of a core, the largest rank in MB, and the CPU clock's relative error."""
    job = start(4, "--budget", str(budget))
    searching(job)
    ranks = {p.environ().get("PMI_RANK"): p for p in job.children(recursive=True)}
    master, first, memory = ranks["0"], None, 0
    with contextlib.suppress(psutil.Error):
        while job.poll() is None:
            memory = max(memory, *(ranks[str(rank)].memory_info().rss for rank in range(4)))
            last = sum(master.cpu_times()[:2]), time.monotonic()
            first = first or last
            time.sleep(0.25)
    used = sum(member["cpu_seconds"] for member in json.loads(job.communicate()[0])["members"])
    return (last[0] - first[0]) / (last[1] - first[1]), memory / 1e6, abs(used / budget - 1)


def load(budget):
    (_, short, _), (share, long, error) = watch(budget), watch(10 * budget)
    yield ["the master's share of a core", f"{share:.1%}", "5%", verdict(share < 0.05)]
    memory = f"{short:.0f} MB; {long:.0f} MB in a run ten times as long"
    yield ["the largest rank", memory, "400 MB, flat", verdict(long < min(400, 1.05 * short))]
    yield ["CPU time off the budget, 4 ranks", f"{error:.3%}", "2%", verdict(error < 0.02)]


def seconds_to_search(**variables):
    began = time.monotonic()
    job = start(4, "--budget", "1", **variables)
    notes = searching(job)
    seconds = time.monotonic() - began
    job.communicate()
    return seconds, notes


def start_up(rounds):
    def help_seconds():
        began = time.monotonic()
        subprocess.run([MPIRUN.with_name("hlmpi"), "--help"], capture_output=True, check=True)
        return time.monotonic() - began

    seconds = median(help_seconds() for _ in range(rounds))
    yield ["`hlmpi --help`", f"{seconds:.2f} s", "0.3 s", verdict(seconds < 0.3)]
    seconds = median(seconds_to_search()[0] for _ in range(rounds))
    yield ["to the first progress, 4 ranks", f"{seconds:.1f} s", "2 s", verdict(seconds < 2)]
    seconds, notes = seconds_to_search(HLMPI_CACHE="empty")
    met = seconds < 30 and "compiling" in notes
    yield ["the same with nothing compiled", f"{seconds:.1f} s", "30 s", verdict(met)]


def failure():
    start(4, "--algs", "eDE,tests.members:Raises", "--budget", "1h").communicate()
    seconds = time.time() - Path("failed").stat().st_mtime
    yield ["from an exception to the job's end", f"{seconds:.1f} s", "5 s", verdict(seconds < 5)]


if __name__ == "__main__":
    rounds, seconds = (1, 2) if arguments().quick else (9, 10)  # a worker's time in `make run`
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        seconds_to_search()
        parts = (scaling(rounds, seconds), load(seconds / 2), start_up(rounds), failure())
        table(["", "measured", "target", ""], (row for part in parts for row in part))
