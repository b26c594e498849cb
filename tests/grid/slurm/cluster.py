"""A real SLURM on the loopback interface, and a user's shell on it."""

import contextlib
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import psutil

from tests.grid.support import wait_until
from tests.support import ROOT, environment

SCRIPT = ROOT / "docker/slurm-cluster.sh"


@contextlib.contextmanager
def running_cluster(**shape):
    """Yields the cluster's folder. `shape` has the variables of the script."""
    folder = Path(tempfile.mkdtemp(prefix="slurm-"))
    subprocess.run([SCRIPT, "start", folder], env=environment(**shape), check=True)
    daemons = [psutil.Process(int(path.read_text())) for path in folder.glob("*.pid")]
    try:
        yield folder
    finally:
        stopped = subprocess.run([SCRIPT, "stop", folder], capture_output=True, text=True)
    assert stopped.returncode == 0 and ".pid" not in stopped.stderr, stopped.stderr
    assert len(daemons) == (6 if "ACCOUNTING" in shape else 4)
    wait_until(lambda: all(map(_has_ended, daemons)))
    shutil.rmtree(folder)


def _has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Shell:
    """As a context, it ends by showing the logs and emptying the queue."""

    def __init__(self, folder, cluster):
        self.folder, self.cluster = folder, cluster
        loopback = {"HYDRA_IFACE": "lo", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}
        conf = str(cluster / "slurm.conf")
        self.env = environment(PYTHONPATH=str(ROOT), SLURM_CONF=conf, **loopback)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        controller = (self.cluster / "slurmctld.log").read_text().splitlines()
        print(self.logs(), *controller[-20:], self("squeue"), sep="\n")
        self.cancel_all()

    def __call__(self, *words, status=0):
        done = subprocess.run(
            list(map(str, words)), cwd=self.folder, env=self.env, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stdout if status == 0 else done.stderr

    def grid(self, *words):
        return json.loads(self("hlmpi", "grid", *words, "--json"))

    def submit(self, spec, *flags):
        """Into the folder `out`. Returns the job's number."""
        return self.grid("submit", spec, "--out", self.folder / "out", *flags)["job"]

    def queue(self, field="%i"):
        return self("squeue", "--noheader", "--array", f"--format={field}").split()

    def drain(self):
        wait_until(lambda: not self.queue(), 250)

    def cancel_all(self):
        self("scancel", "--user=root")
        self.drain()

    def logs(self):
        return "".join(path.read_text() for path in self.folder.rglob("*.out"))

    def places(self, workers):
        """Waits for this many `Placed` members. Returns their node and cores by process id."""
        wait_until(lambda: len(list(self.folder.glob("places/*"))) >= workers or not self.queue())
        found = {int(p.name): json.loads(p.read_text()) for p in self.folder.glob("places/*")}
        assert len(found) == workers
        return found
