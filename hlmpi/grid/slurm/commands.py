"""Asking and telling SLURM, through its own commands."""

import getpass
import math
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from hlmpi.errors import HlmpiError, InputError, suggest
from hlmpi.grid.slurm.shape import ClusterLimits
from hlmpi.grid.slurm.site import Site, clock_seconds

_PATIENCE_SECONDS = 120


def call(*words: str) -> str:
    if not shutil.which(words[0]):
        raise HlmpiError(f"there is no {words[0]} here; without SLURM, use `hlmpi grid run`")
    # Users set these to change what the commands show.
    plain = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SINFO_"))}
    try:
        done = subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env=plain,
            timeout=_PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise HlmpiError(f"{words[0]} did not answer in {_PATIENCE_SECONDS} s") from None
    if done.returncode:
        raise HlmpiError(f"{words[0]} failed: {'; '.join(done.stderr.strip().splitlines())}")
    return done.stdout


def submit(script: Path) -> str:
    """Returns the job's number."""
    return call("sbatch", "--parsable", str(script.absolute())).split()[-1].partition(";")[0]


def cluster_limits(site: Site) -> ClusterLimits:
    configuration = call("scontrol", "show", "config")
    array_size = re.search(r"^MaxArraySize\s*= (\d+)", configuration, re.MULTILINE)
    partition, seconds, cores = _partition(site.partition)
    tasks = int(array_size[1]) if array_size else math.inf
    if "accounting_storage/slurmdbd" in configuration:
        most_jobs, most_seconds = _accounting_limits(site, partition)
        queued = len(call("squeue", "--me", "--noheader", "--array", "--format=%i").split())
        if queued >= most_jobs:
            raise HlmpiError(f"you have {queued} jobs in the queue, and may have {most_jobs}")
        tasks, seconds = min(tasks, most_jobs - queued), min(seconds, most_seconds)
    if tasks < 1:
        raise HlmpiError("this cluster allows no job arrays; use `hlmpi grid run` inside a job")
    return ClusterLimits(tasks, seconds, cores)


def _partition(wanted: str) -> tuple[str, float, float]:
    """The name, time limit and cores of the first partition named, or else of the default one."""
    listing = call("sinfo", "--all", "--noheader", "--summarize", "--format=%P %l %C")
    rows = [line.split() for line in listing.splitlines()]
    first = wanted.partition(",")[0]
    for name, limit, cores in rows:
        if name.rstrip("*") == first or (not first and name.endswith("*")):
            return name.rstrip("*"), _seconds(limit), int(cores.rpartition("/")[2])
    if first:
        names = [row[0].rstrip("*") for row in rows]
        raise InputError(f"there is no partition {first!r}; {suggest(first, names)}")
    return "", math.inf, math.inf


def _accounting_limits(site: Site, partition: str) -> tuple[float, float]:
    """MaxSubmitJobs and MaxWall: the tightest of the user's association and the QOS."""
    show = ("sacctmgr", "--noheader", "--parsable2", "show")
    columns = "format=MaxSubmitJobs,MaxWall,Account,Partition,DefaultQOS"
    try:
        listing = call(*show, "assoc", f"user={getpass.getuser()}", columns)
        rows = [line.split("|") for line in listing.splitlines()]
        rows = [row for row in rows if site.account in ("", row[2]) and row[3] in ("", partition)]
        names = ",".join({site.qos or row[4] or "normal" for row in rows})
        if names:
            listing = call(*show, "qos", f"name={names}", "format=MaxSubmitJobsPerUser,MaxWall")
            rows += [line.split("|") for line in listing.splitlines()]
    except HlmpiError:  # many sites keep their database to themselves
        return math.inf, math.inf
    jobs = min((int(row[0]) for row in rows if row[0].isdigit()), default=math.inf)
    return jobs, min((_seconds(row[1]) for row in rows), default=math.inf)


def _seconds(text: str) -> float:
    """Words like UNLIMITED, and an empty cell, stand for no limit."""
    return clock_seconds(text) if text[:1].isdigit() else math.inf


class Task(NamedTuple):
    """The array task that this process runs in."""

    array: str
    name: str
    position: float  # among its siblings, from 0 to below 1
    restarts: int
    cores: int

    @classmethod
    def current(cls) -> "Task":
        variable = os.environ.get
        if not (job := variable("SLURM_JOB_ID")):
            raise InputError("this must run in a job: use sbatch, or `hlmpi grid run`")
        array = variable("SLURM_ARRAY_JOB_ID", job)
        index, low, high = (int(variable(f"SLURM_ARRAY_TASK_{n}", 0)) for n in ("ID", "MIN", "MAX"))
        return cls(
            array=array,
            name=f"{array}_{index}" if variable("SLURM_ARRAY_JOB_ID") else job,
            position=(index - low) / (high - low + 1),
            restarts=int(variable("SLURM_RESTART_COUNT", 0)),
            cores=int(variable("SLURM_NTASKS", 1)),
        )

    def time_limit(self) -> float:
        return _seconds(self._ask("%l"))

    def seconds_left(self) -> float:
        answer = self._ask("%L")
        return 0.0 if answer == "INVALID" else _seconds(answer)  # as SLURM calls a negative time

    def is_running(self) -> bool:
        """False once the job has been cancelled, or SLURM is requeueing it."""
        return self._ask("%T") == "RUNNING"

    def requeue(self) -> None:
        call("scontrol", "requeue", self.name)

    def cancel_waiting_siblings(self) -> None:
        call("scancel", "--quiet", "--state=PENDING", self.array)

    def _ask(self, field: str) -> str:
        return call("squeue", "--noheader", f"--jobs={self.name}", f"--format={field}").strip()
