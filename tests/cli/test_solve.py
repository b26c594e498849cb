import json
import signal
import subprocess
import sys

import pytest

from tests.support import REFERENCE, environment, hlmpi


def test_a_solution_goes_to_every_output_and_checks(tmp_path):
    outputs = ["plan.json", "plan.xlsx", "plan.csv", "tables"]
    flags = [word for name in outputs for word in ("--out", name)]
    done = hlmpi("solve", REFERENCE / "R2.json", "--json", *flags, cwd=tmp_path)
    document = json.loads(done.stdout)
    assert [document[key] for key in ("status", "objective", "bound")] == ["optimal", 38.9, 38.9]
    for name in outputs:
        checked = hlmpi("check", REFERENCE / "R2.json", name, "--json", cwd=tmp_path)
        assert (checked.returncode, json.loads(checked.stdout)["objective"]) == (0, 38.9)


def test_an_infeasible_instance_exits_with_1_and_keeps_an_earlier_plan(tmp_path):
    document = json.loads((REFERENCE / "R3.json").read_text()) | {"shortage": "forbidden"}
    (tmp_path / "tight.json").write_text(json.dumps(document))
    (tmp_path / "plan.xlsx").write_text("earlier")
    done = hlmpi("solve", "tight.json", "--json", "--out", "plan.xlsx", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["objective"]) == (1, "infeasible", None)
    assert "period" in result["reason"]
    assert (tmp_path / "plan.xlsx").read_text() == "earlier"


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_ctrl_c_keeps_the_best_plan(method):
    words = ["solve", REFERENCE / "L1.json", "--json", "--time", "1h", "--method", method]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-m", "hlmpi", *words], env=environment(), **pipes
    ) as run:
        assert any("bound" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        output, notes = run.communicate(timeout=60)
    result = json.loads(output)
    assert (run.returncode, result["status"], "interrupted" in notes) == (0, "feasible", True)
    assert result["bound"] < result["objective"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--gap", "5"], "such as 0.05"),
        (["--time", "soon"], "not a duration"),
        (["--seed", "-1"], "seed"),
        (["--out", "plan.pdf"], "must end in"),
        (["--out", REFERENCE / "R1.json"], "would replace the input"),
    ],
)
def test_bad_usage_is_refused(words, cause, tmp_path):
    done = hlmpi("solve", REFERENCE / "R1.json", *words, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert cause in done.stderr
