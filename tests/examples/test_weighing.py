import itertools
import json
import re
import shutil
import subprocess

import numpy as np

import hlmpi
from examples.weighing import Weighing
from tests.support import ROOT, environment


def test_the_loss_is_zero_for_weighing_matrices_alone():
    problem, rows = Weighing(7, 4), np.array(list(itertools.product((-1, 0, 1), repeat=7)))
    matrices = np.stack([np.roll(rows, shift, axis=1) for shift in range(7)], axis=1)
    weighing = (matrices @ matrices.swapaxes(1, 2) == 4 * np.eye(7)).all(axis=(1, 2))
    losses = problem.evaluate_many(rows)
    assert weighing.any() and np.array_equal(losses == 0, weighing)
    assert losses.tolist() == [problem.evaluate(row) for row in rows]


def test_the_example_goes_from_its_class_through_mpi_and_a_grid_to_the_report(tmp_path):
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = "".join(re.findall(r"```sh\n(.*?)```", (folder / "README.md").read_text(), re.DOTALL))
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "This is a CW(13,9)." in done.stdout
    assert json.loads((folder / "run.json").read_text())["status"] == "optimal"
    assert len(hlmpi.load_results(folder / "study").runs) == 24
    assert "CW(21,16)" in (folder / "report/index.html").read_text()
