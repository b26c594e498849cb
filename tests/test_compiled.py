"""The cache of compiled code."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, environment

PROGRAM = """
from hlmpi.compiled import on_compile
on_compile.append(lambda: print("compiling"))
from hlmpi.outer import outer
print(outer(1))
import sys
print("compiler" * ("numba.np.arraymath" in sys.modules))
"""
OUTER = """
from hlmpi.compiled import kernel
from hlmpi.inner import inner
@kernel
def outer(x): return inner(x)
"""
INNER = """
from hlmpi.compiled import inline
@inline
def inner(x): return x + {}
"""


@pytest.fixture
def run(tmp_path):
    """Runs a kernel of a copy of the package, which calls a helper in another file."""
    shutil.copytree(ROOT / "hlmpi", tmp_path / "hlmpi")
    (tmp_path / "hlmpi/outer.py").write_text(OUTER)

    def run(step, cache="cache"):
        (tmp_path / "hlmpi/inner.py").write_text(INNER.format(step))
        command, env = [sys.executable, "-B", "-c", PROGRAM], environment(HLMPI_CACHE=cache)
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    return run


def test_code_is_compiled_once_and_again_after_an_edit_or_damage(run, tmp_path):
    assert run(1) == ["compiling", "2", "compiler"]
    assert run(1) == ["2"]  # and the compiler, which is slow to import, stays out
    assert run(5) == ["compiling", "6", "compiler"]
    for file in (tmp_path / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert run(5) == ["compiling", "6", "compiler"]


def test_a_cache_that_cannot_be_written_only_costs_time(run):
    assert run(1, cache="hlmpi/outer.py/cache") == ["compiling", "2", "compiler"]
