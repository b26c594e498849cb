"""The planner's commands, in a Python that lacks the names which Windows lacks."""

import json

import pytest

from tests.support import REFERENCE, hlmpi

# Libraries have their own ways on Windows, so the names are withheld from our code alone.
WITHOUT_POSIX = """
import os, signal, subprocess, sys, types

def ours(depth=2):
    return sys._getframe(depth).f_globals.get("__name__", "").startswith("hlmpi")

def withhold(module, names):
    class Lacking(types.ModuleType):
        def __getattribute__(self, name):
            if name in names and ours():
                raise AttributeError(name)
            return super().__getattribute__(name)
    module.__class__ = Lacking

withhold(os, "getuid geteuid getgid fork killpg getpgid setsid sched_getaffinity uname".split())
withhold(signal, "SIGUSR1 SIGUSR2 SIGKILL SIGHUP SIGPIPE SIGALRM alarm pthread_sigmask".split())
start = subprocess.Popen.__init__

def without_descriptors(self, *words, **options):
    assert not (ours() and {"pass_fds", "preexec_fn"} & set(options))
    start(self, *words, **options)

subprocess.Popen.__init__ = without_descriptors
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(WITHOUT_POSIX)

    def run(*words):
        done = hlmpi(*words, cwd=tmp_path, PYTHONPATH=str(tmp_path / "site"))
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_a_planner_converts_solves_and_checks(run):
    run("convert", REFERENCE / "field/F1.json", "relief.xlsx")
    run("solve", "relief.xlsx", "--time", "0.5s", "--out", "plan.xlsx")
    assert json.loads(run("check", "relief.xlsx", "plan.xlsx", "--json"))["feasible"]


def test_the_milp_runs(run):
    result = json.loads(run("solve", REFERENCE / "R1.json", "--method", "milp", "--json"))
    assert result["status"] == "optimal"


def test_a_researcher_runs_a_portfolio_and_reports_on_it(run, tmp_path):
    run("portfolio", "--instance", "P1", "--budget", "0.1s", "--repair", "--out", "runs")
    run("report", "runs", "--out", "report")
    assert (tmp_path / "report/index.html").exists()
