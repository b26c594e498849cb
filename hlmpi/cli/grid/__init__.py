"""`hlmpi grid plan|run|submit|status`, and the `task` that a batch script starts."""

import argparse
import contextlib
import dataclasses
import math
import os
import shlex
import signal
import sys
import time
from collections import defaultdict
from pathlib import Path

from hlmpi.cli.terminal import StatusLine, note, print_json, say
from hlmpi.durations import format_duration, parse_duration
from hlmpi.errors import HlmpiError, InputError
from hlmpi.files import write_whole
from hlmpi.grid.experiment import cost, describe
from hlmpi.grid.runner import Listener, StudyRunner, shuffled
from hlmpi.grid.slurm import commands as slurm
from hlmpi.grid.slurm.script import portable_script, write_submission
from hlmpi.grid.slurm.shape import ClusterLimits, Shape, fit_array
from hlmpi.grid.slurm.site import Site
from hlmpi.grid.slurm.task import STOPPED_EARLY, serve_task
from hlmpi.grid.spec import Spec, read_spec
from hlmpi.grid.status import StudyStatus, take_status
from hlmpi.grid.study import Study
from hlmpi.grid.toml_values import counted
from hlmpi.interrupts import catch_interrupts
from hlmpi.portfolio.record import RunRecord
from hlmpi.portfolio.settings import RunSettings

_SITE_FLAGS = {
    "partition": (str, "as for sbatch"),
    "account": (str, "as for sbatch"),
    "constraint": (str, "the kind of node, as for sbatch"),
    "launcher": (str, "what starts the ranks (default mpirun)"),
    "workers": (int, "searching ranks per task, a core each (default 4)"),
    "nodes": (int, "nodes per task"),
    "time": (str, "the longest that a task may take (default 4h)"),
    "max_tasks": (int, "the most tasks in the array"),
    "max_running": (int, "the most tasks that run at once"),
}
_MOST_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    plan = _add_action(actions, "plan", "count runs and core-hours, and write the batch script")
    plan.add_argument("--script", type=Path, help="write a script that holds no path, to keep")
    run = _add_action(actions, "run", "do the missing runs on this machine, or under mpirun")
    run.add_argument("--workers", type=int, help="processes (default: one per core)")
    run.add_argument("--within", help="start no run that would end later than this, like 8h")
    run.add_argument("--position", type=float, help=argparse.SUPPRESS)  # of a task in its array
    submit = _add_action(actions, "submit", "hand the missing runs to SLURM")
    _add_action(actions, "status", "show what is done, running and failed, and the time left")
    task = _add_action(actions, "task", "be one task of an array; the batch scripts call this")
    task.add_argument("--launcher", help=_SITE_FLAGS["launcher"][1])
    task.add_argument("--check", action="store_true", help="only check the arguments")
    for action in (plan, submit):
        group = action.add_argument_group("in place of the spec's [slurm] table")
        for key, (kind, words) in _SITE_FLAGS.items():
            group.add_argument(f"--{key.replace('_', '-')}", type=kind, help=words)


def _add_action(
    actions: "argparse._SubParsersAction[argparse.ArgumentParser]", name: str, summary: str
) -> argparse.ArgumentParser:
    action = actions.add_parser(name, help=summary, description=summary)
    action.set_defaults(action=name)
    add = action.add_argument
    add("spec", type=Path, metavar="SPEC.toml")
    add("--scale", type=float, default=1.0, metavar="X", help="multiply every budget")
    add("--runs", type=int, metavar="N", help="runs of each setting, in place of the spec's")
    add("--out", type=Path, metavar="DIR", help="the study's folder (default results/NAME)")
    if name != "task":
        add("--json", action="store_true", help="print one JSON document")
    return action


def run(arguments: argparse.Namespace) -> int:
    action = {"plan": _plan, "run": _run, "submit": _submit, "status": _status, "task": _task}
    return action[arguments.action](arguments)


def _read(arguments: argparse.Namespace) -> tuple[Spec, Study, list[RunSettings]]:
    with contextlib.redirect_stdout(sys.stderr):  # users' algorithms may print as they load
        spec = read_spec(arguments.spec, scale=arguments.scale, runs=arguments.runs)
    flags = {key: value for key in _SITE_FLAGS if (value := vars(arguments).get(key)) is not None}
    spec = dataclasses.replace(spec, site=spec.site.changed(flags))
    # A scaled trial must not mix with the real study.
    name = spec.experiment.name + ("" if arguments.scale == 1 else f"-x{arguments.scale:g}")
    return spec, Study(arguments.out or Path("results", name)), spec.experiment.runs()


def _flags(arguments: argparse.Namespace) -> list[str]:
    """Those that choose the runs and their folder, to pass on."""
    scale = None if arguments.scale == 1 else arguments.scale
    given = {"scale": scale, "runs": arguments.runs, "out": arguments.out}
    return [f"--{key}={value}" for key, value in given.items() if value is not None]


def _plan(arguments: argparse.Namespace) -> int:
    spec, study, runs = _read(arguments)
    if script := arguments.script:
        if script.suffix == ".toml" or script.resolve() == arguments.spec.resolve():
            raise InputError(f"--script must name the script to write, like run.sh, not {script}")
        missing, shape = runs, fit_array(runs, spec.site, ClusterLimits())
        write_whole(script, portable_script(spec, shape, arguments.spec, script, _flags(arguments)))
        _print_plan(arguments, runs, missing, shape, script)
        return 0
    return _prepare(arguments, spec, study, runs, _limits_if_any(spec.site))


def _limits_if_any(site: Site) -> ClusterLimits:
    try:
        return slurm.cluster_limits(site)
    except InputError:
        raise
    except HlmpiError:
        note("no SLURM answers here, so this plan is not fitted to a cluster's limits")
        return ClusterLimits()


def _submit(arguments: argparse.Namespace) -> int:
    spec, study, runs = _read(arguments)
    return _prepare(arguments, spec, study, runs, slurm.cluster_limits(spec.site))


def _prepare(
    arguments: argparse.Namespace,
    spec: Spec,
    study: Study,
    runs: list[RunSettings],
    limits: ClusterLimits,
) -> int:
    survey = study.survey(runs)
    for damaged in survey.damaged:
        note(f"{study.result(damaged)} is damaged, and will be run again")
    missing, shape, script, job = survey.to_do + survey.failed, None, None, None
    if missing:
        shape = fit_array(missing, spec.site, limits)
        script = write_submission(spec, shape, study.folder)
        if arguments.action == "submit":
            study.open(runs)
            job = slurm.submit(script)
    _print_plan(arguments, runs, missing, shape, script, job)
    return 0


def _print_plan(
    arguments: argparse.Namespace,
    runs: list[RunSettings],
    missing: list[RunSettings],
    shape: Shape | None,
    script: Path | None,
    job: str | None = None,
) -> None:
    total, left = (sum(map(cost, each)) / 3600 for each in (runs, missing))
    if arguments.json:
        counts = {"runs": len(runs), "core_hours": total}
        counts |= {"missing": len(missing), "core_hours_missing": left}
        names = {"script": script and str(script), "job": job}
        print_json(counts | {"array": shape and vars(shape)} | names)
        return
    guess = any(run.budget.clock == "evaluations" for run in runs)
    say(f"{len(runs):,} runs, {'roughly ' if guess else ''}{_hours(total)}")
    if shape is None:
        say("All are done.")
        return
    if len(missing) < len(runs):
        say(f"Missing: {len(missing):,} runs, {_hours(left)}")
    limit = format_duration(shape.minutes * 60)
    again = f", each starting about {shape.turns} times" if shape.turns > 1 else ""
    tasks = f"{shape.tasks:,} task{'s' * (shape.tasks > 1)}"
    say(f"Array: {tasks} of {shape.workers} cores for up to {limit}{again}")
    if job:
        words = ["hlmpi", "grid", "status", str(arguments.spec), *_flags(arguments)]
        say(f"Submitted batch job {job}; follow it with: {shlex.join(words)}")
    else:
        say(f"To submit it: {shlex.join(['sbatch', str(script)])}")


def _hours(hours: float) -> str:
    return f"{hours:,.0f} core-hours" if hours >= 100 else f"{hours:.3g} core-hours"


def _run(arguments: argparse.Namespace) -> int:
    _, study, runs = _read(arguments)
    in_array, link = arguments.position is not None, arguments.link
    seconds = math.inf if arguments.within is None else parse_duration(arguments.within)
    workers = _cores() if arguments.workers is None else counted("workers", arguments.workers, 1)
    if not in_array:
        study.open(runs)
    survey = study.survey(runs)
    for damaged in survey.damaged:
        kept = study.set_aside(damaged)
        note(f"{study.result(damaged)} is damaged, and is run again; it is kept as {kept}")
    to_do = shuffled(survey.to_do, arguments.position or 0.0)
    workers = link.workers if link else min(workers, sum(len(run.members) for run in to_do))
    note(f"{len(to_do):,} of {len(runs):,} runs to do, on {workers} workers, in {study.folder}")
    progress = _Progress(len(to_do))
    with catch_interrupts(signal.SIGUSR1) as interrupt:
        runner = StudyRunner(study, Listener(progress.note, progress.count), interrupt, seconds)
        if link:
            runner.work(link, to_do)
        elif to_do:
            runner.work_here(workers, to_do)
    progress.note(f"{progress.stored:,} runs stored")
    if in_array:
        return STOPPED_EARLY if interrupt or runner.out_of_time else 0
    status = take_status(study, runs)
    _print_status(arguments, study, status)
    return 1 if interrupt or status.failed or status.waiting else 0


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class _Progress:
    def __init__(self, total: int) -> None:
        self.stored, self._total = 0, total
        self._line, self._began = StatusLine(log_interval=10), time.monotonic()

    def count(self, record: RunRecord) -> None:
        self.stored += 1
        text = f"{self.stored:,} of {self._total:,}: {describe(record.settings)}"
        self._line.show(time.monotonic() - self._began, text)

    def note(self, message: str) -> None:
        self._line.clear()
        note(message)


def _task(arguments: argparse.Namespace) -> int:
    if arguments.check:
        return 0
    task = slurm.Task.current()
    try:
        spec, study, runs = _read(arguments)
        words = ["grid", "run", str(arguments.spec.absolute()), *_flags(arguments)]
        survey = serve_task(task, study, runs, spec.site.launcher, words, note)
    except InputError:
        task.cancel_waiting_siblings()  # they would all fail in the same way
        raise
    say(f"{len(survey.done):,} of {len(runs):,} runs done, {len(survey.failed):,} failed")
    return 1 if survey.failed else 0


def _status(arguments: argparse.Namespace) -> int:
    _, study, runs = _read(arguments)
    _print_status(arguments, study, take_status(study, runs))
    return 0


def _print_status(arguments: argparse.Namespace, study: Study, status: StudyStatus) -> None:
    if arguments.json:
        failures = [
            {"run": describe(run), "file": str(study.failure(run)), "cause": study.cause(run)}
            for run in status.failed
        ]
        damaged = [str(study.result(run)) for run in status.damaged]
        lists = {"failed": len(failures), "failures": failures, "damaged": damaged}
        print_json(vars(status) | lists | {"seconds_left": status.seconds_left})
        return
    say(
        f"{study.folder}: {status.done:,} of {status.runs:,} runs done, "
        f"{status.running:,} running, {status.waiting:,} waiting, {len(status.failed):,} failed"
    )
    left = _hours(status.core_seconds_left / 3600)
    if status.seconds_left is None:
        say(f"Left: {left}. Nothing is running now; `run` or `submit` resumes.")
    elif status.running:
        duration = format_duration(status.seconds_left)
        say(f"Left: {left}, about {duration} on the present {status.workers:,} workers")
    _print_failures(study, status.failed)
    for run in status.damaged:
        say(f"Damaged, and to be run again: {study.result(run)}")
    if status.others:
        say(f"{status.others:,} more runs in the folder come from another spec, --scale or --runs.")


def _print_failures(study: Study, failed: list[RunSettings]) -> None:
    """One line for each line-up, as its runs mostly fail for one cause."""
    by_lineup = defaultdict(list)
    for run in failed:
        by_lineup[run.lineup].append(run)
    for first, *others in list(by_lineup.values())[:_MOST_SHOWN]:
        more = f" (and {len(others):,} more of this line-up)" if others else ""
        say(f"Failed: {describe(first)}{more}: {study.cause(first)}")
    if len(failed) > min(len(by_lineup), _MOST_SHOWN):
        say("--json gives the cause of every failure.")
