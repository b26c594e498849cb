import shutil
import subprocess
import sys
from pathlib import Path

from tests.grid.support import write_spec
from tests.support import ROOT, environment, hlmpi

AWKWARD = "a b;$(touch x)`touch x`'\"&#%j*"


def test_the_papers_script_is_what_the_generator_writes_anywhere(tmp_path):
    shutil.copy(ROOT / "jobs/full_grid.toml", tmp_path)
    done = hlmpi("grid", "plan", "full_grid.toml", "--script", "full_grid.sh", cwd=tmp_path)
    assert "8,100 runs, 1,575 core-hours" in done.stdout
    assert (tmp_path / "full_grid.sh").read_text() == (ROOT / "jobs/full_grid.sh").read_text()


def test_modules_stay_text_and_setup_is_run(tmp_path):
    site = f"[slurm]\nmodules = ['''{AWKWARD}''', 'gcc/12']\nsetup = ['echo ready', 'exit 7']"
    assert hlmpi("grid", "plan", write_spec(tmp_path, site), cwd=tmp_path).returncode == 0
    (script,) = tmp_path.glob("results/spec/slurm/*.sh")
    # Sites define `module` as an exported shell function too.
    module = {"BASH_FUNC_module%%": "() { printf '%s\\n' \"$@\"; }"}
    done = subprocess.run(
        ["bash", script], cwd=tmp_path, env=environment(**module), capture_output=True, text=True
    )
    assert (done.returncode, done.stdout.splitlines()) == (7, ["load", AWKWARD, "gcc/12", "ready"])
    assert not (tmp_path / "x").exists()


def test_a_kept_script_asks_again_where_its_spec_is(tmp_path):
    folder = tmp_path / "far away"
    folder.mkdir()
    hlmpi("grid", "plan", write_spec(folder), "--script", folder / "kept.sh")
    fails_once = f"() {{ mkdir asked && return 1; echo '{folder}/kept.sh --runs=2'; }}"
    variables = {"BASH_FUNC_squeue%%": fails_once, "SLURM_JOB_ID": "1", "HLMPI_PYTHON": "echo"}
    words = ["bash", folder / "kept.sh"]
    done = subprocess.run(words, cwd=tmp_path, env=environment(**variables), capture_output=True)
    assert f"grid task {folder}/spec.toml".encode() in done.stdout


def test_generated_scripts_pass_shellcheck(tmp_path):
    spec = write_spec(tmp_path, "[slurm]\nmodules = ['openmpi']\nconstraint = 'intel&avx2'")
    hlmpi("grid", "plan", spec, "--out", "a b", cwd=tmp_path)
    hlmpi("grid", "plan", spec, "--script", "kept.sh", "--runs", 2, cwd=tmp_path)
    scripts = list(tmp_path.rglob("*.sh"))
    assert len(scripts) == 2
    subprocess.run([Path(sys.executable).with_name("shellcheck"), *scripts], check=True)


def test_the_spec_is_never_taken_for_the_script(tmp_path):
    spec = write_spec(tmp_path)
    text = spec.read_text()
    assert hlmpi("grid", "plan", spec, "--script", spec).returncode == 2
    assert spec.read_text() == text
