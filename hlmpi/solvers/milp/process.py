"""`--method milp`. HiGHS can run far past its time limit, so it runs in a process of its own."""

import math
import os
import subprocess
import sys
from multiprocessing import Pipe

from hlmpi.errors import HlmpiError
from hlmpi.model.plan import Plan
from hlmpi.solvers.protocol import Work
from hlmpi.solvers.standing import Standing

_POLL_SECONDS = 0.02


def solve_milp(standing: Standing) -> Work[None]:
    """Pass on each plan and bound that `hlmpi.solvers.milp.secants` reports."""
    standing.load(Plan.empty(standing.instance).vehicles)
    yield 0.0
    ours, theirs = Pipe()
    child = subprocess.Popen(
        [sys.executable, "-m", "hlmpi.solvers.milp.secants", str(theirs.fileno())],
        pass_fds=[theirs.fileno()],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is the parent's to handle
    )
    theirs.close()
    try:
        ours.send(standing.instance)
        while True:
            if ours.poll(_POLL_SECONDS):
                bound, vehicles = ours.recv()
                if vehicles is not None:
                    standing.load(vehicles)
                if bound < math.inf or standing.plan is None:  # a plan refutes "infeasible"
                    standing.raise_bound(min(bound, standing.cutoff))
            yield _POLL_SECONDS
    except (EOFError, ConnectionError):
        if child.wait() and standing.plan is None:
            raise HlmpiError(f"HiGHS ended with status {child.returncode}") from None
    finally:
        child.kill()
        child.communicate()
        ours.close()
