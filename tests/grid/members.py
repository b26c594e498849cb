"""Algorithms that a test steers through files in the working folder. They need no kernel."""

import time
from pathlib import Path

import numpy as np


class Slow:
    """Counts its starts in `starts`, and stands still while there is a file `hold`."""

    def __init__(self, problem, rng):
        self.vector = np.zeros(problem.size, int)
        with open("starts", "a") as starts:
            starts.write(".")

    def step(self, evaluations, progress):
        time.sleep(0.002)
        if Path("hold").exists():
            Path("held").touch()
            time.sleep(0.2)
            return 1
        return evaluations

    def best(self):
        return self.vector

    def receive(self, vector):
        pass

    def restart(self):
        pass


class NeedsFile(Slow):
    def step(self, evaluations, progress):
        Path("needed").read_text()
        return evaluations
