"""The life of one array task: it launches the ranks, and decides what follows when they end."""

import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from hlmpi.errors import HlmpiError, InputError
from hlmpi.grid.claims import Claim, Claims
from hlmpi.grid.runner import require_hope
from hlmpi.grid.slurm.commands import Task
from hlmpi.grid.slurm.shape import MARGIN_SECONDS, require_time, working_seconds
from hlmpi.grid.study import Study, Survey
from hlmpi.interrupts import Interrupt, catch_interrupts
from hlmpi.portfolio.settings import RunSettings

STOPPED_EARLY = 75
"""The ranks' exit status when a signal or the clock stopped them: EX_TEMPFAIL of sysexits.h."""

_PATIENCE_SECONDS = 10.0

# The master is one rank more than the task has cores, as it sleeps nearly all the time.
_SHARING_A_CORE = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",  # Open MPI 4
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",  # Open MPI 5
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "I_MPI_PIN": "off",
}
_SHARING_UNDER_SRUN = {"SLURM_OVERCOMMIT": "1", "SLURM_CPU_BIND": "none"}


def serve_task(
    task: Task,
    study: Study,
    runs: Sequence[RunSettings],
    launcher: str,
    words: Sequence[str],
    note: Callable[[str], None],
) -> Survey:
    """Launch `hlmpi WORDS` until this task can do no more, and requeue it if its time was short."""
    with catch_interrupts(signal.SIGUSR1) as interrupt:
        if task.position == 0 and not task.restarts:
            study.open(runs)
        before = survey = study.survey(runs)
        deaths = 0
        while survey.to_do and not interrupt:
            require_time(survey.to_do, task.time_limit())
            seconds = min(working_seconds(task.seconds_left()), 365 * 86400)
            flags = [f"--within={seconds}", f"--position={task.position}"]
            claimed = Claims(study.folder).read_all()
            status = _launch(launcher, task.cores + 1, [*words, *flags], interrupt)
            survey = study.survey(runs)
            if status == 0:
                break
            if status == STOPPED_EARLY:
                interrupt.name = interrupt.name or "the time limit or a signal"
            elif not interrupt:
                _require_casualties(study, claimed, status)
                require_hope(study, deaths := deaths + 1)
                note(f"the ranks died with status {status}; starting them again")
        if not survey.to_do:
            task.cancel_waiting_siblings()
        elif interrupt and task.is_running():
            _require_progress(task, len(before.to_do) - len(survey.to_do))
            note(f"stopped by {interrupt.name}; requeueing task {task.name}")
            task.requeue()
    return survey


def _require_casualties(study: Study, earlier: dict[str, Claim], status: int) -> None:
    """Ranks that died before they took a run would only die again."""
    claims = Claims(study.folder).read_all().values()
    if all(claim.is_alive or claim in earlier.values() for claim in claims):
        raise HlmpiError(f"the ranks ended with status {status}; the cause should stand above")


def _require_progress(task: Task, settled: int) -> None:
    """A task that spends all its time on no finished run would requeue for ever."""
    if settled <= 0 and task.restarts > 1 and task.seconds_left() <= MARGIN_SECONDS:
        raise HlmpiError("no run ended within the task's time limit; allow more time")


def _launch(launcher: str, ranks: int, words: Sequence[str], interrupt: Interrupt) -> int:
    command = [*shlex.split(launcher), "-n", str(ranks), sys.executable, "-m", "hlmpi", *words]
    sharing = _SHARING_UNDER_SRUN if Path(command[0]).name == "srun" else _SHARING_A_CORE
    # An MPI that pip installed is the one that mpi4py loads, so its launcher must come first.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    try:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, env={**sharing, **os.environ, "PATH": path}
        )
    except OSError as error:
        raise InputError(
            f"cannot start the launcher {command[0]}: {error.strerror}; set modules or launcher "
            "under [slurm], or install hlmpi with its [mpich] extra"
        ) from None
    while process.poll() is None and not interrupt:
        time.sleep(0.1)
    # Every launcher passes SIGUSR1 on to the ranks, where srun answers SIGTERM by killing them.
    for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGKILL):
        process.send_signal(number)
        try:
            return process.wait(_PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            continue
    return -signal.SIGKILL
